"""Read a small table that a person typed, or say exactly which cell is wrong."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import dataframely as dy
import polars as pl

from data_contracts import SHIP_TYPES, InputError
from data_contracts.delimited import column_key
from data_contracts.errors import suggest
from data_contracts.sheets import Sheet, sheets_of
from data_contracts.table import Table
from data_contracts.typed import Cells, best_sheet, by_heading, headings_of, read_cells, two_sheets
from data_contracts.units import FOOT_M
from pipelines._inputs.headings import FEET, in_feet, position_part, words_of
from pipelines._inputs.positions import PARTS, with_degrees

# The synonym of a heading that only looks like one of ours.
UNUSED = "unused"

# Quantities that often pass a thousand, and that nobody gives to three decimals.
_LARGE = ("sigma_m", "offset_m", "ships_per_year", "gt", "dwt")
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def read_typed_table(
    source: Path | Sheet,
    contract: type[Table],
    defaults: Mapping[str, float | str | None] = {},
    *,
    crs: str | None = None,
    synonyms: Callable[[str], str | None] = lambda _: None,
) -> pl.DataFrame:
    """The contract's columns and `line`. A column in `defaults` may be left out or left empty.

    `crs` is that of projected positions. `synonyms` gives the usual heading for an unusual one, or `UNUSED`.
    """
    columns = contract.columns()
    required = [name for name in columns if name not in defaults]
    sheet = source
    if not isinstance(sheet, Sheet):
        sheet = best_sheet(sheets_of(require_file(sheet)), _namer(columns, synonyms))
    cells, in_ft = _cells(sheet, list(columns), required, crs, synonyms)
    if missing := [name for name in required if name not in cells.headings]:
        found = ", ".join([*cells.headings.values(), *cells.others])
        raise InputError(
            f"{sheet} has no column {', '.join(missing)} among {found[:200]!r}. "
            f"Its header must name {', '.join(required)}."
        )
    cells.refuse_near_misses([name for name in columns if name != "structure_id"])

    table, problems = cells.numbers(
        [name for name, c in columns.items() if c.dtype.is_numeric()], large=_LARGE
    )
    table = table.with_columns(pl.col(in_ft) * FOOT_M)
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


def _namer(names: Collection[str], synonyms: Callable[[str], str | None]) -> Callable[[str], str | None]:
    own = by_heading(
        {name: name for name in names} | {feet: name for name in names for feet in in_feet(name)}
    )

    def name_of(heading: str) -> str | None:
        return own(synonyms(heading) or heading) or (position_part(heading) if "lon" in names else None)

    return name_of


def _cells(
    sheet: Sheet,
    names: list[str],
    required: list[str],
    crs: str | None,
    synonyms: Callable[[str], str | None],
) -> tuple[Cells, list[str]]:
    """The table's cells with its positions in degrees, and the columns that are in feet."""
    any_name = _namer(names, synonyms)
    given = {heading: any_name(heading) for heading in headings_of(sheet, any_name)}
    has_degrees = {"lon", "lat"} <= set(given.values())

    def name_of(heading: str) -> str | None:
        """Of a position that is given in several forms or systems, one is read."""
        name = any_name(heading)
        if name in ("x", "y") and has_degrees:
            return None
        if name in ("lon", "lat", "hub_height_m") and heading in given:
            return name if heading == next(h for h, n in given.items() if n == name) else None
        return name

    cells = read_cells(sheet, name_of, [*names, *PARTS], ", ".join(required))
    cells = with_degrees(cells, crs) if "lat" in names else cells
    others = tuple(heading for heading in cells.others if synonyms(heading) != UNUSED)
    in_ft = [
        name for name, heading in cells.headings.items() if in_feet(name) and words_of(heading)[-1] in FEET
    ]
    text = cells.text.drop(PARTS).with_columns(pl.col(in_ft).str.replace(r"(?i) ?(ft|feet|')$", ""))
    return replace(cells, text=text, others=others), in_ft


def sheet_named(path: Path, pattern: str) -> Sheet:
    """The one sheet of a workbook that has positions and such a title. Otherwise the headings decide."""
    sheets = sheets_of(require_file(path))
    named = [
        sheet
        for sheet in sheets
        if len(sheets) > 1
        and re.search(pattern, sheet.title)
        and {"lon", "x"} & set(map(position_part, headings_of(sheet, position_part)))
    ]
    if len(named) > 1:
        raise two_sheets(named)
    return named[0] if named else best_sheet(sheets, position_part)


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
