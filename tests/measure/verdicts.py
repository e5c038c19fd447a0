"""The error rates of the ledger's verdicts, as the guide gives them.

Usage, from the repository's root:

    python tests/measure/verdicts.py

It draws results whose truth is known, and prints how often each verdict is given: for
published figures, for comparisons, and after taking the advice of an inconclusive
verdict. All rates are percentages. It takes some minutes.
"""

import argparse
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from speecheeg.ledger.evidence import (
    accuracy_of_subjects,
    accuracy_of_trials,
    estimate_gain,
)
from speecheeg.ledger.main_claims import COMPARISONS, ENVELOPE
from speecheeg.ledger.margins import BEATS, evidence, figure_target, to_settle
from speecheeg.ledger.pairing import gain
from speecheeg.ledger.verdicts import decide, judge

SEED = 2000  # not one on which the rule was developed
NEGATIVE = [
    "not above a constant answer",
    "not reproduced",
    "only under the paper's protocol",
]

# Published figures, each with its constant answer
FIGURES = [
    (0.2479, 1 / 11),
    (0.415, 1 / 11),
    (0.6693, 0.2),
    (0.8, 0.5),
    (0.8939, 9 / 11),
]
SPREADS = [0.0, 0.05, 0.15]  # standard deviations of the subjects' true accuracies
SHAPES = ["beta", "normal", "two groups"]


class Design(NamedTuple):
    """The size of an experiment, and how far its subjects differ."""

    n_subjects: int
    n_trials: int  # tested, of each subject
    spread: float = 0.0
    shape: str = "beta"  # of the subjects' true accuracies: one of SHAPES


def true_accuracies(rng, truth, design):
    """Each subject's accuracy, from a distribution whose mean is the truth.

    A normal one is cut off at 0 and 1, which can move its mean. Of two groups, the
    upper has a fifth of the people.
    """
    if design.spread == 0:
        return np.full(design.n_subjects, truth)
    if design.shape == "normal":
        return rng.normal(truth, design.spread, design.n_subjects).clip(0, 1)
    if design.shape == "two groups":
        is_upper = rng.random(design.n_subjects) < 0.2
        return truth + design.spread * np.where(is_upper, 2, -0.5)
    weight = truth * (1 - truth) / design.spread**2 - 1
    return rng.beta(truth * weight, (1 - truth) * weight, design.n_subjects)


def right_answers(rng, truth, design):
    """Each subject's number of right answers, under each of two protocols."""
    accuracies = true_accuracies(rng, truth, design)
    return rng.binomial(design.n_trials, accuracies, size=(2, design.n_subjects))


one_subject = cache(accuracy_of_trials)  # few counts are possible, and they recur


def estimate(n_right, design):
    """The ledger's bounds for these numbers of right answers."""
    accuracies = n_right / design.n_trials
    if design.n_subjects == 1:
        return one_subject(accuracies[0], design.n_trials, False)
    return accuracy_of_subjects(accuracies, design.n_subjects * design.n_trials)


def rates(verdicts):
    """The rates of each kind of verdict, for each way of relating the protocols.

    `verdicts` has a pair for each draw. In the first, both protocols gave the very same
    answers. In the second, they tested other trials of the same subjects.
    """
    table = pd.DataFrame(verdicts, columns=["same", "other"])
    kinds = {"reproduced": table == "reproduced", "negative": table.isin(NEGATIVE)}
    return pd.DataFrame({kind: 100 * found.mean() for kind, found in kinds.items()})


def figure_rates(rng, published, constant, truth, design, n_draws):
    """The rates of the verdicts on a published figure."""
    verdicts = []
    for _ in range(n_draws):
        paper, strict = (estimate(n, design) for n in right_answers(rng, truth, design))
        pair = [decide(published, constant, paper, other) for other in (paper, strict)]
        verdicts.append(pair)
    return rates(verdicts)


def summary(by_truth):
    """The worst errors, and the range of right verdicts, over a design's cases."""
    found = {truth: pd.concat(tables) for truth, tables in by_truth.items()}

    def span(column):
        return f"{column.min():.0f} to {column.max():.0f}"

    return {
        "on the line: reproduced": found["line"]["reproduced"].max(),
        "on the line: negative": found["line"]["negative"].max(),
        "as published: negative": found["published"]["negative"].max(),
        "as published: reproduced": span(found["published"]["reproduced"]),
        "chance: reproduced": found["chance"]["reproduced"].max(),
        "chance: negative": span(found["chance"]["negative"]),
    }


def figure_table(rng, n_draws):
    """A row for each size of experiment, over all the figures and spreads."""
    rows = {}
    for size in [(1, 20), (1, 200), (3, 40), (6, 40), (11, 33), (15, 130)]:
        spreads = SPREADS if size[0] > 1 else [0.0]
        by_truth = {"chance": [], "line": [], "published": []}
        for (published, constant), spread in product(FIGURES, spreads):
            line = figure_target(published, constant).holds_above
            design = Design(*size, spread)
            for name, truth in zip(by_truth, [constant, line, published], strict=True):
                found = figure_rates(rng, published, constant, truth, design, n_draws)
                by_truth[name].append(found)
        rows[size] = summary(by_truth)
    return pd.DataFrame(rows).T


# Four hard cases: the published figure, its constant answer, the truth and the design
CASES = {
    "far below, subjects differ widely": (0.415, 1 / 11, 0.25, Design(14, 35, 0.27)),
    "half the lead": (0.2479, 1 / 11, (0.2479 + 1 / 11) / 2, Design(11, 33, 0.05)),
    "as published, few trials": (0.711, 0.5, 0.711, Design(1, 20)),
    "as published": (0.2479, 1 / 11, 0.2479, Design(11, 33, 0.05)),
}


