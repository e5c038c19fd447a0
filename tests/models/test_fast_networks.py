"""Whole fits of EEGNet and EEGNet-SPDNet: against the plain layers, and their cache."""

import pickle
from collections import Counter

import numpy as np
import pytest
import torch

from speecheeg import decoder
from speecheeg.models import eegnet, training
from speecheeg.papers import eegnet_spdnet
from speecheeg.signal import convolution, spectra
from speecheeg.signal.pooling import keep_mask

NETWORKS = ["eegnet", "eegnet-spdnet"]


def drifting(n_trials=26, n_channels=5, n_times=139):
    """Random walks, which like EEG have most of their power at low frequencies."""
    steps = np.random.default_rng(0).normal(size=(n_trials, n_channels, n_times))
    return steps.cumsum(axis=-1), np.arange(n_trials) % 3


def fitted(name, X, y, **settings):
    """A short fit with a last, smaller batch. Every fifth trial is for validation."""
    settings = {"sfreq": 64, "epochs": 4, "batch_size": 8, "random_state": 0} | settings
    return decoder(name, **settings).fit(X, y, validation=np.arange(len(X)) % 5 == 0)


def use_plain_layers(monkeypatch):
    """Train by direct convolution and PyTorch's layers, with the fast ones' masks."""

    def dropout(x, p, training=True, inplace=False):
        return x * keep_mask(x.shape, p) / (1 - p) if training and p else x

    monkeypatch.setattr(torch.nn.functional, "dropout", dropout)
    monkeypatch.setattr(spectra, "MAX_CACHE_BYTES", 0)
    monkeypatch.setattr(eegnet.EEGNetModule, "forward", eegnet.eegnet_direct)
    plain = eegnet_spdnet.PlainBandCovariances
    monkeypatch.setattr(eegnet_spdnet, "BandCovariances", plain)


@pytest.fixture
def double_precision(monkeypatch):
    """Networks in float64. Adam would blow up the rounding of a gradient near zero."""
    torch.set_default_dtype(torch.float64)
    monkeypatch.setattr(
        training.FilteringDecoder,
        "_as_tensor",
        lambda model, X: torch.from_numpy(model._scaled(X)),
    )
    yield
    torch.set_default_dtype(torch.float32)


@pytest.mark.usefixtures("double_precision")
@pytest.mark.parametrize("room", [10**9, 0])
@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("eegnet", {}),
        ("eegnet", {"dropout": 0.25, "depth": 3, "sfreq": 66}),
        ("eegnet-spdnet", {}),
        ("eegnet-spdnet", {"match_dropout": False, "sfreq": 400}),
        ("eegnet-spdnet", eegnet_spdnet.SCRIPT_SETTINGS),
    ],
)
def test_a_fit_ends_as_that_of_the_plain_layers(monkeypatch, name, settings, room):
    monkeypatch.setattr(spectra, "MAX_CACHE_BYTES", room)
    fast = fitted(name, *drifting(), **settings)
    use_plain_layers(monkeypatch)
    plain = fitted(name, *drifting(), **settings)

    torch.testing.assert_close(fast.history_, plain.history_)
    torch.testing.assert_close(fast.network_.state_dict(), plain.network_.state_dict())


@pytest.mark.parametrize("name", NETWORKS)
def test_single_precision_follows_the_plain_layers_on_many_channels(monkeypatch, name):
    X, y = drifting(n_channels=62, n_times=400)
    fast = fitted(name, X.astype(np.float32), y, sfreq=100)
    found = fast.predict_proba(X.astype(np.float32))

    use_plain_layers(monkeypatch)
    plain = fitted(name, X, y, sfreq=100)
    torch.testing.assert_close(fast.history_, plain.history_, rtol=2e-3, atol=0)
    np.testing.assert_allclose(found, plain.predict_proba(X), atol=2e-3)


@pytest.mark.parametrize("name", NETWORKS)
def test_trials_in_double_precision_are_centred_before_they_are_rounded(name):
    X, y = drifting()
    model = fitted(name, X, y)
    with_offset = model.predict_proba(X + 1e8)
    np.testing.assert_allclose(with_offset, model.predict_proba(X), atol=1e-5)


@pytest.mark.parametrize("name", NETWORKS)
def test_each_trial_is_transformed_once_however_many_the_epochs(monkeypatch, name):
    X, y = drifting()
    transformed = Counter()

    def counting(what, function):
        def counted(x, *arguments):
            transformed[what] += x.numel()
            return function(x, *arguments)

        return counted

    for module in (spectra, convolution):
        monkeypatch.setattr(module, "batch_sums", counting("sums", module.batch_sums))
    monkeypatch.setattr(
        spectra, "pair_spectra", counting("pairs", spectra.pair_spectra)
    )
    fitted(name, X, y, epochs=3)
    assert transformed["sums"] == X.size
    assert transformed["pairs"] == (X.size if name == "eegnet-spdnet" else 0)


@pytest.mark.parametrize("name", NETWORKS)
def test_a_decoder_keeps_nothing_of_its_trials(name):
    few = pickle.dumps(fitted(name, *drifting(n_trials=12)))
    many = pickle.dumps(fitted(name, *drifting(n_trials=60)))
    one_trial = drifting(n_trials=1)[0].astype(np.float32)
    assert abs(len(many) - len(few)) < one_trial.nbytes


def test_another_device_is_given_tensors(monkeypatch):
    """The device `meta` has shapes and no numbers, and stands in for a GPU."""
    monkeypatch.setattr(training, "usable_device", torch.device)
    model = decoder("eegnet", sfreq=64, device="meta")
    X, _ = model._survey(*drifting())
    x = model._inputs(X).to("meta")

    network = model._network(n_channels=5, n_times=139, n_classes=3).to("meta")
    bands = eegnet_spdnet.BandCovariances(2, 32, "relu", dropout=0.5).to("meta")
    for layers in (network, bands):
        layers(x).sum().backward()
        assert layers.filters.grad.is_meta


@pytest.mark.parametrize("name", NETWORKS)
@pytest.mark.parametrize("n_channels", [1, 2])
def test_the_smallest_trials_are_learned_from(monkeypatch, name, n_channels):
    X, y = drifting(n_channels=n_channels, n_times=8)
    fast = fitted(name, X, y, sfreq=2, epochs=1)
    use_plain_layers(monkeypatch)
    plain = fitted(name, X, y, sfreq=2, epochs=1)
    torch.testing.assert_close(fast.history_, plain.history_, rtol=1e-2, atol=0)
