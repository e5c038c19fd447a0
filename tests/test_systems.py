"""What differs on macOS and Windows, as far as it can be tried on any system."""

import ast
import errno
import json
import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest
from builders import small
from shell import words_of

from speecheeg import InputError, read_table, storage
from speecheeg.evaluation.records import read_record, write_record
from speecheeg.runs.kernel import execute
from speecheeg.runs.results import folder_name, locked, make_room, run_folder
from speecheeg.terminal import shell_command

PACKAGE = Path(__file__).parents[1] / "speecheeg"

POSIX_ONLY = re.compile(
    r"fcntl|resource|pwd|grp|termios"
    r"|os\.(fork|killpg|setsid|mkfifo|symlink|uname|get[e]?[ug]id)"
    r"|signal\.(alarm|SIG(KILL|ALRM|HUP|USR\d))"
    r"|shlex\.(join|quote)"  # `terminal.shell_command` knows Windows too
)
TEXT_CALLS = {"read_text", "write_text", "open", "TextIOWrapper"}
OPENS_NO_TEXT = re.compile(r"archive|bz2|gzip|tarfile|device|self")


def uses_default_encoding(call):
    """Whether a call may read or write text in the system's own encoding."""
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    if "encoding" in keywords:
        return False
    if "text" in keywords and ast.unparse(call.func).startswith("subprocess."):
        return True

    owner, _, name = ast.unparse(call.func).rpartition(".")
    if name not in TEXT_CALLS or OPENS_NO_TEXT.fullmatch(owner):
        return False
    if name == "write_text" and not owner:  # `storage.write_text` writes UTF-8
        return False
    is_binary = re.search(r"'[rwax]\+?b\+?'", ast.unparse(call))
    return not (name == "open" and is_binary)


def unportable(source):
    """The pieces of some code that would not do the same on every system."""
    found = []
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and not node.level:
            names = [node.module, *(f"{node.module}.{a.name}" for a in node.names)]
        elif isinstance(node, ast.Attribute):
            names = [ast.unparse(node)]
        elif isinstance(node, ast.Call) and uses_default_encoding(node):
            found.append(ast.unparse(node))
        found += filter(POSIX_ONLY.fullmatch, names)
    return found


@pytest.mark.parametrize(
    "code",
    [
        "path.read_text()",
        "path.write_text('rb')",
        "open(path)",
        "path.open('w')",
        "subprocess.run(words, text=True)",
        "import fcntl",
        "from os import fork",
        "os.kill(1, signal.SIGKILL)",
        "shlex.join(words)",
    ],
)
def test_planted_unportable_code_is_found(code):
    assert len(unportable(code)) == 1


def test_the_package_has_no_unportable_code():
    found = {}
    for path in PACKAGE.rglob("*.py"):
        pieces = unportable(path.read_text(encoding="utf-8"))
        if pieces:
            found[path.relative_to(PACKAGE).as_posix()] = pieces
    assert found == {"terminal.py": ["shlex.quote"]}


def test_an_ascii_system_with_paths_and_classes_in_other_scripts():
    small(class_names=["はい", "нет"], n_per_class=10).save("脳波 données.npz")
    ascii_only = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-m", "speecheeg", "evaluate", "脳波 données.npz"]
    command += ["--model", "centroid", "--jobs", "2", "--out", "結果 1"]
    done = subprocess.run(command, capture_output=True, env=os.environ | ascii_only)
    assert done.returncode == 0, done.stderr

    answers = read_table("結果 1/predictions.csv")
    assert set(answers["dataset"]) == {"脳波 données"}
    assert set(answers["true"]) == {"はい", "нет"}


def test_a_notebook_runs_over_ports_with_any_parameter(tmp_path, monkeypatch, capfd):
    """This scratch folder gets no socket, so the kernel is reached as on Windows."""
    Path("пример 1").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", os.path.abspath("пример 1"))
    cell = {"cell_type": "code", "id": "a", "metadata": {}, "outputs": []}
    cell |= {"source": "print(ascii(dataset))", "execution_count": None}
    notebook = {"cells": [cell], "nbformat": 4, "nbformat_minor": 5}
    notebook["metadata"] = {"kernelspec": {"name": "python3", "language": "python"}}
    notebook["metadata"]["kernelspec"]["display_name"] = "python3"
    storage.write_json(tmp_path / "in.ipynb", notebook)

    dataset = "C:\\users\\né\\caf\udce9 脳波"
    target = tmp_path / "out.ipynb"
    assert execute(tmp_path / "in.ipynb", target, {"dataset": dataset}) is None
    [output] = json.loads(target.read_bytes())["cells"][-1]["outputs"]
    assert "".join(output["text"]).strip() == ascii(dataset)
    assert "without encryption" not in capfd.readouterr().err


def random_names(n_names):
    """Names made of the pieces that systems disagree about."""
    pieces = [*'<>:"/\\|?*. \t\0é脳𠮷ि', "con", "NUL", "Com1", "lpt²", "..", "a" * 39]
    pieces += ["脳" * 40, "\udce9"]
    rng = np.random.default_rng(0)
    for _ in range(n_names):
        chosen = rng.integers(len(pieces), size=rng.integers(5))
        yield "".join(pieces[index] for index in chosen)


