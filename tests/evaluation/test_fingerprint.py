"""A fingerprint changes with every edit, and with nothing else.

A task without one is run every time, with no message, so only these tests would show
that a decoder can no longer be resumed.
"""

import json
import os
import subprocess
import sys
from textwrap import dedent
from types import ModuleType
from typing import NamedTuple

import pytest
from builders import brief, small

from speecheeg.evaluation.evaluate import model_job
from speecheeg.evaluation.execution import Resources, compute
from speecheeg.evaluation.fingerprint import fingerprint
from speecheeg.models.registry import DECODERS

IMPORTS = """
import abc, collections, dataclasses, enum, functools, pathlib, re, types, typing
import numpy as np, pandas as pd, pywt, scipy.fft, scipy.stats, torch
"""


class Edit(NamedTuple):
    """Code that defines `thing`. It holds `$` where its two versions differ."""

    source: str
    before: str = "1"
    after: str = "2"


POINT = """
    class thing(typing.NamedTuple):
        $
"""
RECORD = """
    class thing(typing.TypedDict):
        $
"""
FROZEN = """
    @dataclasses.dataclass(frozen=True, slots=True)
    class thing:
        $
"""
ENUM = """
    class Kind(enum.{base}):
        A = {a}
        B = {b}
        def weight(self): return {weight}
    thing = Kind.{member}
"""
CLASS = """
    class Model:
        {decorator}
        def {name}(self): return $
    thing = Model()
"""


def enum_source(base, a="4", b="8", weight="0", member="A"):
    return ENUM.format(base=base, a=a, b=b, weight=weight, member=member)


def class_source(decorator, name="size"):
    return CLASS.format(decorator=decorator, name=name)


EDITS = {
    "NamedTuple default": Edit(POINT, "x: int = 1", "x: int = 2"),
    "NamedTuple order": Edit(POINT, "x: int; y: int", "y: int; x: int"),
    "NamedTuple method": Edit(POINT, "def f(self): return 1", "def f(self): return 2"),
    "NamedTuple value": Edit("thing = collections.namedtuple('Point', 'x')($)"),
    "TypedDict key": Edit(RECORD, "x: int", "y: int"),
    "TypedDict type": Edit(RECORD, "x: int | None", "x: list[int]"),
    "TypedDict optional key": Edit(RECORD, "x: int", "x: typing.NotRequired[int]"),
    "dataclass default": Edit(FROZEN, "x: int = 1", "x: int = 2"),
    "dataclass order": Edit(FROZEN, "x: int; y: int", "y: int; x: int"),
    "dataclass factory": Edit(
        FROZEN.replace("$", "x: list = dataclasses.field(default_factory=lambda: [$])")
    ),
    "dataclass value": Edit(FROZEN.replace("$", "x: int") + "    thing = thing($)"),
    "Enum member": Edit(enum_source("Enum", member="$"), "A", "B"),
    "Enum value": Edit(enum_source("Enum", a="$")),
    "Enum's other value": Edit(enum_source("Enum", b="$")),
    "Enum method": Edit(enum_source("Enum", weight="$")),
    "IntEnum method": Edit(enum_source("IntEnum", weight="$")),
    "StrEnum method": Edit(enum_source("StrEnum", a="'a'", b="'b'", weight="$")),
    "Flag value": Edit(enum_source("Flag", b="$")),
    "regex": Edit("thing = re.compile('a{$}')"),
    "regex flags": Edit("thing = re.compile('a', re.$)", "IGNORECASE", "VERBOSE"),
    "regex method": Edit("thing = re.compile('a{$}').match"),
    "property": Edit(class_source("@property")),
    "cached_property": Edit(class_source("@functools.cached_property")),
    "cached method": Edit(class_source("@functools.cache")),
    "static method": Edit(class_source("@staticmethod")),
    "class method": Edit(class_source("@classmethod")),
    "abstract method": Edit(class_source("@abc.abstractmethod")),
    "method without gradients": Edit(class_source("@torch.no_grad()")),
    "__init_subclass__": Edit(class_source("", name="__init_subclass__")),
    "__new__": Edit("class thing:\n    def __new__(cls): return $"),
    "decorated method's object": Edit("""
        class Model:
            @torch.no_grad()
            def size(self): return self.n
        model = Model()
        model.n = $
        thing = model.size
    """),
    "own decorator": Edit("""
        class Scaled:
            def __init__(self, function): functools.update_wrapper(self, function)
            def __call__(self, x): return $ * self.__wrapped__(x)
        thing = Scaled(abs)
    """),
    "singledispatch": Edit("""
        @functools.singledispatch
        def thing(x): return 0
        thing.register(int, lambda x: $)
    """),
    "Protocol": Edit("class thing(typing.Protocol):\n    def f(self): return $"),
    "Generic": Edit("class thing(typing.Generic[typing.TypeVar('T')]): n = $"),
    "union": Edit("thing = int | $", "str", "None"),
    "Literal": Edit("thing = typing.Literal[$]"),
    "read-only mapping": Edit("thing = types.MappingProxyType({'a': $})"),
    "order of a dictionary": Edit("thing = dict($)", "a=1, b=2", "b=2, a=1"),
    "set of text": Edit("thing = {'a', 'b', 'c', '$'}"),
    "set of sets": Edit("thing = {frozenset('az'), frozenset('by'), frozenset('$x')}"),
    "set of functions": Edit("thing = {lambda: thing, lambda: 0, lambda: $}"),
    "partial": Edit("thing = functools.partial(round, ndigits=$)"),
    "path": Edit("thing = pathlib.Path('$')"),
    "ufunc": Edit("thing = np.$", "sin", "cos"),
    "compiled wrapper": Edit("thing = scipy.fft.$", "rfft", "irfft"),
    "Cython function": Edit("thing = pywt.$", "wavelist", "families"),
    "distribution": Edit("thing = scipy.stats.$", "norm", "laplace"),
    "mask": Edit("thing = np.ma.masked_equal([1, 2], $)"),
    "index": Edit("thing = pd.DataFrame({'a': [0]}, index=[$])"),
    "tensor": Edit("thing = torch.tensor([$])"),
    "tensor type": Edit("thing = torch.$", "float32", "float64"),
}


