"""Give the lanes beside a farm an inner edge, as real lanes have.

The edge follows the farm's safety zone. Ships close up to it before they arrive, and spread out again after.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely

from data_contracts.units import Floats
from route_fit._scenario.chart import Chart
from route_fit._scenario.line import dot, unit
from route_fit._scenario.outlines import Outline
from route_fit._scenario.rerouting.network import Leg, LegNetwork, Node
from route_fit._scenario.rerouting.squeezing import extent_m, squeezed
from route_fit._scenario.rerouting.trip import APPROACH_M

_STEP_M = 100.0
# The innermost ships alter course by about ten degrees, or by more where a lane is very wide.
_SLOPE = 1 / 6
# An edge is drawn with straight pieces that are this true, as a share of the lane's sigma, and this long.
_DETAIL, _SHORTEST_M = 0.1, 1000.0
# An edge carries on to the next leg if this share of that leg's ships make the turn.
_MAIN_STREAM = 0.3
# A centre line that passes this near to a moved waypoint is put through it.
_ON_WAYPOINT_M = 25.0


@dataclass(eq=False)
class _Edges:
    """`[side, station]`: metres from a leg's centre line to an obstacle, and to the lane's edge."""

    along_m: Floats
    room_m: Floats
    edge_m: Floats
    slope: float

    def hold(self, limit_m: Floats) -> bool:
        """Bring the edges within a limit, with a taper before and after. Tells whether they moved."""
        if not (limit_m < self.edge_m - 1).any():
            return False
        rise_m, held_m = self.slope * self.along_m, np.minimum(self.edge_m, limit_m)
        after_m = np.minimum.accumulate(held_m - rise_m, axis=1) + rise_m
        before_m = np.minimum.accumulate((held_m + rise_m)[:, ::-1], axis=1)[:, ::-1] - rise_m
        self.edge_m = np.minimum(after_m, before_m)
        return True

    def meet(self, end: int, edge_m: Floats) -> bool:
        limit_m = np.full_like(self.edge_m, np.inf)
        limit_m[:, end] = edge_m
        return self.hold(limit_m)


def keep_off(network: LegNetwork, legs: Sequence[Leg], chart: Chart) -> list[Leg]:
    """Squeeze the lanes that reach into a safety zone, and give the legs that were changed."""
    borders = {outline: _border(outline) for outline in (*chart.planned, *chart.existing)}
    edges = {leg: _edges(leg, network, chart, borders) for leg in legs}
    turns = [
        (a, b, ships)
        for (a, b), ships in network.turns.items()
        if a in edges and b in edges and dot(a.ahead, b.ahead) > 0
    ]
    has_moved = True
    while has_moved:
        has_moved = False
        for a, b, ships in turns:
            if ships > _MAIN_STREAM * a.ships:
                has_moved |= edges[a].meet(-1, edges[b].edge_m[:, 0])
            if ships > _MAIN_STREAM * b.ships:
                has_moved |= edges[b].meet(0, edges[a].edge_m[:, -1])
    changes = {leg: pieces for leg in legs if (pieces := _pieces(leg, edges[leg]))}
    network.exchange(changes)
    _move_waypoints(network, {piece for pieces in changes.values() for piece in pieces})
    return list(changes)


def _move_waypoints(network: LegNetwork, changed: set[Leg]) -> None:
    """A detour's own waypoints move out with its ships, so that its centre lines still meet in the bends."""
    meeting: dict[Node, list[tuple[Leg, int]]] = defaultdict(list)
    for leg in network.legs:
        for end, node in enumerate((leg.start, leg.end)):
            meeting[node].append((leg, end))
    moved: dict[Node, Node] = {}
    for node, ends in meeting.items():
        if all(leg.link_id is None for leg, _ in ends) and any(leg in changed for leg, _ in ends):
            normals = np.array([leg.axis.starboard for leg, _ in ends])
            offset_m, ships = np.array([(leg.offset_m[end], leg.ships) for leg, end in ends]).T
            outwards = unit((ships * offset_m) @ normals)
            if (across := normals @ outwards).any():
                moved[node] = Node(node.xy + outwards * (ships @ (offset_m * across)) / (ships @ across**2))

    def following(leg: Leg) -> Leg:
        start, end = nodes = [moved.get(node, node) for node in (leg.start, leg.end)]
        offset_m = (
            leg.offset_m - np.array([start.xy - leg.start.xy, end.xy - leg.end.xy]) @ leg.axis.starboard
        )
        is_on_it = (np.abs(offset_m) < _ON_WAYPOINT_M) & [node not in (leg.start, leg.end) for node in nodes]
        return replace(leg, start=start, end=end, offset_m=np.where(is_on_it, 0, offset_m))

    network.exchange({leg: [following(leg)] for node in moved for leg, _ in meeting[node]})


