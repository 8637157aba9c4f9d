"""Steps from one report of a ship to its next, against which its speeds, courses and times are checked."""

from dataclasses import dataclass

import numpy as np

from ais_ingest._batch import Reports
from ais_ingest._sphere import DEGREE_M
from data_contracts.units import KNOT_MS, Bools, Floats, Ints

MIN_STEPS = 8
_SAMPLE_ROWS = 10_000
# Shorter steps are mostly noise of position and clock.
_MIN_STEP_S, _MIN_STEP_M = 10, 30
_COURSE_TOLERANCE_DEG = 15
# A receiver's counter ticks a thousand times a second or more. No unit of speed is out by so much.
_COUNTER_RATIO = 1 / 200


@dataclass(frozen=True)
class Steps:
    """The rows at which each step starts and ends."""

    start: Ints
    end: Ints
    seconds: Floats

    @classmethod
    def of(cls, ship: Ints, time_us: Ints, usable: Bools, longest_s: float = np.inf) -> "Steps":
        """The steps between usable rows, for a sample of the ships."""
        rows = np.flatnonzero(usable)
        some = rows[ship[rows] % 1009 % (len(rows) // _SAMPLE_ROWS + 1) == 0]
        rows = some if len(some) >= _SAMPLE_ROWS // 20 else rows[:_SAMPLE_ROWS]
        rows = rows[np.lexsort((time_us[rows], ship[rows]))]
        slot = time_us[rows] // (2 * _MIN_STEP_S * 10**6)
        rows = rows[(np.diff(slot, prepend=-1) != 0) | (np.diff(ship[rows], prepend=-1) != 0)]
        seconds = np.diff(time_us[rows]) / 1e6
        kept = (np.diff(ship[rows]) == 0) & (seconds >= _MIN_STEP_S) & (seconds <= longest_s)
        return cls(rows[:-1][kept], rows[1:][kept], seconds[kept])

    def made_good(self, lon: Floats, lat: Floats) -> tuple[Floats, Floats]:
        """Knots and true course from the positions. Both are NaN for a step that is too short to tell."""
        east = ((lon[self.end] - lon[self.start] + 180) % 360 - 180) * np.cos(np.radians(lat[self.end]))
        north = lat[self.end] - lat[self.start]
        metres = np.hypot(east, north) * DEGREE_M
        metres[(metres < _MIN_STEP_M) | (np.abs(lat[self.end]) > 90)] = np.nan
        return metres / self.seconds / KNOT_MS, np.degrees(np.arctan2(east, north)) + 0 * metres


def on_course(made_good_deg: Floats, reported_deg: Floats) -> Bools:
    return np.abs((made_good_deg - reported_deg + 180) % 360 - 180) < _COURSE_TOLERANCE_DEG


def counter_rate(reports: Reports) -> float | None:
    """If the "times" are a counter, how many times too fast it runs.

    The ships then sail as they say, but take the same multiple of the time for every step.
    """
    steps = Steps.of(reports["mmsi"].astype(np.int64), reports["time_us"], reports["sog"] >= 2)
    knots, course = steps.made_good(reports["lon"], reports["lat"])
    reported = reports["cog_deg"][steps.end].astype(float)
    ratios = (knots / reports["sog"][steps.end])[~np.isnan(knots)]
    if len(ratios) < MIN_STEPS // 2:
        return None
    low, median, high = np.quantile(ratios, [0.25, 0.5, 0.75])
    if high > _COUNTER_RATIO or high > 2 * low:
        return None
    # A ferry that is heard once a week is near its last place too, but has not sailed straight from there.
    is_straight = (on_course(course, reported) | np.isnan(reported))[~np.isnan(knots)]
    return float(1 / median) if is_straight.mean() > 0.7 else None
