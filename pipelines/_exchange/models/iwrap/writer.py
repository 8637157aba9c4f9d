"""Write a traffic image as an IWRAP Mk2 model, in the layout of one that IWRAP has saved."""

import math
import re
import uuid
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import permutations
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import polars as pl
import shapely

from data_contracts import InputError, TrafficImage
from data_contracts.geometry import angle_between, link_axes
from pipelines._exchange.content import Content
from pipelines._exchange.geometry import outlines
from pipelines._exchange.models.iwrap import defaults
from pipelines._exchange.models.iwrap.classes import CLASS_WIDTH_M, IWRAP_TYPE_OF, LONGEST_M, SHIP_TYPE_OF
from pipelines._exchange.models.iwrap.cuts import cut_links
from pipelines._exchange.models.iwrap.losses import losses

_NOT_IN_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_DIRECTIONS = ("first_to_last", "last_to_first")
# IWRAP drops the ships that lie outside a leg's width.
_SIGMAS_IN_WIDTH = 6
_STRAIGHT_RAD = math.radians(1)
_Row = dict[str, Any]


@dataclass
class _Leg:
    """Its links: the first from `first` to `last`, and the one back if there is one."""

    first: int
    last: int
    links: list[int]

    @property
    def name(self) -> str:
        return "LINK_" + "_".join(map(str, self.links))

    def link_into(self, waypoint: int) -> int | None:
        return self.links[0] if waypoint == self.last else (*self.links, None)[1]

    def link_out_of(self, waypoint: int) -> int | None:
        return self.link_into(self.first + self.last - waypoint)


def write_iwrap(content: Content, path: Path, *, cut: bool = False) -> list[str]:
    """Write the model, and return what it could not hold."""
    if not content.image.links["ships_per_year"].sum():
        raise InputError(
            "The image has no ships on links, and IWRAP's model holds no grid. Use another format."
        )
    image = cut_links(content.image) if cut else content.image
    root = Element(
        "riskmodel", _texts(name=content.name, guid=_guid("model", content.name), **defaults.MODEL)
    )
    parts = {tag: SubElement(root, tag) for tag in defaults.SECTIONS}
    legs, classes = _legs(image), _classes(image.link_traffic)
    turns = {(a, b): ships for a, b, ships in image.turns["from_link", "to_link", "ships_per_year"].rows()}
    turning = _add_waypoints(parts["waypoints"], image, legs, turns)
    traffic, laws, bending = _by_link(classes), _by_link(image.lateral), _bending(image, turns)
    for leg in legs:
        _add_leg(parts, leg, traffic, laws, bending)
    _add_areas(parts["areas"], content)
    for path_in_model, attributes in defaults.SETTINGS.items():
        section, _, child = path_in_model.partition("/")
        (SubElement(parts[section], child) if child else parts[section]).attrib |= _texts(**attributes)
    for name, (place, *keys) in defaults.PARAMETERS.items():
        if name in content.parameters:
            root.findall(place)[0].attrib |= _texts(**dict.fromkeys(keys, content.parameters[name]))
    indent(root, " ")
    with path.open("wb") as file:
        ElementTree(root).write(file, encoding="UTF-8", xml_declaration=True)
    one_way = sum(len(leg.links) == 1 for leg in legs)
    return losses(replace(content, image=image), classes, turning, one_way, "" if cut else " See --cut.")


def _guid(*what: object) -> str:
    """The same for the same thing, so that two exports can be compared."""
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, ascii(what))}}}"


def _texts(**attributes: object) -> dict[str, str]:
    def text(value: object) -> str:
        if isinstance(value, bool):
            return str(value).lower()
        return f"{value + 0:.12g}" if isinstance(value, float) else _NOT_IN_XML.sub("?", str(value))

    return {key: text(value) for key, value in attributes.items()}


def _add(parent: Element, tag: str, /, **attributes: object) -> Element:
    return SubElement(parent, tag, _texts(**attributes))


def _by_link(table: pl.DataFrame) -> dict[int, list[_Row]]:
    return defaultdict(list, table.rows_by_key("link_id", named=True))


def _legs(image: TrafficImage) -> list[_Leg]:
    """Opposite links between two waypoints share a leg, so that IWRAP counts their head-on meetings."""
    legs = []
    unpaired: dict[tuple[int, int], list[_Leg]] = defaultdict(list)
    for link, start, end in image.links.sort("link_id")["link_id", "from_waypoint", "to_waypoint"].rows():
        if unpaired[end, start]:
            unpaired[end, start].pop(0).links.append(link)
        else:
            legs.append(_Leg(start, end, [link]))
            unpaired[start, end].append(legs[-1])
    return legs


