"""Look back from a piece of a structure along the tracks that end at it.

A ray is such a track in reverse, cut into steps. For each step, the sweep finds the ships that start there,
the width from which they hit this piece before any other, and whether they ground or anchor on the way.
"""

import math
from typing import NamedTuple

import numpy as np

from data_contracts.kernels import ZERO, kernel
from data_contracts.units import Floats, Ints
from risk_core._scene.cells import NO_CELL
from risk_core._scene.ground import Ground, find_place, marks, new_profile, sound
from risk_core._scene.lanes import NORMAL, line_through, ships_between, standard_place
from risk_core._scene.pieces import Pieces, breadth
from risk_core._scene.shadow import cover

_MOST_LOOKS_A_STEP = 4
# A lane's ships nearer than this, on the piece's own structure, lie against it already.
_OWN_WALL_M = 200.0


class Rays(NamedTuple):
    """Ray r looks in `direction[r]` for ships of the links from `links[r, 0]` to before `links[r, 1]`.

    It finds grid traffic too if `links[r, 2]` is 1. `share[r, condition]` is how often ships take it.
    """

    direction: Floats
    links: Ints
    share: Floats
    edges_m: Floats


class Traffic(NamedTuple):
    """Where the ships are: the lanes' strands, and the raster and sizes of the grid's cells."""

    strands: Floats
    first_strand: Ints
    origin: Floats
    pixel_m: float
    raster: Ints
    cell_m: Floats


class Kinds(NamedTuple):
    """A few model ships, between which all are interpolated. Each has one of the widths and of the keels.

    `starts[source, kind]` counts their tracks a year. An anchor `holds[0 for soft or 1 for rock, condition]`.
    """

    width: Ints
    keel: Ints
    widths_m: Floats
    keels: Floats
    starts: Floats
    holds: Floats


@kernel
def sweep(
    target: int,
    pieces: Pieces,
    nearest_first: Ints,
    ground: Ground,
    traffic: Traffic,
    rays: Rays,
    kinds: Kinds,
    goes_on: Floats,
    by_source: Floats,
    by_condition: Floats,
) -> None:
    """Add to `by_source[source, kind]` the chance of a hit, and to `by_condition[condition, kind]` the hits.

    `goes_on[step, condition, kind]` is the chance that nothing else stops a ship over that distance.
    """
    x, y, edges_m = pieces.xy[target, 0], pieces.xy[target, 1], rays.edges_m
    steps, conditions, count_of_kinds = goes_on.shape
    room = (len(traffic.first_strand) + _MOST_LOOKS_A_STEP * len(traffic.raster)) * steps
    found, amounts = np.empty((room, 2), np.int64), np.empty(room)
    starting, value = np.empty((steps, count_of_kinds)), np.empty((steps, count_of_kinds))
    in_step, occupied = np.zeros(steps), np.zeros(steps, np.bool_)
    open_m, shields = np.empty((steps, len(kinds.widths_m))), np.empty((len(nearest_first) + 1, 3))
    covered = np.empty((len(shields), 2))
    profile, at_target = new_profile(ground)
    find_place(ground, x, y, profile, at_target)
    inside = at_target.copy()
    marked, parts, hit_m = (
        np.empty((len(kinds.keels), 3)),
        np.empty((len(kinds.keels), 3)),
        np.empty((3, count_of_kinds)),
    )
    starts, width, keel, holds, share = kinds.starts, kinds.width, kinds.keel, kinds.holds, rays.share

    for ray in range(len(rays.direction)):
        dx, dy = rays.direction[ray, 0], rays.direction[ray, 1]
        if pieces.outwards[target, 0] * dx + pieces.outwards[target, 1] * dy < 0:
            continue
        count = _on_links(
            traffic, rays.links[ray, 0], rays.links[ray, 1], x, y, dx, dy, edges_m, in_step, found, amounts
        )
        if rays.links[ray, 2] and len(traffic.raster):
            count = _in_cells(traffic, x, y, dx, dy, edges_m, found, amounts, count)
        if count == 0:
            continue
        last = ZERO
        for entry in range(count):
            last = max(last, found[entry, 1])
        last = _open_widths(
            target, pieces, nearest_first, dx, dy, edges_m, last, kinds.widths_m, shields, covered, open_m
        )
        if last < 0:
            continue
        for entry in range(count):
            source, step, amount = found[entry, 0], found[entry, 1], amounts[entry]
            if step > last:
                continue
            if not occupied[step]:
                occupied[step] = True
                for k in range(count_of_kinds):
                    starting[step, k] = value[step, k] = 0.0
            for k in range(count_of_kinds):
                starting[step, k] += amount * starts[source, k]

        far_m = edges_m[last + 1]
        for layer in range(len(inside)):
            inside[layer] = at_target[layer]
        rows = sound(ground, x, y, dx, dy, far_m, 0.0, 0.0, inside, profile, ZERO)
        for n in range(len(marked)):
            marked[n, 0], marked[n, 1], marked[n, 2] = marks(profile, rows, far_m, kinds.keels, n)

        for step in range(last + 1):
            if not occupied[step]:
                continue
            occupied[step], near_m, step_m = False, edges_m[step], edges_m[step + 1] - edges_m[step]
            # The parts of the step that are afloat, that can anchor, and that can anchor in soft ground.
            for n in range(len(marked)):
                afloat_m = min(marked[n, 0], near_m + step_m)
                parts[n, 0] = max(afloat_m - near_m, 0.0) / step_m
                parts[n, 1] = max(afloat_m - max(marked[n, 1], near_m), 0.0) / step_m
                parts[n, 2] = max(afloat_m - max(marked[n, 2], near_m), 0.0) / step_m
            for k in range(count_of_kinds):
                for part in range(3):
                    hit_m[part, k] = open_m[step, width[k]] * parts[keel[k], part]
            for c in range(conditions):
                often, rock, soft = share[ray, c], holds[1, c], holds[0, c] - holds[1, c]
                for k in range(count_of_kinds if often else 0):
                    drags_m = max(hit_m[0, k] - rock * hit_m[1, k] - soft * hit_m[2, k], 0.0)
                    hits = often * goes_on[step, c, k] * drags_m
                    value[step, k] += hits
                    by_condition[c, k] += hits * starting[step, k]
        for entry in range(count):
            source, step, amount = found[entry, 0], found[entry, 1], amounts[entry]
            for k in range(count_of_kinds if step <= last else 0):
                by_source[source, k] += amount * value[step, k]


