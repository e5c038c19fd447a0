"""Track 3's reader, on files in the real formats."""

import layouts
import openpyxl
import pytest
from layouts import check_first_sample

from speecheeg import InputError, evaluate, load

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


@pytest.mark.parametrize("headings", [True, False])
def test_trials_and_answer_sheet(tmp_path, headings):
    root = layouts.bci2020(tmp_path, headings=headings)
    [sheet] = root.rglob("*.xlsx")
    if headings:
        sheet = sheet.rename(root / sheet.name)
    trials = load(tmp_path)
    assert trials.subjects == ["S1", "S11"]
    assert trials.X.shape == (60, 64, 512)
    check_first_sample(trials.X, trials.ch_names.index("Cz"), trials.classes, trials.y)

    for protocol, n_test in {"strict": 10, "paper": 10, "by-subject": 30}.items():
        scores = evaluate("tangent", trials, protocol).scores
        assert scores["warnings"].str.contains("cue-repetitions").all()
        assert set(scores["n_test"]) == {n_test}

    book = openpyxl.load_workbook(sheet)
    first_label = book.active.cell(row=4, column=3)
    first_label.value = first_label.value % 5 + 1  # the next class
    book.save(sheet)
    with pytest.raises(InputError, match="equally often"):
        load(tmp_path)

    sheet.unlink()
    with pytest.raises(InputError, match="Answer Sheet"):
        load(tmp_path)


def test_the_sheet_is_found_above_a_relative_path(tmp_path, monkeypatch):
    root = layouts.bci2020(tmp_path, subjects=[1])
    [sheet] = root.rglob("*.xlsx")
    sheet.rename(tmp_path / sheet.name)
    monkeypatch.chdir(root / "Training set")
    assert len(load("../Test set")) == 10
