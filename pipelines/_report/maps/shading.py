"""The layers of grid cells: off-route traffic, sensitivity, screening and the change in collisions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import polars as pl

from data_contracts import TrafficImage
from data_contracts.units import Floats
from pipelines._report.maps.layers import Layers, round_steps
from pipelines._report.numbers import plain

# Lower edge in ships under way per 1,000 km².
_GRID_CLASSES = ((0.5, "#e6f3f0"), (2, "#cfe9e0"), (8, "#9fd3c1"), (30, "#55b095"))
_SCORE_CLASSES = ((0, "#fbf3d5"), (2, "#f5e1a0"), (5, "#e8c560"), (10, "#c99a2e"))
_SCREEN = ("#ffffe5", "#fff3b8", "#fee391", "#fec44f", "#fe9929", "#d95f0e", "#993404")
_FEWER, _MORE = ("#e3f2dd", "#bfe3b6", "#84c586"), ("#efe3f1", "#d9bde1", "#b388c4")
# The shares of a cell's collisions, and of those of nine cells together, that their mapping alone can move.
_SCATTER, _SHARED_CHANGE = 0.2, 0.04
# A change under this share of the largest is not shown.
_FAINTEST = 0.02
# This bounds the page's size, however fine the grid.
_MAX_CELLS = 2500
_SQUARE = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


@dataclass(frozen=True, eq=False)
class Shade:
    """The cells of one class, as their corners."""

    label: str
    colour: str
    cells: Floats


@dataclass(frozen=True, eq=False)
class Shading:
    """A layer, with the classes that it has any cells in."""

    title: str
    unit: str
    shades: list[Shade]


def grid_traffic(layers: Layers, image: TrafficImage) -> Shading:
    """The traffic under way that is on no link."""
    cells = _cells(layers, image.density.filter("underway"), "mean_ships", lambda ships: ships > 0)
    density = cells["mean_ships"] / cells["cell_size_m"] ** 2 * 1e9
    return _classed(
        "Off-route traffic", "ships per 1,000 km²", _corners(layers, cells), density.to_numpy(), _GRID_CLASSES
    )


def sensitivity(layers: Layers) -> Shading:
    """The general score of the study's sensitive areas."""
    title, unit = "Sensitivity", "general score"
    if (rows := layers.facts.table("sensitivity_map")) is None:
        return Shading(title, unit, [])
    # Merged cells get the mean score over their area.
    square = pl.col("cell_size_m") ** 2
    cells = _cells(layers, rows.with_columns(pl.col("general") * square), "general", lambda sums: sums > 0)
    scores = cells.select((pl.col("general") / square).round(6)).to_series().to_numpy()
    return _classed(title, unit, _corners(layers, cells), scores, _SCORE_CLASSES)


def screening(layers: Layers) -> list[Shading]:
    """By method, the allisions with one more turbine at each place. One scale serves them all."""
    title, unit, facts = "One more turbine", "allisions a year", layers.facts
    if (rows := facts.table("screen")) is None or not rows["per_year"].sum():
        return [Shading(title, unit, []) for _ in facts.methods]
    edges = round_steps(
        float(np.quantile(rows.filter(pl.col("per_year") > 0)["per_year"], 0.98)), len(_SCREEN) - 1
    )
    names, found = [f"under {plain(edges[0])}", *(f"{plain(edge)}+" for edge in edges)], []
    for method in facts.methods:
        # Merged cells take their worst place.
        cells = _cells(layers, rows.filter(method=method), "per_year", lambda each: each >= 0, pl.Expr.max)
        ranks, corners = np.digitize(cells["per_year"], edges), _corners(layers, cells)
        shades = (Shade(name, _SCREEN[rank], corners[ranks == rank]) for rank, name in enumerate(names))
        found.append(Shading(title, unit, [each for each in shades if len(each.cells)]))
    return found


