"""What every decoder promises."""

from dataclasses import replace

import numpy as np
import pytest
from builders import brief, small
from scipy.stats import binomtest

from speecheeg import DECODERS, decoder, evaluate
from speecheeg.evaluation import evaluate as evaluation
from speecheeg.evaluation.fingerprint import fingerprint

pytestmark = pytest.mark.parametrize("name", DECODERS)


def test_finds_a_planted_effect(name):
    [p_value] = evaluate(decoder(name, "quick"), small(effect=4, n_per_class=60, held_out=20)).scores["p_value"]
    assert p_value < 0.01


def test_is_at_chance_without_an_effect(name):
    predictions = evaluate(decoder(name, "quick"), small(effect=0, n_per_class=150, held_out=60)[60:]).predictions
    assert binomtest((predictions["true"] == predictions["predicted"]).sum(), len(predictions)).pvalue > 0.005


def test_test_trials_change_nothing_that_was_fitted(name, monkeypatch):
    fitted, fit_on = [], evaluation.fit_on
    monkeypatch.setattr(evaluation, "fit_on", lambda *arguments: fitted.append(fit_on(*arguments)) or fitted[-1])
    trials = small(held_out=5)

    def altered(rows):
        def scramble(a):
            return np.where(rows.reshape(-1, *[1] * (a.ndim - 1)), 50 * a[::-1], a)

        phases = {phase: scramble(signals) for phase, signals in trials.phases.items()}
        y = np.where(rows, trials.y[::-1], trials.y)
        return replace(trials, X=scramble(trials.X), y=y, phases=phases, envelope=scramble(trials.envelope))

    for version in (trials, altered((trials.meta["split"] == "test").to_numpy()), altered(np.arange(60) < 2)):
        evaluate(brief(name), version)
    original, test_altered, training_altered = map(fingerprint, fitted)
    assert original == test_altered != training_altered


def test_units_and_company_do_not_matter(name):
    trials = small()
    trials = replace(trials, X=trials.X.astype(float), phases={p: x.astype(float) for p, x in trials.phases.items()})
    microvolts = replace(trials, X=trials.X * 1e6, phases={p: x * 1e6 for p, x in trials.phases.items()})
    first, second = (evaluation.fit_on(brief(name), t[:40]) for t in (trials, microvolts))
    expected = first.predict_proba(trials.X[40:])
    np.testing.assert_allclose(expected.sum(axis=1), 1)
    np.testing.assert_allclose(second.predict_proba(microvolts.X[40:]), expected, atol=1e-4)
    np.testing.assert_allclose(first.predict_proba(trials.X[40:41]), expected[:1], atol=1e-4)


def test_flat_and_rank_deficient_data(name):
    trials = small()
    trials.X[:] -= trials.X.mean(axis=1, keepdims=True)
    trials.X[:, 2], trials.X[:, 3], trials.X[[5, 50]] = 0, trials.X[:, 4], 0
    assert np.isfinite(evaluation.fit_on(brief(name), trials[:40]).predict_proba(trials.X[40:])).all()
