import numpy as np
import pytest
import torch
from spd_learn import modules as reference

from speecheeg import InputError, decoder
from speecheeg.errors import TrainingError
from speecheeg.papers.eegnet_spdnet import BiMap, log_eig, re_eig


@pytest.mark.parametrize("rank", [12, 4])
def test_layers_agree_with_spd_learn(rank):
    torch.manual_seed(0)
    a = torch.randn(3, 1, 8, rank, dtype=torch.float64, requires_grad=True)
    ours, theirs = BiMap(8, 6).double(), reference.BiMap(8, 6, parametrized=False, dtype=torch.float64)
    with torch.no_grad():
        theirs.weight.copy_(ours.weight.T)
    x = a @ a.mT
    expected = reference.LogEig()(reference.ReEig(threshold=1e-2, dtype=torch.float64)(theirs(x))).flatten(1)
    for found in (log_eig(ours(x), 1e-2), log_eig(re_eig(ours(x), 1e-2), 1e-9)):
        torch.testing.assert_close(found.flatten(1), expected, atol=1e-6, rtol=1e-6)
        gradients = [torch.autograd.grad(y.sin().sum(), a, retain_graph=True) for y in (found, expected)]
        torch.testing.assert_close(*gradients, atol=1e-5, rtol=1e-5)


@pytest.fixture
def noise():
    return np.random.default_rng(0).normal(size=(24, 8, 64)), np.arange(24) % 2


def test_training_moves_the_weights_along_the_manifold(noise):
    models = [
        decoder("eegnet-spdnet", sfreq=32, epochs=n, bimap_sizes=(6, 4), random_state=0).fit(*noise) for n in (1, 20)
    ]
    for early, late in zip(*(model.network_.bimaps for model in models), strict=True):
        assert (early.weight - late.weight).abs().max() > 1e-3
        torch.testing.assert_close(late.weight @ late.weight.T, torch.eye(len(late.weight)))


def test_divergence_and_missing_device_are_reported(noise):
    with pytest.raises(TrainingError, match="not finite"):
        decoder("eegnet-spdnet", sfreq=32, epochs=5, learning_rate=1e30).fit(*noise)
    with pytest.raises(InputError, match="cuda:99"):
        decoder("eegnet-spdnet", sfreq=32, device="cuda:99").fit(*noise)
