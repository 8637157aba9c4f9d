# Shared between the packages, and not promised to users.
"""The cells and numbers of a table that a person typed or a spreadsheet saved."""

import csv
import io
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import polars as pl

from data_contracts.delimited import DelimitedText, Header, column_key
from data_contracts.errors import InputError
from data_contracts.sheets import Sheet, sheets_of

# A line, and what is wrong in it.
Problem = tuple[int, str]

_MAX_PROBLEMS = 8
_TOTALS = "this looks like a row of totals. Delete it."
_MISSING = r"(?i)^(n/?a|n\.a\.|#n/a|null|[-\u2013\u2014])$"
# 1.500 and 1,500 are one and a half to some people and fifteen hundred to others.
READ_TWO_WAYS = r"^[+-]?[1-9]\d{{0,2}}[{}]\d{{3}}$"
# These can only be thousands: 1 500, 1'500, 1.500,5 and 1,500,000.
_GROUPED = {
    r"[ '\u2019]": r"^[+-]?\d{1,3}([ '\u2019]\d{3})+([.,]\d+)?$",
    r"\.": r"^[+-]?[1-9]\d{0,2}((\.\d{3})+,\d+|(\.\d{3}){2,})$",
    ",": r"^[+-]?[1-9]\d{0,2}((,\d{3})+\.\d+|(,\d{3}){2,})$",
}
# How the unit at the end of a column's name may be written beside a number, or in a row of units.
_UNITS = {
    "m": "m|metres|meters",
    "kn": "kn|kt|kts|knots",
    "ms": "m/s|ms",
    "pct": "%",
    "dwt": "t|dwt",
    "gt": "gt",
    **dict.fromkeys(("deg", "from", "lon", "lat"), "deg|degrees|\u00b0"),
}
_HEMISPHERES = {"lon": "EW", "lat": "NS"}
_PART = r"(\d+(?:[.,]\d+)?)"
_SECONDS = rf"(?:{_PART}(?:[\"\u201d\u2033]|'')?)?"
_MINUTES = rf"(?:{_PART}(?: ?['\u2019\u2032 :-] *{_SECONDS})?)?"
_DEGREES_MINUTES_SECONDS = rf"^-?{_PART}(?: ?[\u00b0\u00ba\u02da :-] *{_MINUTES})?$"


@dataclass(frozen=True)
class Cells:
    """`text` has `line` and one column of trimmed text for each name, null where empty or absent."""

    path: Sheet
    text: pl.DataFrame
    headings: Mapping[str, str]  # Of the columns that the file has, by our name.
    others: tuple[str, ...]  # The headings that mean nothing to us.
    separator: str

    def refuse(self, problems: Sequence[Problem]) -> None:
        """Raise the first few of the problems together, if there are any."""
        if problems:
            is_total = pl.any_horizontal(pl.exclude("line").str.contains("(?i)^((grand )?total|sum):?$"))
            totals = set(self.text.filter(is_total)["line"])
            problems = list({(n, _TOTALS if n in totals else text) for n, text in problems})
            first = sorted(problems)[:_MAX_PROBLEMS]
            shown = [f"{self.path}, {self.path.place(line)}: {text}" for line, text in first]
            more = [f"There are {len(problems) - len(shown)} more."] if len(problems) > len(shown) else []
            raise InputError("\n".join(shown + more))

    def refuse_near_misses(self, names: Collection[str]) -> None:
        """A mistyped optional column would otherwise give way to its default in silence."""
        absent = [name for name in names if name not in self.headings]
        for heading in self.others:
            words = re.split(r"[\W_]+", heading.casefold())
            alike = [name for name in absent if any(word.startswith(name.split("_")[0]) for word in words)]
            if nearest := alike or get_close_matches(heading.lower(), absent, n=1, cutoff=0.75):
                raise InputError(
                    f"{self.path} has a column '{heading}'. Call it '{nearest[0]}', or remove it."
                )

    def numbers(
        self, names: Sequence[str], *, large: Collection[str] = (), whole: Collection[str] = ()
    ) -> tuple[pl.DataFrame, list[Problem]]:
        """The table with these columns as numbers, null where unreadable, and those that are ambiguous.

        1,500 is fifteen hundred in a `whole` column, and in a `large` one if the file has decimal points.
        """
        table = self.text.with_columns(_plain(name) for name in names)
        comma, point = (
            any(table.select(_shows_decimal(name, mark) for name in names).row(0)) for mark in ",."
        )
        thousands = "" if comma == point else "." if comma else ","
        decimal = (
            "," if comma and not point else "" if comma or (self.separator == ";" and not point) else "."
        )
        problems = []
        for name in (name for name in names if name not in _HEMISPHERES):
            marks = ",." if name in whole else thousands if name in large else ""
            text = pl.col(name).str
            if marks:
                is_grouped = text.contains(READ_TWO_WAYS.format(marks))
                table = table.with_columns(pl.when(is_grouped).then(text.replace("[,.]", "")).otherwise(name))
            unsure = table.filter(text.contains(READ_TWO_WAYS.format(",.".replace(decimal, ""))))
            remedy = "Use no thousands separator, or fewer decimals."
            problems += [
                (line, f"{name} '{value}' can be read two ways. {remedy}")
                for line, value in unsure["line", name].rows()
            ]
        return table.with_columns(_number(name) for name in names), problems


