"""What a renderer is given. None of this needs Quarto."""

import json
import re
import shutil
import subprocess
import sys
from html import unescape
from pathlib import Path

import garbled
import odd_names
import pytest
import yaml

from speecheeg.cli.manual import prepare_checkout, stage
from speecheeg.evaluation.records import write_record
from speecheeg.runs.notebooks import paper_notebook, read_notebook
from speecheeg.runs.results import find_runs
from speecheeg.site.markup import literal
from speecheeg.site.staging import shipped_notebooks, staged

pytestmark = pytest.mark.whole_site
CHECKOUT = Path(__file__).parents[2]
SCRIPT = CHECKOUT / "speecheeg" / "cli" / "quarto.py"


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    out = tmp_path_factory.mktemp("results")
    odd_names.write_results(out)
    folder = tmp_path_factory.mktemp("project")
    stage(out, find_runs(out), folder)
    return folder


def staged_cells(project):
    for path in project.rglob("*.ipynb"):
        if path.parent.name != "downloads":
            for cell in read_notebook(path)["cells"]:
                yield path, cell


def test_every_source_is_a_list_of_whole_lines(project):
    for path, cell in staged_cells(project):
        assert isinstance(cell["source"], list), path
        assert all(line.endswith("\n") for line in cell["source"][:-1]), path


def test_the_only_directives_left_are_options_of_quarto(project):
    options = set()
    for _, cell in staged_cells(project):
        if cell["cell_type"] == "code":
            directives = re.match(r"(#\|.*\n)*", "".join(cell["source"]))[0]
            options.update(yaml.safe_load(directives.replace("#| ", "")) or {})
    assert options - {"echo"} == {"code-fold", "code-summary"}


def test_every_output_is_one_line_of_html_in_a_raw_block(project):
    for path, cell in staged_cells(project):
        for output in cell.get("outputs", []):
            assert list(output["data"]) == ["text/markdown"], path
            opening, html, closing = "".join(output["data"]["text/markdown"]).split(
                "\n"
            )
            assert (opening, closing) == ("```{=html}", "```")
            assert not set(html) & set("`{}"), path


def test_no_name_reaches_a_renderer_as_an_order(project):
    texts = [path.read_text(encoding="utf-8") for path in project.glob("pages/*.md")]
    texts += [json.dumps(cell) for _, cell in staged_cells(project)]
    for text in texts:
        assert not re.search(r"\{\{[<%]|<i id=planted|<span data-qmd", text)
        assert not re.search(r"^title: planted|^::: \{#planted", text, re.MULTILINE)


@pytest.mark.parametrize("text", [*odd_names.ORDERS, "1. a", "- a", "    a", "&#60;"])
def test_escaping_loses_nothing(text):
    assert unescape(literal(text)) == text
    assert re.fullmatch(r"(&#\d+;|[\w ,.-])*", literal(text))
    assert not re.match(r"\d+\. |- | ", literal(text))


def test_a_run_opens_with_its_data_seed_and_profile(project):
    [page] = project.glob("runs/*--seed-0.ipynb")
    opening = unescape("".join(read_notebook(page)["cells"][1]["source"]))
    assert f"**Data:** {odd_names.ORDERS[0]}" in opening
    assert "(simulated data) · **Seed:** 0 · **Profile:** quick" in opening


def test_every_figure_has_a_caption_and_an_alternative_text():
    for path in shipped_notebooks():
        page = json.dumps(staged(path))
        n_figures = path.read_text(encoding="utf-8").count('"image/png": "')
        assert page.count("<figcaption>") >= n_figures, path
        assert 'alt=\\"One panel.\\"' not in page, path


def test_every_figure_was_saved_with_its_notebook():
    for path in shipped_notebooks():
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
            draws = any(line.startswith("show_figure(") for line in cell["source"])
            if draws and cell["cell_type"] == "code":
                assert "image/png" in json.dumps(cell["outputs"]), path


def test_no_notebook_shows_markdown_as_an_output():
    """An output may hold users' text, so its Markdown would appear as it was typed."""
    for path in shipped_notebooks():
        for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]:
            for output in cell.get("outputs", []):
                assert "text/markdown" not in output.get("data", {}), path


def test_a_paper_has_its_plumbing_collapsed():
    """An editor that drops the cells' metadata would unfold all of it."""
    for path in shipped_notebooks():
        if path.parent.name == "papers":
            assert path.read_text(encoding="utf-8").count("source_hidden") > 10, path


def sidebar_files(entries):
    for entry in [entries] if isinstance(entries, str) else entries:
        if isinstance(entry, str):
            yield entry
        else:
            yield from sidebar_files(entry.get("contents") or entry["href"])


