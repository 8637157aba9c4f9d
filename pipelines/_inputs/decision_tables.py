"""Read the user's risk matrix, cargo mix, outflow curves, birds and fatality rates."""

from collections.abc import Mapping
from pathlib import Path

import polars as pl

from data_contracts import InputError
from data_contracts.consequences import Birds, FatalityRates
from data_contracts.decision import CargoMix, OutflowCurves, RiskMatrix
from data_contracts.errors import suggest
from pipelines._inputs.typed_table import read_typed_table
from risk_core.internal import BELOW_CLASSES, cargo_terms

_CURVE = ("accident", "ship_type", "cargo_class", "hull")


def refuse(path: Path, rows: pl.DataFrame, faults: Mapping[str, pl.Expr | pl.Series]) -> None:
    """Name the first line that has any of the faults, each of which is given with its remedy."""
    for fault, wrong in faults.items():
        if len(lines := rows.filter(wrong)["line"].sort()):
            raise InputError(f"{path}, line {lines[0]}: {fault}.")


def _repeats(*names: str) -> pl.Expr:
    return ~pl.struct(names).is_first_distinct()


def read_risk_matrix(path: Path) -> pl.DataFrame:
    """A `RiskMatrix` with every cell filled."""
    rows = read_typed_table(path, RiskMatrix, {"verified": None}).with_columns(
        pl.col("verified").fill_null(True)
    )

    def is_muddled(name: str, edge: str) -> pl.Expr:
        return (pl.col(edge) != pl.col(edge).first().over(name)) | (
            pl.col(name) != pl.col(name).first().over(edge)
        )

    faults = {
        "this cell stands twice. Remove one": _repeats("consequence", "frequency_class"),
        f"'{BELOW_CLASSES}' is kept for spills below the first class. Rename it": pl.col("consequence")
        == BELOW_CLASSES,
        "from_t is 0. Give the smallest spill that counts": pl.col("from_t") == 0,
        "give each consequence one from_t of its own": is_muddled("consequence", "from_t"),
        "give each frequency_class one above_per_year of its own": is_muddled(
            "frequency_class", "above_per_year"
        ),
        "this consequence lacks a frequency_class that others have. Add a line for each cell": (
            pl.len().over("consequence") < pl.col("frequency_class").n_unique()
        ),
        "the rarest frequency_class must have above_per_year 0": (
            (pl.col("above_per_year") == pl.min("above_per_year")) & (pl.col("above_per_year") > 0)
        ),
    }
    refuse(path, rows, faults)
    return RiskMatrix.check(rows, path).sort("from_t", "above_per_year")


def read_cargo_mix(path: Path) -> pl.DataFrame:
    """A `CargoMix`."""
    rows = read_typed_table(path, CargoMix, dict.fromkeys(CargoMix._optional))
    faults = {
        "give one of tonnes and dwt_share": pl.col("tonnes").is_null() == pl.col("dwt_share").is_null(),
        "this ship type has this cargo class twice. Remove one": _repeats("ship_type", "cargo_class", "hull"),
    }
    refuse(path, rows, faults)
    return CargoMix.check(rows, path)


def read_outflow_curves(path: Path, mix: pl.DataFrame) -> pl.DataFrame:
    """`OutflowCurves` that cover all of the cargo mix, for each accident that they name."""
    rows = read_typed_table(path, OutflowCurves, dict.fromkeys(OutflowCurves._optional))
    rows = rows.sort("outflow_share", "probability", descending=[False, True])
    known = {column: mix[column].drop_nulls().unique(maintain_order=True).to_list() for column in _CURVE[2:]}
    faults = {
        f"the cargo mix has no '{name}'. "
        f"{suggest(name, names).removesuffix('.') if names else f'Give it a column {column}'}": pl.col(column)
        == name
        for column, names in known.items()
        for name in rows[column].drop_nulls().unique(maintain_order=True)
        if name not in names
    } | {
        "a curve needs two points or more. Add one": pl.len().over(_CURVE) < 2,
        "probability is the chance of spilling more than outflow_share, so it cannot rise with it": (
            pl.col("probability").diff().over(_CURVE) > 0
        ),
    }
    refuse(path, rows, faults)
    curves = OutflowCurves.check(rows, path)
    try:
        cargo_terms(mix, curves)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    return curves


def read_birds(path: Path) -> pl.DataFrame:
    """A `Birds` table."""
    rows = read_typed_table(path, Birds, dict.fromkeys(Birds._optional))
    faults = {
        "this species stands twice for one area. Remove one": _repeats("species", "area"),
        "vulnerability is RAMA's index, which runs from about 30 to 70, and no share. Multiply it by 100": (
            pl.col("vulnerability").is_between(0, 1, closed="right")
        ),
    }
    refuse(path, rows, faults)
    return Birds.check(rows, path)


def read_fatality_rates(path: Path) -> pl.DataFrame:
    """A `FatalityRates` table."""
    rows = read_typed_table(path, FatalityRates, dict.fromkeys(FatalityRates._optional))
    refuse(path, rows, {"these people stand twice. Remove one": _repeats("accident", "ship_type", "people")})
    return FatalityRates.check(rows, path)
