"""A scenario's frequencies, and the study's tables of them."""

from collections.abc import Iterator

import polars as pl

from data_contracts import Note, TrafficImage
from data_contracts.results import AssessedStructures, ScenarioFrequencies, Totals
from pipelines._findings import Findings
from pipelines._inputs.bundle import Inputs
from risk_core import marcs
from risk_core._marcs import ACCIDENTS


def assess_methods(inputs: Inputs, scenario: str, image: TrafficImage) -> dict[str, pl.DataFrame]:
    """What each of the study's methods makes of a scenario."""
    parameters = inputs.study.parameters.marcs
    return {
        "marcs": marcs(image, inputs.structures(scenario), wind=inputs.environment, parameters=parameters)
    }


def scenario_findings(assessments: dict[str, pl.DataFrame]) -> Findings:
    """The tables that are kept in the scenario's folder."""
    return Findings({"frequencies": pl.concat(assessments.values())})


def study_findings(inputs: Inputs, kept: dict[str, pl.DataFrame]) -> Findings:
    """The result tables. `kept` has the scenarios' tables one under another, with a `scenario` column."""
    frequencies, names = kept["frequencies"], [scenario.name for scenario in inputs.study.scenario]
    structures = pl.concat(inputs.structures(name).with_columns(scenario=pl.lit(name)) for name in names)
    tables = {
        "frequencies": ScenarioFrequencies.check(frequencies),
        "totals": Totals.check(_totals(inputs, frequencies)),
        "structures": AssessedStructures.check(structures),
    }
    return Findings(tables, tuple(_service_traffic(frequencies.filter(scenario=names[0]), inputs.existing)))


def _totals(inputs: Inputs, frequencies: pl.DataFrame) -> pl.DataFrame:
    keys, study = ["scenario", "method", "accident"], inputs.study
    assessed = [
        (scenario.name, method, accident, scenario.published.get(accident))
        for scenario in study.scenario
        for method in dict.fromkeys(study.methods)
        for accident in ACCIDENTS
    ]
    schema = {**dict.fromkeys(keys, pl.String), "published_per_year": pl.Float64}
    per_year = pl.col("per_year")
    return (
        pl.DataFrame(assessed, schema, orient="row")
        .join(
            frequencies.group_by(keys).agg(per_year.sum()),
            on=keys,
            how="left",
            maintain_order="left",
        )
        .with_columns(per_year.fill_null(0))
        .with_columns(
            return_period_years=pl.when(per_year > 0).then(1 / per_year),
            change_per_year=per_year - per_year.first().over("method", "accident"),
        )
    )


def _service_traffic(frequencies: pl.DataFrame, existing: pl.DataFrame) -> Iterator[Note]:
    """Boats that work among turbines look to the model like ships that blunder into them."""
    powered = frequencies.filter(accident="powered_allision").join(existing, on="structure_id", how="semi")
    total, on_grid = (
        float(powered["per_year"].sum()),
        float(powered.filter(situation="area")["per_year"].sum()),
    )
    if on_grid > total / 2:
        yield Note(
            "noticed",
            f"Grid traffic in the existing structures' own cells makes {on_grid / total:.0%} of their "
            "powered allisions. It includes a farm's service boats, for which the model is not meant.",
        )
