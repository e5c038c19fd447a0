"""Saved decoders, and predictions for new recordings."""

import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
from builders import brief, marked_raw, small, write

import speecheeg.papers.hierarchical as exported
from speecheeg import (
    DECODERS,
    InputError,
    load,
    load_decoder,
    predict,
    read_table,
    train,
)
from speecheeg.models.upgrades import DECODER_VERSION
from speecheeg.storage import load_tree, save_tree

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")

PREDICT_WITH_EACH = """
import numpy as np
import speecheeg

for name in speecheeg.DECODERS:
    answers = speecheeg.predict(name, "new.npz")
    np.save(name, answers[["p_ba", "p_ku"]])
"""


def test_every_decoder_answers_the_same_in_a_fresh_process():
    trials = small(n_per_class=12, held_out=3)
    trials.save("new.npz")
    expected = {}
    for name in DECODERS:
        trained = train(brief(name), trials)
        trained.save(name)
        expected[name] = trained.predict(trials)[["p_ba", "p_ku"]].to_numpy()

    subprocess.run([sys.executable, "-c", PREDICT_WITH_EACH], check=True)
    for name in DECODERS:
        np.testing.assert_array_equal(np.load(f"{name}.npy"), expected[name], name)


def test_a_decoder_defined_in_a_notebook():
    source = Path(exported.__file__).read_text().replace("from ..", "from speecheeg.")
    notebook = {"__name__": "__main__"}
    exec(source, notebook)
    own_class = notebook["Hierarchical"]

    trials = small(held_out=5)
    trained = train(own_class(epochs=2), trials)
    trained.save("file")
    assert type(load_decoder("file").model) is exported.Hierarchical
    assert predict("file", trials).equals(trained.predict(trials))

    scores = own_class._scores
    own_class._scores = lambda self, X: -scores(self, X)
    with pytest.raises(InputError, match="differs from the exported"):
        trained.save("file")


def rhythmic(
    seed, sfreq=100.0, names=("C3", "Cz", "C4"), labels=("yes", "no", "pause") * 10
):
    """'yes' has a 12 Hz rhythm on C3, and the others on C4."""
    raw = marked_raw(labels, names, sfreq, seed)
    for onset, label in zip(raw.annotations.onset, labels, strict=True):
        row = names.index("C3" if label == "yes" else "C4")
        span = slice(int(onset * sfreq), int((onset + 1) * sfreq))
        raw._data[row, span] = 2e-5 * np.sin(2 * np.pi * 12 * raw.times[span])
    return raw


@pytest.fixture
def saved(cli):
    """The file of a decoder of 'yes' and 'no', trained on old_raw.fif."""
    write(rhythmic(0), Path("old_raw.fif"))
    command = "train old_raw.fif --model fusion --out model --jobs 1"
    options = "--classes yes no --band 8 30 --tmin 0.1 --tmax 0.9"
    printed = cli(*command.split(), *options.split())
    assert "chronological" in printed.out
    return "model"


def test_other_rate_and_channel_order(cli, saved):
    raw = rhythmic(1, sfreq=250.0, names=("C4", "Pz", "Cz", "C3"))
    write(raw.rename_channels({"Cz": "EEG CZ"}), Path("new.edf"))
    printed = cli("predict", saved, "new.edf", "--out", "out.csv")
    assert "Left out the trials of pause" in printed.err

    table = read_table("out.csv")
    assert table["true"].tolist() == ["yes", "no"] * 10
    assert table["predicted"].tolist() == ["yes", "no"] * 10
    np.testing.assert_allclose(table["p_yes"] + table["p_no"], 1)

    cli("predict", saved, "new.edf", "--out", "out.csv", "--classes", "pause")
    assert len(read_table("out.csv")) == 10


def test_a_file_that_states_no_rate_keeps_the_classes_of_training(saved):
    trials = load(rhythmic(1, sfreq=250.0))
    np.savez("new.npz", X=trials.X, y=trials.y, ch_names=trials.ch_names)
    table = predict(saved, "new.npz", sfreq=250)
    assert table["true"].tolist() == ["yes", "no"] * 10
    assert table["predicted"].tolist() == ["yes", "no"] * 10


def test_without_labels(saved):
    truth = ["yes", "no"] * 3
    raw = rhythmic(1, labels=truth)
    trials = load(raw)
    np.savez("new.npz", X=trials.X, sfreq=100, ch_names=trials.ch_names)
    Path("onsets.csv").write_text("onset\n1\n3\n5\n7\n9\n11\n")
    bare = write(raw.set_annotations(None), Path("new_raw.fif"))

    for table in (predict(saved, "new.npz"), predict(saved, bare, events="onsets.csv")):
        assert table["predicted"].tolist() == truth
        assert "true" not in table

    # With no events at all, trials of the decoder's 0.8 s follow each other.
    np.testing.assert_allclose(predict(saved, bare)["onset"], 0.8 * np.arange(17))


def test_trials_are_filtered_once(saved):
    filtered = load("old_raw.fif", band=(8, 30))
    train("fusion", filtered).save("other")
    from_file = predict("other", "old_raw.fif")
    assert predict("other", filtered)["p_yes"].equals(from_file["p_yes"])
    with pytest.raises(InputError, match="another band"):
        predict("other", load("old_raw.fif", band=(1, 30)))


def test_errors(cli, saved):
    def refusal(file, dataset="old_raw.fif", out="out.csv"):
        return cli("predict", file, dataset, "--out", out, status=2).err

    raw = mne.io.read_raw("old_raw.fif", verbose="error")
    write(raw.drop_channels("Cz"), Path("two_raw.fif"))
    assert "has no channel Cz" in refusal(saved, "two_raw.fif")
    assert "would be overwritten" in refusal(saved, out="two_raw.fif")

    content = Path(saved).read_bytes()
    overwritten = content[:3000] + b"\xff" * 8 + content[3008:]
    for damaged in (b"", content[:900], overwritten):
        Path("bad").write_bytes(damaged)
        assert "damaged" in refusal("bad")

    tree = load_tree(Path(saved))
    foreign_class = tree["content"] | {"model": ["Path", ["dict", []]]}
    changes = {
        "Upgrade speecheeg": {"format_version": DECODER_VERSION + 1},
        "no longer gives the answers": {"answers": 1 - tree["answers"]},
        "not a part of any decoder": {"content": foreign_class},
    }
    for message, change in changes.items():
        save_tree(Path("bad"), tree | change)
        assert message in refusal("bad")
    assert not Path("out.csv").exists()
