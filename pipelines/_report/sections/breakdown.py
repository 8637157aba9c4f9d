"""Which routes and ships the allisions come from, and which structures they fall on."""

from collections.abc import Iterator

import polars as pl

from pipelines._report import charts
from pipelines._report.comparison import in_words
from pipelines._report.document import (
    ASSESSED,
    BEARING,
    COUNT,
    DEGREES,
    FREQUENCY,
    ID,
    TENTHS,
    YEARS,
    Block,
    Column,
    Figure,
    Table,
    Text,
)
from pipelines._report.facts import Facts, by_size, worded
from pipelines._report.sections.common import ACCIDENT, METHOD, SCENARIO, by_lead, targets
from risk_core.internal import ALLISIONS

_BARS, _WORST = 9, 5
_RANK = "rank"


def blocks(facts: Facts) -> Iterator[Block]:
    if len(facts.hits):
        yield Text(f"Where the allisions with {targets(facts)} come from, and where they fall.")
        hits = _with_routes(facts, facts.hits)
        yield from _charts(facts, hits)
        yield _by(facts, hits, "route", "route", limit=_WORST)
        yield _by(facts, hits, "type", "ship type")
        yield _by(facts, hits, "size_class", "size")
        yield from _worst_links(
            facts, facts.hits, "Allisions per mile", "Links with the most allisions for their length"
        )
        yield _structures(facts)
    collisions = facts.comparison.frequencies.filter(
        pl.col("scenario").is_in(facts.subjects), accident="collision"
    )
    yield from _worst_links(
        facts, collisions, "Collisions per mile", "Links with the most collisions for their length"
    )
    yield from _for_the_workbook(facts)


def _with_routes(facts: Facts, rows: pl.DataFrame) -> pl.DataFrame:
    keys = ["scenario", "method", "accident", "link_id", "ship_type", "size_class"]
    rows = rows.group_by(keys, maintain_order=True).agg(pl.sum("per_year"))
    return facts.by_route(rows).with_columns(type=worded("ship_type"))


def _sums(
    facts: Facts, rows: pl.DataFrame, keys: list[str], accidents: tuple[str, ...]
) -> tuple[pl.DataFrame, list[str]]:
    """A column for each method, or for each accident and their sum if there is one method, and their names.

    `rank` is the frequency by the first method that gives any.
    """
    per_year, comparison = pl.col("per_year"), facts.comparison
    found = rows["method"].unique()
    if len(facts.methods) > 1:
        results = {
            method: [comparison.result(facts.subjects[0], method, name).per_year for name in accidents]
            for method in facts.methods
        }
        sums = {
            method: per_year.filter(method=method).sum()
            for method, each in results.items()
            if any(total is not None for total in each)
        }
    else:
        parts = [name for name in accidents if name in comparison.accidents]
        sums = {in_words(name): per_year.filter(accident=name).sum() for name in parts}
        sums |= {"Both": per_year.sum()} if len(parts) > 1 else {}
    first = next(method for method in facts.methods if method in found)
    table = rows.group_by("scenario", *keys).agg(**sums, rank=per_year.filter(method=first).sum())
    return table, list(sums)


def _worst_first(facts: Facts, table: pl.DataFrame, key: str) -> pl.DataFrame:
    # Equal sums may differ in their last digits, which must not decide the order.
    return facts.in_order(table.sort(-pl.col(_RANK).round_sig_figs(9), key))


def _ordered(facts: Facts, table: pl.DataFrame, key: str) -> pl.DataFrame:
    if key != "size_class":
        return _worst_first(facts, table, key)
    return facts.in_order(table.sort(pl.col(key).cast(pl.Enum(by_size(table[key].to_list())))))


def _by(facts: Facts, hits: pl.DataFrame, key: str, words: str, limit: int | None = None) -> Table:
    table, names = _sums(facts, hits, [key], ALLISIONS)
    # With one method the figure says the same.
    limit = limit if len(facts.methods) > 1 else 0
    columns = [SCENARIO, Column(words.capitalize(), key), *(Column(name, name, ASSESSED) for name in names)]
    return Table(
        f"By {words}",
        f"Allisions a year by {words}",
        _ordered(facts, table, key),
        columns,
        groups=1,
        limit=limit,
    )


