"""Splits by the order of recording: under drift, and with one file for each trial."""

import numpy as np
import pandas as pd
import pytest
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from speecheeg import Trials, evaluate, load
from speecheeg.evaluation.flags import split_flags
from speecheeg.evaluation.protocols import Protocol, chronological, plan, shuffled
from speecheeg.evaluation.statistics import permutation_p


def drifting(rng, y, **meta):
    """Trials that hold a random walk, and nothing of their class."""
    walk = rng.normal(size=(len(y), 20, 1)).cumsum(axis=0)
    meta = pd.DataFrame({"order": range(len(y)), **meta})
    return Trials(walk.repeat(2, axis=-1), y, 100, meta=meta)


def nearest_neighbour():
    first_sample = FunctionTransformer(lambda X: X[..., 0])
    return make_pipeline(first_sample, KNeighborsClassifier(1))


def nearest_mean(trials, folds):
    """The accuracy of a nearest-mean classifier on these folds, and its p-value."""
    features = trials.X[..., 0]
    classes, y = np.unique(trials.y, return_inverse=True)
    predicted = np.zeros_like(y)
    numbers = np.zeros_like(y)
    for number, fold in enumerate(folds):
        members = np.eye(len(classes))[y[fold.train]].T  # (n_classes, n_train)
        means = members @ features[fold.train] / members.sum(axis=1, keepdims=True)
        distances = np.linalg.norm(features[fold.test, None] - means, axis=-1)
        predicted[fold.test] = distances.argmin(axis=1)
        numbers[fold.test] = number
    units = np.arange(len(y))
    p_value = permutation_p(y, predicted, numbers, units, n_permutations=199)
    return np.mean(predicted == y), p_value


@pytest.mark.parametrize(("n_classes", "n_each"), [(16, 3), (16, 7)])
def test_drift_stays_at_chance_in_a_random_order(n_classes, n_each):
    rng = np.random.default_rng(0)
    results = []
    for _ in range(50):
        trials = drifting(rng, rng.permutation(n_classes * n_each) % n_classes)
        results.append(nearest_mean(trials, chronological(trials, seed=0)))
    accuracies, p_values = np.transpose(results)
    # Cutting each class at its own times would give 12% and 9%, against 6.25%.
    assert accuracies.mean() < {3: 0.10, 7: 0.075}[n_each]
    assert np.mean(p_values < 0.05) <= 0.08


def test_folds_are_stretches_of_time_or_the_score_is_flagged():
    rng = np.random.default_rng(0)
    n_flagged = 0
    for _ in range(24):
        y = np.repeat(np.arange(rng.integers(2, 12)), rng.integers(2, 12))
        # From classes in blocks to a random order.
        disorder = 10 ** rng.uniform(-1, 2)
        trials = drifting(rng, y[np.argsort(y + disorder * rng.normal(size=len(y)))])
        _, folds = plan(trials, "strict")
        if any(np.ptp(fold.test) >= len(fold.test) for fold in folds):
            assert "temporal-drift" in split_flags(trials, folds)["data"]
            n_flagged += 1
    assert 4 < n_flagged < 20


def test_a_cut_that_is_placed_for_a_class_is_flagged():
    rng = np.random.default_rng(0)
    for prompts, warnings in {"aabcbc": "few-trials", "abcbca": ""}.items():
        scores = evaluate(nearest_neighbour(), drifting(rng, list(prompts))).scores
        assert scores["warnings"].item() == warnings


MIXED = np.random.default_rng(0).permutation(40) % 2
BLOCKED = np.arange(40) // 20


@pytest.mark.parametrize("n_windows", [1, 3])
@pytest.mark.parametrize(
    ("y", "is_ordered", "protocol", "flags"),
    [
        (MIXED, True, "chronological", []),
        (BLOCKED, True, "chronological", ["temporal-drift"]),
        (BLOCKED[15:25], True, "chronological", ["temporal-drift"]),
        (np.arange(40) // 10 % 2, True, "chronological", ["temporal-drift"]),
        (BLOCKED, False, "shuffled", ["order-unknown"]),
    ],
)
def test_one_file_for_each_trial(y, is_ordered, protocol, flags, n_windows):
    # The rows come as a folder for each class gives them, not in order of time.
    trial = np.argsort(y, kind="stable").repeat(n_windows)
    meta = pd.DataFrame({"trial": trial, "recording": trial, "onset": 0.0})
    if is_ordered:
        meta["order"] = trial
    X = np.random.default_rng(0).normal(size=(len(trial), 2, 10))
    trials = Trials(X, y[trial], 100, meta=meta)

    name, folds = plan(trials, "strict")
    assert name == protocol
    assert split_flags(trials, folds) == {"data": flags}
    if not flags:
        assert set(trial[folds[0].test]) == set(range(8))


def test_the_order_of_files_is_no_matter_when_a_subject_is_held_out():
    rng = np.random.default_rng(0)
    meta = pd.DataFrame({"subject": BLOCKED, "recording": range(40)})
    trials = Trials(rng.normal(size=(40, 2, 10)), MIXED, 100, meta=meta)
    assert split_flags(trials, plan(trials, "by-subject").folds) == {"0": [], "1": []}


def test_one_long_file_for_each_class_is_still_flagged(real):
    trials = load(real / "suite/mental-arithmetic.npz")
    own = trials[trials.meta["subject"] == trials.subjects[0]]
    [flags] = split_flags(own, plan(own, "strict").folds).values()
    assert "class-equals-recording" in flags


def test_stored_folds_are_not_reused_when_a_protocol_changes(tmp_path):
    trials = drifting(np.random.default_rng(0), BLOCKED)
    model = nearest_neighbour()

    evaluate(model, trials, Protocol("chronological", shuffled), store=tmp_path)
    stored = evaluate(model, trials, "chronological", store=tmp_path)
    assert len(list(tmp_path.rglob("*.npz"))) == 10
    assert stored.predictions.equals(evaluate(model, trials).predictions)
