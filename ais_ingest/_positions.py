"""What the two readers of a store's positions share: one gives whole tracks, and one a day in detail."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import polars as pl

from data_contracts import Area, InputError
from data_contracts.errors import first_line
from data_contracts.store import TrackPoints

# Between positions a minute apart a ship sails straight, to well within a lane's width.
SAILING_EVERY_S, STOPPED_EVERY_S = 60, 300
POINT_TYPES = {name: column.dtype for name, column in TrackPoints.columns().items()}
# Steps that cross the area's edge need their outer end: 30 minutes at 30 knots.
_MARGIN_DEG = 0.25


@contextmanager
def scanning(path: Path) -> Iterator[pl.LazyFrame]:
    """A day's file of positions, which is to be collected within the block."""
    try:
        yield pl.scan_parquet(path, glob=False, hive_partitioning=False)
    except (OSError, pl.exceptions.PolarsError) as error:
        raise unreadable(path, error) from error


def unreadable(path: Path, error: Exception) -> InputError:
    return InputError(f"{path} cannot be read ({first_line(error)}). Restore it, or build the store again.")


def is_near(area: Area) -> pl.Expr:
    """Whether a position lies in the area or just around it."""
    margin_lon = _MARGIN_DEG / np.cos(np.radians(min(max(abs(area.south), abs(area.north)), 85)))
    return in_box(area, float(margin_lon), _MARGIN_DEG)


def in_box(area: Area, margin_lon: float, margin_lat: float) -> pl.Expr:
    west, east, lon = area.west - margin_lon, area.east + margin_lon, pl.col("lon")
    if area.west < area.east and west >= -180 and east <= 180:
        between = lon.is_between(west, east)
    else:
        between = (lon - west) % 360 <= area.width_deg + 2 * margin_lon
    return between & pl.col("lat").is_between(area.south - margin_lat, area.north + margin_lat)
