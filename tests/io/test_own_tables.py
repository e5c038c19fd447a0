"""Home-made tables of samples: their stamps, units, labels and options."""

import numpy as np
import pytest
from headset_files import (
    CODES,
    MARK,
    START,
    TMAX,
    check,
    dated,
    home_made,
    joined,
    mind_monitor,
    muse_lsl,
    openbci_4,
    openbci_5,
    save,
    stream,
)

from speecheeg import InputError, load
from speecheeg.io import text
from speecheeg.io.gaps import read_timing
from speecheeg.io.samples import read_samples

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")

# The column's name, how a Unix time is written in it, and whether it gives the date.
STAMPS = {
    "seconds": ("t", lambda t: f"{t - START + 5000:.4f}", False),
    "milliseconds": ("Time", lambda t: round(1e3 * (t - START)), False),
    "microseconds": ("micros", lambda t: round(1e6 * (t - START)), False),
    "named": ("time_ms", lambda t: f"{1e3 * (t - START):.1f}", False),
    "unix": ("Unix time", lambda t: f"{t:.3f}", True),
    "unix-ms": ("Timestamp", lambda t: round(1e3 * t), True),
    "unix-ns": ("ts", lambda t: round(1e9 * t), True),
    "whole-seconds": ("Timestamp", int, True),
    "date": ("DateTime", dated, True),
    "iso": ("time", lambda t: dated(t + 3600).replace(" ", "T") + "+01:00", True),
    "midnight": ("Time", lambda t: dated(t + 14 * 3600 - 2)[11:], False),
    "spreadsheet": ("Time", lambda t: f"{t / 86400 + 25569:.10f}", True),
}


@pytest.mark.parametrize("name", STAMPS)
@pytest.mark.parametrize("packet", [1, 5])
def test_stamps_in_any_form(tmp_path, name, packet):
    heading, stamp, is_dated = STAMPS[name]
    samples = stream(125, 3, packet=packet, jitter=0.002 * (packet > 1))
    path = save(tmp_path / "day.csv", home_made(samples, heading, stamp))
    trials = load(path, tmax=TMAX)
    check(trials)
    assert trials.sfreq == 125
    started = trials.readings[0].started
    assert started == (pytest.approx(START, abs=0.1) if is_dated else None)


