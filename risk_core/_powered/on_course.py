"""Ships that hold a dangerous course: Pedersen's categories I and II.

This finds the terms of `_equations.powered.powered_frequency` for each class of ships and each obstacle.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
import polars as pl

from data_contracts import Note
from data_contracts.units import KNOT_MS, YEAR_HOURS, Floats, Ints
from risk_core._equations.powered import (
    LAST_POSITION_CHECK,
    collision_course,
    held_until_position_check,
    powered_frequency,
)
from risk_core._model_result import ModelResult
from risk_core._powered.obstacles import GROUND, LaneObstacles, Obstacles
from risk_core._powered.off_route import Dangers, OffRouteCourses
from risk_core._powered.shielding import first_hits_behind
from risk_core._scene.ground import depths_at
from risk_core._scene.lanes import Lane
from risk_core._scene.link_graph import LinkGraph
from risk_core._scene.scene import SIZES, Scene
from risk_core._sums import added

_MOSTLY_GRID = Note(
    "noticed",
    "Most powered allisions come from grid traffic, which is taken to sail anywhere in its cell, also among "
    "the structures. If ships keep clear of them, that is too many. Build the image again from its AIS.",
)
_NO_SEGMENT = -1
_SITUATIONS = pl.Series("situation", ["on_route", "missed_turn", "area"])
_ON_ROUTE, _MISSED_TURN, _AREA = range(3)


@dataclass(frozen=True, kw_only=True)
class PoweredSettings:
    """What a method says about ships under power.

    `unnoticed(seconds)` is the share of missed turns that go on for so long, up to `longest_s`.
    """

    beam_factor: float
    unnoticed: Callable[[Floats], Floats]
    longest_s: float
    bend_deg: float
    arc_m: float

    @classmethod
    def with_position_checks(cls, mean_s: float, beam_factor: float, bend_deg: float, arc_m: float) -> Self:
        """Pedersen's category II, in which the position is checked every `mean_s` on average."""
        return cls(
            beam_factor=beam_factor,
            unnoticed=partial(held_until_position_check, mean_s=mean_s),
            longest_s=LAST_POSITION_CHECK * mean_s,
            bend_deg=bend_deg,
            arc_m=arc_m,
        )


class _Candidates(NamedTuple):
    """Pairs of a row and an obstacle, with the terms of `powered_frequency` other than the causation."""

    row: Ints
    structure: Ints
    situation: Ints
    xy: Floats
    ships_per_year: Floats
    p_on_course: Floats
    p_course_held: Floats
    segment: Ints


