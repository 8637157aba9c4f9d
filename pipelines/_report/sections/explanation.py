"""Why is it so high? The ships, days and places behind the figures, and the image beside its tracks."""

from collections.abc import Iterator

import polars as pl

from data_contracts.notes import counted
from pipelines._report.document import (
    COUNT,
    DEGREES,
    FREQUENCY,
    SHARE,
    TENTHS,
    Block,
    Column,
    Table,
    Text,
)
from pipelines._report.facts import OFF_ROUTE, Facts, worded
from pipelines._report.numbers import percent
from pipelines._report.sections.common import ACCIDENT, METHOD, MMSI, SCENARIO, SHIPS_OF, WHO
from risk_core.internal import ALLISIONS

_EXPLAINED = (*ALLISIONS, "collision")
_SHOWN, _FEW = 3, 4
_PER_YEAR, _SHARE = Column("Per year", "per_year", FREQUENCY), Column("Share", "share", SHARE)


def blocks(facts: Facts) -> Iterator[Block]:
    ships = _leading(facts, facts.table("contributors"))
    parts = [
        *_who(facts),
        *_ships(facts, ships),
        *_days(facts),
        *_places(facts),
        *_pairs(facts),
        *_exposure(facts),
    ]
    if any(part.limit != 0 for part in parts):
        yield Text(
            "A figure that comes from a few ships or from one day may be a chance of the sample, or an error "
            "in the AIS. These tables trace the accidents of the whole area, at all structures, to their "
            "sources. Each accident is shown by the first method that has it, and the workbook has all."
        )
        yield from _summary(facts, ships)
    yield from parts


def _leading(facts: Facts, rows: pl.DataFrame | None) -> pl.DataFrame | None:
    """The subjects' rows for allisions and collisions, by the first method that has each, largest first."""
    if rows is None:
        return None
    rows = rows.filter(
        pl.col("scenario").is_in(facts.subjects), pl.col("accident").is_in(_EXPLAINED), pl.col("per_year") > 0
    )
    place = pl.col("method").cast(pl.Enum(facts.methods))
    rows = rows.filter(place == place.min().over("scenario", "accident"))
    order = pl.col("scenario").cast(pl.Enum(facts.scenarios)), pl.col("accident").cast(pl.Enum(_EXPLAINED))
    rows = rows.sort(*order, -pl.col("per_year").round_sig_figs(9), maintain_order=True)
    return rows if len(rows) else None


def _case(facts: Facts) -> list[Column]:
    """The columns that a table of `_leading` rows is grouped by."""
    accident = (
        pl.format("{} ({})", worded("accident"), "method") if len(facts.methods) > 1 else ACCIDENT.value
    )
    return [SCENARIO, Column("Accident", accident)]


def _summary(facts: Facts, ships: pl.DataFrame | None) -> Iterator[Text]:
    days = _leading(facts, facts.table("contributing_days"))
    for own in [] if ships is None else ships.partition_by("scenario"):
        scenario, sentences = own["scenario"][0], []
        for rows in own.partition_by("accident"):
            accident, few = rows["accident"][0], rows.head(_FEW)
            share = percent(round(float(few["share"].sum()), 6))
            whose = f" by {rows['method'][0]}" * (len(facts.methods) > 1)
            text = (
                f"Of the {accident.replace('_', ' ')}s{whose}, {share} come "
                f"from the leading {counted(len(few), 'ship')}"
            )
            if days is not None and len(shares := days.filter(scenario=scenario, accident=accident)) > 1:
                text += f", and {percent(round(shares['share'][0], 6))} from the worst of {len(shares)} days"
            sentences.append(f"{text}.")
        yield Text(" ".join(sentences), lead=scenario)


def _who(facts: Facts) -> Iterator[Table]:
    rows = facts.comparison.frequencies.filter(
        pl.col("scenario").is_in(facts.subjects), pl.col("accident").is_in(ALLISIONS), pl.col("per_year") > 0
    ).with_columns(who=WHO)
    if len(kinds := [name for name in SHIPS_OF if name in rows["who"]]) > 1:
        sums = rows.group_by("scenario", "method", "planned").agg(
            pl.col("per_year").filter(who=name).sum().alias(name) for name in kinds
        )
        columns = [
            SCENARIO,
            Column("Structures", pl.when("planned").then(pl.lit("Planned")).otherwise(pl.lit("Existing"))),
            METHOD,
            *(Column(name, name, FREQUENCY) for name in kinds),
        ]
        yield Table(
            "Who hits",
            "Allisions a year by passing ships, and by the craft that are among the structures",
            facts.in_order(sums.sort("planned", descending=True)),
            columns,
            "Project vessels serve a farm. They approach its structures on purpose, so only their drifting "
            "is counted." * (SHIPS_OF[-1] in kinds),
            groups=2,
        )


