"""Interpolate the seabed between depth contours."""

import math
from pathlib import Path

import numpy as np
import pyproj
import shapely
from scipy.spatial import Delaunay, QhullError

from data_contracts import InputError, Note
from data_contracts.crs import WGS84
from data_contracts.shapes import Shapes
from data_contracts.units import Bools, Floats
from pipelines._inputs.depth_grid import DepthSettings, Reading, Seabed, seabed_of_windows
from pipelines._inputs.grid_files import Grid
from pipelines._inputs.grid_window import DEGREE_M, FAR_NM, reach, read_windows
from pipelines._inputs.vector import closed_as_polygons

_CELLS, _FINEST_M = 500_000, 25.0
# Beyond the deepest contour the water is "that deep or more". Below this it would stop ships that float.
_DEEP_M = 20.0


def seabed_of_contours(
    path: Path, lines: Shapes, depth_m: Floats, settings: DepthSettings
) -> tuple[Seabed, list[Note]]:
    """Linear interpolation on a triangulation of the lines' points, which tolerates gaps in the lines."""
    area, box = settings.area, reach(settings.area, FAR_NM)
    middle = area.west + area.width_deg / 2
    lines = shapely.transform(lines, lambda xy: xy - np.outer(np.round((xy[:, 0] - middle) / 360), (360, 0)))
    cut = shapely.clip_by_rect(lines, *box)
    if shapely.is_empty(cut).all():
        raise InputError(
            f"{path} has no contour in or near bbox {area}. Check its coordinate system, or take it out of "
            "the study."
        )
    west, south, east, north = shapely.total_bounds(cut)
    scale = np.array([math.cos(math.radians((south + north) / 2)), 1]) * DEGREE_M
    size_m = (east - west, north - south) * scale
    cell_m = max(_FINEST_M, math.sqrt(size_m.prod() / _CELLS), size_m.max() / 4000)
    columns, rows = (int(count) for count in size_m // cell_m + 1)
    to_map = np.column_stack([np.diag(cell_m / scale), (west, south)])

    def in_cells(shapes: Shapes) -> Shapes:
        return shapely.transform(shapes, lambda xy: (xy - (west, south)) * scale / cell_m)

    centres: Floats = (
        np.stack(np.meshgrid(np.arange(columns), np.arange(rows)), axis=-1).reshape(-1, 2).astype(float)
    )
    centres += 0.5
    values = _interpolated(path, in_cells(cut), depth_m, centres)
    deepest_m = depth_m.max()
    if deepest_m < _DEEP_M:
        values[(values >= deepest_m) & ~_within(in_cells(lines[depth_m == deepest_m]), centres)] = np.nan
    cells = values.reshape(rows, columns)
    grid = Grid(path, (rows, columns), to_map, pyproj.CRS(WGS84), lambda r, c: cells[r, c].copy(), "m", False)
    if np.isnan(cells).all():
        raise _too_few(path)
    seabed = seabed_of_windows(list(read_windows(grid, area)), Reading(), settings.land)[0]
    span = " to ".join(f"{each:z.3g}" for each in sorted({depth_m.min(), deepest_m}))
    text = (
        f"{path.name} has depth contours of {span} m. The depth is "
        "interpolated between them, and within the shallowest it is taken as that contour's. Water outside "
        "them all is uncharted."
    )
    # Contours do not say where the land is.
    return Seabed(depths=seabed.depths), [Note("assumed", text)]


def _interpolated(path: Path, lines: Shapes, depth_m: Floats, places: Floats) -> Floats:
    """The depth at some places, or NaN outside the lines. All positions are in cells."""
    xy, line = shapely.get_coordinates(shapely.segmentize(lines, 2), return_index=True)
    # One point a cell is enough, and of several the shallowest.
    order = np.argsort(depth_m[line], kind="stable")
    kept = order[np.unique(np.floor(xy[order]) @ (1, 1e6), return_index=True)[1]]
    try:
        triangles = Delaunay(xy[kept])
    except (QhullError, ValueError) as error:
        raise _too_few(path) from error
    found = triangles.find_simplex(places)
    frame = triangles.transform[found]
    weights = np.einsum("nij,nj->ni", frame[:, :2], places - frame[:, 2])
    corners_m = depth_m[line[kept]][triangles.simplices[found]]
    values = corners_m[:, 2] + (weights * (corners_m[:, :2] - corners_m[:, 2:])).sum(axis=1)
    return np.where(found >= 0, values, np.nan)


def _within(lines: Shapes, places: Floats) -> Bools:
    """Inside an odd number of the closed lines: on a shoal, and not in a lagoon within it."""
    rings = closed_as_polygons(lines)
    inside = np.zeros(len(places), bool)
    for ring in rings[shapely.get_dimensions(rings) == 2]:
        near = np.flatnonzero(((places >= ring.bounds[:2]) & (places <= ring.bounds[2:])).all(axis=1))
        inside[near] ^= shapely.contains_xy(ring, places[near])
    return inside


def _too_few(path: Path) -> InputError:
    return InputError(
        f"{path} has open contours of one depth only, so nothing shows which side is the shallow one. Add "
        "the coastline as a contour of 0 m, close the lines, or give polygons."
    )
