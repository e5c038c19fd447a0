"""Time and peak memory at the datasets' real sizes, on simulated data.

Usage, from the repository's root:

    python tests/measure/scale.py NAME

NAME is one measurement, and `--help` lists them. Each needs a process of its own,
because peak memory is the process's. It runs on one thread.
"""

import argparse
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

# Python looks for modules beside a script, and `layouts` is one folder up.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import layouts
import numpy as np
from memory import peak_bytes

from speecheeg import DECODERS, decoder, evaluate, load, open_dataset, simulate
from speecheeg.data.channels import SPEECH_CHANNELS
from speecheeg.data.tasks import tasks_for
from speecheeg.evaluation.evaluate import fit_on
from speecheeg.evaluation.execution import on_one_thread
from speecheeg.papers import corrnet, hierarchical, nes


@contextmanager
def timed(label):
    """Print the processor's time for a block, and the process's peak memory."""
    start = time.process_time()
    yield
    seconds = time.process_time() - start
    peak_gb = peak_bytes() / 1e9
    print(f"{label}: {seconds:.1f} s, peak so far {peak_gb:.2f} GB", flush=True)


def karaone_load():
    """One subject's .cnt of 69 channels and 2.5 million samples, under each recipe."""
    os.environ["SPEECHEEG_CACHE_GB"] = "0"
    with tempfile.TemporaryDirectory() as folder:
        # Another process writes the file, so that its memory does not count.
        with ProcessPoolExecutor(1) as writer:
            writing = writer.submit(
                layouts.karaone,
                Path(folder),
                n_trials=165,
                lengths=(5000, 2500, 4900, 2700),
            )
            writing.result()

        for recipe in ("none", "corrnet", "nes", "eegnet-spdnet"):
            with timed(recipe):
                load(folder, preprocess=recipe)


def subjects():
    """A within-subject run on 2 subjects of KARA ONE's size, and then on 20."""
    for n_subjects in (2, 20):
        data = open_dataset(
            "simulated-karaone", n_subjects=n_subjects, durations={"imagined": 4.8}
        )
        with timed(f"{n_subjects} subjects"):
            evaluate("centroid", data)


def seconds_to_fit(model, data):
    """The processor's time for one fit."""
    start = time.process_time()
    fit_on(model, data)
    return time.process_time() - start


def trials():
    """Every decoder on 100 trials and on 1,000."""
    data = simulate(
        n_subjects=1,
        class_names=["a", "b", "c", "d"],
        n_per_class=250,
        ch_names=SPEECH_CHANNELS,
        rate=128,
    )
    for name in DECODERS:
        model = decoder(name, "quick", random_state=0)
        if "hmm" in name or name == "corrnet":
            model.set_params(max_instances=None)  # a limit would hide the growth

        fit_on(model, data[:20])  # a first fit imports much
        few = seconds_to_fit(model, data[:100])
        many = seconds_to_fit(model, data)
        print(f"{name}: {many / few:.1f} times as long ({many:.1f} s)", flush=True)


def corrnet_fold(extras=False):
    """The best system on all six tasks, for one of 14 folds."""
    dataset = open_dataset("simulated-karaone", n_subjects=14, ch_names=SPEECH_CHANNELS)
    with timed("features"):
        data = dataset.map(corrnet.with_primary_features).load()

    held_out = data.meta["subject"] == "sub-01"
    train = data[~held_out]
    test = data[held_out]
    model = corrnet.CorrNet(layer="hidden", random_state=0)
    tasks = tasks_for(data.classes)

    with timed("fold"):
        corrnet.corrnet_job(model, tasks, extras, False, train, test)
    if extras:
        with timed("baselines"):
            corrnet.baseline_job(model, tasks, train, test)


def corrnet_grid():
    """One support phase with both layers, and the baselines.

    The notebook has two of the first, and the control.
    """
    corrnet_fold(extras=True)


def time_one_epoch(networks, **design):
    """One epoch of each NES network on 1,400 trials, which repeat one subject's."""
    subject = simulate("karaone", n_subjects=1, **design)
    subject = replace(subject, phases={"spoken": subject.phases["spoken"]})
    data = subject[np.arange(1400) % len(subject)]
    for network in networks:
        model = network(sfreq=1000, epochs=1, random_state=0)
        with timed(f"{network.name}, {len(data.ch_names)} channels"):
            model.fit(data.X, data.y, data.phases["spoken"], data.envelope)


def nes_epoch():
    """One epoch on 1,400 trials: each model with ten channels, then NES-G with 62."""
    time_one_epoch([nes.NESI, nes.NESB, nes.NESG], ch_names=SPEECH_CHANNELS)
    time_one_epoch([nes.NESG])


def hierarchical_fold():
    """The whole ablation for one subject of Nguyen's short words."""
    data = simulate("nguyen-short", n_subjects=1)
    model = hierarchical.Hierarchical(random_state=0)
    train = data[:240]
    test = data[240:]
    with timed("fold"):
        hierarchical.ablation_job(model, train, test)


def eegnet_spdnet_epochs():
    """Ten of the 500 epochs for one subject."""
    for shape, n_trials in {"karaone": 88, "bci2020": 300}.items():
        data = replace(simulate(shape, n_subjects=1)[:n_trials], phases={})
        for name in ("eegnet", "eegnet-spdnet"):
            # PyTorch's first step imports much.
            fit_on(decoder(name, epochs=1), data[:20])

            model = decoder(name, epochs=10, random_state=0)
            with timed(f"{name}, {shape}"):
                fit_on(model, data)


MEASUREMENTS = {
    "karaone-load": karaone_load,
    "subjects": subjects,
    "trials": trials,
    "corrnet-fold": corrnet_fold,
    "corrnet-grid": corrnet_grid,
    "nes-epoch": nes_epoch,
    "hierarchical-fold": hierarchical_fold,
    "eegnet-spdnet-epochs": eegnet_spdnet_epochs,
}


def main():
    """Make the measurement that the command line names."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("name", choices=MEASUREMENTS)
    on_one_thread(MEASUREMENTS[parser.parse_args().name])


if __name__ == "__main__":
    main()
