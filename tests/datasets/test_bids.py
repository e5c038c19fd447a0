"""BIDS as it is published: with gaps, in other units, and with its labels elsewhere."""

import json

import mne
import numpy as np
import pandas as pd
import published
import pytest
from published import PHRASES, check_spikes, height, noise

from speecheeg import InputError, load

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")

CLASSES = ["Help me", "no", "null"]
NUMBERS = np.array([0, 1, 1, 2, 0, 2, 2, 0, 1, 0, 2, 1])
WORDS = [CLASSES[number] for number in NUMBERS]
ONSETS = 1.5 + 2 * np.arange(len(WORDS))


def write_table(path, **columns):
    pd.DataFrame(columns).to_csv(path, sep="\t", index=False, encoding="utf-8")


def study(root, subject=1, run=1, sfreq=128, names=("T7", "Cz"), marked=False):
    """A recording with a spike on its first channel at each trial, and no sidecars.

    Returns a function that gives the path of a sidecar.
    """
    microvolts = noise((len(names), 27 * sfreq), seed=run)
    starts = np.round(ONSETS * sfreq).astype(int)
    microvolts[0, starts] += height(NUMBERS)
    status = np.zeros(27 * sfreq, np.int32)
    if marked:
        for start, number in zip(starts, NUMBERS, strict=True):
            status[start : start + 4] = number + 1

    published.describe(root, "Words")
    folder = root / f"sub-{subject:02}" / "eeg"
    stem = f"sub-{subject:02}_task-words_run-{run}"
    published.write_bdf(folder / f"{stem}_eeg.bdf", names, microvolts, status, sfreq)
    return lambda ending: folder / f"{stem}_{ending}"


def with_events(root, **options):
    beside = study(root, **options)
    write_table(beside("events.tsv"), onset=ONSETS, duration=1, trial_type=WORDS)
    return beside


def check(trials, n_runs=1):
    assert trials.y.tolist() == WORDS * n_runs
    check_spikes(trials, "T7", CLASSES)


def noted(trials, text):
    return any(text in note for note in trials.notes)


def test_no_sidecars(tmp_path):
    study(tmp_path, marked=True, names=("T7", "Cz", "EXG1"))
    trials = load(tmp_path, tmax=1)
    check_spikes(trials, "T7", ["1", "2", "3"])
    assert (len(trials), trials.ch_names, trials.eog.shape[1]) == (12, ["T7", "Cz"], 1)


@pytest.mark.parametrize("names", [("T7", "Iz", "AFz"), ("A1", "A2", "A3")])
def test_channels_without_types_and_in_other_spellings(tmp_path, names):
    with_events(tmp_path, names=(*names, "EXG1", "EXG2"))
    write_table(
        tmp_path / "task-words_channels.tsv",  # one table for all
        name=["T7 (T3)", "Iz (inion)", "Afz"],
        type="n/a",
        status=["good", "bad", "good"],
    )
    trials = load(tmp_path)
    check(trials)
    assert trials.ch_names == ["T7", "Iz", "AFz"]
    assert trials.eog.shape[1] == 2
    assert noted(trials, "as bad: Iz")
    assert load(tmp_path, exclude="Iz").ch_names == ["T7", "AFz"]


def test_milliseconds(tmp_path):
    table = study(tmp_path, marked=True)("events.tsv")
    write_table(table, onset=1000 * ONSETS, duration=1000, trial_type=WORDS)
    trials = load(tmp_path)
    check(trials)
    assert trials.X.shape[-1] == 128 and noted(trials, "milliseconds")

    from_first_trial = 1000 * (ONSETS - ONSETS[0])
    write_table(table, onset=from_first_trial, duration=1000, trial_type=WORDS)
    with pytest.raises(InputError, match=r"first sample.*--label-column.*--events"):
        load(tmp_path)
    check_spikes(load(tmp_path, label_column="Status"), "T7", ["1", "2", "3"])


