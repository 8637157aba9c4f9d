"""The consequences that a study asks for: from the oil to the coast and the birds, and the risk to life."""

from collections.abc import Iterator
from dataclasses import replace

import polars as pl

from data_contracts.consequences import COAST
from pipelines._report.document import COUNT, FREQUENCY, ID, NUMBER, PLAIN, Block, Column, Table
from pipelines._report.facts import Facts, worded
from pipelines._report.sections.cases import lead_and_all
from pipelines._report.sections.common import ACCIDENT, MEASURES, METHOD, SCENARIO
from risk_core.internal import ALLISIONS

_CASE = ["scenario", "method"]
_LONGEST = 10
_SHIP_TYPE = Column("Ship type", worded("ship_type"))
_TONNES = Column("Tonnes a year", "tonnes_per_year", NUMBER)
_SIZE = Column("Size of spill", "consequence")
_IN_ALLISIONS = pl.col("accident").is_in(ALLISIONS)


def blocks(facts: Facts) -> Iterator[Block]:
    for part in (_oil, _slicks, _arrivals, _birds, _sub_areas, _life, _targets, _priority_numbers):
        yield from part(facts)


def _sums(
    facts: Facts, rows: pl.DataFrame, keys: list[str], largest: str | None = None, /, **sums: pl.Expr
) -> pl.DataFrame:
    grouped = rows.group_by(*_CASE, *keys, maintain_order=True).agg(**sums)
    return facts.in_order(grouped.sort(largest, descending=True, maintain_order=True) if largest else grouped)


def _shortened(tables: Iterator[Table]) -> Iterator[Table]:
    """The page has each scenario's first rows, and the workbook all."""
    return (table if table.limit == 0 else replace(table, limit=_LONGEST) for table in tables)


def _oil(facts: Facts) -> Iterator[Table]:
    if (rows := facts.table("oil_by_link")) is None:
        return
    tonnes = pl.col("tonnes_per_year")
    sums = {"tonnes_per_year": tonnes.sum(), "per_year": pl.sum("per_year")}
    columns = [
        ACCIDENT,
        _SHIP_TYPE,
        Column("Accidents a year", "per_year", FREQUENCY),
        Column("Tonnes in one", tonnes / pl.col("per_year"), NUMBER),
        _TONNES,
    ]
    by_type = _sums(facts, rows, ["accident", "ship_type"], "tonnes_per_year", **sums)
    note = "Without mitigation. The amounts in collisions and groundings are searoom's choice: one tank."
    yield from _shortened(
        lead_and_all(facts, "Oil by ship type", "Oil spilled by ship type", by_type, columns, note)
    )
    per_nm = pl.col("tonnes_per_year_nm")
    by_link = _sums(
        facts,
        rows.drop_nulls("link_id"),
        ["link_id"],
        "per_nm",
        per_nm=per_nm.sum(),
        allisions=tonnes.filter(_IN_ALLISIONS).sum(),
        **sums,
    )
    names = facts.links.select("scenario", "link_id", "name")
    by_link = by_link.join(names, on=["scenario", "link_id"], how="left", maintain_order="left")
    columns = [
        Column("Link", "name"),
        _TONNES,
        Column("Of which in allisions", "allisions", NUMBER),
        Column("Tonnes a year and mile", "per_nm", NUMBER),
    ]
    yield from _shortened(
        lead_and_all(facts, "Oil by link", "Oil spilled by link", by_link, columns, "Without mitigation.")
    )


def _mean(name: str) -> pl.Expr:
    return ((pl.col(name) * pl.col("per_year")).sum() / pl.sum("per_year")).fill_nan(None)


def _slicks(facts: Facts) -> Iterator[Table]:
    if (rows := facts.table("slicks")) is None:
        return
    means = {name: _mean(name) for name in ("mean_t", "area_km2", "swept_km2")}
    sums = _sums(
        facts,
        rows.sort("mean_t"),
        ["consequence"],
        None,
        per_year=pl.sum("per_year"),
        allisions=pl.col("per_year").filter(_IN_ALLISIONS).sum(),
        **means,
    )
    columns = [
        _SIZE,
        Column("Slicks a year", "per_year", FREQUENCY),
        Column("Of which from allisions", "allisions", FREQUENCY),
        Column("Mean oil, t", "mean_t", NUMBER),
        Column("Mean area, km²", "area_km2", NUMBER),
        Column("Sea passed over, km²", "swept_km2", NUMBER),
    ]
    given = facts.outcome.inputs.decision.stakes.parameters
    note = (
        f"Without mitigation. The drift is searoom's simple model: {given.slick_wind_share * 100:g} % of "
        f"a steady wind and the steady current, for {given.slick_hours:g} hours, with no weathering."
    )
    yield from lead_and_all(facts, "Slicks", "Oil slicks", sums, columns, note)


