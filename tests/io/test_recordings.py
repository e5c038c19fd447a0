"""Files and folders of recordings, from their samples to trials."""

import json

import mne
import numpy as np
import pandas as pd
import pytest
from builders import check_marks, marked_raw, small, write

from speecheeg import DataWarning, InputError, load

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


@pytest.mark.parametrize(
    "name", ["run.edf", "run.bdf", "run_raw.fif", "run.vhdr", "run.set"]
)
def test_continuous_formats(tmp_path, name):
    write(marked_raw(), tmp_path / name)
    trials = load(tmp_path, tmax=1)
    # BrainVision puts a marker's type before its text.
    trials.y = np.char.replace(trials.y, "Comment/", "")
    assert trials.X.shape == (12, 3, 100)
    assert trials.y.tolist() == ["yes", "no"] * 6
    check_marks(trials)


def test_filter_runs_before_cutting(tmp_path):
    raw = marked_raw()
    trials = load(write(raw, tmp_path / "run_raw.fif"), band=(2, 20))
    events, _ = mne.events_from_annotations(raw, verbose="error")
    raw.filter(2, 20, verbose="error")
    epochs = mne.Epochs(raw, events, tmin=0, tmax=0.99, baseline=None, verbose="error")
    np.testing.assert_allclose(trials.X, epochs.get_data(verbose="error"), atol=1e-11)


def test_channel_order_and_spelling_may_differ(tmp_path):
    write(marked_raw(), tmp_path / "run-10.edf")
    shuffled = marked_raw(names=("C4", "C3", "Cz"))
    shuffled.rename_channels({"C4": "c4..", "Cz": "EEG CZ"})
    write(shuffled, tmp_path / "run-2.edf")
    trials = load(tmp_path)
    check_marks(trials)
    assert trials.meta["recording"].unique().tolist() == ["run-2.edf", "run-10.edf"]
    assert trials.meta["order"].tolist() == list(range(24))
    assert trials.subjects == [tmp_path.name]


def test_mixed_rates_and_channels_name_their_remedy(tmp_path):
    write(marked_raw(), tmp_path / "a.edf")
    write(marked_raw(sfreq=200.0, names=("C3", "Cz", "C4", "Pz")), tmp_path / "b.edf")
    with pytest.raises(InputError, match=r"b\.edf.*200 Hz.*--sfreq"):
        load(tmp_path)
    with pytest.raises(InputError, match=r"b\.edf.*Pz.*--channels"):
        load(tmp_path, sfreq=100)
    assert load(tmp_path, sfreq=100, channels=["c3", "c4"]).X.shape == (24, 2, 100)


def test_trigger_and_eye_channels_are_not_decoded(tmp_path):
    raw = marked_raw(names=("C3", "HEOG", "C4", "Trigger", "EMG1"))
    path = write(raw, tmp_path / "run.edf")
    with pytest.warns(DataWarning, match="HEOG, Trigger, EMG1"):
        trials = load(path)
    assert trials.ch_names == ["C3", "C4"]
    assert trials.eog.shape == (12, 1, 100)


def test_triggers_stand_in_for_annotations():
    raw = marked_raw(names=("C3", "C4", "STI"))
    raw.set_channel_types({"STI": "stim"}, verbose="error")
    raw._data[2] = 0
    raw._data[2, 100:2400:200] = [1, 2] * 6
    trials = load(raw.set_annotations(None))
    trials.y = np.where(trials.y == "1", "yes", "no")
    check_marks(trials)


def test_events_past_the_end_are_counted(tmp_path):
    with pytest.warns(DataWarning, match="left out 1 of 12"):
        assert len(load(write(marked_raw(), tmp_path / "run.edf"), tmax=4)) == 11


def test_only_kept_trials_count_as_overlapping_an_artefact():
    raw = marked_raw()
    raw.annotations.append([0.9, 25.0], 0.2, "BAD_blink")
    trials = load(raw, tmax=3.5)  # the last trial, at 23 s, runs past the end
    assert len(trials) == 11
    assert "1: kept 1 trials that overlap a span annotated as bad." in trials.notes


