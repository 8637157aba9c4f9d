"""What can be judged only from a table's reports as a whole: its units, its clock, and what was left out."""

from collections import Counter
from collections.abc import Iterator

import polars as pl

from ais_ingest._batch import Reports
from ais_ingest._hull_units import HullUnits, hull_units, is_too_shallow
from ais_ingest._notes import FileNote, listed, quoted
from ais_ingest._readers.layout import Layout
from ais_ingest._readers.motion import counter_rate
from ais_ingest._readers.particulars import within_limits
from ais_ingest._readers.speed_unit import speed_unit
from ais_ingest._vocabulary import SIZES, UNCLEAR, UNITS
from data_contracts import InputError
from data_contracts.units import Floats

_MOST_VALUES = 8
_SET_UNIT = "To state their unit, give --unit {}=UNIT, or `units` in the study file."


def refuse_counter(reports: Reports, *, is_log: bool) -> None:
    """Ten digits may be seconds since 1970, or a receiver's count of its samples."""
    if rate := counter_rate(reports):
        what = "the numbers beside its sentences are" if is_log else "its times are"
        remedy = (
            "Get the log with the time of reception." if is_log else "Name another: --column time=HEADING."
        )
        raise InputError(
            f"{what} a counter, and not times: by the ships' speeds they run about "
            f"{float(f'{rate:.2g}'):,.0f} times too fast. {remedy}"
        )


def speeds_in(ratios: Floats, layout: Layout) -> tuple[str, str | None]:
    """The unit of the speeds, and a warning if that is not the one that was stated."""
    stated = layout.units.get("sog")
    unit = speed_unit(ratios, stated or layout.usual_units.get("speed"))
    if unit == UNCLEAR:
        return (
            unit,
            "the speeds fit the positions in no known unit, and were left out. Check --column sog=HEADING.",
        )
    return unit, None if stated in (None, unit) else f"speeds are not in {stated}: by the positions, {unit}."


def in_metres(statics: pl.DataFrame, layout: Layout, notes: list[FileNote]) -> pl.DataFrame:
    """The static reports with their sizes and draughts in metres. What was done is added to `notes`."""
    if layout.provider.has_fixed_units:
        return statics
    ships = statics.group_by("mmsi").agg(pl.col("length_m", "beam_m", "draught_m").quantile(0.5, "lower"))
    is_stated = {"size": any(name in layout.units for name in SIZES), "draught": "draught" in layout.units}
    found = hull_units(ships, None if is_stated["draught"] else layout.usual_units.get("draught"))
    units = HullUnits(*("m" if is_stated[name] else unit for name, unit in found._asdict().items()))
    for name, unit in found._asdict().items():
        if is_stated[name] and unit != "m":
            text = (
                f"the ships' {name}s do not fit a hull in the unit that was stated. Check it (--unit "
                f"{name}=UNIT)."
            )
            notes.append(FileNote("warning", text))
    notes += units.notes(_SET_UNIT)
    if is_too_shallow(units.converted(ships)):
        notes.append(
            FileNote(
                "warning",
                "the ships draw far too little for their beam. Check the units: --unit size=UNIT is one of "
                f"{', '.join(UNITS['size'])}, and --unit draught=UNIT one of {', '.join(UNITS['draught'])}.",
            )
        )
    return within_limits(units.converted(statics))


def not_understood_notes(values: Counter[tuple[str, str]], layout: Layout) -> Iterator[FileNote]:
    for name in sorted({name for name, _ in values}):
        texts = [
            text
            for (field, text), _ in sorted(values.items(), key=lambda item: (-item[1], item[0]))
            if field == name
        ]
        remedy = f"If another column has the {name}, give --column {name}=HEADING."
        if name == "ship_type":
            remedy = (
                "Those ships have the type unknown. Say what each means, as in --ship-type "
                f"{quoted(texts[0])}=cargo, or with `ship_types` in the study file."
            )
        heading = quoted(layout.heading(name))
        yield FileNote(
            "warning",
            f"{heading} has values that were not understood: {listed(texts, _MOST_VALUES)}. {remedy}",
        )
