"""What one more turbine would add at each place of a study's sea."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from data_contracts import Area, InputError, TrafficImage
from data_contracts.repeatable import repeatable_sums
from data_contracts.results import Screen
from data_contracts.shapes import cut_to_surroundings, shapes_to_metres
from data_contracts.units import Bools, Floats
from pipelines._inputs.bundle import Inputs
from pipelines._stages.findings import Findings
from pipelines._stages.sites import observed_traffic
from risk_core import assess
from risk_core.screening import screen

_MOST_PLACES = 2_000_000
_log = logging.getLogger("searoom")


@dataclass(frozen=True, eq=False)
class Screening:
    """`xy[row, column]` are places in metres, north first. Figures are by method and accident."""

    area: Area
    cell_m: float
    xy: Floats
    is_sea: Bools
    per_year: dict[str, dict[str, Floats]]
    structures_xy: Floats

    def total(self, method: str) -> Floats:
        """Allisions a year, which are NaN on land and outside the area."""
        return np.where(self.is_sea, np.sum(list(self.per_year[method].values()), axis=0), np.nan)

    @property
    def table(self) -> pl.DataFrame:
        places = self.area.to_degrees(self.xy[self.is_sea])
        return Screen.check(
            pl.concat(
                places.select(
                    pl.lit(method).alias("method"),
                    "lon",
                    "lat",
                    per_year=self.total(method)[self.is_sea],
                    **{
                        f"{name.removesuffix('_allision')}_per_year": each[self.is_sea]
                        for name, each in parts.items()
                    },
                    cell_size_m=self.cell_m,
                )
                for method, parts in self.per_year.items()
            )
        )


def study_findings(inputs: Inputs, folder: Path) -> Findings:
    """The table for the report's map, if the study asks for it. `folder` has the observed image."""
    if (keys := inputs.study.screen) is None:
        return Findings()
    image = observed_traffic(inputs, folder)[0]
    return Findings(
        {"screen": screen_area(inputs, image, image.area, keys.cell_m, keys.diameter_m, []).table}
    )


@repeatable_sums()
def screen_area(
    inputs: Inputs, image: TrafficImage, part: Area, cell_m: float, diameter_m: float, methods: list[str]
) -> Screening:
    """Only places in the image's area are screened, since no traffic is known beyond it."""
    area, steps = image.area, np.linspace(0, 1, 9)
    lon, lat = np.meshgrid(part.west + steps * part.width_deg, part.south + steps * (part.north - part.south))
    if not area.contains(lon, lat).any():
        raise InputError(f"bbox {part} lies outside the run's area, {area}.")
    corners = area.to_metres(pl.DataFrame({"lon": lon.ravel(), "lat": lat.ravel()})) / cell_m
    low, high = np.floor(corners.min(axis=0)), np.floor(corners.max(axis=0)) + 1
    if (high - low).prod() > _MOST_PLACES:
        raise InputError(f"That makes over {_MOST_PLACES:,} places. Use larger cells, or a smaller bbox.")
    east, north = (
        np.arange(first, max(last, first + 2)) + 0.5 for first, last in zip(low, high, strict=True)
    )
    xy = np.stack(np.meshgrid(east, north[::-1]), axis=-1) * cell_m
    places = area.to_degrees(xy.reshape(-1, 2))
    land = shapes_to_metres(cut_to_surroundings(np.array([inputs.coast], object), area)[0], area)
    is_sea = area.contains(places["lon"], places["lat"]) & part.contains(places["lon"], places["lat"])
    is_sea = is_sea.reshape(xy.shape[:2]) & ~shapely.contains_xy(land, xy[..., 0], xy[..., 1])
    if not is_sea.any():
        raise InputError(f"bbox {part} has no sea at a spacing of {cell_m:g} m.")
    study, per_year = inputs.study, {}
    for method in dict.fromkeys(methods or study.methods):
        _log.info("Screening %s places by %s", f"{is_sea.sum():,}", method)
        scene = image, inputs.existing, inputs.environment, study.parameters.of(method)
        like = assess(method, *scene, accidents=(), track_sigma_m=study.track_sigma_m)
        per_year[method] = screen(like, xy, is_sea, diameter_m)
    return Screening(area, cell_m, xy, is_sea, per_year, area.to_metres(inputs.existing))
