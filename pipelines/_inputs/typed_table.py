"""Read a small CSV table that a person typed, or say exactly which cell is wrong."""

from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path

import dataframely as dy
import polars as pl

from data_contracts import SHIP_TYPES, InputError
from data_contracts._delimited import DelimitedText, column_key
from data_contracts._errors import suggest
from data_contracts._table import Table

_SYNONYMS = {"longitude": "lon", "long": "lon", "latitude": "lat"}
_WORDS = {"ship_type": SHIP_TYPES, "direction": ("forward", "reverse", "both")}
_MAX_PROBLEMS = 8
# 1.500 and 1,500 are one and a half to some people and fifteen hundred to others.
_GROUPED = r"^[+-]?[1-9]\d{{0,2}}[{}]\d{{3}}$"


def read_typed_table(
    path: Path, contract: type[Table], defaults: Mapping[str, float | None] = {}
) -> pl.DataFrame:
    """The contract's columns and `line`. A column in `defaults` may be left out or left empty."""
    columns = contract.columns()
    cells, separator = _read_cells(path, list(columns), [name for name in columns if name not in defaults])
    numeric = [name for name, column in columns.items() if isinstance(column, dy.Float64)]
    table = cells.with_columns(
        pl.col(numeric).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False),
        *(pl.col(name).str.to_lowercase() for name in _WORDS if name in columns),
    )
    problems = _ambiguous_numbers(cells, numeric, separator)
    for name, column in columns.items():
        given = cells[name].is_not_null()
        rules = column.validation_rules(pl.col(name)).values()
        valid = table.select(pl.all_horizontal(pl.col(name).is_not_null(), *rules)).to_series()
        wrong = cells.filter(~valid & (given | (name not in defaults)))
        problems += [(line, _fault(name, value, column)) for line, value in wrong["line", name].rows()]
    if problems:
        shown = [f"{path}, line {line}: {text}" for line, text in sorted(problems)[:_MAX_PROBLEMS]]
        more = [f"There are {len(problems) - len(shown)} more."] if len(problems) > len(shown) else []
        raise InputError("\n".join(shown + more))
    return table.with_columns(
        pl.col(name).fill_null(value) for name, value in defaults.items() if value is not None
    )


def require_file(path: Path) -> Path:
    """The path, if there is a file at it."""
    if not path.is_file():
        raise InputError(f"{path} is not a file. Paths in a study file are relative to that file.")
    return path


def _read_cells(path: Path, names: list[str], required: list[str]) -> tuple[pl.DataFrame, str]:
    known = {column_key(name): name for name in names} | _SYNONYMS

    def named(fields: tuple[str, ...]) -> list[str | None]:
        return [known.get(column_key(field)) for field in fields]

    with require_file(path).open("rb") as file:
        text = DelimitedText(file)
        header = text.best_header(lambda fields: sum(map(bool, named(fields))))
        found = named(header.fields)
        if missing := [name for name in required if name not in found]:
            raise InputError(
                f"{path} has no column {', '.join(missing)} among {', '.join(header.fields)[:200]!r}. "
                f"Its header must name {', '.join(required)}."
            )
        if twice := [name for name in names if found.count(name) > 1]:
            raise InputError(f"{path} has two columns for {twice[0]}. Remove one.")
        _refuse_near_misses(path, header.fields, found, names)
        cells = pl.concat(text.rows(header, {name: found.index(name) for name in names if name in found}))
    # People leave out the commas of empty cells at the end of a line, but too many cells is a slip.
    if len(surplus := cells.filter("malformed", pl.col(found[-1] or required[-1]).is_not_null())):
        raise InputError(
            f"{path}, line {surplus['line'][0]}: its cells do not match the header's {len(header.fields)}. "
            "Write numbers with a decimal point and no thousands separator."
        )
    if cells.is_empty():
        raise InputError(f"{path} has a header and no rows. Add them, or take the file out of the study.")
    absent = (pl.lit(None, pl.String).alias(name) for name in names if name not in found)
    return cells.with_columns(absent).select("line", *names), header.separator


def _refuse_near_misses(
    path: Path, fields: tuple[str, ...], found: list[str | None], names: list[str]
) -> None:
    """A mistyped optional column would otherwise give way to its default in silence."""
    absent = [name for name in names if name not in found and name != "structure_id"]
    for field in (field for field, name in zip(fields, found, strict=True) if not name):
        alike = [name for name in absent if name.partition("_")[0] in field.lower()]
        if nearest := alike or get_close_matches(field.lower(), absent, n=1, cutoff=0.75):
            raise InputError(f"{path} has a column '{field}'. Call it '{nearest[0]}', or remove it.")


def _ambiguous_numbers(cells: pl.DataFrame, numeric: list[str], separator: str) -> list[tuple[int, str]]:
    numbers = cells.unpivot(numeric, index="line").drop_nulls()
    value, degrees = pl.col("value").str, pl.col("variable").is_in(["lon", "lat"])

    def is_decimal(mark: str) -> bool:
        sure = value.contains(mark, literal=True) & (degrees | ~value.contains(_GROUPED.format(mark)))
        return not numbers.filter(sure).is_empty()

    comma, point = is_decimal(","), is_decimal(".")
    unsure = ("" if comma and not point else ",") + ("." if comma or (separator == ";" and not point) else "")
    wrong = numbers.filter(~degrees, value.contains(_GROUPED.format(unsure)))
    return [
        (
            line,
            f"{name} '{text}' can be read two ways. Use no thousands separator, or fewer decimals.",
        )
        for line, name, text in wrong.rows()
    ]


def _fault(name: str, value: str | None, column: dy.Column) -> str:
    if value is None:
        return f"{name} is empty. Fill it in."
    if name in _WORDS:
        return f"'{value}' is not a {name}. {suggest(value, _WORDS[name])}"
    limits = {"min_exclusive": "above", "min": "at least", "max": "at most"}
    bounds = " and ".join(
        f"{word} {getattr(column, key):g}"
        for key, word in limits.items()
        if getattr(column, key, None) is not None
    )
    hint = (
        " Positions are decimal degrees, and longitude and latitude may be swapped."
        if name in ("lon", "lat")
        else ""
    )
    return f"{name} is '{value}', but must be a number {bounds}".rstrip() + f".{hint}"
