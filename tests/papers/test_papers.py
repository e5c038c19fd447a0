"""Each paper's notebook on other data than its default."""

from pathlib import Path

import layouts
import numpy as np
import pandas as pd
import pytest
from builders import small

from speecheeg import decoder, evaluate, load, read_table
from speecheeg.evaluation.envelopes import BackwardModel, correlations
from speecheeg.ledger.claims import claims
from speecheeg.ledger.main_claims import COMPARISONS, HEADLINES
from speecheeg.ledger.pairing import adapted, differences
from speecheeg.runs.eligibility import results_of
from speecheeg.runs.runner import run_papers

MOTOR = {"classes": ["T1", "T2"], "tmin": 0.5, "tmax": 3.5, "band": [7, 30]}


def run(paper, dataset, **parameters):
    """The finished run of a paper's notebook."""
    [done], failures = run_papers([paper], [dataset], parameters=parameters)
    assert not failures
    return done


def scores_of(done):
    return read_table(done.folder / "scores.csv")


def left_out(done):
    """All that a run says it left out, as one text."""
    return " ".join(done.record["left_out"])


def warned(scores, warning):
    """Whether each score carries this warning."""
    return scores["warnings"].str.contains(warning)


def check_comparisons(done, n_protocols=2):
    """A run stores both sides of each comparison that its paper makes on such data."""
    results = results_of(done)
    own = [each for each in COMPARISONS if each.paper == done.record["paper"]]
    on_own_data = [each for each in own if each.dataset == done.record["layout"]]
    for comparison in on_own_data or [adapted(each, results) for each in own]:
        assert differences(results, comparison)["protocol"].nunique() == n_protocols


def check_figures(done):
    """A run stores each system that has a published accuracy, under `paper`."""
    published = claims(paper=done.record["paper"], measure="accuracy")
    own = published[~published["model"].str.startswith("quoted")]
    system = ["task", "model", "variant"]
    scores = scores_of(done).query("protocol == 'paper'")
    assert set(own.set_index(system).index) <= set(scores.set_index(system).index)


def check_headlines(longer, dataset, **parameters):
    """The headlines are a part of a longer run, and the part that the claims need."""
    paper = longer.record["paper"]
    everything = results_of(longer)
    store = Path("results", ".folds")
    stored = set(store.rglob("*.npz"))

    done = run(paper, dataset, headlines=True, **parameters)
    assert "headlines is true" in left_out(done)
    assert stored and set(store.rglob("*.npz")) == stored  # every fold was reused

    results = results_of(done)
    shared = [name for name in results if "noise" not in name]
    assert len(pd.merge(results[shared], everything)) == len(results) < len(everything)

    check_comparisons(done)
    [headline] = [each for each in HEADLINES if each.paper == paper]
    own = scores_of(done).query(f"model == '{headline.model}' and variant == ''")
    assert own[own["task"].str.endswith("-class")]["protocol"].nunique() == 2


def test_corrnet_on_karaone_files(tmp_path):
    layouts.karaone(tmp_path, "MM09", seed=0)
    layouts.karaone(tmp_path, "MM10", seed=1)
    done = run("corrnet", tmp_path, epochs=1, grid=False)
    assert done.record["options"]["preprocess"] == "corrnet"
    [reason] = done.record["left_out"]
    assert "grid is false" in reason

    scores = scores_of(done)
    assert scores["task"].nunique() == 6
    marked = scores[warned(scores, "decodes-another-phase")]
    assert set(marked["variant"]) == {"decoded with spoken", "decoded with stimulus"}
    check_figures(done)
    check_headlines(done, tmp_path, epochs=1)


def test_nes_on_karaone_files(tmp_path):
    layouts.karaone(tmp_path, "MM09", seed=0)
    done = run("nes", tmp_path, epochs=1, variants=False)
    assert done.record["options"]["preprocess"] == "nes"
    [reason] = done.record["left_out"]
    assert "variants is false" in reason

    scores = scores_of(done)
    assert scores["task"].nunique() == 6
    marked = scores[warned(scores, "decodes-another-phase")]
    assert set(marked["protocol"]) == {"paper"}

    models = set(read_table(done.folder / "envelopes.csv")["model"])
    assert models == {"nes-i", "nes-b", "nes-g", "mean envelope", "ridge"}
    check_comparisons(done)
    check_figures(done)
    check_headlines(done, tmp_path, epochs=1)


def stored_folds():
    """The file of each fold that has been stored, and when it was written."""
    files = Path("results", ".folds").rglob("*.npz")
    return {file: file.stat().st_mtime_ns for file in files}


