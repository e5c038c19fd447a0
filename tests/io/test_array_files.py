"""MATLAB and NumPy files of any layout, and EEGLAB's epochs."""

from itertools import permutations

import h5py
import numpy as np
import pytest
from lab_files import (
    CODES,
    NAMES,
    RATE,
    STARTS,
    WORDS,
    cell,
    check,
    cut_microvolts,
    microvolts,
    pulses,
    write_mat_73,
)
from scipy.io import savemat

from speecheeg import InputError, load

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")

X = cut_microvolts()
UNNAMED = ["ch1", "ch2", "ch3"]
FACTS = {"fs": RATE, "channels": cell(NAMES)}


@pytest.fixture(params=[savemat, write_mat_73], ids=["5", "7.3"])
def read(request, tmp_path):
    """Save variables in one of MATLAB's two formats, and load them."""

    def save_and_load(variables, **options):
        request.param(tmp_path / "words.mat", variables)
        return load(tmp_path / "words.mat", **options)

    return save_and_load


def test_every_order_of_axes(read):
    for order in permutations(range(3)):
        variables = {"eeg": X.transpose(order), "word": CODES}
        check(read(variables | FACTS))
        trials = read(variables, sfreq=RATE)
        check(trials, names=UNNAMED)
        assert any("--data-key eeg:" in note for note in trials.notes)


def test_axes_that_only_the_user_knows(read):
    square = {"eeg": X[:3].transpose(1, 2, 0), "y": CODES[:3]} | FACTS
    with pytest.raises(InputError, match=r"trials,samples,channels or eeg:channels"):
        read(square)
    check(read(square, data_key="eeg:channels,samples,trials"), kept=slice(3))
    with pytest.raises(InputError, match="does not fit its 3 trials"):
        read(square, data_key="eeg:channels,trials,samples")


def test_keys(read):
    variables = {"rest": X[::-1], "imagined": X, "word": CODES, "hand": CODES[::-1]}
    variables = {"study": variables | FACTS}
    with pytest.raises(InputError, match=r"--data-key one of: study\.imagined .*rest"):
        read(variables)
    with pytest.raises(InputError, match=r"no variable 'wrd'.*study\.word"):
        read(variables, data_key="imagined", label_key="wrd")
    check(read(variables, data_key="study.imagined", label_key="word"))

    with pytest.raises(InputError, match="several lists of labels"):
        read({"eeg": X, "hand": CODES, "vowel": CODES[::-1]} | FACTS)


def test_kinds_of_label(read):
    check(read({"eeg": X, "y": cell(WORDS)} | FACTS), WORDS)
    one_hot = np.eye(2)[:, np.array(CODES) - 1]
    check(read({"x": X, "y": one_hot} | FACTS))
    named = {"x": X, "y": one_hot, "className": cell(["yes", "no"])}
    check(read(named | FACTS), WORDS)
    with pytest.raises(InputError, match="'y' has missing values"):
        read({"eeg": X, "y": [np.nan, *CODES[1:]]} | FACTS, label_key="y")


def test_cells_and_structs(read):
    uneven = [trial[:, : 50 - i].T for i, trial in enumerate(X)]
    trials = read({"eeg": cell(uneven), "y": CODES} | FACTS)
    check(trials)
    assert any("45 to 50 samples" in note for note in trials.notes)

    structs = [{"eeg": x, "word": word} for x, word in zip(X, WORDS, strict=True)]
    check(read({"trials": cell(structs)} | FACTS), WORDS)


def test_one_array_for_each_class(read):
    yes, no = [0, 3, 5], [1, 2]
    variables = {"yes": X[yes], "no": X[no]} | FACTS
    check(read(variables, data_key="yes+no"), WORDS, kept=yes + no)
    check(read({"eeg": cell([X[yes], X[no]])} | FACTS), kept=yes + no)


def test_continuous_recordings(read):
    data = microvolts()
    check(read({"eeg": data.T, "marker": pulses()} | FACTS, tmax=1))
    check(read({"cnt": data, "mrk": {"pos": STARTS + 1, "y": CODES}} | FACTS, tmax=1))
    timed = {"eeg": data, "onset": STARTS / RATE, "word": cell(WORDS)}
    check(read(timed | FACTS, tmax=1), WORDS)
    check(read({"eeg": data, "events": np.c_[STARTS + 1, CODES]} | FACTS, tmax=1))

    with_row = {"eeg": np.vstack([data, pulses()]), "fs": RATE}
    check(read(with_row, label_column="ch4", tmax=1), names=UNNAMED)


def test_one_run_of_several(read):
    run = {"X": microvolts().T, "trial": STARTS + 1, "y": CODES} | FACTS
    other = run | {"X": microvolts().T[:-9] * 2}
    check(read({"data": cell([other, run])}, data_key="data{2}.X", tmax=1))


