"""EEGNet-SPDNet's plain and fast layers, its two readings of dropout, and its study."""

import numpy as np
import pytest
import torch
from builders import small

from speecheeg import decoder
from speecheeg.evaluation.evaluate import fit_on
from speecheeg.papers.eegnet_spdnet import (
    UNMATCHED,
    BandCovariances,
    PlainBandCovariances,
    apply_filters,
    both_ways_job,
)
from speecheeg.runs.notebooks import paper_notebook
from speecheeg.simulation.simulator import simulate_subject
from speecheeg.simulation.study_eegnet_spdnet import simulate_study, study_design


@pytest.mark.parametrize("n_taps", [5, 6])
def test_a_filter_with_only_its_middle_tap_changes_nothing(n_taps):
    x = torch.arange(24.0).view(1, 2, 12)
    filters = torch.zeros(1, n_taps)
    filters[0, 2] = 1
    torch.testing.assert_close(apply_filters(x, filters)[:, 0], x)


@pytest.mark.parametrize("activation", ["relu", "elu"])
@pytest.mark.parametrize("training", [True, False])
def test_the_fast_layer_has_the_plain_ones_values_and_gradients(activation, training):
    torch.manual_seed(0)
    x = torch.randn(5, 3, 83, dtype=torch.float64)
    dropout = 0.0 if training else 0.5  # the two draw their masks differently
    plain = PlainBandCovariances(2, 16, activation, dropout).double().train(training)
    fast = BandCovariances(2, 16, activation, dropout).double().train(training)
    fast.load_state_dict(plain.state_dict())

    expected = plain(x)
    found = fast(x)
    torch.testing.assert_close(found, expected)
    torch.testing.assert_close(fast.norm.running_var, plain.norm.running_var)
    torch.testing.assert_close(
        torch.autograd.grad(found.sin().sum(), list(fast.parameters())),
        torch.autograd.grad(expected.sin().sum(), list(plain.parameters())),
    )


def test_one_fit_gives_the_answers_of_both_settings():
    trials = small()
    train = trials[:30]
    test = trials[30:]
    model = decoder("eegnet-spdnet", epochs=10, random_state=0)
    matched, unmatched = both_ways_job(model, train, test)
    assert matched["variant"] == ""
    assert unmatched["variant"] == UNMATCHED
    assert (matched["predicted"] != unmatched["predicted"]).any()

    for found, match_dropout in [(matched, True), (unmatched, False)]:
        fitted = fit_on(model.set_params(match_dropout=match_dropout), train)
        assert np.array_equal(found["predicted"], fitted.predict(test.X))


def test_the_epochs_are_credited_to_the_script():
    text = paper_notebook("eegnet-spdnet").read_text(encoding="utf-8")
    assert decoder("eegnet-spdnet").epochs == 500
    assert "500 epochs of the authors' script" in text
    assert "published 500" not in text


def test_the_null_is_the_simulators_background_alone():
    null = simulate_study(effect=0, seed=3).read("sub-02")
    background = simulate_subject(study_design(effect=0, seed=3), subject=1)
    assert np.array_equal(null.X, background.X)
