"""Open a netCDF file, and tell its axes by the CF conventions."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from data_contracts import InputError
from data_contracts.units import Floats

_AXES = {
    "x": ("x", "lon", "longitude", "easting", "columns", "projection_x_coordinate", "degrees_east"),
    "y": ("y", "lat", "latitude", "northing", "lines", "projection_y_coordinate", "degrees_north"),
    "z": ("z", "height", "depth", "deph", "altitude", "level", "lev", "heightaboveground"),
    "t": ("t", "time", "valid_time", "datetime"),
}


@contextmanager
def open_netcdf(path: Path) -> Iterator[Any]:
    """The dataset. A fault of the library, now or while it is read, becomes our own error."""
    with warnings.catch_warnings():
        # It warns of numpy's build on import, and of attributes that it cannot apply.
        warnings.simplefilter("ignore")
        import netCDF4

        try:
            with netCDF4.Dataset(path.resolve()) as dataset:
                yield dataset
        except (OSError, RuntimeError) as error:
            raise InputError(
                f"{path} is a netCDF file that is damaged or cut short. Download it again."
            ) from error


def attribute(variable: Any, name: str) -> str:
    """An attribute as text in lower case, or nothing."""
    return str(getattr(variable, name, "")).strip().lower()


def axis_of(dataset: Any, dimension: str) -> str | None:
    """Which of x, y, z and t a dimension or a coordinate variable is."""
    variable = dataset.variables.get(dimension)
    words = [dimension.lower(), *(attribute(variable, name) for name in ("axis", "standard_name", "units"))]
    return next((axis for word in words for axis, names in _AXES.items() if word in names), None)


def as_floats(values: Any) -> Floats:
    """What the library read, with NaN for what is missing."""
    return np.asarray(np.ma.filled(np.ma.asarray(values).astype(float), np.nan))
