"""Oil spilled in allisions, after DNV 2021, sections A.2.2 and A.3.2, and from the same tanks otherwise."""

from itertools import product

import numpy as np
import polars as pl

from data_contracts.ships import COARSE_TYPE_OF
from risk_core._accidents import GROUNDINGS
from risk_core._consequences.parameters import ConsequenceParameters

CURVE_T = np.unique([*np.outer(10.0 ** np.arange(-1, 5), (1, 2, 3, 4, 5, 7)).round(1).flat, 1e5])

# Table A-2: the largest deadweight of each fit, then a, b and c.
_GENERAL_CARGO = (100_000, 18.86, 8.56e-2, 4e-7)
_NO_SIDE_TANKS = (50_000, 0.0, 0.0, 0.0)
_BUNKERS = {
    "bulk": (300_000, 54.8, 4.94e-2, 0.0),
    "roro": (50_000, 18.9, 8.56e-2, 4e-7),
    "gas_tanker": (70_000, 175.0, 7.09e-2, -1.69e-7),
    "chemical_tanker": (200_000, 47.61, 2.76e-2, 0.0),
    "tanker": (200_000, 712.0, 2.98e-2, 0.0),
    "passenger": _NO_SIDE_TANKS,
    "high_speed": _NO_SIDE_TANKS,
}
# Table A-3. AIS does not tell tankers apart, so a plain `tanker` is taken to carry oil.
_CARGO_TANK = (200_000, 0.0, 8.02e-2, 4e-8)
_OIL_TANKERS = ("tanker", "oil_tanker")
_BUNKER_TANKS = 6


def _fitted_t(*fit: float | pl.Expr) -> pl.Expr:
    """a + b T + c T², with T held at the end of the fit. No ship holds more than its deadweight."""
    largest, a, b, c = fit
    dwt = pl.min_horizontal("dwt", largest)
    return pl.min_horizontal(a + b * dwt + c * dwt**2, "dwt")


def bunker_tank_t(ship_type: str | pl.Expr = "ship_type") -> pl.Expr:
    """Equation A-5. Types that the table lacks take the fit for general cargo."""
    fits = {
        name: _BUNKERS.get(name, _BUNKERS.get(coarse, _GENERAL_CARGO))
        for name, coarse in COARSE_TYPE_OF.items()
    }
    terms = (
        (pl.col(ship_type) if isinstance(ship_type, str) else ship_type).replace_strict(
            {name: float(fit[term]) for name, fit in fits.items()}, return_dtype=pl.Float64
        )
        for term in range(4)
    )
    return _fitted_t(*terms) / _BUNKER_TANKS


def cargo_tanks_t() -> pl.Expr:
    """Equations A-6 and A-21: two tanks as a ship under power scrapes along, one if it drifts.

    That a collision or a grounding opens one is our choice.
    """
    return _fitted_t(*_CARGO_TANK) * pl.when(accident="powered_allision").then(2).otherwise(1)


def is_holed(parameters: ConsequenceParameters) -> pl.Expr:
    """Section 7: the hull stays whole below the critical speed."""
    return pl.col("impact_ms") >= parameters.critical_speed_ms


def with_oil(impacts: pl.DataFrame, parameters: ConsequenceParameters) -> pl.DataFrame:
    """Add the chance and the size of a spill from each source: the terms of equations A-3 and A-20."""
    holed, is_tanker = is_holed(parameters), pl.col("ship_type").is_in(_OIL_TANKERS)
    return impacts.with_columns(bunker_t=bunker_tank_t(), cargo_t=cargo_tanks_t()).with_columns(
        # Equation A-4.
        bunker_chance=(holed & (pl.col("bunker_t") > 0)).cast(pl.Float64)
        * (parameters.side_bunker_share * parameters.bunker_length_share),
        cargo_chance=(holed & is_tanker).cast(pl.Float64)
        * (parameters.cargo_length_share * parameters.laden_share),
        structure_chance=(pl.col("structure_t") > 0).cast(pl.Float64),
    )


def spill_chance(parameters: ConsequenceParameters) -> pl.Expr:
    """The chance that a collision or a grounding opens a tank."""
    is_grounding = pl.col("accident").is_in(GROUNDINGS)
    return (
        pl.when(is_grounding)
        .then(parameters.grounding_spill_chance)
        .otherwise(parameters.collision_spill_chance)
    )


def with_other_oil(rows: pl.DataFrame, parameters: ConsequenceParameters) -> pl.DataFrame:
    """The same for collisions and groundings. A laden oil tanker loses a cargo tank, others a bunker tank.

    The sources print the chances and not the amounts, which are our choice. DNV's passenger ships have their
    fuel in the double bottom, so they lose it only in a grounding, and then as much as a ro-ro ship.
    """
    ship_type = pl.col("ship_type")
    laden = ship_type.is_in(_OIL_TANKERS).cast(pl.Float64) * parameters.laden_share
    bottom_is_hit = pl.col("accident").is_in(GROUNDINGS) & ship_type.is_in(("passenger", "high_speed"))
    bunker_t = bunker_tank_t(pl.when(bottom_is_hit).then(pl.lit("roro")).otherwise(ship_type))
    return rows.with_columns(
        bunker_t=bunker_t,
        cargo_t=cargo_tanks_t(),
        bunker_chance=spill_chance(parameters) * (1 - laden),
        cargo_chance=spill_chance(parameters) * laden,
    )


def mean_spill_t(source: str) -> pl.Expr:
    """Tonnes from one source in one accident."""
    return pl.col(f"{source}_chance") * pl.col(f"{source}_t")


def outcomes() -> list[tuple[pl.Expr, pl.Expr]]:
    """The chance and size of each way that an allision can end. Bunkers and cargo are hit independently."""
    return [
        (
            (pl.col("bunker_chance") if bunker else 1 - pl.col("bunker_chance"))
            * (pl.col("cargo_chance") if cargo else 1 - pl.col("cargo_chance")),
            pl.col("structure_t") + bunker * pl.col("bunker_t") + cargo * pl.col("cargo_t"),
        )
        for bunker, cargo in product((0, 1), repeat=2)
    ]
