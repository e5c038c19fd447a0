"""Files in the public datasets' binary formats.

Each trial carries a mark that gives away its class and phase, so that a test can tell
whether a reader has put the right samples under the right label.
"""

import struct
import zipfile

import h5py
import mne
import numpy as np
import openpyxl
from scipy.io import savemat, wavfile

from speecheeg.data.channels import BCI2020_CHANNELS

PROMPTS = "/iy/ /uw/ /piy/ /tiy/ /diy/ /m/ /n/ pat pot knew gnaw".split()
CNT_CHANNELS = """
    FP1 FPZ FP2 AF3 AF4 F7 F5 F3 F1 FZ F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCZ FC2 FC4 FC6 FT8
    T7 C5 C3 C1 CZ C2 C4 C6 T8 M1 TP7 CP5 CP3 CP1 CPZ CP2 CP4 CP6 TP8 M2
    P7 P5 P3 P1 PZ P2 P4 P6 P8 PO7 PO5 PO3 POZ PO4 PO6 PO8 CB1 O1 OZ O2 CB2
    VEO HEO EKG EMG Trigger
""".split()
# The channel that marks each phase. They lie on either side of M1 and M2.
MARKED = {"rest": "C3", "stimulus": "CP3", "imagined": "P3", "spoken": "CB2"}
FEIS_CHANNELS = "F3 FC5 AF3 F7 T7 P7 O1 O2 P8 T8 F8 AF4 FC6 F4".split()
FEIS_PHASES = ["stimuli", "articulators", "thinking", "speaking", "resting"]


def mark(code):
    """The microvolts that mark the class with this number."""
    return 100 + 10 * code


def cells(items, shape=(1, -1)):
    """An array that is saved as a MATLAB cell array."""
    array = np.empty(len(items), object)
    array[:] = list(items)
    return array.reshape(shape)


# KARA ONE


def cnt_header(n_sample_bytes):
    """A Neuroscan header: 900 bytes, and 75 more for each channel."""
    header = bytearray(900 + 75 * len(CNT_CHANNELS))
    header[:12] = b"Version 3.0\0"
    header[225:233] = b"??/??/??"  # a date that cannot be parsed
    header[235:243] = b"10:00:00"
    struct.pack_into("<H", header, 370, len(CNT_CHANNELS))
    struct.pack_into("<H", header, 376, 1000)  # the rate
    struct.pack_into("<i", header, 864, -7)  # a count of samples that is wrong
    struct.pack_into("<i", header, 886, len(header) + n_sample_bytes)  # their end
    struct.pack_into("<i", header, 894, 1)  # the channels take turns sample by sample
    for i, name in enumerate(CNT_CHANNELS):
        start = 900 + 75 * i
        x = 30 * np.cos(i) + i / 9
        y = 30 * np.sin(i)
        struct.pack_into("10s", header, start, name.encode())
        struct.pack_into("<ff", header, start + 19, x, y)
        struct.pack_into("<f", header, start + 59, 20.48)  # sensitivity: 0.1 µV a step
        struct.pack_into("<f", header, start + 71, 1.0)  # calibration
    return header


def write_cnt(path, microvolts, dtype="<i4"):
    """A Neuroscan file of `(69, n_samples)` at 1 kHz, in steps of 0.1 µV."""
    block = 100_000  # samples at a time, to spare memory
    with path.open("wb") as file:
        file.write(cnt_header(microvolts.size * np.dtype(dtype).itemsize))
        for start in range(0, microvolts.shape[1], block):
            steps = np.round(10 * microvolts[:, start : start + block].T)
            file.write(steps.astype(dtype).tobytes())
        file.write(struct.pack("<Bii", 2, 0, 0))  # an empty table of events


def write_set(path, microvolts):
    """An EEGLAB file of the 62 scalp channels."""
    info = mne.create_info(CNT_CHANNELS, 1000, "eeg")
    raw = mne.io.RawArray(microvolts * 1e-6, info, verbose="error")
    raw.drop_channels(["M1", "M2", "VEO", "HEO", "EKG", "EMG", "Trigger"])
    path.parent.mkdir()
    raw.export(path, verbose="error")


