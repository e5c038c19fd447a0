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

FOLDER_VARIABLES = (
    "MNE_DATA",
    "MOABB_RESULTS",
    "_MNE_FAKE_HOME_DIR",
    "MNE_DATASETS_FAKEDATASET_PATH",
)


@pytest.fixture
def fake(tmp_path, monkeypatch):
    """A function that makes MOABB's fake dataset, which writes to `tmp_path` only."""
    for variable in FOLDER_VARIABLES:
        monkeypatch.setenv(variable, str(tmp_path))

    def make():
        return FakeDataset(
            ["left_hand", "right_hand"],
            n_sessions=2,
            n_runs=1,
            n_subjects=1,
            n_events=24,
            seed=0,
        )

    return make


@pytest.mark.parametrize("name", DECODERS)
def test_in_a_pipeline_and_a_grid_search(name):
    trials = small(n_per_class=8)
    X = trials.X.astype(float)
    pipeline = make_pipeline(Scaler(scalings="mean"), clone(brief(name, sfreq=100)))
    step, _ = pipeline.steps[-1]
    grid = {f"{step}__random_state": [0, 1]}

    search = GridSearchCV(pipeline, grid, cv=2, error_score="raise").fit(X, trials.y)
    assert set(search.predict(X)) <= {"ba", "ku"}


@pytest.mark.parametrize("name", DECODERS)
def test_epochs_give_the_same_answers_as_arrays(name):
    trials = small(n_per_class=8)
    X = trials.X.astype(float)
    epochs = trials.to_mne()

    from_array = brief(name, sfreq=100).fit(X, trials.y).predict_proba(X)
    from_epochs = brief(name).fit(epochs, trials.y).predict_proba(epochs)
    np.testing.assert_allclose(from_epochs, from_array, atol=1e-6)


def test_inside_a_moabb_evaluation(fake, tmp_path):
    pipelines = {name: make_pipeline(brief(name, sfreq=128)) for name in DECODERS}
    evaluation = CrossSessionEvaluation(
        paradigm=MotorImagery(n_classes=2),
        datasets=[fake()],
        hdf5_path=str(tmp_path),
        overwrite=True,
    )
    results = evaluation.process(pipelines)
    assert set(results["pipeline"]) == set(DECODERS)
    assert results["score"].between(0, 1).all()


def test_a_moabb_dataset_loads_as_moabb_cuts_it(fake):
    paradigm = MotorImagery(n_classes=2, fmin=8, fmax=30)
    X, y, _ = paradigm.get_data(fake(), subjects=[1])

    trials = load(fake(), band=(8, 30))
    assert trials.y.tolist() == list(y)
    assert trials.meta["recording"].nunique() == 2
    assert trials.source == "simulated"

    n_times = trials.X.shape[-1]
    correlation = np.corrcoef(trials.X.ravel(), X[..., :n_times].ravel())[0, 1]
    assert correlation > 0.85


def test_nguyen_windows_from_moabb_stay_together(fake):
    # Pass the fake dataset off as Nguyen's, in which a trial is three events in a row.
    dataset = fake()
    sessions = dataset.get_data(subjects=[1])[1]
    raw = sessions["0"]["0"]
    raw.annotations.description[:] = sorted(raw.annotations.description)
    dataset.code = "Nguyen2017-V"
    dataset.get_data = lambda subjects: {1: {"0": {"0": raw}}}

    by_trial = evaluate("tangent", load(dataset)).predictions.groupby("trial")
    assert set(by_trial.size()) == {3}
    assert by_trial["fold"].nunique().max() == 1


def test_any_estimator_gets_the_statistics_and_warnings():
    trials = plant(small(), ["class-equals-recording"])
    estimator = make_pipeline(Vectorizer(), LogisticRegression())

    [row] = evaluate(estimator, trials).scores.to_dict("records")
    assert "class-equals-recording" in row["warnings"]
    assert row["ci_low"] < row["ci_high"]
    assert 0 < row["p_value"] <= 1
