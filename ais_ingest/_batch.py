"""What every reader gives: position reports, what ships said about themselves, and the rows left over."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import polars as pl
from numpy.typing import NDArray

# Rows rather than columns, because they are sorted twice. A missing number is NaN, a missing status -1.
REPORT = np.dtype(
    [
        ("time_us", "i8"),
        ("lon", "f8"),
        ("lat", "f8"),
        ("line", "u4"),
        ("mmsi", "i4"),
        ("sog", "f4"),
        ("cog_deg", "f4"),
        ("heading_deg", "f4"),
        ("origin", "u2"),
        ("status", "i1"),
        ("coarse", "?"),
    ]
)
Reports = NDArray[np.void]
DAY_US = 86_400_000_000
# Real lines have under 500. Up to this size a longer one is one bad line, as a power cut leaves.
MAX_LINE_BYTES = 1 << 20
EXAMPLES_PER_REASON = 100
EXAMPLE_CHARS = 1000
EXAMPLES = pl.Schema({"line": pl.Int64, "reason": pl.String, "text": pl.String})


@dataclass(frozen=True)
class Batch:
    """A stretch of a file. Each of its rows is in `reports` or is counted in `rejects`.

    `statics` is like the store's static reports, without `file_id`. Speeds are in the file's own unit, and so
    may sizes be. `not_understood` counts rows by a field and a value of it that was left out.
    """

    reports: Reports
    statics: pl.DataFrame
    rejects: dict[str, int]
    examples: pl.DataFrame
    not_understood: Counter[tuple[str, str]] = field(default_factory=Counter)


def as_reports(positions: pl.DataFrame) -> Reports:
    """The reports in a table with the columns of the store's positions."""
    reports = np.zeros(len(positions), REPORT)
    reports["time_us"] = positions["time_utc"].dt.epoch("us").to_numpy()
    reports["sog"] = positions["sog_kn"].to_numpy()
    reports["status"] = positions["status"].fill_null(-1).to_numpy()
    for name in ("lon", "lat", "line", "mmsi", "cog_deg", "heading_deg", "coarse"):
        reports[name] = positions[name].to_numpy()
    return reports
