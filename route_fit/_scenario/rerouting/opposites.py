"""Keep the two directions of a lane on their own sides, and out of other lanes that run against them."""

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
from route_fit._scenario.rerouting.routes import Route, centre_line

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


@dataclass(frozen=True, eq=False)
class Opposite:
    """A route that runs against ours, `gap_m` to starboard. `ratio` is of its lane's ships to ours."""

    route: Route
    gap_m: float
    ratio: float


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
    for own, a in passing.items():
        for other, b in passing.items():
            if dot(a.ahead.mean(axis=0), b.ahead.mean(axis=0)) >= 0:
                continue
            fix = other.line.locate(a.places)
            opposed = fix.abeam & (dot(fix.ahead, a.ahead) < _OPPOSED) & (np.abs(fix.starboard_m) < _WIDEST_M)
            if opposed.mean() >= 0.4:
                apart_m[own, other] = float(np.median(fix.starboard_m[opposed]))
                if b.ships > 0.3 * a.ships:
                    nearest_m[own] = min(nearest_m[own], abs(apart_m[own, other]))
    found: dict[Route, list[Opposite]] = {route: [] for route in routes}
    for (own, other), metres in apart_m.items():
        a, b = passing[own], passing[other]
        # A lane with a much nearer counterpart belongs with that one.
        if abs(metres) <= 2 * min(nearest_m[own], nearest_m[other]) + 500:
            is_stacked = abs(metres) < max(_STACKED_M, min(a.sigma_m, b.sigma_m) / 2)
            most_m = 0.0 if is_stacked else _APART_SIGMAS * (a.sigma_m + b.sigma_m)
            found[own].append(Opposite(other, float(np.clip(metres, -most_m, most_m)), b.ships / a.ships))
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
    """The traffic that a route meets. `moved` has the new legs of the routes that have been moved so far.

    `others` are its opposites, without those that are blocked and yet to be moved. `legs` are other lanes.
    """

    route: Route
    others: Sequence[Opposite]
    moved: Mapping[Route, list[Leg]]
    legs: Sequence[Leg]

    def cost(self, places: Floats, ahead: Floats) -> Floats:
        """The surcharge for sailing through `[leg, place, xy]` on the courses `[leg, xy]`, by leg."""
        return np.asarray(np.maximum(self.crowding(places), self._wrong_way(places, ahead)).mean(axis=1))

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
                short = (0.9 * wanted_m - side * fix.starboard_m) / max(abs(other.gap_m), 500)
                weight = _CROWDING * _RIGHT_OF_WAY if has_moved else _PUSHING
                cost = np.clip(short, 0, 1.5) * (wanted_m > 0) * min(weight * other.ratio, _CROWDING)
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
                shifts = _SQUEEZES[:, None, None] * other.gap_m * mitres[is_new]
                found.append((line.corners[is_new] + shifts).reshape(-1, 2))
        return np.vstack(found)

    @cached_property
    def _lines(self) -> list[tuple[Opposite, Line]]:
        return [(other, centre_line(self.moved.get(other.route, other.route.legs))) for other in self.others]

    def _wrong_way(self, places: Floats, ahead: Floats) -> Floats:
        sigma_m = np.mean([leg.distribution.sigma_m for leg in self.route.legs])
        worst = np.zeros(places.shape[:-1])
        for leg in self.legs:
            if (against := dot(ahead, leg.ahead) < _OPPOSED).any():
                relative = places[against] - leg.centre.start
                foot = np.clip(dot(relative, leg.ahead), 0, leg.centre.length_m)[..., None] * leg.ahead
                closeness = 1 - norm(relative - foot) / np.clip(
                    sigma_m + leg.distribution.sigma_m.mean(), 300, 1500
                )
                weight = _WRONG_WAY * min(leg.ships / self.route.ships, 1)
                worst[against] = np.maximum(worst[against], weight * np.minimum(2 * closeness, 1))
        return worst
