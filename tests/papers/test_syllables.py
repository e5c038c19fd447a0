"""The syllables paper's split, early stopping, electrodes, pairs and study."""

from dataclasses import replace

import numpy as np
import pytest
from builders import small

from speecheeg import InputError, evaluate, read_table
from speecheeg.data.channels import BCI2020_CHANNELS, KARAONE_CHANNELS
from speecheeg.data.trials import Trials, crop
from speecheeg.papers.syllables import (
    MLP,
    Centroid,
    NaiveBayes,
    network_split,
    reject_noisy,
    segment_means,
    without_ears_and_neck,
)
from speecheeg.runs.runner import run_papers
from speecheeg.simulation.study_syllables import SYLLABLES, simulate_study

X = np.random.default_rng(0).normal(size=(170, 4, 8))
y = np.arange(170) % 2


def with_channels(names):
    """Four trials of noise with these channels."""
    noise = np.random.default_rng(0).normal(size=(4, len(names), 8))
    return Trials(noise, y[:4], sfreq=8, ch_names=names)


def study_means(**options):
    """The study's trimmed trials, as segment means."""
    trials = crop(simulate_study(rest=False, **options).load(), 0.2, 1.7)
    trials = reject_noisy(without_ears_and_neck(trials))
    return replace(trials, X=segment_means(trials.X))


@pytest.fixture(scope="module")
def speech_alone():
    return study_means(causes=["speech"], seed=1)


def test_the_papers_503_trials_are_split_70_15_15():
    labels = np.repeat(SYLLABLES, [80, 73, 178, 172])
    noise = np.random.default_rng(0).normal(size=(503, 2, 8))
    trials = Trials(noise, labels, sfreq=8)
    [fold] = network_split(trials, seed=0)
    # Rounding within each class gives 76 where the paper's counts have 75.
    assert len(fold.test) == 76
    assert len(fold.validation) == 76

    [details] = evaluate("mlp", trials, "paper").details
    assert details["training"][1] == 351
    assert details["validation"][1] == 76


def test_the_network_keeps_the_weights_of_its_lowest_validation_loss():
    held = np.arange(len(X)) < 30
    model = MLP(random_state=0).fit(X, y, validation=held)
    losses = model.history_["validation_loss"]
    assert len(losses) < model.iterations

    of_true_class = model.predict_proba(X[held])[np.arange(30), y[held]]
    assert -np.log(of_true_class).mean() == pytest.approx(min(losses))


def test_the_network_does_not_learn_from_validation_labels():
    held = np.arange(len(X)) < 30
    flipped = np.where(held, 1 - y, y)
    one = MLP(random_state=0, iterations=5).fit(X, y, validation=held)
    other = MLP(random_state=0, iterations=5).fit(X, flipped, validation=held)
    assert one.history_["loss"] == other.history_["loss"]


def test_without_marks_15_in_85_validate_and_without_patience_none():
    assert MLP().fit(X, y).validation_[1] == 30
    assert MLP(patience=None).fit(X, y).training_[1] == 170
    assert MLP().fit(X[:2], y[:2]).training_[1] == 2


def test_the_windows_of_a_trial_validate_together():
    groups = np.arange(170) // 17  # five trials of each class, so one of each validates
    assert MLP().fit(X, groups % 2, groups=groups).validation_[1] == 2 * 17


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"patience": 0}, {}, "patience=0"),
        ({"iterations": 0}, {}, "iterations=0"),
        ({}, {"validation": [3, 4]}, "one mark for each of the 170"),
        ({}, {"validation": np.ones(170)}, "marks every trial"),
        ({}, {"groups": [0, 1]}, "one number for each of the 170"),
    ],
)
def test_impossible_training_is_refused(settings, arguments, message):
    with pytest.raises(InputError, match=message):
        MLP(**settings).fit(X, y, **arguments)


def test_early_stopping_does_not_end_training_before_it_begins(speech_alone):
    """With small output weights, some starts overshoot and are stopped at chance."""
    trials = speech_alone[:335]
    for seed in range(10):
        model = MLP(random_state=seed).fit(trials.X, trials.y)
        n_right, n_trials = model.validation_
        assert n_right / n_trials > 0.45


@pytest.mark.parametrize(
    ("names", "dropped"),
    [
        (BCI2020_CHANNELS, {"FT9", "FT10", "TP9", "TP10", "PO9", "PO10"}),
        (KARAONE_CHANNELS, {"CB1", "CB2"}),
        (["Cz", "EEG M1-REF", "iz"], {"EEG M1-REF", "iz"}),
        (["ch1", "ch2"], set()),
        (["TP9", "TP10"], set()),
    ],
)
def test_the_electrodes_by_the_ears_and_neck_go(names, dropped):
    kept = without_ears_and_neck(with_channels(names)).ch_names
    assert set(names) - set(kept) == dropped


def test_each_classifier_finds_speech_without_the_confounds(speech_alone):
    scores = evaluate([Centroid(), NaiveBayes(), MLP()], speech_alone).scores
    assert (scores["accuracy"] - scores["majority"]).min() > 0.1
    assert scores["accuracy"].max() < 0.92


def test_each_classifier_is_at_chance_on_the_null():
    null = study_means(effect=0, seed=1)
    scores = evaluate([Centroid(), NaiveBayes(), MLP()], null, "shuffled").scores
    assert np.allclose(scores["accuracy"], 0.25, atol=0.06)


def test_the_notebook_scores_each_pair_with_each_classifier(tmp_path):
    names = ["C3", "Cz", "C4", "TP9"]
    trials = small(class_names=["ba", "im", "si"], n_per_class=10, ch_names=names)
    trials.save(tmp_path / "own.npz")
    [done], failures = run_papers(["syllables"], [tmp_path / "own.npz"])
    assert not failures

    scores = read_table(done.folder / "scores.csv")
    assert "with ears and neck" in set(scores["variant"])
    for pair in ("ba-im", "ba-si", "im-si"):
        models = scores.loc[scores["task"] == pair, "model"]
        assert sorted(models) == sorted(2 * ["centroid", "naive-bayes", "mlp"])
