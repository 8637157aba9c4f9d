"""Find the stretches on which two links run side by side in opposite directions."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl
import shapely

from data_contracts import TrafficImage
from data_contracts.geometry import Axis, angle_between, centre_lines
from data_contracts.units import NAUTICAL_MILE_M, Floats

# Pedersen's limit: courses within this of parallel or opposite do not cross, and a smaller turn is no bend.
_PARALLEL_RAD = math.radians(10)
_PARALLEL_SINE = math.sin(_PARALLEL_RAD)
# The lanes of a wide separation scheme, such as that of the Bornholmsgat, have centres 4 nm apart.
_WIDEST_M = 5 * NAUTICAL_MILE_M
# Two lanes mingle if their centres are within so many standard deviations of the distance between two ships.
_MINGLING_SIGMAS = 3.0
# Opposite lanes that turn within this distance of each other meet in one bend.
_ONE_BEND_M = NAUTICAL_MILE_M
_SHORTEST_M = 100.0

# Shares of the way along a link, from and to.
_Span = tuple[float, float]


class Stretch(NamedTuple):
    """Part of link `a` beside part of link `b`. A span is two shares of the link's length, in its order."""

    a: int
    span_a: _Span
    b: int
    span_b: _Span


@dataclass(frozen=True)
class _Lane:
    link: int
    waypoints: tuple[int, int]
    line: Axis
    sigma_m: float

    def at(self, share: float) -> Floats:
        return self.line.start + share * (self.line.end - self.line.start)

    def abreast(self, xy: Floats) -> float:
        return float(self.line.locate(xy)[0]) / self.line.length_m


def opposite_stretches(image: TrafficImage) -> list[Stretch]:
    """The stretches that can be two-way legs. Where a lane has two opposites, it takes the nearer one."""
    return _Matching(image).stretches()


class _Matching:
    def __init__(self, image: TrafficImage) -> None:
        lines, sigmas_m = centre_lines(image), _sigmas_m(image)
        rows = image.links.filter(pl.col("ships_per_year") > 0).sort("link_id")
        lanes = [
            _Lane(link, (start, end), lines[link], sigmas_m[link])
            for link, start, end in rows["link_id", "from_waypoint", "to_waypoint"].rows()
        ]
        self._arriving: dict[int, list[_Lane]] = defaultdict(list)
        self._leaving: dict[int, list[_Lane]] = defaultdict(list)
        for lane in lanes:
            self._leaving[lane.waypoints[0]].append(lane)
            self._arriving[lane.waypoints[1]].append(lane)
        drawn = {lane.waypoints for lane in lanes}
        self._pairs = _opposite_pairs([lane for lane in lanes if lane.waypoints[::-1] not in drawn])
        self._mates = self._find_mates()
        self._route_ends = [
            (lane, waypoint, xy)
            for lane in lanes
            for waypoint, xy in zip(lane.waypoints, lane.line.ends, strict=True)
            if self._stays_one_way(waypoint) or not (self._arriving[waypoint] and self._leaving[waypoint])
        ]
        self._taken: dict[int, list[_Span]] = defaultdict(list)

    def stretches(self) -> list[Stretch]:
        found = []
        for a, b in self._pairs:
            for stretch in self._free_parts(a, b):
                found.append(stretch)
                self._taken[a.link].append(stretch.span_a)
                self._taken[b.link].append(stretch.span_b)
        return found

    def _is_junction(self, waypoint: int) -> bool:
        return max(len(self._arriving[waypoint]), len(self._leaving[waypoint])) > 1

    def _is_bend(self, waypoint: int) -> bool:
        return any(
            abs(angle_between(a.line.bearing_rad, b.line.bearing_rad)) >= _PARALLEL_RAD
            for a in self._arriving[waypoint]
            for b in self._leaving[waypoint]
        )

    def _stays_one_way(self, waypoint: int) -> bool:
        return waypoint not in self._mates and (self._is_junction(waypoint) or self._is_bend(waypoint))

    def _find_mates(self) -> dict[int, int]:
        """Waypoints of opposite lanes that become one: those nearly abreast, and the two of one bend."""
        candidates = []
        for a, b in self._pairs:
            for end in (0, 1):
                own, other, step = a.waypoints[end], b.waypoints[1 - end], b.at(1 - end) - a.at(end)
                distance_m, along_m = math.hypot(*step), abs(float(step @ a.line.ahead))
                if self._is_junction(own) or self._is_junction(other):
                    continue
                if self._is_bend(own) or self._is_bend(other):
                    fits = distance_m <= _ONE_BEND_M and self._turn_alike(own, other)
                else:
                    fits = along_m <= max(2 * _SHORTEST_M, 0.15 * distance_m)
                if fits and along_m < min(a.line.length_m, b.line.length_m) / 2:
                    candidates.append((distance_m, own, other))
        mates: dict[int, int] = {}
        for _, own, other in sorted(candidates):
            if own not in mates and other not in mates:
                mates |= {own: other, other: own}
        return mates

    def _turn_alike(self, own: int, other: int) -> bool:
        """Whether the ships at each waypoint leave the way that those at the other came."""
        sides = [(self._arriving[p], self._leaving[q]) for p, q in ((own, other), (other, own))]
        return all(came and went and _are_opposite(came[0], went[0]) for came, went in sides)

    def _free_parts(self, a: _Lane, b: _Lane) -> Iterator[Stretch]:
        """Each share of the way along the overlap is one place on either link."""
        (first_a, last_b), (last_a, first_b) = self._overlap_start(a, b), self._overlap_start(b, a)[::-1]
        if last_a <= first_a or last_b <= first_b:
            return
        along = {a: (first_a, last_a), b: (last_b, first_b)}
        closed = [
            sorted((share - start) / (end - start) for share in span)
            for lane, (start, end) in along.items()
            for span in (*self._taken[lane.link], *self._kept_one_way(lane))
        ]
        if not _mingle(a, b):
            closed += self._entered(
                a, b, np.array([a.at(first_a), a.at(last_a), b.at(first_b), b.at(last_b)])
            )
        begin = 0.0
        for low, high in sorted([*closed, [1.0, 1.0]]):
            finish = min(low, 1.0)
            (a0, a1), (b1, b0) = (np.interp([begin, finish], [0, 1], along[lane]).tolist() for lane in (a, b))
            # What is left beside a junction is not worth a leg if that would be wider than it is long.
            width_m = math.dist(a.at(a0), b.at(b1)) if finish - begin < 1 else 0
            if min((a1 - a0) * a.line.length_m, (b1 - b0) * b.line.length_m) >= max(width_m, _SHORTEST_M):
                yield Stretch(a.link, (a0, a1), b.link, (b0, b1))
            begin = max(begin, high)

    def _entered(self, a: _Lane, b: _Lane, corners: Floats) -> Iterator[list[float]]:
        """The parts of an overlap where another route ends or turns between the two lanes.

        Ships that cross a leg are taken to cross both of its directions at one angle, and these do not.
        """
        strip, side = shapely.MultiPoint(corners).convex_hull, Axis(corners[0], corners[1])
        for other, waypoint, xy in self._route_ends:
            is_between = waypoint in (*a.waypoints, *b.waypoints) or shapely.contains_xy(strip, *xy)
            if is_between and abs(math.sin(other.line.bearing_rad - a.line.bearing_rad)) > _PARALLEL_SINE:
                inside = shapely.get_coordinates(strip & shapely.LineString(other.line.ends))
                if len(along_m := side.locate(inside)[0]):
                    span_m = along_m.min() - other.sigma_m, along_m.max() + other.sigma_m
                    yield [metres / side.length_m for metres in span_m]

    def _overlap_start(self, a: _Lane, b: _Lane) -> tuple[float, float]:
        """The shares of `a` and of `b` at which the ships of `a` first have `b` beside them."""
        if self._mates.get(a.waypoints[0]) == b.waypoints[1]:
            return 0.0, 1.0
        if (on_b := b.abreast(a.at(0))) < 1:
            return 0.0, on_b
        return max(a.abreast(b.at(1)), 0.0), 1.0

    def _kept_one_way(self, lane: _Lane) -> Iterator[_Span]:
        """The ends at a junction, or at a bend that the opposite lane does not share.

        IWRAP and OMRAT make all streams through a waypoint meet, however far apart their lanes are. These
        ends therefore keep their own waypoints, for as far as the lanes on either side of one overlap.
        """
        share = max(2 * _SHORTEST_M, 2 * lane.sigma_m) / lane.line.length_m
        for waypoint, span in zip(lane.waypoints, ((0.0, share), (1 - share, 1.0)), strict=True):
            if self._stays_one_way(waypoint):
                yield span


