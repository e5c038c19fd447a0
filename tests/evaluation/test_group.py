"""The group result and its conclusion, on predictions whose truth is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from measure.group import Design, best_of_several, coverage, drawn, power, scored

from speecheeg import InputError, Result
from speecheeg.evaluation.group import group_score
from speecheeg.evaluation.scores import merge, score_predictions

KEY = {
    "paper": "none",
    "dataset": "drawn",
    "source": "simulated",
    "task": "2-class",
    "model": "guess",
    "variant": "",
    "protocol": "official",
}


def result_of(design, accuracies, rng=0, **columns):
    table = drawn(np.random.default_rng(rng), design, accuracies)
    table = table.assign(**KEY | columns).astype({"subject": str})
    return Result(score_predictions(table), table)


def words(result):
    return " ".join(result.conclusion().paragraphs())


def test_null_data_are_seldom_significant():
    """With five windows to a trial and two seeds, neither of which is evidence."""
    rng = np.random.default_rng(0)
    design = Design(2, (25, 15), n_windows=5, n_seeds=2)
    p = [scored(drawn(rng, design, 0.5))["p_value"] for _ in range(100)]
    assert 0 < np.mean(np.array(p) < 0.05) <= 0.08


def test_the_best_of_several_guesses_is_seldom_above_chance():
    rates = best_of_several(np.random.default_rng(0), Design(1, (30, 30)), 6, 40)
    assert rates["corrected"] <= 0.08 < rates["uncorrected"]


def test_the_intervals_hold_their_truths():
    these, others = coverage(np.random.default_rng(0), Design(3, (35, 5)), 80)
    assert these >= 0.9
    assert others >= 0.9


def test_the_detectable_score_is_detected_four_times_in_five():
    assert 0.7 <= power(np.random.default_rng(0), Design(2, (15,) * 4), 100) <= 0.9


def test_one_subject_keeps_its_own_p_value_and_nothing_is_said_of_others():
    result = result_of(Design(1, (30, 30), n_folds=5), 0.8)
    [group] = result.group().to_dict("records")
    assert group["p_value"] == result.scores["p_value"].item()
    assert np.isnan(group["people_low"])
    assert "says nothing of other people" in words(result)


def test_copies_of_a_seed_add_nothing():
    once = drawn(np.random.default_rng(0), Design(3, (20, 20)), 0.56)
    thrice = pd.concat(once.assign(seed=seed) for seed in range(3))
    expected, found = group_score(once), group_score(thrice)
    assert found.pop("p_value") == pytest.approx(expected.pop("p_value"), abs=0.02)
    assert found == pytest.approx(expected)


def test_holding_out_subjects_counts_as_cross_validation():
    own_tests = drawn(np.random.default_rng(0), Design(3, (20, 20)), 0.62)
    in_turn = own_tests.assign(fold=own_tests["subject"])
    assert scored(in_turn)["p_value"] > 2 * scored(own_tests)["p_value"]


def test_the_commonest_answer_is_no_better_than_chance():
    table = result_of(Design(3, (70, 10)), 0.5).predictions.assign(predicted=0)
    text = words(Result(score_predictions(table), table))
    assert "no better than chance" in text
    assert "it got 87.5% and the commonest answer 87.5%" in text


def test_a_chance_level_that_missing_classes_raise_is_explained():
    whole = result_of(Design(2, (10, 10, 10)), 0.5)
    assert "lack classes" not in words(whole)

    table = whole.predictions.query("subject == '0' or true != 2")
    text = words(Result(score_predictions(table), table))
    assert "gets 41.7%. That is more than 1 in 3" in text


def test_a_perfect_score_on_four_recordings_proves_nothing():
    table = result_of(Design(1, (40, 40)), 1.0).predictions
    table["unit"] = table["trial"] // 20
    text = words(Result(score_predictions(table), table))
    assert "could be chance" in text
    assert "even a perfect score" in text


def test_controls_and_the_papers_split_do_not_decide():
    design = Design(1, (20, 20))
    result = merge(
        [
            result_of(design, 0.5),
            result_of(design, 1.0, protocol="paper"),
            result_of(design, 1.0, variant="spoken only", dataset="a control"),
        ]
    )
    assert not result.conclusion().above_chance
    assert "keeps its flaws" in words(result.where(protocol="paper"))
    with pytest.raises(InputError, match="has no scores"):
        result.where(model="absent").conclusion()
    with pytest.raises(InputError, match="several datasets"):
        merge([result, result_of(design, 0.5, dataset="other")]).conclusion()


def test_names_stay_text_and_unknown_warnings_are_kept():
    result = result_of(Design(2, (10, 10)), 1.0, dataset="<b>a</b>")
    result = replace(result, scores=result.scores.assign(warnings=["<i>", ""]))
    html = result.conclusion()._repr_html_()
    assert "SIMULATED" in html
    assert "(&lt;i&gt;, in 1 of 2 subjects)" in html
    assert "<b>" not in html
