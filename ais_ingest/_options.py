"""How to read tables that do not explain themselves, and which part of the sea to keep."""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from ais_ingest._vocabulary import HEADINGS, UNITS
from data_contracts import SHIP_TYPES, Area, InputError
from data_contracts.area import as_area
from data_contracts.errors import suggest

EXCEL_DAYS = "excel"
_OFFSET = re.compile(r"(?:UTC)?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?")


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Settings for the files of one ingest. Providers' own files need none.

    Args:
        columns: The heading of a field's column, as in `{"lat": "Breite"}`. Other fields are found by name.
        units: The unit of a quantity, as in `{"size": "ft"}`. `speed` may be in kn, m/s, km/h, mph or 0.1 kn;
            `position` in deg, 0.0001 min, 1e-6 deg, 1e-7 deg or ddmm; `course` in deg, 0.1 deg or rad; `size`
            in m, ft or 0.1 m; and `draught` in those or cm. A `longitude` may count east or west, and a
            `latitude` north or south.
        time_format: How times are written, in strftime codes, or "excel" for a spreadsheet's day numbers.
        time_zone: The zone of times that state none, by name or as an offset like "+01:00". It does not apply
            to a provider's own files, which are in UTC.
        area: Positions outside it are left out. It may be west, south, east and north in degrees.
        ship_types: Our ship type for each of a table's own words or codes, as in `{"Frachter": "cargo"}`.
        crs: The coordinate system, such as "EPSG:25832", of positions that are not in degrees and state none.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    time_format: str | None = None
    time_zone: str | None = None
    area: Area | None = None
    ship_types: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None

    def __post_init__(self) -> None:
        if self.area is not None:
            object.__setattr__(self, "area", as_area(self.area))
        for name in self.ship_types.values():
            if name not in SHIP_TYPES:
                raise InputError(f"'{name}' is not a ship type. {suggest(name, SHIP_TYPES)}")
        if self.crs is not None:
            _check_crs(self.crs)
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

    def as_json(self, *, with_crs: bool = True) -> str:
        """The settings that were given, in one spelling.

        Args:
            with_crs: False for a file that had no use for `crs`, and need not be read again if that changes.
        """
        given = {
            "bbox": self.area and self.area.bbox,
            "columns": dict(self.columns),
            "crs": with_crs and self.crs,
            "ship_types": dict(self.ship_types),
            "time_format": self.time_format,
            "time_zone": self.time_zone,
            "units": dict(self.units),
        }
        return json.dumps({key: value for key, value in given.items() if value}, sort_keys=True)


def _check_crs(name: str) -> None:
    from data_contracts.crs import checked_crs  # Slow to import, and seldom needed.

    try:
        checked_crs(name)
    except ValueError as error:
        raise InputError(str(error)) from error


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
