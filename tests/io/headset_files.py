"""Text files as each program writes them, going by its documentation or source.

All hold the same experiment: noise of 1 µV, and a marker every half second. On a
marker's own sample, the first channel is 100 µV higher for code 1, and the last
channel for code 2. A reader that mistakes a label, a channel, the unit or the first
sample of a trial does not find those marks.
"""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

START = 1709287200  # 2024-03-01 10:00:00 UTC
CODES = [1, 2, 2, 1, 2, 1, 1, 2]
MARK = 100  # µV
TMAX = 0.4
EPOC = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()
MUSE = "TP9 AF7 AF8 TP10".split()


@dataclass
class Stream:
    """The samples that reach the computer."""

    rate: int
    numbers: np.ndarray  # of the samples, from 0
    eeg: np.ndarray  # (n_samples, n_channels), in µV
    codes: np.ndarray  # 0 where there is no marker
    stamps: np.ndarray  # in Unix time

    def __iter__(self):
        columns = (self.numbers, self.eeg, self.codes, self.stamps)
        return zip(*(column.tolist() for column in columns), strict=True)

    def without(self, start, end):
        """The same, with the samples between two times lost."""
        lost = range(round(start * self.rate), round(end * self.rate))
        kept = ~np.isin(self.numbers, lost)
        return replace(
            self,
            numbers=self.numbers[kept],
            eeg=self.eeg[kept],
            codes=self.codes[kept],
            stamps=self.stamps[kept],
        )


