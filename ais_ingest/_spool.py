"""Reports on their way from a file to their day, kept on disk so that neither needs to fit in memory.

Each batch is sorted by day and ship and written in small chunks. An index then finds all the reports of
some ships on one day.
"""

from dataclasses import dataclass
from typing import IO

import numpy as np
import polars as pl
import zstandard

from ais_ingest._batch import DAY_US, REPORT, Reports
from data_contracts.kernels import kernel
from data_contracts.units import Ints

_CHUNK_ROWS = 2048
_MMSI_BITS, _DIGIT_BITS = 30, 11


@dataclass(frozen=True)
class Run:
    """Sorted reports as `chunks` of bytes, a row of `index` for each, and the rows of each day and ship."""

    chunks: list[bytes | memoryview]
    index: pl.DataFrame
    ships: pl.DataFrame


def write_run(run: Run, file: IO[bytes]) -> pl.DataFrame:
    """Append a run, and give its index with each chunk's `offset` and `size`."""
    sizes, start = np.array([len(chunk) for chunk in run.chunks]), file.tell()
    file.writelines(run.chunks)
    return run.index.with_columns(offset=start + np.cumsum(sizes) - sizes, size=sizes)


def read_chunk(file: IO[bytes], offset: int, size: int, *, packed: bool) -> Reports:
    file.seek(offset)
    data = file.read(size)
    if not packed:
        return np.frombuffer(data, REPORT)
    planes = np.frombuffer(zstandard.decompress(data), np.uint8).reshape(REPORT.itemsize, -1)
    return planes.T.copy().view(REPORT)[:, 0]


def run_starts(values: Ints) -> Ints:
    """Where each stretch of equal values begins."""
    return np.flatnonzero(np.diff(values, prepend=values[:1] - 1))


@kernel
def radix_order(keys: Ints) -> Ints:
    """A stable `argsort` of keys that are not negative, several times faster than NumPy's."""
    order, spare, differing = np.arange(len(keys)), np.empty(len(keys), np.int64), 0
    for key in keys:
        differing |= key ^ keys[0]
    mask = (1 << _DIGIT_BITS) - 1
    for shift in range(0, 63, _DIGIT_BITS):
        if differing >> shift & mask:
            places = np.zeros(mask + 2, np.int64)
            for key in keys:
                places[(key >> shift & mask) + 1] += 1
            for digit in range(mask):
                places[digit + 1] += places[digit]
            for row in order:
                digit = keys[row] >> shift & mask
                spare[places[digit]] = row
                places[digit] += 1
            order, spare = spare, order
    return order


def sorted_run(reports: Reports, *, packed: bool) -> Run:
    """Packing takes time, and is for sources that are packed themselves."""
    key = (reports["time_us"] // DAY_US << _MMSI_BITS) | reports["mmsi"]
    order = radix_order(key)
    rows, day_and_ship = reports.take(order).view(np.uint8).reshape(len(key), -1), key[order]
    day, mmsi = day_and_ship >> _MMSI_BITS, day_and_ship & ((1 << _MMSI_BITS) - 1)
    starts = np.union1d(run_starts(day), np.arange(0, len(key), _CHUNK_ROWS))
    stops = np.append(starts[1:], len(key))
    chunks: list[bytes | memoryview]
    if packed:
        # Like bytes of neighbouring reports side by side pack twice as well.
        pack = zstandard.ZstdCompressor(level=1).compress
        chunks = [pack(rows[start:stop].T.tobytes()) for start, stop in zip(starts, stops, strict=True)]
    else:
        chunks = [rows[start:stop].reshape(-1).data for start, stop in zip(starts, stops, strict=True)]
    firsts = run_starts(day_and_ship)
    return Run(
        chunks,
        pl.DataFrame({"day": day[starts], "first": mmsi[starts], "last": mmsi[stops - 1], "packed": packed}),
        pl.DataFrame({"day": day[firsts], "mmsi": mmsi[firsts], "rows": np.diff(firsts, append=len(key))}),
    )
