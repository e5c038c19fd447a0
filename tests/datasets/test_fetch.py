"""Downloads, against a server that the tests run on loopback."""

import hashlib
import io
import json
import shutil
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import layouts
import pytest

from speecheeg import load
from speecheeg.datasets import download
from speecheeg.datasets.catalogue import data_folder

pytestmark = pytest.mark.filterwarnings("ignore::speecheeg.errors.DataWarning")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        fault = self.server.faults.pop(0) if self.server.faults else None
        start = 0 if fault == "no ranges" else int(self.headers.get("Range", "bytes=0-")[6:-1])
        self.server.starts.append(start)
        if isinstance(fault, int):
            return self.send_error(fault)
        body = self.server.body[start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Range", f"bytes {start}-{len(self.server.body) - 1}/{len(self.server.body)}")
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "drop" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, cli):
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download.time, "sleep", lambda seconds: None)
    monkeypatch.setattr(shutil, "disk_usage", lambda path: shutil._ntuple_diskusage(0, 0, served.free))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as served:
        served.faults, served.starts, served.free, served.body = [], [], 10**12, archive({"a": b"1"})
        command = "fetch", "karaone", "--subjects", "mm09", "--mirror", f"http://127.0.0.1:{served.server_port}"
        served.fetch = lambda status=0: cli(*command, status=status).err
        threading.Thread(target=served.serve_forever, args=(0.01,), daemon=True).start()
        yield served
        served.shutdown()


def archive(members):
    with tarfile.open(fileobj=(buffer := io.BytesIO()), mode="w:bz2") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname, content = tarfile.SYMTYPE, content, b""
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


@pytest.mark.parametrize("faults", [["drop", 503, "drop"], ["drop", "no ranges"]])
def test_from_download_to_trials(server, tmp_path, faults):
    layouts.karaone(tmp_path, n_trials=11)
    server.body = archive({str(f.relative_to(tmp_path)): f.read_bytes() for f in tmp_path.rglob("*.*")})
    server.faults = list(faults)
    printed = server.fetch()
    assert "1.6 GiB" in printed and "non-profit" in printed and len(load("karaone")) == 11
    assert (server.starts[-1] > len(server.body) / 2) == (503 in faults)
    recorded = json.loads((data_folder() / "karaone" / "checksums.json").read_text())
    assert recorded["sha256"] == {"MM09.tar.bz2": hashlib.sha256(server.body).hexdigest()}
    assert "nothing is missing" in server.fetch() and len(server.starts) == len(faults) + (503 in faults)
    shutil.rmtree(data_folder() / "karaone" / "MM09")
    server.body = archive({"other": b""})
    assert "differs from the first download" in server.fetch(2)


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
def test_failures_leave_no_dataset(server, change, message):
    vars(server).update(change)
    assert message in server.fetch(2)
    assert not [p for p in data_folder().rglob("*") if p.name in ("MM09", "escaped", "checksums.json")]


def test_links_are_not_followed_and_sizes_are_limited(server, tmp_path, monkeypatch):
    server.body = archive({"link": str(tmp_path), "link/file": bytes(5000)})
    with monkeypatch.context() as patch:
        patch.setattr(download, "MAX_ARCHIVE_BYTES", 4000)
        assert "more than the limit" in server.fetch(2)
    assert "it is a link" in server.fetch() and not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "address"), [("bci2020", "osf.io"), ("feis", "zenodo.org")])
def test_manual_downloads_say_where(cli, name, address):
    printed = cli("fetch", name, status=2).err
    assert address in printed and str(data_folder() / name) in printed
