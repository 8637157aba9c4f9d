"""The run as a Prefect flow: a subflow for each stage, and in it a task for each file, month or scenario."""

import logging
import time
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import Any

from prefect import flow, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.context import FlowRunContext
from prefect.futures import wait
from prefect.runtime import flow_run

from data_contracts import InputError, SearoomError
from data_contracts.each import RunEach
from data_contracts.faults import is_transient
from pipelines._folder import MANIFEST
from pipelines._run.announce import announce, logging_to_prefect
from pipelines._run.cluster import Opaque, on_cluster
from pipelines._run.result import RunResult
from pipelines._run.run import Stage, run_stages
from pipelines._run.transfer import DownloadError
from pipelines._study.study import load_study

__all__ = ["study_flow"]

_RETRY_AFTER_S = [2.0, 60.0, 600.0]
# A subflow's parameters travel with each of its tasks, so its work is handed over beside them.
_WORK: ContextVar[Callable[[], None]] = ContextVar("work")


def _run_name() -> str:
    study = Path(flow_run.parameters["study"])
    try:
        name = load_study(study).name
    except (SearoomError, OSError):  # The run itself will say what is wrong.
        name = study.stem
    backfill = flow_run.parameters.get("backfill")
    when = f"backfill {backfill}" if backfill else f"{datetime.now(UTC):%Y-%m-%d %H:%M}"
    return f"{' '.join(name.split())} {when}"


@flow(name="searoom", flow_run_name=_run_name, persist_result=False)
def study_flow(study: Path, out: Path, backfill: str | None = None, dask: str | None = None) -> RunResult:
    """Run a study file into a folder. `backfill` is a range of months, and `dask` a scheduler's address."""
    _refuse_temporary_folder(out)
    with logging_to_prefect():
        if dask:
            study, out = study.absolute(), out.absolute()
            with on_cluster(dask, study):
                result = run_stages(study, out, partial(_as_subflow, dask=dask), backfill)
        else:
            result = run_stages(study, out, _as_subflow, backfill)
    announce(result)
    return result


def _refuse_temporary_folder(out: Path) -> None:
    """A folder that already holds a run has shown that it lasts."""
    context = FlowRunContext.get()
    is_on_pool = context and context.flow_run and context.flow_run.work_pool_id
    if is_on_pool and not out.is_absolute() and not (out / MANIFEST).exists():
        raise InputError(
            f"out is the relative path {out}, and a worker's own folder is deleted when the run ends. "
            "Give the deployment an absolute path, on a disk that lasts."
        )


@flow(persist_result=False)
def _subflow() -> None:
    _do_work()


def _do_work() -> None:
    """Apart, because a flow is sent to the workers with the globals that it names, and `_WORK` cannot be."""
    _WORK.get()()


def _as_subflow(name: str, stage: Stage, dask: str | None = None) -> None:
    title = f"{flow_run.name}: {name}"
    # Prefect would read braces in a name that is given as text.
    subflow = _subflow.with_options(name=f"searoom-{name}", flow_run_name=lambda: title)
    run_each: RunEach = _tasks_in_turn
    if dask:
        from prefect_dask.task_runners import DaskTaskRunner

        subflow, run_each = subflow.with_options(task_runner=DaskTaskRunner(address=dask)), _tasks_at_once
    _WORK.set(partial(stage, run_each))
    # Downloads run beside the ingest's tasks, and so lack their retries.
    for wait_s in _RETRY_AFTER_S if name == "ingest" else ():
        try:
            return subflow()
        except DownloadError as error:
            pause_s = max(wait_s, error.wait_s)
            if pause_s > _RETRY_AFTER_S[-1]:
                raise
            logging.getLogger("searoom").warning("%s Trying again in %.0f s.", error, pause_s)
        time.sleep(pause_s)
    return subflow()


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
    with logging_to_prefect():  # On a Dask worker too.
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
