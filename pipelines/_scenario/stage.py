"""The traffic of a scenario."""


import polars as pl

from data_contracts import TrafficImage
from pipelines._findings import Findings
from pipelines._inputs.bundle import Inputs
from pipelines._scenario.cautions import blind_spots, detours_over_land
from pipelines._scenario.keys import Scenario
from route_fit import reroute


def scenario_image(
    inputs: Inputs, scenario: Scenario, observed: TrafficImage
) -> tuple[TrafficImage, Findings]:
    """The scenario's image, and the tables and notes that are kept in its folder."""
    image, planned = observed, inputs.plans[scenario.name].structures
    if scenario.reroute and len(planned):
        image = reroute(image, planned, inputs.existing, clearance_m=scenario.clearance_m)
    notes = (
        *image.notes[len(observed.notes) :],
        *detours_over_land(observed, image),
        *blind_spots(observed, planned),
    )
    return image, Findings(notes=notes)


def study_findings(inputs: Inputs, kept: dict[str, pl.DataFrame]) -> Findings:
    """The result tables. `kept` has the scenarios' tables one under another, with a `scenario` column."""
    return Findings()