@kernel(allocates=False)
def _on_links(
    traffic: Traffic,
    first: int,
    end: int,
    x: float,
    y: float,
    dx: float,
    dy: float,
    edges_m: Floats,
    in_step: Floats,
    found: Ints,
    amounts: Floats,
) -> int:
    """List (source, step) with ∫ p dr over the step, for one ship's density p. Gives their number."""
    strands, first_strand, steps, count = traffic.strands, traffic.first_strand, len(in_step), ZERO
    # The steps grow by a constant ratio.
    growth = math.log((edges_m[2] - edges_m[1]) / edges_m[1])
    scale_m = edges_m[1] / math.expm1(growth)
    for link in range(first, end):
        lowest, highest = steps, -1
        for k in range(first_strand[link], first_strand[link + 1]):
            near, far, aside, d_aside, spread, d_spread = line_through(strands, k, x, y, dx, dy, edges_m[-1])
            if near >= far:
                continue
            step = min(int(math.log1p(near / scale_m) / growth), steps - 1)
            before = standard_place(aside + d_aside * near, spread + d_spread * near, strands[k, NORMAL])
            while near < far:
                until = max(min(edges_m[step + 1], far), near) if step + 1 < steps else far
                after = standard_place(aside + d_aside * until, spread + d_spread * until, strands[k, NORMAL])
                amount, at_m = ships_between(strands, k, near, until, before, after)
                # Shared with a neighbouring step so that their mean distance is right.
                middle_m = (edges_m[step] + edges_m[step + 1]) / 2
                other = min(step + 1, steps - 1) if at_m > middle_m else max(step - 1, 0)
                apart_m = (edges_m[other] + edges_m[other + 1]) / 2 - middle_m
                moved = amount * (at_m - middle_m) / apart_m if other != step else 0.0
                in_step[step] += amount - moved
                in_step[other] += moved
                lowest, highest = min(lowest, step, other), max(highest, step, other)
                near, before, step = until, after, step + 1
        for step in range(lowest, highest + 1):
            found[count, 0], found[count, 1], amounts[count] = link, step, in_step[step]
            in_step[step] = 0.0
            count += 1
    return count