def stream(rate, n_channels, offset=0, packet=1, jitter=0.0, codes=CODES, seed=0):
    """The experiment, stamped when each packet of samples arrives."""
    rng = np.random.default_rng(seed)
    numbers = np.arange(rate * (len(codes) + 3) // 2)
    eeg = offset + rng.normal(size=(len(numbers), n_channels))
    markers = np.zeros(len(numbers), dtype=int)
    for trial, code in enumerate(codes):
        sample = rate * (trial + 1) // 2
        markers[sample] = code
        eeg[sample, 0 if code == 1 else -1] += MARK

    packets = numbers // packet
    delays = rng.exponential(jitter, size=len(numbers))[packets]
    arrivals = (packets * packet + packet - 1) / rate + delays
    return Stream(rate, numbers, eeg, markers, START + np.maximum.accumulate(arrivals))


def check(trials, labels=("1", "2"), codes=CODES):
    """Each trial has its label, and its mark in volts on the first sample."""
    assert trials.y.tolist() == [labels[code - 1] for code in codes]
    expected = np.zeros(trials.X.shape)
    for trial, code in enumerate(codes):
        expected[trial, 0 if code == 1 else -1, 0] = MARK * 1e-6
    centred = trials.X - np.median(trials.X, axis=-1, keepdims=True)
    np.testing.assert_allclose(centred, expected, atol=7e-6)


def joined(values, separator=",", digits=2):
    return separator.join(f"{value:.{digits}f}" for value in values)


def dated(stamp):
    return datetime.fromtimestamp(stamp, UTC).strftime("%Y-%m-%d %H:%M:%S.%f")[:-3]


def emotiv_pro(samples, names=EPOC, hardware=False):
    lines = [
        f"title:sample 2, start timestamp:{START}.000000, headset type:EPOCX, "
        f"sampling rate:eeg_{samples.rate};mot_32, samples:9      , version:2.2, ",
        "Timestamp,OriginalTimestamp,EEG.Counter,EEG.Interpolated,"
        + ",".join(f"EEG.{name}" for name in names)
        + ",EEG.RawCq,EEG.Battery,MarkerIndex,MarkerType,MarkerValueInt,"
        + "EEG.MarkerHardware,"
        + ",".join(f"CQ.{name}" for name in names)
        + f",MOT.AccX,POW.{names[0]}.Theta",
    ]
    index = 0
    for i, eeg, code, stamp in samples:
        index += bool(code)
        marker = f"{index}.0,1.000000,{code}.000000,0" if code else ",,,0"
        if hardware:
            marker = f",,,{code}"
        lines.append(
            f"{stamp:.6f},{stamp:.6f},{i % samples.rate},0,{joined(eeg)},500,4,"
            f"{marker},{joined([4] * len(names), digits=0)},{'' if i % 4 else 0.5},"
        )
    return lines


def emotiv_testbench(samples, names=EPOC, stamped=True):
    stamp_names = " TIME_STAMP_s TIME_STAMP_ms" if stamped else ""
    lines = [
        f"title:words, recorded:01.03.24 10.00.00, sampling:{samples.rate}, subject:1, "
        f"labels:COUNTER INTERPOLATED {' '.join(names)} RAW_CQ CQ_{names[0]} GYROX "
        f"MARKER SYNC{stamp_names}, chan:20, samples:9, units:emotiv"
    ]
    for i, eeg, code, _ in samples:
        seconds, rest = divmod(i, samples.rate)
        stamp = f", {seconds}, {1000 * rest // samples.rate}" if stamped else ""
        lines.append(
            f"{i % 129}, 0, {joined(eeg, ', ')}, 500, 4, 1650, {code}, 0{stamp}"
        )
    return lines


def _counter(i, n_channels):
    """What an OpenBCI board puts in the first column."""
    if n_channels == 4:
        return 100 + (i // 2) % 100
    return (i * n_channels // 8) % 256


def openbci_4(samples, version=4, marker_mode=True):
    n_channels = samples.eeg.shape[1]
    lines = [
        "%OpenBCI Raw EEG Data",
        f"%Number of channels = {n_channels}" if version > 2 else "%",
        f"%Sample Rate = {samples.rate}.0 Hz",
        "%First Column = SampleIndex",
        "%Last Column = Timestamp ",
        "%Other Columns = EEG data in microvolts followed by Accel Data (in G)",
    ]
    for i, eeg, code, stamp in samples:
        cells = [_counter(i, n_channels), joined(eeg, ", ")]
        cells.append(code if marker_mode else "0.040, 0.420, 0.238")
        if version >= 3:
            cells.append(dated(stamp)[11:])
        if version >= 4:
            cells.append(round(1000 * stamp))
        lines.append(", ".join(map(str, cells)))
    return lines


def openbci_5(samples):
    n_channels = samples.eeg.shape[1]
    channels = ", ".join(f"EXG Channel {i}" for i in range(n_channels))
    lines = [
        "%OpenBCI Raw EXG Data",
        f"%Number of channels = {n_channels}",
        f"%Sample Rate = {samples.rate} Hz",
        "%Board = OpenBCI_GUI$BoardCytonSerial",
        f"Sample Index, {channels}, Accel Channel 0, Other, Other, Not Used, "
        "Digital Channel 0 (D11), Analog Channel 0, Timestamp, Marker Channel, "
        "Timestamp (Formatted)",
    ]
    for i, eeg, code, stamp in samples:
        lines.append(
            f"{_counter(i, n_channels)}.0, {joined(eeg, ', ')}, 0.04, 192.0, 0.0, 0.0, "
            f"0.0, 0.0, {stamp / 1e9:.15f}E9, {code}.0, {dated(stamp)}"
        )
    return lines


def brainflow(samples, clock, first=1, separator="\t", marker=True):
    """Rows with the stamp in the column `clock`, and the EEG from `first` on."""
    n_channels = samples.eeg.shape[1]
    lines = []
    for i, eeg, code, stamp in samples:
        row = np.zeros(clock + 2)
        row[0] = _counter(i, n_channels)
        row[first : first + n_channels] = eeg
        row[clock:] = stamp, code
        line = joined(row if marker else row[:-1], separator, digits=6)
        lines.append(line + "," if separator == "," else line)
    return lines


def muse_lsl(samples, late_markers=False):
    header = "timestamps,TP9,AF7,AF8,TP10,Right AUX"
    lines = [header if late_markers else header + ",Marker0"]
    for i, eeg, code, stamp in samples:
        marker = "" if late_markers and i < 100 else f",{code}"
        lines.append(f"{stamp:.3f},{joined(eeg, digits=3)},{i % 77}.000{marker}")
    return lines


def mind_monitor(samples):
    raw = ",".join(f"RAW_{name}" for name in MUSE)
    lines = [
        f"TimeStamp,Delta_TP9,Alpha_AF7,{raw},AUX_RIGHT,HSI_TP9,Battery,Elements",
        f"{dated(START)},,,,,,,,,,/muse/event/connected Muse-1234",
    ]
    for i, eeg, code, stamp in samples:
        if i % 300 == 128:
            lines.append(f"{dated(stamp)},,,,,,,,,,/muse/elements/blink")
        if code:
            lines.append(f"{dated(stamp)},,,,,,,,,,/Marker/{code}")
        lines.append(f"{dated(stamp)},0.5,0.7,{joined(eeg)},{700 + i % 90},1,85")
    return lines


def openvibe(samples, names=("C3", "Nose", "C4"), block=1):
    """Version 2 and later. A stimulation is on the first row of its `block` of rows."""
    header = f"Time:{samples.rate}Hz,Epoch,{','.join(names)}"
    lines = [header + ",Event Id,Event Date,Event Duration"]
    events = {0: "32769,0.0000000000,0.0000000000"}
    for i, _, code, _ in samples:
        if code:
            date = f"{i / samples.rate:.10f}"
            events[i - i % block] = f"786:{768 + code},{date}:{date},0.0:0.0"
    for i, eeg, _, _ in samples:
        event = events.get(i, ",,")
        lines.append(f"{i / samples.rate:.10f},{i // 32},{joined(eeg)},{event}")
    return lines


def openvibe_1(samples):
    lines = ["Time (s);Channel 1;Channel 2;Sampling Rate"]
    for i, eeg, _, _ in samples:
        rate = "" if i else samples.rate
        lines.append(f"{i / samples.rate:e};{joined(eeg, ';')};{rate}")
    return lines


def home_made(samples, heading="Time", stamp=lambda time: f"{time - START:.4f}"):
    lines = [f"{heading},C3,Cz,C4,Marker"]
    for _, eeg, code, time in samples:
        lines.append(f"{stamp(time)},{joined(eeg)},{code or ''}")
    return lines


def save(path, lines):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path
