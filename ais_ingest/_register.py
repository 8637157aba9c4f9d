"""Read a ship register: what AIS does not say about a ship, by MMSI or IMO number."""

import logging
import re
from dataclasses import replace
from pathlib import Path

import polars as pl

from ais_ingest._vocabulary import SHIP_TYPE_OF
from data_contracts import SHIP_TYPES, InputError
from data_contracts.delimited import column_key
from data_contracts.notes import counted
from data_contracts.ships import MAX_BEAM_M, MAX_LENGTH_M
from data_contracts.typed import Cells, Problem, by_heading, read_cells
from data_contracts.vessels import Register

_log = logging.getLogger("searoom")

_HEADINGS = {
    "mmsi": ("mmsi", "mmsi number", "mmsi no", "maritime mobile service identity mmsi number"),
    "imo": ("imo", "imo number", "imo no", "imo nr", "lrimo ship no", "imo lr ihs no"),
    "type_given": ("ship type", "vessel type", "type", "type of ship", "ship type level 5"),
    "length_m": (
        "length m",
        "length",
        "loa",
        "loa m",
        "length overall",
        "length overall m",
        "length overall loa",
    ),
    "beam_m": ("beam m", "beam", "breadth", "breadth m", "width", "width m"),
    "draught_m": ("draught m", "draught", "draft", "draft m"),
    "gt": ("gt", "gross tonnage", "grt", "gross tonnage gt"),
    "dwt": ("dwt", "dwt t", "deadweight", "deadweight t", "deadweight tonnage", "summer dwt"),
}
# The least and the most of each number. Zero is a register's way to say that it does not know.
_RANGES = {
    "mmsi": (1, 999_999_999),
    "imo": (1_000_000, 9_999_999),
    "length_m": (1, MAX_LENGTH_M),
    "beam_m": (0.5, MAX_BEAM_M),
    "draught_m": (0.1, 40),
    "gt": (0.1, 1_000_000),
    "dwt": (0.1, 1_000_000),
}
# Registers have hundreds of types. The first pattern that fits decides.
_TYPE_PATTERNS = {
    "gas_tanker": r"\b(lng|lpg|gas|co2)\b.*(tanker|carrier)|^(lng|lpg)$",
    "chemical_tanker": r"chemical",
    "oil_tanker": (
        r"(crude|oil|(?<!forest )products?|bitumen|asphalt|shuttle|bunker\w*)\b.*(tanker|carrier)|vlcc"
    ),
    "tanker": r"tanker",
    "high_speed": r"high.?speed|hydrofoil|hovercraft",
    "roro": r"\bro.?(ro|pax)|vehicle|car carrier",
    "passenger": r"passenger|cruise(?!r)|ferry",
    "container": r"container",
    "bulk": r"bulk|\bore\b|cement|aggregates|wood.?chips",
    "general_cargo": r"general cargo|reefer|refrigerated|multi.?purpose (cargo|carrier)|heavy.?(load|lift)",
    "cargo": r"cargo|livestock",
    "supply": r"supply|\b(psv|ahts)\b|anchor handling",
    "service": r"\btug|dredg|pilot|crew|offshore|research|survey|patrol|rescue|cable|icebreaker|standby",
    "fishing": r"fish|trawl|seiner|longliner",
    "pleasure": r"yacht|pleasure",
}
_OWN_TYPES = {column_key(name): name for name in SHIP_TYPES}


def read_register(path: Path) -> pl.DataFrame:
    """A `Register` from a CSV file. Columns that we have no use for are passed over."""
    if not path.is_file():
        raise InputError(f"The ship register {path} is not a file. Check the path.")
    name_of = by_heading({heading: name for name, headings in _HEADINGS.items() for heading in headings})
    cells = read_cells(path, name_of, list(_HEADINGS), "mmsi or imo")
    keys = {"mmsi", "imo"} & set(cells.headings)
    if not keys or len(keys) == len(cells.headings):
        raise InputError(
            f"{path} has the columns {', '.join([*cells.headings.values(), *cells.others])[:200]!r}. A ship "
            "register needs mmsi or imo, and some of ship_type, gt, dwt, length_m, beam_m and draught_m."
        )
    _warn_of_unread(cells)
    ships, problems = _numbers(cells)
    types = {word: _ship_type(word) for word in ships["type_given"].drop_nulls().unique()}
    ship_type = pl.col("type_given").replace_strict(types, default=None, return_dtype=pl.String)
    ships = ships.with_columns(ship_type=pl.when(ship_type != "unknown").then(ship_type))
    ships = ships.unique(Register.column_names(), keep="first", maintain_order=True)
    cells.refuse(problems or _contradictions(ships))
    if unknown := sorted(word for word, name in types.items() if name is None):
        _log.warning(
            f"{path.name} has {counted(len(unknown), 'ship type')} that searoom does not know, such as "
            f"'{unknown[0]}'. Those ships keep the type that they report."
        )
    return Register.check(ships, path).sort(Register.column_names())


def _warn_of_unread(cells: Cells) -> None:
    """A register may have any other columns, but one that looks like ours should not be lost in silence."""
    try:
        cells.refuse_near_misses([name for name in _HEADINGS if name not in ("mmsi", "imo")])
    except InputError as doubt:
        _log.warning(
            str(doubt).replace("type_given", "ship_type").replace(", or remove it", " to have it read")
        )


def _numbers(cells: Cells) -> tuple[pl.DataFrame, list[Problem]]:
    cells = replace(cells, text=cells.text.with_columns(pl.col("imo").str.replace(r"(?i)^imo[ :]*", "")))
    ships, problems = cells.numbers(list(_RANGES), whole=("gt", "dwt"))
    for name, (least, most) in _RANGES.items():
        value, given = ships[name], cells.text[name]
        sound = value.is_between(least, most)
        if name in ("mmsi", "imo"):
            # A spreadsheet shows a long number as 2.19E+08, and saves what it shows.
            sound &= (value % 1 == 0) & ~given.str.contains(r"(?i)^\d([.,]\d{0,5})?e")
        wrong = cells.text.filter(given.is_not_null() & ~(sound | (value == 0)).fill_null(False))
        problems += [
            (
                line,
                f"{name} is '{text}', but must be a number from {least} to {most}, written in full, or "
                "empty.",
            )
            for line, text in wrong["line", name].rows()
        ]
    return ships.with_columns(pl.col(*_RANGES).replace(0, None)), problems


def _contradictions(ships: pl.DataFrame) -> list[Problem]:
    """A hull may have had several MMSIs, and an MMSI several hulls, but a ship has one set of particulars."""
    particulars = pl.struct(pl.exclude("line", "mmsi", "imo", "type_given"))
    problems = []
    for key, listed in (("imo", ships), ("mmsi", ships.filter(pl.col("imo").is_null()))):
        doubled = listed.drop_nulls(key).filter(pl.col(key).is_duplicated())
        doubled = doubled.with_columns(first=pl.min("line").over(key), particulars=particulars)
        differing = doubled.filter(pl.col("particulars") != pl.first("particulars").over(key))
        problems += [
            (line, f"{key} {number:.0f} is also in line {first}, with other particulars. Keep one of them.")
            for line, number, first in differing["line", key, "first"].rows()
        ]
    return problems


def _ship_type(given: str) -> str | None:
    word = given.lower()
    fitting = (name for name, pattern in _TYPE_PATTERNS.items() if re.search(pattern, word))
    return (
        _OWN_TYPES.get(column_key(word)) or SHIP_TYPE_OF.get(word.removesuffix(".0")) or next(fitting, None)
    )
