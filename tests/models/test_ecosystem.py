"""The decoders among scikit-learn, MNE and MOABB."""

import numpy as np
import pytest
from builders import brief, small
from mne.decoding import Scaler, Vectorizer
from moabb.datasets.fake import FakeDataset
from moabb.evaluations import CrossSessionEvaluation
from moabb.paradigms import MotorImagery
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from speecheeg import DECODERS, evaluate, load
from speecheeg.simulation.confounds import plant


@pytest.fixture
def fake(tmp_path, monkeypatch):
    for name in ("MNE_DATA", "MOABB_RESULTS", "_MNE_FAKE_HOME_DIR", "MNE_DATASETS_FAKEDATASET_PATH"):
        monkeypatch.setenv(name, str(tmp_path))
    return lambda **options: FakeDataset(["left_hand", "right_hand"], 2, 1, 1, n_events=24, seed=0, **options)


@pytest.mark.parametrize("name", DECODERS)
def test_scikit_learn_and_epochs(name):
    trials = small(n_per_class=8)
    model, X = brief(name, sfreq=100), trials.X.astype(float)
    pipeline = make_pipeline(Scaler(scalings="mean"), clone(model))
    grid = {f"{pipeline.steps[-1][0]}__random_state": [0, 1]}
    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(X, trials.y)
    assert set(search.predict(X)) <= {"ba", "ku"}
    from_epochs = brief(name).fit(trials.to_mne(), trials.y).predict_proba(trials.to_mne())
    np.testing.assert_allclose(from_epochs, model.fit(X, trials.y).predict_proba(X), atol=1e-6)


def test_inside_a_moabb_evaluation(fake, tmp_path):
    pipelines = {name: make_pipeline(brief(name, sfreq=128)) for name in DECODERS}
    evaluation = CrossSessionEvaluation(MotorImagery(n_classes=2), [fake()], hdf5_path=str(tmp_path), overwrite=True)
    results = evaluation.process(pipelines)
    assert set(results["pipeline"]) == set(DECODERS) and results["score"].between(0, 1).all()


def test_a_moabb_dataset_loads_as_moabb_cuts_it(fake):
    X, y, _ = MotorImagery(n_classes=2, fmin=8, fmax=30).get_data(fake(), [1])
    trials = load(fake(), band=(8, 30))
    assert trials.y.tolist() == list(y) and trials.meta["recording"].nunique() == 2 and trials.source == "simulated"
    assert np.corrcoef(trials.X.ravel(), X[..., : trials.X.shape[-1]].ravel())[0, 1] > 0.85


def test_nguyen_windows_from_moabb_stay_together(fake, monkeypatch):
    dataset = fake()
    sessions = dataset.get_data([1])[1]
    raw = sessions["0"]["0"]
    raw.annotations.description[:] = sorted(raw.annotations.description)
    dataset.code, dataset.get_data = "Nguyen2017-V", lambda subjects: {1: {"0": {"0": raw}}}
    predictions = evaluate("tangent", load(dataset)).predictions
    assert set(predictions.groupby("trial").size()) == {3} and predictions.groupby("trial")["fold"].nunique().max() == 1


def test_any_estimator_gets_the_statistics_and_warnings():
    trials = plant(small(), ["class-equals-recording"])
    [row] = evaluate(make_pipeline(Vectorizer(), LogisticRegression()), trials).scores.to_dict("records")
    assert "class-equals-recording" in row["warnings"] and row["ci_low"] < row["ci_high"] and 0 < row["p_value"] <= 1
