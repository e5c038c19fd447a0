"""Each program's text files are read with no options, in every version and board."""

from functools import partial

import headset_files as files
import numpy as np
import pandas as pd
import pytest
from headset_files import CODES, EPOC, MUSE, START, TMAX, check, save, stream

from speecheeg import InputError, load
from speecheeg.data.reading import OptionNeeded

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")
INSIGHT = "AF3 T7 Pz T8 AF4".split()
FLEX = ["LA", "Cz", "RB"]
UNICORN = "Fz C3 Cz C4 Pz PO7 Oz PO8".split()
CROWN = "CP3 C3 F5 PO3 PO4 F6 C4 CP4".split()
LABELS = {
    files.mind_monitor: ("/Marker/1", "/Marker/2"),
    files.openvibe: ("769", "770"),
}


def exg(n_channels):
    return [f"EXG Channel {i}" for i in range(n_channels)]


def flow(clock, **more):
    return partial(files.brainflow, clock=clock, **more)


# The writer, the rate, the channels, and the samples in a packet.
DEVICES = {
    "epoc": (files.emotiv_pro, 128, EPOC, 1),
    "insight": (partial(files.emotiv_pro, names=INSIGHT), 256, INSIGHT, 1),
    "flex": (partial(files.emotiv_pro, names=FLEX, hardware=True), 128, FLEX, 1),
    "testbench": (partial(files.emotiv_testbench, stamped=False), 128, EPOC, 1),
    "early-pro": (partial(files.emotiv_testbench, names=INSIGHT), 128, INSIGHT, 1),
    "gui-2": (partial(files.openbci_4, version=2), 250, exg(8), 1),
    "gui-3": (partial(files.openbci_4, version=3), 125, exg(16), 4),
    "gui-4": (files.openbci_4, 250, exg(8), 3),
    "gui-5-cyton": (files.openbci_5, 250, exg(8), 120),
    "gui-5-daisy": (files.openbci_5, 125, exg(16), 60),
    "gui-5-ganglion": (files.openbci_5, 200, exg(4), 2),
    "brainflow-cyton": (flow(22), 250, exg(8), 120),
    "brainflow-wifi": (flow(22), 1000, exg(8), 10),
    "brainflow-daisy": (flow(30), 125, exg(16), 60),
    "brainflow-ganglion": (flow(13), 200, exg(4), 2),
    "brainflow-commas": (flow(13, separator=","), 200, exg(4), 2),
    "brainflow-muse": (flow(6), 256, MUSE, 12),
    "brainflow-unicorn": (flow(17, first=0), 250, UNICORN, 1),
    "brainflow-crown": (flow(10), 256, CROWN, 16),
    "brainflow-brainbit": (flow(10), 250, ["T3", "T4", "O1", "O2"], 2),
    "muse-lsl": (files.muse_lsl, 256, MUSE, 1),
    "muse-lsl-late": (partial(files.muse_lsl, late_markers=True), 256, MUSE, 1),
    "mind-monitor": (files.mind_monitor, 256, MUSE, 12),
    "mind-monitor-2014": (files.mind_monitor, 220, MUSE, 16),
    "openvibe": (files.openvibe, 128, ["C3", "Nose", "C4"], 1),
    "openvibe-dates": (partial(files.openvibe, block=25), 128, ["C3", "Nose", "C4"], 1),
}


def samples_of(name):
    _, rate, channels, packet = DEVICES[name]
    jitter = 0.003 if packet > 1 else 0.0
    return stream(rate, len(channels), offset=800, packet=packet, jitter=jitter)


def labels_of(name):
    write = DEVICES[name][0]
    return LABELS.get(getattr(write, "func", write), ("1", "2"))


@pytest.mark.parametrize("name", DEVICES)
def test_a_folder_with_a_devices_file(tmp_path, name):
    write, rate, channels, _ = DEVICES[name]
    save(tmp_path / "day.csv", write(samples_of(name)))
    trials = load(tmp_path, tmax=TMAX)
    check(trials, labels_of(name))
    assert trials.ch_names == channels
    assert trials.sfreq == rate
    assert not any("lost" in note or "left out" in note for note in trials.notes)

    (reading,) = trials.readings
    assert reading.format != "CSV"
    assert reading.scale == 1e-6
    if not name.startswith(("openvibe", "gui-2", "gui-3")):  # which write no date
        assert reading.started == pytest.approx(START, abs=0.6)


@pytest.mark.parametrize(
    "name",
    ["epoc", "early-pro", "gui-3", "gui-5-cyton", "brainflow-muse", "mind-monitor"],
)
@pytest.mark.parametrize("seconds", [0.2, 1.2])
def test_a_trial_with_a_gap_is_left_out_and_the_others_stay(tmp_path, name, seconds):
    # The third trial starts at 1.5 s. The longer gap takes the next two markers too.
    samples = samples_of(name).without(1.7, 1.7 + seconds)
    trials = load(save(tmp_path / "day.csv", DEVICES[name][0](samples)), tmax=TMAX)
    kept = CODES[:2] + (CODES[3:] if seconds < 1 else CODES[5:])
    check(trials, labels_of(name), kept)
    assert any("left out 1" in note for note in trials.notes)


def test_a_lost_sample_is_bridged_and_a_table_stays_aligned(tmp_path):
    samples = samples_of("gui-4").without(0.6, 0.604).without(1.7, 1.72)
    save(tmp_path / "day.txt", files.openbci_4(samples, marker_mode=False))
    rows = [f"{(i + 1) / 2},{code}" for i, code in enumerate(CODES)]
    save(tmp_path / "day_events.csv", ["onset,label", *rows])
    trials = load(tmp_path, tmax=TMAX)
    check(trials)
    assert any("6 lost samples are bridged" in note for note in trials.notes)
    assert any("kept 2 trials that overlap" in note for note in trials.notes)


