"""Programs that were written against a release keep working.

`stored/names-1.json` lists the first release's public names by module, and is never
written again. Arguments are listed as in a signature: `=` marks one with a default,
and those after `*` are given by name only.
"""

import inspect
import json
import pickle
import subprocess
import sys
from importlib import import_module
from operator import attrgetter
from pathlib import Path

import pytest

from speecheeg.moves import MOVES
from speecheeg.runs.notebooks import notebooks_folder

RELEASED = json.loads((Path(__file__).parent / "stored" / "names-1.json").read_bytes())


def check_accepts(function, released_arguments):
    """Raise unless the shortest and the longest released call both still fit."""
    before_star, _, after_star = released_arguments.partition("*")
    positional = [name.rstrip("=") for name in before_star.split()]
    keywords = [name.rstrip("=") for name in after_star.split()]
    words = before_star.split() + after_star.split()
    required = [name for name in words if not name.endswith("=")]

    signature = inspect.signature(function)
    signature.bind(**dict.fromkeys(required))
    signature.bind(*positional, **dict.fromkeys(keywords))
    assert list(signature.parameters)[: len(positional)] == positional


@pytest.mark.parametrize("module_name", RELEASED)
def test_released_names_take_their_released_arguments(module_name):
    module = import_module(module_name)
    for name, arguments in RELEASED[module_name].items():
        value = attrgetter(name)(module)
        if arguments is not None:
            check_accepts(value, arguments)


@pytest.mark.parametrize(
    "changed",
    [
        lambda b, a=0: None,
        lambda a, b: None,
        lambda a: None,
        lambda a, *, b=0: None,
        lambda a, b=0, *, c: None,
    ],
)
def test_a_changed_signature_is_noticed(changed):
    check_accepts(lambda a, b=0, c=0: None, "a b=")
    with pytest.raises((TypeError, AssertionError)):
        check_accepts(changed, "a b=")


@pytest.mark.parametrize("old_place", MOVES)
def test_a_row_leads_from_nothing_to_something(old_place):
    old_module, _, name = old_place.partition(":")
    new_module = MOVES[old_place]
    if name:
        old = getattr(import_module(f"speecheeg.{old_module}"), name)
        new = vars(import_module(f"speecheeg.{new_module}"))[name]
        assert old is new
    else:
        old_notebook = notebooks_folder() / f"{old_module.replace('.', '/')}.ipynb"
        new_notebook = notebooks_folder() / f"{new_module.replace('.', '/')}.ipynb"
        assert new_notebook.exists()
        assert not old_notebook.exists()


@pytest.mark.parametrize(
    "program",
    [
        "from speecheeg.runs.cli import main, make_parser",
        "import speecheeg.data.text; speecheeg.data.text.open_table",
        "from speecheeg.data import download; download.unpack",
        "from speecheeg.data.dataset import *; Dataset, Selection",
        "from speecheeg.runs.results import *; Run, read_table",
    ],
)
def test_each_way_to_import_works_as_a_first_line(program):
    subprocess.run(
        [sys.executable, "-W", "error::ImportWarning", "-c", program], check=True
    )


def test_a_setting_changed_by_its_old_path_takes_effect(monkeypatch):
    monkeypatch.setattr("speecheeg.data.download.MAX_ARCHIVE_FILES", 3)
    assert import_module("speecheeg.datasets.download").MAX_ARCHIVE_FILES == 3


def test_a_class_in_the_users_own_pickle_is_found():
    """speecheeg never pickles, but joblib caches and Dask do so for users."""
    reference = b"cspeecheeg.data.dataset\nSelection\n."
    assert pickle.loads(reference).__module__ == "speecheeg.io.selection"


def test_what_never_existed_is_still_an_error():
    with pytest.raises(ModuleNotFoundError):
        import_module("speecheeg.data.nothing")
    with pytest.raises(ImportError, match="nothing"):
        from speecheeg.data.dataset import nothing  # noqa: F401
