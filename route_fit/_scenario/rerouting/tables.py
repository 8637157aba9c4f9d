"""A network's legs as the tables of an image again."""

from collections import defaultdict
from dataclasses import replace
from itertools import count

import numpy as np
import polars as pl

from data_contracts import TrafficImage
from data_contracts.image import Lateral, LinkOrigins, Turns
from route_fit._scenario.merging import merged
from route_fit._scenario.rerouting.network import Leg, LegNetwork, Node
from route_fit._tables import with_positions
from route_fit._tracks.fleet import CLASS


def rebuilt(network: LegNetwork, blocked: set[Leg]) -> tuple[TrafficImage, dict[Leg, int]]:
    """The image, and the link of each leg. A link that is still whole keeps its id. No id is used again."""
    image, links = network.image, _links(network, blocked)
    ids: dict[Leg, int] = {}
    new_ids = count(max(network.whole) + 1)
    changed: dict[int, Leg] = {}
    for link, parts in links.items():
        is_whole = link.link_id is not None and link.span == (0, 1)
        link_id = link.link_id if is_whole and link.link_id is not None else next(new_ids)
        ids |= dict.fromkeys(parts, link_id)
        if not is_whole or link.has_own_distribution or not _same_ships(link, network.whole[link_id]):
            changed[link_id] = link
    kept = pl.col("link_id").is_in([link_id for link_id in set(ids.values()) if link_id not in changed])

    def exchanged(table: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
        both = pl.concat([table.filter(kept), new], how="diagonal_relaxed")
        return both.select(table.columns).sort("link_id", maintain_order=True)

    waypoints, waypoint_ids = _waypoints(image, list(links))
    carried = _carried(network, changed)
    origins = carried.group_by("link_id", "origin_link", maintain_order=True).agg(
        share=pl.sum("ships_per_year")
    )
    origins = origins.with_columns(pl.col("share") / pl.col("share").sum().over("link_id"))
    return replace(
        image,
        waypoints=waypoints,
        links=exchanged(image.links, with_positions(_link_rows(network, changed, waypoint_ids), waypoints)),
        lateral=exchanged(image.lateral, _lateral(changed)),
        link_traffic=exchanged(image.link_traffic, merged(carried.drop("origin_link"), ["link_id", *CLASS])),
        turns=_turns(network, ids),
        link_origins=exchanged(image.link_origins, _back_to_observed(origins, image)),
    ), ids


def _same_ships(a: Leg, b: Leg) -> bool:
    return a.load.keys() == b.load.keys() and all(np.allclose(a.load[k], b.load[k], 1e-9, 0) for k in a.load)


def _links(network: LegNetwork, blocked: set[Leg]) -> dict[Leg, list[Leg]]:
    """The links with the legs that they are made of. Cuts that came to nothing are closed again."""

    def stays(leg: Leg) -> bool:
        was_empty = leg.link_id is not None and not network.whole[leg.link_id].ships
        return leg not in blocked and (leg.ships > 0 or was_empty)

    new = [leg for leg in network.legs if leg.link_id is None and leg.ships > 0]
    junctions = {node for leg in new for node in (leg.start, leg.end)}
    links: dict[Leg, list[Leg]] = {}
    for parts in network.parts.values():
        link: Leg | None = None
        for part in filter(stays, parts):
            whole = (
                _joined(link, part) if link and link.end is part.start and link.end not in junctions else None
            )
            legs = [*links.pop(link), part] if link and whole else [part]
            link = whole or part
            links[link] = legs
    return links | {leg: [leg] for leg in new}


def _joined(a: Leg, b: Leg) -> Leg | None:
    """Two parts of a link as one, if nothing changes between them."""
    distribution = a.distribution.joined(b.distribution, (a.span[1] - a.span[0]) / (b.span[1] - a.span[0]))
    if distribution is None or not _same_ships(a, b):
        return None
    offset_m, span = np.array([a.offset_m[0], b.offset_m[1]]), (a.span[0], b.span[1])
    if not np.allclose([a.offset_m[1], b.offset_m[0]], np.interp(a.span[1], span, offset_m), atol=0.5):
        return None
    return replace(
        a,
        end=b.end,
        offset_m=offset_m,
        distribution=distribution,
        span=span,
        has_own_distribution=a.has_own_distribution or b.has_own_distribution,
    )


def _waypoints(image: TrafficImage, links: list[Leg]) -> tuple[pl.DataFrame, dict[Node, int]]:
    nodes = dict.fromkeys(node for link in links for node in (link.start, link.end))
    new = [node for node in nodes if node.waypoint_id is None]
    ids = {node: node.waypoint_id for node in nodes if node.waypoint_id is not None}
    was_used = pl.col("waypoint_id").is_in([*image.links["from_waypoint"], *image.links["to_waypoint"]])
    kept = image.waypoints.filter(pl.col("waypoint_id").is_in(list(ids.values())) | ~was_used)
    ids |= dict(zip(new, count(max(image.waypoints["waypoint_id"]) + 1)))
    added = image.area.to_degrees(np.array([node.xy for node in new]).reshape(-1, 2))
    added = added.with_columns(waypoint_id=pl.Series([ids[node] for node in new], dtype=pl.Int64))
    return pl.concat([kept, added.select(kept.columns)]), ids


def _link_rows(network: LegNetwork, changed: dict[int, Leg], waypoint_ids: dict[Node, int]) -> pl.DataFrame:
    """Each link takes its other columns from the observed link that it is part of, or has most ships from."""
    rows = [
        (
            link_id,
            link.link_id
            if link.link_id is not None
            else max(link.load, key=lambda key: link.load[key].sum()),
            waypoint_ids[link.start],
            waypoint_ids[link.end],
            link.ships,
        )
        for link_id, link in changed.items()
    ]
    whole = dict.fromkeys(("link_id", "main", "from_waypoint", "to_waypoint"), pl.Int64)
    table = pl.DataFrame(rows, {**whole, "ships_per_year": pl.Float64}, orient="row")
    observed = network.image.links.drop("from_waypoint", "to_waypoint", "ships_per_year")
    return table.join(observed, left_on="main", right_on="link_id", maintain_order="left").with_columns(
        moved_from=pl.coalesce("moved_from", pl.when(pl.col("main") != pl.col("link_id")).then("main"))
    )


def _lateral(changed: dict[int, Leg]) -> pl.DataFrame:
    rows = [
        (link_id, "normal" if is_normal else "uniform", weight, *(centre_m + link.offset_m), *spread_m)
        for link_id, link in changed.items()
        for is_normal, _, weight, centre_m, spread_m in link.distribution.rows()
    ]
    return pl.DataFrame(rows, Lateral.create_empty().schema, orient="row")


def _carried(network: LegNetwork, changed: dict[int, Leg]) -> pl.DataFrame:
    """One row per link, link of origin and class, with the particulars that its ships had there."""
    rows = [
        (link_id, origin, int(index), ships[index])
        for link_id, link in changed.items()
        for origin, ships in link.load.items()
        for index in np.flatnonzero(ships)
    ]
    schema = {"link_id": pl.Int64, "origin_link": pl.Int64, "class": pl.UInt32, "ships_per_year": pl.Float64}
    observed = network.image.link_traffic.rename({"link_id": "origin_link"}).drop("ships_per_year")
    return (
        pl.DataFrame(rows, schema, orient="row")
        .join(network.classes, on="class", maintain_order="left")
        .join(observed, on=["origin_link", *CLASS], maintain_order="left")
        .drop("class")
        .sort("link_id", *CLASS, "origin_link")
    )


def _back_to_observed(origins: pl.DataFrame, image: TrafficImage) -> pl.DataFrame:
    """Origins in an image that was itself rerouted are traced on to the observed links."""
    earlier = image.link_origins.select(origin_link="link_id", first="origin_link", part="share")
    return (
        origins.join(earlier, on="origin_link", how="left", maintain_order="left_right")
        .group_by("link_id", origin_link=pl.coalesce("first", "origin_link"))
        .agg((pl.col("share") * pl.col("part").fill_null(1)).sum().clip(0, 1))
        .sort("link_id", "origin_link")
        .select(LinkOrigins.column_names())
    )


def _turns(network: LegNetwork, ids: dict[Leg, int]) -> pl.DataFrame:
    turns: dict[tuple[int, int], float] = defaultdict(float)
    for (a, b), ships in network.turns.items():
        is_observed = a.link_id is not None and b.link_id is not None
        if a in ids and b in ids and ids[a] != ids[b] and ships > 1e-6 and (a.end is b.start or is_observed):
            turns[ids[a], ids[b]] += ships
    rows = [(*pair, ships) for pair, ships in sorted(turns.items())]
    return pl.DataFrame(rows, Turns.create_empty().schema, orient="row")
