"""JSON, JSON Lines and GeoJSON as a table: a row for each report, however the reports are nested."""

import json
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from ais_ingest._headings import OTHER_THINGS, field_of
from ais_ingest._readers.columns import NotAisError, named_fields
from ais_ingest._readers.frames import SourceTable
from ais_ingest._readers.json_values import MAX_NESTING, Value, by_columns, json_values, too_deep
from ais_ingest._readers.layout import MAX_COLUMNS
from ais_ingest._readers.member import Member
from ais_ingest._readers.spooled import Row, spooled_table
from data_contracts import InputError
from data_contracts.delimited import column_key, decode_text

_KEY = re.compile(r'"([^"\\\n]{1,60})"\s*[:,\]]')
_LATITUDES = frozenset(spell(word) for word in ("lat", "latitude") for spell in (str, str.upper, str.title))
# What holds for one report only, and is not handed down from a ship to the reports in its track.
_OF_THE_MOMENT = {"time", "date", "lon", "lat", "point", "sog", "cog", "heading", "status", "message"}
_GEOMETRY_KEYS = frozenset(("coordinates", "x", "paths", "rings"))
_RECEIVED = "received_at"
# Enough rows to give up on a large file without reading the rest.
_EARLY_VERDICT_ROWS = 20_000
_Cells = dict[int, str]


def json_fields(head: bytes) -> set[str]:
    """The fields that the keys at the start of a file name."""
    return named_fields(set(_KEY.findall(decode_text(head))), {})


def json_table(member: Member, given: Iterable[str]) -> SourceTable:
    """`given` are the headings that the user has named."""
    reports = _Reports({column_key(heading.rpartition(".")[2]) for heading in given})
    with member.open() as stream:
        table = spooled_table(
            reports.headings, reports.rows(json_values(stream, member.head)), member.scratch
        )
    if not reports.headings:
        raise NotAisError(
            "it is JSON with no reports in it, or with lists of values that have no names. Get it with a "
            "name for each value, or as CSV."
        )
    return replace(table, crs=reports.crs)