def test_what_cannot_be_trials(read):
    with pytest.raises(InputError, match="flattened trials or features"):
        read({"X": X.reshape(6, -1), "y": CODES, "fs": RATE})
    with pytest.raises(InputError, match="--sfreq"):
        read({"X": X, "y": CODES})
    with pytest.raises(InputError, match=r"--label-key.*--label-from"):
        read({"X": X} | FACTS)
    with pytest.raises(InputError, match="no array of channels and samples"):
        read({"y": CODES})


def test_bad_matlab_files(tmp_path):
    path = tmp_path / "words.mat"
    for write in (savemat, write_mat_73):
        write(path, {"X": X, "y": CODES} | FACTS)
        path.write_bytes(path.read_bytes()[:3000])
        with pytest.raises(InputError, match=r"words\.mat: cannot be read"):
            load(tmp_path)

    write_mat_73(path, {"y": CODES})
    with h5py.File(path, "r+") as file:
        file.create_dataset("X", (10**6, 10**6), "f8", chunks=(10, 10))
    with pytest.raises(InputError, match="the limit is"):
        load(path)
    with h5py.File(path, "r+") as file:
        file["other"] = h5py.ExternalLink("other.mat", "X")
    with pytest.raises(InputError, match="points to data elsewhere"):
        load(path)


@pytest.mark.parametrize("turn", [np.asarray, np.transpose])
def test_one_npy_for_each_trial(tmp_path, turn):
    for number, (trial, word) in enumerate(zip(X, WORDS, strict=True)):
        np.save(tmp_path / f"{number}_{word}.npy", turn(trial[:, : 50 - number]))
    trials = load(tmp_path, label_from=r"_(?P<label>\w+)\.npy", sfreq=RATE)
    check(trials, WORDS, names=UNNAMED)


def test_labels_in_a_second_npy(tmp_path):
    np.save(tmp_path / "X.npy", X.transpose(0, 2, 1))
    np.save(tmp_path / "y.npy", WORDS)
    check(load(tmp_path, sfreq=RATE), WORDS, names=UNNAMED)
    np.save(tmp_path / "codes.npy", CODES)
    check(load(tmp_path, data_key="X", label_key="codes", sfreq=RATE), names=UNNAMED)


