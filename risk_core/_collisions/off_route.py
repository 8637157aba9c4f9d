"""Collisions of off-route ships, with each other and with the ships on links.

Two ships collide at the rate n₁ n₂ p D V_r. Here n is their mean numbers, p the density of their being at one
place, and D V_r the area that one sweeps a second as seen from the other. Each method has its own D V_r.
Using it for single tracks, each spread by `track_sigma_m`, is our extension.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from data_contracts.geometry import angle_between
from data_contracts.units import KNOT_MS, Floats, Ints
from risk_core._equations.collisions import YEAR_S
from risk_core._scene.lanes import NORMAL, WEIGHT, Lane
from risk_core._scene.scene import Scene

# Segments of one class that differ by less than this meet a link's ships as one.
_ANGLE_STEP_RAD, _SPEED_STEP_MS = np.radians(10), 1.0
_REACH_SIGMAS = 4.0


class Ships(NamedTuple):
    """Some rows of the scene, each at its own speed."""

    rows: Ints
    speed_ms: Floats


# The collisions a second of one ship, for each other ship per m². Without an angle, the mean over all angles.
Swept = Callable[[Ships, Ships, Floats | None], Floats]


class Meetings(NamedTuple):
    """Collisions a year by segment, and by `[row of a segment's class, row of the link]`."""

    segments: Ints
    per_segment: Floats
    rows: Ints
    per_pair: Floats


def among_segments(scene: Scene, swept: Swept) -> tuple[Ints, Ints, Floats]:
    """Pairs of segments, and the half of their collisions a year that the first one carries."""
    tracks, row = scene.off_route, scene.segment_row
    one, other, density = tracks.pairs(scene.track_sigma_m)
    angle = np.abs(angle_between(tracks.course_rad[one], tracks.course_rad[other]))
    rate = swept(Ships(row[one], tracks.speed_ms[one]), Ships(row[other], tracks.speed_ms[other]), angle)
    return one, other, tracks.mean_ships[one] * density * rate * YEAR_S / 2


def with_links(scene: Scene, swept: Swept, local_factor: Floats) -> Iterator[tuple[int, Meetings]]:
    """For each link, its collisions with the segments that lie in its lane."""
    tracks, row_of = scene.off_route, scene.segment_row
    for link, lane in enumerate(scene.lanes):
        rows = scene.rows(link)
        segments, density = _in_lane(lane, tracks.xy, scene.track_sigma_m)
        ships = tracks.mean_ships[segments] * density * local_factor[segments]
        segments, ships = segments[ships > 0], ships[ships > 0]
        if not (len(rows) and len(segments)):
            continue
        angle = np.abs(angle_between(tracks.course_rad[segments], lane.course_rad))
        speed_ms = tracks.speed_ms[segments]
        keys = (
            scene.group[row_of[segments]] * 1e5 + angle // _ANGLE_STEP_RAD * 1e3 + speed_ms // _SPEED_STEP_MS
        )
        _, example, alike = np.unique(keys, return_index=True, return_inverse=True)
        total = np.bincount(alike, ships).astype(float)
        angle, speed_ms = (
            np.bincount(alike, ships * each)[:, None] / total[:, None] for each in (angle, speed_ms)
        )
        own, others = row_of[segments[example]], Ships(rows, scene["speed_kn"][rows] * KNOT_MS)
        rate = swept(Ships(own[:, None], speed_ms), others, angle) * scene["mean_ships"][rows] * YEAR_S

        same_row, share = scene.identities.own_share(lane.link_id, tracks.mmsi[segments])
        same_row, itself = np.clip(same_row - rows[0], 0, len(rows) - 1), share * tracks.itself[segments]
        per_segment = ships * _less(rate.sum(axis=1)[alike], itself * rate[alike, same_row])
        with_itself = np.zeros(rate.shape)
        np.add.at(with_itself, (alike, same_row), ships * itself)
        yield link, Meetings(segments, per_segment, own, rate * _less(total[:, None], with_itself))


def _less(whole: Floats, part: Floats) -> Floats:
    """A difference in which rounding leaves nothing."""
    return np.where(whole - part > 1e-9 * whole, whole - part, 0)


def _in_lane(lane: Lane, xy: Floats, sigma_m: float) -> tuple[Ints, Floats]:
    """The places within a lane, and there the density per m² of one of its ships, smoothed sideways."""
    along_m, offset_m = lane.axis.locate(xy)
    port_m, starboard_m = lane.edges_m(np.array([0, lane.axis.length_m]))
    abreast = (along_m >= 0) & (along_m < lane.axis.length_m)
    reach_m = _REACH_SIGMAS * sigma_m
    near = np.flatnonzero(
        abreast & (offset_m > port_m.min() - reach_m) & (offset_m < starboard_m.max() + reach_m)
    )
    density = np.zeros(len(near))
    for part, centre_m, spread_m in zip(lane.components, *lane.distribution_at(along_m[near]), strict=True):
        aside_m = -np.abs(offset_m[near] - centre_m)
        if part[NORMAL]:
            sd_m = np.hypot(spread_m, sigma_m)
            density += part[WEIGHT] * np.exp(-((aside_m / sd_m) ** 2) / 2) / (np.sqrt(2 * np.pi) * sd_m)
        else:
            within = ndtr((aside_m + spread_m) / sigma_m) - ndtr((aside_m - spread_m) / sigma_m)
            density += part[WEIGHT] * within / (2 * spread_m)
    return near, density / lane.axis.length_m
