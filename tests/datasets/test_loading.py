"""Opening datasets: BIDS at any depth, objects in memory, and one subject at a time."""

import math
import shutil
import tracemalloc
from types import SimpleNamespace

import layouts
import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest
from builders import check_marks, marked_raw

from speecheeg import evaluate, load, open_dataset

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_bids(tmp_path):
    root = tmp_path / "deep" / "study"
    recordings = [
        ("01", "words", 1),
        ("01", "words", 2),
        ("02", "words", 1),
        ("02", "other", 1),
    ]
    for subject, task, run in recordings:
        place = mne_bids.BIDSPath(
            subject, session="a", task=task, run=run, root=root, datatype="eeg"
        )
        raw = marked_raw(names=("C3", "Cz", "C4", "X1"))
        raw.set_channel_types({"X1": "eog"})
        mne_bids.write_raw_bids(
            raw, place, format="BrainVision", allow_preload=True, verbose="error"
        )

    trials = load(tmp_path, task="words")
    check_marks(trials)
    assert len(trials) == 36
    assert trials.ch_names == ["C3", "Cz", "C4"]
    assert trials.eog.shape[1] == 1
    assert len(load(root / "sub-02")) == 24


def test_bids_copy_of_track_3(real, tmp_path):
    root = tmp_path / "bids"
    sidecars = real / "bci2020-fragments" / "bids"
    shutil.copytree(sidecars, root, ignore=shutil.ignore_patterns("sub-11"))
    for run, n_trials in enumerate((300, 50, 50)):
        stem = root / "sub-01" / "eeg" / f"sub-01_task-imaginedSpeech_run-0{run}"
        names = pd.read_csv(f"{stem}_channels.tsv", sep="\t")["name"].tolist()
        seconds = math.ceil(795 * n_trials / 256)  # EDF holds whole seconds
        noise = np.random.default_rng(run).normal(size=(64, 256 * seconds)) * 1e-5
        raw = mne.io.RawArray(
            noise, mne.create_info(names, 256, "eeg"), verbose="error"
        )
        raw.export(f"{stem}_eeg.edf", verbose="error")

    trials = load(root, tmax=0.5)
    counts = trials.meta["split"].value_counts().to_dict()
    assert counts == {"train": 300, "validation": 50, "test": 50}
    assert "Thank you" in trials.classes
    assert trials.warnings == ("cue-repetitions",)


def test_raw_with_events_in_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    (tmp_path / "events.csv").write_text("onset,label\n1,yes\n3,no\n")
    trials = load(marked_raw(), events="~/events.csv", tmax=1)
    assert trials.y.tolist() == ["yes", "no"]
    check_marks(trials)


def test_moabb_trials_may_end_at_their_event():
    runs = {1: {"0": {"0": marked_raw(sfreq=100.0)}}}
    moabb_like = SimpleNamespace(
        code="Words", subject_list=[1], interval=[0, 1], get_data=lambda subjects: runs
    )
    assert load(moabb_like, tmin=-0.5).X.shape[-1] == 150
    assert load(moabb_like, tmin=-0.5, tmax=0).X.shape[-1] == 50


def peak_memory(path, n_subjects):
    """The most bytes in use while this many subjects are scored."""
    tracemalloc.start()
    evaluate("centroid", open_dataset(path, subjects=range(1, n_subjects + 1)))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def test_more_subjects_need_no_more_memory(tmp_path, monkeypatch):
    monkeypatch.setenv("SPEECHEEG_CACHE_GB", "0")
    for number in range(1, 21):
        name = f"sub_{number}_ch64_v_eog_removed_256Hz.mat"
        layouts.nguyen(tmp_path / name, n_trials=2)
    peak_memory(tmp_path, n_subjects=2)  # the first run also pays for imports
    few = peak_memory(tmp_path, n_subjects=2)
    many = peak_memory(tmp_path, n_subjects=20)
    assert many < 1.25 * few