def test_a_unit_that_is_in_doubt(tmp_path):
    beside = study(tmp_path, sfreq=1024)
    write_table(beside("events.tsv"), onset=1024 * ONSETS, trial_type=WORDS)
    with pytest.raises(InputError, match=r"outside the recording.*--events"):
        load(tmp_path)
    units = json.dumps({"onset": {"Units": "samples"}})
    beside("events.json").write_text(units, encoding="utf-8")
    check(load(tmp_path, tmax=1))


def test_labels_in_another_column(tmp_path):
    table = study(tmp_path)("events.tsv")
    write_table(table, onset=ONSETS, duration=1, trial_type="imagine", word=WORDS)
    check(load(tmp_path))

    write_table(table, onset=ONSETS, duration="n/a", item=WORDS, block=[1, 2] * 6)
    with pytest.raises(InputError, match="--label-column one of: item, block"):
        load(tmp_path)
    with pytest.raises(InputError, match=r"no column 'itme'.*item, block"):
        load(tmp_path, label_column="itme")
    check(load(tmp_path, label_column="item", tmax=1))

    write_table(table, onset=ONSETS, duration=1, trial_type="word", value=NUMBERS)
    check_spikes(load(tmp_path), "T7", ["word/0", "word/1", "word/2"])


def test_tables_that_were_saved_from_a_spreadsheet(tmp_path):
    beside = study(tmp_path)
    columns = {"Onset": ONSETS, "DURATION": 0.5, "Trial Type": WORDS, "Value": NUMBERS}
    write_table(beside("events.tsv"), **columns)
    write_table(beside("channels.tsv"), Name=["T7", "Cz"], Type=["EEG", "EOG"])
    write_table(
        tmp_path / "sub-01" / "sub-01_scans.tsv",
        Filename=[f"eeg/{beside('eeg.bdf').name}"],
        acq_time="02/03/2020 10:00",
    )
    trials = load(tmp_path)
    check(trials)
    assert trials.X.shape == (12, 1, 64)
    assert noted(trials, "sub-01_scans.tsv: a time that is not written like")

    text = "onset\ttrial_type\n1\t上\n3\t下\n"
    beside("events.tsv").write_text(text, encoding="gbk")
    with pytest.raises(InputError, match=r"events\.tsv.*line 2.*as UTF-8"):
        load(tmp_path)


def test_a_row_for_each_step_of_a_trial(tmp_path):
    table = study(tmp_path)("events.tsv")
    steps = {
        "onset": np.column_stack([ONSETS - 0.25, ONSETS]).ravel(),
        "duration": 0,
        "trial_type": ["TMS", "stimulus"] * len(WORDS),
    }
    phonemes = np.column_stack([["n/a"] * len(WORDS), WORDS]).ravel()
    write_table(table, **steps, phoneme1=phonemes, phoneme3=["n/a", "\0"] * len(WORDS))
    with pytest.raises(InputError, match=r"only repeats TMS, stimulus.*phoneme1"):
        load(tmp_path)
    trials = load(tmp_path, label_column="phoneme1", tmax=1)
    check(trials)
    assert noted(trials, "passed over 12 of 24 rows")

    write_table(table, **steps, word=np.repeat(WORDS, 2))
    with pytest.raises(InputError, match="--phase one of: TMS, stimulus"):
        load(tmp_path)
    check(load(tmp_path, phase="stimulus", tmax=1))

    write_table(table, **steps, block=np.repeat([1, 2], 12))  # which is no class
    assert load(tmp_path).classes == ["TMS", "stimulus"]


def test_bad_spans_and_the_order_of_the_scans(tmp_path):
    with_events(tmp_path, run=1)
    write_table(
        study(tmp_path, run=2)("events.tsv"),
        onset=[*ONSETS, ONSETS[3] + 0.5],
        duration=1,
        trial_type=[*WORDS, "BAD_blink"],
    )
    write_table(
        tmp_path / "sub-01" / "sub-01_scans.tsv",
        filename=[f"eeg/sub-01_task-words_run-{run}_eeg.bdf" for run in (1, 2)],
        acq_time=["2020-01-02T10:00:00", "2020-01-01T10:00:00"],
    )
    trials = load(tmp_path)
    check(trials, n_runs=2)
    assert noted(trials, "kept 1 trials that overlap")
    assert trials.meta["order"].tolist() == [*range(12, 24), *range(12)]


