"""Make longitudes and latitudes of a table's positions, however they are split up or projected."""

from dataclasses import replace

import numpy as np
import polars as pl

from data_contracts import InputError
from data_contracts.crs import could_be_degrees, system_of, to_wgs84
from data_contracts.typed import Cells
from pipelines._inputs.headings import counts_backwards

PARTS = ("x", "y", *(f"{a}_{part}" for a in ("lon", "lat") for part in ("minutes", "seconds", "hemisphere")))
_GRID_AXES = {"lon": "x", "lat": "y"}
# In metres or feet from the middle row, and more than any study is wide.
_FURTHEST = 3e6
_BACKWARDS = {"lon": "W", "lat": "S"}


def with_degrees(cells: Cells, crs: str | None) -> Cells:
    """The cells with each position whole in `lon` and `lat`, still as text."""
    has = cells.headings.keys()
    if {"x", "y"} <= has and not {"lon", "lat"} <= has:
        headings = {**cells.headings, **{axis: cells.headings[grid] for axis, grid in _GRID_AXES.items()}}
        cells = replace(cells, text=cells.text.with_columns(lon="x", lat="y"), headings=headings)
    elif not {"lon", "lat"} <= has:
        return cells
    cells = replace(cells, text=cells.text.with_columns(_joined(cells, axis) for axis in _GRID_AXES))
    return _projected(cells, crs)


def _joined(cells: Cells, axis: str) -> pl.Expr:
    """Degrees, minutes, seconds and hemisphere in one cell, as on a chart."""
    parts = pl.concat_str(axis, f"{axis}_minutes", f"{axis}_seconds", separator=" ", ignore_nulls=True)
    text = pl.when(pl.col(axis).str.contains(r"^-?\d+\D?$")).then(parts).otherwise(axis)
    letter = pl.col(f"{axis}_hemisphere").str.replace(r"(?i)^([nsew])(orth|outh|ast|est)$", "$1")
    if cells.headings[axis] != cells.headings.get(_GRID_AXES[axis]) and counts_backwards(
        cells.headings[axis]
    ):
        letter = letter.fill_null(_BACKWARDS[axis])
    # A minus and a W say the same. A minus and an E contradict each other, and are refused later.
    is_said = text.str.contains("(?i)[nsew]") | (
        text.str.contains("^[-\u2212]") & (letter.str.to_uppercase() == _BACKWARDS[axis])
    )
    whole = pl.concat_str(text, pl.when(~is_said).then(letter), separator=" ", ignore_nulls=True)
    return pl.when(pl.col(axis).is_not_null()).then(whole).alias(axis)


def _projected(cells: Cells, crs: str | None) -> Cells:
    as_grid = replace(cells, text=cells.text.with_columns(x="lon", y="lat"))
    known = as_grid.numbers(["x", "y"])[0].drop_nulls(["x", "y"])
    # One stray number among degrees is a slip, and is reported with its line.
    if len(known) <= len(cells.text) / 2 or could_be_degrees(
        *known.select(pl.col("x", "y").abs().min()).row(0)
    ):
        return cells
    system = system_of(known["x"], known["y"], crs, cells.path)
    # A northing of 6,157,637 shows what the comma in an easting of 380,136 is.
    is_grouped = cells.text["lat"].str.contains(r"^\d+([.,]\d{3}){2}$").any()
    table, problems = as_grid.numbers(["x", "y"], large=("x", "y"), whole=("x", "y") if is_grouped else ())
    apart = pl.col("x", "y") - pl.col("x", "y").median()
    strays = table.filter(pl.any_horizontal(apart.abs() > _FURTHEST))["line"]
    problems += [
        (line, "it lies far from the other rows. Correct it, or delete a row of totals.") for line in strays
    ]
    unread = cells.text.filter(table["x"].is_null() | table["y"].is_null())["line"]
    cells.refuse(problems + [(line, "the easting and northing must both be numbers.") for line in unread])
    lon, lat = to_wgs84(table["x"], table["y"], system)
    if not (np.isfinite(lon) & np.isfinite(lat)).all():
        raise InputError(
            f"{cells.path} has coordinates that do not fit the crs, {crs}. Check it, and that east comes "
            "before north."
        )
    degrees = (pl.Series(name, values).cast(pl.String) for name, values in (("lon", lon), ("lat", lat)))
    return replace(cells, text=cells.text.with_columns(degrees))
