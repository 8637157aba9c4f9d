"""The traffic on one link, as the Gaussian by which ships are put on it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from data_contracts.geometry import Axis
from data_contracts.kernels import kernel
from data_contracts.units import Bools, Floats, Ints
from route_fit._lateral.distribution import Component
from route_fit._lateral.gaussian import fit_line
from route_fit._tracks.samples import Samples

OFF_LINK = -1
# Steering and collision avoidance leave at least this much scatter about a link's course.
_MIN_COURSE_SD_RAD, _USUAL_COURSE_SD_RAD, _MAX_COURSE_SD_RAD = np.radians([5, 7, 12])
# Fewer passages do not show a bulk.
_MIN_CORE_PASSAGES = 25
# More samples than this for a passage, or in all, do not show a lane better.
_SAMPLES_PER_PASSAGE, _MAX_SAMPLES = 20, 8000
# Where the data end at a slant, one side of a lane is missing for about this many sigmas.
_RAGGED_SIGMAS, _MAX_RAGGED_SHARE = 2.0, 0.25
# At the edge of the area a lane is whole where it lies inside out to this many sigmas.
_WHOLE_SIGMAS, _STATIONS, _MIN_WHOLE_SHARE = 2.5, 40, 0.3


@dataclass(frozen=True, eq=False)
class Lane:
    """How ships lie on a link.

    `loose` says for each end whether no other link goes on from it. `ring` is the outline of the area.
    """

    axis: Axis
    normal: Component
    loose: tuple[bool, bool]
    ring: Floats
    course_sd_rad: float = _USUAL_COURSE_SD_RAD
    passages: float = 0.0

    @cached_property
    def centre_line(self) -> Axis:
        return self.axis.shifted(*self.normal.centre_m.tolist())

    @cached_property
    def sigma_m(self) -> float:
        return float(self.normal.spread_m[0] + self.normal.spread_m[1]) / 2

    @cached_property
    def shape(self) -> Floats:
        """For kernels: the centre line's start, direction, length and bearing, then the sigma at each end,
        the scatter of courses, whether each end is loose, and the passages."""
        line = self.centre_line
        place = *line.start.tolist(), *line.ahead.tolist(), line.length_m, line.bearing_rad
        return np.array(
            [*place, *self.normal.spread_m.tolist(), self.course_sd_rad, *self.loose, self.passages]
        )

    @cached_property
    def whole(self) -> tuple[float, float]:
        """The stretch, from 0 to 1, in which all of the lane's width is seen. Only that shows its shape."""
        return self._stretch(self.loose)

    @cached_property
    def dead_ends(self) -> tuple[bool, bool]:
        """For each end, whether it is loose in open water, and not at the edge of the area."""
        first, last = self._stretch((False, False))
        return self.loose[0] and first == 0, self.loose[1] and last == 1

    def is_whole_at(self, along: Floats) -> Bools:
        """Everywhere, if too little of the lane is whole to fit it on."""
        first, last = self.whole
        return (along >= first) & (along <= last) | (last - first < _MIN_WHOLE_SHARE)

    def _stretch(self, loose: tuple[bool, bool]) -> tuple[float, float]:
        line = np.concatenate([self.normal.centre_m, self.normal.spread_m])
        return _whole(self.axis.start, self.axis.ahead, self.axis.length_m, line, loose, self.ring)


def measure(axis: Axis, samples: Samples, members: Ints) -> Floats:
    """Three rows: how far along the link each member is (0 to 1), its offset, and its share of a passage."""
    return _measure(axis.start, axis.ahead, axis.length_m, samples.xy, samples.chord, members, 1)


def fit_lane(axis: Axis, samples: Samples, members: Ints, loose: tuple[bool, bool], ring: Floats) -> Lane:
    """Describe the traffic that the given samples make on a link."""
    line, course_sd, passages = _fit(
        axis.start,
        axis.ahead,
        axis.length_m,
        samples.xy,
        samples.chord,
        samples.bearing_rad,
        members,
        loose,
        ring,
    )
    return Lane(axis, Component("normal", 1.0, line[:2], line[2:]), loose, ring, course_sd, passages)