def test_the_sidebar_has_every_notebook_and_no_dead_entry(project):
    config = yaml.safe_load((project / "_quarto.yml").read_text(encoding="utf-8"))
    sections = config["website"]["sidebar"]["contents"]
    titles = [section["section"] for section in sections]
    assert titles == ["Papers", "Guide", "Results", "Internals"]

    listed = set()
    for pattern in sidebar_files(sections):
        matches = list(project.glob(pattern))
        assert matches, pattern
        listed.update(matches)
    assert listed == {*project.glob("nbs/**/*.ipynb"), *project.glob("pages/*.md")}


def test_links_in_a_stored_run_follow_the_notebooks_that_moved(tmp_path):
    folder = tmp_path / "audit" / "mine" / "seed-0"
    write_record(folder, "complete", paper="audit", parameters={})
    link = "[checks](../evaluation/checks.ipynb)"  # as the first release wrote it
    cell = {"cell_type": "markdown", "metadata": {}, "source": [link]}
    (folder / "notebook.ipynb").write_text(json.dumps({"cells": [cell]}))

    project = tmp_path / "project"
    project.mkdir()
    stage(tmp_path, find_runs(tmp_path), project)
    page = (project / "runs" / "audit--mine--seed-0.ipynb").read_text(encoding="utf-8")
    assert "[checks](../nbs/audit/checks.ipynb)" in page
    assert (project / "nbs" / "audit" / "checks.ipynb").exists()


def test_a_checkout_gains_only_files_that_git_ignores(tmp_path):
    shutil.copy(CHECKOUT / ".gitignore", tmp_path)
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    odd_names.write_results(tmp_path / "results")
    assert prepare_checkout(tmp_path) == 0
    assert len(list(tmp_path.glob("runs/*.ipynb"))) == 2
    status = subprocess.check_output(["git", "status", "--short"], cwd=tmp_path)
    assert status.split() == [b"??", b".gitignore"]

    # Runs that have gone lose their pages. A user's own notebook stays, and a page
    # that has not changed is not written, which would make a preview start again.
    shutil.rmtree(tmp_path / "results")
    (tmp_path / "runs" / "mine.ipynb").write_text('{"cells": []}')
    written = (tmp_path / "pages" / "reference.md").stat().st_mtime_ns
    assert prepare_checkout(tmp_path) == 0
    assert [path.name for path in tmp_path.glob("runs/*")] == ["mine.ipynb"]
    assert (tmp_path / "pages" / "reference.md").stat().st_mtime_ns == written
    assert not (tmp_path / "results").exists()


def test_the_filter_stages_a_notebook_as_the_command_does():
    notebook = paper_notebook("nes")
    command = [sys.executable, "-X", "importtime", SCRIPT]
    done = subprocess.run(command, input=notebook.read_bytes(), capture_output=True)
    assert json.loads(done.stdout) == staged(notebook)
    assert b"numpy" not in done.stderr  # it starts once for each page


def test_the_script_finds_the_checkouts_environment_or_says_what_to_do(tmp_path):
    script = tmp_path / "speecheeg" / "cli" / "quarto.py"
    script.parent.mkdir(parents=True)
    shutil.copy(SCRIPT, script)
    bare_python = [sys.executable, "-S", "-E", script]  # sees no installed package
    done = subprocess.run(bare_python, input=b"", capture_output=True)
    assert done.returncode == 2
    assert b"Activate the environment" in done.stderr

    if sys.platform == "win32":
        return  # a link needs privileges there
    (tmp_path / ".venv").symlink_to(sys.prefix)
    empty = b'{"cells": []}'
    done = subprocess.run(bare_python, input=empty, capture_output=True)
    assert json.loads(done.stdout)["cells"][0]["cell_type"] == "raw"


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ("<h2>The idea Some prose</h2><pre>a = 1\nb = 2</pre>", "heading"),
        ("<h2>The idea</h2><pre>a = 1b = 2</pre>", "line by line"),
        ("<h2>The idea</h2><pre>a = 1\nb = 2</pre><p>::: {.cell}</p>", "fence"),
        ("<h2>The idea</h2><pre>#| export\na = 1\nb = 2</pre>", "nbdev directive"),
    ],
)
def test_a_garbled_page_is_noticed(html, fault):
    prose = {"cell_type": "markdown", "source": "## The idea\n\nSome prose"}
    code = {"cell_type": "code", "source": "#| export\na = 1\nb = 2", "outputs": []}
    page = f"<main>{html}</main>"
    found = [*garbled.content_faults({"cells": [prose, code]}, page)]
    found += garbled.markup_faults(page)
    assert len(found) == 1
    assert fault in found[0]


def test_no_equation_has_a_bracket_that_pandoc_leaves_as_tex():
    for path in shipped_notebooks():
        text = path.read_text(encoding="utf-8")
        assert "\\Bigl" not in text, f"{path}: write \\left and \\right"
