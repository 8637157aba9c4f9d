"""Cells to reports, and the rules that reject a row on its own evidence."""

from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from ais_ingest._batch import EXAMPLES, EXAMPLES_PER_REASON, REPORT, Batch
from ais_ingest._readers.layout import Layout
from ais_ingest._readers.particulars import LONG_RANGE_MESSAGE, STATIC_FIELDS, read_particulars
from ais_ingest._readers.places import AXES, SPELLED, as_degrees, read_places
from ais_ingest._readers.times import Clock
from ais_ingest._ship_words import NEW_CODES_FROM
from ais_ingest._vocabulary import HEADINGS, TIME_PARTS
from data_contracts.units import Bools, Floats, Ints

NUMBERS = ("lon", "lat", "sog", "cog", "heading")
TIMES = ("time", "date", *TIME_PARTS)
WORDS = tuple(name for name in HEADINGS if name not in NUMBERS + TIMES + SPELLED)
# These mean that the file is damaged or misunderstood; the other reasons are normal in AIS.
UNREADABLE = ("malformed_line", "bad_time", "bad_mmsi", "bad_position")

# "Not available" in ITU-R M.1371, and AISHub's 102.4.
_NO_LON, _NO_LAT, _NO_SOG, _NO_COARSE_SOG, _NO_HEADING = 181, 91, (102.3, 102.4), 63, 511
_UNIT_AFTER_NUMBER = r"(?i) ?(kn|kts?|knots|m/s|km/h|deg|degrees|\u00b0 ?t?)$"
# Fewer longitudes over 180 degrees are damaged reports.
_MIN_ROWS_TO_360 = 3
_MOST_ODD_VALUES = 5


@dataclass(frozen=True)
class RawRows:
    """Rows of a table. Times and words repeat, so each row has only a code for its distinct ones.

    `numbers` has one row for each of `NUMBERS`: NaN where missing, infinite where unreadable. `odd` counts
    some of those unreadable values, by field and text.
    """

    line: Ints
    malformed: Bools
    numbers: Floats
    times: pl.DataFrame
    time_code: Ints
    words: pl.DataFrame
    word_code: Ints
    texts: Callable[[Ints], list[str | None]]
    odd: Counter[tuple[str, str]] = field(default_factory=Counter)
    not_ais: Bools | None = None

    def located(self) -> Bools:
        """The rows that have two coordinates, in whatever unit."""
        x, y = self.numbers[:2]
        return np.asarray(np.isfinite(x) & np.isfinite(y) & ((x != 0) | (y != 0)))


def read_odd_numbers(
    numbers: Floats, fields: Collection[str], cells: Callable[[Ints, list[str]], pl.DataFrame]
) -> Counter[tuple[str, str]]:
    """Try the unreadable `numbers` again, as degrees and minutes or with a unit. Count those that fail."""
    odd, is_odd = Counter[tuple[str, str]](), np.isinf(numbers)
    if not is_odd.any():
        return odd
    if not any(name in fields for name in SPELLED) and len(rows := np.flatnonzero(is_odd[:2].any(axis=0))):
        numbers[:2, rows] = np.where(
            is_odd[:2, rows], read_places(cells(rows, list(AXES))), numbers[:2, rows]
        )
    for index, name in enumerate(NUMBERS[2:], 2):
        if len(rows := np.flatnonzero(is_odd[index])):
            text = cells(rows, [name])[name].cast(pl.String)
            value = (
                text.str.replace(_UNIT_AFTER_NUMBER, "").str.replace(",", ".").cast(pl.Float64, strict=False)
            )
            numbers[index, rows] = value.fill_null(np.inf).to_numpy()
            failed = Counter(text.filter(value.is_null()).drop_nulls()).most_common(_MOST_ODD_VALUES)
            odd.update({(name, each): count for each, count in failed})
    return odd


def in_degrees(places: Floats, layout: Layout) -> Floats:
    """Longitudes and latitudes from the first two of the `numbers`."""
    places = as_degrees(
        places[::-1] if layout.is_swapped else places, layout.units.get("position"), layout.crs
    )
    if "lon" in layout.units or "lat" in layout.units:
        places = places * np.array([[layout.factor("lon")], [layout.factor("lat")]])
    return places


