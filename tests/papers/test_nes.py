"""NES: padding, lags, and training as the paper describes it."""

import numpy as np
import pytest
import torch
from sklearn.base import clone

from speecheeg import InputError, decoder
from speecheeg.errors import TrainingError
from speecheeg.evaluation.envelopes import (
    correlations,
    noise_like,
    span_correlations,
    spoken_span,
)
from speecheeg.papers import nes
from speecheeg.simulation.study_nes import simulate_study

X, SPOKEN = np.random.default_rng(0).normal(size=(2, 12, 3, 40))
Y = np.arange(12) % 2


def tiny(name, **settings):
    """A network that trains for four epochs, of one batch each on these trials."""
    return decoder(name, sfreq=100, epochs=4, random_state=0, **settings)


def test_only_padding_lets_nes_g_recover_an_envelope_from_noise():
    trials = simulate_study(effect=0).read("sub-01")
    rng = np.random.default_rng(0)
    imagined = noise_like(trials.X[..., :100], rng)
    spoken = noise_like(trials.phases["spoken"], rng)
    model = nes.as_published(decoder("nes-g", sfreq=100, epochs=20, random_state=0))
    model.fit(imagined[:88], trials.y[:88], spoken[:88], trials.envelope[:88], tasks=[])

    [recovered] = model.respond(imagined[88:], spoken[88:])
    true = trials.envelope[88:]
    with_padding = correlations(recovered, true).mean()
    span = spoken_span(true, spoken[88:])
    on_span = span_correlations(recovered, true, span).mean()
    print(f"NES-G on noise: {with_padding:.3f} with padding, {on_span:.3f} without")
    assert with_padding > 0.25
    assert abs(on_span) < 0.06


def heard_correlation(eeg, envelopes, lags):
    """NES-I's correlation on the last 10 s, after learning from the first 40 s."""
    *known_X, held_X = np.split(eeg, 5, axis=-1)
    *known_envelopes, held_envelopes = np.split(envelopes, 5, axis=-1)
    # Longer training overfits. Five epochs did best on 30-40 s, trained on 0-30 s.
    model = decoder("nes-i", epochs=5, sfreq=64, lags=lags, random_state=0)
    labels = np.arange(40) % 2  # asked for, but unused when there are no tasks
    targets = np.concatenate(known_envelopes)
    model.fit(np.concatenate(known_X), labels, envelope=targets, tasks=[])
    [recovered] = model.respond(held_X)
    return correlations(recovered, held_envelopes).mean()


def test_lags_help_on_heard_speech(real):
    with np.load(next((real / "heard-speech").glob("*.npz"))) as file:
        eeg = file["eeg"]
        envelopes = np.broadcast_to(file["envelope"].ravel(), (10, 3200))
    noise = noise_like(eeg, np.random.default_rng(0))

    r = {}
    for lags in (0.0, 0.25):
        r[lags] = heard_correlation(eeg, envelopes, lags)
        on_noise = heard_correlation(noise, envelopes, lags)
        print(f"NES-I, lags of {lags:g} s: {r[lags]:.3f}, on noise {on_noise:.3f}")
        assert abs(on_noise) < 0.05
    assert r[0.25] > 0.22
    assert r[0.25] > r[0.0] + 0.07


@pytest.mark.parametrize(
    ("name", "expected"),
    [("nes-i", "uussss"), ("nes-b", "uussss"), ("nes-g", "us" * 4)],
)
def test_the_published_order_of_updates(name, expected, monkeypatch):
    """An unsupervised update is noted as u, and a supervised one as s."""
    updates = []

    def note(letter, function):
        def noted(*arguments):
            updates.append(letter)
            return function(*arguments)

        monkeypatch.setattr(nes, function.__name__, noted)

    monkeypatch.setattr(nes, "fast_algorithm_1", nes.algorithm_1)
    note("u", nes.contrastive_divergence)
    note("s", nes._supervised_error)
    nes.as_published(tiny(name)).fit(X, Y, SPOKEN)
    assert "".join(updates) == expected


@pytest.mark.parametrize("name", ["nes-i", "nes-b", "nes-g"])
@pytest.mark.parametrize("reads_spoken", [True, False])
@pytest.mark.parametrize(
    ("settings", "given"),
    [
        ({}, {"spoken": SPOKEN[..., :25]}),
        ({"withhold": 1.0, "gibbs_steps": 2}, {"spoken": SPOKEN}),
        ({"power": True, "gradient_limit": 0.1, "barrier": 0.1}, {}),
        ({}, {"spoken": SPOKEN, "envelope": X[:, 0, :33], "tasks": []}),
    ],
)
def test_the_fast_form_ends_with_the_plain_forms_weights(
    name, reads_spoken, settings, given, monkeypatch
):
    model = nes.as_published(tiny(name, batch_size=200), reads_spoken)
    model.set_params(**settings)
    fast = clone(model).fit(X, Y, **given)
    monkeypatch.setattr(nes, "fast_algorithm_1", nes.algorithm_1)
    plain = clone(model).fit(X, Y, **given)

    assert fast.history_["loss"] == pytest.approx(plain.history_["loss"], rel=1e-4)
    torch.testing.assert_close(fast.network_.state_dict(), plain.network_.state_dict())


def test_the_fast_form_reports_divergence():
    model = tiny("nes-g", learning_rate=1e30, gradient_limit=np.inf, cd_limit=np.inf)
    with pytest.raises(TrainingError, match="not finite"):
        model.fit(X, Y, SPOKEN)


def test_the_published_gate_is_shut_without_spoken_eeg():
    model = nes.as_published(tiny("nes-g")).fit(X, Y, SPOKEN)
    assert not model.network_.offset.any()
    assert np.ptp(model.predict_proba(X), axis=0).max() < 1e-6

    aided = nes.as_published(tiny("nes-g"), reads_spoken=False).fit(X, Y, SPOKEN)
    assert np.ptp(aided.predict_proba(X), axis=0).max() > 1e-3


def test_a_frame_sees_its_lags_and_no_further():
    impulse = torch.zeros(1, 1, 20)
    impulse[..., 12] = 1
    features = nes.project(impulse, F=torch.ones(1, 4 + 5, 1), hop=2)
    # Frame k holds the samples from 2k to 2k + 8.
    assert features.flatten().tolist() == [0, 0, 1, 1, 1, 1, 1, 0, 0]


@pytest.mark.parametrize(
    "settings", [{"lags": -0.1}, {"lags": 250}, {"lags": np.nan}, {"schedule": "both"}]
)
def test_impossible_settings_are_refused(settings):
    with pytest.raises(InputError, match=next(iter(settings))):
        tiny("nes-i", **settings).fit(X, Y)
