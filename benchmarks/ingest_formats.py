"""Reading the same simulated reports from each kind of table, in CPU time, as ratios to the DMA's CSV.

    python -m benchmarks.ingest_formats

Cleaning and storing the reports costs the same for all, and is left out.
"""

import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import geopandas
import polars as pl

from ais_ingest import ReadOptions
from ais_ingest._source import FileStep, Identity, read_file
from benchmarks.ingest import simulate

ROWS, SLOW_ROWS, RUNS = 300_000, 10_000, 3


def geopackage(table: pl.DataFrame, path: Path) -> None:
    points = geopandas.points_from_xy(table["Longitude"], table["Latitude"], crs=4326)
    geopandas.GeoDataFrame(table.drop("Longitude", "Latitude").to_pandas(), geometry=points).to_file(path)


# The rows to write in each format, and how.
FORMATS: dict[str, tuple[int, Callable[[pl.DataFrame, Path], object]]] = {
    "csv": (ROWS, pl.DataFrame.write_csv),
    "parquet": (ROWS, pl.DataFrame.write_parquet),
    "gpkg": (5 * SLOW_ROWS, geopackage),
    "jsonl": (5 * SLOW_ROWS, pl.DataFrame.write_ndjson),
    "xlsx": (SLOW_ROWS, pl.DataFrame.write_excel),
}


def seconds_a_row(path: Path) -> float:
    start = time.process_time()
    source = read_file(FileStep("", Identity.of(path), ReadOptions(), path.parent))
    assert not isinstance(source, str), source
    return (time.process_time() - start) / source.rows_read


def main() -> None:
    with TemporaryDirectory() as folder:
        simulate(Path(folder, "day"), ROWS)
        table = pl.read_csv(Path(folder, "day"), infer_schema_length=None)
        costs = {}
        for name, (rows, write) in FORMATS.items():
            write(table.head(rows), path := Path(folder, f"reports.{name}"))
            costs[name] = median(seconds_a_row(path) for _ in range(RUNS))
            print(
                f"{name:8} {1e6 * costs[name]:7.1f} CPU s a million rows {costs[name] / costs['csv']:6.1f} x"
            )


if __name__ == "__main__":
    main()
