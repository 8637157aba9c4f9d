"""Cells to reports, and the rules that reject a row on its own evidence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import polars as pl

from ais_ingest._batch import EXAMPLES, EXAMPLES_PER_REASON, REPORT, Batch
from ais_ingest._readers.providers import Layout
from ais_ingest._readers.times import Clock
from ais_ingest._vessels import is_station
from ais_ingest._vocabulary import HEADINGS, SHIP_TYPE_OF, STATUS_OF
from data_contracts.ships import MAX_BEAM_M, MAX_LENGTH_M
from data_contracts.units import Bools, Floats, Ints

NUMBERS = ("lon", "lat", "sog", "cog", "heading")
TIMES = ("time", "date")
WORDS = tuple(name for name in HEADINGS if name not in NUMBERS + TIMES)
STATIC_FIELDS = ("name", "imo", "ship_type", "length_m", "beam_m", "draught_m")
# These mean that the file is damaged or misunderstood; the other reasons are normal in AIS.
UNREADABLE = ("malformed_line", "bad_time", "bad_mmsi", "bad_position")

# "Not available" in ITU-R M.1371, and AISHub's 102.4.
_NO_LON, _NO_LAT, _NO_SOG, _NO_COARSE_SOG = 181, 91, (102.3, 102.4), 63
_MAX_DRAUGHT_M = 25.5
_LONG_RANGE_MESSAGE, _STATION_MESSAGES = 27, (4, 9, 21)
_STATION_KINDS = "base|aton|aid|sar|search|rescue|beacon|pirb|overboard"


@dataclass(frozen=True)
class Cells:
    """Rows of a table. Times and words repeat, so each row has only a code for its distinct ones.

    `numbers` has one row for each of `NUMBERS`: NaN where missing, infinite where unreadable.
    """

    line: Ints
    malformed: Bools
    numbers: Floats
    times: pl.DataFrame
    time_code: Ints
    words: pl.DataFrame
    word_code: Ints
    texts: Callable[[Ints], list[str | None]]


def parse_cells(cells: Cells, layout: Layout, clock: Clock) -> Batch:
    """Null what is missing or out of range, and set aside the rows that give no position of a ship."""
    times, ships = clock.read(cells.times), _ships(cells.words, layout)
    lon, lat = cells.numbers[:2] * layout.factor("position")

    def by_time(column: pl.Series) -> Ints:
        return column.to_numpy()[cells.time_code]

    def by_ship(column: pl.Series) -> Ints:
        return column.to_numpy()[cells.word_code]

    no_fix = np.isnan(lon) | np.isnan(lat) | ((lon == 0) & (lat == 0))
    no_fix |= (np.abs(lon - _NO_LON) < 1e-6) | (np.abs(np.abs(lat) - _NO_LAT) < 1e-6)
    # In order: a row gets the first reason that fits.
    rules = {
        "malformed_line": cells.malformed,
        "ambiguous_time": by_time(times["repeated"]),
        "bad_time": by_time(times["time_utc"].is_null()),
        "bad_mmsi": by_ship(ships["mmsi"].is_null()),
        "not_a_ship": by_ship(ships["is_station"]),
        "no_position": no_fix,
        "bad_position": (np.abs(lon) > 180) | (np.abs(lat) > 90),
    }
    good, rejected = np.ones(len(lon), np.bool_), {}
    for reason, broken in rules.items():
        rejected[reason] = np.flatnonzero(good & broken)
        good[rejected[reason]] = False

    rows = np.flatnonzero(good)
    time_code, word_code = cells.time_code[rows], cells.word_code[rows]
    reports = np.zeros(len(rows), REPORT)
    reports["time_us"] = times["time_utc"].dt.epoch("us").fill_null(0).to_numpy()[time_code]
    reports["lon"], reports["lat"], reports["line"] = lon[rows], lat[rows], cells.line[rows]
    for name in ("mmsi", "status", "coarse"):
        reports[name] = ships[name].fill_null(strategy="zero").to_numpy()[word_code]
    sog, cog, heading = (column[rows] for column in cells.numbers[2:])
    if layout.provider.signed:
        sog, cog = _unsigned(sog, 102.4), _unsigned(cog, 409.6)
    # The upper limit of speed waits until its unit is known.
    no_sog = (sog < 0) | (sog > 1e4) | (sog == _NO_SOG[0]) | (sog == _NO_SOG[1])
    reports["sog"] = np.where(no_sog | (reports["coarse"] & (sog == _NO_COARSE_SOG)), np.nan, sog)
    reports["cog_deg"], reports["heading_deg"] = _bearing(cog * layout.factor("course")), _bearing(heading)

    # A row with no position may still describe its ship.
    good[rejected["no_position"]] = good[rejected["bad_position"]] = True
    counts = {reason: len(found) for reason, found in rejected.items() if len(found)}
    return Batch(reports, _statics(cells, good, times["time_utc"], ships), counts, _examples(cells, rejected))


@cache
def _ship_columns(fields: tuple[str, ...], size_m: float, draught_m: float) -> dict[str, pl.Expr]:
    """Kept, because building these takes longer than running them on a block's few thousand ships."""

    def word(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.String) if name in fields else pl.lit(None, pl.String)

    def number(name: str) -> pl.Expr:
        return word(name).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)

    def key(name: str) -> pl.Expr:
        return word(name).str.to_lowercase().str.replace(r"[.,]0+$", "")

    def size(name: str, fore: str, aft: str, most: float) -> pl.Expr:
        ways = (number(name), number(fore) + number(aft))
        return pl.coalesce(_within((way * size_m).round(2), 1, most) for way in ways)

    # Digits may be grouped. A number that a spreadsheet has rounded, like 2.19E+08, is nobody's.
    digits = word("mmsi").str.extract(r"^'?(\d{1,3}(?:[,.'\s]\d{3}){2}|\d{1,12})(?:[.,]0+)?$")
    mmsi = _within(digits.str.replace_all(r"\D", "").cast(pl.Int64, strict=False), 1, 999_999_999)
    imo = word("imo").str.extract(r"(?i)^(?:imo ?)?(\d[,.'\s]?\d{3}[,.'\s]?\d{3})(?:[.,]0+)?$")
    imo = imo.str.replace_all(r"\D", "").cast(pl.Int64, strict=False)
    return {
        "mmsi": mmsi,
        "stated_station": key("mobile").str.contains(_STATION_KINDS)
        | number("message").is_in([float(kind) for kind in _STATION_MESSAGES])
        # MarineCadastre's aircraft, and what it lists as not a vessel.
        | key("ship_type").is_in(["1008", "1009", "1021"]),
        "coarse": number("message") == _LONG_RANGE_MESSAGE,
        "status": key("status").replace_strict(STATUS_OF, default=-1, return_dtype=pl.Int8).fill_null(-1),
        "name": word("name").str.normalize("NFC").str.replace_all("\xa0", " ", literal=True),
        "imo": _within(imo, 1_000_000, 9_999_999),
        "ship_type": key("ship_type").replace_strict(SHIP_TYPE_OF, default=None, return_dtype=pl.String),
        "length_m": size("length", "to_bow", "to_stern", MAX_LENGTH_M),
        "beam_m": size("beam", "to_port", "to_starboard", MAX_BEAM_M),
        "draught_m": _within((number("draught") * draught_m).round(2), 0.1, _MAX_DRAUGHT_M),
    }


