"""The search for duplicates: what it finds, its false alarms and its cost.

Usage, from the repository's root:

    python tests/measure/duplicates.py FOLDER_OF_REAL_RECORDINGS

It prints the figures of nbs/guide/splits.ipynb, and takes a few minutes.
"""

import argparse
import sys
import time
import tracemalloc
import warnings
from itertools import product
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "evaluation"))

import numpy as np
import pandas as pd
from look_alikes import COPIES, RATE, averaged, cut, distinct_trials, recording
from scipy import signal

from speecheeg import DataWarning, Trials, load
from speecheeg.evaluation.duplicates import copied_subjects, near_copies, openings

SEED = 3000  # not one of those on which the search was developed
SHAPES = [(1, 1), (2, 1), (4, 0.5), (4, 1), (14, 1), (14, 3)]  # channels and seconds
MOTOR = {"classes": ["T1", "T2"], "tmin": 0.5, "tmax": 3.5}
REAL = {
    "dasalla-vowels/a-rest": {},
    "dasalla-vowels/a-u": {},
    "dasalla-vowels/u-rest": {},
    "motor-hands-feet": MOTOR,
    "motor-left-right": MOTOR,
    "sarmiento-vowels": {"tmax": 4},
    "feis": {"subjects": ["01", "02", "12"]},
}


def n_pairs(X, y, rate=RATE):
    return len(near_copies(Trials(X, y, rate)))


def copies_found(rng):
    """In how many of 10 recordings of 20 trials each kind of copy is noticed."""
    y = np.arange(40) % 2
    found = pd.DataFrame(0, index=list(COPIES), columns=map(str, SHAPES))
    for (n_channels, seconds), _ in product(SHAPES, range(10)):
        n_times = round(seconds * RATE)
        samples = recording(rng, 20, n_channels, n_times)
        for kind, change in COPIES.items():
            X = np.concatenate([cut(samples, n_times), cut(change(samples), n_times)])
            found.loc[kind, str((n_channels, seconds))] += n_pairs(X, y) > 0
    return found


def false_alarms(rng):
    """How many sets of 120 distinct trials raise an alarm, by kind and class size."""
    rows = []
    sizes = product([1, 2, 4, 8, 32], [32, 64, 128, 384], [60, 30, 12, 5, 3])
    for n_channels, n_times, class_size in sizes:
        y, kinds = distinct_trials(rng, 120, n_channels, n_times, 120 // class_size)
        alarms = {kind: n_pairs(X, y) > 0 for kind, X in kinds.items()}
        rows.append({"class size": class_size, "sets": 1, **alarms})
    return pd.DataFrame(rows).groupby("class size").sum().T


def real_row(trials):
    """Alarms in a real set, and in how many subjects a planted copy is noticed."""
    causal = signal.butter(4, (4, 30), "bandpass", fs=trials.sfreq, output="sos")
    subjects = [trials[trials.meta["subject"] == name] for name in trials.subjects]
    n_noticed = 0
    for own in subjects:
        copy = [averaged(signal.sosfilt(causal, trial)) for trial in own.X[:20]]
        X = np.concatenate([own.X, copy])
        n_noticed += n_pairs(X, [*own.y, *own.y[:20]], own.sfreq) > 0
    return {
        "trials": len(trials),
        "subjects": len(subjects),
        "pairs within": sum(len(near_copies(own)) for own in subjects),
        "pairs pooled": len(near_copies(trials)),
        "copied subjects": len(copied_subjects([openings(own) for own in subjects])),
        "plant noticed": n_noticed,
    }


def real_sets(folder):
    """Each real set as it is, and after a band-pass."""
    suite = {f"suite/{file.name}": {} for file in sorted(folder.glob("suite/*.npz"))}
    rows = {}
    for name, options in (REAL | suite).items():
        rows[name] = real_row(load(folder / name, **options))
        filtered = load(folder / name, band=(8, 30), **options)
        rows[name]["pairs, 8-30 Hz"] = len(near_copies(filtered))
    return pd.DataFrame(rows).T


def cost(rng, n_trials):
    """The processor's seconds and the megabytes for trials of 64 channels and 2 s."""
    X = rng.standard_normal((n_trials, 64, 512), dtype=np.float32)
    trials = Trials(X, np.arange(n_trials) % 2, 256)
    tracemalloc.start()
    start = time.process_time()
    near_copies(trials)
    seconds = time.process_time() - start
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return f"{n_trials} trials: {seconds:.2f} s, {peak / 1e6:.0f} MB"


def main():
    """Print each table as soon as it is ready."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="the folder of real recordings")
    folder = parser.parse_args().folder
    warnings.simplefilter("ignore", DataWarning)

    rng = np.random.default_rng(SEED)
    print(false_alarms(rng).to_string(), flush=True)
    print(copies_found(rng).to_string(), flush=True)
    print(real_sets(folder).to_string(), flush=True)
    for n_trials in (300, 3000):
        print(cost(rng, n_trials), flush=True)


if __name__ == "__main__":
    main()
