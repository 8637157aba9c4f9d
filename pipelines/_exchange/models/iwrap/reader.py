"""Read an IWRAP Mk2 model. No schema is public; the meanings are those that docs/exchange.md states."""

import math
import re
from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import shapely
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from data_contracts import InputError, Note
from data_contracts.errors import suggest
from data_contracts.notes import counted
from pipelines._exchange.models.iwrap.classes import SHIP_TYPE_OF
from pipelines._exchange.models.iwrap.defaults import DISTRIBUTIONS, PARAMETERS
from pipelines._exchange.models.legs import Component, Flow, LegModel, Ships, some
from pipelines._exchange.models.values import given, number, position

_DIRECTIONS = (("first", "last"), ("last", "first"))
_UNREAD = {
    "traffic_areas": "area traffic",
    "routes": "routes",
    "tug_boats": "tugs",
    "ship_type_data": "own ship dimensions",
}
_FACTOR = re.compile(r"_rf$|^(aton|causation)_?reduction_?factor$", re.IGNORECASE)
_ROUNDING = 0.02


def read_iwrap(path: Path) -> LegModel:
    """The legs, traffic, turns, structures and depths of a model."""
    root = _parse(path)
    if _number(root, "seasons", default=0):
        raise InputError(
            "the model has seasons, which cannot be read. Save it with one traffic for the year."
        )
    by_guid = {guid: element for element in root.iter() if (guid := element.get("guid"))}
    model = LegModel()
    for waypoint in root.iterfind("waypoints/waypoint"):
        key = waypoint.get("guid", "")
        model.waypoints[key] = position(waypoint.get("longitude"), waypoint.get("latitude"), _name(waypoint))
        model.shares |= {(key, leg): shares for leg, shares in _shares(waypoint).items()}
    factor = _number(root, "trafficAdjustmentFactor", default=1, least=0)
    used = [*root.iterfind("waypoints/waypoint"), *root.iterfind("areas/area_polygon")]
    idle = []
    for leg in root.iterfind("legs/leg"):
        flows = [_flow(leg, start, end, by_guid, factor, used) for start, end in _DIRECTIONS]
        model.flows += filter(None, flows)
        if not any(flows):
            idle.append(leg.get("name", ""))
    if idle:
        model.notes.append(Note("noticed", f"Legs without ships are left out: {some(idle)}."))
    _read_areas(root, model)
    for name, (place, key, *_) in PARAMETERS.items():
        if (element := root.find(f"{place}[@{key}]")) is not None:
            model.parameters[name] = _number(element, key)
    model.notes += _unread(root, used) + _without_turns(model)
    return model


def _parse(path: Path) -> Element:
    try:
        root: Element = fromstring(path.read_bytes().lstrip(b" \t\r\n"), forbid_dtd=True)
    except DefusedXmlException as error:
        raise InputError("it has a DOCTYPE, which an IWRAP model has not. Remove it.") from error
    except (ParseError, ValueError, LookupError) as error:
        raise InputError(f"it is not well-formed XML ({error}). Save it again in IWRAP.") from error
    if root.tag != "riskmodel":
        raise InputError(f"it holds <{root.tag}>, not <riskmodel>. Give a model that IWRAP Mk2 has saved.")
    return root


def _name(element: Element) -> str:
    name = element.get("name") or element.get("guid")
    return f"{element.tag} '{name}'" if name else element.tag


def _number(
    element: Element, key: str, within: str = "", *, default: float | None = None, least: float = -math.inf
) -> float:
    return number(element.get(key, default), f"{key} of {_name(element)}{within}", least=least)


def _follow(leg: Element, key: str, tag: str, by_guid: dict[str, Element]) -> Element:
    target = by_guid.get(leg.get(key, ""))
    if target is None or target.tag != tag:
        raise InputError(f"{key} of {_name(leg)} names no {tag} in the file. Save the model again in IWRAP.")
    return target


def _flow(
    leg: Element, start: str, end: str, by_guid: dict[str, Element], factor: float, used: list[Element]
) -> Flow | None:
    key = f"traffic_distribution_{start}_to_{end}_guid"
    if leg.get(key) == "":
        return None
    traffic = _follow(leg, key, "traffic_distribution", by_guid)
    if not (ships := _ships(traffic, factor)):
        return None
    aspects = _follow(leg, f"man_aspects_{start}_to_{end}_guid", "manoeuvring_aspects_leg", by_guid)
    used += [aspects, *traffic.iter()]
    ends = (
        _follow(leg, f"{which}_waypoint_guid", "waypoint", by_guid).attrib["guid"] for which in (start, end)
    )
    guid = leg.get("guid", "")
    return Flow(
        guid, leg.get("name") or guid, next(ends), next(ends), _lateral(aspects, f" on {_name(leg)}"), ships
    )


def _ships(traffic: Element, factor: float) -> list[Ships]:
    if traffic.get("dont_use") == "true":
        return []
    factor *= _number(traffic, "adjustment_factor", default=1, least=0)
    found = []
    for kind in traffic.iterfind("shiptypes/shiptype"):
        name, within = kind.get("name", ""), f" in {_name(traffic)}"
        adjustment = factor * _number(kind, "freq_adjustment", within, default=1, least=0)
        within = f" of '{name}'{within}"
        for category in kind.iterfind("categories/category"):
            if not (count := adjustment * _number(category, "freq", within, least=0)):
                continue
            if name not in SHIP_TYPE_OF:
                raise InputError(
                    f"{_name(traffic)} has the ship type '{name}'. {suggest(name, SHIP_TYPE_OF)}"
                )
            speed, beam, draught = (
                given(category.get(key), f"{key} of {_name(category)}{within}")
                for key in ("speed", "width", "draught")
            )
            found.append(Ships(SHIP_TYPE_OF[name], _length_m(category, within), count, speed, beam, draught))
    return found


