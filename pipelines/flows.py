"""The run as a Prefect flow, with a task for each stage."""

from pathlib import Path

from prefect import flow, task
from prefect.cache_policies import NO_CACHE

from pipelines import _stages
from pipelines._run import RunResult, run_stages

__all__ = ["study_flow"]

# A run keeps its own record of what is up to date, so Prefect caches and stores nothing.
_as_task = task(cache_policy=NO_CACHE, persist_result=False)
_TASKS = _stages.Stages(
    ingest_ais=_as_task(_stages.ingest_ais),
    build_image=_as_task(_stages.build_image),
    assess_scenario=_as_task(_stages.assess_scenario),
    write_results=_as_task(_stages.write_results),
)


@flow(name="searoom", persist_result=False)
def study_flow(study: Path, out: Path) -> RunResult:
    """`run_study` on the configured Prefect server."""
    return run_stages(study, out, _TASKS)