def _arrivals(facts: Facts) -> Iterator[Table]:
    if (rows := facts.table("slick_arrivals")) is None:
        return
    last_h = rows["within_h"].to_numpy().max()
    hours = sorted({6.0, 24.0, last_h} & set(rows["within_h"]))
    order = pl.Enum(["none", *facts.outcome.inputs.decision.stakes.classes_t])
    rows = rows.sort(pl.col("target") != COAST, "target", pl.col("consequence").cast(order))
    at_last = pl.col("per_year").filter(within_h=last_h)
    sums = _sums(
        facts,
        rows,
        ["target", "consequence"],
        None,
        mean_h=((at_last * pl.col("mean_h").filter(within_h=last_h)).sum() / at_last.sum()).fill_nan(None),
        **{f"within {h:g}": pl.col("per_year").filter(within_h=h).sum() for h in hours},
    )
    columns = [
        Column("Reached", "target"),
        _SIZE,
        *(Column(f"Within {h:g} h, per year", f"within {h:g}", FREQUENCY) for h in hours),
        Column("Mean time, h", "mean_h", NUMBER),
    ]
    title = "How often a slick reaches the coast and the sensitive areas"
    yield from lead_and_all(
        facts, "Slick arrivals", title, sums, columns, "Without mitigation. A slick ends at the first land."
    )


def _birds(facts: Facts) -> Iterator[Table]:
    if (rows := facts.table("bird_losses")) is None:
        return
    per_year = pl.col("per_year")
    sums = _sums(
        facts,
        rows,
        ["species", "area"],
        "per_year",
        per_year=per_year.sum(),
        allisions=per_year.filter(_IN_ALLISIONS).sum(),
    )
    columns = [
        Column("Species", "species"),
        Column("Where", pl.col("area").fill_null("At sea")),
        Column("Killed a year", "per_year", NUMBER),
        Column("Of which by allisions", "allisions", NUMBER),
    ]
    note = "A mean over many years, without mitigation. Most years have none, and a large spill kills many."
    yield from _shortened(lead_and_all(facts, "Birds", "Birds killed by oil", sums, columns, note))


def _sub_areas(facts: Facts) -> Iterator[Table]:
    name = Column("Sub-area", "sub_area")
    if (rows := facts.table("sub_area_risk")) is not None:
        columns = [
            name,
            ACCIDENT,
            Column("Per year", "per_year", FREQUENCY),
            Column("Oil, t a year", "oil_t_per_year", NUMBER),
        ]
        rows = facts.in_order(rows.filter(pl.col("per_year") > 0))
        yield from lead_and_all(
            facts, "Sub-areas", "Accidents by sub-area", rows, columns, "Without mitigation."
        )
    if (traffic := facts.table("sub_area_traffic")) is not None:
        miles = Column("Ship-miles a year", "ship_nm_per_year", COUNT)
        totals = traffic.group_by("scenario", "sub_area", maintain_order=True).agg(pl.sum("ship_nm_per_year"))
        yield Table(
            "Sub-area miles", "Traffic by sub-area", facts.in_order(totals), [SCENARIO, name, miles], groups=1
        )
        yield Table(
            "Sub-area miles by type",
            "Traffic by sub-area and ship type",
            facts.in_order(traffic),
            [SCENARIO, name, _SHIP_TYPE, miles],
            limit=0,
        )


def _life(facts: Facts) -> Iterator[Table]:
    if (rows := facts.table("risk_to_life")) is None:
        return
    sums = _sums(
        facts,
        rows,
        ["ship_type", "people"],
        "deaths",
        deaths=pl.sum("fatalities_per_year"),
        individual=pl.sum("individual_per_year"),
    )
    columns = [
        _SHIP_TYPE,
        Column("People", "people"),
        Column("Deaths a year", "deaths", FREQUENCY),
        Column("Individual risk a year", "individual", FREQUENCY),
    ]
    note = "Without mitigation, by the study's rates. Individual risk is for one who is always at sea here."
    yield from _shortened(lead_and_all(facts, "Risk to life", "Risk to life", sums, columns, note))


def _targets(facts: Facts) -> Iterator[Table]:
    if (rows := facts.table("risk_targets")) is None:
        return
    finding = (
        pl.when(pl.col("value") > pl.col("limit"))
        .then(pl.lit("above"))
        .when(pl.col("not_assessed").is_null())
        .then(pl.lit("within"))
        .otherwise(pl.format("within, but without {}", pl.col("not_assessed").str.replace_all("_", " ")))
    )
    columns = [
        Column("Measure", "measure"),
        Column("Result", "value", NUMBER),
        Column("Limit", "limit", PLAIN),
        Column("Unit", "unit"),
        Column("Finding", finding),
    ]
    note = "These are proposals of DNV 2006, and no authority's. Its spill targets are for whole voyages."
    yield from lead_and_all(
        facts, "Risk targets", "The risk beside DNV's limits and targets", facts.in_order(rows), columns, note
    )


def _priority_numbers(facts: Facts) -> Iterator[Table]:
    if (rows := facts.table("priority_numbers")) is None:
        return
    columns = [
        SCENARIO,
        METHOD,
        MEASURES,
        Column("Risk to", "subject"),
        Column("Consequence", "consequence"),
        Column("Per year", "per_year", FREQUENCY),
        Column("Frequency class", "frequency_class"),
        Column("Priority number", "priority_number", ID),
    ]
    note = "For persons, only fatal allisions count if the study has fatality rates for them, and else all."
    yield Table(
        "Priority numbers",
        "Priority numbers for the structures and for persons",
        facts.in_order(rows),
        columns,
        note,
        groups=2,
    )
