"""Write a traffic image as an OMRAT project, after the format's description in OMRAT's manual."""

import json
import math
from collections import defaultdict
from itertools import combinations
from pathlib import Path
from typing import Any

import pyproj
import shapely

from pipelines._exchange.content import Content
from pipelines._exchange.geometry import outlines
from pipelines._exchange.models.categories import categories
from pipelines._exchange.models.iwrap.classes import CLASS_WIDTH_M, LONGEST_M, SHIP_TYPE_OF
from pipelines._exchange.models.iwrap.defaults import default_parameters
from pipelines._exchange.models.layout import Leg, LegLayout, lay_out
from pipelines._exchange.models.legs import Component
from pipelines._exchange.models.losses import losses

_Json = dict[str, Any]
_TYPES = list(SHIP_TYPE_OF)
_FERRIES = ("Ro-Ro cargo ship", "Passenger ship")
_COMPASS = ("North going", "East going", "South going", "West going")
# Each of OMRAT's tables of ships, with its column of `categories`. A height of 0 is one that is not known.
_MATRICES = {
    "Frequency (ships/year)": "ships_per_year",
    "Speed (knots)": "speed_kn",
    "Draught (meters)": "draught_m",
    "Ship heights (meters)": None,
    "Ship Beam (meters)": "beam_m",
}
_MOST_COMPONENTS = {"normal": 3, "uniform": 1}
_WGS84 = pyproj.Geod(ellps="WGS84")


def write_omrat(content: Content, path: Path, *, cut: bool = False) -> list[str]:
    """Write the project, and return what it could not hold."""
    layout = lay_out(content.image, cut=cut)
    longest_ship_m = max(layout.image.link_traffic["length_m"])
    edges_m = range(0, max(LONGEST_M, int(longest_ship_m) + 1), CLASS_WIDTH_M)
    longest_m = edges_m[-1] + CLASS_WIDTH_M
    ships = categories(layout.image.link_traffic, longest_m).rows_by_key("link_id", named=True)
    parameters = default_parameters() | dict(content.parameters)
    keys = {leg.name: str(number) for number, leg in enumerate(layout.legs, 1)}
    segments = {
        keys[leg.name]: _segment(layout, leg, keys[leg.name], parameters["position_check_s"])
        for leg in layout.legs
    }
    traffic = {
        key: {
            label: _matrices(ships.get(link, []), len(edges_m))
            for label, link in zip(segments[key]["Dirs"], (*leg.links, None), strict=False)
        }
        for key, leg in zip(segments, layout.legs, strict=True)
    }
    intervals = [
        {"min": float(low), "max": float(low + CLASS_WIDTH_M), "label": f"{low} - {low + CLASS_WIDTH_M}"}
        for low in edges_m
    ]
    project = {
        "pc": _causation(parameters),
        "drift": _drift(parameters),
        "traffic_data": traffic,
        "segment_data": segments,
        "depths": _depths(content),
        "objects": _objects(content),
        "ship_categories": {"types": _TYPES, "length_intervals": intervals, "selection_mode": "manual"},
        "junctions": _junctions(layout, keys),
    }
    # Only ASCII, since OMRAT reads a project in the code page of the machine that it runs on.
    path.write_text(json.dumps(project, allow_nan=False, separators=(",", ":")), encoding="ascii")
    own = [
        "fractions of a per cent in the weight of a uniform component, which OMRAT holds as a whole number."
    ]
    if rich := sum(len(_fewer(parts)) < len(parts) for parts in layout.lateral.values()):
        own.append(
            f"more than three normal components and one uniform, on {rich} of the links. The nearest are "
            "merged, with their mean and variance kept."
        )
    return losses(content, layout, "OMRAT", longest_m, own, is_cut=cut)


def _point(layout: LegLayout, waypoint: int) -> list[float]:
    """OMRAT joins legs whose ends agree to six decimals."""
    return [round(degrees, 6) for degrees in layout.positions[waypoint]]


def _segment(layout: LegLayout, leg: Leg, key: str, position_check_s: float) -> _Json:
    """The first direction is the drawn one. `dist1` and `dist2` stay empty, as in a leg typed in OMRAT."""
    start, end = _point(layout, leg.first), _point(layout, leg.last)
    bearing_deg, _, length_m = _WGS84.inv(start[0], start[1], end[0], end[1])
    quarter = round(bearing_deg / 90) % 4
    route = layout.route_names.get(leg.links[0]) or layout.route_names.get(leg.links[-1])
    segment = {
        "Start_Point": "{:.6f} {:.6f}".format(*start),
        "End_Point": "{:.6f} {:.6f}".format(*end),
        "Dirs": [_COMPASS[quarter], _COMPASS[quarter - 2]],
        "Width": layout.width_m(leg),
        "line_length": length_m,
        "bearing": bearing_deg % 360,
        "Route_Id": 1,
        "Segment_Id": key,
        "Leg_name": f"{route} ({leg.name})" if route else leg.name,
    }
    # A direction without ships borrows the other's distribution, so that it has a valid one.
    for side, link, waypoint in ((1, leg.links[0], leg.last), (2, leg.links[-1], leg.first)):
        segment |= _lateral(layout.lateral[link], side)
        segment[f"ai{side}"] = position_check_s if layout.can_miss_turn(leg, waypoint) else 0.0
        segment[f"dist{side}"] = []
    return segment


