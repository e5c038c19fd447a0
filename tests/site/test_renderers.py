"""Small sites under both renderers, and Quarto's own commands in a checkout.

A whole site takes Quarto minutes. The workflow renders it, and runs `garbled.py`.
"""

import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
import time
from html.parser import HTMLParser
from http.client import HTTPConnection
from pathlib import Path

import garbled
import odd_names
import psutil
import pytest

from speecheeg.runs.notebooks import paper_notebook, read_notebook
from speecheeg.site.serving import open_server

CHECKOUT = Path(__file__).parents[2]
needs_quarto = pytest.mark.skipif(
    not shutil.which("quarto"), reason="Quarto is not on the PATH"
)


def read(page):
    return page.read_text(encoding="utf-8")


def element_ids(html):
    ids = []
    parser = HTMLParser()
    parser.handle_starttag = lambda _, attributes: ids.append(
        dict(attributes).get("id")
    )
    parser.feed(html)
    return ids


def check_paper(site):
    page = read(site / "nbs" / "papers" / "nes.html")
    notebook = paper_notebook("nes")
    assert not [*garbled.content_faults(read_notebook(notebook), page)]
    assert not [*garbled.markup_faults(page)]
    link = re.search(r'href="([^"]*)" download=', page)[1]
    assert read(site / "nbs" / "papers" / link) == read(notebook)


@pytest.mark.parametrize(
    "renderer", ["smalldocs", pytest.param("quarto", marks=needs_quarto)]
)
def test_users_text_stays_text(renderer, tmp_path, cli, monkeypatch):
    monkeypatch.setenv("SPEECHEEG_RENDERER", renderer)
    monkeypatch.setenv(odd_names.VARIABLE, odd_names.SECRET)
    odd_names.write_results(tmp_path)
    cli("site", tmp_path)
    site = tmp_path / "site"
    check_paper(site)

    for file in [*site.rglob("*.html"), site / "search.json"]:
        assert odd_names.SECRET not in read(file), file
    for page in site.rglob("*.html"):
        assert "planted" not in element_ids(read(page)), page
        assert "<title>planted" not in read(page), page

    [run_page] = site.glob("runs/*seed-0.html")
    run_text = garbled.text_of(garbled.main_part(read(run_page)))
    scores_text = garbled.text_of(read(site / "pages" / "scores.html"))
    for order in odd_names.ORDERS:
        assert run_text.count(order) >= 8  # once for each kind of output
        assert order.replace("\n", r"\n") in scores_text  # as pandas shows a new line


