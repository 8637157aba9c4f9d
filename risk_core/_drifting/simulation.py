"""The GL method's Monte Carlo drift, after DNV 2021, section A.3.1."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy.spatial import KDTree

from data_contracts import Note
from data_contracts.units import KNOT_MS, NAUTICAL_MILE_M, YEAR_HOURS, Floats, Ints
from risk_core._allisions import SITUATION, by_structure
from risk_core._assessment import ModelResult
from risk_core._drifting.corridor import IN_FARM_S, PIECE, SECONDS, SPEED_MS, follow, over_ground
from risk_core._drifting.forces import leeway, required_pull_t, windage
from risk_core._drifting.model import dnv_depth_limits, dnv_holds, tug_distances_m, tug_serves
from risk_core._equations.drifting import breakdowns, drifting_frequency, unrepaired_harmonised
from risk_core._parameters import GlParameters
from risk_core._scene.lanes import LENGTH, NORMAL, SPREAD_A, SPREAD_B, WEIGHT, places_on
from risk_core._scene.scene import SIZES, Scene
from risk_core._wind import MARCS_EDGES_KN, severity

_BATCH = 50_000
# With fewer hits the standard error is itself unsure. With none in so many drifts, there is nothing to find.
_FEWEST_HITS, _FRUITLESS_RUNS = 200, 2_000_000
_STRETCH_M, _NEAR_M = 500.0, 500.0
_BEAUFORT_8_KN = 34.0
_SPEED_STEP_KN = 0.1
# Tows that fail in farms are pointed out once they make this share of the allisions.
_NOTABLE_SHARE = 0.01


def simulated_allisions(scene: Scene, parameters: GlParameters) -> ModelResult:
    """Equations A-14 to A-19, in batches until the standard error of the total is small enough."""
    simulation, random = _Simulation(scene, parameters), np.random.default_rng(parameters.seed)
    wanted = parameters.standard_error / min(scene.resolution, 1)
    batches, runs, count, total, squares = [], 0, 0, 0.0, 0.0
    while True:
        size = min(_BATCH, parameters.max_runs - runs)
        batches.append(simulation.hits(random, size))
        weight = batches[-1]["per_year"].to_numpy()
        runs, count = runs + size, count + len(weight)
        total, squares = total + float(weight.sum()), squares + float(weight @ weight)
        error = float(np.sqrt(max(squares - total**2 / runs, 0)))  # A-15, for the sum over all runs.
        settled = error <= wanted * total and count >= _FEWEST_HITS
        if settled or runs >= parameters.max_runs or (not count and runs >= _FRUITLESS_RUNS):
            break
    hits = pl.concat(batches).with_columns(pl.col("per_year") / runs)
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
            situation=SITUATION,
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
        ),
        standard_error=error / runs,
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


def _unit(degrees: Floats | float) -> Floats:
    return np.stack([np.sin(np.radians(degrees)), np.cos(np.radians(degrees))], axis=-1)


def _draw(random: np.random.Generator, shares: Floats, importance: Floats, size: int) -> tuple[Ints, Floats]:
    """Importance sampling: indices drawn by share times importance, and the weights that undo the bias."""
    cumulative = np.cumsum(shares * importance)
    index = np.searchsorted(cumulative[:-1], random.random(size) * cumulative[-1], side="right")
    return index, cumulative[-1] / importance[index]


@dataclass(frozen=True, eq=False)
class _Simulation:
    """Starts near structures and strong winds are drawn more often and weighted less, without bias."""

    scene: Scene
    parameters: GlParameters

    def hits(self, random: np.random.Generator, size: int) -> pl.DataFrame:
        """The drifts of one batch that end at a structure. Each is an estimate of the whole `per_year`."""
        scene, parameters, current = self.scene, self.parameters, self.scene.environment.current
        xy, row, ships = self._starts(random, size)
        towards_deg, wind_kn, p_wind = self._winds(random, size)

        hemisphere = 1 if scene.image.area.north + scene.image.area.south >= 0 else -1
        wind_ms = _unit(towards_deg) * (wind_kn * KNOT_MS)[:, None]
        cos, sin = _unit(hemisphere * parameters.wind_current_deg)[::-1]
        current_ms = parameters.wind_current_share * wind_ms @ np.array([[cos, -sin], [sin, cos]])
        current_ms += current.steady_kn * KNOT_MS * _unit(current.steady_towards_deg)
        share = leeway(windage(scene, parameters), parameters)[row, None]
        tide_ms = (1 - share) * current.tide_kn * KNOT_MS * _unit(current.tide_towards_deg)
        steady_ms, phase = current_ms + share * (wind_ms - current_ms), random.uniform(0, 2 * np.pi, size)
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
            np.array([seconds, in_time_s]), piece, row, wind_kn, flow_ms
        )
        local_factor = scene.vts_pilotage_factor(scene.pieces.xy, parameters.vts_drifting_factor, 1.0)[piece]
        failures = breakdowns(ships[hit] * YEAR_HOURS, parameters.breakdowns_per_hour)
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
        }
        return pl.DataFrame(found).filter(pl.col("per_year") > 0)

    def _not_towed(self, seconds: Floats, piece: Ints, row: Ints, wind_kn: Floats, flow_ms: Floats) -> Floats:
        """Alarm, passage, connecting and stopping, for each tug that has the pull (Figure A-12)."""
        scene, parameters, missed = self.scene, self.parameters, np.ones(seconds.shape)
        if not scene.environment.tugs:
            return missed
        is_gale = (wind_kn >= _BEAUFORT_8_KN).astype(int)
        connect_h, stabilise_h = np.array([parameters.tug_connect_h, parameters.tug_stabilise_h])[:, is_gale]
        pull_t, serves = required_pull_t(scene, row, wind_kn, flow_ms, parameters), tug_serves(scene)[row]
        distance_nm = tug_distances_m(scene, scene.pieces.xy)[piece] / NAUTICAL_MILE_M
        for n, tug in enumerate(scene.environment.tugs):
            passage_h = distance_nm[:, n] / max(tug.speed_kn * parameters.tug_speed_share, 1e-9)
            connected_h = (0 if tug.escorts else parameters.tug_response_h) + passage_h + connect_h
            able = serves[:, n] & (tug.bollard_pull_t * parameters.tug_pull_share > pull_t)
            missed *= 1 - tug.readiness * able * np.clip((seconds / 3600 - connected_h) / stabilise_h, 0, 1)
        return 1 - parameters.tug_detection * (1 - missed)

    def _winds(self, random: np.random.Generator, size: int) -> tuple[Floats, Floats, Floats]:
        """Where each wind blows towards, its speed, and its weight."""
        rose = self.scene.environment.wind
        edges_kn = np.union1d(rose.closed_edges_kn, MARCS_EDGES_KN[:-1])
        shares = rose.by_speed(edges_kn)
        drags = 1 - np.array(self.parameters.anchor_holds)[severity(edges_kn[:-1])]
        index, weight = _draw(random, shares.ravel(), np.tile(np.sqrt(drags + 0.01), len(shares)), size)
        sector, speed = np.divmod(index, shares.shape[1])
        towards_deg = rose.from_deg[sector] + 180 + (random.random(size) - 0.5) * 360 / len(shares)
        return towards_deg, edges_kn[speed] + random.random(size) * np.diff(edges_kn)[speed], weight

    def _starts(self, random: np.random.Generator, size: int) -> tuple[Floats, Ints, Floats]:
        """Where each breakdown is, the row of its ship, and the number of ships that it stands for."""
        scene, (components, _) = self.scene, self.scene.components
        source, component, first, span, ships, importance = self._stretches
        drawn, weight = _draw(random, ships, importance, size)
        source, xy, on_link = source[drawn], np.empty((size, 2)), component[drawn] >= 0
        own, drawn = components[component[drawn[on_link]]], drawn[on_link]
        z = np.where(own[:, NORMAL], random.normal(size=len(own)), random.uniform(-1, 1, len(own)))
        xy[on_link] = places_on(own, first[drawn] + span[drawn] * random.random(len(own)), z)
        cell = source[~on_link] - len(scene.lanes)
        xy[~on_link] = (
            scene.cells.centre_xy[cell]
            + (random.random((len(cell), 2)) - 0.5) * scene.cells.size_m[cell, None]
        )

        before = np.append(0, np.cumsum(scene["mean_ships"]))
        first_row, end_row = scene.first_row[source], scene.first_row[source + 1]
        rank = before[first_row] + random.random(size) * (before[end_row] - before[first_row])
        return xy, np.clip(np.searchsorted(before, rank, side="right") - 1, first_row, end_row - 1), weight

    @cached_property
    def _stretches(self) -> tuple[Ints, Ints, Floats, Floats, Floats, Floats]:
        """Short stretches of the components, then the cells.

        Each has a source, a component or -1, where it begins along that and its span, its ships and its
        importance.
        """
        scene, (components, first_component), cells = self.scene, self.scene.components, self.scene.cells
        counts = np.ceil(components[:, LENGTH] / _STRETCH_M).astype(np.int64)
        component = np.repeat(np.arange(len(components)), counts)
        span = 1 / counts[component]
        first = (np.arange(len(component)) - np.repeat(np.cumsum(counts) - counts, counts)) * span
        link = np.repeat(np.arange(len(scene.lanes)), np.diff(first_component))[component]
        source = np.append(link, len(scene.lanes) + np.arange(len(cells)))
        ships = np.bincount(scene.source, scene["mean_ships"], len(scene.first_row) - 1).astype(float)[source]
        ships[: len(component)] *= components[component, WEIGHT] * span

        middles = np.vstack(
            [places_on(components[component], first + span / 2, np.zeros(len(component))), cells.centre_xy]
        )
        extent_m = np.append(components[component][:, [SPREAD_A, SPREAD_B]].mean(axis=1), cells.size_m / 2)
        apart_m = np.maximum(KDTree(scene.pieces.xy).query(middles)[0] - extent_m, 0)
        stretches = source, np.append(component, np.full(len(cells), -1)), first, span, ships
        return *stretches, np.asarray((apart_m + _NEAR_M) ** -1.0)
