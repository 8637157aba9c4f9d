"""Ingest of simulated DMA CSV: its time beside a plain DuckDB copy, and its memory as the days add up.

    python -m benchmarks.ingest                       time, on 7 million rows
    python -m benchmarks.ingest --memory              memory, on one day and on ten of 20 million rows each
    python -m benchmarks.ingest --year                a year of 50 million rows in daily files

Each figure is of a whole fresh process, on Linux. `--memory` needs 15 GB of disk and several minutes.
"""

import argparse
import os
import statistics
import subprocess
import sys
import time
import zipfile
from collections.abc import Callable
from datetime import date, timedelta
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from benchmarks.command import PAIRS, show

INGEST = "from pipelines._cli import app; import sys; app(['ingest', sys.argv[1], '--store', sys.argv[2]])"
COPY = """import duckdb, sys
duckdb.execute("SET enable_progress_bar = false")
paths = {"source": sys.argv[1], "target": sys.argv[2]}
duckdb.execute("COPY (FROM read_csv($source)) TO $target (FORMAT parquet)", paths)
"""
UNZIP = """import os, subprocess, sys
subprocess.run(["unzip", "-q", sys.argv[1], "-d", os.path.dirname(sys.argv[2])], check=True)
sys.argv[1] = os.path.join(os.path.dirname(sys.argv[2]), "day.csv")
"""
READ = """import ais_ingest, data_contracts, sys
ais_ingest.read_tracks(sys.argv[2], data_contracts.Area(3, 52, 17, 60))
"""
FIRST_DAY = date(2025, 1, 1)
# As in the DMA's own days: about 4,000 reports a ship, of which two in five are exact repeats.
ROWS_A_SHIP, REPEATED = 4000, 0.4
MOORED, JUMPS, NO_FIX = 0.4, 0.0005, 0.002
BATCH_ROWS = 500_000


class Run(NamedTuple):
    seconds: float
    cpu_seconds: float
    gigabytes: float

    def __str__(self) -> str:
        return f"{self.seconds:6.1f} s {self.cpu_seconds:6.1f} CPU s {self.gigabytes:5.2f} GB"