def read_cells(
    source: Path | Sheet, name_of: Callable[[str], str | None], names: Sequence[str], needs: str
) -> Cells:
    """The columns whose headings `name_of` knows. `needs` says what the header must name."""
    path = source if isinstance(source, Sheet) else best_sheet(sheets_of(source), name_of)
    text, header = _with_header(path, name_of)
    found = [name_of(field) for field in header.fields]
    places = {name: found.index(name) for name in names if name in found}
    if not places:
        raise _no_columns(path, header, needs)
    if twice := [name for name in names if found.count(name) > 1]:
        raise InputError(f"{path} has two columns for {twice[0]}. Remove one.")
    rows = text.rows(header, places)
    # Sheets that were pasted together repeat their header.
    is_header = pl.all_horizontal(pl.col(name).eq_missing(header.fields[at]) for name, at in places.items())
    filled = pl.sum_horizontal(pl.col(*places).is_not_null())
    rows = rows.filter(~is_header, ~(pl.col("text").str.contains(r'^\s*"?(#|```)') & (filled <= 1)))
    _refuse_surplus(path, rows, header)
    _refuse_garbled(path, rows, list(places))
    is_units = pl.all_horizontal(
        pl.col(name).str.contains(rf"(?i)^[(\[]?({_unit(name)}|-)[)\]]?$").fill_null(True) for name in places
    )
    rows = rows.filter(~(is_units & (filled > 0) & (pl.int_range(pl.len()) == 0)))
    if rows.is_empty():
        raise InputError(f"{path} has a header and no rows. Add them, or do without the file.")
    absent = (pl.lit(None, pl.String).alias(name) for name in names if name not in places)
    return Cells(
        path,
        rows.with_columns(absent).select("line", *map(_as_shown, names)),
        {name: header.fields[at] for name, at in places.items()},
        tuple(field for field, name in zip(header.fields, found, strict=True) if field and not name),
        header.separator,
    )


def best_sheet(sheets: Sequence[Sheet], name_of: Callable[[str], str | None]) -> Sheet:
    """The one sheet that has the most of the headings that `name_of` knows."""
    if len(sheets) == 1:
        return sheets[0]
    scores = [len(set(map(name_of, headings_of(sheet, name_of))) - {None}) for sheet in sheets]
    best = [sheet for sheet, score in zip(sheets, scores, strict=True) if score == max(scores)]
    if len(best) > 1 and max(scores):
        raise two_sheets(best)
    return best[0]


def two_sheets(sheets: Sequence[Sheet]) -> InputError:
    """The refusal of a workbook in which several sheets could be meant."""
    return InputError(
        f"{sheets[0]} and sheet '{sheets[1].title}' both look like the table to read. Hide or delete the "
        "other sheets, or save the right one as CSV."
    )


def headings_of(sheet: Sheet, name_of: Callable[[str], str | None]) -> tuple[str, ...]:
    """The cells of the line that is most likely the header."""
    return _with_header(sheet, name_of)[1].fields


def _with_header(sheet: Sheet, name_of: Callable[[str], str | None]) -> tuple[DelimitedText, Header]:
    text = DelimitedText(io.BytesIO(sheet.data))
    return text, text.best_header(lambda fields: len(set(map(name_of, fields)) - {None}))


def _no_columns(sheet: Sheet, header: Header, needs: str) -> InputError:
    line = ", ".join(header.fields).strip(", ")
    if not line:
        return InputError(f"{sheet} is empty, and so has no column {needs}. Add a header and rows.")
    if line.startswith(("{", "[", "<")):
        kind = "XML" if line.startswith("<") else "JSON"
        return InputError(f"{sheet} is {kind}, not a table. Give a CSV or .xlsx file with {needs}.")
    if len(re.findall(r"(?<![\w.])\d+([.,]\d+)?(?!\w)", line)) > 1:
        return InputError(f"{sheet} has no header: it begins {line[:80]!r}. Add a header that names {needs}.")
    return InputError(f"{sheet} has no column {needs} among {line[:200]!r}. Rename its columns to these.")


