"""Every accident in every scenario, where the change comes from, and the detours behind it."""

from collections.abc import Iterator

import polars as pl

from pipelines._report.comparison import PARTIAL, SOURCES
from pipelines._report.document import (
    ADDED,
    ASSESSED,
    CHANGE,
    COUNT,
    FREQUENCY,
    HUNDREDTHS,
    ID,
    NUMBER,
    YEARS,
    Block,
    Column,
    Custom,
    Table,
    Text,
)
from pipelines._report.facts import Facts, worded
from pipelines._report.numbers import NOT_ASSESSED, ROUNDING, frequency, plain
from pipelines._report.sections.common import (
    FINDING,
    GROUNDS,
    MEASURES,
    METHOD,
    SCENARIO,
    UNMITIGATED,
    caveats,
    with_lacks,
)
from risk_core.internal import ALLISIONS

# The causes of a change: the accidents that each needs, and its rows of the frequencies.
_GROUNDINGS = ("powered_grounding", "drift_grounding")
_ON_BOARD = ("structural_failure", "fire")
_CAUSES = {
    "Planned, hit from links": (ALLISIONS, pl.col("planned") & ~pl.col("on_grid")),
    "Planned, hit by off-route traffic": (ALLISIONS, pl.col("planned") & pl.col("on_grid")),
    "Existing structures": (ALLISIONS, ~pl.col("planned")),
    "Collisions": (("collision",), pl.lit(True)),
    "At anchor": (("anchorage_collision",), pl.lit(True)),
    "Groundings": (_GROUNDINGS, pl.lit(True)),
    "Fire and failure": (_ON_BOARD, pl.lit(True)),
}


def blocks(facts: Facts) -> Iterator[Block]:
    yield Text(
        "An allision is a ship hitting a fixed structure, under power or adrift. The other accidents are "
        "those of the whole area, so their change says more than their level."
    )
    yield _every_accident(facts)
    if len(facts.scenarios) > 1:
        yield _causes(facts)
    yield from _verdicts(facts)
    yield from _traffic_changes(facts)


def _every_accident(facts: Facts) -> Table:
    comparison = facts.comparison
    by_scenario = {scenario: comparison.rows(scenario) for scenario in facts.scenarios}
    rows = []
    for scenario, lines in by_scenario.items():
        for line in lines:
            for method, result in line.results.items():
                status = (
                    "not assessed" if result.per_year is None else "incomplete" if result.is_partial else None
                )
                spans = (result.intervals.get(source) for source in SOURCES)
                ends = [end for span in spans for end in ((span.low, span.high) if span else (None, None))]
                rows.append(
                    (
                        scenario,
                        line.name,
                        method,
                        status,
                        result.per_year,
                        result.change,
                        result.published,
                        *ends,
                    )
                )
    ends_named = [f"{source.capitalize()}, {end}" for source in SOURCES for end in ("low", "high")]
    schema = dict.fromkeys(("scenario", "accident", "method", "status"), pl.String)
    numbers = dict.fromkeys(("per_year", "change", "published", *ends_named), pl.Float64)
    per_year = pl.col("per_year")
    notes = comparison.footnotes
    if len(facts.methods) > 1 and len(facts.scenarios) > 1:
        notes.append("Under a figure stands its change from the baseline, unless that is all of it.")
    if comparison.has_published:
        notes.append("Published figures come from the study file; in brackets is ours over the published.")
    return Table(
        "Comparison",
        "Accidents by scenario" + " and method" * (len(facts.methods) > 1),
        pl.DataFrame(rows, schema | numbers, orient="row"),
        [
            SCENARIO,
            Column("Accident", "accident"),
            METHOD,
            Column("Per year", "per_year", ASSESSED),
            Column("Return period, years", pl.when(per_year > 0).then(1 / per_year), YEARS),
            Column("Change, per year", "change", CHANGE),
            *(Column(name, name, FREQUENCY) for name in ends_named if comparison.level),
            *[Column("Published, per year", "published", FREQUENCY)] * comparison.has_published,
            Column("Status", "status"),
        ],
        " ".join(notes),
        layout=Custom("comparison.html", {"scenarios": by_scenario}),
    )


