"""EDF and BDF files as labs and headsets write them, and their trigger lines."""

import mne
import numpy as np
import pytest
from lab_files import (
    CODES,
    N_SAMPLES,
    NAMES,
    RATE,
    STARTS,
    WORDS,
    check,
    eeg_signals,
    microvolts,
    pulses,
    signal,
    write_edf,
)

from speecheeg import InputError, load
from speecheeg.io.marks import Marks, choose_marks, event_table
from speecheeg.io.selection import Selection
from speecheeg.io.triggers import line_marks

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")

EVENTS = list(zip(STARTS / RATE, WORDS, strict=True))
BITS_24 = (-(2**23), 2**23 - 1)


def noted(trials, text):
    return any(text in note for note in trials.notes)


def with_line(path, line, events=None):
    return write_edf(path, [*eeg_signals(), line], events)


def test_a_line_that_steps_down(tmp_path):
    line = pulses()
    for start in STARTS:
        line[start - 20 : start] = 9
    path = with_line(tmp_path / "run.edf", signal("Trigger", line))
    check(load(path, classes=[1, 2], tmax=1))


@pytest.mark.parametrize(
    "line",
    [
        signal("Trigger", pulses(), physical=(0, 7)),  # 1 is stored as 0.99997
        signal("TRIG", pulses(), unit="uV", physical=(-500, 500)),
        signal("Marker", pulses(10)[5::5].tolist()[-1:] + pulses(10)[5::5].tolist()),
        signal("Status", pulses() - 256),  # eight inputs that are not connected
        signal("Status", pulses() + 2**14 * (np.arange(N_SAMPLES) > 600)),
    ],
    ids=["gain", "as EEG", "slower", "idle bits", "flag"],
)
def test_how_a_line_is_stored(tmp_path, line):
    check(load(with_line(tmp_path / "run.edf", line), tmax=1))


@pytest.mark.parametrize("physical", [BITS_24, (-262144, 262143)])
def test_biosemi_status(tmp_path, physical):
    time = np.arange(N_SAMPLES)
    flags = 2**16 * (time < 130) + 2**20 * (time % 300 < 150) - 2**23 + 0xFF00
    fields, _ = signal("Status", [0], "Boolean", physical, BITS_24)
    line = (fields, (pulses() + flags).astype("<i4"))
    check(load(with_line(tmp_path / "run.bdf", line), tmax=1))


def test_high_bits_in_a_converted_file(tmp_path):
    line = pulses() + 2**16 * (np.arange(N_SAMPLES) < 60)
    info = mne.create_info([*NAMES, "Status"], RATE, ["eeg"] * 3 + ["stim"])
    raw = mne.io.RawArray(np.vstack([microvolts() * 1e-6, line]), info, verbose="error")
    raw.save(tmp_path / "run_raw.fif", verbose="error")
    trials = load(tmp_path / "run_raw.fif", tmax=1)
    check(trials)
    assert noted(trials, "high bits")


def test_any_steps_give_the_events_that_mne_finds():
    rng = np.random.default_rng(0)
    info = mne.create_info(["STI"], RATE, "stim")
    for _ in range(20):
        line = np.repeat([0, *rng.integers(0, 12, 40), 0], rng.integers(2, 9, 42))
        raw = mne.io.RawArray([line], info, verbose="error")
        expected = mne.find_events(raw, consecutive=True, verbose="error")
        events = line_marks(line, RATE, "STI").events
        assert np.allclose(events["onset"] * RATE, expected[:, 0])
        assert events["label"].astype(int).tolist() == expected[:, 2].tolist()


@pytest.mark.parametrize(
    ("levels", "lengths", "classes", "labels"),
    [
        ([0, 1, 3, 2, 0, 1, 0], [9, 1, 5, 1, 9, 5, 9], None, "3 1"),
        ([255, 254, 255, 253, 255], [50, 2, 50, 2, 50], None, "254 253"),
        ([0, 256, 0, 257, 0, 70000, 0], 5, None, "256 257 70000"),
        ([0, -1, 0, 1, 0], 5, None, "-1 1"),
        ([1, 0, 2, 1], [50, 50, 100, 50], None, "1 2 1"),
        ([1, 0, 2, 1, 0], [50, 100, 50, 100, 50], ["0", "1"], "1 0 0 2 1 1 0"),
    ],
)
def test_odd_lines(levels, lengths, classes, labels):
    events = line_marks(np.repeat(levels, lengths), RATE, "STI", classes).events
    assert events["label"].tolist() == labels.split()


