"""Signs that a result is not what it seems."""

from collections.abc import Iterator

import numpy as np
import polars as pl
import shapely

from data_contracts import Note, TrafficImage
from data_contracts._area import degrees_east
from data_contracts._geometry import centre_lines
from data_contracts._units import NAUTICAL_MILE_M
from pipelines._coast import land_near

# The coastline is good to about this, so a harbour approach may seem to touch land.
_COAST_ERROR_DEG = 0.01
# Traffic within this distance of a farm matters to it, so it must have been seen.
_SURROUNDINGS_NM = 5


def detours_over_land(before: TrafficImage, after: TrafficImage) -> Iterator[Note]:
    """Rerouting does not know the coast."""
    moved = after.links.join(before.links, on="link_id", how="anti")
    if moved.is_empty():
        return
    moved = moved.with_columns(degrees_east(pl.col("lon_from", "lon_to"), after.area) + after.area.west)
    ends = moved["lon_from", "lat_from", "lon_to", "lat_to"].to_numpy().reshape(-1, 2, 2)
    land = shapely.buffer(land_near(after.area), -_COAST_ERROR_DEG)
    aground = moved.filter(np.asarray(shapely.intersects(land, shapely.linestrings(ends))))
    if len(aground):
        yield Note(
            "noticed",
            f"Rerouted links {aground['link_id'].to_list()} cross land. Rerouting does not know the "
            "coast, so these figures are not realistic. Type the routes for this layout instead.",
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
    # Typed routes are used whole, wherever the edge is.
    if image.links["route"].is_null().all() and not area.contains(around["lon"], around["lat"]).all():
        yield Note(
            "noticed",
            f"Planned structures stand within {_SURROUNDINGS_NM} nm of the area's edge. Ships beyond it are "
            "not counted, so widen the bbox.",
        )
