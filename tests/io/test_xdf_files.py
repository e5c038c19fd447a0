"""XDF files: clocks, streams, markers, units and dropped samples."""

import gzip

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
    microvolts,
    pulses,
    write_xdf,
    xdf_stream,
)

from speecheeg import InputError, load
from speecheeg.io.pauses import find_gaps

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")

TIMES = 2 + np.arange(N_SAMPLES) / RATE


def eeg(name="Amp", unit="microvolts", size=1, times=TIMES, kept=..., **more):
    channels = [(label, "EEG", unit) for label in NAMES]
    values = microvolts().T[kept] * size
    more = {"rate": RATE, "channels": channels} | more
    return xdf_stream(name, "EEG", times[kept], values, **more)


def cues(values=WORDS, name="Cues", times=TIMES, **more):
    return xdf_stream(name, "Markers", times[STARTS], values, **more)


@pytest.fixture
def read(tmp_path):
    def write_and_load(*streams, **options):
        return load(write_xdf(tmp_path / "run.xdf", *streams), tmax=1, **options)

    return write_and_load


def test_clocks_that_are_apart_and_drift(read):
    check(read(cues(clock=(500, 2e-3)), eeg(clock=(-1, 0))), WORDS)


def test_jitter_and_a_rate_that_is_a_little_off(read):
    true = TIMES * 1.004
    stamps = true + np.random.default_rng(0).normal(0, 0.004, N_SAMPLES)
    check(read(eeg(times=stamps), cues(times=true)), WORDS)


@pytest.mark.parametrize("rate", [0, 128])
def test_the_stamps_overrule_a_wrong_rate(read, rate):
    trials = read(eeg(rate=rate), cues())
    check(trials, WORDS)
    assert "time stamps show 100 Hz" in " ".join(trials.notes)


@pytest.mark.parametrize(
    ("lost", "kept"),
    [
        (np.s_[250:310], ...),  # between trials
        (np.s_[360:363], ...),  # too short to matter
        (np.s_[360:400], [0, 2, 3, 4, 5]),  # within a trial
        (np.s_[300:700], [0, 3, 4, 5]),  # with two markers in it
    ],
)
def test_dropped_samples_do_not_shift_labels(read, lost, kept):
    trials = read(eeg(kept=np.delete(np.arange(N_SAMPLES), lost)), cues())
    check(trials, WORDS, kept)
    assert "samples are missing" in " ".join(trials.notes)


def test_delays_are_no_gaps():
    rng = np.random.default_rng(0)
    for burst in (1, 12, 125):
        arrivals = np.arange(1, 30_000 // burst) * burst / 250
        stamps = np.repeat(arrivals + rng.exponential(0.004, len(arrivals)), burst)
        assert len(find_gaps(stamps, 250)) == 0


@pytest.mark.parametrize(
    ("unit", "size", "option"),
    [("volts", 1e-6, None), ("mV", 1e-3, None), ("", 1, None), ("V", 1, "uV")],
)
def test_units(read, unit, size, option):
    check(read(eeg(unit=unit, size=size), cues(), unit=option), WORDS)


def test_numeric_markers(read):
    check(read(eeg(), cues(CODES)))
    check(read(eeg(), cues(np.array(CODES, float))))
    check(read(eeg(), xdf_stream("Port", "Markers", TIMES, pulses(), RATE)))
    with_time = np.c_[TIMES[STARTS], CODES]
    check(read(eeg(), cues(with_time)))


def test_a_trigger_channel_within_the_eeg(read):
    channels = [(name, "EEG", "uV") for name in NAMES]
    channels += [("Trig1", "Trigger", "uV"), ("X", "Accelerometer", "g")]
    values = np.c_[microvolts().T, pulses(), TIMES]
    check(read(xdf_stream("Amp", "EEG", TIMES, values, RATE, channels)))


def test_several_streams(read):
    motion = xdf_stream("Motion", "Mocap", TIMES, np.sin(TIMES), RATE)
    remark = xdf_stream("Log", "Markers", [3.0], ["started"])
    check(read(motion, remark, cues(), eeg()), WORDS)

    keys = cues(["space"] * 6, name="Keys")
    with pytest.raises(InputError, match=r"'Keys'.*'Cues'.*--label-column"):
        read(keys, cues(), eeg())
    check(read(keys, cues(), eeg(), label_column="Cues"), WORDS)
    check(read(keys, cues(), eeg(), classes=["yes", "no"]), WORDS)

    other = eeg("Partner", size=2)
    with pytest.raises(InputError, match="--data-key one of: Partner, Amp"):
        read(other, eeg(), cues())
    check(read(other, eeg(), cues(), data_key="Amp"), WORDS)


def test_faults(read, tmp_path):
    with pytest.raises(InputError, match="no marker of 'Cues' falls within"):
        read(eeg(), cues(times=TIMES + 1e6))
    with pytest.raises(InputError, match="no stream with samples of EEG"):
        read(cues())

    path = write_xdf(tmp_path / "run.xdf", cues(), eeg())
    whole = path.read_bytes()
    for size in (0, 100, len(whole) // 2):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match=r"run\.xdf"):
            load(tmp_path)


def test_a_packet_has_the_stamp_of_its_last_sample(read):
    check(read(eeg(times=np.repeat(TIMES[9::10], 10)), cues()), WORDS)


def test_streams_that_only_resemble_the_right_ones(read):
    battery = xdf_stream("Status", "Battery", TIMES[::100], [90] * 7 + [89] * 7, 1)
    spectra = eeg("Spectra", rate=0, kept=np.s_[::20])
    numbered = cues([[word, str(i)] for i, word in enumerate(WORDS)])
    check(read(battery, spectra, numbered, eeg()), WORDS)


def test_a_compressed_file(tmp_path):
    content = write_xdf(tmp_path / "run.xdf", eeg(), cues()).read_bytes()
    (tmp_path / "run.xdf.gz").write_bytes(gzip.compress(content))
    check(load(tmp_path / "run.xdf.gz", tmax=1), WORDS)
