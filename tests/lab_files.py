"""Writers of binary formats, from their specifications, and a recording to write."""

import struct

import h5py
import numpy as np

RATE = 100
NAMES = ["C3", "Cz", "C4"]
WORDS = ["yes", "no", "no", "yes", "no", "yes"]
CODES = [1 if word == "yes" else 2 for word in WORDS]
STARTS = 125 + 200 * np.arange(len(WORDS))  # the sample of each event
N_SAMPLES = 14 * RATE
MARK = 100  # µV, on C3 for the first class and on C4 for the second


def microvolts():
    """Noise, with a mark on the first sample of each event."""
    data = np.random.default_rng(0).normal(0, 3, (len(NAMES), N_SAMPLES))
    data[[0 if code == 1 else 2 for code in CODES], STARTS] = MARK
    return data


def cut_microvolts(n_times=50):
    """The same as `(n_trials, n_channels, n_times)`."""
    data = microvolts()
    return np.stack([data[:, start : start + n_times] for start in STARTS])


def pulses(length=5, codes=CODES):
    """A trigger line with each event's code."""
    line = np.zeros(N_SAMPLES, int)
    for start, code in zip(STARTS, codes, strict=True):
        line[start : start + length] = code
    return line


def check(trials, labels=CODES, kept=slice(None), names=NAMES):
    """The marks come out with the right label, channel, unit and first sample."""
    assert trials.y.tolist() == np.array(labels, dtype=str)[kept].tolist()
    assert trials.ch_names == names
    assert trials.sfreq == RATE
    zero = round(-trials.tmin * RATE)
    found = trials.X[..., zero : zero + 20] * 1e6
    np.testing.assert_allclose(found, cut_microvolts(20)[kept], atol=0.06)


def signal(label, values, unit="", physical=(-32768, 32767), digital=(-32768, 32767)):
    """One signal of an EDF file, with its values as stored numbers."""
    gain = np.ptp(physical) / np.ptp(digital)
    stored = np.round((np.asarray(values) - physical[0]) / gain + digital[0])
    fields = [label, "", unit, *physical, *digital, ""]
    return fields, stored.astype("<i4")


def eeg_signals(unit="uV", per_microvolt=1, offset=0):
    """The recording's channels, in steps of 0.01 µV."""
    physical = [round((offset + end) * per_microvolt, 6) for end in (-300, 300)]
    values = (microvolts() + offset) * per_microvolt
    return [
        signal(name, row, unit, physical, (-30000, 30000))
        for name, row in zip(NAMES, values, strict=True)
    ]


