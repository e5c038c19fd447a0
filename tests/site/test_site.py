"""The built site: every page against its notebook, and in a browser, offline."""

import os
import shutil

import garbled
import pytest
from builders import small
from playwright.sync_api import sync_playwright

from speecheeg import read_table

BROWSERS = ["chromium", "chromium-browser", "google-chrome"]
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
]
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


def pages_to_measure(site):
    """Every page but the internals, which share one layout, and a tenth of those."""
    pages = sorted(site.rglob("*.html"))
    internals = [
        page
        for page in pages
        if page.relative_to(site).parts[0] == "nbs"
        and page.parent.name not in ("papers", "guide")
    ]
    return [page for page in pages if page not in internals] + internals[::10]


@pytest.mark.whole_site
def test_equations_search_links_and_text(page, tmp_path, cli):
    small(class_names=["<b>a</b>", "=1+1"]).save("own.npz")
    cli("run", "syllables", "--dataset", "own.npz", "--jobs", 1, "--out", tmp_path)
    site = tmp_path / "site"
    assert [*garbled.faults(site)] == []
    trouble = []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("requestfailed", lambda request: trouble.append(request.url))

    page.goto((site / "index.html").as_uri())
    page.get_by_role("link", name="ledger", exact=True).first.click()
    page.wait_for_url("**/claims.html")  # until its scripts have loaded
    command = "speecheeg run nes --dataset karaone --profile paper"
    assert command in page.inner_text("main")
    assert "\nThe nes paper" in page.locator(".cards td").first.inner_text()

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
    assert ",=1+1" not in predictions.read_text(encoding="utf-8")
    assert "=1+1" in set(read_table(predictions)["true"])

    for file in pages_to_measure(site):
        page.set_viewport_size({"width": 1280, "height": 800})  # a small laptop
        page.goto(file.as_uri())
        assert page.evaluate(WIDEST_OVERFLOW_OF_CODE) <= 1, file
        page.set_viewport_size({"width": 390, "height": 800})  # a phone
        assert page.evaluate("document.documentElement.scrollWidth") <= 391, file
    assert not trouble
