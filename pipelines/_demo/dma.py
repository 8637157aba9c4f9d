"""Simulated voyages as the Danish Maritime Authority's raw CSV, with the faults that real files have."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from ais_ingest.files import DMA_HEADINGS
from data_contracts import Area
from data_contracts.units import KNOT_MS
from pipelines._demo.simulate import Voyage

# No country has the code 200, so no real ship has these identities.
_FIRST_MMSI = 200_000_001
# AIS has no type for ro-ro or supply ships.
_DMA_TYPES = {"roro": "Passenger", "service": "Tug"}
# Shares of the reports.
_REPEATED, _JUMPS, _NO_FIX, _GAP_STARTS = 0.05, 0.001, 0.001, 0.002
_JUMP_M = (15_000, 80_000)
_GAP_REPORTS = 6


def write_dma_files(
    voyages: Sequence[Voyage],
    area: Area,
    start: date,
    days: int,
    folder: Path,
    rng: np.random.Generator,
    first_ship: int = 0,
) -> None:
    """Write a file a day. What sails on past the last day wraps round to the first, so all days are alike."""
    reports = _with_faults(_reports(voyages, days).with_columns(pl.col("mmsi") + first_ship), area, rng)
    rows = _as_dma(
        reports.with_columns(time=pl.lit(start).cast(pl.Datetime) + pl.duration(seconds="seconds"))
    )
    folder.mkdir(parents=True, exist_ok=True)
    for (day,), of_day in rows.group_by("day", maintain_order=True):
        of_day.drop("day").write_csv(folder / f"simulated-{day}.csv")


def _reports(voyages: Sequence[Voyage], days: int) -> pl.DataFrame:
    ships = pl.DataFrame(
        [(v.ship_type, v.length_m, v.beam_m, v.is_fishing) for v in voyages],
        ["ship_type", "length_m", "beam_m", "is_fishing"],
        orient="row",
    ).with_columns(mmsi=pl.int_range(pl.len()) + _FIRST_MMSI)
    x, y = np.concatenate([voyage.xy for voyage in voyages]).T
    east_ms, north_ms = np.concatenate(
        [np.gradient(voyage.xy, voyage.seconds, axis=0) for voyage in voyages]
    ).T
    return ships[np.repeat(np.arange(len(ships)), [len(voyage.xy) for voyage in voyages])].with_columns(
        seconds=np.concatenate([voyage.seconds for voyage in voyages]).astype(int) % (days * 86400),
        x=x,
        y=y,
        sog=(np.hypot(east_ms, north_ms) / KNOT_MS).round(1),
        cog=(np.degrees(np.arctan2(east_ms, north_ms)) % 360).round(1).clip(0, 359.9),
    )


def _with_faults(reports: pl.DataFrame, area: Area, rng: np.random.Generator) -> pl.DataFrame:
    in_gap = np.convolve(rng.random(len(reports)) < _GAP_STARTS, np.ones(_GAP_REPORTS), "same") > 0
    reports = reports.filter(~in_gap)
    n = len(reports)
    jump_m, bearing = rng.uniform(*_JUMP_M, n) * (rng.random(n) < _JUMPS), rng.uniform(0, 2 * np.pi, n)
    place = area.to_degrees(reports["x", "y"].to_numpy() + (jump_m * [np.sin(bearing), np.cos(bearing)]).T)
    no_fix = rng.random(n) < _NO_FIX
    reports = reports.with_columns(
        lon=np.where(no_fix, 0.0, place["lon"].round(6)), lat=np.where(no_fix, 91.0, place["lat"].round(6))
    )
    return pl.concat([reports, reports.filter(rng.random(n) < _REPEATED)]).sort("seconds", "mmsi")


def _as_dma(reports: pl.DataFrame) -> pl.DataFrame:
    cells = {
        "Timestamp": pl.col("time").dt.strftime("%d/%m/%Y %H:%M:%S"),
        "Type of mobile": pl.lit("Class A"),
        "MMSI": pl.col("mmsi"),
        "Latitude": pl.col("lat"),
        "Longitude": pl.col("lon"),
        "Navigational status": pl.when("is_fishing")
        .then(pl.lit("Engaged in fishing"))
        .otherwise(pl.lit("Under way using engine")),
        "SOG": pl.col("sog"),
        "COG": pl.col("cog"),
        "Heading": pl.col("cog").cast(int),
        "IMO": pl.lit("Unknown"),
        "Name": pl.format("SIMULATED {}", pl.col("mmsi") - _FIRST_MMSI + 1),
        "Ship type": pl.col("ship_type").replace(_DMA_TYPES).str.to_titlecase(),
        "Width": pl.col("beam_m").round().cast(int),
        "Length": pl.col("length_m").round().cast(int),
        "Data source type": pl.lit("SIMULATED"),
    }
    columns = (cells.get(name, pl.lit(None)).alias(name) for name in DMA_HEADINGS)
    return reports.select(*columns, day=pl.col("time").dt.date()).rename({"Timestamp": "# Timestamp"})
