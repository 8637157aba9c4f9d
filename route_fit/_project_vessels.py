"""Boats that already serve a planned site, as when the AIS is of the time in which it was being built.

An image does not depend on what is planned, so that another layout needs no new image. These boats are
therefore found in its stops and segments, and become project vessels in every scenario alike.
"""

from dataclasses import replace

import numpy as np
import polars as pl
import shapely
from scipy.spatial import KDTree
from scipy.special import bdtrc

from data_contracts import Note, TrafficImage
from data_contracts.geometry import link_axes
from data_contracts.image import OffRoute
from data_contracts.notes import counted, some_ships
from data_contracts.off_route import SIZES, ends_of, split_off_route, with_ends, with_off_route
from data_contracts.ships import coarse_type, with_assumed_sizes
from data_contracts.units import KNOT_MS, YEAR_DAYS, Floats
from route_fit._tables import with_totals
from route_fit._tracks.activity import WORKING_KN, farm_waters, may_be_at_work
from route_fit._tracks.fleet import CLASS
from route_fit._tracks.samples import SPACING_M

# A boat lies at a structure if it is this close. Its stops are different ones if they are this far apart.
_ALONGSIDE_M, _APART_M = 100.0, 300.0
# A site is being worked if chance would put so many stops at its structures less often than this.
_CHANCE = 0.01
# So it is if two crew boats work there. Then any boat that is slow there for so long works too, as in an
# existing farm. In any other site, it must be a crew boat, or be of the type `service` and stay for an hour.
_WORKING_H, _SERVICE_H = 1 / 3, 1.0
# A crew boat is faster than fishing boats are, and goes to and fro: it sails this many times its way across.
_CREW_BOAT_KN, _TO_AND_FRO = 15.0, 2.0


def serving(image: TrafficImage, planned: pl.DataFrame) -> list[int]:
    """The ships that work at the planned structures, and are not yet project vessels on all their trips."""
    if planned.is_empty() or image.off_route.is_empty():
        return []
    places, stops_xy = image.area.to_metres(planned), image.area.to_metres(image.stops)
    start, end = ends_of(image.off_route, image.area)
    segments = image.off_route.with_columns(
        x=start[:, 0],
        y=start[:, 1],
        metres=np.hypot(*(end - start).T),
        hours=pl.col("mean_ships") / image.scale * image.observed_days * 24,
    )
    boats, found, hours = _passing_ships(image).filter(may_be_at_work()), set[int](), pl.col("hours")
    for site in shapely.get_parts(farm_waters(places)):
        is_stop_in = shapely.contains_xy(site, *stops_xy.T)
        stops, sailed = image.stops.filter(is_stop_in), segments.filter(shapely.contains_xy(site, *start.T))
        slow = pl.concat(
            each["mmsi", "hours"] for each in (stops, sailed.filter(pl.col("speed_kn") < WORKING_KN))
        )
        lingering = slow.group_by("mmsi").agg(hours.sum()).filter(hours >= _WORKING_H).join(boats, on="mmsi")
        across_m = ((pl.last("x") - pl.first("x")) ** 2 + (pl.last("y") - pl.first("y")) ** 2).sqrt()
        to_and_fro = sailed.filter((pl.sum("metres") > _TO_AND_FRO * across_m).over("mmsi", "day"))["mmsi"]
        is_crew_boat = pl.col("mmsi").is_in(to_and_fro.implode()) & (pl.col("speed_kn") >= _CREW_BOAT_KN)
        own = places[shapely.contains_xy(site, *places.T)]
        if len(lingering.filter(is_crew_boat)) < 2 and not _is_worked(
            site, own, stops["mmsi"], stops_xy[is_stop_in]
        ):
            is_service = (coarse_type(pl.col("ship_type")) == "service") & (hours >= _SERVICE_H)
            lingering = lingering.filter(is_crew_boat | is_service)
        found.update(lingering["mmsi"])
    return sorted(found)


