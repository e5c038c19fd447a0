"""Tiny folders in the layouts of the datasets on OpenNeuro.

Each trial has a spike on the first sample of its speech. The spike's height gives away
the class and its channel the condition, so a test can tell whether a reader has put the
right samples under the right label, in the right unit.
"""

import json

import mne
import numpy as np
import pandas as pd

DIRECTIONS = ["up", "down", "right", "left"]
SCALP = [f"{bank}{number}" for bank in "ABCD" for number in range(1, 33)]
EXTERNAL = [f"EXG{number}" for number in range(1, 9)]
RUNS = (0, 1, 1, 2, 2)  # the conditions, in the order of the study
MARKED = {"spoken": "A5", "imagined": "B7", "visualised": "D32"}
CONDITIONS = list(MARKED)
WORDS = ["child", "daughter", "father", "wife", "four", "three", "ten", "six"]
WORD_CODES = dict(zip(WORDS, [111, 112, 113, 114, 125, 126, 127, 128], strict=True))


def height(number):
    """The microvolts of the spike of the class with this number."""
    return 200 + 50 * number


def check_spikes(trials, channel, classes, at=0):
    """Each trial has its class's spike at this sample of this channel, and no other."""
    microvolts = 1e6 * trials.X.astype(float)
    row = trials.ch_names.index(channel)
    expected = [height(classes.index(name)) for name in trials.y]
    np.testing.assert_allclose(microvolts[:, row, at], expected, atol=15)
    microvolts[:, row, at] = 0
    assert np.abs(microvolts).max() < 15


def noise(shape, seed=0):
    """Whole microvolts between -4 and 4."""
    return np.random.default_rng(seed).integers(-4, 5, shape, dtype=np.int32)


