"""The package's imports go one way, between folders and between modules.

Only exported code counts. A notebook's examples may plot or simulate with anything.
"""

import ast
import importlib.util
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import speecheeg

CHECKOUT = Path(__file__).parents[1]

# Each may import only itself and the rows above it. `api` is `import speecheeg`.
LAYERS = [
    ["errors", "moves", "terminal"],
    ["storage"],
    ["data"],
    ["signal"],
    ["io"],
    ["datasets"],
    ["simulation"],
    ["loading"],
    ["models"],
    ["evaluation"],
    ["audit", "ledger"],
    ["papers"],
    ["runs"],
    ["reproduction"],
    ["api"],
    ["site"],
    ["cli"],
]

# Who may import a module whose name is text. The names in `api` count as imports.
IMPORT_BY_NAME = {"api", "moves", "models.registry"}
WAYS_TO_IMPORT_BY_NAME = {"import_module", "__import__", "resolve_name", "run_module"}


def package_sources():
    """Each module's name, without `speecheeg.`, and its source."""
    package = CHECKOUT / "speecheeg"
    sources = {"api": (package / "__init__.py").read_text(encoding="utf-8")}
    for path in package.rglob("[!_]*.py"):
        name = ".".join(path.relative_to(package).with_suffix("").parts)
        sources[name] = path.read_text(encoding="utf-8")
    return sources


def folder_of(module):
    return module.partition(".")[0]


def imported_paths(module, source):
    """The full dotted path of all that a module imports, inside functions too."""
    package = f"speecheeg.{module}".rpartition(".")[0]
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            for alias in node.names:
                yield alias.name
        elif isinstance(node, ast.ImportFrom):
            written = "." * node.level + (node.module or "")
            origin = importlib.util.resolve_name(written, package)
            for alias in node.names:
                yield f"{origin}.{alias.name}"


def module_at(path, modules):
    """The module that is, or that defines, a path in the package."""
    if path == "speecheeg":
        return "api"
    inside = path.removeprefix("speecheeg.")
    if inside in modules:
        return inside
    return inside.rpartition(".")[0] or "api"


def import_graph(sources):
    """Each module, and the modules of the package that it imports."""
    graph = {}
    for module, source in sources.items():
        paths = imported_paths(module, source)
        ours = [path for path in paths if folder_of(path) == "speecheeg"]
        graph[module] = {module_at(path, sources) for path in ours}
    graph["api"] |= set(speecheeg._HOMES.values())
    return graph


def row_of(module):
    for row, folders in enumerate(LAYERS):
        if folder_of(module) in folders:
            return row
    raise AssertionError(f"{module} is in no row of LAYERS")


def wrong_way(graph):
    """The imports that go to a later or a neighbouring folder, or between papers."""
    found = []
    for module, imports in graph.items():
        for imported in imports:
            if folder_of(imported) == folder_of(module):
                allowed = folder_of(module) != "papers"
            else:
                allowed = row_of(imported) < row_of(module)
            if not allowed:
                found.append((module, imported))
    return found


def imports_by_name(source):
    """Whether some code mentions a function that imports a module named by text."""
    mentioned = set()
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Name):
            mentioned.add(node.id)
        elif isinstance(node, ast.Attribute):
            mentioned.add(node.attr)
        elif isinstance(node, ast.alias):
            mentioned.add(node.name)
    return bool(mentioned & WAYS_TO_IMPORT_BY_NAME)


def test_imports_between_folders_go_one_way():
    assert wrong_way(import_graph(package_sources())) == []


def test_modules_form_no_ring():
    graph = import_graph(package_sources())
    assert set(TopologicalSorter(graph).static_order()) == set(graph)


def test_few_modules_import_by_name():
    sources = package_sources()
    found = {module for module in sources if imports_by_name(sources[module])}
    assert found == IMPORT_BY_NAME


def test_the_package_uses_no_old_path():
    """An old path would hide where an import really leads."""
    sources = package_sources()
    for module, source in sources.items():
        for path in imported_paths(module, source):
            if folder_of(path) != "speecheeg":
                continue
            home = module_at(path, sources)
            name = path.rpartition(".")[2]
            assert home in sources, (module, path)
            assert name not in speecheeg.moves.departed_names(home), (module, path)


@pytest.mark.parametrize(
    ("module", "code", "imported"),
    [
        ("data.trials", "from ..signal.filters import Signals", "signal.filters"),
        ("data.trials", "def f():\n    from ..io import text", "io.text"),
        ("site.pages", "import speecheeg.cli.parser", "cli.parser"),
        ("io.text", "from speecheeg import load", "api"),
        ("audit.checks", "from ..ledger.claims import claims", "ledger.claims"),
        ("papers.nes", "from .corrnet import vote", "papers.corrnet"),
    ],
)
def test_a_planted_import_is_found(module, code, imported):
    sources = package_sources()
    sources[module] += f"\n{code}"
    assert wrong_way(import_graph(sources)) == [(module, imported)]


def test_a_planted_ring_is_found():
    sources = package_sources()
    sources["cli.parser"] += "\ndef f():\n    from .main import main"
    with pytest.raises(CycleError):
        TopologicalSorter(import_graph(sources)).prepare()


def test_every_notebook_exports_to_its_own_path():
    """The site links from a module to its notebook by this rule."""
    for module, source in package_sources().items():
        first_line = next(line for line in source.splitlines() if "to edit" in line)
        assert first_line.endswith(f"nbs/{module.replace('.', '/')}.ipynb."), module