def write_index(path, starts, sizes, damage):
    """The index of `(n_trials, 4)` phases. `damage` may change its entries first."""
    pairs = []
    for start, size in zip(starts.flat, sizes.flat, strict=True):
        last = start + size
        dtype = np.uint16 if last < 2**16 else np.int32
        pairs.append(np.array([[start + 1, last]], dtype))
    index = {
        "clearing_inds": pairs[::4],
        "thinking_inds": pairs[2::4],
        "speaking_inds": pairs[1::2],
    }
    if damage:
        damage(index)
    savemat(path, {name: cells(entries) for name, entries in index.items()})


def write_kinect_data(folder, y, milliseconds):
    """The prompts, and for each trial a 400 Hz tone whose loudness tells its prompt."""
    folder.mkdir(parents=True)
    (folder / "labels.txt").write_text("".join(PROMPTS[code] + "\n" for code in y))
    tone = np.sin(np.arange(16 * milliseconds) * 2 * np.pi / 40)
    for i, code in enumerate(y):
        sound = 1000 * (1 + code) * tone
        wavfile.write(folder / f"{i}.wav", 16000, sound.astype(np.int16))


def karaone(
    root,
    subject="MM09",
    n_trials=22,
    lengths=(300, 200, 400, 250),
    ending=".cnt",
    damage=None,
    seed=0,
):
    """One subject. Each phase starts with its prompt's mark, on its `MARKED` channel.

    `lengths` are the phases' least numbers of samples, in the order of `MARKED`.
    """
    rng = np.random.default_rng(seed)
    y = rng.permutation(np.arange(n_trials) % len(PROMPTS))
    sizes = np.array(lengths) + rng.integers(0, 9, (n_trials, 4))
    stops = np.cumsum(sizes + 20).reshape(n_trials, 4)  # 20 samples between phases
    starts = stops - sizes

    shape = (len(CNT_CHANNELS), stops[-1, -1] + 30)
    microvolts = 5 * rng.standard_normal(shape, dtype=np.float32)
    marked_rows = [CNT_CHANNELS.index(name) for name in MARKED.values()]
    for i, code in enumerate(y):
        microvolts[marked_rows, starts[i]] = mark(code)
        # Something to decode: each prompt has a channel that is louder in imagery.
        microvolts[21 + code, starts[i, 2] + 1 : stops[i, 2]] *= 4

    folder = root / "p/spoclab/users/szhao/EEG/data" / subject
    write_kinect_data(folder / "kinect_data", y, milliseconds=lengths[3])
    write_index(folder / "epoch_inds.mat", starts, sizes, damage)
    if ending == ".cnt":
        write_cnt(folder / "Acquisition 283 Data.cnt", microvolts)
    else:
        write_set(folder / "set_files" / "Data.set", microvolts)
    return folder


# Nguyen 2017


def nguyen(path, n_classes=3, n_trials=4, rows=64, seed=0):
    """One subject. Imagery starts with its class's mark on row 10, and rest on 33."""
    rng = np.random.default_rng(seed)
    imagined = rng.normal(size=(n_classes, n_trials, rows, 1280))
    rest = rng.normal(size=(n_classes, n_trials, rows, 512))
    for code in range(n_classes):
        imagined[code, :, 20 + code] *= 3  # something to decode
        imagined[code, :, 10, 0] = mark(code)
        rest[code, :, 33, 0] = mark(code)

    content = {}
    for name, X in {"last_beep": imagined, "end_trial": rest}.items():
        trials = X.reshape(n_classes * n_trials, rows, -1)
        variable = f"eeg_data_wrt_task_rep_no_eog_256Hz_{name}"
        content[variable] = cells(trials, shape=(n_classes, n_trials))
    path.parent.mkdir(parents=True, exist_ok=True)
    savemat(path, content)


# BCI Competition 2020, Track 3

TRACK_3_ONSET = 128  # the sample at which imagery starts
TRACK_3_TIMES = (np.arange(795) - TRACK_3_ONSET) / 0.256  # in ms, at 256 Hz


def write_labelled_part(path, variable, x, y):
    """A training or validation file, in MATLAB's version 5."""
    fields = {
        "x": x,
        "y": np.eye(5)[y].T,
        "fs": 256,
        "t": TRACK_3_TIMES,
        "clab": cells(BCI2020_CHANNELS),
        "className": cells(["Hello", "Helpme", "Stop", "Thankyou", "Yes"]),
    }
    savemat(path, {variable: fields})


