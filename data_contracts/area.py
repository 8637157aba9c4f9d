# Shared between the packages, and not promised to users.
"""The study area and its local projection."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
import pyproj
from numpy.typing import ArrayLike

from data_contracts.errors import InputError
from data_contracts.units import Bools, Floats

# The transverse Mercator scale error reaches 1 % at 900 km from the central meridian.
_MAX_HALF_WIDTH_KM = 900.0
_DEGREE_KM = 111.2


@dataclass(frozen=True)
class Area:
    """A box in WGS 84 degrees. West may exceed east, for a box across the antimeridian.

    Its projection is transverse Mercator about the centre, in metres east and north.
    """

    west: float
    south: float
    east: float
    north: float

    def __post_init__(self) -> None:
        for edge in fields(self):
            object.__setattr__(self, edge.name, float(getattr(self, edge.name)))
        if problem := self._problem():
            raise InputError(f"bbox {self}: {problem}. Give west, south, east, north in degrees.")

    @classmethod
    def parse(cls, text: str) -> Self:
        """The area of `west,south,east,north`."""
        try:
            west, south, east, north = map(float, text.strip("[] ").split(","))
        except ValueError as error:
            raise InputError(
                f"bbox '{text}' is not four numbers. Write it like 12.8,54.45,15.2,55.6."
            ) from error
        return cls(west, south, east, north)

    def _problem(self) -> str | None:
        if not (abs(self.west) <= 180 and abs(self.east) <= 180):
            return "longitudes must lie between -180 and 180"
        if not (abs(self.south) <= 90 and abs(self.north) <= 90):
            return "latitudes must lie between -90 and 90; latitude and longitude may be swapped"
        if self.south >= self.north:
            return "south must be less than north"
        if self.width_deg == 0:
            return "west and east must differ"
        widest = np.cos(np.radians(np.clip(0, self.south, self.north)))
        if self.width_deg > 90 or self.width_deg / 2 * _DEGREE_KM * widest > _MAX_HALF_WIDTH_KM:
            hint = "; west and east may be swapped" if self.west > self.east else ""
            return f"it is too wide for one projection (at most {2 * _MAX_HALF_WIDTH_KM:.0f} km){hint}"
        return None

    def __str__(self) -> str:
        return ",".join(f"{edge:g}" for edge in self.bbox)

    @property
    def bbox(self) -> tuple[float, float, float, float]:
        """West, south, east, north."""
        return self.west, self.south, self.east, self.north

    @property
    def width_deg(self) -> float:
        """Degrees of longitude from the west edge to the east edge."""
        return (self.east - self.west) % 360

    def contains(self, lon: ArrayLike, lat: ArrayLike) -> Bools:
        """Which positions lie in the box, edges included."""
        lon, lat = np.asarray(lon, float), np.asarray(lat, float)
        between = (lat >= self.south) & (lat <= self.north)
        return np.asarray(between & ((lon - self.west) % 360 <= self.width_deg))

    def to_metres(self, table: pl.DataFrame, lon: str = "lon", lat: str = "lat") -> Floats:
        """A table's positions as rows of (east, north)."""
        return np.column_stack(self._projection(table[lon].to_numpy(), table[lat].to_numpy()))

    def to_degrees(self, xy: Floats) -> pl.DataFrame:
        """Rows of (east, north) as a table of `lon` and `lat`."""
        lon, lat = self._projection(xy[:, 0], xy[:, 1], inverse=True)
        return pl.DataFrame({"lon": lon, "lat": lat})

    @property
    def wkt(self) -> str:
        """The projection as well-known text, for a file in these metres."""
        return self._projection.crs.to_wkt()

    @cached_property
    def _projection(self) -> pyproj.Proj:
        lon, lat = self.west + self.width_deg / 2, (self.south + self.north) / 2
        return pyproj.Proj(proj="tmerc", lon_0=lon, lat_0=lat, ellps="WGS84")


def degrees_east(lon: pl.Expr, area: Area) -> pl.Expr:
    """How far east of the area's west edge, the short way round, so with no jump at the antimeridian."""
    return (lon - area.west + 180) % 360 - 180


def as_area(area: Area | Sequence[float]) -> Area:
    """An area as it is, or that of west, south, east and north."""
    if isinstance(area, Area):
        return area
    if isinstance(area, str):
        return Area.parse(area)
    try:
        west, south, east, north = map(float, area)
    except (TypeError, ValueError) as error:
        raise InputError(f"An area is (west, south, east, north) in degrees, not {area!r:.80}.") from error
    return Area(west, south, east, north)