@kernel(allocates=False)
def _in_cells(
    traffic: Traffic,
    x: float,
    y: float,
    dx: float,
    dy: float,
    edges_m: Floats,
    found: Ints,
    amounts: Floats,
    count: int,
) -> int:
    """Add the same for the grid's cells to the list."""
    raster, pixel_m, links = traffic.raster, traffic.pixel_m, len(traffic.first_strand) - 1
    east, north, cell_m = x - traffic.origin[0], y - traffic.origin[1], traffic.cell_m
    for step in range(len(edges_m) - 1):
        step_m = edges_m[step + 1] - edges_m[step]
        looks = min(int(2 * step_m / pixel_m) + 1, _MOST_LOOKS_A_STEP)
        for look in range(looks):
            at_m = edges_m[step] + (look + 0.5) * step_m / looks
            i, j = (east + at_m * dx) / pixel_m, (north + at_m * dy) / pixel_m
            if 0 <= i < raster.shape[1] and 0 <= j < raster.shape[2]:
                for layer in range(len(raster)):
                    cell = raster[layer, int(i), int(j)]
                    if cell != NO_CELL:
                        found[count, 0], found[count, 1] = links + cell, step
                        amounts[count] = step_m / looks / cell_m[cell] ** 2
                        count += 1
    return count


@kernel(allocates=False)
def _open_widths(
    target: int,
    pieces: Pieces,
    nearest_first: Ints,
    dx: float,
    dy: float,
    edges_m: Floats,
    last: int,
    widths_m: Floats,
    shields: Floats,
    covered: Floats,
    open_m: Floats,
) -> int:
    """Set `open_m[step, width]`: the breadth of the tracks on which such a ship hits the target first.

    Gives the last step that is not wholly hidden.
    """
    xy, bound_m, outwards, structure = pieces.xy, pieces.bound_m, pieces.outwards, pieces.structure
    own_low, own_high = breadth(pieces.first, pieces.corners, pieces.radius_m, target, dy, -dx)
    x, y, within_m, count = xy[target, 0], xy[target, 1], widths_m[-1] + bound_m[target], 0
    for i in nearest_first:
        aside_m = (xy[i, 0] - x) * dy - (xy[i, 1] - y) * dx
        if abs(aside_m) > within_m + bound_m[i]:
            continue
        back_m = (xy[i, 0] - x) * dx + (xy[i, 1] - y) * dy
        # Of two pieces abreast, the first listed takes the hit.
        is_before = back_m > 1e-6 or (back_m > -1e-6 and i < target)
        if is_before and back_m < edges_m[last + 1] and outwards[i, 0] * dx + outwards[i, 1] * dy >= 0:
            low, high = breadth(pieces.first, pieces.corners, pieces.radius_m, i, dy, -dx)
            back_m = -1.0 if structure[i] == structure[target] and back_m < _OWN_WALL_M else back_m
            row = count
            while row > 0 and shields[row - 1, 0] > back_m:
                for column in range(3):
                    shields[row, column] = shields[row - 1, column]
                row -= 1
            shields[row, 0], shields[row, 1], shields[row, 2] = back_m, aside_m + low, aside_m + high
            count += 1
    last_open = -1
    for n in range(len(widths_m)):
        half_m = widths_m[n] / 2
        port, starboard = own_low - half_m, own_high + half_m
        left_m, passed, intervals = starboard - port, 0, ZERO
        for step in range(last + 1):
            in_step_m, step_m = left_m, edges_m[step + 1] - edges_m[step]
            while passed < count and shields[passed, 0] < edges_m[step + 1] and left_m > 0:
                low, high = (
                    max(shields[passed, 1] - half_m, port),
                    min(shields[passed, 2] + half_m, starboard),
                )
                hidden_m, intervals = cover(low, high, covered, intervals)
                in_step_m -= hidden_m * min((edges_m[step + 1] - shields[passed, 0]) / step_m, 1.0)
                left_m = left_m - hidden_m if left_m - hidden_m > 1e-9 else 0.0
                passed += 1
            open_m[step, n] = in_step_m if in_step_m > 1e-9 else 0.0
            last_open = max(last_open, step if open_m[step, n] else -1)
    return last_open
