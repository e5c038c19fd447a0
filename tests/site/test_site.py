"""The built site in a real browser, from files and with no network."""

import os
import shutil

import pytest
from builders import small
from playwright.sync_api import sync_playwright

from speecheeg import read_table

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]


@pytest.fixture
def page():
    if not (browser := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("no Chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=browser, args=QUIET).new_context(offline=True).new_page()


def test_equations_search_links_and_text(page, tmp_path, cli):
    small(class_names=["<b>a</b>", "=1+1"]).save("own.npz")
    cli("run", "syllables", "--dataset", "own.npz", "--jobs", 1, "--out", tmp_path)
    site, trouble = tmp_path / "site", []
    page.on("pageerror", lambda error: trouble.append(error))
    page.on("requestfailed", lambda request: trouble.append(request.url))

    page.goto((site / "index.html").as_uri())
    page.get_by_role("link", name="ledger", exact=True).first.click()
    page.wait_for_url("**/claims.html")  # until its scripts have loaded
    assert "speecheeg run nes --dataset karaone --profile paper" in page.inner_text("main")

    page.keyboard.press("/")
    page.keyboard.type("Stiefel")
    page.locator("[class*=search] a[href*=eegnet_spdnet]").first.click()
    page.wait_for_url("**/eegnet_spdnet.html*")
    assert page.locator("math mfrac").first.bounding_box()["height"] > 20 and "\\frac" not in page.inner_text("main")

    page.goto((site / "runs" / "syllables--own--seed-0.html").as_uri())
    assert "<b>a</b>" in page.inner_text("main") and not page.locator("main b", has_text="a").count()
    predictions = tmp_path / "syllables" / "own" / "seed-0" / "predictions.csv"
    assert ",=1+1" not in predictions.read_text() and "=1+1" in set(read_table(predictions)["true"])

    page.set_viewport_size({"width": 390, "height": 800})
    for file in site.rglob("*.html"):
        page.goto(file.as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 391, file
    assert not trouble
