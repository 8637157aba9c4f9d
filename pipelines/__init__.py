"""Studies from start to finish: the study file, the stages, the report, SQL, and the command line.

`pipelines.flows` has the same run as a Prefect flow.
"""

from typing import TYPE_CHECKING

from data_contracts.lazy import on_first_use

if TYPE_CHECKING:
    from pipelines._exchange.query import connect
    from pipelines._run.result import RunResult
    from pipelines._run.run import run_study

__all__ = ["RunResult", "connect", "run_study"]


if not TYPE_CHECKING:
    __getattr__ = on_first_use(
        __name__, {"RunResult": "_run.result", "connect": "_exchange.query", "run_study": "_run.run"}
    )
