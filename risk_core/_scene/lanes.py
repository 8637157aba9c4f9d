"""A link as the models see it: where its ships are, and how many lie along a straight line."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.special import ndtr

from data_contracts.draws import GOLDEN
from data_contracts.geometry import Axis
from data_contracts.kernels import kernel
from data_contracts.units import Floats

# A Gaussian holds a billionth of its ships beyond this.
_NORMAL_REACH_SIGMAS = 6.0
# The columns of a component of a lateral distribution. Centre and spread are given at the start and the end.
X, Y, AHEAD_X, AHEAD_Y, LENGTH, CENTRE_A, CENTRE_B, SPREAD_A, SPREAD_B, REACH, NORMAL, WEIGHT = range(12)
_TRACKS, _STATION_M = 32, 250.0
_Place = tuple[float, float, float, float]


@dataclass(frozen=True, eq=False)
class Lane:
    """A link's axis, and the mixture `components` of its lateral distribution, one a row."""

    link_id: int
    axis: Axis
    components: Floats

    @classmethod
    def of(
        cls, link_id: int, axis: Axis, rows: list[tuple[str, float, float, float, float, float]]
    ) -> "Lane":
        """From the link's rows of `Lateral`."""
        components = [
            (
                *axis.start,
                *axis.ahead,
                axis.length_m,
                *shape,
                _NORMAL_REACH_SIGMAS if kind == "normal" else 1,
                kind == "normal",
                weight,
            )
            for kind, weight, *shape in rows
            if weight > 0
        ]
        return cls(link_id, axis, np.array(components, float))

    @cached_property
    def centre_line(self) -> Axis:
        return self.axis.shifted(*(self.components[:, WEIGHT] @ self.components[:, [CENTRE_A, CENTRE_B]]))

    @cached_property
    def course_rad(self) -> float:
        return self.centre_line.bearing_rad

    @cached_property
    def sigma_m(self) -> float:
        """The standard deviation across the lane, at its middle."""
        centre, spread = (
            self.components[:, pair].mean(axis=1) for pair in ([CENTRE_A, CENTRE_B], [SPREAD_A, SPREAD_B])
        )
        weight, variance = self.components[:, WEIGHT], spread**2 / np.where(self.components[:, NORMAL], 1, 3)
        return float(np.sqrt(weight @ (variance + (centre - weight @ centre) ** 2)))

    def distribution_at(self, along_m: Floats) -> tuple[Floats, Floats]:
        """`[component, place]`: centre and spread. Past the end, only the centre goes on changing."""
        along, components = along_m / self.axis.length_m, self.components[:, :, None]
        centre_m = components[:, CENTRE_A] + (components[:, CENTRE_B] - components[:, CENTRE_A]) * along
        taper_m = components[:, SPREAD_B] - components[:, SPREAD_A]
        return centre_m, components[:, SPREAD_A] + taper_m * np.clip(along, 0, 1)

    def edges_m(self, along_m: Floats) -> tuple[Floats, Floats]:
        """The offsets to port and to starboard beyond which there are no ships."""
        centre_m, spread_m = self.distribution_at(along_m)
        reach_m = self.components[:, [REACH]] * spread_m
        return (centre_m - reach_m).min(axis=0), (centre_m + reach_m).max(axis=0)

    def outline(self, beyond_m: float = 0.0) -> shapely.Geometry:
        """A polygon round all of its ships, and round their courses so far past the end."""
        along_m = np.array([0, self.axis.length_m, self.axis.length_m + beyond_m])
        corners = [self.place(along_m, offset_m) for offset_m in self.edges_m(along_m)]
        return shapely.MultiPoint(np.vstack(corners)).convex_hull

    def place(self, along_m: Floats, offset_m: Floats) -> Floats:
        """Rows of east and north."""
        return self.axis.start + np.outer(along_m, self.axis.ahead) + np.outer(offset_m, self.axis.starboard)

    def share_to_port(self, along_m: Floats, offset_m: Floats) -> Floats:
        """The share of the ships that pass to port of each place. Offsets may have a leading axis."""
        share = np.zeros(offset_m.shape)
        for component, centre_m, spread_m in zip(
            self.components, *self.distribution_at(along_m), strict=True
        ):
            z = (offset_m - centre_m) / spread_m
            share += component[WEIGHT] * (ndtr(z) if component[NORMAL] else np.clip((z + 1) / 2, 0, 1))
        return share

    def samples(self, resolution: float) -> Floats:
        """Rows of east, north and share, which stand for one ship's time on the link."""
        tracks = np.ceil(max(_TRACKS, self.sigma_m / _STATION_M * 8) * resolution)
        count = int(np.ceil(self.axis.length_m / _STATION_M * resolution) * tracks)
        along, across = (np.arange(count) + 0.5) / count, (np.arange(count) * GOLDEN + 0.5) % 1
        parts = []
        for component in self.components:
            z = (2 * across - 1) * (4.5 if component[NORMAL] else 1)
            share = np.exp(-component[NORMAL] * z**2 / 2)
            parts.append(
                np.column_stack([places_on(component, along, z), component[WEIGHT] * share / share.sum()])
            )
        return np.vstack(parts)


