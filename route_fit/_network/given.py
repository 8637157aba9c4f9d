"""The analyst's own network: an earlier image, or a table of legs. Its geometry and ids are kept."""

from dataclasses import replace

import numpy as np
import polars as pl

from data_contracts import Area, InputError, Note, TrafficImage
from data_contracts.image import Legs
from data_contracts.notes import counted
from route_fit._groups import groups_of, pairs_within
from route_fit._lateral.distribution import USUAL_SIGMA_M, Component, moments
from route_fit._network.assign import assign
from route_fit._network.lanes import Lane, fit_lane, members_by_link
from route_fit._network.layout import Layout, axes_of
from route_fit._network.pruning import doubled_by
from route_fit._tables import distributions_of, with_positions
from route_fit._tracks.samples import Samples, ring_of

# Ends that were drawn this close together are one waypoint.
_SNAP_M = 100.0
# Ships are first looked for in a lane this wide, so a leg need not be drawn on their centre.
_SEARCH_SIGMA_M = 1500.0
_ROUNDS, _MIN_PASSAGES = 4, 3.0
_LINK_COLUMNS = (
    "link_id",
    "from_waypoint",
    "to_waypoint",
    "route",
    "lon_from",
    "lat_from",
    "lon_to",
    "lat_to",
)


def layout_of_image(image: TrafficImage, area: Area) -> Layout:
    """The image's links, each with the Gaussian of its distribution."""
    distributions, links = distributions_of(image.lateral), image.links.select(_LINK_COLUMNS).sort("link_id")
    normals = [moments(_without_floor(distributions[link])) for link in links["link_id"]]
    return _given(area, image.waypoints, links, normals)


def layout_of_legs(legs: pl.DataFrame, area: Area) -> Layout:
    """Links and waypoints for a `Legs` table. What has no id is numbered after what has."""
    legs = Legs.check(legs, "The network")
    if legs.is_empty():
        raise InputError("The network has no legs. Draw at least one, or let the network be found.")
    if len(twice := legs.filter(pl.col("link_id").is_duplicated() & pl.col("link_id").is_not_null())):
        raise InputError(
            f"The network has link_id {twice['link_id'][0]} twice. Leave it empty for a new link."
        )
    ends = pl.concat(
        legs.select(lon=f"lon_{end}", lat=f"lat_{end}", waypoint_id=f"{end}_waypoint")
        for end in ("from", "to")
    )
    xy, ids = area.to_metres(ends), ends["waypoint_id"].cast(pl.Float64).to_numpy()
    pairs = pairs_within(xy, _SNAP_M)
    # Two waypoints of an image stay two, unless one has been snapped onto the other.
    a, b = pairs.T
    pairs = pairs[~(np.abs(ids[a] - ids[b]) > 0) | (np.hypot(*(xy[a] - xy[b]).T) < 0.01)]
    ends = ends.with_columns(place=groups_of(pairs, len(ends)))
    waypoints = ends.group_by("place", maintain_order=True).agg(
        pl.first("lon", "lat"), pl.col("waypoint_id").drop_nulls().first()
    )
    # An end that was dragged away from its waypoint is a new one.
    waypoints = waypoints.with_columns(
        _numbered(pl.when(pl.col("waypoint_id").is_first_distinct()).then("waypoint_id"))
    )
    at = ends["place"].replace_strict(waypoints["place"], waypoints["waypoint_id"])
    waypoints = waypoints.drop("place").sort("waypoint_id")
    legs = legs.with_columns(
        _numbered(pl.col("link_id")), from_waypoint=at[: len(legs)], to_waypoint=at[len(legs) :]
    )
    _refuse_odd(legs)
    legs = with_positions(legs, waypoints).sort("link_id")
    normals = [
        Component("normal", 1.0, np.zeros(2), np.full(2, x)) for x in legs["sigma_m"].fill_null(USUAL_SIGMA_M)
    ]
    return _given(area, waypoints, legs.select(_LINK_COLUMNS), normals)


