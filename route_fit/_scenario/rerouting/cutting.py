"""Cut the long links near what is planned, so that a detour has places at which to leave them."""

from collections.abc import Iterator, Sequence
from functools import partial

import shapely

from data_contracts import TrafficImage
from route_fit._scenario.chart import Chart
from route_fit._scenario.line import Line
from route_fit._scenario.rerouting.network import Leg, LegNetwork
from route_fit._scenario.rerouting.rules import stretches_m
from route_fit._scenario.rerouting.trip import APPROACH_M
from route_fit._scenario.routeing import CHANNELS, System

# Routes may change within this distance of what is planned. A way round is sought within it, then further.
REACH_M, FURTHEST_M = 30_000.0, 100_000.0
# A long link can be left or joined abreast of a farm, and this far before and after it.
_CUTS_M, _CUT_GAP_M = (0.0, APPROACH_M, 2.2 * APPROACH_M), 2000.0
_SPARE_M = 150.0


def cut_network(image: TrafficImage, chart: Chart) -> LegNetwork:
    """The image's legs, with the long links near what is planned cut where a detour may leave them."""
    return LegNetwork(image, partial(_cuts, chart=chart, systems=staying_systems(chart)))


def staying_systems(chart: Chart) -> list[System]:
    """The routeing systems that a detour could come to, less those that have to be moved themselves."""
    near = (system for system in chart.routeing if chart.built.dwithin(system.shape, FURTHEST_M))
    return [system for system in near if not system.obstacles(chart.planned)]


def _cuts(leg: Leg, chart: Chart, systems: Sequence[System]) -> list[float]:
    wanted: list[tuple[float, float]] = []
    for outline in chart.planned:
        if outline.shape.dwithin(leg.shape, REACH_M):
            along_m, _ = leg.axis.locate(shapely.get_coordinates(outline.shape))
            for out_m in _CUTS_M:
                margin_m = out_m and out_m + outline.clearance_m
                wanted += [(out_m, along_m.min() - margin_m), (out_m, along_m.max() + margin_m)]
    length_m = leg.axis.length_m
    cuts_m = [0.0, length_m, *_harbour_cuts_m(leg, chart)]
    for at_m in _channel_ends_m(leg, systems) if wanted else ():
        if min(abs(at_m - cut_m) for cut_m in cuts_m) > _CUT_GAP_M / 4:
            cuts_m.append(at_m)
    for out_m, at_m in sorted(wanted):
        if 0 < at_m < length_m and min(abs(at_m - cut_m) for cut_m in cuts_m) > _CUT_GAP_M + out_m / 4:
            cuts_m.append(float(at_m))
    return sorted(cut_m / length_m for cut_m in cuts_m[2:])


def _channel_ends_m(leg: Leg, systems: Sequence[System]) -> Iterator[float]:
    """A route can keep to a traffic lane right up to its end."""
    line = Line(leg.centre.ends)
    for system in systems:
        channels = (measure for measure in system.measures if measure.kind in CHANNELS)
        if along_m := [at_m for channel in channels for span in stretches_m(line, channel) for at_m in span]:
            yield from (at_m * leg.axis.length_m / line.length_m for at_m in (min(along_m), max(along_m)))


def _harbour_cuts_m(leg: Leg, chart: Chart) -> list[float]:
    """A channel between shores may be the only way in, so it is kept right up to the clearance."""
    if not chart.land.dwithin(leg.shape, chart.shore_clearance_m):
        return []
    zones = [outline.shape.buffer(outline.clearance_m + _SPARE_M) for outline in chart.blocking(leg.shape)]
    along_m, _ = leg.axis.locate(shapely.get_coordinates(shapely.union_all(zones) & leg.shape))
    return [at_m for at_m in along_m.tolist() if _SPARE_M < at_m < leg.axis.length_m - _SPARE_M]