def case_table(rng, n_draws):
    """The four cases, and the last again with other spreads, over all the shapes."""
    cases = dict(CASES)
    for spread in (0.0, 0.08, 0.1):
        design = Design(11, 33, spread)
        cases[f"as published, spread {spread}"] = (0.2479, 1 / 11, 0.2479, design)

    rows = {}
    for name, (*claim, design) in cases.items():
        found = []
        for shape in SHAPES if design.spread else SHAPES[:1]:
            shaped = design._replace(shape=shape)
            found.append(figure_rates(rng, *claim, shaped, n_draws))
        rows[name] = pd.concat(found).agg(["min", "max"]).unstack()
    return pd.DataFrame(rows).T


def advice_table(rng, n_draws):
    """How often a new experiment of the advised size decides what was left open."""
    rows = {}
    for design in [Design(1, 20), Design(3, 40, 0.05), Design(6, 40, 0.15)]:
        decided = []
        for (published, constant), _ in product(FIGURES, range(n_draws // 5)):
            target = figure_target(published, constant)
            truth = rng.choice([published, constant])
            first = estimate(right_answers(rng, truth, design)[0], design)
            if evidence(first.at_least, first.at_most, target) != "open":
                continue
            size = {f"n_{first.unit}": first.n + to_settle(first, target)}
            larger = design._replace(**size)
            second = estimate(right_answers(rng, truth, larger)[0], larger)
            decided.append(evidence(second.at_least, second.at_most, target) != "open")
        rows[design[:3]] = 100 * np.mean(decided)
    return pd.Series(rows)


def as_pairs(differences):
    """The table of pairs for an array of `(n_subjects, n_trials)` differences."""
    subject, unit = np.indices(differences.shape)
    columns = {"subject": subject, "unit": unit, "difference": differences}
    table = pd.DataFrame({name: values.ravel() for name, values in columns.items()})
    return table.assign(fold=0)


def accuracy_gains(rng, truth, design, skew):
    """The estimated gain under two protocols, where the rival is right half the time.

    Both methods share their luck on half of the trials. The subjects' gains are normal,
    or with a `skew` of 1 or -1 exponential, with the long tail on that side.
    """
    scatter = rng.normal(size=(design.n_subjects, 1))
    if skew:
        scatter = skew * (rng.exponential(size=scatter.shape) - 1)
    gains = truth + design.spread * scatter

    estimates = []
    for _ in ("paper", "strict"):
        luck, own_luck, coin = rng.random((3, design.n_subjects, design.n_trials))
        right = np.where(coin < 0.5, luck, own_luck) < 0.5 + gains
        estimates.append(estimate_gain(as_pairs(right.astype(float) - (luck < 0.5))))
    return estimates


def comparison_rates(target, draws):
    """The rates of the verdicts on a comparison, from pairs of estimates."""
    verdicts = []
    for paper, strict in draws:
        verdicts.append([judge(target, paper, other) for other in (paper, strict)])
    return rates(verdicts)


def comparison_table(rng, n_draws):
    """A row for each claim, design and true gain, over the three shapes of gains."""
    three_points = figure_target(0.03, constant=0.0)
    cases = [
        ("beats", BEATS, Design(1, 200), [0, 0.02, 0.1]),
        ("beats", BEATS, Design(6, 40, 0.05), [0, 0.02, 0.1]),
        ("beats", BEATS, Design(14, 39, 0.05), [0, 0.02, 0.1]),
        ("gains 3", three_points, Design(14, 660, 0.02), [0, 0.015, 0.03]),
    ]
    rows = {}
    for name, target, design, truths in cases:
        for truth in truths:
            found = []
            for skew in (0, 1, -1) if design.spread else (0,):
                draws = [
                    accuracy_gains(rng, truth, design, skew) for _ in range(n_draws)
                ]
                found.append(comparison_rates(target, draws))
            extremes = pd.concat(found).agg(["min", "max"])
            rows[name, *design[:3], truth] = extremes.unstack()
    return pd.DataFrame(rows).T


def envelope_table(rng, n_draws):
    """One subject's 38 trials, whose differences in correlation have an SD of 0.2.

    `luck` is the SD of what training adds to all of a network's trials alike.
    """
    comparison = next(each for each in COMPARISONS if each.task == ENVELOPE)

    def draw(truth, luck):
        differences = rng.normal(rng.normal(truth, luck), 0.2, size=(1, 38))
        return gain(as_pairs(differences), comparison)

    rows = {}
    for luck, truth in product([0.0, 0.03], [0, 0.02, 0.1]):
        draws = [(draw(truth, luck), draw(truth, luck)) for _ in range(n_draws)]
        extremes = comparison_rates(BEATS, draws).agg(["min", "max"])
        rows[luck, truth] = extremes.unstack()
    return pd.DataFrame(rows).T


def main():
    """Print each table."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.parse_args()

    draws_for_each_case = {
        case_table: 1000,
        figure_table: 1000,
        advice_table: 1000,
        comparison_table: 300,
        envelope_table: 300,
    }
    for table, n_draws in draws_for_each_case.items():
        found = table(np.random.default_rng(SEED), n_draws)
        print(table.__doc__.splitlines()[0])
        print(found.to_string(float_format="{:.1f}".format), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
