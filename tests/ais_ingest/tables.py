"""Source tables read as far as their batches, which is much quicker than making a store."""

import gzip
import io
import zipfile
from collections import Counter
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import polars as pl

from ais_ingest import ReadOptions
from ais_ingest._readers.member import Member
from ais_ingest._readers.members import read_member

DMA_HEADER = (
    "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,ROT,SOG,COG,Heading,IMO,Callsign,"
    "Name,Ship type,Cargo type,Width,Length,Type of position fixing device,Draught,"
    "Destination,ETA,Data source type"
)
DMA_ROW = (
    "01/03/2025 00:00:00,Class A,219000001,56.1,3.5,At anchor,0.0,0.1,90.5,91,9000001,,"
    "MADE UP,Tanker,,20,120,GPS,6.5,,,AIS"
)


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    member = Member(None, data[: 1 << 16], lambda: nullcontext(io.BytesIO(data)), is_packed=False)
    reading = read_member(member, ReadOptions(**options))
    batches = [job() for job in reading.jobs]
    reports = np.concatenate([batch.reports for batch in batches])
    table = pl.DataFrame({name: reports[name].copy() for name in reports.dtype.names}).fill_nan(None)
    return SimpleNamespace(
        provider=reading.provider,
        reports=table.with_columns(
            pl.col(pl.Float32).cast(pl.Float64).round(4),
            time=pl.col("time_us").cast(pl.Datetime("us", "UTC")),
        ),
        statics=pl.concat(batch.statics for batch in batches),
        rejects=dict(sum((Counter(batch.rejects) for batch in batches), Counter())),
        examples=pl.concat(batch.examples for batch in batches).sort("line"),
    )


def zipped(members, method=zipfile.ZIP_DEFLATED):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return buffer.getvalue()


def gzipped(data):
    return gzip.compress(data, mtime=0)


def as_parquet(table):
    buffer = io.BytesIO()
    table.write_parquet(buffer)
    return buffer.getvalue()
