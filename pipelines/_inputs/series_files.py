"""Read the columns of a wind or current series from a table or a netCDF file."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from data_contracts import Area, InputError, Note, file_kinds
from data_contracts.delimited import column_key, decode_text
from data_contracts.sheets import Sheet, sheets_of
from data_contracts.typed import best_sheet, headings_of, read_cells
from data_contracts.units import NAUTICAL_MILE_M, Floats
from pipelines._inputs.netcdf import as_floats, attribute, axis_of, open_netcdf
from pipelines._inputs.series_names import Meaning, meaning_of, unit_in
from pipelines._inputs.series_times import hours_of, time_part
from pipelines._inputs.typed_table import require_file

_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW"
_HOURS_IN = {
    "nano": 1 / 3.6e12,
    "micro": 1 / 3.6e9,
    "milli": 1 / 3.6e6,
    "s": 1 / 3600,
    "m": 1 / 60,
    "h": 1,
    "d": 24,
}
# Further from the area than this, a series is of another sea.
_FAR_NM = 100.0


@dataclass(frozen=True)
class Column:
    """`values` reads it, in its own unit, with NaN where one is missing."""

    name: str
    meaning: Meaning
    values: Callable[[], Floats]


@dataclass(frozen=True)
class SeriesFile:
    """`hours` gives each record's time, from any origin, or None if no times can be read."""

    path: Path
    columns: list[Column]
    hours: Callable[[], Floats | None]
    headings: str
    notes: tuple[Note, ...] = ()


def open_series(path: Path, area: Area) -> SeriesFile:
    """Every column that may be wind or current. Of a field, the point nearest the area's middle is taken."""
    if file_kinds.kind_of(require_file(path)) == file_kinds.NETCDF:
        with open_netcdf(path) as dataset:
            return _of_netcdf(path, dataset, area)
    return _of_table(path)


def _known(heading: str) -> str | None:
    return column_key(heading) if time_part(heading) or meaning_of(heading) else None


def _of_table(path: Path) -> SeriesFile:
    sheet = _with_separators(best_sheet(sheets_of(path), _known))
    headings = headings_of(sheet, _known)
    # By place, since NDBC has both MM and mm.
    names = {heading: f"column{at}" for at, heading in enumerate(headings) if _known(heading)}
    meanings = {
        heading: meaning for heading in names if not time_part(heading) and (meaning := meaning_of(heading))
    }
    if not meanings:
        return SeriesFile(path, [], lambda: None, ", ".join(headings))
    cells = read_cells(sheet, names.get, list(names.values()), "of wind or current")
    units = cells.text.row(0, named=True)
    if any(unit_in(units[names[heading]] or "") for heading in meanings) and not re.match(
        r"[-+\d]", "".join(units[names[heading]] or "" for heading in meanings)
    ):
        cells = replace(cells, text=cells.text[1:])
        meanings = {h: replace(m, unit=m.unit or unit_in(units[names[h]] or "")) for h, m in meanings.items()}
    columns = [
        Column(heading, meaning, partial(_numbers, cells.text[names[heading]]))
        for heading, meaning in meanings.items()
    ]
    times = {heading: cells.text[name] for heading, name in names.items() if time_part(heading)}
    return SeriesFile(path, columns, partial(hours_of, times), ", ".join(headings))


def _with_separators(sheet: Sheet) -> Sheet:
    """Buoy records have their columns aligned with spaces."""
    text = decode_text(sheet.data)
    if re.search(r"[,;\t|]", "".join(text[-2000:].strip().splitlines()[-2:])):
        return sheet
    text = re.sub(r"(?m)^ +| +$", "", text)
    text = re.sub(r"(?<=\d{4}-\d\d-\d\d) (?=\d\d:)", "T", text)
    return replace(sheet, data=re.sub(" +", "\t", text).encode())


def _numbers(text: pl.Series) -> Floats:
    """No speed or bearing reaches a thousand, so a comma can only be a decimal mark."""
    points = {point: 22.5 * step for step, point in enumerate(_COMPASS.split())}
    plain = text.str.replace("^\u2212", "-").str.replace(",", ".").str.replace(r"(\d) ?[a-zA-Z/°]+$", "$1")
    plain = plain.str.replace(r"^\(([\d.]+)\)$|^([\d.]+)-$", "-$1$2")  # As accounts write a minus.
    bearings = text.str.to_uppercase().replace_strict(points, default=None, return_dtype=pl.Float64)
    return plain.cast(pl.Float64, strict=False).fill_null(bearings).to_numpy()


