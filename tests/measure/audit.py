"""The audit's error rates, as the guide gives them.

Usage, from the repository's root:

    python tests/measure/audit.py

It prints how often each check fails in 20 seeds of simulated data, with its confound
and without. It takes some minutes.
"""

import argparse
from functools import partial

import pandas as pd

from speecheeg import load
from speecheeg.audit.findings import CHECKS, verdict
from speecheeg.audit.probes import Subject
from speecheeg.data.trials import crop

# Other seeds than those on which the checks were developed.
SEEDS_BY_EFFECT = {0: range(1000, 1020), 1: range(1100, 1120)}
DRIFT_SEEDS = range(1200, 1220)


def failures(confounds, names, seed, effect):
    """Which of these checks fail on a simulated subject with 4 classes of 24 trials."""
    trials = load(
        "simulated",
        n_subjects=1,
        class_names=["a", "b", "c", "d"],
        n_per_class=24,
        durations={"rest": 2, "stimulus": 1, "imagined": 2},
        effect=effect,
        confounds=confounds,
        seed=seed,
    )
    subject = Subject(trials, partial(crop, trials), seed)

    failed = {}
    for name in names:
        evidence = CHECKS[name].run(subject)
        failed[name] = verdict(name, {"sub-01": evidence})["status"] == "fail"
    return failed


def caught(seeds, effect):
    """In how many seeds each check fails when its own confound is planted."""
    counts = dict.fromkeys(CHECKS, 0)
    for seed in seeds:
        for name in CHECKS:
            counts[name] += failures([name], [name], seed, effect)[name]
    return pd.Series(counts)


def false_alarms(seeds, effect, confounds=()):
    """In how many seeds each check fails on data that should pass."""
    by_seed = [failures(confounds, CHECKS, seed, effect) for seed in seeds]
    return pd.DataFrame(by_seed).sum()


def main():
    """Print a row for each check, and a column for each kind of data."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.parse_args()

    counts = {}
    for effect, seeds in SEEDS_BY_EFFECT.items():
        counts[f"caught, effect {effect}"] = caught(seeds, effect)
        counts[f"false alarms, effect {effect}"] = false_alarms(seeds, effect)
    counts["false alarms, drift"] = false_alarms(DRIFT_SEEDS, 1, confounds=["drift"])
    print(pd.DataFrame(counts).to_string())


if __name__ == "__main__":
    main()
