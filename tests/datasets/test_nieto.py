"""Nieto 2022, raw and as the authors' epochs, on files in its layout."""

import os
import pickle
from functools import partial

import numpy as np
import pandas as pd
import published
import pytest
from published import DIRECTIONS, MARKED, SCALP, check_spikes, height

from speecheeg import InputError, load, open_dataset
from speecheeg.audit.checks import ocular
from speecheeg.audit.findings import verdict
from speecheeg.audit.probes import Subject
from speecheeg.data.trials import crop
from speecheeg.datasets.catalogue import data_folder

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")

FEW = ["A1", *MARKED.values()]  # electrodes enough for most tests
WRITERS = [published.nieto_raw, published.nieto_epochs]


def noted(trials, text):
    return any(text in note for note in trials.notes)


@pytest.mark.parametrize(("write", "sfreq"), [(WRITERS[0], 1024), (WRITERS[1], 256)])
def test_the_defaults_at_the_real_size_of_a_trial(tmp_path, write, sfreq):
    write(tmp_path / "deep" / "copy", per_run=4 if sfreq == 256 else 1, sfreq=sfreq)
    dataset = open_dataset(tmp_path)
    trials = dataset.load()
    assert (dataset.layout, trials.phase) == ("nieto", "imagined")
    assert trials.ch_names == SCALP
    assert trials.X.shape == (8 if sfreq == 256 else 2, 128, 2.5 * sfreq)
    assert trials.tmin == 0.5
    check_spikes(trials, "B7", DIRECTIONS)

    mouth = [2 * height(DIRECTIONS.index(name)) for name in trials.y]
    assert trials.eog.shape[1] == 6
    np.testing.assert_allclose(1e6 * trials.eog[:, 4, 0], mouth, atol=15)


@pytest.mark.parametrize("write", WRITERS)
def test_conditions_classes_and_recordings(tmp_path, write):
    for session in (1, 2):
        write(tmp_path, session=session, scalp=FEW)
    trials = load(tmp_path)
    assert trials.classes == sorted(DIRECTIONS)
    assert trials.meta["recording"].tolist() == ["ses-01"] * 8 + ["ses-02"] * 8
    assert trials.meta["trial"].is_unique
    assert trials.meta["order"].is_monotonic_increasing

    for options, phase, n_trials in [
        ({"phase": "spoken"}, "spoken", 8),
        ({"task": "pronounced"}, "spoken", 8),
        ({"phase": "visualized"}, "visualised", 16),
        ({"task": "innerspeech", "classes": "Arriba left"}, "imagined", 8),
    ]:
        trials = load(tmp_path, **options)
        assert (trials.phase, len(trials)) == (phase, n_trials)
        check_spikes(trials, MARKED[phase], DIRECTIONS)

    from_cue = load(tmp_path, tmin=0, exclude="A1")
    check_spikes(from_cue, "B7", DIRECTIONS, at=round(0.5 * from_cue.sfreq))
    with pytest.raises(InputError, match="no channel Cz"):
        load(tmp_path, exclude="Cz")


@pytest.mark.parametrize("write", WRITERS)
def test_subject_3_is_corrected(tmp_path, write):
    write(tmp_path, subject=3, per_run=40, scalp=FEW, sfreq=32)
    inner = load(tmp_path)
    visualised = load(tmp_path, phase="visualised")
    assert (len(inner), len(visualised)) == (40, 120)
    check_spikes(inner, "B7", DIRECTIONS)
    check_spikes(visualised, "D32", DIRECTIONS)
    assert noted(inner, "40 trials that are marked as inner speech")


@pytest.mark.parametrize(("glance", "is_caught"), [(0, False), (30, True)])
def test_the_audit_sees_the_external_electrodes(tmp_path, glance, is_caught):
    published.nieto_epochs(tmp_path, per_run=20, scalp=FEW, sfreq=64, glance=glance)
    trials = load(tmp_path, tmin=0.75)  # after the spikes
    evidence = ocular(Subject(trials, around=partial(crop, trials)))
    assert (verdict("ocular", {"sub-01": evidence})["status"] != "pass") == is_caught


