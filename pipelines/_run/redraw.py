"""Draw the report again from result tables that are up to date."""

import logging
from dataclasses import dataclass
from pathlib import Path

from data_contracts import TrafficImage
from data_contracts.table import read_table
from pipelines._folder import IMAGE
from pipelines._report.outcome import Outcome
from pipelines._report.stage import write_report
from pipelines._run.steps import ResultsJob

_log = logging.getLogger("searoom")


@dataclass(frozen=True, eq=False)
class RedrawJob:
    """`tables` is the folder that `results` filled in an earlier run."""

    results: ResultsJob
    tables: Path
    label: str = "report"


def redraw_report(job: RedrawJob) -> None:
    """Write the report, and no result table."""
    _log.info("Writing the report")
    results = job.results
    outcome = Outcome(
        inputs=results.inputs,
        store=results.store,
        earlier=results.earlier,
        image_folder=results.image,
        image=TrafficImage.read(results.image),
        images={name: TrafficImage.read(folder / IMAGE) for name, folder in results.scenarios.items()},
        tables={path.stem: read_table(path) for path in sorted(job.tables.glob("*.parquet"))},
    )
    write_report(outcome, results.out)