def write_test_part(path, x):
    """A test file, in MATLAB's version 7.3 and without usable labels."""
    with h5py.File(path, "w", userblock_size=512) as file:
        references = []
        for name in BCI2020_CHANNELS:
            codes = np.array([list(name.encode())], np.uint16).T
            references.append(file.create_dataset(f"#refs#/{name}", data=codes).ref)
        clab = np.array([references]).T
        file.create_dataset("epo_test/clab", data=clab, dtype=h5py.ref_dtype)
        file["epo_test/x"] = x.T
        file["epo_test/y"] = np.zeros((x.shape[2], 5))
        file["epo_test/fs"] = [[256.0]]
        file["epo_test/t"] = TRACK_3_TIMES[:, None]
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def write_answer_sheet(path, answers, headings):
    """The sheet with each subject's test labels."""
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Track3"
    for subject, y in answers.items():
        if headings:
            sheet.cell(row=2, column=2 * subject, value=f"Data_Sample{subject:02}")
        for row, code in enumerate(y, start=4):
            sheet.cell(row=row, column=2 * subject + 1, value=int(code) + 1)
    book.save(path)


def bci2020(root, subjects=(1, 11), sizes=(15, 5, 10), headings=True):
    """The dataset's folder. Imagery starts with its class's mark on Cz."""
    root = root / "Track#3 Imagined speech classification"
    parts = {
        "epo_train": root / "Training set",
        "epo_validation": root / "Validation set",
        "epo_test": root / "Test set",
    }
    rng = np.random.default_rng(0)
    answers = {}
    for subject in subjects:
        for variable, n_trials in zip(parts, sizes, strict=True):
            y = rng.permutation(np.arange(n_trials) % 5)
            x = rng.normal(size=(len(TRACK_3_TIMES), len(BCI2020_CHANNELS), n_trials))
            x[TRACK_3_ONSET, BCI2020_CHANNELS.index("Cz")] = mark(y)

            path = parts[variable] / f"Data_Sample{subject:02}.mat"
            path.parent.mkdir(parents=True, exist_ok=True)
            if variable == "epo_test":
                write_test_part(path, x)
                answers[subject] = y
            else:
                write_labelled_part(path, variable, x, y)
    sheet = parts["epo_test"] / "Track3_Answer Sheet_Test.xlsx"
    write_answer_sheet(sheet, answers, headings)
    return root


# FEIS


def feis_csv(phase, labels):
    """The text of one phase's file."""
    position = FEIS_PHASES.index(phase)
    n_times = 256 if phase == "articulators" else 1280
    rows = [["Time:256Hz", "Epoch", *FEIS_CHANNELS, "Label", "Stage", "Flag"]]
    for epoch, label in enumerate(labels):
        microvolts = np.full((n_times, len(FEIS_CHANNELS)), 4200)
        microvolts[0, position] += 200 if label == "goose" else 100
        onset = 22 * epoch + 5 * position
        for i, sample in enumerate(microvolts.tolist()):
            rows.append([onset + i / 256, epoch, *sample, label, phase, ""])
    return "\n".join(",".join(map(str, row)) for row in rows)


def feis(root, subject="01", labels=("f", "goose", "n", "n", "goose", "f")):
    """One subject, with a sound for each prompt whose loudness tells its length.

    Each phase starts with 100 µV above the offset on a channel of its own, and with
    twice that for 'goose'.
    """
    folder = root / "data_eeg" / subject
    folder.mkdir(parents=True)
    for phase in FEIS_PHASES:
        with zipfile.ZipFile(folder / f"{phase}.zip", "w") as archive:
            archive.writestr(f"{phase}.csv", feis_csv(phase, labels))

    sounds = root / "data_wav" / subject / "wavs"
    sounds.mkdir(parents=True)
    for label in set(labels):
        sound = 0.1 * len(label) * np.sin(np.arange(44100))
        wavfile.write(sounds / f"{label}.wav", 44100, sound.astype(np.float32))
    return folder


# Checks


def check_first_sample(signals, row, classes, y):
    """Each trial starts with the mark of its class in this row."""
    expected = [mark(classes.index(name)) for name in y]
    np.testing.assert_allclose(signals[:, row, 0] * 1e6, expected, atol=0.2)