def by_heading(names: Mapping[str, str]) -> Callable[[str], str | None]:
    """A `name_of` for headings in any case and with any spaces or punctuation."""
    known = {column_key(heading): name for heading, name in names.items()}
    return lambda heading: known.get(column_key(heading))


def _refuse_surplus(path: Sheet, rows: pl.DataFrame, header: Header) -> None:
    """People leave out empty cells at the end of a line, but one too many is a number split at its comma."""
    named = header.named
    for line, text in rows.filter(pl.col("malformed") | (named < len(header.fields)))["line", "text"].rows():
        cells = next(
            csv.reader([re.sub(r"[\r\n]", " ", text)], delimiter=header.separator, skipinitialspace=True)
        )
        # A remark under an empty heading does no harm.
        split = header.separator == "," and any(cell.strip().isdigit() for cell in cells[named:])
        if split or any(cell.strip(" \t\x1a") for cell in cells[len(header.fields) :]):
            raise InputError(
                f"{path}, {path.place(line)}: its cells do not match the header's {named}. "
                "Write numbers with a decimal point and no thousands separator."
            )


def _refuse_garbled(path: Sheet, rows: pl.DataFrame, names: list[str]) -> None:
    """What is not Unicode is read as Windows-1252, and another script then turns into a run of accents."""
    odd = rows.filter(pl.any_horizontal(pl.col(names).str.contains(r"[^\x00-\x7f]{4}")))
    if len(odd) and b"\0" not in path.data[:8]:
        try:
            path.data.decode()
        except UnicodeDecodeError as error:
            raise InputError(
                f"{path}, line {odd['line'][0]}: the text is in an encoding that cannot be told. "
                "Save the file as CSV UTF-8."
            ) from error


def _as_shown(name: str) -> pl.Expr:
    """A cell without what a spreadsheet does not show: odd spaces, controls, marks that keep it text."""
    text = pl.col(name).str.normalize("NFC").str.replace_all(r"\s+", " ")
    text = text.str.replace_all(r"\x1b\[[\d;]*m|[\x00-\x1f\u200b\ufeff]", "")
    text = text.str.replace(r'^="(.*)"$', "$1").str.replace(r"^'([\d+-])", "$1").str.strip_chars()
    return pl.when(text != "", ~text.str.contains(_MISSING)).then(text)


def _plain(name: str) -> pl.Expr:
    """A number's text with a plain minus, and without its unit and sure thousands separators."""
    text = pl.col(name).str.replace("^[\u2212\u2013]", "-")
    if name in _HEMISPHERES:
        return text
    text = text.str.replace(rf"(?i)(\d) ?({_unit(name)})$", "$1")
    bare = pl.coalesce(
        pl.when(text.str.contains(pattern)).then(text.str.replace_all(mark, ""))
        for mark, pattern in _GROUPED.items()
    )
    return pl.coalesce(bare, text).alias(name)


def _unit(name: str) -> str:
    return _UNITS.get(name.rpartition("_")[2], "")


def _shows_decimal(name: str, mark: str) -> pl.Expr:
    text = pl.col(name).str
    sure = pl.lit(name in _HEMISPHERES) | ~text.contains(READ_TWO_WAYS.format(mark))
    return (text.contains(mark, literal=True) & sure).any().alias(name)


def _number(name: str) -> pl.Expr:
    text = pl.col(name)
    if name in _HEMISPHERES:
        return pl.coalesce(_float(text), _degrees(text, *_HEMISPHERES[name])).alias(name)
    if name.endswith("share"):
        return pl.coalesce(_float(text), _float(text.str.extract("^(.*?) ?%$")) / 100).alias(name)
    return _float(text)


def _float(text: pl.Expr) -> pl.Expr:
    value = text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    return pl.when(value.is_finite()).then(value)


def _degrees(text: pl.Expr, positive: str, negative: str) -> pl.Expr:
    """A position as on a chart, in degrees with minutes and seconds or with a hemisphere."""
    letter = f"^[{positive}{negative}]|[{positive}{negative}]$"
    text = text.str.to_uppercase()
    bare = text.str.replace(letter, "").str.strip_chars()
    degrees, minutes, seconds = (_float(bare.str.extract(_DEGREES_MINUTES_SECONDS, n)) for n in (1, 2, 3))
    minus, lettered = bare.str.starts_with("-"), text.str.contains(letter)
    sound = (minutes.is_null() | ((minutes < 60) & (degrees % 1 == 0))) & (seconds.fill_null(0) < 60)
    size = degrees + minutes.fill_null(0) / 60 + seconds.fill_null(0) / 3600
    signed = pl.when(minus | text.str.contains(negative)).then(-size).otherwise(size)
    return pl.when(sound, ~(minus & lettered)).then(signed)
