"""A simulated sea that gains a month at a time, a provider on loopback, and real server processes."""

import hashlib
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import polars as pl
from polars.testing import assert_frame_equal

from tests.builders import AREA, farm, voyage, write_ais

# For any one wait. It only keeps a broken test from hanging.
PATIENCE_S = 600
STUDY = f"""\
name = "Monthly *study*"
bbox = {list(AREA.bbox)}

[traffic]
ais = ["ais/*.csv"]

[schedule]
cron = "0 6 29 2 *"

[[scenario]]
name = "before"

[[scenario]]
name = "after"
structures = ["planned.csv"]
"""


class Sea:
    """One lane, sailed on the tenth of each month that is added."""

    def __init__(self, folder):
        folder.mkdir()
        self.folder, self.study, self.out = folder, folder / "study.toml", folder.with_name("out")
        self.study.write_text(STUDY)
        (folder / "planned.csv").write_text(farm(0, 4000, 2).write_csv())

    def edit(self, old, new):
        assert old in self.study.read_text()
        self.study.write_text(self.study.read_text().replace(old, new))

    def add(self, month, ships=40, north_m=0):
        rng, start = np.random.default_rng(month), datetime(2025, month, 10, tzinfo=UTC)
        passages = [
            voyage(
                219000001 + 1000 * month + n,
                start + timedelta(minutes=round(1300 * n / ships)),
                110,
                origin=(-20_000, rng.normal(north_m, 500)),
            )
            for n in range(ships)
        ]
        return write_ais(self.folder / "ais" / f"2025-{month:02}.csv", *passages)


def assert_same_results(one, other):
    """All tables but those about earlier runs, which a first run cannot have."""

    def names(out):
        found = (
            path for part in ("image", "scenarios", "results") for path in (out / part).rglob("*.parquet")
        )
        return {path.relative_to(out) for path in found if path.stem not in ("changes", "trend")}

    assert names(one) == names(other)
    assert len(names(one)) > 20
    for name in sorted(names(one)):
        tables = [pl.read_parquet((out / name).read_bytes()) for out in (one, other)]
        assert_frame_equal(*tables, rel_tol=1e-9, abs_tol=1e-15)


class Provider(BaseHTTPRequestHandler):
    """Serves the server's `files`. Each request first uses up one of its `faults`, or of the file's own."""

    def do_GET(self):
        name = self.path.lstrip("/").partition("?")[0]
        faults = self.server.faults_of.get(name) or self.server.faults
        fault = faults.pop(0) if faults else None
        self.server.on_request(name)
        self.server.requests.append((name, self.headers["Range"]))
        if isinstance(fault, tuple):
            self.send_response(fault[0])
            self.send_header("Retry-After", fault[1])
            self.end_headers()
            return
        if isinstance(fault, int) or name not in self.server.files:
            self.send_error(fault if isinstance(fault, int) else 404)
            return
        body = self.server.files[name]
        tag = f'"{hashlib.sha256(body).hexdigest()}"'
        resumes = self.headers["If-Range"] == tag and fault != "no ranges"
        start = int(self.headers["Range"].removeprefix("bytes=").rstrip("-")) if resumes else 0
        self.send_response(206 if resumes else 200)
        if resumes:
            self.send_header("Content-Range", f"bytes {start}-{len(body) - 1}/{len(body)}")
        self.send_header("Content-Type", "text/html" if fault == "page" else "application/octet-stream")
        self.send_header("Content-Length", len(body) - start)
        self.send_header("ETag", tag)
        self.end_headers()
        rest = body[start:]
        self.wfile.write({"cut": rest[: len(body) // 4], "garbled": rest[::-1]}.get(fault, rest))

    def log_message(self, *_):
        pass


@contextmanager
def providing(tls=None):
    """A `Provider` on loopback."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Provider) as server:
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        server.files, server.faults, server.faults_of, server.requests = {}, [], {}, []
        server.on_request = lambda _: None
        server.url = f"http{'s' * bool(tls)}://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()


def free_port():
    """Below the ports that the system hands out, so that no other test is given it in the meantime."""
    for port in range(20_000 + os.getpid() % 10_000, 32_000):
        with suppress(OSError), socket.create_server(("127.0.0.1", port)):
            return port
    raise AssertionError("No port is free.")


def is_listening(port):
    with socket.socket() as probe:
        return not probe.connect_ex(("127.0.0.1", port))


def until(condition, explain):
    """The condition's first true value."""
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, explain()
        time.sleep(0.5)  # Asking more often would keep a busy server from its work.
    return value


@contextmanager
def running(*arguments, log, env=None):
    """A Python process that is stopped on leaving."""
    with (
        log.open("w") as file,
        subprocess.Popen(
            [sys.executable, *map(str, arguments)], env=env, stdout=file, stderr=file, cwd=log.parent
        ) as process,
    ):
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(PATIENCE_S)
            except subprocess.TimeoutExpired:
                process.kill()
