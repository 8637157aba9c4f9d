"""Risk to life, lost ships and spills, beside the limits and targets of DNV 2006, Tables 13-1 and 13-2."""

from collections.abc import Collection, Iterator

import polars as pl

from data_contracts.results import ACCIDENTS
from data_contracts.units import YEAR_HOURS
from risk_core._assessment import Assessment
from risk_core._consequences.ledger import Consequences
from risk_core._consequences.life import ships_in_accident
from risk_core._exposure import by_time_at_sea
from risk_core._sums import added

_SCHEMA = {
    "measure": pl.String,
    "value": pl.Float64,
    "limit": pl.Float64,
    "unit": pl.String,
    "not_assessed": pl.String,
}


def _ship_years(assessment: Assessment) -> pl.DataFrame:
    """By ship type: the years that its ships spend under way in a year."""
    scene = assessment._scene
    rows = by_time_at_sea("time", scene, scene["mean_ships"] * 0 + 1 / YEAR_HOURS).rows
    return rows.group_by("ship_type").agg(ship_years=added())


def risk_to_life(assessment: Assessment, found: Consequences) -> pl.DataFrame:
    """The columns of `RiskToLife`. Individual risk is deaths over the person-years spent in the area."""
    return (
        found.fatalities.group_by("accident", "ship_type", "people", maintain_order=True)
        .agg(
            fatalities_per_year=added("fatalities"),
            each=added(ships_in_accident() * pl.col("fatality_share")),
        )
        .join(_ship_years(assessment), on="ship_type", maintain_order="left")
        .with_columns(individual_per_year=pl.col("each") / pl.col("ship_years"))
    )


def risk_targets(assessment: Assessment, found: Consequences) -> pl.DataFrame:
    """The columns of `RiskTargets`, for the measures whose inputs are given."""
    rows = [
        (*row, ", ".join(a for a in ACCIDENTS if a not in covered or a not in assessment.accidents) or None)
        for *row, covered in _measures(assessment, found)
    ]
    return pl.DataFrame(rows, _SCHEMA, orient="row")


def _measures(
    assessment: Assessment, found: Consequences
) -> Iterator[tuple[str, float, float, str, Collection[str]]]:
    stakes, parameters = found.stakes, found.stakes.parameters
    if stakes.fatality_rates is not None:
        limits = {"crew": parameters.crew_limit_per_year, "passengers": parameters.passenger_limit_per_year}
        by_type = (
            risk_to_life(assessment, found).group_by("people", "ship_type").agg(added("individual_per_year"))
        )
        worst = by_type.sort("people", "individual_per_year", "ship_type").unique(
            "people", keep="last", maintain_order=True
        )
        for people, ship_type, value in worst.rows():
            covered = set(stakes.fatality_rates.filter(people=people)["accident"])
            yield f"Risk to {people}, highest on {ship_type} ships", value, limits[people], "a year", covered
    if parameters.total_loss_share and (ship_years := float(_ship_years(assessment)["ship_years"].sum())):
        ships = found.frequencies.select(added(ships_in_accident())).item()
        value = 1000 * parameters.total_loss_share * ships / ship_years
        yield "Total losses", value, parameters.loss_target, "per thousand ship-years", ACCIDENTS
    if carried_t := parameters.cargo_carried_t:
        if stakes.cargo_mix is None:
            tonnes, covered = found.oil_from("cargo"), set(stakes.oil_accidents)
        else:
            tonnes, covered = (
                float(found.cargo_spills["tonnes_per_year"].sum()),
                set(stakes.cargo_terms["accident"]),
            )
        yield (
            "Cargo spilled",
            1e6 * tonnes / carried_t,
            parameters.spill_target,
            "t per million t carried",
            covered,
        )
    if used_t := parameters.bunkers_used_t:
        value = 1e6 * found.oil_from("bunker") / used_t
        yield "Bunkers spilled", value, parameters.spill_target, "t per million t burnt", stakes.oil_accidents
