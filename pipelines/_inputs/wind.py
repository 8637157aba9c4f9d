"""Read a wind rose: a table of speed classes or Weibull sectors, a time series, or a windIO resource."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from data_contracts import Area, InputError, Note, file_kinds
from data_contracts.delimited import column_key
from data_contracts.inputs import WeibullSectors, WindClasses
from data_contracts.notes import counted
from data_contracts.sheets import sheets_of
from data_contracts.typed import best_sheet, by_heading, headings_of
from data_contracts.units import KNOT_MS, YEAR_DAYS
from pipelines._inputs import windio
from pipelines._inputs.series import Flow, read_flow
from pipelines._inputs.series_files import SeriesFile, open_series
from pipelines._inputs.typed_table import read_typed_table, require_file
from risk_core import WindRose

# The height of the wind in the Beaufort scale, and so in the methods.
STANDARD_HEIGHT_M = 10.0
# The roughness length of water: class 0 of the European Wind Atlas (Troen and Petersen, 1989).
_SEA_ROUGHNESS_M = 0.0002
_SECTORS = 12
_ROSE_HEADINGS = by_heading(
    {name: name for name in (*WindClasses.column_names(), *WeibullSectors.column_names())}
)


def is_rose(path: Path) -> bool:
    """Whether a file is a finished rose, rather than a time series."""
    if file_kinds.kind_of(require_file(path)) == file_kinds.NETCDF:
        return False
    return any(key.startswith(("sectorcent", "frequency", "weibull")) for key in _heading_keys(path))


def _heading_keys(path: Path) -> list[str]:
    return list(map(column_key, headings_of(best_sheet(sheets_of(path), _ROSE_HEADINGS), _ROSE_HEADINGS)))


def read_wind_rose(path: Path, height_m: float | None = None) -> WindRose:
    """A rose from a table with one row a sector, or one row a sector and speed class, at that height."""
    has_classes = any("speedfrom" in key for key in _heading_keys(require_file(path)))
    if has_classes:
        rows = read_typed_table(path, WindClasses, {"speed_to_kn": float("inf")})
    else:
        rows = read_typed_table(path, WeibullSectors)
    total = float(rows["frequency_pct"].sum())
    if not 98 <= total <= 102:
        raise InputError(
            f"{path}: frequency_pct adds up to {total:g}, not to 100. Check for a missing sector."
        )
    factor = to_standard_height(height_m or STANDARD_HEIGHT_M)
    try:
        if has_classes:
            rose = WindRose.from_classes(*(rows[name] for name in WindClasses.column_names()))
            return replace(rose, edges_kn=rose.edges_kn * factor)
        rows = rows.with_columns(rows["weibull_a_ms"] * factor)
        return WindRose.from_weibull(*(rows[name] for name in WeibullSectors.column_names()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def to_standard_height(height_m: float) -> float:
    """The speed at 10 m over that at height z, by the logarithmic profile: ln(10 / z0) / ln(z / z0)."""
    return math.log(STANDARD_HEIGHT_M / _SEA_ROUGHNESS_M) / math.log(height_m / _SEA_ROUGHNESS_M)


def height_notes(path: Path, height_m: float | None) -> list[Note]:
    """What was assumed about the height of a file's wind."""
    if height_m is None:
        text = f"{path.name} does not say at what height its wind is, so it is taken as 10 m. If it is "
        return [Note("assumed", f"{text}another, give wind_height_m.")]
    text = (
        f"The wind of {path.name} is brought from {height_m:g} m to 10 m by the logarithmic profile over "
        f"water, which multiplies its speeds by {to_standard_height(height_m):.3f}."
    )
    return [] if height_m == STANDARD_HEIGHT_M else [Note("assumed", text)]


