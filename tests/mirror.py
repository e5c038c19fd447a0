"""A server on loopback that stands in for a dataset's publisher."""

import io
import shutil
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pytest

from speecheeg.datasets import download


class Handler(BaseHTTPRequestHandler):
    """Sends the server's body, with the next of its faults.

    A fault is an error's status, "drop" to stop halfway, or "no ranges" to start over.
    """

    def do_GET(self):
        fault = self.server.faults.pop(0) if self.server.faults else None
        asked = self.headers.get("Range", "bytes=0-")
        start = int(asked.removeprefix("bytes=").removesuffix("-"))
        if fault == "no ranges":
            start = 0
        self.server.starts.append(start)
        if self.server.files and not (self.server.files / self.path[1:]).exists():
            fault = 404
        if isinstance(fault, int):
            self.send_error(fault)
            return

        if self.server.files:
            self.server.body = (self.server.files / self.path[1:]).read_bytes()
        size = len(self.server.body)
        body = self.server.body[start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Range", f"bytes {start}-{size - 1}/{size}")
        self.end_headers()
        if fault == "drop":
            body = body[: len(body) // 2]
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


def archive(members):
    """A .tar.bz2 file. A member given as text is a link to that place."""
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:bz2") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type = tarfile.SYMTYPE
                member.linkname = content
                tar.addfile(member)
            else:
                member.size = len(content)
                tar.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


@pytest.fixture
def server(monkeypatch):
    """A server whose body and faults a test may set, and the disk's free space too."""
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(download, "time", SimpleNamespace(sleep=lambda seconds: None))
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.body = archive({"a": b"1"})
        server.files = None  # a folder to serve in place of the one body
        server.address = f"http://127.0.0.1:{server.server_port}"
        server.faults = []
        server.starts = []  # the byte at which each reply started
        server.free = 10**12

        def disk_usage(path):
            return SimpleNamespace(free=server.free)

        monkeypatch.setattr(shutil, "disk_usage", disk_usage)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
