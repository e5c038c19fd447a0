import os
from pathlib import Path

import pytest
from mirror import server as server  # a fixture

from speecheeg.cli.main import main
from speecheeg.site import staging

PRIVILEGE_NOT_HELD = 1314  # Windows' number for this error


def pytest_collection_modifyitems(items):
    """Start with the longest tests, so that no worker ends alone on one of them."""
    longest = ("test_site.py", "test_resume.py", "test_reproduce.py", "test_papers.py")
    items.sort(key=lambda item: item.path.name not in longest)


@pytest.fixture(autouse=True)
def private_folders(tmp_path_factory, monkeypatch):
    """No test touches the user's own data folder, cache or working directory."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("SPEECHEEG_DATA", str(home / "data"))
    monkeypatch.setenv("SPEECHEEG_CACHE", str(home / "cache"))
    monkeypatch.chdir(home)
    # Quarto takes minutes, so only its own tests use it.
    monkeypatch.setenv("SPEECHEEG_RENDERER", "smalldocs")


@pytest.fixture(autouse=True)
def skip_without_links(monkeypatch):
    """A test that makes a symbolic link is skipped if Windows does not permit it."""
    symlink = os.symlink

    def symlink_or_skip(*arguments, **options):
        try:
            symlink(*arguments, **options)
        except OSError as error:
            if getattr(error, "winerror", None) == PRIVILEGE_NOT_HELD:
                pytest.skip("symbolic links need Developer Mode on Windows")
            raise

    monkeypatch.setattr(os, "symlink", symlink_or_skip)


@pytest.fixture(autouse=True)
def small_site(request, monkeypatch):
    """Of the package's notebooks, only the papers go into a test's site.

    Every run and audit renders one. A test that needs all is marked `whole_site`.
    """
    if not request.node.get_closest_marker("whole_site"):
        papers = sorted(staging.notebooks_folder().glob("papers/*.ipynb"))
        monkeypatch.setattr(staging, "shipped_notebooks", lambda: papers)


@pytest.fixture(scope="session")
def real():
    """The folder of real recordings. In CI its absence is a failure."""
    named = os.environ.get("SPEECHEEG_TEST_DATA")
    checkout = Path(__file__).parents[1]
    folder = checkout / named if named else checkout.parent / "shared" / "data"
    if not folder.is_dir():
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up(f"no real recordings in {folder}: set SPEECHEEG_TEST_DATA")
    return folder


@pytest.fixture
def cli(capsys):
    """Run a command in this process, check its status, and return what it printed."""

    def run(*arguments, status=0):
        capsys.readouterr()
        found = main([str(a) for a in arguments])
        printed = capsys.readouterr()
        assert found == status, printed.err
        return printed

    return run
