"""How long `searoom sql` takes to answer, from the start of its process, on a run of simulated AIS."""

import argparse
import statistics
import tempfile
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from benchmarks.command import searoom, show
from pipelines import run_study

TARGET_S = 1.5
SHIPS_A_DAY, REPORTS = 48, 100
QUERIES = {
    "a result": ["FROM totals"],
    "a join over all positions": [
        "SELECT ship_type, count(*) FROM positions JOIN vessels USING (mmsi) GROUP BY 1"
    ],
    "a table of 1,000 rows": ["FROM positions"],
    "10,000 rows as CSV": ["--csv", "FROM positions LIMIT 10000"],
}


def make_run(folder: Path, days: int) -> Path:
    """A lane with a ship every half hour."""
    ship, minute = pl.col("row") // REPORTS, pl.col("row") % REPORTS
    pl.select(row=pl.int_range(days * SHIPS_A_DAY * REPORTS)).select(
        mmsi=219_000_000 + ship % 500,
        timestamp=pl.lit(datetime(2025, 1, 1, tzinfo=UTC)) + pl.duration(minutes=30 * ship + minute),
        lon=3.5 + minute * 0.006,
        lat=56 + 0.005 * ship.sin(),
        sog=12.0,
        cog=90.0,
    ).write_parquet(folder / "ais.parquet")
    (folder / "study.toml").write_text("bbox = [3.0, 55.6, 4.6, 56.4]\n[traffic]\nais = 'ais.parquet'\n")
    run_study(folder / "study.toml", folder / "run")
    return folder / "run"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=60, help="days of AIS in the store")
    with tempfile.TemporaryDirectory() as folder:
        run = make_run(Path(folder), parser.parse_args().days)
        for name, query in QUERIES.items():
            times = [searoom("sql", "--store", run, *query).seconds for _ in range(5)]
            show(f"searoom sql, {name}", statistics.median(times), TARGET_S, "s")


if __name__ == "__main__":
    main()
