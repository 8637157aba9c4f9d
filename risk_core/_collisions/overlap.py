"""How much two lanes lie on top of each other, and where."""

from collections.abc import Iterator

import numpy as np
import shapely

from data_contracts.draws import GOLDEN
from data_contracts.kernels import ZERO, kernel
from data_contracts.units import Floats
from risk_core._scene.lanes import (
    CENTRE_A,
    CENTRE_B,
    LENGTH,
    NORMAL,
    SPREAD_A,
    SPREAD_B,
    WEIGHT,
    Lane,
    line_through,
    ships_between,
    standard_place,
)
from risk_core._scene.scene import Scene

_TRACKS, _REACH_SIGMAS = 44, 5.5
_SHORTEST_STEP_M, _LONGEST_STEP_M = 250.0, 1000.0


def neighbours(scene: Scene) -> Iterator[tuple[int, int]]:
    """The pairs of links with ships whose lanes touch, each once. Every such link is its own neighbour."""
    used = [link for link in range(len(scene.lanes)) if len(scene.rows(link))]
    outlines = shapely.buffer(
        [scene.lanes[link].outline() for link in used], scene["beam_m"].max(), quad_segs=1
    )
    pairs = shapely.STRtree(outlines).query(outlines, "intersects") if used else np.empty((2, 0), int)
    return ((used[a], used[b]) for a, b in sorted(pairs.T.tolist()) if a <= b)


def overlap(a: Lane, b: Lane, resolution: float) -> Floats:
    """Rows of east, north and a part of ∫ p₁ p₂ dA in 1/m², where p is the density of one ship of each."""
    parts = []
    for one in a.components:
        for other in b.components:
            # The wider is smooth across the narrower, whose ships' tracks are followed through it.
            pair = np.array(sorted((one, other), key=_sigma_m))
            step_m = np.clip(_sigma_m(pair[0]) / 4, _SHORTEST_STEP_M, _LONGEST_STEP_M) / resolution
            steps, tracks = int(np.ceil(pair[0, LENGTH] / step_m)), int(np.ceil(_TRACKS * resolution))
            parts.append(_along_tracks(pair, steps, tracks))
    return np.vstack(parts)


def _sigma_m(component: Floats) -> float:
    return float((component[SPREAD_A] + component[SPREAD_B]) / 2 / (1 if component[NORMAL] else 3**0.5))


@kernel
def _along_tracks(pair: Floats, steps: int, tracks: int) -> Floats:
    x, y, ahead_x, ahead_y, length_m = pair[0, 0], pair[0, 1], pair[0, 2], pair[0, 3], pair[0, 4]
    reach = _REACH_SIGMAS if pair[0, NORMAL] else 1.0
    apart = 2 * reach / tracks
    # Tracks that lie close together are reported as one.
    band = max(int(_SHORTEST_STEP_M / 2 / (apart * max(pair[0, SPREAD_A], pair[0, SPREAD_B]))), 1)
    sums = np.zeros(((tracks // band + 1) * steps, 3))
    for track in range(tracks):
        z = (track + 0.5) * apart - reach
        share = (
            pair[0, WEIGHT] * apart * (np.exp(-z * z / 2) / np.sqrt(2 * np.pi) if pair[0, NORMAL] else 0.5)
        )
        from_m = pair[0, CENTRE_A] + z * pair[0, SPREAD_A]
        across_m = pair[0, CENTRE_B] + z * pair[0, SPREAD_B] - from_m
        east, north = x + from_m * ahead_y, y - from_m * ahead_x
        dx, dy = length_m * ahead_x + across_m * ahead_y, length_m * ahead_y - across_m * ahead_x
        near, far, aside, d_aside, spread, d_spread = line_through(pair, ZERO + 1, east, north, dx, dy, 1.0)
        if far - near < 1e-9:
            continue
        for step in range(int(near * steps), min(int(far * steps) + 1, steps)):
            start, end = max(near, step / steps), min(far, (step + 1) / steps)
            if start < end:
                first = standard_place(aside + d_aside * start, spread + d_spread * start, pair[1, NORMAL])
                last = standard_place(aside + d_aside * end, spread + d_spread * end, pair[1, NORMAL])
                amount, t = ships_between(pair, ZERO + 1, start, end, first, last)
                # Each step is shown at another place between the tracks, or a map would have stripes.
                shift_m = (
                    ((step * GOLDEN) % 1 - 0.5)
                    * apart
                    * (pair[0, SPREAD_A] * (1 - t) + pair[0, SPREAD_B] * t)
                )
                row, amount = track // band * steps + step, amount * share
                sums[row, 0] += amount * (east + t * dx + shift_m * ahead_y)
                sums[row, 1] += amount * (north + t * dy - shift_m * ahead_x)
                sums[row, 2] += amount
    count = 0
    for row in range(len(sums)):
        amount = sums[row, 2]
        if amount > 0:
            sums[count, 0], sums[count, 1], sums[count, 2] = (
                sums[row, 0] / amount,
                sums[row, 1] / amount,
                amount,
            )
            count += 1
    return sums[:count]
