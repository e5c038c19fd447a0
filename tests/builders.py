"""Small recordings with known content."""

import mne
import numpy as np

from speecheeg import decoder, simulate

CHANNELS = ["F7", "FC3", "C5", "T7", "CP5", "FCz", "C6", "T8"]
MARK = 100e-6  # volts, a hundred times the noise around it


def small(**changes):
    """A simulated dataset that every decoder fits in a second or so."""
    design = {
        "n_subjects": 1,
        "class_names": ["ba", "ku"],
        "n_per_class": 30,
        "ch_names": CHANNELS,
        "rate": 100,
        "durations": {"rest": 1, "stimulus": 1, "imagined": 1, "spoken": 1},
    }
    design.update(changes)
    return simulate(**design)


def brief(name, **settings):
    """A decoder that trains for two epochs, and stops early if it can."""
    short = {"random_state": 0}
    for setting in decoder(name).get_params():
        if setting.endswith(("epochs", "iterations", "patience")):
            short[setting] = 2
    short.update(settings)
    return decoder(name, "quick", **short)


def marked_channel(label):
    """The channel that carries the mark of an event with this label."""
    return "C3" if label == "yes" else "C4"


def marked_raw(labels=("yes", "no") * 6, names=("C3", "Cz", "C4"), sfreq=100.0, seed=0):
    """Noise with a 1 s event every 2 s.

    Each event's first sample is 100 µV on C3 for 'yes', and on C4 otherwise.
    """
    seconds = 2 * len(labels) + 2
    shape = (len(names), int(sfreq) * seconds)
    data = np.random.default_rng(seed).normal(size=shape) * 1e-6

    onsets = 1.0 + 2 * np.arange(len(labels))
    for onset, label in zip(onsets, labels, strict=True):
        row = names.index(marked_channel(label))
        data[row, int(onset * sfreq)] = MARK

    info = mne.create_info(list(names), sfreq, "eeg")
    raw = mne.io.RawArray(data, info, verbose="error")
    return raw.set_annotations(mne.Annotations(onsets, 1.0, labels))


def check_marks(trials):
    """The marks come out with the right label, channel, unit and first sample."""
    rows = [trials.ch_names.index(marked_channel(label)) for label in trials.y]
    first_samples = trials.X[np.arange(len(trials)), rows, 0]
    np.testing.assert_allclose(first_samples, MARK, rtol=0.01)


def write(raw, path):
    """Save an MNE object in the format that the path's ending names."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".fif":
        raw.save(path, verbose="error")
    else:
        raw.export(path, verbose="error")
    return path
