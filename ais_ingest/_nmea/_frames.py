"""The decoded fields as tables."""

import numpy as np
import polars as pl
import pyarrow as pa

from ais_ingest._nmea._lines import UNREADABLE_TIME, Bytes, Records
from ais_ingest._nmea._messages import (
    NAME_CHARS,
    NO_STATUS,
    POSITION_FLOATS,
    POSITION_INTS,
    STATIC_INTS,
    read_messages,
)
from ais_ingest._vocabulary import SHIP_TYPE_OF
from data_contracts._ships import MAX_BEAM_M, MAX_LENGTH_M
from data_contracts._units import Ints

UTC = pl.Datetime("us", "UTC")
_TYPE_OF_CODE = pl.Series([SHIP_TYPE_OF.get(str(code)) for code in range(256)], dtype=pl.String)


def reports(data: Bytes, lines: Records) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The position reports and the static reports in the whole messages, with null for "not available"."""
    ints = np.empty((len(POSITION_INTS), len(lines)), np.int64)
    floats = np.empty((len(POSITION_FLOATS), len(lines)))
    statics = np.empty((len(STATIC_INTS), len(lines)), np.int64)
    names = np.empty((len(lines), NAME_CHARS), np.uint8)
    n_positions, n_statics = read_messages(data, lines, ints, floats, statics, names)

    columns = zip(POSITION_INTS + POSITION_FLOATS, [*ints, *floats], strict=True)
    positions = pl.DataFrame({name: values[:n_positions] for name, values in columns}).select(
        "line",
        "mmsi",
        pl.col("time_utc").cast(UTC),
        "lon",
        "lat",
        pl.col("sog_kn", "cog_deg", "heading_deg").fill_nan(None),
        _within("status", 0, NO_STATUS - 1).cast(pl.Int16),
        pl.col("coarse").cast(pl.Boolean),
    )
    return positions, _statics(statics[:, :n_statics].copy(), names[:n_statics])


def _statics(fields: Ints, names: Bytes) -> pl.DataFrame:
    fixed = pa.Array.from_buffers(pa.binary(NAME_CHARS), len(names), [None, pa.py_buffer(names)])
    name = pl.Series(fixed).cast(pl.String).str.strip_chars(" ")
    return pl.DataFrame(dict(zip(STATIC_INTS, fields, strict=True)) | {"name": name}).select(
        "line",
        "mmsi",
        pl.when(pl.col("time_utc") > 0).then("time_utc").cast(UTC),
        pl.when(pl.col("name") != "").then("name"),
        _within("imo", 1_000_000, 9_999_999),
        pl.lit(_TYPE_OF_CODE).gather(pl.col("ship_type")).alias("ship_type"),
        _within("length_m", 1, MAX_LENGTH_M).cast(pl.Float64),
        _within("beam_m", 1, MAX_BEAM_M).cast(pl.Float64),
        draught_m=(_within("draught_dm", 1, 255) / 10).round(1),
    )


def _within(name: str, least: int, most: int) -> pl.Expr:
    return pl.when(pl.col(name).is_between(least, most)).then(name)


def from_zone(times: Ints, zone: str) -> Ints:
    """Times on a zone's clock as UTC. The hour that daylight saving repeats or skips cannot be read."""
    local = pl.Series(times).cast(pl.Datetime("us"))
    utc = local.dt.replace_time_zone(zone, ambiguous="null", non_existent="null").dt.epoch("us")
    return utc.fill_null(UNREADABLE_TIME).to_numpy()
