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
from contextlib import contextmanager, suppress
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

# Python looks for modules beside a script, and `layouts` is one folder up.
sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

import layouts
import psutil
from memory import peak_bytes
from sklearn.base import clone

from speecheeg import DECODERS, decoder, evaluate, load, open_dataset, simulate
from speecheeg.data.channels import KARAONE_CHANNELS, SPEECH_CHANNELS
from speecheeg.data.tasks import BINARY_TASKS, tasks_for
from speecheeg.datasets.karaone import KARAONE_SUBJECTS
from speecheeg.evaluation.evaluate import fit_on
from speecheeg.evaluation.execution import on_one_thread
from speecheeg.evaluation.protocols import chronological
from speecheeg.papers import corrnet, hierarchical, nes
from speecheeg.runs.runner import run_papers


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


def simulated_karaone(**design):
    """KARA ONE's 14 subjects, of whom the first and the last have 165 trials."""
    design.setdefault("ch_names", SPEECH_CHANNELS)
    usual = open_dataset("simulated-karaone", **design)
    longer = open_dataset("simulated-karaone", n_per_class=15, **design)

    def read(subject):
        is_longer = subject in (usual.subjects[0], usual.subjects[-1])
        return (longer if is_longer else usual).read(subject)

    return replace(usual, reader=read)


def corrnet_sides():
    """The tasks, and the training and the test features of one of 14 folds."""
    with timed("simulation and features"):
        data = simulated_karaone().map(corrnet.with_primary_features).load()
    held_out = data.meta["subject"] == "sub-02"
    return tasks_for(data.classes), data[~held_out], data[held_out]


def corrnet_fold():
    """The jobs of one fold that the ledger needs. The first two are the headlines."""
    tasks, train, test = corrnet_sides()
    binary = {name: tasks[name] for name in BINARY_TASKS}
    model = corrnet.CorrNet(random_state=0)
    with timed("baselines"):
        corrnet.baseline_job(model, binary, train, test)
    with timed("best system"):
        *_, last = corrnet.corrnet_job(model, tasks, False, False, train, test)
    details = last["details"]
    print(f"It took {len(details['loss'])} epochs, and chose {details['layer']}.")
    with timed("both phases, for one of two support phases"):
        corrnet.both_phases_job(model, binary, train, test)


def corrnet_grid():
    """One support phase with both layers, and the baselines.

    The notebook has two of the first, and the control.
    """
    tasks, train, test = corrnet_sides()
    model = corrnet.CorrNet(layer="hidden", random_state=0)
    with timed("fold"):
        corrnet.corrnet_job(model, tasks, True, False, train, test)
    with timed("baselines"):
        corrnet.baseline_job(model, tasks, train, test)


def spoken_only(trials):
    """The trials with no other phase than the spoken one."""
    return replace(trials, phases={"spoken": trials.phases["spoken"]})


def time_nes(label, data, fold, tasks, reads_spoken):
    """Each network's whole job on one fold. With no tasks it learns the envelope."""
    data = replace(data, envelope=None) if tasks else data
    train = data[fold.train]
    test = data[fold.test] if reads_spoken else replace(data[fold.test], phases={})
    label = f"{label}, {len(train)} trials of {len(data.ch_names)} channels"

    for network in (nes.NESI, nes.NESB, nes.NESG):
        model = nes.as_published(network(random_state=0), reads_spoken)
        brief = clone(model).set_params(epochs=1)
        nes.nes_job(brief, tasks, "", train[:20], test[:1])  # a first fit imports much
        with timed(f"{network.name}, {label}"):
            nes.nes_job(model, tasks, "", train, test)
    with timed(f"baselines, {label}"):
        if tasks:
            nes.svm_job(tasks, train, test)
        else:
            nes.envelope_baselines("", train, test)


def nes_pooled():
    """The 11 prompts under the paper's protocol, whose one fold has every subject."""
    data = simulated_karaone().map(spoken_only).load()
    [fold] = nes.paper_split(data, seed=0)
    tasks = {"11-class": tasks_for(data.classes)["11-class"]}
    time_nes("paper", data, fold, tasks, reads_spoken=True)


