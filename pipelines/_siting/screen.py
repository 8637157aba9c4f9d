"""Screen a run's area, and write the result for layout tools, for a GIS or as a picture."""

import tempfile
from pathlib import Path

import numpy as np
import rasterio
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from data_contracts import Area, InputError
from data_contracts.errors import suggest
from data_contracts.manifest import RUN_VERSION, read_manifest
from data_contracts.notebook import squares
from data_contracts.table import read_table, write_table
from pipelines import _folder as layout
from pipelines._inputs.bundle import Inputs, read_inputs
from pipelines._stages.screen import Screening, screen_area
from pipelines._stages.sites import observed_traffic
from pipelines._study.sources import sha256

# The picture's colours span this factor below the highest figure.
_SHOWN_RANGE = 1e4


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


def _inputs_of(run: Path, study: Path | None) -> Inputs:
    sources = run / layout.RESULTS / "sources.parquet"
    if not (run / layout.MANIFEST).is_file() or not sources.is_file():
        raise InputError(f"{run} is not the folder of a finished run. Give the --out of `searoom run`.")
    if study is None:
        named = read_manifest(run / layout.MANIFEST, RUN_VERSION).get("study")
        study = run / str(named)
        if not (named and study.is_file()):
            raise InputError(f"The study file of {run} was not found. Name it with --study.")
        if sha256(study) != read_table(sources)["sha256"][0]:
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
