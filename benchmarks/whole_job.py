"""A simulated year from CSV to report; then one more month, and the quick commands."""

import argparse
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
        busy_sea.write_months([*[folder / "ais"] * months, folder / "later"])
        study = busy_sea.write_study(folder)
        searoom("run", busy_sea.write_trial(study), "--out", folder / "trial")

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
        show("searoom --help", searoom("--help").seconds, 0.5, "s")
        show("searoom sql", searoom("sql", "--store", out, "FROM totals").seconds, 1.5, "s")


if __name__ == "__main__":
    main()
