"""`read_structures`, for use from Python."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl

from data_contracts import Area, InputError
from data_contracts.crs import checked_crs
from data_contracts.sheets import Sheet
from pipelines._inputs import structures
from pipelines._inputs.structure_sources import Read, of_features, of_table, read_source
from pipelines._inputs.vector import features_of

_FRAME = "The table of structures"
_log = logging.getLogger("searoom")


def read_structures(
    source: Any,
    *,
    crs: str | int | None = None,
    area: Area | Sequence[float] | None = None,
    name: str | None = None,
) -> pl.DataFrame:
    """Read turbines, platforms and other fixed structures, as a study reads them.

    What is assumed on the way, such as a diameter of 10 m where none is given, is logged as a warning.

    Args:
        source: A polars, pandas or GeoPandas frame, or the path of a CSV, xlsx, windIO or vector file.
            A table needs `lon` and `lat` in degrees, or `x` and `y`. It may have `structure_id`, and either
            `diameter_m`, which is the width at the waterline in metres, or `length_m`, `width_m` and
            `orientation_deg`. A GeoPandas frame or a vector file has points or polygons for positions.
        crs: The coordinate system of projected coordinates that state none, such as "EPSG:25832".
        area: An `Area`, or west, south, east and north in degrees. A structure outside it is an error, which
            catches swapped coordinates.
        name: Structures with no `structure_id` are called `name-1`, `name-2` and so on. The default is the
            file's name, or "structure" for a frame.

    Returns:
        A `Structures` table, with positions in WGS 84 degrees and sizes in metres.

    Raises:
        InputError: If the source cannot be used. The message names the row and the remedy.
    """
    try:
        system = None if crs is None else checked_crs(crs)
    except ValueError as error:
        raise InputError(f"crs: {error}") from error
    if isinstance(source, str | os.PathLike):
        where: Path | str = Path(source).expanduser()
        if not Path(where).exists():
            raise InputError(f"{where} does not exist. Check the path.")
        label, read = Path(where).stem, read_source(Path(where), system)
    else:
        where, label, read = _FRAME, "structure", _of_frame(source, system)
    table, notes = structures.complete(read, where, name or label, _area(area), planned=True)
    for note in notes:
        _log.warning("%s", note.text)
    return table


def _area(area: Any) -> Area | None:
    if area is None or isinstance(area, Area):
        return area
    try:
        return Area(*area)
    except (TypeError, ValueError) as error:
        raise InputError("area must be four numbers: west, south, east and north, in degrees.") from error


def _of_frame(frame: Any, crs: str | None) -> Read:
    frame = frame.collect() if isinstance(frame, pl.LazyFrame) else frame
    if isinstance(frame, pl.DataFrame):
        return _of_rows(frame.columns, frame.fill_nan(None).rows(), crs)
    import geopandas  # Slow to import, unless the caller has done so.
    import pandas

    if isinstance(frame, geopandas.GeoSeries):
        frame = geopandas.GeoDataFrame(geometry=frame)
    if isinstance(frame, geopandas.GeoDataFrame) and frame.active_geometry_name and len(frame):
        return of_features({_FRAME: features_of(_with_ids(frame), _FRAME, crs)})
    if isinstance(frame, pandas.DataFrame):
        plain = pandas.DataFrame(_with_ids(frame)).astype(object)
        return _of_rows(list(plain.columns), plain.where(plain.notna(), None).to_numpy().tolist(), crs)
    raise InputError(
        f"Structures cannot be read from a {type(frame).__name__}. Give a polars, pandas or GeoPandas frame, "
        "or the path of a file."
    )


def _with_ids(frame: Any) -> Any:
    return (
        frame.reset_index() if frame.index.name == "structure_id" and "structure_id" not in frame else frame
    )


def _of_rows(headings: Sequence[object], rows: Sequence[Sequence[object]], crs: str | None) -> Read:
    return of_table(Sheet.of_frame(_FRAME, headings, rows), crs)
