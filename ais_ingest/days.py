# Shared between the packages, and not promised to users.
"""A store's positions one day at a time, with the detail that a closest approach needs."""

import hashlib
import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path

import numpy as np
import polars as pl

from ais_ingest._layout import day_file, open_store, read_summary
from ais_ingest._positions import POINT_TYPES, SAILING_EVERY_S, STOPPED_EVERY_S, is_near, scanning
from ais_ingest._sphere import DEGREE_M
from data_contracts import Area
from data_contracts.kernels import kernel
from data_contracts.store import TrackPoints
from data_contracts.units import Bools, Floats, Ints

# A position is also kept wherever the ship is this far from where it would be without it. Over
# less than the shortest time, the error of a receiver's clock would pass for a change of speed.
_TOLERANCE_M, _SHORTEST_S = 15.0, 8.0
# On a track whose fixes scatter, the tolerance is this many times their mean scatter instead.
_TIMES_NOISE = 3.5

_DAY = pl.col("start_utc").dt.date().alias("day")


@dataclass(frozen=True, eq=False)
class StoredDays:
    """The days of a store, in and just around an area."""

    store: Path
    area: Area

    @cached_property
    def digests(self) -> dict[date, str]:
        """For each day with positions, a text that changes whenever they may have."""
        files = read_summary(open_store(self.store), "files")["file_id", "settings"]
        sources = (
            read_summary(self.store, "coverage").select(_DAY, "file_id").unique().join(files, on="file_id")
        )
        by_day = sources.sort("day", "file_id").partition_by("day", as_dict=True)
        return {day: hashlib.sha256(rows.write_csv().encode()).hexdigest() for (day,), rows in by_day.items()}

    def points(self, day: date) -> pl.DataFrame:
        """A day's `TrackPoints`, each track together and in order of time."""
        if day not in self._parts:
            return TrackPoints.create_empty()
        with scanning(self.store / day_file("positions", day)) as positions:
            near = positions.filter(is_near(self.area), ~pl.col("coarse"))
            rows = near.select("part_id", *(name for name in POINT_TYPES if name != "track_id")).collect()
        time_s = rows["time_utc"].dt.epoch("us").to_numpy() / 1e6
        columns = (rows[name].to_numpy(writable=True) for name in ("part_id", "stopped", "lon", "lat"))
        rows = rows.filter(_are_needed(time_s, *columns))
        rows = rows.join(self._parts[day], on="part_id", maintain_order="left")
        return rows.select(pl.col(name).cast(dtype) for name, dtype in POINT_TYPES.items())

    @cached_property
    def _parts(self) -> dict[date, pl.DataFrame]:
        parts = read_summary(open_store(self.store), "track_parts").select(_DAY, "part_id", "track_id")
        return {
            day: rows for (day,), rows in parts.partition_by("day", as_dict=True, include_key=False).items()
        }


@kernel
def _are_needed(time_s: Floats, part: Ints, stopped: Bools, lon: Floats, lat: Floats) -> Bools:
    """The regular positions, and between them those of Douglas and Peucker's method in space and time."""
    keep, start = np.ones(len(part), np.bool_), 0
    while start < len(part):
        end, noise_m, squeeze = start, 0.0, math.cos(math.radians(lat[start]))
        while end + 1 < len(part) and part[end + 1] == part[start]:
            end += 1
        for i in range(start + 1, end):
            every_s = STOPPED_EVERY_S if stopped[i] else SAILING_EVERY_S
            is_due = math.floor(time_s[i] / every_s) != math.floor(time_s[i - 1] / every_s)
            keep[i] = is_due or stopped[i] != stopped[i + 1]
            if time_s[i + 1] - time_s[i - 1] <= SAILING_EVERY_S:
                noise_m += _off_line_m(time_s, lon, lat, squeeze, i - 1, i, i + 1) / (end - start)
        first = start
        while first < end:
            last = first + 1
            while not keep[last]:
                last += 1
            furthest, most_m = -1, max(_TOLERANCE_M, _TIMES_NOISE * noise_m)
            for i in range(first + 1, last):
                if not stopped[i] and min(time_s[i] - time_s[first], time_s[last] - time_s[i]) >= _SHORTEST_S:
                    off_m = _off_line_m(time_s, lon, lat, squeeze, first, i, last)
                    if off_m > most_m:
                        furthest, most_m = i, off_m
            if furthest < 0:
                first = last
            else:
                keep[furthest] = True
        start = end + 1
    return keep


@kernel(allocates=False, inline=True)
def _off_line_m(
    time_s: Floats, lon: Floats, lat: Floats, squeeze: float, first: int, i: int, last: int
) -> float:
    """How far a position is from where the ship would then be, if it sailed evenly between two others."""
    share = (time_s[i] - time_s[first]) / max(time_s[last] - time_s[first], 1e-6)
    east = lon[i] - lon[first] - share * (lon[last] - lon[first])
    north = lat[i] - lat[first] - share * (lat[last] - lat[first])
    # A step across the antimeridian is left as it is.
    return DEGREE_M * math.sqrt((east * squeeze) ** 2 + north**2) if abs(east) < 1 else 0.0
