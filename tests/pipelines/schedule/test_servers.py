"""With a real Prefect server, and a real Dask scheduler with two worker processes."""

import json
import os
import re
import signal
import socket
from contextlib import ExitStack, suppress
from datetime import UTC, datetime

import httpx
import pytest
from distributed import Client, WorkerPlugin

from pipelines import run_study
from pipelines._cli.deployment import _missed_run
from pipelines._study.schedule import Schedule
from tests.builders import searoom_process, snapshot
from tests.pipelines.schedule.parts import (
    PATIENCE_S,
    Sea,
    assert_same_results,
    free_port,
    is_listening,
    running,
    until,
)

pytestmark = pytest.mark.server
COMMAND = ("-c", "from pipelines._cli import app; app()")
# Prefect and Dask give up after 10 to 60 s, which a loaded machine can take over one answer.
SETTINGS = {"NO_PROXY": "127.0.0.1"} | dict.fromkeys(
    (
        "PREFECT_API_REQUEST_TIMEOUT",
        "PREFECT_SERVER_DATABASE_TIMEOUT",
        "PREFECT_SERVER_DATABASE_SQLALCHEMY_POOL_TIMEOUT",
        "DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT",
        "DASK_DISTRIBUTED__COMM__TIMEOUTS__TCP",
    ),
    str(PATIENCE_S),
)


class Server:
    def __init__(self, port, sea, process, log):
        self.api, self.sea, self.process, self.log = f"http://127.0.0.1:{port}/api", sea, process, log
        self.env = os.environ | SETTINGS | {"PREFECT_API_URL": self.api}

    def post(self, path, body=None):
        """The answer, once the server is up and its database is free."""

        def answer():
            assert self.process.poll() is None, self.log.read_text()
            with suppress(httpx.TransportError):
                response = httpx.post(
                    f"{self.api}/{path}", json=body or {}, timeout=PATIENCE_S, trust_env=False
                )
                assert not response.is_client_error, response.text
                return response.is_success and [response.json()]
            return None

        return until(answer, self.log.read_text)[0]

    def ended(self, count, **deployment):
        """The runs of deployments, once so many have ended."""

        def runs():
            found = self.post("flow_runs/filter", {"sort": "START_TIME_ASC", "deployments": deployment})
            found = [run for run in found if run["deployment_id"] and run["end_time"]]
            return len(found) >= count and found

        return until(runs, self.log.read_text)

    def steps(self, expected, since):
        """The names of the task runs, which reach the server's tables a little after their flow has ended."""

        def names():
            return {run["name"] for run in self.post("task_runs/filter") if (run["start_time"] or "") > since}

        until(lambda: all(any(name.endswith(end) for name in names()) for end in expected), names)
        return names()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """`searoom serve` with the server that it starts, after its run on the first month."""
    folder, port = tmp_path_factory.mktemp("serve"), free_port()
    sea, log = Sea(folder / "my [study]"), folder / "log"
    sea.add(1)
    env = os.environ | SETTINGS | {"PREFECT_RUNNER_POLL_FREQUENCY": "1", "PREFECT_SERVER_UI_ENABLED": "false"}
    with running(
        *COMMAND, "serve", sea.study, "--out", sea.out, "--now", "--port", port, log=log, env=env
    ) as process:
        server = Server(port, sea, process, log)
        assert server.ended(1)[0]["state_type"] == "COMPLETED", log.read_text()
        yield server
    assert not is_listening(port), "The local server has outlived searoom serve."


