"""Impact energy of allisions, after MARIN 2025, section 2.3.2: all of the ship's kinetic energy."""

import numpy as np
import polars as pl

from risk_core._consequences.parameters import ConsequenceParameters
from risk_core._consequences.ships import estimated_share
from risk_core._sums import added

# MARIN 2025, Table 4-3.
CLASS_EDGES_MJ = (0.0, 1.0, 3.0, 5.0, 10.0, 15.0, 50.0, 100.0, 200.0)
_CURVE_MJ = np.unique(
    [*CLASS_EDGES_MJ, *np.outer(10.0 ** np.arange(-1, 4), (1, 2, 3, 5, 7)).round(1).flat, 1e4]
)
_KEYS = ("accident", "structure_id")


def is_drifting() -> pl.Expr:
    return pl.col("accident") == "drifting_allision"


def kinetic_energy_mj(speed_ms: pl.Expr, parameters: ConsequenceParameters) -> pl.Expr:
    """E = ½ (1 + m) Δ v². A ship under power strikes bow first, and a drifting one beam on."""
    added = pl.when(is_drifting()).then(parameters.added_mass_sway).otherwise(parameters.added_mass_surge)
    return (1 + added) * pl.col("displacement_t") * speed_ms**2 / 2000


def impact_energy(
    impacts: pl.DataFrame, parameters: ConsequenceParameters
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Allisions by structure and energy class, and the exceedance curves, from impacts with their ships."""
    energy_mj = impacts.select(kinetic_energy_mj(pl.col("impact_ms"), parameters)).to_series().to_numpy()
    steps = (
        impacts.with_columns(energy_mj=_CURVE_MJ[np.searchsorted(_CURVE_MJ, energy_mj, side="right") - 1])
        .group_by(*_KEYS, "energy_mj", maintain_order=True)
        .agg(added(), estimated_share())
    )
    return _classes(steps), exceedance(steps, _KEYS, "energy_mj", _CURVE_MJ)


def _classes(steps: pl.DataFrame) -> pl.DataFrame:
    edges = np.array([*CLASS_EDGES_MJ, np.inf])
    index = np.searchsorted(edges, steps["energy_mj"].to_numpy(), side="right")
    keys = (*_KEYS, "energy_from_mj", "energy_to_mj")
    return (
        steps.with_columns(energy_from_mj=edges[index - 1], energy_to_mj=edges[index])
        .group_by(keys)
        .agg(added(), estimated_share())
        .sort(keys)
    )


def exceedance(steps: pl.DataFrame, keys: tuple[str, ...], size: str, grid: np.ndarray) -> pl.DataFrame:
    """How often each size of the grid is reached. `steps` has one row at most for each key and size."""
    every = steps.select(keys).unique().join(pl.DataFrame({size: grid}), how="cross")
    reached = pl.col("per_year").cum_sum(reverse=True)
    estimated = (pl.col("per_year") * pl.col("estimated_share")).cum_sum(reverse=True)
    return (
        every.join(steps, on=[*keys, size], how="left")
        .with_columns(pl.col("per_year", "estimated_share").fill_null(0))
        .sort(*keys, size)
        .with_columns(
            per_year=reached.over(keys), estimated_share=(estimated / reached).over(keys).clip(0, 1)
        )
        .filter(pl.col("per_year") > 0)
    )