def _lateral(components: list[Component], side: int) -> _Json:
    """OMRAT has one axis for both directions, positive to port of the drawn one. Weights are per cent."""
    sign, components = -1 if side == 1 else 1, _fewer(components)
    normals = [part for part in components if part.kind == "normal" and part.weight]
    uniform = next((part for part in components if part.kind == "uniform"), Component("uniform", 0, 0, 0))
    percent = min(max(round(100 * uniform.weight), int(uniform.weight > 0)), 99 if normals else 100)
    keys: _Json = {
        f"u_min{side}": sign * uniform.centre_m - uniform.spread_m,
        f"u_max{side}": sign * uniform.centre_m + uniform.spread_m,
        f"u_p{side}": percent,
    }
    scale = (100 - percent) / (sum(part.weight for part in normals) or 1)
    for number, part in enumerate([*normals, *[Component("normal", 0, 0, 0)] * 3][:3], 1):
        keys[f"mean{side}_{number}"] = sign * part.centre_m
        keys[f"std{side}_{number}"] = part.spread_m
        keys[f"weight{side}_{number}"] = scale * part.weight
    return keys


def _fewer(components: list[Component]) -> list[Component]:
    """No more components than OMRAT holds. Those whose merging moves the fewest ships go first."""

    def moved(pair: tuple[Component, Component]) -> float:
        a, b = pair
        return min(a.weight, b.weight) * math.hypot(a.centre_m - b.centre_m, a.spread_m - b.spread_m)

    kept = []
    for kind, most in _MOST_COMPONENTS.items():
        parts = [part for part in components if part.kind == kind]
        while len(parts) > most:
            a, b = min(combinations(parts, 2), key=moved)
            parts.remove(a)
            parts[parts.index(b)] = _merged(a, b)
        kept += parts
    return kept


def _merged(a: Component, b: Component) -> Component:
    """One component with the mean and variance of two. A uniform one's variance is a third of spread²."""
    if not (weight := a.weight + b.weight):
        return a
    centre_m, factor = (
        (a.weight * a.centre_m + b.weight * b.centre_m) / weight,
        3 if a.kind == "uniform" else 1,
    )
    square = sum(
        part.weight * (part.spread_m**2 + factor * (part.centre_m - centre_m) ** 2) for part in (a, b)
    )
    return Component(a.kind, weight, centre_m, math.sqrt(square / weight))


def _matrices(ships: list[_Json], columns: int) -> _Json:
    """Rows are ship types, and columns length classes."""
    matrices: _Json = {name: [[0] * columns for _ in _TYPES] for name in _MATRICES}
    for row in ships:
        for name, column in _MATRICES.items():
            if column:
                matrices[name][_TYPES.index(row["type"])][row["from_m"] // CLASS_WIDTH_M] = row[column]
    return matrices


def _junctions(layout: LegLayout, keys: dict[str, str]) -> _Json:
    """As the user's own, which OMRAT does not replace with its guess from the angles."""
    junctions = {}
    for waypoint, legs in layout.legs_at.items():
        if len(legs) > 1:
            transitions: dict[str, dict[str, float]] = defaultdict(dict)
            for arriving, leaving, fraction in layout.shares(waypoint):
                if fraction:
                    transitions[keys[arriving.name]][keys[leaving.name]] = fraction
            point = _point(layout, waypoint)
            junctions["j_{:.6f}_{:.6f}".format(*point)] = {
                "point": point,
                "legs": {keys[leg.name]: "start" if leg.first == waypoint else "end" for leg in legs},
                "transitions": transitions,
                "source": "user",
            }
    return junctions


def _depths(content: Content) -> list[list[str]]:
    rows = [] if content.depths is None else content.depths["depth_m", "wkt"].rows()
    return [[str(number), str(depth_m), wkt] for number, (depth_m, wkt) in enumerate(rows, 1)]


def _objects(content: Content) -> list[list[str]]:
    """With a height of 0, so that no ship passes under one."""
    if content.structures is None:
        return []
    shapes = shapely.to_wkt(outlines(content.structures, content.image.area), rounding_precision=9)
    return [[name, "0", wkt] for name, wkt in zip(content.structures["structure_id"], shapes, strict=True)]


def _causation(parameters: dict[str, float]) -> _Json:
    factors = {
        name.replace("_", ""): parameters[f"{name}_causation"]
        for name in ("head_on", "overtaking", "crossing", "bend", "grounding", "allision")
    }
    factors |= {f"{name}_cat1": factors[name] for name in ("grounding", "allision")}
    factors |= dict.fromkeys(
        ("passenger_reduction", "fast_ferry_reduction"), parameters["passenger_reduction"]
    )
    # OMRAT requires `p_pc` and `d_pc`, and ignores them.
    return {"p_pc": factors["grounding"], "d_pc": 1.0, **factors}


def _drift(parameters: dict[str, float]) -> _Json:
    """`drift_p` and `anchor_d` must be whole numbers, so the blackout rates stand with the ship types."""
    mean_h, sd_h = parameters["repair_mean_h"], parameters["repair_sd_h"]
    log_variance = math.log1p((sd_h / mean_h) ** 2)
    repair = {"std": math.sqrt(log_variance), "loc": 0.0, "scale": mean_h * math.exp(-log_variance / 2)}
    return {
        "drift_p": 1,
        "blackout_by_ship_type": {
            str(row): parameters["ferry_blackouts_per_year" if name in _FERRIES else "blackouts_per_year"]
            for row, name in enumerate(_TYPES)
        },
        "anchor_p": parameters["anchor_holds"],
        "anchor_d": round(parameters["anchor_depth_draughts"]),
        "speed": parameters["drift_speed_kn"],
        "rose": {str(angle): 1 / 8 for angle in range(0, 360, 45)},
        "repair": {"func": "", "use_lognormal": True, **repair},
    }
