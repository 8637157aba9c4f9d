"""Lead off-route tracks round what is planned, each at a distance that real ships keep."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import Note
from data_contracts.off_route import ends_of, with_ends
from data_contracts.units import NAUTICAL_MILE_M, YEAR_HOURS, Bools, Floats
from route_fit._counting.off_route import fixed_draw
from route_fit._scenario.chart import Chart
from route_fit._scenario.outlines import Outline
from route_fit._tracks.activity import SAFETY_ZONE_M, WORKING_KN
from route_fit._tracks.samples import SPACING_M

# The share of off-route ships that sail on through a new farm. Our choice: it is the harmonised 2 % of ships
# that keep to no lane, and 3 of 150 passages beside built farms in the Baltic and the North Sea went through.
NOT_CLEAR_SHARE = 0.02
# A ship alters course this far before it comes to the farm, and is back on its track this far after.
_LEAD_M = 10_000.0
_SURROUNDINGS_M = 4 * NAUTICAL_MILE_M
# A site is avoided already if its traffic is under this share of that in the surroundings.
_AVOIDED = 0.5
# Passing distances are drawn from this many, so that each shape is made once.
_DISTANCES = 16


@dataclass(frozen=True, eq=False)
class Cleared:
    """The segments afterwards, and the ship-hours a year that were moved."""

    segments: pl.DataFrame
    moved_hours: float
    notes: tuple[Note, ...]


def clear_off_route(segments: pl.DataFrame, chart: Chart, let_in_below_m: float, not_clear: float) -> Cleared:
    """Project vessels, and ships shorter than `let_in_below_m`, stay in a farm but not in a closed area."""
    area = chart.area
    start, end = ends_of(segments, area)
    segments = segments.with_columns(x0=start[:, 0], y0=start[:, 1], x1=end[:, 0], y1=end[:, 1], moved=False)
    is_small = (pl.col("length_m") < let_in_below_m) & ~pl.col("service")
    nm_before, notes = _nm_per_year(segments), list[Note]()
    for site in (_Site(outline, chart) for outline in chart.planned):
        inside = pl.Series(site.holds(_middles(segments)))
        segments = segments.with_columns(inside=inside, enters=inside).with_columns(
            pl.col("enters").any().over("stretch")
        )
        must_go, staying = pl.col("enters"), 0.0
        if not site.outline.is_closed:
            segments = segments.with_columns(let_in=pl.col("let_in") | (must_go & is_small))
            must_go &= ~is_small & ~pl.col("service")
            staying = site.staying_share(segments.filter(~is_small), not_clear)
            notes += _staying_note(site.outline, staying, not_clear, len(segments.filter(must_go)))
        going, ships = segments.filter(must_go), pl.col("mean_ships")
        tracks = going.partition_by("stretch", maintain_order=True) if staying < 1 else []
        detours = [site.detour(track) for track in tracks]
        after = int(segments["stretch"].to_numpy().max(initial=0)) + 1
        segments = pl.concat(
            [
                segments.filter(~must_go),
                going.with_columns(ships * staying),
                *(each.with_columns(ships * (1 - staying), pl.col("stretch") + after) for each in detours),
            ]
        ).filter(ships > 0)
    moved_hours = float(segments.filter("moved")["mean_ships"].sum()) * YEAR_HOURS
    if round(moved_hours):
        text = (
            f"Off-route ships go round what is planned: {moved_hours:,.0f} ship-hours a year are on a "
            f"detour, which makes {_nm_per_year(segments) - nm_before:+,.0f} ship-miles."
        )
        notes.insert(0, Note("assumed", text))
    start, end = segments.select("x0", "y0").to_numpy(), segments.select("x1", "y1").to_numpy()
    return Cleared(with_ends(segments, start, end, area), moved_hours, tuple(notes))


@dataclass(frozen=True, eq=False)
class _Site:
    outline: Outline
    chart: Chart

    @cached_property
    def _zone(self) -> BaseGeometry:
        zone = self.outline.shape.buffer(0 if self.outline.is_closed else SAFETY_ZONE_M, quad_segs=4)
        shapely.prepare(zone)
        return zone

    def holds(self, xy: Floats) -> Bools:
        return np.asarray(shapely.contains_xy(self._zone, *xy.T))

    def staying_share(self, segments: pl.DataFrame, not_clear: float) -> float:
        """More than `not_clear` stay where ships avoid the site already, or that would be counted twice.

        If project vessels work there as well, the farm stands in the AIS, which then shows how it is passed.
        """
        passing = segments.filter(~pl.col("service"))
        around = self._zone.buffer(_SURROUNDINGS_M) - self._zone - self.chart.land
        hours, xy = passing["mean_ships"].to_numpy(), _middles(passing)
        inside = hours[passing["inside"].to_numpy()].sum() / self._zone.area
        outside = hours[shapely.contains_xy(around, *xy.T)].sum() / max(around.area, 1)
        is_worked = len(segments.filter("service", "inside", pl.col("speed_kn") < WORKING_KN)) > 0
        if not_clear and is_worked and inside < _AVOIDED * outside:
            return 1.0
        return float(np.clip(not_clear * outside / inside, not_clear, 1)) if inside else not_clear

    @cached_property
    def _rings(self) -> list[shapely.Polygon]:
        """Beside built farms, passing distances are about even from the safety zone out to 2 nm."""
        least_m = min(SAFETY_ZONE_M, self.outline.clearance_m)
        span_m = 2 * (self.outline.clearance_m - least_m)
        distances_m = least_m + span_m * (np.arange(_DISTANCES) + 0.5) / _DISTANCES
        return [self.outline.shape.convex_hull.buffer(metres, quad_segs=4) for metres in distances_m]

    @cached_property
    def _obstacles(self) -> BaseGeometry:
        others = [each for each in (*self.chart.planned, *self.chart.existing) if each is not self.outline]
        near = self.chart.land & self._zone.buffer(3 * _LEAD_M).envelope
        return shapely.union_all([near, *(each.shape.buffer(SAFETY_ZONE_M) for each in others)])

    def detour(self, track: pl.DataFrame) -> pl.DataFrame:
        """One stretch, with its part near the site laid along a way round it. Speeds stay as they were."""
        inside, reach = np.flatnonzero(track["inside"].to_numpy()), round(_LEAD_M / SPACING_M)
        day = track["day"].to_physical().to_numpy()[inside[:1]]
        ring = int(fixed_draw(track["mmsi"].to_numpy()[:1], day)[0] * _DISTANCES)
        parts, done = [], 0
        for visit in np.split(inside, np.flatnonzero(np.diff(inside) > 2 * reach) + 1):
            first = visit[0] - _straight(track[: visit[0] + 1].reverse(), reach)
            last = visit[-1] + _straight(track[int(visit[-1]) :], reach)
            near = track[int(first) : int(last) + 1]
            parts += [track[done : int(first)], _laid_along(near, self._way(near, ring))]
            done = int(last) + 1
        return pl.concat([*parts, track[done:]])

    def _way(self, near: pl.DataFrame, ring: int) -> shapely.LineString:
        """The shorter way round that keeps off land and other farms, closer in if there is no room."""
        ends = np.array([near.select("x0", "y0").row(0), near.select("x1", "y1").row(-1)])
        sailed = shapely.LineString(np.vstack([ends[0], _middles(near), ends[1]]))
        # A ship that crossed land on the chart, or another farm, may do so again.
        allowed_m = (sailed & self._obstacles).length + 1
        tried = []
        for index in dict.fromkeys((ring, ring // 2, ring // 4, 0)):
            ways = _ways_round(self._rings[index], ends)
            # A far longer way is worse than a closer one.
            for way in [way for way in ways if not index or way.length < 1.25 * ways[0].length]:
                tried.append(((way & self._obstacles).length, way))
                if tried[-1][0] <= allowed_m:
                    return way
        return min(tried, key=lambda pair: pair[0])[1]


def _straight(track: pl.DataFrame, most: int) -> int:
    """For how many segments, up to `most`, a ship has come about straight from or goes on from the first."""
    xy = _middles(track.head(most + 1))
    sailed_m = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
    return int(np.flatnonzero(np.hypot(*(xy - xy[0]).T) >= 0.9 * sailed_m)[-1])


def _ways_round(ring: shapely.Polygon, ends: Floats) -> list[shapely.LineString]:
    """From one end to the other past a convex shape, on either side. An end within it moves to its edge."""
    edge = ring.exterior
    points = [
        edge.interpolate(edge.project(end)) if ring.contains(end) else end for end in map(shapely.Point, ends)
    ]
    start, end = shapely.get_coordinates(points)
    corners, centre = shapely.get_coordinates(edge), shapely.get_coordinates(ring.centroid)[0]

    def angle(xy: Floats) -> Floats:
        return np.asarray(np.arctan2(*(xy - centre).T))

    ways = []
    for side in (1, -1):
        turned, whole = (side * (angle(xy) - angle(start)) % (2 * np.pi) for xy in (corners, end))
        path = [start]
        # Graham's scan: a taut string bends only towards the shape.
        for corner in (*corners[turned < whole][np.argsort(turned[turned < whole])], end):
            while len(path) > 1 and side * _cross(path[-1] - path[-2], corner - path[-1]) >= 0:
                path.pop()
            path.append(corner)
        ways.append(shapely.LineString(path))
    return sorted(ways, key=lambda way: way.length)


def _cross(a: Floats, b: Floats) -> float:
    return float(a[0] * b[1] - a[1] * b[0])


def _laid_along(near: pl.DataFrame, way: shapely.LineString) -> pl.DataFrame:
    """A longer way takes more hours. A ship that went to and fro in the site keeps its hours and courses."""
    chords = near.select(pl.col("x1") - pl.col("x0"), pl.col("y1") - pl.col("y0")).to_numpy()
    longer = way.length / max(np.hypot(*chords.T).sum(), 1)
    count = max(round(len(near) * longer), len(near))
    xy = shapely.get_coordinates(
        shapely.line_interpolate_point(way, np.linspace(0, 1, count + 1), normalized=True)
    )
    if not len(xy):
        xy = np.tile(way.coords[0], (count + 1, 1))
    laid = near[((np.arange(count) + 0.5) * len(near) / count).astype(int)]
    start, end = xy[:-1], xy[1:]
    if longer < 0.5:
        start, end = (start + end - chords) / 2, (start + end + chords) / 2
    hours = float(near["mean_ships"].sum()) * max(longer, 1) / float(laid["mean_ships"].sum())
    return laid.with_columns(
        pl.col("mean_ships") * hours, x0=start[:, 0], y0=start[:, 1], x1=end[:, 0], y1=end[:, 1], moved=True
    )


def _middles(segments: pl.DataFrame) -> Floats:
    return segments.select((pl.col("x0") + pl.col("x1")) / 2, (pl.col("y0") + pl.col("y1")) / 2).to_numpy()


def _nm_per_year(segments: pl.DataFrame) -> float:
    return float((segments["mean_ships"] * segments["speed_kn"]).sum()) * YEAR_HOURS


def _staying_note(outline: Outline, share: float, not_clear: float, entering: int) -> Iterator[Note]:
    if entering:
        why = (
            ", since the few that cross it now are taken to have business there"
            if share > 1.5 * not_clear
            else " (not_clear_share)"
        )
        yield Note("assumed", f"Of the off-route ships that cross {outline.name}, {share:.0%} still do{why}.")
