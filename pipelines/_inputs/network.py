"""Read the analyst's own network: an image folder, or lines in a vector file."""

from pathlib import Path

import numpy as np
import polars as pl
import shapely

from data_contracts import InputError, TrafficImage
from data_contracts.errors import suggest
from data_contracts.image import Legs
from pipelines._inputs.vector import Features, read_vector

_DIRECTIONS = ("both", "forward", "reverse")
_IDS = ("link_id", "from_waypoint", "to_waypoint")


def read_network(path: Path, crs: str | None = None) -> TrafficImage | pl.DataFrame:
    """An image, or a `Legs` table. `crs` is that of a file that states none."""
    if path.is_dir() and not any(path.glob("*.shp")):
        return TrafficImage.read(path)
    lines = read_vector(path, "links", ["line"], layer="links", crs=crs)
    about = pl.DataFrame([*(_ids(lines, name) for name in _IDS), lines.text("route", "name")])
    about = about.with_columns(
        lines.numbers("sigma_m", above=10), direction=_directions(lines, about["link_id"])
    )
    degrees, line = shapely.get_coordinates(shapely.remove_repeated_points(lines.geometry), return_index=True)
    starts = np.flatnonzero(line[1:] == line[:-1])
    ends = {"lon_from": degrees[starts, 0], "lat_from": degrees[starts, 1]}
    ends |= {"lon_to": degrees[starts + 1, 0], "lat_to": degrees[starts + 1, 1]}
    legs = about[line[starts]].with_columns(**ends, line=line[starts])
    # A link that was split, copied or given a bend leaves its ids to its first leg and its outer ends.
    legs = legs.with_columns(
        pl.when(pl.col("link_id").is_first_distinct()).then("link_id"),
        pl.when(pl.col("line").is_first_distinct()).then("from_waypoint"),
        pl.when(pl.col("line").is_last_distinct()).then("to_waypoint"),
    )
    swapped = {"lon_from": "lon_to", "lat_from": "lat_to", "from_waypoint": "to_waypoint"}
    back = legs.filter(pl.col("direction") != "forward").rename(swapped | {b: a for a, b in swapped.items()})
    back = back.with_columns(pl.when(pl.col("direction") == "reverse").then("link_id")).reverse()
    both = pl.concat([legs.filter(pl.col("direction") != "reverse"), back.select(legs.columns)])
    return Legs.check(both.sort("line", maintain_order=True), path)


def _ids(lines: Features, name: str) -> pl.Series:
    ids = lines.numbers(name)
    if len(odd := ((ids % 1 != 0) | (ids.abs() > 1e15)).arg_true()):
        raise InputError(
            f"{lines.path}, feature {lines.feature[odd[0]]}, has a {name} of {ids[odd[0]]:g}. Give a "
            "whole number."
        )
    return ids.cast(pl.Int64)


def _directions(lines: Features, link_ids: pl.Series) -> pl.Series:
    """The lines of an exported image are one-way, and so are those that were added to them."""
    given = lines.text("direction").str.to_lowercase()
    if len(odd := (~given.is_in(_DIRECTIONS)).arg_true()):
        raise InputError(
            f"{lines.path}, feature {lines.feature[odd[0]]}, has the direction '{given[odd[0]]}'. "
            f"{suggest(given[odd[0]], _DIRECTIONS)}"
        )
    return given.fill_null("forward" if link_ids.is_not_null().any() else "both")
