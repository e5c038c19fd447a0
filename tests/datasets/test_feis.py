"""FEIS's reader, on files in its layout and on one real phase."""

import zipfile

import layouts
import numpy as np
import pytest

from speecheeg import InputError, evaluate, load

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


def test_phases_and_audio(tmp_path):
    layouts.feis(tmp_path)
    trials = load(tmp_path / "data_eeg")
    phases = {trials.phase: trials.X} | trials.phases
    marks = np.where(trials.y == "goose", 200e-6, 100e-6)
    in_order = ["stimulus", "articulators", "imagined", "spoken", "rest"]
    for row, phase in enumerate(in_order):
        np.testing.assert_allclose(phases[phase][:, row, 0], marks, rtol=0.01)

    loudness = [0.1 * len(name) / np.sqrt(2) for name in trials.y]
    np.testing.assert_allclose(trials.envelope[:, 100], loudness, rtol=0.02)


def test_sounds_are_found_from_a_relative_path(tmp_path, monkeypatch):
    folder = layouts.feis(tmp_path, labels=("f", "n"))
    (folder / "notes").mkdir()
    monkeypatch.chdir(folder / "notes")
    trials = load("..")
    assert trials.subjects == ["01"]
    assert trials.envelope is not None


def test_a_truncated_phase_is_refused(tmp_path):
    folder = layouts.feis(tmp_path)
    with zipfile.ZipFile(folder / "resting.zip") as archive:
        (folder / "resting.csv").write_bytes(archive.read("resting.csv")[:-3000])
    (folder / "resting.zip").unlink()
    with pytest.raises(InputError, match="epoch 5 does not have 1280 rows"):
        load(tmp_path)


@pytest.mark.parametrize("time", ["#N/A", "inf", ""])
def test_a_time_that_is_no_number_is_refused(tmp_path, time):
    text = layouts.feis_csv("thinking", labels=("f", "n"))
    second_onset = "\n32.0,"
    (tmp_path / "thinking.csv").write_text(text.replace(second_onset, f"\n{time},"))
    with pytest.raises(InputError, match="epoch 1 has a time that is not a number"):
        load(tmp_path)


def test_real_recordings(real):
    trials = load(real / "feis")
    counts = trials.meta["subject"].value_counts().to_dict()
    assert counts == {"01": 160, "02": 160, "12": 112}
    assert len(trials.classes) == 16
    assert trials.phase == "articulators"
    assert any("chinese-1" in note for note in trials.notes)

    assert evaluate("tangent", trials).scores["accuracy"].max() < 0.14
    across_subjects = evaluate("tangent", trials, "by-subject").scores
    assert "same-prompt-order" in across_subjects.loc[0, "warnings"]
    with pytest.raises(InputError, match="no Label column"):
        load(real / "feis", subjects="chinese-1")
