"""Routeing measures in projected metres, and those of them that a plan stands in the way of."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
import shapely
from scipy.sparse.csgraph import connected_components
from shapely.geometry.base import BaseGeometry

from data_contracts import Area, InputError
from data_contracts.scenario import RouteingConflicts
from data_contracts.shapes import shapes_to_metres
from data_contracts.units import NAUTICAL_MILE_M, Floats
from route_fit._scenario.line import dot, norm, unit
from route_fit._scenario.outlines import Outline

LANE = "traffic_lane"
DIVIDERS = ("separation_zone", "separation_line")
# Ships sail along these, and keep out of those.
CHANNELS = (LANE, "deep_water_route", "two_way_route", "recommended_route", "fairway")
KEPT_OUT_OF = ("area_to_be_avoided", "inshore_traffic_zone", "roundabout")
_SCHEME = (LANE, *DIVIDERS, "scheme_boundary")
# The width of a channel, and of anything else, that is drawn as a line and states none.
_CHANNEL_M, _LINE_M = NAUTICAL_MILE_M, 200.0
# The parts of a scheme touch, give or take the drawing. Lanes drawn without their zone lie abreast.
_TOUCHING_M, _ABREAST_M = 300.0, 5 * NAUTICAL_MILE_M
_PARALLEL = np.cos(np.radians(30))


@dataclass(frozen=True, eq=False)
class Measure:
    """An area. Its traffic runs along `ahead`, and also against it unless it `is_one_way`."""

    kind: str
    name: str | None
    shape: BaseGeometry
    ahead: Floats
    is_one_way: bool = False

    def angle_deg(self, courses: Floats) -> Floats:
        """Between its traffic and each of some unit vectors."""
        cosine = dot(courses, self.ahead)
        return np.degrees(np.arccos(np.clip(cosine if self.is_one_way else np.abs(cosine), -1, 1)))


@dataclass(frozen=True, eq=False)
class System:
    """Measures that can only be moved together: a whole separation scheme, or any other measure alone."""

    measures: tuple[Measure, ...]

    @property
    def is_scheme(self) -> bool:
        return self.measures[0].kind in _SCHEME

    @property
    def kind(self) -> str:
        return "traffic_separation_scheme" if self.is_scheme else self.measures[0].kind

    @property
    def name(self) -> str | None:
        """A scheme's name is most often on its zone, since its lanes may be named by their direction."""
        zones_first = sorted(self.measures, key=lambda measure: measure.kind not in DIVIDERS)
        return next((measure.name for measure in zones_first if measure.name), None)

    @cached_property
    def shape(self) -> BaseGeometry:
        return shapely.union_all([measure.shape for measure in self.measures])

    def __str__(self) -> str:
        words = self.kind.replace("_", " ").replace("two way", "two-way").replace("deep water", "deep-water")
        return f"the {words} '{self.name}'" if self.name else f"a {words}"

    def obstacles(self, outlines: Sequence[Outline]) -> list[Outline]:
        """The outlines whose safety zone lies on it, or whose clearance spans one of its channels."""
        if self.kind in ("area_to_be_avoided", "inshore_traffic_zone"):
            return []
        return [
            outline
            for outline in outlines
            if outline.shape.dwithin(self.shape, outline.edge_m)
            or any(_is_spanned(each, outline) for each in self.measures if each.kind in CHANNELS)
        ]


def _is_spanned(channel: Measure, outline: Outline) -> bool:
    if not outline.shape.dwithin(channel.shape, outline.clearance_m):
        return False
    left = channel.shape - outline.shape.buffer(outline.clearance_m)
    return bool(left.is_empty or shapely.get_num_geometries(left) > shapely.get_num_geometries(channel.shape))