def members_by_link(link_of: Ints, links: int) -> list[Ints]:
    """The indices of the samples on each link."""
    on = np.flatnonzero(link_of != OFF_LINK)
    order = on[np.argsort(link_of[on].astype(np.min_scalar_type(links)), kind="stable")]
    return np.split(order, np.cumsum(np.bincount(link_of[on], minlength=links)))[:-1]


@kernel(fast_math=True)
def _measure(
    start: Floats, ahead: Floats, length_m: float, xy: Floats, chord: Floats, members: Ints, stride: int
) -> Floats:
    rows = np.empty((3, (len(members) + stride - 1) // stride))
    for j in range(rows.shape[1]):
        i = members[j * stride]
        east, north = xy[i, 0] - start[0], xy[i, 1] - start[1]
        rows[0, j] = min(max((east * ahead[0] + north * ahead[1]) / length_m, 0.0), 1.0)
        rows[1, j] = east * ahead[1] - north * ahead[0]
        rows[2, j] = max(chord[i, 0] * ahead[0] + chord[i, 1] * ahead[1], 1e-3) / length_m
    return rows


@kernel(fast_math=True)
def _fit(
    start: Floats,
    ahead: Floats,
    length_m: float,
    xy: Floats,
    chord: Floats,
    bearing: Floats,
    members: Ints,
    loose: tuple[bool, bool],
    ring: Floats,
) -> tuple[Floats, float, float]:
    """The Gaussian, the scatter of courses about it, and the passages."""
    passages = 0.0
    for i in members:
        passages += max(chord[i, 0] * ahead[0] + chord[i, 1] * ahead[1], 1e-3) / length_m
    stride = 1 + int(len(members) / min(_SAMPLES_PER_PASSAGE * (passages + 1), _MAX_SAMPLES))
    rows = _measure(start, ahead, length_m, xy, chord, members, stride)
    along, offset_m, weight = rows[0], rows[1], rows[2]
    line = fit_line(along, offset_m, weight, passages >= _MIN_CORE_PASSAGES)
    first, last = _whole(start, ahead, length_m, line, loose, ring)
    whole = 0
    for j in range(len(along)):
        weight[j] *= first <= along[j] <= last
        whole += weight[j] > 0
    if last - first >= _MIN_WHOLE_SHARE and _MIN_WHOLE_SHARE * len(along) < whole < len(along):
        line = fit_line(along, offset_m, weight, passages >= _MIN_CORE_PASSAGES)
    course, squares = np.arctan2(ahead[0], ahead[1]) + np.arctan2(line[1] - line[0], length_m), 0.0
    for j in range(len(along)):
        squares += ((bearing[members[j * stride]] - course + np.pi) % (2 * np.pi) - np.pi) ** 2
    return line, min(max((squares / len(along)) ** 0.5, _MIN_COURSE_SD_RAD), _MAX_COURSE_SD_RAD), passages


@kernel(fast_math=True)
def _whole(
    start: Floats, ahead: Floats, length_m: float, line: Floats, loose: tuple[bool, bool], ring: Floats
) -> tuple[float, float]:
    first, last = 1.0, 0.0
    for station in range(_STATIONS + 1):
        s, inside = station / _STATIONS, True
        for side in (-_WHOLE_SIGMAS, _WHOLE_SIGMAS):
            offset_m = line[0] + (line[1] - line[0]) * s + side * (line[2] + (line[3] - line[2]) * s)
            x = start[0] + s * length_m * ahead[0] + offset_m * ahead[1]
            y = start[1] + s * length_m * ahead[1] - offset_m * ahead[0]
            crossings = 0
            for k in range(len(ring)):
                ax, ay, bx, by = ring[k - 1, 0], ring[k - 1, 1], ring[k, 0], ring[k, 1]
                crossings += (ay > y) != (by > y) and x < ax + (y - ay) / (by - ay) * (bx - ax)
            inside = inside and crossings % 2 == 1
        if inside:
            first, last = min(first, s), s
    first = max(first, loose[0] * min(_RAGGED_SIGMAS * line[2] / length_m, _MAX_RAGGED_SHARE))
    last = min(last, 1 - loose[1] * min(_RAGGED_SIGMAS * line[3] / length_m, _MAX_RAGGED_SHARE))
    return first, max(first, last)
