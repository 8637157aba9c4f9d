"""The record of real accidents beside each method, and the methods calibrated to it."""

from collections.abc import Iterator

import polars as pl

from data_contracts.evidence import FATES, NOT_IN_AREA, RECORDED_KINDS
from data_contracts.notes import counted, listed
from pipelines._report.comparison import in_words
from pipelines._report.document import (
    COUNT,
    DEGREES,
    FREQUENCY,
    ID,
    NUMBER,
    Block,
    Column,
    Figure,
    Table,
    Text,
)
from pipelines._report.facts import Facts, worded
from pipelines._report.maps.events import event_map
from pipelines._report.maps.layers import Layers
from pipelines._report.numbers import exact_percent, percent, significant
from pipelines._report.record_chart import record_chart
from pipelines._report.sections.common import ACCIDENT, METHOD, SCENARIO

_FINDINGS = {
    "supported": "Supported",
    "too_high": "Too high",
    "too_low": "Too low",
    "too_few": "Too few to tell",
    "not_comparable": "Not comparable",
}
_WHY_NOT_COMPARABLE = {
    "allision": "To compare that with the methods, history.structures_since must say since when the "
    "structures have stood, and the first scenario must plan no others.",
    "structural_failure": "It also has accidents of the kind “other”, which may hold more, so it cannot "
    "test the methods.",
}
_LISTED = 20


def blocks(layers: Layers) -> Iterator[Block]:
    facts = layers.facts
    keys, record = facts.outcome.inputs.study.history, facts.outcome.inputs.record
    if not (keys and record):
        return
    years = f"{record.first_year} to {record.last_year}"
    history = facts.outcome.tables["history"].sort(
        pl.col("accident").cast(pl.Enum(list(RECORDED_KINDS))), maintain_order=True
    )
    # A kind that neither happened nor is assessed says nothing.
    history = history.filter(
        ((pl.col("recorded") > 0) | pl.col("modelled_per_year").is_not_null()).any().over("accident")
    )
    level = exact_percent(facts.outcome.inputs.study.uncertainty.level)
    where = "study's focus" if facts.outcome.inputs.study.focus else "area"
    missing = (
        f"The rates allow for {percent(keys.under_reporting)} of the accidents going unreported."
        if keys.under_reporting
        else "The record is taken as complete, although records seldom are (history.under_reporting)."
    )
    yield Text(
        f"These are the accidents that {keys.accidents.name} has in the {where} from {years}, outside ports, "
        f"beside the scenario “{facts.scenarios[0]}”. {missing} The traffic is taken to have been as it is "
        "now."
    )
    for rows in history.partition_by("accident"):
        yield Text(_plain_word(rows, level, keys.under_reporting), lead=in_words(rows["accident"][0]))
    if len(assessed := history.drop_nulls("modelled_per_year")):
        yield _compared(assessed, level)
    if len(drawn := history.filter(pl.col("modelled_per_year") > 0, pl.col("finding") != "not_comparable")):
        yield Figure("record", "Each method beside the record", record_chart(drawn, level))
    yield from _calibrated(facts, level, keys.prior_accidents)
    yield from _accidents(layers, facts.outcome.tables["recorded_accidents"], years)


def _plain_word(rows: pl.DataFrame, level: str, under_reporting: float) -> str:
    """What the record says of the methods, for one kind of accident."""
    seen = rows.row(0, named=True)
    text = f"The record has {seen['recorded'] or 'none'} in {counted(seen['years'], 'year')}"
    if "not_comparable" in rows["finding"]:
        return f"{text}. {_WHY_NOT_COMPARABLE[seen['accident']]}"
    low, high = significant(seen["low_per_year"]), significant(seen["high_per_year"])
    rate = f"{significant(seen['rate_per_year'])} a year ({level} interval {low} to {high})"
    parts = [f"{text}, which is {rate if seen['recorded'] else f'at most {high} a year'}."]
    if methods := rows.filter(finding="supported")["method"].to_list():
        parts.append(f"It supports {listed(methods)}.")
    for method, per_year in rows.filter(finding="too_high")["method", "modelled_per_year"].rows():
        unseen = 1 - (1 - under_reporting) * seen["high_per_year"] / per_year
        parts.append(
            f"It does not support {method}, whose {significant(per_year)} a year would fit only if at least "
            f"{percent(unseen)} went unreported."
        )
    for method, per_year in rows.filter(finding="too_low")["method", "modelled_per_year"].rows():
        parts.append(f"It does not support {method}, whose {significant(per_year)} a year is too low.")
    if methods := rows.filter(finding="too_few")["method"].to_list():
        parts.append(f"That does not contradict {listed(methods)}, but is too little to support any method.")
    if rows["modelled_per_year"].is_null().all():
        parts.append("This study does not assess it.")
    return " ".join(parts)


