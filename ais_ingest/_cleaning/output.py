"""Cleaned reports as the store's tables.

The daily tables are too large to check row by row as they are written. Tests hold them to their contracts.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from ais_ingest._batch import Reports
from ais_ingest._cleaning.rules import DAY_RULES, Cleaned
from ais_ingest._layout import DAILY, day_file
from ais_ingest._spool import run_starts
from data_contracts.units import Bools, Ints

# All that single precision holds of a course. AIS itself has one.
DECIMALS = 4
_UTC = pl.Datetime("us", "UTC")
# Measured: these write fastest, and give nearly the smallest files.
_AS_STEPS = ("mmsi", "time_utc", "file_id", "line", "part_id", "status")
_AS_CODES = ("sog_kn", "cog_deg", "heading_deg", "member", "reason")
_WITH_RANGES = ("mmsi", "time_utc", "lon", "lat", "part_id")


@dataclass(frozen=True)
class Output:
    """Some ships' day, with parts numbered from 0. `rejects` counts by file and reason."""

    kept: dict[str, pa.Array]
    part: Ints
    set_aside: dict[str, pa.Array]
    parts: pl.DataFrame
    rejects: dict[tuple[int, str], int]

    def positions(self, first_part: int) -> dict[str, pa.Array]:
        return self.kept | {"part_id": _array(self.part + first_part)}


def as_output(cleaned: Cleaned, origins: pl.DataFrame) -> Output:
    """`origins` has the `file_id` and `member` that each report's `origin` stands for."""
    kept, starts = cleaned.kept, run_starts(cleaned.part)
    sizes = np.diff(starts, append=len(kept))
    first, last = kept[starts], kept[starts + sizes - 1]
    stopped_us = np.diff(kept["time_us"], prepend=0) * (cleaned.stopped & np.roll(cleaned.stopped, 1))
    stopped_us[starts] = 0
    file_ids = origins["file_id"].to_numpy()
    parts = pl.DataFrame(
        {
            "mmsi": first["mmsi"].astype(np.int64),
            "start_utc": pl.Series(first["time_us"]).cast(_UTC),
            "end_utc": pl.Series(last["time_us"]).cast(_UTC),
            **{f"{axis}_start": first[axis] for axis in ("lon", "lat")},
            **{f"{axis}_end": last[axis] for axis in ("lon", "lat")},
            "positions": sizes,
            "distance_m": np.add.reduceat(cleaned.step_m, starts).round(1),
            "stopped_s": np.add.reduceat(stopped_us, starts) / 1e6,
            "part_id": np.arange(len(starts)),
            "file_id": file_ids[first["origin"]],
        }
    )
    rejects: dict[tuple[int, str], int] = {}
    counts = np.bincount(2 * cleaned.set_aside["origin"].astype(np.int64) + cleaned.is_jump)
    for code in np.flatnonzero(counts):
        key = (int(file_ids[code // 2]), DAY_RULES[code % 2])
        rejects[key] = rejects.get(key, 0) + int(counts[code])
    reason = pl.Series(DAY_RULES).to_arrow(compat_level=pl.CompatLevel.oldest())
    return Output(
        kept=_columns(kept, origins) | {"stopped": _array(cleaned.stopped)},
        part=np.repeat(np.arange(len(starts)), sizes),
        set_aside=_columns(cleaned.set_aside, origins) | {"reason": _coded(cleaned.is_jump, reason)},
        parts=parts,
        rejects=rejects,
    )


@contextmanager
def day_writer(folder: Path, table: str, day: date) -> Iterator[Callable[[dict[str, pa.Array]], None]]:
    """A function that appends columns to a day's file."""
    path, schema = folder / day_file(table, day), _schema(table)
    path.parent.mkdir(parents=True, exist_ok=True)
    with (
        path.open("wb") as file,
        pq.ParquetWriter(
            file,
            schema,
            compression="snappy",
            use_dictionary=[name for name in _AS_CODES if name in schema.names],
            column_encoding={name: "DELTA_BINARY_PACKED" for name in _AS_STEPS if name in schema.names},
            write_statistics=[name for name in _WITH_RANGES if name in schema.names],
            write_batch_size=8192,
            store_schema=False,
        ) as writer,
    ):

        def append(columns: dict[str, pa.Array]) -> None:
            if len(columns["mmsi"]):
                writer.write_table(pa.Table.from_arrays([columns[n] for n in schema.names], schema=schema))

        yield append


@cache
def _schema(table: str) -> pa.Schema:
    types = DAILY[table].create_empty().to_arrow(compat_level=pl.CompatLevel.oldest()).schema
    coded = pa.dictionary(pa.int32(), pa.large_string())
    return pa.schema(
        pa.field(name, coded if column.dtype == pl.String else types.field(name).type, column.nullable)
        for name, column in DAILY[table].columns().items()
    )


def _columns(reports: Reports, origins: pl.DataFrame) -> dict[str, pa.Array]:
    def rounded(name: str) -> pa.Array:
        values = reports[name].astype(np.float64).round(DECIMALS)
        values[values == 360] = 0
        return _array(values, ~np.isnan(values))

    origin, status = reports["origin"].astype(np.intp), reports["status"].astype(np.int16)
    members = origins["member"].drop_nulls().unique(maintain_order=True)
    codes = {member: code for code, member in enumerate(members)}
    member = np.array([codes.get(name, -1) for name in origins["member"]])[origin]
    return {
        "mmsi": _array(reports["mmsi"].astype(np.int64)),
        "time_utc": _array(reports["time_us"]).view(pa.timestamp("us", "UTC")),
        "lon": _array(reports["lon"]),
        "lat": _array(reports["lat"]),
        "sog_kn": rounded("sog"),
        "cog_deg": rounded("cog_deg"),
        "heading_deg": rounded("heading_deg"),
        "status": _array(status, status >= 0),
        "coarse": _array(reports["coarse"]),
        "file_id": _array(origins["file_id"].to_numpy()[origin]),
        "member": _coded(member, members.to_arrow(compat_level=pl.CompatLevel.oldest())),
        "line": _array(reports["line"].astype(np.int64)),
    }


def _coded(codes: Ints | Bools, words: pa.Array) -> pa.Array:
    return pa.DictionaryArray.from_arrays(_array(codes.astype(np.int32), codes >= 0), words, safe=False)


def _array(values: NDArray[np.generic], valid: Bools | None = None) -> pa.Array:
    """From buffers, since `pyarrow.array` is slow with a mask and imports pandas."""

    def bits(flags: NDArray[np.generic]) -> pa.Buffer:
        return pa.py_buffer(np.packbits(np.ascontiguousarray(flags, np.bool_), bitorder="little"))

    data = bits(values) if values.dtype == np.bool_ else pa.py_buffer(np.ascontiguousarray(values))
    buffers = [None if valid is None else bits(valid), data]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)
