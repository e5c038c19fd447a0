"""Effects and confounds to plant in real recordings, for `audit.py`.

These differ in form from the simulator's confounds, on which the checks were
developed, and their sizes are drawn afresh each time. Do not tune a check on them:
the error rates would then need new ones.
"""

from dataclasses import replace

import numpy as np
from scipy.signal import butter, sosfiltfilt

from speecheeg.data.trials import concatenate
from speecheeg.simulation.head import near
from speecheeg.simulation.waveforms import bump, coloured_noise

MICROVOLT = 1e-6
CORTEX = ["FC5", "FC6", "CP5", "CP6"]  # a place for each class
CORTEX_REACH = 0.05  # metres


def codes(trials):
    """Each trial's class, as a number."""
    return np.searchsorted(trials.classes, trials.y)


def levels(trials, rng):
    """`(n_trials, 1)`: a level from 0 to 1 for each class."""
    of_class = rng.permutation(np.linspace(0, 1, len(trials.classes)))
    return of_class[codes(trials), None]


def added(trials, pattern, course):
    """The trials plus a source: a pattern on the scalp times a course in volts."""
    return replace(trials, X=trials.X + pattern[..., None] * course[:, None])


def filtered(X, band, sfreq):
    """The signals within a band."""
    return sosfiltfilt(butter(2, band, "bandpass", fs=sfreq, output="sos"), X)


def class_patterns(trials, rng):
    """`(n_trials, n_channels)`: a broad patch for each class, with a peak of 1."""
    sites = rng.permutation(CORTEX)
    patches = np.array([near(trials.ch_names, [s], CORTEX_REACH) for s in sites])
    return (patches / patches.max(axis=1, keepdims=True))[codes(trials)]


def rhythm(trials, rng):
    """A true effect: each class has its own source of 8 to 30 Hz."""
    band = (8, 30)
    usual = np.median(filtered(trials.X, band, trials.sfreq).std(axis=-1))
    course = coloured_noise(rng, trials.X[:, 0].shape, trials.sfreq, band)
    return added(trials, class_patterns(trials, rng), 0.7 * usual * course)


def evoked(trials, rng):
    """A true effect: each class has its own slow wave, late in the trial."""
    usual = np.median(filtered(trials.X, (1, 30), trials.sfreq).std(axis=-1))
    wave = bump(trials.times, centre=0.7, width=0.1)[None]
    return added(trials, class_patterns(trials, rng), 1.0 * usual * wave)


def class_equals_recording(trials, rng):
    """A file for each class, a block for each, or files that favour one class."""
    y = np.sort(trials.y)
    recording = y.copy()
    kind = rng.choice(["files", "blocks", "favour"])
    if kind == "blocks":
        recording[:] = "1"
    if kind == "favour":
        mixed = rng.random(len(y)) < rng.uniform(0.2, 0.5)
        y[mixed] = rng.permutation(y[mixed])
    return replace(trials, y=y, meta=trials.meta.assign(recording=recording))


def temporal_drift(trials, rng):
    """Runs of 4 to 12 trials of a class, or a mix that shifts as time goes on."""
    places = np.arange(len(trials))
    if rng.random() < 0.5:
        turn = places // rng.integers(4, 13) % len(trials.classes)
        return replace(trials, y=np.array(trials.classes)[turn])
    blurred = places + rng.normal(0, rng.uniform(0.1, 0.4) * len(places), len(places))
    return replace(trials, y=np.sort(trials.y)[blurred.argsort().argsort()])


def overlap(trials, rng):
    """A processed copy of 10 to 100% of the trials follows them."""
    copy = trials[: round(rng.uniform(0.1, 1) * len(trials))]
    X = rng.uniform(0.5, 2) * copy.X
    if rng.random() < 0.7:
        X = filtered(X, (rng.uniform(1, 4), rng.uniform(25, 45)), trials.sfreq)
    if rng.random() < 0.5:
        X = X - X.mean(axis=1, keepdims=True)
    later = copy.meta["order"] + len(trials)
    copy = replace(copy, X=X, meta=copy.meta.assign(order=later, trial=later))
    return concatenate([trials, copy], trials.name)


