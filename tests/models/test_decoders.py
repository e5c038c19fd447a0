"""What every decoder promises."""

from dataclasses import replace

import numpy as np
import pytest
from builders import brief, small
from scipy.stats import binomtest

from speecheeg import DECODERS, decoder, evaluate
from speecheeg.evaluation import evaluate as evaluation
from speecheeg.evaluation.evaluate import fit_on
from speecheeg.evaluation.fingerprint import fingerprint

pytestmark = pytest.mark.parametrize("name", DECODERS)


def test_finds_a_planted_effect(name):
    trials = small(effect=4, n_per_class=60, held_out=20)
    [p_value] = evaluate(decoder(name, "quick"), trials).scores["p_value"]
    assert p_value < 0.01


def test_is_at_chance_without_an_effect(name):
    trials = small(effect=0, n_per_class=150, held_out=60)[60:]
    predictions = evaluate(decoder(name, "quick"), trials).predictions
    n_right = (predictions["true"] == predictions["predicted"]).sum()
    assert binomtest(n_right, len(predictions)).pvalue > 0.005


def scrambled(trials, rows):
    """The trials, with other labels and far larger signals in the marked rows."""

    def scramble(signals):
        changed = signals.copy()
        changed[rows] = 50 * signals[::-1][rows]
        return changed

    return replace(
        trials,
        X=scramble(trials.X),
        y=np.where(rows, trials.y[::-1], trials.y),
        phases={phase: scramble(X) for phase, X in trials.phases.items()},
        envelope=scramble(trials.envelope),
    )


def test_test_trials_change_nothing_that_was_fitted(name, monkeypatch):
    fitted = []

    def fit_and_keep(*arguments):
        model = fit_on(*arguments)
        fitted.append(model)
        return model

    monkeypatch.setattr(evaluation, "fit_on", fit_and_keep)
    trials = small(held_out=5)
    test_rows = (trials.meta["split"] == "test").to_numpy()
    two_training_rows = np.arange(len(trials)) < 2

    evaluate(brief(name), trials)
    evaluate(brief(name), scrambled(trials, test_rows))
    evaluate(brief(name), scrambled(trials, two_training_rows))

    original, test_altered, training_altered = map(fingerprint, fitted)
    assert test_altered == original
    assert training_altered != original


def scaled(trials, factor):
    """The trials in double precision, with every phase multiplied by `factor`."""
    phases = {phase: X.astype(float) * factor for phase, X in trials.phases.items()}
    return replace(trials, X=trials.X.astype(float) * factor, phases=phases)


def test_units_and_company_do_not_matter(name):
    volts = scaled(small(), 1)
    model = fit_on(brief(name), volts[:40])
    expected = model.predict_proba(volts.X[40:])
    np.testing.assert_allclose(expected.sum(axis=1), 1)

    microvolts = scaled(volts, 1e6)
    other_model = fit_on(brief(name), microvolts[:40])
    in_microvolts = other_model.predict_proba(microvolts.X[40:])
    np.testing.assert_allclose(in_microvolts, expected, atol=1e-4)

    alone = model.predict_proba(volts.X[40:41])
    np.testing.assert_allclose(alone, expected[:1], atol=1e-4)


def test_flat_and_rank_deficient_data(name):
    trials = small()
    trials.X[:] -= trials.X.mean(axis=1, keepdims=True)  # an average reference
    trials.X[:, 2] = 0  # a flat channel
    trials.X[:, 3] = trials.X[:, 4]  # two bridged channels
    trials.X[[5, 50]] = 0  # a flat trial to learn from, and one to predict

    model = fit_on(brief(name), trials[:40])
    assert np.isfinite(model.predict_proba(trials.X[40:])).all()


def test_precision_is_a_float_type(name):
    assert decoder(name).precision in (float, np.float32)
