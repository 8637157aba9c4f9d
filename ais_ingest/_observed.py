"""The time for which AIS was really being received."""

import numpy as np
import polars as pl

from ais_ingest._source import COVERAGE_SLOT_S

_SLOTS_A_DAY = 86400 // COVERAGE_SLOT_S
# A silence is an outage, and not a quiet sea, if it lasts this long and if at the usual rate so many new
# tracks would have begun in it. By chance that happens once in exp(10) = 22,000 silences.
_MIN_OUTAGE_S = 3600
_MIN_TRACKS_MISSED = 10


def observed_time(coverage: pl.DataFrame, tracks: int) -> tuple[int, float]:
    """The number of UTC days with any report, and the days that remain of them without their outages."""
    heard = np.unique(coverage["start_utc"].dt.epoch("s").to_numpy() // COVERAGE_SLOT_S)
    days, day_number = np.unique(heard // _SLOTS_A_DAY, return_inverse=True)
    # Days without any report are closed up: they never count as observed.
    heard = day_number * _SLOTS_A_DAY + heard % _SLOTS_A_DAY
    silences = np.diff(heard, prepend=-1, append=len(days) * _SLOTS_A_DAY) - 1
    shortest_outage = max(_MIN_OUTAGE_S / COVERAGE_SLOT_S, _MIN_TRACKS_MISSED * len(heard) / tracks)
    return len(days), len(days) - float(silences[silences >= shortest_outage].sum()) / _SLOTS_A_DAY
