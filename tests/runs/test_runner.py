import json
import os
import re
import subprocess
import sys
from urllib.parse import unquote, urlsplit

import pytest
from builders import small

from speecheeg import read_table
from speecheeg.evaluation.experiment import COMMON_PARAMETERS
from speecheeg.models.registry import PAPERS
from speecheeg.runs.kernel import declared_parameters, paper_notebook


def figures(notebook):
    cells = json.loads(notebook.read_text())["cells"]
    return sum("image/png" in output.get("data", {}) for cell in cells for output in cell.get("outputs", []))


@pytest.mark.parametrize("paper", PAPERS)
def test_notebooks_declare_the_common_parameters(paper):
    assert set(COMMON_PARAMETERS) <= set(declared_parameters(paper_notebook(paper)))


def test_real_run_leaves_notebooks_scores_and_a_site(real, tmp_path, cli):
    dataset, out = real / "dasalla-vowels" / "a-rest", tmp_path / "{out} 'x'"
    printed = cli(
        "run",
        "eegnet-spdnet",
        "--dataset",
        dataset,
        "--seed",
        0,
        1,
        "--out",
        out,
        "--jobs",
        1,
        "-p",
        "script",
        "true",
        "-p",
        "epochs",
        20,
    )
    assert str(out / "site" / "index.html") in printed.out and "real data" in printed.out
    scores = read_table(out / "scores.csv")
    assert len(scores) == 2 * 2 * 2 * 5 and set(scores["protocol"]) == {"paper", "official"}
    for seed in (0, 1):
        folder = out / "eegnet-spdnet" / "a-rest" / f"seed-{seed}"
        record = json.loads((folder / "run.json").read_text())
        assert (record["format_version"], record["parameters"]["seed"], record["parameters"]["epochs"]) == (1, seed, 20)
        assert set(record["digests"]) == {"data", "code"} and figures(folder / "notebook.ipynb") >= 4

    for page in (out / "site").rglob("*.html"):
        for link in map(urlsplit, re.findall(r'<(?:a|link|script)\b[^>]*?(?:href|src)="([^"]*)"', page.read_text())):
            assert not link.scheme and (page.parent / unquote(link.path)).exists(), (page, link)
    assert "<math" in (out / "site" / "runs" / "eegnet-spdnet--a-rest--seed-1.html").read_text()


def test_a_failed_run_does_not_stop_the_others_and_plain_papermill_agrees(tmp_path, cli):
    odd = tmp_path / 'it\'s "<i>" {x}.npz'
    small(class_names=["<b>a</b>", "$=1+1"]).save(odd)
    (tmp_path / "broken.npz").write_text("not an archive")
    out = tmp_path / "out"
    command = ("run", "eegnet-spdnet", "--seed", 1, "--out", out, "--jobs", 1, "-p", "epochs", 2, "--dataset")
    errors = cli(*command, tmp_path / "broken.npz", odd, status=2).err
    assert "broken.npz: cannot be read" in errors and "Traceback" not in errors
    assert (out / "eegnet-spdnet/broken/seed-1/notebook.ipynb").exists()
    assert set(read_table(out / "scores.csv")["dataset"]) == {odd.stem}
    assert not any(re.search('<b>a</b>|&quot;<i>|"<i>', page.read_text()) for page in (out / "site").rglob("*.html"))
    assert "up to date" in cli(*command, odd).err

    papermill = [
        sys.executable,
        "-m",
        "papermill",
        paper_notebook("eegnet-spdnet"),
        tmp_path / "out.ipynb",
        "-p",
        "dataset",
        odd,
    ]
    subprocess.run(
        [*papermill, "-p", "seed", "1", "-p", "epochs", "2", "-p", "out", tmp_path / "plain"],
        check=True,
        capture_output=True,
    )
    [earlier] = out.glob("eegnet-spdnet/*/seed-1/predictions.csv")
    assert (tmp_path / "plain" / "predictions.csv").read_bytes() == earlier.read_bytes()
    misspelt = subprocess.run([*papermill, "-p", "sede", "1"], capture_output=True, text=True)
    assert misspelt.returncode and "Did you mean seed?" in misspelt.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "-p", "epoch", "3"], "unknown parameter"),
        (["run", "-p", "epochs", "many"], "is not of type"),
        (["run", "eegnet"], "unknown paper"),
        (["run", "--dataset", "nowhere"], "neither a file"),
        (["run", "--band", "30", "7"], "not a band"),
        (["run", "--dataset", "a/data", "b/data"], "share its results folder"),
        (["evaluate", "simulated", "--model", "tangnet"], "Did you mean tangent"),
        (["site", "nowhere"], "not a folder"),
    ],
)
def test_bad_commands_stop_before_any_work(cli, arguments, message):
    assert message in cli(*arguments, status=2).err
    assert not os.path.exists("results")


def test_quarto_is_used_when_it_is_on_the_path(tmp_path, cli, monkeypatch):
    """A stand-in shows what Quarto is asked to do. It cannot show that Quarto renders the project."""
    quarto = tmp_path / "quarto"
    quarto.write_text(
        '#!/bin/sh\ntest "$1" = render && mkdir "$2/_site" && cp "$2/_quarto.yml" "$2/_site/index.html"\n'
    )
    quarto.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    assert "rendered with Quarto:" in cli("site", tmp_path).out
    assert "type: website" in (tmp_path / "site" / "index.html").read_text()


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-c", "from speecheeg.cli.main import main; main(['--help'])"],
        capture_output=True,
        text=True,
    )
    assert "COMMAND" in done.stdout and not re.search(r"\| +(torch|mne|sklearn|numpy)$", done.stderr, re.MULTILINE)
