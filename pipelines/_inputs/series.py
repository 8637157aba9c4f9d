"""The wind or the current of a time series, as speeds and bearings that can be believed."""

from dataclasses import dataclass

import numpy as np

from data_contracts import InputError, Note
from data_contracts.notes import counted
from data_contracts.units import Floats
from pipelines._inputs.series_files import Column, SeriesFile
from pipelines._inputs.series_names import MS_IN, Medium

_PAIRS = (("speed", "direction"), ("east", "north"))
# A faster record is a filler such as 99 or 999. A faster mean is in another unit than it is taken for.
_FASTEST_MS = {"wind": 75.0, "current": 9.0}
_FASTEST_MEAN_MS = {"wind": 25.0, "current": 3.0}
# The windiest seas have a mean of about 12 m/s. An ordinary sea's in knots is 13 to 20.
_LIKE_KNOTS = 13.0
_LIKE_CURRENT_MS = 1.5
_FILLERS = (99, 99.9, 99.99, 999, 999.9, 9999)
_HEADINGS = {
    "wind": "wind_speed_ms and wind_from_deg, or wind_east_ms and wind_north_ms",
    "current": "current_speed_ms and current_towards_deg, or current_east_ms and current_north_ms",
}


@dataclass(frozen=True, eq=False)
class Flow:
    """The sound records of a series. `hours` is None if their times are not known."""

    speed_ms: Floats
    towards_deg: Floats
    hours: Floats | None
    height_m: float | None

    @property
    def days(self) -> float | None:
        """How long the records last, without their gaps."""
        if self.hours is None or len(times := np.unique(self.hours)) < 2:
            return None
        return float(len(times) * np.median(np.diff(times)) / 24)


def holds(file: SeriesFile, medium: Medium) -> bool:
    """Whether a file has columns that are named as that medium's."""
    quantities = {column.meaning.quantity for column in file.columns if column.meaning.medium == medium}
    return any(set(pair) <= quantities for pair in _PAIRS)


def read_flow(file: SeriesFile, medium: Medium, height_m: float) -> tuple[Flow, list[Note]]:
    """Of several heights, the nearest to `height_m` is read."""
    first, second = _pair(file, medium, height_m)
    name, notes = file.path.name, list(file.notes)
    a, b = first.values(), second.values()
    a = np.where(np.isin(np.abs(a), _FILLERS), np.nan, a)
    if first.meaning.quantity == "east":
        b = np.where(np.isin(np.abs(b), _FILLERS), np.nan, b)
        speed, towards_deg = np.hypot(a, b), np.degrees(np.arctan2(a, b))
    else:
        speed, towards_deg = a, _towards_deg(file, second, b, medium)
    unit = first.meaning.unit or second.meaning.unit
    speed_ms = speed * MS_IN[unit or "m/s"]
    # In a calm there is no direction to report.
    towards_deg = np.where(speed_ms == 0, 0, towards_deg)
    known = np.isfinite(speed_ms) & np.isfinite(towards_deg) & (speed_ms >= 0)
    if not (known & (speed_ms > 0)).any():
        raise InputError(
            f"{file.path} has no record with numbers in both '{first.name}' and '{second.name}', or only "
            "calms. Check these columns."
        )
    usual_ms = float(np.median(speed_ms[known]))
    if usual_ms > (_LIKE_KNOTS if medium == "wind" and not unit else _FASTEST_MEAN_MS[medium]):
        raise InputError(
            f"{file.path} has a usual {medium} of {usual_ms:.3g} m/s if '{first.name}' is in "
            f"{unit or 'm/s'}, which is hard to believe. Put its unit in its name, such as (m/s), (kn), "
            "(km/h) or (cm/s)."
        )
    if medium == "wind" and first.meaning.medium is None and usual_ms < _LIKE_CURRENT_MS:
        raise InputError(
            f"{file.path} has a usual speed of {usual_ms:.2g} m/s, which is more like a current than a wind. "
            f"If it is the wind, call its columns {_HEADINGS[medium]}."
        )
    known &= speed_ms <= _FASTEST_MS[medium]
    if not unit:
        notes.append(Note("assumed", f"{name} gives no unit for '{first.name}'. It is taken as m/s."))
    if first.meaning.quantity == "speed" and medium == "current" and second.meaning.is_towards is None:
        text = f"'{second.name}' of {name} is taken as where the current goes to, as is usual for currents."
        notes.append(Note("assumed", text))
    if (hours := file.hours()) is not None:
        known &= np.isfinite(hours)
    if missing := int((~known).sum()):
        text = f"{name} has no usable {medium} in {missing:,} of its {counted(len(known), 'record')}. "
        notes.append(Note("noticed", f"{text}They are left out."))
    height = first.meaning.height_m or second.meaning.height_m
    return Flow(
        speed_ms[known], towards_deg[known] % 360, None if hours is None else hours[known], height
    ), notes


def _towards_deg(file: SeriesFile, column: Column, bearing: Floats, medium: Medium) -> Floats:
    """A wind is named after where it comes from, and a current after where it goes."""
    bearing = np.where((bearing >= -180) & (bearing <= 360), bearing, np.nan)
    # The codes -9 and -99 for "no value" are bearings only in a file that counts from -180 to 180.
    if len(np.unique(bearing[bearing < 0])) <= 2:
        bearing[np.isin(bearing, (-1, -9, -99, -99.9))] = np.nan
    distinct = np.unique(np.abs(bearing[np.isfinite(bearing)]))
    if len(distinct) > 20 and distinct.max() <= 36:
        raise InputError(
            f"{file.path} has no '{column.name}' above {distinct.max():.3g}, so it looks like radians or "
            "tens of degrees. Give it in degrees."
        )
    is_towards = medium == "current" if column.meaning.is_towards is None else column.meaning.is_towards
    return bearing if is_towards else bearing + 180


def _pair(file: SeriesFile, medium: Medium, height_m: float) -> tuple[Column, Column]:
    """A speed and a direction, or two components. Bare names count if the medium's own are lacking."""

    def nearest(columns: list[Column], quantity: str, wanted_m: float) -> Column | None:
        own = [column for column in columns if column.meaning.quantity == quantity]
        return min(
            own, key=lambda column: abs((column.meaning.height_m or wanted_m) - wanted_m), default=None
        )

    for media in ((medium,), (medium, None)):
        columns, pairs = [column for column in file.columns if column.meaning.medium in media], []
        for one, other in _PAIRS:
            first = nearest(columns, one, height_m)
            if first and (second := nearest(columns, other, first.meaning.height_m or height_m)):
                pairs.append((first, second))
        if pairs:
            return min(pairs, key=lambda pair: abs((pair[0].meaning.height_m or height_m) - height_m))
    rose = " A rose needs sector_centre_deg_from and frequency_pct." * (medium == "wind")
    raise InputError(
        f"{file.path} has no {medium} series among {file.headings[:200]!r}. Its header must name "
        f"{_HEADINGS[medium]}.{rose}"
    )
