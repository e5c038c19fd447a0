"""The audit's error rates, as the guide gives them: `python tests/measure/audit.py`. It takes some minutes."""

from functools import partial

import pandas as pd

from speecheeg import load
from speecheeg.audit.checks import CHECKS, Subject, verdict
from speecheeg.data.trials import crop


def failures(confounds, names, seed, effect):
    """Which of these checks fail on one simulated subject with 4 classes of 24 trials."""
    design = {"n_subjects": 1, "class_names": list("abcd"), "n_per_class": 24, "effect": effect, "seed": seed}
    trials = load("simulated", durations={"rest": 2, "stimulus": 1, "imagined": 2}, confounds=confounds, **design)
    subject = Subject(trials, partial(crop, trials), seed)
    return {name: verdict(name, {"sub-01": CHECKS[name][0](subject)})["status"] == "fail" for name in names}


if __name__ == "__main__":
    counts = {}
    for effect in (0, 1):
        seeds = range(1000 + 100 * effect, 1020 + 100 * effect)
        planted = [{name: failures([name], [name], seed, effect)[name] for name in CHECKS} for seed in seeds]
        counts[f"caught, effect {effect}"] = pd.DataFrame(planted).sum()
        counts[f"false alarms, effect {effect}"] = pd.DataFrame([failures([], CHECKS, s, effect) for s in seeds]).sum()
    counts["false alarms, drift"] = pd.DataFrame([failures(["drift"], CHECKS, s, 1) for s in range(1200, 1220)]).sum()
    print(pd.DataFrame(counts).to_string())
