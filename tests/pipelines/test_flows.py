import json
import os
import socket
import subprocess
import sys
import time
import urllib.request

import pytest

from pipelines import run_study
from tests.builders import searoom_process, snapshot

pytestmark = pytest.mark.server
_direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def call(url, body=None):
    request = urllib.request.Request(url, body, {"Content-Type": "application/json"})
    with _direct.open(request, timeout=30) as response:
        return json.load(response)


def through(api):
    return os.environ | {"PREFECT_API_URL": api, "NO_PROXY": "127.0.0.1"}


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """A real Prefect server on loopback."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    url, log = f"http://127.0.0.1:{port}/api", tmp_path_factory.mktemp("server") / "log"
    command = [
        sys.executable,
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        "127.0.0.1",
        "--port",
        str(port),
        "--no-ui",
    ]
    with (
        log.open("w") as file,
        subprocess.Popen(command, env=through(url), stdout=file, stderr=file) as server,
    ):
        try:
            deadline = time.monotonic() + 240
            while not is_up(url):
                assert server.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.5)
            yield url
        finally:
            server.terminate()
            try:
                server.wait(30)
            except subprocess.TimeoutExpired:
                server.kill()


def is_up(url):
    try:
        return call(f"{url}/health")
    except OSError:
        return False


def completed_tasks(api, expected):
    """Task runs reach the server's tables a little after their flow has ended."""
    for _ in range(120):
        runs = call(f"{api}/task_runs/filter", b"{}")
        names = sorted(run["name"].rpartition("-")[0] for run in runs if run["state_type"] == "COMPLETED")
        if len(names) >= expected:
            break
        time.sleep(0.5)
    return names


def test_the_flow_gives_the_same_folder_as_a_plain_run_and_fails_as_clearly(api, ais_study, edit, out):
    result = searoom_process("run", ais_study, "--out", out, env=through(api))
    assert result.returncode == 0, result.stderr
    assert completed_tasks(api, 5) == [
        "assess_scenario",
        "assess_scenario",
        "build_image",
        "ingest_ais",
        "write_results",
    ]
    run_study(ais_study, out.with_name("plain"))
    assert snapshot(out) == snapshot(out.with_name("plain"))

    edit("timestamp", "when", "ais/day.csv")
    result = searoom_process("run", ais_study, "--out", out, env=through(api))
    assert result.returncode == 1
    assert "no column for timestamp" in result.stderr
    assert "Traceback" not in result.stderr
    assert sorted(run["state_type"] for run in call(f"{api}/flow_runs/filter", b"{}")) == [
        "COMPLETED",
        "FAILED",
    ]
    assert snapshot(out) == snapshot(out.with_name("plain"))


def test_a_server_that_does_not_answer_is_one_message(study, out):
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held, but not listening.
        result = searoom_process(
            "run", study, "--out", out, env=through(f"http://127.0.0.1:{ours.getsockname()[1]}/api")
        )
    assert result.returncode == 1
    (error,) = result.stderr.splitlines()
    assert "does not answer" in error
