"""The audit's error rates, as the guide gives them.

Usage, from the repository's root:

    python tests/measure/audit.py real FOLDER
    python tests/measure/audit.py null FOLDER
    python tests/measure/audit.py simulated

`real` plants confounds in the recordings of FOLDER, which is that of the tests. With
--development it uses other people, seeds and plants, and only that may guide a change
to a check. `null` scores the probe on the same recordings with random labels, and
`simulated` plants two confounds beside simulated speech. Each takes some minutes.
"""

import argparse
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from speecheeg import DataWarning, Trials, load
from speecheeg.audit.findings import CHECKS, run_check, verdict
from speecheeg.audit.probes import SIGNIFICANT, Subject
from speecheeg.data.trials import crop
from speecheeg.simulation.confounds import plant

N_TRIALS = 72
MOTOR = "Fp1 Fp2 F7 F3 F4 F8 T7 C3 Cz C4 T8 P7 Pz P8 O1 O2".split()
# Each source's path, options of `load`, and unit in volts.
SOURCES = {
    "feis": ("feis", {}, 1),
    "motor": ("motor-left-right", {"channels": MOTOR, "tmax": 4}, 1),
    "arabic": ("suite/speech-arabic-words.npz", {}, 1e-6),
}
DEVELOPMENT_HOSTS = [("feis", "01"), ("motor", "S001"), ("arabic", "01")]
HOSTS = [
    ("feis", "02"),
    ("motor", "S002"),
    ("motor", "S007"),
    ("arabic", "03"),
    ("arabic", "04"),
]
DEVELOPMENT_SEEDS = range(9)
SEEDS = range(7500, 7520)
NULL_SEEDS = range(8500, 8700)
SIMULATED_SEEDS = range(9500, 9520)


def outcomes(subject, names):
    """The outcomes of these checks for one subject."""
    found = {name: run_check(name, subject) for name in names}
    return {name: verdict(name, {"one": found[name]})["outcome"] for name in names}


def simulated_outcomes(confounds, names, seed, effect):
    """The checks' outcomes for a simulated subject with 4 classes of 24 trials."""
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
    return outcomes(Subject(trials, partial(crop, trials), seed), names)


def measure_simulated():
    """A row for each seed and check, for the two checks that speech most affects."""
    rows = []
    for seed in SIMULATED_SEEDS:
        for name in ("ocular", "imbalance"):
            found = simulated_outcomes([name], [name], seed, effect=1)
            case = {"check": name, "effect": "speech", "seed": seed, "planted": True}
            rows.append(case | {"outcome": found[name]})
    return pd.DataFrame(rows)


@cache
def read_host(folder, source, person):
    """A person's recording as seconds, `(n_seconds, n_channels, n_times)`, in order."""
    path, options, unit = SOURCES[source]
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        trials = load(folder / path, subjects=[person], **options)
    X = unit * trials.X[np.argsort(trials.meta["order"].to_numpy())].astype(float)
    n_pieces = X.shape[-1] // round(trials.sfreq)
    pieces = np.stack(np.split(X, n_pieces, axis=-1), axis=1)
    return pieces.reshape(-1, *pieces.shape[2:]), trials.sfreq, trials.ch_names


def relabelled(folder, host, seed):
    """Real seconds, taken in turn as rest and as a trial, with random labels."""
    seconds, sfreq, ch_names = read_host(folder, *host)
    rng = np.random.default_rng(seed)
    start = rng.integers(len(seconds) - 2 * N_TRIALS + 1)
    used = seconds[start : start + 2 * N_TRIALS]
    order = np.arange(N_TRIALS)
    return Trials(
        X=used[1::2],
        y=rng.permutation(order % rng.integers(2, 5)),
        sfreq=sfreq,
        ch_names=ch_names,
        meta=pd.DataFrame({"order": order}),
        phases={"rest": used[::2]},
    )


def measure_real(folder, development):
    """A row for each seed, effect and check, with its confound and without."""
    from audit_plants import EFFECTS, planted  # beside this file, when it is a script

    hosts = DEVELOPMENT_HOSTS if development else HOSTS
    rows = []
    for seed in DEVELOPMENT_SEEDS if development else SEEDS:
        host = hosts[seed % len(hosts)]
        null = relabelled(folder, host, seed)
        for effect in EFFECTS:
            for confound in [None, *CHECKS]:
                if development and confound:
                    trials = plant(planted(null, None, effect, seed), [confound], seed)
                else:
                    trials = planted(null, confound, effect, seed)

                subject = Subject(trials, partial(crop, trials), seed)
                case = {
                    "host": " ".join(host),
                    "seed": seed,
                    "effect": effect,
                    "planted": confound is not None,
                    "scored": subject.whole["p_value"] < SIGNIFICANT,
                    "score": subject.whole["balanced_accuracy"],
                }
                found = outcomes(subject, [confound] if confound else CHECKS)
                rows += [case | {"check": c, "outcome": found[c]} for c in found]
    return pd.DataFrame(rows)


def print_null(folder):
    """How often the probe is above chance on real signals with random labels."""
    n_above = 0
    for seed in NULL_SEEDS:
        null = relabelled(folder, HOSTS[seed % len(HOSTS)], seed)
        subject = Subject(null, partial(crop, null), seed)
        n_above += subject.whole["p_value"] < SIGNIFICANT
    print(f"p < {SIGNIFICANT} in {n_above} of {len(NULL_SEEDS)}")


def counts(rows):
    """The number of rows for each check and effect."""
    by_check = rows["check"].astype(pd.CategoricalDtype(CHECKS))
    return pd.crosstab(by_check, rows["effect"], dropna=False).to_string()


def print_tables(rows):
    """The counts that the guide quotes."""
    failed = rows["outcome"].isin(["explains", "present"])
    explains = rows["outcome"] == "explains"
    tables = {
        "Planted": rows["planted"],
        "Caught": rows["planted"] & failed,
        "Caught, and said to explain the score": rows["planted"] & explains,
        "False alarms": ~rows["planted"] & failed,
        "False alarms, said to explain the score": ~rows["planted"] & explains,
        "Not checked": rows["outcome"].isin(["skipped", "broke"]),
    }
    if "scored" in rows:
        missed = rows["planted"] & ~failed
        tables["Missed, with a score above chance"] = missed & rows["scored"]
    for title, chosen in tables.items():
        print(f"\n{title}\n{counts(rows[chosen]) if chosen.any() else 'None.'}")

    if "scored" in rows:
        clean = rows.assign(failed=failed)[~rows["planted"]]
        by_audit = clean.groupby(["effect", "seed"])[["failed", "scored"]].any()
        print("\nClean audits in which any check failed, and that scored above chance")
        print(by_audit.groupby("effect").sum().to_string())
        print(clean.groupby("effect")["score"].mean().round(2).to_string())


def main():
    """Measure, and print a table for each kind of error."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("data", choices=["real", "null", "simulated"])
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--development", action="store_true")
    parser.add_argument("--csv", help="write each case's outcome to this file")
    args = parser.parse_args()

    if args.data != "simulated" and not args.folder:
        parser.error("name the folder of real recordings")
    if args.data == "null":
        print_null(args.folder)
        return

    if args.data == "simulated":
        rows = measure_simulated()
    else:
        rows = measure_real(args.folder, args.development)
    if args.csv:
        rows.to_csv(args.csv, index=False)
    print_tables(rows)


if __name__ == "__main__":
    main()
