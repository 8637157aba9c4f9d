"""Measure a scenario: routes to farms, farms to each other and to schemes, and closest approaches."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, pairwise

import numpy as np
import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import Area, TrafficImage
from data_contracts.distances import TABLES
from data_contracts.geometry import Axis, link_axes
from data_contracts.shapes import Shapes
from data_contracts.units import NAUTICAL_MILE_M, Floats
from route_fit._groups import groups_of
from route_fit._lateral.distribution import Component, share_to_port
from route_fit._scenario.line import compass_point, dot, starboard, unit
from route_fit._scenario.outlines import Outline
from route_fit._scenario.routeing import System
from route_fit._tables import distributions_of
from route_fit._tracks.activity import SAFETY_ZONE_M

BANDS_M = np.array([0, SAFETY_ZONE_M, *(NAUTICAL_MILE_M * np.array([0.5, 1, 1.5, 2, 3, 4]))])
_ROUTES_M, _NEIGHBOURS_M = 5 * NAUTICAL_MILE_M, 10 * NAUTICAL_MILE_M
_CORRIDOR = np.array([0.05, 0.5, 0.95])
# Each of these stands for as many ships. A ship is taken to keep its rank across the lane from link to link.
_RANKS = (np.arange(1000) + 0.5) / 1000
_STATIONS, _REACH_SPREADS = np.linspace(0, 1, 3), 5.0
# PIANC's standard ship.
_COVERED = 0.985


def existing_farms(outlines: Sequence[Outline], area: Area) -> list[Outline]:
    """The outlines of existing structures, named by where they are."""
    middles = np.array([outline.shape.centroid.coords[0] for outline in outlines]).reshape(-1, 2)
    return [
        replace(outline, names=(f"existing, {abs(lat):.2f}°{'NS'[lat < 0]} {abs(lon):.2f}°{'EW'[lon < 0]}",))
        for outline, (lon, lat) in zip(outlines, area.to_degrees(middles).rows(), strict=True)
    ]


def measure(
    image: TrafficImage, planned: Sequence[Outline], existing: Sequence[Outline], systems: Sequence[System]
) -> dict[str, pl.DataFrame]:
    """The tables of `data_contracts.distances` that describe one scenario, without that column."""
    lanes, new = Lanes(image), [outline for outline in planned if not outline.is_closed]
    farms = [*new, *existing]
    rows = {
        "route_distances": [row for farm in farms for row in _routes(lanes, farm, farm in new)],
        "farm_gaps": list(_gaps(lanes, farms)),
        "scheme_distances": [row for farm in farms for row in _schemes(farm, systems)],
        "passing_assumed": list(_bands(lanes, new)),
    }
    return {
        name: pl.DataFrame(own, TABLES[name].create_empty().drop("scenario").schema, orient="row")
        for name, own in rows.items()
    }


@dataclass(frozen=True, eq=False)
class Lanes:
    """An image's links as the tracks of their ships."""

    image: TrafficImage

    @cached_property
    def ships(self) -> dict[int, float]:
        return dict(self.image.links.filter(pl.col("ships_per_year") > 0)["link_id", "ships_per_year"].rows())

    @cached_property
    def axes(self) -> dict[int, Axis]:
        return link_axes(self.image)

    @cached_property
    def turns(self) -> list[tuple[int, int, float]]:
        """Those of ships that go on, and do not turn about."""
        return [
            (a, b, ships)
            for a, b, ships in self.image.turns.sort("from_link", "to_link").rows()
            if a in self.ships and b in self.ships and dot(self.axes[a].ahead, self.axes[b].ahead) > -0.5
        ]

    def near(self, shape: BaseGeometry, metres: float) -> list[int]:
        """The links on which any ships may come so near to a shape."""
        return [link for link in self.ships if shape.dwithin(self._lines[link], metres + self._reach_m(link))]

    def tracks(self, link: int, ranks: Floats) -> Shapes:
        """The lines to port of which these shares of a link's ships sail."""
        axis, distribution = self.axes[link], self._distributions[link]
        offsets_m = [_quantiles_m(distribution, along, ranks) for along in _STATIONS.tolist()]
        on_axis = axis.start + np.outer(_STATIONS, axis.end - axis.start)
        return np.asarray(shapely.linestrings(on_axis + np.transpose(offsets_m)[..., None] * axis.starboard))

    def passages_within(self, shape: BaseGeometry, limits_m: Floats) -> Floats:
        """Ships a year that come within each distance of a shape. Each passage counts once."""
        apart_m = {
            link: shapely.distance(shape, self.tracks(link, _RANKS))
            for link in self.near(shape, float(limits_m.max()))
        }
        counted = [(self.ships[link], metres) for link, metres in apart_m.items()]
        for a, b, ships in self.turns:
            if a in apart_m and b in apart_m:
                counted.append(
                    (-min(ships, self.ships[a], self.ships[b]), np.maximum(apart_m[a], apart_m[b]))
                )
        within = [ships * (metres[:, None] <= limits_m).mean(axis=0) for ships, metres in counted]
        return np.maximum.accumulate(np.sum([np.zeros(len(limits_m)), *within], axis=0).clip(0))

    def standard_length_m(self, links: Sequence[int]) -> float | None:
        fleet = self.image.link_traffic.filter(pl.col("link_id").is_in(links)).sort("length_m")
        covered = fleet.filter(pl.col("ships_per_year").cum_sum() >= _COVERED * pl.sum("ships_per_year"))
        return covered["length_m"][0] if len(covered) else None

    @cached_property
    def stream(self) -> dict[int, int]:
        """A number that is the same for links of which each is the other's main way on or way in."""
        busiest_last = sorted(self.turns, key=lambda turn: turn[2])
        onward, inward = {a: b for a, b, _ in busiest_last}, {b: a for a, b, _ in busiest_last}
        index = {link: number for number, link in enumerate(self.ships)}
        pairs = np.array([(index[a], index[b]) for a, b in onward.items() if inward[b] == a], int).reshape(
            -1, 2
        )
        return dict(zip(index, groups_of(pairs, len(index)).tolist(), strict=True))

    @cached_property
    def names(self) -> dict[int, str]:
        rows = self.image.links["link_id", "route", "moved_from"].rows()
        return {link: route or f"link {link if origin is None else origin}" for link, route, origin in rows}

    @cached_property
    def _distributions(self) -> dict[int, list[Component]]:
        return distributions_of(self.image.lateral)

    @cached_property
    def _lines(self) -> dict[int, shapely.LineString]:
        return {link: shapely.LineString(axis.ends) for link, axis in self.axes.items()}

    def _reach_m(self, link: int) -> float:
        return max(
            float((np.abs(part.centre_m) + _half_width_m(part)).max()) for part in self._distributions[link]
        )


