"""Take a route's ships off its old legs and put them on a new way."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from data_contracts.units import Floats
from route_fit._scenario.rerouting.distribution import LateralDistribution
from route_fit._scenario.rerouting.network import Leg, LegNetwork, Load, total
from route_fit._scenario.rerouting.routes import Route
from route_fit._scenario.rerouting.search import centre_offsets
from route_fit._scenario.rerouting.trip import Stop, Trip, Way


@dataclass(frozen=True, eq=False)
class Move:
    """A route's new `legs`, its ships on each, and the old legs that they `left`."""

    route: Route
    legs: list[Leg]
    loads: list[Load]
    left: list[Leg]


def move(trip: Trip, way: Way, network: LegNetwork) -> Move:
    """Each new leg has the ships and the width of the stretch of the old route that it stands for."""
    route = trip.route
    legs = [
        leg or _leg_between(a, b, network) for leg, (a, b) in zip(way.legs, pairwise(way.stops), strict=True)
    ]
    loads = dict(zip(route.legs, route.loads, strict=True))
    left = [leg for leg in route.legs if leg not in legs]
    _move_end_turns(route, legs, network)
    for old, new in _differences(route.legs, legs):
        for leg, load, distribution in _stand_ins(old, new, loads):
            share = total(load) / (leg.ships + total(load))
            leg.distribution, leg.has_own_distribution = (
                leg.distribution.mixed(distribution, share) if leg.load else distribution,
                True,
            )
            leg.depth_m = max(leg.depth_m, trip.depth_m)
            leg.load, loads[leg] = _plus(leg.load, load, 1), load
    for leg in left:
        leg.load = _plus(leg.load, loads[leg], -1)
    turning = dict(zip(pairwise(route.legs), route.turning, strict=True))
    for turn, ships in turning.items():
        network.turns[turn] -= ships
    for a, b in pairwise(legs):
        network.turns[a, b] += turning.get((a, b), min(total(loads[a]), total(loads[b])))
    return Move(route, legs, [loads[leg] for leg in legs], left)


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


def _stand_ins(
    old: tuple[Leg, ...], new: list[Leg], loads: dict[Leg, Load]
) -> list[tuple[Leg, Load, LateralDistribution]]:
    edges = _shares_of_length(old)

    def sigma_m(share: float, side: str) -> float:
        at = int(
            np.clip(np.searchsorted(edges, share, "left" if side == "end" else "right") - 1, 0, len(old) - 1)
        )
        return float(np.interp(share, edges[at : at + 2], old[at].distribution.sigma_m))

    found = []
    for leg, (start, end) in zip(new, pairwise(_shares_of_length(new)), strict=True):
        overlap = np.diff(np.clip(edges, start, end)) / (end - start)
        load: Load = {}
        for source, share in zip(old, overlap, strict=True):
            load = _plus(load, loads[source], share) if share > 1e-9 else load
        main = int(overlap.argmax())
        distribution = old[main].distribution.between(
            *np.interp([start, end], edges[main : main + 2], [0, 1])
        )
        found.append(
            (
                leg,
                load,
                distribution.scaled(
                    np.array([sigma_m(start, "start"), sigma_m(end, "end")]) / distribution.sigma_m
                ),
            )
        )
    return found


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
