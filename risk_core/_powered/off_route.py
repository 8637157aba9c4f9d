"""Pedersen's two categories for off-route ships, which is our extension.

Each straight leg of an observed track is a thin lane: its ships lie about it with `track_sigma_m`, and some
miss the turn at its end.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.special import ndtri

from data_contracts.draws import GOLDEN
from data_contracts.kernels import ZERO, kernel
from data_contracts.units import Bools, Floats, Ints
from risk_core._powered.shielding import uncovered
from risk_core._scene.casting import cast
from risk_core._scene.ground import DRAUGHT_M, depths_at, powered_draught_classes
from risk_core._scene.off_route import Legs
from risk_core._scene.pieces import Pieces, breadth
from risk_core._scene.scene import Scene
from risk_core._scene.shadow import cover

_REACH_SIGMAS = 5.0
_TRACKS_A_LEG = 8
# A ship that passed close to a shoal was steered more exactly: it kept this many standard deviations off.
_SIGMAS_OFF_A_SHOAL = 2.0


class Dangers(NamedTuple):
    """Segments on course for a piece of a structure, or for the ground, with the terms of the equation."""

    segment: Ints
    piece: Ints
    is_missed_turn: Ints
    xy: Floats
    ships_per_year: Floats
    p_on_course: Floats
    p_course_held: Floats


@dataclass(frozen=True, eq=False)
class OffRouteCourses:
    """The arguments after the scene are those of `PoweredSettings`."""

    scene: Scene
    beam_factor: float
    unnoticed: Callable[[Floats], Floats]
    longest_s: float
    bend_deg: float
    arc_m: float

    @property
    def _legs(self) -> Legs:
        return self.scene.off_route.legs

    @cached_property
    def _turning(self) -> Floats:
        """Turns that follow each other within `arc_m` share one chance of being missed."""
        legs = self._legs
        is_bend = (legs.turn_rad > 0) & (legs.turn_rad >= np.radians(self.bend_deg))
        return np.asarray(is_bend * np.minimum(legs.length_m / max(self.arc_m, 1), 1))

    @cached_property
    def _far_m(self) -> Floats:
        """How far from its start each leg's course may be held."""
        speed_ms = self.scene.off_route.speed_ms[self._legs.end - 1]
        return np.asarray(self._legs.length_m + (self._turning > 0) * speed_ms * self.longest_s)

    @cached_property
    def _row(self) -> Ints:
        return self.scene.segment_row[self._legs.first]

    def at_structures(self) -> Dangers:
        """Project vessels go to the structures on purpose, and are left out."""
        scene, legs, pieces = self.scene, self._legs, self.scene.pieces
        passing = np.flatnonzero(scene["service"][self._row] == 0)
        swept_m = self.beam_factor * scene["beam_m"][self._row]
        tips = legs.start + legs.ahead * self._far_m[:, None]
        lines = shapely.linestrings(np.stack([legs.start, tips], axis=1)[passing])
        reach_m = _REACH_SIGMAS * scene.track_sigma_m + pieces.bound_m.max(initial=0) + swept_m.max(initial=0)
        line, piece = shapely.STRtree(np.asarray(shapely.points(pieces.xy))).query(lines, "dwithin", reach_m)
        leg = passing[line]
        along_m = ((pieces.xy[piece] - legs.start[leg]) * legs.ahead[leg]).sum(axis=1)
        can_come = (along_m >= 0) & (along_m < self._far_m[leg])
        can_come &= scene["draught_m"][self._row[leg]] <= depths_at(scene.ground, pieces.xy)[piece]
        # After a missed turn, a ship gets no further than the first shoal.
        ends = np.unique(leg[can_come & (along_m > legs.length_m[leg])])
        afloat_m = np.full(len(legs.first), np.inf)
        ends_xy = legs.start[ends] + legs.ahead[ends] * legs.length_m[ends, None]
        afloat_m[ends] = self._aground_m(ends, ends_xy, self._far_m[ends] - legs.length_m[ends])
        can_come &= along_m <= legs.length_m[leg] + afloat_m[leg]
        order = np.flatnonzero(can_come)[np.lexsort((along_m[can_come], leg[can_come]))]
        leg, piece, along_m = leg[order], piece[order], along_m[order]
        share = _first_hits(
            leg, piece, legs.start, legs.ahead, swept_m, pieces, scene.shields, scene.track_sigma_m
        )
        return self._dangers(leg, piece, along_m, pieces.xy[piece], share)

    def at_ground(self) -> Dangers:
        """A leg that is itself aground follows a channel that the chart lacks, and is left out."""
        legs, scene = self._legs, self.scene
        off_m = np.minimum.reduceat(
            np.append(shoal_distances_m(scene), np.inf), np.ravel([legs.first, legs.end], "F")
        )
        off_m = off_m[::2]
        leg = np.flatnonzero(off_m < self._far_m - legs.length_m + _REACH_SIGMAS * scene.track_sigma_m)
        leg = leg[self._aground_m(leg, legs.start[leg], legs.length_m[leg]) > legs.length_m[leg]]
        phase = (scene.off_route.speed_ms[legs.first[leg]] * 1000 * GOLDEN) % 1
        z = ndtri(
            np.clip((np.arange(_TRACKS_A_LEG) + phase[:, None]) / _TRACKS_A_LEG, 1e-6, 1 - 1e-6)
        ).ravel()
        leg = np.repeat(leg, _TRACKS_A_LEG)
        aside_m = z * np.minimum(scene.track_sigma_m, off_m[leg] / _SIGMAS_OFF_A_SHOAL)
        starts = legs.start[leg] + aside_m[:, None] * legs.ahead[leg, ::-1] * (1, -1)
        along_m = self._aground_m(leg, starts, self._far_m[leg])
        hit = (along_m > 0) & (along_m < self._far_m[leg])
        leg, along_m = leg[hit], along_m[hit]
        xy = starts[hit] + legs.ahead[leg] * along_m[:, None]
        return self._dangers(leg, np.full(len(leg), -1), along_m, xy, np.full(len(leg), 1 / _TRACKS_A_LEG))

    def _dangers(self, leg: Ints, piece: Ints, along_m: Floats, xy: Floats, share: Floats) -> Dangers:
        legs = self._legs
        segment, beyond_m = legs.segment_at(leg, along_m), along_m - legs.length_m[leg]
        seconds = np.maximum(beyond_m, 0) / self.scene.off_route.speed_ms[segment]
        held = np.where(beyond_m < 0, 1.0, self._turning[leg] * self.unnoticed(seconds))
        return Dangers(
            segment, piece, (beyond_m >= 0).astype(np.int64), xy, legs.ships_per_year[leg], share, held
        )

    def _aground_m(self, leg: Ints, starts: Floats, far_m: Floats) -> Floats:
        """How far ships come from some starts on the courses of some legs."""
        scene, aground_m = self.scene, np.full(len(leg), np.inf)
        if not len(scene.ground.edges):
            return aground_m
        limits, draught_class = powered_draught_classes(scene.ground, scene["draught_m"])
        for part in _by_size(far_m):
            towards = self._legs.ahead[leg[part], None]
            found = cast(scene.ground, scene.pieces, starts[part], towards, far_m[part].max(), limits)
            aground_m[part] = found.aground_m[np.arange(len(part)), draught_class[self._row[leg[part]]]]
        return aground_m


