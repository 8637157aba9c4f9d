"""Move the grid's ships out of what is planned."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl
import shapely
from scipy.spatial.distance import cdist

from data_contracts import InputError, Note, TrafficImage
from data_contracts.off_route import split_off_route, with_off_route
from data_contracts.ships import with_assumed_sizes
from data_contracts.units import YEAR_HOURS, Floats, Ints
from route_fit._scenario.chart import Chart
from route_fit._scenario.merging import merged
from route_fit._scenario.off_route import NOT_CLEAR_SHARE, clear_off_route
from route_fit._tracks.activity import SAFETY_ZONE_M

# Cells on the edge of an outline are quartered down to this size.
_FINEST_M = 1000.0
# Displaced ships stay near: their density falls by a factor of e over this distance.
_SPREAD_M = 2000.0
_LEAST_SHARE = 0.05
_OPEN, _FARM, _CLOSED = range(3)
_CLASS = ("ship_type", "size_class", "underway", "service")


def clear_grid(
    image: TrafficImage, chart: Chart, let_in_below_m: float = 0.0, not_clear_share: float = NOT_CLEAR_SHARE
) -> tuple[TrafficImage, float]:
    """The image with the ships on no link clear of what is planned, and the ship-hours a year that moved.

    Classes shorter than `let_in_below_m` stay in a farm, but not in a closed area.
    """
    segments, cells = split_off_route(image)
    if segments.is_empty():
        return _clear_cells(image, chart, let_in_below_m)
    cleared = clear_off_route(segments, chart, let_in_below_m, not_clear_share)
    in_cells, cell_hours = _clear_cells(replace(image, density=cells), chart, let_in_below_m)
    # Nearly all that is left in the cells lies still, and needs no note of its own.
    notes = (*image.notes, *cleared.notes, *_let_in_note(cleared.segments, let_in_below_m))
    edges = [outline.shape.exterior.segmentize(500) for outline in (*chart.planned, *chart.existing)]
    image = with_off_route(image, cleared.segments, in_cells.density, shapely.get_coordinates(edges))
    return replace(image, notes=notes), cleared.moved_hours + cell_hours


def _let_in_note(segments: pl.DataFrame, below_m: float) -> Iterator[Note]:
    if below_m:
        hours = float(segments.filter("let_in")["mean_ships"].sum()) * YEAR_HOURS
        yield Note(
            "assumed",
            f"Off-route craft under {below_m:g} m are let in: {hours:,.0f} ship-hours a year are on tracks "
            "through the planned farms. Their accidents have the situation let_in.",
        )


def _clear_cells(image: TrafficImage, chart: Chart, let_in_below_m: float) -> tuple[TrafficImage, float]:
    """Ships that are known only by their cell go to the nearest open water."""
    if image.density.is_empty():
        return image, 0.0
    area = image.area
    place = pl.struct(pl.col("lon", "lat").round(6), "cell_size_m")
    ships = image.density.with_columns(cell=place.rank("dense").cast(pl.Int64) - 1)
    cells = ships.unique("cell", keep="first").sort("cell")
    squares = np.column_stack([area.to_metres(cells), cells["cell_size_m"].to_numpy()])
    touched = np.flatnonzero(shapely.dwithin(chart.built, _boxes(squares), SAFETY_ZONE_M))
    pieces = [(cell, *piece) for cell in touched for piece in _pieces(squares[cell], chart)]
    if not any(piece[-1] for piece in pieces):
        return image, 0.0
    parent, state = (np.array([piece[at] for piece in pieces]) for at in (0, -1))
    parts = np.array([piece[1:4] for piece in pieces])
    share = (parts[:, 2] / squares[parent, 2]) ** 2

    others = np.setdiff1d(np.arange(len(squares)), touched)
    others = others[shapely.dwithin(chart.built, _boxes(squares[others]), 4 * _SPREAD_M)]
    empty = _empty_cells(squares, squares[touched[squares[touched, 2].argmax()]], chart)
    targets = np.vstack([parts, squares[others], empty])
    is_open = np.concatenate([state == _OPEN, np.ones(len(targets) - len(parts), bool)])
    for obstacle in (chart.land, *(farm.shape for farm in chart.existing)):
        is_open &= ~shapely.intersects_xy(obstacle, targets[:, 0], targets[:, 1])
    if not is_open.any():
        raise InputError("The grid's ships have no open water near what is planned. Check its position.")

    is_let_in = (with_assumed_sizes(ships)["length_m"] < let_in_below_m) | ships["service"]
    shares = pl.concat(
        _shares(targets, is_open, parent, share, shut).with_columns(let_in=let_in)
        for let_in, shut in ((False, state != _OPEN), (True, state == _CLOSED))
    )
    spread = (
        ships.with_columns(let_in=is_let_in)
        .join(shares, on=["cell", "let_in"], maintain_order="left_right")
        .with_columns(pl.col("mean_ships") * pl.col("share"))
    )
    moved_hours, inside_hours = (
        float(spread.filter(condition)["mean_ships"].sum()) * YEAR_HOURS
        for condition in (pl.col("moved"), pl.col("target").is_in(np.flatnonzero(state == _FARM)))
    )
    target_of = dict(zip(others.tolist(), range(len(parts), len(targets)), strict=False))
    beside = ships.filter(pl.col("cell").is_in(others)).with_columns(
        target=pl.col("cell").replace_strict(target_of, default=None, return_dtype=pl.Int64)
    )
    places = area.to_degrees(targets[:, :2]).with_columns(
        cell_size_m=targets[:, 2], target=np.arange(len(targets))
    )
    columns = [name for name in image.density.columns if name not in places.columns]
    rows = merged(
        pl.concat(rows.select("target", *columns) for rows in (spread, beside)), ["target", *_CLASS]
    )
    rows = rows.join(places, on="target").sort("target", *_CLASS).select(image.density.columns)
    far = ships.filter(~pl.col("cell").is_in(np.concatenate([touched, others]))).drop("cell")
    notes = (*image.notes, *_notes(moved_hours, inside_hours, let_in_below_m))
    return replace(image, density=pl.concat([far, rows]), notes=notes), moved_hours


def _boxes(squares: Floats) -> np.ndarray:
    """Squares are rows of east, north and side."""
    low, high = (squares[:, :2] + side * squares[:, 2:] / 2 for side in (-1, 1))
    return np.asarray(shapely.box(*low.T, *high.T))


def _pieces(square: Floats, chart: Chart) -> list[tuple[float, float, float, int]]:
    """A cell in as few squares as are each open, in a farm or closed. No structure stands in an open one."""
    east, north, side_m = square
    if side_m > _FINEST_M:
        quarters = [
            np.array([east + dx * side_m / 4, north + dy * side_m / 4, side_m / 2])
            for dx in (-1, 1)
            for dy in (-1, 1)
        ]
        pieces = [piece for quarter in quarters for piece in _pieces(quarter, chart)]
        return pieces if len({piece[-1] for piece in pieces}) > 1 else [(east, north, side_m, pieces[0][-1])]
    box, centre = _boxes(square[None])[0], shapely.Point(east, north)
    states = (
        _CLOSED * outline.shape.intersects(centre)
        if outline.is_closed
        else _FARM * (outline.shape.intersects(box) or outline.shape.dwithin(centre, SAFETY_ZONE_M))
        for outline in chart.planned
    )
    return [(east, north, side_m, int(max(states)))]


def _empty_cells(squares: Floats, model: Floats, chart: Chart) -> Floats:
    """The open cells near what is planned that have no ships yet, on the lattice of a model cell."""
    side_m, reach_m = model[2], 2 * _SPREAD_M + model[2]
    low, high = np.reshape(chart.built.bounds, (2, 2)) + np.array([[-reach_m], [reach_m]])
    lines = (
        origin + side_m * np.arange((a - origin) // side_m, (b - origin) // side_m + 2)
        for origin, a, b in zip(model, low, high, strict=False)
    )
    centres = np.stack(np.meshgrid(*lines), axis=-1).reshape(-1, 2)
    lattice = np.column_stack([centres, np.full(len(centres), side_m)])
    lattice = lattice[shapely.dwithin(chart.built, _boxes(lattice), reach_m - side_m)]
    taken = shapely.STRtree(_boxes(squares)).query(_boxes(lattice - [0, 0, side_m / 100]), "intersects")[0]
    pieces = [piece for square in np.delete(lattice, taken, axis=0) for piece in _pieces(square, chart)]
    return np.array([piece[:3] for piece in pieces if piece[-1] == _OPEN]).reshape(-1, 3)


def _shares(
    targets: Floats, is_open: np.ndarray, parent: Ints, share: Floats, shut: np.ndarray
) -> pl.DataFrame:
    """The share of each touched cell's ships that ends in each target. The cells' own pieces come first."""
    sources, receivers = np.flatnonzero(shut), np.flatnonzero(is_open)
    apart_m = cdist(targets[sources, :2], targets[receivers, :2])
    density = np.exp((apart_m.min(axis=1, keepdims=True) - apart_m) / _SPREAD_M)
    weight = density * (density > _LEAST_SHARE) * targets[receivers, 2] ** 2
    weight *= (share[sources] / weight.sum(axis=1))[:, None]
    source, receiver = np.nonzero(weight)
    stays = np.flatnonzero(~shut)
    table = pl.DataFrame(
        {
            "cell": np.concatenate([parent[stays], parent[sources[source]]]),
            "target": np.concatenate([stays, receivers[receiver]]),
            "share": np.concatenate([share[stays], weight[source, receiver]]),
            "moved": np.arange(len(stays) + len(source)) >= len(stays),
        }
    )
    return table.group_by("cell", "target", "moved", maintain_order=True).sum()


def _notes(moved_hours: float, inside_hours: float, let_in_below_m: float) -> Iterator[Note]:
    if round(moved_hours):
        yield Note(
            "assumed",
            f"Grid traffic keeps out of what is planned: {moved_hours:,.0f} ship-hours a year move to the "
            "nearest open water. These ships can still drift into a structure, but no longer sail among "
            "them.",
        )
    if let_in_below_m:
        yield Note(
            "assumed",
            f"Grid traffic under {let_in_below_m:g} m is let in: {inside_hours:,.0f} ship-hours a year stay "
            "among the planned structures.",
        )