def settle(layout: Layout, samples: Samples) -> Layout:
    """Find where the ships lie on links whose distributions were not fitted to tracks."""
    lanes = [
        replace(lane, normal=replace(lane.normal, spread_m=np.maximum(lane.normal.spread_m, _SEARCH_SIGMA_M)))
        for lane in layout.lanes
    ]
    for _ in range(_ROUNDS):
        members = members_by_link(assign(samples, lanes), len(lanes))
        fitted = [
            fit_lane(drawn.axis, samples, own, drawn.loose, drawn.ring) if len(own) else drawn
            for drawn, own in zip(layout.lanes, members, strict=True)
        ]
        # An unused leg must not wander off and share the ships of its neighbour.
        lanes = [
            drawn
            if lane.passages < _MIN_PASSAGES
            or doubled_by(lane, [x for x in fitted if x.passages > 4 * lane.passages]) is not None
            else lane
            for drawn, lane in zip(layout.lanes, fitted, strict=True)
        ]
    return replace(layout, lanes=lanes)


def _given(area: Area, waypoints: pl.DataFrame, links: pl.DataFrame, normals: list[Component]) -> Layout:
    starts, ends = (
        set(links.select(a, b).rows())
        for a, b in (("from_waypoint", "to_waypoint"), ("to_waypoint", "from_waypoint"))
    )
    ring = ring_of(area)
    lanes = [
        Lane(axis, normal, (not _goes_on(start, end, ends), not _goes_on(end, start, starts)), ring)
        for axis, normal, (start, end) in zip(
            axes_of(links, area), normals, links.select("from_waypoint", "to_waypoint").rows(), strict=True
        )
    ]
    layout = Layout(area, waypoints, links, lanes, is_given=True)
    if not lanes:
        return layout
    share = pl.Series(layout.seen_m / [lane.axis.length_m for lane in lanes])
    if not (share > 0.01).any():
        raise InputError(f"No link of the network lies in bbox {area}. Check its coordinates, and the bbox.")
    notes = []
    if len(beyond := links["link_id"].filter((share > 0.01) & (share < 1))):
        text = "Their ships are counted inside it, and taken to sail their whole length."
        notes.append(Note("assumed", f"Parts of {name_links(beyond)} lie outside the bbox. {text}"))
    if len(outside := links["link_id"].filter(share <= 0.01)):
        notes.append(Note("noticed", f"Nothing was counted outside the bbox, on {name_links(outside)}."))
    return replace(layout, notes=tuple(notes))


def name_links(ids: pl.Series) -> str:
    """A few links by number, for a note."""
    shown = ", ".join(map(str, ids.sort()[:8])) + (", ..." if len(ids) > 8 else "")
    return f"{counted(len(ids), 'link')} ({shown})"


def _goes_on(waypoint: int, back: int, pairs: set[tuple[int, int]]) -> bool:
    """Whether a link other than the way back has this waypoint as the first of its pair."""
    return any(first == waypoint and second != back for first, second in pairs)


def _without_floor(distribution: list[Component]) -> list[Component]:
    """The distribution without the thin uniform part that spans all of it."""
    widest = max(distribution, key=lambda part: part.spread_m.mean() * (part.kind == "uniform"))
    return (
        [part for part in distribution if part is not widest]
        if widest.kind == "uniform" and widest.weight < 0.5
        else distribution
    )


def _numbered(ids: pl.Expr) -> pl.Expr:
    return ids.fill_null(ids.max().fill_null(0) + ids.is_null().cum_sum())


def _refuse_odd(legs: pl.DataFrame) -> None:
    faults = {
        f"is shorter than {_SNAP_M:.0f} m": pl.col("from_waypoint") == pl.col("to_waypoint"),
        "is drawn twice in the same direction": pl.struct("from_waypoint", "to_waypoint").is_duplicated(),
    }
    for fault, applies in faults.items():
        if len(odd := legs.filter(applies)):
            where = f"{odd['lon_from'][0]:.4f}, {odd['lat_from'][0]:.4f}"
            raise InputError(f"The network's leg from {where} {fault}. Remove it.")
