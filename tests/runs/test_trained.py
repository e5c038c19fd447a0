"""Saved decoders, and predictions for new recordings."""

import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
from builders import brief, marked_raw, small, write

from speecheeg import DECODERS, InputError, load, load_decoder, predict, read_table, train
from speecheeg.storage import load_tree, save_tree

STORED = Path(__file__).parents[1] / "stored"
pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


def test_every_decoder_answers_the_same_in_a_fresh_process():
    trials = small(n_per_class=12, held_out=3)
    trials.save("new.npz")
    expected = {}
    for name in DECODERS:
        (trained := train(brief(name), trials)).save(name)
        expected[name] = trained.predict(trials)[["p_ba", "p_ku"]].to_numpy()
    script = (
        "import speecheeg as s, numpy\nfor n in s.DECODERS: numpy.save(n, s.predict(n, 'new.npz')[['p_ba', 'p_ku']])"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    for name in DECODERS:
        np.testing.assert_array_equal(np.load(f"{name}.npy"), expected[name], name)


@pytest.mark.parametrize("name", DECODERS)
def test_files_of_format_1_still_open(name):
    """Opening compares the decoder's answers with those in the file. Never write these files again."""
    trained = load_decoder(STORED / "decoders-1" / f"{name}.speecheeg")
    assert (trained.model.name, trained.classes, trained.source) == (name, ["ba", "ku"], "simulated")


def test_a_decoder_defined_in_a_notebook():
    import speecheeg.papers.hierarchical as exported

    cell = {"__name__": "__main__"}
    exec(Path(exported.__file__).read_text().replace("from ..", "from speecheeg."), cell)
    trials = small(held_out=5)
    (trained := train(cell["Hierarchical"](epochs=2), trials)).save("file")
    assert type(load_decoder("file").model) is exported.Hierarchical
    assert predict("file", trials).equals(trained.predict(trials))
    scores = cell["Hierarchical"]._scores
    cell["Hierarchical"]._scores = lambda self, X: -scores(self, X)
    with pytest.raises(InputError, match="differs from the exported"):
        trained.save("file")


def rhythmic(seed, sfreq=100.0, names=("C3", "Cz", "C4"), labels=("yes", "no", "pause") * 10):
    """'yes' has a 12 Hz rhythm on C3, and the others on C4."""
    raw = marked_raw(labels, names, sfreq, seed)
    for onset, label in zip(raw.annotations.onset, labels, strict=True):
        span = slice(int(onset * sfreq), int((onset + 1) * sfreq))
        raw._data[names.index("C3" if label == "yes" else "C4"), span] = 2e-5 * np.sin(24 * np.pi * raw.times[span])
    return raw


@pytest.fixture
def saved(cli):
    write(rhythmic(0), Path("old_raw.fif"))
    options = "--classes", "yes", "no", "--band", 8, 30, "--tmin", 0.1, "--tmax", 0.9, "--jobs", 1
    assert "chronological" in cli("train", "old_raw.fif", "--model", "fusion", "--out", "model", *options).out
    return "model"


def test_other_rate_and_channel_order(cli, saved):
    write(rhythmic(1, 250.0, ("C4", "Pz", "Cz", "C3")).rename_channels({"Cz": "EEG CZ"}), Path("new.edf"))
    assert "Left out the trials of pause" in cli("predict", saved, "new.edf", "--out", "out.csv").err
    table = read_table("out.csv")
    assert table["predicted"].tolist() == table["true"].tolist() == ["yes", "no"] * 10
    np.testing.assert_allclose(table["p_yes"] + table["p_no"], 1)
    cli("predict", saved, "new.edf", "--out", "out.csv", "--classes", "pause")
    assert len(read_table("out.csv")) == 10


def test_without_labels(saved):
    raw, truth = rhythmic(1, labels=("yes", "no") * 3), ["yes", "no"] * 3
    trials = load(raw)
    np.savez("new.npz", X=trials.X, sfreq=100, ch_names=trials.ch_names)
    Path("onsets.csv").write_text("onset\n1\n3\n5\n7\n9\n11\n")
    bare = write(raw.set_annotations(None), Path("new_raw.fif"))
    for table in (predict(saved, "new.npz"), predict(saved, bare, events="onsets.csv")):
        assert table["predicted"].tolist() == truth and "true" not in table
    np.testing.assert_allclose(predict(saved, bare)["onset"], 0.8 * np.arange(17))


def test_trials_are_filtered_once(saved):
    train("fusion", load("old_raw.fif", band=(8, 30))).save("other")
    expected = predict("other", "old_raw.fif")
    assert predict("other", load("old_raw.fif", band=(8, 30)))["p_yes"].equals(expected["p_yes"])
    with pytest.raises(InputError, match="another band"):
        predict("other", load("old_raw.fif", band=(1, 30)))


def test_errors(cli, saved):
    def refused(file, dataset="old_raw.fif", out="out.csv"):
        return cli("predict", file, dataset, "--out", out, status=2).err

    write(mne.io.read_raw("old_raw.fif", verbose="error").drop_channels("Cz"), Path("two_raw.fif"))
    assert "has no channel Cz" in refused(saved, "two_raw.fif")
    assert "would be overwritten" in refused(saved, out="two_raw.fif")
    content, tree = Path(saved).read_bytes(), load_tree(Path(saved))
    for damaged in (b"", content[:900], content[:3000] + b"\xff" * 8 + content[3008:]):
        Path("bad").write_bytes(damaged)
        assert "damaged" in refused("bad")
    for change, message in [
        ({"format_version": 2}, "Upgrade speecheeg"),
        ({"answers": 1 - tree["answers"]}, "no longer gives the answers"),
        ({"content": tree["content"] | {"model": ["Path", ["dict", []]]}}, "not a part of any decoder"),
    ]:
        save_tree(Path("bad"), tree | change)
        assert message in refused("bad")
    assert not Path("out.csv").exists()
