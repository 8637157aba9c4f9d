"""MARCS's collisions from encounters, after DNV 2006, sections 7.1.3 and 13.4.1."""

import numpy as np

from data_contracts import Note
from data_contracts.geometry import angle_between
from data_contracts.units import KNOT_MS, NAUTICAL_MILE_M, Floats
from risk_core._collisions.off_route import Ships
from risk_core._collisions.overlap import neighbours, overlap
from risk_core._collisions.sums import HEAD_ON_RAD, OVERTAKING_RAD, CollisionSums
from risk_core._equations.collisions import (
    YEAR_S,
    encounters_per_year,
    mean_relative_speed,
    relative_speed,
    rogue_multiplier,
)
from risk_core._model_result import ModelResult
from risk_core._parameters import MarcsParameters
from risk_core._scene.scene import Scene

# Narrow lanes are pointed out once they make this share of the collisions.
_NOTABLE_SHARE = 0.2


def collisions(scene: Scene, parameters: MarcsParameters) -> ModelResult:
    """Encounters times the chance of a collision in each, summed over pairs of ship classes and places."""
    visibility = np.array([1 - parameters.poor_visibility, parameters.poor_visibility])
    per_encounter = visibility @ (parameters.collision_good_visibility, parameters.collision_poor_visibility)
    sums = CollisionSums(scene, parameters.vts_factor, parameters.pilot_factor)
    interaction_m = parameters.interaction_nm * NAUTICAL_MILE_M
    per_encounter *= float(rogue_multiplier(parameters.rogue_share, parameters.rogue_factor))

    spread, share = parameters.speed_spread, parameters.speed_spread_share
    speeds_ms = np.outer(scene["speed_kn"] * KNOT_MS, (1 - spread, 1, 1 + spread))
    shares = np.outer((share, 1 - 2 * share, share), (share, 1 - 2 * share, share))
    narrow: dict[int, float] = {}
    for a, b in neighbours(scene):
        one, other = scene.lanes[a], scene.lanes[b]
        if not len(places := overlap(one, other, scene.resolution)):
            continue
        own, others, angle = (
            scene.rows(a),
            scene.rows(b),
            abs(float(angle_between(one.course_rad, other.course_rad))),
        )
        relative_ms = relative_speed(speeds_ms[own, None, :, None], speeds_ms[others, None, :], angle)
        ships = np.outer(scene["mean_ships"][own], scene["mean_ships"][others])
        mean_ms = (relative_ms * shares).sum(axis=(2, 3))
        per_pair = per_encounter * encounters_per_year(ships * places[:, 2].sum(), mean_ms, interaction_m)
        situation = (
            "overtaking" if angle < OVERTAKING_RAD else "crossing" if angle < HEAD_ON_RAD else "head_on"
        )
        per_year = sums.add(situation, a, b, per_pair, places)
        if situation != "crossing":
            # More encounters than there are ships that pass each other cannot be.
            excess = 1 - np.sqrt(2 * np.pi) * np.hypot(one.sigma_m, other.sigma_m) / interaction_m
            narrow[one.link_id] = narrow.get(one.link_id, 0) + per_year * (excess > 0)

    def swept_m2s(one: Ships, other: Ships, angle_rad: Floats | None) -> Floats:
        speeds = one.speed_ms, other.speed_ms
        relative_ms = (
            mean_relative_speed(*speeds) if angle_rad is None else relative_speed(*speeds, angle_rad)
        )
        return np.asarray(
            per_encounter * encounters_per_year(np.ones(1), relative_ms, interaction_m) / YEAR_S
        )

    sums.add_off_route(swept_m2s)
    return sums.result(_narrow_lanes(narrow, sums.total))


def _narrow_lanes(per_link: dict[int, float], total: float) -> tuple[Note, ...]:
    if sum(per_link.values()) <= _NOTABLE_SHARE * total:
        return ()
    worst = sorted((link for link in per_link if per_link[link]), key=lambda link: -per_link[link])[:5]
    text = (
        f"{sum(per_link.values()) / total:.0%} of the collisions of marcs are on lanes narrower than its "
        f"interaction distance, most on links {', '.join(map(str, worst))}. There its formula counts more "
        "encounters than ships can have, so the level is too high. Compare scenarios, or use iwrap."
    )
    return (Note("noticed", text),)