def collision_changes(layers: Layers) -> dict[tuple[str, str], Shading]:
    """By scenario and method, where there are fewer collisions than in the baseline, and where more.

    One scale serves them all, so that a slight change does not look like a large one.
    """
    changes = {
        case: _changed_cells(layers, *case) for case in product(layers.facts.scenarios, layers.facts.methods)
    }
    largest = max(np.abs(cells["per_year"].to_numpy()).max(initial=1e-30) for cells in changes.values())
    edges, found = round_steps(largest / 2, len(_MORE)), {}
    for case, cells in changes.items():
        change, corners = cells["per_year"].to_numpy(), _corners(layers, cells)
        ranks = np.digitize(np.abs(change), edges) * np.sign(change)
        fewer, more = (
            [
                Shade(f"{mark}{plain(edge)} or {beyond}", colour, corners[ranks == sign * rank])
                for rank, (edge, colour) in enumerate(zip(edges, colours, strict=True), 1)
            ]
            for sign, mark, beyond, colours in ((-1, "-", "less", _FEWER), (1, "+", "more", _MORE))
        )
        unit = f"per year and {cells['cell_size_m'].to_numpy().max(initial=0) / 1000:g} km cell"
        shades = [each for each in (*more[::-1], *fewer) if len(each.cells)]
        found[case] = Shading("Change in collisions", unit, shades)
    return found


def _classed(
    title: str, unit: str, corners: Floats, values: Floats, classes: Sequence[tuple[float, str]]
) -> Shading:
    ranks = np.digitize(values, [edge for edge, _ in classes])
    shades = [
        Shade(f"{edge:g}+", colour, corners[ranks == rank]) for rank, (edge, colour) in enumerate(classes, 1)
    ]
    return Shading(title, unit, [each for each in shades if len(each.cells)])


def _changed_cells(layers: Layers, scenario: str, method: str) -> pl.DataFrame:
    facts, baseline = layers.facts, layers.facts.scenarios[0]
    changes = bool(facts.comparison.result(scenario, method, "collision").change)
    compared = pl.col("scenario").is_in([scenario, baseline]) & changes
    rows = facts.outcome.tables["map"].filter(compared, method=method, accident="collision")
    rows = rows.with_columns(pl.col("per_year") * pl.when(scenario=baseline).then(-1).otherwise(1))
    rows = rows.filter(
        beyond_scatter(layers.area.to_metres(rows) / rows[["cell_size_m"]].to_numpy(), rows["per_year"])
    )
    return _cells(layers, rows, "per_year", lambda sums: sums.abs() > sums.abs().max() * _FAINTEST)


def beyond_scatter(places: Floats, amounts: pl.Series) -> pl.Series:
    """Which rows lie in a cell that has really changed. `places` are in cells, and the baseline is negative.

    A link that is only cut in two has its collisions mapped from other points, which moves a little of them
    to and fro between neighbouring cells. So a slight change counts only if the cells round it share it.
    """
    column, row = np.floor(places).astype(np.int64).T
    rows = pl.DataFrame({"column": column, "row": row, "change": amounts, "before": (-amounts).clip(0)})
    cell, change, before = ["column", "row"], pl.col("change"), pl.col("before")
    cells = rows.group_by(cell).sum()
    moved = (
        cells.with_columns(pl.col("column") + i, pl.col("row") + j) for i, j in product((-1, 0, 1), repeat=2)
    )
    around = pl.concat(moved).group_by(cell).agg(share=change.sum() / before.sum())
    counts = (change.abs() > _SCATTER * before) | (pl.col("share") * change.sign() > _SHARED_CHANGE)
    counts &= change.abs() > _FAINTEST * change.abs().max()
    cells = cells.join(around, on=cell).select(*cell, counts=counts)
    return rows.join(cells, on=cell, how="left", maintain_order="left")["counts"]


def _cells(
    layers: Layers,
    rows: pl.DataFrame,
    amount: str,
    counts: Callable[[pl.Expr], pl.Expr],
    merge: Callable[[pl.Expr], pl.Expr] = pl.Expr.sum,
) -> pl.DataFrame:
    """An amount summed by cell, in those where it `counts`. Too many cells are merged into larger."""
    x, y = layers.area.to_metres(rows).round(1).T
    side, places = pl.col("cell_size_m"), pl.col("x", "y")
    cells = rows.select(amount, side, x=x, y=y)
    while True:
        cells = cells.group_by("x", "y", side).agg(merge(pl.col(amount))).sort("x", "y", side)
        if len(shown := cells.filter(counts(pl.col(amount)))) <= _MAX_CELLS:
            return shown
        origin, wider = places.min() - side.max() / 2, 2 * side.max()
        cells = cells.with_columns(((places - origin) // wider + 0.5) * wider + origin, cell_size_m=wider)


def _corners(layers: Layers, cells: pl.DataFrame) -> Floats:
    sides = cells["cell_size_m"].to_numpy()[:, None, None]
    return layers.degrees(cells["x", "y"].to_numpy()[:, None] + sides * _SQUARE)
