"""Our CSV scanner beside the readers of polars and pyarrow, on the same blocks of simulated DMA rows.

The libraries only read the columns that are used. Finding the rows' distinct times and particulars, which
the scanner does as well, is left out of their time.
"""

import argparse
import io
import statistics
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
import pyarrow as pa
from pyarrow import csv

from ais_ingest import ReadOptions
from ais_ingest._readers.fields import NUMBERS
from ais_ingest._readers.files import HEAD_BYTES
from ais_ingest._readers.header import find_header, text_sample
from ais_ingest._readers.layout import find_layout
from ais_ingest._readers.text import read_text
from benchmarks.command import PAIRS, cpu_seconds
from benchmarks.ingest import simulate

_BLOCK_BYTES = 24 << 20


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=3_000_000)
    with TemporaryDirectory() as folder:
        simulate(Path(folder, "day.csv"), parser.parse_args().rows)
        text = Path(folder, "day.csv").read_bytes()
    header = find_header(text[:HEAD_BYTES], {})
    layout = find_layout(text_sample(text[:HEAD_BYTES], header), ReadOptions(), None)
    is_number = {header.fields[index]: name in NUMBERS for name, index in layout.columns.items()}
    stream, blocks = io.BytesIO(text), []
    first = stream.readline()
    while rows := stream.read(_BLOCK_BYTES) + stream.readline():
        blocks.append(first + rows)
    jobs = list(read_text(io.BytesIO(text), header, layout))

    def ours() -> None:
        for job in jobs:
            job()

    def by_polars() -> None:
        types = {name: pl.Float64 for name, number in is_number.items() if number}
        for block in blocks:
            pl.read_csv(block, columns=list(is_number), schema_overrides=types, infer_schema=False)

    def by_pyarrow() -> None:
        types = {name: pa.float64() if number else pa.string() for name, number in is_number.items()}
        wanted = csv.ConvertOptions(column_types=types, include_columns=list(types))
        for block in blocks:
            csv.read_csv(pa.BufferReader(block), csv.ReadOptions(use_threads=False), convert_options=wanted)

    ours()  # Compiles the kernels.
    for name, theirs in (("polars", by_polars), ("pyarrow", by_pyarrow)):
        ratio = statistics.median(cpu_seconds(theirs) / cpu_seconds(ours) for _ in range(PAIRS))
        print(f"The CPU time of {name}, over the scanner's: {ratio:.2f}. Within 1.1 it could take its place.")


if __name__ == "__main__":
    main()
