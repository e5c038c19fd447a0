"""FEIS's reader, on files in its layout and on one real phase."""

import shutil
import zipfile

import layouts
import numpy as np
import pytest
from scipy.io import wavfile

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
    sizes = trials.meta.groupby(["subject", "recording"]).size()
    assert sizes.tolist() == [64, 48, 48, 64, 48, 48, 64, 48]
    assert len(trials.classes) == 16
    assert trials.phase == "articulators"
    assert any("chinese-1" in note for note in trials.notes)

    scores = evaluate("tangent", trials).scores
    assert set(scores["protocol"]) == {"by-recording"}
    assert scores["accuracy"].max() < 0.14
    across_subjects = evaluate("tangent", trials, "by-subject").scores
    assert "same-prompt-order" in across_subjects.loc[0, "warnings"]
    with pytest.raises(InputError, match="no Label column"):
        load(real / "feis", subjects="chinese-1")


def test_the_folders_of_the_tagged_releases(tmp_path):
    layouts.feis(tmp_path, labels=("f", "n"))
    latest = load(tmp_path)
    (tmp_path / "data_eeg").rename(tmp_path / "experiments")
    (tmp_path / "data_wav").rename(tmp_path / "wavs")
    for path in (tmp_path, tmp_path / "experiments", tmp_path / "experiments" / "01"):
        tagged = load(path)
        np.testing.assert_array_equal(tagged.X, latest.X)
        np.testing.assert_array_equal(tagged.envelope, latest.envelope)


def test_the_envelope_is_that_of_the_prompt_as_heard(tmp_path):
    layouts.feis(tmp_path, "04", labels=("f", "goose"))
    shutil.copytree(tmp_path / "data_eeg" / "04", tmp_path / "data_eeg" / "05")
    heard = tmp_path / "data_wav" / "04" / "combined_wavs"
    heard.mkdir()
    steps = np.repeat([0.1, 0.2, 0.3, 0.4, 0.5], 44100)
    sound = np.sqrt(2) * steps * np.sin(np.arange(len(steps)))
    wavfile.write(heard / "f.wav", 44100, sound.astype(np.float32))

    trials = load(tmp_path)
    assert trials.subjects == ["04", "05"]  # 05 heard the voice of 04
    middles = trials.envelope[:, 128::256]
    np.testing.assert_allclose(middles[::2], [[0.1, 0.2, 0.3, 0.4, 0.5]] * 2, rtol=0.02)
    # 'goose' has only its single sound, which is repeated.
    np.testing.assert_allclose(middles[1::2], 0.5 / np.sqrt(2), rtol=0.02)