def _half_width_m(part: Component) -> Floats:
    return part.spread_m * (_REACH_SPREADS if part.kind == "normal" else 1)


def _quantiles_m(distribution: list[Component], along: float, ranks: Floats) -> Floats:
    ends = np.array([1 - along, along])
    grid = [
        (part.centre_m + np.linspace(-1, 1, 101)[:, None] * _half_width_m(part)) @ ends
        for part in distribution
    ]
    offsets_m = np.unique(grid)
    return np.asarray(np.interp(ranks, share_to_port(distribution, along, offsets_m), offsets_m))


def _routes(lanes: Lanes, farm: Outline, is_planned: bool) -> Iterator[tuple[object, ...]]:
    tracks = {link: lanes.tracks(link, _CORRIDOR) for link in lanes.near(farm.shape, _ROUTES_M)}
    corridors = {
        link: shapely.Polygon([*port.coords, *other.coords[::-1]])
        for link, (port, _, other) in tracks.items()
    }
    apart_m = {
        link: (farm.shape.distance(corridors[link]), farm.shape.distance(tracks[link][1])) for link in tracks
    }
    streams: dict[int, list[int]] = defaultdict(list)
    for link in sorted(tracks, key=apart_m.__getitem__):
        streams[lanes.stream[link]].append(link)
    # A branch that only leads to or from a nearer link is part of that link's route.
    branches = {
        own
        for a, b, ships in lanes.turns
        for own, other in ((a, b), (b, a))
        if own in apart_m
        and other in apart_m
        and ships > lanes.ships[own] / 2
        and apart_m[other] < apart_m[own]
    }
    for link, *_ in streams.values():
        if link in branches or apart_m[link][0] > _ROUTES_M:
            continue
        port, middle, other = tracks[link]
        on_farm, on_track = map(shapely.Point, shapely.shortest_line(farm.shape, middle).coords)
        towards = (
            shapely.get_coordinates(on_farm if apart_m[link][1] else farm.shape.centroid)[0]
            - on_track.coords[0]
        )
        axis = lanes.axes[link]
        yield (
            lanes.names[link],
            compass_point(axis.ahead),
            link,
            farm.name,
            is_planned,
            "starboard" if dot(towards, axis.starboard) > 0 else "port",
            lanes.ships[link],
            lanes.standard_length_m([link]),
            port.distance(on_track) + other.distance(on_track),
            *apart_m[link],
        )


def _gaps(lanes: Lanes, farms: Sequence[Outline]) -> Iterator[tuple[object, ...]]:
    for one, other in combinations(farms, 2):
        if not 0 < one.shape.distance(other.shape) <= _NEIGHBOURS_M:
            continue
        line = shapely.shortest_line(one.shape, other.shape)
        if any(third.shape.intersects(line) for third in farms if third not in (one, other)):
            continue
        through = starboard(unit(np.diff(shapely.get_coordinates(line), axis=0)[0]))
        spans_m = [shapely.get_coordinates(farm.shape) @ through for farm in (one, other)]
        length_m = max(min(map(np.max, spans_m)) - max(map(np.min, spans_m)), 0)
        shares = {
            link: shapely.intersects(line, lanes.tracks(link, _RANKS)).mean() for link in lanes.near(line, 0)
        }
        ships = sum(lanes.ships[link] * share for link, share in shares.items())
        used = [link for link, share in shares.items() if share > 0.05]
        yield one.name, other.name, line.length, length_m, ships, lanes.standard_length_m(used)


def _schemes(farm: Outline, systems: Sequence[System]) -> Iterator[tuple[object, ...]]:
    for system in systems:
        if system.is_scheme and farm.shape.dwithin(system.shape, _NEIGHBOURS_M):
            nearest = min(system.measures, key=lambda each: each.shape.distance(farm.shape))
            line = shapely.shortest_line(nearest.shape, farm.shape)
            away = unit(np.diff(shapely.get_coordinates(line), axis=0)[0])
            yield (
                farm.name,
                system.name or "unnamed",
                line.length,
                bool(abs(dot(away, nearest.ahead)) > 0.5**0.5),
            )


def _bands(lanes: Lanes, farms: Sequence[Outline]) -> Iterator[tuple[object, ...]]:
    if not farms:
        return
    within = lanes.passages_within(shapely.union_all([farm.shape for farm in farms]), BANDS_M[1:])
    if within[-1]:
        for band, ships in zip(pairwise(BANDS_M), np.diff(within, prepend=0), strict=True):
            yield *band, ships, ships / within[-1]
