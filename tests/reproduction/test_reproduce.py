"""`speecheeg reproduce`, from archives on a loopback server to a report."""

import hashlib
import json
import os
import shutil
import zipfile
from pathlib import Path

import layouts
import pytest
from mirror import archive

from speecheeg import read_table
from speecheeg.cli import reproduce
from speecheeg.datasets.catalogue import SOURCES, data_folder
from speecheeg.evaluation.records import read_record, write_record
from speecheeg.reproduction import working
from speecheeg.reproduction.steps import TARGETS
from speecheeg.runs import eligibility, runner
from speecheeg.runs.results import find_runs

REPORT = Path("results/reproduction.zip")


def in_one_line(text):
    return " ".join(text.split())


def publish_nguyen(folder, scratch):
    for number in (2, 3, 6, 7, 9, 11):
        name = f"Long_words/sub_{number}b_ch64_l_eog_removed_256Hz.mat"
        layouts.nguyen(scratch / name, n_classes=2, n_trials=5, seed=number)
    with zipfile.ZipFile(folder / "Long_words.zip", "w") as published:
        for file in scratch.glob("Long_words/*"):
            published.write(file, file.relative_to(scratch))


def publish_karaone(folder, scratch):
    for seed, subject in enumerate(SOURCES["karaone"].subjects):
        root = scratch / subject
        layouts.karaone(root, subject, n_trials=44, seed=seed)
        files = {str(f.relative_to(root)): f.read_bytes() for f in root.rglob("*.*")}
        (folder / f"{subject}.tar.bz2").write_bytes(archive(files))


@pytest.fixture
def mirror(server, tmp_path):
    """A server that has Nguyen's long words, and not KARA ONE."""
    server.files = tmp_path / "served"
    server.files.mkdir()
    publish_nguyen(server.files, tmp_path)
    return server


@pytest.fixture
def notebooks(monkeypatch):
    """Notebooks that end at once, and no site. Returns the parameters of each run."""

    class Executed(list):
        faults = ()  # what the next runs return or raise

    executed = Executed()

    def execute(notebook, target, parameters):
        executed.append({"paper": notebook.stem, **parameters})
        fault, *executed.faults = executed.faults or [None]
        if fault is KeyboardInterrupt:
            raise fault
        target.write_text("{}")
        for name in ("scores.csv", "predictions.csv"):
            target.with_name(name).write_text("paper,dataset,source,seed\n")
        record = {"paper": notebook.stem, "parameters": parameters, "subjects": []}
        write_record(target.parent, "complete", **record)
        return fault

    monkeypatch.setattr(runner, "execute", execute)
    monkeypatch.setattr(reproduce, "build_site", lambda out: (out / "index.html", ""))
    monkeypatch.setattr(reproduce, "show_site", lambda out: None)
    return executed


def put_karaone(folder, subjects=SOURCES["karaone"].subjects):
    """Enough of KARA ONE to be found."""
    for subject in subjects:
        (folder / subject).mkdir(parents=True)
        (folder / subject / "epoch_inds.mat").write_text(subject)


