"""What every scenario takes from the sites of all of them, so that they stay comparable."""

from dataclasses import replace
from pathlib import Path

import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import InputError, Note, TrafficImage
from data_contracts.errors import suggest
from pipelines._inputs.bundle import Inputs
from pipelines._study.decision import matching
from route_fit.sites import SAFETY_ZONE_M, as_project_vessels, farm_waters, serving


def _planned_site_vessels(inputs: Inputs, image: TrafficImage) -> list[int]:
    return sorted({mmsi for plan in inputs.plans.values() for mmsi in serving(image, plan.structures)})


def observed_traffic(inputs: Inputs, folder: Path) -> tuple[TrafficImage, tuple[Note, ...]]:
    """The image that all scenarios start from, and what is new in its notes. Its raw miles stay behind."""
    image = TrafficImage.read(folder)
    image = replace(image, track_miles=image.track_miles.clear()) if len(image.track_miles) else image
    marked = as_project_vessels(image, _planned_site_vessels(inputs, image), inputs.existing)
    return marked, marked.notes[len(image.notes) :]


def focus_of(inputs: Inputs) -> BaseGeometry | None:
    """The polygon in degrees within which accidents are counted, or none for the whole area."""
    if (focus := inputs.study.focus) is None:
        return None
    area = inputs.study.area
    structures = pl.concat(
        inputs.structures(name).select("structure_id", "lon", "lat") for name in inputs.plans
    )
    names, chosen = structures["structure_id"].unique(maintain_order=True).to_list(), []
    for farm in focus.farm:
        if not (found := matching(farm, names) + matching(f"{farm}-*", names)):
            farms = dict.fromkeys(name.rpartition("-")[0] or name for name in names)
            raise InputError(f"focus.farm '{farm}' names no structure. {suggest(farm, list(farms)[:20])}")
        chosen += found
    places = area.to_metres(structures.filter(pl.col("structure_id").is_in(chosen)))
    zone = farm_waters(places).buffer(focus.within_m - SAFETY_ZONE_M).segmentize(2000)
    return shapely.transform(zone, lambda xy: area.to_degrees(xy).to_numpy())


def shared_by_scenarios(inputs: Inputs, folder: Path) -> list[object]:
    """A scenario is out of date when one of these changes, although its own keys do not."""
    focus = focus_of(inputs)
    return [_planned_site_vessels(inputs, TrafficImage.read(folder)), focus and focus.wkt]
