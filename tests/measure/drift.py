"""Does drift get through chronological folds? On FEIS, and on planted drift.

Usage, from the repository's root:

    python tests/measure/drift.py FOLDER_OF_REAL_RECORDINGS

It prints the figures of nbs/guide/splits.ipynb, and takes a few minutes.
"""

import argparse
import sys
import warnings
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "evaluation"))

import numpy as np
import pandas as pd
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from test_order import drifting, nearest_mean

from speecheeg import DataWarning, Trials, decoder, evaluate, load
from speecheeg.evaluation.protocols import (
    N_FOLDS,
    Fold,
    chronological,
    class_ranks,
    folds_from,
    has_extra_cuts,
    shuffled,
)
from speecheeg.evaluation.statistics import permutation_p
from speecheeg.signal.mfcc import mfcc

SEED = 2000  # not one of those on which the protocol was developed
N_PROMPTS = 16  # a round of FEIS has each of them once
N_ROUNDS = 10
DESIGNS = [(2, 30), (11, 12), (16, 7), (16, 5), (16, 3), (16, 2)]  # classes, trials


def features_of(trials):
    """What `mfcc-svm` makes of each trial."""
    cepstra = mfcc(trials.X / trials.X.std(), trials.sfreq)
    return cepstra.mean(axis=-2).reshape(len(trials), -1)


class Scorer:
    """The SVM on each subject's features and folds, for any order of prompts."""

    def __init__(self, features, splits):
        self.splits = splits
        # The kernels do not depend on the labels, so they are made only once.
        self.kernels = []
        for own, folds in zip(features, splits, strict=True):
            scalers = [StandardScaler().fit(own[fold.train]) for fold in folds]
            scaled = [scaler.transform(own) for scaler in scalers]
            self.kernels.append([each @ each.T for each in scaled])

    def answers(self, y):
        """For each subject, the true prompts, the answers and the folds' numbers."""
        for kernels, folds in zip(self.kernels, self.splits, strict=True):
            predicted, numbers = np.zeros((2, len(kernels[0])), int)
            for number, (kernel, fold) in enumerate(zip(kernels, folds, strict=True)):
                svm = SVC(kernel="precomputed", break_ties=True)
                svm.fit(kernel[np.ix_(fold.train, fold.train)], y[fold.train])
                tested = kernel[np.ix_(fold.test, fold.train)]
                predicted[fold.test] = svm.predict(tested)
                numbers[fold.test] = number
            yield y[: len(predicted)], predicted, numbers

    def __call__(self, y):
        """The accuracy in percent, averaged over subjects."""
        right = [np.mean(true == given) for true, given, _ in self.answers(y)]
        return 100 * np.mean(right)


def sham_order(rng):
    """An order of prompts that the experiment could have had."""
    return np.concatenate([rng.permutation(N_PROMPTS) for _ in range(N_ROUNDS)])


def neighbours_of(features):
    """For each trial, the mean of the trials before and after it."""
    place = np.arange(len(features))
    is_next = np.abs(place[:, None] - place) == 1
    return is_next @ features / is_next.sum(axis=1, keepdims=True)


def without_drift(features):
    """Each trial less the mean of its round, which holds every prompt once."""
    rounds = features.reshape(-1, N_PROMPTS, features.shape[1])
    return (rounds - rounds.mean(axis=1, keepdims=True)).reshape(features.shape)


def with_gap(fold):
    """A fold that learns from no trial within a round of those it tests."""
    distance = np.abs(fold.train[:, None] - fold.test).min(axis=1)
    return Fold(fold.train[distance > N_PROMPTS], fold.test)


def likeness_p(features, y, rng):
    """With no folds: how often a sham order makes a prompt's trials this alike."""
    similarities = [np.corrcoef(StandardScaler().fit_transform(f)) for f in features]

    def alike(order):
        is_pair = np.triu(order[:, None] == order, k=1)
        return sum(own[is_pair[: len(own), : len(own)]].mean() for own in similarities)

    by_chance = np.array([alike(sham_order(rng)) for _ in range(2000)])
    return np.mean(by_chance >= alike(y))


def sham_scores(scorer, rng):
    """Accuracies in 200 sham orders, and each subject's p-value in each."""
    accuracies, p_values = [], []
    for _ in range(200):
        answers = list(scorer.answers(sham_order(rng)))
        right = [np.mean(true == given) for true, given, _ in answers]
        accuracies.append(100 * np.mean(right))
        for true, given, numbers in answers:
            units = np.arange(len(true))
            p_value = permutation_p(true, given, numbers, units, n_permutations=199)
            p_values.append(p_value)
    return accuracies, np.array(p_values)


