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
from speecheeg.evaluation.protocols import plan
from speecheeg.evaluation.scores import SCORE_COLUMNS, score_predictions
from speecheeg.papers.eegnet_spdnet import PAPER_PROTOCOL


def flat(classifier):
    return make_pipeline(FunctionTransformer(lambda X: X.reshape(len(X), -1)), classifier)


def null_trials(rng, kind):
    y = rng.permutation(np.arange(120) % 2 if kind != "imbalanced" else (np.arange(120) < 30) * 1)
    X, meta = rng.normal(size=(120, 4, 6)), pd.DataFrame(index=range(120))
    if kind == "official":
        meta["split"] = np.where(np.arange(120) < 70, "train", "test")
    if kind == "windows":
        meta["trial"], X, y = np.arange(120) // 3, X[::3].repeat(3, 0) + 0.3 * X, y[:40].repeat(3)
    if kind == "one class a recording":
        meta["recording"], X, y = np.arange(120) // 10, X[::10].repeat(10, 0) + X, np.arange(120) // 10 % 2
    return Trials(X, y, 100, meta=meta)


@pytest.mark.parametrize("kind", ["shuffled", "official", "imbalanced", "windows", "one class a recording"])
def test_p_values_are_calibrated(kind):
    rng = np.random.default_rng(0)
    scores = pd.concat(evaluate(flat(NearestCentroid()), null_trials(rng, kind)).scores for _ in range(200))
    print(kind, (scores["p_value"] < 0.05).mean())
    assert (scores["p_value"] < 0.05).mean() <= 0.08
    assert scores["p_value"].min() < 0.15  # the test is able to reject
    assert ((scores["ci_low"] <= 0.5) & (scores["ci_high"] >= 0.5)).mean() > (0.9 if kind != "imbalanced" else 0.7)


def test_predictions_match_scikit_learn():
    trials, model = small(), flat(LinearDiscriminantAnalysis())
    result = evaluate(model, trials)
    expected = cross_val_predict(
        model, trials.X, trials.y, cv=PredefinedSplit(pd.factorize(trials.meta["recording"])[0])
    )
    assert result.predictions.sort_values("trial")["predicted"].tolist() == expected.tolist()
    assert result.scores["balanced_accuracy"].item() == pytest.approx(balanced_accuracy_score(trials.y, expected))


@pytest.mark.parametrize("seed", range(20))
def test_folds_partition_any_design(seed):
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.repeat(np.arange(k := rng.integers(2, 6)), rng.integers(2, 15, k)))
    trial = np.arange(len(y)).repeat(rng.integers(1, 4))
    recording = np.sort(rng.integers(rng.integers(1, 9), size=len(y)))[trial]
    meta = pd.DataFrame({"trial": trial, "order": trial, "recording": recording})
    trials = Trials(np.zeros((len(trial), 1, 2)), y[trial], 10, meta=meta)
    for protocol in ("strict", "chronological", "shuffled"):
        name, folds = plan(trials, protocol, seed)
        assert sorted(np.concatenate([fold.test for fold in folds])) == list(range(len(trial)))
        kept_whole = recording if name == "by-recording" else trial
        assert not any(set(kept_whole[fold.train]) & set(kept_whole[fold.test]) for fold in folds)


def test_paper_split_has_the_scripts_sizes():
    [fold] = plan(Trials(np.zeros((132, 1, 2)), np.arange(132) % 11, 10), PAPER_PROTOCOL)[1]
    assert (len(fold.train) - len(fold.validation), len(fold.validation), len(fold.test)) == (88, 11, 33)


def test_by_subject_holds_out_each_subject():
    result = evaluate("tangent", small(n_subjects=3), "by-subject")
    assert result.scores["n_test"].tolist() == [60] * 3
    assert result.predictions.groupby("subject")["fold"].unique().map(list).tolist() == [[0], [1], [2]]


def test_too_few_trials_or_classes():
    trials = small(n_recordings=1)
    with pytest.raises(InputError, match="only class is 'ba'"):
        evaluate("tangent", trials[trials.y == "ba"])
    with pytest.raises(InputError, match="'odd' has one trial"):
        evaluate("tangent", replace(trials, y=np.array(["odd", *trials.y[1:]])))
    with pytest.raises(InputError, match="sfreq=250"):
        evaluate(decoder("mfcc-svm", sfreq=250), trials)


def test_command_writes_scores_that_can_be_recomputed(tmp_path, cli):
    small(class_names=["=1+1", "<b>a</b>"], n_subjects=2).save(tmp_path / "odd.npz")
    command = ("evaluate", tmp_path / "odd.npz", "--seed", 0, 1, "--out", tmp_path / "out", "--jobs", 1, "--model")
    assert "simulated" in cli(*command, "tangent", "mfcc-svm").out
    scores, predictions = (read_table(tmp_path / "out" / f"{name}.csv") for name in ("scores", "predictions"))
    assert list(scores) == SCORE_COLUMNS and len(scores) == 8 and set(predictions["true"]) == {"=1+1", "<b>a</b>"}
    pd.testing.assert_frame_equal(score_predictions(predictions), scores)
    assert ",=" not in (tmp_path / "out" / "predictions.csv").read_text()

    assert "earlier" not in cli(*command, "tangent", "mfcc-svm").err
    assert "is kept in" in cli(*command, "tangent").err
    assert len(read_table(tmp_path / "out/earlier/evaluate/odd/seed-0/1/scores.csv")) == 4


def test_foreign_tables_are_not_overwritten(tmp_path, cli):
    (tmp_path / "scores.csv").write_text("my own notes")
    assert "--out" in cli("evaluate", "simulated", "--model", "tangent", "--out", tmp_path, status=2).err
    assert (tmp_path / "scores.csv").read_text() == "my own notes"
