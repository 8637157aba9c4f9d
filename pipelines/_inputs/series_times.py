"""The times of a series. Only their differences matter, so the time zone does not."""

import warnings
from collections.abc import Mapping

import numpy as np
import polars as pl

from data_contracts.units import Floats
from pipelines._inputs.headings import words_of

_PARTS = {
    "year": ("year", "yy", "yyyy", "yr"),
    "month": ("month", "mo"),
    "day": ("day", "dy"),
    "hour": ("hour", "hh", "hr"),
    "minute": ("minute", "min", "mn"),
}
# As NDBC heads them. In lower case, dd is the wind's direction.
_EXACTLY = {"MM": "month", "DD": "day", "mm": "minute"}
_STAMPS = {"time", "date", "datetime", "timestamp", "utc", "datum", "zeit", "tid", "dato"}
_DAY_AND_MONTH = (
    *("%d-%m-%Y", "%m-%d-%Y", "%Y-%m-%d", "%d-%m-%y", "%m-%d-%y"),
    *("%d-%b-%Y", "%d-%b-%y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y"),
)
_CLOCKS = (" %H:%M:%S", " %H:%M", " %I:%M:%S %p", " %I:%M %p")
# A series may have a few broken lines.
_MOSTLY = 0.98


def time_part(heading: str) -> str | None:
    """`stamp` for a date, a time of day or both; or a part such as `year`."""
    words = words_of(heading)
    part = next((part for part, names in _PARTS.items() if "".join(words) in names), _EXACTLY.get(heading))
    return part or ("stamp" if _STAMPS & set(words) else None)


def hours_of(columns: Mapping[str, pl.Series]) -> Floats | None:
    """Hours from some origin, NaN where a time cannot be read. None if most cannot."""
    parts = {time_part(heading): values for heading, values in columns.items()}
    stamps = [values for heading, values in columns.items() if time_part(heading) == "stamp"]
    if {"year", "month", "day"} <= parts.keys():
        year = parts["year"].str.replace(r"^(\d\d)$", "20$1")
        stamps = [year + "-" + parts["month"].str.zfill(2) + "-" + parts["day"].str.zfill(2)]
    if not stamps:
        return None
    first = stamps[0]
    if not first.str.contains(":").any():
        if "hour" in parts and (days := _parsed(first)) is not None:
            clock = [
                parts[name].cast(pl.Float64, strict=False) / per
                for name, per in (("hour", 1), ("minute", 60))
                if name in parts
            ]
            return np.asarray(days + sum(each.to_numpy() for each in clock))
        if len(stamps) > 1:
            first = first + " " + stamps[1]
    elif len(stamps) > 1 and first.str.ends_with(" 00:00:00").all():
        first = first.str.strip_suffix("00:00:00") + stamps[1]  # A spreadsheet's date has a time of its own.
    return _parsed(first)


def _parsed(text: pl.Series) -> Floats | None:
    numbers = text.str.replace(",", ".").cast(pl.Float64, strict=False).to_numpy()
    if (
        np.isfinite(numbers).mean() >= _MOSTLY
        and not text.str.contains(r"^(19|20)\d\d[01]\d[0-3]\d(\d\d){0,3}$").all()
    ):
        usual = np.nanmedian(numbers)
        # Milliseconds or seconds since 1970, or a spreadsheet's days. Anything else is a counter.
        per_hour = 3.6e6 if usual > 1e11 else 3600 if usual > 1e8 else 1 / 24 if 2e4 < usual < 7e4 else None
        return numbers / per_hour if per_hour else None
    compact = text.str.replace(r"^(\d{8})(\d{2,6})$", "${1}T$2")
    if (hours := _as("ISO8601", compact)) is not None:
        return hours
    dashed = text.str.replace(r"^(\w+)[./ ]+(\w+)[./, ]+(\d+),?", "$1-$2-$3").str.replace(
        r" ?(UTC|GMT|Z)$", ""
    )
    # A spreadsheet may leave out the clock at midnight.
    dashed = dashed.str.replace(r"^(\S+)$", "$1 00:00" + ":00" * bool(dashed.str.contains(r":\d+:").any()))
    layouts = [day + clock for day in _DAY_AND_MONTH for clock in _CLOCKS]
    sample = dashed.drop_nulls().gather_every(max(1, len(dashed) // 200))
    found = [_as(layout, dashed) for layout in layouts if _as(layout, sample) is not None]
    # Of 01-02 and 02-01, the right reading is the one in which time does not jump about.
    readings = [hours for hours in found if hours is not None]
    return min(readings, key=lambda hours: float(np.nansum(np.abs(np.diff(hours)))), default=None)


def _as(layout: str, text: pl.Series) -> Floats | None:
    import pandas  # Slow to import. Unlike polars, it reads every form of ISO 8601.

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        times = pandas.to_datetime(text.to_list(), format=layout, utc=True, errors="coerce")
    hours = np.asarray((times - pandas.Timestamp(0, tz="UTC")) / pandas.Timedelta(hours=1), float)
    return hours if len(hours) and np.isfinite(hours).mean() >= _MOSTLY else None
