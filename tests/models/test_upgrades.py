"""Decoders that an earlier release saved open in today's code."""

from pathlib import Path

import numpy as np
import pytest
from builders import brief, small

from speecheeg import DECODERS, InputError, load_decoder, train
from speecheeg.models import upgrades
from speecheeg.models.registry import storable_classes
from speecheeg.models.saving import from_tree, to_tree
from speecheeg.models.upgrades import (
    DECODER_VERSION,
    add_attribute,
    convert_attribute,
    rename_attribute,
    rename_class,
)
from speecheeg.storage import load_tree, save_tree

# These files were written by the first release. Never write them again.
FORMAT_1 = Path(__file__).parents[1] / "stored" / "decoders-1"


def outline(model):
    """Each of our classes in a decoder, with the names of all that it holds."""
    found = set()
    modules = storable_classes()

    def record(stored):
        if not modules[stored.class_name].startswith("speecheeg."):
            return
        names = list(stored.attributes)
        for group in ("_modules", "_parameters", "_buffers"):
            names += stored.attributes.get(group, {})
        found.update((stored.class_name, name) for name in names)

    from_tree(to_tree(model), [record])
    return found


@pytest.mark.parametrize("name", DECODERS)
def test_files_of_format_1_still_open(name):
    """Opening compares the decoder's answers with those in the file."""
    trained = load_decoder(FORMAT_1 / f"{name}.speecheeg")
    assert trained.model.name == name
    assert trained.classes == ["ba", "ku"]
    assert trained.source == "simulated"


@pytest.mark.parametrize("name", DECODERS)
def test_an_opened_file_has_the_attributes_of_a_new_decoder(name):
    """If this fails, add the change to `UPGRADES` in nbs/models/upgrades.ipynb."""
    opened = load_decoder(FORMAT_1 / f"{name}.speecheeg")
    new = train(brief(name), small(n_per_class=12, held_out=3))
    assert outline(opened.model) == outline(new.model)


def respelt(tree, old_names):
    """A stored tree with some of its names replaced."""
    if isinstance(tree, list):
        return [respelt(item, old_names) for item in tree]
    if isinstance(tree, str):
        return old_names.get(tree, tree)
    return tree


@pytest.fixture
def older_file():
    """EEGNet's file, as a release with other names and shapes would have written it."""
    trained = load_decoder(FORMAT_1 / "eegnet.speecheeg")
    trained.save("today")
    tree = load_tree(Path("today"))
    content = tree["content"]

    model = trained.model
    del model.dropout
    model.classes_ = model.classes_[:, None]
    old_names = {"EEGNetModule": "Net", "network_": "_net", "head": "last"}
    content["model"] = respelt(to_tree(model), old_names)
    content["rate"] = content.pop("sfreq")
    save_tree(Path("older"), tree)
    return "older"


CHANGES = [
    rename_class("Net", "EEGNetModule"),
    rename_attribute("EEGNetModule", "last", "head"),
    rename_attribute("EEGNet", "_net", "network_"),
    convert_attribute("EEGNet", "classes_", np.ravel),
    add_attribute("EEGNet", "dropout", 0.5),
    rename_attribute("TrainedDecoder", "rate", "sfreq"),
]


def test_old_names_and_shapes_become_the_new_ones(older_file, monkeypatch):
    expected = load_decoder("today")
    content = Path(older_file).read_bytes()
    monkeypatch.setitem(upgrades.UPGRADES, DECODER_VERSION + 1, CHANGES)

    opened = load_decoder(older_file)
    X = np.random.default_rng(0).normal(size=(8, *expected.model.shape_)) * 1e-5
    assert np.array_equal(opened.model.predict(X), expected.model.predict(X))
    assert outline(opened.model) == outline(expected.model)
    assert opened.sfreq == expected.sfreq
    assert Path(older_file).read_bytes() == content


def test_a_file_does_not_get_the_changes_that_it_already_has(monkeypatch):
    load_decoder(FORMAT_1 / "eegnet.speecheeg").save("today")
    harmful = [rename_attribute("EEGNet", "network_", "gone")]
    monkeypatch.setitem(upgrades.UPGRADES, DECODER_VERSION, harmful)
    assert load_decoder("today").model.name == "eegnet"


@pytest.mark.parametrize("forgotten", [0, 1, 2, 5])
def test_a_forgotten_renaming_is_an_error(older_file, monkeypatch, forgotten):
    changes = CHANGES[:forgotten] + CHANGES[forgotten + 1 :]
    monkeypatch.setitem(upgrades.UPGRADES, DECODER_VERSION + 1, changes)
    with pytest.raises(InputError, match="older: cannot be read"):
        load_decoder(older_file)
