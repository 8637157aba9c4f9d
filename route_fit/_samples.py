"""Tracks as pieces of equal length, so that counts follow ship-miles and not the reporting rate."""

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np
import polars as pl

from data_contracts import Area
from data_contracts._units import KNOT_MS, Bools, Floats, Ints
from data_contracts.store import MAX_GAP_S

SPACING_M = 400.0
# Swinging at anchor and the noise of a fix stay below this.
_UNDERWAY_MS = 1 * KNOT_MS


@dataclass(frozen=True, eq=False)
class Samples:
    """Pieces of track in sailing order. A run is a stretch that one ship sailed without a break."""

    run: Ints
    mmsi: Ints
    xy: Floats
    chord: Floats
    metres: Floats
    seconds: Floats

    def __len__(self) -> int:
        return len(self.run)

    @cached_property
    def bearing_rad(self) -> Floats:
        return np.arctan2(self.chord[:, 0], self.chord[:, 1])

    def only(self, keep: Bools) -> "Samples":
        """The chosen samples, with a new run after each hole."""
        index = np.flatnonzero(keep)
        kept = Samples(*(getattr(self, field.name)[index] for field in fields(self)))
        starts = (np.diff(index, prepend=-2) > 1) | (np.diff(kept.run, prepend=-1) != 0)
        return replace(kept, run=np.cumsum(starts))


def sample_tracks(points: pl.DataFrame, area: Area) -> tuple[Samples, Samples]:
    """The area's ship-time in two parts: samples of ships under way, and steps of ships that lie still."""
    points = points.sort("track_id", "time_utc")
    xy, mmsi = area.to_metres(points), points["mmsi"].to_numpy()
    chord, seconds = np.diff(xy, axis=0), np.diff(points["time_utc"].dt.epoch("us").to_numpy()) / 1e6
    metres = np.hypot(*chord.T)
    steps = Samples(points["track_id"].to_numpy()[1:], mmsi[1:], xy[1:] - chord / 2, chord, metres, seconds)
    joined = (np.diff(points["track_id"].to_numpy()) == 0) & (seconds > 0) & (seconds <= MAX_GAP_S)
    underway = metres >= _UNDERWAY_MS * seconds
    moving, still = _resample(steps.only(joined & underway)), steps.only(joined & ~underway)
    return _inside(moving, area), _inside(still, area)


def _resample(steps: Samples) -> Samples:
    if not len(steps):
        return steps
    # All runs are laid end to end on one scale of distance, where each is cut into equal pieces.
    first = np.flatnonzero(np.diff(steps.run, prepend=-1))
    sailed = np.concatenate([[0], np.cumsum(steps.metres)])
    run_m = np.add.reduceat(steps.metres, first)
    pieces = np.maximum(np.rint(run_m / SPACING_M), 1).astype(np.int64)
    run = np.repeat(np.arange(len(first)), pieces)
    metres = (run_m / pieces)[run]
    begin = sailed[first][run] + metres * (np.arange(len(run)) - (np.cumsum(pieces) - pieces)[run])

    def total(values: Floats, at: Floats) -> Floats:
        return np.asarray(np.interp(at, sailed, np.concatenate([[0], np.cumsum(values)])))

    def moved(at: Floats) -> Floats:
        return np.column_stack([total(steps.chord[:, axis], at) for axis in (0, 1)])

    origin = steps.xy[first] - steps.chord[first] / 2 - moved(sailed[first])
    return Samples(
        run=run,
        mmsi=steps.mmsi[first][run],
        xy=origin[run] + moved(begin + metres / 2),
        chord=moved(begin + metres) - moved(begin),
        metres=metres,
        seconds=total(steps.seconds, begin + metres) - total(steps.seconds, begin),
    )


def _inside(samples: Samples, area: Area) -> Samples:
    degrees = area.to_degrees(samples.xy)
    return samples.only(area.contains(degrees["lon"], degrees["lat"]))
