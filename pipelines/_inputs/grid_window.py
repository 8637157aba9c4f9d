"""Read the part of a grid that a study needs: finely in its area, and coarsely as far as a ship drifts."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from data_contracts import Area
from data_contracts.crs import WGS84, to_wgs84
from data_contracts.shapes import Shapes
from data_contracts.units import NAUTICAL_MILE_M, Bools, Floats
from pipelines._inputs.grid_files import Grid

DEGREE_M = 60 * NAUTICAL_MILE_M
# Detours and close-up maps reach the first distance beyond the area, and drifting ships the second.
NEAR_NM, FAR_NM = 10.0, 50.0
_MAX_NEAR_CELLS = 1_500_000
_FAR_CELL_M = 1500.0
_STRIP_CELLS = 2_000_000
# What stands for "no value" in files that do not declare it. No sea is deeper than 11 km.
_FILLERS, _DEEPEST = (9999, 32767, 32768), 40_000
# An edge that is straight in one projection bends in another: over this length, by less than a metre.
_STRAIGHT_M = 4000.0


@dataclass(frozen=True, eq=False)
class Window:
    """Blocks of `step` by `step` cells of a grid, each with its least and greatest value.

    A geographic grid is moved by `turn` degrees, to meet the area. `skipped` blocks are in a finer window.
    """

    grid: Grid
    area: Area
    turn: float
    rows: range
    columns: range
    step: int
    least: Floats
    most: Floats
    is_near: bool
    skipped: tuple[slice, slice] = (slice(0), slice(0))

    @cached_property
    def block_m(self) -> tuple[float, float]:
        """The height and width of a block."""
        height_m, width_m = cell_m(self.grid, self.area)
        return height_m * self.step, width_m * self.step

    def coarser(self) -> "Window":
        """With blocks twice as wide."""
        least, most = pooled(self.least, 2, np.fmin), pooled(self.most, 2, np.fmax)
        return replace(self, step=2 * self.step, least=least, most=most)

    def covered_by(self, shape: shapely.Geometry) -> Bools:
        """The blocks whose centres lie in a shape, which is in degrees."""
        from rasterio.features import rasterize

        def to_blocks(degrees: Floats) -> Floats:
            cells = to_cells(self.grid, degrees, self.turn) - (self.columns.start, self.rows.start)
            return np.asarray(cells / self.step)

        near = shapely.clip_by_rect(shape, *reach(self.area, FAR_NM + NEAR_NM))
        parts = shapely.get_parts(shapely.transform(shapely.segmentize(near, 0.1), to_blocks))
        parts = parts[shapely.get_dimensions(parts) == 2]
        if not len(parts) or near.is_empty:
            return np.zeros(self.least.shape, bool)
        return np.asarray(rasterize(parts, self.least.shape, dtype="uint8"), bool)

    def polygons(self, classes: NDArray[Any], *, smooth: bool = False) -> tuple[Shapes, NDArray[Any]]:
        """Each patch of blocks of one class above zero, in degrees, and its class."""
        from rasterio.features import shapes as patches

        found = list(patches(classes.astype(np.uint8), classes > 0))
        rings = [np.array(ring) for patch, _ in found for ring in patch["coordinates"]]
        if not rings:
            return np.empty(0, object), np.empty(0, int)
        corners = np.minimum(np.vstack(rings) * self.step, (len(self.columns), len(self.rows)))
        ring_of = np.repeat(np.arange(len(rings)), list(map(len, rings)))
        patch_of = np.repeat(np.arange(len(found)), [len(patch["coordinates"]) for patch, _ in found])
        shapes: Any = shapely.polygons(shapely.linearrings(corners, indices=ring_of), indices=patch_of)
        if smooth:  # Just enough to take the steps out of a diagonal.
            shapes = shapely.simplify(shapes, 0.72 * self.step)
        shapes = shapely.segmentize(shapes, max(_STRAIGHT_M / max(self.block_m), 1) * self.step)
        return shapely.transform(shapes, self._to_degrees), np.array([int(value) for _, value in found])

    def _to_degrees(self, cells: Floats) -> Floats:
        first = (self.columns.start, self.rows.start)
        x, y = self.grid.to_map[:, :2] @ (cells + first).T + self.grid.to_map[:, 2:]
        lon, lat = to_wgs84(x, y, self.grid.crs)
        middle = self.area.west + self.area.width_deg / 2
        return np.column_stack([(lon - middle + 180) % 360 - 180 + middle, lat])


def read_windows(grid: Grid, area: Area) -> Iterator[Window]:
    """The windows that hold any of the grid. The rest of the file is not read."""
    for turn in (-360.0, 0.0, 360.0) if grid.crs.is_geographic else (0.0,):
        rows, columns = _span(grid, reach(area, FAR_NM), turn)
        if not rows or not columns:
            continue
        near = _span(grid, reach(area, NEAR_NM), turn)
        step = max(1, math.ceil(math.sqrt(len(near[0]) * len(near[1]) / _MAX_NEAR_CELLS)))
        far_step = step * max(1, round(_FAR_CELL_M / max(cell_m(grid, area)) / step))
        # The near window is a whole number of far blocks, so that the two meet without a gap.
        blocks = tuple(
            slice((own.start - far.start) // far_step, math.ceil((own.stop - far.start) / far_step))
            for own, far in zip(near, (rows, columns), strict=True)
        )
        far = Window(grid, area, turn, rows, columns, far_step, *_read(grid, rows, columns, far_step), False)
        if not all(near):
            yield far
            continue
        rows, columns = (
            whole[own.start * far_step : own.stop * far_step]
            for whole, own in zip((rows, columns), blocks, strict=True)
        )
        yield Window(grid, area, turn, rows, columns, step, *_read(grid, rows, columns, step), True)
        yield replace(far, skipped=(blocks[0], blocks[1]))


def reach(area: Area, margin_nm: float) -> tuple[float, float, float, float]:
    """The area and a margin, in degrees that run on across the antimeridian."""
    up = margin_nm / 60
    across = up / math.cos(math.radians(min(max(-area.south, area.north), 80)))
    east = area.west + area.width_deg
    return area.west - across, max(area.south - up, -89), east + across, min(area.north + up, 89)


def cell_m(grid: Grid, area: Area) -> tuple[float, float]:
    """The height and width of a cell in the middle of the area."""
    lon, lat = area.west + area.width_deg / 2, (area.south + area.north) / 2
    steps = np.array([(0, 0), (1 / math.cos(math.radians(lat)), 0), (0, 1)]) * 1000 / DEGREE_M
    cells = to_cells(grid, np.array([lon, lat]) + steps, 0)
    columns, rows = np.hypot(*(cells[1:] - cells[0]))
    return float(1000 / rows), float(1000 / columns)


def to_cells(grid: Grid, degrees: Floats, turn: float) -> Floats:
    """Positions as columns and rows."""
    if grid.crs.is_geographic:
        xy = degrees - (turn, 0)
    else:
        xy = np.column_stack(
            pyproj.Transformer.from_crs(WGS84, grid.crs, always_xy=True).transform(*degrees.T)
        )
    with np.errstate(invalid="ignore"):
        return np.asarray((xy - grid.to_map[:, 2]) @ np.linalg.inv(grid.to_map[:, :2]).T)


def _span(grid: Grid, box: tuple[float, float, float, float], turn: float) -> tuple[range, range]:
    cells = to_cells(grid, shapely.get_coordinates(shapely.segmentize(shapely.box(*box), 0.1)), turn)
    if not np.isfinite(cells).all():
        return range(0), range(0)
    columns, rows = (
        range(max(math.floor(along.min()), 0), min(math.ceil(along.max()), size))
        for along, size in zip(cells.T, grid.shape[::-1], strict=True)
    )
    return rows, columns


def _read(grid: Grid, rows: range, columns: range, step: int) -> tuple[Floats, Floats]:
    """In strips, so that memory follows the blocks and not the cells."""
    height = step * max(1, _STRIP_CELLS // (len(columns) * step))
    least, most = [], []
    for top in rows[::height]:
        values = grid.read(slice(top, min(top + height, rows.stop)), slice(columns.start, columns.stop))
        values[np.isin(np.abs(values), _FILLERS) | (np.abs(values) > _DEEPEST)] = np.nan
        least.append(pooled(values, step, np.fmin))
        most.append(pooled(values, step, np.fmax))
    return np.vstack(least), np.vstack(most)


def pooled(values: Floats, step: int, pick: np.ufunc) -> Floats:
    """One value for each block of cells."""
    for axis in (1, 0):
        values = pick.reduceat(values, np.arange(0, values.shape[axis], step), axis=axis)
    return values
