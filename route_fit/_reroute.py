"""The image of a sea area once some structures stand in it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import InputError, Note, TrafficImage
from data_contracts.errors import suggest
from data_contracts.frames import numbered_structures
from data_contracts.inputs import Depths, RouteingMeasures, Structures
from data_contracts.repeatable import repeatable_sums
from data_contracts.shapes import shapes_to_metres
from data_contracts.units import NAUTICAL_MILE_M
from route_fit._scenario.assembly import Surroundings, assemble_scenario
from route_fit._scenario.keys import CLEARANCE_M, ScenarioKeys
from route_fit._scenario.outlines import Outline, farm_outlines, in_metres


@repeatable_sums()
def reroute(
    image: TrafficImage,
    planned: pl.DataFrame | None,
    existing: pl.DataFrame | None = None,
    *,
    clearance_m: float = CLEARANCE_M,
    land: BaseGeometry | None = None,
    depths: pl.DataFrame | None = None,
    closed_areas: Mapping[str, BaseGeometry] | None = None,
    routeing: pl.DataFrame | None = None,
    **keys: Any,
) -> TrafficImage:
    """The image of a scenario, as a study makes it. Routes keep their ships, and go round what is planned.

    - `image` is the observed traffic.
    - `planned` and `existing` are structures, with `lon`, `lat` and `diameter_m`. Detours avoid both.
    - `clearance_m` is how far a link's centre line stays from a farm, by default as in DNV 2006, section 6.3.
    - `land` is a shape in degrees, and `depths` a `Depths` table. Without them, all is deep water.
    - `closed_areas` are polygons in degrees, by name, that no ship may enter.
    - `routeing` is a `RouteingMeasures` table of the separation schemes and areas that detours respect.
    - `keys` are any other keys of a `[[scenario]]` that concern the traffic, such as `passing="centre_line"`,
      `max_sigma_m=900`, `growth=[{"factor": 1.2}]`, `detour=[{"side": "north"}]` or `service=[{...}]`.
    """
    if not isinstance(image, TrafficImage):
        raise InputError(f"image must be a TrafficImage, not {type(image).__name__}.")
    if not isinstance(clearance_m, Real) or not 0 < clearance_m < 100 * NAUTICAL_MILE_M:
        raise InputError(f"The clearance must be above zero and below 100 nm, not {clearance_m} m.")
    if unknown := [key for key in keys if key not in ScenarioKeys.model_fields]:
        raise InputError(f"reroute has no '{unknown[0]}'. {suggest(unknown[0], ScenarioKeys.model_fields)}")
    settings = ScenarioKeys.of_arguments(**keys).model_copy(update={"clearance_m": clearance_m})
    new, old = _structures(planned, "planned"), _structures(existing, "existing")
    outlines = [
        *farm_outlines(new, image.area, clearance_m),
        *_closed(closed_areas or {}, image, clearance_m),
    ]
    if (settings.service and new.is_empty()) or (settings.detour and not outlines):
        raise InputError(f"{'service' if settings.service else 'detour'} needs planned structures.")
    if not outlines and not settings.growth:
        return image
    around = Surroundings(
        existing=old,
        land=land,
        depths=None if depths is None else Depths.check(depths),
        routeing=None if routeing is None else RouteingMeasures.check(routeing),
    )
    image, tables, notes = assemble_scenario(image, new, outlines, around, settings)
    if outlines and settings.reroute and tables["detours"].is_empty():
        notes += (Note("noticed", f"No link comes within {clearance_m:g} m of the planned structures."),)
    first = set(tables["routeing_conflicts"]["text"])
    return replace(
        image, notes=tuple(sorted((*image.notes, *notes), key=lambda note: note.text not in first))
    )


def _structures(table: pl.DataFrame | None, name: str) -> pl.DataFrame:
    """A column `farm` is kept, since it names the outlines."""
    if table is None:
        return Structures.create_empty()
    table = numbered_structures(table, name)
    checked = Structures.check(table, f"The table of {name} structures")
    return checked.with_columns(table["farm"].cast(pl.String).fill_null("")) if "farm" in table else checked


def _closed(areas: Mapping[str, BaseGeometry], image: TrafficImage, clearance_m: float) -> Iterable[Outline]:
    for name, shape in areas.items():
        if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon) or shape.is_empty:
            raise InputError(f"The closed area '{name}' must be a shapely polygon, in degrees.")
        corners: Sequence[Any] = shapely.get_coordinates(shape).tolist()
        in_metres(corners, image.area, f"The closed area '{name}'")
        for part in shapely.get_parts(shapes_to_metres(shape, image.area)):
            yield Outline((name,), shapely.Polygon(part.exterior), clearance_m, is_closed=True)
