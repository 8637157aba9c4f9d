"""Read a small CSV table that a person typed, or say exactly which cell is wrong."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import dataframely as dy
import polars as pl

from data_contracts import SHIP_TYPES, InputError
from data_contracts.delimited import column_key
from data_contracts.errors import suggest
from data_contracts.table import Table
from data_contracts.typed import by_heading, read_cells

_DEGREES = {
    f"{word} {unit}": name
    for name, words in {"lon": ("lon", "long", "lng", "longitude"), "lat": ("lat", "latitude")}.items()
    for word in words
    for unit in ("", "deg", "degrees", "dd", "wgs84")
}
# Quantities that often pass a thousand, and that nobody gives to three decimals.
_LARGE = ("sigma_m", "offset_m", "ships_per_year", "gt", "dwt")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_typed_table(
    path: Path, contract: type[Table], defaults: Mapping[str, float | str | None] = {}
) -> pl.DataFrame:
    """The contract's columns and `line`. A column in `defaults` may be left out or left empty."""
    columns = contract.columns()
    required = [name for name in columns if name not in defaults]
    headings = {heading: name for heading, name in _DEGREES.items() if name in columns}
    name_of = by_heading(headings | {name: name for name in columns})
    cells = read_cells(require_file(path), name_of, list(columns), ", ".join(required))
    if missing := [name for name in required if name not in cells.headings]:
        found = ", ".join([*cells.headings.values(), *cells.others])
        raise InputError(
            f"{path} has no column {', '.join(missing)} among {found[:200]!r}. "
            f"Its header must name {', '.join(required)}."
        )
    cells.refuse_near_misses([name for name in columns if name != "structure_id"])

    table, problems = cells.numbers(
        [name for name, c in columns.items() if c.dtype.is_numeric()], large=_LARGE
    )
    table = table.with_columns(_typed(name, column) for name, column in columns.items())
    for name, column in columns.items():
        rules = column.validation_rules(pl.col(name)).values()
        valid = table.select(pl.all_horizontal(pl.col(name).is_not_null(), *rules)).to_series()
        wrong = cells.text.filter(~valid & (cells.text[name].is_not_null() | (name not in defaults)))
        problems += [(line, _fault(name, value, column)) for line, value in wrong["line", name].rows()]
    cells.refuse(problems)
    return table.with_columns(
        pl.col(name).fill_null(value) for name, value in defaults.items() if value is not None
    )


def require_file(path: Path) -> Path:
    """The path, if there is a file at it."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Paths in a study file are relative to that file.")
    return path


def _words(name: str, column: dy.Column) -> Sequence[str]:
    """The words that a column is limited to, if it is."""
    if isinstance(column, dy.Bool):
        return list(_TRUTH)
    if listed := re.fullmatch(r"\^\(([\w|]+)\)\$", getattr(column, "regex", None) or ""):
        return listed[1].split("|")
    return SHIP_TYPES if name == "ship_type" else ()


def _typed(name: str, column: dy.Column) -> pl.Expr:
    value = pl.col(name)
    if words := _words(name, column):
        meanings = _TRUTH if isinstance(column, dy.Bool) else {column_key(word): word for word in words}
        return value.str.to_lowercase().str.replace_all(r"[\W_]", "").replace_strict(meanings, default=None)
    if column.dtype.is_integer():
        return pl.when(value % 1 == 0).then(value).cast(column.dtype, strict=False)
    return value


def _fault(name: str, value: str | None, column: dy.Column) -> str:
    if value is None:
        return f"{name} is empty. Fill it in."
    if words := _words(name, column):
        return f"'{value}' is not a {name}. {suggest(value, words)}"
    if not column.dtype.is_numeric():
        return f"{name} cannot be '{value}'. {column.description}"
    limits = {"min_exclusive": "above", "min": "at least", "max": "at most", "max_exclusive": "below"}
    bounds = " and ".join(
        f"{word} {getattr(column, key):g}"
        for key, word in limits.items()
        if getattr(column, key, None) is not None
    )
    kind = "a whole number" if column.dtype.is_integer() else "a number"
    hint = ""
    if name in ("lon", "lat"):
        hint = " Give decimal degrees, or degrees and minutes. Longitude and latitude may be swapped."
    return f"{name} is '{value}', but must be {kind} {bounds}".rstrip() + f".{hint}"
