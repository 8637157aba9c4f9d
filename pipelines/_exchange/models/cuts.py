"""Cut an image's links into pieces that IWRAP and OMRAT can hold.

Their legs have one lateral distribution from end to end, and their ships cross only at waypoints.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, pairwise

import numpy as np
import polars as pl
import shapely

from data_contracts import TrafficImage
from data_contracts.geometry import Axis, link_axes
from data_contracts.image import LinkOrigins, Turns
from data_contracts.units import Floats
from route_fit.internal import with_positions

# The centre and spread at the middle of a piece are right all along it, to this share of the spread.
_TOLERANCE = 0.1
_MOST_PIECES = 20
_SHORTEST_M = 10.0
IDS_A_LINK = 1000
PIECE_COLUMNS = ("link_id", "piece", "from_waypoint", "to_waypoint", "begin", "finish")

_Leg = tuple[int, int]


def cut_links(image: TrafficImage, *, are_pieces: bool = False) -> TrafficImage:
    """The same traffic on links that are cut where they cross, and where their lanes shift or widen.

    The pieces of link 7 are 7001, 7002 and so on, also if the image's links `are_pieces` already.
    """
    return _cut(image, _cuts(image, crossings(image), _pieces(image)), are_pieces)


def cut_two_way_links(paired: TrafficImage) -> TrafficImage:
    """Cut only the two-way legs of a paired image, whose lanes are seldom parallel to their common axis."""
    drawn = set(paired.links["from_waypoint", "to_waypoint"].rows())
    pieces = {leg: n for leg, n in _pieces(paired).items() if {leg, leg[::-1]} <= drawn}
    return _cut(paired, _cuts(paired, [], pieces), are_pieces=True)


def _cut(image: TrafficImage, cuts: dict[_Leg, list[Floats]], are_pieces: bool) -> TrafficImage:
    axes, links = link_axes(image), image.links["link_id", "from_waypoint", "to_waypoint"].rows()
    ids = count(max(image.waypoints["waypoint_id"]) + 1)
    made: dict[tuple[float, float], int] = defaultdict(lambda: next(ids))
    numbers: dict[int, Iterator[int]] = defaultdict(lambda: count(1))
    pieces = []
    for link, start, end in links:
        axis, points = axes[link], cuts[_leg(start, end)]
        inner = sorted((float(axis.locate(xy)[0]) / axis.length_m, made[xy[0], xy[1]]) for xy in points)
        stops = pairwise([(0.0, start), *inner, (1.0, end)])
        whole = link // IDS_A_LINK if are_pieces else link
        pieces += [
            (link, whole * IDS_A_LINK + next(numbers[whole]), first, last, begin, finish)
            for (begin, first), (finish, last) in stops
        ]
    added = image.area.to_degrees(np.array(list(made), float).reshape(-1, 2))
    added = added.with_columns(waypoint_id=pl.Series(list(made.values()), dtype=pl.Int64))
    waypoints = pl.concat([image.waypoints, added], how="diagonal")
    return in_pieces(image, pl.DataFrame(pieces, PIECE_COLUMNS, orient="row"), waypoints)


def in_pieces(image: TrafficImage, table: pl.DataFrame, waypoints: pl.DataFrame) -> TrafficImage:
    """The image of the pieces in a table of `PIECE_COLUMNS`. `begin` and `finish` are shares of a link."""

    def by_piece(of_links: pl.DataFrame) -> pl.DataFrame:
        return table.join(of_links, on="link_id", maintain_order="left_right").with_columns(link_id="piece")

    def at(share: str, of: str) -> pl.Expr:
        return pl.col(f"{of}_from_m") + pl.col(share) * (pl.col(f"{of}_to_m") - pl.col(f"{of}_from_m"))

    ends = (("from", "begin"), ("to", "finish"))
    lateral = {f"{of}_{end}_m": at(share, of) for of in ("centre", "spread") for end, share in ends}
    return replace(
        image,
        waypoints=waypoints,
        links=with_positions(by_piece(image.links.drop("from_waypoint", "to_waypoint")), waypoints),
        lateral=by_piece(image.lateral).with_columns(**lateral),
        link_traffic=by_piece(image.link_traffic),
        turns=_turns(image, table),
        link_origins=LinkOrigins.create_empty(),
    )


def crossings(image: TrafficImage) -> list[tuple[_Leg, _Leg, Floats]]:
    """Pairs of legs that cross between their waypoints, with the place in metres."""
    axes = _leg_axes(image)
    legs, lines = list(axes), np.array([shapely.LineString(axis.ends) for axis in axes.values()])
    pairs = sorted(shapely.STRtree(lines).query(lines, predicate="crosses").T.tolist())
    return [
        (legs[a], legs[b], shapely.get_coordinates(lines[a] & lines[b])[0])
        for a, b in pairs
        if a < b and not set(legs[a]) & set(legs[b])
    ]


def _leg(start: int, end: int) -> _Leg:
    return min(start, end), max(start, end)


def _leg_axes(image: TrafficImage) -> dict[_Leg, Axis]:
    axes, links = link_axes(image), image.links["link_id", "from_waypoint", "to_waypoint"].rows()
    return {_leg(start, end): axes[link] for link, start, end in links}


def _cuts(
    image: TrafficImage, crossed: list[tuple[_Leg, _Leg, Floats]], pieces: dict[_Leg, int]
) -> dict[_Leg, list[Floats]]:
    """Where each leg is cut. Both of its directions are cut alike, so that they stay one leg."""
    axes = _leg_axes(image)
    cuts: dict[_Leg, list[Floats]] = defaultdict(list)

    def cut(leg: _Leg, xy: Floats) -> None:
        if all(math.dist(xy, other) > _SHORTEST_M for other in (*axes[leg].ends, *cuts[leg])):
            cuts[leg].append(xy)

    for first, second, xy in crossed:
        # Three legs through one place get one waypoint.
        xy = next((old for old in cuts[first] + cuts[second] if math.dist(xy, old) <= _SHORTEST_M), xy)
        cut(first, xy)
        cut(second, xy)
    for leg, number in pieces.items():
        for xy in np.linspace(axes[leg].start, axes[leg].end, number + 1)[1:-1]:
            cut(leg, xy)
    return cuts


def half_change_m(of: str) -> pl.Expr:
    """How far a link's `centre` or `spread` at its ends is from that at mid-link, over its components."""
    return ((pl.col(f"{of}_to_m") - pl.col(f"{of}_from_m")).abs() * pl.col("weight")).sum() / 2


