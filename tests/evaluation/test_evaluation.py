"""Folds, p-values and stored tables, against what is known to be right."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from builders import small
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import balanced_accuracy_score
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.neighbors import NearestCentroid
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from speecheeg import InputError, Trials, decoder, evaluate, read_table
from speecheeg.evaluation.experiment import Experiment
from speecheeg.evaluation.protocols import plan
from speecheeg.evaluation.scores import SCORE_COLUMNS, score_predictions
from speecheeg.evaluation.tables import write_table
from speecheeg.papers.eegnet_spdnet import PAPER_PROTOCOL

DESIGNS = ["shuffled", "official", "imbalanced", "windows", "one class a recording"]


def flat(classifier):
    """A classifier of trials, from one of vectors."""
    flatten = FunctionTransformer(lambda X: X.reshape(len(X), -1))
    return make_pipeline(flatten, classifier)


def null_trials(rng, design):
    """120 rows of noise that say nothing about their two classes."""
    row = np.arange(120)
    if design == "imbalanced":
        y = rng.permutation(np.where(row < 30, 1, 0))
    else:
        y = rng.permutation(row % 2)
    X = rng.normal(size=(120, 4, 6))
    meta = pd.DataFrame(index=row)

    if design == "official":
        meta["split"] = np.where(row < 70, "train", "test")
    elif design == "windows":
        meta["trial"] = row // 3
        X = X[::3].repeat(3, axis=0) + 0.3 * X
        y = y[:40].repeat(3)
    elif design == "one class a recording":
        meta["recording"] = row // 10
        X = X[::10].repeat(10, axis=0) + X
        y = row // 10 % 2
    return Trials(X, y, 100, meta=meta)


@pytest.mark.parametrize("design", DESIGNS)
def test_p_values_are_calibrated(design):
    rng = np.random.default_rng(0)
    model = flat(NearestCentroid())
    n_draws = 200 if design == "official" else 100  # one fold is quick
    results = [evaluate(model, null_trials(rng, design)) for _ in range(n_draws)]
    scores = pd.concat(result.scores for result in results)

    false_alarms = (scores["p_value"] < 0.05).mean()
    print(design, false_alarms)
    assert false_alarms <= 0.08
    assert scores["p_value"].min() < 0.15  # the test is able to reject

    covers_chance = (scores["ci_low"] <= 0.5) & (scores["ci_high"] >= 0.5)
    least_coverage = 0.7 if design == "imbalanced" else 0.9
    assert covers_chance.mean() > least_coverage


def test_predictions_match_scikit_learn():
    trials = small()
    model = flat(LinearDiscriminantAnalysis())
    recording, _ = pd.factorize(trials.meta["recording"])
    by_recording = PredefinedSplit(recording)
    expected = cross_val_predict(model, trials.X, trials.y, cv=by_recording)

    result = evaluate(model, trials)
    predicted = result.predictions.sort_values("trial")["predicted"]
    assert predicted.tolist() == expected.tolist()
    balanced = result.scores["balanced_accuracy"].item()
    assert balanced == pytest.approx(balanced_accuracy_score(trials.y, expected))


def random_design(rng):
    """Trials with random numbers of classes, trials, windows and recordings."""
    n_classes = rng.integers(2, 6)
    class_sizes = rng.integers(2, 15, n_classes)
    y = rng.permutation(np.repeat(np.arange(n_classes), class_sizes))
    n_windows = rng.integers(1, 4)
    trial = np.arange(len(y)).repeat(n_windows)
    n_recordings = rng.integers(1, 9)
    recording = np.sort(rng.integers(n_recordings, size=len(y)))
    meta = pd.DataFrame({"trial": trial, "order": trial, "recording": recording[trial]})
    return Trials(np.zeros((len(trial), 1, 2)), y[trial], 10, meta=meta)


@pytest.mark.parametrize("seed", range(20))
def test_folds_partition_any_design(seed):
    trials = random_design(np.random.default_rng(seed))
    for protocol in ("strict", "chronological", "shuffled"):
        name, folds = plan(trials, protocol, seed)
        tested = np.concatenate([fold.test for fold in folds])
        assert sorted(tested) == list(range(len(trials)))

        column = "recording" if name == "by-recording" else "trial"
        kept_whole = trials.meta[column].to_numpy()
        for fold in folds:
            assert set(kept_whole[fold.train]).isdisjoint(kept_whole[fold.test])


def test_paper_split_has_the_scripts_sizes():
    trials = Trials(np.zeros((132, 1, 2)), np.arange(132) % 11, 10)
    [fold] = plan(trials, PAPER_PROTOCOL).folds
    assert len(fold.train) - len(fold.validation) == 88
    assert len(fold.validation) == 11
    assert len(fold.test) == 33


def test_by_subject_holds_out_each_subject():
    result = evaluate("tangent", small(n_subjects=3), "by-subject")
    assert result.scores["n_test"].tolist() == [60] * 3
    folds_of_subject = result.predictions.groupby("subject")["fold"].unique()
    assert folds_of_subject.map(list).tolist() == [[0], [1], [2]]


def test_too_few_trials_or_classes():
    trials = small(n_recordings=1)
    with pytest.raises(InputError, match="only class is 'ba'"):
        evaluate("tangent", trials[trials.y == "ba"])
    with pytest.raises(InputError, match="'odd' has one trial"):
        evaluate("tangent", replace(trials, y=np.array(["odd", *trials.y[1:]])))
    with pytest.raises(InputError, match="sfreq=250"):
        evaluate(decoder("mfcc-svm", sfreq=250), trials)


def test_selecting_nothing_keeps_the_whole_result():
    result = evaluate("tangent", small())
    assert result.where().predictions.equals(result.predictions)


def test_command_writes_scores_that_can_be_recomputed(tmp_path, cli):
    data = tmp_path / "odd.npz"
    out = tmp_path / "out"
    small(class_names=["=1+1", "<b>a</b>"], n_subjects=2).save(data)
    command = ("evaluate", data, "--seed", 0, 1, "--out", out, "--jobs", 1, "--model")
    assert "simulated" in cli(*command, "tangent", "mfcc-svm").out

    scores = read_table(out / "scores.csv")
    predictions = read_table(out / "predictions.csv")
    assert list(scores) == SCORE_COLUMNS
    assert len(scores) == 8
    assert set(predictions["true"]) == {"=1+1", "<b>a</b>"}
    pd.testing.assert_frame_equal(score_predictions(predictions), scores)
    assert ",=" not in (out / "predictions.csv").read_text(encoding="utf-8")

    assert "earlier" not in cli(*command, "tangent", "mfcc-svm").err
    assert "is kept in" in cli(*command, "tangent").err
    assert len(read_table(out / "earlier/evaluate/odd/seed-0/1/scores.csv")) == 4


def test_foreign_tables_are_not_overwritten(tmp_path, cli):
    (tmp_path / "scores.csv").write_text("my own notes")
    command = ("evaluate", "simulated", "--model", "tangent", "--out", tmp_path)
    assert "--out" in cli(*command, status=2).err
    assert (tmp_path / "scores.csv").read_text(encoding="utf-8") == "my own notes"


@pytest.mark.parametrize("column", ["true", "remark", "=name", 0])
def test_text_comes_back_from_any_column(tmp_path, column):
    cells = ["=1+1", "'=1+1", "-ing", "plain"]
    write_table(tmp_path / "table.csv", pd.DataFrame({column: cells}))
    assert read_table(tmp_path / "table.csv")[str(column)].tolist() == cells


def test_an_experiment_may_be_run_again_in_its_folder(tmp_path):
    small().save(tmp_path / "own.npz")
    parameters = {
        "dataset": tmp_path / "own.npz",  # recorded as text
        "band": (8, 30),  # recorded as a list
        "seed": 0,
        "profile": "quick",
        "out": tmp_path / "out",
    }
    for _ in range(2):
        run = Experiment("example", parameters)
        data, _ = run.open()
        run.evaluate([decoder("tangent")], data, ["strict"])
        run.save()
    with pytest.raises(InputError, match="other parameters"):
        Experiment("example", parameters | {"band": (8, 20)})


def test_a_numpy_integer_seeds_the_splits_like_any_other():
    def folds(seed):
        model = decoder("centroid", random_state=seed)
        predictions = evaluate(model, small(), protocol="shuffled").predictions
        return predictions.sort_values("trial")["fold"].tolist()

    assert folds(np.int64(3)) == folds(3) != folds(0)
