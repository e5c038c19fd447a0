"""The installed package runs away from the checkout, and without nbdev."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from builders import small

CHECKOUT = Path(__file__).parents[1]


def call(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("kind", ["wheel", "git"])
def test_installed_package_runs_a_paper(tmp_path, kind):
    source, target = tmp_path / "source", tmp_path / "installed"
    shutil.copytree(
        CHECKOUT, source, ignore=shutil.ignore_patterns(".*", "results", "build", "*.egg-info", "__pycache__")
    )
    if kind == "wheel":
        call(sys.executable, "-m", "build", "--no-isolation", source)  # a source archive, then a wheel from that
        [package] = source.glob("dist/*.whl")
    else:
        git = ["git", "-C", source, "-c", "user.name=test", "-c", "user.email=test@example.org"]
        for action in (["init"], ["add", "."], ["commit", "-m", "test"]):
            call(*git, *action)
        package = f"git+{source.as_uri()}"
    call(
        sys.executable,
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        "--target",
        target,
        package,
    )
    shutil.rmtree(source)
    for tool in ("nbdev", "pytest", "spd_learn"):
        (target / f"{tool}.py").write_text("raise ImportError('a development tool')")

    environment = os.environ | {"PYTHONPATH": str(target)}
    where = call(
        sys.executable, "-c", "from speecheeg.site.rendering import site_config; print(site_config())", env=environment
    )
    assert where.startswith(str(target))
    small().save("own.npz")
    call(
        target / "bin" / "speecheeg",
        "run",
        "eegnet-spdnet",
        "--dataset",
        "own.npz",
        "-p",
        "epochs",
        1,
        "--jobs",
        1,
        env=environment,
    )
    assert Path("results/site/nbs/papers/eegnet_spdnet.html").exists() and Path("results/scores.csv").exists()
