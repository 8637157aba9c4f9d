"""A traffic image from routes and ship counts that an analyst has typed."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import polars as pl

from data_contracts import Area, InputError, Note, TrafficImage
from data_contracts.area import as_area
from data_contracts.errors import suggest
from data_contracts.image import Density, Turns
from data_contracts.image_settings import SCALE, checked_scale
from data_contracts.inputs import LimitedRoutes, RouteShips
from data_contracts.repeatable import repeatable_sums
from data_contracts.ships import size_class
from data_contracts.units import YEAR_DAYS
from route_fit._lateral.distribution import Component, harmonised
from route_fit._lateral.truncated import truncated
from route_fit._tables import lateral_row, mean_sizes, scale_notes, with_positions, with_totals


@repeatable_sums()
def image_from_routes(
    routes: pl.DataFrame, ships: pl.DataFrame, area: Area | Sequence[float], *, scale: float = SCALE
) -> TrafficImage:
    """One link per leg and direction with ships, with the lateral distribution of DNV 2006, section 6.3.

    `routes` and `ships` are `Routes` and `RouteShips` tables. Routes are used whole, also outside `area`.
    `scale` multiplies all traffic.
    """
    routes, ships, area = LimitedRoutes.check(routes), RouteShips.check(ships), as_area(area)
    _check_agreement(routes, ships)
    waypoints = routes.select("lon", "lat").unique(maintain_order=True)
    waypoints = waypoints.with_columns(waypoint_id=pl.int_range(1, pl.len() + 1))
    routes = routes.join(waypoints, on=["lon", "lat"], maintain_order="left")
    traffic = _by_class(ships, checked_scale(scale))
    links: list[dict[str, object]] = []
    lateral, turns = [], []
    for route, direction, total in (
        traffic.group_by("route", "direction")
        .agg(pl.sum("ships_per_year"))
        .sort(pl.col("route").cast(pl.Enum(routes["route"].unique(maintain_order=True))), "direction")
        .rows()
    ):
        points = routes.filter(route=route)
        points = points if direction == "forward" else points.reverse()
        first_id = len(links) + 1
        for leg in range(len(points) - 1):
            start, end = points["waypoint_id"][leg : leg + 2]
            link = {"link_id": first_id + leg, "from_waypoint": start, "to_waypoint": end}
            links.append({**link, "route": route, "direction": direction})
            lateral += [
                lateral_row(first_id + leg, component) for component in _distribution(points[leg : leg + 2])
            ]
        turns += [(a, b, total) for a, b in pairwise(range(first_id, len(links) + 1))]
        if len(points) > 3 and points["waypoint_id"][0] == points["waypoint_id"][-1]:  # A closed loop.
            turns.append((len(links), first_id, total))
    link_table = pl.DataFrame(links)
    link_traffic = link_table.join(traffic, on=["route", "direction"]).sort(
        "link_id", "ship_type", "size_class"
    )
    notes = [Note("assumed", "The traffic is that of the typed routes; there is none between them.")]
    notes += _meeting_ends(routes) + scale_notes(scale)
    return TrafficImage(
        area=area,
        observed_days=YEAR_DAYS,
        scale=scale,
        waypoints=waypoints,
        links=with_totals(with_positions(link_table, waypoints), link_traffic),
        lateral=pl.DataFrame(lateral),
        link_traffic=link_traffic,
        turns=pl.DataFrame(turns, Turns.create_empty().schema, orient="row"),
        density=Density.create_empty(),
        notes=tuple(notes),
    )


def _meeting_ends(routes: pl.DataFrame) -> list[Note]:
    """The tables do not say that ships pass from one route to another, so no turn is counted there."""
    tips = routes.filter(pl.col("route").is_first_distinct() | pl.col("route").is_last_distinct())
    pairs = tips.join(routes, on="waypoint_id").filter(pl.col("route") != pl.col("route_right"))
    names = ", ".join(f"'{name}'" for name in pairs["route"].unique().sort())
    text = (
        f"Routes {names} end on another route. No ship turns from one to another, so no turn is missed "
        "there. Type a path as one route if ships follow it."
    )
    return [Note("assumed", text)] if names else []


def _check_agreement(routes: pl.DataFrame, ships: pl.DataFrame) -> None:
    typed, sailed = routes["route"].unique(maintain_order=True), ships["route"].unique(maintain_order=True)
    repeated = (pl.col("lon").diff() == 0) & (pl.col("lat").diff() == 0)
    faults = routes.group_by("route", maintain_order=True).agg(short=pl.len() < 2, repeats=repeated.any())
    problems = [
        *(
            f"Ships are given for route '{name}', which has no waypoints. {suggest(name, typed)}"
            for name in sailed
            if name not in typed
        ),
        *(
            f"Route '{name}' has no ships. Give it a row, with 0 a year if it is unused."
            for name in typed
            if name not in sailed
        ),
        *(
            f"Route '{name}' has one waypoint. Give it at least two."
            for name in faults.filter("short")["route"]
        ),
        *(
            f"Route '{name}' has the same waypoint twice in a row. Remove one."
            for name in faults.filter("repeats")["route"]
        ),
    ]
    if not problems and not ships["ships_per_year"].sum():
        problems.append("No route has any ships. Give ships_per_year above zero.")
    if problems:
        raise InputError("\n".join(problems))


def _by_class(ships: pl.DataFrame, scale: float) -> pl.DataFrame:
    count = pl.col("ships_per_year")
    halves = (
        ships.filter(direction="both").with_columns(count / 2, direction=pl.lit(direction))
        for direction in ("forward", "reverse")
    )
    return (
        pl.concat([ships.filter(pl.col("direction") != "both"), *halves])
        .filter(count > 0)
        .group_by("route", "direction", "ship_type", size_class(pl.col("length_m")))
        # The harmonic mean of speed keeps the ship-hours.
        .agg(
            mean_sizes("ships_per_year"),
            count.sum() * scale,
            speed_kn=count.sum() / (count / pl.col("speed_kn")).sum(),
        )
    )


def _distribution(leg: pl.DataFrame) -> list[Component]:
    centre_m, sigma_m = leg["offset_m"].to_numpy(), leg["sigma_m"].to_numpy()
    share, limits = float(np.mean(leg["uniform_share"].to_numpy())), leg["limit_sigmas"].drop_nulls()
    if len(limits):
        return truncated(centre_m, sigma_m, share, float(np.mean(limits.to_numpy())))
    return harmonised(centre_m, sigma_m, share)
