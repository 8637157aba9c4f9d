"""Look back from a piece of a structure along the tracks that end at it.

A ray is such a track in reverse, cut into steps. For each step, the sweep finds the ships that start there,
the width from which they hit this piece before any other, and whether they ground or anchor on the way.
Ramming is summed in the same way: an erroneous course stands for the wind, and no ship anchors.
"""

import math
from typing import NamedTuple

import numpy as np

from data_contracts.kernels import ZERO, kernel
from data_contracts.units import Floats, Ints
from risk_core._equations.drifting import compiled_drifting_frequency
from risk_core._scene.cells import NO_CELL
from risk_core._scene.ground import Ground, add_to_profile, find_place, grounding_and_anchoring_m, new_profile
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


class TrafficLayout(NamedTuple):
    """Where the ships are: the lanes' components, and the raster and sizes of the grid's cells."""

    components: Floats
    first_component: Ints
    origin: Floats
    pixel_m: float
    raster: Ints
    cell_m: Floats


class ReferenceShips(NamedTuple):
    """A few ships between which all are interpolated. Each has one of the widths and one draught class.

    `starts[source, reference]` counts their tracks a year.
    `holds[0 for soft or 1 for rock, condition]` is the chance that an anchor holds.
    """

    width: Ints
    draught_class: Ints
    widths_m: Floats
    depth_limits: Floats
    starts: Floats
    holds: Floats


@kernel
def sweep(
    target: int,
    pieces: Pieces,
    nearest_first: Ints,
    ground: Ground,
    traffic: TrafficLayout,
    rays: Rays,
    references: ReferenceShips,
    survival: Floats,
    by_source: Floats,
    by_condition: Floats,
) -> None:
    """Add up the allisions with one piece, for each reference ship.

    `by_source[source, reference]` gets the chance of a hit, and `by_condition[condition, reference]` the
    hits a year. `survival[step, condition, reference]` is the survival probability: the chance that no
    repair, tug or correction of the course stops a ship over that distance.
    """
    x, y, edges_m = pieces.xy[target, 0], pieces.xy[target, 1], rays.edges_m
    steps, conditions, reference_count = survival.shape
    room = (len(traffic.first_component) + _MOST_LOOKS_A_STEP * len(traffic.raster)) * steps
    found, amounts = np.empty((room, 2), np.int64), np.empty(room)
    starting, value = np.empty((steps, reference_count)), np.empty((steps, reference_count))
    in_step, occupied = np.zeros(steps), np.zeros(steps, np.bool_)
    open_m, shields = np.empty((steps, len(references.widths_m))), np.empty((len(nearest_first) + 1, 3))
    covered = np.empty((len(shields), 2))
    profile, at_target = new_profile(ground)
    find_place(ground, x, y, at_target)
    inside = at_target.copy()
    class_count = len(references.depth_limits)
    limits_m, parts = np.empty((class_count, 3)), np.empty((class_count, 3))
    hit_m, anchors = np.empty(reference_count), np.empty(reference_count)
    anchors_in_soft = np.empty(reference_count)
    starts, width, draught_class, holds, share = (
        references.starts,
        references.width,
        references.draught_class,
        references.holds,
        rays.share,
    )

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
            target,
            pieces,
            nearest_first,
            dx,
            dy,
            edges_m,
            last,
            references.widths_m,
            shields,
            covered,
            open_m,
        )
        if last < 0:
            continue
        for entry in range(count):
            source, step, amount = found[entry, 0], found[entry, 1], amounts[entry]
            if step > last:
                continue
            if not occupied[step]:
                occupied[step] = True
                for k in range(reference_count):
                    starting[step, k] = value[step, k] = 0.0
            for k in range(reference_count):
                starting[step, k] += amount * starts[source, k]

        far_m = edges_m[last + 1]
        for layer in range(len(inside)):
            inside[layer] = at_target[layer]
        rows = add_to_profile(ground, x, y, dx, dy, far_m, 0.0, 0.0, inside, profile, ZERO)
        for n in range(len(limits_m)):
            limits_m[n, 0], limits_m[n, 1], limits_m[n, 2] = grounding_and_anchoring_m(
                profile, rows, far_m, references.depth_limits, n
            )

        for step in range(last + 1):
            if not occupied[step]:
                continue
            occupied[step], near_m, step_m = False, edges_m[step], edges_m[step + 1] - edges_m[step]
            # The share of the step that is afloat, and of that the shares that can anchor at all and in
            # soft ground.
            for n in range(len(limits_m)):
                until_m = min(limits_m[n, 0], near_m + step_m)
                afloat_m = max(until_m - near_m, 0.0)
                parts[n, 0] = afloat_m / step_m
                for part in (1, 2):
                    anchoring_m = max(until_m - max(limits_m[n, part], near_m), 0.0)
                    parts[n, part] = anchoring_m / afloat_m if anchoring_m else 0.0
            for k in range(reference_count):
                hit_m[k] = open_m[step, width[k]] * parts[draught_class[k], 0]
                anchors[k], anchors_in_soft[k] = parts[draught_class[k], 1], parts[draught_class[k], 2]
            for c in range(conditions):
                p_wind, rock, soft = share[ray, c], holds[1, c], holds[0, c] - holds[1, c]
                for k in range(reference_count if p_wind else 0):
                    p_anchor = min(rock * anchors[k] + soft * anchors_in_soft[k], 1.0)
                    # For one breakdown per metre of breadth. The sources' own numbers multiply it below.
                    hits = compiled_drifting_frequency(1.0, p_wind, hit_m[k], survival[step, c, k], p_anchor)
                    value[step, k] += hits
                    by_condition[c, k] += hits * starting[step, k]
        for entry in range(count):
            source, step, amount = found[entry, 0], found[entry, 1], amounts[entry]
            for k in range(reference_count if step <= last else 0):
                by_source[source, k] += amount * value[step, k]


@kernel(allocates=False, inline=True)
def _on_links(
    traffic: TrafficLayout,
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
    components, first_component, steps, count = (
        traffic.components,
        traffic.first_component,
        len(in_step),
        ZERO,
    )
    # The steps grow by a constant ratio.
    growth = math.log((edges_m[2] - edges_m[1]) / edges_m[1])
    scale_m = edges_m[1] / math.expm1(growth)
    for link in range(first, end):
        lowest, highest = steps, -1
        for k in range(first_component[link], first_component[link + 1]):
            near, far, aside, d_aside, spread, d_spread = line_through(
                components, k, x, y, dx, dy, edges_m[-1]
            )
            if near >= far:
                continue
            step = min(int(math.log1p(near / scale_m) / growth), steps - 1)
            before = standard_place(aside + d_aside * near, spread + d_spread * near, components[k, NORMAL])
            while near < far:
                until = max(min(edges_m[step + 1], far), near) if step + 1 < steps else far
                after = standard_place(
                    aside + d_aside * until, spread + d_spread * until, components[k, NORMAL]
                )
                amount, at_m = ships_between(components, k, near, until, before, after)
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


@kernel(allocates=False, inline=True)
def _in_cells(
    traffic: TrafficLayout,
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
    raster, pixel_m, links = traffic.raster, traffic.pixel_m, len(traffic.first_component) - 1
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


@kernel(allocates=False, inline=True)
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
