"""Plan new paths for the links that a planned farm stands in the way of."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
import shapely

from data_contracts import InputError, Note, TrafficImage
from data_contracts._geometry import Axis, centre_lines, link_axes
from data_contracts._units import NAUTICAL_MILE_M, Floats
from data_contracts.inputs import Structures
from route_fit._detour import TOUCH_M, farm_outlines, shortest_path, widened
from route_fit._relink import replace_links

_BEARINGS_TRIED = 24
_FAR_M = 1e6


@dataclass(frozen=True, eq=False)
class _Link:
    link_id: int
    ends: tuple[int, int]
    ships_per_year: float
    axis: Axis
    centre_line: Axis


@dataclass(frozen=True, eq=False)
class _Sea:
    """`zones` are kept clear. Each existing farm is an outline and the zone round it."""

    zones: list[shapely.Polygon]
    existing: list[tuple[shapely.Polygon, shapely.Polygon]]

    def path(self, start: Floats, end: Floats) -> Floats | None:
        """The shortest way. A link that ends near or in an existing farm keeps as clear of it as it can."""
        ends = shapely.MultiPoint([start, end])
        avoidable = ([shape for shape in farm if not shape.intersects(ends)] for farm in self.existing)
        return shortest_path(start, end, self.zones + [shapes[-1] for shapes in avoidable if shapes])


def reroute(
    image: TrafficImage,
    planned: pl.DataFrame,
    existing: pl.DataFrame | None = None,
    *,
    clearance_m: float = NAUTICAL_MILE_M,
) -> TrafficImage:
    """The image with every link's centre line at least `clearance_m` clear of the planned structures.

    Both tables are `Structures`. A moved link keeps its ships and its width, and takes the shortest way
    round the planned and the existing farms. The default clearance is that of DNV 2006, section 6.3.
    """
    if not clearance_m > 0:
        raise InputError(f"The clearance must be above zero, not {clearance_m} m.")
    farms = _outlines(image, planned)
    axes, centres = link_axes(image), centre_lines(image)
    links = [
        _Link(link_id, (start, end), ships, axes[link_id], centres[link_id])
        for link_id, start, end, ships in image.links[
            "link_id", "from_waypoint", "to_waypoint", "ships_per_year"
        ].rows()
    ]
    places = dict(zip(image.waypoints["waypoint_id"], image.area.to_metres(image.waypoints), strict=True))
    blocked = [link for link in links if any(shapely.dwithin(farms, _line(link.centre_line), clearance_m))]
    if not blocked:
        return _noted(
            image, Note("noticed", f"No link comes within {clearance_m:g} m of the planned structures.")
        )

    moving, zones, covered = _affected(blocked, links, places, farms, clearance_m)
    others = _outlines(image, existing) if existing is not None else []
    sea = _Sea(zones, [(farm, widened(farm, clearance_m)) for farm in others])
    for group in _neighbours(covered, moving):
        places |= _moved_clear(group, places, moving, sea)
    paths = {link.link_id: _path(link, places, sea) for link in moving}
    extra_m = sum(
        link.ships_per_year * (_length_m(paths[link.link_id]) - link.axis.length_m) for link in moving
    )
    return _noted(
        replace_links(image, paths),
        Note(
            "assumed",
            f"{len(paths)} links take the shortest way that keeps their centre lines {clearance_m:g} m clear of "
            f"the planned structures: {extra_m / NAUTICAL_MILE_M:+,.0f} ship-miles a year. They keep their widths.",
        ),
    )


def _outlines(image: TrafficImage, structures: pl.DataFrame) -> list[shapely.Polygon]:
    structures = Structures.check(structures)
    return farm_outlines(image.area.to_metres(structures), structures["diameter_m"].to_numpy())


def _affected(
    blocked: list[_Link],
    links: list[_Link],
    places: dict[int, Floats],
    farms: list[shapely.Polygon],
    clearance_m: float,
) -> tuple[list[_Link], list[shapely.Polygon], set[int]]:
    """The links to move, the zones that their axes must avoid, and their waypoints that lie in a zone."""
    moving = blocked
    while True:
        # Paths are planned for the axes, from which the centre lines may be offset.
        ends = (link.axis.locate(np.array([link.centre_line.start, link.centre_line.end])) for link in moving)
        offset_m = max(float(np.abs(offsets).max()) for _, offsets in ends)
        zones = [widened(farm, clearance_m + offset_m) for farm in farms]
        covered = {
            end for link in moving for end in link.ends if any(shapely.contains_xy(zones, *places[end]))
        }
        attached = [link for link in links if link not in moving and covered & set(link.ends)]
        if not attached:
            return moving, zones, covered
        moving = moving + attached


def _neighbours(waypoints: set[int], links: list[_Link]) -> list[set[int]]:
    """The waypoints in groups that links hold together."""
    groups = [{waypoint} for waypoint in sorted(waypoints)]
    for link in links:
        touching = [group for group in groups if group & set(link.ends)]
        if len(touching) == 2:
            touching[0].update(touching[1])
            groups.remove(touching[1])
    return groups


def _moved_clear(
    group: set[int], places: dict[int, Floats], links: list[_Link], sea: _Sea
) -> dict[int, Floats]:
    """New places for a group of waypoints: all pushed out of the zones the same way, the way that costs least."""
    attached = [link for link in links if group & set(link.ends)]
    closed = shapely.union_all(sea.zones + [farm for farm, _ in sea.existing])

    def ship_metres(moved: dict[int, Floats]) -> float:
        total = 0.0
        for link in attached:
            path = sea.path(*((places | moved)[end] for end in link.ends))
            # Pushing a link's ends together would save miles only by doing away with its ships.
            if path is None or _length_m(path) < (
                link.axis.length_m / 2 if set(link.ends) <= group else TOUCH_M
            ):
                return np.inf
            total += link.ships_per_year * _length_m(path)
        return total

    bearings = np.linspace(0, 2 * np.pi, _BEARINGS_TRIED, endpoint=False)
    options = [{end: _pushed_out(places[end], bearing, closed) for end in group} for bearing in bearings]
    return min(options, key=ship_metres)


def _pushed_out(point: Floats, bearing_rad: float, closed: shapely.Geometry) -> Floats:
    ahead = np.array([np.sin(bearing_rad), np.cos(bearing_rad)])
    outside = shapely.get_coordinates(shapely.LineString([point, point + _FAR_M * ahead]).difference(closed))
    return np.asarray(outside[np.argmin((outside - point) @ ahead)])


def _path(link: _Link, places: dict[int, Floats], sea: _Sea) -> Floats:
    path = sea.path(*(places[end] for end in link.ends))
    if path is None or _length_m(path) < TOUCH_M:
        raise InputError(
            f"Link {link.link_id} has no way round the planned structures: they shut in one of its ends. "
            "Lower clearance_m, or set reroute = false."
        )
    return path


def _line(axis: Axis) -> shapely.LineString:
    return shapely.LineString([axis.start, axis.end])


def _length_m(path: Floats) -> float:
    return float(np.hypot(*np.diff(path, axis=0).T).sum())


def _noted(image: TrafficImage, note: Note) -> TrafficImage:
    notes = [note]
    if len(image.density):
        notes.append(
            Note("assumed", "Grid traffic is not moved: it still sails among the planned structures.")
        )
    return replace(image, notes=(*image.notes, *notes))