def pre_cue(trials, rng):
    """Expectation: a slow ramp of 10 to 30 µV at the class's place, from rest on."""
    patterns = class_patterns(trials, rng)[..., None]
    ramp = -rng.uniform(10, 30) * MICROVOLT * patterns * trials.times
    return replace(
        trials, X=trials.X + ramp, phases={"rest": trials.phases["rest"] + ramp}
    )


def cue_response(trials, rng):
    """An occipital wave of 5 to 20 µV, whose latency and size the class sets."""
    jitter = rng.normal(0, 0.015, size=(len(trials), 1))
    t = trials.times - 0.12 - 0.1 * levels(trials, rng) - jitter
    wave = bump(t, centre=0, width=0.03) - bump(t, centre=0.1, width=0.05)
    size = rng.uniform(5, 20) * MICROVOLT * (0.5 + 0.5 * levels(trials, rng))
    return added(trials, near(trials.ch_names, ["O1", "O2"], 0.05), size * wave)


def ocular(trials, rng):
    """Blinks whose frequency the class sets, or saccades whose direction it sets."""
    shape = (len(trials), 1)
    t = trials.times - rng.uniform(0.2, 0.6, size=shape)
    if rng.random() < 0.5:
        blinks = rng.random(shape) < 0.1 + 0.8 * levels(trials, rng)
        course = rng.uniform(80, 200) * blinks * bump(t, centre=0, width=0.06)
        pattern = near(trials.ch_names, ["Fp1", "Fp2"], 0.05)
    else:
        looks = rng.random(shape) < 0.8
        step = (1 + np.tanh(t / 0.015)) / 2
        course = rng.uniform(40, 160) * looks * (levels(trials, rng) - 0.5) * step
        left, right = (near(trials.ch_names, [s], 0.05) for s in ("AF7", "AF8"))
        pattern = left - right
    return added(trials, pattern, MICROVOLT * course)


def muscle(trials, rng):
    """A burst over one temple, of up to 4 to 15 µV RMS as the class sets."""
    shape = (len(trials), 1)
    band = (20, trials.sfreq / 2)
    noise = coloured_noise(rng, trials.X[:, 0].shape, trials.sfreq, band)
    burst = bump(trials.times - rng.uniform(0.3, 0.7, shape), centre=0, width=0.2)
    size = rng.uniform(4, 15) * levels(trials, rng) * rng.lognormal(0, 0.3, shape)
    pattern = near(trials.ch_names, [rng.choice(["T7", "T8"])], 0.03)
    return added(trials, pattern, MICROVOLT * size * burst * noise)


def imbalance(trials, rng):
    """One class is 2 to 7 times as frequent as each of the others."""
    weights = np.ones(len(trials.classes))
    weights[0] = rng.uniform(2, 7)
    sizes = np.round(len(trials) * weights / weights.sum()).astype(int)
    sizes[0] += len(trials) - sizes.sum()
    return replace(trials, y=rng.permutation(np.repeat(trials.classes, sizes)))


EFFECTS = {"none": lambda trials, rng: trials, "rhythm": rhythm, "evoked": evoked}
# These set the labels, so they come before an effect. The others come after it.
SCHEDULES = {
    "class-equals-recording": class_equals_recording,
    "temporal-drift": temporal_drift,
    "imbalance": imbalance,
}
SIGNALS = {
    "overlap": overlap,
    "pre-cue": pre_cue,
    "cue-response": cue_response,
    "ocular": ocular,
    "muscle": muscle,
}


def planted(trials, confound, effect, seed):
    """The trials with this confound, if any, and this effect."""
    rng = np.random.default_rng([seed, 1])  # the same confound, whatever the effect
    if confound in SCHEDULES:
        trials = SCHEDULES[confound](trials, rng)
    trials = EFFECTS[effect](trials, np.random.default_rng([seed, 2]))
    if confound in SIGNALS:
        trials = SIGNALS[confound](trials, rng)
    return trials
