"""The GL method's Monte Carlo drift, after DNV 2021, section A.3.1."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy.spatial import KDTree
from scipy.special import ndtri

from data_contracts import Note
from data_contracts.draws import Keys
from data_contracts.units import KNOT_MS, NAUTICAL_MILE_M, YEAR_HOURS, Floats, Ints
from risk_core._allisions import by_structure
from risk_core._drifting.corridor import IN_FARM_S, PIECE, SECONDS, SPEED_MS, follow, over_ground
from risk_core._drifting.draws import mixed, stratum_keys, uniform
from risk_core._drifting.forces import leeway, required_pull_t, windage
from risk_core._drifting.model import dnv_depth_limits, dnv_holds, tug_distances_m, tug_serves, tug_stations_m
from risk_core._equations.drifting import breakdowns, drifting_frequency, tug_passage_h, unrepaired_harmonised
from risk_core._model_result import ModelResult
from risk_core._parameters import GlParameters
from risk_core._parameters.base import types_of
from risk_core._scene.lanes import AHEAD_X, AHEAD_Y, LENGTH, NORMAL, SPREAD_A, SPREAD_B, WEIGHT, places_on
from risk_core._scene.scene import SIZES, Scene
from risk_core._wind import GALE_KN, MARCS_EDGES_KN, severity

_BATCH = 50_000
# The effort, in drifts for each unit of importance, is a power of this, so that scenarios mostly share it.
_EFFORT_STEP = 2**0.5
# With fewer hits the standard error is itself unsure. With none in so many drifts, there is nothing to find.
_FEWEST_HITS, _FRUITLESS_RUNS = 200, 2_000_000
_STRETCH_M, _NEAR_M = 500.0, 500.0
_SPEED_STEP_KN = 0.1
# Tows that fail in farms, and water too deep to anchor in, are pointed out from this share of the allisions.
_NOTABLE_SHARE = 0.01
# Table A-4. Types that it lacks keep their own speed.
_STANDARD_KN = {
    **dict.fromkeys(types_of("cargo", "roro", "passenger", "high_speed"), 20.0),
    **dict.fromkeys(("bulk", "tanker", "oil_tanker"), 14.0),
    **dict.fromkeys(("gas_tanker", "chemical_tanker"), 15.0),
}
# What each of a drift's random numbers is for.
_ALONG, _ACROSS, _SHIP, _WIND, _DIRECTION, _SPEED, _PHASE = range(7)


def simulated_allisions(scene: Scene, parameters: GlParameters) -> ModelResult:
    """Equations A-14 to A-19, in batches until the standard error of the total is small enough."""
    simulation, wanted = _Simulation(scene, parameters), parameters.standard_error / min(scene.resolution, 1)
    need = float(simulation.strata.need.sum())
    most = parameters.max_runs / need
    batches, done, runs, count, total, squares, goal = [], 0.0, 0, 0, 0.0, 0.0, _BATCH / need
    while True:
        effort = min(float(_EFFORT_STEP ** np.ceil(np.log(goal) / np.log(_EFFORT_STEP))), most)
        for stratum, keys in simulation.strata.draws(done, effort):
            batches.append(simulation.hits(stratum, keys))
            weight = batches[-1]["per_year"].to_numpy()
            runs, count = runs + len(keys), count + len(weight)
            total, squares = total + float(weight.sum()), squares + float(weight @ weight)
        error = float(np.sqrt(max(squares - total**2 / max(runs, 1), 0)))  # A-15, for the sum over all runs.
        settled = error <= wanted * total and count >= _FEWEST_HITS
        if settled or effort >= most or (not count and runs >= _FRUITLESS_RUNS):
            break
        done, goal = effort, effort * 1.01
    hits = pl.concat(batches).with_columns(pl.col("per_year") / effort)
    row, piece, per_year = (hits[name].to_numpy() for name in ("row", "piece", "per_year"))
    structure, per_group = scene.pieces.structure[piece], np.zeros((len(scene.structures), len(scene.groups)))
    np.add.at(per_group, (structure, scene.group[row]), per_year)

    def impacts() -> pl.DataFrame:
        speed = np.maximum(np.rint(hits["speed_kn"].to_numpy() / _SPEED_STEP_KN), 1).astype(np.int64)
        keys, index = np.unique(np.column_stack([row, structure, speed]), axis=0, return_inverse=True)
        return scene.ships[keys[:, 0]].select(
            "ship_type",
            "size_class",
            *SIZES,
            situation=pl.col("situation"),
            structure_id=scene.structures["structure_id"].gather(keys[:, 1]),
            speed_kn=keys[:, 2] * _SPEED_STEP_KN,
            per_year=np.bincount(index, per_year, len(keys)).astype(float),
        )

    return ModelResult(
        accident="drifting_allision",
        rows=by_structure(scene, per_group),
        places=np.column_stack([scene.pieces.xy[piece], per_year]),
        impacts=impacts,
        notes=(
            _account(runs, error / total if total else None, wanted, settled),
            *_lost_in_farms(float(hits["lost_in_farms"].to_numpy().sum()), total),
            *_lost_in_deep_water(float(hits["lost_in_deep_water"].to_numpy().sum()), total),
        ),
        standard_error=error / effort,
        off_route=scene.by_segment(scene.by_plan(row, structure, per_year, len(scene.ships))),
    )


def _account(runs: int, error: float | None, wanted: float, settled: bool) -> Note:
    if error is None:
        return Note("noticed", f"None of {runs:,} drifts that gl simulated hit a structure.")
    text = f"The drifting of gl rests on {runs:,} simulated drifts, with a standard error of "
    text += f"{error:.2%}"
    if settled:
        return Note("noticed", f"{text}. Single structures and links are less sure.")
    return Note("noticed", f"{text}, not the {wanted:.2%} that was asked for. Raise max_runs.")


def _lost_in_farms(lost: float, total: float) -> tuple[Note, ...]:
    """This is the one way in which a structure can raise the frequency at another."""
    if lost <= _NOTABLE_SHARE * total:
        return ()
    text = (
        f"{lost / total:.0%} of the drifting allisions of gl are of ships that a tug would have saved, had "
        "they not first drifted into a farm in a wind above farm_towing_kn. So a new structure can raise the "
        "frequency at another. With farm_reach_m = 0, tugs work inside farms too."
    )
    return (Note("noticed", text),)


def _lost_in_deep_water(lost: float, total: float) -> tuple[Note, ...]:
    if lost <= _NOTABLE_SHARE * total:
        return ()
    text = (
        f"{lost / total:.0%} of the drifting allisions of gl are of ships that an anchor would have saved, "
        "but for anchor_depth_m and anchor_uncharted. Those limits are searoom's: in DNV 2021, which is for "
        "a shallow sea, anchoring depends on the wind alone."
    )
    return (Note("noticed", text),)


def _unit(degrees: Floats | float) -> Floats:
    return np.stack([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))], axis=-1)


@dataclass(frozen=True, eq=False)
class _Strata:
    """Short stretches of the lanes' components, then the cells, whose `component` is -1.

    A stretch begins at the share `first` of the way along its link, and covers the share `span`.
    """

    source: Ints
    component: Ints
    first: Floats
    span: Floats
    importance: Floats
    need: Floats  # Its ships times its importance.
    keys: Keys

    def draws(self, done: float, effort: float) -> Iterator[tuple[Ints, Keys]]:
        """In batches, the stratum and key of each drift that one effort has beyond a smaller one."""
        offset = uniform(self.keys, -1)
        before, after = (np.floor(each * self.need + offset).astype(np.int64) for each in (done, effort))
        ends = np.cumsum(after - before)
        for start in range(0, max(int(ends[-1]), 1), _BATCH):
            number = np.arange(start, min(start + _BATCH, ends[-1]))
            stratum = np.searchsorted(ends, number, side="right")
            yield stratum, mixed(self.keys[stratum], number - ends[stratum] + after[stratum])


@dataclass(frozen=True, eq=False)
class _Simulation:
    """Starts near structures and strong winds are drawn more often and weighted less, without bias."""

    scene: Scene
    parameters: GlParameters

    def hits(self, stratum: Ints, keys: Keys) -> pl.DataFrame:
        """The drifts of one batch that end at a structure. `per_year` is yet to be divided by the effort."""
        scene, parameters, current = self.scene, self.parameters, self.scene.environment.current
        xy, row = self._starts(stratum, keys)
        towards_deg, wind_kn, p_wind = self._winds(keys)

        hemisphere = 1 if scene.image.area.north + scene.image.area.south >= 0 else -1
        wind_ms = _unit(towards_deg) * (wind_kn * KNOT_MS)[:, None]
        cos, sin = _unit(hemisphere * parameters.wind_current_deg)[::-1]
        current_ms = parameters.wind_current_share * wind_ms @ np.array([[cos, -sin], [sin, cos]])
        current_ms += current.steady_kn * KNOT_MS * _unit(current.steady_towards_deg)
        share = leeway(windage(scene, parameters), parameters)[row, None]
        tide_ms = (1 - share) * current.tide_kn * KNOT_MS * _unit(current.tide_towards_deg)
        steady_ms, phase = current_ms + share * (wind_ms - current_ms), 2 * np.pi * uniform(keys, _PHASE)
        drifts = np.column_stack([xy, steady_ms, tide_ms, phase, scene["length_m"][row] / 2])

        steps = int(np.ceil(parameters.drift_hours * scene.resolution))
        step_s, period_s = parameters.drift_hours * 3600 / steps, current.tide_period_h * 3600.0
        farm_m = float(parameters.farm_reach_m) if scene.environment.tugs else 0.0
        ends = follow(drifts, scene.pieces, steps, step_s, period_s, farm_m)
        hit = ends[:, PIECE] >= 0
        ends, row, wind_kn, piece = ends[hit], row[hit], wind_kn[hit], ends[hit, PIECE].astype(np.int64)

        aground, anchors, in_soft = over_ground(
            drifts[hit],
            ends[:, SECONDS].copy(),
            dnv_depth_limits(scene, parameters)[row],
            scene.ground,
            step_s,
            period_s,
        ).T
        soft, rock = dnv_holds(parameters)[:, severity(wind_kn)]
        flow_ms = np.hypot(*current_ms[hit].T) + current.tide_kn * KNOT_MS * 2 / np.pi
        p_anchor = np.where(in_soft, soft, anchors * rock)
        unrepaired = unrepaired_harmonised(
            ends[:, SECONDS] / 3600, parameters.repair_delay_h, parameters.repair_per_hour
        )
        # Above Beaufort 4, a tow fails once the ship has drifted into any farm (A.3.1).
        seconds = ends[:, SECONDS]
        in_time_s = np.where(
            wind_kn < parameters.farm_towing_kn, seconds, np.minimum(seconds, ends[:, IN_FARM_S])
        )
        not_towed, not_towed_in_time = self._not_towed(
            np.array([seconds, in_time_s]), self._passages_h(xy[hit], piece, seconds), row, wind_kn, flow_ms
        )
        local_factor = scene.vts_pilotage_factor(scene.pieces.xy, parameters.vts_drifting_factor, 1.0)[piece]
        failures = breakdowns(
            self._exposure[row] / self.strata.importance[stratum[hit]] * YEAR_HOURS,
            parameters.breakdowns_per_hour,
        )
        per_year, if_towed_in_farms = (
            drifting_frequency(failures, p_wind[hit], 1 - aground, unrepaired * no_tow, p_anchor)
            * local_factor
            for no_tow in (not_towed_in_time, not_towed)
        )
        found = {
            "row": row,
            "piece": piece,
            "speed_kn": ends[:, SPEED_MS] / KNOT_MS,
            "per_year": per_year,
            "lost_in_farms": per_year - if_towed_in_farms,
            "lost_in_deep_water": per_year * soft * (1 - anchors),
        }
        return pl.DataFrame(found).filter(pl.col("per_year") > 0)

    @cached_property
    def _exposure(self) -> Floats:
        """Each row's hours at risk of a breakdown, over those that it has at its own speed (A-19)."""
        ships = self.scene.ships
        if not self.parameters.standard_speeds:
            return np.ones(len(ships))
        standard_kn = pl.col("ship_type").replace_strict(_STANDARD_KN, default=None, return_dtype=pl.Float64)
        ratio = pl.when(pl.col("link_id").is_not_null()).then(pl.col("speed_kn") / standard_kn)
        return ships.select(ratio.fill_null(1.0)).to_series().to_numpy()

    def _passages_h(self, start_xy: Floats, piece: Ints, seconds: Floats) -> Floats:
        """`[drift, tug]`: how long it sails. It meets the ship on the straight line from start to end."""
        scene, parameters, tugs = self.scene, self.parameters, self.scene.environment.tugs
        if not tugs:
            return np.empty((len(piece), 0))
        speeds_kn = np.maximum([tug.speed_kn * parameters.tug_speed_share for tug in tugs], 1e-9)
        to_structure_h = tug_distances_m(scene, scene.pieces.xy)[piece] / NAUTICAL_MILE_M / speeds_kn
        if not parameters.tug_meets_ship:
            return np.asarray(to_structure_h)
        drift_kn = (scene.pieces.xy[piece] - start_xy) / np.maximum(seconds, 1e-9)[:, None] / KNOT_MS
        ship_nm = start_xy / NAUTICAL_MILE_M + drift_kn * parameters.tug_response_h
        stations_nm = tug_stations_m(scene) / NAUTICAL_MILE_M
        to_ship_h = [
            tug_passage_h(ship_nm - at, drift_kn, kn) for at, kn in zip(stations_nm, speeds_kn, strict=True)
        ]
        # An escort is there at once, and no tug goes to a structure beyond its range.
        is_fixed = np.isinf(to_structure_h) | np.array([bool(tug.escorts) for tug in tugs])
        return np.where(is_fixed, to_structure_h, np.column_stack(to_ship_h))

    def _not_towed(
        self, seconds: Floats, passages_h: Floats, row: Ints, wind_kn: Floats, flow_ms: Floats
    ) -> Floats:
        """Alarm, passage, connecting and stopping, for each tug that has the pull (Figure A-12)."""
        scene, parameters, missed = self.scene, self.parameters, np.ones(seconds.shape)
        if not scene.environment.tugs:
            return missed
        is_gale = (wind_kn >= GALE_KN).astype(int)
        connect_h, stabilise_h = np.array([parameters.tug_connect_h, parameters.tug_stabilise_h])[:, is_gale]
        pull_t, serves = required_pull_t(scene, row, wind_kn, flow_ms, parameters), tug_serves(scene)[row]
        for n, tug in enumerate(scene.environment.tugs):
            connected_h = (0 if tug.escorts else parameters.tug_response_h) + passages_h[:, n] + connect_h
            able = serves[:, n] & (tug.bollard_pull_t * parameters.tug_pull_share > pull_t)
            missed *= 1 - tug.readiness * able * np.clip((seconds / 3600 - connected_h) / stabilise_h, 0, 1)
        return 1 - parameters.tug_detection * (1 - missed)

    def _winds(self, keys: Keys) -> tuple[Floats, Floats, Floats]:
        """Where each wind blows towards, its speed, and its weight."""
        rose = self.scene.environment.wind
        edges_kn = np.union1d(rose.closed_edges_kn, MARCS_EDGES_KN[:-1])
        shares = rose.by_speed(edges_kn)
        drags = 1 - np.array(self.parameters.anchor_holds)[severity(edges_kn[:-1])]
        importance = np.tile(np.sqrt(drags + 0.01), len(shares))
        cumulative = np.cumsum(shares.ravel() * importance)
        index = np.searchsorted(cumulative[:-1], uniform(keys, _WIND) * cumulative[-1], side="right")
        sector, speed = np.divmod(index, shares.shape[1])
        towards_deg = rose.from_deg[sector] + 180 + (uniform(keys, _DIRECTION) - 0.5) * 360 / len(shares)
        wind_kn = edges_kn[speed] + uniform(keys, _SPEED) * np.diff(edges_kn)[speed]
        return towards_deg, wind_kn, cumulative[-1] / importance[index]

    def _starts(self, stratum: Ints, keys: Keys) -> tuple[Floats, Ints]:
        """Where each breakdown is, and the row of its ship."""
        scene, strata, along, across = self.scene, self.strata, uniform(keys, _ALONG), uniform(keys, _ACROSS)
        source, xy, on_link = strata.source[stratum], np.empty((len(keys), 2)), strata.component[stratum] >= 0
        stretch = stratum[on_link]
        own = scene.components[0][strata.component[stretch]]
        z = np.where(own[:, NORMAL], ndtri(across[on_link]), 2 * across[on_link] - 1)
        xy[on_link] = places_on(own, strata.first[stretch] + strata.span[stretch] * along[on_link], z)
        cell, in_cell = source[~on_link] - len(scene.lanes), np.column_stack([along, across])[~on_link] - 0.5
        xy[~on_link] = scene.cells.centre_xy[cell] + in_cell * scene.cells.size_m[cell, None]

        before = np.append(0, np.cumsum(scene["mean_ships"]))
        first_row, end_row = scene.first_row[source], scene.first_row[source + 1]
        rank = before[first_row] + uniform(keys, _SHIP) * (before[end_row] - before[first_row])
        return xy, np.clip(np.searchsorted(before, rank, side="right") - 1, first_row, end_row - 1)

    @cached_property
    def strata(self) -> _Strata:
        scene, (components, first_component), cells = self.scene, self.scene.components, self.scene.cells
        counts = np.ceil(components[:, LENGTH] / _STRETCH_M).astype(np.int64)
        component = np.repeat(np.arange(len(components)), counts)
        own, span = components[component], 1 / counts[component]
        first = (np.arange(len(component)) - np.repeat(np.cumsum(counts) - counts, counts)) * span
        link = np.repeat(np.arange(len(scene.lanes)), np.diff(first_component))[component]
        source = np.append(link, len(scene.lanes) + np.arange(len(cells)))
        ships = np.bincount(scene.source, scene["mean_ships"], len(scene.first_row) - 1).astype(float)[source]
        ships[: len(component)] *= own[:, WEIGHT] * span

        middles = np.vstack([places_on(own, first + span / 2, np.zeros(len(component))), cells.centre_xy])
        extent_m = np.append(own[:, [SPREAD_A, SPREAD_B]].mean(axis=1), cells.size_m / 2)
        importance = 1 / (np.maximum(KDTree(scene.pieces.xy).query(middles)[0] - extent_m, 0) + _NEAR_M)
        course_deg = np.append(np.degrees(np.arctan2(own[:, AHEAD_X], own[:, AHEAD_Y])), np.zeros(len(cells)))
        keys = stratum_keys(self.parameters.seed, np.column_stack([middles, extent_m, course_deg]))
        component = np.append(component, np.full(len(cells), -1))
        return _Strata(source, component, first, span, importance, ships * importance, keys)
