"""Each option for reading files takes effect or is refused, on every kind of data."""

from dataclasses import replace
from pathlib import Path

import mne
import numpy as np
import pytest
from builders import MARK, marked_raw, write

from speecheeg import InputError, load, predict, train
from speecheeg.errors import DataWarning
from speecheeg.io import formats
from speecheeg.io.continuous import Continuous
from speecheeg.io.formats import ContinuousFormat
from speecheeg.runs.planning import plan_runs
from speecheeg.runs.trained import load_decoder

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


def as_kind(kind, raw):
    """A recording as one of the things that `load` takes."""
    if kind == "Raw":
        return raw
    if kind in (".fif", ".edf", ".vhdr", ".set"):
        return write(raw, Path(f"words_raw{kind}"))
    trials = replace(load(raw), readings=())
    if kind == ".npz":
        trials.save("words.npz")
        return "words.npz"
    return trials.to_mne() if kind == "Epochs" else trials


# What a 1 in each kind of data is, in volts.
SCALES = {".edf": 1e-6, ".vhdr": 1e-6, ".set": 1e-6, ".fif": 1, ".npz": 1}
SCALES |= {"Raw": 1, "Epochs": 1, "Trials": 1}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", SCALES)
def test_unit_and_exclude(kind):
    data = as_kind(kind, marked_raw(["yes", "no"]))
    trials = load(data, unit="mV", exclude="cz", tmax=1)
    assert trials.ch_names == ["C3", "C4"]
    assert trials.X.max() == pytest.approx(MARK / SCALES[kind] * 1e-3, rel=0.01)
    assert trials.readings[0].unit == "--unit mV"
    assert trials.readings[0].left_out["Cz"] == "--exclude"
    untouched = load(data, tmax=1)
    assert untouched.X.max() == pytest.approx(MARK, rel=0.01)

    with pytest.raises(InputError, match="no channel Mik"):
        load(data, exclude="Mik")
    with pytest.raises(InputError, match="fewer channels"):
        load(data, exclude="C3 Cz C4")


def test_a_unit_is_converted_once():
    trials = load(marked_raw(), unit="mV")
    np.testing.assert_array_equal(load(trials, unit="mV").X, trials.X)
    with pytest.raises(InputError, match="converted to volts already"):
        load(trials, unit="uV")


def test_an_excluded_channel_need_not_be_in_every_file_nor_be_finite():
    with_microphone = marked_raw(names=("C3", "Cz", "C4", "X1"))
    with_microphone._data[3, 50] = np.nan
    write(with_microphone, Path("study/1_raw.fif"))
    write(marked_raw(), Path("study/2_raw.fif"))
    assert load("study", exclude="X1", band=(1, 30)).X.shape[:2] == (24, 3)


FOR_FILES = {
    "label_from": "name",
    "label_column": "Word",
    "data_key": "eeg",
    "label_key": "word",
}


@pytest.mark.parametrize("option", FOR_FILES)
def test_an_option_that_cannot_apply_is_refused(option):
    given = {option: FOR_FILES[option]}
    kinds = ["Raw", "Trials"] if option == "label_from" else ["Raw", "Trials", ".fif"]
    for data in ["simulated", *(as_kind(kind, marked_raw(["yes"])) for kind in kinds)]:
        with pytest.raises(InputError, match=f"{option.replace('_', '-')}|Word"):
            load(data, **given)


def test_simulated_and_public_data_exclude_channels_and_keep_their_unit(real):
    for data, design in [("simulated", {"n_per_class": 2}), (real / "feis", {})]:
        trials = load(data, subjects="01", exclude="f3", **design)
        assert "F3" not in trials.ch_names
        assert "F4" in trials.ch_names
        with pytest.raises(InputError, match="--unit does not apply"):
            load(data, unit="mV")


def test_the_cache_knows_the_options_and_keeps_the_readings():
    path = write(marked_raw(), Path("words_raw.fif"))
    first = load(path, preprocess="remove-mean")
    assert load(path, preprocess="remove-mean").readings == first.readings
    assert load(path, preprocess="remove-mean", exclude="Cz").ch_names == ["C3", "C4"]
    in_millivolts = load(path, preprocess="remove-mean", unit="mV")
    np.testing.assert_allclose(in_millivolts.X, first.X * 1e-3, atol=1e-15)


def test_a_pause_spoils_only_the_trial_that_it_is_in(monkeypatch):
    steady = marked_raw(["yes", "no", "yes"])  # trials from 1, 3 and 5 s
    paused = steady.copy()
    paused._data[:, 350:] += 5e-3

    def read(path, selection):
        return Continuous(paused, [], pauses=[3.5])

    monkeypatch.setattr(formats, "FORMATS", (ContinuousFormat("", (".toy",), read),))
    Path("words.toy").touch()
    trials = load("words.toy", band=(1, 30))
    assert trials.meta["onset"].tolist() == [1, 5]
    assert any("left out 1 of 3" in note for note in trials.notes)
    np.testing.assert_allclose(trials.X, load(steady, band=(1, 30)).X[::2], atol=1e-6)


def test_a_sweep_checks_the_options_before_it_starts():
    (run,) = plan_runs(["nes"], ["simulated"], [0], "quick", {"label_column": "14"})
    assert run.parameters["label_column"] == "14"
    with pytest.raises(InputError, match="not a unit"):
        plan_runs(["nes"], ["simulated"], [0], "quick", {"unit": "volt"})


def write_words(folder, labels, seed, volts=1e-6):
    """A file of 1 s for each word. 'yes' is loud on C3, and the numbers are in µV."""
    rng = np.random.default_rng(seed)
    info = mne.create_info(["C3", "C4", "X1"], 100, "eeg")
    for number, label in enumerate(labels):
        data = rng.normal(0, 10e-6, (3, 100)) / volts
        data[0] *= 4 if label == "yes" else 1
        raw = mne.io.RawArray(data, info, verbose="error")
        write(raw, Path(folder.format(label=label), f"{number:02}_raw.fif"))


def test_a_decoder_reads_tomorrows_files_as_it_read_todays():
    write_words("today/{label}", ["yes", "no"] * 6, seed=0)
    options = {"label_from": "folder", "unit": "uV", "exclude": ("X1",)}
    train("tangent", "today", **options).save("model")
    stored = load_decoder("model").options
    assert (stored["label_from"], stored["unit"]) == ("folder", "uV")

    write_words("labelled/{label}", ["no", "yes", "no"], seed=1)
    answers = predict("model", "labelled")
    assert answers["true"].tolist() == ["no", "no", "yes"]
    assert answers["predicted"].tolist() == ["no", "no", "yes"]
    loaded = predict("model", load("labelled", **options))
    np.testing.assert_allclose(loaded["p_yes"], answers["p_yes"])

    write_words("tuesday", ["yes", "no"], seed=2)
    answers = predict("model", "tuesday")
    assert answers["predicted"].tolist() == ["yes", "no"]
    assert "true" not in answers

    write_words("in-volts", ["yes", "no"], seed=2, volts=1)
    with pytest.warns(DataWarning, match="times as large as in training"):
        predict("model", "in-volts")
    corrected = predict("model", "in-volts", unit="V")
    np.testing.assert_allclose(corrected["p_yes"], answers["p_yes"], atol=1e-4)

    Path("onsets.csv").write_text("onset,label\n0,yes\n")
    by_table = predict("model", "tuesday/00_raw.fif", events="onsets.csv")
    assert by_table["true"].tolist() == ["yes"]
