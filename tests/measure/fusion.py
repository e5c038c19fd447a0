"""The guide's figures for `fusion`.

Usage, from the repository's root:

    python tests/measure/fusion.py FOLDER_OF_REAL_RECORDINGS [PART ...]

The parts, all by default, print tables of percentages as CSV:

    suite      `fusion` beside other decoders and the specialists' pipelines
    ablation   each view alone, each part taken out, a design chosen without each
               set, and calibration
    controls   sets with no effect, and the two of imagined speech
    time       one fit of KARA ONE's size, and of ten times the trials (10 GB)

Together they take about twenty minutes on one thread.
"""

import argparse
import os
import warnings
from dataclasses import replace
from itertools import combinations, product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from pyriemann.estimation import Covariances, TimeDelayCovariances, XdawnCovariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from scipy.signal import butter, sosfiltfilt
from scipy.special import softmax
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from speecheeg import decoder, evaluate, load, simulate
from speecheeg.evaluation.evaluate import fit_on
from speecheeg.evaluation.protocols import plan
from speecheeg.models.fusion import BANDS, FINE_VIEWS, Fusion, _weighed

MOTOR = {"classes": ["T1", "T2"], "tmin": 0.5, "tmax": 3.5}

# Each set's paths, the kinds of specialist that suit it, and the options of `load`.
SETS = {
    "Vowels": ("dasalla-vowels/*", ["broad", "evoked"], {}),
    "Hands/feet": ("motor-hands-feet", ["rhythm"], MOTOR),
    "Left/right": ("motor-left-right", ["rhythm"], MOTOR),
    "Fingers": ("suite/finger-movements.npz", ["rhythm", "evoked"], {}),
    "P300": ("suite/p300-speller.npz", ["evoked"], {}),
    "Pictures": ("suite/picture-matching.npz", ["evoked"], {}),
    "Faces": ("suite/muse-faces.npz", ["evoked"], {}),
    "Flicker": ("suite/ssvep-exo.npz", ["flicker"], {}),
}
FLICKER_RATES = (13, 17, 21)  # Hz; only the specialist is told
OTHER_DECODERS = ["tangent", "mfcc-svm", "stats-svm", "naive-bayes", "centroid"]

# The bands and the evoked view alone, weighed with a pull towards equal weights.
BASIC = {
    "bands": BANDS,
    "fine_views": (),
    "shrinkage": 1.0,
    "robust": False,
    "sparsity": 0.0,
    "pull": 1.0,
    "balanced": False,
}


def recordings(name, folder):
    """The trials of a set, in one piece or several that must not be pooled."""
    pattern, _, options = SETS[name]
    return [load(path, **options) for path in sorted(folder.glob(pattern))]


def print_table(title, rows):
    """Rows of shares by set, in percent and with their mean over the real sets."""
    table = 100 * pd.DataFrame(rows).T
    table.insert(0, "Mean", table[list(SETS)].mean(axis=1, skipna=False))
    print(title, table.round(1).to_csv(), sep="\n", flush=True)


# The specialists


def band_passed(X, sfreq, bands):
    """The channels filtered in each band, one band after another."""
    filters = [butter(3, band, "bandpass", fs=sfreq, output="sos") for band in bands]
    return np.concatenate([sosfiltfilt(sos, X) for sos in filters], axis=1)


def segment_means(X):
    """Each centred channel's mean in 16 segments."""
    segments = np.array_split(X - X.mean(axis=-1, keepdims=True), 16, axis=-1)
    return np.hstack([segment.mean(axis=-1) for segment in segments])


