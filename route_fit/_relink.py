"""Replace links of an image by chains of links that carry the same ships."""

from dataclasses import replace

import numpy as np
import polars as pl

from data_contracts import TrafficImage
from data_contracts._units import Floats
from route_fit._tables import with_positions


def replace_links(image: TrafficImage, paths: dict[int, Floats]) -> TrafficImage:
    """Lay each given link along its path, in projected metres. Its waypoints move to the path's ends."""
    legs, waypoints = _legs(image, paths)

    def per_leg(table: pl.DataFrame) -> pl.DataFrame:
        """The table with the rows of each replaced link repeated for its legs."""
        return table.rename({"link_id": "old"}).join(legs, on="old", maintain_order="left_right")

    def exchanged(table: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
        return pl.concat([table.filter(~pl.col("link_id").is_in(list(paths))), new.select(table.columns)])

    links = per_leg(image.links).with_columns(
        from_waypoint="leg_from", to_waypoint="leg_to", moved_from=pl.coalesce("moved_from", "old")
    )
    lateral = per_leg(image.lateral).with_columns(
        (pl.col(f"{name}_from_m") * (1 - pl.col(along)) + pl.col(f"{name}_to_m") * pl.col(along)).alias(
            f"{name}_{end}_m"
        )
        for name in ("centre", "spread")
        for end, along in (("from", "along_from"), ("to", "along_to"))
    )
    return replace(
        image,
        waypoints=waypoints,
        links=with_positions(exchanged(image.links, links), waypoints),
        lateral=exchanged(image.lateral, lateral),
        link_traffic=exchanged(image.link_traffic, per_leg(image.link_traffic)),
        turns=_turns(image.turns, links),
    )


def _legs(image: TrafficImage, paths: dict[int, Floats]) -> tuple[pl.DataFrame, pl.DataFrame]:
    """One row per new link, with the stretch of the `old` one that it stands for; and all waypoints."""
    ends = {
        link: (start, end)
        for link, start, end in image.links["link_id", "from_waypoint", "to_waypoint"].rows()
    }
    next_link, next_waypoint = max(ends) + 1, max(image.waypoints["waypoint_id"]) + 1
    corners: dict[tuple[float, ...], int] = {}
    places: dict[int, Floats] = {}
    legs = []
    for old, path in sorted(paths.items()):
        inner = [corners.setdefault(tuple(corner), next_waypoint + len(corners)) for corner in path[1:-1]]
        chain = [ends[old][0], *inner, ends[old][1]]
        places.update(zip(chain, path, strict=True))
        sailed_m = np.concatenate([[0], np.cumsum(np.hypot(*np.diff(path, axis=0).T))])
        along = sailed_m / sailed_m[-1]
        legs += [(old, chain[i], chain[i + 1], along[i], along[i + 1]) for i in range(len(path) - 1)]
    table = pl.DataFrame(legs, ["old", "leg_from", "leg_to", "along_from", "along_to"], orient="row")
    moved = image.area.to_degrees(np.array(list(places.values()))).with_columns(
        waypoint_id=pl.Series(list(places))
    )
    waypoints = image.waypoints.update(moved, on="waypoint_id", how="full").sort("waypoint_id")
    return table.with_columns(link_id=pl.int_range(pl.len()) + next_link), waypoints


def _turns(turns: pl.DataFrame, new_links: pl.DataFrame) -> pl.DataFrame:
    chains = new_links.group_by("old").agg(first=pl.min("link_id"), last=pl.max("link_id"))
    within = new_links.filter(pl.col("link_id") < pl.max("link_id").over("old")).select(
        from_link="link_id", to_link=pl.col("link_id") + 1, ships_per_year="ships_per_year"
    )
    between = turns.with_columns(
        pl.col("from_link").replace(chains["old"], chains["last"]),
        pl.col("to_link").replace(chains["old"], chains["first"]),
    )
    return pl.concat([between, within]).sort("from_link", "to_link")
