"""Write a traffic image as an IWRAP Mk2 model, in the layout of one that IWRAP has saved."""

import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import polars as pl
import shapely

from pipelines._exchange.content import Content
from pipelines._exchange.geometry import outlines
from pipelines._exchange.models.categories import categories
from pipelines._exchange.models.iwrap import defaults
from pipelines._exchange.models.iwrap.classes import CLASS_WIDTH_M, LONGEST_M, SHIP_TYPE_OF
from pipelines._exchange.models.layout import Leg, LegLayout, lay_out
from pipelines._exchange.models.legs import Component
from pipelines._exchange.models.losses import LEAST_SHIPS, losses

_NOT_IN_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")
_DIRECTIONS = ("first_to_last", "last_to_first")
_Row = dict[str, Any]


def write_iwrap(content: Content, path: Path, *, cut: bool = False) -> list[str]:
    """Write the model, and return what it could not hold."""
    layout = lay_out(content.image, cut=cut)
    root = Element(
        "riskmodel", _texts(name=content.name, guid=_guid("model", content.name), **defaults.MODEL)
    )
    parts = {tag: SubElement(root, tag) for tag in defaults.SECTIONS}
    classes = _in_whole_ships(categories(layout.image.link_traffic, LONGEST_M))
    _add_waypoints(parts["waypoints"], layout)
    traffic = classes.rows_by_key("link_id", named=True)
    for leg in layout.legs:
        _add_leg(parts, layout, leg, traffic)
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
    return losses(content, layout, "IWRAP", LONGEST_M, list(_rounding(classes)), is_cut=cut)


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


def _in_whole_ships(classes: pl.DataFrame) -> pl.DataFrame:
    """`freq` is whole, and `adjustment` restores each type's total."""
    count = pl.col("ships_per_year")
    return classes.with_columns(freq=count.round().clip(1).cast(pl.Int64)).with_columns(
        adjustment=(count.sum() / pl.sum("freq")).over("link_id", "type")
    )


def _rounding(classes: pl.DataFrame) -> Iterator[str]:
    error = (pl.col("freq") * pl.col("adjustment") - pl.col("ships_per_year")).abs().max()
    if (ships := classes.select(error).item()) > LEAST_SHIPS:
        yield (
            f"fractions of a ship within a type: a length class is off by up to {ships:.2g} ships a year. "
            "The totals of links and types are exact."
        )


def _add_waypoints(parent: Element, layout: LegLayout) -> None:
    for key in layout.legs_at:
        lon, lat = layout.positions[key]
        names = {"guid": _guid("waypoint", key), "name": f"WAYPOINT_{key}"}
        waypoint = _add(parent, "waypoint", **names, latitude=lat, longitude=lon, **defaults.WAYPOINT)
        rows = _add(waypoint, "leg_leg_distributions")
        for a, b, fraction in layout.shares(key):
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


def _add_leg(parts: dict[str, Element], layout: LegLayout, leg: Leg, traffic: dict[Any, list[_Row]]) -> None:
    guids: dict[str, object] = {}
    for direction, link in zip(_DIRECTIONS, (*leg.links, None), strict=False):
        name = f"{leg.name}_{direction}"
        title = f"{name} ({layout.route_names[link]})" if link in layout.route_names else name
        guids[f"traffic_distribution_{direction}_guid"] = guid = _guid("traffic", name)
        _add_traffic(parts["traffic_distributions"], guid, title, traffic.get(link, []))
        guids[f"man_aspects_{direction}_guid"] = guid = _guid("aspects", name)
        # A direction without ships borrows the other's distribution, so that it has a valid one.
        components = layout.lateral[leg.links[0] if link is None else link]
        _add_lateral(parts["manoeuvring_aspects_legs"], guid, name, components)
    for end, waypoint in (("first", leg.first), ("last", leg.last)):
        guids[f"{end}_waypoint_guid"] = _guid("waypoint", waypoint)
        guids[f"max_extension_{end}"] = defaults.EXTENSION_M if layout.can_miss_turn(leg, waypoint) else 0
    width_m = layout.width_m(leg)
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
        lengths = _add(kind, "categories")
        for row in own:
            _add(
                lengths,
                "category",
                name=f"{row['from_m']}-{row['from_m'] + CLASS_WIDTH_M}",
                freq=row["freq"],
                speed=row["speed_kn"],
                draught=row["draught_m"],
                width=row["beam_m"],
                **defaults.CATEGORY,
            )


def _add_lateral(parent: Element, guid: str, name: str, components: list[Component]) -> None:
    """IWRAP's offsets are to starboard of each direction's own heading, as ours are, so no sign changes."""
    aspects = _add(parent, "manoeuvring_aspects_leg", guid=guid, name=name, **defaults.ASPECTS)
    mixture = _add(aspects, "mixed_dist", scale=1)
    for ours, weight, centre, spread in components:
        kind = ours.capitalize()
        a, b = (centre, spread) if kind == "Normal" else (centre - spread, centre + spread)
        combi = defaults.DISTRIBUTIONS[kind]
        _add(mixture, "mixed_dist_item", type=kind, combi=combi, param_0=a, param_1=b, weight=weight)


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
        # At the middle one, since depths traced from a grid have thousands of holes.
        holes = sorted(polygon.interiors, key=lambda ring: ring.bounds)
        cut = shapely.Polygon(holes[len(holes) // 2]).representative_point().x
        for left, right in ((west, cut), (cut, east)):
            yield from _without_holes(polygon & shapely.box(left, south, right, north))
