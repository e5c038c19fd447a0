"""Scores on real recordings, against reference values from an independent pipeline."""

import numpy as np
import pytest

from speecheeg import decoder, evaluate, load

MOTOR = {"classes": ["T1", "T2"], "tmin": 0.5, "tmax": 3.5, "band": (7, 30)}


@pytest.mark.parametrize(
    ("name", "options", "protocol", "reference"),
    [
        ("dasalla-vowels/a-rest", {}, "official", [0.92, 0.85]),
        ("dasalla-vowels/a-u", {}, "official", [0.83, 0.70]),
        ("dasalla-vowels/u-rest", {}, "official", [0.90, 0.83]),
        ("motor-hands-feet", MOTOR, "by-recording", [0.93]),
        ("motor-left-right", MOTOR, "by-recording", [0.73, 0.91, 0.91]),
    ],
)
def test_tangent_matches_the_reference(real, name, options, protocol, reference):
    scores = evaluate("tangent", load(real / name, **options)).scores
    assert scores["accuracy"].mean() == pytest.approx(np.mean(reference), abs=0.05)
    assert set(scores["protocol"]) == {protocol}
    assert set(scores["warnings"]) == {""}
    assert set(scores["source"]) == {"real"}


def test_eegnet_spdnet_on_imagined_vowels(real):
    accuracies = []
    for task in ("a-rest", "a-u", "u-rest"):
        trials = load(real / "dasalla-vowels" / task)
        scores = evaluate(decoder("eegnet-spdnet", "quick"), trials).scores
        accuracies.extend(scores["accuracy"])
    assert np.mean(accuracies) >= 0.72


def test_eegnet_spdnet_on_imagined_movement(real):
    trials = load(real / "motor-hands-feet", **MOTOR)
    scores = evaluate(decoder("eegnet-spdnet", "quick"), trials).scores
    assert scores["accuracy"].mean() >= 0.75


def test_one_file_per_class_is_flagged(real):
    trials = load(real / "sarmiento-vowels", band=(2, 40), tmax=4)
    scores = evaluate("tangent", trials).scores
    assert scores["accuracy"].mean() > 0.7
    assert scores["warnings"].str.contains("class-equals-recording").all()
