"""The survey's result tables, from its logbook."""

import numpy as np
import polars as pl
import shapely

from data_contracts import TrafficImage
from data_contracts.ships import LENGTH_EDGES_M
from data_contracts.survey import SEASONS, TABLES
from data_contracts.units import KNOT_MS, NAUTICAL_MILE_M, Floats
from route_fit._scenario.line import compass_point, norm
from route_fit._survey.logbook import Logbook
from route_fit._survey.presence import presence
from route_fit._survey.route_links import deviations, on_links, route_links
from route_fit._survey.routes import MainRoutes
from route_fit._survey.waters import Waters

_CLASSES = {
    "length_m": LENGTH_EDGES_M,
    "draught_m": (0, 2, 4, 6, 8, 10, 12, 14),
    "speed_kn": (0, 3, 6, 9, 12, 15, 18, 21),
}
_BANDS_NM = (0, 0.5, 1, 2, 3.5, 5, 10, 20)
# A route's end takes the name of a place that is this near, and it is one-way if this share sails one way.
_NEAR_PLACE_M, _ONE_WAY = 10_000.0, 0.9


def survey_tables(
    log: Logbook,
    routes: MainRoutes,
    waters: Waters,
    vessels: pl.DataFrame,
    image: TrafficImage,
    detours: pl.DataFrame,
) -> dict[str, pl.DataFrame]:
    """Every table of `data_contracts.survey`. The image gives the days, and the ships of its links."""
    days = image.daily_traffic.group_by("day").agg(pl.max("hours")).sort("day")
    named, stays = _routes(routes, waters), on_links(image.passages, routes.passages)
    crossings = log.crossings.join(vessels["mmsi", "ship_type"], on="mmsi", how="left")
    crossings = crossings.with_columns(pl.col("ship_type").fill_null("unknown")).sort(
        "gate", "time_utc", "mmsi"
    )
    seen = presence(log, waters)
    tables = {
        "gates": _gates(crossings),
        "gate_crossings": crossings,
        "survey_days": _days(seen, days, waters),
        "survey_activity": _activity(seen, waters),
        "survey_distributions": _distributions(seen, vessels, waters),
        "survey_density": _density(log.cells, waters),
        "survey_outlines": _outlines(waters),
        "passing_distances": _passing(log, routes, waters),
        "main_routes": named,
        "main_route_lines": _lines(routes, waters),
        "route_links": route_links(stays, routes.membership),
        "route_deviations": deviations(detours, stays, routes.membership, named),
    }
    return {name: TABLES[name].check(table) for name, table in tables.items()}


def _zones(waters: Waters) -> pl.DataFrame:
    rows = [(index, site, kind) for index, (site, kind, _) in enumerate(waters.zones)]
    return pl.DataFrame(rows, {"zone": pl.Int32, "site": pl.String, "kind": pl.String}, orient="row")


def _gates(crossings: pl.DataFrame) -> pl.DataFrame:
    keys = ["gate", "direction", "ship_type"]
    counts = crossings.group_by(keys).agg(
        pl.mean("speed_kn").round(6), passages=pl.len(), ships=pl.n_unique("mmsi")
    )
    return counts.sort(keys)


