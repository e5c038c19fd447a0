"""Time and peak memory at the datasets' real sizes, on simulated data: `python tests/measure/scale.py NAME`.

Each figure needs a process of its own, because peak memory is the process's. It runs on one thread.
"""

import os
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import layouts
import numpy as np

from speecheeg import DECODERS, decoder, evaluate, load, open_dataset, simulate
from speecheeg.data.channels import SPEECH_CHANNELS
from speecheeg.data.tasks import tasks_for
from speecheeg.evaluation.evaluate import fit_on
from speecheeg.evaluation.execution import on_one_thread
from speecheeg.papers import corrnet, hierarchical, nes


def timed(label, work):
    start, found = time.process_time(), work()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"{label}: {time.process_time() - start:.1f} s, peak so far {peak:.2f} GB", flush=True)
    return found


def karaone_load():
    """One subject's .cnt of 69 channels and 2.5 million samples, under each recipe."""
    os.environ["SPEECHEEG_CACHE_GB"] = "0"
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as writer:
        writer.submit(layouts.karaone, Path(folder), n_trials=165, lengths=(5000, 2500, 4900, 2700)).result()
        for recipe in ("none", "corrnet", "nes", "eegnet-spdnet"):
            timed(recipe, lambda recipe=recipe: len(load(folder, preprocess=recipe)))


def subjects():
    """A within-subject run on 2 subjects of KARA ONE's size, and then on 20."""
    for n in (2, 20):
        data = open_dataset("simulated-karaone", n_subjects=n, durations={"imagined": 4.8})
        timed(f"{n} subjects", partial(evaluate, "centroid", data))


def trials():
    """Every decoder on 100 trials and on 1,000."""
    data = simulate(n_subjects=1, class_names=list("abcd"), n_per_class=250, ch_names=SPEECH_CHANNELS, rate=128)
    for name in DECODERS:
        model = decoder(
            name, "quick", random_state=0, **({"max_instances": None} if "hmm" in name or name == "corrnet" else {})
        )
        times = []
        for part in (data[:20], data[:100], data):
            start = time.process_time()
            fit_on(model, part)
            times.append(time.process_time() - start)
        print(f"{name}: {times[2] / times[1]:.1f} times as long ({times[2]:.1f} s)", flush=True)


def _speech_channels(n_subjects=14):
    return open_dataset("simulated-karaone", n_subjects=n_subjects, ch_names=SPEECH_CHANNELS)


def corrnet_fold(extras=False):
    """The best system on all six tasks, for one of 14 folds."""
    data = timed("features", _speech_channels().map(corrnet.with_primary_features).load)
    model, held = corrnet.CorrNet(layer="hidden", random_state=0), data.meta["subject"] == "sub-01"
    tasks, fold = tasks_for(data.classes), (data[~held], data[held])
    timed("fold", partial(corrnet.corrnet_job, model, tasks, extras, False, *fold))
    if extras:
        timed("baselines", partial(corrnet.baseline_job, model, tasks, *fold))


def corrnet_grid():
    """One support phase with both layers, and the baselines. The notebook has two of the first, and the control."""
    corrnet_fold(extras=True)


def nes_epoch():
    """One epoch on 1,400 trials: each model with ten channels, then NES-G with 62."""
    for names, models in ((SPEECH_CHANNELS, (nes.NESI, nes.NESB, nes.NESG)), (None, (nes.NESG,))):
        one = simulate("karaone", n_subjects=1, **({"ch_names": names} if names else {}))
        data = replace(one, phases={"spoken": one.phases["spoken"]})[np.arange(1400) % 132]
        for cls in models:
            fit = partial(cls(sfreq=1000, epochs=1, random_state=0).fit, data.X, data.y)
            timed(f"{cls.name}, {len(data.ch_names)} channels", partial(fit, data.phases["spoken"], data.envelope))


def hierarchical_fold():
    """The whole ablation for one subject of Nguyen's short words."""
    data = simulate("nguyen-short", n_subjects=1)
    timed("fold", partial(hierarchical.ablation_job, hierarchical.Hierarchical(random_state=0), data[:240], data[240:]))


def eegnet_spdnet_epochs():
    """Ten of the 500 epochs for one subject."""
    for shape, n in (("karaone", 88), ("bci2020", 300)):
        data = replace(simulate(shape, n_subjects=1)[:n], phases={})
        for name in ("eegnet", "eegnet-spdnet"):
            fit_on(decoder(name, epochs=1), data[:20])  # PyTorch's first step imports much
            timed(f"{name}, {shape}", partial(fit_on, decoder(name, epochs=10, random_state=0), data))


if __name__ == "__main__":
    papers = corrnet_fold, corrnet_grid, nes_epoch, hierarchical_fold, eegnet_spdnet_epochs
    named = {f.__name__.replace("_", "-"): f for f in (karaone_load, subjects, trials, *papers)}
    if sys.argv[1:] and sys.argv[1] in named:
        on_one_thread(named[sys.argv[1]])
    else:
        sys.exit(f"Choose from: {', '.join(named)}")