@dataclass(frozen=True, eq=False)
class DangerousCourses:
    """The candidates of a scene, from which its powered allisions and groundings both follow."""

    scene: Scene
    settings: PoweredSettings

    def allisions(self, causation: Floats | float, vts_factor: float, pilot_factor: float) -> ModelResult:
        """The powered allisions. The `causation` may differ by row."""
        scene, hit = (
            self.scene,
            self._joined([self._on_links, self._on_grid(), *self._off_route(to_ground=False)]),
        )
        per_year = self._accidents(hit, causation, vts_factor, pilot_factor) * (hit.structure != GROUND)
        # The pieces of a structure are summed.
        shape = len(scene.ships), len(scene.structures), len(_SITUATIONS)
        counted = np.flatnonzero(per_year)
        keys = np.ravel_multi_index((hit.row[counted], hit.structure[counted], hit.situation[counted]), shape)
        keys, index = np.unique(keys, return_inverse=True)
        row, structure, situation = np.unravel_index(keys, shape)
        impacts = scene.ships.select("link_id", "ship_type", "size_class", "speed_kn", "situation", *SIZES)[
            row
        ].with_columns(
            pl.when(pl.col("link_id").is_null()).then("situation").otherwise(_SITUATIONS.gather(situation)),
            scene.structures["structure_id"].gather(structure),
            per_year=np.bincount(index, per_year[counted], len(keys)).astype(float),
        )
        names = ["situation", "link_id", "structure_id", "ship_type", "size_class"]
        rows = impacts.group_by(names, maintain_order=True).agg(added())
        places = np.column_stack([hit.xy, per_year])[counted]
        notes = (_MOSTLY_GRID,) if per_year[~scene.has_course[hit.row]].sum() > per_year.sum() / 2 else ()
        own = counted[hit.segment[counted] != _NO_SEGMENT]
        off_route = scene.by_plan(hit.segment[own], hit.structure[own], per_year[own], len(scene.off_route))
        return ModelResult(
            accident="powered_allision",
            rows=rows,
            places=places,
            impacts=impacts.clone,
            notes=notes,
            off_route=off_route,
        )

    def groundings(
        self, causation: Floats | float, vts_factor: float, pilot_factor: float, *, on_route: bool
    ) -> ModelResult:
        """The same for the ground. Ships that ground `on_route` shield what lies behind, counted or not."""
        hit = self._joined([self._on_links, *self._off_route(to_ground=True)])
        per_year = self._accidents(hit, causation, vts_factor, pilot_factor)
        per_year *= (hit.structure == GROUND) & (on_route | (hit.situation == _MISSED_TURN))
        own = hit.segment != _NO_SEGMENT
        per_row = {
            name: np.bincount(
                hit.row, per_year * (np.where(own, _AREA, hit.situation) == n), len(self.scene.ships)
            ).astype(float)
            for n, name in enumerate(_SITUATIONS)
        }
        off_route = np.bincount(hit.segment[own], per_year[own], len(self.scene.off_route)).astype(float)
        places = np.column_stack([hit.xy, per_year])[per_year > 0]
        return ModelResult(
            accident="powered_grounding",
            rows=self.scene.by_situation(per_row),
            places=places,
            off_route=off_route[None],
            notes=self._obstacles.uncharted_channels(),
        )

    def _off_route(self, *, to_ground: bool) -> Iterator[_Candidates]:
        scene = self.scene
        if len(scene.off_route):
            courses = OffRouteCourses(scene, **vars(self.settings))
            found: Dangers = courses.at_ground() if to_ground else courses.at_structures()
            # Groundings keep their category, since not every method counts those on the leg itself.
            situation = found.is_missed_turn if to_ground else np.full(len(found.piece), _AREA)
            structure = np.append(scene.pieces.structure, GROUND)[found.piece]
            terms = found.ships_per_year, found.p_on_course, found.p_course_held
            yield _Candidates(
                scene.segment_row[found.segment], structure, situation, found.xy, *terms, found.segment
            )

    def _accidents(self, hit: _Candidates, causation: Floats | float, vts: float, pilot: float) -> Floats:
        by_row = np.broadcast_to(causation, len(self.scene.ships))
        per_year = powered_frequency(hit.ships_per_year, by_row[hit.row], hit.p_on_course, hit.p_course_held)
        return per_year * self.scene.vts_pilotage_factor(hit.xy, vts, pilot)

    @staticmethod
    def _joined(parts: list[_Candidates]) -> _Candidates:
        none = np.empty(0, np.int64)
        empty = _Candidates(none, none, none, np.empty((0, 2)), np.empty(0), np.empty(0), np.empty(0), none)
        return _Candidates._make(map(np.concatenate, zip(empty, *parts, strict=True)))

    @cached_property
    def _obstacles(self) -> LaneObstacles:
        return LaneObstacles(self.scene, self.settings.beam_factor)

    @cached_property
    def _on_links(self) -> _Candidates:
        scene, settings = self.scene, self.settings
        graph = LinkGraph(scene.image, scene.lanes, settings.bend_deg, settings.arc_m)
        fastest_ms = scene["speed_kn"][: scene.first_row[len(scene.lanes)]].max(initial=0) * KNOT_MS
        ahead = [
            self._obstacles.of(lane, fastest_ms * settings.longest_s * (graph.turning_share(link) > 0))
            for link, lane in enumerate(scene.lanes)
        ]
        passed = [
            each.only(np.flatnonzero(each.along_m < lane.axis.length_m))
            for each, lane in zip(ahead, scene.lanes, strict=True)
        ]
        parts = []
        for link, (lane, obstacles) in enumerate(zip(scene.lanes, ahead, strict=True)):
            rows, count = scene.rows(link), len(obstacles.along_m)
            if not (len(rows) and count):
                continue
            # A ship keeps its rank across the lane, so its shadows last until it begins a bend.
            own, on_course = self._shares(lane, obstacles, rows), np.zeros((len(rows), count))
            earlier: dict[int, Floats] = {}
            for share, path in graph.approaches(link):
                earlier |= {
                    a: self._shares(scene.lanes[a], passed[a], rows) for a in path if a not in earlier
                }
                low, high = np.concatenate([*(earlier[a] for a in path), own], axis=2)
                struck = np.concatenate([*(passed[a].structure for a in path), obstacles.structure])
                shields = (np.append(scene.is_planned, 0)[struck] == 0) | (not scene.alone)
                on_course += share * first_hits_behind(low, high, shields)[:, -count:]

            beyond_m = obstacles.along_m - lane.axis.length_m
            seconds = np.maximum(beyond_m, 0) / (scene["speed_kn"][rows, None] * KNOT_MS)
            held = np.where(beyond_m < 0, 1.0, graph.turning_share(link) * settings.unnoticed(seconds))
            ship, obstacle = np.nonzero(on_course * held)
            situation = np.where(beyond_m[obstacle] < 0, _ON_ROUTE, _MISSED_TURN)
            parts.append(
                _Candidates(
                    rows[ship],
                    obstacles.structure[obstacle],
                    situation,
                    obstacles.xy[obstacle],
                    scene["ships_per_year"][rows[ship]],
                    on_course[ship, obstacle],
                    held[ship, obstacle],
                    np.full(len(ship), _NO_SEGMENT),
                )
            )
        return self._joined(parts)

    def _shares(self, lane: Lane, obstacles: Obstacles, rows: Ints) -> Floats:
        """`[2, row, obstacle]`: the shares of the ships that pass to port of each, and not to starboard."""
        swept_m = self.settings.beam_factor * self.scene["beam_m"][rows, None]
        # The lane may shift or taper between an obstacle's two ends, so each is taken where it lies.
        (low_a, high_a), (low_b, high_b) = (
            collision_course(partial(lane.share_to_port, along_m), offset_m, offset_m, swept_m)
            for along_m, offset_m in zip(obstacles.end_along_m, obstacles.end_offset_m, strict=True)
        )
        draught_m = self.scene["draught_m"][rows, None]
        touches = (obstacles.depth_m < draught_m) & (draught_m <= obstacles.harbour_m)
        return np.array([np.minimum(low_a, low_b), np.maximum(high_a, high_b) * touches])

    def _on_grid(self) -> _Candidates:
        """For ships known only by their cell: the equation with their density times their speed for N f(y).

        Over all courses, a structure's mean breadth is its perimeter over π. This extension is our choice.
        """
        scene, pieces = self.scene, self.scene.pieces
        piece, row = scene.in_cells(pieces.xy)
        of_perimeter = (
            pieces.perimeter_m / np.bincount(pieces.structure, pieces.perimeter_m)[pieces.structure]
        )
        width_m = (
            pieces.perimeter_m[piece] / np.pi
            + self.settings.beam_factor * scene["beam_m"][row] * of_perimeter[piece]
        )
        per_metre = (
            scene["mean_ships"] / scene["cell_size_m"] ** 2 * scene["speed_kn"] * KNOT_MS * 3600 * YEAR_HOURS
        )

        depth_m = depths_at(scene.ground, pieces.xy)
        can_come = (scene["draught_m"][row] <= depth_m[piece]) & (scene["service"][row] == 0)
        return _Candidates(
            row,
            pieces.structure[piece],
            np.full(len(row), _AREA),
            pieces.xy[piece],
            ships_per_year=per_metre[row] * width_m,
            p_on_course=(can_come & ~scene.has_course[row]).astype(float),
            p_course_held=np.ones(len(row)),
            segment=np.full(len(row), _NO_SEGMENT),
        )