def specialists(trials):
    """The field's usual pipelines, by the kind of effect that they are made for."""

    def passing(*bands):
        arguments = {"sfreq": trials.sfreq, "bands": bands}
        return FunctionTransformer(band_passed, kw_args=arguments)

    def in_tangent_space(*steps):
        classifier = LogisticRegression(class_weight="balanced", max_iter=1000)
        return make_pipeline(*steps, TangentSpace(), classifier)

    n_classes = len(trials.classes)
    n_filters = min(4, trials.X.shape[1] // 2)
    xdawn = XdawnCovariances(n_filters, estimator="oas", xdawn_estimator="oas")
    equal_priors = np.ones(n_classes) / n_classes
    shrinkage_lda = LinearDiscriminantAnalysis("lsqr", "auto", equal_priors)
    oas = Covariances("oas")
    csp_lda = [CSP(6), LinearDiscriminantAnalysis()]
    delays = TimeDelayCovariances(4, "oas")
    at_rates = passing(*[(rate - 0.5, rate + 0.5) for rate in FLICKER_RATES])
    means = FunctionTransformer(segment_means)
    return {
        "evoked": {
            "xDAWN, 1-20 Hz": in_tangent_space(passing((1, 20)), xdawn),
            "Shrinkage LDA": make_pipeline(means, shrinkage_lda),
        },
        "rhythm": {
            "Tangent, 8-30 Hz": in_tangent_space(passing((8, 30)), oas),
            "CSP, 8-30 Hz": make_pipeline(passing((8, 30)), oas, *csp_lda),
        },
        "broad": {
            "Tangent, 2-45 Hz": in_tangent_space(passing((2, 45)), oas),
            "Tangent, unfiltered": in_tangent_space(oas),
            "Time delays, 2-45 Hz": in_tangent_space(passing((2, 45)), delays),
        },
        "flicker": {"Filters at the rates": in_tangent_space(at_rates, oas)},
    }


def suite(folder):
    """Balanced accuracy, averaged over subjects."""
    columns = {}
    for name, (_, kinds, _) in SETS.items():
        scores = []
        for trials in recordings(name, folder):
            rivals = {}
            for kind in kinds:
                rivals |= specialists(trials)[kind]
            ours = {model: model for model in ["fusion", *OTHER_DECODERS]}
            scores.append(evaluate(ours | rivals, trials).scores)
        by_model = pd.concat(scores).groupby("model", sort=False)
        means = by_model["balanced_accuracy"].mean()
        means["Best specialist"] = means[list(rivals)].max()
        columns[name] = means
    print_table("suite", pd.DataFrame(columns).T)


# The ablation. Views are fitted once for each fold, and weighed again and again.


class Unweighed(Fusion):
    """A decoder that stops before the vote."""

    def _weigh(self, fits, Y):
        self.fits_ = fits
        self.targets_ = Y
        self.coefficients_ = [fit.weights for fit in fits]


class FittedFold(NamedTuple):
    """Each view's model of one fold, with its test scores in place of its weights."""

    fits: dict
    Y: np.ndarray
    true: np.ndarray  # the codes of the test trials


def fitted_folds(trials, **settings):
    """The views of each strict fold of one subject."""
    folds = []
    for fold in plan(trials, "strict").folds:
        model = fit_on(Unweighed(**settings), trials[fold.train])
        tested = model.view_scores(trials.X[fold.test])
        fits = {}
        for i, name in enumerate(model._names()):
            fits[name] = model.fits_[i]._replace(weights=tested[i])
        true = np.searchsorted(model.classes_, trials.y[fold.test])
        folds.append(FittedFold(fits, model.targets_, true))
    return folds


def answers(folds, without=(), only=None, pull=0.0, sparsity=2.0, balanced=True):
    """One subject's true codes, predicted codes and probabilities."""
    predicted, probabilities = [], []
    for fold in folds:
        names = [only] if only else [name for name in fold.fits if name not in without]
        fits = [fold.fits[name] for name in names]
        _, offsets, scores = _weighed(fits, fold.Y, pull, sparsity, balanced)
        evidence = sum(scores) + offsets
        posterior = evidence + np.log(fold.Y.mean(axis=0))
        predicted.append((evidence if balanced else posterior).argmax(axis=1))
        probabilities.append(softmax(posterior, axis=1))
    true = np.concatenate([fold.true for fold in folds])
    return true, np.concatenate(predicted), np.vstack(probabilities)


def accuracies(fitted, **vote):
    """Each set's balanced accuracy, averaged over subjects."""
    row = {}
    for name, subjects in fitted.items():
        recalls = []
        for folds in subjects:
            true, predicted, _ = answers(folds, **vote)
            recalls.append([np.mean(predicted[true == k] == k) for k in set(true)])
        row[name] = np.mean(recalls)
    return row


def calibration(fitted, **vote):
    """The most probable class's stated probability, against how often it is right."""
    rows = {"Stated": {}, "Right": {}, "Calibration error": {}}
    for name in SETS:
        found = [answers(folds, **vote) for folds in fitted[name]]
        true = np.concatenate([codes for codes, _, _ in found])
        probabilities = np.vstack([stated for _, _, stated in found])
        stated = probabilities.max(axis=1)
        right = probabilities.argmax(axis=1) == true
        fifths = np.array_split(np.argsort(stated), 5)
        gaps = [abs(stated[rows].mean() - right[rows].mean()) for rows in fifths]
        rows["Stated"][name] = stated.mean()
        rows["Right"][name] = right.mean()
        rows["Calibration error"][name] = np.mean(gaps)
    return rows


def locked_flicker():
    """SIMULATED: eight rates half a hertz apart, each starting in its own phase."""
    trials = simulate(
        n_subjects=3,
        class_names=list("abcdefgh"),
        n_per_class=12,
        effect=0,
        ch_names=["P3", "Pz", "P4", "PO3", "POz", "PO4", "O1", "O2"],
        durations={"imagined": 1},
    )
    codes = np.searchsorted(trials.classes, trials.y)[:, None]
    cycles = (10 + codes / 2) * trials.times + codes / 4
    trials.X[:, -2:] += 2e-6 * np.sin(2 * np.pi * cycles)[:, None]
    return trials


def by_subject(pieces):
    """Each subject's trials in each piece of a set."""
    subjects = []
    for trials in pieces:
        of_trial = trials.meta["subject"].to_numpy()
        subjects += [trials[of_trial == subject] for subject in pd.unique(of_trial)]
    return subjects


def chosen_without_each_set(fitted_by_design):
    """Each set's score under the design that is best on the seven other sets."""
    subsets = [c for size in range(5) for c in combinations(FINE_VIEWS, size)]
    votes = [(1.0, 0.0), (0.0, 0.5), (0.0, 2.0)]
    rows = {}
    for design, without, (pull, sparsity) in product(fitted_by_design, subsets, votes):
        real = {name: fitted_by_design[design][name] for name in SETS}
        label = f"(shrinkage, robust) = {design}, {without=}, {pull=}, {sparsity=}"
        rows[label] = accuracies(real, without=without, pull=pull, sparsity=sparsity)

    table = pd.DataFrame(rows).T
    row = {}
    for name in SETS:
        best = table.drop(columns=name).mean(axis=1).idxmax()
        row[name] = table.loc[best, name]
        print(f"Without {name}, the best of {len(table)} is {best}")
    return row


def ablation(folder):
    """What each view finds, what each part adds, and the calibration."""
    subjects = {name: by_subject(recordings(name, folder)) for name in SETS}
    subjects["Locked (simulated)"] = by_subject([locked_flicker()])

    def fitted_with(**settings):
        return {
            name: [fitted_folds(trials, **settings) for trials in members]
            for name, members in subjects.items()
        }

    by_design = {
        (shrinkage, robust): fitted_with(shrinkage=shrinkage, robust=robust)
        for shrinkage, robust in product([0.1, 1.0], [True, False])
    }
    full = by_design[0.1, True]
    basic = fitted_with(**BASIC)
    basic_vote = {name: BASIC[name] for name in ("pull", "sparsity", "balanced")}

    for title, fitted in {"basic views alone": basic, "views alone": full}.items():
        names = fitted["Vowels"][0][0].fits
        print_table(title, {name: accuracies(fitted, only=name) for name in names})

    rows = {"fusion": accuracies(full)}
    for name in ["8–30 Hz", "evoked", *FINE_VIEWS]:
        rows[f"without {name}"] = accuracies(full, without=[name])
    rows["shrinkage=1"] = accuracies(by_design[1.0, True])
    rows["robust=False"] = accuracies(by_design[0.1, False])
    rows["sparsity=0, pull=1"] = accuracies(full, pull=1.0, sparsity=0.0)
    rows["equal weights"] = accuracies(full, pull=1e6, sparsity=0.0)
    rows["balanced=False"] = accuracies(full, balanced=False)
    rows["basic"] = accuracies(basic, **basic_vote)
    print_table("ablation", rows)
    print_table("calibration", calibration(full))
    print_table("calibration, robust=False", calibration(by_design[0.1, False]))
    print_table("calibration, basic", calibration(basic, **basic_vote))
    print_table("left out", {"chosen": chosen_without_each_set(by_design)})


def controls(folder):
    """Sets where nothing should be found, and two where nothing has been."""
    protocols = {
        folder / "feis": "strict",
        "simulated-null": "strict",
        folder / "suite/speech-letters.npz": "strict",
        folder / "suite/speech-arabic-words.npz": "by-subject",
    }
    print("controls", "set,balanced accuracy,chance,subjects,least p", sep="\n")
    for source, protocol in protocols.items():
        trials = load(source)
        scores = evaluate("fusion", trials, protocol).scores
        accuracy = 100 * scores["balanced_accuracy"].mean()
        chance = 100 / len(trials.classes)
        figures = f"{accuracy:.1f},{chance:.1f},{len(scores)}"
        print(
            f"{Path(source).stem},{figures},{scores['p_value'].min():.3f}", flush=True
        )

    stated = []
    for seed in range(20):
        X = np.random.default_rng(seed).normal(size=(70, 4, 128))
        model = Fusion(sfreq=128).fit(X[:30], np.arange(30) % 2)
        stated.append(model.predict_proba(X[30:]).max(axis=1).mean())
    print(f"After 30 trials of noise in two classes, it states {np.mean(stated):.0%}")


def seconds_to_fit(model, trials):
    """The processor's time for one fit: in all, and without the operating system's."""
    start = os.times()
    fit_on(model, trials)
    user, system = np.subtract(os.times(), start)[:2]
    return np.array([user + system, user])


def ten_times(trials):
    """Ten copies of the trials, each with a number of its own."""
    many = trials[np.arange(10 * len(trials)) % len(trials)]
    return replace(many, meta=many.meta.assign(trial=np.arange(len(many))))


def timing(_):
    """One simulated subject of KARA ONE's size. The network's time is extrapolated."""
    designs = {
        "250 Hz with a spoken phase": (250, {"imagined": 4.8, "spoken": 2}),
        "1,000 Hz": (1000, {"imagined": 4.8}),
    }
    for label, (rate, durations) in designs.items():
        trials = simulate("karaone", n_subjects=1, rate=rate, durations=durations)
        fit_on(Fusion(), trials[:30])  # a first fit imports much
        few, many = [], []
        for _ in range(3):  # in turn, in case the machine's load changes
            few.append(seconds_to_fit(Fusion(), trials))
            many.append(seconds_to_fit(Fusion(), ten_times(trials)))
        ratios = np.sum(many, axis=0) / np.sum(few, axis=0)
        print(f"{label}, {trials.X.shape}: {np.mean(few, axis=0)[0]:.1f} s")
        print(f"  ten times the trials: {ratios[0]:.1f} times as long")
        print(f"  without the operating system's time: {ratios[1]:.1f}", flush=True)

        fit_on(decoder("eegnet-spdnet", epochs=1), trials[:30])
        one, _ = seconds_to_fit(decoder("eegnet-spdnet", epochs=1), trials)
        three, _ = seconds_to_fit(decoder("eegnet-spdnet", epochs=3), trials)
        n_epochs = decoder("eegnet-spdnet").epochs
        whole = one + (n_epochs - 1) * (three - one) / 2
        print(f"  eegnet-spdnet, {n_epochs} epochs: {whole:.0f} s", flush=True)


PARTS = {"suite": suite, "ablation": ablation, "controls": controls, "time": timing}


def main():
    """Run the parts that were asked for."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path, help="the folder of real recordings")
    parser.add_argument("parts", nargs="*", default=list(PARTS), metavar="PART")
    arguments = parser.parse_args()
    for part in arguments.parts:
        if part not in PARTS:
            parser.error(f"'{part}' is not one of {', '.join(PARTS)}")
    warnings.filterwarnings("ignore", "The signal's usual size")  # units are arbitrary
    for part in arguments.parts:
        PARTS[part](arguments.folder)


if __name__ == "__main__":
    main()
