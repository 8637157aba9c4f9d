"""Read a wind rose of Weibull sectors."""

from pathlib import Path

from data_contracts import InputError
from data_contracts.inputs import WeibullSectors
from pipelines._inputs.typed_table import read_typed_table
from risk_core import WindRose


def read_wind_rose(path: Path) -> WindRose:
    """A rose from a CSV file with one row a sector."""
    sectors = read_typed_table(path, WeibullSectors)
    total = float(sectors["frequency_pct"].sum())
    if not 98 <= total <= 102:
        raise InputError(
            f"{path}: frequency_pct adds up to {total:g}, not to 100. Check for a missing sector."
        )
    try:
        return WindRose.from_weibull(*(sectors[name] for name in WeibullSectors.column_names()))
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