def nes_fold():
    """One of five strict folds: a usual subject's prompts, the first one's envelope."""
    data = spoken_only(simulated_karaone().read("sub-02"))
    tasks = {"11-class": tasks_for(data.classes)["11-class"]}
    time_nes("prompts", data, chronological(data, 0)[0], tasks, reads_spoken=False)

    for names in (SPEECH_CHANNELS, KARAONE_CHANNELS):
        data = spoken_only(simulated_karaone(ch_names=names).read("sub-01"))
        time_nes("envelope", data, chronological(data, 0)[0], {}, reads_spoken=False)


def hierarchical_fold():
    """The whole ablation and the linear classifier, on a fold of the long words."""
    data = replace(simulate("nguyen-long", n_subjects=1), phases={})
    train = data[:160]
    test = data[160:]
    brief = hierarchical.Hierarchical(epochs=1)
    hierarchical.ablation_job(brief, train[:20], test)  # a first fit imports much
    with timed("ablation"):
        hierarchical.ablation_job(
            hierarchical.Hierarchical(random_state=0), train, test
        )
    with timed("tangent"):
        fit_on(decoder("tangent"), train).predict(test.X)


def write_karaone(folder, subjects):
    """Files of KARA ONE's size, which take 0.6 GB for each subject."""
    for seed, subject in enumerate(subjects):
        n_trials = 165 if subject in ("MM05", "P02") else 132
        layouts.karaone(folder, subject, n_trials, (5000, 2500, 4900, 2700), seed=seed)


def gigabytes_in(folder):
    """The size of a folder's files."""
    return sum(file.stat().st_size for file in folder.rglob("*")) / 1e9


def watch(is_done):
    """Follow the processes that this one starts, and print their times and peaks."""
    seconds, peaks = {}, {}
    together = 0
    while not is_done():
        now = {}
        with suppress(psutil.Error):  # a process has just ended
            for process in psutil.Process().children(recursive=True):
                now[process.pid] = process.memory_info().rss
                seconds[process.pid] = sum(process.cpu_times()[:2])
        for pid, size in now.items():
            peaks[pid] = max(peaks.get(pid, 0), size)
        together = max(together, sum(now.values()))
        time.sleep(0.1)

    print("The runner, the notebook's kernel and the workers, as they started:")
    for pid in sorted(seconds):
        if seconds[pid] > 1:
            print(f"  {seconds[pid]:.0f} s, peak {peaks[pid] / 1e9:.2f} GB")
    print(f"Peak of all together: {together / 1e9:.2f} GB", flush=True)


def whole_run(paper, subjects):
    """A paper's headlines with one epoch and two jobs, on files that are not cached."""
    with tempfile.TemporaryDirectory() as name:
        data, cache, out = (Path(name, part) for part in ("data", "cache", "out"))
        write_karaone(data, subjects)
        os.environ["SPEECHEEG_CACHE"] = str(cache)

        parameters = {"headlines": True, "epochs": 1}
        options = {"profile": "paper", "out": out, "parameters": parameters, "jobs": 2}
        with ProcessPoolExecutor(1, get_context("spawn")) as runner:
            running = runner.submit(run_papers, [paper], [data], **options)
            watch(running.done)
        assert not running.result().failures
        print(f"Cache {gigabytes_in(cache):.2f} GB, results {gigabytes_in(out):.3f} GB")


def nes_run():
    """The whole notebook. More epochs change only the workers' time."""
    whole_run("nes", KARAONE_SUBJECTS)


def corrnet_run():
    """The whole notebook, on two subjects."""
    whole_run("corrnet", KARAONE_SUBJECTS[:2])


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
    "corrnet-run": corrnet_run,
    "nes-pooled": nes_pooled,
    "nes-fold": nes_fold,
    "nes-run": nes_run,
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