def test_a_stray_annotation_does_not_hide_the_line(tmp_path):
    remarks = [(0, "Recording starts"), (13.5, "Recording ends")]
    path = with_line(tmp_path / "run.edf", signal("Trigger", pulses()), remarks)
    trials = load(path, tmax=1)
    check(trials)
    assert noted(trials, "not from the annotations")
    assert len(load(path, label_column="annotations", tmax=0.3)) == 2


def test_annotations_and_a_line_are_both_named(tmp_path):
    path = with_line(tmp_path / "run.edf", signal("Trigger", pulses()), EVENTS)
    trials = load(path, tmax=1)
    check(trials, WORDS)
    assert noted(trials, "--label-column, such as 'Trigger'")
    check(load(path, classes=[1, 2], tmax=1))
    check(load(path, label_column="trigger", tmax=1))


def test_a_named_line_is_never_decoded(tmp_path):
    path = with_line(tmp_path / "run.edf", signal("DC1", pulses(), "uV"))
    check(load(path, label_column="DC1", tmax=1))
    with pytest.raises(InputError, match="'Cz' holds a signal"):
        load(path, label_column="Cz")
    with pytest.raises(InputError, match="no markers called 'DC9'"):
        load(path, label_column="DC9")


def paused(path, sample, extra=()):
    """The recording with a pause of 60.5 s at a sample, after a start at 0.25 s."""

    def clock(samples):
        return 0.25 + samples / RATE + 60.5 * (samples >= sample)

    events = [*zip(clock(STARTS), WORDS, strict=True), *extra]
    starts = clock(np.arange(0, N_SAMPLES, RATE))
    return write_edf(path, eeg_signals(), events, starts)


@pytest.mark.parametrize("name", ["run.edf", "run.bdf"])
def test_labels_do_not_shift_after_a_pause(tmp_path, name):
    trials = load(paused(tmp_path / name, 500, extra=[(30, "yes")]), tmax=1)
    check(trials, WORDS)
    assert noted(trials, "left out 1 of 7 events")


def test_no_trial_spans_a_pause(tmp_path):
    trials = load(paused(tmp_path / "run.edf", 400), tmax=1)
    check(trials, WORDS, kept=[0, 2, 3, 4, 5])
    assert noted(trials, "pause")


def test_records_that_overlap_are_refused(tmp_path):
    path = write_edf(tmp_path / "run.edf", eeg_signals(), EVENTS, starts=[0] * 14)
    with pytest.raises(InputError, match="record 2 has no start time"):
        load(path)


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
@pytest.mark.parametrize("name", ["run.edf", "run.bdf"])
def test_encodings(tmp_path, encoding, name):
    words = ["sí" if word == "yes" else "atrás" for word in WORDS]
    events = zip(STARTS / RATE, words, strict=True)
    path = write_edf(tmp_path / name, eeg_signals("µV"), events, encoding=encoding)
    trials = load(path, tmax=1)
    check(trials, words)
    assert noted(trials, "Latin-1") == (encoding == "latin-1")


@pytest.mark.parametrize(
    ("unit", "size", "option"),
    [("uv", 1, None), ("mV", 1e-3, None), ("", 1, "uV"), ("mV", 1, "uV")],
)
def test_units(tmp_path, unit, size, option):
    path = write_edf(tmp_path / "run.edf", eeg_signals(unit, size), EVENTS)
    check(load(path, tmax=1, unit=option), WORDS)


@pytest.mark.parametrize("unit", ["%", ""])
def test_other_quantities_are_not_eeg(tmp_path, unit):
    oxygen = signal("SpO2", np.full(N_SAMPLES, 97), unit)
    check(load(with_line(tmp_path / "run.edf", oxygen, EVENTS), tmax=1), WORDS)


