"""Time and peak memory of the EEGNet-SPDNet paper's four models, at the real sizes.

Usage, from the repository's root:

    python tests/measure/networks.py against [COMMIT] [--epochs 10] [--rounds 3]
    python tests/measure/networks.py fold [--dataset bci2020] [--epochs 500]
    python tests/measure/networks.py fold --models eegnet --epochs 1 --scale 10

`against` fits both networks with an earlier commit's code and with this checkout's, in
turns. `fold` fits and tests each model on one subject's fold of the paper's protocol.
The trials are noise. Every measurement has a process of its own, on one thread, and
times are the processor's.
"""

import argparse
import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from memory import peak_bytes

CHECKOUT = Path(__file__).resolve().parents[2]
NETWORKS = ["eegnet-spdnet", "eegnet"]
MODELS = [*NETWORKS, "mfcc-svm", "tangent"]


class Size(NamedTuple):
    """One subject's fold under the paper's protocol."""

    n_train: int
    n_validation: int
    n_test: int
    n_channels: int
    n_times: int
    sfreq: int
    n_classes: int


SIZES = {
    "karaone": Size(88, 11, 33, 62, 4800, sfreq=1000, n_classes=11),
    "bci2020": Size(300, 50, 50, 64, 512, sfreq=256, n_classes=5),
}


def noise(size, n_trials):
    """Trials in single precision, as the datasets' readers give them, and classes."""
    shape = (n_trials, size.n_channels, size.n_times)
    X = np.random.default_rng(n_trials).standard_normal(shape, dtype=np.float32)
    return X, np.arange(n_trials) % size.n_classes


def measure(name, dataset, epochs, scale, whole_fold):
    """Fit one model in this process. A whole fold has validation and test trials."""
    import speecheeg

    size = SIZES[dataset]
    model = speecheeg.decoder(name, sfreq=size.sfreq, random_state=0)
    n_train = scale * size.n_train
    n_validation = scale * size.n_validation if whole_fold else 0
    X, y = noise(size, n_train + n_validation)
    test, _ = noise(size, size.n_test)

    marks = {}
    if name in NETWORKS:
        # PyTorch's first step imports much.
        model.set_params(epochs=1).fit(X[:2], y[:2]).set_params(epochs=epochs)
        marks["validation"] = np.arange(len(X)) >= n_train

    start = time.process_time()
    if whole_fold:
        model.fit(X.copy(), y, **marks).predict(test)  # an evaluation copies X too
    else:
        model.fit(X, y)
    return {
        "seconds": time.process_time() - start,
        "peak_gb": peak_bytes() / 1e9,
        "package": speecheeg.__file__,
    }


def measure_apart(code, **settings):
    """`measure` in a new process, with the package that lies in the folder `code`."""
    one_thread = {f"{name}_NUM_THREADS": "1" for name in ("OMP", "MKL", "OPENBLAS")}
    variables = os.environ | one_thread | {"PYTHONPATH": str(code), "TQDM_DISABLE": "1"}
    command = [sys.executable, __file__, "one", json.dumps(settings)]
    measured = json.loads(subprocess.check_output(command, env=variables))
    if not Path(measured["package"]).is_relative_to(code):
        sys.exit(f"{measured['package']} was measured, and not the package in {code}.")
    return measured


def extract(commit, folder):
    """Write a commit's package into a folder."""
    command = ["git", "archive", commit, "speecheeg"]
    archive = subprocess.check_output(command, cwd=CHECKOUT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def against(args):
    """Print the shortest time of each network then and now, and of both together."""
    fit = partial(measure_apart, dataset=args.dataset, epochs=args.epochs, scale=1)
    with tempfile.TemporaryDirectory() as folder:
        extract(args.commit, folder)
        seconds = np.zeros((args.rounds, len(NETWORKS), 2))
        for turn, network, side in np.ndindex(seconds.shape):
            code = (Path(folder), CHECKOUT)[side]
            measured = fit(code, name=NETWORKS[network], whole_fold=False)
            seconds[turn, network, side] = measured["seconds"]

    shortest = seconds.min(axis=0)  # (n_networks, 2)
    rows = dict(zip(NETWORKS, shortest, strict=True))
    rows["together"] = shortest.sum(axis=0)
    for name, (then, now) in rows.items():
        print(f"{name}: {then:.2f} s then, {now:.2f} s now, {then / now:.2f}× as fast")


def fold(args):
    """Print each model's time and peak memory."""
    settings = {"dataset": args.dataset, "epochs": args.epochs, "scale": args.scale}
    for name in args.models:
        measured = measure_apart(CHECKOUT, name=name, whole_fold=True, **settings)
        seconds = measured["seconds"]
        print(f"{name}: {seconds:.1f} s, peak {measured['peak_gb']:.2f} GB", flush=True)


def one(args):
    """Print one measurement as JSON."""
    print(json.dumps(measure(**json.loads(args.settings))))


def main():
    """Make the measurement that the command line names."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    commands = parser.add_subparsers(required=True, metavar="{against,fold}")
    parsers = {}
    for work in (against, fold, one):
        parsers[work] = commands.add_parser(work.__name__, description=work.__doc__)
        parsers[work].set_defaults(work=work)
    for work, epochs in {against: 10, fold: 500}.items():
        parsers[work].add_argument("--dataset", choices=SIZES, default="karaone")
        parsers[work].add_argument("--epochs", type=int, default=epochs)

    parsers[against].add_argument("commit", nargs="?", default="0ed379d")
    parsers[against].add_argument("--rounds", type=int, default=3)
    parsers[fold].add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    text = "this many times the training and the validation trials"
    parsers[fold].add_argument("--scale", type=int, default=1, help=text)
    parsers[one].add_argument("settings")

    args = parser.parse_args()
    args.work(args)


if __name__ == "__main__":
    main()