@needs_quarto
def test_quarto_renders_only_what_changed(tmp_path, cli, monkeypatch):
    monkeypatch.setenv("SPEECHEEG_RENDERER", "quarto")
    odd_names.write_results(tmp_path)
    assert "the whole site" in cli("site", tmp_path).err
    site = tmp_path / "site"
    assert "seed-1" in read(site / "search.json")

    [failed] = tmp_path.glob("syllables/*/seed-1")
    failed.rename(failed.with_name("seed-2"))
    assert "the whole site" not in cli("site", tmp_path).err
    assert sorted(page.stem[-1] for page in site.glob("runs/*.html")) == ["0", "2"]
    for file in (site / "search.json", site / "pages" / "scores.html"):
        assert "seed-2" in read(file)
        assert "seed-1" not in read(file)
    assert "papers/nes.html" in read(site / "search.json")
    check_paper(site)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A committed checkout that has, of all the notebooks, two."""
    monkeypatch.setenv("QUARTO_PYTHON", sys.executable)
    names = ["_quarto.yml", ".gitignore", "speecheeg/cli/quarto.py"]
    for name in [*names, "nbs/papers/nes.ipynb", "nbs/index.ipynb"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(CHECKOUT / name, tmp_path / name)
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    subprocess.run(["git", "add", "."], cwd=tmp_path, check=True)
    return tmp_path


def changes(checkout):
    command = ["git", "ls-files", "--modified", "--others", "--exclude-standard"]
    return subprocess.check_output(command, cwd=checkout, text=True).split()


@needs_quarto
def test_quarto_render_in_a_checkout(checkout):
    subprocess.run(["quarto", "render"], cwd=checkout, check=True)
    site = checkout / "_site"
    check_paper(site)
    assert "A score with no speech in it" in read(site / "index.html")
    assert "not run" in read(site / "pages" / "claims.html")
    assert "speecheeg evaluate" in read(site / "pages" / "reference.html")
    assert changes(checkout) == []


def fetch(port, path, **headers):
    connection = HTTPConnection("127.0.0.1", port, timeout=120)
    try:
        connection.request("GET", path, headers=headers)
        answer = connection.getresponse()
        return answer.status, answer.read().decode()
    finally:
        connection.close()


def wait_for_text(port, path, text):
    for _ in range(300):
        try:
            if text in fetch(port, path)[1]:
                return
        except OSError:
            pass  # the server has yet to start
        time.sleep(1)
    pytest.fail(f"{path} never showed {text!r}")


@needs_quarto
def test_quarto_preview_shows_an_edit(checkout):
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["--no-browser", "--host", "127.0.0.1", "--port", str(port)]
    preview = psutil.Popen(["quarto", "preview", *options], cwd=checkout)
    try:
        wait_for_text(port, "/index.html", "A score with no speech in it")
        assert changes(checkout) == []

        path = checkout / "nbs" / "papers" / "nes.ipynb"
        notebook = read_notebook(path)
        notebook["cells"][0]["source"].append("\n\nA new sentence.")
        path.write_text(json.dumps(notebook))
        wait_for_text(port, "/nbs/papers/nes.html", "<p>A new sentence.</p>")
        assert changes(checkout) == ["nbs/papers/nes.ipynb"]
    finally:
        for process in [*preview.children(recursive=True), preview]:
            process.kill()


@pytest.mark.parametrize(
    ("renderer", "cause"), [("pandoc", "not a renderer"), ("quarto", "not on the PATH")]
)
def test_a_renderer_that_cannot_be_had(renderer, cause, tmp_path, cli, monkeypatch):
    monkeypatch.setenv("SPEECHEEG_RENDERER", renderer)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert cause in cli("site", tmp_path, status=2).err


@pytest.mark.skipif(os.name != "posix", reason="the stand-in is a shell script")
def test_a_failure_of_quarto_keeps_the_old_site(tmp_path, cli, monkeypatch):
    cli("site", tmp_path)
    quarto = tmp_path / "quarto"
    quarto.write_text("#!/bin/sh\necho broken >&2; exit 1\n")
    quarto.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("SPEECHEEG_RENDERER")

    message = cli("site", tmp_path, status=1).err
    assert "broken" in message
    assert "SPEECHEEG_RENDERER=smalldocs" in message
    assert (tmp_path / "site" / "index.html").exists()


def test_the_server_gives_the_site_alone_and_to_this_computer(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "index.html").write_text("front page")
    (tmp_path / "scores.csv").write_text("private")
    with open_server(tmp_path / "site") as server:
        threading.Thread(target=server.serve_forever, args=[0.01]).start()
        try:
            port = server.server_port
            assert fetch(port, "/") == (200, "front page")
            assert fetch(port, "/../scores.csv")[0] == 404
            assert fetch(port, "/", Host=f"another.example:{port}")[0] == 403
        finally:
            server.shutdown()


def test_serve_prints_its_address(tmp_path, cli, monkeypatch):
    def interrupt(server):
        raise KeyboardInterrupt

    monkeypatch.setattr("http.server.ThreadingHTTPServer.serve_forever", interrupt)
    printed = cli("site", tmp_path, "--serve").out
    assert re.search(r"Serving it at http://127\.0\.0\.1:[1-9]\d+/ ", printed)

    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        refusal = cli("site", tmp_path, "--serve", "--port", port, status=2).err
    assert f"{port} cannot be used" in refusal
