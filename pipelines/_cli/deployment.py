"""Serve a study as a Prefect deployment, on a local server if none is configured."""

import logging
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import cast
from uuid import UUID
from zoneinfo import ZoneInfo

from data_contracts import InputError
from data_contracts.errors import first_line
from data_contracts.manifest import RUN_VERSION, read_manifest
from pipelines import _folder as layout
from pipelines._cli.launch import configured_api, require_server
from pipelines._inputs.bundle import read_inputs
from pipelines._run.exports import refuse_faulty_exports
from pipelines._run.run import refuse_foreign_folder
from pipelines._study.schedule import Schedule

_log = logging.getLogger("searoom")
_LOOPBACK = "127.0.0.1"
# A first start makes Prefect's database, which takes a minute on a small machine.
_START_S, _STOP_S = 300, 30


def serve(study: Path, out: Path, *, now: bool, port: int, dask: str | None) -> None:
    """Carry out the study's schedule until the process is stopped."""
    study, out = study.resolve(), out.resolve()
    inputs = read_inputs(study)
    keys = inputs.study
    if not keys.schedule:
        raise InputError(f'{study} has no schedule. Add a section [schedule] with, say, cron = "0 6 5 * *".')
    refuse_faulty_exports(inputs)
    refuse_foreign_folder(out)
    _refuse_bad_cron(keys.schedule, study)
    with ExitStack() as stack:
        if api := configured_api():
            require_server(api)
        else:
            stack.enter_context(_local_server(port))
        parameters = {"study": str(study), "out": str(out), "dask": dask}
        _deploy(keys.name, out, keys.schedule, parameters, now=now)


def _refuse_bad_cron(schedule: Schedule, study: Path) -> None:
    from prefect.client.schemas.schedules import CronSchedule

    try:
        CronSchedule(cron=schedule.cron)
    except ValueError as error:
        raise InputError(
            f"{study}: 'schedule.cron': '{schedule.cron}' is no cron schedule. One is '0 6 5 * *'."
        ) from error


def _deploy(
    study: str, out: Path, schedule: Schedule, parameters: dict[str, str | None], *, now: bool
) -> None:
    from prefect import serve as serve_deployments
    from prefect.client.orchestration import get_client
    from prefect.deployments.runner import RunnerDeployment
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from pipelines._run.announce import study_key
    from pipelines.flows import study_flow

    name = study_key(study, out)
    deployment = RunnerDeployment.from_flow(
        study_flow,
        name,
        schedule=Cron(schedule.cron, timezone=schedule.time_zone),
        parameters=parameters,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    with get_client(sync_client=True) as client:
        served = client.read_deployment(cast(UUID, deployment.apply()))
        since = _last_run(out) or served.created
        if not now and since and (due := _missed_run(schedule, since, datetime.now(UTC))):
            _log.info("The run of %s was missed, and starts now.", f"{due:%Y-%m-%d %H:%M}")
            now = True
        if now:
            client.create_flow_run_from_deployment(served.id)
    _log.info(
        "Serving %s/%s at '%s' (%s). Stop with Ctrl-C.",
        study_flow.name,
        name,
        schedule.cron,
        schedule.time_zone,
    )
    # Runs share their folder, so they take turns.
    serve_deployments(deployment, limit=1, print_starting_message=False)


def _missed_run(schedule: Schedule, since: datetime, now: datetime) -> datetime | None:
    """The first time at which a run was due, if that has passed.

    Prefect plans no runs while nothing serves them, so a machine that was off would skip a month.
    """
    from cronsim import CronSim, CronSimError

    try:
        due = next(CronSim(schedule.cron, since.astimezone(ZoneInfo(schedule.time_zone))), None)
    except CronSimError:  # Prefect knows a few more forms.
        _log.warning("A run that is missed at '%s' will not be made up for.", schedule.cron)
        return None
    return due if due and due <= now else None


def _last_run(out: Path) -> datetime | None:
    """When a run into this folder last succeeded, whoever started it. Each writes the manifest anew."""
    manifest = out / layout.MANIFEST
    if manifest.exists() and read_manifest(manifest, RUN_VERSION).get("keys"):
        return datetime.fromtimestamp(manifest.stat().st_mtime, UTC)
    return None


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
    with log.open("wb") as file:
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
