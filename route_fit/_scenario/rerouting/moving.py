"""Take a route's ships off its old legs and put them on a new way."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from data_contracts.units import Floats
from route_fit._scenario.rerouting.distribution import LateralDistribution
from route_fit._scenario.rerouting.network import Leg, LegNetwork, Load, total
from route_fit._scenario.rerouting.routes import Route
from route_fit._scenario.rerouting.search import centre_offsets
from route_fit._scenario.rerouting.trip import Stop, Trip, Way

# A new leg is not cut into pieces shorter than this, nor for a smaller share of its ships or width.
_SHORTEST_PIECE_M, _ALIKE = 2000.0, 0.01


@dataclass(frozen=True, eq=False)
class Stretch:
    """The part of a run of old legs that a new leg stands for, from one share of its length to another."""

    legs: tuple[Leg, ...]
    loads: tuple[Load, ...]
    start: float
    end: float

    @cached_property
    def _edges(self) -> Floats:
        return _shares_of_length(self.legs)

    @property
    def joints(self) -> Floats:
        """Where its old legs meet, as shares of its own length."""
        return np.asarray((self._edges[1:-1] - self.start) / (self.end - self.start))

    def between(self, start: float, end: float) -> "Stretch":
        start, end = np.interp([start, end], (0, 1), (self.start, self.end))
        return replace(self, start=start, end=end)

    @cached_property
    def _overlap(self) -> Floats:
        return np.diff(np.clip(self._edges, self.start, self.end)) / (self.end - self.start)

    @cached_property
    def load(self) -> Load:
        """Its mean ships."""
        load: Load = {}
        for source, share in zip(self.loads, self._overlap, strict=True):
            load = _plus(load, source, share) if share > 1e-9 else load
        return load

    @property
    def distribution(self) -> LateralDistribution:
        """The shape of its longest old leg, with the widths that it has at its own ends."""
        main = int(self._overlap.argmax())
        span = np.interp([self.start, self.end], self._edges[main : main + 2], [0, 1])
        distribution = self.legs[main].distribution.between(*span)
        sigma_m = np.array([self._sigma_m(self.start + 1e-9), self._sigma_m(self.end - 1e-9)])
        return distribution.scaled(sigma_m / distribution.sigma_m)

    def _sigma_m(self, share: float) -> float:
        at = int(np.clip(np.searchsorted(self._edges, share) - 1, 0, len(self.legs) - 1))
        return float(np.interp(share, self._edges[at : at + 2], self.legs[at].distribution.sigma_m))


@dataclass(frozen=True, eq=False)
class Move:
    """A route's new `legs`, its ships on each, the old legs that they `left`, and what stands for those."""

    route: Route
    legs: list[Leg]
    loads: list[Load]
    left: list[Leg]
    stretches: dict[Leg, Stretch]


def move(trip: Trip, way: Way, network: LegNetwork) -> Move:
    """Each new leg has the ships and the width of the stretch of the old route that it stands for."""
    route = trip.route
    legs = [
        leg or _leg_between(a, b, network) for leg, (a, b) in zip(way.legs, pairwise(way.stops), strict=True)
    ]
    loads = dict(zip(route.legs, route.loads, strict=True))
    left = [leg for leg in route.legs if leg not in legs]
    _move_end_turns(route, legs, network)
    stretches = {
        leg: Stretch(old, tuple(loads[each] for each in old), *span)
        for old, new in _differences(route.legs, legs)
        for leg, span in zip(new, pairwise(_shares_of_length(new)), strict=True)
    }
    for leg, stretch in stretches.items():
        _take_on(leg, stretch)
        leg.depth_m, loads[leg] = max(leg.depth_m, trip.depth_m), stretch.load
    for leg in left:
        leg.load = _plus(leg.load, loads[leg], -1)
    turning = dict(zip(pairwise(route.legs), route.turning, strict=True))
    for turn, ships in turning.items():
        network.turns[turn] -= ships
    for a, b in pairwise(legs):
        network.turns[a, b] += turning.get((a, b), min(total(loads[a]), total(loads[b])))
    return Move(route, legs, [loads[leg] for leg in legs], left, stretches)


