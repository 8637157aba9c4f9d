"""Land, depths and seabed as edges, and what a ship meets of them along its track."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from data_contracts import Area
from data_contracts.kernels import kernel
from data_contracts.shapes import cut_to_surroundings, polygons_of, shapes_to_metres
from data_contracts.units import Floats, Ints
from risk_core._environment import Environment
from risk_core._scene.lanes import where_positive
from risk_core._scene.pieces import edges_of

_EDGE_M = 250.0
_SQUARES_ACROSS = 192
# With more depths than this, they are rounded down to half metres: each one costs time.
_MOST_LEVELS = 40
# Polygons that should meet often leave a gap. One shorter than this is no open water.
_GAP_M = 100.0
# The columns of a profile: from this distance on, the depth (infinite if uncharted) and whether it is rock.
FROM_M, DEPTH_M, ROCK = range(3)
# The columns of a ship's depth limits: its draught, the least and greatest depth to anchor in, the length of
# drift that anchoring takes, and whether it anchors in uncharted water.
DRAUGHT_M, LEAST_M, MOST_M, TRACK_M, UNCHARTED = range(5)


class Ground(NamedTuple):
    """Edges have the inside on their left. Each bounds a `layer`: one of `levels_m`, or after them rock.

    The edges that touch square (i, j) of a grid are `listed[first[i * rows + j] : ...]`, each with its layer.
    """

    levels_m: Floats
    edges: Floats
    layer: Ints
    west: float
    south: float
    square_m: float
    columns: int
    rows: int
    first: Ints
    listed: Floats


@dataclass(frozen=True)
class _SameGround:
    """Environments are alike here if they share their land, depths and rock, as a scenario's many runs do."""

    key: tuple[object, ...]
    environment: Environment = field(compare=False)


def lay_ground(environment: Environment, area: Area, resolution: float) -> Ground:
    """Land counts as a depth of zero."""
    depths = None if environment.depths is None else environment.depths.hash_rows().to_numpy().tobytes()
    key = (id(environment.land), id(environment.rock), depths)
    return _laid(_SameGround(key, environment), area, resolution)


