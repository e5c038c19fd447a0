"""MOABB's speech datasets, read by MOABB's own code from files that are written here.

Only the step that downloads is replaced.
"""

import mne
import numpy as np
import published
import pytest
from published import DIRECTIONS, MARKED, check_spikes, height, noise
from scipy.io import savemat

from speecheeg import InputError, load
from speecheeg.evaluation.protocols import PROTOCOLS, strictest

datasets = pytest.importorskip("moabb.datasets")
pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


def offline(dataset, data_path):
    """The dataset with its files at hand."""
    dataset.data_path = data_path
    dataset._prefetch_nemar_sourcedata = lambda *arguments, **options: None
    return dataset


def check_groups_stay_whole(trials, groups):
    """No fold of the strict or the shuffled protocol parts rows of one group."""
    for name in (strictest(trials), "shuffled"):
        for fold in PROTOCOLS[name].split(trials, 0):
            assert not set(groups[fold.train]) & set(groups[fold.test])


def test_nieto(tmp_path):
    scalp = ["A1", *MARKED.values()]
    paths = {n: published.nieto_raw(tmp_path, 3, n, scalp=scalp) for n in (1, 2, 3)}
    source = offline(datasets.Nieto2022(), lambda subject, session: paths[session])

    trials = load(source, subjects=3)
    assert trials.X.shape == (4 + 8 + 8, 4, 2.5 * 128)
    assert trials.classes == sorted(DIRECTIONS)
    assert trials.eog.shape[1] == 6
    check_spikes(trials, "B7", DIRECTIONS)
    own = load(tmp_path)
    np.testing.assert_allclose(trials.X, own.X, atol=1e-8)
    assert trials.tmin == own.tmin == 0.5

    visualised = load(source, subjects=3, phase="visualised")
    assert len(visualised) == 12 + 8 + 8
    check_spikes(visualised, "D32", DIRECTIONS)
    both = load(source, subjects=3, classes="inner/up pronounced/up")
    assert np.unique(both.y, return_counts=True)[1].tolist() == [5, 3]