def test_a_path_does_not_make_a_file_truncated(tmp_path, monkeypatch):
    path = write(marked_raw(), tmp_path / "truncated" / "run.fif")
    check_marks(load(path))
    monkeypatch.chdir(tmp_path)
    check_marks(load("truncated"))


@pytest.mark.parametrize("name", ["run.edf", "run_raw.fif", "run-epo.fif", "run.npz"])
@pytest.mark.parametrize("kept", [0, 0.02, 0.7])
def test_truncated_files(tmp_path, cli, name, kept):
    path = tmp_path / name
    if name.endswith(".npz"):
        small().save(path)
    elif name.endswith("-epo.fif"):
        write(small().to_mne(), path)
    else:
        write(marked_raw(), path)
    n_kept = int(kept * path.stat().st_size)
    path.write_bytes(path.read_bytes()[:n_kept])
    assert name in cli("inspect", tmp_path, status=2).err


def test_nan_names_its_place(tmp_path):
    raw = marked_raw()
    raw._data[1, 250] = np.nan
    with pytest.raises(InputError, match=r"run_raw\.fif: channel Cz .* from 2\.5 s"):
        load(write(raw, tmp_path / "run_raw.fif"))


def test_npz_with_subjects_and_recordings(tmp_path):
    X = np.random.default_rng(0).normal(size=(8, 2, 20)) * 1e-5
    meta = {"subject": [7, 7, 7, 7, 8, 8, 8, 8], "recording": [1, 1, 2, 2, 1, 1, 2, 2]}
    np.savez(tmp_path / "a.npz", X=X, y=[1.0, 2.0] * 4, sfreq=100, **meta)
    trials = load(tmp_path / "a.npz", subjects=8)
    assert np.array_equal(trials.X, X[4:])
    assert trials.classes == ["1", "2"]
    assert "order" not in trials.meta
    assert trials.meta["recording"].tolist() == ["1", "1", "2", "2"]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.array(["a", "b"], dtype=object)}, "pickled"),
        ({"y": ["a"]}, "2 trials but y has 1"),
        ({"X": np.ones((2, 5))}, "n_trials, n_channels, n_times"),
        ({"ch_names": ["C3"]}, "channel names"),
        ({"sfreq": 0}, "sampling rate"),
        ({"split": ["train", "tset"]}, "tset"),
        ({"format_version": 99}, "Upgrade"),
    ],
)
def test_bad_npz(tmp_path, change, message):
    arrays = {"X": np.arange(30.0).reshape(2, 3, 5), "y": ["a", "b"], "sfreq": 10}
    arrays.update(change)
    np.savez(tmp_path / "a.npz", **arrays)
    with pytest.raises(InputError, match=rf"a\.npz.*{message}"):
        load(tmp_path / "a.npz")


def test_simulated_mark_survives_files(tmp_path):
    trials = small()
    trials.save(tmp_path / "a.npz")
    write(trials.to_mne(), tmp_path / "b-epo.fif")
    for name in ("a.npz", "b-epo.fif"):
        back = load(tmp_path / name)
        assert back.source == "simulated"
        assert np.array_equal(back.X, trials.X)
        pd.testing.assert_frame_equal(back.meta, trials.meta, check_like=True)


def test_inspect_real_recordings(real, cli):
    folder = real / "motor-left-right"
    printed = cli("inspect", folder, "--classes", "T1", "T2", "--json")
    facts = json.loads(printed.out)
    assert facts["subjects"] == ["S001", "S002", "S007"]
    assert facts["n_trials"] == 135
    assert sum(facts["classes"].values()) == 135
    assert facts["n_channels"] == 64
    assert facts["sfreq"] == 160
    assert facts["phases"] == ["imagined"]