def write_bdf(path, names, microvolts, status, sfreq):
    """A file as BioSemi's program writes it, but in steps of 1 µV."""
    n_records = len(status) // sfreq
    n_signals = len(names) + 1

    def fields(values, width):
        return "".join(str(value).ljust(width) for value in values)

    header = "BIOSEMI" + " " * 160 + "01.02.2010.00.00"
    header += fields([256 * (n_signals + 1)], 8) + "24BIT".ljust(44)
    header += fields([n_records, 1], 8) + fields([n_signals], 4)
    header += fields([*names, "Status"], 16) + " " * 80 * n_signals
    header += fields(["uV"] * len(names) + ["Boolean"], 8)
    for limit in (-(2**23), 2**23 - 1) * 2:
        header += fields([limit] * n_signals, 8)
    header += " " * 80 * n_signals + fields([sfreq] * n_signals, 8)
    header += " " * 32 * n_signals

    # The amplifier sets bit 20 throughout, and bit 16 when it starts to save.
    flags = 2**20 + 2**16 * (np.arange(len(status)) < sfreq // 8)
    rows = np.vstack([microvolts, status | flags])[:, : n_records * sfreq]
    records = rows.reshape(n_signals, n_records, sfreq).swapaxes(0, 1)
    words = np.ascontiguousarray(records, "<i4").view(np.uint8).reshape(-1, 4)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(b"\xff" + header.encode() + words[:, :3].tobytes())


def unreferenced(microvolts, n_scalp):
    """With what a BioSemi file has besides: offsets, and hum that the ears share."""
    microvolts[n_scalp : n_scalp + 2] = 0
    hum = (900 * np.sin(np.arange(microvolts.shape[1]) / 3)).astype(np.int32)
    offsets = 100 * np.arange(len(microvolts), dtype=np.int32)[:, None]
    return microvolts + hum + offsets


def describe(root, name, **more):
    """The file that makes a folder BIDS."""
    root.mkdir(parents=True, exist_ok=True)
    fields = {"Name": name, "BIDSVersion": "1.4"} | more
    (root / "dataset_description.json").write_text(json.dumps(fields), "utf-8")


def unfetch(root, files, as_links=True):
    """Put DataLad's placeholders in the place of these files."""
    (root / ".datalad").mkdir(exist_ok=True)
    for file in list(files):
        key = f"MD5E-s{file.stat().st_size}--99304b3e{file.suffix}"
        file.unlink()
        if as_links:
            up = "../" * (len(file.relative_to(root).parts) - 1)
            file.symlink_to(f"{up}.git/annex/objects/4X/xf/{key}/{key}")
        else:
            file.write_text(f"/annex/objects/{key}\n", "utf-8")


# Nieto 2022


def nieto_design(per_run, seed=0):
    """The run, the marked condition and the class of each trial."""
    rng = np.random.default_rng(seed)
    trials = []
    for run, condition in enumerate(RUNS):
        for direction in rng.permutation(per_run) % 4:
            trials.append((run, condition, direction))
    return trials


def performed(subject, session, run):
    """The condition that was really carried out."""
    return (
        "visualised" if (subject, session, run) == (3, 1, 2) else CONDITIONS[RUNS[run]]
    )


def nieto_raw(root, subject=1, session=1, per_run=4, sfreq=128, scalp=SCALP, lost=()):
    """One raw recording. `lost` has the numbers of the trials without a cue marker."""
    design = nieto_design(per_run, seed=session)
    names = [*scalp, *EXTERNAL]
    n_times = sfreq * (4 + 4 * len(design) + 2 * len(RUNS))
    microvolts = noise((len(names), n_times), seed=session)
    status = np.zeros(n_times, np.int32)

    def mark(seconds, code):
        start = round(seconds * sfreq)
        status[start : start + sfreq // 16] = code

    for seconds, code in [(0.25, 11), (0.5, 13), (1.5, 14)]:
        mark(seconds, code)
    for number, (run, condition, direction) in enumerate(design):
        cue = 4.5 + 4 * number + 2 * run
        if number % per_run == 0:
            for before, code in [(2, 16), (1.75, 51), (1.5, 15), (1, 21 + condition)]:
                mark(cue - before, code)
        steps = [(-0.25, 42), (0.5, 44), (3, 45), (3.125, 46), (3.25, 17), (3.375, 61)]
        for after, code in steps:
            mark(cue + after, code)
        if number not in lost:
            mark(cue, 31 + direction)

        first = round((cue + 0.5) * sfreq)
        channel = MARKED[performed(subject, session, run)]
        microvolts[names.index(channel), first] += height(direction)
        microvolts[names.index("EXG7"), first] += 2 * height(direction)
        microvolts[0, first - 1] += 999  # the arrow is still on the screen

    describe(root, "Inner Speech")
    stem = f"sub-{subject:02}/ses-{session:02}"
    path = root / stem / "eeg" / f"{stem.replace('/', '_')}_task-innerspeech_eeg.bdf"
    write_bdf(path, names, unreferenced(microvolts, len(scalp)), status, sfreq)
    return path


def nieto_epochs(
    root, subject=1, session=1, per_run=4, scalp=SCALP, sfreq=256, glance=0
):
    """One recording of the derivatives, without the correction of subject 3.

    With a `glance` of some microvolts, the eyes follow the arrow.
    """
    design = np.array(nieto_design(per_run, seed=session))
    runs, conditions, directions = design.T
    names = [*scalp, *EXTERNAL]
    microvolts = noise((len(design), len(names), round(4.5 * sfreq) + 1), seed=session)
    for trial, run, direction in zip(microvolts, runs, directions, strict=True):
        channel = MARKED[performed(subject, session, run)]
        trial[names.index(channel), sfreq] += height(direction)
        trial[names.index("EXG7"), sfreq] += 2 * height(direction)
        trial[0, sfreq - 1] += 999
        trial[names.index("EXG3"), 2 * sfreq :] += glance * direction

    samples = 1024 * (40 + 7 * np.arange(len(design)))
    events = np.column_stack([samples, 0 * samples, 31 + directions])
    codes = {"Arriba": 31, "Abajo": 32, "Derecha": 33, "Izquierda": 34}
    info = mne.create_info(names, sfreq, "eeg")
    epochs = mne.EpochsArray(
        1e-6 * microvolts, info, events, -0.5, codes, verbose="error"
    )

    describe(root, "Inner Speech")
    folder = root / "derivatives" / f"sub-{subject:02}" / f"ses-{session:02}"
    folder.mkdir(parents=True, exist_ok=True)
    stem = folder / f"sub-{subject:02}_ses-{session:02}"
    for kind, picks in [("eeg", scalp), ("exg", EXTERNAL), ("baseline", names)]:
        part = epochs[:1] if kind == "baseline" else epochs.copy()
        part.pick(picks).save(f"{stem}_{kind}-epo.fif", verbose="error")
    listed = np.column_stack([samples, directions, conditions, 0 * samples + session])
    listed.dump(f"{stem}_events.dat")
    (folder / f"{stem.name}_report.pkl").write_bytes(b"never opened")
    return folder


# ds004196


def ds004196(root, subject=1, n_trials=16, sfreq=512):
    """One subject, whose first trial starts late and whose table lacks the last."""
    scalp = mne.channels.make_standard_montage("biosemi64").ch_names
    names = [*scalp, *EXTERNAL]
    words = [WORDS[i % 8] for i in np.random.default_rng(subject).permutation(n_trials)]
    microvolts = noise((len(names), sfreq * (8 + 4 * n_trials)))
    status = np.zeros(microvolts.shape[1], np.int32)
    status[sfreq : sfreq + 5] = 127  # a stray trigger
    for number, word in enumerate(words):
        fixation = round(sfreq * (6.25 + 4 * number))
        for after, code in [(0, 1), (1, WORD_CODES[word]), (3, 2)]:
            status[fixation + after * sfreq :][:5] = code
        microvolts[names.index("T7"), fixation + sfreq] += height(WORDS.index(word))

    describe(root, "Bimodal dataset on Inner speech")
    folder = root / f"sub-{subject:02}" / "ses-EEG" / "eeg"
    stem = f"sub-{subject:02}_ses-EEG_task-inner"
    path = folder / f"{stem}_eeg.bdf"
    write_bdf(path, names, unreferenced(microvolts, 64), status, sfreq)

    spelling = {"T7": "T7 (T3)", "T8": "T8 (T4)", "Iz": "Iz (inion)", "AFz": "Afz"}
    rows = [f"{spelling.get(name, name)}\tn/a\tn/a" for name in scalp]
    (folder / f"{stem}_channels.tsv").write_text(
        "\n".join(["name\ttype\tunits", *rows]), "utf-8"
    )
    rows = [f"{4000 * i}\t4000.0\t{word}" for i, word in enumerate(words[:-1])]
    text = "\r\n".join(["onset\tduration\ttrial_type", *rows])
    (folder / f"{stem}_events.tsv").write_bytes(text.encode())
    return path, words


# Chisco

TOPICS = ["自然和天气", "家庭关系和家庭事件", "健康和安全建议"]


def chisco(root, runs=(1, 2, 10), n_trials=6, scalp=("Ft7", "Cz", "FPz")):
    """One subject. The last sentence of each run has no topic."""
    describe(root, "Chisco")
    folder = root / "derivatives" / "preprocessed_fif" / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    types = ["eeg"] * len(scalp) + ["eog", "eog", "stim"]
    info = mne.create_info([*scalp, "VEO", "HEO", "Trigger"], 500, types)
    topic_of = {}
    for run in runs:
        sentences = [f"第{run}组第{number}句" for number in range(n_trials + 1)]
        topics = np.random.default_rng(run).permutation(n_trials) % 3
        topic_of |= dict(zip(sentences, topics.tolist(), strict=False))
        metadata = pd.DataFrame({"Word": [f"{text} " for text in sentences]})
        events = np.array([[5000 * (i + 1), 0, 65380] for i in range(n_trials + 1)])
        for row, (task, tmin, n_times) in enumerate(
            [("read", 0, 2501), ("imagine", 5, 1651)]
        ):
            microvolts = noise((n_trials + 1, len(types), n_times), seed=run)
            microvolts[:-1, row, 0] += height(topics)
            epochs = mne.EpochsArray(
                1e-6 * microvolts,
                info,
                events,
                tmin,
                metadata=metadata,
                verbose="error",
            )
            name = f"sub-01_task-{task}_run-0{run}_eeg.fif"
            epochs.save(folder / name, verbose="error")

        raw = root / "sub-01" / "ses-01" / "eeg"
        raw.mkdir(parents=True, exist_ok=True)
        (raw / f"sub-01_ses-01_task-imagine_run-0{run}_eeg.edf").write_bytes(b"unread")

    (root / "json").mkdir()
    maps = {"textmaps": topic_of, "classnumber": dict(enumerate(TOPICS))}
    for name, content in maps.items():
        text = json.dumps(content, ensure_ascii=False)
        (root / "json" / f"{name}.json").write_text(text, encoding="utf-8")
    return folder


# Track 3 as BIDS

PHRASES = ["Hello", "Help me", "Stop", "Thank you", "Yes"]


def write_edf(path, names, microvolts, sfreq):
    """An EDF file, filled up to a whole second as the format needs."""
    microvolts = np.pad(microvolts, [(0, 0), (0, -microvolts.shape[1] % sfreq)])
    info = mne.create_info(list(names), sfreq, "eeg")
    raw = mne.io.RawArray(1e-6 * microvolts, info, verbose="error")
    path.parent.mkdir(parents=True, exist_ok=True)
    raw.export(path, verbose="error", overwrite=True)


def track3(root, counts=(10, 5, 5), names=("Fp1", "Cz", "T7"), loud=None):
    """One subject's three runs. The epoch with the number `loud` is very noisy."""
    source = [{"URL": "https://osf.io/pq7vb/overview"}]
    describe(root, "2020 BCI competition, track 3", SourceDatasets=source)
    for run, n_trials in enumerate(counts):
        classes = np.random.default_rng(run).permutation(n_trials) % 5
        epochs = noise((n_trials, len(names), 795), seed=run)
        epochs[:, 1, 128] += height(classes)
        epochs[:, 0, [127, 640]] += 999  # just outside the imagery
        if loud is not None:
            epochs[loud] *= 5
            epochs[loud] += 3000

        stem = root / "sub-01" / "eeg" / f"sub-01_task-imaginedSpeech_run-0{run}"
        write_edf(stem.with_name(f"{stem.name}_eeg.edf"), names, np.hstack(epochs), 256)
        rows = ["onset\tduration\ttrial_type\tvalue\tsample"]
        for i, number in enumerate(classes):
            cells = [795 * i / 256, 795 / 256, PHRASES[number], number + 1, 795 * i]
            rows.append("\t".join(map(str, cells)))
        table = stem.with_name(f"{stem.name}_events.tsv")
        table.write_text("\n".join(rows), encoding="utf-8-sig")
