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
from ais_ingest._sphere import DEGREE_M
from data_contracts import Area, InputError
from data_contracts.area import degrees_east
from data_contracts.errors import first_line
from data_contracts.kernels import kernel
from data_contracts.store import TrackPoints
from data_contracts.units import Bools, Floats, Ints

# A step that crosses the area's edge needs its outer end: 30 minutes at 30 knots.
_MARGIN_DEG = 0.25
# A position is kept this often, and wherever the ship is this far from where it would be without it. Over
# less than the shortest time, the error of a receiver's clock would pass for a change of speed.
_SAILING_EVERY_S, _STOPPED_EVERY_S, _TOLERANCE_M, _SHORTEST_S = 60.0, 300.0, 15.0, 8.0
# On a track whose fixes scatter, the tolerance is this many times their mean scatter instead.
_TIMES_NOISE = 3.5

_DAY = pl.col("start_utc").dt.date().alias("day")
_TYPES = {name: column.dtype for name, column in TrackPoints.columns().items()}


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
        area, path = self.area, self.store / day_file("positions", day)
        margin_lon = _MARGIN_DEG / math.cos(math.radians(min(max(abs(area.south), abs(area.north)), 85)))
        is_near = degrees_east(pl.col("lon"), area).is_between(-margin_lon, area.width_deg + margin_lon)
        is_near &= pl.col("lat").is_between(area.south - _MARGIN_DEG, area.north + _MARGIN_DEG)
        try:
            positions = pl.scan_parquet(path, glob=False, hive_partitioning=False).filter(
                is_near, ~pl.col("coarse")
            )
            rows = positions.select("part_id", *(name for name in _TYPES if name != "track_id")).collect()
        except (OSError, pl.exceptions.PolarsError) as error:
            raise InputError(
                f"{path} cannot be read ({first_line(error)}). Restore it, or build the store again."
            ) from error
        time_s = rows["time_utc"].dt.epoch("us").to_numpy() / 1e6
        columns = (rows[name].to_numpy(writable=True) for name in ("part_id", "stopped", "lon", "lat"))
        rows = rows.filter(_are_needed(time_s, *columns))
        rows = rows.join(self._parts[day], on="part_id", maintain_order="left")
        return rows.select(pl.col(name).cast(dtype) for name, dtype in _TYPES.items())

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
            every_s = _STOPPED_EVERY_S if stopped[i] else _SAILING_EVERY_S
            is_due = math.floor(time_s[i] / every_s) != math.floor(time_s[i - 1] / every_s)
            keep[i] = is_due or stopped[i] != stopped[i + 1]
            if time_s[i + 1] - time_s[i - 1] <= _SAILING_EVERY_S:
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
