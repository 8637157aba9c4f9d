"""Ingest of a simulated day of DMA CSV, beside a plain DuckDB copy of the same file to Parquet.

Run it with `.venv/bin/python benchmarks/ingest.py [ROWS]`, on Linux.
"""

import os
import subprocess
import sys
import time
from datetime import date
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

INGEST = "import ais_ingest, sys; assert not ais_ingest.ingest([sys.argv[1]], sys.argv[2]).failures"
COPY = """import duckdb, sys
duckdb.execute("SET enable_progress_bar = false")
paths = {"source": sys.argv[1], "target": sys.argv[2]}
duckdb.execute("COPY (FROM read_csv($source)) TO $target (FORMAT parquet)", paths)
"""
# The Horns Rev tables give about this many reports a day.
ROWS_A_DAY = 15_500


def simulate(folder: Path, rows: int) -> None:
    """One day with the Horns Rev traffic multiplied until it has about so many rows."""
    import numpy as np
    import polars as pl

    from pipelines._demo import horns_rev
    from pipelines._demo.dma import write_dma_files
    from pipelines._demo.simulate import sail_routes

    rng = np.random.default_rng(0)
    ships = horns_rev.ships().with_columns(pl.col("ships_per_year") * rows / ROWS_A_DAY)
    voyages = list(sail_routes(horns_rev.routes(), ships, horns_rev.AREA, 1, rng))
    write_dma_files(voyages, horns_rev.AREA, date(2025, 3, 1), 1, folder, rng)


def measure(program: str, source: Path, target: Path) -> tuple[float, float]:
    """Seconds and peak gigabytes of a fresh process."""
    start = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-c", program, source, target])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"The run for {target.name} failed.")
    return time.perf_counter() - start, usage.ru_maxrss / 1e6


def main(rows: int) -> None:
    with TemporaryDirectory() as name:
        folder = Path(name)
        # In its own process, or the measured ones would inherit its memory.
        simulation = get_context("spawn").Process(target=simulate, args=(folder, rows))
        simulation.start()
        simulation.join()
        (source,) = folder.glob("*.csv")
        ours, copy = measure(INGEST, source, folder / "store"), measure(COPY, source, folder / "copy.parquet")
        print(f"{source.stat().st_size / 1e6:,.0f} MB of simulated CSV")
    print(f"searoom ingest  {ours[0]:6.1f} s {ours[1]:5.1f} GB")
    print(f"DuckDB copy     {copy[0]:6.1f} s {copy[1]:5.1f} GB")
    print(f"ratio           {ours[0] / copy[0]:6.2f}   {ours[1] / copy[1]:5.1f}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 7_000_000)
