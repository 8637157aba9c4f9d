"""The messages of a block as a batch: positions, what the ships said, and the lines left over."""

import numpy as np
import polars as pl
import pyarrow as pa

from ais_ingest._batch import EXAMPLE_CHARS, EXAMPLES, EXAMPLES_PER_REASON, REPORT, Batch
from ais_ingest._nmea._lines import REASONS, Bytes, Fate, Records
from ais_ingest._nmea._messages import NAME_CHARS, STATIC, read_messages
from ais_ingest._ship_words import NEW_CODES_FROM, NEW_TYPE_OF_CODE, TYPE_OF_CODE
from ais_ingest._vessels import is_station
from data_contracts.ships import MAX_BEAM_M, MAX_LENGTH_M

# The types of the 256 codes, and then the same with the codes that were added later.
_TYPES = pl.Series(
    [
        types.get(code) if code else None
        for types in (TYPE_OF_CODE, TYPE_OF_CODE | NEW_TYPE_OF_CODE)
        for code in range(256)
    ],
    dtype=pl.String,
)


def as_batch(data: Bytes, lines: Records, time: int) -> Batch:
    """Decode the whole messages among the lines. `time` is the last one before them."""
    reports, statics = np.zeros(len(lines), REPORT), np.empty(len(lines), STATIC)
    names = np.empty((len(lines), NAME_CHARS), np.uint8)
    n_reports, n_statics = read_messages(data, lines, time, reports, statics, names)
    reports, fates = reports[:n_reports], lines["fate"].copy()
    stations = pl.select(is_station(pl.lit(pl.Series(reports["mmsi"])))).to_series().to_numpy()
    if stations.any():
        fates[np.flatnonzero(fates == Fate.POSITION)[stations]] = Fate.NOT_A_SHIP
        reports = reports.compress(~stations)

    rejects, examples, rejected = {}, [], np.flatnonzero(fates > Fate.POSITION)
    for fate, reason in REASONS.items():
        if len(which := rejected[fates[rejected] == fate]):
            rejects[reason] = len(which)
            for number, start, end in lines[which[:EXAMPLES_PER_REASON]][["number", "start", "end"]].tolist():
                text = data[start:end][:EXAMPLE_CHARS].tobytes().decode("utf-8-sig", "replace")
                examples.append((number, reason, text))
    shown = pl.DataFrame(sorted(examples), EXAMPLES, orient="row")
    return Batch(reports, _statics(statics[:n_statics], names[:n_statics]), rejects, shown)


def _statics(fields: Records, names: Bytes) -> pl.DataFrame:
    fixed = pa.Array.from_buffers(pa.binary(NAME_CHARS), len(names), [None, pa.py_buffer(names)])
    name = pl.Series(fixed).cast(pl.String).str.strip_chars(" ")
    month = pl.col("time_us").cast(pl.Datetime("us")).dt.date().dt.month_start()
    code = pl.col("ship_type") + 256 * (month >= NEW_CODES_FROM).cast(pl.Int64)
    return (
        pl.LazyFrame({field: fields[field] for field in STATIC.names or ()} | {"name": name})
        .filter(~is_station(pl.col("mmsi")))
        .group_by(
            "mmsi",
            pl.when(pl.col("name") != "").then("name"),
            _within("imo", 1_000_000, 9_999_999),
            pl.lit(_TYPES).gather(code).alias("ship_type"),
            _within("length_m", 1, MAX_LENGTH_M).cast(pl.Float64),
            _within("beam_m", 1, MAX_BEAM_M).cast(pl.Float64),
            draught_m=(_within("draught_dm", 1, 255) / 10).round(1),
            month=month,
        )
        .agg(rows=pl.len().cast(pl.Int64))
        .collect()
    )


def _within(name: str, least: int, most: int) -> pl.Expr:
    return pl.when(pl.col(name).is_between(least, most)).then(name)