def _of_netcdf(path: Path, dataset: Any, area: Area) -> SeriesFile:
    time = next((name for name in dataset.dimensions if _is_time(dataset, name)), None)
    columns, notes = [], []
    # Where a model splits the current into its parts, the first to be read must be their total.
    for name, variable in sorted(dataset.variables.items(), key=lambda each: "total" not in each[0]):
        described = [attribute(variable, "standard_name"), name, attribute(variable, "long_name")]
        found = [meaning for text in described if (meaning := meaning_of(text))]
        if not found or time not in variable.dimensions or re.search(r"(?i)qc|gust|_max|_min|_std", name):
            continue
        meaning = replace(
            next((each for each in found if each.medium), found[0]),
            unit=unit_in(attribute(variable, "units")) or found[0].unit,
            height_m=next((each.height_m for each in found if each.height_m), _height_m(dataset, variable)),
        )
        place, away = _nearest(path, dataset, variable, str(time), area)
        notes += away
        for height_m, values in _levels(path, dataset, variable, str(time), place):
            # A current's levels are depths, of which the top one moves a ship.
            own = replace(meaning, height_m=meaning.height_m if height_m is None else abs(height_m))
            columns.append(Column(name, own, partial(np.copy, values)))
    hours = _hours(dataset, time) if time else None
    return SeriesFile(path, columns, lambda: hours, ", ".join(dataset.variables), tuple(dict.fromkeys(notes)))


def _is_time(dataset: Any, dimension: str) -> bool:
    return axis_of(dataset, dimension) == "t" or _clock(dataset, dimension) is not None


def _clock(dataset: Any, dimension: str) -> Any:
    along = (each for each in dataset.variables.values() if each.dimensions == (dimension,))
    return next((each for each in along if " since " in attribute(each, "units")), None)


def _hours(dataset: Any, time: str) -> Floats | None:
    if (clock := _clock(dataset, time)) is None:
        return None
    unit = attribute(clock, "units")
    factor = next((hours for word, hours in _HOURS_IN.items() if unit.startswith(word)), None)
    return None if factor is None or unit.startswith("month") else as_floats(clock[:]) * factor


def _height_m(dataset: Any, variable: Any) -> float | None:
    """From an attribute, or from a coordinate with one value."""
    for name in ("height", "sensor_height", "height_m"):
        if stated := re.match(r"\d+(\.\d+)?", attribute(variable, name)):
            return float(stated[0])
    height = dataset.variables.get("height")
    return float(as_floats(height[:]).ravel()[0]) if height is not None and height.size == 1 else None


def _nearest(
    path: Path, dataset: Any, variable: Any, time: str, area: Area
) -> tuple[dict[str, int], list[Note]]:
    """The indices of the point with values that is nearest to the middle of the area."""
    lon, lat = (
        next((each for name, each in dataset.variables.items() if re.match(pattern, name.lower())), None)
        for pattern in (r"(nav_)?lon(gitude)?$", r"(nav_)?lat(itude)?$")
    )
    if lon is None or lat is None:
        return {}, []
    across = [
        name for name in variable.dimensions if name != time and name in (*lon.dimensions, *lat.dimensions)
    ]

    def spread(values: Any) -> Floats:
        """Along the dimensions `across`, and at the start of any other."""
        own = as_floats(
            values[tuple(slice(None) if name in across else 0 for name in values.dimensions) or ...]
        )
        kept = [name for name in values.dimensions if name in across]
        own = own.transpose([kept.index(name) for name in across if name in kept])
        return own.reshape([len(dataset.dimensions[name]) if name in kept else 1 for name in across])

    middle_lon, middle_lat = area.west + area.width_deg / 2, (area.south + area.north) / 2
    east = ((spread(lon) - middle_lon + 180) % 360 - 180) * np.cos(np.radians(middle_lat))
    apart_nm = np.nan_to_num(60 * np.hypot(east, spread(lat) - middle_lat), nan=np.inf)
    is_wet = np.isfinite(spread(variable))
    apart_nm = np.where(is_wet, apart_nm, np.inf) if is_wet.any() else apart_nm
    place = dict(zip(across, map(int, np.unravel_index(apart_nm.argmin(), apart_nm.shape)), strict=True))
    corner = area.to_metres(pl.DataFrame({"lon": [area.west], "lat": [area.south]}))[0]
    if not _FAR_NM + np.hypot(*corner) / NAUTICAL_MILE_M < apart_nm.min() < np.inf:
        return place, []
    text = f"{path.name} is of a place {apart_nm.min():,.0f} nm from the middle of the area. "
    return place, [Note("noticed", f"{text}Check that it is the right file.")]


def _levels(
    path: Path, dataset: Any, variable: Any, time: str, place: dict[str, int]
) -> list[tuple[float | None, Floats]]:
    """The series at each height or depth that has values."""
    sizes = dict(zip(variable.dimensions, variable.shape, strict=True))
    others = [name for name in sizes if name != time and name not in place]
    level = next((name for name in others if axis_of(dataset, name) == "z"), None)
    if unknown := [name for name in others if name != level and sizes[name] > 1]:
        raise InputError(
            f"{path} has {sizes[unknown[0]]} series of {variable.name} along '{unknown[0]}', and no "
            "position to choose one by. Cut the file down to one."
        )
    values = as_floats(variable[tuple(slice(None) if n in (time, level) else place.get(n, 0) for n in sizes)])
    if level is None:
        return [(None, values)]
    values = values.T if list(sizes).index(time) < list(sizes).index(level) else values
    heights = as_floats(dataset[level][:]).tolist() if level in dataset.variables else [None] * len(values)
    return [(height, each) for height, each in zip(heights, values, strict=True) if np.isfinite(each).any()]