def dealt_rounds(rng, n_trials):
    """Folds of whole rounds, dealt at random."""
    fold_of_round = rng.permutation(n_trials // N_PROMPTS) % N_FOLDS
    return folds_from(fold_of_round.repeat(N_PROMPTS))


def report(name, scores):
    low, mean, high = np.min(scores), np.mean(scores), np.max(scores)
    print(f"{name}: {mean:.1f} ({low:.1f} to {high:.1f}, n={len(scores)})", flush=True)


def feis(folder, rng):
    """`mfcc-svm` on FEIS's fixation phase, with one thing changed at a time."""
    trials = load(folder / "feis", subjects=["01", "02", "12"])
    subjects = [trials[trials.meta["subject"] == name] for name in trials.subjects]
    _, y = np.unique(subjects[0].y, return_inverse=True)  # everyone had this order
    features = [features_of(own) for own in subjects]
    in_time = [chronological(own, seed=0) for own in subjects]
    accuracy = Scorer(features, in_time)

    for protocol in ("strict", "chronological"):
        scores = evaluate("mfcc-svm", trials, protocol=protocol).scores
        report(protocol, 100 * scores["accuracy"])
    report("the same, from the features", [accuracy(y)])
    accuracies, p_values = sham_scores(accuracy, rng)
    report("sham orders", accuracies)
    print(f"p < 0.05 in {np.mean(p_values < 0.05):.1%} of {len(p_values)} scores")
    gapped = [[with_gap(fold) for fold in folds] for folds in in_time]
    report("a round's gap", [Scorer(features, gapped)(y)])
    steady = [without_drift(own) for own in features]
    report("without drift", [Scorer(steady, in_time)(y)])
    shifts = N_PROMPTS * np.arange(1, N_ROUNDS)
    report("the real order, rounds late", [accuracy(np.roll(y, k)) for k in shifts])
    report("neighbours", [Scorer([neighbours_of(f) for f in features], in_time)(y)])

    dealt, mixed, mixed_sham = [], [], []
    for seed in range(20):
        splits = [dealt_rounds(rng, len(own)) for own in subjects]
        dealt.append(Scorer(features, splits)(y))
        mixed.append(Scorer(features, [shuffled(own, seed) for own in subjects])(y))
        sham = sham_order(rng)
        splits = [shuffled(replace(own, y=sham[: len(own)]), seed) for own in subjects]
        mixed_sham.append(Scorer(features, splits)(sham))
    report("whole rounds, dealt at random", dealt)
    report("shuffled", mixed)
    report("shuffled, sham orders", mixed_sham)

    by_window = []
    for window in (0.25, 0.4, 0.6, 1):
        model = decoder("mfcc-svm", window=window)
        scores = evaluate(model, trials, protocol="chronological").scores
        by_window.append(100 * scores["accuracy"].mean())
    report("other windows", by_window)
    halves = []
    for half in (slice(0, 128), slice(128, 256)):
        cropped = [features_of(replace(own, X=own.X[..., half])) for own in subjects]
        halves.append(Scorer(cropped, in_time)(y))
    report("each half of the second", halves)
    print(f"a prompt's trials are alike: p = {likeness_p(features, y, rng):.2f}")


def planted(rng, n_classes, n_each):
    """Percentages in 400 sessions of pure drift, under two ways to cut time."""
    rows = []
    for _ in range(400):
        trials = drifting(rng, rng.permutation(n_classes * n_each) % n_classes)
        rank, size = class_ranks(trials, seed=None)
        own = folds_from(rank * min(N_FOLDS, n_each) // size)
        folds = chronological(trials, seed=0)
        row = {"chance": 1 / n_classes, "few-trials": has_extra_cuts(trials, folds)}
        for name, split in {"own cuts": own, "chronological": folds}.items():
            accuracy, p_value = nearest_mean(trials, split)
            row |= {name: accuracy, f"{name}, p < 0.05": p_value < 0.05}
        rows.append(row)
    return 100 * pd.DataFrame(rows).mean()


def false_positives(rng, step, n_sessions):
    """The percentage of sessions of noise in which `evaluate` gives p < 0.05."""
    in_order = pd.DataFrame({"order": range(60)})
    p_values = []
    for _ in range(n_sessions):
        log_gain = rng.normal(0, step, size=(60, 4, 1)).cumsum(axis=0)
        X = np.exp(log_gain) * rng.normal(size=(60, 4, 128))
        trials = Trials(X, rng.permutation(60) % 2, 128, meta=in_order)
        p_values.append(evaluate("tangent", trials).scores["p_value"].item())
    return 100 * np.mean(np.array(p_values) < 0.05)


def main():
    """Print each result as soon as it is ready."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="the folder of real recordings")
    folder = parser.parse_args().folder
    warnings.simplefilter("ignore", DataWarning)

    rng = np.random.default_rng(SEED)
    feis(folder, rng)
    table = {str(design): planted(rng, *design) for design in DESIGNS}
    print(pd.DataFrame(table).T.round(1).to_string(), flush=True)
    print(f"noise: p < 0.05 in {false_positives(rng, 0, 200):.1f}%")
    wandering = false_positives(np.random.default_rng(SEED + 1), 0.1, 100)
    print(f"noise whose gains wander: p < 0.05 in {wandering:.1f}%")


if __name__ == "__main__":
    main()