@pytest.mark.parametrize(
    ("write", "rate", "n_channels"),
    [
        (partial(files.openbci_4, marker_mode=False), 200, 4),
        (partial(files.openbci_4, marker_mode=False, version=2), 250, 8),
        (flow(22, marker=False), 250, 8),
    ],
)
def test_one_file_for_each_word(tmp_path, write, rate, n_channels):
    for code, word in [(1, "yes"), (2, "no")]:
        samples = stream(rate, n_channels, packet=2, codes=[code]).without(0, 0.5)
        save(tmp_path / f"{word}.txt", write(samples))
    trials = load(tmp_path, label_from="name", tmax=TMAX)
    check(trials[np.argsort(trials.y)], ("yes", "no"), codes=[2, 1])


def test_the_guis_two_files_are_one_recording(tmp_path):
    samples = samples_of("gui-5-cyton")
    save(tmp_path / "OpenBCI-RAW-2024.txt", files.openbci_5(samples))
    save(tmp_path / "BrainFlow-RAW_2024_0.csv", files.brainflow(samples, 22))
    trials = load(tmp_path, tmax=TMAX)
    check(trials)
    assert any("repeat the OpenBCI GUI's" in note for note in trials.notes)


@pytest.mark.parametrize("index", [False, True])
def test_brainflow_saved_through_pandas(tmp_path, index):
    path = save(tmp_path / "day.csv", files.brainflow(stream(250, 8), 22))
    pd.read_csv(path, sep="\t", header=None).to_csv(path, index=index)
    check(load(path, tmax=TMAX))


def test_brainflow_boards_that_cannot_be_told_apart(tmp_path):
    # Six of the eight columns vary, which fits neither a BrainBit nor a Notion.
    path = save(tmp_path / "day.csv", files.brainflow(stream(250, 6), 10))
    with pytest.raises(
        OptionNeeded, match=r"Notion.* or a BrainBit.*--channels"
    ) as why:
        load(path, tmax=TMAX)
    assert [len(choice["channels"]) for choice in why.value.choices] == [8, 4]
    check(load(path, tmax=TMAX, channels=[f"Column {i}" for i in range(2, 8)]))


def test_brainflows_other_sensors_are_not_eeg(tmp_path):
    path = save(tmp_path / "motion.csv", files.brainflow(stream(20, 8), 10))
    with pytest.raises(InputError, match="not the columns or the rate of a board"):
        load(path)
    save(tmp_path / "eeg.csv", files.brainflow(stream(250, 8), 22))
    trials = load(tmp_path, tmax=TMAX)
    check(trials)
    assert any("not recordings: motion.csv" in note for note in trials.notes)


def test_mind_monitor_at_one_row_a_second(tmp_path):
    lines = files.mind_monitor(stream(256, 4))
    path = save(tmp_path / "day.csv", [lines[0], *lines[2::256]])
    with pytest.raises(InputError, match=r"too slow for EEG.*Constant"):
        load(path, sfreq=256)


def test_a_programs_own_markers_are_classes_when_named(tmp_path):
    path = save(tmp_path / "day.csv", files.openvibe(stream(128, 3)))
    assert any("32769, 786" in note for note in load(path, tmax=TMAX).notes)
    assert load(path, tmax=TMAX, classes=["786", "769"]).classes == ["769", "786"]


def test_openvibe_1_with_its_file_of_stimulations(tmp_path):
    path = save(tmp_path / "signal.csv", files.openvibe_1(stream(128, 2)))
    rows = [f"{(i + 1) / 2};{768 + code};0" for i, code in enumerate(CODES)]
    table = save(tmp_path / "stims.csv", ["Time (s);Identifier;Duration", *rows])
    check(load(path, events=table, tmax=TMAX), ("769", "770"))


def test_emotivs_table_of_markers(tmp_path):
    path = save(tmp_path / "day.csv", files.emotiv_pro(stream(128, 14)))
    lines = ["latency,duration,type,marker_value,key,timestamp,marker_id"]
    for i, code in enumerate(CODES):
        lines.append(f"{(i + 1) / 2},0,{['yes', 'no'][code - 1]},{code},-1,{START},{i}")
    table = save(tmp_path / "day_intervalMarker.csv", lines)
    check(load(path, events=table, tmax=TMAX))
    check(load(path, events=table, tmax=TMAX, label_column="type"), ("yes", "no"))


def test_an_unused_input_can_be_asked_for(tmp_path):
    path = save(tmp_path / "day.csv", files.muse_lsl(stream(256, 4)))
    reading = load(path, tmax=TMAX).readings[0]
    assert reading.left_out["Right AUX"] == "an auxiliary input"
    assert reading.labels == "the column 'Marker0'"
    wanted = ["TP9", "Right AUX"]
    assert load(path, tmax=TMAX, channels=wanted).ch_names == wanted


def test_a_table_of_events_counts_the_time_of_a_pause(tmp_path):
    samples = samples_of("epoc").without(1.7, 1.95)
    save(tmp_path / "day.csv", files.emotiv_pro(samples))
    rows = [f"{(i + 1) / 2},{code}" for i, code in enumerate(CODES)]
    save(tmp_path / "day_events.csv", ["onset,label", *rows])
    check(load(tmp_path, tmax=TMAX), codes=CODES[:2] + CODES[3:])
