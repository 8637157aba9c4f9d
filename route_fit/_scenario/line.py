"""Lines with bends, in projected metres."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from data_contracts.shapes import Shapes
from data_contracts.units import Bools, Floats

_POINTS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")
COMPASS_RAD = {name: index * np.pi / 4 for index, name in enumerate(_POINTS)}


def compass_point(direction: Floats) -> str:
    """The nearest of the eight points of the compass."""
    return _POINTS[round(float(np.arctan2(*direction)) / (np.pi / 4)) % 8]


def lines_of(ends: Floats) -> Shapes:
    """`[leg, end, xy]` as shapely lines."""
    return np.asarray(shapely.linestrings(ends))


def norm(vectors: Floats) -> Floats:
    return np.asarray(np.hypot(vectors[..., 0], vectors[..., 1]))


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.maximum(norm(vectors), 1e-9)[..., None])


def starboard(ahead: Floats) -> Floats:
    return np.stack([ahead[..., 1], -ahead[..., 0]], axis=-1)


def dot(a: Floats, b: Floats) -> Floats:
    return np.asarray(a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1])


def bend_deg(before: Floats, after: Floats) -> Floats:
    """The change of course between two unit vectors, without its sign."""
    return np.asarray(np.degrees(np.arccos(np.clip(dot(before, after), -1, 1))))


class Fix(NamedTuple):
    """Where places lie from the nearest point of a line. Those beyond its ends are not `abeam`."""

    along_m: Floats
    starboard_m: Floats
    abeam: Bools
    ahead: Floats


@dataclass(frozen=True, eq=False)
class Line:
    """Straight pieces from corner to corner."""

    corners: Floats

    @cached_property
    def along_m(self) -> Floats:
        """The distance sailed to each corner."""
        return np.concatenate([[0], np.cumsum(norm(np.diff(self.corners, axis=0)))])

    @cached_property
    def ahead(self) -> Floats:
        return unit(np.diff(self.corners, axis=0))

    @property
    def length_m(self) -> float:
        return float(self.along_m[-1])

    def at(self, along_m: Floats) -> Floats:
        return np.stack([np.interp(along_m, self.along_m, values) for values in self.corners.T], axis=-1)

    def stations_m(self, step_m: float) -> Floats:
        """Distances along it that are at most a step apart, the ends included."""
        return np.linspace(0, self.length_m, int(self.length_m // step_m) + 2)

    def locate(self, xy: Floats) -> Fix:
        east, north = (xy[..., axis, None] - self.corners[:-1, axis] for axis in (0, 1))
        along = east * self.ahead[:, 0] + north * self.ahead[:, 1]
        across = east * self.ahead[:, 1] - north * self.ahead[:, 0]
        within = np.clip(along, 0, np.diff(self.along_m))
        squared = (along - within) ** 2 + across**2
        piece = squared.argmin(axis=-1)

        def nearest(values: Floats) -> Floats:
            return np.take_along_axis(values, piece[..., None], axis=-1)[..., 0]

        along_m = self.along_m[piece] + nearest(within)
        starboard_m = np.copysign(np.sqrt(nearest(squared)), nearest(across))
        return Fix(along_m, starboard_m, (along_m > 0) & (along_m < self.length_m - 1e-6), self.ahead[piece])