class Trap:
    """Unpickling this makes a file."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return (open, (str(self.path), "w"))


def test_an_npy_is_never_unpickled(tmp_path):
    np.save(tmp_path / "yes.npy", np.array([Trap(tmp_path / "sprung")]))
    with pytest.raises(InputError, match=r"yes\.npy: holds pickled"):
        load(tmp_path, label_from="name", sfreq=RATE)
    assert not (tmp_path / "sprung").exists()


def test_npz_with_other_names(tmp_path):
    path = tmp_path / "words.npz"
    facts = {"srate": RATE, "ch_names": NAMES, "recording": [1, 1, 1, 2, 2, 2]}
    np.savez(path, rest=X * 2, eeg=X.T, word=WORDS, **facts)
    trials = load(path, data_key="eeg", label_key="word")
    check(trials, WORDS)
    assert trials.meta["recording"].tolist() == list("111222")

    np.savez(path, X=X, y=WORDS, **facts)
    check(load(path, unit="uV"), WORDS)
    np.savez(path, X=microvolts().T, y=pulses(), sfreq=RATE, ch_names=NAMES)
    check(load(path, tmax=1))


def write_eeglab(path, events, write=savemat):
    """Epochs from -0.1 s. An event is its epoch, its samples from 0 and two fields."""
    data = microvolts()
    epochs = np.stack([data[:, start - 10 : start + 40] for start in STARTS], axis=-1)
    fields = [(name, object) for name in ("epoch", "latency", "type", "word")]
    rows = [(e + 1.0, 50 * e + 11.0 + at, *more) for e, at, *more in events]
    eeg = {
        "data": epochs,
        "nbchan": 3,
        "pnts": 50,
        "trials": 6,
        "srate": float(RATE),
        "xmin": -0.1,
        "xmax": 0.39,
        "chanlocs": np.array([(name,) for name in NAMES], [("labels", object)]),
        "event": np.array(rows, fields),
    }
    write(path, {"EEG": eeg}, appendmat=False)
    return path


def test_eeglab_epochs_are_labelled_at_time_0(tmp_path):
    events = []
    for epoch, (code, word) in enumerate(zip(CODES, WORDS, strict=True)):
        events.append((epoch, -8, 9.0, ""))
        events.append((epoch, 0.4, float(code), word))  # as after resampling
        events += [(epoch, 20, 3.0 - code, "")] * (epoch % 2)
    path = write_eeglab(tmp_path / "words.set", events)
    check(load(path))
    check(load(path, label_column="word"), WORDS)
    with pytest.raises(InputError, match="one of: type, word"):
        load(path, label_column="vowel")


def test_eeglab_epochs_with_several_events_at_0_or_none(tmp_path):
    events = [(0, -5, "fixation", ""), (0, 9, "button", "")]
    for epoch in range(1, 6):
        events += [(epoch, 0, "cue", ""), (epoch, 0, WORDS[epoch], "")]
    path = write_eeglab(tmp_path / "words.set", events)
    assert load(path).classes == ["cue/no", "cue/yes"]
    trials = load(path, classes=["yes", "no"])
    check(trials, WORDS, kept=slice(1, None))
    assert any("left out 1 of 6 epochs" in note for note in trials.notes)


def test_an_epoch_whose_only_event_is_not_its_class(tmp_path):
    events = [(0, -5, "fixation", "")] + [(e, 0, WORDS[e], "") for e in range(1, 6)]
    path = write_eeglab(tmp_path / "words.set", events)
    check(load(path), WORDS, kept=slice(1, None))


def test_labels_in_a_column_or_a_row_of_letters(read):
    variables = {"eeg": X, "info": np.c_[range(6), CODES]} | FACTS
    with pytest.raises(InputError, match=r"such as 'info\(:,1\)'"):
        read(variables, label_key="info")
    with pytest.raises(InputError, match=r"6 × 2, and has no info\(:,3\)"):
        read(variables, label_key="info(:,3)")
    check(read(variables, label_key="info(:,2)"))
    check(read({"eeg": X, "y": "abbaba"} | FACTS), list("abbaba"))
    check(read({"eeg": X, "hand": CODES} | FACTS, label_column="hand"))


def test_a_file_for_each_trial_with_its_label_inside(tmp_path):
    for number, (trial, word) in enumerate(zip(X, WORDS, strict=True)):
        savemat(tmp_path / f"{number}.mat", {"eeg": trial, "label": word} | FACTS)
    check(load(tmp_path), WORDS)


def test_eeglabs_struct_in_a_matlab_file(tmp_path):
    rows = list(zip(WORDS, STARTS + 1.0, strict=True))
    events = np.array(rows, [("type", object), ("latency", object)])
    eeg = {"data": microvolts(), "event": events, "urevent": events} | FACTS
    savemat(tmp_path / "run.mat", {"EEG": eeg | {"icaweights": np.eye(3)}})
    check(load(tmp_path / "run.mat", tmax=1), WORDS)


def test_rows_that_are_no_eeg_are_named(read):
    clock = np.arange(len(pulses())) / RATE
    variables = {"eeg": np.c_[microvolts().T, clock, pulses()], "fs": RATE}
    with pytest.raises(InputError, match="in ch5, give --label-column"):
        read(variables)
    notes = read(variables, label_column="ch5").notes
    assert any("a clock or codes: ch4." in note for note in notes)
    trials = read(variables, label_column="ch5", exclude=["ch4"])
    check(trials, names=UNNAMED)
    assert not any("a clock" in note for note in trials.notes)


def test_one_channel(read, tmp_path):
    variables = {"eeg": X[:, :1], "y": CODES, "fs": RATE}
    trials = read(variables, data_key="eeg:trials,samples")
    np.testing.assert_allclose(trials.X * 1e6, X[:, :1])

    np.save(tmp_path / "yes.npy", X[0, 0])
    trials = load(tmp_path / "yes.npy", label_from="name", sfreq=RATE)
    np.testing.assert_allclose(trials.X * 1e6, X[:1, :1])


def test_an_npy_with_named_fields(tmp_path):
    table = np.rec.fromarrays([*microvolts(), pulses()], names=[*NAMES, "marker"])
    np.save(tmp_path / "run.npy", table)
    check(load(tmp_path, sfreq=RATE, tmax=1))


def test_an_npz_that_may_be_turned(tmp_path):
    path = tmp_path / "words.npz"
    np.savez(path, X=X.transpose(0, 2, 1), y=CODES, sfreq=RATE)
    key = "X:trials,samples,channels"
    assert key in " ".join(load(path).notes)
    check(load(path, data_key=key), names=UNNAMED)


def test_more_trials_than_samples_and_no_labels(read):
    many = np.tile(X, (10, 1, 1)).transpose(1, 2, 0)  # 3 × 50 × 60
    options = {"sfreq": RATE, "label_from": "name"}
    with pytest.raises(InputError, match="does not say which axis is which"):
        read({"eeg": many}, **options)
    trials = read({"eeg": many}, data_key="eeg:channels,samples,trials", **options)
    assert trials.X.shape == (60, 3, 50)
    assert read({"eeg": many[..., :2]}, **options).X.shape == (2, 3, 50)