def test_from_download_to_report(cli, mirror, monkeypatch):
    command = ["reproduce", "nes", "hierarchical", "--yes", "--mirror", mirror.address]
    command += ["--jobs", 1, "-p", "epochs", 1, "-p", "n_splits", 2]
    mirror.faults = ["drop"]
    printed = cli(*command, status=2)
    assert "404" in printed.err
    assert "2 of 4 steps did not finish" in printed.err
    assert printed.out.index("non-profit") < printed.out.index("NOT RUN")
    assert "its files are a stand-in" in in_one_line(printed.out)
    assert "The ledger so far" in printed.err

    [run] = find_runs(Path("results"))
    assert run.folder == Path("results/hierarchical/nguyen-long/seed-0")
    page = Path("results/site/pages/claims.html").read_text(encoding="utf-8")
    assert "count nowhere here" in in_one_line(page)
    assert "No run on other real data" in page

    with zipfile.ZipFile(REPORT) as report:
        texts = {name: report.read(name).decode() for name in report.namelist()}
    assert set(texts) == {"report.json", "ledger.csv", "0/predictions.csv"}
    for private in (Path.cwd().name, data_folder().name + os.sep, ".mat"):
        assert private not in "".join(texts.values())
    [record] = json.loads(texts["report.json"])["runs"]
    [file] = data_folder().rglob("sub_2b*")
    line = hashlib.sha256(file.read_bytes()).hexdigest() + "\n"
    digest = hashlib.sha256(line.encode()).hexdigest()
    assert record["checksums"]["S2"]["sha256"] == digest
    assert record["parameters"]["seed"] == 0
    assert "torch" in record["versions"]
    assert "stand-in" in cli("ledger", REPORT).out

    again = cli(*command, status=2).err
    assert again.count("up to date") == 2
    assert "running" not in again

    # Only their size and the short training kept these predictions out of the ledger.
    monkeypatch.setattr(eligibility, "_PUBLISHED_SIZES", {})
    monkeypatch.setattr(eligibility, "_has_published_settings", lambda run: True)
    from_report = cli("ledger", REPORT, "--json", status=1).out
    assert from_report == cli("ledger", "results", "--json").out
    own = [row for row in json.loads(from_report) if row["paper"] == "hierarchical"]
    assert all(row["verdict"] != "not run" for row in own if row["claim"])


@pytest.mark.all_papers
def test_every_paper_fills_its_rows(cli, mirror, tmp_path, monkeypatch):
    publish_karaone(mirror.files, tmp_path)
    layouts.bci2020(data_folder(), subjects=range(1, 16))
    command = ["reproduce", "--yes", "--mirror", mirror.address, "-p", "epochs", 1]

    def rows_if_it_counted():
        with monkeypatch.context() as patch:
            patch.setattr(eligibility, "_PUBLISHED_SIZES", {})
            patch.setattr(eligibility, "_has_published_settings", lambda run: True)
            from_report = cli("ledger", REPORT, "--json", status=1).out
            assert from_report == cli("ledger", "--json").out
        return json.loads(from_report)

    def could_be_run(rows):
        return [row for row in rows if row["to_run"].startswith("speecheeg")]

    assert cli(*command, "--headlines").out.count("NOT RUN") == 12
    headlines = rows_if_it_counted()
    assert not [row for row in could_be_run(headlines) if row["claim"]]

    assert cli(*command).out.count("NOT RUN") == 12
    assert len(find_runs(Path("results"))) == len(TARGETS)
    everything = rows_if_it_counted()
    assert not could_be_run(everything)
    for first, last in zip(headlines, everything, strict=True):
        assert first == pytest.approx(last) or not first["claim"]
    assert set(read_table("results/scores.csv")["paper"]) == {t.paper for t in TARGETS}


def test_a_plan_does_nothing(cli, mirror):
    printed = cli("reproduce", "--plan", "--yes", "--mirror", mirror.address).out
    for fact in ("23.1 GiB", "non-profit", "osf.io", "are private", "GiB free"):
        assert fact in in_one_line(printed)
    assert printed.rindex("headlines") < printed.index("the rest")
    assert not mirror.starts
    assert not any(Path().iterdir())


@pytest.mark.parametrize("answer", ["", "no", "yes please", EOFError, " Y"])
def test_nothing_is_fetched_without_a_yes(cli, mirror, notebooks, monkeypatch, answer):
    def ask(question):
        assert "GiB" in question
        if answer is EOFError:
            raise answer
        return answer

    monkeypatch.setattr("builtins.input", ask)
    agrees = answer == " Y"
    command = ["reproduce", "hierarchical", "--mirror", mirror.address]
    printed = cli(*command, status=0 if agrees else 2)
    assert bool(mirror.starts) == bool(notebooks) == agrees
    assert agrees or "Add --yes" in printed.err


