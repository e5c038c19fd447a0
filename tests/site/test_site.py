"""The built site: its renderer, its sidebar, and its pages in a browser, offline."""

import json
import os
import re
import shutil

import pytest
from builders import small
from playwright.sync_api import sync_playwright

from speecheeg import read_table
from speecheeg.cli.manual import stage
from speecheeg.evaluation.records import write_record
from speecheeg.runs.results import find_runs

BROWSERS = ["chromium", "chromium-browser", "google-chrome"]
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]
STAND_IN_FOR_QUARTO = """#!/bin/sh
test "$1" = render && mkdir "$2/_site" && cp "$2/_quarto.yml" "$2/_site/index.html"
"""
WIDEST_OVERFLOW_OF_CODE = """Math.max(0, ...Array.from(
    document.querySelectorAll("div.sourceCode, pre.sourceCode"),
    (block) => block.scrollWidth - block.clientWidth,
))"""


@pytest.fixture
def page():
    installed = [shutil.which(name) for name in BROWSERS if shutil.which(name)]
    if not installed:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("no Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=installed[0], args=QUIET)
        yield browser.new_context(offline=True).new_page()


def test_equations_search_links_and_text(page, tmp_path, cli):
    small(class_names=["<b>a</b>", "=1+1"]).save("own.npz")
    cli("run", "syllables", "--dataset", "own.npz", "--jobs", 1, "--out", tmp_path)
    site = tmp_path / "site"
    trouble = []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("requestfailed", lambda request: trouble.append(request.url))

    page.goto((site / "index.html").as_uri())
    page.get_by_role("link", name="ledger", exact=True).first.click()
    page.wait_for_url("**/claims.html")  # until its scripts have loaded
    command = "speecheeg run nes --dataset karaone --profile paper"
    assert command in page.inner_text("main")

    page.keyboard.press("/")
    page.keyboard.type("Stiefel")
    page.locator("[class*=search] a[href*=eegnet_spdnet]").first.click()
    page.wait_for_url("**/eegnet_spdnet.html*")
    assert page.locator("math mfrac").first.bounding_box()["height"] > 20
    assert "\\frac" not in page.inner_text("main")

    page.goto((site / "runs" / "syllables--own--seed-0.html").as_uri())
    assert "<b>a</b>" in page.inner_text("main")
    assert page.locator("main b", has_text="a").count() == 0
    predictions = tmp_path / "syllables" / "own" / "seed-0" / "predictions.csv"
    assert ",=1+1" not in predictions.read_text()
    assert "=1+1" in set(read_table(predictions)["true"])

    for file in site.rglob("*.html"):
        page.set_viewport_size({"width": 1280, "height": 800})  # a small laptop
        page.goto(file.as_uri())
        assert page.evaluate(WIDEST_OVERFLOW_OF_CODE) <= 1, file
        page.set_viewport_size({"width": 390, "height": 800})  # a phone
        assert page.evaluate("document.documentElement.scrollWidth") <= 391, file
    assert not trouble


def test_quarto_is_used_when_it_is_on_the_path(tmp_path, cli, monkeypatch):
    """A stand-in shows what Quarto is asked to do, not that it renders the project."""
    quarto = tmp_path / "quarto"
    quarto.write_text(STAND_IN_FOR_QUARTO)
    quarto.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    assert "rendered with Quarto:" in cli("site", tmp_path).out
    assert "type: website" in (tmp_path / "site" / "index.html").read_text()


def test_the_sidebar_has_every_notebook_and_no_dead_entry(tmp_path):
    project = tmp_path / "project"
    project.mkdir()
    stage(tmp_path / "results", [], project)

    sidebar = (project / "_quarto.yml").read_text().partition("sidebar:")[2]
    listed = set()
    for pattern in re.findall(r"(?:nbs|pages)/[\w/*]+\.\w+", sidebar):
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
    staged = (project / "runs" / "audit--mine--seed-0.ipynb").read_text()
    assert "[checks](../nbs/audit/checks.ipynb)" in staged
    assert (project / "nbs" / "audit" / "checks.ipynb").exists()