def follow_old_links(moves: Iterable[Move], network: LegNetwork) -> None:
    """Cut each new leg where the links that it stands for changed their ships or their width.

    Otherwise it would average them out, and change the collisions by where the observed links happen to end.
    """
    carried: dict[Leg, list[Stretch]] = defaultdict(list)
    for each in moves:
        for leg, stretch in each.stretches.items():
            if leg.link_id is None and leg.ships > 0:
                carried[leg].append(stretch)
    network.exchange({leg: pieces for leg, own in carried.items() if (pieces := _in_pieces(leg, own))})


def _in_pieces(leg: Leg, stretches: list[Stretch]) -> list[Leg]:
    cuts, least = [0.0, 1.0], _SHORTEST_PIECE_M / leg.axis.length_m
    for stretch in sorted(stretches, key=lambda stretch: -total(stretch.load)):
        for joint in stretch.joints.tolist():
            if 0 < joint < 1 and min(abs(joint - cut) for cut in cuts) > least:
                cuts.append(joint)
    cuts.sort()
    plain = leg.cut(cuts[1:-1])
    pieces = [replace(piece, load={}) for piece in plain]
    for piece, span in zip(pieces, pairwise(cuts), strict=True):
        for stretch in stretches:
            _take_on(piece, stretch.between(*span))
    sizes = ([(each.ships, *each.distribution.sigma_m) for each in legs] for legs in (plain, pieces))
    return [] if np.allclose(next(sizes), next(sizes), rtol=_ALIKE) else pieces


def _take_on(leg: Leg, stretch: Stretch) -> None:
    """Put a stretch's ships on a leg."""
    ships, distribution = total(stretch.load), stretch.distribution
    if leg.ships > 0:
        distribution = leg.distribution.mixed(distribution, ships / (leg.ships + ships))
    leg.distribution, leg.has_own_distribution = distribution, True
    leg.load = _plus(leg.load, stretch.load, 1)


def _leg_between(start: Stop, end: Stop, network: LegNetwork) -> Leg:
    (offset_m,), _ = centre_offsets(np.array([[start.node.xy, end.node.xy]]), np.array([[start.xy, end.xy]]))
    for leg in network.legs:
        if (leg.start, leg.end) == (start.node, end.node) and np.allclose(leg.offset_m, offset_m, atol=1):
            return leg
    # It gets its distribution with its first ships.
    network.legs.append(Leg(start.node, end.node, offset_m, network.legs[0].distribution))
    return network.legs[-1]


def _differences(old: tuple[Leg, ...], new: list[Leg]) -> Iterator[tuple[tuple[Leg, ...], list[Leg]]]:
    """Each run of new legs with the old ones that it replaces. A mere loop has the leg before it."""
    kept = [
        (-1, -1),
        *((old.index(leg), at) for at, leg in enumerate(new) if leg in old),
        (len(old), len(new)),
    ]
    for (old_from, new_from), (old_to, new_to) in pairwise(kept):
        if new_to > new_from + 1:
            yield old[old_from + 1 : old_to] or (old[max(old_from, 0)],), new[new_from + 1 : new_to]


def _shares_of_length(legs: tuple[Leg, ...] | list[Leg]) -> Floats:
    sailed_m = np.cumsum([0, *(leg.axis.length_m for leg in legs)])
    return np.asarray(sailed_m / sailed_m[-1])


def _plus(load: Load, more: Load, factor: float) -> Load:
    summed = dict(load)
    for link, ships in more.items():
        left = summed.get(link, 0) + factor * ships
        # What rounding leaves of ships that have all gone.
        summed[link] = np.where(left > 1e-9 * ships, left, 0)
    return summed


def _move_end_turns(route: Route, legs: list[Leg], network: LegNetwork) -> None:
    """Turns into the route and out of it follow its ships to their new first and last legs."""
    for at, side in ((0, 1), (-1, 0)):
        old, new = route.legs[at], legs[at]
        share = min(total(route.loads[at]) / old.ships, 1) if old.ships else 0
        own = set(pairwise(route.legs))
        for turn in [turn for turn in network.turns if turn[side] is old is not new and turn not in own]:
            ships = network.turns[turn] * share
            network.turns[turn] -= ships
            network.turns[(turn[0], new) if side else (new, turn[1])] += ships
