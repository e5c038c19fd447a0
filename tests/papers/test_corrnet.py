"""CorrNet's variants, and its study."""

import numpy as np
import pytest
from builders import brief, small

from speecheeg import decoder, evaluate, load
from speecheeg.data.tasks import tasks_for
from speecheeg.evaluation.evaluate import fit_on
from speecheeg.models.saving import from_tree, to_tree
from speecheeg.papers import corrnet
from speecheeg.papers.corrnet import Projector, agreement, partners_within
from speecheeg.simulation.study_corrnet import simulate_study


def correlation_of(within, shared):
    """L_d on unseen trials, when subject, channel and window each leave a mark.

    `shared` is the size of a signal that belongs to one trial's two phases.
    """
    rng = np.random.default_rng(0)
    subjects = np.arange(200) % 2
    shape = (200, 3, 19, 4)
    of_subject_and_channel = rng.normal(size=(2, 3, 1, 4))[subjects]
    of_window = rng.normal(size=(19, 4))
    common = of_subject_and_channel + of_window + shared * rng.normal(size=shape)
    analysis = common + rng.normal(size=shape)
    support = common + rng.normal(size=shape)

    project = Projector(
        analysis[:150],
        support[:150],
        groups=np.arange(150),
        epochs=4,
        seed=0,
        device="cpu",
        within=subjects[:150] if within else None,
    )
    partners = partners_within(subjects[150:], seed=0) if within else None
    A = project(analysis[150:], "hidden")
    return agreement(A, project.of_support(support[150:]), partners)


def test_the_papers_correlation_needs_no_shared_signal():
    assert correlation_of(within=False, shared=0) > 0.6


def test_the_correlation_within_is_that_of_the_shared_signal():
    """A signal as large as each phase's own noise gives a correlation of a half."""
    assert correlation_of(within=True, shared=0) == pytest.approx(0, abs=0.06)
    assert correlation_of(within=True, shared=1) == pytest.approx(0.5, abs=0.08)


@pytest.mark.parametrize(
    "settings",
    [
        {"within": True},
        {"literal": True, "layer": "reconstruction"},
        {"within": True, "literal": True, "per_channel": True, "layer": "hidden"},
    ],
)
def test_a_variant_reads_one_trial_and_can_be_saved(settings):
    trials = small(n_per_class=12)
    model = fit_on(brief("corrnet", **settings), trials[:18])
    expected = model.predict_proba(trials.X[18:])

    alone = model.predict_proba(trials.X[18:19])
    np.testing.assert_allclose(alone, expected[:1], atol=1e-4)
    opened = from_tree(to_tree(model))
    np.testing.assert_array_equal(opened.predict_proba(trials.X[18:]), expected)


def test_decoding_with_both_phases_is_the_same_without_the_grid():
    trials = corrnet.with_primary_features(small(n_per_class=30, effect=0))
    model = brief("corrnet", layer="hidden")
    tasks = tasks_for(trials.classes)
    sides = trials[:20], trials[20:]

    [alone] = corrnet.both_phases_job(model, tasks, *sides)
    in_grid = corrnet.corrnet_job(model, tasks, True, False, *sides)
    [same] = [row for row in in_grid if row["variant"] == "decoded with spoken"]
    assert len(set(alone["predicted"])) > 1
    np.testing.assert_equal(alone, same)


def test_one_hmm_per_channel_beats_the_pooled_one_on_imagined_vowels(real):
    models = {
        "pooled": decoder("gmm-hmm", "quick"),
        "per channel": decoder("gmm-hmm", "quick", per_channel=True),
    }
    accuracies = []
    for task in ("a-rest", "a-u", "u-rest"):
        scores = evaluate(models, load(real / "dasalla-vowels" / task)).scores
        accuracies.append(scores.groupby("model")["accuracy"].mean())
    mean = sum(accuracies) / len(accuracies)
    print(mean.to_dict())
    assert mean["per channel"] > 0.7
    assert mean["per channel"] > mean["pooled"] + 0.05


def test_the_study_plants_one_pattern_in_every_channel_and_phase():
    study = simulate_study().read("sub-01")
    null = simulate_study(effect=0).read("sub-01")
    assert np.unique(study.y, return_counts=True)[1].tolist() == [12] * 11

    # This prompt has no burst, so the phases agree sample by sample.
    row = np.flatnonzero(study.y == "/iy/")[0]
    imagined = (study.X - null.X)[row]
    stimulus = (study.phases["stimulus"] - null.phases["stimulus"])[row]
    assert np.corrcoef(imagined).min() > 0.999
    np.testing.assert_allclose(stimulus, imagined[:, ::2], atol=1e-9)
