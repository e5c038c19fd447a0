"""How often the group result is wrong, as the guide gives it.

Usage, from the repository's root:

    python tests/measure/group.py simulated
    python tests/measure/group.py real FOLDER

The first draws predictions whose true accuracy is known. The second shuffles the labels
of the real recordings in FOLDER/motor-left-right and FOLDER/feis. Each takes minutes.
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import NearestCentroid
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from speecheeg import evaluate, load
from speecheeg.evaluation.group import GROUP_KEYS, group_score, group_scores

N_PERMUTATIONS = 999


@dataclass
class Design:
    """A study whose predictions are drawn at random."""

    n_subjects: int
    class_sizes: tuple[int, ...]  # trials of one subject
    n_folds: int = 1
    n_windows: int = 1  # of a trial, all with the same answer
    n_seeds: int = 1  # each answers a fifth of the trials anew

    @property
    def chance(self):
        return 1 / len(self.class_sizes)


DESIGNS = {
    "1 subject, 2 x 20 trials": Design(1, (20, 20)),
    "1 subject, 26 x 13, five folds": Design(1, (13,) * 26, n_folds=5),
    "2 subjects, 1 target in 8": Design(2, (140, 20)),
    "3 subjects, 4 x 10, 5 windows": Design(3, (10,) * 4, n_windows=5),
    "3 subjects, 2 x 20, 3 seeds": Design(3, (20, 20), n_seeds=3),
    "20 subjects, 11 x 3": Design(20, (3,) * 11),
}


def answers(rng, true, accuracy):
    """Each is right with this probability, and otherwise any other class."""
    n_classes = true.max() + 1
    wrong = (true + rng.integers(1, n_classes, len(true))) % n_classes
    return np.where(rng.random(len(true)) < accuracy, true, wrong)


def drawn(rng, design, accuracies):
    """A table of predictions for subjects with these true accuracies."""
    labels = np.repeat(np.arange(len(design.class_sizes)), design.class_sizes)
    subject = np.arange(design.n_subjects).repeat(len(labels))
    trial = np.tile(np.arange(len(labels)), design.n_subjects)
    true = labels[trial]
    accuracy = np.broadcast_to(accuracies, design.n_subjects)[subject]

    first = answers(rng, true, accuracy)
    columns = {"subject": subject, "trial": trial, "unit": trial, "true": true}
    columns["fold"] = trial % design.n_folds
    tables = []
    for seed in range(design.n_seeds):
        anew = rng.random(len(true)) < 0.2
        predicted = np.where(anew, answers(rng, true, accuracy), first)
        tables.append(pd.DataFrame(columns | {"seed": seed, "predicted": predicted}))
    table = pd.concat(tables, ignore_index=True)
    return table.loc[table.index.repeat(design.n_windows)]


def scored(table):
    return group_score(table, n_permutations=N_PERMUTATIONS)


def share_significant(rng, design, accuracy, n_studies):
    """How often p < 0.05 when every subject has this true accuracy."""
    studies = [scored(drawn(rng, design, accuracy)) for _ in range(n_studies)]
    return np.mean([study["p_value"] < 0.05 for study in studies])


def power(rng, design, n_studies):
    """How often the score that a null result calls detectable is detected."""
    detectable = scored(drawn(rng, design, design.chance))["detectable"]
    return share_significant(rng, design, detectable, n_studies)


def coverage(rng, design, n_studies):
    """How often each interval holds its truth, among people who differ widely."""
    # Most people are near chance and a few far above. The mean is a third of the way.
    mean = design.chance + (1 - design.chance) / 3
    these, others = [], []
    for _ in range(n_studies):
        progress = rng.beta(1, 2, design.n_subjects)
        accuracies = design.chance + (1 - design.chance) * progress
        found = scored(drawn(rng, design, accuracies))
        these.append(found["ci_low"] <= accuracies.mean() <= found["ci_high"])
        others.append(found["people_low"] <= mean <= found["people_high"])
    return np.mean(these), np.mean(others) if design.n_subjects > 1 else np.nan


def best_of_several(rng, design, n_models, n_studies):
    """What happens to the best of several independent models that only guess."""
    key = dict.fromkeys(GROUP_KEYS, "")
    rows = []
    for _ in range(n_studies):
        tables = [
            drawn(rng, design, design.chance).assign(**key | {"model": str(model)})
            for model in range(n_models)
        ]
        group = group_scores(pd.concat(tables), N_PERMUTATIONS)
        best = group.loc[group["balanced_accuracy"].idxmax()]
        row = {
            "uncorrected": (group["p_value"] < 0.05).any(),
            "corrected": group["above_chance"].any(),
            "covered": best["ci_low"] <= design.chance <= best["ci_high"],
        }
        rows.append(row)
    return pd.DataFrame(rows).mean()


def nearest_mean(rng, shift, by_subject):
    """A nearest-mean classifier's cross-validated predictions for 3 x 60 trials."""
    row = np.arange(180)
    subject, trial, true = row // 60, row % 60, row % 2
    X = rng.normal(size=(180, 20)) + shift * true[:, None]
    fold = subject if by_subject else trial // 12

    predicted = np.zeros(180, int)
    for who, k in set(zip(subject, fold, strict=True)):
        tested = (subject == who) & (fold == k)
        learned = (fold != k) & (by_subject | (subject == who))
        means = np.array([X[learned & (true == c)].mean(axis=0) for c in (0, 1)])
        distances = ((X[tested, None] - means) ** 2).sum(axis=-1)
        predicted[tested] = distances.argmin(axis=1)
    columns = {"subject": subject, "trial": trial, "unit": trial, "fold": fold}
    return pd.DataFrame(columns | {"seed": 0, "true": true, "predicted": predicted})


