"""KARA ONE's reader, on files in the real formats."""

import layouts
import numpy as np
import pytest
from layouts import MARKED, PROMPTS, check_first_sample

from speecheeg import InputError, evaluate, load
from speecheeg.data.channels import positions
from speecheeg.datasets.catalogue import data_folder

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


def check_every_phase(trials):
    """Each phase of each trial starts with its prompt's mark."""
    phases = {trials.phase: trials.X} | trials.phases
    for phase, signals in phases.items():
        row = trials.ch_names.index(MARKED[phase])
        check_first_sample(signals, row, PROMPTS, trials.y)


@pytest.mark.parametrize(
    ("n_trials", "ending"), [(131, ".cnt"), (132, ".set"), (165, ".cnt")]
)
def test_trials(tmp_path, n_trials, ending):
    layouts.karaone(tmp_path, n_trials=n_trials, ending=ending)
    trials = load(tmp_path)
    check_every_phase(trials)
    assert trials.X.shape == (n_trials, 62, 400)
    assert len(trials.phases) == 3
    assert trials.subjects == ["MM09"]
    assert positions(trials.ch_names).shape == (62, 3)
    assert not any("published subjects" in note for note in trials.notes)

    codes = np.array([PROMPTS.index(name) for name in trials.y])
    amplitudes = 1000 * (1 + codes) / 2**15
    loudness = amplitudes / np.sqrt(2)
    np.testing.assert_allclose(trials.envelope[:, 100], loudness, rtol=0.02)

    nasal = load(tmp_path, task="nasal", channels=trials.ch_names[21:32])
    scores = evaluate("tangent", nasal).scores
    assert scores.loc[0, "task"] == "nasal"
    assert scores.loc[0, "p_value"] == 1e-4


def test_by_name(cli):
    printed = cli("run", "--dataset", "karaone", status=2).err
    assert "speecheeg fetch karaone" in printed

    layouts.karaone(data_folder() / "anywhere" / "p 2")
    layouts.karaone(data_folder(), "P02", lengths=(300, 200, 400, 220), seed=1)
    both = load("karaone")
    check_every_phase(both)
    assert both.subjects == ["MM09", "P02"]
    assert any("Cut 'spoken'" in note for note in both.notes)


def test_by_file_and_phase(tmp_path):
    [recording] = layouts.karaone(tmp_path).glob("*.cnt")
    spoken = load(recording, phase="speaking")
    check_every_phase(spoken)
    assert spoken.phase == "spoken"
    assert spoken.eog.shape[1] == 2


@pytest.mark.parametrize(
    ("inside", "path"),
    [(".", "."), (".", "Acquisition 283 Data.cnt"), ("kinect_data", "..")],
)
def test_from_inside_the_subjects_folder(tmp_path, monkeypatch, inside, path):
    monkeypatch.chdir(layouts.karaone(tmp_path) / inside)
    trials = load(path)
    check_every_phase(trials)
    assert trials.subjects == ["MM09"]


def test_speaking_entries_are_assigned_by_position(tmp_path):
    def damage(index):
        entries = index["speaking_inds"]
        entries[2], entries[3] = entries[3], entries[2]
        doubled = entries[0]
        backwards = np.array([[9, 3]])
        empty = np.zeros((0, 0))
        corrupt = np.array([[np.nan, 1e30]])
        entries[6:6] = [doubled, backwards, empty, corrupt]
        del entries[-3]  # the speech of trial 20

    trials = load(layouts.karaone(tmp_path, damage=damage))
    check_every_phase(trials[np.arange(22) != 20])
    assert any("no valid spoken entry for trials [20]" in note for note in trials.notes)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_labels_as_saved_elsewhere(tmp_path, encoding):
    labels = layouts.karaone(tmp_path) / "kinect_data" / "labels.txt"
    prompts = labels.read_text().upper().replace("\n", " \r\n\r\n")
    labels.write_bytes(f"Étiquettes\r\n\r\n{prompts}".encode(encoding))
    check_every_phase(load(tmp_path))


def cut_short(path):
    """Keep the first half of a file."""
    content = path.read_bytes()
    path.write_bytes(content[: len(content) // 2])


NOISE = np.random.default_rng(0).normal(size=(69, 3000)) * 5
HALF_FLAT = NOISE.copy()
HALF_FLAT[::2] = 0


@pytest.mark.parametrize(
    ("file", "harm", "message"),
    [
        ("*.cnt", cut_short, "truncated"),
        ("*.cnt", lambda f: f.write_bytes(b""), "cannot be read"),
        ("*.cnt", lambda f: f.unlink(), "no .cnt or .set"),
        ("*.cnt", lambda f: layouts.write_cnt(f, NOISE, "<i2"), "32-bit"),
        ("*.cnt", lambda f: layouts.write_cnt(f, HALF_FLAT), "32-bit"),
        ("*.cnt", lambda f: layouts.write_cnt(f, NOISE), "recording ends at 3000"),
        ("epoch_inds.mat", cut_short, "cannot be read"),
        ("epoch_inds.mat", lambda f: f.unlink(), "without epoch_inds.mat"),
        (
            "labels.txt",
            lambda f: f.write_text("pat\n" * 21),
            "21 prompts, but the index has 22",
        ),
        ("labels.txt", lambda f: f.write_text("pat\npet\n"), "line 2 holds 'pet'"),
        ("3.wav", cut_short, "truncated"),
    ],
)
def test_the_assumption_that_failed_is_named(tmp_path, file, harm, message):
    [path] = layouts.karaone(tmp_path).rglob(file)
    harm(path)
    with pytest.raises(InputError, match=message):
        load(tmp_path)