DAMAGE = {
    "to Windows": lambda content: content.replace(b"\n", b"\r\n"),
    "to Windows, sparing pairs": lambda content: content.replace(
        b"\r\n", b"\n"
    ).replace(b"\n", b"\r\n"),
    "from Windows": lambda content: content.replace(b"\r\n", b"\n"),
    "without any CR": lambda content: content.replace(b"\r", b""),
    "as UTF-8": lambda content: content.decode(errors="replace").encode(),
    "as Latin-1": lambda content: content.decode("latin-1").encode(),
    "with a mark": lambda content: content.decode("latin-1").encode("utf-8-sig"),
    "as UTF-16": lambda content: content.decode("latin-1").encode("utf-16"),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("name", ["run.edf", "run.bdf"])
def test_text_mode_is_refused(tmp_path, name, damage):
    signals = eeg_signals()
    signals[1][1][20] = 0x0A0D  # a sample whose bytes are CR and LF
    path = write_edf(tmp_path / name, signals, EVENTS)
    path.write_bytes(DAMAGE[damage](path.read_bytes()))
    with pytest.raises(InputError, match=r"run\..df: .*text.*binary mode"):
        load(path)


def test_files_that_were_not_closed(tmp_path):
    for count in (-1, 9):
        path = write_edf(tmp_path / "run.edf", eeg_signals(), EVENTS, count=count)
        path.write_bytes(path.read_bytes() + bytes(77))
        check(load(path, tmax=1), WORDS)
        path.write_bytes(DAMAGE["to Windows"](path.read_bytes()))
        with pytest.raises(InputError, match="text mode"):
            load(path)


def test_a_bdf_file_called_edf(tmp_path):
    path = write_edf(tmp_path / "run.bdf", eeg_signals(), EVENTS)
    with pytest.raises(InputError, match=r"ending \.bdf"):
        load(path.rename(tmp_path / "run.edf"))


def emotiv(label, values, top=16000):
    return signal(label, np.resize(values, N_SAMPLES), "uV", (0, top), (0, top))


def test_emotiv_testbench(tmp_path):
    before = [emotiv("COUNTER", range(100)), emotiv("INTERPOLATED", 0)]
    after = [emotiv(name, 4) for name in ("RAW_CQ", "GYROX", "SYNC", "CQ_C3", "CQ_CMS")]
    # A marker with the EEG's gain holds its code as the stored number.
    fields, _ = signal("MARKER", [0], "uV", (0, 16000), (0, 31200))
    marker = (fields, pulses(1).astype("<i4"))
    signals = [*before, *eeg_signals(offset=4200), *after, marker]
    trials = load(write_edf(tmp_path / "run.edf", signals), tmax=1)
    trials.X -= 4200e-6
    check(trials)


def test_emotiv_pro(tmp_path):
    index = pulses(1, codes=range(1, 7))
    others = {
        "TIME_STAMP_s": np.arange(N_SAMPLES) // RATE,
        "COUNTER": range(100),
        "INTERPOLATED": np.arange(N_SAMPLES) < 3,
        "HighBitFlex": 0,
        "BATTERY": 4,
        "MarkerType": pulses(1) > 0,
        "MarkerValueInt": pulses(1) + np.roll(pulses(1), 50),
        "MARKER_HARDWARE": np.roll(pulses(1), 9) > 0,
        "CQ_OVERALL": 100,
        "EQ_C3": 4,
    }
    signals = [emotiv(name, values) for name, values in others.items()]
    signals.append(signal("MarkerIndex", index - np.roll(index, 50), "uV"))
    write_edf(tmp_path / "run.edf", [*signals, *eeg_signals()])
    motion = [emotiv(name, 1) for name in ("COUNTER_MEMS", "INTERPOLATED_MEM", "ACCX")]
    write_edf(tmp_path / "run.md.edf", motion)

    trials = load(tmp_path, tmax=1)
    check(trials, CODES)
    assert noted(trials, "kept 3 of 1400 samples that are marked as interpolated")
    assert noted(trials, "run.md.edf")
    assert trials.readings[0].left_out["BATTERY"] == "the battery"


@pytest.mark.parametrize("name", ["TRG", "DIN1", "Mark"])
def test_a_line_is_found_and_never_decoded(tmp_path, name):
    line = signal(name, pulses(), "uV")
    check(load(with_line(tmp_path / "run.edf", line), tmax=1))
    check(load(with_line(tmp_path / "run.edf", line, EVENTS), tmax=1), WORDS)


def test_a_line_of_any_name_is_suggested(tmp_path):
    with pytest.raises(InputError, match="in DC1, give --label-column"):
        load(with_line(tmp_path / "run.edf", signal("DC1", pulses())))


def test_remarks_that_are_many_or_recur():
    line = Marks("line", "", event_table(range(12), [1, 2] * 6), rank=1)
    for texts, expected in [
        ([f"note {i}" for i in range(20)], "line"),
        (["impedance check"] * 3, "line"),
        (["yes"] * 6, "texts"),  # one word's file, with codes for start and stop
    ]:
        remarks = Marks("texts", "", event_table(range(len(texts)), texts))
        assert choose_marks([remarks, line], "", Selection()).name == expected


def test_a_code_left_over_from_before(tmp_path):
    line = pulses() + 254 * (np.arange(N_SAMPLES) < 3)
    path = with_line(tmp_path / "run.edf", signal("Status", line))
    trials = load(path, tmax=1)
    check(trials)
    assert noted(trials, "254 is on at the first sample")
    assert len(load(path, tmax=1, classes=[1, 2, 254])) == 7


@pytest.mark.parametrize(("high", "classes"), [(0xFF00, None), (0x1000, ["1", "2"])])
def test_high_bits_on_a_line_that_never_rests(high, classes):
    line = np.repeat([9, 1, 9, 2, 9, 1], 5) + high
    events = line_marks(line, RATE, "STI", classes).events
    assert "".join(events["label"]) == "919291"


def test_a_named_code_of_one_sample_is_no_mixture():
    line = np.repeat([0, 3, 1, 0, 3, 2, 0], [9, 9, 1, 9, 9, 1, 9])
    assert "".join(line_marks(line, RATE, "STI", ["1", "2"]).events["label"]) == "3132"


def test_pauses_in_a_file_that_calls_itself_continuous(tmp_path):
    path = paused(tmp_path / "run.edf", 500)
    path.write_bytes(path.read_bytes().replace(b"EDF+D", b"EDF+C"))
    trials = load(path, tmax=1)
    check(trials, WORDS)
    assert noted(trials, "calls itself continuous")

    for careless in ([0] * 14, range(0, 28, 2)):
        write_edf(path, eeg_signals(), EVENTS, starts=careless)
        path.write_bytes(path.read_bytes().replace(b"EDF+D", b"EDF+C"))
        check(load(path, tmax=1), WORDS)


def test_records_that_are_out_of_step(tmp_path):
    path = write_edf(tmp_path / "run.edf", eeg_signals(), EVENTS)
    whole = path.read_bytes()
    for damaged, cause in [
        (whole[:3000] + b"abc" + whole[3000:], "out of step"),
        (DAMAGE["to Windows"](whole)[: len(whole)], "text mode"),
    ]:
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=cause):
            load(path)
    path.write_bytes(whole + b"\r\n")
    check(load(path, tmax=1), WORDS)


def test_pulses_of_one_sample_on_a_line_that_rests_high(tmp_path):
    line = np.where(pulses(1), pulses(1), 255)
    check(load(with_line(tmp_path / "run.edf", signal("Trigger", line)), tmax=1))


def test_other_sensors_in_microvolts_are_not_eeg(tmp_path):
    others = [signal(name, pulses(), "uV") for name in ("Erg1", "Mic", "CQ_AF3")]
    path = write_edf(tmp_path / "run.edf", eeg_signals() + others, EVENTS)
    check(load(path, tmax=1), WORDS)
