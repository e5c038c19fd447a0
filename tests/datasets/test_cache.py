"""The cache of trials never gives a stale answer."""

import ast
from dataclasses import replace
from importlib.util import resolve_name
from pathlib import Path

import layouts
import numpy as np
import pytest

import speecheeg
from speecheeg import load
from speecheeg.datasets import cache
from speecheeg.datasets.catalogue import CATALOGUE

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")

PACKAGE = Path(speecheeg.__file__).parent
ROOT = PACKAGE.parent


def test_cache_follows_source_and_settings(tmp_path, monkeypatch):
    row = CATALOGUE["karaone"]
    reads = []

    def counting(subject, files, selection):
        reads.append(subject)
        return row.read(subject, files, selection)

    monkeypatch.setitem(CATALOGUE, "karaone", replace(row, read=counting))
    folder = layouts.karaone(tmp_path)
    first = load(folder, preprocess="karaone")
    again = load(folder, preprocess="karaone")
    assert len(reads) == 1
    assert np.array_equal(again.X, first.X)
    assert again.meta.equals(first.meta)
    assert again.notes == first.notes
    assert again.warnings == ("preprocessing-saw-test-trials",)

    load(folder, preprocess="nes")
    assert len(reads) == 2

    (folder / "kinect_data" / "labels.txt").write_text("pat\npot\n" * 11)
    assert load(folder, preprocess="karaone").classes == ["pat", "pot"]
    assert len(reads) == 3


def imported_names(file):
    """The full name of all that a module imports, inside its functions too."""
    package = ".".join(file.parent.relative_to(ROOT).parts)
    names = []
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            names.append(module)
            names += [f"{module}.{alias.name}" for alias in node.names]
    return names


def imported_files(file):
    """The package's own modules that a module imports."""
    paths = [ROOT / f"{name.replace('.', '/')}.py" for name in imported_names(file)]
    return {path for path in paths if path.is_relative_to(PACKAGE) and path.is_file()}


def test_the_key_covers_all_that_the_readers_import():
    reached = set()
    waiting = {PACKAGE / "datasets" / "layouts.py"}  # which calls every cached reader
    while waiting:
        file = waiting.pop()
        reached.add(file)
        waiting |= imported_files(file) - reached

    assert PACKAGE / "signal" / "filters.py" in reached  # so imports are being followed
    assert reached - set(cache._covered_code()) == set()


def test_the_key_changes_with_the_code(tmp_path, monkeypatch):
    module = tmp_path / "reader.py"
    monkeypatch.setattr(cache, "_covered_code", lambda: [module])
    # The digest is otherwise worked out once in a process.
    monkeypatch.setattr(cache, "_code_digest", cache._code_digest.__wrapped__)
    module.write_text("SCALE = 1e-6")
    before = cache._key(files=[], settings=None)
    module.write_text("SCALE = 1e-3")
    assert cache._key(files=[], settings=None) != before
