"""The run as a Prefect flow, with a task for each stage."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from pipelines._run.run import RunResult, run_stages

__all__ = ["study_flow"]


def _as_tasks(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return [task(function, cache_policy=NO_CACHE, persist_result=False)(item) for item in items]


@flow(name="searoom", persist_result=False)
def study_flow(study: Path, out: Path) -> RunResult:
    """`run_study` on the configured Prefect server."""
    return run_stages(study, out, _as_tasks)
