"""IWRAP's collisions: Pedersen's geometric candidates, times a causation factor."""

import numpy as np

from data_contracts.geometry import angle_between
from data_contracts.units import KNOT_MS, Floats, Ints
from risk_core._assessment import Found
from risk_core._collisions.junctions import meetings
from risk_core._collisions.laws import Law, closer_than, mean_absolute
from risk_core._collisions.overlap import neighbours, overlap
from risk_core._collisions.tally import HEAD_ON_RAD, OVERTAKING_RAD, YEAR_S, Tally
from risk_core._parameters import IwrapParameters
from risk_core._scene.lanes import NORMAL, SPREAD_A, SPREAD_B, WEIGHT, Lane
from risk_core._scene.network import Network
from risk_core._scene.scene import Scene

_BEAMS, _FEWEST_STATIONS, _MOST_STATIONS = 8, 16, 2000


def collisions(scene: Scene, parameters: IwrapParameters, vigilance: Floats) -> Found:
    """`vigilance` is each row's own factor on the causation of its collisions."""
    tally = Tally(scene, parameters.vts_factor, parameters.pilot_factor)
    network = Network(scene.image, scene.lanes, parameters.bend_deg, parameters.arc_m)
    ships, speed_ms = scene["ships_per_year"] * vigilance, scene["speed_kn"] * KNOT_MS
    given_ms = scene["speed_sd_kn"] * KNOT_MS
    slowness_sd = (
        np.where(np.isnan(given_ms), parameters.speed_sd_share * speed_ms, given_ms)
        / np.maximum(speed_ms, 1e-9) ** 2
    )

    def add(situation: str, a: int, b: int, per_pair_s: Floats, places: Floats) -> None:
        """`per_pair_s` is N Y / (Q₁ Q₂), in seconds."""
        candidates = np.outer(ships[scene.rows(a)], ships[scene.rows(b)]) * per_pair_s / YEAR_S
        tally.add(situation, a, b, candidates * getattr(parameters, f"{situation}_causation"), places)

    def crossing_s(a: int, b: int, angle: float) -> Floats:
        """N = Q₁ Q₂ D V_r / (V₁ V₂ sin θ Y)."""
        own, others = scene.rows(a)[:, None], scene.rows(b)
        return np.asarray(
            _swept_m2s(scene, own, others, angle) / (speed_ms[own] * speed_ms[others] * np.sin(angle))
        )

    in_line = [network.waypoints_in_line(link) for link in range(len(scene.lanes))]
    for a, b in neighbours(scene):
        one, other, own, others = scene.lanes[a], scene.lanes[b], scene.rows(a)[:, None], scene.rows(b)
        angle = abs(float(angle_between(one.course_rad, other.course_rad)))
        if not OVERTAKING_RAD <= angle <= HEAD_ON_RAD:
            # N = l Q₁ Q₂ |V₁ ± V₂| P / (V₁ V₂ Y).
            close_m, middle = _close_length_m(
                one, other, (scene["beam_m"][own] + scene["beam_m"][others]) / 2, scene.resolution
            )
            if close_m.any():
                places = overlap(one, other, scene.resolution)
                places = places if len(places) else np.array([[*middle, 1.0]])
                if angle > HEAD_ON_RAD:
                    add("head_on", a, b, close_m * (1 / speed_ms[own] + 1 / speed_ms[others]), places)
                else:
                    gain = mean_absolute(
                        1 / speed_ms[own] - 1 / speed_ms[others],
                        np.hypot(slowness_sd[own], slowness_sd[others]),
                    )
                    add("overtaking", a, b, close_m * gain, places)
        elif not in_line[a] & in_line[b] and len(places := overlap(one, other, scene.resolution)):
            # The share of the pairs of tracks that cross: 1 where the lanes cross in full.
            share = places[:, 2].sum() * one.centre_line.length_m * other.centre_line.length_m * np.sin(angle)
            add("crossing", a, b, share * crossing_s(a, b, angle), places)
    for situation, a, b, angle, share in meetings(network, scene.lanes):
        share *= parameters.bend_share if situation == "bend" else 1
        places = np.array([[*scene.lanes[link].centre_line.end, 1.0] for link in (a, b)])
        add(situation, a, b, share * crossing_s(a, b, angle), places)

    def on_any_course(rows: Ints, others: Ints) -> Floats:
        causation = parameters.area_causation * vigilance[rows] * vigilance[others]
        return np.asarray(causation * _swept_m2s(scene, rows, others, None))

    tally.add_grid(on_any_course)
    return tally.found()


def _swept_m2s(scene: Scene, one: Ints, other: Ints, angle: float | None) -> Floats:
    """D V_r = (L₁ V₂ + L₂ V₁) sin θ + B₁ |V₁ - V₂ cos θ| + B₂ |V₂ - V₁ cos θ|, or its mean over all θ."""
    v1, v2 = scene["speed_kn"][one] * KNOT_MS, scene["speed_kn"][other] * KNOT_MS
    if angle is None:
        sine, past_1, past_2 = 2 / np.pi, _mean_passing(v1, v2), _mean_passing(v2, v1)
    else:
        sine, past_1, past_2 = np.sin(angle), np.abs(v1 - v2 * np.cos(angle)), np.abs(v2 - v1 * np.cos(angle))
    lengths = scene["length_m"][one] * v2 + scene["length_m"][other] * v1
    return np.asarray(lengths * sine + scene["beam_m"][one] * past_1 + scene["beam_m"][other] * past_2)


def _mean_passing(a: Floats, b: Floats) -> Floats:
    """|a - b cos θ|, averaged over all θ."""
    b = np.maximum(np.maximum(a, b), 1e-12)
    return np.asarray(2 / np.pi * (np.sqrt(b**2 - a**2) + a * np.arcsin(a / b)))


def _close_length_m(a: Lane, b: Lane, beam_m: Floats, resolution: float) -> tuple[Floats, Floats]:
    """∫ P dl where two lanes run side by side, and its middle. P is the chance to pass within a beam."""
    line = a.centre_line
    first_m, last_m = np.clip(np.sort(line.locate(b.centre_line.ends)[0]), 0, line.length_m)
    if last_m - first_m < 1e-3:
        return np.zeros(beam_m.shape), line.start
    slant = abs(np.sin(a.course_rad - b.course_rad))
    narrowest_m = np.hypot(*(lane.strands[:, [SPREAD_A, SPREAD_B]].min() for lane in (a, b)))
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

    # Each law is taken as offsets from the stations, to starboard of the first lane.
    laws = []
    for lane in (a, b):
        along_m, offset_m = lane.axis.locate(stations)
        centre_m, spread_m = lane.law_at(along_m)
        side = np.sign(lane.axis.ahead @ line.ahead)
        laws.append(list(zip(lane.strands, side * (centre_m - offset_m), spread_m, strict=True)))
    beams_m = np.geomspace(beam_m.min(), beam_m.max(), int(np.ceil(_BEAMS * resolution)) + 1)[:, None]
    chance = np.zeros(len(beams_m))
    for one, centre_1, spread_1 in laws[0]:
        for other, centre_2, spread_2 in laws[1]:
            within = closer_than(
                beams_m, centre_1 - centre_2, Law(one[NORMAL], spread_1), Law(other[NORMAL], spread_2)
            )
            chance += one[WEIGHT] * other[WEIGHT] * within.mean(axis=1)
    per_metre = np.interp(beam_m, beams_m[:, 0], chance / beams_m[:, 0])
    return per_metre * beam_m * (last_m - first_m), stations.mean(axis=0)
