"""The run as a Prefect flow, with a task for each stage."""

from dataclasses import fields
from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from pipelines._run import RunResult, run_stages
from pipelines._stages import Stages

__all__ = ["study_flow"]

# A run keeps its own record of what is up to date, so Prefect caches and stores nothing.
_TASKS = Stages(
    **{
        stage.name: task(getattr(Stages(), stage.name), cache_policy=NO_CACHE, persist_result=False)
        for stage in fields(Stages)
    }
)


@flow(name="searoom", persist_result=False)
def study_flow(study: Path, out: Path) -> RunResult:
    """`run_study` on the configured Prefect server."""
    return run_stages(Path(study), Path(out), _TASKS)