@pytest.mark.parametrize("seed", range(20))
def test_a_loss_is_found_and_a_stall_is_not(seed):
    rng = np.random.default_rng(seed)
    rate = int(rng.choice([125, 200, 256, 500]))
    packet = int(rng.choice([1, 2, 12, rate // 2]))
    stamps = stream(rate, 1, packet=packet, jitter=0.004, codes=[1] * 80).stamps
    stall = START + rng.uniform(3, 12)
    stamps[(stamps > stall) & (stamps < stall + 2)] = stall + 2

    timing = read_timing(stamps, None, None, least=0.03)
    assert timing.gaps == []
    assert 1 / timing.period == pytest.approx(rate, rel=0.005)

    row = packet * (20 * rate // packet)
    stamps[row:] += 0.8
    (gap,) = read_timing(stamps, None, None, least=0.03).gaps
    assert gap.row == row
    assert gap.seconds == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(
    ("stamp", "message"),
    [
        (lambda t: round(100 * (t - START)), "milliseconds at 1000 Hz, or samples"),
        (lambda t: "1.70929E+12", "does not advance"),
        (lambda t: f"{START - t:.2f}", "runs backwards"),
        (lambda t: f"{20 * (t - START):.1f}", r"every 0\.2 s"),
    ],
)
def test_stamps_that_give_no_rate(tmp_path, stamp, message):
    path = save(tmp_path / "day.csv", home_made(stream(100, 3), stamp=stamp))
    with pytest.raises(InputError, match=message):
        load(path)
    if "backwards" not in message:
        check(load(path, sfreq=100, tmax=TMAX))


@pytest.mark.parametrize("line", [2, 300])
@pytest.mark.parametrize("stamp", [lambda t: t - START, dated])
@pytest.mark.parametrize("cell", ["#VALUE!", ""])
def test_a_spoiled_stamp_is_named(tmp_path, line, stamp, cell):
    lines = home_made(stream(100, 3), stamp=stamp)
    lines[line - 1] = cell + "," + lines[line - 1].partition(",")[2]
    with pytest.raises(InputError, match=f"line {line} has '?{cell or 'nothing'}"):
        load(save(tmp_path / "day.csv", lines))


def in_units(head, scales):
    """A file under these first lines, with each channel in so many µV."""
    lines = list(head)
    for i, eeg, code, _ in stream(100, 3):
        lines.append(f"{10 * i},{joined(np.divide(eeg, scales), digits=9)},{code}")
    return lines


@pytest.mark.parametrize(
    ("head", "scales", "unit"),
    [
        (["Time,C3 (mV),Cz [V],C4_uV,Marker"], [1e3, 1e6, 1], None),
        (["Time,C3 (mV),Cz,C4,Marker"], [1e3, 1e3, 1], None),
        (["Time,C3,Cz,C4,Marker", "ms,µV,mV,volts,"], [1, 1e3, 1e6], None),
        (["Time,C3,Cz,C4,Marker", "[ms],[mV],[mV],[mV],-"], 1e3, None),
        (["# Unit: mV", "Time,C3,Cz,C4,Marker"], 1e3, None),
        (["Time,C3,Cz,C4,Marker"], 1e6, None),
        (["Time,C3,Cz,C4,Marker"], 1e3, "mV"),
        (["Time,C3 (V),Cz (V),C4 (mV),Marker"], 1, "uV"),
    ],
)
def test_each_column_has_its_own_unit(tmp_path, head, scales, unit):
    path = save(tmp_path / "day.csv", in_units(head, scales))
    check(load(path, unit=unit, tmax=TMAX))


def test_a_size_that_suits_millivolts_is_noted(tmp_path):
    path = save(tmp_path / "day.csv", in_units(["Time,C3,Cz,C4,Marker"], 1e3))
    assert any("millivolts" in note for note in load(path, tmax=TMAX).notes)


def labelled(heading, labels, trials=False, between=(), time=None):
    """Trials of 40 rows with a label on each, and the rows `between` after each."""
    rng = np.random.default_rng(0)
    lines = [f"time,C3,C4,{'trial' if trials else 'battery'},{heading}"]
    for trial, code in enumerate(CODES):
        for row, label in enumerate([labels[code - 1]] * 40 + list(between)):
            eeg = rng.normal(size=2)
            eeg[code - 1] += MARK * (row == 0)
            seconds = (len(lines) - 1) / 100 if time is None else time(trial, row)
            lines.append(f"{seconds:.2f},{joined(eeg)},{trial},{label}")
    return lines


@pytest.mark.parametrize("labels", [("yes", "no"), ("0", "1")])
@pytest.mark.parametrize(
    "told_apart_by",
    [
        {"trials": True},
        {},  # their lengths
        {"time": lambda trial, row: row / 100},
        {"time": lambda trial, row: 3 * trial + row / 100},
        {"between": [""] * 30},
    ],
)
def test_trials_that_touch_stay_apart(tmp_path, labels, told_apart_by):
    path = save(tmp_path / "day.csv", labelled("Vowel", labels, **told_apart_by))
    trials = load(path, label_column="vowel")
    check(trials, labels)
    assert trials.X.shape == (8, 2, 40)


def test_zero_between_labels_is_no_class_unless_named(tmp_path):
    path = save(tmp_path / "day.csv", labelled("label", "12", between="0" * 40))
    trials = load(path)
    check(trials)
    assert any("0 is taken as no event" in note for note in trials.notes)
    assert len(load(path, classes=["0", "1", "2"])) == 16


def test_two_columns_of_labels(tmp_path):
    lines = home_made(stream(100, 3))
    lines = [lines[0] + ",Condition"] + [line + ",silent" for line in lines[1:]]
    path = save(tmp_path / "day.csv", lines)
    trials = load(path, tmax=TMAX)
    assert any("'Condition', not from Marker" in note for note in trials.notes)
    check(load(path, tmax=TMAX, label_column="Marker"))
    with pytest.raises(InputError, match=r"no column 'Cue'.*Marker, Condition"):
        load(path, label_column="Cue")


def test_a_column_of_codes_is_not_decoded_in_silence(tmp_path):
    lines = ["Time,left,middle,right,Direction"]
    for i, eeg, code, _ in stream(100, 3):
        lines.append(f"{i / 100},{joined(eeg)},{code}")
    path = save(tmp_path / "day.csv", lines)
    samples = read_samples(path)
    assert samples.reading.could_label == ("Direction",)
    assert any("'Direction' is decoded as EEG" in note for note in samples.notes)
    check(load(path, label_column="Direction", tmax=TMAX))


def test_an_excluded_column_may_hold_anything(tmp_path):
    lines = home_made(stream(100, 3))
    lines = [lines[0] + ",O1"] + [line + ",railed" for line in lines[1:]]
    path = save(tmp_path / "day.csv", lines)
    with pytest.raises(InputError, match="line 2 has 'railed' under 'O1'"):
        load(path)
    check(load(path, exclude=["o1"], tmax=TMAX))


def test_too_much_text_is_refused_unread(tmp_path):
    path = save(tmp_path / "day.csv", home_made(stream(100, 3)))
    with path.open("r+b") as file:
        file.truncate(text.MAX_TEXT_BYTES + 1)  # takes no room on the disk
    with pytest.raises(InputError, match=r"more than 4 GiB.*Split it"):
        load(path)


def labelled_rows(header, row, labels="001222101120", n_rows=100):
    """A line for each sample of touching trials, from its trial, sample and label."""
    noise = np.random.default_rng(0).normal(size=(len(labels), n_rows, 3))
    lines = [header]
    for trial, label in enumerate(labels):
        for i in range(n_rows):
            lines.append(f"{joined(noise[trial, i])},{row(trial, i, label)}")
    return lines


@pytest.mark.parametrize(
    ("names", "options"),
    [("rep,marker", {}), ("other,event", {"label_column": "event"})],
)
def test_zero_is_a_class_in_a_column_named_like_a_line(tmp_path, names, options):
    lines = labelled_rows(f"C3,Cz,C4,{names}", lambda k, i, label: f"{k},{label}")
    trials = load(save(tmp_path / "day.csv", lines), sfreq=100, tmax=1, **options)
    assert "".join(trials.y) == "001222101120"


@pytest.mark.parametrize("filler", ["-1", "-", "None", "NA"])
@pytest.mark.parametrize("length", [1, 60])
def test_other_fillers_between_events(tmp_path, filler, length):
    lines = labelled_rows(
        "C3,Cz,C4,label", lambda k, i, label: label if i < length else filler
    )
    trials = load(save(tmp_path / "day.csv", lines), sfreq=100, tmax=0.5)
    assert "".join(trials.y) == "001222101120"


def test_several_people_in_one_table_are_not_pooled_in_silence(tmp_path):
    lines = labelled_rows(
        "C3,Cz,C4,subject,label", lambda k, i, label: f"{k // 6},{label}"
    )
    trials = load(save(tmp_path / "all.csv", lines), sfreq=100, tmax=1)
    assert any("names 2 people" in note for note in trials.notes)


@pytest.mark.parametrize(
    ("header", "channels"),
    [
        ("UnixTimeMs,A0,A1,A2,Marker", ["A0", "A1", "A2"]),
        ("# recv_time,1,2,3,Marker", ["1", "2", "3"]),
        ("epoch_ms,left,right,mid,Marker", ["left", "right", "mid"]),
        ("Zeit,# C3,Cz,C4,Marker", ["C3", "Cz", "C4"]),
    ],
)
def test_home_made_names_in_a_folder(tmp_path, header, channels):
    samples = stream(125, 3, packet=4)
    _, *rows = home_made(samples, stamp=lambda time: round(1000 * time))
    save(tmp_path / "day.csv", [header, *rows])
    save(tmp_path / "notes.txt", ["Recorded on 1 March.", "1, 2"])
    trials = load(tmp_path, tmax=TMAX)
    check(trials)
    assert (trials.ch_names, trials.sfreq) == (channels, 125)


def test_stamps_that_step_back_are_no_pauses(tmp_path):
    samples = stream(256, 4)
    delays = np.random.default_rng(0).normal(0, 0.02, len(samples.stamps))
    samples.stamps += delays[samples.numbers // 12]
    trials = load(save(tmp_path / "day.csv", muse_lsl(samples)), tmax=TMAX)
    check(trials)


@pytest.mark.parametrize("write", [openbci_5, mind_monitor, muse_lsl])
def test_a_recorder_that_stopped_in_the_middle_of_a_line(tmp_path, write):
    *lines, last = write(stream(256, 4))
    path = tmp_path / "day.csv"
    half = ",".join(last.split(",")[:4])
    path.write_text("\n".join([*lines, half]), encoding="utf-8")
    trials = load(path, tmax=TMAX)
    check(trials, trials.classes)
    assert any(f"middle of line {len(lines) + 1}" in note for note in trials.notes)

    save(path, [*lines[:-1], half, lines[-1]])
    with pytest.raises(InputError, match=f"line {len(lines)} "):
        load(path, tmax=TMAX)


def test_bare_numbers_are_read_once_the_channels_are_named(tmp_path):
    noise = np.random.default_rng(0).normal(size=(4, 50, 2))
    for number, trial in enumerate(noise):
        word = ["yes", "no"][number % 2]
        table = np.column_stack([np.arange(50), trial, np.full(50, number % 2)])
        np.savetxt(tmp_path / f"{number}_{word}.txt", table)

    options = {"label_from": "name", "sfreq": 100}
    with pytest.raises(InputError, match="no header") as refusal:
        load(tmp_path, **options)
    (choice,) = refusal.value.choices
    trials = load(tmp_path, **options, **choice)
    np.testing.assert_allclose(trials.X, noise.transpose(0, 2, 1) * 1e-6)

    np.savetxt(tmp_path / "0_yes.txt", noise[0].T)
    with pytest.raises(InputError, match="a row may be a channel"):
        load(tmp_path / "0_yes.txt", **options)


def test_openbcis_first_row_of_zeros_is_no_sample(tmp_path):
    samples = stream(250, 8, offset=-59000)
    samples.eeg[0] = 0
    raw, notes = read_samples(save(tmp_path / "day.txt", openbci_4(samples)))
    assert raw.n_times == len(samples.eeg)
    assert np.ptp(raw.get_data()[:, :50], axis=1).max() < 1e-5
    assert any("zeros" in note for note in notes)


def with_line(path, heading, level):
    """The experiment, with each code on a line as `level` gives it."""
    samples = stream(100, 3)
    rows = [f"{i / 100},{joined(eeg)},{level(code)}" for i, eeg, code, _ in samples]
    return save(path, [f"Time,C3,Cz,C4,{heading}", *rows])


@pytest.mark.parametrize(
    ("heading", "level", "note"),
    [
        ("Trigger", lambda code: code + 0xFF00, "high bits"),
        ("Status", lambda code: code + 2**20, "high bits"),
        ("Trigger", lambda code: code or 255, "255 is taken"),
        ("Cue", lambda code: code or "idle", "idle is taken"),
    ],
)
def test_what_lies_between_codes_is_no_class(tmp_path, heading, level, note):
    path = with_line(tmp_path / "words.csv", heading, level)
    trials = load(path, label_column=heading, tmax=TMAX)
    check(trials)
    assert note in " ".join(trials.notes)


def test_named_codes_keep_their_high_bits(tmp_path):
    path = with_line(tmp_path / "words.csv", "Trigger", lambda code: 768 + code)
    check(load(path, classes=[769, 770], tmax=TMAX), labels=("769", "770"))


@pytest.mark.parametrize(("heading", "per_second"), [("millis", 1e3), ("t (us)", 1e6)])
def test_a_boards_uptime_is_no_unix_time(tmp_path, heading, per_second):
    def uptime(time):
        return round(1.2e9 + per_second * (time - START))

    lines = home_made(stream(250, 3), heading, uptime)
    trials = load(save(tmp_path / "words.csv", lines), tmax=TMAX)
    check(trials)
    assert trials.sfreq == 250


@pytest.mark.parametrize(
    "head",
    [
        ["s,mV,mV,mV,", "Time,C3,Cz,C4,Marker"],
        ["Time,C3,Cz,C4,Marker", "time,EEG,EEG,EEG,stim", "s,mV,mV,mV,"],
        ["Amplitudes in mV", "Time,C3-A2,Cz,C4-A1,Marker"],
    ],
)
def test_units_and_references_around_the_header(tmp_path, head):
    rows = [
        f"{i / 100},{joined(np.divide(eeg, 1000), digits=5)},{code}"
        for i, eeg, code, _ in stream(100, 3)
    ]
    trials = load(save(tmp_path / "words.csv", head + rows), tmax=TMAX)
    check(trials)
    assert len(trials.ch_names) == 3


def test_openbcis_marker_in_a_column_called_other(tmp_path):
    lines = [
        line.replace("Marker Channel", "Other") for line in openbci_5(stream(250, 8))
    ]
    check(load(save(tmp_path / "words.txt", lines), tmax=TMAX))


def test_short_files_in_late_bursts_are_neither_resampled_nor_paused(tmp_path):
    expected = []
    for number in range(12):
        samples = stream(250, 3, packet=25, jitter=0.03, codes=[], seed=number)
        save(tmp_path / "ab"[number // 6] / f"{number:02}.csv", home_made(samples))
        expected.append(samples.eeg.T)
    trials = load(tmp_path, label_from="folder", sfreq=250, unit="uV")
    np.testing.assert_allclose(trials.X * 1e6, expected, atol=0.01)


def test_a_pause_costs_only_its_own_file(tmp_path):
    whole = stream(100, 3, codes=[])
    for name in ("yes/1", "no/2", "yes/3"):
        save(tmp_path / f"{name}.csv", home_made(whole))
    save(tmp_path / "no/4.csv", home_made(whole.without(0.2, 0.4)))

    trials = load(tmp_path, label_from="folder", tmax=1)
    assert sorted(trials.meta["recording"]) == ["no/2.csv", "yes/1.csv", "yes/3.csv"]
    assert "1 of 4 files, in which the recording was paused" in " ".join(trials.notes)
    with pytest.raises(InputError, match=r"4\.csv: was paused"):
        load(tmp_path / "no", label_from="folder", tmax=1)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("words.dat", "known by its ending"),
        ("words.xlsx", "is a spreadsheet"),
        ("words.csv.gz", "is compressed"),
    ],
)
def test_an_unknown_ending_is_no_damage(tmp_path, name, cause):
    with pytest.raises(InputError, match=cause):
        load(save(tmp_path / name, home_made(stream(100, 3))))
