"""How to read a table: its columns, and the units and the time zone that its headings and provider give."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ais_ingest._headings import LOCAL, UTC, stated_unit
from ais_ingest._notes import FileNote, quoted
from ais_ingest._options import ReadOptions
from ais_ingest._readers.columns import (
    NotAisError,
    choose_columns,
    refuse_if_lacking,
    refuse_if_untimed,
    shown_headings,
)
from ais_ingest._readers.identities import is_anonymised
from ais_ingest._readers.providers import ANYONE, Provider, find_provider
from ais_ingest._readers.sample import Sample, mostly
from ais_ingest._readers.time_columns import states_its_zone, table_zone, utc_twin
from ais_ingest._readers.unused import unused_notes
from ais_ingest._vocabulary import QUANTITY_OF, UNITS
from data_contracts import InputError
from data_contracts.delimited import column_key

# The widest real layout has about 140.
MAX_COLUMNS = 1000


@dataclass(frozen=True)
class Layout:
    """How to read one table: the index of each field's column, and the settings that apply to it.

    `units` has the unit of each field, and of the `position`, where that is known and is not ours.
    `usual_units` are those to assume of a quantity if its values do not tell.
    """

    provider: Provider
    headings: Sequence[str]
    columns: dict[str, int]
    options: ReadOptions
    units: Mapping[str, str] = field(default_factory=dict)
    usual_units: Mapping[str, str] = field(default_factory=dict)
    crs: str | None = None
    is_swapped: bool = False
    is_anonymised: bool = False
    notes: tuple[FileNote, ...] = ()

    @property
    def has_positions(self) -> bool:
        return "point" in self.columns or "lon" in self.columns

    def factor(self, name: str) -> float:
        """From the unit of a field to ours."""
        unit = self.units.get(name)
        return UNITS[QUANTITY_OF.get(name, name)][unit] if unit else 1.0

    def heading(self, name: str) -> str:
        return self.headings[self.columns.get(name, self.columns.get("point", 0))]

    def noting(self, note: FileNote) -> "Layout":
        return replace(self, notes=(*self.notes, note))


def find_layout(sample: Sample, options: ReadOptions, crs: str | None = None) -> Layout:
    """The layout of a table, or an error that says what it lacks. `crs` is that of its points."""
    headings = sample.headings
    if not any(headings):
        raise NotAisError("it is empty. Remove it, or download it again.")
    if len(headings) > MAX_COLUMNS:
        raise too_wide(len(headings))
    provider, keys = find_provider(headings), [column_key(heading) for heading in headings]
    notes: tuple[FileNote, ...] = ()
    if absent := [heading for heading in options.columns.values() if _index(keys, heading) is None]:
        if provider is ANYONE:
            raise NotAisError(
                f"it has no column {absent[0]!r} among {shown_headings(headings)}. Correct the setting "
                "`columns`."
            )
        options = ReadOptions(area=options.area, ship_types=options.ship_types, crs=options.crs)
        text = (
            f"it has no column {quoted(absent[0])}, so it was read as {provider.name}, without the mapping."
        )
        notes = (FileNote("unused", text),)
    wanted = {**provider.columns, **options.columns}
    given = {name: index for name in wanted if (index := _index(keys, wanted[name])) is not None}
    columns = choose_columns(sample, given)
    if provider.name == "gpsd":
        refuse_if_untimed(sample, columns)
    refuse_if_lacking(sample, columns)
    by_heading = (index for name, index in columns.items() if name not in ("east_west", "north_south"))
    if twice := [headings[index] for index in by_heading if keys.count(keys[index]) > 1]:
        raise InputError(f"it has two columns called {twice[0]!r}. Remove or rename one.")

    layout = Layout(provider, headings, columns, options, usual_units=provider.units, notes=notes)
    layout = _with_zone(_with_stated_units(layout, sample), sample)
    if "point" in columns:
        layout = replace(layout, crs=crs)
    if provider.name == "AMSA" or is_anonymised(layout.heading("mmsi"), sample.values(columns["mmsi"])):
        text = (
            f"the ships are known by the ids in {quoted(layout.heading('mmsi'))}, which are not MMSIs. "
            "Buoys and base stations cannot be told by their number, and a register cannot match by MMSI."
        )
        layout = replace(layout, is_anonymised=True).noting(FileNote("converted", text))
    unused = unused_notes(sample, layout.columns, is_known=provider is not ANYONE)
    return replace(layout, notes=(*layout.notes, *unused))


def too_wide(columns: int) -> InputError:
    return InputError(f"it has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Remove some.")


def _index(keys: list[str], heading: str) -> int | None:
    """The column with a given heading. In JSON, that may be given with the keys that lead to it."""
    ways = (column_key(heading), column_key(heading.rpartition(".")[2]))
    return next((keys.index(key) for key in ways if key in keys), None)


def _with_stated_units(layout: Layout, sample: Sample) -> Layout:
    """A unit in a heading goes before the settings, which may be meant for other files."""
    given = layout.options.units
    units = {"position": given["position"]} if "position" in given else {}
    for name, quantity in QUANTITY_OF.items():
        stated = stated_unit(layout.heading(name), name) if name in layout.columns else None
        if stated and name in ("lon", "lat") and not mostly(sample.values(layout.columns[name]), r"[\d.,]+"):
            stated = None  # The values have their own sign or letter.
        if stated and name != "sog":
            text = f"{quoted(layout.heading(name))} was converted, since its heading says '{stated}'."
            layout = layout.noting(FileNote("converted", text))
        # A true heading is whole degrees even in the AIS message.
        if unit := stated or (given.get(quantity) if name != "heading" else None):
            units[name] = unit
    if layout.provider.has_fixed_units and (odd := [q for q, u in given.items() if UNITS[q][u] != 1]):
        text = (
            f"the {odd[0]} was taken in {given[odd[0]]}, as set, but the {layout.provider.name} does not use "
            "that unit. Ingest its files apart from those that do."
        )
        layout = layout.noting(FileNote("warning", text))
    return replace(layout, units=units)


def _with_zone(layout: Layout, sample: Sample) -> Layout:
    """The setting is for times whose zone neither the table nor its provider states."""
    columns, options = layout.columns, layout.options
    stated, heading = table_zone(sample, columns), layout.heading("time" if "time" in columns else "hour")
    if "time" in columns and states_its_zone(sample, columns["time"]):
        return layout
    if stated in (None, LOCAL) and "time" in columns and "time" not in options.columns:
        unused = [i for i in range(len(layout.headings)) if i not in columns.values()]
        if twin := utc_twin(sample, columns["time"], unused):
            text = (
                f"{quoted(heading)} is local time, {twin[1]:+g} hours from "
                f"{quoted(layout.headings[twin[0]])}, which was used instead."
            )
            layout = replace(layout, columns=columns | {"time": twin[0]}).noting(FileNote("converted", text))
            stated = table_zone(sample, {"time": twin[0]}) or UTC
    if stated is None and layout.provider.is_utc:
        stated = UTC
    if stated == LOCAL and not options.time_zone:
        text = (
            f"{quoted(heading)} is local time. Name its zone with --time-zone, such as Europe/Berlin, or "
            "with `time_zone` in the study file."
        )
        if "time" not in options.columns:
            raise InputError(text)
        return layout.noting(FileNote("warning", f"{text} It was taken as UTC."))
    if stated is None or stated == LOCAL:
        return layout
    if stated != UTC:
        text = f"the times were converted from UTC{stated}, as the heading {quoted(heading)} says."
        layout = layout.noting(FileNote("converted", text))
    elif options.time_zone and not re.fullmatch(r"UTC|\+0?0(:?00)?", options.time_zone):
        text = f"its times are in UTC, so the time zone {options.time_zone} was not applied."
        layout = layout.noting(FileNote("converted", text))
    return replace(layout, options=replace(options, time_zone=None if stated == UTC else stated))
