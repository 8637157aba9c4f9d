"""Read a wind rose: a table of speed classes, or Weibull sectors."""

from pathlib import Path

from data_contracts import InputError
from data_contracts.inputs import WeibullSectors, WindClasses
from pipelines._inputs.typed_table import read_typed_table, require_file
from risk_core import WindRose

_HEAD_BYTES = 4096


def read_wind_rose(path: Path) -> WindRose:
    """A rose from a CSV file with one row a sector, or one row a sector and speed class."""
    with require_file(path).open("rb") as file:
        # Without its zero bytes, UTF-16 reads as any other encoding does.
        has_classes = b"speedfrom" in bytes(c for c in file.read(_HEAD_BYTES).lower() if chr(c).isalpha())
    if has_classes:
        rows = read_typed_table(path, WindClasses, {"speed_to_kn": float("inf")})
    else:
        rows = read_typed_table(path, WeibullSectors)
    total = float(rows["frequency_pct"].sum())
    if not 98 <= total <= 102:
        raise InputError(
            f"{path}: frequency_pct adds up to {total:g}, not to 100. Check for a missing sector."
        )
    try:
        if has_classes:
            return WindRose.from_classes(*(rows[name] for name in WindClasses.column_names()))
        return WindRose.from_weibull(*(rows[name] for name in WeibullSectors.column_names()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