def _pieces(image: TrafficImage) -> dict[_Leg, int]:
    spread_m = (pl.mean_horizontal("spread_from_m", "spread_to_m") * pl.col("weight")).sum()
    change_m = pl.max_horizontal(half_change_m("centre"), half_change_m("spread"))
    needs = image.lateral.group_by("link_id").agg(need=change_m / (_TOLERANCE * spread_m))
    links = image.links.join(needs, on="link_id", maintain_order="left")
    pieces: dict[_Leg, int] = defaultdict(lambda: 1)
    for start, end, need in links["from_waypoint", "to_waypoint", "need"].rows():
        pieces[_leg(start, end)] = max(pieces[_leg(start, end)], min(math.ceil(need), _MOST_PIECES))
    return pieces


def _turns(image: TrafficImage, pieces: pl.DataFrame) -> pl.DataFrame:
    chains: dict[int, list[int]] = defaultdict(list)
    for link, piece in pieces["link_id", "piece"].rows():
        chains[link].append(piece)
    turns = image.turns["from_link", "to_link", "ships_per_year"].rows()
    rows = [(chains[a][-1], chains[b][0], ships) for a, b, ships in turns]
    for link, ships in image.links["link_id", "ships_per_year"].rows():
        rows += [(a, b, ships) for a, b in pairwise(chains[link])]
    return pl.DataFrame(rows, Turns.create_empty().schema, orient="row")
