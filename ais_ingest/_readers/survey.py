"""Check a table's first positions and courses against each other, and settle their units and their order."""

from dataclasses import dataclass, replace

import numpy as np

from ais_ingest._notes import FileNote, quoted
from ais_ingest._readers.fields import RawRows, in_degrees
from ais_ingest._readers.layout import Layout
from ais_ingest._readers.motion import MIN_STEPS, Steps, on_course
from ais_ingest._readers.providers import UNSCALED_UNITS
from ais_ingest._readers.times import Clock
from ais_ingest._vocabulary import DEGREES_AND_MINUTES, UNITS
from data_contracts import InputError
from data_contracts.units import Floats

# Public data is often thinned to a report an hour.
_LONGEST_STEP_S = 4000
_UNDER_WAY_KN = 2
# The shares of the steps that must agree with a reading for it to hold, and under which it fails.
_FITS, _FAILS = 0.7, 0.4
_SPEED_TOLERANCE = 1.08
# The course field of the AIS message ends at 409.5 degrees, and 511 is a heading that is not available.
_MAX_COURSE_DEG, _NO_HEADING = 410, 511
_NO_COURSE = (-1, _NO_HEADING, 3600)
_FASTEST_KN = 60
_SOME_ROWS = 50_000


@dataclass(frozen=True)
class _Evidence:
    """The steps of a table, with the speed and course that were reported for each, in the table's units."""

    cells: RawRows
    steps: Steps
    sog: Floats
    cog: Floats

    def speed_fit(self, layout: Layout, units: tuple[str, ...]) -> float:
        """The share of the steps at the reported speed, in the unit that fits best. NaN if too few tell."""
        knots, _ = self.steps.made_good(*in_degrees(self.cells.numbers[:2], layout))
        ratios = (knots / self.sog)[(knots > _UNDER_WAY_KN) & ~np.isnan(self.sog)]
        if len(ratios) < MIN_STEPS:
            return np.nan
        errors = (np.abs(np.log(ratios / UNITS["speed"][unit])) for unit in units)
        return max(float(np.mean(error < np.log(_SPEED_TOLERANCE))) for error in errors)

    def course_fit(self, layout: Layout) -> float:
        """The share of the steps on the reported course. NaN if too few tell."""
        knots, course = self.steps.made_good(*in_degrees(self.cells.numbers[:2], layout))
        reported = self.cog * layout.factor("cog")
        told = (knots > _UNDER_WAY_KN) & (reported >= 0) & (reported < 360)
        return float(on_course(course, reported)[told].mean()) if told.sum() >= MIN_STEPS else np.nan


def survey(cells: RawRows, layout: Layout, clock: Clock) -> Layout:
    """The layout with what the values show. A file is refused if its positions are in no known unit."""
    located = cells.located()
    if not located.any():
        return layout
    layout = _with_angle_units(cells, layout)
    time_us = clock.read(cells.times)["time_utc"].dt.epoch("us").fill_null(0).to_numpy()[cells.time_code]
    ship = cells.words["mmsi"].rank("dense").fill_null(0).to_numpy().astype(np.int64)[cells.word_code]
    steps = Steps.of(ship, time_us, located & (time_us > 0) & (ship > 0), _LONGEST_STEP_S)
    course = 3 if "cog" in layout.columns else 4  # The heading is near enough to show a swap.
    sog, cog = (np.where(np.isfinite(column), column, np.nan) for column in cells.numbers[[2, course]])
    sog = (sog[steps.start] + sog[steps.end]) / 2
    evidence = _Evidence(cells, steps, np.where(sog > 0, sog, np.nan), cog[steps.end])
    layout = _with_position_unit(evidence, cells.numbers[:2, located], layout)
    layout = _with_directions(evidence, layout)
    return _with_usual_speed(cells.numbers[2], _with_lost_courses(cells.numbers[3, :_SOME_ROWS], layout))


def _with_lost_courses(cog: Floats, layout: Layout) -> Layout:
    degrees = cog[np.isfinite(cog) & ~np.isin(cog, _NO_COURSE)] * layout.factor("cog")
    is_lost = (degrees > _MAX_COURSE_DEG) | ((degrees < 0) & (not layout.provider.signed))
    if len(degrees) < MIN_STEPS or is_lost.mean() < 0.2:
        return layout
    text = (
        f"many values of {quoted(layout.heading('cog'))} are not from 0 to 360 degrees, and were left out. "
        "Check --column cog=HEADING and --unit course=UNIT."
    )
    return layout.noting(FileNote("warning", text))


