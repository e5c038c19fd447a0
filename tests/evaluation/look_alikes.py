"""Copies of a recording, and distinct trials that are made to look like copies."""

import numpy as np
from scipy import signal

RATE = 128  # Hz
MARGIN = 256  # samples at each end of a recording, in which a filter settles


def recording(rng, n_trials, n_channels, n_times):
    """Noise that falls with frequency and is correlated between channels, like EEG."""
    white = rng.normal(size=(n_channels, n_trials * n_times + 2 * MARGIN))
    sources = signal.lfilter([0.3], [1, -0.95], white)
    mixing = rng.normal(size=(n_channels, n_channels)) / np.sqrt(n_channels)
    return 0.4 * sources + mixing @ sources + sources[:1]


def cut(samples, n_times):
    """A recording's consecutive trials."""
    inner = samples[:, MARGIN:-MARGIN]
    return inner.reshape(len(samples), -1, n_times).swapaxes(0, 1)


def band_pass(low, high, causal=False):
    """A Butterworth filter, as a function of a recording."""
    sections = signal.butter(4, (low, high), "bandpass", fs=RATE, output="sos")
    apply = signal.sosfilt if causal else signal.sosfiltfilt
    return lambda samples: apply(sections, samples)


def notched(samples):
    return signal.lfilter(*signal.iirnotch(50, 30, fs=RATE), samples)


def resampled(samples):
    """Down to half the rate, and back."""
    halved = signal.resample_poly(samples, 1, 2, axis=1)
    return signal.resample_poly(halved, 2, 1, axis=1)


def rescaled(samples):
    """In another unit, upside down, and with a gain for each channel."""
    return -1e6 * np.linspace(0.3, 3, len(samples))[:, None] * samples


def averaged(samples):
    return samples - samples.mean(axis=0)


COPIES = {
    "rescaled": rescaled,
    "notch": notched,
    "resampled": resampled,
    "average reference": averaged,
    "first channel as reference": lambda samples: samples - samples[0],
    "1-40 Hz": band_pass(1, 40),
    "1-40 Hz, causal": band_pass(1, 40, causal=True),
    "8-30 Hz, causal": band_pass(8, 30, causal=True),
    "1-40 Hz, average reference": lambda samples: averaged(band_pass(1, 40)(samples)),
    "8-13 Hz": band_pass(8, 13),
}


def distinct_trials(rng, n_trials, n_channels, n_times, n_classes=4):
    """Classes, and for each kind of look-alike trials of which none is a copy."""
    y = np.arange(n_trials) % n_classes
    samples = recording(rng, n_trials, n_channels, n_times)
    noise = cut(samples, n_times)

    times = np.arange(n_times) / RATE
    strength = 10 ** rng.uniform(0.3, 2)  # 2 to 100 times the noise
    source = strength * rng.normal(size=(n_channels, 1))
    gain = rng.lognormal(0, 0.3, size=(n_trials, 1, 1))
    jitter = rng.normal(size=(n_trials, 1, 1))

    bump = np.exp(-(((times - times.mean() - 0.02 * jitter) / 0.03) ** 2))
    templates = strength * rng.normal(size=(n_classes, n_channels, n_times))
    cycles = (8 + 9 * y[:, None, None] / n_classes) * times
    flicker = sum(np.sin(2 * np.pi * harmonic * cycles) for harmonic in (1, 2, 3))
    session = np.arange(n_trials * n_times).reshape(n_trials, 1, n_times) / RATE
    spikes = rng.random((n_trials, 1, n_times)) < 0.1 / n_times
    railed = rng.random((n_trials, n_channels, 1)) < 0.7

    return y, {
        "evoked response": noise + gain * source * bump,
        "response in every channel and band": noise + gain * templates[y],
        "flicker": noise + source * flicker,
        "hum": noise + 10 * source * np.sin(2 * np.pi * 50.03 * session),
        "drift": noise + 10 * source * np.sin(2 * np.pi * 0.07 * session),
        "spikes": noise + 10 * source * spikes,
        "steps": noise + 10 * source * spikes.cumsum(axis=-1),
        "narrow band": cut(band_pass(8, 12)(samples), n_times),
        "slow band": cut(band_pass(0.1, 3)(samples), n_times),
        "railed channels": np.where(railed, 187.5, noise),
    }
