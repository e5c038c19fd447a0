"""A finished run with made-up predictions, as a results folder holds it."""

import numpy as np
import pandas as pd

from speecheeg.evaluation.records import write_run
from speecheeg.evaluation.scores import KEY_COLUMNS, Result
from speecheeg.evaluation.tables import write_table
from speecheeg.runs.results import run_folder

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