def write_epochs(folder, name="sub-01_task-words_eeg.fif", **metadata):
    microvolts = noise((len(WORDS), 2, 50))
    microvolts[:, 0, 0] += height(NUMBERS)
    info = mne.create_info(["T7", "Cz"], 100, "eeg")
    table = pd.DataFrame(metadata)
    epochs = mne.EpochsArray(1e-6 * microvolts, info, metadata=table, verbose="error")
    (folder / "sub-01" / "eeg").mkdir(parents=True, exist_ok=True)
    epochs.save(folder / "sub-01" / "eeg" / name, verbose="error", overwrite=True)


def test_epochs_under_derivatives(tmp_path):
    beside = study(tmp_path)  # whose raw file has no labels
    cleaned = tmp_path / "derivatives" / "cleaned"
    write_epochs(cleaned, Word=[f"{word} " for word in WORDS], delay=ONSETS)
    for path in (tmp_path, cleaned, cleaned / "sub-01"):
        check(load(path, task="words"))

    write_epochs(cleaned, item=WORDS, hand=["left", "right"] * 6)
    with pytest.raises(InputError, match="--label-column one of: item, hand"):
        load(tmp_path)
    check(load(tmp_path, label_column="item"))

    write_epochs(cleaned, sentence=[f"{word} {i}" for i, word in enumerate(WORDS)])
    with pytest.raises(InputError, match="--label-column one of: sentence"):
        load(tmp_path)

    write_epochs(tmp_path / "derivatives" / "other", "sub-01-epo.fif", word=WORDS)
    with pytest.raises(InputError, match="epochs in 2 folders"):
        load(tmp_path)

    write_table(beside("events.tsv"), onset=ONSETS, duration=1, trial_type=WORDS)
    raw = load(tmp_path)
    assert raw.sfreq == 128 and noted(raw, "under derivatives are not read")


def test_track_3(tmp_path):
    published.track3(tmp_path)
    trials = load(tmp_path)
    assert trials.X.shape == (20, 3, 512)
    assert trials.meta["split"].value_counts()["train"] == 10
    check_spikes(trials, "Cz", PHRASES)
    two = load(tmp_path, classes="Help me, Thank you")
    assert two.classes == ["Help me", "Thank you"]
    with pytest.raises(InputError, match=r"run from 0 to 3.1"):
        load(tmp_path, tmin=-0.2)


def test_abutting_epochs_are_filtered_alone(tmp_path):
    filtered = []
    for loud in (None, 1):
        published.track3(tmp_path, counts=[5], loud=loud)
        published.describe(tmp_path, "Anyone's epochs")
        filtered.append(load(tmp_path, band=(1, 30)).X[[0, 2]])
    assert filtered[0].shape[-1] == 795
    np.testing.assert_allclose(*filtered, atol=0.2e-6)


@pytest.mark.parametrize("as_links", [True, False])
def test_a_clone_whose_files_were_not_fetched(tmp_path, as_links):
    first, second = [with_events(tmp_path, subject=n)("eeg.bdf") for n in (1, 2)]
    published.unfetch(tmp_path, [second], as_links)
    trials = load(tmp_path)
    check(trials)
    command = f"datalad get sub-02/eeg/{second.name}"
    assert noted(trials, command)
    for path, options in [(tmp_path, {"subjects": 2}), (second, {})]:
        with pytest.raises(InputError, match=f"not fetched.*{command}"):
            load(path, **options)

    published.unfetch(tmp_path, [first], as_links)
    with pytest.raises(InputError, match=r"datalad get sub-01/eeg/.* sub-02/eeg/"):
        load(tmp_path)
