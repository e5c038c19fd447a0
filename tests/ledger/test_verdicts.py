"""The ledger's verdicts on results whose truth is known."""

import numpy as np
import pandas as pd
import pytest
from measure.verdicts import (
    CASES,
    Design,
    accuracy_gains,
    comparison_rates,
    estimate,
    figure_rates,
    right_answers,
)

from speecheeg.data.tasks import BINARY_TASKS
from speecheeg.ledger.claims import claims
from speecheeg.ledger.margins import BEATS
from speecheeg.ledger.verdicts import decide, ledger


def predictions(n_right, n_trials, subjects=None, **columns):
    """Real predictions in which each subject has so many right answers."""
    subjects = subjects or [f"S{number}" for number in range(len(n_right))]
    trial = np.tile(np.arange(n_trials), len(n_right))
    is_right = trial < np.repeat(n_right, n_trials)
    table = pd.DataFrame({"subject": np.repeat(subjects, n_trials), "trial": trial})
    table["predicted"] = np.where(is_right, "a", "b")
    usual = {"true": "a", "source": "real", "variant": "", "seed": 0, "fold": 0}
    return table.assign(**(usual | columns))


def under_both(table):
    """The same predictions under the paper's protocol and a strict one."""
    return pd.concat([table.assign(protocol=name) for name in ("paper", "by-subject")])


@pytest.mark.parametrize(
    ("case", "kind", "lowest", "highest"),
    [
        ("far below, subjects differ widely", "reproduced", 0, 8),
        ("half the lead", "reproduced", 0, 8),
        ("as published, few trials", "negative", 0, 10),
        ("as published", "reproduced", 60, 100),
    ],
)
def test_error_rates_in_the_four_hard_cases(case, kind, lowest, highest):
    found = figure_rates(np.random.default_rng(0), *CASES[case], n_draws=400)
    assert found[kind].between(lowest, highest).all()


@pytest.mark.parametrize("case", CASES)
def test_the_ledger_gives_the_verdicts_that_are_measured(case):
    """The rates are measured on counts, which is quicker than on whole tables."""
    published, constant, truth, design = CASES[case]
    [claim] = claims().query("value == @published").to_dict("records")
    system = {name: claim[name] for name in ("paper", "dataset", "task", "model")}
    subjects = [claim["subject"]] if claim["subject"] else None

    rng = np.random.default_rng(1)
    for n_seeds in (1, 1, 3):
        counts = right_answers(rng, truth, design)
        parts = []
        for protocol, n_right in zip(["paper", "official"], counts, strict=True):
            part = predictions(n_right, design.n_trials, subjects, **system)
            parts += [part.assign(protocol=protocol, seed=s) for s in range(n_seeds)]
        entry = ledger(pd.concat(parts)).query("value == @published").iloc[0]

        paper, strict = (estimate(n_right, design) for n_right in counts)
        assert entry["paper_at_least"] == pytest.approx(paper.at_least)
        assert entry["strict_at_most"] == pytest.approx(strict.at_most)
        assert entry["verdict"] == decide(published, constant, paper, strict)


def test_equal_methods_seldom_win_and_a_clear_gain_seldom_loses():
    rng = np.random.default_rng(0)
    design = Design(14, 39, 0.05)
    found = {}
    for truth, n_draws in {0: 150, 0.1: 30}.items():
        draws = [accuracy_gains(rng, truth, design, skew=0) for _ in range(n_draws)]
        found[truth] = comparison_rates(BEATS, draws)
    assert found[0]["reproduced"].max() <= 8
    assert found[0.1]["reproduced"].min() >= 80
    assert found[0.1]["negative"].max() == 0


def test_the_advised_trials_decide_an_inconclusive_claim():
    def entry(n_trials):
        system = {"paper": "hierarchical", "model": "hierarchical", "task": "2-class"}
        table = predictions([round(0.75 * n_trials)], n_trials, ["S11"], **system)
        entries = ledger(under_both(table.assign(dataset="nguyen-long")))
        return entries.query("value == 0.711").iloc[0]

    few = entry(20)
    assert few["verdict"] == "inconclusive"
    assert few["to_run"] == f"about {few['more_trials']:.0f} more test trials"
    assert 30 < few["more_trials"] < 100
    assert entry(20 + int(few["more_trials"]))["verdict"] == "reproduced"


def test_the_released_rows_and_columns_come_first():
    entries = ledger(pd.DataFrame())
    published = claims()
    first = entries.iloc[: len(published), : published.shape[1]]
    pd.testing.assert_frame_equal(first, published)
    released = "verdict paper_mean paper_low paper_high strict_mean strict_low"
    released += " strict_high below_constant to_run"
    assert list(entries.columns[published.shape[1] :][:9]) == released.split()


def corrnet_entries(baseline, corrnet):
    """The entries on CorrNet's gain, if both answer every yes-or-no task like this."""
    parts = []
    for model, table in {"dnn-hmm": baseline, "corrnet": corrnet}.items():
        parts += [table.assign(model=model, task=task) for task in BINARY_TASKS]
    table = pd.concat(parts).assign(paper="corrnet", dataset="karaone")
    return ledger(under_both(table)).query("value == 0.03")


@pytest.mark.parametrize(
    ("gains", "verdict"),
    [
        ([3, 4] * 7, "reproduced"),
        ([0, 1] * 7, "not reproduced"),  # a certain gain, but not of 3 points
        ([-7, 13] * 7, "inconclusive"),
    ],
)
def test_a_gain_is_found_among_subjects_who_differ_far_more(gains, verdict):
    baseline = np.arange(20, 90, 5)
    corrnet = predictions(baseline + gains, 100)
    entries = corrnet_entries(predictions(baseline, 100), corrnet)
    assert entries["table"].tolist() == ["Headline", "Comparison"]
    assert set(entries["verdict"]) == {verdict}
    assert np.allclose(entries["paper_mean"], np.mean(gains) / 100)


def test_a_gain_from_always_giving_the_common_answer_fails_under_strict():
    always = predictions([100] * 14, 100)
    always["true"] = np.where(always["trial"] < 90, "a", "b")
    is_wrong = always["trial"] % 5 == 0
    honest = always.assign(predicted=always["true"].mask(is_wrong, "neither"))
    entries = corrnet_entries(honest, always)
    assert set(entries["verdict"]) == {"only under the paper's protocol"}
