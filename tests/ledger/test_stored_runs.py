"""From a results folder to the ledger and its page."""

import numpy as np
import pandas as pd

from speecheeg.evaluation.records import write_run
from speecheeg.evaluation.scores import KEY_COLUMNS, Result
from speecheeg.evaluation.tables import write_table
from speecheeg.runs.eligibility import ledger_of
from speecheeg.runs.elsewhere import comparisons_elsewhere
from speecheeg.runs.results import find_runs, run_folder
from speecheeg.site.ledger import claims_page

ACCURACIES = {"nes-g": 0.45, "nes-b": 0.2, "nes-i": 0.1, "stats-svm": 0.7}
N_TRIALS = 16


def store_nes(out, name="mine", source="real", seed=0, profile="paper", **changes):
    """A run of NES on 14 subjects, in which ten channels are better than 62."""
    rng = np.random.default_rng(seed)
    key = {"paper": "nes", "dataset": name, "source": source, "seed": seed, "fold": 0}
    record = {"paper": "nes", "dataset": name, "layout": "karaone", "method_version": 2}
    record |= changes

    levels = {
        "protocol": ["paper", "chronological"],
        "model": list(ACCURACIES),
        "subject": [f"S{number}" for number in range(14)],
        "trial": range(N_TRIALS),
    }
    rows = pd.MultiIndex.from_product(levels.values(), names=list(levels))
    rows = rows.to_frame(index=False).assign(**key, true="a")
    is_right = rng.random(len(rows)) < rows["model"].map(ACCURACIES)
    predictions = rows.assign(task="11-class", variant="", unit=rows["trial"])
    predictions["predicted"] = np.where(is_right, "a", "b")
    scores = predictions[KEY_COLUMNS].drop_duplicates().assign(warnings="overlap")

    first = rows.query("subject == 'S0' and model != 'stats-svm'")
    montages = []
    for variant, r in {"10 channels": 0.4, "62 channels": 0.2}.items():
        correlation = rng.normal(r, 0.1, len(first))
        montages.append(first.assign(variant=variant, correlation=correlation))
    envelopes = pd.concat(montages)
    if record["method_version"] > 1:
        envelopes["noise_correlation"] = 0.0

    folder = run_folder(out, "nes", name, seed)
    write_table(folder / "envelopes.csv", envelopes)
    record["parameters"] = {"profile": profile, "seed": seed}
    result = Result(scores, predictions)
    write_run(folder, result, "digest", subjects=levels["subject"], **record)


def test_an_eligible_run_decides_and_is_not_shown_as_other_data(tmp_path):
    store_nes(tmp_path)
    runs = find_runs(tmp_path)
    entries = ledger_of(runs)
    own = entries.query("paper == 'nes' and table == 'Comparison'")
    assert dict(zip(own["label"], own["verdict"], strict=True)) == {
        "over NES-B": "reproduced",
        "over NES-I": "reproduced",
        "over SVM": "not reproduced",
        "in NES-I": "reproduced",
        "in NES-B": "reproduced",
        "in NES-G": "reproduced",
    }
    assert comparisons_elsewhere(runs).empty

    main = claims_page(entries, runs).partition("## Does it score")[0]
    assert main.count("<strong>not reproduced</strong>") == 1
    assert main.count("<strong>reproduced</strong>") == 1


def test_other_runs_are_described_and_decide_nothing(tmp_path):
    name = "<b>mine</b> ```"
    store_nes(tmp_path, name, layout="", seed=0)
    store_nes(tmp_path, name, layout="", seed=1)
    store_nes(tmp_path, "quick", profile="quick")
    store_nes(tmp_path, "released", method_version=1)
    store_nes(tmp_path, "invented", source="simulated")
    runs = find_runs(tmp_path)
    entries = ledger_of(runs)
    assert set(entries["verdict"]) == {"not run"}

    # Seeds are one experiment, and envelopes that count their padding are left out.
    found = comparisons_elsewhere(runs)
    assert found["dataset"].value_counts().to_dict() == {
        name: 6,
        "quick": 6,
        "released": 3,
    }
    assert set(found.query("label == 'over SVM'")["outcome"]) == {"behind"}
    assert set(found.query("label == 'over NES-I'")["outcome"]) == {"ahead"}

    page = claims_page(entries, runs)
    assert "&lt;b&gt;mine&lt;/b&gt; &#96;&#96;&#96;" in page
    assert "<b>" not in page
    assert "invented" not in page
    assert "an earlier version of the method" in page
    assert "Warning: Test trials share samples" in page