def test_a_list_of_trials_that_is_corrected_already_and_is_csv(tmp_path):
    folder = published.nieto_epochs(tmp_path, 3, per_run=40, scalp=FEW, sfreq=32)
    [path] = folder.glob("*.dat")
    rows = np.load(path, allow_pickle=True)  # this test's own file
    rows[80:120, 2] = 2
    for index in (True, False):
        table = pd.DataFrame(rows, columns=["Time", "Code", "condition", "block"])
        table.to_csv(path, index=index)
        trials = load(tmp_path)
        assert len(trials) == 40 and not noted(trials, "relabelled")
        check_spikes(trials, "B7", DIRECTIONS)


def test_the_list_of_trials_is_never_run(tmp_path):
    class MakesAFolder:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    [path] = published.nieto_epochs(tmp_path, scalp=FEW).glob("*.dat")
    path.write_bytes(pickle.dumps(MakesAFolder()))
    with pytest.raises(InputError, match=r"events.dat.*one array of numbers"):
        load(tmp_path)
    assert not (tmp_path / "ran").exists()


def test_damaged_derivatives_are_refused(tmp_path):
    folder = published.nieto_epochs(tmp_path, scalp=FEW)
    [events] = folder.glob("*.dat")
    [epochs] = folder.glob("*_eeg-epo.fif")
    rows = np.load(events, allow_pickle=True)  # this test's own file

    for wrong in (rows[1:], rows[::-1].copy()):
        wrong.dump(events)
        with pytest.raises(InputError, match="20 epochs are not those of"):
            load(tmp_path)

    rows.dump(events)
    epochs.write_bytes(epochs.read_bytes()[:100_000])
    with pytest.raises(InputError, match=r"eeg-epo.fif.*version 2.1.0"):
        load(tmp_path)

    events.unlink()
    (tmp_path / "dataset_description.json").unlink()
    with pytest.raises(InputError, match="only it says which trials"):
        load(epochs)


def test_lost_cues_are_restored_only_when_certain(tmp_path):
    published.nieto_raw(tmp_path, scalp=FEW, lost=(5, 9, 10))
    trials = load(tmp_path)
    assert len(trials) == 6
    check_spikes(trials, "B7", DIRECTIONS)
    assert noted(trials, "trial 5 has lost its cue")
    assert noted(trials, "left out 2 of 20 trials")


def test_both_forms_and_both_names():
    root = data_folder() / "ds003626"
    path = published.nieto_raw(root, scalp=FEW)
    published.nieto_epochs(root, scalp=FEW)
    assert load("nieto").sfreq == load(root).sfreq == 256
    assert load("nieto-raw").sfreq == 128
    (root / "dataset_description.json").unlink()
    check_spikes(load(path), "B7", DIRECTIONS)


def test_other_events_and_other_studies_are_read_as_anyones(tmp_path):
    path = published.nieto_raw(tmp_path / "study", scalp=FEW)
    table = "onset\tduration\ttrial_type\n5\t1\tyes\n9\t1\tno\n"
    (tmp_path / "own.tsv").write_text(table, "utf-8")
    assert load(path, events=tmp_path / "own.tsv").y.tolist() == ["yes", "no"]

    path.with_name(path.name.replace("eeg.bdf", "events.tsv")).write_text(
        table, "utf-8"
    )
    assert open_dataset(tmp_path / "study").layout == "bids"


@pytest.mark.parametrize("as_links", [True, False])
def test_a_clone_that_is_fetched_in_part(tmp_path, as_links):
    for subject in (1, 2):
        published.nieto_raw(tmp_path, subject, scalp=FEW, sfreq=32)
        published.nieto_epochs(tmp_path, subject, scalp=FEW, sfreq=32)
    published.unfetch(tmp_path, tmp_path.rglob("sub-02_*"), as_links)
    published.unfetch(tmp_path, tmp_path.rglob("sub-01_*.bdf"), as_links)

    trials = load(tmp_path)
    assert trials.subjects == ["sub-01"]
    assert noted(trials, "datalad get derivatives/sub-02")
    with pytest.raises(
        InputError, match=r"not fetched.*datalad get derivatives/sub-02"
    ):
        load(tmp_path, subjects=2)

    published.unfetch(tmp_path, tmp_path.rglob("sub-01_*.dat"), as_links)
    with pytest.raises(InputError, match=r"datalad get .*sub-01_ses-01_events.dat"):
        load(tmp_path)
