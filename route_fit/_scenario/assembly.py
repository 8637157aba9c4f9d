"""From the observed image to a scenario's: growth, rerouting and service traffic, in that order."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import polars as pl
import shapely

from data_contracts import Area, InputError, Note, TrafficImage
from data_contracts.errors import suggest
from data_contracts.scenario import Outlines
from data_contracts.shapes import cut_to_surroundings, polygons_of, shapes_to_metres
from route_fit._scenario.balance import Balance
from route_fit._scenario.cautions import anchorages_in_the_way, blind_spots, structures_ashore
from route_fit._scenario.chart import Chart
from route_fit._scenario.distances import existing_farms, measure
from route_fit._scenario.grid import clear_grid
from route_fit._scenario.growth import Growth, grow
from route_fit._scenario.keys import DetourKeys, GrowthKeys, ScenarioKeys, ServiceKeys
from route_fit._scenario.off_route import NOT_CLEAR_SHARE
from route_fit._scenario.outlines import Outline, farm_outlines, in_metres
from route_fit._scenario.rerouting import no_detours, reroute_links
from route_fit._scenario.rerouting.orders import Order
from route_fit._scenario.routeing import System, conflicts, systems_of
from route_fit._scenario.service import Service, add_service


@dataclass(frozen=True, kw_only=True, eq=False)
class Surroundings:
    """What is there already: `Structures`, land in degrees, `Depths` and `RouteingMeasures`."""

    existing: pl.DataFrame
    land: shapely.Geometry | None = None
    depths: pl.DataFrame | None = None
    routeing: pl.DataFrame | None = None


class Assembled(NamedTuple):
    """`tables` are those that describe the scenario's traffic, without their column `scenario`."""

    image: TrafficImage
    tables: dict[str, pl.DataFrame]
    cautions: tuple[Note, ...]


def assemble_scenario(
    observed: TrafficImage,
    planned: pl.DataFrame,
    outlines: Sequence[Outline],
    around: Surroundings,
    keys: ScenarioKeys,
    *,
    with_distances: bool = False,
) -> Assembled:
    """`outlines` are those of the planned structures and of closed areas."""
    image, area = observed, observed.area
    balance, detours, cautions = Balance(image), no_detours(), list(blind_spots(image, planned))
    systems = systems_of(around.routeing, area) if around.routeing is not None else []
    existing = farm_outlines(around.existing, area, keys.clearance_m)
    in_the_way = conflicts(systems, outlines)
    if len(in_the_way):  # This comes before all else that the scenario says.
        image = replace(image, notes=(*image.notes, *(Note("noticed", text) for text in in_the_way["text"])))
    if keys.growth:
        image = balance.record("growth", grow(image, [_growth(rule) for rule in keys.growth]))
    if outlines:
        chart = _chart(outlines, existing, around, systems, keys, area)
        cautions += [*structures_ashore(planned, chart), *anchorages_in_the_way(image, chart)]
        if keys.reroute:
            orders = [_order(detour, area) for detour in keys.detour]
            image, detours = reroute_links(
                image, chart, orders, passing=keys.passing, narrows=keys.narrow, max_sigma_m=keys.max_sigma_m
            )
            image, grid_hours = clear_grid(image, chart, keys.let_in_below_m, _not_clear_share(keys))
            balance.record("rerouting", image, float(detours["ships_per_year"].sum()), grid_hours)
    # Service vessels are bound for the farm, so their distance from it says nothing.
    distances = measure(image, outlines, existing_farms(existing, area), systems) if with_distances else {}
    if outlines and keys.service:
        last_link = max([0, *observed.links["link_id"]])
        for service in keys.service:
            image = add_service(image, _service(service, outlines, area), chart, last_link)
        balance.record("added", image)
    tables = distances | {
        "outlines": _outlines(outlines, area),
        "detours": detours,
        "traffic_balance": balance.table(),
        "routeing_conflicts": in_the_way,
    }
    return Assembled(image, tables, tuple(cautions))


def _chart(
    outlines: Sequence[Outline],
    existing: Sequence[Outline],
    around: Surroundings,
    systems: Sequence[System],
    keys: ScenarioKeys,
    area: Area,
) -> Chart:
    depth_areas = []
    if (depths := around.depths) is not None:
        shapes = shapes_to_metres(cut_to_surroundings(polygons_of(depths["wkt"]), area), area)
        depth_areas = list(
            zip(shapely.make_valid(shapes, method="structure"), depths["depth_m"], strict=True)
        )
    return Chart(
        area,
        outlines,
        existing,
        shapely.make_valid(shapes_to_metres(around.land or shapely.Polygon(), area), method="structure"),
        depth_areas,
        keys.shore_clearance_m,
        systems,
    )


def _not_clear_share(keys: ScenarioKeys) -> float:
    if keys.not_clear_share is not None:
        return keys.not_clear_share
    return NOT_CLEAR_SHARE if keys.passing == "observed" else 0.0


def _growth(rule: GrowthKeys) -> Growth:
    return Growth(
        factor=rule.total_factor,
        ship_types=rule.ship_type,
        min_length_m=rule.min_length_m,
        max_length_m=rule.max_length_m or math.inf,
    )


def _order(detour: DetourKeys, area: Area) -> Order:
    via = in_metres(detour.via, area, "A detour") if detour.via else None
    return Order(route=detour.route, links=detour.links, side=detour.side, via=via)


def _service(service: ServiceKeys, outlines: Sequence[Outline], area: Area) -> Service:
    """It goes to the farm that it names, or else to the largest."""
    farms = [outline for outline in outlines if not outline.is_closed]
    named = [farm for farm in farms if service.farm is None or service.farm in farm.names]
    if not named:
        known = [name for farm in farms for name in farm.names]
        raise InputError(
            f"Service '{service.name}' names no planned farm. {suggest(service.farm or '', known)}"
        )
    return Service(
        farm=max(named, key=lambda farm: farm.shape.area),
        waypoints=in_metres(service.waypoints, area, service.name),
        **service.model_dump(exclude={"farm", "waypoints", "contacts_per_trip"}),
    )


def _outlines(outlines: Sequence[Outline], area: Area) -> pl.DataFrame:
    rings = [
        area.to_degrees(shapely.get_coordinates(outline.shape.simplify(5))[:-1]).with_columns(
            outline=pl.lit(outline.name),
            kind=pl.lit("closed_area" if outline.is_closed else "farm"),
            clearance_m=float(outline.clearance_m),
            corner=pl.int_range(1, pl.len() + 1),
        )
        for outline in outlines
    ]
    return pl.concat([Outlines.create_empty().drop("scenario"), *rings], how="diagonal")
