"""`fusion` finds each kind of effect, and is not misled by awkward recordings."""

import numpy as np
import pytest
from builders import small
from sklearn.metrics import balanced_accuracy_score

from speecheeg import InputError, decoder, evaluate, train
from speecheeg.models.fusion import FINE_VIEWS, Fusion
from speecheeg.models.patterns import patterns
from speecheeg.models.saving import from_tree, to_tree

RATE = 128
TIMES = np.arange(RATE) / RATE
BUMP = np.exp(-(((TIMES - 0.3) / 0.05) ** 2))


def noise(n_trials, n_channels=4, n_times=RATE):
    return np.random.default_rng(0).normal(size=(n_trials, n_channels, n_times))


def with_rhythms(n_trials=120):
    """Two classes with a rhythm each, 3 Hz apart in one band and in any phase."""
    X = noise(n_trials)
    y = np.arange(n_trials) % 2
    phases = np.random.default_rng(1).random((n_trials, 1))
    X[:, 0] += np.sin(2 * np.pi * ((18 + 3 * y[:, None]) * TIMES + phases))
    return X, y


def held_out_score(X, y, n_train=60, **settings):
    model = Fusion(sfreq=RATE, **settings).fit(X[:n_train], y[:n_train])
    return balanced_accuracy_score(y[n_train:], model.predict(X[n_train:]))


def test_rhythms_within_one_band_need_the_narrow_views():
    X, y = with_rhythms()
    assert held_out_score(X, y) > 0.9
    assert held_out_score(X, y, fine_views=()) < 0.7


def test_no_view_looks_outside_the_bands_that_were_given():
    X, y = with_rhythms()
    assert held_out_score(X, y, bands=[(4, 13)], n_segments=0) < 0.7


def test_offsets_hum_and_bad_trials_do_little_harm():
    X = noise(120)
    y = np.arange(120) % 2
    X[y == 1, :2] += 1.5 * BUMP
    rng = np.random.default_rng(1)
    X += 1e4 * rng.normal(size=(120, 4, 1))
    X += 10 * np.sin(2 * np.pi * (50 * TIMES + rng.random((120, 1, 1))))
    X[:60:13] += 300 * rng.normal(size=(5, 4, RATE))
    assert held_out_score(X, y) > 0.9


def test_a_huge_trial_gets_no_huge_score():
    X = noise(40)
    y = np.arange(40) % 2
    X[y == 1, :2] += BUMP
    sizes = {}
    for robust in (True, False):
        model = Fusion(sfreq=RATE, bands=(), fine_views=(), robust=robust).fit(X, y)
        ordinary, huge = np.abs(model.view_scores([X[1], 1000 * X[1]])[0, :, 0])
        sizes[robust] = huge / ordinary
    assert sizes[True] < 3
    assert sizes[False] > 100


def test_a_rare_class_is_found_and_its_probability_stays_low():
    X = noise(900, n_channels=2)
    y = (np.arange(900) % 10 == 0).astype(int)
    X[y == 1] += 0.4 * BUMP
    model = Fusion(sfreq=RATE, fine_views=["waveform"]).fit(X[:300], y[:300])
    probabilities = model.predict_proba(X[300:])
    assert probabilities[:, 1].mean() == pytest.approx(0.1, abs=0.03)

    most_probable = balanced_accuracy_score(y[300:], probabilities.argmax(axis=1))
    named = balanced_accuracy_score(y[300:], model.predict(X[300:]))
    assert named > most_probable + 0.05


class KeepsScores(Fusion):
    def _weigh(self, fits, Y):
        self.right_ = [np.mean(f.scores.argmax(1) == Y.argmax(1)) for f in fits]
        super()._weigh(fits, Y)


def test_no_view_scores_a_trial_that_it_has_learned_from():
    """On noise with two windows to a trial, only a leak can put a view above chance."""
    X = np.repeat(noise(60), 2, axis=0)
    trial = np.arange(120) // 2
    honest = KeepsScores(sfreq=RATE).fit(X, trial % 2, groups=trial)
    fooled = KeepsScores(sfreq=RATE).fit(X, trial % 2)
    assert np.mean(honest.right_) < 0.6
    assert max(honest.right_) < 0.8
    assert np.mean(fooled.right_[-4:]) > 0.8


@pytest.mark.parametrize(
    ("shape", "rate", "y"),
    [
        ((4, 1, 128), 128, [0, 1, 0, 1]),
        ((2, 3, 64), 128, [0, 1]),
        ((9, 3, 64), 128, [0, 0, 0, 0, 1, 1, 1, 1, 2]),
        ((8, 20, 3), 128, [0, 1] * 4),
        ((8, 2, 1), 128, [0, 1] * 4),
        ((8, 2, 30), 6, [0, 1] * 4),
    ],
)
def test_odd_shapes_give_probabilities_and_details(shape, rate, y):
    X = noise(*shape)
    model = Fusion(sfreq=rate).fit(X, y)
    np.testing.assert_allclose(model.predict_proba(X).sum(axis=1), 1)
    details = model.details()
    assert details["channels"].shape == (len(details["views"]), shape[1])
    assert np.isfinite(details["channels"]).all()


def test_the_narrow_views_name_the_channel_and_survive_saving():
    X, y = with_rhythms(60)
    model = Fusion(sfreq=RATE).fit(X, y)
    details = model.details()
    assert details["views"][-4:] == list(FINE_VIEWS)
    best = details["weights"].argmax()
    assert details["views"][best] == "peaks"
    assert details["channels"][best].argmax() == 0

    restored = from_tree(to_tree(model))
    assert np.array_equal(restored.predict_proba(X), model.predict_proba(X))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"fine_views": ["peeks"]}, "peaks"),
        ({"fine_views": "peaks"}, "Give a list"),
        ({"shrinkage": 0}, "above 0"),
        ({"sparsity": -1}, "0 or more"),
        ({"batch": 0}, "2 rows or more"),
        ({"bands": (), "n_segments": 0}, "has no view"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        Fusion(sfreq=RATE, **settings).fit(noise(8), [0, 1] * 4)


def test_patterns_refuse_another_decoder_and_a_single_trial():
    with pytest.raises(InputError, match="Give a fitted 'fusion'"):
        patterns(decoder("tangent"), noise(8))
    with pytest.raises(InputError, match="one trial"):
        patterns(Fusion(), noise(1))


def test_the_table_of_answers_names_the_classes_that_were_scored():
    trials = small(effect=0, n_per_class=20)
    is_kept = (trials.y == "ba") | (np.arange(len(trials)) % 3 == 0)
    trained = train(Fusion(fine_views=(), sparsity=100), trials[is_kept])
    answers = trained.predict(trials)
    assert (answers["p_ba"] > 0.5).all()
    assert answers["predicted"].tolist() == trained.model.predict(trials.X).tolist()
    assert "ku" in set(answers["predicted"])


def test_it_is_used_when_no_model_is_named():
    trials = small(n_per_class=8)
    for result in (evaluate(trials), evaluate(trials=trials), train(trials).result):
        assert set(result.scores["model"]) == {"fusion"}
    with pytest.raises(InputError, match="no trials"):
        evaluate("tangent")
    with pytest.raises(InputError, match="no dataset"):
        train("tangent")