def places_on(components: Floats, along: Floats, z: Floats) -> Floats:
    """Rows of east and north, at a share of the way along components and at a standard offset from them."""
    s = components.T
    spread_m = s[SPREAD_A] + (s[SPREAD_B] - s[SPREAD_A]) * along
    offset_m = s[CENTRE_A] + (s[CENTRE_B] - s[CENTRE_A]) * along + z * spread_m
    along_m = along * s[LENGTH]
    east = s[X] + along_m * s[AHEAD_X] + offset_m * s[AHEAD_Y]
    return np.column_stack([east, s[Y] + along_m * s[AHEAD_Y] - offset_m * s[AHEAD_X]])


@kernel(allocates=False, inline=True)
def line_through(
    components: Floats, k: int, x: float, y: float, dx: float, dy: float, far: float
) -> tuple[float, float, float, float, float, float]:
    """Where the line (x, y) + t (dx, dy) has ships of component k, for t from 0 to `far`.

    Gives the first and last t, the offset from its centre and its rate, and the spread and its rate.
    """
    length, reach = components[k, LENGTH], components[k, REACH]
    ahead_x, ahead_y = components[k, AHEAD_X], components[k, AHEAD_Y]
    east, north = x - components[k, X], y - components[k, Y]
    drift = (components[k, CENTRE_B] - components[k, CENTRE_A]) / length
    taper = (components[k, SPREAD_B] - components[k, SPREAD_A]) / length
    along, d_along = east * ahead_x + north * ahead_y, dx * ahead_x + dy * ahead_y
    aside = east * ahead_y - north * ahead_x - components[k, CENTRE_A] - drift * along
    d_aside = dx * ahead_y - dy * ahead_x - drift * d_along
    spread, d_spread = components[k, SPREAD_A] + taper * along, taper * d_along
    near, far = where_positive(along, d_along, 0.0, far)
    near, far = where_positive(length - along, -d_along, near, far)
    near, far = where_positive(reach * spread - aside, reach * d_spread - d_aside, near, far)
    near, far = where_positive(reach * spread + aside, reach * d_spread + d_aside, near, far)
    return near, far, aside, d_aside, spread, d_spread


@kernel(allocates=False, inline=True)
def standard_place(aside: float, spread: float, is_normal: float) -> _Place:
    """The spread, the standard offset z, and for a normal component Φ(z) - 1/2 and φ(z)."""
    z = aside / spread
    if not is_normal:
        return spread, z, 0.0, 0.5
    return spread, z, math.erf(z / math.sqrt(2)) / 2, math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


@kernel(allocates=False, inline=True)
def ships_between(
    components: Floats, k: int, near: float, far: float, first: _Place, last: _Place
) -> tuple[float, float]:
    """∫ p dt between two near places on such a line, for one ship's density p, and the mean t of that."""
    (spread_a, a, below_a, density_a), (spread_b, b, below_b, density_b) = first, last
    scale = components[k, WEIGHT] * (far - near) / ((spread_a + spread_b) / 2 * components[k, LENGTH])
    if not components[k, NORMAL] or abs(b - a) < 0.01:
        return scale * (density_a + density_b) / 2, (near + far) / 2
    mean = (density_a - density_b) / (below_b - below_a)
    return scale * (below_b - below_a) / (b - a), near + (far - near) * min(
        max((mean - a) / (b - a), 0.0), 1.0
    )


@kernel(allocates=False, inline=True)
def where_positive(value: float, slope: float, near: float, far: float) -> tuple[float, float]:
    """The part of [near, far] in which value + slope t is not negative."""
    if slope > 0:
        return max(near, -value / slope), far
    if slope < 0:
        return near, min(far, -value / slope)
    return near, far if value >= 0 else -1.0
