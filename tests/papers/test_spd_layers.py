"""EEGNet-SPDNet's layers: against spd_learn's, and in training."""

import numpy as np
import pytest
import torch
from spd_learn import modules as reference

from speecheeg import InputError, decoder
from speecheeg.errors import TrainingError
from speecheeg.papers.eegnet_spdnet import BiMap, log_eig, re_eig

FLOOR = 1e-2  # of the eigenvalues


def gradient(output, source):
    """The gradient at `source` of a loss that depends on every entry of `output`."""
    return torch.autograd.grad(output.sin().sum(), source, retain_graph=True)


@pytest.mark.parametrize("rank", [12, 4])
def test_layers_agree_with_spd_learn(rank):
    torch.manual_seed(0)
    signals = torch.randn(3, 1, 8, rank, dtype=torch.float64, requires_grad=True)
    covariances = signals @ signals.mT

    ours = BiMap(8, 6).double()
    theirs = reference.BiMap(8, 6, parametrized=False, dtype=torch.float64)
    with torch.no_grad():
        theirs.weight.copy_(ours.weight.T)

    rectify = reference.ReEig(threshold=FLOOR, dtype=torch.float64)
    expected = reference.LogEig()(rectify(theirs(covariances))).flatten(1)
    expected_gradient = gradient(expected, signals)

    in_one_step = log_eig(ours(covariances), FLOOR)
    in_two_steps = log_eig(re_eig(ours(covariances), FLOOR), 1e-9)
    for found in (in_one_step, in_two_steps):
        torch.testing.assert_close(found.flatten(1), expected, atol=1e-6, rtol=1e-6)
        torch.testing.assert_close(
            gradient(found, signals), expected_gradient, atol=1e-5, rtol=1e-5
        )


def fitted_to_noise(**settings):
    X = np.random.default_rng(0).normal(size=(24, 8, 64))
    y = np.arange(24) % 2
    return decoder("eegnet-spdnet", sfreq=32, **settings).fit(X, y)


def test_training_moves_the_weights_along_the_manifold():
    early = fitted_to_noise(epochs=1, bimap_sizes=(6, 4), random_state=0).network_
    late = fitted_to_noise(epochs=20, bimap_sizes=(6, 4), random_state=0).network_
    for before, after in zip(early.bimaps, late.bimaps, strict=True):
        assert (before.weight - after.weight).abs().max() > 1e-3
        identity = torch.eye(len(after.weight))
        torch.testing.assert_close(after.weight @ after.weight.T, identity)


def test_divergence_is_reported():
    with pytest.raises(TrainingError, match="not finite"):
        fitted_to_noise(epochs=5, learning_rate=1e30)


def test_a_missing_device_is_reported():
    with pytest.raises(InputError, match="cuda:99"):
        fitted_to_noise(device="cuda:99")