def _charts(facts: Facts, hits: pl.DataFrame) -> Iterator[Figure]:
    accidents = [name for name in ALLISIONS if name in facts.comparison.accidents]
    per_year = pl.col("per_year")
    for scenario in facts.subjects:
        if (own := hits.filter(scenario=scenario, method=facts.lead)).is_empty():
            continue
        panels = []
        for key, title in (("route", "By route"), ("type", "By ship type"), ("size_class", "By size")):
            sums = [per_year.filter(accident=name).sum().alias(name) for name in accidents]
            rows = _ordered(facts, own.group_by(key).agg(*sums, rank=per_year.sum()), key).select(
                key, *accidents
            )
            if key != "size_class" and len(rows) > _BARS:
                rest = rows[_BARS - 1 :].select(
                    pl.format("{} others", pl.len()).alias(key), pl.sum(*accidents)
                )
                rows = pl.concat([rows[: _BARS - 1], rest])
            panels.append(charts.Bars(title, rows[key].to_list(), rows.select(accidents).to_numpy()))
        yield Figure(
            f"allisions-scenario-{facts.number(scenario)}",
            f"Allisions a year in “{scenario}”{by_lead(facts)}",
            charts.bars(panels, [in_words(name) for name in accidents]),
        )


def _worst_links(facts: Facts, rows: pl.DataFrame, name: str, title: str) -> Iterator[Table]:
    """As in Tables 7, 8 and 14 of DNV 2021: a long link is not the worse for being long."""
    if (rows := rows.drop_nulls("link_id")).is_empty():
        return
    table, names = _sums(facts, rows, ["link_id"], tuple(rows["accident"].unique().sort(descending=True)))
    table = table.join(facts.links, on=["scenario", "link_id"]).with_columns(
        pl.col(*names, _RANK) / pl.col("length_nm")
    )
    columns = [
        SCENARIO,
        Column("Link", "name"),
        Column("Course", "bearing_deg", BEARING),
        Column("Length, nm", "length_nm", TENTHS),
        Column("Ships a year", "ships_per_year", COUNT),
        *(Column(each, each, FREQUENCY) for each in names),
    ]
    yield Table(
        name,
        f"{title}, per year and mile",
        _worst_first(facts, table, "link_id"),
        columns,
        groups=1,
        limit=_WORST,
    )


def _structures(facts: Facts) -> Table:
    table, names = _sums(facts, facts.hits, ["structure_id"], ALLISIONS)
    table = table.join(
        facts.outcome.structures.select("scenario", "structure_id", "lon", "lat"),
        on=["scenario", "structure_id"],
    )
    period = Column("Return period, years", pl.when(pl.col(_RANK) > 0).then(1 / pl.col(_RANK)), YEARS)
    columns = [
        SCENARIO,
        Column("Structure", "structure_id"),
        Column("Longitude", "lon", DEGREES),
        Column("Latitude", "lat", DEGREES),
        *(Column(name, name, FREQUENCY) for name in names),
        *[period] * (len(facts.methods) == 1),
    ]
    rows = _worst_first(facts, table, "structure_id")
    return Table(
        "By structure",
        "The most exposed structures, in allisions a year",
        rows,
        columns,
        groups=1,
        limit=_WORST,
    )


def _for_the_workbook(facts: Facts) -> Iterator[Table]:
    """Every accident, not only the allisions."""
    splits = {
        "situation": [Column("Situation", "situation")],
        "link": [Column("Link (blank if off-route)", "link_id", ID)],
        "ship class": [Column("Ship type", "ship_type"), Column("Size", "size_class")],
    }
    for words, columns in splits.items():
        keys = ["scenario", "method", "accident", *(str(column.value) for column in columns)]
        rows = facts.in_order(facts.outcome.frequencies.group_by(keys).agg(pl.sum("per_year")).sort(keys))
        every = [SCENARIO, METHOD, ACCIDENT, *columns, Column("Per year", "per_year", FREQUENCY)]
        yield Table(f"Accidents by {words}", f"All accidents by {words}", rows, every, limit=0)
