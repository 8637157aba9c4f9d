"""Run a study through Prefect if a server is configured, and directly if not."""

import logging
import os
from pathlib import Path

from data_contracts import InputError
from pipelines._run.run import RunResult, run_study

_log = logging.getLogger("searoom")


def launch(study: Path, out: Path) -> RunResult:
    """Prefect's temporary server is never started: it takes longer than most runs."""
    if not (api := _prefect_api()):
        return run_study(study, out)
    from prefect.client.orchestration import get_client

    from pipelines.flows import study_flow

    with get_client(sync_client=True) as client:
        if client.api_healthcheck():
            raise InputError(
                f"The Prefect server at {api} does not answer. Start it, or unset PREFECT_API_URL."
            )
    _log.info("Running as a flow on the Prefect server at %s", api)
    return study_flow(study, out)


def _prefect_api() -> str | None:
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