def fitted_rates(rng, by_subject, n_null, n_other):
    """The same rates for a classifier that is really fitted, whose folds correlate."""

    def studies(shift, n):
        tables = [nearest_mean(rng, shift, by_subject) for _ in range(n)]
        return pd.DataFrame([scored(table) for table in tables])

    def true_accuracy(shift):
        tables = pd.concat(nearest_mean(rng, shift, by_subject) for _ in range(300))
        return np.mean(tables["true"] == tables["predicted"])

    null = studies(0, n_null)
    shifts = np.linspace(0.1, 0.35, 6)
    accuracies = [true_accuracy(shift) for shift in shifts]
    detectable = null["detectable"].median()
    planted = studies(np.interp(detectable, accuracies, shifts), n_other)
    covered = (planted["ci_low"] <= detectable) & (detectable <= planted["ci_high"])
    return {
        "false alarms": (null["p_value"] < 0.05).mean(),
        "detected": (planted["p_value"] < 0.05).mean(),
        "covered": covered.mean(),
    }


def simulated(n_null=500, n_other=200):
    """Print the rates on predictions whose truth is known."""
    rng = np.random.default_rng(3000)  # not a seed of the tests, or of development
    for name, design in DESIGNS.items():
        rates = {
            "false alarms": share_significant(rng, design, design.chance, n_null),
            "detected": power(rng, design, n_other),
        }
        rates["covered"], rates["other people"] = coverage(rng, design, n_other)
        show(name, rates)
    show("nearest mean, five folds", fitted_rates(rng, False, n_null, n_other))
    show("nearest mean, by subject", fitted_rates(rng, True, n_null, n_other))
    show("best of 8", best_of_several(rng, Design(2, (30, 30)), 8, n_other))


def shuffled_rates(trials, n_studies):
    """False alarms of two cheap decoders, with labels shuffled in each recording."""
    log_variances = np.log(trials.X.var(axis=-1, keepdims=True))
    X = log_variances.repeat(2, axis=-1)  # a trial needs two samples
    meta = trials.meta.drop(columns="onset", errors="ignore")
    features = replace(trials, X=X, meta=meta, phases={}, envelope=None, eog=None)
    first_sample = FunctionTransformer(lambda X: X[:, :, 0])
    models = {
        "nearest mean": make_pipeline(first_sample, NearestCentroid()),
        "naive Bayes": make_pipeline(first_sample, GaussianNB()),
    }

    rng = np.random.default_rng(2001)
    by_recording = meta.assign(y=trials.y).groupby(["subject", "recording"])["y"]
    rows = []
    for _ in range(n_studies):
        y = by_recording.transform(lambda labels: rng.permutation(labels.to_numpy()))
        result = evaluate(models, replace(features, y=y.to_numpy(str)))
        group = group_scores(result.predictions, N_PERMUTATIONS)
        row = {
            "one subject": (result.scores["p_value"] < 0.05).mean(),
            "group": (group["p_value"] < 0.05).mean(),
            "best of two": group["above_chance"].any(),
        }
        rows.append(row)
    return pd.DataFrame(rows).mean()


def real(folder, n_studies=60):
    """Print the false alarms on real recordings."""
    motor = {"classes": ["T1", "T2"], "tmin": 0.5, "tmax": 3.5, "band": (7, 30)}
    options = {"motor-left-right": motor, "feis": {"phase": "articulators"}}
    for name, own in options.items():
        show(name, shuffled_rates(load(folder / name, **own), n_studies))


def show(name, rates):
    known = pd.Series(rates).dropna()  # one subject says nothing of other people
    text = ", ".join(f"{what} {rate:.1%}" for what, rate in known.items())
    print(f"{name}: {text}", flush=True)


def main():
    """Print a line for each kind of study."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("kind", choices=["simulated", "real"])
    parser.add_argument("folder", nargs="?", type=Path, default=Path())
    args = parser.parse_args()
    if args.kind == "real":
        real(args.folder)
    else:
        simulated()


if __name__ == "__main__":
    main()