def _border(outline: Outline) -> Floats:
    return shapely.get_coordinates(outline.shape.buffer(outline.edge_m).exterior.segmentize(_STEP_M))


def _edges(leg: Leg, network: LegNetwork, chart: Chart, borders: dict[Outline, Floats]) -> _Edges:
    length_m, reach_m = leg.axis.length_m, extent_m(leg.distribution).max(axis=1)
    along_m = np.linspace(0, length_m, int(length_m // _STEP_M) + 2)
    room_m = np.full((2, len(along_m)), np.inf)
    for outline in (*chart.planned, *(chart.existing if leg.link_id is None else ())):
        if not outline.edge_m < outline.shape.distance(leg.shape) < 2 * reach_m.max() + outline.edge_m:
            continue
        spare_m = np.zeros(2)
        if outline not in chart.planned:
            # Beside a built farm, a detour may reach as far in as its ships were seen to.
            had_m = min(outline.shape.distance(network.whole[link].shape) for link in leg.load)
            spare_m = np.maximum(reach_m + outline.edge_m - had_m, 0)
        at_m, offset_m = leg.axis.locate(borders[outline])
        abeam = (at_m > -_STEP_M) & (at_m < length_m + _STEP_M)
        aside_m = offset_m[abeam] - np.interp(at_m[abeam], (0, length_m), leg.offset_m)
        side, station = (aside_m > 0).astype(int), np.clip(at_m[abeam] / along_m[1], 0, len(along_m) - 1)
        # What lies just beyond an end may be dead ahead, and is the next leg's to pass.
        aside_m = np.maximum(np.abs(aside_m), outline.edge_m / 2) + spare_m[side]
        for nearest in (np.floor(station), np.ceil(station)):
            np.minimum.at(room_m, (side, nearest.astype(int)), aside_m)
    slope = max(_SLOPE, float(leg.distribution.sigma_m.mean()) / APPROACH_M)
    edges = _Edges(along_m, room_m, np.full_like(room_m, np.inf), slope)
    edges.hold(room_m)
    return edges


def _pieces(leg: Leg, edges: _Edges) -> list[Leg]:
    """The leg in as few pieces as follow its edges, or none if it is within them already."""
    along = edges.along_m / edges.along_m[-1]
    had_m = np.array([np.interp(along, (0, 1), ends) for ends in extent_m(leg.distribution)])
    inset_m = np.maximum(had_m - edges.edge_m, 0)
    detail_m = _DETAIL * float(leg.distribution.sigma_m.mean())
    inset_m[inset_m < detail_m / 2] = 0
    if not inset_m.any():
        return []
    knots = _knots(inset_m, detail_m, edges.along_m)
    drawn_m = np.array([np.interp(along, along[knots], side[knots]) for side in inset_m])
    # Where a straight piece would cut the corner of the safety zone, both of its ends are brought in.
    over_m, more_m = np.maximum(had_m - drawn_m - edges.room_m, 0), np.zeros_like(had_m)
    over_m[over_m < detail_m / 2] = 0
    for a, b in pairwise(knots):
        more_m[:, [a, b]] = np.maximum(more_m[:, [a, b]], over_m[:, a : b + 1].max(axis=1, keepdims=True))
    edge_m = np.maximum(had_m - inset_m - more_m, (had_m - inset_m) / 2)
    pieces = []
    for piece, ends in zip(leg.cut(along[knots[1:-1]].tolist()), pairwise(knots), strict=True):
        distribution, shift_m = squeezed(piece.distribution, edge_m[:, ends])
        pieces.append(
            replace(
                piece, offset_m=piece.offset_m + shift_m, distribution=distribution, has_own_distribution=True
            )
        )
    return pieces


def _knots(values_m: Floats, tolerance_m: float, along_m: Floats) -> list[int]:
    """The stations between which `[side, station]` is nearly straight (Douglas and Peucker's method)."""
    knots = [0, len(along_m) - 1]
    while True:
        off_m = np.abs(values_m - [np.interp(along_m, along_m[knots], side[knots]) for side in values_m])
        off_m = off_m.max(axis=0) * (np.abs(along_m[:, None] - along_m[knots]).min(axis=1) >= _SHORTEST_M)
        if off_m.max() <= tolerance_m:
            return knots
        knots = sorted([*knots, int(off_m.argmax())])