def _causes(facts: Facts) -> Table:
    comparison, keys = facts.comparison, ["scenario", "method"]
    causes = {name: cause for name, cause in _CAUSES.items() if set(cause[0]) & set(comparison.accidents)}
    if facts.outcome.inputs.existing.is_empty():
        causes.pop("Existing structures", None)
    if not facts.outcome.totals.filter(accident="anchorage_collision")["per_year"].sum():
        causes.pop("At anchor", None)
    sums = comparison.sums.group_by(keys).agg(
        pl.col("per_year").filter(pl.col("accident").is_in(accidents), chosen).sum().alias(name)
        for name, (accidents, chosen) in causes.items()
    )
    assessed = facts.outcome.totals.group_by(keys).agg("accident")
    levels = facts.in_order(assessed.join(sums, on=keys, how="left"))

    def change(name: str, accidents: tuple[str, ...]) -> pl.Expr:
        level = pl.col(name).fill_null(0)
        added = level - level.first().over("method")
        is_assessed = pl.col("accident").list.eval(pl.element().is_in(accidents)).list.any()
        return pl.when(is_assessed).then(added * (added.abs() > ROUNDING * level)).alias(name)

    changes = levels.with_columns(change(name, accidents) for name, (accidents, _) in causes.items())
    changes = with_lacks(facts, changes.filter(pl.col("scenario") != facts.scenarios[0]), "all_accidents")
    is_partial = changes["lacks"].is_not_null().any()
    return Table(
        "Causes of the change",
        "Where the change from the baseline comes from, in accidents a year",
        changes,
        [
            SCENARIO,
            METHOD,
            *(Column(name, name, CHANGE) for name in causes),
            Column("All", pl.sum_horizontal(*causes), CHANGE, marked_by="lacks"),
        ],
        "The planned structures add the hits on them. The rest follows from the change in traffic, and "
        "from planned structures that stand in the way of what lies behind them."
        + f" {PARTIAL}"
        * is_partial,
        groups=1,
    )


def _verdicts(facts: Facts) -> Iterator[Table]:
    if (verdicts := facts.table("verdicts")) is None:
        return
    verdicts = facts.in_order(verdicts)
    shown, rows = verdicts.filter(UNMITIGATED), []
    for own in shown.partition_by("scenario", "criterion"):
        first = own.row(0, named=True)
        write = frequency if first["unit"] == "a year" else _amount
        found = {
            method: (NOT_ASSESSED if value is None else write(value), verdict)
            for method, value, verdict in own["method", "value", "verdict"].rows()
        }
        rows.append(
            first
            | {"number": facts.number(first["scenario"]), "limit": write(first["limit"]), "found": found}
        )
    columns = [
        SCENARIO,
        MEASURES,
        Column("Criterion", "criterion"),
        METHOD,
        Column("Value", "value", NUMBER),
        Column("Limit", "limit", NUMBER),
        Column("Unit", "unit"),
        FINDING,
        Column("Finding", "text"),
        *GROUNDS,
    ]
    note = (
        f"The page shows them without mitigation. {caveats(shown)}"
        if len(shown) < len(verdicts)
        else caveats(shown)
    )
    yield Table(
        "Criteria",
        "Acceptance criteria",
        verdicts,
        columns,
        note,
        layout=Custom("criteria.html", {"rows": rows}),
    )


def _with_main_routes(facts: Facts, detours: pl.DataFrame) -> pl.DataFrame:
    """A detour goes by the main route that most of its ships belong to, and otherwise by its links."""
    if (moved := facts.table("route_deviations")) is None:
        return detours
    keys = ["scenario", "detour"]
    main = (
        moved.sort("share", descending=True, maintain_order=True)
        .group_by(keys)
        .agg(pl.first("route"), others=pl.len() > 1)
    )
    main = main.join(facts.outcome.tables["main_routes"]["route", "name"], on="route")
    name = pl.col("name") + pl.when("others").then(pl.lit(" and others")).otherwise(pl.lit(""))
    named = detours.join(main.select(*keys, name), on=keys, how="left", maintain_order="left")
    return named.with_columns(route=pl.coalesce("name", "route"))


def _amount(value: float) -> str:
    return plain(float(f"{value:.3g}"))


def _traffic_changes(facts: Facts) -> Iterator[Table]:
    if (detours := facts.table("detours")) is not None:
        yield Table(
            "Detours",
            "Routes that are moved",
            facts.in_order(_with_main_routes(facts, detours)),
            [
                SCENARIO,
                Column("Detour", "detour", ID),
                Column("Route", "route"),
                Column("Heading", "heading"),
                Column("Passes", "side"),
                Column("Why", pl.col("reason").str.replace("_", " ")),
                Column("Ships a year", "ships_per_year", COUNT),
                Column("Clear by, m", "passing_m", COUNT),
                Column("Extra nm a ship", "extra_nm", HUNDREDTHS),
                Column("Extra nm a year", "extra_nm_per_year", ADDED),
                Column("Extra hours a year", "extra_hours_per_year", ADDED),
            ],
            "A detour is one direction of a route. The notes and the maps call it by its number.",
            groups=1,
            limit=10,
        )
    if (balance := facts.table("traffic_balance")) is not None:
        amounts = {
            "Ship-miles on links": "link_nm_per_year",
            "Ship-hours on links": "link_hours_per_year",
            "Ship-hours off the routes": "grid_hours_per_year",
            "Passages moved": "ships_moved_per_year",
            "Off-route hours moved": "grid_hours_moved_per_year",
        }
        rows = facts.in_order(balance).filter(
            pl.any_horizontal(pl.col(*amounts.values()) != 0), pl.col("scenario").is_in(facts.subjects)
        )
        if len(rows.filter(~pl.col("step").is_in(["observed", "scenario"]))):
            columns = [
                SCENARIO,
                Column("Step", worded("step")),
                *(Column(*each, COUNT) for each in amounts.items()),
            ]
            yield Table(
                "Traffic balance",
                "From the observed traffic to each scenario's, per year",
                rows,
                columns,
                groups=1,
            )
