"""Count close passes after each ship's track has been shifted in time.

The shift keeps where ships sail and removes how they avoid each other. That is what a collision model
assumes, so the count checks the model's exposure without using the traffic image.
"""

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from data_contracts import Area
from data_contracts.units import NAUTICAL_MILE_M, Floats
from route_fit._events.search import SITUATIONS, approaches, has_passed, situation
from route_fit._events.steps import DAY, DAY_S, cut_every, steps_of, with_degrees

ALL = "all"
LEVEL = 0.95
# Thin traffic is shifted many times, and dense traffic, whose count is steady, a few.
_STEP_BUDGET, _FEWEST_SHIFTS, _MOST_SHIFTS = 1_000_000, 2, 24


def shifted_passes(
    points: pl.DataFrame,
    area: Area,
    observed_s: float,
    *,
    within_m: float = NAUTICAL_MILE_M / 4,
    shifts: int | None = None,
    seed: int = 0,
) -> pl.DataFrame:
    """The passes within a distance, in the area, for each `situation` and for `ALL`.

    `points` are `TrackPoints` in order, from days that were observed for `observed_s` in all and need not
    follow each other. `passes` is the mean over the shifts, and `low` and `high` its interval at `LEVEL`.
    """
    steps = _closed_up(steps_of(points, area).filter("under_way"))
    shifts = shifts or int(np.clip(_STEP_BUDGET // max(len(steps), 1), _FEWEST_SHIFTS, _MOST_SHIFTS))
    ships, ship = np.unique(steps["mmsi"].to_numpy(), return_inverse=True)
    delays_s = np.random.default_rng(seed).uniform(0, observed_s, (shifts, len(ships)))
    passes = pl.concat(_passes(steps, each[ship], observed_s, area, within_m) for each in delays_s)
    groups = {name: passes.filter(situation=name) for name in SITUATIONS} | {ALL: passes}
    rows = [(name, *_estimate(group, len(ships), shifts)) for name, group in groups.items()]
    return pl.DataFrame(rows, ["situation", "passes", "low", "high"], orient="row")


def _closed_up(steps: pl.DataFrame) -> pl.DataFrame:
    """Times from the start of the first day, as if there were no days between those that have steps."""
    earlier_s = (DAY.cast(pl.Int32) - (DAY.rank("dense").cast(pl.Int32) - 1)) * DAY_S
    return steps.with_columns(pl.col("start_s", "end_s") - earlier_s)


def _passes(
    steps: pl.DataFrame, delay_s: Floats, period_s: float, area: Area, within_m: float
) -> pl.DataFrame:
    times = pl.col("start_s", "end_s")
    later = cut_every(steps.with_columns(times + pl.Series(delay_s)), period_s)
    laps = (pl.col("start_s") + pl.col("end_s")) / 2 // period_s
    found = approaches(later.with_columns(times - laps * period_s), within_m).filter(has_passed())
    return with_degrees(found, area).select("mmsi_a", "mmsi_b", situation())


def _estimate(passes: pl.DataFrame, ships: int, shifts: int) -> tuple[float, float, float]:
    """The mean count and its interval.

    The variance is that between ships (the jackknife's, for a sum over pairs) plus that of the shifts. The
    interval is that of a Poisson count with the same relative variance, so it holds for few passes too.
    """
    mean, tail = len(passes) / shifts, (1 - LEVEL) / 2
    if not mean:
        return 0.0, 0.0, float(-np.log(tail) / shifts)
    per_ship = pl.concat([passes["mmsi_a"], passes["mmsi_b"]]).unique_counts().to_numpy() / shifts
    variance = float((per_ship**2).sum()) - (2 * mean) ** 2 / ships + mean / shifts
    count, unit = mean**2 / variance, variance / mean
    return mean, float(gammaincinv(count, tail) * unit), float(gammaincinv(count + 1, 1 - tail) * unit)
