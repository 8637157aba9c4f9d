"""Signs that a result is not what it seems."""

from collections.abc import Iterator

import numpy as np
import polars as pl
import shapely

from data_contracts import Note, TrafficImage
from data_contracts.geometry import centre_lines
from data_contracts.notes import counted
from data_contracts.units import NAUTICAL_MILE_M
from route_fit._scenario.chart import Chart

# The built-in coastline is good to about this.
_COAST_ERROR_M = 1000.0
# Traffic within this distance of a farm matters to it, so it must have been seen.
_SURROUNDINGS_NM = 5


def anchorages_in_the_way(image: TrafficImage, chart: Chart) -> Iterator[Note]:
    """Where ships would anchor instead is for an authority to decide."""
    places = shapely.points(image.area.to_metres(image.anchorages))
    reach_m = 2 * image.anchorages["sigma_short_m"].to_numpy()
    if covered := image.anchorages.filter(np.asarray(shapely.dwithin(chart.built, places, reach_m)))[
        "anchorage_id"
    ].to_list():
        yield Note(
            "noticed",
            f"Anchorages {covered} overlap what is planned. Their ships leave it on the grid, but collisions "
            "with ships at anchor are still assessed at the old places.",
        )


def structures_ashore(planned: pl.DataFrame, chart: Chart) -> Iterator[Note]:
    """A mistyped position shows as a structure on land."""
    about = shapely.buffer(shapely.points(chart.area.to_metres(planned)), _COAST_ERROR_M)
    ashore = planned.filter(np.asarray(shapely.contains(chart.land, about)))
    if len(ashore):
        yield Note(
            "noticed",
            f"The plan has {counted(len(ashore), 'structure')} on land, such as "
            f"'{ashore['structure_id'][0]}'. "
            "Check the positions.",
        )


def blind_spots(image: TrafficImage, planned: pl.DataFrame) -> Iterator[Note]:
    """A farm looks safe where nobody has looked."""
    if planned.is_empty():
        return
    area, xy, reach_m = image.area, image.area.to_metres(planned), _SURROUNDINGS_NM * NAUTICAL_MILE_M
    traffic = [shapely.LineString(line.ends) for line in centre_lines(image).values()]
    cells = shapely.MultiPoint(area.to_metres(image.density))
    if not np.any(shapely.dwithin(shapely.MultiPoint(xy), [*traffic, cells], reach_m)):
        yield Note(
            "noticed",
            f"The image has no traffic within {_SURROUNDINGS_NM} nm of the planned structures. Unless that "
            "sea is known to be empty, the data does not cover it and the frequencies are too low.",
        )
    around = area.to_degrees(
        (xy[:, None] + reach_m * np.array([(1, 0), (-1, 0), (0, 1), (0, -1)])).reshape(-1, 2)
    )
    # Typed routes are used whole, wherever the edge is. Links counted from tracks may have names too.
    is_typed = image.links["route"].is_not_null().any() and image.daily_traffic.is_empty()
    if not is_typed and not area.contains(around["lon"], around["lat"]).all():
        yield Note(
            "noticed",
            f"Planned structures stand within {_SURROUNDINGS_NM} nm of the area's edge. Ships beyond it are "
            "not counted, so widen the bbox.",
        )