def test_eegnet_spdnet_on_karaone_files_with_its_headlines_first(tmp_path):
    layouts.karaone(tmp_path, "MM09", seed=0)
    headlines = run("eegnet-spdnet", tmp_path, epochs=1, headlines=True, script=True)
    assert "tangent" in left_out(headlines)
    assert "script" in left_out(headlines)
    assert set(scores_of(headlines)["model"]) == {"mfcc-svm", "eegnet", "eegnet-spdnet"}
    check_comparisons(headlines)
    of_headlines = stored_folds()

    # The full run fits none of those three again, and adds a fourth model to each fold.
    done = run("eegnet-spdnet", tmp_path, epochs=1)
    assert stored_folds().items() > of_headlines.items()
    assert len(stored_folds()) / 4 == len(of_headlines) / 3
    assert done.record["options"]["preprocess"] == "eegnet-spdnet"
    assert not left_out(done)

    scores = scores_of(done)
    assert scores["task"].nunique() == 1
    check_comparisons(done)
    assert not warned(scores, "decodes-another-phase").any()


def test_eegnet_spdnet_on_track_3_files(tmp_path):
    dataset = layouts.bci2020(tmp_path, subjects=[1])
    scores = scores_of(run("eegnet-spdnet", dataset, epochs=1))
    assert set(scores["protocol"]) == {"paper", "official"}
    assert warned(scores, "cue-repetitions").all()


def test_hierarchical_on_nguyen_files(tmp_path):
    file = tmp_path / "sub_4b_ch80_v_eog_removed_256Hz.mat"
    layouts.nguyen(file, n_trials=5, rows=80)
    done = run("hierarchical", tmp_path, epochs=2, n_splits=3)
    scores = scores_of(done)
    marked = scores[warned(scores, "overlap")]
    assert set(marked["variant"]) == {"windows split at random"}
    check_comparisons(done)

    # Each split tests another fifth of the 15 trials, and the same for both models.
    splits = read_table(done.folder / "splits.csv")
    tested = splits.groupby(["model", "seed"])["trial"].agg(frozenset)
    assert tested["hierarchical"].equals(tested["tangent"])
    assert tested.nunique() == 3
    assert set(tested.map(len)) == {3}
    check_headlines(done, tmp_path, epochs=2)


@pytest.mark.parametrize(
    ("paper", "dataset", "parameters", "reason"),
    [
        ("corrnet", "motor-left-right", MOTOR, "no such phase"),
        ("nes", "dasalla-vowels/a-rest", {"epochs": 2}, "no audio"),
        ("syllables", "dasalla-vowels/a-u", {}, "window of 0.2 to 1.7 s"),
    ],
)
def test_says_what_real_data_cannot_support(real, paper, dataset, parameters, reason):
    done = run(paper, real / dataset, **parameters)
    assert reason in left_out(done)
    assert set(scores_of(done)["source"]) == {"real"}


def test_corrnet_on_one_subject(tmp_path):
    small(n_per_class=10, n_recordings=2).save(tmp_path / "one.npz")
    done = run("corrnet", tmp_path / "one.npz", epochs=1)
    assert "one subject" in left_out(done)
    check_comparisons(done, n_protocols=1)

    scores = scores_of(done)
    assert not scores["variant"].str.contains("decoded with").any()
    # The baselines, the grid, the shuffled control and the headline. Then the variants:
    # per channel, within with its control, and literal.
    assert len(scores) == (2 + 4 * 2 + 2 + 1) + (2 + 2 * 2 + 4)


def test_hierarchical_beats_chance_on_imagined_vowels(real):
    accuracies = []
    for task in ("a-rest", "a-u", "u-rest"):
        trials = load(real / "dasalla-vowels" / task)
        scores = evaluate(decoder("hierarchical", "quick"), trials).scores
        accuracies.extend(scores["accuracy"])
    assert np.mean(accuracies) > 0.6


def quarters(signals):
    """Each trial cut into four shorter ones."""
    return np.concatenate(np.split(signals, 4, axis=-1))


def test_envelope_of_heard_speech(real):
    """All ten trials share one envelope, so the last 10 s are held out."""
    sfreq = 64
    n_held = 10 * sfreq
    path = next((real / "heard-speech").glob("*.npz"))
    with np.load(path) as file:
        X = file["eeg"]
        envelopes = np.broadcast_to(file["envelope"].ravel(), (10, 3200))
    known_X, held_X = np.split(X, [-n_held], axis=-1)
    known_envelopes, held_envelopes = np.split(envelopes, [-n_held], axis=-1)

    ridge = BackwardModel(sfreq).fit(known_X, known_envelopes)
    by_ridge = correlations(ridge.predict(held_X, n_held), held_envelopes).mean()

    # NES-I asks for classes, but with no tasks it learns only the envelope.
    labels = np.arange(40) % 2
    nes = decoder("nes-i", sfreq=sfreq, random_state=0)
    nes.fit(quarters(known_X), labels, envelope=quarters(known_envelopes), tasks=[])
    recovered = nes.respond(held_X)[0][:, :n_held]
    by_nes = correlations(recovered, held_envelopes).mean()

    print(f"ridge {by_ridge:.3f}, NES-I {by_nes:.3f}")
    assert by_ridge == pytest.approx(0.26, abs=0.05)
    assert -0.1 < by_nes < by_ridge