def test_a_served_study_reads_only_the_new_month_and_equals_a_run_from_scratch(server):
    sea, (deployment,) = server.sea, server.post("deployments/filter")
    assert [each["schedule"]["cron"] for each in deployment["schedules"]] == ["0 6 29 2 *"]
    sea.add(2, ships=80)
    server.post(
        f"deployments/{deployment['id']}/create_flow_run",
        {"state": {"type": "SCHEDULED"}, "idempotency_key": "second"},
    )
    second = server.ended(2)[1]
    assert second["state_type"] == "COMPLETED", server.log.read_text()

    expected = ("2025-02.csv", "count_month 2025-02", "scenario before", "scenario after", "results report")
    names = server.steps(expected, since=second["start_time"])
    assert {name[-11:] for name in names if name.endswith(".csv")} == {"2025-02.csv"}
    assert not [name for name in names if name.endswith(("2025-01", "2025-01.csv"))]
    flows = {flow["name"] for flow in server.post("flows/filter")}
    assert {"searoom", "searoom-ingest", "searoom-image", "searoom-risk", "searoom-report"} <= flows
    (summary,) = (each for each in server.post("artifacts/filter") if each["flow_run_id"] == second["id"])
    assert summary["data"].startswith(r"# Monthly \*study\*")
    assert "Since the last run" in summary["data"]
    assert summary["key"] == f"searoom-summary-{deployment['name']}"

    assert re.fullmatch(r"Monthly \*study\* \d{4}-\d\d-\d\d \d\d:\d\d", second["name"])
    assert f"{second['name']}: risk" in {run["name"] for run in server.post("flow_runs/filter")}
    ours = {"logs": {"timestamp": {"after_": second["start_time"]}}}
    wanted = {"Counting 2025-02", "Assessing after"}
    until(
        lambda: wanted <= {log["message"] for log in server.post("logs/filter", ours)}, server.log.read_text
    )
    changed = {"filter": {"event": {"name": ["searoom.result.changed"]}}}
    (event,) = until(lambda: server.post("events/filter", changed)["events"], server.log.read_text)
    assert event["resource"]["prefect.resource.id"] == f"searoom.study.{deployment['name']}"
    assert event["resource"]["searoom.verdict-changed"] == "false"
    assert "the return period of allisions with the planned structures is" in event["payload"]["text"]

    run_study(sea.study, sea.out.with_name("scratch"))
    assert_same_results(sea.out, sea.out.with_name("scratch"))


def test_a_failed_flow_is_one_message_and_leaves_the_last_results(server, sea):
    sea.add(1)
    run_study(sea.study, sea.out)
    before = snapshot(sea.out / "results")
    (sea.folder / "ais" / "broken.csv").write_text("a,b\n1,2\n")
    result = searoom_process("run", sea.study, "--out", sea.out, env=server.env)
    assert result.returncode == 1
    assert "broken.csv" in result.stderr
    assert "Traceback" not in result.stderr
    assert snapshot(sea.out / "results") == before


def test_a_run_that_was_missed_while_the_machine_was_off_is_made_up_for(server, sea):
    sea.edit("Monthly *study*", "Missed")
    sea.add(1)
    run_study(sea.study, sea.out)
    before_the_last_leap_day = datetime(2024, 2, 1, tzinfo=UTC).timestamp()
    os.utime(sea.out / "run.json", (before_the_last_leap_day,) * 2)
    log, env = sea.out.with_name("log"), server.env | {"PREFECT_RUNNER_POLL_FREQUENCY": "1"}
    with running(*COMMAND, "serve", sea.study, "--out", sea.out, log=log, env=env):
        (run,) = server.ended(1, name={"like_": "missed"})
    assert run["state_type"] == "COMPLETED"
    assert "The run of 2024-02-29 06:00 was missed" in log.read_text()
    assert (sea.out / "run.json").stat().st_mtime > before_the_last_leap_day
    keys = [artifact["key"] or "" for artifact in server.post("artifacts/filter")]
    assert len([key for key in keys if key.startswith("searoom-summary-missed-")]) == 1


def test_a_run_is_missed_only_once_its_time_has_passed_in_the_studys_zone():
    schedule, last = Schedule(time_zone="Europe/Copenhagen"), datetime(2025, 6, 5, 4, 10, tzinfo=UTC)
    due = datetime(2025, 7, 5, 4, tzinfo=UTC)
    assert _missed_run(schedule, last, due.replace(hour=3)) is None
    assert _missed_run(schedule, last, due.replace(month=9)) == due


# As in docs/scheduling.md.
FLOW_FILE = "from pipelines.flows import study_flow\n"
PREFECT_YAML = """\
pull:
  - prefect.deployments.steps.set_working_directory:
      directory: {folder}
deployments:
  - name: on-a-pool
    entrypoint: flow.py:study_flow
    parameters:
      study: {study}
      out: {out}
    schedules:
      - cron: "0 6 29 2 *"
    concurrency_limit: 1
    work_pool:
      name: searoom
"""


