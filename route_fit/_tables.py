"""Pieces of an image's tables that found, typed and rerouted links have in common."""

import numpy as np
import polars as pl

from data_contracts import Note
from route_fit._lateral import Component


def with_positions(links: pl.DataFrame, waypoints: pl.DataFrame) -> pl.DataFrame:
    """Links with the coordinates of their `from_waypoint` and `to_waypoint`."""
    for end in ("from", "to"):
        names = {"waypoint_id": f"{end}_waypoint", "lon": f"lon_{end}", "lat": f"lat_{end}"}
        links = links.drop(f"lon_{end}", f"lat_{end}", strict=False).join(
            waypoints.rename(names), on=f"{end}_waypoint", maintain_order="left"
        )
    return links


def with_totals(links: pl.DataFrame, link_traffic: pl.DataFrame) -> pl.DataFrame:
    """Links with their `ships_per_year` of all classes."""
    totals = link_traffic.group_by("link_id").agg(pl.sum("ships_per_year"))
    joined = links.join(totals, on="link_id", how="left", maintain_order="left")
    return joined.with_columns(pl.col("ships_per_year").fill_null(0))


def lateral_row(link_id: int, component: Component) -> dict[str, object]:
    """A component as a row of the lateral table."""
    return {
        "link_id": link_id,
        "kind": component.kind,
        "weight": component.weight,
        "centre_from_m": float(component.centre_m[0]),
        "centre_to_m": float(component.centre_m[1]),
        "spread_from_m": float(component.spread_m[0]),
        "spread_to_m": float(component.spread_m[1]),
    }


def distributions_of(lateral: pl.DataFrame) -> dict[int, list[Component]]:
    """The lateral table as each link's components."""
    distributions: dict[int, list[Component]] = {}
    for row in lateral.iter_rows(named=True):
        centre_m, spread_m = (np.array([row[f"{x}_from_m"], row[f"{x}_to_m"]]) for x in ("centre", "spread"))
        distributions.setdefault(row["link_id"], []).append(
            Component(row["kind"], row["weight"], centre_m, spread_m)
        )
    return distributions


def mean_sizes(weight: str) -> pl.Expr:
    """Weighted mean `length_m` and `beam_m` of a group."""
    return (pl.col("length_m", "beam_m") * pl.col(weight)).sum() / pl.sum(weight)


def scale_notes(scale: float) -> list[Note]:
    """What an image says about its scale factor."""
    return (
        [Note("assumed", f"All traffic is multiplied by the scale factor {scale:.4g}.")] if scale != 1 else []
    )
