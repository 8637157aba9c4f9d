"""Construction and service traffic between a port and a planned farm."""

from dataclasses import dataclass, replace

import numpy as np
import polars as pl
import shapely
from scipy.sparse.csgraph import dijkstra

from data_contracts import InputError, Note, TrafficImage
from data_contracts.scenario import IN_THE_SITE
from data_contracts.ships import with_assumed_sizes
from data_contracts.units import YEAR_HOURS, Floats
from route_fit._from_routes import image_from_routes
from route_fit._lateral import HARMONISED_UNIFORM_SHARE
from route_fit._scenario.chart import Chart
from route_fit._scenario.line import norm
from route_fit._scenario.outlines import Outline
from route_fit._tracks.activity import SAFETY_ZONE_M

# Work boats keep closer to the shore than ships on passage.
_SHORE_CLEARANCE_M = 250.0
# Saves a bend that shortens the way by less than this.
_BEND_M = 500.0
_LONGEST_WAY = 2.0
_SITE_CELL_M = 1000.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Service:
    """Round trips by one kind of vessel. `waypoints` are in metres, the port first."""

    name: str
    farm: Outline
    waypoints: Floats
    ship_type: str
    length_m: float
    beam_m: float | None
    speed_kn: float
    trips_per_year: float
    sigma_m: float
    site_hours_per_trip: float = 0.0
    site_speed_kn: float = 0.0


def add_service(image: TrafficImage, service: Service, chart: Chart, last_link: int) -> TrafficImage:
    """The image with a two-way route to the edge of the farm's safety zone, off land and other farms.

    Its links are numbered after the image's and after `last_link`.
    """
    others = [
        outline if outline.is_closed else replace(outline, clearance_m=SAFETY_ZONE_M)
        for outline in (*chart.planned, *chart.existing)
        if outline is not service.farm
    ]
    site = replace(service.farm, clearance_m=SAFETY_ZONE_M / 2)
    chart = Chart(image.area, [site], others, chart.land, shore_clearance_m=_SHORE_CLEARANCE_M)
    if chart.blocking(shapely.MultiPoint(service.waypoints)):
        raise InputError(
            f"Service '{service.name}' has a waypoint in {site.name}. Its edge is found by itself."
        )
    edge = shapely.get_coordinates(site.shape.buffer(SAFETY_ZONE_M, quad_segs=2).exterior.segmentize(1000))
    path = [service.waypoints[0]]
    for start, goals in zip(service.waypoints, [*service.waypoints[1:, None], edge], strict=True):
        path += _shortest(start, goals, chart, service.name)
    route = image.area.to_degrees(np.array(path)).with_columns(
        route=pl.lit(service.name),
        sigma_m=service.sigma_m,
        offset_m=0.0,
        uniform_share=HARMONISED_UNIFORM_SHARE,
    )
    ships = pl.DataFrame(
        {"route": [service.name], "direction": "both", "ship_type": service.ship_type}
    ).with_columns(
        length_m=service.length_m,
        beam_m=pl.lit(service.beam_m, pl.Float64),
        speed_kn=service.speed_kn,
        ships_per_year=2 * service.trips_per_year,
    )
    added = image_from_routes(route, with_assumed_sizes(ships), image.area)
    work = "What its vessels do among the structures is not assessed."
    if service.site_hours_per_trip:
        work = f"On each, a vessel sails about the site for {service.site_hours_per_trip:g} h."
    note = Note(
        "assumed",
        f"Service '{service.name}' adds {service.trips_per_year:,.0f} round trips a year to the edge of "
        f"{site.name}. {work}",
    )
    image = _joined(image, added, last_link, note)
    if not service.site_hours_per_trip:
        return image
    return replace(image, density=pl.concat([image.density, _at_work(service, added)], how="diagonal"))


def _at_work(service: Service, route: TrafficImage) -> pl.DataFrame:
    """`Density` rows that spread the vessels' hours in the site evenly over it.

    Their size class is marked, or they would be counted with like vessels that were observed elsewhere.
    """
    shape = service.farm.shape
    low, high = np.reshape(shape.bounds, (2, 2))
    lines = (
        np.arange(a + _SITE_CELL_M / 2, b + _SITE_CELL_M / 2, _SITE_CELL_M)
        for a, b in zip(low, high, strict=True)
    )
    centres = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    squares = shapely.buffer(shapely.points(centres), _SITE_CELL_M / 2, cap_style="square")
    covered = shapely.area(shapely.intersection(shape, squares))
    mean_ships = service.trips_per_year * service.site_hours_per_trip / YEAR_HOURS
    vessel = route.link_traffic.head(1).drop("link_id", "ships_per_year")
    cells = route.area.to_degrees(centres).with_columns(mean_ships=mean_ships * covered / covered.sum())
    return (
        cells.filter(pl.col("mean_ships") > 0)
        .join(vessel, how="cross")
        .with_columns(
            size_class=pl.col("size_class") + IN_THE_SITE,
            speed_kn=service.site_speed_kn,
            cell_size_m=_SITE_CELL_M,
            underway=True,
            service=True,
        )
    )


def _shortest(start: Floats, goals: Floats, chart: Chart, name: str) -> list[Floats]:
    """The corners after the start on the shortest way to any of the goals."""
    goal = goals[norm(goals - start).argmin()]
    if chart.allows(np.array([[start, goal]]), 0)[0]:
        return [goal]
    longest_m = _LONGEST_WAY * float(norm(goal - start)) + 20_000
    chart = chart.near(shapely.LineString([start, goal]).buffer(longest_m / 2 + 5000).envelope)
    corners = chart.corners(0, np.inf).xy
    places = np.vstack([start, goals, corners[norm(corners - start) + norm(corners - goal) < longest_m]])
    pairs = np.transpose(np.triu_indices(len(places), 1))
    a, b = pairs[chart.allows(places[pairs], 0)].T
    graph = np.zeros((len(places), len(places)))
    graph[a, b] = norm(places[a] - places[b]) + _BEND_M
    (metres,), (previous,) = dijkstra(graph, directed=False, indices=[0], return_predecessors=True)
    path = [1 + int(metres[1 : len(goals) + 1].argmin())]
    if np.isinf(metres[path[0]]):
        raise InputError(
            f"Service '{name}' finds no way by sea to {chart.planned[0].name}. Begin its waypoints in "
            "open water outside the harbour, and add more where the way is narrow."
        )
    while previous[path[-1]]:
        path.append(int(previous[path[-1]]))
    return list(places[path[::-1]])


def _joined(image: TrafficImage, added: TrafficImage, last_link: int, note: Note) -> TrafficImage:
    last_link = max([last_link, *image.links["link_id"]])
    shifts = dict.fromkeys(("link_id", "from_link", "to_link"), last_link)
    shifts |= dict.fromkeys(
        ("waypoint_id", "from_waypoint", "to_waypoint"), max([0, *image.waypoints["waypoint_id"]])
    )

    def both(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
        return pl.concat(
            [old, new.with_columns(pl.col(name) + by for name, by in shifts.items() if name in new)]
        )

    return replace(
        image,
        waypoints=both(image.waypoints, added.waypoints),
        links=both(image.links, added.links),
        lateral=both(image.lateral, added.lateral),
        link_traffic=both(image.link_traffic, added.link_traffic),
        turns=both(image.turns, added.turns),
        notes=(*image.notes, note),
    )
