"""Put opposite links on common axes, so that they are the two directions of one leg.

Routes found in AIS have their own waypoints for each direction. IWRAP and OMRAT count head-on meetings only
within a leg. Here the ships stay where they are: an axis moves, and its offsets change to make up for that.
"""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np
import polars as pl

from data_contracts import TrafficImage
from data_contracts.geometry import Axis, centre_lines, link_axes
from data_contracts.units import Floats
from pipelines._exchange.models.cuts import IDS_A_LINK, PIECE_COLUMNS, in_pieces
from pipelines._exchange.models.opposites import opposite_stretches

# A one-way leg is joined to the end of a two-way leg if that turns it by less than this.
_JOINING_RAD = math.radians(1.5)
_SAME_STOP_M = 25.0

# A waypoint of the image by its id, or a link and a share of its length.
_Stop = int | tuple[int, float]
# The stops that make one waypoint of the model: one, or two of opposite lanes.
_Node = frozenset[_Stop]


class _Piece(NamedTuple):
    link: int
    begin: float
    finish: float


def pair_links(image: TrafficImage) -> TrafficImage:
    """The same traffic on links of which opposite ones share their waypoints, midway between the lanes.

    The pieces of link 7 are 7001, 7002 and so on. An image with nothing to pair is returned as it is.
    """
    stops = _Stops(image)
    nodes: dict[_Piece, tuple[_Node, _Node]] = {}
    for stretch in opposite_stretches(image):
        a, b = stops.piece(stretch.a, *stretch.span_a), stops.piece(stretch.b, *stretch.span_b)
        (a_start, a_end), (b_start, b_end) = stops.ends(a), stops.ends(b)
        nodes[a] = frozenset((a_start, b_end)), frozenset((a_end, b_start))
        nodes[b] = nodes[a][::-1]
    if not nodes:
        return image
    shared: dict[_Stop, _Node] = {stop: node for ends in nodes.values() for node in ends for stop in node}
    pieces = stops.pieces()
    for piece in pieces:
        if piece not in nodes:
            stops.lay_along_lane(piece)
            nodes[piece] = _one_way_ends(piece, stops, shared)

    new_ids = count(max(image.waypoints["waypoint_id"]) + 1)
    ids = dict.fromkeys((node for piece in pieces for node in nodes[piece]), 0)
    for node in ids:
        first, *others = node
        ids[node] = first if isinstance(first, int) and not others else next(new_ids)
    waypoints = image.area.to_degrees(np.array([stops.place(node) for node in ids]))
    numbers: dict[int, int] = defaultdict(int)
    rows = []
    for piece in pieces:
        numbers[piece.link] += 1
        ends = (ids[node] for node in nodes[piece])
        rows.append((piece.link, piece.link * IDS_A_LINK + numbers[piece.link], *ends, *piece[1:]))
    table = pl.DataFrame(rows, PIECE_COLUMNS, orient="row")
    paired = in_pieces(image, table, waypoints.with_columns(waypoint_id=pl.Series(ids.values())))
    return _with_offsets(paired, link_axes(image))


class _Stops:
    """The places at which links are cut."""

    def __init__(self, image: TrafficImage) -> None:
        self._axes, self._lines = link_axes(image), centre_lines(image)
        rows = image.links.sort("link_id")["link_id", "from_waypoint", "to_waypoint"].rows()
        self._waypoints = {link: (start, end) for link, start, end in rows}
        self._shares = {link: [0.0, 1.0] for link in self._waypoints}
        self._on_axis: dict[_Stop, Floats] = {}
        self._on_lane: dict[_Stop, Floats] = {}

    def piece(self, link: int, begin: float, finish: float) -> _Piece:
        """Cut a piece out of a link. An end that is next to an earlier cut is put there."""
        shares, ends = self._shares[link], []
        for share in (begin, finish):
            nearest = shares[np.abs(np.subtract(shares, share)).argmin()]
            if abs(nearest - share) * self._axes[link].length_m > _SAME_STOP_M:
                shares.append(nearest := share)
            ends.append(nearest)
        return _Piece(link, *ends)

    def pieces(self) -> list[_Piece]:
        return [_Piece(link, *span) for link, own in self._shares.items() for span in pairwise(sorted(own))]

    def ends(self, piece: _Piece) -> list[_Stop]:
        found: list[_Stop] = []
        for share in (piece.begin, piece.finish):
            stop = self._waypoints[piece.link][int(share)] if share in (0, 1) else (piece.link, share)
            for places, lines in ((self._on_axis, self._axes), (self._on_lane, self._lines)):
                places.setdefault(stop, np.array([1 - share, share]) @ lines[piece.link].ends)
            found.append(stop)
        return found

    def lay_along_lane(self, piece: _Piece) -> None:
        """Move a one-way piece's cut ends so that its axis has its lane's course.

        A leg of a model has one offset. A lane that slants across its axis would lose its course, and with it
        the angle at which it meets others.
        """
        axis, line = self._axes[piece.link], self._lines[piece.link]
        aside = axis.start - line.start if piece.begin == 0 else (axis.end - line.end) * (piece.finish == 1)
        for stop in self.ends(piece):
            if not isinstance(stop, int):
                self._on_axis[stop] = self._on_lane[stop] + aside

    def place(self, node: _Node) -> Floats:
        places = self._on_axis if len(node) == 1 else self._on_lane
        return np.asarray(np.mean([places[stop] for stop in node], axis=0))


def _one_way_ends(piece: _Piece, stops: _Stops, shared: dict[_Stop, _Node]) -> tuple[_Node, _Node]:
    """Its lane runs parallel to its axis, so it joins a two-way leg only if that hardly moves the axis."""
    ends = stops.ends(piece)
    nodes = [frozenset([stop]) for stop in ends]
    reach_m = math.dist(*map(stops.place, nodes)) * math.tan(_JOINING_RAD)
    for side, stop in enumerate(ends):
        if stop in shared and math.dist(stops.place(shared[stop]), stops.place(nodes[side])) <= reach_m:
            nodes[side] = shared[stop]
    return nodes[0], nodes[1]


def _with_offsets(paired: TrafficImage, old_axes: dict[int, Axis]) -> TrafficImage:
    """Measure the lateral distributions from the new axes."""
    shifts_m = {}
    for piece, axis in link_axes(paired).items():
        old = old_axes[piece // IDS_A_LINK]
        shifts_m[piece] = -old.locate(axis.ends)[1] / (axis.ahead @ old.ahead)
    lateral = paired.lateral.with_columns(
        pl.col(column) + pl.col("link_id").replace_strict({k: float(m[side]) for k, m in shifts_m.items()})
        for side, column in enumerate(("centre_from_m", "centre_to_m"))
    )
    return replace(paired, lateral=lateral)
