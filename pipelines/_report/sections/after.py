"""The sea after the farm: distances beside the guidelines, passing distances, construction and service."""

from collections.abc import Iterator

import polars as pl

from data_contracts.units import NAUTICAL_MILE_M
from pipelines._report.document import (
    CHANGE,
    COUNT,
    FREQUENCY,
    HUNDREDTHS,
    NUMBER,
    SHARE,
    YEARS,
    Block,
    Column,
    Table,
    Text,
)
from pipelines._report.facts import Facts, worded
from pipelines._report.sections.common import ACCIDENT, METHOD, SCENARIO

_FARM, _SHIPS = Column("Farm", "farm"), Column("Ships a year", "ships_per_year", COUNT)
_SHOWN = 8


def chapters(facts: Facts) -> dict[str, Iterator[Block]]:
    """The chapters by their titles."""
    return {"Distances": _distances(facts), "Construction and service": _work(facts)}


def _miles(heading: str, column: str) -> Column:
    return Column(f"{heading}, nm", pl.col(column) / NAUTICAL_MILE_M, HUNDREDTHS)


def _of_subjects(facts: Facts, name: str, *nearest_first: str | pl.Expr) -> pl.DataFrame | None:
    if (rows := facts.table(name)) is None:
        return None
    rows = rows.filter(pl.col("scenario").is_in(facts.subjects)).sort(nearest_first, maintain_order=True)
    return facts.in_order(rows) if len(rows) else None


def _distances(facts: Facts) -> Iterator[Block]:
    if (routes := _of_subjects(facts, "route_distances", ~pl.col("planned"), "corridor_m")) is not None:
        columns = [
            SCENARIO,
            Column("Route", facts.with_route_names("route")),
            Column("Heading", "heading"),
            _SHIPS,
            _FARM,
            Column("To", "side"),
            _miles("Corridor's width", "corridor_width_m"),
            _miles("From its edge", "corridor_m"),
            _miles("From its middle", "median_m"),
        ]
        note = "A route's corridor holds 90 % of its ships. Distances are to the outermost structures."
        yield Table("Route distances", "Routes and farms", routes, columns, note, groups=1, limit=_SHOWN)
    if (gaps := _of_subjects(facts, "farm_gaps", "width_m")) is not None:
        columns = [
            SCENARIO,
            _FARM,
            Column("Other farm", "other_farm"),
            _miles("Width", "width_m"),
            _miles("Length", "length_m"),
            _SHIPS,
        ]
        yield Table("Gaps", "Gaps between farms", gaps, columns, groups=1, limit=_SHOWN)
    yield from _guidelines(facts)
    yield from _passing(facts)


def _guidelines(facts: Facts) -> Iterator[Block]:
    routes = facts.table("route_distances")
    existing = [] if routes is None else routes.filter(~pl.col("planned"))["farm"].to_list()
    order = pl.col("farm").is_in(existing), pl.col("distance_m") / pl.col("guideline_m")
    if (rows := _of_subjects(facts, "guideline_distances", *order)) is None:
        return
    columns = [
        SCENARIO,
        _FARM,
        Column("To", facts.with_route_names("other")),
        Column(
            "Guideline", pl.col("guideline") + pl.when("unverified").then(pl.lit(" †")).otherwise(pl.lit(""))
        ),
        _miles("Distance", "distance_m"),
        _miles("Guideline's", "guideline_m"),
        Column("Closer than that", pl.when("is_less").then(pl.lit("Yes")).otherwise(pl.lit("No"))),
    ]
    note = "Planned farms come first, the worst at the top. No row says that a rule is met."
    if rows["unverified"].any():
        note += " † The number is not checked against its source. Confirm it, and set it in [guidelines]."
    yield Table("Guidelines", "Distances beside the guidelines", rows, columns, note, groups=1, limit=_SHOWN)


def _passing(facts: Facts) -> Iterator[Block]:
    observed, assumed = facts.table("passing_observed"), _of_subjects(facts, "passing_assumed", "from_m")
    parts = []
    if observed is not None:
        what = f"Observed at the built farms, in {observed['days'][0]} day{'s' * (observed['days'][0] != 1)}"
        parts.append(
            observed.select("to_m", "share", what=pl.lit(what), count=pl.col("passages").cast(pl.Float64))
        )
    if assumed is not None:
        what_of = pl.format("Assumed in {}, a year", "scenario")
        parts.append(assumed.select("to_m", "share", what=what_of, count="ships_per_year"))
    if not parts:
        return
    rows = pl.concat(parts)
    bands = {
        to_m: f"Within {to_m:g} m" if to_m < NAUTICAL_MILE_M / 2 else f"To {to_m / NAUTICAL_MILE_M:g} nm"
        for to_m in rows["to_m"].unique().sort()
    }
    rows = rows.group_by("what", maintain_order=True).agg(
        pl.sum("count"),
        *(pl.col("share").filter(to_m=to_m).sum().alias(name) for to_m, name in bands.items()),
    )
    note = "Assumed passages are those of the ships on links, past the planned farms."
    if observed is not None:
        note += (
            " Observed ones were made at 9 kn or more, without work boats. The outer bands depend on where "
            "the lanes happen to lie, so compare the inner ones."
        )
    columns = [
        Column("Ships", "what"),
        Column("Passages", "count", COUNT),
        *(Column(name, name, SHARE) for name in bands.values()),
    ]
    yield Table(
        "Passing distances", "Closest approach of the ships that pass within 4 nm", rows, columns, note
    )


def _work(facts: Facts) -> Iterator[Block]:
    if (phases := facts.table("construction")) is not None:
        columns = [
            SCENARIO,
            METHOD,
            Column("Months", "months", NUMBER),
            ACCIDENT,
            Column("Expected in the area", "expected", FREQUENCY),
            Column("More than in the baseline", "added", CHANGE),
            Column("With installation vessels", "with_vessels", FREQUENCY),
        ]
        note = "These are numbers of accidents in the whole phase. Every other table gives them per year."
        yield Table(
            "Construction", "Accidents during construction", facts.in_order(phases), columns, note, groups=3
        )
    if (contacts := facts.table("service_contacts")) is not None:
        yield Text(
            "Most recorded contacts with turbines are made by the farm's own vessels. The models are of "
            "passing ships and do not cover them, so they are counted here from a rate, and are in no total."
        )
        columns = [
            SCENARIO,
            Column("Vessels", "service"),
            Column("Rate", "rate", FREQUENCY),
            Column(
                "For each", worded("basis") + pl.when("unverified").then(pl.lit(" †")).otherwise(pl.lit(""))
            ),
            Column("Of which a year has", "exposure_per_year", COUNT),
            Column("Contacts per year", "per_year", FREQUENCY),
            Column(
                "Return period, years", pl.when(pl.col("per_year") > 0).then(1 / pl.col("per_year")), YEARS
            ),
        ]
        note = "† The default rate is an unverified order of magnitude." * bool(contacts["unverified"].any())
        yield Table(
            "Service contacts",
            "Contacts by service vessels",
            facts.in_order(contacts),
            columns,
            note,
            groups=1,
        )