def parse_cells(cells: RawRows, layout: Layout, clock: Clock) -> Batch:
    """Null what is missing or out of range, and set aside the rows that give no position of a ship."""
    times, (ships, odd) = clock.read(cells.times), read_particulars(cells.words, layout)
    numbers = cells.numbers
    if layout.provider.may_be_unscaled and "position" in layout.units:
        # A long-range report has tenths of a minute, and whole knots and degrees.
        is_coarse = (ships["message"] == LONG_RANGE_MESSAGE).fill_null(False).to_numpy()[cells.word_code]
        numbers = numbers * np.where(is_coarse, np.array([[1000], [1000], [10], [10], [1]]), 1)
    lon, lat = in_degrees(numbers[:2], layout)

    def by_time(column: pl.Series) -> Ints:
        return column.to_numpy()[cells.time_code]

    def by_ship(column: pl.Series) -> Ints:
        return column.to_numpy()[cells.word_code]

    no_fix = np.isnan(lon) | np.isnan(lat) | ((lon == 0) & (lat == 0))
    no_fix |= (np.abs(lon - _NO_LON * layout.factor("lon")) < 1e-6) | (np.abs(np.abs(lat) - _NO_LAT) < 1e-6)
    if layout.provider.repeats_positions:
        no_fix |= by_ship(~ships["message"].is_in([1, 2, 3, 18, 19, LONG_RANGE_MESSAGE]).fill_null(True))
    if not layout.provider.has_fixed_units:
        lon = _within_180(lon, ~no_fix & (np.abs(lat) <= 90))
    # In order: a row gets the first reason that fits.
    rules = {
        "malformed_line": cells.malformed,
        **({} if cells.not_ais is None else {"not_ais": cells.not_ais}),
        "ambiguous_time": by_time(times["repeated"]),
        "bad_time": by_time(times["time_utc"].is_null()),
        "bad_mmsi": by_ship(ships["mmsi"].is_null()),
        "not_a_ship": by_ship(ships["is_station"]),
        "no_position": no_fix,
        **({"other_message": by_ship(ships["is_other_message"])} if "message" in layout.columns else {}),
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
    sog, cog, heading = (column[rows] for column in numbers[2:])
    if layout.provider.signed:
        sog, cog = _unsigned(sog, 102.4), _unsigned(cog, 409.6)
    # The upper limit of speed waits until its unit is known.
    no_sog = (sog < 0) | (sog > 1e4) | (sog == _NO_SOG[0]) | (sog == _NO_SOG[1])
    reports["sog"] = np.where(no_sog | (reports["coarse"] & (sog == _NO_COARSE_SOG)), np.nan, sog)
    if "heading" in layout.units:
        heading = np.where(heading == _NO_HEADING, np.nan, heading * layout.factor("heading"))
    reports["cog_deg"], reports["heading_deg"] = _bearing(cog * layout.factor("cog")), _bearing(heading)

    # A row with no position may still describe its ship.
    good[rejected["no_position"]] = good[rejected["bad_position"]] = True
    counts = {reason: len(found) for reason, found in rejected.items() if len(found)}
    statics, examples = _statics(cells, good, times["time_utc"], ships), _examples(cells, rejected)
    return Batch(reports, statics, counts, examples, _not_understood(cells, good, times["time_utc"], odd))


def _within_180(lon: Floats, has_fix: Bools) -> Floats:
    """Longitudes that count east from 0 to 360 degrees, unless some negative ones show that they do not."""
    beyond = has_fix & (lon > 180) & (lon <= 360)
    count = np.count_nonzero(beyond)
    if not count or (count < _MIN_ROWS_TO_360 and count < has_fix.sum()) or np.any(has_fix & (lon < 0)):
        return lon
    return np.where(beyond, (lon - 360).round(9), lon)


def _not_understood(
    cells: RawRows, usable: Bools, times: pl.Series, odd: dict[str, pl.Series]
) -> Counter[tuple[str, str]]:
    """The rows of ships with each of the commonest values that mean nothing to us, by field and text."""
    found = cells.odd.copy()
    if "ship_type" in odd and (times.dt.date() >= NEW_CODES_FROM).all():
        odd = {name.removeprefix("new_"): rows for name, rows in odd.items() if name != "ship_type"}
    for name in (name for name in odd if name in cells.words and odd[name].any()):
        rows = np.bincount(cells.word_code[usable], minlength=len(cells.words))
        values = pl.DataFrame({"text": cells.words[name], "rows": rows}).filter(odd[name], rows > 0)
        commonest = (
            values.group_by("text").agg(pl.sum("rows")).sort("rows", "text").tail(4 * _MOST_ODD_VALUES)
        )
        found.update({(name, str(text)): count for text, count in commonest.rows()})
    return found


def _statics(cells: RawRows, usable: Bools, times: pl.Series, ships: pl.DataFrame) -> pl.DataFrame:
    months = times.dt.date().dt.month_start()
    said = ships.select("mmsi", *STATIC_FIELDS)
    counted = [said.clear().with_columns(month=pl.lit(None, pl.Date), rows=pl.lit(0, pl.Int64))]
    for month in months.drop_nulls().unique():
        chosen = usable & (months == month).fill_null(False).to_numpy()[cells.time_code]
        rows = np.bincount(cells.word_code[chosen], minlength=len(ships))
        types = ships["new_ship_type" if month >= NEW_CODES_FROM else "ship_type"]
        counted.append(said.with_columns(ship_type=types, month=month, rows=rows).filter(rows > 0))
    return pl.concat(counted)


def _examples(cells: RawRows, rejected: dict[str, Ints]) -> pl.DataFrame:
    firsts = {reason: rows[:EXAMPLES_PER_REASON] for reason, rows in rejected.items()}
    rows = np.concatenate(list(firsts.values()))
    reasons = [reason for reason, found in firsts.items() for _ in found]
    return pl.DataFrame({"line": cells.line[rows], "reason": reasons, "text": cells.texts(rows)}, EXAMPLES)


def _bearing(value: Floats) -> Floats:
    return np.where((value >= 0) & (value < 360), value, np.nan)


def _unsigned(value: Floats, span: float) -> Floats:
    """Undo the overflow of a field that was read as signed. A plain -1 means "missing"."""
    return np.where((value < 0) & (value != -1), (value + span).round(1), value)