def _ships(words: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    columns = _ship_columns(tuple(words.columns), layout.factor("size"), layout.factor("draught"))
    station = (pl.col("stated_station") | is_station(pl.col("mmsi"))).fill_null(False)
    return words.select(**columns).with_columns(is_station=station)


def _statics(cells: Cells, usable: Bools, times: pl.Series, ships: pl.DataFrame) -> pl.DataFrame:
    months = times.dt.date().dt.month_start()
    said = ships.select("mmsi", *STATIC_FIELDS)
    counted = [said.clear().with_columns(month=pl.lit(None, pl.Date), rows=pl.lit(0, pl.Int64))]
    for month in months.drop_nulls().unique():
        chosen = usable & (months == month).fill_null(False).to_numpy()[cells.time_code]
        rows = np.bincount(cells.word_code[chosen], minlength=len(ships))
        counted.append(said.with_columns(month=month, rows=rows).filter(rows > 0))
    return pl.concat(counted)


def _examples(cells: Cells, rejected: dict[str, Ints]) -> pl.DataFrame:
    firsts = {reason: rows[:EXAMPLES_PER_REASON] for reason, rows in rejected.items()}
    rows = np.concatenate(list(firsts.values()))
    reasons = [reason for reason, found in firsts.items() for _ in found]
    return pl.DataFrame({"line": cells.line[rows], "reason": reasons, "text": cells.texts(rows)}, EXAMPLES)


def _within(value: pl.Expr, least: float, most: float) -> pl.Expr:
    return pl.when(value.is_between(least, most)).then(value)


def _bearing(value: Floats) -> Floats:
    return np.where((value >= 0) & (value < 360), value, np.nan)


def _unsigned(value: Floats, span: float) -> Floats:
    """Undo the overflow of a field that was read as signed. A plain -1 means "missing"."""
    return np.where((value < 0) & (value != -1), (value + span).round(1), value)
