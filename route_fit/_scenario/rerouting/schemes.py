"""A separation scheme with a farm on it moves as a whole: both lanes to one side, as far apart as before."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from data_contracts.units import Floats
from route_fit._scenario.chart import Chart
from route_fit._scenario.line import Line, dot, starboard
from route_fit._scenario.outlines import Outline
from route_fit._scenario.rerouting.opposites import Opposite
from route_fit._scenario.rerouting.routes import Route
from route_fit._scenario.rerouting.rules import stretches_m
from route_fit._scenario.rerouting.trip import APPROACH_M
from route_fit._scenario.routeing import LANE, System

# A route uses a scheme if it follows a lane for this far, near the farm.
_FOLLOWED_M = 1000.0
_BARRIER_M = 50_000.0


@dataclass(frozen=True, eq=False)
class MovingScheme:
    """A scheme, the outlines in its way, and the routes that use it there, the busiest first.

    A `side` is 1 for the starboard side of the busiest route, and -1 for its port side.
    """

    system: System
    outlines: Sequence[Outline]
    routes: Sequence[Route]

    @cached_property
    def middle(self) -> Floats:
        return np.array(self.outlines[0].shape.representative_point().coords[0])

    @cached_property
    def abeam(self) -> Floats:
        return starboard(self.routes[0].line.locate(self.middle).ahead)

    @cached_property
    def main_routes(self) -> list[Route]:
        """The busiest route of each direction."""
        return [self.routes[0], *[route for route in self.routes if self._sense(route) < 0][:1]]

    def barrier(self, side: int) -> shapely.MultiLineString:
        """Lines from the outlines out to the other side."""
        middles = [shapely.get_coordinates(each.shape.representative_point())[0] for each in self.outlines]
        across = starboard(self.routes[0].line.locate(np.array(middles)).ahead)
        return shapely.MultiLineString(list(zip(middles, middles - side * _BARRIER_M * across, strict=True)))

    def inner_first(self, side: int) -> list[Route]:
        """The lane that will pass next to the farm comes first, each with its busiest route in front."""
        inner = min(self.main_routes, key=lambda route: side * self._offset_m(route))
        return sorted(self.routes, key=lambda route: self._sense(route) != self._sense(inner))

    def opposite(self, route: Route) -> Opposite | None:
        """The main route of the other lane, with the whole gap to it."""
        for other in self.main_routes:
            if self._sense(other) != self._sense(route):
                gap_m = self._sense(route) * (self._offset_m(other) - self._offset_m(route))
                return Opposite(other, gap_m, 1.0, is_in_scheme=True)
        return None

    def separation_m(self, lines: Sequence[Line]) -> float:
        """The least distance between the lines of the two main routes, beside the outlines."""
        near = shapely.union_all([outline.shape for outline in self.outlines])
        one, other = (shapely.LineString(line.corners) for line in lines)
        return float((one & near.buffer(near.distance(one) + APPROACH_M / 4)).distance(other))

    def _sense(self, route: Route) -> int:
        return 1 if dot(starboard(route.line.locate(self.middle).ahead), self.abeam) > 0 else -1

    def _offset_m(self, route: Route) -> float:
        return -self._sense(route) * float(route.line.locate(self.middle).starboard_m)


def moving_schemes(routes: Sequence[Route], chart: Chart) -> Iterator[MovingScheme]:
    """The schemes that cannot stay, and have a blocked route. A route belongs to one of them at most."""
    free = sorted(routes, key=lambda route: -route.ships)
    for system in chart.routeing:
        if not system.is_scheme or not (outlines := system.obstacles(chart.planned)):
            continue
        users = [route for route in free if _follows(route.line, system, outlines)]
        if any({*chart.blocking(shapely.LineString(route.line.corners))} & {*outlines} for route in users):
            free = [route for route in free if route not in users]
            yield MovingScheme(system, outlines, users)


def _follows(line: Line, system: System, outlines: Sequence[Outline]) -> bool:
    along_m = line.locate(np.vstack([shapely.get_coordinates(outline.shape) for outline in outlines])).along_m
    near_m = along_m.min() - APPROACH_M / 2, along_m.max() + APPROACH_M / 2
    lanes = (measure for measure in system.measures if measure.kind == LANE)
    followed_m = sum(np.ptp(np.clip(span, *near_m)) for lane in lanes for span in stretches_m(line, lane))
    return bool(followed_m > _FOLLOWED_M)