def _days(seen: pl.DataFrame, days: pl.DataFrame, waters: Waters) -> pl.DataFrame:
    keys = ["zone", "day", "ship_type"]
    types = pl.DataFrame({"ship_type": sorted(set(seen["ship_type"])) or ["unknown"]})
    every = _zones(waters).join(days, how="cross").join(types, how="cross")
    rows = every.join(seen.group_by(keys).agg(ships=pl.len()), on=keys, how="left").sort(keys)
    season = (pl.col("day").dt.month() % 12 // 3).replace_strict(dict(enumerate(SEASONS)))
    return rows.with_columns(pl.col("ships").fill_null(0), zone="kind", season=season)


def _activity(seen: pl.DataFrame, waters: Waters) -> pl.DataFrame:
    rows = []
    for index, (site, kind, _) in enumerate(waters.zones):
        for activity in ("fishing", "lying"):
            own = seen.filter(pl.col(f"{activity}_s") > 0, zone=index)
            rows.append(
                (site, kind, activity, round(own[f"{activity}_s"].sum() / 3600, 6), own["mmsi"].n_unique())
            )
    return pl.DataFrame(rows, TABLES["survey_activity"].create_empty().schema, orient="row")


def _distributions(seen: pl.DataFrame, vessels: pl.DataFrame, waters: Waters) -> pl.DataFrame:
    zones = _zones(waters).filter(kind="buffer" if waters.sites else "area")
    ships = seen.join(zones, on="zone", how="semi").filter(pl.col("sailing_s") > 0)
    ships = ships.group_by("day", "mmsi", "ship_type").agg(
        speed_kn=(pl.sum("sailed_m") / pl.sum("sailing_s") / KNOT_MS).round(2)
    )
    ships = ships.join(vessels["mmsi", "length_m", "draught_m"], on="mmsi", how="left")
    parts = []
    for quantity, edges in _CLASSES.items():
        values = ships[quantity].to_numpy()
        ranks = np.where(np.isnan(values), len(edges) + 1, np.digitize(values, edges))
        ends = np.array([np.nan, *edges, np.nan, np.nan, np.nan])
        classed = ships.select("ship_type", low=ends[ranks], high=ends[ranks + 1]).fill_nan(None)
        counts = classed.group_by("low", "high", "ship_type").agg(ship_days=pl.len())
        parts.append(counts.sort("low", "ship_type", nulls_last=True).with_columns(quantity=pl.lit(quantity)))
    return pl.concat(parts)


def _density(cells: pl.DataFrame, waters: Waters) -> pl.DataFrame:
    cells = cells.sort("column", "row", "ship_type").with_columns(pl.col(pl.Float64).round(6))
    centres = waters.area.to_degrees((cells["column", "row"].to_numpy() + 0.5) * waters.cell_m)
    return cells.with_columns(centres).with_columns(cell_size_m=waters.cell_m)


def _outlines(waters: Waters) -> pl.DataFrame:
    parts: list[pl.DataFrame] = [TABLES["survey_outlines"].create_empty()]
    for site, kind, shape in waters.zones[:-1]:
        xy, ring = shapely.get_coordinates(
            shapely.get_exterior_ring(shapely.get_parts(shape)), return_index=True
        )
        rows = waters.area.to_degrees(xy).with_columns(site=pl.lit(site), zone=pl.lit(kind), ring=ring)
        parts.append(TABLES["survey_outlines"].check(rows))
    return pl.concat(parts)


def _passing(log: Logbook, routes: MainRoutes, waters: Waters) -> pl.DataFrame:
    bands_m = (band * NAUTICAL_MILE_M for band in _BANDS_NM)
    edges = np.array([*(edge for edge in bands_m if edge < waters.buffer_m), waters.buffer_m])
    parts: list[pl.DataFrame] = [TABLES["passing_distances"].create_empty()]
    for name, site in waters.sites.items():
        closest_m = np.full(len(routes.passages), np.inf)
        apart_m = shapely.distance(site, log.lines[: len(log.stretches)])
        np.minimum.at(closest_m, routes.stretch_passages["passage"].to_numpy(), apart_m)
        ranks = np.digitize(closest_m, edges, right=True)
        near = ranks[ranks < len(edges)]
        rows = routes.passages.filter(pl.Series(ranks < len(edges))).with_columns(
            from_m=edges[np.maximum(near - 1, 0)], to_m=edges[near]
        )
        rows = rows.group_by("from_m", "to_m", "ship_type").agg(passages=pl.len()).sort("to_m", "ship_type")
        parts.append(TABLES["passing_distances"].check(rows.with_columns(site=pl.lit(name))))
    return pl.concat(parts)


def _routes(routes: MainRoutes, waters: Waters) -> pl.DataFrame:
    rows = []
    for fleet in routes.fleets.rows(named=True):
        number = fleet["route"]
        corridor, joint = routes.corridor(number), " to " if fleet["forward_share"] >= _ONE_WAY else "-"
        middle = corridor.centre[len(corridor.centre) // 2]
        ends = [_end_name(corridor.centre[index], middle, waters) for index in (0, -1)]
        clear = {name: float(shapely.distance(site, corridor.shape)) for name, site in waters.sites.items()}
        nearest = min(clear, key=clear.__getitem__, default=None)
        rows.append(
            fleet
            | {
                "name": f"Route {number} ({joint.join(ends)})",
                "passages": round(float(routes.membership.filter(route=number)["count"].sum()), 6),
                "length_nm": corridor.line.length / NAUTICAL_MILE_M,
                "width_m": float(np.median(norm(corridor.starboard - corridor.port))),
                "nearest_site": nearest,
                "clear_m": None if nearest is None else clear[nearest],
            }
        )
    return pl.DataFrame(rows, TABLES["main_routes"].create_empty().schema)


def _end_name(end: Floats, middle: Floats, waters: Waters) -> str:
    """A place near the end of a route, or else the way in which it lies, such as NE."""
    distances = {name: float(norm(place - end)) for name, place in waters.places.items()}
    reach_m = min(_NEAR_PLACE_M, float(norm(end - middle)))
    if distances and min(distances.values()) <= reach_m:
        return min(distances, key=distances.__getitem__)
    return "".join(word[0] for word in compass_point(end - middle).upper().split("-"))


def _lines(routes: MainRoutes, waters: Waters) -> pl.DataFrame:
    parts: list[pl.DataFrame] = [TABLES["main_route_lines"].create_empty()]
    for number in routes.fleets["route"]:
        route = routes.corridor(number)
        lines = {"": route.centre, "_port": route.port, "_starboard": route.starboard}
        columns = (
            each.alias(each.name + end) for end, xy in lines.items() for each in waters.area.to_degrees(xy)
        )
        parts.append(TABLES["main_route_lines"].check(pl.DataFrame(list(columns)).with_columns(route=number)))
    return pl.concat(parts)
