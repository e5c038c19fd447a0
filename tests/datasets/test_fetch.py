"""Downloads, against a server that the tests run on loopback."""

import hashlib
import json
import shutil

import layouts
import published
import pytest
from mirror import archive

from speecheeg import InputError, load
from speecheeg.datasets import download
from speecheeg.datasets.catalogue import data_folder

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


@pytest.fixture
def fetch(server, cli):
    """Fetch one KARA ONE subject from the server, and return what was printed."""

    def run(status=0):
        command = ["fetch", "karaone", "--subjects", "mm09", "--mirror", server.address]
        return cli(*command, status=status).err

    return run


@pytest.mark.parametrize(
    ("faults", "resumes", "n_requests"),
    [(["drop", 503, "drop"], True, 4), (["drop", "no ranges"], False, 2)],
)
def test_from_download_to_trials(server, fetch, tmp_path, faults, resumes, n_requests):
    layouts.karaone(tmp_path, n_trials=11)
    files = tmp_path.rglob("*.*")
    server.body = archive({str(f.relative_to(tmp_path)): f.read_bytes() for f in files})
    server.faults = list(faults)
    printed = fetch()
    assert "1.6 GiB" in printed
    assert "non-profit" in printed
    assert len(load("karaone")) == 11
    last_started_late = server.starts[-1] > len(server.body) / 2
    assert last_started_late == resumes

    folder = data_folder() / "karaone"
    recorded = json.loads((folder / "checksums.json").read_text(encoding="utf-8"))
    digest = hashlib.sha256(server.body).hexdigest()
    assert recorded["sha256"] == {"MM09.tar.bz2": digest}

    assert "nothing is missing" in fetch()
    assert len(server.starts) == n_requests

    shutil.rmtree(folder / "MM09")
    server.body = archive({"other": b""})
    assert "differs from the first download" in fetch(status=2)


def test_a_subject_unpacked_by_hand_is_not_fetched(server, fetch):
    layouts.karaone(data_folder() / "karaone", n_trials=2)
    assert "nothing is missing" in fetch()
    assert server.starts == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"body": b"<!DOCTYPE html><html>Busy</html>"}, "a web page"),
        ({"body": archive({"a": bytes(9999)})[:-9]}, "cannot be read"),
        ({"body": archive({"../escaped": b""})}, "outside its folder"),
        ({"faults": [404]}, "404"),
        ({"faults": [503] * 5}, "5 attempts"),
        ({"free": 2**30}, "1.0 GiB free"),
    ],
)
def test_failures_leave_no_dataset(server, fetch, change, message):
    vars(server).update(change)
    assert message in fetch(status=2)
    left = {path.name for path in data_folder().rglob("*")}
    assert left.isdisjoint({"MM09", "escaped", "checksums.json"})


def test_links_are_not_followed_and_sizes_are_limited(
    server, fetch, tmp_path, monkeypatch
):
    server.body = archive({"link": str(tmp_path), "link/file": bytes(5000)})
    with monkeypatch.context() as patch:
        patch.setattr(download, "MAX_ARCHIVE_BYTES", 4000)
        assert "more than the limit" in fetch(status=2)
    assert "it is a link" in fetch()
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "address"), [("bci2020", "osf.io"), ("feis", "zenodo.org")]
)
def test_manual_downloads_say_where(cli, name, address):
    printed = cli("fetch", name, status=2).err
    assert address in printed
    assert str(data_folder() / name) in printed


@pytest.mark.parametrize("name", ["nieto", "nieto-raw"])
def test_plain_files_from_download_to_trials(server, cli, tmp_path, name):
    write = published.nieto_raw if name == "nieto-raw" else published.nieto_epochs
    for session in (1, 2, 3):
        write(tmp_path, 2, session, scalp=["A1", "A5", "B7", "D32"], sfreq=64)
    server.files = tmp_path
    command = ["fetch", name, "--subjects", "2", "--mirror", server.address]

    server.faults = [None, "drop", 404]
    assert "404" in cli(*command, status=2).err
    printed = cli(*command).err
    n_left = 2 if name == "nieto-raw" else 8
    assert f"{n_left} files to fetch" in printed and "CC0" in printed
    assert server.starts[3] > 0  # the interrupted file was resumed
    assert "nothing is missing" in cli(*command).err

    trials = load(name)
    assert (trials.subjects, len(trials)) == (["sub-02"], 24)
    published.check_spikes(trials, "B7", published.DIRECTIONS)


def test_a_page_is_not_taken_for_a_plain_file(server, tmp_path):
    server.body = b'<?xml version="1.0"?><Error>Slow down</Error>'
    address = f"{server.address}/events.dat"
    with pytest.raises(InputError, match="a web page instead of the file"):
        download.download(address, tmp_path / "events.dat")
    assert not list(tmp_path.iterdir())
