"""Read an OMRAT project, after the format's description in OMRAT's manual."""

import json
import math
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import shapely

from data_contracts import InputError, Note
from data_contracts.delimited import decode_text
from pipelines._exchange.models.iwrap.classes import CLASS_WIDTH_M, SHIP_TYPE_OF
from pipelines._exchange.models.legs import Component, Flow, LegModel, Ships, some
from pipelines._exchange.models.values import given, number, position

_COUNTS, _SCALING = "Frequency (ships/year)", "Scaling (%)"
_SIZES = ("Speed (knots)", "Ship Beam (meters)", "Draught (meters)")
_READ = {
    "traffic_data",
    "segment_data",
    "depths",
    "objects",
    "ship_categories",
    "junctions",
    "traffic_scaling",
}
# The offsets of single ships, which only OMRAT's AIS import writes.
_AIS_SAMPLES = ("dist1", "dist2")
_OUTPUTS = {"results", "drifting_report", "collision_report"}
_SETTINGS = {"pc": "causation factors", "drift": "drift settings"}
_PARAMETERS = {
    "head_on_causation": ("pc", "headon"),
    **{
        f"{name}_causation": ("pc", name)
        for name in ("overtaking", "crossing", "bend", "allision", "grounding")
    },
    "blackouts_per_year": ("drift", "drift_p"),
    "drift_speed_kn": ("drift", "speed"),
    "anchor_holds": ("drift", "anchor_p"),
    "anchor_depth_draughts": ("drift", "anchor_d"),
}
# The first that matches a type's name. OMRAT's own names are the ship types of AIS.
_TYPE_WORDS = {
    "high_speed": "high.speed|hsc|fast ferry",
    "passenger": "passenger|ferry|cruise|ro.?pax",
    "roro": "ro.?ro",
    "tanker": "tanker",
    "cargo": "cargo|container|bulk",
    "fishing": "fishing",
    "pleasure": "sailing|pleasure|yacht",
    "service": "tow|tug|dredg|diving|pilot|rescue|tender|pollution|law enf|support|supply",
    "other": "other|military|spare|medical|noncombatant",
}
# OMRAT's rule at a junction without shares: a leg's weight falls by e for each so many degrees of turn.
_TURN_SCALE_DEG = 30.0
# Beam rises by about a metre for each 7 m of length, and hardly with the place of a type in a list.
_CLEAR_CORRELATION = 0.7
_LEAST_CELLS = 30
_WGS84 = pyproj.Geod(ellps="WGS84")

_Classes = dict[tuple[int, int], tuple[str, float]]


def read_omrat(path: Path) -> LegModel:
    """The legs, traffic, turns, structures and depths of a project."""
    try:
        project = json.loads(decode_text(path.read_bytes()))
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid JSON ({error}). Save it again in OMRAT.") from error
    try:
        return _model(project)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"it is not laid out as an OMRAT project ({fault}). Save it again in OMRAT."
        ) from error


def _model(project: dict[str, Any]) -> LegModel:
    model = LegModel()
    classes = _classes(project, model.notes)
    if strays := [key for key in project["traffic_data"] if key not in project["segment_data"]]:
        raise InputError(f"traffic_data has ships on {some(strays)}, which segment_data lacks. Remove them.")
    idle: list[str] = []
    from_ais: list[str] = []
    for key, leg in project["segment_data"].items():
        name = str(leg.get("Leg_name") or key)
        if leg.get("suppressed"):
            raise InputError(
                f"leg '{name}' is suppressed. Restore it, or export the project to IWRAP's format."
            )
        ends = [_waypoint(leg[end], f"{end} of leg '{name}'", model) for end in ("Start_Point", "End_Point")]
        is_from_ais = any(leg.get(samples) for samples in _AIS_SAMPLES)
        from_ais += [name] if is_from_ais else []
        flows = []
        for side, matrices in _directions(project["traffic_data"].get(key, {}), leg, name):
            if ships := _ships(matrices, classes, f"leg '{name}'"):
                is_back = bool(side) != is_from_ais
                lateral = _lateral(leg, side, is_back, name)
                flows.append(Flow(key, name, ends[is_back], ends[not is_back], lateral, ships))
        model.flows += flows
        idle += [] if flows else [name]
    if idle:
        model.notes.append(Note("noticed", f"Legs without ships are left out: {some(idle)}."))
    if from_ais:
        text = (
            f"OMRAT's AIS import filled {some(from_ais)}. It files the ships that sail against the drawn "
            "direction under the first label, so the labels of these legs are read the other way round."
        )
        model.notes.append(Note("assumed", text))
    _read_shares(project, model)
    for name, (part, key) in _PARAMETERS.items():
        if (value := (project.get(part) or {}).get(key)) not in (None, ""):
            model.parameters[name] = number(value, f"{key} in {part}")
    if (project.get("drift") or {}).get("blackout_by_ship_type"):
        model.parameters.pop("blackouts_per_year", None)  # Rates by type take the place of `drift_p`.
    model.structures = [(str(row[0]), _shape(row, "object")) for row in project.get("objects", ())]
    model.depths = [
        (number(row[1], f"the depth of area '{row[0]}'"), _shape(row, "depth area"))
        for row in project.get("depths", ())
    ]
    unread = [
        _SETTINGS.get(key, key) for key, value in project.items() if value and key not in _READ | _OUTPUTS
    ]
    unread += ["heights of ships and structures", "intervals between position checks"]
    text = f"Not used: the project's {', '.join(unread)}. The study's own settings apply."
    model.notes.append(Note("assumed", text))
    return model


