"""Classes, subjects and the order of recording, as the files' paths give them."""

import unicodedata
from datetime import UTC, datetime, timedelta
from pathlib import Path

import mne
import numpy as np
import pytest
from builders import MARK, check_marks, marked_channel, marked_raw, write

from speecheeg import InputError, load
from speecheeg.io.paths import find_places
from speecheeg.io.selection import Selection

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")

NAMES = ["C3", "Cz", "C4"]
INFO = mne.create_info(NAMES, 100, "eeg")
NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)


def one_trial(name, label, seconds=1.0, minute=None):
    """Write a file without events, whose first sample carries the mark of its class."""
    seed = sum(name.encode())
    data = np.random.default_rng(seed).normal(0, 1e-6, (3, round(100 * seconds)))
    data[NAMES.index(marked_channel(label)), 0] = MARK
    raw = mne.io.RawArray(data, INFO.copy(), verbose="error")
    if minute is not None:
        raw.set_meas_date(NOON + timedelta(minutes=minute))
    write(raw, Path("study", f"{name}_raw.fif"))


def files(*names):
    """One trial in each of these files, of the class that is in its path."""
    for name in names:
        one_trial(name, "yes" if "yes" in name else "no")


def in_order(trials):
    """The classes in the order of recording."""
    return trials.y[trials.meta["order"].argsort()].tolist()


def has_note(trials, text):
    return any(text in note for note in trials.notes)


@pytest.mark.parametrize(
    ("label_from", "names"),
    [
        ("folder", ["yes/t1", "no/t2", "no/t3", "yes/t10"]),
        ("folder", ["yes/take1/a", "no/take2/a", "no/take3/a", "yes/take4/a"]),
        ("name", ["yes_1", "no_2", "no_3", "yes_10"]),
        ("name", ["01-yes", "02-no", "03-no", "04-yes"]),
        ("folder", ["day1/yes/1", "day1/no/2", "day2/no/1", "day2/yes/2"]),
        (r"_(?P<label>yes|no)_", ["t_yes_1", "t_no_2", "t_no_3", "t_yes_4"]),
        (r"(?P<label>yes|no)_(?P<order>\w)", ["yes_a", "no_b", "no_c", "yes_d"]),
    ],
)
def test_one_trial_to_a_file(label_from, names):
    files(*names)
    trials = load("study", label_from=label_from)
    check_marks(trials)
    assert trials.subjects == ["study"]
    assert trials.meta["recording"].is_unique
    assert in_order(trials) == ["yes", "no", "no", "yes"]


@pytest.mark.parametrize(
    "names",
    [
        ["yes/1", "yes/2", "no/1", "no/2"],
        ["yes/c1_1", "yes/c1_2", "no/c2_1", "no/c2_2"],
        ["yes/48213", "yes/907", "no/77120", "no/15003"],
        ["yes/a", "yes/b", "no/c", "no/d"],
    ],
)
def test_no_order_is_invented(names):
    files(*names)
    trials = load("study", label_from="folder")
    assert "order" not in trials.meta
    assert has_note(trials, "is not known")


def test_start_times_give_the_order():
    for name, minute in {"yes/1": 0, "no/1": 1, "no/2": 2, "yes/2": 3}.items():
        one_trial(name, name.split("/")[0], minute=minute)
    assert in_order(load("study", label_from="folder")) == ["yes", "no", "no", "yes"]


def test_start_times_overrule_the_names_of_sessions():
    for name, day, labels in [("friday", 4, ["no"] * 2), ("monday", 0, ["yes"] * 2)]:
        raw = marked_raw(labels).set_meas_date(NOON + timedelta(days=day))
        write(raw, Path("study", f"{name}_raw.fif"))
    assert in_order(load("study")) == ["yes", "yes", "no", "no"]


def test_files_of_one_annotated_trial_have_no_invented_order():
    for name in ["no_1", "no_2", "yes_1", "yes_2"]:
        write(marked_raw([name[:-2]]), Path("study", f"{name}_raw.fif"))
    assert "order" not in load("study").meta


def test_a_pattern_gives_subjects_and_recordings():
    files("ada_am_yes", "ada_am_no", "ada_pm_yes", "ada_pm_no", "bo_am_yes", "bo_am_no")
    one_trial("baseline", "no")
    pattern = r"(?P<subject>[a-z]+)_(?P<recording>[ap]m)_(?P<label>[a-z]+)"
    trials = load("study", label_from=pattern)
    check_marks(trials)
    assert trials.subjects == ["ada", "bo"]
    assert trials.meta["recording"].tolist() == ["am", "am", "pm", "pm", "am", "am"]
    assert has_note(trials, "no class for them: baseline_raw.fif")
    # Equal onsets in one recording would pass for trials that share samples.
    assert "onset" not in trials.meta


