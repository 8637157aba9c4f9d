"""Screen a run's area, and write the result for layout tools, for a GIS or as a picture."""

import logging
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import rasterio
import shapely
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from data_contracts import Area, InputError, TrafficImage
from data_contracts.errors import suggest
from data_contracts.manifest import RUN_VERSION, read_manifest
from data_contracts.notebook import squares
from data_contracts.repeatable import repeatable_sums
from data_contracts.shapes import cut_to_surroundings, shapes_to_metres
from data_contracts.table import write_table
from data_contracts.units import Bools, Floats
from pipelines import _folder as layout
from pipelines._inputs.bundle import Inputs, read_inputs
from pipelines._stages.sites import observed_traffic
from pipelines._study.sources import sha256
from risk_core import assess
from risk_core.screening import screen

_MOST_PLACES = 2_000_000
# The picture's colours span this factor below the highest figure.
_SHOWN_RANGE = 1e4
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
        return pl.concat(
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


def screen_run(
    run: Path,
    to: Path,
    *,
    study: Path | None,
    bbox: Area | None,
    cell_m: float,
    diameter_m: float,
    methods: list[str],
) -> Screening:
    """The surroundings and parameters come from the run's study file."""
    if to.suffix.lower() not in _WRITERS:
        raise InputError(f"The ending of {to} names no format. {suggest(to.suffix, _WRITERS)}")
    if to.is_dir():
        raise InputError(f"{to} is a folder. Give a file for --to.")
    inputs = _inputs_of(run, study)
    if unknown := [name for name in methods if name not in inputs.study.methods]:
        raise InputError(
            f"The study has no method '{unknown[0]}'. {suggest(unknown[0], inputs.study.methods)}"
        )
    image = observed_traffic(inputs, run / layout.IMAGE)[0]
    found = screen_area(inputs, image, bbox or image.area, cell_m, diameter_m, methods)
    to.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".searoom-screen-", dir=to.parent) as folder:
        draft = Path(folder, f"screen{to.suffix.lower()}").absolute()
        _WRITERS[draft.suffix](found, draft)
        draft.replace(to)
    return found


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
        raise InputError(
            f"That makes over {_MOST_PLACES:,} places. Give a larger --cell-m, or a smaller --bbox."
        )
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


def _inputs_of(run: Path, study: Path | None) -> Inputs:
    sources = run / layout.RESULTS / "sources.parquet"
    if not (run / layout.MANIFEST).is_file() or not sources.is_file():
        raise InputError(f"{run} is not the folder of a finished run. Give the --out of `searoom run`.")
    if study is None:
        named = read_manifest(run / layout.MANIFEST, RUN_VERSION).get("study")
        study = run / str(named)
        if not (named and study.is_file()):
            raise InputError(f"The study file of {run} was not found. Name it with --study.")
        if sha256(study) != pl.read_parquet(sources.read_bytes())["sha256"][0]:
            raise InputError(
                f"{study} has changed since {run} was made. Run it again, or name it with --study."
            )
    return read_inputs(study)


def _write_geotiff(found: Screening, path: Path) -> None:
    (west, north), (height, width) = found.xy[0, 0] + np.array([-0.5, 0.5]) * found.cell_m, found.is_sea.shape
    form = {
        "width": width,
        "height": height,
        "count": len(found.per_year),
        "dtype": "float32",
        "nodata": np.nan,
    }
    place = {
        "crs": found.area.wkt,
        "transform": rasterio.Affine(found.cell_m, 0, west, 0, -found.cell_m, north),
    }
    with rasterio.open(path, "w", driver="GTiff", compress="deflate", **form, **place) as file:
        for band, method in enumerate(found.per_year, 1):
            file.write(found.total(method).astype(np.float32), band)
            file.set_band_description(band, method)
            file.set_band_unit(band, "allisions a year")


def _write_picture(found: Screening, path: Path) -> None:
    count, (height, width) = len(found.per_year), found.is_sea.shape
    figure = Figure((9, 1 + 7.5 * count * np.clip(height / width, 0.3, 1.5)), layout="constrained")
    top = max(max(float(np.nanmax(found.total(method))) for method in found.per_year), 1e-12)
    low, high = (found.xy[-1, 0] - found.cell_m / 2) / 1000, (found.xy[0, -1] + found.cell_m / 2) / 1000
    for method, axes in zip(found.per_year, figure.subplots(count, squeeze=False)[:, 0], strict=True):
        shown = np.maximum(found.total(method), top / _SHOWN_RANGE)
        extent, norm = (low[0], high[0], low[1], high[1]), LogNorm(top / _SHOWN_RANGE, top)
        shades = axes.imshow(shown, extent=extent, cmap="YlOrRd", norm=norm)
        axes.plot(*found.structures_xy.T / 1000, ".", color="black", markersize=2, scalex=False, scaley=False)
        axes.set(title=f"One more turbine, by {method}", xlabel="km east", ylabel="km north", facecolor="0.8")
        figure.colorbar(shades, ax=axes, label="Allisions a year", shrink=0.7)
    figure.savefig(path, dpi=130)


_WRITERS = {
    ".parquet": lambda found, path: write_table(found.table, path),
    ".tif": _write_geotiff,
    ".tiff": _write_geotiff,
    ".gpkg": lambda found, path: squares(found.table, found.area).to_file(path, layer="screen"),
    ".png": _write_picture,
}
