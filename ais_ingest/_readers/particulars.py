"""What the words in a table's rows say: which ship it is, its type and size, and the kind of message."""

from collections.abc import Callable
from functools import cache

import polars as pl

from ais_ingest._hull_units import MAX_DRAUGHT_M
from ais_ingest._readers.identities import mmsi_of, stand_ins
from ais_ingest._readers.layout import Layout
from ais_ingest._ship_words import (
    NEW_TYPE_OF_CODE,
    NO_STATUS,
    NOT_A_SHIP,
    UNKNOWN,
    message_of,
    reported_type_of,
    status_of,
    type_key,
)
from ais_ingest._vessels import is_station
from ais_ingest._vocabulary import SIZES
from data_contracts.ships import MAX_BEAM_M, MAX_LENGTH_M

STATIC_FIELDS = ("name", "imo", "ship_type", "length_m", "beam_m", "draught_m")
LONG_RANGE_MESSAGE, _STATION_MESSAGES = 27, (4, 9, 21)
# These may hold a position, such as that of a weather buoy or of an area, which is not the sender's.
_MESSAGES_OF_OTHER_PLACES = (6, 8, 17, 22, 23, 25, 26)
_STATION_KINDS = "base|aton|aid|sar|search|rescue|beacon|pirb|overboard"
# Columns that are read word by word, and the field that each is read from.
_WORDED = {"ship_type": "ship_type", "new_ship_type": "ship_type", "status": "status", "message": "message"}
_MEASURES = (*SIZES, "draught")
_RANGES = {"length_m": (1, MAX_LENGTH_M), "beam_m": (1, MAX_BEAM_M), "draught_m": (0.1, MAX_DRAUGHT_M)}
# Until their unit is known, sizes may be in decimetres, and draughts in centimetres.
_ROOM = {"length_m": 10, "beam_m": 10, "draught_m": 100}


def read_particulars(words: pl.DataFrame, layout: Layout) -> tuple[pl.DataFrame, dict[str, pl.Series]]:
    """A row for each row of `words`, and for some fields, which rows have a value that is not understood.

    `new_ship_type` is the type in a report from the time of the newer codes.
    """
    factors = tuple(layout.factor(name) for name in _MEASURES)
    columns = _columns(tuple(words.columns), factors, layout.provider.has_fixed_units)
    given = {
        type_key(word): name
        for word, name in {**layout.provider.ship_types, **layout.options.ship_types}.items()
    }

    def ship_type(word: str) -> str | None:
        return given.get(type_key(word)) or reported_type_of(word)

    def new_ship_type(word: str) -> str | None:
        key = type_key(word)
        is_code = key.isdecimal() and len(key) < 3 and key not in given
        return (NEW_TYPE_OF_CODE.get(int(key)) if is_code else None) or ship_type(word)

    known = {
        name: words[name].cast(pl.String).unique().drop_nulls()
        for name in set(_WORDED.values())
        if name in words
    }
    readers: tuple[tuple[Callable[[str], object], type[pl.DataType]], ...] = (
        (ship_type, pl.String),
        (new_ship_type, pl.String),
        (status_of, pl.Int8),
        (message_of, pl.Int8),
    )
    worded, odd = {}, {}
    for (name, source), (read, dtype) in zip(_WORDED.items(), readers, strict=True):
        worded[name] = pl.lit(None, dtype)
        if len(known.get(source, ())):
            text, meanings = pl.col(source).cast(pl.String), pl.Series(map(read, known[source]), dtype=dtype)
            worded[name] = text.replace_strict(known[source], meanings, default=None, return_dtype=dtype)
            if meanings.has_nulls():
                odd[f"odd_{name}"] = worded[name].is_null() & text.is_not_null()
    query = words.lazy().select(**columns, **worded, **odd)
    if layout.is_anonymised:
        ids = words["mmsi"].cast(pl.String)
        numbers = stand_ins(ids)
        # The id is kept as the name, so that a ship can be traced back to the provider's file.
        name_or_id = pl.coalesce("name", pl.when(numbers.is_not_null()).then(ids))
        query = query.with_columns(mmsi=pl.coalesce("mmsi", numbers), name=name_or_id)
    ships = query.with_columns(**_conclusions(layout.is_anonymised)).collect(
        engine="in-memory", optimizations=pl.QueryOptFlags.none()
    )
    return ships, {name[4:]: ships[name] for name in ships.columns if name.startswith("odd_")}


def within_limits(statics: pl.DataFrame) -> pl.DataFrame:
    """Without the sizes and draughts that no ship has."""
    return statics.with_columns(_within(pl.col(name), *limits) for name, limits in _RANGES.items())


@cache
def _columns(fields: tuple[str, ...], factors: tuple[float, ...], is_metric: bool) -> dict[str, pl.Expr]:
    """Kept, because building these takes longer than running them on a block's few thousand ships."""
    factor = dict(zip(_MEASURES, factors, strict=True))

    def word(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.String) if name in fields else pl.lit(None, pl.String)

    def number(name: str) -> pl.Expr:
        text = word(name) if is_metric else word(name).str.replace(r"(?i)(\d) ?(m|met(er|re)s)$", "$1")
        return text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False) * factor[name]

    def measure(name: str, *ways: pl.Expr) -> pl.Expr:
        least, most = _RANGES[name]
        return pl.coalesce(
            _within(way.round(2), least, most * (1 if is_metric else _ROOM[name])) for way in ways
        )

    imo = word("imo").str.extract(r"(?i)^(?:imo ?)?(\d[,.'\s]?\d{3}[,.'\s]?\d{3})(?:[.,]0+)?$")
    imo = imo.str.replace_all(r"\D", "").cast(pl.Int64, strict=False)
    return {
        "mmsi": mmsi_of(word("mmsi")),
        "stated_station": word("mobile").str.to_lowercase().str.contains(_STATION_KINDS),
        "name": word("name").str.normalize("NFC").str.replace_all("\xa0", " ", literal=True),
        "imo": _within(imo, 1_000_000, 9_999_999),
        "length_m": measure("length_m", number("length"), number("to_bow") + number("to_stern")),
        "beam_m": measure("beam_m", number("beam"), number("to_port") + number("to_starboard")),
        "draught_m": measure("draught_m", number("draught")),
        **{
            f"odd_{name}": (number(name).is_null() & word(name).str.contains(r"\d")).fill_null(False)
            for name in _MEASURES
            if name in fields and not is_metric
        },
    }


@cache
def _conclusions(is_anonymised: bool) -> dict[str, pl.Expr]:
    station = pl.col("stated_station") | pl.col("message").is_in(_STATION_MESSAGES)
    station |= pl.col("ship_type") == NOT_A_SHIP
    return {
        "is_station": (station if is_anonymised else station | is_station(pl.col("mmsi"))).fill_null(False),
        "is_other_message": pl.col("message").is_in(_MESSAGES_OF_OTHER_PLACES).fill_null(False),
        "coarse": pl.col("message") == LONG_RANGE_MESSAGE,
        "status": pl.col("status").fill_null(NO_STATUS),
        **{
            name: pl.when(~pl.col(name).is_in([UNKNOWN, NOT_A_SHIP])).then(name)
            for name in ("ship_type", "new_ship_type")
        },
    }


def _within(value: pl.Expr, least: float, most: float) -> pl.Expr:
    return pl.when(value.is_between(least, most)).then(value)