def write_edf(path, signals, events=None, starts=None, encoding="utf-8", count=None):
    """An EDF or BDF file of 1 s records. `starts` are their times, if it pauses."""
    width, kind = (3, "BDF") if path.suffix == ".bdf" else (2, "EDF")
    n_records = N_SAMPLES // RATE
    fields = [[*each, len(stored) // n_records, ""] for each, stored in signals]
    blocks = [
        stored.view("u1").reshape(-1, 4)[:, :width].reshape(n_records, -1)
        for _, stored in signals
    ]

    reserved = ""
    if events is not None:
        reserved = f"{kind}+C" if starts is None else f"{kind}+D"
        times = range(n_records) if starts is None else starts
        texts = [f"+{time}\x14\x14\0" for time in times]
        for number, (onset, label) in enumerate(events):  # any record may hold it
            texts[number] += f"+{onset}\x14{label}\x14\0"
        padded = [text.encode(encoding).ljust(30 * width, b"\0") for text in texts]
        blocks.append(np.array([list(text) for text in padded], "u1"))
        fields.append([f"{kind} Annotations", "", "", -1, 1, -32768, 32767, "", 30, ""])

    def padded_field(value, size):
        return str(value).encode(encoding).ljust(size)

    header = b"\xffBIOSEMI" if width == 3 else b"0       "
    general = ["X X X X", "X", "02.01.25", "09.30.00", 256 * (len(fields) + 1)]
    general += [reserved, count or n_records, 1, len(fields)]
    for value, size in zip(general, (80, 80, 8, 8, 8, 44, 8, 8, 4), strict=True):
        header += padded_field(value, size)
    for place, size in enumerate((16, 80, 8, 8, 8, 8, 8, 80, 8, 32)):
        header += b"".join(padded_field(each[place], size) for each in fields)
    path.write_bytes(header + np.hstack(blocks).tobytes())
    return path


def _chunk(tag, number, content):
    return struct.pack("<BIHI", 4, len(content) + 6, tag, number) + content


def xdf_stream(name, kind, stamps, values, rate=0, channels=(), clock=(0, 0)):
    """One stream. Its clock is `clock[0] + clock[1] * t` ahead of the recorder's."""
    values = np.array(values).reshape(len(stamps), -1)
    form = {"U": "string", "f": "float32", "i": "int32"}[values.dtype.kind]
    described = "".join(
        f"<channel><label>{label}</label><type>{type_}</type><unit>{unit}</unit>"
        "</channel>"
        for label, type_, unit in channels
    )
    xml = (
        f"<info><name>{name}</name><type>{kind}</type>"
        f"<channel_count>{values.shape[1]}</channel_count>"
        f"<nominal_srate>{rate}</nominal_srate><channel_format>{form}</channel_format>"
        f"<desc><channels>{described}</channels></desc></info>"
    )

    def own(time):
        return time + clock[0] + clock[1] * time

    samples = [struct.pack("<BI", 4, len(stamps))]
    for stamp, row in zip(stamps, values, strict=True):
        samples.append(struct.pack("<Bd", 8, own(stamp)))
        if form == "string":
            samples += [bytes([1, len(text.encode())]) + text.encode() for text in row]
        else:
            samples.append(row.astype(f"<{values.dtype.kind}4").tobytes())

    chunks = [(2, xml.encode()), (3, b"".join(samples))]
    for time in (0, 5, 10, 15) if any(clock) else (0,):
        chunks.append((4, struct.pack("<dd", own(time), time - own(time))))
    footer = f"<info><sample_count>{len(stamps)}</sample_count></info>"
    return [*chunks, (6, footer.encode())]


def write_xdf(path, *streams):
    """An XDF file with these streams."""
    header = b"<info><version>1.0</version></info>"
    content = b"XDF:" + struct.pack("<BIH", 4, len(header) + 2, 1) + header
    for number, chunks in enumerate(streams, start=1):
        content += b"".join(_chunk(tag, number, part) for tag, part in chunks)
    path.write_bytes(content)
    return path


def cell(members):
    """What SciPy, and `write_mat_73`, save as a cell."""
    array = np.empty(len(members), dtype=object)
    for place, member in enumerate(members):
        array[place] = member
    return array


def _put(group, name, value):
    """Store a value as MATLAB does in HDF5: axes reversed, and cells by reference."""
    if isinstance(value, dict):
        item, kind = group.create_group(name), "struct"
        for field, content in value.items():
            _put(item, field, content)
    elif isinstance(value, str):
        codes = np.array([[ord(letter)] for letter in value], "u2")
        item, kind = group.create_dataset(name, data=codes), "char"
    elif np.asarray(value).dtype == object:
        store = group.file.require_group("#refs#")
        links = [[_put(store, str(len(store)), member).ref] for member in value]
        item = group.create_dataset(name, data=links, dtype=h5py.ref_dtype)
        kind = "cell"
    else:
        data = np.atleast_2d(np.asarray(value, float)).T
        item, kind = group.create_dataset(name, data=data), "double"
    item.attrs["MATLAB_class"] = np.bytes_(kind)
    return item


def write_mat_73(path, variables):
    """A MATLAB file of version 7.3."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in variables.items():
            _put(file, name, value)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")
