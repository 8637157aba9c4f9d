"""The part of the chart that detours have come near. Soundings elsewhere cost nothing, however detailed."""

import shapely
from shapely.geometry.base import BaseGeometry

from route_fit._scenario.chart import Chart

# The shore is taken in this far to each side of a way, and three times as far with each further try.
_FIRST_M = 4000.0


class Survey:
    """`chart` has only the land and shoals that have been taken in so far."""

    def __init__(self, whole: Chart) -> None:
        self._whole = whole
        self._region: BaseGeometry = shapely.Polygon()
        self.chart = whole.near(self._region)

    def widen(self, lines: BaseGeometry, depth_m: float, tries: int) -> bool:
        """Take in the shore about some lines, and tell whether they come near any that was not known."""
        reach_m = 1.5 * self._whole.shore_clearance_m
        if not self._whole.has_shore(lines.buffer(reach_m) - self._region, depth_m):
            return False
        self._region |= lines.buffer(reach_m + _FIRST_M * 3**tries).oriented_envelope
        self.chart = self._whole.near(self._region)
        return True
