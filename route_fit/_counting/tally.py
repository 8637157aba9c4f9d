"""Count tracks on a network. A tally is small, and the tallies of several periods add up."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import polars as pl

from data_contracts import Note, TrackSet
from data_contracts.notes import counted, some_ships
from data_contracts.off_route import cell_sizes
from data_contracts.table import write_table
from data_contracts.units import Bools, Floats, Ints
from route_fit._counting.off_route import (
    MOST_SEGMENTS,
    SQUARE,
    list_segments,
    list_squares,
    list_stops,
    thinned,
)
from route_fit._network.assign import assign, list_stays
from route_fit._network.lanes import OFF_LINK, Lane, measure, members_by_link
from route_fit._network.layout import Layout
from route_fit._settings import Settings
from route_fit._tracks.activity import Activity, ActivityClassifier
from route_fit._tracks.anchorages import list_rests
from route_fit._tracks.fleet import is_of_type
from route_fit._tracks.samples import Samples, batches, in_order

# A passage's offset is taken at this many places along its link.
_STATIONS = 8
_CELL = ("size_m", "column", "row", "underway", "service", "mmsi")
_TABLES = (
    "passages",
    "offsets",
    "cells",
    "daily_cells",
    "rests",
    "segments",
    "squares",
    "stops",
    "vessels",
    "observed",
)


@dataclass(frozen=True, eq=False)
class Tally:
    """What was seen in a period, by ship and before any fit. `offsets` name the rows of `passages`."""

    passages: pl.DataFrame
    offsets: pl.DataFrame
    cells: pl.DataFrame
    daily_cells: pl.DataFrame
    rests: pl.DataFrame
    segments: pl.DataFrame
    squares: pl.DataFrame
    stops: pl.DataFrame
    vessels: pl.DataFrame
    observed: pl.DataFrame
    observed_days: float
    notes: tuple[Note, ...]

    @property
    def has_traffic(self) -> bool:
        """Whether any ship was under way."""
        return len(self.passages) > 0 or self.cells["underway"].any()

    @classmethod
    def added(cls, parts: Sequence[Self]) -> Self:
        """The tally of all the parts. A ship that has changed is described as in the last."""
        firsts = np.cumsum([0, *(len(part.passages) for part in parts)])

        def stacked(name: str) -> pl.DataFrame:
            tables: list[pl.DataFrame] = [getattr(part, name) for part in parts]
            return pl.concat(tables, how="diagonal_relaxed", rechunk=True)

        def summed(name: str, *keys: str) -> pl.DataFrame:
            return stacked(name).group_by(keys).sum().sort(keys)

        squares = summed("squares", *SQUARE)
        return cls(
            passages=stacked("passages"),
            offsets=pl.concat(
                part.offsets.with_columns(pl.col("passage") + int(first))
                for part, first in zip(parts, firsts, strict=False)
            ),
            cells=summed("cells", *_CELL),
            daily_cells=summed("daily_cells", "day", "column", "row"),
            rests=stacked("rests"),
            segments=thinned(stacked("segments"), squares),
            squares=squares,
            stops=summed("stops", "mmsi", "column", "row"),
            vessels=stacked("vessels").unique("mmsi", keep="last").sort("mmsi"),
            observed=summed("observed", "day"),
            observed_days=sum(part.observed_days for part in parts),
            notes=tuple(dict.fromkeys(note for part in parts for note in part.notes)),
        )

    @classmethod
    def read(cls, folder: Path) -> Self:
        """Read what `write` left. It is a cache, in no lasting format."""
        facts = json.loads((folder / "tally.json").read_text(encoding="utf-8"))
        tables = {name: pl.read_parquet((folder / f"{name}.parquet").read_bytes()) for name in _TABLES}
        return cls(
            **tables, observed_days=facts["days"], notes=tuple(Note(**note) for note in facts["notes"])
        )

    def write(self, folder: Path) -> None:
        for name in _TABLES:
            write_table(getattr(self, name), folder / f"{name}.parquet")
        facts = {"days": self.observed_days, "notes": [asdict(note) for note in self.notes]}
        (folder / "tally.json").write_text(json.dumps(facts), encoding="utf-8")


def count(tracks: TrackSet, layout: Layout, settings: Settings) -> Tally:
    """Put every second that a ship spent in the area on a link or in a cell."""
    tracks, structures_xy = leave_out(tracks, settings), settings.structures_xy(layout.area)
    classifier, observed = ActivityClassifier(tracks.vessels, layout.area, settings), observed_hours(tracks)
    # A ship that the vessels lack still sails.
    heard = tracks.points.select(pl.col("mmsi").unique().cast(pl.Int64))
    vessels = heard.join(tracks.vessels, on="mmsi", how="left").with_columns(
        pl.col("ship_type").fill_null("unknown")
    )
    parts: list[Tally] = []
    for batch in batches(in_order(tracks.points)):
        activity = classifier.classify(batch)
        link_of = _links_of(activity.sailing, layout.lanes)
        off_link = ~activity.in_transit
        off_link[activity.in_transit] = link_of == OFF_LINK
        rests = list_rests(activity.still, ~activity.still_serves, batch)
        moving, serves = activity.moving, activity.moving_serves
        is_passing = ~serves & ~is_of_type(moving.mmsi, vessels, "service")
        tables = (
            *_on_links(activity, link_of, layout),
            *_on_grid(activity, off_link, settings.cell_size_m, structures_xy),
            rests,
            list_segments(moving.only(off_link), serves[off_link]),
            list_squares(moving, serves, off_link, is_passing),
            list_stops(activity.still),
        )
        parts.append(Tally(*tables, vessels.clear(), observed.clear(), 0.0, ()))
        if sum(len(part.segments) + len(part.squares) for part in parts[1:]) > 16 * MOST_SEGMENTS:
            parts = [Tally.added(parts)]
    return replace(
        Tally.added(parts),
        vessels=vessels.sort("mmsi"),
        observed=observed,
        observed_days=tracks.observed_days,
        notes=tracks.notes,
    )


def leave_out(tracks: TrackSet, settings: Settings) -> TrackSet:
    """The tracks without the excluded ships, and with a note on those."""
    if not settings.exclude_mmsi:
        return tracks
    is_excluded = pl.col("mmsi").is_in(settings.exclude_mmsi)
    seen = sorted(tracks.points.filter(is_excluded)["mmsi"].unique())
    notes = [Note("assumed", f"{counted(len(seen), 'ship')} left out: {some_ships(seen)}.")] if seen else []
    if unseen := sorted(set(settings.exclude_mmsi) - set(seen)):
        notes.append(Note("noticed", f"exclude_mmsi has {some_ships(unseen)}, not seen in the area."))
    return replace(tracks, points=tracks.points.filter(~is_excluded), notes=(*tracks.notes, *notes))


def observed_hours(tracks: TrackSet) -> pl.DataFrame:
    """`day` and `hours`. Where the tracks do not say, their time is shared by the days with a position."""
    if len(tracks.observed):
        return tracks.observed.sort("day")
    days = tracks.points.select(day=pl.col("time_utc").dt.date().unique().sort())
    return days.with_columns(hours=24 * tracks.observed_days / pl.len())


def day_of(epoch_s: pl.Expr) -> pl.Expr:
    """The UTC day."""
    return (epoch_s // 86400).cast(pl.Int32).cast(pl.Date).alias("day")


def _links_of(samples: Samples, lanes: list[Lane]) -> Ints:
    """What is sailed past a dead end is on the grid, or it would pass for more ships on the link."""
    link_of = assign(samples, lanes)
    for lane, members in zip(lanes, members_by_link(link_of, len(lanes)), strict=True):
        if any(lane.dead_ends):
            along = measure(lane.axis, samples, members)[0]
            link_of[members[(along == 0) & lane.dead_ends[0] | (along == 1) & lane.dead_ends[1]]] = OFF_LINK
    return link_of


def _on_links(activity: Activity, link_of: Ints, layout: Layout) -> tuple[pl.DataFrame, pl.DataFrame]:
    """A part passage counts as its share of the link, so ship-miles and ship-hours are both kept."""
    samples, on = activity.sailing, link_of != OFF_LINK
    along, offset_m, made_good_m, weight = np.zeros((4, len(samples)))
    is_sharp = ~activity.points["coarse"].fill_null(False).to_numpy()[samples.point]
    for lane, members in zip(layout.lanes, members_by_link(link_of, len(layout.lanes)), strict=True):
        along[members], offset_m[members], share = measure(lane.axis, samples, members)
        made_good_m[members] = share * lane.axis.length_m
        # Ragged ends and coarse positions get almost no weight: they count only if there is nothing else.
        weight[members] = share * np.where(lane.is_whole_at(along[members]) & is_sharp[members], 1, 1e-6)

    link, first, last, continues = list_stays(samples, link_of)
    middle, passage = (first + last) // 2, np.repeat(np.arange(len(link)), last - first + 1)
    metres, seconds = (
        np.bincount(passage, x[on], len(link)).astype(float) for x in (made_good_m, samples.seconds)
    )
    links = layout.links[link]
    turns = pl.Series(continues) & (links["to_waypoint"] == links["from_waypoint"].shift(-1))
    passages = pl.DataFrame(
        {
            "link_id": links["link_id"],
            "mmsi": samples.mmsi[first],
            "start_s": samples.epoch_s[first] - samples.seconds[first] / 2,
            "end_s": samples.epoch_s[last] + samples.seconds[last] / 2,
            "share": metres / np.maximum(layout.seen_m[link], metres / 2),
            "metres": metres,
            "seconds": seconds,
            "along": along[middle],
            "offset_m": offset_m[middle],
        }
    ).with_columns(
        previous_link=pl.when(turns.shift()).then(pl.col("link_id").shift()),
        next_link=pl.when(turns).then(pl.col("link_id").shift(-1)),
    )

    station = passage * _STATIONS + np.minimum(along[on] * _STATIONS, _STATIONS - 1).astype(np.int64)
    edges = np.flatnonzero(np.diff(station, prepend=-1, append=-1))
    chosen = (edges[:-1] + edges[1:]) // 2
    offsets = {
        "passage": passage[chosen],
        "along": along[on][chosen],
        "offset_m": offset_m[on][chosen],
        "weight": np.add.reduceat(weight[on], edges[:-1]) if len(chosen) else np.empty(0),
    }
    return passages, pl.DataFrame(offsets)


def _on_grid(
    activity: Activity, off_link: Bools, size_m: float, structures_xy: Floats
) -> tuple[pl.DataFrame, pl.DataFrame]:
    def placed(samples: Samples, service: Bools, underway: bool) -> pl.DataFrame:
        sizes_m = cell_sizes(samples.xy, structures_xy, size_m)
        column, row = np.floor(samples.xy / sizes_m[:, None]).astype(np.int64).T
        return pl.DataFrame(
            {
                "size_m": sizes_m,
                "column": column,
                "row": row,
                "service": service,
                "mmsi": samples.mmsi,
                "metres": samples.metres,
                "seconds": samples.seconds,
                "speed2_m2_s": samples.metres**2 / samples.seconds,
                "epoch_s": samples.epoch_s,
            }
        ).with_columns(underway=underway)

    moving = placed(activity.moving.only(off_link), activity.moving_serves[off_link], True)
    both = pl.concat([moving, placed(activity.still, activity.still_serves, False)], rechunk=True)
    whole_cell = pl.col("column", "row") // (size_m / pl.col("size_m")).round().cast(pl.Int64)
    daily = moving.group_by(day_of(pl.col("epoch_s")), whole_cell).agg(pl.sum("seconds"))
    return both.drop("epoch_s").group_by(_CELL).sum(), daily
