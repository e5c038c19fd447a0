"""A format is a reader and one row of the table. Here are two made-up ones."""

import json

import mne
import numpy as np
import pytest
from builders import check_marks, marked_raw, write

from speecheeg import InputError, load, open_dataset
from speecheeg.data.trials import Trials
from speecheeg.io import formats
from speecheeg.io.continuous import Continuous
from speecheeg.io.formats import ContinuousFormat, CutFormat

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


def write_toy(raw, path):
    """Save a recording as JSON, in microvolts and with its events in samples."""
    rate = raw.info["sfreq"]
    content = {
        "rate": rate,
        "channels": raw.ch_names,
        "microvolts": (raw.get_data() * 1e6).tolist(),
        "shown_at": (raw.annotations.onset * rate).tolist(),
        "words": raw.annotations.description.tolist(),
    }
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(content))


def read_toy(path, selection):
    """What `write_toy` saved."""
    content = json.loads(path.read_text())
    info = mne.create_info(content["channels"], content["rate"], "eeg")
    raw = mne.io.RawArray(np.array(content["microvolts"]) * 1e-6, info, verbose="error")
    onsets = np.array(content["shown_at"]) / content["rate"]
    raw.set_annotations(mne.Annotations(onsets, 0, content["words"]))
    return Continuous(raw, notes=["Toy files are in microvolts."])


TOY = ContinuousFormat("Toy", (".toy",), read_toy, companions=(".cap",))


@pytest.fixture
def add_row(monkeypatch):
    """Put a row at the top of the table of formats, for one test."""

    def add(row):
        monkeypatch.setattr(formats, "FORMATS", (row, *formats.FORMATS))

    return add


def test_one_row_reads_a_folder_of_a_new_format(tmp_path, add_row):
    write_toy(marked_raw(["yes", "no"]), tmp_path / "sub-01" / "run-1.toy")
    shuffled = marked_raw(["no", "no", "yes"], names=("C4", "Cz", "C3"))
    write_toy(shuffled, tmp_path / "sub-02" / "run-1.toy")
    (tmp_path / "sub-02" / "run-1.cap").write_text("size M")
    with pytest.raises(InputError, match="holds no recording"):
        load(tmp_path)

    add_row(TOY)
    trials = load(tmp_path, tmax=1)
    check_marks(trials)
    assert trials.y.tolist() == ["yes", "no", "no", "no", "yes"]
    assert trials.ch_names == ["C3", "Cz", "C4"]
    assert trials.subjects == ["sub-01", "sub-02"]
    assert trials.notes == ("Toy files are in microvolts.",)


def test_a_new_format_mixes_with_others_and_takes_event_tables(tmp_path, add_row):
    add_row(TOY)
    write(marked_raw(["yes", "no"]), tmp_path / "run-1.edf")
    write_toy(marked_raw(["no", "yes"]), tmp_path / "run-2.toy")
    (tmp_path / "run-2_events.csv").write_text("onset,label\n3,yes")
    trials = load(tmp_path, tmax=1)
    check_marks(trials)
    assert trials.y.tolist() == ["yes", "no", "yes"]


def test_a_row_with_a_test_shares_an_ending(tmp_path, add_row):
    def is_json(path):
        return path.read_text().startswith("{")

    add_row(ContinuousFormat("Toy text", (".txt",), read_toy, recognises=is_json))
    write_toy(marked_raw(), tmp_path / "run-1.txt")
    (tmp_path / "diary.txt").write_text("The cap was loose.")
    trials = load(tmp_path, tmax=1)
    check_marks(trials)
    assert "Not read, because they are not recordings: diary.txt." in trials.notes


def test_a_new_format_of_cut_trials(tmp_path, add_row):
    def read_one_trial(path, subject, selection):
        X = np.loadtxt(path)[None] * 1e-6  # (1, n_channels, n_times)
        return Trials(X, [path.stem], selection.sfreq, ["C3", "C4"], name=subject)

    add_row(CutFormat("One trial", (".trial",), read_one_trial))
    np.savetxt(tmp_path / "yes.trial", [[100, 1, 2], [0, 1, 2]])
    np.savetxt(tmp_path / "no.trial", [[0, 1, 2], [100, 1, 2]])
    trials = load(tmp_path, sfreq=100)
    check_marks(trials)
    assert trials.y.tolist() == ["no", "yes"]
    with pytest.raises(InputError, match="cut already"):
        load(tmp_path, sfreq=100, events="table.csv")


def test_all_are_surveyed_and_then_one_subject_is_read(tmp_path, add_row):
    subjects_read = []

    def read_and_tell(path, selection):
        subjects_read.append(path.parent.name)
        return read_toy(path, selection)

    add_row(ContinuousFormat("Toy", (".toy",), read_and_tell))
    write_toy(marked_raw(), tmp_path / "sub-01" / "run.toy")
    write_toy(marked_raw(), tmp_path / "sub-02" / "run.toy")
    dataset = open_dataset(tmp_path)
    assert subjects_read == ["sub-01", "sub-02"]
    dataset.read("sub-02")
    assert subjects_read == ["sub-01", "sub-02", "sub-02"]


def test_suffixes_keep_their_value():
    endings = ".edf .bdf .gdf .vhdr .fif .fif.gz .set .cnt .mff .cdt .nedf .lay .npz"
    assert formats.SUFFIXES == tuple(endings.split())