def systems_of(table: pl.DataFrame, area: Area) -> list[System]:
    """The systems in a `RouteingMeasures` table."""
    drawn = [list(_measures(row, area)) for row in table.rows(named=True)]
    systems = [System(tuple(own)) for own in drawn if own and own[0].kind not in _SCHEME]
    if not (parts := [measure for own in drawn for measure in own if measure.kind in _SCHEME]):
        return systems
    shapes, together = [part.shape for part in parts], np.zeros((len(parts), len(parts)), bool)
    for a, b in shapely.STRtree(shapes).query(shapes, "dwithin", _ABREAST_M).T:
        together[a, b] = a < b and _belong_together(parts[a], parts[b])
    count, group = connected_components(together, directed=False)
    return [System(tuple(parts[i] for i in np.flatnonzero(group == n))) for n in range(count)] + systems


def _belong_together(a: Measure, b: Measure) -> bool:
    if a.shape.dwithin(b.shape, _TOUCHING_M):
        return True
    if {a.kind, b.kind} - {LANE, *DIVIDERS} or LANE not in (a.kind, b.kind):
        return False
    facing = -dot(a.ahead, b.ahead) if a.is_one_way and b.is_one_way else abs(dot(a.ahead, b.ahead))
    across = unit(np.diff(shapely.get_coordinates(shapely.shortest_line(a.shape, b.shape)), axis=0)[0])
    return bool(facing > _PARALLEL and abs(dot(across, a.ahead)) < 0.5)


def _measures(row: dict[str, Any], area: Area) -> Iterator[Measure]:
    """A line gives one measure for each of its straight pieces."""
    kind, name, bearing_deg = row["kind"], row["name"], row["direction_deg"]
    degrees = shapely.from_wkt(row["wkt"], on_invalid="ignore")
    if degrees is None or shapely.get_dimensions(degrees) < 1:
        raise InputError(f"The routeing measure '{row['wkt'][:60]}' is not a polygon or a line.")
    for part in shapely.get_parts(shapes_to_metres(degrees, area)):
        if isinstance(part, shapely.LineString):
            width_m = row["width_m"] or (_CHANNEL_M if kind in CHANNELS else _LINE_M)
            for ends in pairwise(shapely.get_coordinates(part.simplify(20))):
                strip = shapely.LineString(ends).buffer(width_m / 2, cap_style="flat")
                if strip.area:
                    yield Measure(kind, name, strip, unit(ends[1] - ends[0]), kind == LANE)
        elif (shape := shapely.make_valid(part, method="structure")).area:
            if kind == LANE and bearing_deg is not None:
                yield Measure(kind, name, shape, _on_bearing(shape, bearing_deg, area), True)
            else:
                sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(shape))[:3], axis=0)
                yield Measure(kind, name, shape, unit(sides[norm(sides).argmax()]))


def _on_bearing(shape: BaseGeometry, bearing_deg: float, area: Area) -> Floats:
    """A true bearing as a unit vector of the projection, whose north is true only on its middle meridian."""
    middle = shapely.get_coordinates(shape.centroid)
    north = unit(area.to_metres(area.to_degrees(middle).with_columns(pl.col("lat") + 0.01)) - middle)[0]
    angle = np.arctan2(*north) + np.radians(bearing_deg)
    return np.array([np.sin(angle), np.cos(angle)])


def conflicts(systems: Sequence[System], outlines: Sequence[Outline]) -> pl.DataFrame:
    """A `RouteingConflicts` table without its scenario, with the separation schemes first."""
    rows = []
    for system in systems:
        if obstacles := system.obstacles(outlines):
            names = " and ".join(dict.fromkeys(outline.name for outline in obstacles))
            subject = "The scheme" if system.is_scheme else "That measure"
            text = (
                f"{subject} itself would have to be moved: {system} cannot stay where it is beside {names}. "
                "That is for the authority that adopted it to decide, and the figures assume that it does."
            )
            rows.append((system.kind, system.name, names, text))
    schema = RouteingConflicts.create_empty().drop("scenario").schema
    return pl.DataFrame(rows, schema, orient="row").unique(maintain_order=True)