def _classes(link_traffic: pl.DataFrame) -> pl.DataFrame:
    """Ships by IWRAP's type and length. `freq` is whole, and `adjustment` restores each type's total."""
    count = pl.col("ships_per_year")

    def mean(name: str) -> pl.Expr:
        known = count.filter(pl.col(name).is_not_null()).sum()
        return ((pl.col(name) * count).sum() / known).fill_nan(0)  # Zero is IWRAP's "not given".

    return (
        link_traffic.filter(count > 0)
        .group_by(
            "link_id",
            type=pl.col("ship_type").replace_strict(IWRAP_TYPE_OF),
            from_m=(pl.col("length_m").clip(0, LONGEST_M - 1) // CLASS_WIDTH_M * CLASS_WIDTH_M).cast(
                pl.Int64
            ),
        )
        .agg(
            count.sum(),
            mean("beam_m"),
            mean("draught_m"),
            speed_kn=count.sum() / (count / pl.col("speed_kn")).sum(),
        )
        .sort("link_id", "type", "from_m")
        .with_columns(freq=count.round().clip(1).cast(pl.Int64))
        .with_columns(adjustment=(count.sum() / pl.sum("freq")).over("link_id", "type"))
    )


def _add_waypoints(
    parent: Element, image: TrafficImage, legs: list[_Leg], turns: dict[tuple[int, int], float]
) -> dict[int, float]:
    """Write each waypoint with its turning shares. Returns, by link, the ships whose turns were written."""
    meeting = defaultdict(list)
    for leg in legs:
        meeting[leg.first].append(leg)
        meeting[leg.last].append(leg)
    turning: dict[int, float] = defaultdict(float)
    for key, lon, lat in image.waypoints.sort("waypoint_id")["waypoint_id", "lon", "lat"].rows():
        if not meeting[key]:
            continue
        names = {"guid": _guid("waypoint", key), "name": f"WAYPOINT_{key}"}
        waypoint = _add(parent, "waypoint", **names, latitude=lat, longitude=lon, **defaults.WAYPOINT)
        rows = _add(waypoint, "leg_leg_distributions")
        pairs = [(a, b, a.link_into(key), b.link_out_of(key)) for a, b in permutations(meeting[key], 2)]
        for _, _, arriving, leaving in pairs:
            if arriving is not None and leaving is not None:
                turning[arriving] += turns.get((arriving, leaving), 0)
        for a, b, arriving, leaving in pairs:
            if arriving is None:  # No ship comes this way, but a leg's shares are to add up to one.
                fraction = 1 / (len(meeting[key]) - 1)
            else:
                ships = 0 if leaving is None else turns.get((arriving, leaving), 0)
                fraction = ships and ships / turning[arriving]
            _add(
                rows,
                "leg_leg_distribution",
                guid=_guid("turn", key, a.name, b.name),
                name=f"{a.name} to {b.name}",
                from_leg_uid=_guid("leg", a.name),
                to_leg_uid=_guid("leg", b.name),
                fraction=fraction,
                method="MANUAL",
                season=-1,
            )
    return turning


def _bending(image: TrafficImage, turns: dict[tuple[int, int], float]) -> set[int]:
    """The links after which some ships change course."""
    course = {link: axis.bearing_rad for link, axis in link_axes(image).items()}
    return {
        a
        for (a, b), ships in turns.items()
        if ships and abs(angle_between(course[a], course[b])) > _STRAIGHT_RAD
    }


def _add_leg(
    parts: dict[str, Element],
    leg: _Leg,
    traffic: dict[int, list[_Row]],
    laws: dict[int, list[_Row]],
    bending: set[int],
) -> None:
    guids: dict[str, object] = {}
    reach_m = 0.0
    for direction, link in zip(_DIRECTIONS, (*leg.links, None), strict=False):
        name = f"{leg.name}_{direction}"
        guids[f"traffic_distribution_{direction}_guid"] = guid = _guid("traffic", name)
        _add_traffic(parts["traffic_distributions"], guid, name, [] if link is None else traffic[link])
        guids[f"man_aspects_{direction}_guid"] = guid = _guid("aspects", name)
        # A direction without ships borrows the other's law, so that it has a valid one.
        law = laws[leg.links[0] if link is None else link]
        reach_m = max(reach_m, _add_law(parts["manoeuvring_aspects_legs"], guid, name, law))
    for end, waypoint in (("first", leg.first), ("last", leg.last)):
        guids[f"{end}_waypoint_guid"] = _guid("waypoint", waypoint)
        # Where no ship turns, as at the edge of the area, none can miss a turn.
        guids[f"max_extension_{end}"] = defaults.EXTENSION_M if leg.link_into(waypoint) in bending else 0
    width_m = 100 * math.ceil(2 * reach_m / 100)
    element = _add(
        parts["legs"],
        "leg",
        guid=_guid("leg", leg.name),
        name=leg.name,
        inbound_waypoint_guid=guids["first_waypoint_guid"],
        max_width=width_m,
        max_width_powered=width_m,
        **guids,
        **defaults.LEG,
    )
    _add(element, "tags")