def simulate(path: Path, rows: int, rows_a_ship: int = ROWS_A_SHIP, repeated: float = REPEATED) -> None:
    """One day in the DMA's 26 columns and in order of time. Ships lie moored, or sail round wide circles."""
    import numpy as np
    import polars as pl

    from ais_ingest._vocabulary import DMA_HEADINGS

    rng, count = np.random.default_rng(0), max(rows // rows_a_ship, 1)
    number, length = np.arange(count), rng.integers(12, 300, count)
    ships = pl.DataFrame(
        {
            "Type of mobile": np.where(length < 40, "Class B", "Class A"),
            "MMSI": 200_000_001 + rng.choice(10**7, count, replace=False),
            "IMO": 9_000_000 + number,
            "Callsign": [f"SIM{n}" for n in number],
            "Name": [f"SIMULATED {n}" for n in number],
            "Ship type": rng.choice(["Cargo", "Tanker", "Fishing", "Passenger", "Undefined"], count),
            "Cargo type": rng.choice(["No additional information", "Category X", None], count).tolist(),
            "Width": length // 6,
            "Length": length,
            "Draught": (length / 20).round(1),
            "Destination": rng.choice(["SKAGEN", "DK AAR", "ROTTERDAM", "FOR ORDERS", "Unknown"], count),
            "A": length - length // 5,
            "B": length // 5,
            "C": length // 12,
            "D": length // 6 - length // 12,
        }
    ).with_columns(
        pl.lit(value).alias(name)
        for name, value in [
            ("Type of position fixing device", "GPS"),
            ("ETA", "31/12/2024 06:00:00"),
            ("Data source type", "AIS"),
        ]
    )
    centre = rng.uniform((7, 54.5), (14, 57.5), (count, 2))
    knots = rng.uniform(6, 20, count) * (rng.random(count) > MOORED)
    # Whole circles a day, so that a day joins its own copy at midnight.
    turns = rng.integers(1, 4, count)
    radius_deg = knots * 24 / turns / (2 * np.pi) / 60
    batches = rows // BATCH_ROWS + 1
    with path.open("wb") as file:
        for batch in range(batches):
            size = round(rows / batches * (1 - repeated))
            seconds = rng.integers(86400 * batch // batches, 86400 * (batch + 1) // batches, size)
            ship = rng.integers(0, count, size)
            angle = 2 * np.pi * turns[ship] * seconds / 86400
            lat = centre[ship, 1] + radius_deg[ship] * np.cos(angle) + rng.normal(0, 2e-5, size)
            lon = centre[ship, 0] + radius_deg[ship] * np.sin(angle) / np.cos(np.radians(centre[ship, 1]))
            course = (np.degrees(angle) + 90 + rng.normal(0, 2, size)) % 360
            moving = pl.Series(knots[ship] > 0)
            table = ships[ship].with_columns(
                pl.Series("Timestamp", seconds * 1000).cast(pl.Datetime("ms"))
                + (FIRST_DAY - date(1970, 1, 1)),
                pl.when(moving)
                .then(pl.lit("Under way using engine"))
                .otherwise(pl.lit("Moored"))
                .alias("Navigational status"),
                Latitude=np.where(
                    rng.random(size) < NO_FIX, 91, lat + 0.5 * (rng.random(size) < JUMPS)
                ).round(6),
                Longitude=(lon + rng.normal(0, 2e-5, size)).round(6),
                ROT=rng.choice([0.0, 0.0, 0.0, 1.1, -2.2], size),
                SOG=(knots[ship] * rng.normal(1, 0.02, size)).round(1),
                COG=course.round(1),
                Heading=course.astype(int),
            )
            again = rng.integers(0, size, round(rows / batches * repeated))
            table = pl.concat([table, table[again]]).sort("Timestamp", maintain_order=True)
            table.select(*DMA_HEADINGS, *"ABCD").rename({"Timestamp": "# Timestamp"}).write_csv(
                file, include_header=not batch, datetime_format="%d/%m/%Y %H:%M:%S"
            )


def repeat_day(source: Path, folder: Path, days: range, packed: bool) -> None:
    """The same traffic on other days."""
    import zstandard

    folder.mkdir(exist_ok=True)
    for day in (FIRST_DAY + timedelta(days=number) for number in days):
        dates = [f"{each:%d/%m/%Y}".encode() for each in (FIRST_DAY, day)]
        target = (folder / f"{day}.csv{'.zst' * packed}").open("wb")
        with (
            source.open("rb") as file,
            zstandard.open(target, "wb", closefd=True) if packed else target as out,
        ):
            while block := file.read(1 << 24) + file.readline():
                out.write(block.replace(*dates))


def apart(function: Callable[..., None], *arguments: object) -> None:
    """In its own process, or the measured ones would inherit its memory."""
    process = get_context("spawn").Process(target=function, args=arguments)
    process.start()
    process.join()
    if process.exitcode:
        sys.exit("The simulation failed.")


def measure(program: str, source: Path, target: Path) -> Run:
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-c", program, source, target], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"The run for {target.name} failed.")
    return Run(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e9)


def speed(folder: Path, rows: int) -> None:
    apart(simulate, folder / "day.csv", rows)
    print(f"{rows:,} simulated rows, {(folder / 'day.csv').stat().st_size / 1e6:,.0f} MB")
    with zipfile.ZipFile(folder / "day.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(folder / "day.csv", "day.csv")
    for source, baseline, words in (
        ("day.csv", COPY, "the copy"),
        ("day.zip", UNZIP + COPY, "unzip and the copy"),
    ):
        ratios = []
        for _ in range(PAIRS):
            with TemporaryDirectory(dir=folder) as out:
                ours, theirs = (
                    measure(code, folder / source, Path(out, str(n)))
                    for n, code in enumerate([INGEST, baseline])
                )
            ratios.append(ours.seconds / theirs.seconds)
        show(
            f"{source} ({ours.seconds:.1f} s) over {words}, median of {PAIRS}", statistics.median(ratios), 0.6
        )


def memory(folder: Path, rows: int, days: int) -> None:
    apart(simulate, folder / "day.csv", rows)
    apart(repeat_day, folder / "day.csv", folder / "days", range(days), True)
    (folder / "day.csv").unlink()
    one = measure(INGEST, min((folder / "days").iterdir()), folder / "one")
    many = measure(INGEST, folder / "days", folder / "many")
    print(f"one day of {rows:,} rows, as zstd  {one}\n{days} such days  {many}")
    show("Memory for one day", one.gigabytes, 3, "GB")
    show(f"Memory for {days} days over that for one", many.gigabytes / one.gigabytes, 1)


def year(folder: Path, rows: int, days: int) -> None:
    apart(simulate, folder / "day.csv", rows // 365, 1000, 0.05)
    for name, these in (("most days", range(days - 31)), ("a month more", range(days - 31, days))):
        apart(repeat_day, folder / "day.csv", folder / "days", these, False)
        print(f"{name:14}{measure(INGEST, folder / 'days', folder / 'store')}")
    print(f"{'nothing new':14}{measure(INGEST, folder / 'days', folder / 'store')}")
    read = measure(READ, folder, folder / "store")
    print(f"{'read_tracks':14}{read}")
    show("Memory to read all the tracks", read.gigabytes, 2, "GB")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--memory", action="store_true")
    parser.add_argument("--year", action="store_true")
    parser.add_argument("--rows", type=int, help="rows a day; with --year, rows a year")
    parser.add_argument("--days", type=int)
    given = parser.parse_args()
    with TemporaryDirectory() as name:
        folder = Path(name)
        # The kernels are compiled once, at the first ingest after installing.
        apart(simulate, folder / "small.csv", 10_000)
        measure(INGEST, folder / "small.csv", folder / "small")
        if given.memory:
            memory(folder, given.rows or 20_000_000, given.days or 10)
        elif given.year:
            year(folder, given.rows or 50_000_000, given.days or 365)
        else:
            speed(folder, given.rows or 7_000_000)


if __name__ == "__main__":
    main()
