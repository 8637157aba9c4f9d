"""Find the unit of a table's reported speeds by comparing them with its positions."""

import numpy as np

from ais_ingest._batch import Reports
from ais_ingest._sphere import DEGREE_M
from ais_ingest._spool import radix_order
from ais_ingest._vocabulary import UNCLEAR, UNITS
from data_contracts.store import MAX_GAP_S
from data_contracts.units import KNOT_MS, Floats

# These differ by a factor of 1.85 or more, so a quarter either way cannot confuse them. Miles an hour are
# too near knots to be told from them.
_TOLD, _TOLERANCE = ("kn", "m/s", "km/h", "0.1 kn"), 1.25
_MIN_STEPS, ENOUGH_STEPS = 20, 2000
_SAMPLE_ROWS = 50_000
# Slower or shorter steps are mostly noise of position and clock.
_SPEED_RANGE_KN = (4, 50)
_MIN_STEP_S = 5


def speed_ratios(reports: Reports) -> Floats:
    """Knots made good over speed reported, for steps of ships under way, from a sample of the ships."""
    every = len(reports) // _SAMPLE_ROWS + 1
    rows = np.flatnonzero(reports["sog"] > 0)
    if len(some := rows[reports["mmsi"][rows] % 1009 % every == 0]) >= _SAMPLE_ROWS // 100:
        rows = some
    rows = rows[np.argsort(reports["time_us"][rows], kind="stable")]
    rows = rows[radix_order(reports["mmsi"][rows].astype(np.int64))]
    slot = reports["time_us"][rows] // (2 * _MIN_STEP_S * 10**6)
    reports = reports.take(rows[np.diff(slot, prepend=0) != 0])
    seconds = np.diff(reports["time_us"]) / 1e6
    east = ((np.diff(reports["lon"]) + 180) % 360 - 180) * np.cos(np.radians(reports["lat"][1:]))
    sailed_kn = np.hypot(east, np.diff(reports["lat"])) * DEGREE_M / np.maximum(seconds, 1) / KNOT_MS
    usable = (np.diff(reports["mmsi"]) == 0) & (seconds >= _MIN_STEP_S) & (seconds <= MAX_GAP_S)
    usable &= (sailed_kn >= _SPEED_RANGE_KN[0]) & (sailed_kn <= _SPEED_RANGE_KN[1])
    return np.asarray((2 * sailed_kn / (reports["sog"][1:] + reports["sog"][:-1]))[usable])


def speed_unit(ratios: Floats, given: str | None) -> str:
    """The unit that fits, or `UNCLEAR`. With too few moving ships to tell: the given one, or knots."""
    if len(ratios) < _MIN_STEPS:
        return given or "kn"
    median = np.median(ratios)
    candidates = (given, *_TOLD) if given else _TOLD
    return next((u for u in candidates if 1 / _TOLERANCE < median / UNITS["speed"][u] < _TOLERANCE), UNCLEAR)