def shoal_distances_m(scene: Scene) -> Floats:
    """From each segment to the nearest edge of ground that is too shallow for its ship."""
    ground, xy = scene.ground, scene.off_route.xy
    limits, draught_class = powered_draught_classes(ground, scene["draught_m"])
    depth_m, of_segment = np.append(ground.levels_m, np.inf)[ground.layer], draught_class[scene.segment_row]
    middles, apart_m = (ground.edges[:, :2] + ground.edges[:, 2:4]) / 2, np.full(len(xy), np.inf)
    for index in np.unique(of_segment):
        if len(shoals := middles[depth_m < limits[index, DRAUGHT_M]]):
            own = of_segment == index
            apart_m[own] = KDTree(shoals, balanced_tree=False).query(xy[own], eps=0.02)[0]
    return apart_m


def _by_size(far_m: Floats) -> Iterator[Ints]:
    """Indices in groups of about one size, so that short tracks are not followed as far as the longest."""
    size = np.ceil(np.log2(np.maximum(far_m, 1000)))
    return (np.flatnonzero(size == each) for each in np.unique(size))


@kernel
def _first_hits(
    leg: Ints,
    piece: Ints,
    start: Floats,
    ahead: Floats,
    swept_m: Floats,
    pieces: Pieces,
    shields: Bools,
    sigma_m: float,
) -> Floats:
    """For pairs in order of leg and distance, the share of the leg's ships that hit this piece first."""
    share, covered, count = np.zeros(len(leg)), np.empty((len(pieces.xy) + 1, 2)), ZERO
    for n in range(len(leg)):
        k, i = leg[n], piece[n]
        if n and k != leg[n - 1]:
            count = ZERO
        x, y = ahead[k, 1], -ahead[k, 0]
        aside_m = (pieces.xy[i, 0] - start[k, 0]) * x + (pieces.xy[i, 1] - start[k, 1]) * y
        port_m, starboard_m = breadth(pieces.first, pieces.corners, pieces.radius_m, i, x, y)
        low = math.erf((aside_m + port_m - swept_m[k] / 2) / (sigma_m * math.sqrt(2))) / 2
        high = math.erf((aside_m + starboard_m + swept_m[k] / 2) / (sigma_m * math.sqrt(2))) / 2
        if shields[i]:
            share[n], count = cover(low, high, covered, count)
        else:
            share[n] = uncovered(low, high, covered, count)
    return share