def test_prefect_deploy_and_a_worker_run_a_study_and_refuse_a_folder_that_would_be_lost(
    server, sea, tmp_path
):
    sea.add(1)
    paths = {"folder": tmp_path, "study": sea.study, "out": sea.out}
    (tmp_path / "flow.py").write_text(FLOW_FILE)
    (tmp_path / "prefect.yaml").write_text(
        PREFECT_YAML.format(**{k: json.dumps(str(v)) for k, v in paths.items()})
    )
    server.post("work_pools/", {"name": "searoom", "type": "process"})
    log, env = tmp_path / "log", server.env | {"PREFECT_WORKER_QUERY_SECONDS": "1"}
    with running("-m", "prefect", "--no-prompt", "deploy", "--all", log=log, env=env) as process:
        assert process.wait(PATIENCE_S) == 0, log.read_text()
    named = {"name": {"any_": ["on-a-pool"]}}
    (deployment,) = server.post("deployments/filter", {"deployments": named})
    with running(
        "-m", "prefect", "worker", "start", "--pool", "searoom", "--type", "process", log=log, env=env
    ):
        for count, parameters in enumerate(({"out": "relative"}, {}), 1):
            body = {"state": {"type": "SCHEDULED"}, "parameters": parameters, "idempotency_key": str(count)}
            server.post(f"deployments/{deployment['id']}/create_flow_run", body)
            runs = server.ended(count, **named)
    assert [run["state_type"] for run in runs] == ["FAILED", "COMPLETED"], log.read_text()
    assert "Give the deployment an absolute path" in runs[0]["state"]["message"]
    assert (sea.out / "report.html").exists()


RETRIES = """
import errno, sys, types
from prefect import flow
from data_contracts import InputError
from pipelines._run.transfer import DownloadError
from pipelines.flows import _as_subflow, _tasks_in_turn

def fail_once(item):
    item.calls.append(1)
    if len(item.calls) == 1:
        raise item.error

@flow
def tries(error_index):
    error = [OSError(errno.ESTALE, "stale"), OSError(errno.ENOSPC, "full"), InputError("bad")][error_index]
    item = types.SimpleNamespace(label="once", calls=[], error=error)
    try:
        _tasks_in_turn(fail_once, [item])
    except (OSError, InputError):
        pass
    return len(item.calls)

@flow
def downloads():
    item = types.SimpleNamespace(calls=[], error=DownloadError("away"))
    _as_subflow("ingest", lambda _: fail_once(item))
    return len(item.calls)

print([*(tries(index) for index in range(3)), downloads()])
"""


def test_only_a_transient_fault_is_tried_again(server, tmp_path):
    (tmp_path / "retries.py").write_text(RETRIES)
    with running(tmp_path / "retries.py", log=tmp_path / "log", env=server.env) as process:
        process.wait(PATIENCE_S)
    assert "[2, 1, 1, 2]" in (tmp_path / "log").read_text()


@pytest.fixture
def cluster(server, tmp_path):
    port, env = free_port(), server.env
    address = f"tcp://127.0.0.1:{port}"
    local = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    with ExitStack() as stack:

        def start(name, *arguments):
            return stack.enter_context(
                running("-m", "dask", *arguments, *local, log=tmp_path / name, env=env)
            )

        start("scheduler", "scheduler", "--port", port)
        until(lambda: is_listening(port), (tmp_path / "scheduler").read_text)
        options = ("--nthreads", 1, "--no-nanny", "--memory-limit", 0)
        workers = [start(name, "worker", address, *options) for name in ("one", "two")]
        client = stack.enter_context(Client(address, timeout=PATIENCE_S, set_as_default=False))
        client.wait_for_workers(2, timeout=PATIENCE_S)
        yield address, client, workers


def test_two_workers_give_the_output_of_one_process_also_when_one_is_killed(server, cluster, sea):
    address, client, workers = cluster
    for month in (1, 2, 3):
        sea.add(month)
    alone = run_study(sea.study, sea.out.with_name("alone")).folder
    run_study(sea.study, sea.out.with_name("without-prefect"), dask=address)
    assert_same_results(sea.out.with_name("without-prefect"), alone)

    class DieOnce(WorkerPlugin):
        """The first worker to finish a step is killed before it can say so."""

        def transition(self, key, start, finish, **_):
            if (start, finish) == ("executing", "memory"):
                with suppress(FileExistsError):
                    death.touch(exist_ok=False)
                    os.kill(os.getpid(), signal.SIGKILL)

    death = sea.out.with_name("death")
    client.register_plugin(DieOnce())
    result = searoom_process("run", sea.study, "--out", sea.out, "--dask", address, env=server.env)
    assert result.returncode == 0, result.stderr
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    assert_same_results(sea.out, alone)


def test_a_server_that_does_not_answer_is_one_message(sea):
    sea.add(1)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Held, but not listening.
        api = f"http://127.0.0.1:{ours.getsockname()[1]}/api"
        result = searoom_process(
            "run",
            sea.study,
            "--out",
            sea.out,
            env=os.environ | {"PREFECT_API_URL": api, "NO_PROXY": "127.0.0.1"},
        )
    assert result.returncode == 1
    (error,) = result.stderr.splitlines()
    assert "does not answer" in error