def run_cell(source):
    """The namespace of a notebook whose function `use` names `thing`."""
    namespace = {"__name__": "__main__"}
    exec(f"{IMPORTS}\n{dedent(source)}\ndef use(): return thing", namespace)
    return namespace


def digest(edit, version):
    return fingerprint(run_cell(edit.source.replace("$", version))["use"])


def all_digests():
    jobs = {name: fingerprint(model_job(brief(name), seed=0)) for name in DECODERS}
    return jobs | {name: digest(edit, edit.before) for name, edit in EDITS.items()}


@pytest.fixture(scope="module")
def elsewhere():
    """The digests of a fresh process, which lists its sets in another order."""
    seed = "2" if os.environ.get("PYTHONHASHSEED") == "1" else "1"
    path = os.pathsep.join(sys.path)
    environment = os.environ | {"PYTHONHASHSEED": seed, "PYTHONPATH": path}
    code = f"import json, {__name__} as tests; print(json.dumps(tests.all_digests()))"
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    return json.loads(printed)


@pytest.mark.parametrize("name", EDITS)
def test_an_edit_changes_the_fingerprint(name):
    edit = EDITS[name]
    assert digest(edit, edit.before) != digest(edit, edit.after)


@pytest.mark.parametrize("name", EDITS)
def test_the_same_code_has_the_same_fingerprint_in_a_fresh_process(name, elsewhere):
    edit = EDITS[name]
    assert digest(edit, edit.before) == elsewhere[name]


@pytest.mark.parametrize("name", DECODERS)
def test_a_decoders_job_has_the_same_fingerprint_in_a_fresh_process(name, elsewhere):
    job = model_job(brief(name), seed=0)
    assert fingerprint(job) == elsewhere[name]

    # The second fold is fingerprinted after the first has run.
    trials = small()
    job(trials[:40], trials[40:])
    assert fingerprint(job) == elsewhere[name]


def test_no_two_decoders_share_a_fingerprint(elsewhere):
    assert len({elsewhere[name] for name in DECODERS}) == len(DECODERS)


def test_combining_flags_does_not_change_their_fingerprint():
    kind = run_cell(enum_source("Flag"))["Kind"]
    before = fingerprint(kind)
    assert ~kind.A in kind.A | kind.B
    assert fingerprint(kind) == before


def test_a_task_without_a_fingerprint_is_run_and_not_stored(tmp_path):
    class Secretive:
        def __call__(self):
            return 7

        def __reduce_ex__(self, protocol):
            raise RuntimeError("not to be pickled")

    assert compute([Secretive()], Resources(store=tmp_path)) == [7]
    assert not list(tmp_path.iterdir())


def test_a_variable_that_shares_a_name_with_an_attribute_does_not_count():
    notebook = {"__name__": "__main__", "X": 1, "gain": 1}
    exec("def job(trials): return gain * trials.X", notebook)
    before = fingerprint(notebook["job"])
    notebook["X"] = 2
    assert fingerprint(notebook["job"]) == before
    notebook["gain"] = 2
    assert fingerprint(notebook["job"]) != before


@pytest.mark.parametrize(
    ("folder", "is_read"),
    [("site-packages", False), ("dist-packages", False), ("my-code", True)],
)
def test_a_library_may_lie_outside_the_environment(folder, is_read, monkeypatch):
    module = ModuleType("elsewhere")
    module.__file__ = os.path.join(os.sep, "system", folder, "elsewhere.py")
    monkeypatch.setitem(sys.modules, "elsewhere", module)
    before = fingerprint(module)
    module.setting = 2
    assert (fingerprint(module) != before) == is_read
