"""Run a study through Prefect if a server is configured, and directly if not."""

import logging
import os
from pathlib import Path

from data_contracts import InputError
from pipelines._run.result import RunResult
from pipelines._run.run import run_study

_log = logging.getLogger("searoom")


def launch(study: Path, out: Path, *, backfill: str | None = None, dask: str | None = None) -> RunResult:
    """Prefect's temporary server is never started: it takes longer than most runs."""
    if not (api := configured_api()):
        return run_study(study, out, backfill=backfill, dask=dask)
    require_server(api)
    from pipelines.flows import study_flow

    _log.info("Running as a flow on the Prefect server at %s", api)
    return study_flow(study, out, backfill=backfill, dask=dask)


def require_server(api: str) -> None:
    """Fail with one message, and not with Prefect's traceback."""
    from prefect.client.orchestration import get_client

    with get_client(sync_client=True) as client:
        if client.api_healthcheck():
            raise InputError(
                f"The Prefect server at {api} does not answer. Start it, or unset PREFECT_API_URL."
            )


def configured_api() -> str | None:
    """Prefect takes seconds to import, so it is asked only if there is somewhere for it to have a setting."""
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    markers = {
        home / "profiles.toml": b"",
        Path("prefect.toml"): b"",
        Path(".env"): b"PREFECT_",
        Path("pyproject.toml"): b"[tool.prefect",
    }
    mentions = (file.is_file() and marker in file.read_bytes() for file, marker in markers.items())
    if not (os.environ.keys() & {"PREFECT_API_URL", "PREFECT_PROFILES_PATH"} or any(mentions)):
        return None
    # The server keeps the full log of a failure; the terminal gets one message.
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    from prefect.settings import get_current_settings

    return get_current_settings().api.url or None
