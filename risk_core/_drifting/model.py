"""What a method says about a ship that drifts on a straight track, and what may stop it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from data_contracts.units import KNOT_MS, NAUTICAL_MILE_M, YEAR_HOURS, Bools, Floats, Ints
from risk_core._drifting.with_current import DriftRose
from risk_core._equations.drifting import breakdowns
from risk_core._parameters.shared import Anchoring, StraightDrift
from risk_core._scene.ground import classify_draughts
from risk_core._scene.scene import Scene


def dnv_depth_limits(scene: Scene, parameters: Anchoring) -> Floats:
    """Each row's draught, and its limits on anchoring after DNV 2006, section 13.7."""
    limits = (
        *parameters.anchor_depth_m,
        parameters.anchor_track_nm * NAUTICAL_MILE_M,
        parameters.anchor_uncharted,
    )
    return np.column_stack([scene["draught_m"], np.tile(limits, (len(scene.ships), 1))])


def dnv_holds(parameters: Anchoring) -> Floats:
    """`[soft or rock, wind class]`."""
    return np.array([parameters.anchor_holds, parameters.anchor_holds_on_rock])


def tug_stations_m(scene: Scene) -> Floats:
    """Rows of east and north."""
    places = [(float(tug.lon), float(tug.lat)) for tug in scene.environment.tugs]
    return scene.image.area.to_metres(pl.DataFrame(places, ["lon", "lat"], orient="row"))


def tug_distances_m(scene: Scene, xy: Floats) -> Floats:
    """`[place, tug]`: how far it must sail. That is zero for an escort, and infinite beyond its range."""
    tugs = scene.environment.tugs
    distance_m = np.linalg.norm(xy[:, None] - tug_stations_m(scene), axis=2)
    range_m = np.array([tug.range_nm or np.inf for tug in tugs]) * NAUTICAL_MILE_M
    return np.where(
        distance_m <= range_m, np.where([bool(tug.escorts) for tug in tugs], 0, distance_m), np.inf
    )


def tug_serves(scene: Scene) -> Bools:
    """`[row, tug]`: an escort serves only its own ships."""
    everyone = np.ones(len(scene.ships), bool)
    served = [scene.of_type(tug.escorts) if tug.escorts else everyone for tug in scene.environment.tugs]
    return np.array(served, bool).reshape(-1, len(everyone)).T


@dataclass(frozen=True, kw_only=True, eq=False)
class Drift:
    """A `condition` is a class of wind speed, for some methods in one state of loading.

    It has the wind of class `wind[c]` between `edges_kn`, for the share `weight[c]` of the breakdowns in that
    wind, and counts as MARCS's class `severity[c]` for anchors and tugs.
    Ships that drift, ground and are towed alike form a drift class.
    """

    scene: Scene
    parameters: StraightDrift
    breakdowns_per_hour: Floats
    edges_kn: tuple[float, ...]
    wind: Ints
    weight: Floats
    severity: Ints
    speed_kn: Floats  # [row, condition]
    adrift: Callable[[Floats], Floats]  # The share not yet repaired, by hours.
    depth_limits: Floats  # [row, column of the depth limits]
    holds: Floats  # [soft or rock, severity]
    with_current: DriftRose | None = None  # Its conditions, if ships do not drift straight downwind.

    @property
    def far_m(self) -> float:
        return self.parameters.max_drift_nm * NAUTICAL_MILE_M

    @cached_property
    def breakdowns(self) -> Floats:
        """Each row's breakdowns a year."""
        return breakdowns(self.scene["mean_ships"] * YEAR_HOURS, self.breakdowns_per_hour)

    def shares(self, towards_deg: Floats) -> Floats:
        """`[direction, condition]`, for directions at equal steps."""
        if self.with_current:
            return self.with_current.shares(towards_deg) * self.weight
        by_wind = self.scene.environment.wind.drift_shares(towards_deg, self.edges_kn)
        return np.ascontiguousarray(by_wind[:, self.wind] * self.weight)

    @cached_property
    def draught_classes(self) -> tuple[Floats, Ints]:
        return classify_draughts(self.scene.ground, self.depth_limits)

    @cached_property
    def drift_classes(self) -> tuple[Ints, Ints]:
        """One row of each drift class, and the class of each row."""
        alike = np.column_stack(
            [
                self.draught_classes[1],
                self.speed_kn[:, -1],
                self._controls.reshape(len(self.depth_limits), -1),
            ]
        )
        _, example, drift_class = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        return example, drift_class

    def hours(self, distance_m: Floats, rows: Ints | int) -> Floats:
        """The time that a drift takes, with a last axis for the condition."""
        return np.asarray(distance_m[..., None] / (self.speed_kn[rows] * KNOT_MS * 3600))

    def not_towed(self, xy: Floats, rows: Ints | int, least_h: Floats, most_h: Floats) -> Floats:
        """The chance that no tug has control after a time spread evenly between two (RAMA 2006, I.4.3).

        A tug heads for the place `xy` of the accident. That is our choice: RAMA's sails to the ship, whose
        place depends on the wind. Times end in `[place or row, condition]`.
        """
        parameters, missed = self.parameters, np.ones(least_h.shape)
        if not self.scene.environment.tugs:
            return missed
        speed_share = np.maximum(np.array(parameters.tug_speed_share)[self.severity], 1e-9)
        distances_nm = tug_distances_m(self.scene, xy) / NAUTICAL_MILE_M
        for n, tug in enumerate(self.scene.environment.tugs):
            needed_h = (
                distances_nm[:, [n]] / (tug.speed_kn * speed_share)
                + np.array(parameters.tug_connect_h)[self.severity]
            )
            needed_h += 0 if tug.escorts else parameters.tug_response_h
            in_time = np.clip((most_h - needed_h) / np.maximum(most_h - least_h, 1e-9), 0, 1)
            missed *= 1 - tug.readiness * self._controls[rows, n][..., self.severity] * in_time
        return missed

    @cached_property
    def _controls(self) -> Bools:
        """`[row, tug, severity]`: whether it is strong enough (RAMA 2006, Table II.5)."""
        parameters, pulls_t = self.parameters, [tug.bollard_pull_t for tug in self.scene.environment.tugs]
        by_class = zip(parameters.tug_gale_kdwt, parameters.tug_storm_kdwt, strict=True)
        largest_kdwt = np.array([(0, 0, 0, 0), *((np.inf, np.inf, gale, storm) for gale, storm in by_class)])
        largest = 1000 * largest_kdwt[np.searchsorted(parameters.tug_class_pull_t, pulls_t, side="right")]
        strong = (self.scene["dwt"][:, None, None] <= largest) & (largest > 0)
        return np.asarray(strong & tug_serves(self.scene)[..., None])
