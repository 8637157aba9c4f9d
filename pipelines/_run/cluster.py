"""Spread a run's steps over a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from data_contracts import InputError
from data_contracts.each import RunEach
from pipelines._run.code import code_digest

if TYPE_CHECKING:
    from distributed import Client

_CONNECT_S = 30


@contextmanager
def on_cluster(address: str, study: Path) -> Iterator[RunEach]:
    """Connect, make sure that the workers can do the job, and give a way to run steps on them."""
    if not find_spec("prefect_dask"):
        raise InputError(
            "A Dask cluster needs two more packages. In searoom's folder, run: pip install '.[cluster]'"
        )
    from distributed import Client

    try:
        client = Client(address, timeout=_CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`."
        ) from error

    def run_each(function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        futures = [client.submit(_call, function, Opaque(item), pure=False) for item in items]
        # After a failure the draft is deleted, so no other step may still be writing to it.
        for future in futures:
            future.exception()
        return [future.result() for future in futures]

    with client:
        _refuse_unfit_workers(client, address, study)
        yield run_each


class Opaque:
    """Holds a step's argument, which Dask and Prefect would otherwise search and rebuild."""

    def __init__(self, item: Any) -> None:
        self.item = item


def _call(function: Callable[[Any], Any], argument: Opaque) -> Any:
    return function(argument.item)


def _refuse_unfit_workers(client: "Client", address: str, study: Path) -> None:
    answers = client.run(_survey, study, on_error="return")
    if not answers:
        raise InputError(f"The Dask scheduler at {address} has no workers. Start some with `dask worker`.")
    for worker, answer in answers.items():
        if isinstance(answer, Exception) or answer[0] != code_digest():
            raise InputError(
                f"The Dask worker {worker} does not run this searoom. Install the same on each machine."
            )
        if not answer[1]:
            raise InputError(
                f"The Dask worker {worker} cannot see {study}. Share the folders under the same paths."
            )


def _survey(study: Path) -> tuple[str, bool]:
    return code_digest(), study.exists()