@lru_cache(maxsize=2)
def _laid(same: _SameGround, area: Area, resolution: float) -> Ground:
    environment = same.environment
    shapes, depths_m = [], []
    if environment.depths is not None:
        shapes, depths_m = [*polygons_of(environment.depths["wkt"])], [*environment.depths["depth_m"]]
    if environment.land is not None:
        shapes, depths_m = [*shapes, environment.land], [*depths_m, 0.0]
    if len(set(depths_m)) > _MOST_LEVELS:
        depths_m = [np.floor(2 * depth_m) / 2 for depth_m in depths_m]
    levels_m, layers = np.unique(np.array(depths_m, float), return_inverse=True)
    if environment.rock is not None:
        shapes, layers = [*shapes, environment.rock], np.append(layers, len(levels_m))
    projected = shapes_to_metres(cut_to_surroundings(np.array(shapes, object), area), area)
    edges, shape = edges_of(projected, _EDGE_M / resolution)

    low, high = np.minimum(edges[:, :2], edges[:, 2:]) - 0.01, np.maximum(edges[:, :2], edges[:, 2:]) + 0.01
    origin = low.min(axis=0, initial=0) - 1
    extent_m = high.max(axis=0, initial=0) + 1 - origin
    # No edge then touches more than two squares each way.
    square_m = float(max(extent_m.max() / _SQUARES_ACROSS, _EDGE_M / resolution + 1))
    columns, rows = (int(side // square_m) + 1 for side in extent_m)
    (west, south), (east, north) = (
        ((corner - origin) // square_m).astype(np.int64).T for corner in (low, high)
    )
    squares = np.array([i * rows + j for i in (west, east) for j in (south, north)])
    square, edge = np.divmod(np.unique(squares * len(edges) + np.arange(len(edges))), max(len(edges), 1))
    first = np.searchsorted(square, np.arange(columns * rows + 1))
    layer = layers[shape].astype(np.int64)
    listed = np.column_stack([edges[edge], layer[edge]])
    return Ground(
        levels_m, edges, layer, float(origin[0]), float(origin[1]), square_m, columns, rows, first, listed
    )


def classify_draughts(ground: Ground, wanted: Floats) -> tuple[Floats, Ints]:
    """Group ships' depth limits into the few draught classes that the charted depths can tell apart.

    Gives the limits of each class, and the class of each ship.
    """
    told_apart = np.column_stack(
        [
            np.searchsorted(ground.levels_m, wanted[:, DRAUGHT_M]),
            np.searchsorted(ground.levels_m, wanted[:, MOST_M], side="right"),
        ]
    )
    _, example, draught_class = np.unique(told_apart, axis=0, return_index=True, return_inverse=True)
    return np.ascontiguousarray(wanted[example]), draught_class.astype(np.int64)


def powered_draught_classes(ground: Ground, draught_m: Floats) -> tuple[Floats, Ints]:
    """The same for ships that never anchor."""
    return classify_draughts(ground, np.outer(draught_m, (1, 0, 0, 0, 0)))


@kernel
def depths_at(ground: Ground, xy: Floats) -> Floats:
    """The depth at each place, which is infinite if it is uncharted."""
    depths_m = np.full(len(xy), np.inf)
    inside = np.empty(len(ground.levels_m) + 1, np.int64)
    for place in range(len(xy)):
        find_place(ground, xy[place, 0], xy[place, 1], inside)
        for level in range(len(ground.levels_m)):
            if inside[level] > 0:
                depths_m[place] = ground.levels_m[level]
                break
    return depths_m


@kernel
def new_profile(ground: Ground) -> tuple[Floats, Ints]:
    """Room for a profile, and for the count of each layer's polygons that a ship is in."""
    return np.empty((2 * len(ground.edges) + 1024, 3)), np.zeros(len(ground.levels_m) + 1, np.int64)


@kernel(allocates=False)
def find_place(ground: Ground, x: float, y: float, inside: Ints) -> None:
    """Set `inside` for a place, by counting the edges that lie due west of it."""
    for layer in range(len(inside)):
        inside[layer] = 0
    edges, side_m, j = ground.listed, ground.square_m, int((y - ground.south) // ground.square_m)
    for i in range(ground.columns if 0 <= j < ground.rows else 0):
        near, leave = ground.west + i * side_m, min(ground.west + (i + 1) * side_m, x)
        if near >= x:
            break
        square = i * ground.rows + j
        for e in range(np.uint64(ground.first[square]), np.uint64(ground.first[square + 1])):
            a, b = y - edges[e, 1], y - edges[e, 3]
            if (a > 0) != (b > 0) and near <= edges[e, 0] + (edges[e, 2] - edges[e, 0]) * a / (a - b) < leave:
                inside[int(edges[e, 4])] += 1 if b > 0 else -1


@kernel(allocates=False)
def add_to_profile(
    ground: Ground,
    x: float,
    y: float,
    dx: float,
    dy: float,
    length_m: float,
    sailed_m: float,
    stop_depth_m: float,
    inside: Ints,
    profile: Floats,
    count: int,
) -> int:
    """Add a straight track to the `count` rows of a profile, and move `inside` along it. Gives the new count.

    It ends early in water no deeper than `stop_depth_m`.
    """
    levels_m, edges, first = ground.levels_m, ground.listed, ground.first
    side_m, east, north = ground.square_m, x - ground.west, y - ground.south
    near, far = where_positive(east, dx, 0.0, length_m)
    near, far = where_positive(ground.columns * side_m - east, -dx, near, far)
    near, far = where_positive(north, dy, near, far)
    near, far = where_positive(ground.rows * side_m - north, -dy, near, far)
    i = min(max(int((east + near * dx) // side_m), 0), ground.columns - 1)
    j = min(max(int((north + near * dy) // side_m), 0), ground.rows - 1)
    # Until they are sounded, rows hold a crossing: its distance, its layer, and +1 to enter or -1 to leave.
    profile[count, 0], profile[count, 1], profile[count, 2] = 0.0, 0.0, 0.0
    end, shallowest = count + 1, 0
    per_x, per_y = 1 / dx if dx != 0 else 0.0, 1 / dy if dy != 0 else 0.0
    while True:
        for row in range(count, end):
            crossed = int(profile[row, 1])
            inside[crossed] += int(profile[row, 2])
            shallowest = min(shallowest, crossed)
            while shallowest < len(levels_m) and inside[shallowest] <= 0:
                shallowest += 1
            depth_m = levels_m[shallowest] if shallowest < len(levels_m) else np.inf
            profile[row, FROM_M] += sailed_m
            profile[row, DEPTH_M], profile[row, ROCK] = depth_m, inside[len(levels_m)] > 0
            if depth_m <= stop_depth_m:
                return row + 1
        count = end
        if near >= far or not (0 <= i < ground.columns and 0 <= j < ground.rows) or len(edges) == 0:
            return count
        square = np.uint64(i * ground.rows + j)
        to_x = ((i + (dx > 0)) * side_m - east) * per_x if dx != 0 else np.inf
        to_y = ((j + (dy > 0)) * side_m - north) * per_y if dy != 0 else np.inf
        leave = max(min(to_x, to_y, far), near)
        # Unsigned, so that numba does not test each index for being negative.
        for e in range(np.uint64(first[square]), np.uint64(first[square + np.uint64(1)])):
            a = (edges[e, 0] - x) * dy - (edges[e, 1] - y) * dx
            b = (edges[e, 2] - x) * dy - (edges[e, 3] - y) * dx
            if (a > 0) != (b > 0):
                from_m = (edges[e, 0] - x) * dx + (edges[e, 1] - y) * dy
                to_m = (edges[e, 2] - x) * dx + (edges[e, 3] - y) * dy
                at_m = from_m + (to_m - from_m) * a / (a - b)
                if near <= at_m < leave:
                    if end + 1 >= len(profile):
                        raise OverflowError("A track crosses more edges than there is room for.")
                    row = end
                    while row > count and profile[row - 1, 0] > at_m:
                        for column in range(3):
                            profile[row, column] = profile[row - 1, column]
                        row -= 1
                    profile[row, 0], profile[row, 1], profile[row, 2] = at_m, edges[e, 4], 1 if b > 0 else -1
                    end += 1
        if to_x < to_y:
            i += 1 if dx > 0 else -1
        else:
            j += 1 if dy > 0 else -1
        near = leave


@kernel(allocates=False, inline=True)
def grounding_and_anchoring_m(
    profile: Floats, count: int, length_m: float, depth_limits: Floats, draught_class: int
) -> tuple[float, float, float]:
    """The distances from which a ship is aground, can have anchored, and can have anchored in soft ground.

    No ship grounds in uncharted water. Its depth limits say whether it can anchor there.
    """
    track_m = depth_limits[draught_class, TRACK_M]
    any_m, soft_m, any_needs_m, soft_needs_m = np.inf, np.inf, track_m, track_m
    draught_m = depth_limits[draught_class, DRAUGHT_M]
    for row in range(count):
        from_m, depth_m = profile[row, FROM_M], profile[row, DEPTH_M]
        if depth_m < draught_m:
            return from_m, any_m, soft_m
        if soft_m <= from_m:
            continue
        is_last = row + 1 == count
        span_m = (length_m if is_last else profile[row + 1, FROM_M]) - from_m
        if depth_m == np.inf:
            if depth_limits[draught_class, UNCHARTED] and (is_last or row == 0 or span_m > _GAP_M):
                any_m = min(any_m, from_m)
                soft_m = soft_m if profile[row, ROCK] else min(soft_m, from_m)
        elif (
            depth_limits[draught_class, LEAST_M] <= depth_m <= depth_limits[draught_class, MOST_M]
            and span_m > 1e-3
        ):
            if span_m >= any_needs_m:
                any_m = min(any_m, from_m + max(any_needs_m, 0.0))
            any_needs_m -= span_m
            if not profile[row, ROCK]:
                if span_m >= soft_needs_m:
                    soft_m = min(soft_m, from_m + max(soft_needs_m, 0.0))
                soft_needs_m -= span_m
    return np.inf, any_m, soft_m
