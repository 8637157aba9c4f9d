"""Which column of a table holds what, by its heading and, where that leaves doubt, by its first values."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ais_ingest._headings import LOCAL, UTC, meaning, stated_unit
from ais_ingest._notes import FileNote, listed, quoted
from ais_ingest._options import ReadOptions
from ais_ingest._readers.identities import is_anonymised
from ais_ingest._readers.providers import ANYONE, Provider, find_provider
from ais_ingest._readers.sample import Sample, mostly
from ais_ingest._readers.time_columns import choose_time, states_its_zone, table_zone, utc_twin
from ais_ingest._readers.unused import unused_notes
from ais_ingest._ship_words import UNKNOWN, reported_type_of
from ais_ingest._vocabulary import MESSAGE_IDS, QUANTITY_OF, REQUIRED, SIZES, TIME_PARTS, UNITS
from data_contracts import InputError
from data_contracts.delimited import column_key

# The widest real layout has about 140.
MAX_COLUMNS = 1000
_TIME_FIELDS = ("time", "date", *TIME_PARTS)
_PARTICULARS = ("ship_type", "draught", *SIZES)
_MESSAGE_TYPES = r"([1-59]|1[89]|2[147])(\.0)?"
_SHAPE = r"(?i)(srid=\d+;)?(multi)?(point|linestring|polygon)\b.*|0[01][0-9a-f]{40,}|\{.x.:.*"
_NOT_POINTS = r"(?i)(srid=\d+;)?(multi)?(linestring|polygon)\b.*|01(0[2356]|e[abde]|d[2367])0.{38,}"
_MAY_BE_POSITION = r"(?i)-?\d{1,4}[.,]\d\d+[NSEW]?|-?\d{8,10}|.*(\d[.,]\d{3}|\u00b0|point).*"
_HEMISPHERES = {"lon": ("east_west", r"(?i)[ew]|east|west"), "lat": ("north_south", r"(?i)[ns]|north|south")}


class NotAisError(InputError):
    """A table lacks the columns of AIS. Among the sheets or layers of a file, it is passed over."""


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


def named_fields(headings: Collection[str], given: Mapping[str, str]) -> set[str]:
    """The fields that some headings name, whatever the values under them. A point gives both coordinates."""
    keys = {column_key(heading) for heading in headings} if given else set()
    fields = {found.field for found in map(meaning, headings) if found}
    fields |= {name for name, heading in given.items() if column_key(heading) in keys}
    fields |= {"lon", "lat"} if "point" in fields else set()
    return fields | ({"time"} if fields & {"date", "hour"} else set())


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
                f"it has no column {absent[0]!r} among {_shown(headings)}. Correct the setting `columns`."
            )
        options = ReadOptions(area=options.area, ship_types=options.ship_types, crs=options.crs)
        text = (
            f"it has no column {quoted(absent[0])}, so it was read as {provider.name}, without the mapping."
        )
        notes = (FileNote("unused", text),)
    wanted = {**provider.columns, **options.columns}
    given = {name: index for name in wanted if (index := _index(keys, wanted[name])) is not None}
    columns = _choose(sample, given)
    if provider.name == "gpsd":
        _refuse_if_untimed(sample, columns)
    _refuse_if_lacking(sample, columns)
    by_heading = (index for name, index in columns.items() if name not in ("east_west", "north_south"))
    if twice := [headings[index] for index in by_heading if keys.count(keys[index]) > 1]:
        raise InputError(f"it has two columns called {twice[0]!r}. Remove or rename one.")

    layout = Layout(provider, headings, columns, options, usual_units=provider.units, notes=notes)
    layout = _with_zone(_with_stated_units(layout, sample), sample)
    if "point" in columns:
        layout = replace(layout, crs=crs)
    if is_anonymised(layout.heading("mmsi"), sample.values(columns["mmsi"])):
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


def _choose(sample: Sample, given: dict[str, int]) -> dict[str, int]:
    candidates: dict[str, list[int]] = {}
    meanings = ((found, i) for i, found in enumerate(map(meaning, sample.headings)) if found)
    for found, index in sorted(meanings, key=lambda pair: pair[0].rank):
        if index not in given.values():
            candidates.setdefault(found.field, []).append(index)
    _sort_out_messages(sample, candidates, given)
    candidates.get("mmsi", []).sort(key=lambda index: not sample.values(index))
    candidates.get("ship_type", []).sort(key=lambda index: not _has_types(sample.values(index)))
    columns = {name: found[0] for name, found in candidates.items() if found and name not in _TIME_FIELDS}
    columns |= {name: index for name, index in given.items() if name not in _TIME_FIELDS}
    return _with_position(sample, columns, given) | choose_time(sample, candidates, given)


def _sort_out_messages(sample: Sample, candidates: dict[str, list[int]], given: dict[str, int]) -> None:
    """Decoders call the message's type `type` or `id`, which elsewhere are the ship's type or the row."""
    messages = candidates.setdefault("message", [])
    for index, key in enumerate(map(column_key, sample.headings)):
        if key not in ("type", "id", *MESSAGE_IDS) or index in given.values():
            continue
        values = sample.values(index)
        few = len(set(values)) < len(values) or key in MESSAGE_IDS
        has_positions = bool({"1", "2", "3", "18"} & {value.removesuffix(".0") for value in values})
        if few and mostly(values, r"([1-9]|1\d|2[0-7])(\.0)?", 0.99) and mostly(values, _MESSAGE_TYPES, 0.7):
            # A `type` or `id` of 1, 2 and 3 alone does no harm as a message, but one of 4 would drop a ship.
            if key not in MESSAGE_IDS and has_positions and _moves_only_in_reports(sample, index):
                messages.append(index)
                candidates["ship_type"] = [i for i in candidates.get("ship_type", []) if i != index]
        elif index in messages:
            messages.remove(index)


def _moves_only_in_reports(sample: Sample, index: int) -> bool:
    """Whether the rows with a speed have the numbers of position reports, unlike a provider's own classes."""
    speeds = [i for i, found in enumerate(map(meaning, sample.headings)) if found and found.field == "sog"]
    rows = zip(sample.columns[index], sample.columns[speeds[0] if speeds else index], strict=True)
    moving = [kind for kind, speed in rows if kind and speed and speed.strip("0.")]
    return not moving or mostly(moving, r"([1-39]|1[89]|27)(\.0)?", 0.98 if speeds else 0.7)


