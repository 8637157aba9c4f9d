"""Plan new paths for the links that a planned farm stands in the way of."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
import shapely

from data_contracts import InputError, Note, TrafficImage
from data_contracts._geometry import Axis, centre_lines, link_axes
from data_contracts._notes import counted
from data_contracts._units import NAUTICAL_MILE_M, Floats
from data_contracts.inputs import Structures
from route_fit._detour import TOUCH_M, Sea, farm_outlines, path_length_m, widened
from route_fit._relink import replace_links

_BEARINGS_TRIED, _EASING_SWEEPS = 24, 4
_SNAP_M = 1000.0
# Ships begin a detour at least this far ahead, rather than sail up to a farm and swerve.
_APPROACH_M = 3 * NAUTICAL_MILE_M

_Places = dict[int, Floats]


@dataclass(frozen=True, eq=False)
class _Link:
    link_id: int
    ends: tuple[int, int]
    ships_per_year: float
    axis: Axis
    centre_line: Axis

    @property
    def offset_m(self) -> float:
        """How far its centre line may be from its axis."""
        return float(np.abs(self.axis.locate(self.centre_line.ends)[1]).max())

    def other_end(self, waypoint: int) -> int:
        return self.ends[self.ends[0] == waypoint]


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
    farms, links = _outlines(image, planned), _links(image)
    places = dict(zip(image.waypoints["waypoint_id"], image.area.to_metres(image.waypoints), strict=True))
    blocked = [
        link
        for link in links
        if any(shapely.dwithin(farms, shapely.LineString(link.centre_line.ends), clearance_m))
    ]
    if not blocked:
        return _noted(
            image, Note("noticed", f"No link comes within {clearance_m:g} m of the planned structures.")
        )

    moving, zones, covered, near = _affected(blocked, links, places, farms, clearance_m)
    others = _outlines(image, existing) if existing is not None else []
    offset_m = max(link.offset_m for link in moving)
    sea = Sea(
        zones, [(farm, widened(farm, offset_m), widened(farm, offset_m + clearance_m)) for farm in others]
    )
    for group in _neighbours(covered, moving):
        places |= _moved_clear(group, places, moving, sea)
    for waypoint in sorted(covered | near) * _EASING_SWEEPS:
        places[waypoint] = _eased(waypoint, places, moving, sea)
    paths = {link: _path(link, places, sea) for link in moving}
    paths = {link: path for link, path in paths.items() if not np.array_equal(path, link.axis.ends)}
    extra_m = sum(
        link.ships_per_year * (path_length_m(path) - link.axis.length_m) for link, path in paths.items()
    )
    return _noted(
        replace_links(image, {link.link_id: path for link, path in paths.items()}),
        Note(
            "assumed",
            f"Rerouting moves {counted(len(paths), 'link')}, to keep every centre line {clearance_m:g} m "
            f"clear of the planned structures. It makes {extra_m / NAUTICAL_MILE_M:+,.0f} ship-miles a year. "
            "Lanes keep their widths.",
        ),
        *_cut_ends(covered, links),
    )


def _outlines(image: TrafficImage, structures: pl.DataFrame) -> list[shapely.Polygon]:
    structures = Structures.check(structures)
    return farm_outlines(image.area.to_metres(structures), structures["diameter_m"].to_numpy())


def _links(image: TrafficImage) -> list[_Link]:
    axes, centres = link_axes(image), centre_lines(image)
    rows = image.links["link_id", "from_waypoint", "to_waypoint", "ships_per_year"].rows()
    return [_Link(link, (start, end), ships, axes[link], centres[link]) for link, start, end, ships in rows]


def _affected(
    blocked: list[_Link],
    links: list[_Link],
    places: _Places,
    farms: list[shapely.Polygon],
    clearance_m: float,
) -> tuple[list[_Link], list[shapely.Polygon], set[int], set[int]]:
    """The links that may move, the zones that their axes must avoid, and the waypoints in and near those."""
    moving = blocked
    while True:
        # Paths are planned for the axes, from which the centre lines may be offset.
        zones = [widened(farm, clearance_m + max(link.offset_m for link in moving)) for farm in farms]
        apart_m = {
            end: min(shapely.distance(zones, shapely.Point(places[end])))
            for link in moving
            for end in link.ends
        }
        covered = {end for end, metres in apart_m.items() if metres == 0}
        near = {
            end
            for end, metres in apart_m.items()
            if 0 < metres < _APPROACH_M and len(_adjacent(end, links)) == 2
        }
        attached = [link for link in links if link not in moving and (covered | near) & set(link.ends)]
        if not attached:
            return moving, zones, covered, near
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


def _moved_clear(group: set[int], places: _Places, links: list[_Link], sea: Sea) -> _Places:
    """New places for a group of waypoints, all pushed out of the zones on the bearing that costs least."""
    attached = [link for link in links if group & set(link.ends)]

    def cost(moved: _Places) -> float:
        total = 0.0
        for link in attached:
            path = sea.path(*((places | moved)[end] for end in link.ends))
            # Pushing a link's ends together would save miles only by doing away with its ships.
            shortest_m = link.axis.length_m / 2 if set(link.ends) <= group else TOUCH_M
            if path is None or path_length_m(path) < shortest_m:
                return np.inf
            # A route bends for a reason that the image does not show, so leaving it costs too.
            shift_m = sum(np.hypot(*(moved[end] - places[end])) for end in group & set(link.ends))
            total += link.ships_per_year * (path_length_m(path) + shift_m)
        return total

    bearings = np.linspace(0, 2 * np.pi, _BEARINGS_TRIED, endpoint=False)
    return min(
        ({end: sea.pushed_out(places[end], bearing) for end in group} for bearing in bearings), key=cost
    )


def _eased(waypoint: int, places: _Places, links: list[_Link], sea: Sea) -> Floats:
    """Where a waypoint on or next to a detour lies once the route is pulled taut past it."""
    place, others = places[waypoint], _adjacent(waypoint, links)
    paths = [path for other in others if (path := sea.path(place, places[other])) is not None]
    if len(others) != 2 or len(paths) != 2 or not any(map(sea.touches, (place, paths[0][1], paths[1][1]))):
        return place
    taut = sea.path(paths[0][1], paths[1][1])
    if taut is None or path_length_m(taut) < TOUCH_M or sea.lies_within(np.vstack([place, taut])):
        return place
    # A corner is preferred, and the ends are avoided, so that no very short link is left.
    line = shapely.LineString(taut)
    margin_m = min(_SNAP_M, line.length / 2)
    along_m = np.clip(line.project(shapely.Point(place)), margin_m, line.length - margin_m)
    nearest = shapely.get_coordinates(line.interpolate(along_m))[0]
    eased = next((corner for corner in taut[1:-1] if np.hypot(*(corner - nearest)) < _SNAP_M), nearest)
    return np.asarray(eased) if np.hypot(*(eased - place)) < _APPROACH_M else place


def _adjacent(waypoint: int, links: list[_Link]) -> list[int]:
    return sorted({link.other_end(waypoint) for link in links if waypoint in link.ends})


def _path(link: _Link, places: _Places, sea: Sea) -> Floats:
    path = sea.path(*(places[end] for end in link.ends))
    if path is None or path_length_m(path) < TOUCH_M:
        raise InputError(
            f"Link {link.link_id} has no way round the planned structures: they shut in one of its ends. "
            "Lower clearance_m, or set reroute = false."
        )
    return path


def _cut_ends(covered: set[int], links: list[_Link]) -> list[Note]:
    """A route that ends in a farm now ends at its edge, and the rest of its miles are gone."""
    dead_ends = {waypoint for waypoint in covered if len(_adjacent(waypoint, links)) == 1}
    cut = [link.link_id for link in links if dead_ends & set(link.ends)]
    text = (
        f"Links {cut} begin or end among the planned structures, and now do so at the clearance. "
        "If their ships really sail on, the frequencies are too low."
    )
    return [Note("noticed", text)] if cut else []


def _noted(image: TrafficImage, *own: Note) -> TrafficImage:
    notes = list(own)
    if len(image.density):
        notes.append(
            Note("assumed", "Grid traffic is not moved: it still sails among the planned structures.")
        )
    return replace(image, notes=(*image.notes, *notes))
