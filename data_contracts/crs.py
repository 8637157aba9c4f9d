# Shared between the packages, and not promised to users.
"""The coordinate system of an input that does not state its own."""

import numpy as np
import pyproj
from numpy.typing import ArrayLike

from data_contracts.errors import InputError
from data_contracts.units import Floats

WGS84 = "EPSG:4326"
ASK_FOR_CRS = 'Name it with crs = "EPSG:..." at the top of the study file (--crs for searoom init).'
# WGS 84, ETRS89 and NAD83, which agree to about a metre.
_LIKE_WGS84 = (4326, 4258, 4269)


def checked_crs(value: object) -> str:
    """A user's `crs` as text that PROJ reads. It raises ValueError, as a study file's validators do."""
    try:
        system = pyproj.CRS.from_user_input(value)
    except pyproj.exceptions.CRSError as error:
        raise ValueError(
            f"'{str(value)[:60]}' is no known coordinate system. Give its code, such as \"EPSG:25832\"."
        ) from error
    if not system.is_projected and system.to_epsg() not in _LIKE_WGS84:
        raise ValueError(
            f"{system.name} is neither projected nor WGS 84. Save the files with their coordinate system."
        )
    return system.srs


def could_be_degrees(x: ArrayLike, y: ArrayLike) -> bool:
    """Whether all these coordinates lie in the range of longitudes and latitudes."""
    return not ((np.abs(np.asarray(x, float)) > 361).any() or (np.abs(np.asarray(y, float)) > 91).any())


def system_of(x: ArrayLike, y: ArrayLike, crs: str | None, where: object) -> str:
    """The system of coordinates that state none: WGS 84 if they could be degrees, and else `crs`."""
    if could_be_degrees(x, y):
        return WGS84
    if crs is None or not pyproj.CRS(crs).is_projected:
        raise InputError(
            f"{where} has projected coordinates, not decimal degrees, and does not state their coordinate "
            f"system. {ASK_FOR_CRS}"
        )
    return crs


def to_wgs84(x: ArrayLike, y: ArrayLike, crs: object) -> tuple[Floats, Floats]:
    """Longitudes and latitudes, which are infinite where the coordinates do not fit their system."""
    lon, lat = pyproj.Transformer.from_crs(crs, WGS84, always_xy=True).transform(
        np.asarray(x, float).tolist() if np.size(x) == 1 else np.asarray(x, float),
        np.asarray(y, float).tolist() if np.size(y) == 1 else np.asarray(y, float),
    )
    return np.asarray(lon, float), np.asarray(lat, float)
