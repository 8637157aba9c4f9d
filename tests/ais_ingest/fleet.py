"""Three simulated ships whose every value is known, and a file read as far as its spool."""

from datetime import UTC, datetime, timedelta
from math import cos, radians, sin
from tempfile import mkdtemp
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest

from ais_ingest import ReadOptions
from ais_ingest._source import SPOOL, FileStep, Identity, read_file
from ais_ingest._spool import read_chunk

NOON = datetime(2023, 5, 17, 12, tzinfo=UTC)
SHIPS = pl.DataFrame(
    [
        (244_000_001, 71, 150, 24, 7.9, 11.0, 110.0, 3.1, 52.4),
        (244_000_002, 84, 228, 32, 12.6, 13.5, 290.0, 3.6, 52.2),
        (244_000_003, 60, 28, 7, 1.8, 8.0, 15.0, 3.3, 52.1),
    ],
    ["mmsi", "shiptype", "length", "beam", "draught", "sog", "cog", "lon", "lat"],
    orient="row",
)
PARTICULARS = [("cargo", 150, 24, 7.9), ("tanker", 228, 32, 12.6), ("passenger", 28, 7, 1.8)]


def _report(ship, minute):
    # A knot is a minute of latitude an hour.
    degrees, course = ship["sog"] * minute / 3600, radians(ship["cog"])
    return ship | {
        "time": NOON + timedelta(minutes=minute),
        "lon": round(ship["lon"] + degrees * sin(course) / cos(radians(ship["lat"])), 6),
        "lat": round(ship["lat"] + degrees * cos(course), 6),
    }


TRUE = pl.DataFrame([_report(ship, minute) for minute in range(10) for ship in SHIPS.rows(named=True)])
FLEET = TRUE.with_columns(pl.col("time").dt.strftime("%Y-%m-%d %H:%M:%S"))


def csv(table=FLEET, /, **columns):
    """With a column added or replaced for each keyword, or dropped if that is None."""
    table = table.with_columns(**{name: value for name, value in columns.items() if value is not None})
    return table.drop(name for name, value in columns.items() if value is None).write_csv()


def whole(name, factor):
    return (pl.col(name) * factor).round().cast(int)


def read_path(path, **options):
    """What a file holds, or else the message that refuses it."""
    scratch = mkdtemp(prefix=".scratch", dir=path.parent)
    source = read_file(FileStep("", Identity.of(path), ReadOptions(**options), scratch))
    if isinstance(source, str):
        return source
    tables = []
    with (source.folder / SPOOL).open("rb") as spool:
        for chunk in source.table("index").rows(named=True) if source.days else ():
            reports = read_chunk(spool, chunk["offset"], chunk["size"], packed=chunk["packed"])
            table = pl.DataFrame({name: reports[name].copy() for name in reports.dtype.names})
            tables.append(table.with_columns(pl.col("sog") * chunk["knots"]))
    said = pl.col("ship_type", "length_m", "beam_m", "draught_m").drop_nulls().first()
    return SimpleNamespace(
        reports=pl.concat(tables).sort("time_us", "mmsi") if tables else None,
        particulars=source.table("static_reports")
        .group_by("mmsi")
        .agg(said)
        .sort("mmsi")
        .drop("mmsi")
        .rows(),
        rejects=dict(source.table("rejects")["reason", "rows"].rows()),
        provider=source.provider,
        warnings=" ".join([*source.warnings, *(text for kind, text in source.notes if kind == "warning")]),
        notes=" ".join(text for _, text in source.notes),
    )


def assert_is_fleet(found, truth=TRUE, *, particulars=PARTICULARS):
    assert not isinstance(found, str), found
    assert found.reports["mmsi"].to_list() == truth["mmsi"].to_list()
    assert found.reports["time_us"].to_list() == truth["time"].dt.epoch("us").to_list()
    np.testing.assert_allclose(found.reports["lon", "lat"], truth["lon", "lat"], atol=2e-6, rtol=0)
    np.testing.assert_allclose(found.reports["sog", "cog_deg"], truth["sog", "cog"], atol=0.01)
    assert [row[0] for row in found.particulars] == [row[0] for row in particulars]
    for row, expected in zip(found.particulars, particulars, strict=True):
        assert row[1:] == pytest.approx(expected[1:], abs=0.02)
