"""Lead the ships on links round what a scenario plans."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl
import shapely

from data_contracts import InputError, TrafficImage
from data_contracts.scenario import Detours
from data_contracts.units import NAUTICAL_MILE_M
from route_fit._scenario.chart import Chart
from route_fit._scenario.line import bend_deg, compass_point, starboard
from route_fit._scenario.rerouting.cutting import cut_network
from route_fit._scenario.rerouting.moving import Move, follow_old_links
from route_fit._scenario.rerouting.narrowing import narrow
from route_fit._scenario.rerouting.network import Leg, total
from route_fit._scenario.rerouting.notes import notes_on
from route_fit._scenario.rerouting.orders import Order, check_orders
from route_fit._scenario.rerouting.passing import keep_off
from route_fit._scenario.rerouting.planning import Planner
from route_fit._scenario.rerouting.routes import centre_line
from route_fit._scenario.rerouting.tables import rebuilt


class Rerouted(NamedTuple):
    """`detours` is a `Detours` table without its scenario."""

    image: TrafficImage
    detours: pl.DataFrame


def no_detours() -> pl.DataFrame:
    return Detours.create_empty().drop("scenario")


def reroute_links(
    image: TrafficImage,
    chart: Chart,
    orders: Sequence[Order] = (),
    *,
    passing: str = "observed",
    narrows: bool = True,
    max_sigma_m: float | None = None,
) -> Rerouted:
    """The image with every centre line clear of the planned outlines, and the same ships on its routes."""
    check_orders(orders, image, chart)
    network = cut_network(image, chart)
    as_observed = passing == "observed"
    planner = Planner(network, chart, orders, is_gentle=as_observed)
    if planner.blocked or orders:
        planner.run()
    for number, order in enumerate(orders, 1):
        if not order.is_general and order not in planner.ordered.values():
            raise InputError(
                f"detour[{number}] applies to no route: its ships pass far from what is planned, or an "
                "earlier detour has them. Remove it."
            )
    if as_observed:
        follow_old_links(planner.moves.values(), network)
    factors = (
        narrow(network, planner.lanes, chart, max_sigma_m, strays_too=not as_observed) if narrows else []
    )
    squeezed = keep_off(network, planner.lanes, chart) if narrows and as_observed else []
    detours = no_detours()
    if planner.blocked or planner.moves or factors or squeezed:
        image, ids = rebuilt(network, planner.blocked)
        rows = [_detour(move, planner, ids) for move in planner.moves.values()]
        detours = _numbered(pl.DataFrame(rows, detours.drop("detour").schema)).cast(detours.schema)
    return Rerouted(
        replace(image, notes=(*image.notes, *notes_on(planner, detours, factors, squeezed))), detours
    )


def _detour(move: Move, planner: Planner, ids: dict[Leg, int]) -> dict[str, object]:
    route, chart = move.route, planner.chart
    old, new = list(zip(route.legs, route.loads, strict=True)), list(zip(move.legs, move.loads, strict=True))
    signed = [(-piece.axis.length_m, load) for leg, load in old for piece in planner.network.now([leg])]
    signed += [(piece.axis.length_m, load) for leg, load in new for piece in planner.network.now([leg])]
    left = [(leg.axis.length_m, total(load)) for leg, load in old if leg in move.left] or [(1.0, route.ships)]
    old_links = ", ".join(map(str, dict.fromkeys(leg.link_id for leg in move.left)))
    sailed = [leg for leg in (route.before, *move.legs, route.after) if leg]
    ahead, is_new = (
        np.array([leg.ahead for leg in sailed]),
        np.array([leg in move.legs and leg not in route.legs for leg in sailed]),
    )
    bends = bend_deg(ahead[:-1], ahead[1:])[is_new[:-1] | is_new[1:]]
    taken = planner.network.now([leg for leg in move.legs if leg not in route.legs])
    return {
        "route": " + ".join(planner.network.names_of(move.left))
        or f"link{'s' * (',' in old_links)} {old_links}",
        "heading": route.heading,
        "side": _side(move, chart),
        "reason": planner.reason(route),
        "old_links": old_links,
        "new_links": ", ".join(map(str, dict.fromkeys(ids[leg] for leg in taken if leg in ids))),
        "ships_per_year": np.average([ships for _, ships in left], weights=[metres for metres, _ in left]),
        "bends": int((bends > 1).sum()),
        "sharpest_bend_deg": bends.max(initial=0),
        "passing_m": min(chart.built.distance(leg.shape) for leg in planner.network.now(move.legs)),
        "extra_nm": sum(metres for metres, _ in signed) / NAUTICAL_MILE_M,
        "extra_nm_per_year": sum(metres * total(load) for metres, load in signed) / NAUTICAL_MILE_M,
        "extra_hours_per_year": sum(metres * planner.network.hours_per_m(load) for metres, load in signed),
    }


def _numbered(detours: pl.DataFrame) -> pl.DataFrame:
    """Routes that differ only where they are not moved make one detour. The busiest comes first."""
    same, yearly = ("route", "old_links", "new_links"), "^.*_per_year$"
    return (
        detours.sort("ships_per_year", descending=True, maintain_order=True)
        .group_by(same, maintain_order=True)
        .agg(pl.col(yearly).sum(), pl.exclude(*same, yearly).first())
        .sort("ships_per_year", descending=True, maintain_order=True)
        .select(detours.columns)
        .with_row_index("detour", 1)
    )


def _side(move: Move, chart: Chart) -> str:
    """Which side of the outlines in its way a route passes, or else of the nearest."""
    line, old = centre_line(move.legs), shapely.LineString(move.route.line.corners)
    sides = []
    for outline in chart.blocking(old) or [
        min(chart.planned, key=lambda outline: outline.shape.distance(old))
    ]:
        middle = shapely.get_coordinates(outline.shape.representative_point())[0]
        abeam = starboard(move.route.line.locate(middle).ahead)
        sides.append(f"{compass_point(-np.sign(line.locate(middle).starboard_m) * abeam)} of {outline.name}")
    return ", ".join(dict.fromkeys(sides))
