"""Serve a study as a Prefect deployment, on a local server if none is configured."""

import hashlib
import logging
import os
import re
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import cast
from uuid import UUID

from data_contracts import InputError
from data_contracts.errors import first_line
from pipelines._cli.launch import configured_api, require_server
from pipelines._inputs.bundle import read_inputs
from pipelines._run.run import refuse_foreign_folder
from pipelines._study.schedule import Schedule

_log = logging.getLogger("searoom")
_LOOPBACK = "127.0.0.1"
# A first start makes Prefect's database, which takes a minute on a small machine.
_START_S, _STOP_S = 300, 30


def serve(study: Path, out: Path, *, now: bool, port: int, dask: str | None) -> None:
    """Carry out the study's schedule until the process is stopped."""
    study, out = study.resolve(), out.resolve()
    keys = read_inputs(study).study
    if not keys.schedule:
        raise InputError(f'{study} has no schedule. Add a section [schedule] with, say, cron = "0 6 5 * *".')
    refuse_foreign_folder(out)
    _refuse_bad_cron(keys.schedule, study)
    with ExitStack() as stack:
        if api := configured_api():
            require_server(api)
        else:
            stack.enter_context(_local_server(port))
        parameters = {"study": str(study), "out": str(out), "dask": dask}
        _deploy(_deployment_name(keys.name, out), keys.schedule, parameters, now=now)


def _refuse_bad_cron(schedule: Schedule, study: Path) -> None:
    from prefect.client.schemas.schedules import CronSchedule

    try:
        CronSchedule(cron=schedule.cron)
    except ValueError as error:
        raise InputError(
            f"{study}: 'schedule.cron': '{schedule.cron}' is no cron schedule. One is '0 6 5 * *'."
        ) from error


def _deploy(name: str, schedule: Schedule, parameters: dict[str, str | None], *, now: bool) -> None:
    from prefect import serve as serve_deployments
    from prefect.client.orchestration import get_client
    from prefect.deployments.runner import RunnerDeployment
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from pipelines.flows import study_flow

    deployment = RunnerDeployment.from_flow(
        study_flow,
        name,
        schedule=Cron(schedule.cron, timezone=schedule.time_zone),
        parameters=parameters,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    if now:
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(cast(UUID, deployment.apply()))
    _log.info(
        "Serving %s/%s at '%s' (%s). Stop with Ctrl-C.",
        study_flow.name,
        name,
        schedule.cron,
        schedule.time_zone,
    )
    # Runs share their folder, so they take turns.
    serve_deployments(deployment, limit=1, print_starting_message=False)


def _deployment_name(study_name: str, out: Path) -> str:
    """Studies of one name with different folders are different deployments."""
    words = re.findall(r"[a-z0-9]+", study_name.lower())
    return "-".join([*words[:8], hashlib.sha256(os.fsencode(out)).hexdigest()[:6]])


@contextmanager
def _local_server(port: int) -> Iterator[None]:
    """Prefect's server as a child process, on loopback only. It keeps its history in PREFECT_HOME."""
    from prefect.settings import PREFECT_API_URL, get_current_settings, temporary_settings

    try:
        socket.create_server((_LOOPBACK, port)).close()
    except OSError as error:
        raise InputError(
            f"Port {port} cannot be used ({first_line(error)}). Give another --port, or set PREFECT_API_URL "
            "if a Prefect server runs there."
        ) from error
    address = f"http://{_LOOPBACK}:{port}"
    log = Path(get_current_settings().home, "searoom-server.log")
    log.parent.mkdir(parents=True, exist_ok=True)
    _log.info("Starting a Prefect server at %s", address)
    command = [
        sys.executable,
        "-m",
        "prefect",
        "server",
        "start",
        "--host",
        _LOOPBACK,
        "--port",
        str(port),
        "--analytics-off",
    ]
    environment = os.environ | {"PREFECT_API_URL": f"{address}/api"}
    with log.open("w") as file:
        # Detached, so that Ctrl-C leaves it up until the schedule has been paused.
        server = subprocess.Popen(
            command,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
            start_new_session=True,
        )
    try:
        _await_port(server, port, log)
        with temporary_settings({PREFECT_API_URL: f"{address}/api"}):
            yield
    finally:
        server.terminate()
        try:
            server.wait(_STOP_S)
        except subprocess.TimeoutExpired:
            server.kill()
            server.wait()


def _await_port(server: subprocess.Popen[bytes], port: int, log: Path) -> None:
    deadline = time.monotonic() + _START_S
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if not probe.connect_ex((_LOOPBACK, port)):
                return
        time.sleep(0.5)
    raise InputError(f"The Prefect server did not start. See {log}.")
