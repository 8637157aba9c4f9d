"""Ships that the tracks show adrift, beside what each method assumes."""

from collections.abc import Iterator

import polars as pl

from data_contracts.evidence import SET_ASIDE
from data_contracts.notes import counted
from pipelines._report.document import (
    BEARING,
    COUNT,
    DEGREES,
    FREQUENCY,
    HUNDREDTHS,
    ID,
    NUMBER,
    TENTHS,
    Block,
    Column,
    Figure,
    Table,
    Text,
)
from pipelines._report.facts import worded
from pipelines._report.maps.events import event_map
from pipelines._report.maps.layers import Layers
from pipelines._report.numbers import exact_percent, significant

_LISTED = 15
_SIGNS = {
    "status": "Not under command",
    "heading": "Moves across its heading",
    "speed": "Slows and leaves its course",
}


def blocks(layers: Layers) -> Iterator[Block]:
    tables = layers.facts.outcome.tables
    if (rates := tables.get("breakdowns")) is None:
        return
    spells, set_aside = tables["adrift"], tables["adrift_set_aside"]
    yield Text(_summary(rates, len(spells)))
    if rates["ship_hours"][0]:
        yield _beside_methods(rates, exact_percent(layers.facts.outcome.inputs.study.uncertainty.level))
    if len(spells) or rates["ship_hours"][0]:
        yield Text(
            "AIS does not say why a ship drifts. One that stops once on purpose, to wait for orders or to "
            "work on its engine, looks like a breakdown and is counted. A breakdown is missed if the ship "
            "anchors at once, lies still in a calm, or carries its way until it is repaired.",
            lead="What cannot be told apart",
        )
    if len(spells):
        lesser = set_aside.filter(pl.col("reason").is_in(["waiting", "unclear"]))
        yield Figure(
            "map-adrift",
            "Where ships began to drift",
            event_map(layers, {"Adrift": spells}, ("Waiting, or unclear", lesser)),
        )
        yield _listed(spells)
    if len(set_aside):
        reasons = set_aside.group_by("reason").agg(pl.len(), pl.n_unique("mmsi"))
        yield Table(
            "Adrift, set aside",
            "Spells that look like drifting, and are not taken for breakdowns",
            reasons.sort(pl.col("reason").cast(pl.Enum(list(SET_ASIDE)))),
            [
                Column("Reason", worded("reason")),
                Column("Spells", "len", COUNT),
                Column("Ships", "mmsi", COUNT),
                Column("How it is told", pl.col("reason").replace_strict(SET_ASIDE)),
            ],
        )


def _summary(rates: pl.DataFrame, spells: int) -> str:
    seen, expected = rates.row(0, named=True), rates[1:]
    if not seen["ship_hours"]:
        return (
            "The rate of breakdowns is not assessed, which does not mean that there were none. It takes "
            "ships that send a heading or a status, or are known to be merchant ships. Apart from any "
            "fishing, service and pleasure craft, this AIS has none."
        )
    low, high = (significant(float(bound)) for bound in expected["spells"].sort()[[0, -1]])
    span = low if low == high else f"{low} to {high}"
    text = (
        f"In {seen['ship_hours']:,.0f} ship-hours under way, the tracks show {counted(spells, 'spell')} of a "
        f"ship adrift for 15 minutes or more, where {span} would be expected."
    )
    rate = pl.col("per_hour")
    for word, is_so in (("higher", rate > seen["high_per_hour"]), ("lower", rate < seen["low_per_hour"])):
        if methods := expected.filter(is_so)["source"].to_list():
            text += f" The rate of {', '.join(methods)} is {word} than the tracks allow."
    return text


def _beside_methods(rates: pl.DataFrame, level: str) -> Table:
    return Table(
        "Breakdowns",
        "Spells adrift of 15 minutes or more, in the tracks and by each method",
        rates,
        [
            Column("Source", pl.col("source").replace("tracks", "The tracks")),
            Column("Spells", "spells", NUMBER),
            Column("Rate, per ship-hour", "per_hour", FREQUENCY),
            Column(f"From, {level}", "low_per_hour", FREQUENCY),
            Column(f"To, {level}", "high_per_hour", FREQUENCY),
            Column("Median duration, h", "median_duration_h", HUNDREDTHS),
            Column("Mean drift speed, kn", "drift_speed_kn", TENTHS),
        ],
        "A method's rate and duration follow from its breakdown rate and repair time. Its drift speed is "
        "for the study's wind rose, without current; that of the tracks is over the ground.",
    )


def _listed(spells: pl.DataFrame) -> Table:
    return Table(
        "Adrift",
        "Ships adrift, the longest spells first",
        spells.sort("duration_h", descending=True, maintain_order=True),
        [
            Column("From (UTC)", pl.col("start_utc").dt.strftime("%Y-%m-%d %H:%M")),
            Column("MMSI", "mmsi", ID),
            Column("Name", "name"),
            Column("Type", worded("ship_type")),
            Column("Sign", pl.col("sign").replace_strict(_SIGNS)),
            Column("Duration, h", "duration_h", TENTHS),
            Column("Speed, kn", "drift_speed_kn", TENTHS),
            Column("Towards", "towards_deg", BEARING),
            Column("Longitude", "lon", DEGREES),
            Column("Latitude", "lat", DEGREES),
        ],
        limit=_LISTED,
    )
