"""MARCS's second kind of powered grounding: a shore alongside (RAMA 2006, Annex 3.2, section I.4.2).

RAMA gives the situation and no equation. Our reading: while ground lies abeam of a link's centre line within
the time that an error lasts, each such time that a ship sails with the wind on that shore is one danger.
"""

from collections.abc import Iterator

import numpy as np

from data_contracts.units import KNOT_MS, Floats, Ints
from risk_core._equations.collisions import YEAR_S
from risk_core._model_result import ModelResult
from risk_core._parameters import MarcsParameters
from risk_core._powered.off_route import shoal_distances_m
from risk_core._scene.casting import cast
from risk_core._scene.ground import powered_draught_classes
from risk_core._scene.scene import Scene

_STATION_M = 50.0
# The wind is on a shore if it blows within this angle of straight at it.
_ONSHORE_DEG = 45.0


def shore_alongside(
    scene: Scene, parameters: MarcsParameters, causation: float, pilot_factor: float
) -> ModelResult:
    """Groundings a year, as the situation `alongside`."""
    per_row, places = np.zeros(len(scene.ships)), [np.empty((0, 3))]
    class_limits, draught_class = powered_draught_classes(scene.ground, scene["draught_m"])
    towards_deg = np.arange(0.125, 360, 0.25)
    blows = scene.environment.wind.drift_shares(towards_deg, (parameters.onshore_wind_kn, np.inf))[:, 0]
    for link, lane in enumerate(scene.lanes):
        rows, line = scene.rows(link), lane.centre_line
        if not (len(rows) and parameters.missed_turn_min):
            continue
        reach_m = scene["speed_kn"][rows] * KNOT_MS * 60 * parameters.missed_turn_min
        count = int(np.ceil(line.length_m / _STATION_M * scene.resolution))
        stations = line.start + np.outer((np.arange(count) + 0.5) / count, line.end - line.start)
        dangers = scene["ships_per_year"][rows] * line.length_m / count / reach_m
        for abeam in (-line.starboard, line.starboard):
            apart_deg = np.abs((towards_deg - np.degrees(np.arctan2(*abeam)) + 180) % 360 - 180)
            found = cast(
                scene.ground,
                scene.pieces,
                stations,
                np.tile(abeam, (count, 1, 1)),
                reach_m.max(),
                class_limits,
            )
            aground_m = found.aground_m[:, draught_class[rows]]
            clear = (
                found.clearance_m[:, draught_class[rows]] > parameters.beam_factor * scene["beam_m"][rows] / 2
            )
            if lane.link_id in scene.observed_links:
                clear &= aground_m > 0  # Such ships are in a channel that the chart lacks.
            station, ship = np.nonzero((aground_m <= reach_m) & clear)
            xy = stations[station] + np.outer(aground_m[station, ship], abeam)
            per_year = dangers[ship] * blows[apart_deg < _ONSHORE_DEG].sum() * causation
            per_year *= scene.vts_pilotage_factor(xy, parameters.vts_factor, pilot_factor)
            per_row[rows] += np.bincount(ship, per_year, len(rows))
            places.append(np.column_stack([xy, per_year]))
    per_segment = np.zeros(len(scene.off_route))
    if len(per_segment) and parameters.missed_turn_min:
        for segment, xy, dangers in _off_route(scene, parameters, towards_deg, blows):
            per_year = (
                dangers * causation * scene.vts_pilotage_factor(xy, parameters.vts_factor, pilot_factor)
            )
            per_segment[segment] += per_year
            places.append(np.column_stack([xy, per_year]))
        per_row += np.bincount(scene.segment_row, per_segment, len(per_row))
    return ModelResult(
        accident="powered_grounding",
        rows=scene.by_situation({"alongside": per_row}),
        places=np.vstack(places),
        off_route=per_segment[None],
    )


def _off_route(
    scene: Scene, parameters: MarcsParameters, towards_deg: Floats, blows: Floats
) -> Iterator[tuple[Ints, Floats, Floats]]:
    """For each side, the segments with ground abeam, where it is, and their dangers a year."""
    tracks, error_s = scene.off_route, 60 * parameters.missed_turn_min
    class_limits, draught_class = powered_draught_classes(scene.ground, scene["draught_m"])
    reach_m = tracks.speed_ms * error_s
    near = np.flatnonzero(shoal_distances_m(scene) < reach_m)
    row, degrees = scene.segment_row[near], np.arange(360)
    onshore = (np.abs((towards_deg - degrees[:, None] + 180) % 360 - 180) < _ONSHORE_DEG) @ blows
    for side_rad in (-np.pi / 2, np.pi / 2) if len(near) else ():
        bearing = tracks.course_rad[near] + side_rad
        abeam = np.column_stack([np.sin(bearing), np.cos(bearing)])
        found = cast(
            scene.ground, scene.pieces, tracks.xy[near], abeam[:, None], reach_m[near].max(), class_limits
        )
        own = np.arange(len(near)), draught_class[row]
        aground_m = found.aground_m[own]
        hit = (aground_m > 0) & (aground_m <= reach_m[near])
        hit &= found.clearance_m[own] > parameters.beam_factor * scene["beam_m"][row] / 2
        dangers = (
            tracks.mean_ships[near]
            * YEAR_S
            / error_s
            * onshore[np.rint(np.degrees(bearing)).astype(int) % 360]
        )
        yield near[hit], tracks.xy[near[hit]] + abeam[hit] * aground_m[hit, None], dangers[hit]