def _is_worked(site: shapely.Polygon, places: Floats, mmsi: pl.Series, stops_xy: Floats) -> bool:
    """Whether ships stop at the structures' places more than ships that wait or fish there would."""
    if not len(stops_xy):
        return False
    apart_m, structure = KDTree(places).query(stops_xy)
    at_structures = len(np.unique(np.column_stack([mmsi, structure])[apart_m < _ALONGSIDE_M], axis=0))
    stops = len(np.unique(np.column_stack([mmsi, stops_xy // _APART_M]), axis=0))
    by_chance = min(len(places) * np.pi * _ALONGSIDE_M**2 / site.area, 1)
    return at_structures > 1 and bool(
        bdtrc(at_structures - 1, max(stops, at_structures), by_chance) < _CHANCE
    )


def as_project_vessels(image: TrafficImage, mmsi: list[int], structures: pl.DataFrame) -> TrafficImage:
    """The image with all trips of these ships off the links, as service traffic of a size to match."""
    if not mmsi:
        return image
    is_boat, (segments, other_cells) = pl.col("mmsi").is_in(mmsi), split_off_route(image)
    passages = image.passages.filter(is_boat)
    segments = pl.concat([segments, _as_segments(passages, image)])
    is_unsized = pl.col("size_class") == "unknown"
    boats = segments.filter(is_boat).with_columns(
        pl.when(~is_unsized).then(pl.col(SIZES[:-1])),
        ship_type=pl.when(is_unsized | (pl.col("ship_type") == "unknown"))
        .then(pl.lit("service"))
        .otherwise("ship_type"),
        service=True,
    )
    segments = pl.concat([segments.filter(~is_boat), with_assumed_sizes(boats).select(segments.columns)])
    text = (
        f"{counted(len(mmsi), 'ship')} already worked in a planned site: {some_ships(mmsi)}. Every scenario "
        "counts them as project vessels, and those of unknown size as service boats."
    )
    image = replace(_without(passages, image, is_boat), notes=(*image.notes, Note("assumed", text)))
    return with_off_route(image, segments, other_cells, image.area.to_metres(structures))


def _passing_ships(image: TrafficImage) -> pl.DataFrame:
    """Each ship's type, its highest speed, and its `length_m` unless that is only assumed."""
    names = "mmsi", *CLASS, "length_m", "speed_kn"
    on_links = image.passages.join(image.link_traffic.drop("speed_kn"), on=["link_id", *CLASS]).select(names)
    ships = pl.concat([image.off_route.filter(~pl.col("service")).select(names), on_links])
    return (
        ships.with_columns(pl.max("speed_kn").over("mmsi"))
        .unique("mmsi", keep="first")
        .with_columns(pl.when(pl.col("size_class") != "unknown").then("length_m"))
    )


def _as_segments(passages: pl.DataFrame, image: TrafficImage) -> pl.DataFrame:
    """Each passage as a straight track beside its link, at the offset that it had midway."""
    axes, parts = link_axes(image), [image.off_route.clear()]
    sizes = image.link_traffic.select("link_id", *CLASS, *SIZES)
    first = int(image.off_route["stretch"].to_numpy().max(initial=0)) + 1
    for stretch, row in enumerate(passages.join(sizes, on=["link_id", *CLASS]).iter_rows(named=True), first):
        axis, share = axes[row["link_id"]], min(row["share"], 1.0)
        count = max(round(share * axis.length_m / SPACING_M), 1)
        along = np.clip(row["along"], share / 2, 1 - share / 2) + np.linspace(-share, share, count + 1) / 2
        xy = axis.start + np.outer(along, axis.end - axis.start) + row["offset_m"] * axis.starboard
        seconds = row["share"] * axis.length_m / (row["speed_kn"] * KNOT_MS)
        segments = pl.DataFrame([row] * count).with_columns(
            day=pl.col("start_utc").dt.date(),
            stretch=stretch,
            service=True,
            mean_ships=seconds / count * image.scale / (image.observed_days * 86400),
            scale=image.scale,
        )
        parts.append(OffRoute.check(with_ends(segments, xy[:-1], xy[1:], image.area)))
    return pl.concat(parts)


def _without(passages: pl.DataFrame, image: TrafficImage, is_boat: pl.Expr) -> TrafficImage:
    per_year = image.scale * YEAR_DAYS / image.observed_days

    def less(table: pl.DataFrame, gone: pl.DataFrame) -> pl.DataFrame:
        left = pl.col("ships_per_year") - per_year * pl.col("gone").fill_null(0)
        joined = table.join(gone, on=gone.columns[:-1], how="left", maintain_order="left")
        return joined.with_columns(left).filter(pl.col("ships_per_year") > 1e-9 * per_year).drop("gone")

    traffic = less(image.link_traffic, passages.group_by("link_id", *CLASS).agg(gone=pl.sum("share")))
    turns = passages.group_by(from_link="link_id", to_link="next_link").agg(gone=pl.len())
    return replace(
        image,
        links=with_totals(image.links.drop("ships_per_year"), traffic),
        link_traffic=traffic,
        turns=less(image.turns, turns),
        passages=image.passages.filter(~is_boat),
        link_ships=image.link_ships.filter(~is_boat),
    )
