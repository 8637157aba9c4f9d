"""Tracks as pieces of equal length, so that counts follow ship-miles and not the reporting rate."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import polars as pl
import shapely

from data_contracts import Area, InputError
from data_contracts.kernels import kernel
from data_contracts.store import MAX_GAP_S
from data_contracts.units import Bools, Floats, Ints
from route_fit._events.steps import UNDER_WAY_MS

SPACING_M = 400.0
_BLOCK_SAMPLES = 12
# Tracks are worked through in batches of about this many points, which bounds the memory.
_BATCH_POINTS = 400_000


@dataclass(frozen=True, eq=False)
class Samples:
    """Pieces of track in sailing order. A run is a stretch that one ship sailed without a break.

    `xy` and `epoch_s` are at a piece's middle, and `point` is the row of the position that follows it.
    """

    run: Ints
    mmsi: Ints
    point: Ints
    xy: Floats
    chord: Floats
    metres: Floats
    seconds: Floats
    epoch_s: Floats

    def __len__(self) -> int:
        return len(self.run)

    @cached_property
    def bearing_rad(self) -> Floats:
        return np.arctan2(self.chord[:, 0], self.chord[:, 1])

    @cached_property
    def blocks(self) -> tuple[Ints, Floats]:
        """A few samples of one run at a time, so that a search can pass over those far away.

        These are the indices that bound them, and for each a row: the middle and half the size of its box.
        """
        is_first = np.diff(self.run, prepend=-1, append=-1) != 0
        is_first[::_BLOCK_SAMPLES] = True
        edges = np.flatnonzero(is_first)
        low, high = (extreme.reduceat(self.xy, edges[:-1]) for extreme in (np.minimum, np.maximum))
        return edges, np.hstack([high + low, high - low]) / 2

    def only(self, keep: Bools) -> "Samples":
        """The chosen samples, with a new run after each hole."""
        index = np.flatnonzero(keep)
        kept = Samples(*(getattr(self, field.name).take(index, axis=0) for field in fields(self)))
        return replace(kept, run=self.stretches(index))

    @classmethod
    def joined(cls, parts: list["Samples"]) -> "Samples":
        """One after another. `point` still counts within each part."""
        whole = cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))
        starts = np.concatenate([np.diff(part.run, prepend=-1) != 0 for part in parts])
        return replace(whole, run=np.cumsum(starts))

    def stretches(self, index: Ints) -> Ints:
        """Number the unbroken stretches among some samples in order, from 0."""
        return _stretches(self.run, index)


@kernel(fast_math=True)
def _stretches(run: Ints, index: Ints) -> Ints:
    number = np.zeros(len(index), np.int64)
    for j in range(1, len(index)):
        is_new = index[j] != index[j - 1] + 1 or run[index[j]] != run[index[j - 1]]
        number[j] = number[j - 1] + is_new
    return number


def in_order(points: pl.DataFrame) -> pl.DataFrame:
    """Positions by track and time. Those from a store already are, and are not copied."""
    track, time = pl.col("track_id"), pl.col("time_utc")
    backwards = (track < track.shift()) | ((track == track.shift()) & (time < time.shift()))
    return (
        points.sort("track_id", "time_utc", "lon", "lat") if points.select(backwards.any()).item() else points
    )


def batches(points: pl.DataFrame) -> Iterator[pl.DataFrame]:
    """Ordered positions in slices of whole tracks. One ship's consecutive tracks stay together."""
    if points.is_empty():
        raise InputError("The tracks have no positions. Use more AIS or more area.")
    first, tracks = 0, points["track_id"]
    while first < len(points):
        end = int(tracks.search_sorted(tracks[min(first + _BATCH_POINTS, len(points) - 1)], side="right"))
        following = points["mmsi"].slice(end, _BATCH_POINTS)
        end += int((following != points["mmsi"][end - 1]).arg_max() or 0)
        yield points.slice(first, end - first)
        first = end