def _share_on_earth(places: Floats, layout: Layout) -> float:
    lon, lat = np.abs(in_degrees(places, layout))
    said = (np.abs(lon - 181) > 1e-6) & (np.abs(lat - 91) > 1e-6)
    return float(np.mean(((lon <= 360) & (lat <= 90))[said])) if said.any() else 1.0


def _with_position_unit(evidence: _Evidence, places: Floats, layout: Layout) -> Layout:
    places = places[:, :: places.shape[1] // 2000 + 1]
    if layout.crs or "position" in layout.units or _share_on_earth(places, layout) > 0.5:
        return layout
    if _share_on_earth(places, swapped := replace(layout, is_swapped=True)) > 0.9:
        if {"lon", "lat"} <= layout.options.columns.keys():
            raise InputError(
                f"most latitudes are over 90 degrees, so the columns look swapped. {_swap_setting(layout)}"
            )
        return swapped.noting(
            FileNote(
                "warning", "latitude and longitude were swapped back: most latitudes are over 90 degrees."
            )
        )
    if layout.options.crs and _share_on_earth(places, replace(layout, crs=layout.options.crs)) > 0.5:
        note = FileNote("converted", f"the positions were converted from {layout.options.crs}, as set.")
        return replace(layout, crs=layout.options.crs).noting(note)
    if layout.provider.may_be_unscaled:
        units = {"position": UNSCALED_UNITS["position"], "cog": UNSCALED_UNITS["course"], **layout.units}
        note = FileNote("converted", "the numbers are in the units of the AIS message, and were converted.")
        return replace(layout, units=units, usual_units=UNSCALED_UNITS).noting(note)

    readings = {unit: replace(layout, units={**layout.units, "position": unit}) for unit in UNITS["position"]}
    possible = [unit for unit, reading in readings.items() if _share_on_earth(places, reading) > 0.9]
    if np.any(places % 1):  # Only minutes have decimals.
        possible = [unit for unit in possible if unit == DEGREES_AND_MINUTES]
    speeds = (layout.units["sog"],) if "sog" in layout.units else ("kn", "0.1 kn")
    fitting = [unit for unit in possible if evidence.speed_fit(readings[unit], speeds) >= _FITS]
    if possible == [DEGREES_AND_MINUTES] and "north_south" in layout.columns:
        fitting = possible
    if len(fitting) == 1:
        text = (
            f"the positions are in the unit '{fitting[0]}', by their size and the speeds, and were converted."
        )
        return readings[fitting[0]].noting(FileNote("converted", text))
    x, y = places[:, 0]
    line = evidence.cells.line[evidence.cells.located().argmax()]
    raise InputError(
        f"its positions are not in degrees (bad_position, as in line {line}: {x:.10g}, {y:.10g}). If they "
        "are projected, name the coordinate system with --crs, such as EPSG:25832. Otherwise give --unit "
        f"position=UNIT, which is one of {', '.join(list(UNITS['position'])[1:])}. In a study file these are "
        "`crs` and `units`."
    )


def _with_angle_units(cells: RawRows, layout: Layout) -> Layout:
    """Tenths of a degree show in values that no angle has."""
    for name, values in zip(("cog", "heading"), cells.numbers[3:, :_SOME_ROWS], strict=True):
        values = values[(values > 0) & (values < 3600) & (values != _NO_HEADING)]
        is_beyond = len(values) and np.mean(values > _MAX_COURSE_DEG) > 0.25
        if is_beyond and name not in layout.units and not np.any(values % 1):
            layout = _converted(layout, name, "0.1 deg", "many are over 360")
    return layout


def _with_directions(evidence: _Evidence, layout: Layout) -> Layout:
    """Look for the one mistake that explains courses or speeds which do not fit the positions."""
    as_read = evidence.course_fit(layout)
    if as_read >= _FITS:
        return layout
    if "cog" in layout.columns and "cog" not in layout.units:
        cog = evidence.cog[evidence.cog >= 0]
        for unit, is_possible in (("0.1 deg", not np.any(cog % 1)), ("rad", np.all(cog <= 6.2832))):
            reading = _converted(layout, "cog", unit, "so they fit the positions")
            if is_possible and np.any(cog) and evidence.course_fit(reading) >= max(_FITS, as_read + 0.3):
                headings = evidence.cells.numbers[4]
                is_alike = unit == "rad" and "heading" in layout.columns and not np.any(headings > 6.2832)
                return _converted(reading, "heading", unit, "so are the courses") if is_alike else reading

    swapped, told = replace(layout, is_swapped=not layout.is_swapped), ("kn", "m/s", "km/h", "0.1 kn")
    speeds, swapped_speeds = (evidence.speed_fit(reading, told) for reading in (layout, swapped))
    by_speed = swapped_speeds >= max(_FITS, speeds + 0.3)
    if evidence.course_fit(swapped) >= max(_FITS, as_read + 0.3):
        # One course alone could be a constant that stands in for the true ones.
        doubled = np.exp(2j * np.radians(evidence.cog[evidence.cog >= 0] * layout.factor("cog")))
        if by_speed or (abs(doubled.mean()) < 0.9 and not speeds > swapped_speeds + 0.3):
            return _swap(layout, swapped)
        return _doubt(layout, f"latitude and longitude may be swapped. {_swap_setting(layout)}")
    if np.isnan(as_read) and by_speed:
        text = (
            "the speeds fit the positions only if latitude and longitude are swapped. They were left as "
            "they are."
        )
        return layout.noting(FileNote("warning", f"{text} {_swap_setting(layout)}"))
    if not as_read < _FAILS or "cog" not in layout.columns:
        return layout
    for name, quantity, side in (("lon", "longitude", "west"), ("lat", "latitude", "south")):
        if evidence.course_fit(replace(layout, units={**layout.units, name: side})) >= _FITS:
            return _doubt(
                layout, f"the {quantity}s may count {side}wards. If so, give --unit {quantity}={side}."
            )
    return _doubt(
        layout, "check the columns for cog, lon and lat (--column), and the unit (--unit course=UNIT)."
    )


def _swap(layout: Layout, swapped: Layout) -> Layout:
    """Columns that the user has named stay as they are, which is also the way to undo this."""
    reason = "the courses contradict the positions, and fit them when swapped"
    if {"lon", "lat"} <= layout.options.columns.keys():
        text = (
            f"latitude and longitude look swapped: {reason}. They were read as set. {_swap_setting(layout)}"
        )
        return layout.noting(FileNote("warning", text))
    text = f"latitude and longitude are swapped: {reason}. They were changed over."
    if "lon" in layout.columns:
        text += f" To keep them as they are, give {_as_setting(layout, 'lon', 'lat')}."
    return swapped.noting(FileNote("warning", text))


def _swap_setting(layout: Layout) -> str:
    if "lon" not in layout.columns:
        return "If so, export the points with the longitude first."
    return f"To change them over, give {_as_setting(layout, 'lat', 'lon')}."


def _as_setting(layout: Layout, lon: str, lat: str) -> str:
    return f"--column lon={quoted(layout.heading(lon))} --column lat={quoted(layout.heading(lat))}"


def _doubt(layout: Layout, advice: str) -> Layout:
    return layout.noting(FileNote("warning", f"the courses contradict the positions: {advice}"))


def _converted(layout: Layout, name: str, unit: str, reason: str) -> Layout:
    text = f"the values of {quoted(layout.heading(name))} were converted from {unit} ({reason})."
    return replace(layout, units={**layout.units, name: unit}).noting(FileNote("converted", text))


def _with_usual_speed(sog: Floats, layout: Layout) -> Layout:
    """For a table with too few steps to show the unit: tenths of a knot are whole, and often too fast."""
    sog = sog[:_SOME_ROWS]
    sog = sog[(sog > 0) & (sog < 1000) & ((sog < 102) | (sog > 102.4))]
    if np.any(sog % 1):
        return replace(layout, usual_units={**layout.usual_units, "speed": "kn"})
    if len(sog) > 1 and np.mean(sog > _FASTEST_KN + 3) > 0.25:
        return replace(layout, usual_units={**layout.usual_units, "speed": "0.1 kn"})
    return layout
