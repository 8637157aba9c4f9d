"""The image of a sea area once some structures stand in it."""

from dataclasses import replace

import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import InputError, Note, TrafficImage
from data_contracts.inputs import Structures
from data_contracts.shapes import shapes_to_metres
from data_contracts.units import NAUTICAL_MILE_M
from route_fit._scenario.chart import Chart
from route_fit._scenario.grid import clear_grid
from route_fit._scenario.outlines import farm_outlines
from route_fit._scenario.rerouting import reroute_links


def reroute(
    image: TrafficImage,
    planned: pl.DataFrame,
    existing: pl.DataFrame | None = None,
    *,
    clearance_m: float = NAUTICAL_MILE_M,
    land: BaseGeometry | None = None,
) -> TrafficImage:
    """The image with every link's centre line at least `clearance_m` clear of the planned structures.

    Both tables are `Structures`, and `land` is in degrees. Routes keep their ships, and go round the planned
    and the existing farms and the land. Grid traffic moves to the nearest open water. The default clearance
    is that of DNV 2006, section 6.3.
    """
    if not 0 < clearance_m < 100 * NAUTICAL_MILE_M:
        raise InputError(f"The clearance must be above zero and below 100 nm, not {clearance_m} m.")
    farms, others = (
        [] if table is None else farm_outlines(Structures.check(table), image.area, clearance_m)
        for table in (planned, existing)
    )
    if not farms:
        return image
    land = shapely.make_valid(shapes_to_metres(land or shapely.Polygon(), image.area))
    chart = Chart(image.area, farms, others, land)
    image, detours = reroute_links(image, chart)
    if detours.is_empty():
        note = Note("noticed", f"No link comes within {clearance_m:g} m of the planned structures.")
        image = replace(image, notes=(*image.notes, note))
    return clear_grid(image, chart)[0]
