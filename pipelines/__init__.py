"""Studies from start to finish: the study file, the stages, the report, SQL, and the command line.

`pipelines.flows` has the same run as a Prefect flow.
"""

from typing import TYPE_CHECKING

from data_contracts.lazy import on_first_use

if TYPE_CHECKING:
    from pipelines._exchange.export import export
    from pipelines._exchange.query import connect
    from pipelines._inputs.given_structures import read_structures
    from pipelines._notebook import assess, image_from_tracks, reroute
    from pipelines._run.result import RunResult
    from pipelines._run.run import run_study

__all__ = [
    "RunResult",
    "assess",
    "connect",
    "export",
    "image_from_tracks",
    "read_structures",
    "reroute",
    "run_study",
]

if not TYPE_CHECKING:
    __getattr__ = on_first_use(
        __name__,
        {
            "RunResult": "_run.result",
            "connect": "_exchange.query",
            "export": "_exchange.export",
            "read_structures": "_inputs.given_structures",
            "run_study": "_run.run",
            **dict.fromkeys(("assess", "image_from_tracks", "reroute"), "_notebook"),
        },
    )
