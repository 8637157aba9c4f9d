"""Open a GeoTIFF, ASCII or netCDF grid, without reading its cells."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj

from data_contracts import InputError, file_kinds
from data_contracts.crs import ASK_FOR_CRS, WGS84, could_be_degrees
from data_contracts.units import Floats
from pipelines._inputs.netcdf import as_floats, attribute, axis_of, open_netcdf

# By name, so that GDAL opens no format that could lead it to other files or to the network.
_DRIVERS = ("GTiff", "AAIGrid", "BAG", "XYZ", "GSAG", "GSBG", "GS7BG", "EHdr", "HFA", "GPKG")
_SUFFIXES = (".tif", ".tiff", ".asc", ".nc", ".grd", ".bag", ".xyz", ".bil", ".flt", ".img")
_DEPTH_VARIABLES = (
    "sea_floor_depth_below_geoid sea_floor_depth_below_sea_level sea_floor_depth_below_mean_sea_level "
    "height_above_mean_sea_level depth elevation bathymetry bathy water_depth deptho z topo altitude h band1"
)
_ELEVATION_WORDS = ("elevation", "height", "altitude", "topo")


@dataclass(frozen=True)
class Grid:
    """`to_map` is the affine matrix from (column, row, 1) at a cell's corner to x and y in `crs`.

    `read` takes rows and columns, and gives NaN where there is no value. `unit` is as the file spells it.
    """

    path: Path
    shape: tuple[int, int]
    to_map: Floats
    crs: pyproj.CRS
    read: Callable[[slice, slice], Floats]
    unit: str
    is_called_elevation: bool


def is_grid(path: Path) -> bool:
    """Whether a file is a grid, rather than a vector file."""
    grids = (file_kinds.TIFF, file_kinds.NETCDF, file_kinds.ASCII_GRID)
    return path.is_file() and (path.suffix.lower() in _SUFFIXES or file_kinds.kind_of(path) in grids)


@contextmanager
def open_grid(path: Path, crs: str | None) -> Iterator[Grid]:
    """`crs` holds if the grid is projected and states no coordinate system."""
    if file_kinds.kind_of(path) == file_kinds.NETCDF and path.suffix.lower() != ".bag":
        with open_netcdf(path) as dataset:
            yield _of_netcdf(path, dataset, crs)
        return
    import rasterio  # Slow to import, and many studies have no grid.

    try:
        with warnings.catch_warnings(), rasterio.Env():
            warnings.simplefilter("ignore", rasterio.errors.NotGeoreferencedWarning)
            with rasterio.DatasetReader(path.resolve(), driver=list(_DRIVERS)) as raster:
                yield _of_raster(path, raster, crs)
    except rasterio.errors.RasterioError as error:
        raise _unreadable(path) from error


def _unreadable(path: Path) -> InputError:
    kind = file_kinds.kind_of(path)
    if path.suffix.lower() == ".xyz":
        return InputError(f"{path} lists soundings that are not on a regular grid. Grid them in a GIS first.")
    if kind in (file_kinds.TIFF, file_kinds.ASCII_GRID):
        return InputError(f"{path} is {kind.name} that is damaged or cut short. Download it again.")
    remedy = kind.remedy or "Give a GeoTIFF, a netCDF file or an ESRI ASCII grid."
    return InputError(f"{path} is {kind.name}, not a grid of depths. {remedy}")


def _of_raster(path: Path, raster: Any, crs: str | None) -> Grid:
    colours = {colour.name for colour in raster.colorinterp}
    if not raster.count or {"red", "palette"} & colours:
        raise InputError(
            f"{path} is a coloured picture, not a grid of depths. Download the grid's values instead."
        )
    if raster.transform.is_identity:
        raise InputError(f"{path} is a grid with no position on the earth. Save it as a GeoTIFF with one.")

    def read(rows: slice, columns: slice) -> Floats:
        window = ((rows.start, rows.stop), (columns.start, columns.stop))
        values = as_floats(raster.read(1, window=window, masked=True))
        return np.asarray(values * raster.scales[0] + raster.offsets[0])

    stated = pyproj.CRS(raster.crs.to_wkt()) if raster.crs else None
    heights = [
        axis.unit_name for axis in (stated.axis_info if stated else ()) if axis.direction in ("up", "down")
    ]
    to_map = np.array(raster.transform[:6]).reshape(2, 3)
    return Grid(
        path,
        raster.shape,
        to_map,
        _system(path, stated, to_map, raster.shape, crs),
        read,
        (raster.units[0] or "".join(heights)).lower(),
        any(word in (raster.descriptions[0] or "").lower() for word in _ELEVATION_WORDS),
    )


def _of_netcdf(path: Path, dataset: Any, crs: str | None) -> Grid:
    variable = _depth_variable(path, dataset)
    plane = [name for name, size in zip(variable.dimensions, variable.shape, strict=True) if size > 1]
    is_turned = axis_of(dataset, plane[0]) == "x" or axis_of(dataset, plane[1]) == "y"
    y, x = plane[::-1] if is_turned else plane
    (x_first, x_step), (y_first, y_step) = (_steps(path, dataset, name) for name in (x, y))

    def read(rows: slice, columns: slice) -> Floats:
        values = as_floats(
            variable[tuple({y: rows, x: columns}.get(name, 0) for name in variable.dimensions)]
        )
        return values.T if is_turned else values

    to_map = np.array([[x_step, 0, x_first - x_step / 2], [0, y_step, y_first - y_step / 2]])
    shape = len(dataset.dimensions[y]), len(dataset.dimensions[x])
    names = f"{variable.name.lower()} {attribute(variable, 'standard_name')}"
    is_up = attribute(variable, "positive") == "up" or any(word in names for word in _ELEVATION_WORDS)
    system = _system(path, _grid_mapping(dataset, variable), to_map, shape, crs)
    return Grid(path, shape, to_map, system, read, attribute(variable, "units"), is_up)


def _depth_variable(path: Path, dataset: Any) -> Any:
    planes = [
        each
        for name, each in dataset.variables.items()
        if sum(size > 1 for size in each.shape) == 2 and axis_of(dataset, name) not in ("x", "y")
    ]
    for name in _DEPTH_VARIABLES.split():
        for variable in planes:
            if name in (variable.name.lower(), attribute(variable, "standard_name")):
                return variable
    if len(planes) == 1 and attribute(planes[0], "units") in ("", "m", "metres", "meters"):
        return planes[0]
    raise InputError(
        f"{path} is a netCDF file with no grid called depth or elevation among its variables "
        f"({', '.join(dataset.variables)[:150]}). Rename the right one, or save it as a GeoTIFF."
    )


def _steps(path: Path, dataset: Any, dimension: str) -> tuple[float, float]:
    """The first cell's centre along an axis, and the step to the next."""
    along = [each for each in dataset.variables.values() if each.dimensions == (dimension,)]
    along.sort(key=lambda each: (each.name != dimension, axis_of(dataset, each.name) is None))
    if along:
        centres = as_floats(along[0][:]) * (1000 if attribute(along[0], "units") == "km" else 1)
        even = np.linspace(centres[0], centres[-1], len(centres))
        if np.abs(centres - even).max() < abs(even[1] - even[0]) / 4:
            return float(even[0]), float(even[1] - even[0])
    raise InputError(
        f"{path} is a curved or uneven grid: '{dimension}' has no evenly spaced coordinates. Resample it to "
        "a GeoTIFF, for example with gdalwarp."
    )


def _grid_mapping(dataset: Any, variable: Any) -> pyproj.CRS | None:
    mapping = dataset.variables.get(getattr(variable, "grid_mapping", "crs"))
    try:
        return None if mapping is None else pyproj.CRS.from_cf(vars(mapping))
    except (pyproj.exceptions.CRSError, KeyError):
        return None


def _system(
    path: Path, stated: pyproj.CRS | None, to_map: Floats, shape: tuple[int, int], crs: str | None
) -> pyproj.CRS:
    if stated and (stated.is_projected or stated.is_geographic):
        return stated.to_2d()
    centres = to_map @ np.array([[0.5, shape[1] - 0.5], [0.5, shape[0] - 0.5], [1, 1]])
    if could_be_degrees(*centres):
        return pyproj.CRS(WGS84)
    if crs is None or not pyproj.CRS(crs).is_projected:
        raise InputError(f"{path} is a grid with no coordinate system, and is not in degrees. {ASK_FOR_CRS}")
    return pyproj.CRS(crs)
