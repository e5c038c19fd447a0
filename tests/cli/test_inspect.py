"""`inspect` shows what was read, and what to type when no trials can be made."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from builders import marked_raw, write
from scipy.io import savemat

from speecheeg.cli import inspection

RELEASED_KEYS = """
    name subjects n_trials classes source phase envelope n_channels n_times sfreq tmin
    phases ch_names warnings notes
""".split()


def test_it_says_what_was_read(cli):
    path = write(marked_raw(names=("C3", "Cz", "C4", "ECG")), Path("words.edf"))
    facts = json.loads(cli("inspect", path, "--exclude", "Cz", "--json").out)
    assert set(RELEASED_KEYS) <= set(facts)
    (reading,) = facts["readings"]
    assert reading["channels"] == ["C3", "C4"]
    assert set(reading["left_out"]) == {"Cz", "ECG"}
    assert "annotations" in reading["labels"]
    assert "header" in reading["rate"]

    text = cli("inspect", path, "--exclude", "C3", "C4").out
    assert "C3, C4 (--exclude)" in text
    assert "WARNING" not in text


@pytest.mark.parametrize(
    ("unit", "size", "fault"), [("mV", 1e-2, "large"), ("uV", 1e-5, "")]
)
def test_the_usual_size_and_its_warning(cli, unit, size, fault):
    X = 4000 + np.random.default_rng(0).normal(0, 10, (4, 3, 500))
    np.savez("words.npz", X=X, y=["yes", "no"] * 2, sfreq=100)
    facts = json.loads(cli("inspect", "words.npz", "--unit", unit, "--json").out)
    assert facts["usual_size"] == pytest.approx(size, rel=0.05)
    text = cli("inspect", "words.npz", "--unit", unit).out
    assert ("too large for EEG" in text) == bool(fault)


def follow_advice(cli, *arguments):
    """Run the first command that a failed `inspect` prints, and return its facts."""
    printed = cli("inspect", *arguments, status=2)
    assert printed.err.startswith("error: ")
    assert "C3, Cz, C4" in printed.out
    lines = [line for line in printed.out.splitlines() if "speecheeg inspect" in line]
    return json.loads(cli(*shlex.split(lines[0])[1:], "--json").out)


@pytest.mark.parametrize(
    ("names", "classes", "n_subjects"),
    [
        ("yes/1 no/2 yes/3 no/4", {"no": 2, "yes": 2}, 1),
        ("yes_1 no_2 yes_3 no_4", {"no": 2, "yes": 2}, 1),
        ("p1_1_go p1_2_up p2_1_go p2_2_up", {"go": 2, "up": 2}, 2),
        ("yes no", {"no": 4, "yes": 4}, 1),
    ],
)
def test_the_command_for_files_without_labels_works(cli, names, classes, n_subjects):
    for name in names.split():
        raw = marked_raw(["yes"]).set_annotations(None)
        write(raw, Path("my 'study'", f"{name}_raw.fif"))
    facts = follow_advice(cli, "my 'study'")
    assert facts["classes"] == classes
    assert len(facts["subjects"]) == n_subjects


def test_advice_goes_on_from_one_error_to_the_next(cli):
    write(marked_raw(), Path("study/1_raw.fif"))
    write(
        marked_raw(names=("C3", "Cz", "C4", "X1"), sfreq=200), Path("study/2_raw.fif")
    )
    facts = follow_advice(cli, "study")
    assert (facts["n_trials"], facts["n_channels"], facts["sfreq"]) == (24, 3, 100)


def test_a_failure_as_json(cli):
    path = write(marked_raw(), Path("words_raw.fif"))
    facts = json.loads(cli("inspect", path, "--classes", "up", "--json", status=2).out)
    assert facts["markers"] == {"no": 6, "yes": 6}
    assert facts["commands"][0]["command"] == "speecheeg inspect words_raw.fif"


@pytest.fixture
def drawn(monkeypatch):
    """The stretches that would have been drawn."""
    stretches = []
    monkeypatch.setattr(inspection, "save_preview", lambda s, *_: stretches.append(s))
    return stretches


def test_the_picture_has_every_marker_and_the_chosen_trials(cli, drawn):
    path = write(marked_raw(["yes", "no", "yes"]), Path("words_raw.fif"))
    cli("inspect", path, *"--classes yes --tmin -0.5 --tmax 1 --plot a.png".split())
    (stretch,) = drawn
    assert stretch.markers == [(1, "yes"), (3, "no"), (5, "yes")]
    assert stretch.spans == [(0.5, 2, "yes"), (4.5, 6, "yes")]
    assert stretch.times[stretch.data[2].argmax()] == 3  # the mark of 'no'


def test_a_picture_is_drawn_without_trials_and_replaces_only_its_own(cli):
    path = write(marked_raw(["$x^$"]), Path("words_raw.fif"))
    cli("inspect", path, "--classes", "up", "--plot", "a.png", status=2)
    without_trials = Path("a.png").read_bytes()
    assert without_trials.startswith(b"\x89PNG")
    cli("inspect", path, "--plot", "a.png")
    assert Path("a.png").read_bytes() != without_trials

    recording = path.read_bytes()
    Path("disguised.png").write_bytes(recording)
    for target in (path, Path("disguised.png")):
        cli("inspect", path, "--plot", target, status=2)
        assert target.read_bytes() == recording


def test_each_array_gets_its_own_command(cli):
    X = np.random.default_rng(0).normal(0, 10, (8, 3, 50))
    savemat("words.mat", {"rest": X, "imagined": X[::-1], "word": [1, 2] * 4})
    out, _ = cli("inspect", "words.mat", status=2)
    assert "inspect words.mat --data-key rest --sfreq HZ" in out
    assert "inspect words.mat --data-key imagined --sfreq HZ" in out
    assert "n_channels  3\nn_times     50\n" in out


def test_a_table_with_a_spoiled_cell_is_still_described(cli):
    Path("day.csv").write_text(
        "Time,C3,C4,Battery\n#VALUE!,1,2,9\n0.01,2,1,9\n0.02,1,1,9\n"
    )
    out, err = cli("inspect", "day.csv", status=2)
    assert "channels    C3, C4\n" in out
    assert "Battery (the battery)" in out
    assert "line 2 has '#VALUE!'" in err
