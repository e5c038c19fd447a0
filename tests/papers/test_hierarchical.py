"""The hierarchical network's study, its parts, and its scaling."""

import numpy as np

from speecheeg.papers.hierarchical import Hierarchical, ablation_job, cross_covariance
from speecheeg.simulation import simulator
from speecheeg.simulation.study_hierarchical import simulate_study


def leads_of_the_parts(effect):
    """How far the whole and each part lead chance on one subject's last 100 trials."""
    trials = simulate_study(effect, seed=0).read("sub-01")
    train = trials[:200]
    test = trials[200:]
    answers = ablation_job(Hierarchical(epochs=25, random_state=0), train, test)
    return np.array([np.mean(part["predicted"] == test.y) - 1 / 3 for part in answers])


def test_the_whole_and_every_part_decode_the_study():
    leads = leads_of_the_parts(effect=1)
    assert len(leads) == 4
    assert leads.min() > 0.1


def test_no_part_decodes_the_null():
    three_deviations = 3 * np.sqrt(1 / 3 * 2 / 3 / 100)
    assert np.abs(leads_of_the_parts(effect=0)).max() < three_deviations


def test_without_standardising_the_readers_see_the_covariance():
    X = np.random.default_rng(0).normal(size=(10, 3, 50))
    model = Hierarchical(epochs=1, standardise=False).fit(X, np.arange(10) % 2)
    expected = cross_covariance(X / model.scale_)
    np.testing.assert_allclose(model.levels(X)["covariance"], expected)


def test_the_null_is_the_same_whatever_the_labels(monkeypatch):
    usual = simulate_study(effect=0).read("sub-01")
    schedule = simulator._schedule

    def reversed_schedule(*arguments):
        """The same classes, in the opposite order."""
        labels, meta = schedule(*arguments)
        return labels[::-1], meta

    monkeypatch.setattr(simulator, "_schedule", reversed_schedule)
    relabelled = simulate_study(effect=0).read("sub-01")
    assert not np.array_equal(usual.y, relabelled.y)
    assert np.array_equal(usual.X, relabelled.X)
