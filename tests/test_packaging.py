"""The installed package runs away from the checkout, and without nbdev."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from builders import small

import speecheeg

CHECKOUT = Path(__file__).parents[1]
NOT_SOURCE = shutil.ignore_patterns(
    ".*", "results", "build", "*.egg-info", "__pycache__"
)


def call(*command, **options):
    """Run a program that must succeed, and return what it printed."""
    words = [str(word) for word in command]
    done = subprocess.run(
        words, capture_output=True, text=True, errors="replace", **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def as_wheel(source):
    """Build a source archive, and then a wheel from that."""
    call(sys.executable, "-m", "build", "--no-isolation", source)
    [wheel] = source.glob("dist/*.whl")
    return wheel


def as_git_address(source):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    for action in (["init"], ["add", "."], ["commit", "-m", "test"]):
        call("git", "-C", source, *identity, *action)
    return f"git+{source.as_uri()}"


def installed(package, tmp_path):
    """The folder of an installed copy, and an environment that imports from it."""
    source = tmp_path / "source"
    target = tmp_path / "installed"
    shutil.copytree(CHECKOUT, source, ignore=NOT_SOURCE)
    install = "-m pip install --no-deps --no-index --no-build-isolation".split()
    call(sys.executable, *install, "--target", target, package(source))
    source.rename(tmp_path / "elsewhere")  # Windows would not delete git's files
    for tool in ("nbdev", "pytest", "spd_learn"):
        (target / f"{tool}.py").write_text("raise ImportError('a development tool')")
    environment = os.environ | {"PYTHONPATH": str(target)}

    # This is the first release's import path, which must work when installed too.
    program = "from speecheeg.runs.site import site_config; print(site_config())"
    where = call(sys.executable, "-c", program, env=environment)
    assert where.startswith(str(target))
    return target, environment


def sources(folder, pattern):
    return {path.relative_to(folder) for path in folder.rglob(pattern)}


def test_an_install_from_git_has_every_module_and_notebook(tmp_path):
    target, _ = installed(as_git_address, tmp_path)
    package = target / "speecheeg"
    copied = tmp_path / "elsewhere"
    assert sources(package / "nbs", "*.ipynb") == sources(copied / "nbs", "*.ipynb")
    assert sources(package, "*.py") >= sources(copied / "speecheeg", "*.py")


def test_an_installed_wheel_runs_a_paper(tmp_path):
    target, environment = installed(as_wheel, tmp_path)
    small().save("own.npz")
    command = "run eegnet-spdnet --dataset own.npz -p epochs 1 --jobs 1".split()
    [program] = target.glob("*/speecheeg*")  # in bin or Scripts, perhaps with .exe
    call(program, *command, env=environment)
    assert Path("results/eegnet-spdnet/own/seed-0/notebook.ipynb").exists()
    assert Path("results/scores.csv").exists()
    assert Path("results/site/nbs/papers/eegnet_spdnet.html").exists()


def test_the_citation_is_of_this_version():
    citation = yaml.safe_load((CHECKOUT / "CITATION.cff").read_bytes())
    assert citation["version"] == speecheeg.__version__


@pytest.mark.parametrize(
    "name", ["Makefile", "nbs/guide/install.ipynb", ".github/workflows/tests.yml"]
)
def test_pytorch_is_installed_first_in_its_pinned_version(name):
    """Any other would be replaced by the pinned one, with its gigabytes of CUDA."""

    def versions(path):
        return set(re.findall(rb"torch==([\d.]+)", path.read_bytes()))

    [pinned] = versions(CHECKOUT / "constraints.txt")
    assert versions(CHECKOUT / name) == {pinned}
