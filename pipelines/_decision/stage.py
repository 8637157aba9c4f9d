"""A scenario's consequences, and the study's intervals and verdicts."""

from typing import Any

import polars as pl

from data_contracts import TrafficImage
from pipelines._findings import Findings
from pipelines._inputs.bundle import Inputs


def scenario_findings(
    inputs: Inputs, scenario: str, observed: TrafficImage, image: TrafficImage, assessments: dict[str, Any]
) -> Findings:
    """The tables that are kept in the scenario's folder."""
    return Findings()


def study_findings(
    inputs: Inputs, kept: dict[str, pl.DataFrame], results: dict[str, pl.DataFrame]
) -> Findings:
    """The result tables. `kept` has the scenarios' tables, and `results` the frequencies and totals."""
    return Findings()
