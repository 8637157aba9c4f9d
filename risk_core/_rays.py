"""What lies upwind of a structure: ships along each ray from it, and other structures that shield it.

A ray is cut into steps at the distances `edges_m`.
"""

import math

import numba
import numpy as np

from data_contracts._units import Floats, Ints
from risk_core._scene import Strand
from risk_core._shadow import first_hits


def strand_rows(strands: list[Strand]) -> Floats:
    """Strands as the rows of numbers that `ships_upwind` unpacks."""
    rows = [
        (
            *s.axis.start,
            *s.axis.ahead,
            s.axis.length_m,
            *s.centre_m,
            *s.spread_m,
            s.reach,
            s.is_normal,
            s.weight,
        )
        for s in strands
    ]
    return np.array(rows, float).reshape(-1, 12)


@numba.njit(cache=True)
def open_widths(
    target: int, xy: Floats, diameter_m: Floats, rays: Floats, edges_m: Floats, lengths_m: Floats
) -> Floats:
    """`[ray, step, length]`: the width from which a ship drifting broadside hits the target first."""
    widths = np.empty((len(rays), len(edges_m) - 1, len(lengths_m)))
    along, aside = np.empty(len(xy)), np.empty(len(xy))
    nearest_first = np.argsort((xy[:, 0] - xy[target, 0]) ** 2 + (xy[:, 1] - xy[target, 1]) ** 2)
    shields = np.empty(len(xy), np.int64)
    for ray in range(len(rays)):
        count = 0
        for k in nearest_first:
            east, north = xy[k, 0] - xy[target, 0], xy[k, 1] - xy[target, 1]
            along[k], aside[k] = (
                east * rays[ray, 0] + north * rays[ray, 1],
                east * rays[ray, 1] - north * rays[ray, 0],
            )
            # Of two structures at one place, the first listed takes the hit.
            upwind = along[k] > 0 or (along[k] == 0 and k < target)
            if upwind and abs(aside[k]) < lengths_m[-1] + (diameter_m[k] + diameter_m[target]) / 2:
                shields[count] = k
                count += 1
        low, high = np.empty(count), np.empty(count)
        for n in range(len(lengths_m)):
            own = (lengths_m[n] + diameter_m[target]) / 2
            for i in range(count):
                other = (lengths_m[n] + diameter_m[shields[i]]) / 2
                low[i], high[i] = max(aside[shields[i]] - other, -own), min(aside[shields[i]] + other, own)
            hidden, width, passed = first_hits(low, high), 2 * own, 0
            for step in range(len(edges_m) - 1):
                while passed < count and along[shields[passed]] <= (edges_m[step] + edges_m[step + 1]) / 2:
                    width -= hidden[passed]
                    passed += 1
                widths[ray, step, n] = max(width, 0.0)
    return widths


@numba.njit(cache=True)
def ships_upwind(
    origin: Floats,
    rays: Floats,
    edges_m: Floats,
    values: Floats,
    strands: Floats,
    source: Ints,
    totals: Floats,
) -> None:
    """Add to `totals[source]` the integral along the rays of `values` times one ship's density."""
    for k in range(len(strands)):
        x, y, ahead_x, ahead_y, length, centre_a, centre_b, spread_a, spread_b, reach, normal, weight = (
            strands[k]
        )
        east, north = origin[0] - x, origin[1] - y
        drift, taper = (centre_b - centre_a) / length, (spread_b - spread_a) / length
        along = east * ahead_x + north * ahead_y
        aside = east * ahead_y - north * ahead_x - centre_a - drift * along
        spread = spread_a + taper * along
        for ray in range(len(rays)):
            # Along the ray, each of the three changes by this much a metre.
            d_along = rays[ray, 0] * ahead_x + rays[ray, 1] * ahead_y
            d_aside = rays[ray, 0] * ahead_y - rays[ray, 1] * ahead_x - drift * d_along
            d_spread = taper * d_along
            near, far = _where_positive(along, d_along, 0.0, edges_m[-1])
            near, far = _where_positive(length - along, -d_along, near, far)
            near, far = _where_positive(reach * spread - aside, reach * d_spread - d_aside, near, far)
            near, far = _where_positive(reach * spread + aside, reach * d_spread + d_aside, near, far)
            step = np.searchsorted(edges_m, near, side="right") - 1
            while near < far:
                end = min(edges_m[step + 1], far)
                sigma = spread + d_spread * (near + end) / 2
                z_near, z_end = (aside + d_aside * near) / sigma, (aside + d_aside * end) / sigma
                density = _mean_gaussian(z_near, z_end) if normal else 0.5
                share = weight * density / (sigma * length) * (end - near)
                for n in range(values.shape[2]):
                    totals[source[k], n] += share * values[ray, step, n]
                near, step = end, step + 1


@numba.njit(cache=True)
def _where_positive(value: float, slope: float, near: float, far: float) -> tuple[float, float]:
    """The part of [near, far] in which value + slope r is not negative."""
    if slope > 0:
        return max(near, -value / slope), far
    if slope < 0:
        return near, min(far, -value / slope)
    return near, far if value >= 0 else -1.0


@numba.njit(cache=True)
def _mean_gaussian(a: float, b: float) -> float:
    """The standard normal density, averaged from a to b."""
    if abs(b - a) < 1e-4:
        return math.exp(-a * b / 2) / math.sqrt(2 * math.pi)
    return (math.erf(b / math.sqrt(2)) - math.erf(a / math.sqrt(2))) / (2 * (b - a))