def _waypoint(text: str, place: str, model: LegModel) -> str:
    """Legs share a waypoint where their ends agree to a millionth of a degree."""
    parts = re.sub(r"(?i)point|[()]", " ", text).split()
    if len(parts) != 2:
        raise InputError(f"{place} is '{text}'. Give longitude and latitude with a space between.")
    lon, lat = position(parts[0], parts[1], place)
    key = f"{lon:.6f} {lat:.6f}"
    model.waypoints.setdefault(key, (lon, lat))
    return key


def _directions(traffic: dict[str, Any], leg: dict[str, Any], name: str) -> Iterator[tuple[int, Any]]:
    """Each direction's tables, with its place in `Dirs`, which also numbers its lateral distribution."""
    labels = list(leg.get("Dirs") or traffic)
    if len(labels) > 2 or not set(traffic) <= set(labels):
        raise InputError(
            f"leg '{name}' has the directions {labels}, but ships for {list(traffic)}. Correct it."
        )
    return ((side, traffic[label]) for side, label in enumerate(labels) if label in traffic)


def _lateral(leg: dict[str, Any], side: int, is_back: bool, name: str) -> list[Component]:
    """OMRAT has one axis for both directions, positive to port of the drawn one."""

    def value(key: str) -> float:
        return number(leg.get(key), f"{key} of leg '{name}'")

    def share(key: str) -> float:
        return number(leg.get(key) or 0, f"{key} of leg '{name}'", least=0)

    d, sign = side + 1, 1 if is_back else -1
    parts = [
        Component("normal", weight, sign * value(f"mean{d}_{i}"), value(f"std{d}_{i}"))
        for i in (1, 2, 3)
        if (weight := share(f"weight{d}_{i}"))
    ]
    if weight := share(f"u_p{d}"):
        low, high = value(f"u_min{d}"), value(f"u_max{d}")
        parts.append(Component("uniform", weight, sign * (low + high) / 2, (high - low) / 2))
    return parts


def _ships(matrices: dict[str, Any], classes: _Classes, place: str) -> list[Ships]:
    found = []
    for row, cells in enumerate(matrices[_COUNTS]):
        for column, cell in enumerate(cells):
            where = f"in row {row + 1}, column {column + 1} of {place}"
            count = number(cell or 0, f"{_COUNTS} {where}", least=0)
            if count and _SCALING in matrices:
                count *= number(matrices[_SCALING][row][column], f"{_SCALING} {where}", least=0) / 100
            if not count:
                continue
            if (row, column) not in classes:
                raise InputError(f"the ships {where} are in none of the ship_categories. Add their class.")
            speed, beam, draught = (
                given(matrices[key][row][column], f"{key} {where}") if key in matrices else None
                for key in _SIZES
            )
            found.append(Ships(*classes[row, column], count, speed, beam, draught))
    return found


