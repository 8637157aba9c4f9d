"""The traffic of a scenario."""

from dataclasses import replace

import polars as pl

from data_contracts import TrafficImage, distances
from data_contracts.image import Passages
from data_contracts.scenario import TABLES
from pipelines._inputs.bundle import Inputs
from pipelines._stages.findings import Findings
from pipelines._study.scenario import Scenario
from route_fit.internal import Surroundings, assemble_scenario


def scenario_image(
    inputs: Inputs, scenario: Scenario, observed: TrafficImage
) -> tuple[TrafficImage, Findings]:
    """The scenario's image, and the tables and notes that are kept in its folder."""
    plan, environment = inputs.plans[scenario.name], inputs.environment
    # The passages are large, and stay with the observed image.
    image = replace(observed, passages=Passages.create_empty()) if len(observed.passages) else observed
    land = inputs.coast if plan.outlines else None
    around = Surroundings(
        existing=inputs.existing, land=land, depths=environment.depths, routeing=inputs.routeing
    )
    image, tables, cautions = assemble_scenario(
        image, plan.structures, plan.outlines, around, scenario, with_distances=True
    )
    return image, Findings(tables, (*image.notes[len(observed.notes) :], *cautions))


def study_findings(kept: dict[str, pl.DataFrame]) -> Findings:
    """The result tables. `kept` has the scenarios' tables one under another, with a `scenario` column."""
    contracts = TABLES | distances.TABLES
    return Findings(
        {name: contract.check(kept[name]) for name, contract in contracts.items() if name in kept}
    )
