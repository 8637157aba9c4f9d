# Shared between the packages, and not promised to users.
"""How an image, tracks and an assessment show themselves in a notebook."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import TYPE_CHECKING, Any

import polars as pl

from data_contracts.errors import InputError, suggest
from data_contracts.notes import Note

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from data_contracts.area import Area
    from data_contracts.image import TrafficImage


def html_view(title: str, facts: Mapping[str, str], notes: Iterable[Note]) -> str:
    """A small table, with the notes folded away under it."""
    rows = "".join(f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in facts.items())
    items = "".join(f"<li>{escape(note.text)}</li>" for note in notes)
    folded = f"<details><summary>Notes</summary><ul>{items}</ul></details>" if items else ""
    return f"<div><strong>{escape(title)}</strong><table>{rows}</table>{folded}</div>"


def with_shapes(table: pl.DataFrame, shapes: Any) -> "GeoDataFrame":
    """A table with a shape in WGS 84 degrees for each row."""
    from geopandas import GeoDataFrame

    return GeoDataFrame(table.to_pandas(), geometry=shapes, crs=4326)


def squares(cells: pl.DataFrame, area: "Area") -> "GeoDataFrame":
    """A table of `lon`, `lat` and `cell_size_m` as squares."""
    import numpy as np
    import shapely

    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2
    xy = area.to_metres(cells)[:, None] + corners * cells["cell_size_m"].to_numpy()[:, None, None]
    return with_shapes(
        cells, shapely.polygons(area.to_degrees(xy.reshape(-1, 2)).to_numpy().reshape(-1, 4, 2))
    )


def lines(table: pl.DataFrame) -> "GeoDataFrame":
    """A table of `lon_from`, `lat_from`, `lon_to` and `lat_to` as lines."""
    import shapely

    ends = table.select("lon_from", "lat_from", "lon_to", "lat_to").to_numpy().reshape(-1, 2, 2)
    return with_shapes(table, shapely.linestrings(ends))


def track_lines(points: pl.DataFrame) -> "GeoDataFrame":
    """One line for each track that has two positions or more."""
    import shapely

    points = points.filter(pl.len().over("track_id") > 1).sort("track_id", "time_utc")
    time = pl.col("time_utc")
    tracks = points.group_by("track_id", maintain_order=True).agg(
        pl.first("mmsi"), start_utc=time.first(), end_utc=time.last()
    )
    index = points["track_id"].rle_id().to_numpy()
    return with_shapes(tracks, shapely.linestrings(points.select("lon", "lat").to_numpy(), indices=index))


def image_layer(image: "TrafficImage", name: str, known: Iterable[str]) -> "GeoDataFrame":
    """One of an image's tables that has a place."""
    import shapely

    placed = [table for table in known if {"lon", "lon_from"} & set(getattr(image, table).columns)]
    if name not in placed:
        raise InputError(f"The image has no table '{name}' with positions. {suggest(name, placed)}")
    table = getattr(image, name)
    if "lon_from" in table:
        return lines(table)
    if "cell_size_m" in table:
        return squares(table, image.area)
    return with_shapes(table, shapely.points(table.select("lon", "lat").to_numpy()))


def plot_cells(cells: pl.DataFrame, area: "Area", column: str, label: str, ax: Any) -> Any:
    """Squares shaded by a column. The scale ends below the few highest, which would pale all others."""
    if cells.is_empty():
        raise InputError("There is nothing to draw: every square is zero.")
    top = cells[column].quantile(0.98)
    return squares(cells, area).plot(
        column, ax=ax, cmap="Blues", vmin=0, vmax=top, legend=True, legend_kwds={"label": label}
    )


def plot_image(image: "TrafficImage", ax: Any) -> Any:
    """The links, as wide as their traffic, over the density of the other ships under way."""
    cells = image.density.filter("underway").group_by("lon", "lat", "cell_size_m").agg(pl.sum("mean_ships"))
    cells = cells.with_columns(per_km2=pl.col("mean_ships") / (pl.col("cell_size_m") / 1000) ** 2)
    if len(cells):
        ax = plot_cells(cells, image.area, "per_km2", "Ships under way per km², on no link", ax)
    if len(image.links):
        ships = image.links["ships_per_year"].to_numpy()
        ax = lines(image.links).plot(ax=ax, color="black", linewidth=0.3 + 3 * ships / max(ships.max(), 1))
    return ax
