"""Interrupted, shared and distributed work gives the scores of an undisturbed run."""

import errno
import itertools
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from threading import Thread
from typing import NamedTuple

import numpy as np
import psutil
import pytest
from builders import small

from speecheeg import decoder, evaluate
from speecheeg.cli.main import main
from speecheeg.evaluation.execution import connect
from speecheeg.models.baselines import Tangent
from speecheeg.runs.runner import run_papers

# A fork starts at once, but Windows has none, and on macOS it is unsafe.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"


def command(out):
    """The arguments of a short evaluation: two models, two seeds and one process."""
    models = ["--model", "tangent", "centroid"]
    seeds = ["--seed", "0", "1"]
    return ["evaluate", "own.npz", *models, *seeds, "--jobs", "1", "--out", out]


@pytest.fixture
def expected(cli):
    """The bytes of `scores.csv` when nothing disturbs the command."""
    small(n_per_class=12).save("own.npz")
    cli(*command("undisturbed"))
    return Path("undisturbed/scores.csv").read_bytes()


def run_and_exit(out):
    os._exit(main(command(out)))


def started(out):
    """A process that has started on the command."""
    context = multiprocessing.get_context(START_METHOD)
    process = context.Process(target=run_and_exit, args=(out,))
    process.start()
    return process


def folds(out):
    """Each stored fold, and when it was written."""
    return {path: path.stat().st_mtime_ns for path in Path(out).glob(".folds/*/*.npz")}


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def wait_for_folds(out, n_folds):
    wait_until(lambda: len(folds(out)) >= n_folds)


def check_resumes(cli, out, expected):
    """The command ends with the right scores, and repeats no fold that was stored."""
    finished = folds(out)
    cli(*command(out))
    assert Path(out, "scores.csv").read_bytes() == expected
    assert finished.items() <= folds(out).items()


def test_killed_at_20_random_moments(cli, expected):
    rng = np.random.default_rng(0)
    n_folds = len(folds("undisturbed"))
    numbers_kept = set()
    for out in map(str, range(20)):
        process = started(out)
        wait_for_folds(out, rng.integers(n_folds + 1))
        time.sleep(rng.exponential(0.02))
        process.kill()
        process.join()
        numbers_kept.add(len(folds(out)))
        check_resumes(cli, out, expected)
    assert len(numbers_kept) > 3


@pytest.mark.parametrize("writes", [0, 4, 6, 7, 8, 9, 12])
def test_full_disk(cli, expected, monkeypatch, writes):
    count = itertools.count()

    def fsync(descriptor):
        if next(count) >= writes:
            os.ftruncate(descriptor, 10)
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        assert "No space left" in cli(*command("out"), status=2).err
    check_resumes(cli, "out", expected)


def test_two_at_once_and_other_settings(cli, expected):
    for process in [started("out"), started("out")]:
        process.join()
        assert process.exitcode == 0
    assert Path("out/scores.csv").read_bytes() == expected
    assert not Path("out/earlier").exists()

    before = Path("out/evaluate/own/seed-0/scores.csv").read_bytes()
    assert "is kept in" in cli(*command("out"), "--band", 8, 30).err
    assert Path("out/earlier/evaluate/own/seed-0/1/scores.csv").read_bytes() == before


def test_an_edited_model_is_not_answered_from_the_store(tmp_path, monkeypatch):
    trials = small(effect=4)
    first = evaluate("tangent", trials, store=tmp_path).scores["accuracy"].item()
    assert first > 0.9

    original = Tangent._scores
    monkeypatch.setattr(Tangent, "_scores", lambda self, X: -original(self, X))
    second = evaluate("tangent", trials, store=tmp_path).scores["accuracy"].item()
    assert second == pytest.approx(1 - first)


def allow_interrupts():
    """Undo what a shell does to a process that it starts in the background."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def run_syllables(**options):
    """Run the quickest paper on `own.npz`, and check that it does not fail."""
    _, failures = run_papers(["syllables"], ["own.npz"], **options)
    assert not failures


@pytest.mark.parametrize("stop", ["interrupt", "kill"])
def test_a_stopped_sweep_leaves_no_kernel(stop):
    if stop == "interrupt" and sys.platform == "win32":
        pytest.skip("Windows cannot send Ctrl-C to one process alone")
    small().save("own.npz")
    arguments = ["run", "syllables", "--dataset", "own.npz", "--jobs", "2"]
    program = [sys.executable, "-m", "speecheeg"]
    prepare = allow_interrupts if stop == "interrupt" else None
    sweep = psutil.Popen([*program, *arguments], preexec_fn=prepare)
    wait_for_folds("results", 1)
    children = sweep.children(recursive=True)
    if stop == "interrupt":
        sweep.send_signal(signal.SIGINT)
        assert sweep.wait(60) == 130
    else:
        sweep.kill()
        assert sweep.wait(60) != 0
    assert len(children) >= 3  # the kernel and two workers
    wait_until(lambda: all(map(is_gone, children)))

    if stop == "kill":  # the harder of the two to resume from
        finished = folds("results")
        run_syllables()
        assert finished.items() <= folds("results").items()


class Cluster(NamedTuple):
    address: str
    workers: list[subprocess.Popen]


@pytest.fixture
def cluster(tmp_path):
    """A Dask scheduler on this machine, with two workers of two threads each."""
    file = tmp_path / "scheduler.json"
    common = ["--host", "127.0.0.1", "--scheduler-file", file]
    common += ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]

    def is_written():
        return file.exists() and file.read_text().rstrip().endswith("}")

    with ExitStack() as stack:

        def start(*arguments):
            program = [sys.executable, "-m", "dask"]
            process = subprocess.Popen([*program, *arguments, *common])
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "2", "--no-nanny") for _ in range(2)]
        wait_until(is_written)
        address = json.loads(file.read_text())["address"]
        with connect(address) as client:
            client.wait_for_workers(2, timeout=120)
        yield Cluster(address, workers)


def test_dask_gives_the_local_scores_also_when_a_worker_dies(cluster):
    trials = small(n_subjects=3)
    trials[:60].save("own.npz")
    run_syllables(out="local")
    run_syllables(out="cluster", scheduler=cluster.address)
    local_scores = Path("local/scores.csv").read_bytes()
    assert Path("cluster/scores.csv").read_bytes() == local_scores

    doomed = cluster.workers[0]

    def kill_midway():
        wait_for_folds("out", 6)
        doomed.kill()

    Thread(target=kill_midway, daemon=True).start()
    models = [decoder("eegnet", epochs=15), "tangent"]
    found = evaluate(models, trials, scheduler=cluster.address, store="out/.folds")
    assert doomed.poll() not in (None, 0)
    assert found.predictions.equals(evaluate(models, trials).predictions)
