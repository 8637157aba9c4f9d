"""What a survey looks at: the area, its sites with their buffers, and its gates."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import shapely
import shapely.affinity
from shapely.geometry.base import BaseGeometry

from data_contracts import Area
from data_contracts.units import Bools, Floats
from route_fit._events.surroundings import Surroundings

_CELL_SIZES_M, _MOST_CELLS_ACROSS = (250, 500, 1000, 2000, 5000), 350


@dataclass(frozen=True, kw_only=True, eq=False)
class Waters:
    """`land` is in degrees. Sites, gates and named places are in the area's projection."""

    area: Area
    land: BaseGeometry
    sites: dict[str, BaseGeometry]
    buffer_m: float
    gates: dict[str, Floats]
    places: dict[str, Floats]

    @cached_property
    def outline(self) -> shapely.Polygon:
        """Of the area."""
        area = self.area
        box = shapely.box(area.west, area.south, area.west + area.width_deg, area.north).segmentize(0.02)
        lon, lat = shapely.get_coordinates(box).T
        return shapely.Polygon(area.to_metres(pl.DataFrame({"lon": lon, "lat": lat})))

    def holds(self, x: Floats, y: Floats) -> Bools:
        """Which places lie in the area."""
        west, south, east, north = self._inner_box
        inside = (x > west) & (x < east) & (y > south) & (y < north)
        inside[~inside] = shapely.contains_xy(self.outline, x[~inside], y[~inside])
        return inside

    @cached_property
    def _inner_box(self) -> tuple[float, ...]:
        """A box within the outline, which settles most places at once. It may be empty."""
        shapely.prepare(self.outline)
        for share in (0.97, 0.9, 0.7):
            box = shapely.affinity.scale(self.outline.envelope, share, share)
            if self.outline.contains(box):
                return box.bounds
        return 0.0, 0.0, 0.0, 0.0

    @cached_property
    def zones(self) -> list[tuple[str | None, str, BaseGeometry]]:
        """The site, the kind and the shape of each zone in which ships are counted."""
        zones: list[tuple[str | None, str, BaseGeometry]] = []
        for name, site in self.sites.items():
            zones += [(name, "site", site), (name, "buffer", site.buffer(self.buffer_m, quad_segs=32))]
        zones.append((None, "area", self.outline))
        shapely.prepare([shape for *_, shape in zones])
        return zones

    @property
    def cell_m(self) -> float:
        """The side of the cells of the density maps."""
        west, south, east, north = self.outline.bounds
        widest = max(east - west, north - south)
        return float(next((m for m in _CELL_SIZES_M if widest / m <= _MOST_CELLS_ACROSS), _CELL_SIZES_M[-1]))

    def near_shore(self, places: pl.DataFrame) -> Bools:
        """Which rows of `x` and `y` may be in a harbour."""
        return self._surroundings.near_shore(places) if len(places) else np.zeros(0, bool)

    @cached_property
    def _surroundings(self) -> Surroundings:
        return Surroundings(self.area, self.land, pl.DataFrame(), pl.DataFrame())