def _length_m(category: Element, within: str) -> float:
    if not (edges := re.fullmatch(r"\s*(\d+)\s*-\s*(\d*)\s*", category.get("name", ""))):
        raise InputError(f"{_name(category)}{within} is not a length class. Name it like 100-125.")
    return (int(edges[1]) + int(edges[2] or int(edges[1]) + 25)) / 2


def _lateral(aspects: Element, within: str) -> list[Component]:
    """Offsets are to starboard of each direction's own heading, as ours are."""
    parts = []
    for mixture in aspects.iterfind("mixed_dist"):
        if _number(mixture, "scale", within, default=1) != 1:
            raise InputError(
                f"mixed_dist{within} has a scale other than 1, whose meaning is unknown. Reset it."
            )
        for item in mixture.iterfind("mixed_dist_item"):
            if not (weight := _number(item, "weight", within, least=0)):
                continue
            kind = item.get("type", "")
            if kind not in DISTRIBUTIONS or item.get("combi", DISTRIBUTIONS[kind]) != DISTRIBUTIONS[kind]:
                known = " and ".join(name + combi for name, combi in DISTRIBUTIONS.items())
                raise InputError(
                    f"the lateral distribution '{kind}{item.get('combi', '')}'{within} cannot be read. "
                    f"Fit it in IWRAP with {known}."
                )
            a, b = _number(item, "param_0", within), _number(item, "param_1", within)
            parts.append(
                Component("normal", weight, a, b)
                if kind == "Normal"
                else Component("uniform", weight, (a + b) / 2, (b - a) / 2)
            )
    return parts


def _shares(waypoint: Element) -> dict[str, dict[str, float]]:
    """Manual rows have their fraction, and automatic rows share the rest equally."""
    manual: dict[str, dict[str, float]] = defaultdict(dict)
    automatic: dict[str, list[str]] = defaultdict(list)
    for row in waypoint.iterfind("leg_leg_distributions/leg_leg_distribution"):
        arriving, leaving = row.get("from_leg_uid", ""), row.get("to_leg_uid", "")
        if row.get("method") == "AUTOMATIC":
            automatic[arriving].append(leaving)
        else:
            manual[arriving][leaving] = _number(row, "fraction", f" at {_name(waypoint)}", least=0)
    if any(sum(shares.values()) > 1 + _ROUNDING for shares in manual.values()):
        raise InputError(
            f"the fractions from one leg at {_name(waypoint)} add up to more than 1. Correct them."
        )
    for arriving, legs in automatic.items():
        manual[arriving] |= dict.fromkeys(legs, max(0, 1 - sum(manual[arriving].values())) / len(legs))
    return manual


def _read_areas(root: Element, model: LegModel) -> None:
    spans, lines = 0, []
    for index, area in enumerate(root.iterfind("areas/area_polygon"), 1):
        name = area.get("name") or f"area-{index}"
        ring = [
            position(item.get("lon"), item.get("lat"), _name(area)) for item in area.iterfind("polygon/item")
        ]
        if area.get("is_line") == "true" or len(ring) < 3:
            lines.append(name)
        elif area.get("type") == "0":
            model.depths.append((_number(area, "depth"), shapely.Polygon(ring)))
        elif area.get("type") != "1":
            raise InputError(f"{_name(area)} has type '{area.get('type')}'. Use 0 (depth) or 1 (structure).")
        elif area.get("structure_type") == "Bridge":
            spans += 1
        else:
            model.structures.append((name, shapely.Polygon(ring)))
    # A bridge's line is drawn again as one polygon a span.
    if spans := spans or sum(len(line) - 1 for line in root.iterfind("bridges/bridge/bridge_polyline")):
        text = f"Left out: {counted(spans, 'bridge span')}. Ships pass under them, whatever their height."
        model.notes.append(Note("assumed", text))
    if lines:
        text = f"Areas that are lines, not polygons, are left out: {some(lines)}. Draw them as polygons."
        model.notes.append(Note("assumed", text))


def _unread(root: Element, used: list[Element]) -> list[Note]:
    unread = [what for tag, what in _UNREAD.items() if root.find(f"{tag}/*") is not None]
    factors = {
        key
        for element in used
        for key, value in element.items()
        if _FACTOR.search(key) and number(value, f"{key} of {_name(element)}") not in (0, 1)
    }
    unread += [f"local reduction factors ({', '.join(sorted(factors))})"] if factors else []
    if any(element.get("only_uniform") == "true" or element.get("limit_width") == "true" for element in used):
        unread.append("limits on lateral distributions (only_uniform, limit_width)")
    unread += ["leg widths and extensions", "causation factors", "drift settings"]
    return [Note("assumed", f"Not used: the model's {', '.join(unread)}. The study's own settings apply.")]


def _without_turns(model: LegModel) -> list[Note]:
    leaving = defaultdict(set)
    for flow in model.flows:
        leaving[flow.start].add(flow.leg)
    names = [
        flow.name
        for flow in model.flows
        if leaving[flow.end] - {flow.leg} and (flow.end, flow.leg) not in model.shares
    ]
    text = f"The model does not say where ships go from {some(names)}, so none turns there or misses a turn."
    return [Note("assumed", text)] if names else []
