"""Find the unit of a file's reported speeds by comparing them with its positions."""

import math

import polars as pl

from ais_ingest._sphere import step_m, step_s
from data_contracts._units import KNOT_MS
from data_contracts.store import MAX_GAP_S

KNOTS_PER_UNIT = {"kn": 1.0, "m/s": 1 / KNOT_MS, "km/h": 1 / 1.852, "0.1 kn": 0.1}
UNCLEAR = "unclear"

# The candidates differ by a factor of 1.85 or more, so a quarter either way cannot confuse them.
_TOLERANCE = 1.25
_MIN_STEPS = 20
# Slower or shorter steps are mostly noise of position and clock.
_SPEED_RANGE_KN = (4, 50)
_MIN_STEP_S = 5


def speed_unit(reports: pl.DataFrame) -> str:
    """A key of `KNOTS_PER_UNIT`, or `UNCLEAR`. With too few moving ships to tell, AIS's own knots."""
    ratios = (
        reports.drop_nulls("sog_kn")
        .sort("mmsi", "time_utc")
        .select(
            same_ship=pl.col("mmsi").diff() == 0,
            seconds=step_s(),
            sailed_kn=step_m() / step_s() / KNOT_MS,
            reported=pl.col("sog_kn").rolling_mean(2),
        )
        .filter(
            "same_ship",
            pl.col("seconds").is_between(_MIN_STEP_S, MAX_GAP_S),
            pl.col("sailed_kn").is_between(*_SPEED_RANGE_KN),
            pl.col("reported") > 0,
        )
        .select(ratio=pl.col("sailed_kn") / pl.col("reported"))
    )
    if len(ratios) < _MIN_STEPS:
        return "kn"
    ratio = ratios.median().item()
    fitting = (
        unit for unit, kn in KNOTS_PER_UNIT.items() if abs(math.log(ratio / kn)) < math.log(_TOLERANCE)
    )
    return next(fitting, UNCLEAR)
