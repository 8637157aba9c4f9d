"""The rows of an accident record, from HELCOM's file or any other table or vector file."""

from pathlib import Path

import numpy as np
import polars as pl
import shapely

from data_contracts import InputError
from data_contracts.delimited import column_key
from data_contracts.typed import read_cells
from pipelines._inputs.headings import position_part
from pipelines._inputs.layers import open_layers
from pipelines._inputs.positions import PARTS, with_degrees
from pipelines._inputs.structure_sources import is_table
from pipelines._inputs.typed_table import require_file
from pipelines._inputs.vector import features_of

# The headings of each column. Of several that a file has, the first is used.
_HEADINGS = {
    "date": (
        *("date", "accident_date", "occurrence_date", "incident_date", "event_date", "casualty_date"),
        *("date_of_occurrence", "date_of_accident", "local_date", "datetime", "date_time", "date_utc"),
        *("timestamp", "time_utc", "day", "datum", "dato"),
    ),
    "year": ("year", "jahr", "år"),
    "time": ("time", "local_time"),
    "kind": (
        *(
            "acc_type",
            "accident_type",
            "type_of_accident",
            "casualty_type",
            "casualty_event",
            "incident_type",
        ),
        *("occurrence_type", "event_type", "main_event", "kind", "accident", "event", "incident", "casualty"),
        *("type", "category", "unfallart", "ulykketype"),
    ),
    "struck": ("colli_type", "collision_type", "struck", "collided_with", "object"),
    "place": ("location", "location_type", "occurrence_location", "place", "waters", "area"),
    "port": ("in_port", "in_harbour"),
    "ship": ("ship1_name", "ship_name", "vessel_name", "ship", "vessel"),
    "second_ship": ("ship2_name", "other_ship", "other_vessel"),
}
_KNOWN = {column_key(heading): heading for headings in _HEADINGS.values() for heading in headings}
_NEEDS = "date (or year), lon, lat and kind"


def read_rows(path: Path, crs: str | None) -> pl.DataFrame:
    """`line`, `lon` and `lat`, and the text of each of `_HEADINGS`, null where the file has none."""
    rows, given, found = _of_table(path, crs) if is_table(path) else _of_shapes(path, crs)
    used = {
        name: next((each for each in options if each in given), None) for name, options in _HEADINGS.items()
    }
    # With no date beside it, a time is the whole moment.
    used["date"] = used["date"] or used["time"]
    lacks = {
        "date or year": not (used["date"] or used["year"]),
        "lon and lat": not {"lon", "lat"} <= given,
        "kind": not used["kind"],
    }
    if missing := [name for name, is_lacking in lacks.items() if is_lacking]:
        raise InputError(
            f"{path} has no column for {', or for '.join(missing)} among {', '.join(found)[:200]!r}. "
            f"An accident record needs {_NEEDS}."
        )
    texts = {name: pl.col(heading) if heading else pl.lit(None, pl.String) for name, heading in used.items()}
    return rows.select(pl.col("line").cast(pl.Int64), pl.col("lon", "lat").cast(pl.Float64), **texts)


def _of_table(path: Path, crs: str | None) -> tuple[pl.DataFrame, set[str], list[str]]:
    """The rows, the headings that it has of those we know, and all its headings."""

    def name_of(heading: str) -> str | None:
        return _KNOWN.get(column_key(heading)) or position_part(heading)

    cells = read_cells(require_file(path), name_of, ["lon", "lat", *PARTS, *_KNOWN.values()], _NEEDS)
    cells = with_degrees(cells, crs)
    return cells.numbers(["lon", "lat"])[0], set(cells.headings), [*cells.headings.values(), *cells.others]


def _of_shapes(path: Path, crs: str | None) -> tuple[pl.DataFrame, set[str], list[str]]:
    """The same for a vector file. A feature with no shape is a row with no position."""
    layers = open_layers(path, "accidents", ["accidents"])
    if len(layers) > 1:
        raise InputError(
            f"{path} has {len(layers)} layers ({', '.join(layers)[:150]}). Call the one with the accidents "
            "'accidents', or save it alone."
        )
    (frame,) = layers.values()
    shapes = np.asarray(frame.geometry.array)
    is_placed = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    if not is_placed.any():
        raise InputError(f"{path} has no feature with a position. An accident record needs {_NEEDS}.")
    points = shapely.centroid(np.where(is_placed, shapes, shapes[is_placed][0]))
    features = features_of(frame.set_geometry(points, crs=frame.crs), path, crs)
    lon, lat = np.where(is_placed[:, None], shapely.get_coordinates(features.geometry), np.nan).T
    texts = [text for text in map(features.text, _KNOWN.values()) if text.count()]
    rows = pl.DataFrame({"line": features.feature, "lon": lon, "lat": lat}).fill_nan(None).with_columns(texts)
    return rows, {"lon", "lat", *(text.name for text in texts)}, features.attributes.columns