def test_it_resumes_and_keeps_the_headlines_meanwhile(cli, notebooks):
    put_karaone(data_folder())
    notebooks.faults = [None, None, None, KeyboardInterrupt]
    cli("reproduce", "nes", "corrnet", status=130)
    assert [run.get("headlines") for run in notebooks] == [True, True, None, None]
    finished = {run.folder.parent.as_posix() for run in find_runs(Path("results"))}
    assert len(finished) == 2
    unfinished = notebooks[-1]["paper"]
    assert f"results/{unfinished}/karaone-headlines" in finished
    assert cli("reproduce", "nes", "corrnet", "--plan").out.count("  done\n") == 3

    notebooks.clear()
    cli("reproduce", "nes", "corrnet")
    assert [run["paper"] for run in notebooks] == [unfinished]
    assert not list(Path("results").glob("*/*-headlines"))

    cli("reproduce", "nes", "corrnet", "--headlines")
    assert len(notebooks) == 1


def test_a_failure_stops_only_its_own_target(cli, notebooks):
    put_karaone(data_folder())
    notebooks.faults = [RuntimeError("out of luck")]
    printed = cli("reproduce", "nes", "corrnet", status=1)
    failed, *others = [run["paper"] for run in notebooks]
    assert len(others) == 2
    assert failed not in others
    assert "error: out of luck" in printed.err
    assert "NOT RUN" in printed.out


def test_a_damaged_copy_stops_only_its_own_dataset(cli, mirror, notebooks):
    put_karaone(data_folder() / "one", ["MM09"])
    put_karaone(data_folder() / "two", ["MM09"])
    command = ["reproduce", "nes", "hierarchical", "--yes", "--mirror", mirror.address]
    assert "repeats" in cli(*command, status=2).err
    assert {run["paper"] for run in notebooks} == {"hierarchical"}


def test_part_of_a_dataset_is_run_unless_its_download_broke(cli, mirror, notebooks):
    put_karaone(Path("my copy"), ["MM09"])
    command = ["reproduce", "nes", "--headlines", "--data", "my copy"]
    command += ["--mirror", mirror.address]
    cli(*command, "--yes", status=2)
    assert not notebooks
    assert "1 of 14 subjects" in cli(*command).out
    assert len(notebooks) == 1
    assert data_folder().name == "data"


def test_changed_data_are_run_again(cli, notebooks):
    put_karaone(data_folder())
    cli("reproduce", "nes")
    (data_folder() / "MM09" / "epoch_inds.mat").write_text("mended")
    cli("reproduce", "nes")
    assert len(notebooks) == 4
    assert "checksums" in read_record(Path("results/nes/karaone/seed-0"))


def test_memory_limits_the_jobs_but_not_a_cluster(cli, notebooks, monkeypatch):
    put_karaone(data_folder())
    [cost] = [target.headlines for target in TARGETS if target.paper == "nes"]
    command = ["reproduce", "nes", "--headlines", "--jobs", 64]
    cli(*command, "--memory", 16)
    jobs = notebooks[0]["jobs"]
    assert 16 - cost.job_gb < cost.own_gb + jobs * cost.job_gb <= 16

    shutil.rmtree("results")
    monkeypatch.setattr(reproduce, "connect", lambda address: open(os.devnull))
    monkeypatch.setattr(working, "jobs_that_fit", pytest.fail)
    cli(*command, "--memory", 1, "--scheduler", "a cluster")
    assert notebooks[1]["scheduler"] == "a cluster"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["corrnett"], "Did you mean corrnet?"),
        (["-p", "epoch", "1"], "Did you mean epochs?"),
        (["-p", "headlines", "true"], "Use --headlines"),
        (["--out", "mine"], "would be overwritten"),
    ],
)
def test_mistakes_are_refused_before_any_work(cli, mirror, arguments, message):
    Path("mine").mkdir()
    Path("mine/reproduction.zip").write_text("my own")
    command = ["reproduce", *arguments, "--yes", "--mirror", mirror.address]
    assert message in cli(*command, status=2).err
    assert not mirror.starts
    assert Path("mine/reproduction.zip").read_text() == "my own"
