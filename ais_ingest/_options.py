"""How to read tables that do not explain themselves, and which part of the sea to keep."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ais_ingest._vocabulary import HEADINGS, UNITS
from data_contracts import Area, InputError
from data_contracts.errors import suggest

EXCEL_DAYS = "excel"
_OFFSET = re.compile(r"(?:UTC)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Settings for the files of one ingest. Providers' own files need none.

    `columns` gives the heading of a field, as in `{"lat": "Breite"}`, and `units` the unit of a quantity,
    as in `{"size": "ft"}`. `time_format` is in strftime codes. `time_zone` is that of times which state
    none. Positions outside `area` are left out.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    time_format: str | None = None
    time_zone: str | None = None
    area: Area | None = None

    def __post_init__(self) -> None:
        for name in self.columns:
            if name not in HEADINGS:
                raise InputError(f"'{name}' is not a field of AIS. {suggest(name, HEADINGS)}")
        for quantity, unit in self.units.items():
            if quantity not in UNITS:
                raise InputError(f"'{quantity}' is not a quantity with a unit. {suggest(quantity, UNITS)}")
            if unit not in UNITS[quantity]:
                raise InputError(f"'{unit}' is not a unit of {quantity}. Use {', '.join(UNITS[quantity])}.")
        if self.time_format not in (None, EXCEL_DAYS):
            _check_time_format(str(self.time_format))
        if self.time_zone is not None and self.offset_minutes is None:
            try:
                ZoneInfo(self.time_zone)
            except (ZoneInfoNotFoundError, ValueError, OSError) as error:
                raise InputError(
                    f"'{self.time_zone}' is not a time zone. Write it like Europe/Copenhagen or +01:00."
                ) from error

    @property
    def offset_minutes(self) -> int | None:
        """The time zone, if it is a fixed offset east of UTC."""
        found = _OFFSET.fullmatch(self.time_zone or "")
        return int(found[1] + "1") * (int(found[2]) * 60 + int(found[3] or 0)) if found else None

    def as_json(self) -> str:
        """The settings that were given, in one spelling."""
        given = {
            "bbox": self.area and self.area.bbox,
            "columns": dict(self.columns),
            "time_format": self.time_format,
            "time_zone": self.time_zone,
            "units": dict(self.units),
        }
        return json.dumps({key: value for key, value in given.items() if value}, sort_keys=True)


def _check_time_format(spelling: str) -> None:
    codes = set(re.findall(r"%[-_0.#:\d]*([A-Za-z+])", spelling))
    needs = {"year": "YyFD", "month": "mbBhjFD", "day": "dejFD", "hour": "HIklTR", "minute": "MTR"}
    missing = [name for name, letters in needs.items() if not codes & set(letters + "s+")]
    if missing:
        problem = f"has no {missing[0]}"
    elif bool(codes & set("Il")) != bool(codes & set("pP")):
        problem = "needs both %I and %p for a 12-hour clock, or neither"
    elif "Z" in codes:
        problem = "has %Z, but the names of zones are ambiguous: spell the name out, and set time_zone"
    else:
        return
    raise InputError(f"The time_format '{spelling}' {problem}. Write it like '%d/%m/%Y %H:%M:%S'.")