class _Reports:
    """A report's column is named by its last key, so that like values in unlike messages share one."""

    def __init__(self, given: set[str]) -> None:
        self.headings: list[str] = []
        self.crs: str | None = None
        self._given = given
        self._by_key: dict[str, int] = {}
        self._by_path: dict[tuple[str, ...], dict[str, int]] = {}
        self._fields: dict[str | None, set[int]] = {}
        self._clock: str | None = None

    def rows(self, values: Iterable[Value]) -> Iterator[Row]:
        number, around, inherited = 0, tuple[dict[str, Any], ...](), _Cells()
        for value in values:
            if value.text is not None:
                yield Row(value.line or 0, {}, "malformed_line", value.text)
                continue
            if value.around != around:
                around, inherited = value.around, {}
                for outer in around:
                    inherited = self._flat(outer, [], 0) | inherited
            if isinstance(value.value, str):
                raise by_columns()
            for cells in self._within(self._named(value.value, around), inherited, 0):
                number += 1
                yield self._row(value.line or number, cells, value.before)
                if number == _EARLY_VERDICT_ROWS and "mmsi" not in self._fields and not self._given:
                    return

    def _row(self, line: int, cells: _Cells, before: str | None) -> Row:
        # gpsd mixes in its own positions, whose times serve as the clock for the AIS that follows.
        kind = cells.get(self._by_key.get("class", -1), "")
        is_gpsd = len(kind) > 2 and kind != "AIS" and kind.isupper() and not self._has(cells, "mmsi")
        if is_gpsd and kind == "TPV":
            self._clock = cells.get(self._by_key.get("time", -1))
        if is_gpsd or not (self._given or self._has(cells, "mmsi", "lat", "point")):
            shown = json.dumps({self.headings[index]: text for index, text in cells.items()})
            return Row(line, {}, "not_ais", shown)
        if received := before or self._clock:
            cells.setdefault(self._column((), _RECEIVED), received)
        return Row(line, cells)

    def _within(self, value: Any, outer: _Cells, depth: int) -> Iterator[_Cells]:
        """The reports in a value. `outer` has the cells of the objects around it."""
        if depth > MAX_NESTING:
            raise too_deep()
        if isinstance(value, list):
            for item in value:
                yield from self._within(item, outer, depth + 1)
        elif isinstance(value, dict) and value:
            if (items := _as_items(value)) is not None:
                yield from self._within(items, outer, depth + 1)
                return
            lists: list[list[Any]] = []
            cells = self._flat(value, lists, depth)
            if outer:
                cells = self._inherited(outer, cells) | cells
            if lists and self._has(cells, "mmsi"):
                lists = [items for items in lists if self._is_track(items, depth)]
            for items in lists:
                yield from self._within(items, cells, depth + 1)
            if not lists:
                yield cells

    def _inherited(self, outer: _Cells, inner: _Cells) -> _Cells:
        """A track's reports have their ship's particulars, and a snapshot's reports its time."""
        kept: _Cells = {}
        if self._has(outer, "mmsi"):
            kept = {i: text for i, text in outer.items() if field_of(self.headings[i]) not in _OF_THE_MOMENT}
        elif not self._has(inner, "time"):
            kept = {i: text for i, text in outer.items() if i in self._fields.get("time", ())}
        return kept

    def _is_track(self, items: list[Any], depth: int) -> bool:
        first = items[0]
        while isinstance(first, list) and first:
            first = first[0]
        cells = self._flat(first, [], depth) if isinstance(first, dict) else {}
        return self._has(cells, "lat", "point") and self._has(cells, "time")

    def _flat(self, value: dict[str, Any], lists: list[list[Any]], depth: int) -> _Cells:
        cells: _Cells = {}
        self._add(value, (), cells, lists, depth)
        return cells

    def _add(
        self, value: dict[str, Any], path: tuple[str, ...], cells: _Cells, lists: list[list[Any]], depth: int
    ) -> None:
        if depth + len(path) > MAX_NESTING:
            raise too_deep()
        is_geometry = path[-1:] == ("geometry",) and not _GEOMETRY_KEYS.isdisjoint(value)
        if is_geometry or isinstance(value.get("coordinates"), list):
            cells[self._column((), "geometry")] = _as_wkt(value)
            if is_geometry or (path and value.keys() <= {"type", "coordinates", "bbox"}):
                return
        columns = self._by_path.get(path, {})
        # Of several times or names, that which stands beside the position is the report's.
        is_beside_position = not _LATITUDES.isdisjoint(value)
        for key, item in value.items():
            if isinstance(item, str):
                index = columns.get(key)
                if key == "type" and item in ("Feature", "FeatureCollection"):
                    continue
                index = self._column(path, key) if index is None else index
                if item and (is_beside_position or index not in cells):
                    cells[index] = item if item.isascii() else item.encode(errors="replace").decode()
            elif isinstance(item, dict):
                if key in ("crs", "spatialReference"):
                    self.crs = _crs_name(item) or self.crs
                else:
                    self._add(item, (*path, key), cells, lists, depth)
            elif isinstance(item, list):
                if item and isinstance(item[0], dict | list) and key != "coordinates":
                    lists.append(item)
            elif isinstance(item, bool):
                cells.setdefault(self._column(path, key), str(item))

    def _column(self, path: tuple[str, ...], key: str) -> int:
        if (known := self._by_path.get(path, {}).get(key)) is not None:
            return known
        heading = _heading(path, key).encode(errors="replace").decode()
        index = self._by_key.setdefault(column_key(heading), len(self.headings))
        if index == len(self.headings):
            self.headings.append(heading)
            self._fields.setdefault(field_of(heading), set()).add(index)
        if len(self.headings) > MAX_COLUMNS:
            raise InputError(
                f"its JSON has over {MAX_COLUMNS:,} different keys, which is the limit. Write one object for "
                "each report, with the same keys."
            )
        if len(self._by_path) < MAX_COLUMNS:
            self._by_path.setdefault(path, {})[key] = index
        return index

    def _has(self, cells: _Cells, *fields: str) -> bool:
        return any(index in cells for field in fields for index in self._fields.get(field, ()))

    @staticmethod
    def _named(value: Any, around: tuple[dict[str, Any], ...]) -> Any:
        """A row of a long list of rows, with the names of its columns."""
        names = around[-1].get("columns") or around[-1].get("fields") if around else None
        if not (_is_names(names) and isinstance(value, list) and value):
            return value
        return _as_items({"columns": names, "data": value if isinstance(value[0], list) else [value]})


