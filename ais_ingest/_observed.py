"""How long an area was really watched, and how much of its traffic was missed meanwhile."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ais_ingest._layout import days_of
from ais_ingest._sphere import distance_m
from data_contracts import Note
from data_contracts.store import COVERAGE_SLOT_S, MAX_GAP_S
from data_contracts.units import KNOT_MS, Bools, Ints

_SLOTS_A_DAY = 86400 // COVERAGE_SLOT_S
# A silence is an outage, and not a quiet sea, if at the usual rate so many new tracks would have begun in
# it. By chance that happens once in exp(10) = 22,000 silences.
_MIN_TRACKS_MISSED = 10
# A shorter silence is never an outage, and a longer one always is: a file may spill into the next day.
_OUTAGE_SLOTS = (3600 // COVERAGE_SLOT_S, 18 * 3600 // COVERAGE_SLOT_S)
# A ship that is heard again within this time, at a speed in this range, sailed on unseen.
_MAX_UNSEEN_S, _UNSEEN_MS = 6 * 3600, (2 * KNOT_MS, 40 * KNOT_MS)
# Shares of unseen miles that are worth a note, and that put the results in doubt.
_NOTABLE_UNSEEN, _SERIOUS_UNSEEN = 0.001, 0.05


def observed_time(
    coverage: pl.DataFrame, tracks: int, visits: pl.DataFrame
) -> tuple[pl.DataFrame, list[Note]]:
    """The hours of each day for which an area was observed.

    `coverage` and `tracks` are those of the files that have ships in it; `visits` has a row for
    each track and day in the area.
    """
    reported, sailed = days_of(coverage), days_of(visits)
    empty = reported - sailed
    is_busy = visits["track_id"].n_unique() / len(sailed) >= _MIN_TRACKS_MISSED
    if is_busy:
        coverage = coverage.filter(pl.col("start_utc").dt.date().is_in(list(sailed)))
    observed = observed_hours(coverage, tracks / len(reported))
    notes = []
    if empty:
        verdict = "not observed, since it is otherwise busy" if is_busy else "observed, and without traffic"
        text = f"On {len(empty)} of those days the files have no ship in the area. It counts as {verdict}."
        notes.append(Note("assumed", text))
    return observed, notes


def unseen_miles(visits: pl.DataFrame) -> Iterator[Note]:
    """What ships sailed between the end of one track and the start of their next is in no image."""
    seen_m = float(visits["distance_m"].sum())
    gap_m = distance_m(
        pl.col("lon_end").shift(), pl.col("lat_end").shift(), pl.col("lon_start"), pl.col("lat_start")
    )
    gap_s = (pl.col("start_utc") - pl.col("end_utc").shift()).dt.total_seconds()
    is_gap = (pl.col("mmsi").diff() == 0) & (pl.col("track_id").diff() != 0)
    is_gap &= gap_s.is_between(MAX_GAP_S, _MAX_UNSEEN_S) & (gap_m / gap_s).is_between(*_UNSEEN_MS)
    unseen_m = visits.sort("mmsi", "start_utc", "track_id").select(gap_m.filter(is_gap).sum()).item()
    if unseen_m > _NOTABLE_UNSEEN * seen_m:
        share = unseen_m / (unseen_m + seen_m)
        text = (
            f"Ships sailed {share:.1%} of their miles in silences of over {MAX_GAP_S // 60} minutes. "
            "That traffic is missing from the image."
        )
        if share >= _SERIOUS_UNSEEN:
            text += " The frequencies are too low, and far too low if the silences are near the structures."
        yield Note("noticed", text)


def observed_hours(coverage: pl.DataFrame, tracks_a_day: float) -> pl.DataFrame:
    """`day` and `hours`: the days with a report in `coverage`, less the outages."""
    days, lost = lost_slots(coverage, tracks_a_day)
    return pl.DataFrame({"day": days, "hours": 24 * (~lost).sum(axis=1) / _SLOTS_A_DAY})


def lost_slots(coverage: pl.DataFrame, tracks_a_day: float) -> tuple[NDArray[np.datetime64], Bools]:
    """The days with a report in `coverage`, and for each day and slot whether it is in an outage."""
    heard = np.unique(coverage["start_utc"].dt.epoch("s").to_numpy() // COVERAGE_SLOT_S)
    # Days without a report are closed up, so that a silence runs on into the next day that has one.
    days, day_number = np.unique(heard // _SLOTS_A_DAY, return_inverse=True)
    heard, slots = day_number * _SLOTS_A_DAY + heard % _SLOTS_A_DAY, len(days) * _SLOTS_A_DAY
    silences = np.diff(heard, prepend=-1, append=slots) - 1
    is_outage = _are_outages(silences, max(tracks_a_day * len(days), 1), slots)
    lost = np.repeat(is_outage, silences + 1)[:slots]
    lost[heard] = False
    return days.astype("datetime64[D]"), lost.reshape(len(days), _SLOTS_A_DAY)


def _are_outages(silences: Ints, tracks: float, slots: int) -> Bools:
    """Each outage that is found raises the usual rate of the remaining time, which may show up another."""
    outage = 0
    while True:
        shortest = np.clip(_MIN_TRACKS_MISSED * (slots - outage) / tracks, *_OUTAGE_SLOTS)
        if (found := int(silences[silences >= shortest].sum())) == outage:
            return np.asarray(silences >= shortest)
        outage = found
