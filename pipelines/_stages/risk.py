"""A scenario's frequencies, and the study's tables of them."""

import logging

import polars as pl

from data_contracts import TrafficImage
from data_contracts.results import TABLES, AssessedStructures, Totals
from pipelines._inputs.bundle import Inputs
from pipelines._stages.findings import Findings
from pipelines._stages.sites import focus_of
from pipelines._study.parameters import COMMON, parameter_table
from risk_core import Assessment, assess

_TOTALS = {
    "method": pl.String,
    "accident": pl.String,
    "per_year": pl.Float64,
    "standard_error_per_year": pl.Float64,
    "project_per_year": pl.Float64,
}
# The tables that each assessment has, by the name of their file.
_OF_ASSESSMENTS = {
    "frequencies": "frequencies",
    "map": "map",
    "contributors": "contributors",
    "contributing_days": "days",
    "collision_pairs": "collision_pairs",
}


def assess_methods(
    inputs: Inputs, scenario: str, image: TrafficImage, whole: Inputs | None = None
) -> dict[str, Assessment]:
    """What each of the study's methods makes of a scenario. A focus is on the farms of the `whole` study."""
    study, structures = inputs.study, inputs.structures(scenario)
    within = focus_of(whole or inputs)
    assessments = {}
    for method in dict.fromkeys(study.methods):
        logging.getLogger("searoom").debug("Assessing %s by %s", scenario, method)
        assessments[method] = assess(
            method,
            image,
            structures,
            inputs.environment,
            study.parameters.of(method),
            map_cell_m=study.map_cell_m,
            track_sigma_m=study.track_sigma_m,
            within=within,
        )
    return assessments


def scenario_findings(assessments: dict[str, Assessment]) -> Findings:
    """The tables that are kept in the scenario's folder."""
    totals = [
        (method, accident, per_year, each.standard_errors.get(accident), _of_project_vessels(each, accident))
        for method, each in assessments.items()
        for accident, per_year in each.totals.items()
    ]
    tables = {
        **{
            name: pl.concat(getattr(each, table) for each in assessments.values())
            for name, table in _OF_ASSESSMENTS.items()
        },
        "totals": pl.DataFrame(totals, _TOTALS, orient="row"),
    }
    return Findings(
        tables, tuple(dict.fromkeys(note for each in assessments.values() for note in each.notes))
    )


def _of_project_vessels(assessment: Assessment, accident: str) -> float:
    return float(
        assessment.frequencies.filter(accident=accident, situation="project")["per_year"].to_numpy().sum()
    )


def study_findings(inputs: Inputs, kept: dict[str, pl.DataFrame]) -> Findings:
    """The result tables. `kept` has the scenarios' tables one under another, with a `scenario` column."""
    study = inputs.study
    structures = pl.concat(
        inputs.structures(scenario.name).with_columns(scenario=pl.lit(scenario.name))
        for scenario in study.scenario
    )
    return Findings(
        {
            **{name: TABLES[name].check(kept[name]) for name in _OF_ASSESSMENTS},
            "totals": Totals.check(_compared(inputs, kept["totals"])),
            "structures": AssessedStructures.check(structures),
            "parameters": parameter_table((*study.methods, *COMMON), study.parameters),
        }
    )


def _compared(inputs: Inputs, totals: pl.DataFrame) -> pl.DataFrame:
    """The totals beside the baseline's and the published ones."""
    scenarios, per_year = {scenario.name: scenario for scenario in inputs.study.scenario}, pl.col("per_year")
    published = [scenarios[name].published.get(kind) for name, kind in totals["scenario", "accident"].rows()]
    in_baseline = per_year.filter(pl.col("scenario") == next(iter(scenarios))).sum()
    return totals.with_columns(
        return_period_years=pl.when(per_year > 0).then(1 / per_year),
        change_per_year=per_year - in_baseline.over("method", "accident"),
        published_per_year=pl.Series(published, dtype=pl.Float64),
    )
