"""Survey the traffic in a store's tracks: ships a day, gates, passing distances and main routes."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from ais_ingest.days import StoredDays
from data_contracts import Area, InputError, Note, TrafficImage
from data_contracts.scenario import Detours
from data_contracts.units import NAUTICAL_MILE_M
from pipelines._inputs.bundle import Inputs
from pipelines._inputs.plan import outline_shape
from pipelines._stages.findings import Findings
from pipelines._stages.kept import Keeping
from pipelines._stages.tracks import Observed, Tracks
from route_fit.internal import farm_outlines, in_metres
from route_fit.survey import Waters, survey_tables

_EXISTING = "existing structures"
# A zone or a gate with less than this share outside the area counts as within it.
_SLIVER = 0.01


def observe(inputs: Inputs, image: TrafficImage, store: Path | None, keeping: Keeping) -> Observed | None:
    """What the tracks of the image's days show, if the study has any."""
    if not store or image.daily_traffic.is_empty():
        return None
    tracks = Tracks(StoredDays(store, image.area), inputs.study.traffic.exclude_mmsi)
    return Observed.of(
        tracks, image.daily_traffic["day"].unique().sort().to_list(), waters_of(inputs), keeping
    )


def study_findings(
    inputs: Inputs, image: TrafficImage, observed: Observed | None, tables: dict[str, pl.DataFrame]
) -> Findings:
    """`image` is the traffic as it was observed, and `tables` are the results so far."""
    if not observed:
        text = "The gates are not counted, since that takes AIS tracks and this study has none."
        return Findings(notes=(Note("noticed", text),) * bool(inputs.study.gate))
    waters, detours = observed.waters, tables.get("detours", Detours.create_empty())
    found = survey_tables(observed.logbook, observed.routes, waters, observed.vessels, image, detours)
    return Findings(found, tuple(_notes(waters, found["gates"])))


def waters_of(inputs: Inputs) -> Waters:
    """The study's sites, gates and places, read and checked."""
    study, area = inputs.study, inputs.study.area
    waters = Waters(
        area=area,
        land=inputs.coast,
        sites=_sites(inputs, area),
        buffer_m=study.survey.buffer_m,
        gates={gate.name: in_metres(gate.points, area, f"Gate '{gate.name}'") for gate in study.gate},
        places={
            place.name: in_metres([(place.lon, place.lat)], area, f"Place '{place.name}'")[0]
            for place in study.place
        },
    )
    typed: dict[str, BaseGeometry] = {
        f"Site '{site.name}'": waters.sites[site.name] for site in study.survey.site
    }
    typed |= {f"Gate '{name}'": shapely.LineString(points) for name, points in waters.gates.items()}
    for what, shape in typed.items():
        if not waters.outline.intersects(shape):
            raise InputError(
                f"{what} lies outside bbox {area}, where no ship is counted. Write longitude first, then "
                "latitude, or widen the bbox."
            )
    return waters


def _sites(inputs: Inputs, area: Area) -> dict[str, BaseGeometry]:
    """The survey's own, and each different plan. The existing structures stand in if there is neither."""
    sites = {site.name: outline_shape(site, area, inputs.study.crs) for site in inputs.study.survey.site}
    for name, plan in inputs.plans.items():
        shape = shapely.union_all([outline.shape for outline in plan.outlines if not outline.is_closed])
        if not shape.is_empty and not any(shape.equals(other) for other in sites.values()):
            sites[f"{name} (scenario)" if name in sites else name] = shape
    if not sites and len(inputs.existing):
        outlines = farm_outlines(inputs.existing, area, NAUTICAL_MILE_M)
        sites[_EXISTING] = shapely.union_all([outline.shape for outline in outlines])
    return sites


def _notes(waters: Waters, gates: pl.DataFrame) -> Iterator[Note]:
    for site, kind, shape in waters.zones:
        if kind == "buffer" and (share := shape.difference(waters.outline).area / shape.area) > _SLIVER:
            yield Note(
                "noticed",
                f"{share:.0%} of the survey's buffer round '{site}' lies outside the bbox, where no ship is "
                "counted.",
            )
    for name, points in waters.gates.items():
        line = shapely.LineString(points)
        if line.difference(waters.outline).length > _SLIVER * line.length:
            yield Note("noticed", f"Gate '{name}' reaches outside the bbox, where ships may be missed.")
        if name not in gates["gate"]:
            yield Note("noticed", f"No ship crossed gate '{name}'. Check its positions.")
