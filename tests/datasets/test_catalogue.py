"""A made-up dataset needs one row of the catalogue, and nothing else."""

import json

import numpy as np
import pandas as pd
import pytest

from speecheeg import InputError, Trials, load, open_dataset
from speecheeg.datasets.catalogue import CATALOGUE, PublicDataset, Source, data_folder
from speecheeg.io.cutting import prepare

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")

SAMPLES = np.random.default_rng(0).normal(size=(4, 2, 50)) * 1e-5


def find_digits(files):
    """Each subject has one file, such as A.digits.npy."""
    own = [file for file in files if file.name.endswith(".digits.npy")]
    return {file.name.split(".")[0]: [file] for file in own}


def read_digits(subject, files, selection):
    """Its trials alternate between two words."""
    meta = pd.DataFrame({"subject": [subject] * 4})
    trials = Trials(np.load(files[0]), ["one", "two"] * 2, sfreq=100, meta=meta)
    return prepare(trials, selection)


def write_digits(folder, subject):
    """One subject's file."""
    folder.mkdir(parents=True, exist_ok=True)
    np.save(folder / f"{subject}.digits.npy", SAMPLES)


@pytest.fixture(autouse=True)
def one_more_row(monkeypatch):
    """The dataset is in the catalogue for the length of a test."""
    source = Source(
        address="its authors", terms="CC0", subjects=["A", "B"], by_hand="the files"
    )
    row = PublicDataset(source, find=find_digits, read=read_digits)
    monkeypatch.setitem(CATALOGUE, "digits", row)


def test_by_name():
    with pytest.raises(InputError, match="speecheeg fetch digits"):
        load("digits")

    write_digits(data_folder() / "digits", "A")
    trials = load("digits", classes=["two"], tmax=0.2)
    assert trials.name == "digits"
    assert np.array_equal(trials.X, SAMPLES[1::2, :, :20])
    assert "1 of the 2 subjects of digits are not on disk." in trials.notes


def test_by_path(tmp_path):
    write_digits(tmp_path / "copy" / "deep", "A")
    write_digits(tmp_path / "copy", "B")
    dataset = open_dataset(tmp_path / "copy")
    assert dataset.layout == "digits"
    assert dataset.subjects == ["A", "B"]
    assert np.array_equal(dataset.read("B").X, SAMPLES)


def test_unknown_names_list_it():
    with pytest.raises(InputError, match=r"nieto, .*, digits"):
        load("digit")


def test_fetch_knows_its_source(cli):
    assert "Get the files from its authors" in cli("fetch", "digits", status=2).err


def test_the_list_has_every_row_and_knows_what_is_on_disk(cli):
    write_digits(data_folder() / "elsewhere", "B")
    clone = data_folder() / "nieto" / "derivatives" / "sub-01" / "ses-01"
    clone.mkdir(parents=True)
    for ending in ("eeg-epo.fif", "events.dat"):
        (clone / f"sub-01_ses-01_{ending}").write_bytes(b"/annex/objects/MD5E-s1--a")

    rows = {row["name"]: row for row in json.loads(cli("datasets", "--json").out)}
    assert list(rows) == list(CATALOGUE)
    assert [name for name in rows if rows[name]["on_disk"]] == ["digits"]
    assert rows["digits"]["subjects_on_disk"] == ["B"]

    text = " ".join(cli("datasets").out.split())
    assert "on disk 1 of 2 subjects" in text
    for row in rows.values():
        assert all(
            fact in text for fact in [row["terms"], row["classes"], *row["traps"]]
        )
