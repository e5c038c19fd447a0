"""Each paper's notebook on other data than its default."""

import layouts
import numpy as np
import pytest
from builders import small

from speecheeg import decoder, evaluate, load, read_table
from speecheeg.evaluation.envelopes import BackwardModel, correlations
from speecheeg.runs.runner import run_papers

MOTOR = {"classes": ["T1", "T2"], "tmin": 0.5, "tmax": 3.5, "band": [7, 30]}


def run(paper, dataset, **parameters):
    [done], failures = run_papers([paper], [dataset], parameters=parameters)
    assert not failures
    return done, read_table(done.folder / "scores.csv"), " ".join(done.record["left_out"])


@pytest.mark.parametrize("paper", ["corrnet", "nes", "eegnet-spdnet"])
def test_on_karaone_files(tmp_path, paper):
    for seed, subject in enumerate(["MM09", "MM10"][: 1 + (paper == "corrnet")]):
        layouts.karaone(tmp_path, subject, seed=seed)
    done, scores, left_out = run(paper, tmp_path, epochs=1, **({"grid": False} if paper == "corrnet" else {}))
    assert done.record["options"]["preprocess"] == paper and not left_out
    assert scores["task"].nunique() == (1 if paper == "eegnet-spdnet" else 6)
    marked = scores["warnings"].str.contains("decodes-another-phase")
    assert marked.any() == (paper == "nes") and set(scores["protocol"][marked]) <= {"paper"}
    if paper == "nes":
        envelopes = read_table(done.folder / "envelopes.csv")
        assert set(envelopes["model"]) == {"nes-i", "nes-b", "nes-g", "mean envelope", "ridge"}


def test_eegnet_spdnet_on_track_3_files(tmp_path):
    _, scores, _ = run("eegnet-spdnet", layouts.bci2020(tmp_path, subjects=[1]), epochs=1)
    assert set(scores["protocol"]) == {"paper", "official"} and scores["warnings"].str.contains("cue-repetitions").all()


def test_hierarchical_on_nguyen_files(tmp_path):
    layouts.nguyen(tmp_path / "sub_4b_ch80_v_eog_removed_256Hz.mat", n_trials=5, rows=80)
    _, scores, _ = run("hierarchical", tmp_path, epochs=2)
    assert set(scores["variant"][scores["warnings"].str.contains("overlap")]) == {"windows split at random"}


@pytest.mark.parametrize(
    ("paper", "dataset", "parameters", "reason"),
    [
        ("corrnet", "motor-left-right", MOTOR, "no such phase"),
        ("nes", "dasalla-vowels/a-rest", {"epochs": 2}, "no audio"),
        ("syllables", "dasalla-vowels/a-u", {}, "window of 0.2 to 1.7 s"),
    ],
)
def test_says_what_real_data_cannot_support(real, paper, dataset, parameters, reason):
    _, scores, left_out = run(paper, real / dataset, **parameters)
    assert reason in left_out and set(scores["source"]) == {"real"}


def test_corrnet_on_one_subject(tmp_path):
    small(n_per_class=10, n_recordings=2).save(tmp_path / "one.npz")
    _, scores, left_out = run("corrnet", tmp_path / "one.npz", epochs=1)
    assert "one subject" in left_out and not scores["variant"].str.contains("decoded with").any()
    assert len(scores) == 2 + 4 * 2 + 2 + 1  # baselines, the grid, the shuffled control, the headline


def test_hierarchical_beats_chance_on_imagined_vowels(real):
    tasks = [load(real / "dasalla-vowels" / task) for task in ("a-rest", "a-u", "u-rest")]
    assert np.mean([evaluate(decoder("hierarchical", "quick"), t).scores["accuracy"] for t in tasks]) > 0.6


def test_envelope_of_heard_speech(real):
    """All ten trials share one envelope, so the last 10 s are held out."""
    with np.load(next((real / "heard-speech").glob("*.npz"))) as file:
        X, envelopes = file["eeg"], np.broadcast_to(file["envelope"].ravel(), (10, 3200))
    known, held = (X[..., :-640], envelopes[:, :-640]), (X[..., -640:], envelopes[:, -640:])
    ridge = correlations(BackwardModel(64).fit(*known).predict(held[0], 640), held[1]).mean()
    pieces = [np.concatenate(np.split(signals, 4, axis=-1)) for signals in known]
    nes = decoder("nes-i", sfreq=64, random_state=0).fit(pieces[0], np.arange(40) % 2, envelope=pieces[1], tasks=[])
    recovered = correlations(nes.respond(held[0])[0][:, :640], held[1]).mean()
    print(f"ridge {ridge:.3f}, NES-I {recovered:.3f}")
    assert ridge == pytest.approx(0.26, abs=0.05) and -0.1 < recovered < ridge