def _compared(history: pl.DataFrame, level: str) -> Table:
    has_rate = pl.col("finding") != "not_comparable"
    return Table(
        "Record",
        "The record beside each method's baseline",
        history,
        [
            ACCIDENT,
            Column("Recorded", "recorded", COUNT),
            Column("Years", "years", COUNT),
            Column("Rate, per year", pl.when(has_rate).then("rate_per_year"), FREQUENCY),
            Column(f"From, {level}", pl.when(has_rate).then("low_per_year"), FREQUENCY),
            Column(f"To, {level}", pl.when(has_rate).then("high_per_year"), FREQUENCY),
            METHOD,
            Column("Modelled, per year", "modelled_per_year", FREQUENCY),
            Column("Finding", pl.col("finding").replace_strict(_FINDINGS)),
        ],
        "The interval is the exact one of a Poisson count. A method counts all traffic in the area, also "
        "in its ports. The methods are of serious accidents, and a record may hold minor ones too.",
        groups=1,
    )


def _calibrated(facts: Facts, level: str, prior_accidents: float) -> Iterator[Table]:
    if (rows := facts.table("calibrated")) is not None:
        yield Table(
            "Calibrated",
            "Each method's own figure, and the same calibrated to the record",
            facts.in_order(rows),
            [
                SCENARIO,
                METHOD,
                ACCIDENT,
                Column("The method's own, per year", "per_year", FREQUENCY),
                Column("Factor", "factor", NUMBER),
                Column("Calibrated, per year", "calibrated_per_year", FREQUENCY),
                Column(f"From, {level}", "low_per_year", FREQUENCY),
                Column(f"To, {level}", "high_per_year", FREQUENCY),
            ],
            "Every other figure and every verdict in this report is the method's own. The factor is a "
            "gamma-Poisson update on the baseline, in which the method weighs as much as "
            f"{counted(prior_accidents, 'accident')}.",
            groups=1,
        )


def _accidents(layers: Layers, rows: pl.DataFrame, years: str) -> Iterator[Block]:
    inside = rows.filter(~pl.col("fate").is_in(NOT_IN_AREA))
    used, others = inside.filter(fate="counted"), inside.filter(pl.col("fate") != "counted")
    if len(inside):
        groups = {in_words(kind): used.filter(accident=kind) for kind in RECORDED_KINDS}
        svg = event_map(layers, groups, ("In port, or other kind", others))
        yield Figure("map-accidents", f"Recorded accidents, {years}", svg)
    columns = [
        Column("Date", pl.coalesce(pl.col("day").cast(pl.String), pl.col("year").cast(pl.String))),
        ACCIDENT,
        Column("In the record's words", "kind_given"),
        Column("Ships", "ships"),
        Column("Longitude", "lon", DEGREES),
        Column("Latitude", "lat", DEGREES),
        Column("Line", "line", ID),
    ]
    if len(used):
        latest = used.sort("year", "day", "line", descending=True, nulls_last=True)
        yield Table(
            "Recorded accidents", "The accidents that count, the latest first", latest, columns, limit=_LISTED
        )
    fates = rows.group_by("fate").len().sort(pl.col("fate").cast(pl.Enum(list(FATES))))
    kinds = others.filter(fate="other_kind")["kind_given"].unique(maintain_order=True).head(8)
    yield Table(
        "Rows of the record",
        f"What became of the record's {counted(len(rows), 'row')}",
        fates,
        [
            Column("Rows", worded("fate")),
            Column("Number", "len", COUNT),
            Column("Why", pl.col("fate").replace_strict(FATES)),
        ],
        f"The other kinds include: {'; '.join(kinds)}." if len(kinds) else "",
    )