def _add_traffic(parent: Element, guid: str, name: str, classes: list[_Row]) -> None:
    types = _add(_add(parent, "traffic_distribution", guid=guid, name=name, **defaults.TRAFFIC), "shiptypes")
    for type_name in SHIP_TYPE_OF:
        own = [row for row in classes if row["type"] == type_name]
        adjustment = own[0]["adjustment"] if own else 1
        kind = _add(types, "shiptype", name=type_name, freq_adjustment=adjustment, **defaults.SHIP_TYPE)
        categories = _add(kind, "categories")
        for row in own:
            _add(
                categories,
                "category",
                name=f"{row['from_m']}-{row['from_m'] + CLASS_WIDTH_M}",
                freq=row["freq"],
                speed=row["speed_kn"],
                draught=row["draught_m"],
                width=row["beam_m"],
                **defaults.CATEGORY,
            )


def _add_law(parent: Element, guid: str, name: str, law: list[_Row]) -> float:
    """Write the law at mid-link, and return how far from the leg it reaches.

    IWRAP's offsets are to starboard of each direction's own heading, as ours are, so no sign changes.
    """
    aspects = _add(parent, "manoeuvring_aspects_leg", guid=guid, name=name, **defaults.ASPECTS)
    mixture, reach_m = _add(aspects, "mixed_dist", scale=1), 0.0
    for part in law:
        centre, spread = ((part[f"{of}_from_m"] + part[f"{of}_to_m"]) / 2 for of in ("centre", "spread"))
        if part["kind"] == "normal":
            kind, a, b, half_width = "Normal", centre, spread, _SIGMAS_IN_WIDTH * spread
        else:
            kind, a, b, half_width = "Uniform", centre - spread, centre + spread, spread
        combi = defaults.LAWS[kind]
        _add(mixture, "mixed_dist_item", type=kind, combi=combi, param_0=a, param_1=b, weight=part["weight"])
        reach_m = max(reach_m, abs(centre) + half_width)
    return reach_m


def _add_areas(parent: Element, content: Content) -> None:
    areas: list[tuple[str, shapely.Geometry, _Row]] = []
    if content.depths is not None:
        for number, (depth, wkt) in enumerate(content.depths["depth_m", "wkt"].rows(), 1):
            areas.append(
                (f"depth_{number}", shapely.from_wkt(wkt), {"type": 0, "depth": depth, "structure_type": ""})
            )
    if content.structures is not None:
        shapes = outlines(content.structures, content.image.area)
        solid = {"type": 1, "depth": -1, "structure_type": "Other"}
        areas += [
            (name, shape, solid)
            for name, shape in zip(content.structures["structure_id"], shapes, strict=True)
        ]
    for index, (name, shape, kind) in enumerate(areas):
        for piece, polygon in enumerate(_without_holes(shape)):
            area = _add(
                parent, "area_polygon", guid=_guid("area", index, piece), name=name, **kind, **defaults.AREA
            )
            ring = _add(area, "polygon")
            for corner, (lon, lat) in enumerate(shapely.get_coordinates(polygon)[:-1].tolist()):
                _add(ring, "item", guid=_guid("corner", index, piece, corner), lat=lat, lon=lon)


def _without_holes(shape: shapely.Geometry) -> Iterator[shapely.Polygon]:
    """An IWRAP area is one ring, so a polygon is cut in two through each hole."""
    for polygon in shapely.get_parts(shape):
        if not isinstance(polygon, shapely.Polygon) or polygon.is_empty:
            continue
        if not polygon.interiors:
            yield polygon
            continue
        west, south, east, north = polygon.bounds
        cut = shapely.Polygon(polygon.interiors[0]).representative_point().x
        for left, right in ((west, cut), (cut, east)):
            yield from _without_holes(polygon & shapely.box(left, south, right, north))
