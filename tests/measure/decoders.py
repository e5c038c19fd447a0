"""The guide's table of all decoders: `python tests/measure/decoders.py FOLDER_OF_REAL_RECORDINGS`. About an hour."""

import sys
import time
from pathlib import Path

import pandas as pd

from speecheeg import DECODERS, decoder, evaluate, load

MOTOR = {"classes": ["T1", "T2"], "tmin": 0.5, "tmax": 3.5, "band": (7, 30)}
WITH_EFFECT = {f"dasalla-vowels/{task}": {} for task in ("a-rest", "a-u", "u-rest")}
WITH_EFFECT |= {"motor-hands-feet": MOTOR, "motor-left-right": MOTOR}

if __name__ == "__main__":
    real, rows = Path(sys.argv[1]), []
    for name in [*WITH_EFFECT, "feis", "simulated", "simulated-null"]:
        trials = load(name if name.startswith("simulated") else real / name, **WITH_EFFECT.get(name, {}))
        for model in DECODERS:
            start = time.process_time()
            result = evaluate(decoder(model, "paper" if name in WITH_EFFECT else "quick"), trials)
            seconds = (time.process_time() - start) / result.predictions.groupby(["subject", "fold"]).ngroups
            found = {"accuracy": result.scores["accuracy"].mean(), "least p": result.scores["p_value"].min()}
            rows.append({"dataset": name.split("/")[-1], "model": model, "seconds": seconds, **found})
            print(rows[-1], file=sys.stderr, flush=True)
    for value in ("accuracy", "least p", "seconds"):
        print(value, pd.DataFrame(rows).pivot_table(value, "model", "dataset", sort=False).round(3).to_csv(), sep="\n")
