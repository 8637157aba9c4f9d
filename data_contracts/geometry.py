# Shared between the packages, and not promised to users.
"""What a link's numbers mean in the plane: along, starboard, and where its ships are."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from data_contracts.image import TrafficImage
from data_contracts.units import Floats


@dataclass(frozen=True, eq=False)
class Axis:
    """A directed straight line in projected metres."""

    start: Floats
    end: Floats

    @property
    def ends(self) -> Floats:
        return np.array([self.start, self.end])

    @cached_property
    def length_m(self) -> float:
        return math.hypot(*(self.end - self.start).tolist())

    @cached_property
    def ahead(self) -> Floats:
        return (self.end - self.start) / self.length_m

    @cached_property
    def starboard(self) -> Floats:
        east, north = self.ahead.tolist()
        return np.array([north, -east])

    @property
    def bearing_rad(self) -> float:
        """Clockwise from north."""
        return math.atan2(*self.ahead.tolist())

    def locate(self, xy: Floats) -> tuple[Floats, Floats]:
        """Metres along the axis from its start, and metres to starboard of it."""
        relative = xy - self.start
        return relative @ self.ahead, relative @ self.starboard

    def shifted(self, start_m: float, end_m: float) -> "Axis":
        """The line that lies so far to starboard at each end."""
        return Axis(self.start + start_m * self.starboard, self.end + end_m * self.starboard)


def angle_between(a_rad: Floats | float, b_rad: Floats | float) -> Floats:
    """The turn from bearing `b` to bearing `a`, between -pi and pi."""
    return np.asarray((a_rad - b_rad + np.pi) % (2 * np.pi) - np.pi)


def link_axes(image: TrafficImage) -> dict[int, Axis]:
    """Each link's line from waypoint to waypoint, by `link_id`."""
    starts = image.area.to_metres(image.links, "lon_from", "lat_from")
    ends = image.area.to_metres(image.links, "lon_to", "lat_to")
    return dict(zip(image.links["link_id"], map(Axis, starts, ends), strict=True))


def centre_lines(image: TrafficImage) -> dict[int, Axis]:
    """The line that each link's ships follow on average, by `link_id`."""
    axes = link_axes(image)
    centres = image.lateral.group_by("link_id").agg(
        (pl.col("centre_from_m", "centre_to_m") * pl.col("weight")).sum()
    )
    return {link: axes[link].shifted(start, end) for link, start, end in centres.sort("link_id").rows()}
