"""What it costs a detour to disregard a routeing measure, after rule 10 of the collision regulations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from data_contracts.units import Floats
from route_fit._scenario.chart import Corners, convex_corners
from route_fit._scenario.line import Line, lines_of, unit
from route_fit._scenario.routeing import CHANNELS, DIVIDERS, KEPT_OUT_OF, LANE, Measure, System

# Metres charged for each metre inside, by the angle to the traffic. Ships follow a lane, join it at a small
# angle or cross it at right angles, and enter a separation zone only to cross it.
_IN_A_LANE = ((0, 25, 45, 70, 110, 135, 160), (0, 0, 1, 0, 0, 2, 10))
_IN_A_ZONE = ((45, 70), (10, 0))
_KEPT_OUT = {"area_to_be_avoided": 50.0, "inshore_traffic_zone": 5.0, "roundabout": 5.0}
# For each metre of a channel that the route followed and the detour leaves out.
_BYPASSED = 3.0
_ALONG_DEG = 30.0
_OFF_M = 500.0


def stretches_m(line: Line, measure: Measure) -> Iterator[tuple[float, float]]:
    """From where to where along it a line follows a channel."""
    for piece in np.flatnonzero(measure.angle_deg(line.ahead) < _ALONG_DEG):
        inside = measure.shape & shapely.LineString(line.corners[piece : piece + 2])
        for part in shapely.get_parts(inside) if inside.length else ():
            along_m = (shapely.get_coordinates(part) - line.corners[piece]) @ line.ahead[piece]
            yield line.along_m[piece] + along_m.min(), line.along_m[piece] + along_m.max()


@dataclass(frozen=True, eq=False)
class Rules:
    """The systems that stay where they are, as they bear on a route whose way is now `old`."""

    systems: Sequence[System]
    old: Line

    def cost_m(self, ends: Floats, from_m: Floats, to_m: Floats) -> Floats:
        """For legs `[leg, end, xy]` that replace the old way from one distance along it to another."""
        cost_m, followed_m = np.zeros((2, len(ends)))
        if not self._measures:
            return cost_m
        lines, courses = lines_of(ends), unit(ends[:, 1] - ends[:, 0])
        for measure in self._measures:
            rows = np.flatnonzero(shapely.intersects(measure.shape, lines))
            inside_m = shapely.length(shapely.intersection(measure.shape, lines[rows]))
            angle_deg = measure.angle_deg(courses[rows])
            if measure.kind in CHANNELS:
                followed_m[rows] += inside_m * (angle_deg < _ALONG_DEG)
            if measure.kind in (LANE, *DIVIDERS):
                rates = _IN_A_LANE if measure.kind == LANE else _IN_A_ZONE
                cost_m[rows] += inside_m * np.interp(angle_deg, *rates)
            cost_m[rows] += inside_m * _KEPT_OUT.get(measure.kind, 0)
        had_m = sum(np.clip(to_m, *span) - np.clip(from_m, *span) for span in self._followed_m)
        return np.asarray(cost_m + _BYPASSED * np.maximum(had_m - followed_m, 0))

    @cached_property
    def corners(self) -> Corners:
        """Where a way round the end of a scheme, or round an area, can turn."""
        shapes = [each.shape for each in self.systems if each.is_scheme or each.kind in KEPT_OUT_OF]
        return convex_corners(
            shapely.union_all(shapes).buffer(1.5 * _OFF_M, quad_segs=2).simplify(_OFF_M / 4)
        )

    def broken(self, ends: Floats) -> list[System]:
        """The systems that some legs sail against, along the zone of, or through although ships keep out."""
        lines, courses = lines_of(ends), unit(ends[:, 1] - ends[:, 0])

        def breaks(measure: Measure) -> bool:
            angle_deg = measure.angle_deg(courses)
            is_wrong = angle_deg < _ALONG_DEG if measure.kind in DIVIDERS else angle_deg > 180 - _ALONG_DEG
            if measure.kind in KEPT_OUT_OF:
                is_wrong = np.full(len(ends), not measure.shape.intersects(self._old_shape))
            return bool(shapely.length(shapely.intersection(measure.shape, lines[is_wrong])).sum() > _OFF_M)

        return [system for system in self.systems if any(map(breaks, system.measures))]

    @cached_property
    def _old_shape(self) -> shapely.LineString:
        return shapely.LineString(self.old.corners)

    @cached_property
    def _measures(self) -> list[Measure]:
        """An area is given a berth. One that the route sails through already is open to its ships."""
        found = []
        for measure in (each for system in self.systems for each in system.measures):
            if measure.kind not in KEPT_OUT_OF:
                found.append(measure)
            elif apart_m := measure.shape.distance(self._old_shape):
                found.append(replace(measure, shape=measure.shape.buffer(min(_OFF_M, apart_m / 2), 2)))
        shapely.prepare([measure.shape for measure in found])
        return found

    @cached_property
    def _followed_m(self) -> list[tuple[float, float]]:
        channels = (measure for measure in self._measures if measure.kind in CHANNELS)
        return [span for measure in channels for span in stretches_m(self.old, measure)]
