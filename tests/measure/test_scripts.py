"""The measurements take too long to test, but each script must at least start."""

import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.parametrize(
    "name",
    [
        "audit",
        "decoders",
        "drift",
        "duplicates",
        "fusion",
        "group",
        "networks",
        "scale",
        "verdicts",
    ],
)
def test_a_script_finds_its_imports_and_explains_itself(name):
    script = Path(__file__).with_name(f"{name}.py")
    command = [sys.executable, script, "--help"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert f"python tests/measure/{name}.py" in done.stdout