def test_unequal_lengths_are_cut_and_never_padded():
    for name, seconds in {"yes/1": 1.3, "no/2": 0.8, "no/3": 1.0, "yes/4": 1.1}.items():
        one_trial(name, name.split("/")[0], seconds)

    trials = load("study", label_from="folder")
    assert trials.X.shape == (4, 3, 80)
    assert has_note(trials, "from 0.8 s (no/2_raw.fif) to 1.3 s")

    trials = load("study", label_from="folder", tmax=1)
    check_marks(trials)
    assert trials.X.shape == (3, 3, 100)
    assert has_note(trials, "shorter than 1 s: no/2_raw.fif")
    with pytest.raises(InputError, match=r"longest file lasts 1\.3 s"):
        load("study", label_from="folder", tmax=2)


def test_one_long_recording_to_a_class():
    one_trial("yes", "yes", seconds=6)
    one_trial("no", "no", seconds=6)
    assert has_note(load("study", label_from="name", tmax=1), "--window")

    apart = load("study", label_from="name", window=(1, 1))
    assert apart.y.tolist() == ["no"] * 6 + ["yes"] * 6
    assert apart.meta["trial"].nunique() == 12
    overlapping = load("study", label_from="name", window=(1, 0.5))
    assert overlapping.meta["trial"].nunique() == 2


def test_windows_of_a_repeated_class_stay_with_their_file():
    files("yes_1", "no_2", "yes_3", "no_4")
    trials = load("study", label_from="name", window=(0.5, 0.5))
    assert trials.meta["trial"].value_counts().tolist() == [2] * 4


def test_files_of_cut_trials_take_the_class_of_their_path():
    Path("study").mkdir()
    for label in ("yes", "no"):
        X = load(marked_raw([label] * 3)).X
        np.savez(f"study/{label}.npz", X=X, sfreq=100, ch_names=NAMES)
    trials = load("study", label_from="name")
    check_marks(trials)
    assert trials.y.tolist() == ["no"] * 3 + ["yes"] * 3


def test_unused_markers_are_mentioned():
    write(marked_raw(), Path("study/up_raw.fif"))
    assert has_note(load("study", label_from="name"), "markers are not used")


def places(paths, **options):
    root = Path("study")
    found, notes = find_places([root / p for p in paths], root, Selection(**options))
    return list(found.values()), " ".join(notes)


@pytest.mark.parametrize(
    ("folders", "subjects", "note"),
    [
        ("session1 session2", "study study", "one person's sessions"),
        ("Day_1 2024-03-02 ses-post", "study study study", "one person's sessions"),
        ("run_a day-two Session_II", "study study study", "one person's sessions"),
        ("2nd_session sitting1_evening", "study study", "one person's sessions"),
        ("Dayna Runa day1_bo", "Dayna Runa day1_bo", "3 people"),
        ("ada/day1 ada/day2 bo/day1", "ada ada bo", "2 people"),
        ("day1/ada day1/bo day2/ada", "ada bo ada", "2 people"),
        ("ada_day1 ada_day2 bo_day1", "ada ada bo", "2 people"),
        ("april may", "april may", "folder called sub-01"),
        ("S01 S02", "S01 S02", None),
        ("sub-01/monday sub-01/tuesday", "sub-01 sub-01", None),
    ],
)
def test_people_and_sessions(folders, subjects, note):
    found, notes = places([f"{folder}/words.edf" for folder in folders.split()])
    assert [place.subject for place in found] == subjects.split()
    assert note in notes if note else not notes


def test_spellings_of_a_class():
    composed = "sí"
    decomposed = unicodedata.normalize("NFD", composed)
    found, _ = places(
        [f"a/{composed}/1.csv", f"b/{decomposed}/1.csv"], label_from="folder"
    )
    assert [place.label for place in found] == [composed, composed]
    with pytest.raises(InputError, match="differ only in case"):
        places(["a/Yes/1.csv", "b/yes/1.csv"], label_from="folder")


def test_people_in_the_names_are_not_pooled_in_silence():
    files("yes/S01_1", "no/S01_2", "yes/S02_1", "no/S02_2")
    assert has_note(load("study", label_from="folder"), "S01, S02 are taken to be one")

    apart = load("study", label_from=r"(?P<label>\w+)/(?P<subject>S\d+)")
    assert apart.subjects == ["S01", "S02"]
    assert not has_note(apart, "one person's")
