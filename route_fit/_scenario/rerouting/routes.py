"""Whole routes from the turn counts, and each route's share of the ships on its legs."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from data_contracts.units import Floats
from route_fit._scenario.line import Line, bend_deg, compass_point
from route_fit._scenario.rerouting.network import Leg, LegNetwork, Load, Node, total

# A ship that turns more than this is on its way back, and so on another route.
_ABOUT_TURN_DEG = 120.0
# Counts on consecutive links never quite agree. Ships are taken to stop only where most of them do.
_STOPPING_SHARE = 0.5
# A route that holds less than this share of every one of its legs goes with the others.
_LEAST_SHARE = 0.04
# Every class has this trace of a chance on every leg, so that counts that disagree lose no ships.
_TRACE = 1e-9

# Where a leg's ships go next or came from, with the probability for each class. None is off the legs in hand.
_Choices = dict[Leg, dict[Leg | None, Floats]]


@dataclass(eq=False)
class Route:
    """Observed legs in sailing order, with its own ships on each and through each turn.

    `names` are those that its links have. `before` and `after` are the busiest legs that lead into it and on
    from it.
    """

    legs: tuple[Leg, ...]
    names: tuple[str, ...]
    before: Leg | None
    after: Leg | None
    loads: list[Load] = field(default_factory=list)
    turning: list[float] = field(default_factory=list)

    @property
    def name(self) -> str | None:
        return " + ".join(self.names) or None

    @cached_property
    def nodes(self) -> list[Node]:
        return [self.legs[0].start, *(leg.end for leg in self.legs)]

    @cached_property
    def line(self) -> Line:
        return centre_line(self.legs)

    @cached_property
    def ships(self) -> float:
        """Its ships a year, as a mean over its length."""
        return float(np.average([total(load) for load in self.loads], weights=np.diff(self.line.along_m)))

    @property
    def links(self) -> list[int]:
        return list(dict.fromkeys(leg.link_id for leg in self.legs if leg.link_id is not None))

    @property
    def heading(self) -> str:
        return compass_point(self.line.corners[-1] - self.line.corners[0])

    def __str__(self) -> str:
        links = f"link{'s' * (len(self.links) > 1)} {', '.join(map(str, self.links))}"
        start = f"Route '{self.name}' ({links}, " if self.name else f"The route on {links} ("
        return f"{start}heading {self.heading}, {self.ships:,.0f} ships a year)"


def centre_line(legs: tuple[Leg, ...] | list[Leg]) -> Line:
    """One line through the centres of consecutive legs, which need not quite meet."""
    joints = [(a.centre.end + b.centre.start) / 2 for a, b in pairwise(legs)]
    return Line(np.array([legs[0].centre.start, *joints, legs[-1].centre.end]))


def whole_routes(network: LegNetwork, legs: list[Leg], room_m: Callable[[Node], float]) -> list[Route]:
    """The routes over the given legs. Together they hold exactly the ships of each leg, class by class.

    The counts tell only of one turn at a time, so a ship's next leg is taken to depend on its present leg
    and its class alone. `room_m` is a waypoint's distance from what is planned.
    """
    turns = {
        (a, b): ships
        for (a, b), ships in network.turns.items()
        if ships > 0 and a.end is b.start and bend_deg(a.ahead, b.ahead) < _ABOUT_TURN_DEG
    }
    inner = _without_loops(legs, turns, room_m)
    onward = _choices(legs, turns, inner)
    back = _choices(legs, {(b, a): ships for (a, b), ships in turns.items()}, {(b, a) for a, b in inner})
    paths = dict.fromkeys(
        (*reversed(behind), leg, *ahead)
        for leg in legs
        for behind, share in _branches(leg, back, _ships(leg) / leg.ships)
        for ahead, _ in _branches(leg, onward, share)
    )
    shares = {path: _shares(path, onward, back) for path in paths}
    on_leg = _by_leg(shares)
    for path, rows in shares.items():
        # A class that only the trace puts on a route has no ships there.
        is_trace = rows < 1e3 * _TRACE * np.array([on_leg[leg] for leg in path])
        has_ships = np.array([_ships(leg) > 0 for leg in path])
        rows[is_trace & (has_ships & ~is_trace).any(axis=1, keepdims=True)] = 0
    on_leg = _by_leg(shares)

    busiest_last = sorted(turns, key=turns.__getitem__)
    into, out_of = {b: a for a, b in busiest_last}, dict(busiest_last)
    routes = []
    for path, rows in shares.items():
        route = Route(path, network.names_of(path), into.get(path[0]), out_of.get(path[-1]))
        route.loads = [
            {link: ships * share / on_leg[leg] for link, ships in leg.load.items()}
            for leg, share in zip(path, rows, strict=True)
        ]
        routes.append(route)
    _share_turns(routes, turns)
    return routes


def _by_leg(shares: dict[tuple[Leg, ...], Floats]) -> dict[Leg, Floats]:
    sums: dict[Leg, Floats] = {}
    for path, rows in shares.items():
        for leg, share in zip(path, rows, strict=True):
            sums[leg] = sums.get(leg, 0) + share
    return sums


def _ships(leg: Leg) -> Floats:
    return np.asarray(sum(leg.load.values()))


def _without_loops(
    legs: list[Leg], turns: dict[tuple[Leg, Leg], float], room_m: Callable[[Node], float]
) -> set[tuple[Leg, Leg]]:
    """The turns between the legs. A round trip is taken to begin where it is furthest from the farms."""
    index = {leg: number for number, leg in enumerate(legs)}
    inner = [(a, b) for a, b in turns if a in index and b in index]
    while inner:
        rows, columns = np.array([(index[a], index[b]) for a, b in inner]).T
        graph = coo_array((np.ones(len(inner)), (rows, columns)), shape=(len(legs), len(legs)))
        group = connected_components(graph, connection="strong")[1]
        if not (looped := [(a, b) for a, b in inner if group[index[a]] == group[index[b]]]):
            break
        inner.remove(max(looped, key=lambda turn: room_m(turn[0].end) / turns[turn]))
    return set(inner)


def _choices(legs: list[Leg], turns: dict[tuple[Leg, Leg], float], inner: set[tuple[Leg, Leg]]) -> _Choices:
    def mix(leg: Leg) -> Floats:
        return np.asarray(_ships(leg) / max(leg.ships, _TRACE) + _TRACE)

    weights: _Choices = {leg: {} for leg in legs}
    counted: dict[Leg, float] = defaultdict(float)
    for (a, b), ships in turns.items():
        if a in weights:
            key = b if (a, b) in inner else None
            weights[a][key] = weights[a].get(key, 0) + ships * mix(b)
            counted[a] += ships
    for leg, options in weights.items():
        if (stopping := leg.ships - counted[leg]) > _STOPPING_SHARE * leg.ships:
            options[None] = options.get(None, 0) + stopping * mix(leg)
    return {
        leg: {key: weight / sum(options.values()) for key, weight in options.items()}
        for leg, options in weights.items()
    }


def _branches(leg: Leg, choices: _Choices, share: Floats) -> Iterator[tuple[tuple[Leg, ...], Floats]]:
    """The ways on from a leg that enough of its ships take, and always the likeliest."""
    options = {key: share * chance for key, chance in choices[leg].items()}
    likeliest = max(options, key=lambda key: options[key].sum())
    for key, left in options.items():
        if key is likeliest or left.sum() >= _LEAST_SHARE:
            if key is None:
                yield (), left
            else:
                yield from (((key, *rest), end) for rest, end in _branches(key, choices, left))


def _shares(path: tuple[Leg, ...], onward: _Choices, back: _Choices) -> Floats:
    """`[leg, class]`: the probability that a ship on the leg follows the whole path."""
    ahead = [onward[a][b] for a, b in zip(path, (*path[1:], None), strict=True)]
    behind = [back[b][a] for a, b in zip((None, *path[:-1]), path, strict=True)]
    return np.asarray(np.cumprod(behind, axis=0) * np.cumprod(ahead[::-1], axis=0)[::-1] + 1e-300)


def _share_turns(routes: list[Route], turns: dict[tuple[Leg, Leg], float]) -> None:
    through: dict[tuple[Leg, Leg], float] = defaultdict(float)
    for route in routes:
        for turn in pairwise(route.legs):
            through[turn] += route.ships
    for route in routes:
        route.turning = [turns[turn] * route.ships / through[turn] for turn in pairwise(route.legs)]
