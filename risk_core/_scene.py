"""An image and its structures in projected metres, arranged for the models."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy.special import ndtr

from data_contracts import TrafficImage
from data_contracts._geometry import Axis, centre_lines, link_axes
from data_contracts._ships import with_assumed_sizes
from data_contracts._units import KNOT_MS, YEAR_HOURS, Floats, Ints
from risk_core._cells import Cells

# A Gaussian holds a billionth of its ships beyond this.
NORMAL_REACH_SIGMAS = 6.0


@dataclass(frozen=True, eq=False)
class Strand:
    """One mixture component of a link. A ship keeps its standard offset `z`, so it sails a straight line."""

    link_id: int
    axis: Axis
    is_normal: bool
    weight: float
    centre_m: tuple[float, float]
    spread_m: tuple[float, float]

    @property
    def reach(self) -> float:
        """The largest standard offset that has ships."""
        return NORMAL_REACH_SIGMAS if self.is_normal else 1.0

    def share_to_port(self, along_m: Floats, offset_m: Floats) -> Floats:
        """The share of the strand's ships that pass to port of each place.

        Past the end of the link, they keep the course of its centre and their distance from it.
        """
        along = along_m / self.axis.length_m
        centre_m = self.centre_m[0] + (self.centre_m[1] - self.centre_m[0]) * along
        z = (offset_m - centre_m) / np.interp(along, (0, 1), self.spread_m)
        return np.asarray(ndtr(z) if self.is_normal else np.clip((z + 1) / 2, 0, 1))


@dataclass(frozen=True, eq=False)
class Scene:
    """The ships under way, and what they may hit."""

    image: TrafficImage
    structures: pl.DataFrame

    @cached_property
    def structure_xy(self) -> Floats:
        return self.image.area.to_metres(self.structures)

    @cached_property
    def diameter_m(self) -> Floats:
        return self.structures["diameter_m"].to_numpy(writable=True)

    @cached_property
    def axes(self) -> dict[int, Axis]:
        return link_axes(self.image)

    @cached_property
    def course_rad(self) -> dict[int, float]:
        """The mean course on each link."""
        return {link_id: line.bearing_rad for link_id, line in centre_lines(self.image).items()}

    @cached_property
    def strands(self) -> list[Strand]:
        return [
            Strand(
                link_id,
                self.axes[link_id],
                kind == "normal",
                weight,
                (centre_a, centre_b),
                (spread_a, spread_b),
            )
            for link_id, kind, weight, centre_a, centre_b, spread_a, spread_b in self.image.lateral.rows()
        ]

    @cached_property
    def strand_sources(self) -> Ints:
        """The `source` index of each strand's link."""
        source = {link_id: index for index, link_id in enumerate(self.axes)}
        return np.array([source[strand.link_id] for strand in self.strands], np.int64)

    @cached_property
    def link_ships(self) -> pl.DataFrame:
        """The link traffic with `mean_ships`, the number on the link at any time, and its `source` index."""
        lengths_m = [axis.length_m for axis in self.axes.values()]
        links = self.image.links.select("link_id", link_m=pl.Series(lengths_m, dtype=pl.Float64))
        hours = pl.col("link_m") / (pl.col("speed_kn") * KNOT_MS * 3600)
        return self.image.link_traffic.join(
            links.with_row_index("source"), on="link_id", maintain_order="left"
        ).with_columns(mean_ships=pl.col("ships_per_year") * hours / YEAR_HOURS)

    @cached_property
    def grid_ships(self) -> pl.DataFrame:
        """The grid traffic under way, with the index of its `cell`."""
        cell = pl.struct(pl.col("lon", "lat").round(6), "cell_size_m").rank("dense").cast(pl.Int64) - 1
        ships = with_assumed_sizes(self.image.density.filter("underway"))
        return ships.with_columns(cell=cell, link_id=pl.lit(None, pl.Int64))

    @cached_property
    def cells(self) -> Cells:
        cells = self.grid_ships.unique("cell", keep="first").sort("cell")
        return Cells(self.image.area.to_metres(cells), cells["cell_size_m"].to_numpy())