def rose_of_series(file: SeriesFile, height_m: float | None) -> tuple[WindRose, list[Note]]:
    """`height_m` is the study's word on the height of the wind."""
    flow, notes = read_flow(file, "wind", height_m or STANDARD_HEIGHT_M)
    height_m = _agreed_height(file.path, flow.height_m, height_m)
    notes += height_notes(file.path, height_m)
    # A year with the usual gaps of a buoy still has all its seasons.
    if flow.days is not None and flow.days < 0.8 * YEAR_DAYS:
        text = (
            f"{file.path.name} has wind for only {counted(round(flow.days, 1), 'day')}. Gales are seasonal, "
        )
        notes.append(Note("noticed", f"{text}so a rose should be made from whole years."))
    return _counted(flow, to_standard_height(height_m or STANDARD_HEIGHT_M)), notes


def _agreed_height(path: Path, own_m: float | None, given_m: float | None) -> float | None:
    if own_m and given_m and not math.isclose(own_m, given_m, rel_tol=0.05):
        raise InputError(
            f"{path} has its wind at {own_m:g} m, but wind_height_m is {given_m:g}. That key is the "
            "height of the file's wind, so correct it or take it out."
        )
    return own_m or given_m


def _counted(flow: Flow, factor: float) -> WindRose:
    """The share of time in each sector and class of one knot."""
    speed_kn, from_deg = (flow.speed_ms * factor / KNOT_MS).round(6), (flow.towards_deg + 180).round(6) % 360
    is_calm = speed_kn == 0
    # Points of the compass would fall unevenly into twelve sectors.
    fitting = (count for count in (8, 16) if not (from_deg[~is_calm] % (360 / count)).any())
    sectors = next(fitting, _SECTORS) if len(np.unique(from_deg)) > 4 else _SECTORS
    weight = np.ones(len(speed_kn))
    if flow.hours is not None and np.ptp(flow.hours) > 0:
        # A buoy that changes from hourly to ten-minute records must not count its later years six times.
        _, hour, records = np.unique(np.floor(flow.hours.round(6)), return_inverse=True, return_counts=True)
        weight = 1 / records[hour]
    share = np.zeros((sectors, int(speed_kn.max()) + 1))
    sector = np.floor(from_deg * sectors / 360 + 0.5).astype(int) % sectors
    np.add.at(share, (sector[~is_calm], speed_kn[~is_calm].astype(int)), weight[~is_calm])
    share[:, 0] += weight[is_calm].sum() / sectors
    return WindRose(np.arange(sectors) * 360 / sectors, np.arange(share.shape[1] + 1.0), share / share.sum())


def rose_of_windio(path: Path, area: Area, height_m: float | None) -> tuple[WindRose, list[Note]]:
    """The wind resource of a site: Weibull sectors, or a time series."""
    resource = windio.part_of(path, "wind_resource", "wind")
    if isinstance(resource.value, Path):
        return rose_of_series(open_series(resource.value, area), height_m)
    shear = resource.get("shear")
    if resource.get("reference_height"):
        height_m = _agreed_height(path, resource.numbers("reference_height")[0], height_m)
    elif shear and shear.get("h_ref"):
        height_m = _agreed_height(path, shear.numbers("h_ref")[0], height_m)
    if height_m is None or height_m < 1:
        raise InputError(f"{path} does not say at what height its wind is. Give the hub's as wind_height_m.")
    factor, from_deg = to_standard_height(height_m), resource.numbers("wind_direction")
    if resource.get("time"):
        columns = [resource.numbers("wind_speed")]
    elif resource.get("weibull_a"):
        columns = [resource.numbers(key) for key in ("sector_probability", "weibull_a", "weibull_k")]
    else:
        raise InputError(f"{resource.path} has neither Weibull sectors nor a time series. Give one of these.")
    if any(len(column) != len(from_deg) or column.min() < 0 or not column.any() for column in columns):
        raise InputError(
            f"{resource.path} needs one value of zero or more for each wind_direction. Correct it."
        )
    try:
        if len(columns) == 1:
            rose = _counted(Flow(columns[0], from_deg + 180, None, height_m), factor)
        else:
            rose = WindRose.from_weibull(from_deg, columns[0], columns[1] * factor, columns[2])
    except InputError as error:
        raise InputError(f"{resource.path}: {error}") from error
    return rose, height_notes(resource.path, height_m)