def sample_tracks(points: pl.DataFrame, area: Area) -> tuple[Samples, Samples]:
    """The area's ship-time in two parts: samples of ships under way, and steps of ships that lie still."""
    xy, epoch_s = area.to_metres(points), points["time_utc"].dt.epoch("us").to_numpy() / 1e6
    track, mmsi = (points[name].to_numpy().astype(np.int64) for name in ("track_id", "mmsi"))
    chord, seconds = np.diff(xy, axis=0), np.diff(epoch_s)
    steps = Samples(
        run=track[1:],
        mmsi=mmsi[1:],
        point=np.arange(1, len(points)),
        xy=xy[1:] - chord / 2,
        chord=chord,
        metres=np.hypot(*chord.T),
        seconds=seconds,
        epoch_s=epoch_s[1:] - seconds / 2,
    )
    joined = (np.diff(track) == 0) & (seconds > 0) & (seconds <= MAX_GAP_S)
    stopped = points["stopped"].fill_null(False).to_numpy()
    underway = (steps.metres >= UNDER_WAY_MS * seconds) & ~(stopped[1:] & stopped[:-1])
    moving, still = _resample(steps.only(joined & underway)), steps.only(joined & ~underway)
    return _inside(moving, area), _inside(still, area)


def outline(area: Area) -> Floats:
    """The area's south, east, north and west edges, each as projected points in a row of its own."""
    up = np.linspace(0, 1, 33)
    east = np.concatenate([up, np.ones(33), 1 - up, np.zeros(33)])
    north = np.concatenate([np.zeros(33), up, np.ones(33), 1 - up])
    ring = {"lon": area.west + east * area.width_deg, "lat": area.south + north * (area.north - area.south)}
    return area.to_metres(pl.DataFrame(ring)).reshape(4, 33, 2)


def ring_of(area: Area) -> Floats:
    """The outline with few points, for kernels."""
    return outline(area)[:, :-1:8].reshape(-1, 2)


def sea_of(area: Area) -> shapely.Polygon:
    """The area in its projection."""
    sea = shapely.Polygon(outline(area).reshape(-1, 2))
    shapely.prepare(sea)
    return sea


def _resample(steps: Samples) -> Samples:
    if not len(steps):
        return steps
    # All runs are laid end to end on one scale of distance, where each is cut into equal pieces.
    first = np.flatnonzero(np.diff(steps.run, prepend=-1))
    sailed = np.concatenate([[0], np.cumsum(steps.metres)])
    run_m = np.add.reduceat(steps.metres, first)
    pieces = np.maximum(np.rint(run_m / SPACING_M), 1).astype(np.int64)
    run, first_piece = np.repeat(np.arange(len(first)), pieces), np.cumsum(pieces) - pieces
    metres = (run_m / pieces)[run]
    cuts = np.append(sailed[first][run] + metres * (np.arange(len(run)) - first_piece[run]), sailed[-1])

    def per_piece(values: Floats) -> Floats:
        return np.asarray(np.diff(np.interp(cuts, sailed, np.concatenate([[0], np.cumsum(values)]))))

    middle = cuts[:-1] + metres / 2
    step = np.searchsorted(sailed, middle) - 1
    past = (middle - sailed[step]) / steps.metres[step] - 0.5
    return Samples(
        run=run,
        mmsi=steps.mmsi[step],
        point=steps.point[step],
        xy=steps.xy[step] + past[:, None] * steps.chord[step],
        chord=np.column_stack([per_piece(steps.chord[:, axis]) for axis in (0, 1)]),
        metres=metres,
        seconds=per_piece(steps.seconds),
        epoch_s=steps.epoch_s[step] + past * steps.seconds[step],
    )


def _inside(samples: Samples, area: Area) -> Samples:
    # Only samples near the edge need the inverse projection, which is slow.
    (south, east, north, west), (x, y) = outline(area), samples.xy.T
    keep = (x > west[:, 0].max()) & (x < east[:, 0].min()) & (y > south[:, 1].max()) & (y < north[:, 1].min())
    degrees = area.to_degrees(samples.xy[~keep])
    keep[~keep] = area.contains(degrees["lon"], degrees["lat"])
    return samples if keep.all() else samples.only(keep)