def _sigmas_m(image: TrafficImage) -> dict[int, float]:
    """The standard deviation of each link's whole lateral distribution, at mid-link."""
    centre, spread = (pl.mean_horizontal(f"{of}_from_m", f"{of}_to_m") for of in ("centre", "spread"))
    weight, own = pl.col("weight"), spread**2 / pl.when(pl.col("kind") == "uniform").then(3).otherwise(1)
    variance = (weight * (own + (centre - (weight * centre).sum()) ** 2)).sum()
    return dict(image.lateral.group_by("link_id").agg(variance.sqrt()).rows())


def _are_opposite(a: _Lane, b: _Lane) -> bool:
    return bool(abs(angle_between(a.line.bearing_rad, b.line.bearing_rad)) > math.pi - _PARALLEL_RAD)


def _to_port_m(a: _Lane, b: _Lane) -> float:
    """How far to port two opposite lanes have each other, halfway along their overlap."""
    middle = np.clip([a.abreast(end) for end in b.line.ends], 0, 1).mean()
    return -float(b.line.locate(a.at(middle))[1])


def _mingle(a: _Lane, b: _Lane) -> bool:
    return abs(_to_port_m(a, b)) <= _MINGLING_SIGMAS * math.hypot(a.sigma_m, b.sigma_m)


def _opposite_pairs(lanes: list[_Lane]) -> list[tuple[_Lane, _Lane]]:
    """Lanes that pass port to port, or mingle. The nearest come first."""
    lines = np.array([shapely.LineString(lane.line.ends) for lane in lanes], object)
    ranked = []
    for first, second in shapely.STRtree(lines).query(lines, "dwithin", _WIDEST_M).T.tolist():
        a, b = lanes[first], lanes[second]
        if first < second and _are_opposite(a, b) and (0 < _to_port_m(a, b) <= _WIDEST_M or _mingle(a, b)):
            ranked.append((abs(_to_port_m(a, b)), first, second))
    return [(lanes[first], lanes[second]) for _, first, second in sorted(ranked)]
