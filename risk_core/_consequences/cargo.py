"""Spills by cargo class, after RAMA 2006, Annex 3.2, sections I.5 and I.6."""

from collections.abc import Collection

import numpy as np
import polars as pl

from data_contracts import InputError
from data_contracts.ships import COARSE_TYPE_OF
from risk_core._accidents import ALLISIONS
from risk_core._consequences.life import ships_in_accident
from risk_core._consequences.oil import cargo_tanks_t, is_holed, spill_chance
from risk_core._consequences.parameters import ConsequenceParameters

_TERMS = {
    "accident": pl.String,
    "ship_type": pl.String,
    "cargo_class": pl.String,
    "share": pl.Float64,
    "tonnes": pl.Float64,
    "dwt_share": pl.Float64,
    "max_dwt_share": pl.Float64,
    "chance": pl.Float64,
    "mean_outflow": pl.Float64,
}


def cargo_terms(
    mix: pl.DataFrame, curves: pl.DataFrame, by_tanks: Collection[str] = ALLISIONS
) -> pl.DataFrame:
    """For each accident, ship type and cargo: the chance of a spill and the mean share that flows out.

    Both are null for the accidents `by_tanks` that have no curves. The most specific row of either table
    holds: a curve's hull counts first, then its cargo, then its ship type.
    """
    by_key = curves.sort("outflow_share", "probability", descending=[False, True]).partition_by(
        "accident", "ship_type", "cargo_class", "hull", as_dict=True
    )
    with_curves, carried = set(curves["accident"]), mix.partition_by("ship_type", as_dict=True)
    rows = []
    for accident in sorted({*with_curves, *by_tanks}):
        for ship_type, coarse in COARSE_TYPE_OF.items():
            cargoes = carried.get((ship_type,), carried.get((coarse,), mix.clear()))
            columns = ("cargo_class", "hull", "share", "tonnes", "dwt_share", "max_dwt_share")
            for cargo, hull, *amount in cargoes.select(columns).rows():
                keys = [
                    (accident, a, b, c)
                    for c in (hull, None)
                    for b in (cargo, None)
                    for a in (ship_type, coarse, None)
                ]
                curve = next((by_key[key] for key in keys if key in by_key), None)
                if curve is None and accident in with_curves:
                    raise InputError(
                        f"there is no {accident} curve for '{cargo}' on {ship_type} ships. Add one; a curve "
                        "with no ship_type, cargo_class or hull holds for all."
                    )
                outflow = (None, None) if curve is None else _outflow(curve)
                rows.append((accident, ship_type, cargo, *amount, *outflow))
    return pl.DataFrame(rows, _TERMS, orient="row")


def _outflow(curve: pl.DataFrame) -> tuple[float, float]:
    """P(X > 0), and the mean, ∫ P(X > x) dx. P is level before the first point and 0 after the last."""
    share, chance = curve["outflow_share"].to_numpy(), curve["probability"].to_numpy()
    return float(chance[0]), float(share[0] * chance[0] + np.trapezoid(chance, share))


def cargo_spills(rows: pl.DataFrame, terms: pl.DataFrame, parameters: ConsequenceParameters) -> pl.DataFrame:
    """The accidents by cargo class, with `spills_per_year` and `tonnes_per_year`.

    Without a curve, an accident opens the tanks of DNV 2021, which hold their share of any cargo.
    """
    by_tanks = pl.col("chance").is_null()
    tank_is_opened = (
        pl.when(pl.col("accident").is_in(ALLISIONS))
        .then(is_holed(parameters).cast(pl.Float64) * parameters.cargo_length_share)
        .otherwise(spill_chance(parameters) * pl.col("per_year") / ships_in_accident())
    )
    chance = pl.col("chance").fill_null(tank_is_opened)
    outflow = pl.col("mean_outflow").fill_null(chance * (cargo_tanks_t() / pl.col("dwt")).clip(0, 1))
    carriers = ships_in_accident() * pl.col("share")
    on_board_t = pl.coalesce("tonnes", pl.col("dwt_share") * pl.col("dwt"))
    on_board_t = pl.min_horizontal(on_board_t, pl.col("max_dwt_share") * pl.col("dwt"))
    return rows.join(terms, on=["accident", "ship_type"], maintain_order="left_right").with_columns(
        spills_per_year=carriers * chance,
        tonnes_per_year=carriers * outflow * on_board_t,
        estimated_share=pl.when(by_tanks | pl.col("tonnes").is_null()).then("estimated_share").otherwise(0.0),
    )
