"""ds004196 and Chisco, on files in their layouts."""

import shutil

import numpy as np
import published
import pytest
from published import TOPICS, WORDS, check_spikes

from speecheeg import InputError, load, open_dataset

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


def test_ds004196_is_cut_at_its_triggers(tmp_path, monkeypatch):
    _, words = published.ds004196(tmp_path / "ds004196")
    trials = load(tmp_path)
    assert trials.y.tolist() == words  # the last too, which the table lacks
    assert trials.X.shape == (16, 64, 1024)
    assert {"T7", "Iz", "AFz"} <= set(trials.ch_names)
    assert trials.eog.shape[1] == 4
    check_spikes(trials, "T7", WORDS)

    monkeypatch.chdir(tmp_path)  # the clone's name is the dataset's
    assert load("ds004196", classes="six ten", task="inner").classes == ["six", "ten"]


def test_ds004196_with_another_table_or_no_recording(tmp_path):
    path, _ = published.ds004196(tmp_path, sfreq=64)
    [table] = tmp_path.rglob("*events.tsv")
    table.write_bytes(table.read_bytes().replace(b"six", b"ten", 1))
    with pytest.raises(InputError, match=r"do not match the 15.*--events"):
        load(tmp_path)

    published.unfetch(tmp_path, [path])
    with pytest.raises(InputError, match="datalad get sub-01/ses-EEG/eeg/sub-01_ses"):
        load(tmp_path)


def test_chisco(tmp_path):
    folder = published.chisco(tmp_path)
    assert open_dataset(folder).layout == "chisco"
    trials = load(tmp_path)
    assert trials.X.shape == (18, 3, 1651)
    assert (trials.tmin, trials.ch_names) == (5, ["FT7", "Cz", "Fpz"])
    assert trials.eog.shape[1] == 2
    check_spikes(trials, "Cz", TOPICS)
    assert trials.meta["recording"].unique().tolist() == ["run-1", "run-2", "run-10"]
    assert np.all(np.diff(trials.meta["order"]) > 0)
    assert "sub-01: left out 3 trials whose sentence has no topic." in trials.notes

    reading = load(tmp_path, task="read", classes=TOPICS[:2])
    assert (reading.phase, len(reading)) == ("stimulus", 12)
    check_spikes(reading, "FT7", TOPICS)
    assert load(tmp_path, label_column="Word").y[0] == "第1组第0句"
    fewer = load(tmp_path, exclude=["VEO", "Fpz"])
    assert (fewer.ch_names, fewer.eog.shape[1]) == (["FT7", "Cz"], 1)


def test_chisco_without_its_topics(tmp_path):
    published.chisco(tmp_path, runs=[1])
    shutil.rmtree(tmp_path / "json")
    with pytest.raises(InputError, match=r"textmaps\.json.*--label-column Word"):
        load(tmp_path)
    trials = load(tmp_path, label_column="Word")
    assert (trials.y[0], trials.tmin) == ("第1组第0句", 5)


def test_chisco_without_its_epochs(tmp_path):
    folder = published.chisco(tmp_path, runs=[1])
    with pytest.raises(InputError, match=r"derivatives/preprocessed_fif.*--events"):
        load(tmp_path / "sub-01")

    published.unfetch(tmp_path, folder.iterdir())
    with pytest.raises(InputError, match="datalad get derivatives/preprocessed_fif"):
        load(tmp_path)