def _ships(facts: Facts, leading: pl.DataFrame | None) -> Iterator[Table]:
    if leading is None:
        return

    def named(rows: pl.DataFrame) -> pl.DataFrame:
        return rows.join(facts.vessels["mmsi", "name"], on="mmsi", how="left", maintain_order="left")

    kind = pl.when("project_vessel").then(pl.lit("Project vessel")).otherwise(worded("ship_type"))
    has_names = named(leading)["name"].is_not_null().any()
    columns = [MMSI, *[Column("Ship", "name")] * has_names, Column("Type", kind), _PER_YEAR, _SHARE]
    note = (
        "A ship stands for all the traffic that it is scaled up to. exclude_mmsi leaves one out of the study."
    )
    title = "The ships that make the most accidents"
    yield Table(
        "Leading ships", title, named(leading), [*_case(facts), *columns], note, groups=2, limit=_SHOWN
    )
    every = named(facts.in_order(facts.outcome.tables["contributors"]))
    yield Table("Leading ships, all cases", title, every, [SCENARIO, METHOD, ACCIDENT, *columns], limit=0)


def _days(facts: Facts) -> Iterator[Table]:
    """The summary gives the worst day's share, so the table is for the workbook."""
    if (days := facts.table("contributing_days")) is not None:
        columns = [SCENARIO, METHOD, ACCIDENT, Column("Day", "day"), _PER_YEAR, _SHARE]
        title = "The accidents by the day whose traffic they come from"
        if (leading := _leading(facts, days)) is not None and days["day"].n_unique() > 1:
            worst = leading.group_by("scenario", "accident", maintain_order=True).head(1)
            note = f"An average day has {percent(1 / days['day'].n_unique())}."
            yield Table("Worst days", "The worst day", worst, [*_case(facts), *columns[3:]], note, groups=1)
        yield Table("By day", title, facts.in_order(days), columns, limit=0)


def _places(facts: Facts) -> Iterator[Table]:
    cells = facts.outcome.tables["map"].filter(accident="collision").sort("lon", "lat")
    if (rows := _leading(facts, cells)) is None:
        return
    rows = rows.with_columns(share=pl.col("per_year") / pl.sum("per_year").over("scenario"))
    columns = [
        SCENARIO,
        Column("Longitude", "lon", DEGREES),
        Column("Latitude", "lat", DEGREES),
        _PER_YEAR,
        _SHARE,
    ]
    title = (
        f"The cells of {rows['cell_size_m'][0] / 1000:g} km with the most collisions, by {rows['method'][0]}"
    )
    worst = rows.group_by("scenario", maintain_order=True).head(_SHOWN)
    yield Table("Collision places", title, worst, columns, groups=1)


def _pairs(facts: Facts) -> Iterator[Table]:
    if (pairs := _leading(facts, facts.table("collision_pairs"))) is None:
        return
    for side in "ab":
        names = facts.links.select("scenario", pl.col("link_id", "routes").name.suffix(f"_{side}"))
        names = names.rename({f"link_id_{side}": f"link_{side}"})
        pairs = pairs.join(names, on=["scenario", f"link_{side}"], how="left", maintain_order="left")
    a, b = (pl.col(f"routes_{side}").fill_null(OFF_ROUTE) for side in "ab")
    keys = ["scenario", "one", "other", "situation"]
    rows = pairs.with_columns(one=pl.min_horizontal(a, b), other=pl.max_horizontal(a, b))
    rows = rows.group_by(keys).agg(pl.sum("per_year")).sort(-pl.col("per_year").round_sig_figs(9), *keys)
    rows = rows.with_columns(share=pl.col("per_year") / pl.sum("per_year").over("scenario"))
    columns = [
        SCENARIO,
        Column("One ship on", "one"),
        Column("The other on", "other"),
        Column(
            "Situation", worded("situation").replace({"Area": "Off the routes", "Project": "Project vessel"})
        ),
    ]
    yield Table(
        "Collision pairs",
        f"Who collides with whom, by {pairs['method'][0]}",
        facts.in_order(rows),
        [*columns, _PER_YEAR, _SHARE],
        groups=1,
        limit=5,
    )


def _exposure(facts: Facts) -> Iterator[Table]:
    if (rows := facts.table("exposure")) is None:
        return
    yield Table(
        "Exposure",
        "Miles that passing ships sailed near the structures, in the tracks and in the traffic image",
        rows,
        [
            Column("Structures", worded("structures")),
            Column("From, m", "from_m", COUNT),
            Column("To, m", "to_m", COUNT),
            Column("In the tracks, nm", "observed_nm", TENTHS),
            Column("In the image, nm", "modelled_nm", TENTHS),
            Column("Agree", pl.when("agrees").then(pl.lit("Yes")).otherwise(pl.lit("No"))),
        ],
        "As observed, before any scale factor or rerouting. They agree if they differ by at most 30% plus "
        "one mile. Where the image has more miles than the tracks, the allisions are likely to be too many.",
        groups=1,
    )
