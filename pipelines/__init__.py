"""Studies from start to finish: the study file, the stages, the report, SQL, and the command line.

`pipelines.flows` has the same run as a Prefect flow.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from pipelines._exchange.query import connect
    from pipelines._run.result import RunResult
    from pipelines._run.run import run_study

__all__ = ["RunResult", "connect", "run_study"]


def __getattr__(name: str) -> object:
    """Import on first use, so that the command line starts at once."""
    if name not in __all__:
        raise AttributeError(f"module 'pipelines' has no attribute {name!r}")
    return getattr(import_module("pipelines._exchange.query" if name == "connect" else "pipelines._run.run"), name)
