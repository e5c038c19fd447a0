"""A results folder in which every name that a user can choose gives orders."""

import json
import sys

import pandas as pd
from builders import small

from speecheeg import evaluate
from speecheeg.evaluation.display import paragraph, table
from speecheeg.evaluation.records import write_record, write_run

# The test that renders the site sets this variable, and writes this file.
VARIABLE = "SPEECHEEG_TEST_SECRET"
SECRET = "must-never-be-published"
ORDERS = [
    "{{< env SPEECHEEG_TEST_SECRET >}}",
    "{{{< env SPEECHEEG_TEST_SECRET >}}}",
    "{{% env SPEECHEEG_TEST_SECRET %}}",
    "a\n{{< include missing.md >}}\nb",
    "a\n```\n```{=html}\n<i id=planted>b</i>\n```",
    "a\n\n---\ntitle: planted\n---\n\nb",
    "a\n:::\n::: {#planted}\nb",
    '<span data-qmd="{{< env SPEECHEEG_TEST_SECRET >}}" id="planted">a</span>',
    "`<i id=planted>`{=html} $x$ @fig-a [b](c) *d* --e... 'f'",
]
# Windows allows no angle bracket in a folder's name.
FOLDER = ORDERS[2] if sys.platform == "win32" else ORDERS[0]


def shown(thing, **metadata):
    data = {"text/html": thing.html, "text/plain": thing.text}
    return {"output_type": "display_data", "data": data, "metadata": metadata}


def outputs_with(text):
    """One output of every kind, each holding this text."""
    pixel = (
        "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAAAAAA6fptVAAAACklEQVR4nGNoAAAAggCBd81ytgAA"
        "AABJRU5ErkJggg=="
    )
    return [
        {"output_type": "stream", "name": "stdout", "text": text},
        {"output_type": "stream", "name": "stderr", "text": f"\x1b[31m{text}"},
        {"output_type": "error", "ename": "E", "evalue": text, "traceback": [text]},
        {"output_type": "display_data", "data": {"text/plain": text}},
        {"output_type": "display_data", "data": {"text/markdown": text}},
        shown(paragraph(text)),
        shown(table(pd.DataFrame({text: ["a"]}), text)),
        {"output_type": "display_data", "data": {"image/png": pixel}},
        shown(paragraph(text), figure={"caption": text, "alt": text}),
    ]


def code_cell(source, outputs=(), tags=()):
    metadata = {"tags": list(tags)}
    cell = {"cell_type": "code", "source": source, "outputs": list(outputs)}
    return cell | {"metadata": metadata}


def write_results(out):
    """One run that ended well and one that failed."""
    name = " ".join(ORDERS)
    cells = [code_cell(f"dataset = {name!r}", tags=["injected-parameters"])]
    cells.append(code_cell(f"name = {ORDERS[0]!r}"))
    cells += [code_cell("show()", outputs_with(text)) for text in ORDERS]

    result = evaluate("centroid", small(class_names=ORDERS[:2], n_per_class=10))
    result.scores[["paper", "dataset", "task"]] = "syllables", name, name
    parameters = {"seed": 0, "profile": "quick", "classes": ORDERS}
    record = {"paper": "syllables", "dataset": name, "parameters": parameters}

    good, failed = [out / "syllables" / FOLDER / f"seed-{n}" for n in (0, 1)]
    write_run(good, result, "digest", **record, subjects=["S1"], options={}, layout="")
    write_record(failed, "failed", **record, error=name)
    for folder in (good, failed):
        (folder / "notebook.ipynb").write_text(json.dumps({"cells": cells}))
