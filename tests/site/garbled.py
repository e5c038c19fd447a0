"""Finds what is wrong with a rendered site, since Quarto exits 0 on a garbled one.

usage: python tests/site/garbled.py SITE...
Each page is compared with its notebook. The exit status is 1 if anything is found.
"""

import json
import re
import sys
from functools import cache
from html import unescape
from pathlib import Path
from urllib.parse import unquote, urlsplit

from speecheeg.runs.notebooks import notebooks_folder
from speecheeg.site.staging import shipped_notebooks

GENERATED = ["claims", "comparison", "scores", "reference"]
CODE = re.compile(r"<(pre|code|script|style)\b.*?</\1>", re.DOTALL)
BLOCK = re.compile(r"</?(p|pre|div|li|h\d)\b[^>]*>")  # each starts a line
ADDRESS = re.compile(r'<(a|link|script|img)\b[^>]*?\b(?:href|src)="([^"]*)"')
LINK_TARGET = re.compile(r"(?<=\])\([^)]*\)")  # in Markdown
FROM_THE_WEB = re.compile(r"""(?:@import\s*|url\(\s*)["']?(?:https?:)?//""")


def text_of(html):
    return unescape(re.sub(r"<[^>]*>", "", html))


def main_part(html):
    return html.partition("<main")[2].partition("</main>")[0]


def words(text):
    return re.findall(r"[^\W_]+", text)


def code_lines(source):
    lines = [line.rstrip() for line in source.splitlines()]
    return [line for line in lines if line and not line.startswith("#|")]


def content_faults(notebook, html):
    """What a page has lost of its notebook."""
    main = main_part(html)
    found = re.findall(r"<h2\b.*?</h2>", main, re.DOTALL)
    headings = [words(text_of(heading)) for heading in found]
    blocks = re.findall(r"<pre\b.*?</pre>", main, re.DOTALL)
    shown_code = [code_lines(text_of(block)) for block in blocks]

    n_pictures = 0
    for cell in notebook["cells"]:
        source = "".join(cell["source"])
        if cell["cell_type"] == "markdown":
            prose = re.sub(r"```.*?```", "", source, flags=re.DOTALL)
            for heading in re.findall(r"^## (.*)", prose, re.MULTILINE):
                if words(LINK_TARGET.sub("", heading)) not in headings:
                    yield f"the heading {heading!r} is lost"
            if "$$" in prose and "<math" not in main:
                yield "an equation is not rendered"
            continue
        lines = code_lines(source)
        if len(lines) > 1 and lines not in shown_code:
            yield f"the cell that starts {lines[0]!r} is not shown line by line"
        for output in cell["outputs"]:
            n_pictures += "image/png" in output.get("data", {})
    if main.count("<figcaption") < n_pictures:
        yield "a figure or its caption is lost"


def markup_faults(html):
    """Markup that should have been acted on, and shows instead."""
    main = main_part(html)
    # Tables and captions hold users' text, which may look like anything.
    ours = re.sub(r"<(table|figure)\b.*?</\1>", "", main, flags=re.DOTALL)
    prose = text_of(BLOCK.sub("\n", CODE.sub("", ours)))
    if re.search(r"^\s*(#\||:::|```)", prose, re.MULTILINE):
        yield "a directive or a fence shows"
    everything = text_of(BLOCK.sub("\n", main))
    if re.search(r"^#\| (export|default_exp)\b", everything, re.MULTILINE):
        yield "an nbdev directive shows"
    if re.search(r'class="math \w+">(\$|\\[(\[])', main):
        yield "an equation shows as TeX"
    if re.search(r'<img\b(?![^>]*\balt="[^"])', main):
        yield "a picture has no alternative text"


@cache  # every page has the whole sidebar
def exists(folder, path):
    return (folder / unquote(path)).exists()


@cache
def ids_in(page):
    return set(re.findall(r'id="([^"]*)"', page.read_text(encoding="utf-8")))


def address_faults(html, page):
    """Links that lead nowhere, and anything that is loaded from the web."""
    if re.search(r'class="menu-text">[^<]*\.(ipynb|md)<', html):
        yield "the sidebar has a dead entry"
    for tag, address in set(ADDRESS.findall(html)):
        link = urlsplit(unescape(address))
        if link.scheme == "data":
            continue
        if link.scheme or link.netloc:
            if tag != "a":
                yield f"{address} is loaded from the web"
        elif not exists(page.parent, link.path):
            yield f"the link to {address} is dead"
        elif link.fragment and not link.fragment.startswith("cb"):  # a line of code
            target = page.parent / unquote(link.path) if link.path else page
            if unquote(link.fragment) not in ids_in(target):
                yield f"the link to {address} finds no heading"


def page_of(notebook, site):
    name = notebook.relative_to(notebooks_folder()).with_suffix(".html")
    return site / name if name == Path("index.html") else site / "nbs" / name


def faults(site):
    """Each fault of a site, with its file."""
    exists.cache_clear()
    ids_in.cache_clear()
    expected = {page_of(path, site): path for path in shipped_notebooks()}
    for page in [*expected, *(site / f"pages/{name}.html" for name in GENERATED)]:
        if not page.exists():
            yield page, "is missing"

    for page in sorted(site.rglob("*.html")):
        html = page.read_text(encoding="utf-8")
        found = [*markup_faults(html), *address_faults(html, page)]
        if page in expected:
            found += content_faults(json.loads(expected[page].read_bytes()), html)
        for fault in found:
            yield page, fault
    for style in site.rglob("*.css"):
        if FROM_THE_WEB.search(style.read_text(encoding="utf-8")):
            yield style, "loads something from the web"


if __name__ == "__main__":
    sites = [Path(argument) for argument in sys.argv[1:]] or sys.exit(__doc__)
    found = [f"{file}: {fault}" for site in sites for file, fault in faults(site)]
    print(*found, f"{len(found)} faults", sep="\n")
    sys.exit(bool(found))
