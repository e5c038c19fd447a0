"""Copies of a recording are noticed, and trials that only look alike are not."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from look_alikes import COPIES, RATE, cut, distinct_trials, recording

from speecheeg import Trials, evaluate, load
from speecheeg.evaluation.duplicates import near_copies


def versions(changes, n_trials=20, n_channels=8, n_times=256, column="recording"):
    """A recording of noise, followed by these copies of it."""
    rng = np.random.default_rng(0)
    samples = recording(rng, n_trials, n_channels, n_times)
    every = [samples, *(COPIES[change](samples) for change in changes)]
    X = np.concatenate([cut(version, n_times) for version in every])
    y = np.tile(rng.permutation(n_trials) % 2, len(every))
    meta = pd.DataFrame({column: np.arange(len(X)) // n_trials})
    return Trials(X, y, RATE, meta=meta)


@pytest.mark.parametrize("change", COPIES)
def test_each_trial_is_paired_with_its_copy(change):
    pairs = near_copies(versions([change]))
    assert len(pairs) >= 18
    assert set(pairs[:, 1] - pairs[:, 0]) == {20}


@pytest.mark.parametrize(("n_channels", "n_times"), [(1, 256), (2, 128), (4, 64)])
def test_copies_are_found_in_little_data(n_channels, n_times):
    trials = versions(["1-40 Hz"], n_channels=n_channels, n_times=n_times)
    assert len(near_copies(trials)) >= 10


def test_many_versions_do_not_hide_each_other():
    pairs = near_copies(versions(list(COPIES)[:6]))
    assert set(pairs[:, 0] % 20) == set(range(20))
    assert set((pairs[:, 1] - pairs[:, 0]) % 20) == {0}


@pytest.mark.parametrize("changes", [["1-40 Hz"], ["1-40 Hz", "average reference"]])
def test_copies_are_found_with_one_trial_of_each_class(changes):
    trials = versions(changes)
    pairs = near_copies(replace(trials, y=np.arange(len(trials)) % 20))
    assert len(pairs) >= 18 * len(changes)
    assert set((pairs[:, 1] - pairs[:, 0]) % 20) == {0}


def test_one_copied_trial_is_found():
    trials = versions(["1-40 Hz, causal"])
    assert near_copies(trials[[*range(20), 27]]).tolist() == [[7, 20]]


def test_a_copied_recording_is_found_among_more_trials_than_are_looked_for():
    copied = versions(["1-40 Hz"], n_channels=2, n_times=128)
    others = np.random.default_rng(1).normal(size=(1500, 2, 128))
    X = np.concatenate([others, copied.X])
    pairs = near_copies(Trials(X, np.arange(len(X)) % 2, RATE))
    assert pairs.min() >= 1500
    assert set(pairs[:, 1] - pairs[:, 0]) == {20}


@pytest.mark.parametrize(
    ("n_channels", "n_times", "n_classes"),
    [(1, 128, 2), (2, 32, 4), (4, 64, 2), (14, 128, 4), (8, 256, 12), (8, 128, 20)],
)
def test_look_alikes_are_not_copies(n_channels, n_times, n_classes):
    rng = np.random.default_rng(0)
    y, kinds = distinct_trials(rng, 60, n_channels, n_times, n_classes)
    for kind, X in kinds.items():
        assert len(near_copies(Trials(X, y, RATE))) == 0, kind


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 1, 2), (3, 2, 15), (5, 40, 16)])
def test_any_shape_can_be_searched(shape):
    y = np.arange(shape[0]) % 2
    for X in (np.zeros(shape), np.random.default_rng(0).normal(size=shape)):
        assert near_copies(Trials(X, y, RATE)).shape == (0, 2)


@pytest.mark.parametrize("known", [["trial"], ["onset"], []])
def test_overlapping_windows_are_not_copies(known):
    samples = recording(np.random.default_rng(0), 10, 8, 400)
    starts = (400 * np.arange(10)[:, None] + [0, 8, 16]).ravel()
    X = np.stack([samples[:, start : start + 256] for start in starts])
    if known:  # then even windows that share no number are recognised
        X = X / X.std(axis=-1, keepdims=True)
    meta = pd.DataFrame({"trial": starts // 400, "onset": starts / RATE})
    trials = Trials(X, starts // 400 % 2, RATE, meta=meta[known])
    assert len(near_copies(trials)) == 0


def test_the_windows_of_a_copy_are_paired_in_turn():
    whole = versions(["1-40 Hz"])
    X = np.stack([whole.X[..., :192], whole.X[..., 64:]], axis=1).reshape(80, 8, 192)
    meta = pd.DataFrame({"trial": np.arange(80) // 2})
    pairs = near_copies(Trials(X, whole.y.repeat(2), RATE, meta=meta))
    assert pairs.tolist() == [[row, row + 40] for row in range(40)]


def test_evaluate_warns_of_a_copied_recording():
    trials = versions(["1-40 Hz"])
    assert evaluate("tangent", trials).scores["warnings"].item() == "duplicate-trials"
    assert evaluate("tangent", trials[:20]).scores["warnings"].item() == ""


@pytest.mark.parametrize("protocol", ["strict", "by-subject"])
def test_evaluate_warns_of_a_copied_subject(protocol):
    trials = versions(["1-40 Hz, causal", "notch"], column="subject")
    stranger = np.random.default_rng(1).normal(size=(20, 8, 256))
    trials = replace(trials, X=np.concatenate([trials.X[:40], stranger]))
    warnings = evaluate("tangent", trials, protocol).scores["warnings"]
    assert warnings.tolist() == ["duplicate-subject", "duplicate-subject", ""]


def test_a_filtered_file_beside_its_original(real):
    scores = evaluate("tangent", load(real / "field/filtered-copy", tmax=1)).scores
    assert "duplicate-trials" in scores["warnings"].item()


@pytest.mark.parametrize("name", ["p300-speller", "picture-matching", "ssvep-exo"])
def test_real_evoked_responses_are_not_copies(real, name):
    assert len(near_copies(load(real / f"suite/{name}.npz"))) == 0
