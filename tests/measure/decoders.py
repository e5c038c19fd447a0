"""The guide's table of all decoders.

Usage, from the repository's root:

    python tests/measure/decoders.py FOLDER_OF_REAL_RECORDINGS [DECODER ...]

It scores every decoder, or those named, on every dataset under the strict protocol. It
prints three tables as CSV: the accuracy, the least p-value among the subjects, and the
processor's seconds for one fold. All decoders take about an hour.
"""

import argparse
import sys
import time
from pathlib import Path

import pandas as pd

from speecheeg import DECODERS, decoder, evaluate, load

MOTOR = {"classes": ["T1", "T2"], "tmin": 0.5, "tmax": 3.5, "band": (7, 30)}

# The real recordings with a known effect, and the options of `load` for each. These get
# the paper profile, and the other datasets the quick one.
WITH_EFFECT = {
    "dasalla-vowels/a-rest": {},
    "dasalla-vowels/a-u": {},
    "dasalla-vowels/u-rest": {},
    "motor-hands-feet": MOTOR,
    "motor-left-right": MOTOR,
}
DATASETS = [*WITH_EFFECT, "feis", "simulated", "simulated-null"]


def load_dataset(name, folder):
    """A simulated dataset, or a real one from the folder."""
    if name.startswith("simulated"):
        return load(name)
    return load(folder / name, **WITH_EFFECT.get(name, {}))


def measure(model, profile, trials):
    """One decoder's cell in each of the three tables."""
    start = time.process_time()
    result = evaluate(decoder(model, profile), trials)
    seconds = time.process_time() - start
    n_folds = result.predictions.groupby(["subject", "fold"]).ngroups
    return {
        "seconds": seconds / n_folds,
        "accuracy": result.scores["accuracy"].mean(),
        "least p": result.scores["p_value"].min(),
    }


def main():
    """Report each result on stderr as it comes, and then print the tables."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="the folder of real recordings")
    parser.add_argument("models", nargs="*", default=list(DECODERS), metavar="DECODER")
    arguments = parser.parse_args()

    rows = []
    for name in DATASETS:
        trials = load_dataset(name, arguments.folder)
        profile = "paper" if name in WITH_EFFECT else "quick"
        for model in arguments.models:
            row = {"dataset": Path(name).name, "model": model}
            row |= measure(model, profile, trials)
            print(row, file=sys.stderr, flush=True)
            rows.append(row)

    results = pd.DataFrame(rows)
    for value in ("accuracy", "least p", "seconds"):
        table = results.pivot_table(value, index="model", columns="dataset", sort=False)
        print(value)
        print(table.round(3).to_csv())


if __name__ == "__main__":
    main()