def _classes(project: dict[str, Any], notes: list[Note]) -> _Classes:
    """The ship type and length of each row and column of the traffic matrices."""
    names, intervals = (project["ship_categories"][key] for key in ("types", "length_intervals"))
    if _rows_are_lengths(project):
        notes.append(
            Note(
                "assumed",
                "The traffic tables do not fit the project's ship categories: beam grows down the rows, "
                "which are labelled as types. Rows are read as length classes of 25 m, and columns as "
                "IWRAP's ship types.",
            )
        )
        types = [*SHIP_TYPE_OF.values(), *["unknown"] * len(intervals)]
        return {
            (row, column): (ship_type, (row + 0.5) * CLASS_WIDTH_M)
            for row in range(len(names))
            for column, ship_type in enumerate(types)
        }
    types = [_ship_type(name) for name in names]
    if unknown := [name for name, ship_type in zip(names, types, strict=True) if ship_type == "unknown"]:
        notes.append(Note("assumed", f"These ship types are read as unknown: {some(unknown)}."))
    lengths = [_length_m(interval) for interval in intervals]
    return {(r, c): (kind, length) for r, kind in enumerate(types) for c, length in enumerate(lengths)}


def _ship_type(name: str) -> str:
    matches = (ours for ours, words in _TYPE_WORDS.items() if re.search(words, name, re.IGNORECASE))
    return SHIP_TYPE_OF.get(name) or next(matches, "unknown")


def _length_m(interval: dict[str, Any]) -> float:
    place = f"the length interval '{interval.get('label', '')}'"
    low = number(interval["min"], f"min of {place}", least=0)
    return (low + (given(interval["max"], f"max of {place}") or low + CLASS_WIDTH_M)) / 2


def _rows_are_lengths(project: dict[str, Any]) -> bool:
    """Whether the matrices lie the other way round, as in OMRAT's own Bornholm project."""
    cells = [
        (beam, row, column)
        for leg in project["traffic_data"].values()
        for matrices in leg.values()
        for row, beams in enumerate(matrices.get(_SIZES[1], ()))
        for column, cell in enumerate(beams)
        if (beam := given(cell, _SIZES[1])) and given(matrices[_COUNTS][row][column], _COUNTS)
    ]
    if len(cells) < _LEAST_CELLS or not np.ptp(cells, axis=0).all():
        return False
    _, with_row, with_column = np.asarray(np.corrcoef(cells, rowvar=False))[0]
    return bool(with_row > _CLEAR_CORRELATION and with_column < 1 - _CLEAR_CORRELATION)


def _read_shares(project: dict[str, Any], model: LegModel) -> None:
    leaving = defaultdict(list)
    for flow in model.flows:
        leaving[flow.start].append(flow)
    stated = {
        (f"{junction['point'][0]:.6f} {junction['point'][1]:.6f}", leg): shares
        for junction in (project.get("junctions") or {}).values()
        for leg, shares in junction.get("transitions", {}).items()
    }
    guessed = []
    for flow in model.flows:
        onward = [other for other in leaving[flow.end] if other.leg != flow.leg]
        place = f"a share at the junction after leg '{flow.name}'"
        weights = {leg: number(x, place, least=0) for leg, x in stated.get((flow.end, flow.leg), {}).items()}
        if not any(weights.values()):
            weights = {to.leg: math.exp(-_turn_deg(flow, to, model) / _TURN_SCALE_DEG) for to in onward}
            guessed += [flow.name] if len(onward) > 1 else []
        model.shares[flow.end, flow.leg] = {leg: x / sum(weights.values()) for leg, x in weights.items()}
    if guessed:
        text = f"The project does not say where ships go from {some(guessed)}. Most take the straightest leg."
        model.notes.append(Note("assumed", text))


def _turn_deg(arriving: Flow, leaving: Flow, model: LegModel) -> float:
    here, back, ahead = (model.waypoints[key] for key in (arriving.end, arriving.start, leaving.end))
    return float(abs((_WGS84.inv(*here, *ahead)[0] - _WGS84.inv(*here, *back)[0]) % 360 - 180))


def _shape(row: list[Any], what: str) -> shapely.Geometry:
    shape = shapely.from_wkt(str(row[2]), on_invalid="ignore")
    if not isinstance(shape, shapely.Polygon | shapely.MultiPolygon):
        raise InputError(f"{what} '{row[0]}' is not a polygon in WKT. Correct or remove it.")
    if not shape.is_empty:
        position(*shape.bounds[:2], f"{what} '{row[0]}'")
        position(*shape.bounds[2:], f"{what} '{row[0]}'")
    return shape
