"""Positions that are not two plain numbers in degrees: points, hemispheres, minutes, units and grids."""

from functools import cache
from typing import Any

import numpy as np
import polars as pl

from ais_ingest._vocabulary import DEGREES_AND_MINUTES, UNITS
from data_contracts import InputError
from data_contracts.units import Floats

AXES = {"lon": ("east_west", "E", "W"), "lat": ("north_south", "N", "S")}
# With any of these, a position is put together from text.
SPELLED = ("point", "east_west", "north_south", "lon_minutes", "lat_minutes", "lon_seconds", "lat_seconds")

_PART = r"(\d+(?:[.,]\d+)?)"
_SECONDS = rf"(?:{_PART} ?(?:[\"\u201d\u2033]|'')?)?"
_MINUTES = rf"(?:{_PART} ?(?:['\u2019\u2032\u00b4 :-] *{_SECONDS})?)?"
_ANGLE = rf"^[-+]?{_PART} ?(?:(?:[\u00b0\u00ba\u02da :-]|DEG|D) *{_MINUTES})?$"
_NUMBER = r"([-+]?[\d.]+(?:e[-+]?\d+)?)"
_POINT = rf"(?i)^(?:srid=\d+;)?(?:multi)?point ?z?m? ?\(+ *{_NUMBER} +{_NUMBER}[-+\d. e]*\)+$"


def read_places(cells: pl.DataFrame) -> Floats:
    """Both coordinates in the table's own unit: NaN where missing, and infinite where unreadable."""
    if "point" in cells:
        return _points(cells["point"])
    return np.array([cells.select(_coordinate(axis, cells.columns)).to_series().to_numpy() for axis in AXES])


def as_degrees(places: Floats, unit: str | None, crs: str | None) -> Floats:
    """Longitudes and latitudes on WGS 84. Every reference system is taken with its easting first."""
    if crs:
        return np.where(np.isnan(places).any(axis=0), np.nan, _transformer(crs).transform(*places))
    if unit == DEGREES_AND_MINUTES:
        with np.errstate(invalid="ignore"):
            degrees, minutes = np.divmod(np.abs(places), 100)
        return np.where(
            np.isinf(places) | (minutes >= 60), np.inf, np.sign(places) * (degrees + minutes / 60)
        )
    return places * UNITS["position"][unit] if unit else places


@cache
def _transformer(crs: str) -> Any:
    import pyproj

    try:
        return pyproj.Transformer.from_crs(crs, "OGC:CRS84", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(
            "its coordinate system cannot be turned into longitude and latitude. Export it in WGS 84."
        ) from error


def _coordinate(axis: str, names: list[str]) -> pl.Expr:
    side, positive, negative = AXES[axis]

    def cell(name: str) -> pl.Expr:
        if name not in names:
            return pl.lit(None, pl.String)
        return pl.col(name).cast(pl.String).str.strip_chars().str.to_uppercase()

    text = cell(axis).str.replace("^[\u2212\u2013]", "-")
    letter = pl.coalesce(text.str.extract(r"^([NSEW])"), text.str.extract(r"([NSEW])$"))
    bare = text.str.replace(r"^[NSEW]|[NSEW]$", "").str.strip_chars()
    degrees, minutes, seconds = (_float(bare.str.extract(_ANGLE, part)) for part in (1, 2, 3))
    degrees = pl.coalesce(degrees, _float(bare).abs())
    # Without a degree sign or a hemisphere, 5-5 and 1 000 are damaged numbers.
    is_angle = minutes.is_null() | bare.str.contains(
        r"[\u00b0\u00ba\u02da':]|^-?\d+ \d\d?\.\d|^-?\d+ \d\d? \d"
    )
    letter = pl.coalesce(letter, cell(side).str.head(1))
    minutes = pl.coalesce(minutes, _float(cell(f"{axis}_minutes")))
    seconds = pl.coalesce(seconds, _float(cell(f"{axis}_seconds"))).fill_null(0)
    minus = bare.str.starts_with("-")
    sound = (is_angle | letter.is_not_null()) & (seconds < 60)
    sound &= minutes.is_null() | ((minutes < 60) & (degrees % 1 == 0))
    sound &= letter.is_null() | (letter == negative) | ((letter == positive) & ~minus)
    sound &= ~pl.col(axis).cast(pl.String).str.contains(r"^\d+e$|^e\d+$")  # What is left of an exponent.
    if side in names:  # A row that lacks its hemisphere could lie on either side.
        sound &= letter.is_not_null() | minus
    size = degrees + minutes.fill_null(0) / 60 + seconds / 3600
    angle = pl.when(sound).then(
        pl.when(minus | (letter == negative).fill_null(False)).then(-size).otherwise(size)
    )
    return angle.fill_null(pl.when(text.str.contains(r"\d")).then(np.inf).otherwise(np.nan))


def _float(text: pl.Expr) -> pl.Expr:
    return text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def _points(points: pl.Series) -> Floats:
    if points.dtype == pl.Struct:
        return points.struct.unnest()[:, :2].cast(pl.Float64).to_numpy().T
    if points.dtype == pl.Binary:
        return _from_wkb(points)
    points = points.cast(pl.String).str.strip_chars()
    places = (
        points.str.extract_groups(_POINT).struct.unnest().cast(pl.Float64, strict=False).to_numpy().T.copy()
    )
    places[:, np.isnan(places).any(axis=0) & points.str.contains(r"\d").fill_null(False).to_numpy()] = np.inf
    # As PostGIS exports them.
    is_hex = points.str.contains(r"^0[01](?:[0-9a-fA-F]{2}){20,}$").fill_null(False)
    if is_hex.any():
        places[:, is_hex.to_numpy()] = _from_wkb(points.filter(is_hex).str.decode("hex"))
    return places


def _from_wkb(points: pl.Series) -> Floats:
    import shapely

    # No point is longer, and a deeply nested collection would exhaust the parser's stack.
    is_long = (points.bin.size() > 100).fill_null(False).to_numpy()
    short = points.to_numpy().copy()
    short[is_long] = None
    shapes: Any = shapely.from_wkb(short, on_invalid="ignore")
    is_single = shapely.get_num_geometries(shapes) == 1
    shapes[~is_single | shapely.is_empty(shapes)] = None
    shapes = shapely.get_geometry(shapes, 0)
    return np.where(is_long, np.inf, [shapely.get_x(shapes), shapely.get_y(shapes)])
