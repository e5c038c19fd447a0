"""What the command line does before any work starts."""

import re
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("run -p epoch 3", "unknown parameter"),
        ("run -p epochs many", "is not of type"),
        ("run -p seed 1", "Use --seed"),
        ("run eegnet", "unknown paper"),
        ("run --dataset nowhere", "neither a file"),
        ("run --band 30 7", "not a band"),
        ("run --dataset a/data b/data", "share its results folder"),
        ("evaluate simulated --model tangnet", "Did you mean tangent"),
        ("site nowhere", "not a folder"),
    ],
)
def test_bad_commands_stop_before_any_work(cli, command, message):
    assert message in cli(*command.split(), status=2).err
    assert not Path("results").exists()


def test_help_imports_nothing_heavy():
    program = "from speecheeg.cli.main import main; main(['--help'])"
    command = [sys.executable, "-X", "importtime", "-c", program]
    done = subprocess.run(command, capture_output=True, text=True)
    assert "COMMAND" in done.stdout

    # Python lists each import as "time | cumulative time | module".
    imported = re.findall(r"\| +([\w.]+)$", done.stderr, re.MULTILINE)
    assert "speecheeg.cli.parser" in imported
    assert not {"torch", "mne", "sklearn", "numpy"} & set(imported)
