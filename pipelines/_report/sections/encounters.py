"""How close ships came to each other, where, and whether the collision models count as many passes."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Any

import numpy as np
import polars as pl

from ais_ingest.days import StoredDays
from data_contracts.evidence import ENCOUNTER_KINDS
from data_contracts.notes import counted
from data_contracts.units import NAUTICAL_MILE_M
from pipelines._report.comparison import in_words
from pipelines._report.document import (
    COUNT,
    DEGREES,
    ID,
    NUMBER,
    SHARE,
    TENTHS,
    Block,
    Column,
    Figure,
    Table,
    Text,
)
from pipelines._report.facts import Facts, worded
from pipelines._report.maps.events import Case, case_panels, event_map
from pipelines._report.maps.layers import Layers
from route_fit.events import ALL, SITUATIONS

_LISTED, _DRAWN, _HOT_SPOTS, _IN_WORKBOOK = 10, 6, 8, 200
_MOST_ON_MAP = 20_000
# A case's tracks are drawn for this long before and after, or for one report if that is longer.
_AROUND = timedelta(minutes=6)
# Over a longer time between reports, a straight line can miss a turn by more than the distance itself.
_WELL_SEEN_S = 200
_WORDS = {name: in_words(name.replace("_", "-")) for name in (*SITUATIONS, ALL, "encounters")}
_SITUATION = Column("Situation", pl.col("situation").replace_strict(_WORDS))


def blocks(layers: Layers) -> Iterator[Block]:
    facts = layers.facts
    if (every := facts.outcome.tables.get("encounters")) is None:
        return
    passing = every.filter(kind="passing")
    yield _summary(facts, every, passing)
    if len(every):
        yield _by_kind(every)
    if len(passing):
        yield from _places(layers, every, passing)
        yield from _closest(layers, passing)
    yield from _beside_models(facts, passing)


def _summary(facts: Facts, every: pl.DataFrame, passing: pl.DataFrame) -> Text:
    image = facts.outcome.image
    text = (
        f"In {counted(round(image.observed_days, 2), 'observed day')}, two ships under way came within 1 nm "
        f"of each other {counted(len(every), 'time')}."
    )
    if len(every):
        close = len(passing.filter(pl.col("distance_m") < NAUTICAL_MILE_M / 10))
        text += (
            f" Leaving out harbours, tows and the like, that is {counted(len(passing), 'encounter')} of "
            f"passing ships, with {close:,} under 0.1 nm."
        )
    if image.scale != 1:
        text += (
            f" The counts in this chapter are as observed. With the study's scale of {image.scale:g}, the "
            f"whole traffic has about {image.scale**2:.3g} times as many."
        )
    return Text(text)


def _by_kind(every: pl.DataFrame) -> Table:
    rows = every.group_by("kind").agg(
        *((pl.col("situation") == name).sum().alias(name) for name in SITUATIONS), all=pl.len()
    )
    return Table(
        "Encounters",
        "Encounters within 1 nm, by what the ships were doing",
        rows.sort(pl.col("kind").cast(pl.Enum(list(ENCOUNTER_KINDS)))),
        [
            Column("Kind", worded("kind")),
            *(Column(_WORDS[name], name, COUNT) for name in (*SITUATIONS, ALL)),
            Column("How it is told", pl.col("kind").replace_strict(ENCOUNTER_KINDS)),
        ],
        "Tugs, pilot boats and trawlers are told by their type or status, so without those they count as "
        "passing.",
    )


def _places(layers: Layers, every: pl.DataFrame, passing: pl.DataFrame) -> Iterator[Block]:
    spots, stride = layers.facts.outcome.tables["encounter_hot_spots"], -(-len(every) // _MOST_ON_MAP)
    groups = {_WORDS[name]: passing.filter(situation=name).gather_every(stride) for name in SITUATIONS}
    others = every.filter(pl.col("kind") != "passing").gather_every(stride)
    yield Figure(
        "map-encounters",
        "Where ships came within 1 nm of each other",
        event_map(layers, groups, ("Harbour, tow and other", others), spots.head(_HOT_SPOTS)),
        f"One encounter in {stride} is drawn." * (stride > 1),
    )
    if len(spots):
        yield Table(
            "Encounter hot spots",
            "Hot spots of encounters between passing ships",
            spots,
            [
                Column("Hot spot", "hot_spot", ID),
                Column("Longitude", "lon", DEGREES),
                Column("Latitude", "lat", DEGREES),
                Column("Across, nm", pl.col("extent_m") / NAUTICAL_MILE_M, TENTHS),
                *(Column(_WORDS[name], name, COUNT) for name in (*SITUATIONS, "encounters")),
                Column("Closest, m", "closest_m", COUNT),
            ],
            limit=_HOT_SPOTS,
        )


def _closest(layers: Layers, passing: pl.DataFrame) -> Iterator[Block]:
    is_rough = pl.col("report_gap_s") > _WELL_SEEN_S
    rough = len(passing.filter(is_rough))
    # Where most reports are far apart, the few cases that are well seen are not the closest.
    is_sparse = rough > len(passing) / 2
    rows = (passing if is_sparse else passing.filter(~is_rough)).sort("distance_m", maintain_order=True)
    rows = rows.head(_IN_WORKBOOK).with_row_index("case", 1).with_columns(a=_ship("a"), b=_ship("b"))
    note = "Distances are between the ships' antennas, so the hulls were closer."
    if is_sparse:
        note += " Most reports are minutes apart, so a distance can be wrong by some hundred metres."
    elif rough:
        note += f" Left out are {counted(rough, 'encounter')} with over {_WELL_SEEN_S} s between reports."
    columns = [
        Column("Case", "case", ID),
        Column("Time (UTC)", pl.col("time_utc").dt.strftime("%Y-%m-%d %H:%M:%S")),
        Column("One ship", "a"),
        Column("The other", "b"),
        _SITUATION,
        Column("Distance, m", "distance_m", COUNT),
        Column("Relative speed, kn", "relative_speed_kn", TENTHS),
        Column("Longitude", "lon", DEGREES),
        Column("Latitude", "lat", DEGREES),
        Column("Remark", pl.when(~pl.col("passed")).then(pl.lit("A track ends or begins"))),
    ]
    yield Table(
        "Closest encounters", "The closest encounters of passing ships", rows, columns, note, limit=_LISTED
    )
    if store := layers.facts.outcome.store:
        stored = StoredDays(store, layers.area)
        if cases := [case for row in rows.head(_DRAWN).iter_rows(named=True) if (case := _case(stored, row))]:
            note = "Metres east and north. Small dots are reports, and large ones the closest approach."
            yield Figure("closest-encounters", "The tracks of the closest cases", case_panels(cases), note)


def _ship(side: str) -> pl.Expr:
    mmsi = pl.col(f"mmsi_{side}").cast(pl.String)
    return pl.coalesce(pl.format("{} ({})", f"name_{side}", mmsi), mmsi)


def _case(stored: StoredDays, row: dict[str, Any]) -> Case | None:
    moment, around = row["time_utc"], max(_AROUND, timedelta(seconds=row["report_gap_s"] + 1))
    days = sorted({(moment - around).date(), (moment + around).date()})
    points = pl.concat(map(stored.points, days)).filter(
        pl.col("time_utc").is_between(moment - around, moment + around)
    )
    middle = stored.area.to_metres(pl.DataFrame({"lon": [row["lon"]], "lat": [row["lat"]]}))
    tracks, places = [], []
    for side in "ab":
        own = points.filter(mmsi=row[f"mmsi_{side}"]).sort("time_utc")
        if len(own) < 2:
            return None
        tracks.append(xy := stored.area.to_metres(own) - middle)
        time_s = own["time_utc"].dt.epoch("us").to_numpy() / 1e6
        places.append([np.interp(moment.timestamp(), time_s, axis) for axis in xy.T])
    a, b = (row[f"name_{side}"] or str(row[f"mmsi_{side}"]) for side in "ab")
    title = f"Case {row['case']}: {row['distance_m']:,.0f} m, {_WORDS[row['situation']].lower()}"
    return Case(title, (a, b), (tracks[0], tracks[1]), np.array(places))


def _beside_models(facts: Facts, passing: pl.DataFrame) -> Iterator[Block]:
    passes = facts.outcome.tables["close_passes"]
    whole = passes.row(by_predicate=pl.col("situation") == ALL, named=True)
    if whole["differs"]:
        word = (
            f"The model counts {'more' if whole['modelled'] > whole['shifted'] else 'fewer'} passes than "
            "the tracks allow."
        )
    elif whole["shifted"] < 5:
        word = "There are too few close passes to test the model by."
    else:
        word = "In total, the model agrees with the tracks."
    yield Text(
        "A collision model first counts the ships that would pass close if nobody gave way. To check that "
        "count, each ship's whole track is shifted by a random time, which keeps where it sails and "
        f"removes its regard for the others. That gives {whole['shifted']:,.0f} passes within "
        f"{whole['within_m']:.0f} m, and marcs finds {whole['modelled']:,.0f} in the traffic image. {word}",
        lead="The image against its own tracks",
    )
    yield Table(
        "Close passes",
        f"Passes within {whole['within_m']:.0f} m in the observed time, by the tracks and by marcs",
        passes,
        [
            _SITUATION,
            Column("As sailed", "sailed", COUNT),
            Column("Of those, passing ships", "sailed_passing", COUNT),
            Column("Shifted in time", "shifted", NUMBER),
            Column("From, 95% interval", "shifted_low", NUMBER),
            Column("To, 95% interval", "shifted_high", NUMBER),
            Column("By marcs", "modelled", NUMBER),
            Column("Beyond chance", pl.when("differs").then(pl.lit("differs"))),
        ],
        f"The tracks of {counted(whole['sampled_days'], 'day')} were shifted. A pass counts if both ships "
        "are seen before and after it. Real courses scatter, so some passes on a lane count as crossing in "
        "the tracks and not in the model.",
    )
    if len(passing):
        yield from _shares(facts, passing)


def _shares(facts: Facts, passing: pl.DataFrame) -> Iterator[Table]:
    """Methods other than `marcs` count no passes at a distance, but their situations can be compared."""
    collisions = facts.outcome.frequencies.filter(scenario=facts.scenarios[0], accident="collision")
    situation = pl.col("situation").replace_strict(SITUATIONS, SITUATIONS, default="crossing")
    sources = {"Encounters of passing ships": passing.with_columns(per_year=1.0)}
    sources |= {f"Collisions by {method}": collisions.filter(method=method) for method in facts.methods}
    shares = [
        (pl.col("per_year").filter(situation == name).sum() / pl.sum("per_year")).alias(name)
        for name in SITUATIONS
    ]
    rows = [each.select(*shares, source=pl.lit(name)) for name, each in sources.items() if len(each)]
    if len(rows) > 1:
        yield Table(
            "Situations",
            "The situations of the encounters, and of each method's collisions in the baseline",
            pl.concat(rows),
            [Column("Shares of", "source"), *(Column(_WORDS[name], name, SHARE) for name in SITUATIONS)],
            "Merging, bends and traffic with no known course count as crossing. The shares need not agree, "
            "since an encounter within 1 nm is not equally dangerous in each situation.",
        )