def _has_types(values: list[str]) -> bool:
    types = [reported_type_of(value) for value in set(values)]
    return sum(name not in (None, UNKNOWN) for name in types) > types.count(None)


def _with_position(sample: Sample, columns: dict[str, int], given: dict[str, int]) -> dict[str, int]:
    """Keep either the coordinates, with any columns that complete them, or else the points."""
    point = columns.pop("point", None)
    if point is not None and "point" not in given:
        values = sample.values(point)
        point = point if not values or mostly(values, _SHAPE) else None
    keys = [column_key(heading) for heading in sample.headings]
    # Not everyone has x for the longitude, so it is taken only where the courses can show a mistake.
    if point is None and not {"lon", "lat"} & columns.keys() and "cog" in columns and {"x", "y"} <= {*keys}:
        columns |= {"lon": keys.index("x"), "lat": keys.index("y")}
    if point is not None and ("point" in given or not {"lon", "lat"} <= columns.keys()):
        if mostly(sample.values(point), _NOT_POINTS):
            raise NotAisError(
                "it holds lines or areas, and not position reports. Get the points that they were made from, "
                "each with its time."
            )
        rest = {name: index for name, index in columns.items() if not name.startswith(("lon", "lat"))}
        return {name: i for name, i in rest.items() if name not in ("east_west", "north_south")} | {
            "point": point
        }
    for axis, (side, letters) in _HEMISPHERES.items():
        is_whole = axis in columns and mostly(sample.values(columns[axis]), r"-?\d+(\.0*)?", 0.99)
        for name in (f"{axis}_minutes", f"{axis}_seconds"):
            if not is_whole and name not in given:
                columns.pop(name, None)
        if side in columns and side not in given and not mostly(sample.values(columns[side]), letters):
            del columns[side]
    return _hemispheres_beside(sample, columns) | columns


def _hemispheres_beside(sample: Sample, columns: dict[str, int]) -> dict[str, int]:
    """Columns of any name next to the coordinates. An S alone may mean "satellite", so it needs an E or W."""
    for step in (1, -1):
        found = {
            side: index
            for axis, (side, letters) in _HEMISPHERES.items()
            if axis in columns
            and 0 <= (index := columns[axis] + step) < len(sample.headings)
            and index not in columns.values()
            and mostly(sample.values(index), letters, 0.9)
        }
        if "east_west" in found:
            return found
    return {}


def _refuse_if_untimed(sample: Sample, columns: dict[str, int]) -> None:
    """In gpsd's own output, only base stations have a time."""
    if "time" not in columns or 2 * len(sample.values(columns["time"])) < len(sample.columns[0]):
        raise InputError(
            "this output of gpsd has no times of reception, and AIS messages do not say when they were sent. "
            "Record it with `gpspipe -w -u`, which writes the time before each line."
        )


def _refuse_if_lacking(sample: Sample, columns: dict[str, int]) -> None:
    has = {*columns} | ({"lon", "lat"} if "point" in columns else set())
    has |= {"time"} if "hour" in columns else set()
    missing = [name for name in REQUIRED if name not in has]
    if "mmsi" in has and not has & {"lon", "lat", "sog", "cog"} and has.intersection(_PARTICULARS):
        if "time" not in has:
            raise NotAisError(
                f"it has no column for time, lon, lat among {_shown(sample.headings)}. If it is a ship "
                "register, give it with --register. If it is AIS, say which column is which: --column "
                "time=HEADING."
            )
        # Some providers keep the static reports in a file of their own.
        others = (sample.values(i) for i in range(len(sample.headings)) if i not in columns.values())
        if not any(mostly(values, _MAY_BE_POSITION, 0.3) for values in others):
            return
    if not missing:
        return
    if not has and mostly([cell for cell in sample.headings if cell], r"[-+]?\d.*", 0.4):
        raise NotAisError(
            f"it has no header: its first row is {_shown(sample.headings)}. Add a first line that names the "
            "columns, such as mmsi,time,lat,lon."
        )
    raise NotAisError(
        f"it has no column for {', '.join(missing)} among {_shown(sample.headings)}. If it is AIS, say which "
        f"it is: --column {missing[0]}=HEADING, or `columns` in the study file."
    )


def _shown(headings: Sequence[str]) -> str:
    return listed(filter(None, headings), 25)


def _with_stated_units(layout: Layout, sample: Sample) -> Layout:
    """A unit in a heading goes before the settings, which may be meant for other files."""
    given = layout.options.units
    units = {"position": given["position"]} if "position" in given else {}
    for name, quantity in QUANTITY_OF.items():
        stated = stated_unit(layout.heading(name), name) if name in layout.columns else None
        if stated and name in _HEMISPHERES and not mostly(sample.values(layout.columns[name]), r"[\d.,]+"):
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
    if stated is None and layout.provider is not ANYONE:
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
