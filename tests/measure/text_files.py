"""Time and peak memory to load a CSV file of 64 channels at 256 Hz.

Usage, from the repository's root:

    python tests/measure/text_files.py HOURS [--decimals 2]

The file is written to a temporary folder, and deleted afterwards. It has Unix time
stamps, and a marker every 4 s, from which trials of 2 s are cut. Each measurement
needs a process of its own, because peak memory is the process's.
"""

import argparse
import resource
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

from speecheeg import DataWarning, InputError, load
from speecheeg.data.channels import BCI2020_CHANNELS

RATE = 256
START = 1709287200


def write(path, hours, decimals):
    """The same 10 s of noise again and again, under stamps that go on."""
    noise = np.random.default_rng(0).normal(0, 20, (10 * RATE, len(BCI2020_CHANNELS)))
    rows = [",".join(f"{value:.{decimals}f}" for value in row) for row in noise]
    with path.open("w") as file:
        file.write(f"Timestamp,{','.join(BCI2020_CHANNELS)},Marker\n")
        for i in range(round(3600 * RATE * hours)):
            trial, sample = divmod(i, 4 * RATE)
            marker = ["yes", "no"][trial % 2] if sample == 0 else ""
            file.write(f"{START + i / RATE:.3f},{rows[i % len(rows)]},{marker}\n")


def measure(path):
    """Print what loading gives, the processor's time and the peak memory."""
    start = time.process_time()
    try:
        outcome = f"{len(load(path, tmax=2))} trials"
    except InputError as error:
        outcome = f"refused ({error})"
    seconds = time.process_time() - start
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # from kB
    size_gb = path.stat().st_size / 1e9
    print(f"{size_gb:.2f} GB of text: {outcome}, {seconds:.2f} s, {peak_gb:.2f} GB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("hours", type=float)
    parser.add_argument("--decimals", type=int, default=2)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", DataWarning)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "long.csv"
        write(path, arguments.hours, arguments.decimals)
        measure(path)
