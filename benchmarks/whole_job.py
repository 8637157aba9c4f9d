"""A simulated year from CSV to report; then one more month, another layout, and the quick commands."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import busy_sea
from benchmarks.command import searoom, show
from pipelines import connect


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--months", type=int, default=12, help="A month takes 0.6 GB of disk.")
    months = options.parse_args().months
    with TemporaryDirectory() as scratch:
        folder, out = Path(scratch), Path(scratch, "out")
        # Elsewhere, because a child's peak memory starts at that of its parent.
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            list(
                pool.map(
                    busy_sea.write_month,
                    range(months + 1),
                    [*repeat(folder / "ais", months), folder / "later"],
                )
            )
        study = busy_sea.write_study(folder)
        _compile_kernels(folder, study)

        year = searoom("run", study, "--out", out)
        with connect(out) as connection:
            ((rows, tracks),) = connection.sql(
                "SELECT sum(rows_read), (SELECT count(*) FROM tracks) FROM files"
            ).fetchall()
        print(f"{months} months: {rows:,} rows, {tracks:,} tracks")
        show("From CSV to report", year.seconds, 300, "s")
        show("  peak memory", year.gigabytes, 4, "GB")
        show("  size of the report", (out / "report.html").stat().st_size / 1e6, 15, "MB")

        (folder / "later").rename(folder / "ais" / "later")
        month = searoom("run", study, "--out", out)
        show(f"One more month ({month.seconds:.0f} s), over the full run", month.seconds / year.seconds, 0.2)
        busy_sea.write_study(folder, east_m=1500)
        show("Another turbine layout", searoom("run", study, "--out", out).seconds, 15, "s")
        show("searoom --help", searoom("--help").seconds, 0.5, "s")
        show("searoom sql", searoom("sql", "--store", out, "FROM totals").seconds, 1.5, "s")


def _compile_kernels(folder: Path, study: Path) -> None:
    """Numba compiles once after an install, which is no part of a run's cost."""
    trial = folder / "trial.toml"
    trial.write_text(study.read_text().replace('["ais"]', '["ais/*-01-0[12].csv"]'))
    searoom("run", trial, "--out", folder / "trial")


if __name__ == "__main__":
    main()
