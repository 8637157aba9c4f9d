"""Read a ship register: what AIS does not say about a ship, by MMSI or IMO number."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

import polars as pl

from ais_ingest._headings import split_unit, stated_unit
from ais_ingest._hull_units import HullUnits, hull_units
from ais_ingest._notes import listed
from ais_ingest._ship_words import NOT_A_SHIP, UNKNOWN, ship_type_of, type_key
from ais_ingest._vocabulary import UNITS
from data_contracts import InputError
from data_contracts.delimited import column_key
from data_contracts.notes import counted
from data_contracts.sheets import sheets_of
from data_contracts.ships import MAX_BEAM_M, MAX_LENGTH_M
from data_contracts.typed import Cells, Problem, best_sheet, headings_of, read_cells
from data_contracts.units import FOOT_M
from data_contracts.vessels import Register

_log = logging.getLogger("searoom")

# Of several columns for one particular, that whose heading comes first here is read.
_HEADINGS = {
    "mmsi": (
        "mmsi",
        "mmsi number",
        "mmsi no",
        "mmsi nr",
        "maritime mobile service identity mmsi number",
        "ssvid",
    ),
    "imo": (
        "imo",
        "imo number",
        "imo no",
        "imo nr",
        "lrimo ship no",
        "imo lr ihs no",
        "lr imo",
        "lrno",
        "imo ship no",
    ),
    "type_given": (
        *("ship type", "vessel type", "type", "type of ship", "ship type level 5", "type of vessel"),
        *("ship type detailed", "vessel type detailed", "detailed type", "type specific", "type name"),
        *("ship type name", "vessel type name", "ship type description", "statcode5 description"),
        *("vessel type generic", "ship type group", "ais type", "ais ship type", "ship category"),
    ),
    "length_m": (
        *("length", "loa", "length overall", "length overall loa", "overall length", "length oa"),
        *("ship length", "vessel length"),
    ),
    "beam_m": (
        *("beam", "breadth", "width", "breadth extreme", "extreme breadth", "beam extreme", "beam overall"),
        *("breadth overall", "breadth moulded", "moulded breadth", "breadth molded", "beam moulded"),
        *("beam mld", "breadth mld", "ship width", "vessel width", "boa"),
    ),
    "draught_m": (
        *("draught", "draft", "summer draught", "summer draft", "design draught", "design draft"),
        *("draught summer", "draft summer", "max draught", "max draft", "maximum draught", "maximum draft"),
        *("draught max", "draft max", "loaded draught", "loaded draft"),
    ),
    "gt": (
        *("gt", "gross tonnage", "grt", "gross tons", "gross ton", "gross tonnes", "gross", "tonnage gt"),
        *("gross register tonnage", "gross registered tonnage", "gross register tons", "brz", "brt"),
    ),
    "dwt": (
        *("dwt", "deadweight", "deadweight tonnage", "summer dwt", "deadweight tons", "deadweight tonnes"),
        *("summer deadweight", "dwt summer", "deadweight summer", "sdwt", "tdw"),
    ),
}
_KNOWN = {
    column_key(word): (name, rank) for name, words in _HEADINGS.items() for rank, word in enumerate(words)
}
# The field of AIS that has the same units.
_MEASURES = {"length_m": "length", "beam_m": "beam", "draught_m": "draught"}
_PLAIN_UNITS = {
    **dict.fromkeys(_MEASURES, ("m", "meters", "metres", "mtrs")),
    "gt": ("gt", "t", "tons", "itc"),
    "dwt": ("dwt", "t", "mt", "tons", "tonnes", "metrictons"),
}
_IN_HEADING = "If they are in another unit, put that in the heading, as in 'Length (ft)' or 'Draught (dm)'."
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


def read_register(path: Path, ship_types: Mapping[str, str] | None = None) -> pl.DataFrame:
    """A `Register` from a CSV file or a workbook. `ship_types` has our type for words of its own."""
    if not path.is_file():
        raise InputError(f"The ship register {path} is not a file. Check the path.")
    cells = _read(path)
    keys = {"mmsi", "imo"} & set(cells.headings)
    if not keys or len(keys) == len(cells.headings):
        raise InputError(
            f"{path} has the columns {', '.join([*cells.headings.values(), *cells.others])[:200]!r}. A ship "
            "register needs mmsi or imo, and some of ship_type, gt, dwt, length_m, beam_m and draught_m."
        )
    _warn_of_unread(cells)
    ships, problems = _numbers(cells)
    given = {type_key(word): name for word, name in (ship_types or {}).items()}
    words = ships["type_given"].drop_nulls().unique()
    types = {word: given.get(type_key(word)) or ship_type_of(word) for word in words}
    ship_type = pl.col("type_given").replace_strict(types, default=None, return_dtype=pl.String)
    ships = ships.with_columns(ship_type=pl.when(~ship_type.is_in([UNKNOWN, NOT_A_SHIP])).then(ship_type))
    ships = ships.unique(Register.column_names(), keep="first", maintain_order=True)
    cells.refuse(problems or _contradictions(ships))
    if unknown := sorted(word for word, name in types.items() if name is None):
        _log.warning(
            f"{path.name} has {counted(len(unknown), 'ship type')} that searoom does not know: "
            f"{listed(unknown, 5)}. Those ships keep the type that they report. Say what each means with "
            "--ship-type WORD=TYPE, or `ship_types` in the study file."
        )
    return Register.check(ships, path).sort(Register.column_names())


def _read(path: Path) -> Cells:
    def name_of(heading: str) -> str | None:
        found = _meaning(heading)
        return found[0] if found else None

    sheet = best_sheet(sheets_of(path), name_of)
    meanings = {heading: found for heading in headings_of(sheet, name_of) if (found := _meaning(heading))}
    best = {found[0]: found for found in sorted(meanings.values(), reverse=True)}
    chosen = {heading: found[0] for heading, found in meanings.items() if found == best[found[0]]}
    return read_cells(sheet, chosen.get, list(_HEADINGS), "mmsi or imo")


def _meaning(heading: str) -> tuple[str, int, bool] | None:
    """The particular that a heading names, its rank, and whether it is in another unit than ours."""
    if known := _KNOWN.get(column_key(heading)):
        return (*known, False)
    for key, unit in reversed(list(split_unit(heading))):
        if known := _KNOWN.get(key):
            if unit in _PLAIN_UNITS.get(known[0], ()):
                return (*known, False)
            if known[0] in _MEASURES and stated_unit(f"{key} {unit}", _MEASURES[known[0]]):
                return (*known, True)
    return None


def _warn_of_unread(cells: Cells) -> None:
    """A register may have any other columns, but one that looks like ours should not be lost in silence."""
    try:
        cells.refuse_near_misses([name for name in _HEADINGS if name not in ("mmsi", "imo")])
    except InputError as doubt:
        _log.warning(
            str(doubt).replace("type_given", "ship_type").replace(", or remove it", " to have it read")
        )
    if cells.others:
        _log.info(
            f"{cells.path}: these columns were not used: {listed(cells.others, 30)}. To have one read, call "
            "it ship_type, gt, dwt, length_m, beam_m or draught_m."
        )


def _numbers(cells: Cells) -> tuple[pl.DataFrame, list[Problem]]:
    cells = replace(cells, text=cells.text.with_columns(pl.col("imo").str.replace(r"(?i)^imo[ :]*", "")))
    ships, problems = cells.numbers(list(_RANGES), whole=("gt", "dwt"))
    ships = _in_metres(ships, cells)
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
                f"empty.{f' {_IN_HEADING}' * (name in _MEASURES)}",
            )
            for line, text in wrong["line", name].rows()
        ]
    return ships.with_columns(pl.col(*_RANGES).replace(0, None)), problems


def _in_metres(ships: pl.DataFrame, cells: Cells) -> pl.DataFrame:
    """By the units in the headings. Of the others, only a draught in decimetres is told for certain."""
    stated = {name: stated_unit(cells.headings.get(name, ""), field) for name, field in _MEASURES.items()}
    ships = ships.with_columns(
        (pl.col(name) * UNITS["draught"][unit]).round(2) for name, unit in stated.items() if unit
    )
    sizes = ships.select(pl.when(pl.col(name) > 0).then(name) for name in _MEASURES)
    units = hull_units(sizes)
    if units.size == "ft" and sizes.select((pl.col("length_m") * FOOT_M).max() <= MAX_LENGTH_M).item():
        raise InputError(f"{cells.path} has lengths and beams that are too large for metres. {_IN_HEADING}")
    if units.draught == "0.1 m" and not stated["draught_m"]:
        _log.warning(
            f"{cells.path}: the draughts were converted from 0.1 m, the only unit in which they fit a hull."
        )
        return HullUnits("m", units.draught).converted(ships)
    if units.draught != "m" and sizes["draught_m"].le(_RANGES["draught_m"][1]).all():
        raise InputError(f"{cells.path} has draughts that are too deep for the ships' beams. {_IN_HEADING}")
    return ships


def _contradictions(ships: pl.DataFrame) -> list[Problem]:
    """A hull may have had several MMSIs, and an MMSI several hulls, but a ship has one set of particulars."""
    particulars = pl.struct(pl.exclude("line", "mmsi", "imo", "type_given"))
    problems = []
    for key, entries in (("imo", ships), ("mmsi", ships.filter(pl.col("imo").is_null()))):
        doubled = entries.drop_nulls(key).filter(pl.col(key).is_duplicated())
        doubled = doubled.with_columns(first=pl.min("line").over(key), particulars=particulars)
        differing = doubled.filter(pl.col("particulars") != pl.first("particulars").over(key))
        problems += [
            (line, f"{key} {number:.0f} is also in line {first}, with other particulars. Keep one of them.")
            for line, number, first in differing["line", key, "first"].rows()
        ]
    return problems
