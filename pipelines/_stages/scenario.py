"""The traffic of a scenario."""

import math
from dataclasses import replace

import polars as pl
import shapely

from data_contracts import Area, InputError, TrafficImage
from data_contracts.errors import suggest
from data_contracts.image import Passages
from data_contracts.scenario import TABLES, Outlines
from data_contracts.shapes import cut_to_surroundings, polygons_of, shapes_to_metres
from pipelines._inputs.bundle import Inputs
from pipelines._inputs.coast import land_of
from pipelines._inputs.plan import Plan, in_metres
from pipelines._stages.findings import Findings
from pipelines._stages.scenario_cautions import anchorages_in_the_way, blind_spots, structures_ashore
from pipelines._study import scenario as keys
from route_fit.internal import (
    Balance,
    Chart,
    Growth,
    Order,
    Service,
    add_service,
    clear_grid,
    farm_outlines,
    grow,
    no_detours,
    reroute_links,
)


def scenario_image(
    inputs: Inputs, scenario: keys.Scenario, observed: TrafficImage
) -> tuple[TrafficImage, Findings]:
    """The scenario's image, and the tables and notes that are kept in its folder."""
    plan, area = inputs.plans[scenario.name], observed.area
    # The passages are large, and stay with the observed image.
    image = replace(observed, passages=Passages.create_empty()) if len(observed.passages) else observed
    balance, detours, cautions = Balance(image), no_detours(), list(blind_spots(observed, plan.structures))
    if scenario.growth:
        image = balance.record("growth", grow(image, [_growth(rule) for rule in scenario.growth]))
    if plan.outlines:
        chart = _chart(inputs, scenario, plan, area)
        cautions += [*structures_ashore(plan.structures, chart), *anchorages_in_the_way(image, chart)]
        if scenario.reroute:
            orders = [_order(detour, area) for detour in scenario.detour]
            image, detours = reroute_links(
                image, chart, orders, narrows=scenario.narrow, max_sigma_m=scenario.max_sigma_m
            )
            image, grid_hours = clear_grid(image, chart, scenario.let_in_below_m)
            balance.record("rerouting", image, float(detours["ships_per_year"].sum()), grid_hours)
        for service in scenario.service:
            image = add_service(
                image, _service(service, plan, area), chart, max([0, *observed.links["link_id"]])
            )
        if scenario.service:
            balance.record("added", image)
    tables = {"outlines": _outlines(plan, area), "detours": detours, "traffic_balance": balance.table()}
    return image, Findings(tables, (*image.notes[len(observed.notes) :], *cautions))


def study_findings(kept: dict[str, pl.DataFrame]) -> Findings:
    """The result tables. `kept` has the scenarios' tables one under another, with a `scenario` column."""
    return Findings({name: contract.check(kept[name]) for name, contract in TABLES.items()})


def _chart(inputs: Inputs, scenario: keys.Scenario, plan: Plan, area: Area) -> Chart:
    depths, depth_areas = inputs.environment.depths, []
    if depths is not None:
        shapes = shapes_to_metres(cut_to_surroundings(polygons_of(depths["wkt"]), area), area)
        depth_areas = list(
            zip(shapely.make_valid(shapes, method="structure"), depths["depth_m"], strict=True)
        )
    return Chart(
        area,
        plan.outlines,
        farm_outlines(inputs.existing, area, scenario.clearance_m),
        shapely.make_valid(
            shapes_to_metres(land_of(inputs.environment.land, area), area), method="structure"
        ),
        depth_areas,
        scenario.shore_clearance_m,
    )


def _growth(rule: keys.Growth) -> Growth:
    return Growth(
        factor=rule.total_factor,
        ship_types=rule.ship_type,
        min_length_m=rule.min_length_m,
        max_length_m=rule.max_length_m or math.inf,
    )


def _order(detour: keys.Detour, area: Area) -> Order:
    via = in_metres(detour.via, area, "A detour") if detour.via else None
    return Order(route=detour.route, links=detour.links, side=detour.side, via=via)


def _service(service: keys.Service, plan: Plan, area: Area) -> Service:
    """It goes to the farm that it names, or else to the largest."""
    farms = [outline for outline in plan.outlines if not outline.is_closed]
    named = [farm for farm in farms if service.farm is None or service.farm in farm.names]
    if not named:
        known = [name for farm in farms for name in farm.names]
        raise InputError(
            f"Service '{service.name}' names no planned farm. {suggest(service.farm or '', known)}"
        )
    return Service(
        farm=max(named, key=lambda farm: farm.shape.area),
        waypoints=in_metres(service.waypoints, area, service.name),
        **service.model_dump(exclude={"farm", "waypoints"}),
    )


def _outlines(plan: Plan, area: Area) -> pl.DataFrame:
    rings = [
        area.to_degrees(shapely.get_coordinates(outline.shape.simplify(5))[:-1]).with_columns(
            outline=pl.lit(outline.name),
            kind=pl.lit("closed_area" if outline.is_closed else "farm"),
            clearance_m=float(outline.clearance_m),
            corner=pl.int_range(1, pl.len() + 1),
        )
        for outline in plan.outlines
    ]
    return pl.concat([Outlines.create_empty().drop("scenario"), *rings], how="diagonal")
