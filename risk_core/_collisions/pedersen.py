"""IWRAP's collisions: Pedersen's geometric candidates, times a causation factor."""

import numpy as np

from data_contracts.geometry import angle_between
from data_contracts.units import KNOT_MS, Floats, Ints
from risk_core._collisions.distributions import Distribution, closer_than, mean_absolute
from risk_core._collisions.junctions import meetings
from risk_core._collisions.off_route import Ships
from risk_core._collisions.overlap import neighbours, overlap
from risk_core._collisions.sums import HEAD_ON_RAD, OVERTAKING_RAD, CollisionSums
from risk_core._equations.collisions import crossing_candidates, parallel_candidates, swept_area
from risk_core._model_result import ModelResult
from risk_core._parameters import IwrapParameters
from risk_core._scene.lanes import NORMAL, SPREAD_A, SPREAD_B, WEIGHT, Lane
from risk_core._scene.link_graph import LinkGraph
from risk_core._scene.scene import Scene

_BEAMS, _FEWEST_STATIONS, _MOST_STATIONS = 8, 16, 2000


def collisions(scene: Scene, parameters: IwrapParameters, causation_multiplier: Floats) -> ModelResult:
    """`causation_multiplier` is each row's own factor on the causation of its collisions."""
    sums = CollisionSums(scene, parameters.vts_factor, parameters.pilot_factor)
    graph = LinkGraph(scene.image, scene.lanes, parameters.bend_deg, parameters.arc_m)
    ships, speed_ms = scene["ships_per_year"] * causation_multiplier, scene["speed_kn"] * KNOT_MS
    given_ms = scene["speed_sd_kn"] * KNOT_MS
    slowness_sd = (
        np.where(np.isnan(given_ms), parameters.speed_sd_share * speed_ms, given_ms)
        / np.maximum(speed_ms, 1e-9) ** 2
    )

    def add(situation: str, a: int, b: int, candidates: Floats, places: Floats) -> None:
        sums.add(situation, a, b, candidates * getattr(parameters, f"{situation}_causation"), places)

    def particulars(rows: Ints) -> tuple[Floats, Floats, Floats]:
        return scene["length_m"][rows], scene["beam_m"][rows], speed_ms[rows]

    def crossing(a: int, b: int, angle: float) -> Floats:
        own, others = scene.rows(a)[:, None], scene.rows(b)
        swept_m2s = swept_area(particulars(own), particulars(others), angle)
        return crossing_candidates(
            ships[own], ships[others], speed_ms[own], speed_ms[others], swept_m2s, angle
        )

    in_line = [graph.waypoints_in_line(link) for link in range(len(scene.lanes))]
    for a, b in neighbours(scene):
        one, other, own, others = scene.lanes[a], scene.lanes[b], scene.rows(a)[:, None], scene.rows(b)
        angle = abs(float(angle_between(one.course_rad, other.course_rad)))
        if not OVERTAKING_RAD <= angle <= HEAD_ON_RAD:
            close_m, middle = _close_length_m(
                one, other, (scene["beam_m"][own] + scene["beam_m"][others]) / 2, scene.resolution
            )
            if close_m.any():
                places = overlap(one, other, scene.resolution)
                places = places if len(places) else np.array([[*middle, 1.0]])
                if angle > HEAD_ON_RAD:
                    situation, closing = "head_on", 1 / speed_ms[own] + 1 / speed_ms[others]
                else:
                    situation = "overtaking"
                    closing = mean_absolute(
                        1 / speed_ms[own] - 1 / speed_ms[others],
                        np.hypot(slowness_sd[own], slowness_sd[others]),
                    )
                add(situation, a, b, parallel_candidates(ships[own], ships[others], close_m, closing), places)
        elif not in_line[a] & in_line[b] and len(places := overlap(one, other, scene.resolution)):
            # The share of the pairs of tracks that cross: 1 where the lanes cross in full.
            share = places[:, 2].sum() * one.centre_line.length_m * other.centre_line.length_m * np.sin(angle)
            add("crossing", a, b, share * crossing(a, b, angle), places)
    for situation, a, b, angle, share in meetings(graph, scene.lanes):
        share *= parameters.bend_share if situation == "bend" else 1
        places = np.array([[*scene.lanes[link].centre_line.end, 1.0] for link in (a, b)])
        add(situation, a, b, share * crossing(a, b, angle), places)

    def off_route(one: Ships, other: Ships, angle_rad: Floats | None) -> Floats:
        causation = (
            parameters.area_causation * causation_multiplier[one.rows] * causation_multiplier[other.rows]
        )
        a, b = ((*particulars(each.rows)[:2], each.speed_ms) for each in (one, other))
        return np.asarray(causation * swept_area(a, b, angle_rad))

    sums.add_off_route(off_route)
    return sums.result()


def _close_length_m(a: Lane, b: Lane, beam_m: Floats, resolution: float) -> tuple[Floats, Floats]:
    """∫ P dl where two lanes run side by side, and its middle. P is the chance to pass within a beam."""
    line = a.centre_line
    first_m, last_m = np.clip(np.sort(line.locate(b.centre_line.ends)[0]), 0, line.length_m)
    if last_m - first_m < 1e-3:
        return np.zeros(beam_m.shape), line.start
    slant = abs(np.sin(a.course_rad - b.course_rad))
    narrowest_m = np.hypot(*(lane.components[:, [SPREAD_A, SPREAD_B]].min() for lane in (a, b)))
    count = (
        int(
            np.clip(2 * (last_m - first_m) * slant / narrowest_m, _FEWEST_STATIONS, _MOST_STATIONS)
            * resolution
        )
        + 1
    )
    stations = line.start + np.outer(
        first_m + (np.arange(count) + 0.5) / count * (last_m - first_m), line.ahead
    )

    # Each lateral distribution is taken as offsets from the stations, to starboard of the first lane.
    distributions = []
    for lane in (a, b):
        along_m, offset_m = lane.axis.locate(stations)
        centre_m, spread_m = lane.distribution_at(along_m)
        side = np.sign(lane.axis.ahead @ line.ahead)
        distributions.append(list(zip(lane.components, side * (centre_m - offset_m), spread_m, strict=True)))
    beams_m = np.geomspace(beam_m.min(), beam_m.max(), int(np.ceil(_BEAMS * resolution)) + 1)[:, None]
    chance = np.zeros(len(beams_m))
    for one, centre_1, spread_1 in distributions[0]:
        for other, centre_2, spread_2 in distributions[1]:
            within = closer_than(
                beams_m,
                centre_1 - centre_2,
                Distribution(one[NORMAL], spread_1),
                Distribution(other[NORMAL], spread_2),
            )
            chance += one[WEIGHT] * other[WEIGHT] * within.mean(axis=1)
    per_metre = np.interp(beam_m, beams_m[:, 0], chance / beams_m[:, 0])
    return per_metre * beam_m * (last_m - first_m), stations.mean(axis=0)
