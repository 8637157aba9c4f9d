"""Read the parts of a windIO plant file (IEA Wind Task 37) that a study can use."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely
import yaml

from data_contracts import InputError
from data_contracts.crs import could_be_degrees, system_of, to_wgs84
from data_contracts.delimited import decode_text
from data_contracts.units import Floats
from pipelines._inputs.typed_table import require_file

_SUFFIXES = (".yaml", ".yml")
_MAX_BYTES = 20e6
# Where a wind energy system keeps its parts, and a site its wind.
_CONTAINERS = ("site", "wind_farm", "energy_resource")
_MAX_NESTING = 4


class _Include(str):
    """The name of another file, which is opened only if its part is needed."""


class _Loader(yaml.SafeLoader):
    pass


_Loader.add_constructor("!include", lambda _, node: _Include(node.value))


def is_windio(path: Path) -> bool:
    """Whether a file is to be read as windIO."""
    return path.suffix.lower() in _SUFFIXES


@dataclass(frozen=True)
class Node:
    """A value, and the file that it stands in. The value of an included file that is not YAML is its path."""

    path: Path
    value: Any

    @classmethod
    def load(cls, path: Path) -> "Node":
        if require_file(path).stat().st_size > _MAX_BYTES:
            raise InputError(f"{path} is too large for a windIO file. Keep its long series in netCDF.")
        try:
            return cls(path, yaml.load(decode_text(path.read_bytes()), _Loader))
        except (yaml.YAMLError, RecursionError, ValueError) as error:
            mark = getattr(error, "problem_mark", None)
            raise InputError(
                f"{path} is not valid YAML{f', at line {mark.line + 1}' if mark else ''}. Check its "
                "indentation and brackets."
            ) from error

    def get(self, key: str) -> "Node | None":
        """The value of a key, in any letter case."""
        items = self.value.items() if isinstance(self.value, dict) else ()
        return next((self._inner(v) for k, v in items if str(k).lower() == key and v is not None), None)

    def find(self, key: str, depth: int = 0) -> "Node | None":
        """The same, here or in the parts of a whole system."""
        if (found := self.get(key)) or depth == _MAX_NESTING:
            return found
        parts = (part for name in _CONTAINERS if (part := self.get(name)))
        return next((found for part in parts if (found := part.find(key, depth + 1))), None)

    def each(self) -> Iterator[tuple[str, "Node"]]:
        """The items of a list or a mapping, by name. A mapping with `coordinates` is itself the only one."""
        if isinstance(self.value, list):
            yield from ((str(number), self._inner(value)) for number, value in enumerate(self.value, 1))
        elif self.get("coordinates") or not isinstance(self.value, dict):
            yield "1", self
        else:
            yield from ((str(name), self._inner(value)) for name, value in self.value.items())

    def numbers(self, key: str) -> Floats:
        """A number or a flat list of them, which may stand under `data`."""
        node = self.get(key)
        values = node and (node.get("data") or node).value
        values = values if isinstance(values, list) else [values]
        try:
            # YAML 1.1 reads 5e6 as text.
            numbers = np.array([float(value) for value in values])
        except (TypeError, ValueError):
            numbers = np.empty(0)
        if not len(numbers) or not np.isfinite(numbers).all():
            raise InputError(
                f"{self.path}: '{key}' is missing, or is not a flat list of numbers. Correct it."
            )
        return numbers

    def positions(self, crs: str | None) -> Floats:
        """`x` and `y` as rows of longitude and latitude."""
        x, y = self.numbers("x"), self.numbers("y")
        if len(x) != len(y):
            raise InputError(f"{self.path} has {len(x)} values of x but {len(y)} of y. Correct it.")
        return self.in_degrees(x, y, crs)

    def in_degrees(self, x: Floats, y: Floats, crs: str | None) -> Floats:
        own = self.get("crs")
        try:
            system = pyproj.CRS(own.value) if own else system_of(x, y, crs, self.path)
        except pyproj.exceptions.CRSError as error:
            raise InputError(f"{self.path} has a crs that is not known. Give it as EPSG:25832 is.") from error
        lon, lat = to_wgs84(x, y, system)
        if not could_be_degrees(lon, lat):
            raise InputError(f"{self.path} has coordinates that do not fit their crs. Correct either.")
        return np.column_stack([lon, lat])

    def _inner(self, value: Any) -> "Node":
        if not isinstance(value, _Include):
            return Node(self.path, value)
        other = self.path.parent / value
        if not other.is_file():
            raise InputError(f"{self.path} includes {value}, which is not there. Keep the files together.")
        return Node.load(other) if is_windio(other) else Node(other, other)


def part_of(path: Path, key: str, what: str) -> Node:
    """The part of a file under `key`, or an error that says what it should hold."""
    if found := Node.load(path).find(key):
        return found
    raise InputError(f"{path} is a YAML file with no '{key}'. Name the windIO file that holds the {what}.")


def layouts(path: Path, crs: str | None) -> dict[str, Floats]:
    """The turbines of each layout, in degrees."""
    found = part_of(path, "layouts", "turbines").each()
    return {name: (layout.get("coordinates") or layout).positions(crs) for name, layout in found}


def has_substations(path: Path) -> bool:
    """Whether the farm has any. The format gives them no size."""
    found = Node.load(path).find("electrical_substations")
    return bool(found and found.value)


def boundaries(path: Path, crs: str | None) -> list[shapely.Geometry]:
    """The site's polygons in degrees, less its exclusions."""
    inside = _areas(part_of(path, "boundaries", "site"), crs)
    if not (exclusions := Node.load(path).find("exclusions")):
        return inside
    excluded = shapely.union_all(_areas(exclusions, crs))
    return [shapely.difference(area, excluded) for area in inside]


def _areas(node: Node, crs: str | None) -> list[shapely.Geometry]:
    rings = [polygon.positions(crs) for _, polygon in found.each()] if (found := node.get("polygons")) else []
    if (circle := node.get("circle")) and (centre := circle.get("center")):
        turn, radius = np.linspace(0, 2 * np.pi, 72, endpoint=False), circle.numbers("radius")[0]
        x, y = centre.numbers("x")[0] + radius * np.cos(turn), centre.numbers("y")[0] + radius * np.sin(turn)
        rings.append(centre.in_degrees(x, y, crs))
    if not rings or min(map(len, rings)) < 3:
        raise InputError(f"{node.path} needs a circle, or polygons of three or more corners, for each area.")
    return [shapely.make_valid(shapely.Polygon(ring), method="structure") for ring in rings]
