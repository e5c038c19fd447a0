"""Nguyen 2017's reader, on files in the real format."""

import layouts
import pytest
from layouts import check_first_sample

from speecheeg import InputError, evaluate, load
from speecheeg.datasets.catalogue import data_folder

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


@pytest.mark.parametrize(
    ("name", "rows"),
    [("x/sub_6b_ch80_s_eog_removed_256Hz.mat", 80), ("Short_words/sub-04.mat", 64)],
)
def test_trials(tmp_path, name, rows):
    layouts.nguyen(tmp_path / name, rows=rows)
    extra = tmp_path / "sub_6b_ch80_s_eog_removed_256Hz_time_correlation_effect.mat"
    extra.write_text("an extra")
    trials = load(tmp_path)
    assert trials.subjects == ["S6"]
    assert trials.X.shape == (12, 60, 1280)
    assert trials.eog.shape[1] == 4

    classes = ["out", "in", "up"]
    rest = trials.phases["rest"]
    check_first_sample(trials.X, trials.ch_names.index("CP5"), classes, trials.y)
    check_first_sample(rest, trials.ch_names.index("AF3"), classes, trials.y)

    windows = load(tmp_path, tmax=4, window=(2, 1))
    predictions = evaluate("tangent", windows).predictions
    assert len(predictions) == 36
    assert predictions.groupby("trial")["fold"].nunique().max() == 1


def test_tasks_are_never_pooled():
    layouts.nguyen(data_folder() / "Vowels" / "sub-01.mat")
    layouts.nguyen(data_folder() / "Long_words" / "sub-01.mat", n_classes=2)
    layouts.nguyen(data_folder() / "Short_words" / "sub-01.mat", n_classes=2)
    assert load("nguyen-long").subjects == ["S2"]
    assert load(data_folder(), task="vowels").classes == ["a", "i", "u"]
    with pytest.raises(InputError, match="--task"):
        load(data_folder())
    with pytest.raises(InputError, match="its task has 3 classes"):
        load("nguyen-short")


def test_the_working_folder_does_not_name_the_task(tmp_path, monkeypatch):
    layouts.nguyen(tmp_path / "renamed" / "sub-01.mat")
    (tmp_path / "Short_words").mkdir()
    monkeypatch.chdir(tmp_path / "Short_words")
    with pytest.raises(InputError, match="does not tell the task"):
        load("../renamed")
    assert load("../renamed", task="vowels").classes == ["a", "i", "u"]
