"""Interrupted, shared and distributed work gives the scores of an undisturbed local run."""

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

import numpy as np
import psutil
import pytest
from builders import small

from speecheeg import decoder, evaluate
from speecheeg.cli.main import main
from speecheeg.evaluation.execution import connect
from speecheeg.models.baselines import Tangent
from speecheeg.runs.runner import run_papers

BIN = Path(sys.executable).parent


def command(out):
    return ["evaluate", "own.npz", "--model", "tangent", "centroid", "--seed", "0", "1", "--jobs", "1", "--out", out]


@pytest.fixture
def expected(cli):
    small(n_per_class=12).save("own.npz")
    cli(*command("undisturbed"))
    return Path("undisturbed/scores.csv").read_bytes()


def forked(out):
    process = multiprocessing.get_context("fork").Process(target=lambda: os._exit(main(command(out))))
    process.start()
    return process


def folds(out):
    return {path: path.stat().st_mtime_ns for path in Path(out).glob(".folds/*/*.npz")}


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def test_killed_at_20_random_moments(cli, expected):
    rng, kept = np.random.default_rng(0), set()
    for out in map(str, range(20)):
        process, n = forked(out), rng.integers(len(folds("undisturbed")) + 1)
        wait_until(lambda out=out, n=n: len(folds(out)) >= n)
        time.sleep(rng.exponential(0.02))
        process.kill()
        process.join()
        finished = folds(out)
        cli(*command(out))
        assert Path(out, "scores.csv").read_bytes() == expected and finished.items() <= folds(out).items()
        kept.add(len(finished))
    assert len(kept) > 3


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
    finished = folds("out")
    cli(*command("out"))
    assert Path("out/scores.csv").read_bytes() == expected and finished.items() <= folds("out").items()


def test_two_at_once_and_other_settings(cli, expected):
    for process in [forked("out"), forked("out")]:
        process.join()
        assert process.exitcode == 0
    assert Path("out/scores.csv").read_bytes() == expected and not Path("out/earlier").exists()
    before = Path("out/evaluate/own/seed-0/scores.csv").read_bytes()
    assert "is kept in" in cli(*command("out"), "--band", 8, 30).err
    assert Path("out/earlier/evaluate/own/seed-0/1/scores.csv").read_bytes() == before


def test_an_edited_model_is_not_answered_from_the_store(tmp_path, monkeypatch):
    trials, original = small(effect=4), Tangent._scores
    first = evaluate("tangent", trials, store=tmp_path).scores["accuracy"].item()
    monkeypatch.setattr(Tangent, "_scores", lambda self, X: -original(self, X))
    assert first > 0.9 and evaluate("tangent", trials, store=tmp_path).scores["accuracy"].item() == pytest.approx(
        1 - first
    )


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_sweep_leaves_no_kernel(sent):
    small().save("own.npz")
    arguments = ["run", "syllables", "--dataset", "own.npz", "--jobs", "2"]
    sweep = psutil.Popen(
        [BIN / "speecheeg", *arguments], preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    )
    wait_until(lambda: folds("results"))
    children = sweep.children(recursive=True)
    sweep.send_signal(sent)
    assert len(children) >= 3 and sweep.wait(60) == (130 if sent == signal.SIGINT else -9)

    def gone(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: all(map(gone, children)))
    finished = folds("results")
    assert not run_papers(["syllables"], ["own.npz"])[1] and finished.items() <= folds("results").items()


def test_dask_gives_the_local_scores_also_when_a_worker_dies(tmp_path):
    trials, file, models = small(n_subjects=3), tmp_path / "scheduler.json", [decoder("eegnet", epochs=15), "tangent"]
    trials[:60].save("own.npz")
    with ExitStack() as stack:

        def start(*arguments):
            common = [
                "--host",
                "127.0.0.1",
                "--scheduler-file",
                file,
                "--no-dashboard",
                "--dashboard-address",
                "127.0.0.1:0",
            ]
            process = stack.enter_context(subprocess.Popen([BIN / "dask", *arguments, *common]))
            stack.callback(process.kill)
            return process

        start("scheduler", "--port", "0")
        workers = [start("worker", "--nthreads", "2", "--no-nanny") for _ in range(2)]
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        with connect(address := json.loads(file.read_text())["address"]) as client:
            client.wait_for_workers(2, timeout=120)

        for out, scheduler in (("local", None), ("cluster", address)):
            assert not run_papers(["syllables"], ["own.npz"], out=out, scheduler=scheduler)[1]
        assert Path("local/scores.csv").read_bytes() == Path("cluster/scores.csv").read_bytes()

        Thread(target=lambda: wait_until(lambda: len(folds("out")) >= 6) or workers[0].kill(), daemon=True).start()
        found = evaluate(models, trials, scheduler=address, store="out/.folds")
        assert workers[0].poll() == -9
    assert found.predictions.equals(evaluate(models, trials).predictions)
