"""What each method assumes of ships adrift, in the terms in which tracks can show it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from data_contracts import TrafficImage
from data_contracts.inputs import Structures
from data_contracts.units import YEAR_HOURS, Floats
from risk_core._drifting.forces import leeway, windage
from risk_core._environment import Environment
from risk_core._equations.drifting import REPAIR_DISTRIBUTIONS, unrepaired_exponential, unrepaired_harmonised
from risk_core._parameters import (
    GlParameters,
    IwrapParameters,
    MarcsParameters,
    MethodParameters,
    SamsonParameters,
)
from risk_core._parameters.base import FERRIES
from risk_core._scene.scene import Scene
from risk_core._wind import GALE_KN, MARCS_EDGES_KN

_LONGEST_H, _STEPS = 1000.0, 4000


@dataclass(frozen=True)
class AssumedDrift:
    """Of the breakdowns that last long enough to be seen. The drift speed is a mean, without current."""

    per_hour: float
    median_duration_h: float
    drift_speed_kn: float


def assumed_drift(
    parameters: MethodParameters,
    image: TrafficImage,
    environment: Environment,
    hours: pl.DataFrame,
    shortest_h: float,
) -> AssumedDrift:
    """By the method whose parameters these are, for ships with these `hours` by `ship_type`."""
    scene = Scene(image, Structures.create_empty(), environment, resolution=1.0, map_cell_m=1000.0)
    rate, unrepaired, speed_kn = _assumptions(parameters, scene)
    times_h = np.geomspace(shortest_h, _LONGEST_H, _STEPS)
    lasting, weights = unrepaired(times_h), _weights(scene, hours)
    return AssumedDrift(
        per_hour=float(lasting[0] * (weights * rate).sum()),
        median_duration_h=float(np.interp(-lasting[0] / 2, -lasting, times_h)),
        drift_speed_kn=float((weights * speed_kn).sum()),
    )


def _weights(scene: Scene, hours: pl.DataFrame) -> Floats:
    """Each row's share of the hours. Without hours, its share of the image's ships."""
    ships = pl.col("mean_ships")
    rows = scene.ships.join(hours, on="ship_type", how="left", maintain_order="left")
    by_hours = rows.select((pl.col("hours") * ships / ships.sum().over("ship_type")).fill_nan(0).fill_null(0))
    weights = by_hours.to_series().to_numpy() if by_hours.to_series().sum() else scene["mean_ships"]
    return np.asarray(weights / (weights.sum() or 1))


def _assumptions(
    parameters: MethodParameters, scene: Scene
) -> tuple[Floats | float, Callable[[Floats], Floats], Floats | float]:
    """Each row's breakdowns an hour, the share not repaired by hours, and each row's mean drift speed."""
    wind, is_ferry = scene.environment.wind, scene.of_type(FERRIES)
    wind_kn = float(wind.share.sum(axis=0) @ np.convolve(wind.closed_edges_kn, (0.5, 0.5), "valid"))
    if isinstance(parameters, IwrapParameters):
        return (
            np.where(is_ferry, parameters.ferry_blackouts_per_year, parameters.blackouts_per_year)
            / YEAR_HOURS,
            partial(
                REPAIR_DISTRIBUTIONS[parameters.repair_distribution],
                mean_h=parameters.repair_mean_h,
                sd_h=parameters.repair_sd_h,
            ),
            parameters.drift_speed_kn,
        )
    if isinstance(parameters, SamsonParameters):
        loadings = np.outer(windage(scene, parameters), parameters.loading_windage)
        gales = wind.by_speed((GALE_KN, np.inf)).sum()
        return (
            parameters.breakdowns_per_hour * (1 + gales * (parameters.gale_breakdown_factor - 1)),
            partial(unrepaired_exponential, mean_h=parameters.failure_duration_h),
            leeway(loadings, parameters) @ (parameters.laden_share, 1 - parameters.laden_share) * wind_kn,
        )
    assert isinstance(parameters, MarcsParameters | GlParameters)
    harmonised = partial(
        unrepaired_harmonised, delay_h=parameters.repair_delay_h, per_hour=parameters.repair_per_hour
    )
    if isinstance(parameters, GlParameters):
        return (
            parameters.breakdowns_per_hour,
            harmonised,
            leeway(windage(scene, parameters), parameters) * wind_kn,
        )
    return (
        scene.ships["ship_type"]
        .replace_strict(parameters.breakdown_rates(), return_dtype=pl.Float64)
        .to_numpy(),
        harmonised,
        float(wind.by_speed(MARCS_EDGES_KN).sum(axis=0) @ parameters.drift_speed_kn),
    )
