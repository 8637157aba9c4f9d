"""The run as a Prefect flow: a subflow for each stage, and in it a task for each file, month or scenario."""

from collections.abc import Callable, Sequence
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.futures import wait

from pipelines._run.cluster import Opaque, on_cluster
from pipelines._run.faults import is_transient
from pipelines._run.result import RunResult
from pipelines._run.run import Stage, run_stages
from pipelines._run.summary import markdown_summary
from pipelines._stages.each import RunEach

__all__ = ["study_flow"]

_RETRY_AFTER_S = [2.0, 60.0, 600.0]
# A subflow's parameters travel with each of its tasks, so its work is handed over beside them.
_WORK: ContextVar[Callable[[], None]] = ContextVar("work")


@flow(name="searoom", persist_result=False)
def study_flow(study: Path, out: Path, backfill: str | None = None, dask: str | None = None) -> RunResult:
    """Run a study file into a folder. `backfill` is a range of months, and `dask` a scheduler's address."""
    if dask:
        study, out = study.absolute(), out.absolute()
        with on_cluster(dask, study):
            result = run_stages(study, out, partial(_as_subflow, dask=dask), backfill)
    else:
        result = run_stages(study, out, _as_subflow, backfill)
    create_markdown_artifact(markdown_summary(result), key="searoom-summary")
    return result


@flow(persist_result=False)
def _subflow() -> None:
    _do_work()


def _do_work() -> None:
    """Apart, because a flow is sent to the workers with the globals that it names, and `_WORK` cannot be."""
    _WORK.get()()


def _as_subflow(name: str, stage: Stage, dask: str | None = None) -> None:
    subflow = _subflow.with_options(name=f"searoom-{name}")
    run_each: RunEach = _tasks_in_turn
    if dask:
        from prefect_dask.task_runners import DaskTaskRunner

        subflow, run_each = subflow.with_options(task_runner=DaskTaskRunner(address=dask)), _tasks_at_once
    _WORK.set(partial(stage, run_each))
    subflow()


def _is_worth_retrying(_task: object, _run: object, state: State[Any]) -> bool:
    return isinstance(state.data, BaseException) and is_transient(state.data)


# A run keeps its own record of what is up to date, so Prefect caches and stores nothing.
@task(
    name="step",
    cache_policy=NO_CACHE,
    persist_result=False,
    retries=len(_RETRY_AFTER_S),
    retry_delay_seconds=_RETRY_AFTER_S,
    retry_condition_fn=_is_worth_retrying,
    task_run_name="{name}",
)
def _step(name: str, function: Callable[[Any], Any], argument: Opaque) -> Any:
    return function(argument.item)


def _arguments(function: Callable[[Any], Any], item: Any) -> tuple[str, Callable[[Any], Any], Opaque]:
    return f"{function.__name__.strip('_')} {item.label}", function, Opaque(item)


def _tasks_in_turn(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    """One at a time, since each step already uses all cores, and memory is bounded for one."""
    return [_step(*_arguments(function, item)) for item in items]


def _tasks_at_once(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    futures = [_step.submit(*_arguments(function, item)) for item in items]
    wait(futures)
    return [future.result() for future in futures]