def test_any_dataset_gets_a_folder_that_windows_accepts(tmp_path):
    devices = {"CON", "NUL", "COM1", "LPT²"}
    for name in random_names(3000):
        folder = run_folder(tmp_path, "eegnet-spdnet", name, 0).parent.name
        assert not re.search(r'[<>:"/\\|?*\x00-\x1f]|[. ]$', folder)
        assert folder.partition(".")[0].upper() not in devices
        assert len(f"eegnet-spdnet--{folder}--seed-0.quarto_ipynb".encode()) < 256


@pytest.mark.parametrize(
    "names",
    [("Study", "study"), ("a" * 80 + "1", "a" * 80 + "2"), ("काम", "कीम")],
)
def test_two_datasets_keep_folders_that_differ_on_every_system(tmp_path, names):
    folders = []
    for name in names:
        folders.append(run_folder(tmp_path, "nes", name, 0))
        folders[-1].mkdir(parents=True)
    assert str(folders[0]).lower() != str(folders[1]).lower()
    assert [run_folder(tmp_path, "nes", name, 0) for name in names] == folders


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux could store these")
def test_the_first_releases_folders_are_still_used(tmp_path):
    stored = {"aux": "aux", "a" * 90: "a" * 80, "काम": "क_म", "A": "A", "a": "a"}
    for folder in stored.values():
        (tmp_path / "nes" / folder).mkdir(parents=True)
    for name, folder in stored.items():
        assert run_folder(tmp_path, "nes", name, 0).parent.name == folder
    assert folder_name("aux") != "aux"


@pytest.mark.skipif(sys.platform == "win32", reason="its limit is a user's setting")
def test_a_folder_too_deep_for_the_results_is_refused_before_any_work(tmp_path):
    out = tmp_path / ("d" * 200)
    with locked(out, "tables"):  # too deep for Windows, but not here
        pass
    while len(str(out)) < os.pathconf(tmp_path, "PC_PATH_MAX") - 80:
        out /= "d" * 40
    with pytest.raises(InputError, match="shorter path"), locked(out, "tables"):
        pass
    assert not list(tmp_path.rglob("*xxx"))


@pytest.fixture
def hold(monkeypatch):
    """Have so many renames refused, as Windows does while a file is open."""
    monkeypatch.setattr(storage, "_PAUSES", (0, 0, 0))
    replace = Path.replace
    refusals = []

    def replace_unless_held(source, target):
        if refusals:
            raise refusals.pop()
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", replace_unless_held)
    denied = PermissionError(errno.EACCES, "Access is denied")
    return lambda n_times: refusals.extend([denied] * n_times)


def test_a_file_that_is_open_elsewhere_is_waited_for_and_then_named(hold, tmp_path):
    path = tmp_path / "scores.csv"
    hold(3)
    storage.write_text(path, "first")
    hold(4)
    with pytest.raises(PermissionError, match=r"must be closed.*scores\.csv"):
        storage.write_text(path, "second")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"first"]


def test_a_finished_run_with_an_open_file_stays_whole(hold, tmp_path):
    folder = run_folder(tmp_path, "nes", "study", 0)
    write_record(folder, "complete")
    hold(4)
    with pytest.raises(PermissionError, match="seed-0"):
        make_room(tmp_path, folder)
    assert read_record(folder)["status"] == "complete"
    assert read_record(make_room(tmp_path, folder))["status"] == "complete"


def test_a_tilde_is_the_home_folder_where_no_shell_says_so(cli, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    small(n_per_class=10).save(tmp_path / "own.npz")
    cli(*"evaluate ~/own.npz --model centroid --jobs 1 --out ~/results".split())
    assert (tmp_path / "results" / "scores.csv").exists()


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\eeg\día-1.edf", r"C:\eeg\día-1.edf"),
        ("C:\\my study\\", '"C:\\my study\\\\"'),
        ("it's", '"it\'s"'),
        (r"(?P<label>\w+)", r'"(?P<label>\w+)"'),
        ("a,b", '"a,b"'),
        ("", '""'),
        ("it's $5", "'it''s $5'"),
        ("%PATH%", "'%PATH%'"),
    ],
)
def test_a_word_is_quoted_for_each_systems_shell(word, quoted):
    assert shell_command([word], "win32") == quoted
    for system in ("darwin", "win32"):
        assert words_of(shell_command(["a", word], system), system) == ["a", word]


WORKER = """
import multiprocessing, os, sys
from speecheeg.evaluation.execution import _outlive

def work(parent):
    print("waiting", flush=True)
    _outlive(parent, "win32")
    print("orphaned" if os.path.exists("killed") else "too soon", flush=True)

if __name__ == "__main__":
    spawn = multiprocessing.get_context("spawn")
    spawn.Process(target=work, args=(os.getpid(),)).start()
    sys.stdin.read()
    open("killed", "wb").close()
    os._exit(1)
"""


def test_a_spawned_worker_notices_its_parents_end_as_on_windows():
    storage.write_text(Path("parent.py"), WORKER)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "parent.py"], **pipes) as parent:
        assert parent.stdout.readline().strip() == b"waiting"
        printed, _ = parent.communicate(timeout=120)
    assert printed.strip() == b"orphaned"