def _heading(path: tuple[str, ...], key: str) -> str:
    parent = path[-1] if path else ""
    if key == "Type" and path[:1] == ("Message",):  # aisstream has two names for it.
        return "ShipType"
    if field_of(parent) not in (None, "point"):
        return parent if key.lower() in ("value", "code", "id", "$date", "$numberlong") else f"{parent} {key}"
    if parent.lower() in ("ship", "vessel") and key.lower() in ("id", "type"):
        return f"{parent} {key}"
    others = [part for part in path if OTHER_THINGS.fullmatch(column_key(part))]
    return f"{others[0]} {key}" if others else key


def _as_items(value: dict[str, Any]) -> list[Any] | None:
    """The items of an object that is really a list: rows under names, columns, or reports by MMSI."""
    first = next(iter(value.values()))
    if not isinstance(first, dict | list) and "columns" not in value and "fields" not in value:
        return None
    names, rows = value.get("columns") or value.get("fields"), value.get("data") or value.get("values")
    if _is_names(names) and isinstance(rows, list) and isinstance(rows[0], list):
        return [dict(zip(names or (), row, strict=False)) for row in rows if isinstance(row, list)]
    items = value.values()
    if all(key.isdigit() for key in value) and all(isinstance(item, dict | list) for item in items):
        return [_with_mmsi(key, item) if len(key) == 9 else item for key, item in value.items()]
    if len(value) < 3:
        return None
    if all(isinstance(item, list) and len(item) == len(first) for item in items) and not _is_nested(first):
        return [dict(zip(value, row, strict=True)) for row in zip(*items, strict=True)]
    if isinstance(first, dict) and first and next(iter(first)).isdigit() and not _is_nested(first.values()):
        columns = {name: column for name, column in value.items() if isinstance(column, dict)}
        return [{name: column.get(row) for name, column in columns.items()} for row in first]
    return None


def _with_mmsi(mmsi: str, item: Any) -> Any:
    if isinstance(item, dict):
        return {"mmsi": mmsi, **item}
    return {"mmsi": mmsi, "reports": item}


def _is_names(names: Any) -> bool:
    return isinstance(names, list) and bool(names) and all(isinstance(name, str) for name in names)


def _is_nested(items: Iterable[Any]) -> bool:
    return isinstance(next(iter(items), None), dict | list)


def _as_wkt(geometry: dict[str, Any]) -> str:
    """A GeoJSON or Esri geometry. Of any but a point, only the kind matters."""
    place = geometry.get("coordinates", [geometry.get("x"), geometry.get("y")])
    if geometry.get("type") == "MultiPoint" and isinstance(place, list) and len(place) == 1:
        place = place[0]
    if "paths" in geometry or "rings" in geometry or (isinstance(place, list) and _is_nested(place)):
        return "LINESTRING (0)"
    if isinstance(place, list) and len(place) > 1 and all(isinstance(axis, str) for axis in place[:2]):
        return f"POINT ({place[0]} {place[1]})".encode(errors="replace").decode()
    return "POINT EMPTY"


def _crs_name(crs: dict[str, Any]) -> str | None:
    if code := crs.get("latestWkid") or crs.get("wkid"):
        return f"EPSG:{code}"
    properties = crs.get("properties")
    name = properties.get("name") if isinstance(properties, dict) else None
    return name if isinstance(name, str) and re.fullmatch(r"[\w:./-]+", name) else None
