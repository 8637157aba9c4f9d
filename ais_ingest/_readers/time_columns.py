"""Which of a table's columns hold the time of the report. One that is sure to be in UTC goes first."""

import re
from collections.abc import Sequence

import polars as pl

from ais_ingest._headings import LOCAL, stated_zone
from ais_ingest._options import ReadOptions
from ais_ingest._readers.sample import Sample, mostly
from ais_ingest._readers.times import find_clock
from ais_ingest._vocabulary import RECEIVE_TIMES, TIME_PARTS
from data_contracts import InputError
from data_contracts.delimited import column_key

_ABSOLUTE = r"(?i)\d{9,10}([.,]\d+)?|\d{13}|\d{16}|\d{19}|.*\d:\d\d.*(z|utc|gmt|[+-]\d\d(:?\d\d)?)"
_CLOCK_ALONE = r"(?i)\d\d?:\d\d[\d:.,]* ?([ap]m|z|utc)?|\d{6}(\.\d+)?"
_DATE_ALONE = r"\d{1,4}[./-]\w{1,3}[./-]\d{1,4}|\d{8}"
_MIDNIGHT = rf"({_DATE_ALONE})([T ]00:00[:0.]*(Z|\+00:00)?)?"
# AIS messages have a field called "time stamp", which is only the second of the minute.
_SMALL_NUMBER = r"-?\d{1,4}([.,]\d+)?"
_OTHER_EVENT = r"eta|etd|arriv|depart|static|insert|creat|updat|ingest|process|port"
_ZONE_STEP_S, _MAX_ZONE_S, _MAX_DELAY_S = 900, 14 * 3600, 60


def choose_time(sample: Sample, candidates: dict[str, list[int]], given: dict[str, int]) -> dict[str, int]:
    """The columns that make up the time: `time`, perhaps with `date`; or else a column for each part."""
    dates = [given["date"]] if "date" in given else candidates.get("date", [])
    if "time" in given:
        time: int | None = given["time"]
    else:
        times = candidates.get("time", [])
        time = min(times, key=lambda i: _doubts(sample, i, dates) if len(times) > 1 else (), default=None)
        if "hour" in given or time is None or _is_useless(sample, time):
            if parts := _parts(sample, candidates, given, dates):
                return parts
            if dates and (time is None or not mostly(sample.values(dates[0]), _MIDNIGHT)):
                return {"time": dates[0]}
    if time is None:
        return {}
    zone = stated_zone(sample.headings[time])
    date = min(dates, key=lambda i: stated_zone(sample.headings[i]) not in (zone, None), default=None)
    return {"time": time} if date is None else {"time": time, "date": date}


def table_zone(sample: Sample, columns: dict[str, int]) -> str | None:
    """The zone that the headings of the time state."""
    zones = (
        stated_zone(sample.headings[columns[name]]) for name in ("time", "hour", "date") if name in columns
    )
    return next(filter(None, zones), None)


def states_its_zone(sample: Sample, index: int) -> bool:
    return mostly(sample.values(index), _ABSOLUTE)


def utc_twin(sample: Sample, time: int, unused: Sequence[int]) -> tuple[int, float] | None:
    """A column of any name that has the same times in UTC, and the hours by which `time` is ahead of it."""
    for index in unused:
        heading = sample.headings[index]
        is_utc = stated_zone(heading) not in (None, LOCAL)
        if not (is_utc or (re.fullmatch(_ABSOLUTE, sample.first(index)) and states_its_zone(sample, index))):
            continue
        if not sample.values(index) or re.search(_OTHER_EVENT, column_key(heading).replace("report", "")):
            continue
        try:
            ahead = (_as_written(sample, time) - _as_written(sample, index)).dt.total_seconds().drop_nulls()
        except InputError:
            continue
        steps = (ahead / _ZONE_STEP_S).round()
        is_zone = ((ahead - steps * _ZONE_STEP_S).abs() <= _MAX_DELAY_S) & (steps != 0)
        is_zone &= ahead.abs() <= _MAX_ZONE_S
        if len(ahead) and is_zone.sum() >= 0.9 * len(ahead) and steps.filter(is_zone).n_unique() <= 2:
            return index, steps.filter(is_zone)[0] * _ZONE_STEP_S / 3600
    return None


def _as_written(sample: Sample, index: int) -> pl.Series:
    times = pl.DataFrame({"time": sample.cells(index)}, {"time": pl.String})
    return find_clock(times, [], ReadOptions()).read(times)["time_utc"]


def _is_useless(sample: Sample, index: int) -> bool:
    values = sample.values(index)
    return not values or mostly(values, _SMALL_NUMBER)


def _doubts(sample: Sample, index: int, dates: list[int]) -> tuple[bool, ...]:
    """What speaks against a column, the gravest first."""
    values, heading = sample.values(index), sample.headings[index]
    is_partial = mostly(values, _DATE_ALONE) or (not dates and mostly(values, _CLOCK_ALONE))
    zone = stated_zone(heading)
    is_sure = zone not in (None, LOCAL) or states_its_zone(sample, index)
    is_late = re.sub("utc$", "", column_key(heading)) in RECEIVE_TIMES
    return (
        _is_useless(sample, index),
        is_partial,
        sample.is_sparse(index),
        zone == LOCAL,
        is_late,
        not is_sure,
    )


def _parts(
    sample: Sample, candidates: dict[str, list[int]], given: dict[str, int], dates: list[int]
) -> dict[str, int] | None:
    """Base stations' clocks and ships' times of arrival have such columns too, but fill only a few rows."""
    parts = {
        name: index
        for name in TIME_PARTS
        for index in candidates.get(name, [])[:1]
        if sample.values(index) and not sample.is_sparse(index)
    }
    parts |= {name: given[name] for name in TIME_PARTS if name in given}
    if not {"hour", "minute"} <= parts.keys():
        return None
    if dates:
        return {"date": dates[0]} | {name: parts[name] for name in TIME_PARTS[3:] if name in parts}
    return parts if {"year", "month", "day"} <= parts.keys() else None
