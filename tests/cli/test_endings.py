"""Every command that scores ends with a conclusion, and its next step can be pasted."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from builders import small
from measure.group import Design, drawn
from shell import words_of

from speecheeg import InputError, Result
from speecheeg.cli import commands
from speecheeg.cli.endings import after_audit
from speecheeg.cli.parser import make_parser
from speecheeg.evaluation.advice import Given
from speecheeg.evaluation.experiment import Experiment
from speecheeg.evaluation.folds import cross_validate
from speecheeg.evaluation.records import write_run
from speecheeg.evaluation.scores import score_predictions
from speecheeg.evaluation.tables import write_table
from speecheeg.runs.results import collect, find_runs, run_folder
from speecheeg.site.scores import scores_page

NAME = "it's $(my) data.npz"


def ending(printed):
    """The last conclusion on one line, and the arguments of its command."""
    *lines, command = printed.rpartition("\nConclusion")[2].splitlines()
    program, *arguments = words_of(command)
    assert program == "speecheeg"
    return " ".join(" ".join(lines).split()), make_parser().parse_args(arguments)


def test_evaluate(cli):
    small(n_subjects=2, class_names=["a b", "$c"], n_per_class=15, effect=3).save(NAME)
    options = ["--classes", "a b", "$c", "--band", 1, 40, "--jobs", 1]
    printed = cli("evaluate", NAME, *options, "--model", "tangent", "centroid").out
    assert max(len(line) for line in printed.splitlines()[:-1]) <= 100

    text, step = ending(printed)
    assert text.startswith("(SIMULATED")
    assert "60 test trials of 2 subjects" in text
    assert "unlikely to be chance" in text
    assert "allowing for the 2 models tried" in text
    assert "other attempt" not in text
    assert (step.command, step.dataset) == ("audit", NAME)
    assert (step.classes, step.band) == (["a b", "$c"], [1, 40])

    text, _ = ending(cli("evaluate", NAME, "--jobs", 1, "--model", "tangent").out)
    assert "holds 2 other attempts" in text


def test_train_and_predict(cli):
    trials = small(effect=3)
    trials[:40].save(NAME)
    options = ["--model", "tangent", "--band", 1, 40, "--jobs", 1]
    text, step = ending(cli("train", NAME, *options, "--out", "my model").out)
    assert "speecheeg predict 'my model' NEW" in text
    assert (step.command, step.out) == ("audit", "results")

    def predicted(new):
        new.save("new.npz")
        return cli("predict", "my model", "new.npz", "--out", "out.csv").out

    new = trials[40:]
    text, step = ending(predicted(new))
    assert "20 test trials" in text
    assert "unlikely to be chance" in text
    assert (step.dataset, step.band) == ("new.npz", [1, 40])

    swapped = np.where(new.y == "ba", "ku", "ba")
    text, step = ending(predicted(replace(new, y=swapped)))
    assert "no better than chance" in text
    assert (step.command, step.model) == ("evaluate", ["tangent"])

    assert "have no score" in predicted(new[new.y == "ba"])


def test_the_default_model_is_fusion():
    parse = make_parser().parse_args
    assert parse(["evaluate", "data"]).model == ["fusion"]
    assert parse(["train", "data", "--out", "file"]).model == "fusion"


def drawn_result(paper, accuracies, seed=0):
    """A result with a model of each accuracy, made without fitting."""
    rng = np.random.default_rng(seed)
    key = {"paper": paper, "dataset": "mine", "source": "real", "task": "2-class"}
    key |= {"variant": "", "protocol": "official", "seed": seed, "recording": "r"}
    tables = [
        drawn(rng, Design(2, (15, 15)), accuracy).assign(model=model, **key)
        for model, accuracy in accuracies.items()
    ]
    table = pd.concat(tables, ignore_index=True)
    return Result(score_predictions(table), table)


@pytest.fixture
def sweep(monkeypatch):
    """Stored runs of two papers with two seeds, and a failure, in place of a sweep."""
    out = Path("results")
    papers = {
        "nes": {"nes-i": 0.5, "nes-g": 0.95},
        "corrnet": {"corrnet": 0.4, "gmm-hmm": 0.8},  # only its rival succeeds
    }
    for paper, accuracies in papers.items():
        for seed in (0, 1):
            write_run(
                run_folder(out, paper, "mine", seed),
                drawn_result(paper, accuracies, seed),
                "digest",
                paper=paper,
                dataset="mine",
                parameters={"dataset": "data/mine", "profile": "quick", "seed": seed},
            )
    runs = find_runs(out)
    failures = [InputError("other", "is broken", "Mend it.")]
    monkeypatch.setattr(commands, "run_papers", lambda **_: (runs, failures))
    monkeypatch.setattr(commands, "site", lambda args: 0)
    return runs


def test_run_gives_a_line_for_each_paper(cli, sweep):
    printed = cli("run", "--dataset", "data/mine", "-p", "band", "7 30", status=2)
    assert printed.err.strip().endswith("Mend it.")
    assert "nes-i" not in printed.out

    lines = printed.out.splitlines()
    [nes] = [line for line in lines if line.startswith("  nes ")]
    [corrnet] = [line for line in lines if line.startswith("  corrnet ")]
    assert "nes-g" in nes
    assert nes.endswith("above chance")
    assert corrnet.endswith("could be chance")

    text, step = ending(printed.out)
    assert "in 1 of 2 papers, allowing for the 4 models tried" in text
    assert "60 test trials" in text
    assert (step.command, step.dataset, step.band) == ("audit", "data/mine", [7, 30])

    assert "nes-i" in cli("run", "--table", status=2).out


def test_papers_on_their_own_studies_are_not_ranked(cli, sweep):
    for run in sweep:
        run.record["own_study"] = True
        run.record["parameters"]["dataset"] = "simulated"

    text, step = ending(cli("run", status=2).out)
    assert "The best of" not in text
    assert re.search(r"four times in five: \d+% for corrnet\.", text)
    assert (step.command, step.dataset) == ("run", ["simulated-null"])


def test_the_site_has_each_papers_conclusion(sweep):
    page = scores_page(sweep, collect(Path("results")))
    assert page.count("<strong>Conclusion</strong>") == 2
    assert page.count("mean of 2 seeds") == 2


def test_a_papers_run_ends_with_its_conclusion(capsys):
    parameters = {"dataset": "data/mine", "seed": 0, "profile": "quick"}
    run = Experiment("nes", parameters)
    run.options = {}
    run.results.append(drawn_result("nes", {"nes-i": 0.4}))
    # A job may give details alone, such as envelopes.
    run.results.append(cross_validate([lambda train, test: []], small(n_per_class=5)))
    run.save()

    text, step = ending(f"\n{capsys.readouterr().out}")
    assert "four times in five" in text
    assert (step.command, step.paper, step.profile) == ("run", ["nes"], "paper")


@pytest.mark.parametrize(
    ("status", "accuracy", "doubt", "command"),
    [
        ("fail", 0.95, "1 check failed: ocular", "evaluate"),
        ("pass", 0.95, "no proof", "train"),
        ("pass", 0.4, "no clear score", "inspect"),
    ],
)
def test_audit(status, accuracy, doubt, command):
    result = drawn_result("none", {"probe": accuracy})
    write_table(Path("whole_scores.csv"), result.scores)
    write_table(Path("whole_predictions.csv"), result.predictions)
    checks = [
        {"name": "ocular", "status": status},
        {"name": "muscle", "status": "not-applicable"},
    ]
    conclusion = after_audit({"source": "real", "checks": checks}, Path(), Given(NAME))

    text, step = ending(f"\n{conclusion}")
    assert doubt in text
    assert "Not checked: muscle" in text
    assert (step.command, step.dataset) == (command, NAME)
