"""The accidents of a construction phase, and contacts by service vessels."""

import polars as pl

from data_contracts import Note
from data_contracts.scenario import ConstructionAccidents, ServiceContacts
from pipelines._inputs.bundle import Inputs
from pipelines._stages.findings import Findings
from pipelines._study.scenario import Scenario

_DEFAULT_RATE = Note(
    "assumed",
    "Contacts by a farm's own service vessels are in no total. They are given apart, from a rate that is "
    "only an order of magnitude. Set contacts_per_structure_year if the operator has a record.",
)


def study_findings(inputs: Inputs, tables: dict[str, pl.DataFrame]) -> Findings:
    """`tables` has the study's `totals` and `frequencies`."""
    scenarios = inputs.study.scenario
    phases = [
        _phase(inputs, each, each.construction.months, tables) for each in scenarios if each.construction
    ]
    rows = [row for each in scenarios for row in _contacts(inputs, each)]
    contacts = pl.DataFrame(rows, ServiceContacts.create_empty().schema, orient="row")
    found = {
        "construction": ConstructionAccidents.check(
            pl.concat([ConstructionAccidents.create_empty(), *phases], how="diagonal")
        ),
        "service_contacts": ServiceContacts.check(contacts),
    }
    return Findings(found, (_DEFAULT_RATE,) if contacts["unverified"].any() else ())


def _phase(
    inputs: Inputs, scenario: Scenario, months: float, tables: dict[str, pl.DataFrame]
) -> pl.DataFrame:
    keys, years = ["method", "accident"], months / 12
    with_vessels = (
        tables["frequencies"]
        .filter(pl.col("structure_id").is_in(inputs.plans[scenario.name].vessels), scenario=scenario.name)
        .group_by(keys)
        .agg(vessels=pl.col("per_year").sort().sum())
    )
    return (
        tables["totals"]
        .filter(scenario=scenario.name)
        .join(with_vessels, on=keys, how="left", maintain_order="left")
        .select(
            "scenario",
            *keys,
            months=pl.lit(months, pl.Float64),
            expected=pl.col("per_year") * years,
            added=pl.col("change_per_year") * years,
            with_vessels=pl.col("vessels").fill_null(0) * years,
        )
    )


def _contacts(inputs: Inputs, scenario: Scenario) -> list[tuple[object, ...]]:
    """By each service that has a rate of its own, or else by the number of structures."""
    plan = inputs.plans[scenario.name]
    rates = [
        (each.name, "trip", each.trips_per_year, each.contacts_per_trip, False)
        for each in scenario.service
        if each.contacts_per_trip is not None
    ]
    is_default = "contacts_per_structure_year" not in scenario.model_fields_set
    if (structures := len(plan.structures) - len(plan.vessels)) and not (rates and is_default):
        rates.append(("All", "structure_year", structures, scenario.contacts_per_structure_year, is_default))
    return [(scenario.name, *row, row[2] * row[3]) for row in rates]
