"""Work out which way a traffic lane runs, and how wide one is that is given as a line."""

import math

import numpy as np
import polars as pl
import shapely

from data_contracts import Area
from data_contracts.geometry import angle_between
from data_contracts.shapes import shapes_to_metres
from data_contracts.units import Floats

_DIVIDERS = ("separation_zone", "separation_line")
# Neighbouring parts of a scheme are not always drawn with the very same edge.
_SAME_EDGE_M = 60.0
# The edges along a divider must mostly run one way. Between two zones they cancel out.
_ONE_WAY = 0.7
# Half of the widest lanes, which are about 5 nm across.
_WIDEST_HALF_M = 5000.0


def with_flow(measures: pl.DataFrame, area: Area) -> pl.DataFrame:
    """The measures with each lane's `direction_deg` and `width_m`, where they can be told.

    `rough_deg` is a direction that was given in words.
    """
    degrees = np.asarray(shapely.from_wkt(measures["wkt"].to_numpy()))
    metres, kind = shapes_to_metres(degrees, area), measures["kind"].to_numpy()
    dividers = shapely.STRtree(metres[np.isin(kind, _DIVIDERS)])
    edges = metres[np.isin(kind, (*_DIVIDERS, "scheme_boundary"))]
    borders = shapely.STRtree(np.where(shapely.get_dimensions(edges) == 2, shapely.boundary(edges), edges))
    direction, width = np.full((2, len(measures)), np.nan)
    for index in np.flatnonzero(kind == "traffic_lane").tolist():
        stated, rough, width_m = measures["direction_deg", "rough_deg", "width_m"].row(index)
        lane, said = metres[index], rough if stated is None else stated
        if isinstance(lane, shapely.LineString):
            ends = shapely.get_coordinates(lane)[[0, -1]]
            bearing = _true_deg(ends[0], ends[1] - ends[0], area)
            if said is not None and _are_opposed(bearing, said):
                degrees[index], bearing = shapely.reverse(degrees[index]), bearing + 180
            direction[index], width[index] = bearing, width_m or _width_m(lane, borders)
        else:
            direction[index] = _polygon_deg(lane, dividers, rough, area) if stated is None else stated
    return measures.with_columns(
        direction_deg=pl.Series(direction.round(1) % 360, nan_to_null=True),
        width_m=pl.Series(width, nan_to_null=True),
        wkt=pl.Series(shapely.to_wkt(degrees, 7).tolist(), dtype=pl.String),
    )


def _are_opposed(a_deg: float, b_deg: float) -> bool:
    return bool(abs(angle_between(math.radians(a_deg), math.radians(b_deg))) > math.pi / 2)


def _true_deg(at: Floats, step: Floats, area: Area) -> float:
    """The true bearing of a step in the area's projection."""
    middle, unit = at + step / 2, step / (np.hypot(*step) or np.nan)
    (lon, lat), (lon_to, lat_to) = area.to_degrees(np.array([middle, middle + unit])).rows()
    return math.degrees(math.atan2((lon_to - lon) * math.cos(math.radians(lat)), lat_to - lat))


def _polygon_deg(lane: shapely.Geometry, dividers: shapely.STRtree, rough: float | None, area: Area) -> float:
    """Ships keep to starboard in a scheme, so they have its separation zone or line on their port side."""
    ring = shapely.get_coordinates(shapely.get_exterior_ring(shapely.orient_polygons(lane, exterior_cw=True)))
    points, steps = shapely.points(ring[:-1] + np.diff(ring, axis=0) / 2), np.diff(ring, axis=0)
    beside = np.unique(dividers.query(points, "dwithin", _SAME_EDGE_M)[0])
    ahead, centre = steps[beside].sum(axis=0), ring.mean(axis=0)
    if np.hypot(*ahead) > _ONE_WAY * np.hypot(*steps[beside].T).sum():
        bearing = _true_deg(centre - ahead / 2, ahead, area)
        # A winding channel is "northbound" also where it runs east, so only the opposite word overrules.
        is_overruled = rough is not None and math.cos(math.radians(bearing - rough)) < -0.7
        return bearing + 180 * is_overruled
    if rough is None:
        return math.nan
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(lane))[:3], axis=0)
    longest = sides[np.hypot(*sides.T).argmax()]
    bearing = _true_deg(centre - longest / 2, longest, area)
    bearing += 180 * _are_opposed(bearing, rough)
    # A short part of a wide lane is longest across the traffic.
    return bearing if math.cos(math.radians(bearing - rough)) > 0.5 else rough


def _width_m(centre_line: shapely.LineString, borders: shapely.STRtree) -> float:
    """Twice the usual distance to the nearest zone, line or boundary."""
    points = shapely.line_interpolate_point(centre_line, np.linspace(0.1, 0.9, 9), normalized=True)
    _, apart_m = borders.query_nearest(points, _WIDEST_HALF_M, return_distance=True, all_matches=False)
    return float(2 * np.median(apart_m).round()) or math.nan if len(apart_m) > len(points) / 2 else math.nan
