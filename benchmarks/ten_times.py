"""A whole run with no `[schedule]`: its time and memory for ten months, over those for one."""

import argparse
import shutil
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks import busy_sea
from benchmarks.command import PAIRS, Cost, searoom, show


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pairs", type=int, default=PAIRS)
    pairs = parser.parse_args().pairs
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        busy_sea.write_months([folder / "ais"] * 10)
        ten, one = busy_sea.write_study(folder), folder / "one.toml"
        ten.write_text(ten.read_text().replace("[schedule]", ""))
        one.write_text(ten.read_text().replace('["ais"]', '["ais/*-2025-01-*.csv"]'))
        _afresh(busy_sea.write_trial(ten))
        costs = [(_afresh(one), _afresh(ten)) for _ in range(pairs)]
    for what, unit, limit in (("seconds", "s", 12), ("gigabytes", "GB", 2)):
        values = [(getattr(a, what), getattr(b, what)) for a, b in costs]
        first, second = map(median, zip(*values, strict=True))
        show(f"{first:.2f} {unit}, then {second:.2f}", median(b / a for a, b in values), limit, "x")


def _afresh(study: Path) -> Cost:
    shutil.rmtree(study.parent / "out", ignore_errors=True)
    return searoom("run", study, "--out", study.parent / "out")


if __name__ == "__main__":
    main()