def test_nguyen(tmp_path):
    cells = np.empty((2, 5), object)
    for number, trial in np.ndindex(cells.shape):
        microvolts = noise((64, 1280), seed=trial + 5 * number).astype(float)
        microvolts[1, [0, 358, 716]] += height(number)  # where the windows start
        cells[number, trial] = microvolts
    path = tmp_path / "sub-01.mat"
    savemat(path, {"eeg_data_wrt_task_rep_no_eog_256Hz_last_beep": cells})
    source = offline(datasets.Nguyen2017_L(), lambda subject: path)

    trials = load(source, subjects=1, tmax=1)
    assert trials.X.shape == (30, 60, 256)
    check_spikes(trials, "Fz", ["cooperate", "independent"])
    check_groups_stay_whole(trials, np.arange(30) // 3)

    assert load(source, subjects=1, tmax=2).X.shape[-1] == 512
    for span in ({"tmax": 2.1}, {"tmin": -0.1}):
        with pytest.raises(InputError, match="run from 0 to 2 s"):
            load(source, subjects=1, **span)


@pytest.fixture
def pressel(tmp_path):
    """A file whose trials are imagined and spoken in turn. The third is very loud."""
    vowels = np.array([0, 1, 1, 0, 0, 1, 1, 0])
    is_spoken = np.arange(8) % 2
    microvolts = noise((8, 6, 4096)).astype(float)
    microvolts[np.arange(8), is_spoken, 0] += height(vowels)
    microvolts[2, 5] *= 10_000
    flagged = np.where(np.arange(8) == 4, 2, 1)
    rows = np.column_stack(
        [microvolts.reshape(8, -1), is_spoken + 1, vowels + 1, flagged]
    )
    savemat(tmp_path / "sub-01_eeg.mat", {"EEG": rows})
    return lambda subject: tmp_path / "sub-01_eeg.mat"


def test_pressel(pressel, tmp_path):
    source = offline(datasets.Pressel2016(include_pronounced=True), pressel)
    vowels = ["vowel_a", "vowel_e"]
    imagined = load(source, subjects=1, exclude="P4", tmax=4)
    assert imagined.X.shape == (4, 5, 4096)
    check_spikes(imagined, "F3", vowels)
    assert any("1 trials that overlap a span" in note for note in imagined.notes)

    spoken = load(source, subjects=1, phase="spoken")
    assert (spoken.phase, len(spoken)) == ("spoken", 4)
    check_spikes(spoken, "F4", vowels)

    for phase, by_moabb in [("imagined", imagined), ("pronounced", spoken)]:
        own = load(
            tmp_path, phase=phase, exclude="P4", tmax=by_moabb.X.shape[-1] / 1024
        )
        assert own.y.tolist() == by_moabb.y.tolist()
        np.testing.assert_allclose(own.X, by_moabb.X[:, :5], atol=1e-9)

    filtered = load(source, subjects=1, band=(1, 30), channels="P4", tmax=4)
    assert np.abs(filtered.X[[0, 2, 3]]).max() < 15e-6  # nothing of the loud one
    with pytest.raises(InputError, match="run from 0 to 4 s"):
        load(source, subjects=1, tmax=4.05)
    with pytest.raises(InputError, match="include_pronounced=True"):
        load(offline(datasets.Pressel2016(), pressel), subjects=1, phase="spoken")


def test_aguilera(tmp_path, monkeypatch):
    from moabb.datasets import aguilera_rodriguez2025 as module
    from moabb.datasets.download import _normalize_destination

    words = ["avanzar", "retroceder", "derecha", "izquierda"]
    cues = np.array([0, 0, 1, 2, 3, 1, 3, 2])

    def recording(onsets, classes, seed):
        microvolts = noise((24, 500 * 52), seed).astype(float)
        microvolts[4, np.round(500 * onsets).astype(int)] += height(classes)
        return microvolts

    onsets = (1 + 6 * np.arange(8)[:, None] + [0, 1.4, 2.8]).ravel()
    info = mne.create_info([f"Channel {i + 1}" for i in range(24)], 500, "eeg")
    volts = 1e-6 * recording(onsets, cues.repeat(3), seed=1)
    raw = mne.io.RawArray(volts, info, verbose="error")
    codes = [f"OVTK_StimulationId_Label_0{cue + 1}" for cue in cues.repeat(3)]
    raw.annotations.append(onsets, 0, codes)
    raw.annotations.append(onsets + 0.1, 0, "OVTK_StimulationId_Beep")
    paths = []
    for addresses, ending in [
        (module._SUBJECT_URLS, ".edf"),
        (module._SUBJECT_URLS_GAMIFIED, ".xdf"),
    ]:
        folder = tmp_path / "MNE-aguilerarodriguez2025-data"
        paths.append(_normalize_destination(addresses[1], folder).with_suffix(ending))
        paths[-1].parent.mkdir(parents=True)
        paths[-1].touch()
    raw.export(paths[0], overwrite=True, verbose="error")

    # The second session, as MOABB's reader of XDF hands it over.
    onsets = 1.0 + 6 * np.arange(8)
    game = recording(onsets, cues, seed=2)
    game[:, np.round(500 * (onsets + 1.4)).astype(int)] += 999  # speaking aloud
    streams = [
        {"info": {"type": ["EEG"]}, "time_series": game.T, "time_stamps": [70.0]},
        {
            "info": {"type": ["Markers"]},
            "time_series": [[words[cue].upper()] for cue in cues],
            "time_stamps": 70 + onsets,
        },
    ]
    monkeypatch.setattr(module, "read_xdf", lambda path: (streams, {}))
    source = offline(datasets.AguileraRodriguez2025(), lambda subject: paths)

    trials = load(source, subjects=1)
    assert trials.X.shape == (24 + 8, 24, 700)
    check_spikes(trials, "C3", words)
    assert trials.meta["trial"].nunique() == 16
    check_groups_stay_whole(trials, np.append(np.arange(24) // 3, 8 + np.arange(8)))
    assert sum("microvolts" in note for note in trials.notes) == 1
    assert not any("annotated as bad" in note for note in trials.notes)

    from_folder = load(tmp_path)
    assert from_folder.subjects == ["S01"]
    np.testing.assert_array_equal(from_folder.X, trials.X)
    assert from_folder.meta["trial"].equals(trials.meta["trial"])
