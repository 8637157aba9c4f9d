"""Keep the two directions of a lane on their own sides, and out of other lanes that run against them."""

import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts.units import Floats
from route_fit._scenario.line import Line, dot, norm, starboard, unit
from route_fit._scenario.rerouting.network import Leg
from route_fit._scenario.rerouting.routes import Route

_OPPOSED = -np.cos(np.radians(20))
_WIDEST_M = 10_000.0
# Lanes are compared where they pass the farm: up to this much further from it than at their nearest.
_PASSING_M = 5000.0
# Lanes that were further apart than twice the sum of their sigmas may close up to that.
_APART_SIGMAS = 2.0
# Lanes that are nearer than this, or than half a sigma, have no sides to keep.
_STACKED_M = 100.0
# The gaps that a lane tries, as shares of the one that it wants.
_SQUEEZES = np.array([1.0, 0.7, 0.4, 0.15])

# Costs, as shares of the distance sailed: out of place beside a lane that has settled, beside one that can
# still give way, away from the other half of a stacked lane, and against the flow of any other lane.
_CROWDING, _PUSHING, _PARTING, _WRONG_WAY = 2.0, 0.15, 0.4, 0.3
# A lane gives way in full to one with a fifth of its ships.
_RIGHT_OF_WAY = 5.0
# A lane keeps this share of its gap for free. In a scheme it keeps it all, and losing it costs more.
_KEPT, _KEPT_IN_SCHEME, _CROWDING_IN_SCHEME = 0.9, 0.99, 10.0
# Among many lanes a route heeds only the nearest, so that the work for each route is bounded.
_MOST_OPPOSITES, _MOST_LEGS = 6, 24


@dataclass(frozen=True, eq=False)
class Opposite:
    """A route that runs against ours, `gap_m` to starboard. `ratio` is of its lane's ships to ours.

    It `is_apart` if there is open water between the two lanes.
    """

    route: Route
    gap_m: float
    ratio: float
    is_apart: bool = False
    is_in_scheme: bool = False


@dataclass(frozen=True, eq=False)
class _Passing:
    places: Floats
    ahead: Floats
    ships: float
    sigma_m: float


def opposites(routes: Sequence[Route], built: BaseGeometry) -> dict[Route, list[Opposite]]:
    """For each route, those that make up the other direction of its lane."""
    passing = {route: _passing(route, built) for route in routes}
    apart_m: dict[tuple[Route, Route], float] = {}
    nearest_m: dict[Route, float] = defaultdict(lambda: _WIDEST_M)
    if not routes:
        return {}
    places, ahead = (
        np.vstack([getattr(each, name) for each in passing.values()]) for name in ("places", "ahead")
    )
    counts = np.array([len(each.places) for each in passing.values()])
    owner, courses = (
        np.repeat(np.arange(len(routes)), counts),
        np.array([each.ahead.mean(axis=0) for each in passing.values()]),
    )
    for (other, b), course in zip(passing.items(), courses, strict=True):
        rows = np.flatnonzero((dot(courses, course) < 0)[owner])
        fix = other.line.locate(places[rows])
        opposed = fix.abeam & (dot(fix.ahead, ahead[rows]) < _OPPOSED) & (np.abs(fix.starboard_m) < _WIDEST_M)
        for index in np.flatnonzero(np.bincount(owner[rows], opposed, len(routes)) / counts >= 0.4).tolist():
            own = routes[index]
            apart_m[own, other] = statistics.median(
                fix.starboard_m[opposed & (owner[rows] == index)].tolist()
            )
            if b.ships > 0.3 * passing[own].ships:
                nearest_m[own] = min(nearest_m[own], abs(apart_m[own, other]))
    found: dict[Route, list[Opposite]] = {route: [] for route in routes}
    for (own, other), metres in apart_m.items():
        a, b = passing[own], passing[other]
        # A lane with a much nearer counterpart belongs with that one.
        if abs(metres) <= 2 * min(nearest_m[own], nearest_m[other]) + 500:
            is_stacked = abs(metres) < max(_STACKED_M, min(a.sigma_m, b.sigma_m) / 2)
            most_m = 0.0 if is_stacked else _APART_SIGMAS * (a.sigma_m + b.sigma_m)
            gap_m = float(np.clip(metres, -most_m, most_m))
            found[own].append(Opposite(other, gap_m, b.ships / a.ships, 0 < most_m < abs(metres)))
    for own, others in found.items():
        heeded = sorted(others, key=lambda other: (abs(apart_m[own, other.route]) + _STACKED_M) / other.ratio)
        found[own] = [other for other in others if other in heeded[:_MOST_OPPOSITES]]
    return found


def _passing(route: Route, built: BaseGeometry) -> _Passing:
    along_m = route.line.stations_m(1000)
    places = route.line.at(along_m)
    off_m = shapely.distance(built, shapely.points(places))
    pieces = np.clip(np.searchsorted(route.line.along_m, along_m) - 1, 0, len(route.legs) - 1)
    near, leg = off_m <= off_m.min() + _PASSING_M, route.legs[pieces[off_m.argmin()]]
    return _Passing(
        places[near], route.line.ahead[pieces[near]], leg.ships, float(leg.distribution.sigma_m.mean())
    )


