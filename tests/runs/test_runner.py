"""Running papers' notebooks, by `speecheeg run` and by plain papermill."""

import json
import re
import subprocess
import sys

import pytest
from builders import small

from speecheeg import read_table
from speecheeg.evaluation.experiment import COMMON_PARAMETERS
from speecheeg.models.registry import PAPERS
from speecheeg.runs.notebooks import declared_parameters, paper_notebook


def count_figures(notebook):
    count = 0
    for cell in json.loads(notebook.read_text(encoding="utf-8"))["cells"]:
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                count += 1
    return count


def papermill(target, **parameters):
    """Run EEGNet-SPDNet's notebook as someone would who only knows papermill."""
    notebook = paper_notebook("eegnet-spdnet")
    command = [sys.executable, "-m", "papermill", notebook, target]
    for name, value in parameters.items():
        command += ["-p", name, str(value)]
    return subprocess.run(command, capture_output=True, text=True, errors="replace")


@pytest.mark.parametrize("paper", PAPERS)
def test_notebooks_declare_the_common_parameters(paper):
    assert set(COMMON_PARAMETERS) <= set(declared_parameters(paper_notebook(paper)))


def test_real_run_leaves_notebooks_scores_and_a_site(real, tmp_path, cli):
    dataset = real / "dasalla-vowels" / "a-rest"
    out = tmp_path / "{out} 'x'"
    command = "run eegnet-spdnet --seed 0 1 --jobs 1 -p script true -p epochs 20"
    printed = cli(*command.split(), "--dataset", dataset, "--out", out)
    assert str(out / "site" / "index.html") in printed.out
    assert "real data" in printed.out
    assert "mean of 2 seeds" in " ".join(printed.out.split())

    scores = read_table(out / "scores.csv")
    assert len(scores) == 2 * 2 * 2 * 5  # seeds, subjects, protocols and models
    assert set(scores["protocol"]) == {"paper", "official"}
    for seed in (0, 1):
        folder = out / "eegnet-spdnet" / "a-rest" / f"seed-{seed}"
        record = json.loads((folder / "run.json").read_text(encoding="utf-8"))
        assert record["format_version"] == 1
        assert record["parameters"]["seed"] == seed
        assert record["parameters"]["epochs"] == 20
        assert set(record["digests"]) == {"data", "code"}
        assert count_figures(folder / "notebook.ipynb") >= 4

    run_page = out / "site" / "runs" / "eegnet-spdnet--a-rest--seed-1.html"
    assert "<math" in run_page.read_text(encoding="utf-8")
    assert "What to do next" in run_page.read_text(encoding="utf-8")


def test_a_failed_run_does_not_stop_the_others_and_papermill_agrees(tmp_path, cli):
    forbidden_on_windows = "" if sys.platform == "win32" else '"<i>"'
    odd = tmp_path / f"it's {forbidden_on_windows} {{x}}.npz"
    small(class_names=["<b>a</b>", "$=1+1"]).save(odd)
    broken = tmp_path / "broken.npz"
    broken.write_text("not an archive")
    out = tmp_path / "out"
    command = "run eegnet-spdnet --seed 1 --jobs 1 -p epochs 2".split()

    errors = cli(*command, "--out", out, "--dataset", broken, odd, status=2).err
    assert "broken.npz: cannot be read" in errors
    assert "Traceback" not in errors
    assert (out / "eegnet-spdnet/broken/seed-1/notebook.ipynb").exists()
    assert set(read_table(out / "scores.csv")["dataset"]) == {odd.stem}
    for page in (out / "site").rglob("*.html"):
        assert not re.search(
            '<b>a</b>|&quot;<i>|"<i>', page.read_text(encoding="utf-8")
        ), page
    assert "up to date" in cli(*command, "--out", out, "--dataset", odd).err

    plain = tmp_path / "plain"
    done = papermill(tmp_path / "out.ipynb", dataset=odd, seed=1, epochs=2, out=plain)
    assert done.returncode == 0, done.stderr
    [ours] = out.glob("eegnet-spdnet/*/seed-1/predictions.csv")
    assert (plain / "predictions.csv").read_bytes() == ours.read_bytes()

    misspelt = papermill(tmp_path / "out.ipynb", dataset=odd, sede=1)
    assert misspelt.returncode != 0
    assert "Did you mean seed?" in misspelt.stderr