@dataclass(frozen=True, eq=False)
class Oncoming:
    """The traffic that a route meets. `moved` has the new lines of the routes that have been moved so far.

    `others` are its opposites, without those that are blocked and yet to be moved. `legs` are other lanes.
    """

    route: Route
    others: Sequence[Opposite]
    moved: Mapping[Route, Line]
    legs: Sequence[Leg]

    def cost(self, places: Floats, ahead: Floats) -> Floats:
        """The surcharge for sailing through `[leg, place, xy]` on the courses `[leg, xy]`, by leg."""
        return np.asarray(np.maximum(self.crowding(places), self.wrong_way(places, ahead)).mean(axis=1))

    def crowding(self, places: Floats) -> Floats:
        """The surcharge at each place for being nearer to an opposite than before, or on its other side."""
        worst, own = np.zeros(places.shape[:-1]), self.route.line
        if not self.others:
            return worst
        along_m, stations_m = own.locate(places).along_m, own.stations_m(1000)
        for other, line in self._lines:
            has_moved, side = other.route in self.moved, np.sign(other.gap_m)
            fix, before = line.locate(places), other.route.line.locate(own.at(stations_m))
            if side:
                kept_m = np.clip(side * before.starboard_m * before.abeam, 0, abs(other.gap_m))
                wanted_m = np.interp(along_m, stations_m, kept_m)
                kept = _KEPT_IN_SCHEME if other.is_in_scheme else _KEPT
                short = (kept * wanted_m - side * fix.starboard_m) / max(abs(other.gap_m), 500)
                weight = min((_CROWDING * _RIGHT_OF_WAY if has_moved else _PUSHING) * other.ratio, _CROWDING)
                weight = _CROWDING_IN_SCHEME if other.is_in_scheme else weight
                cost = np.clip(short, 0, 1.5) * (wanted_m > 0) * weight
            else:
                had_m = np.interp(along_m, stations_m, np.abs(before.starboard_m))
                cost = np.clip((np.abs(fix.starboard_m) - had_m) / 3000, 0, 1) * _PARTING * has_moved
            worst = np.maximum(worst, cost * fix.abeam)
        return worst

    def corners(self) -> Floats:
        """Places abreast of the opposites' new bends, at the route's own distance and closer in."""
        found = [np.empty((0, 2))]
        for other, line in self._lines:
            if other.route in self.moved:
                normals = starboard(np.vstack([line.ahead[:1], line.ahead, line.ahead[-1:]]))
                mitres = unit(normals[:-1] + normals[1:])
                mitres /= np.maximum(dot(mitres, normals[1:]), 0.5)[:, None]
                is_new = np.abs(other.route.line.locate(line.corners).starboard_m) > _STACKED_M
                if other.is_in_scheme:  # Both lanes turn off together.
                    is_new = np.convolve(is_new, [1, 1, 1])[1:-1] > 0
                shifts = _SQUEEZES[:, None, None] * other.gap_m * mitres[is_new]
                found.append((line.corners[is_new] + shifts).reshape(-1, 2))
        return np.vstack(found)

    @cached_property
    def _lines(self) -> list[tuple[Opposite, Line]]:
        return [(other, self.moved.get(other.route, other.route.line)) for other in self.others]

    @cached_property
    def _nearest_legs(self) -> Sequence[Leg]:
        """Those that lie nearest to the route, of the ones that it could come to sail against."""
        if len(self.legs) <= _MOST_LEGS:
            return self.legs
        ends = np.array([leg.centre.ends for leg in self.legs])
        fix = self.route.line.locate(ends.mean(axis=1))
        against = np.flatnonzero(dot(fix.ahead, unit(ends[:, 1] - ends[:, 0])) < 0)
        is_observed = np.array([self.legs[row].link_id is not None for row in against.tolist()], np.bool_)
        apart_m = np.abs(fix.starboard_m[against]) * np.where(is_observed, 1, 0.5)
        return [self.legs[row] for row in against[np.argsort(apart_m, kind="stable")[:_MOST_LEGS]].tolist()]

    def wrong_way(self, places: Floats, ahead: Floats) -> Floats:
        """The surcharge at each place for sailing against the ships of another lane."""
        sigma_m = np.mean([leg.distribution.sigma_m for leg in self.route.legs])
        worst = np.zeros(places.shape[:-1])
        for leg in self._nearest_legs:
            if (against := dot(ahead, leg.ahead) < _OPPOSED).any():
                relative = places[against] - leg.centre.start
                foot = np.clip(dot(relative, leg.ahead), 0, leg.centre.length_m)[..., None] * leg.ahead
                closeness = 1 - norm(relative - foot) / np.clip(
                    sigma_m + leg.distribution.sigma_m.mean(), 300, 1500
                )
                weight = _WRONG_WAY * min(leg.ships / self.route.ships, 1)
                worst[against] = np.maximum(worst[against], weight * np.minimum(2 * closeness, 1))
        return worst
