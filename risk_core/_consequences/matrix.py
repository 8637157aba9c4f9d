"""The risk matrix, as DNV 2021, section 8.1, applies that of the BSH."""

import numpy as np
import polars as pl

from data_contracts.decision import RiskMatrix
from data_contracts.units import Floats, Ints

BELOW_CLASSES = "none"
_CONSEQUENCES_T = {"insignificant": 1.0, "considerable": 50.0, "severe": 1000.0, "catastrophic": 40_000.0}
_FREQUENCIES = {"extremely rare": 0.0, "rare": 1e-3, "occasional": 1e-2, "frequent": 1e-1}
# The report prints the spill classes, the limit of `extremely rare` and these two cells, but not the matrix.
_PRINTED = (("considerable", "extremely rare"), ("severe", "extremely rare"))


def default_matrix() -> pl.DataFrame:
    """A `RiskMatrix` in which each step in either class adds one to the priority number."""
    rows = [
        (consequence, from_t, frequency, above, 1 + worse + oftener, (consequence, frequency) in _PRINTED)
        for worse, (consequence, from_t) in enumerate(_CONSEQUENCES_T.items())
        for oftener, (frequency, above) in enumerate(_FREQUENCIES.items())
    ]
    return pl.DataFrame(rows, RiskMatrix.create_empty().schema, orient="row")


def consequence_classes(matrix: pl.DataFrame) -> dict[str, float]:
    """The lower edge of each class in tonnes, from the smallest."""
    return dict(matrix.sort("from_t")["consequence", "from_t"].rows())


def cells(matrix: pl.DataFrame, consequence: str, per_year: Floats) -> pl.DataFrame:
    """The matrix's cell for each frequency with which a consequence class is reached."""
    row = matrix.filter(consequence=consequence).sort("above_per_year")
    return row[np.maximum(np.searchsorted(row["above_per_year"].to_numpy(), per_year, side="left") - 1, 0)]


def priority_numbers(matrix: pl.DataFrame, reached: dict[str, Floats]) -> Ints:
    """The highest number over the classes that are reached at all; 0 if none is."""
    numbers = [
        cells(matrix, name, per_year)["priority_number"].to_numpy() * (per_year > 0)
        for name, per_year in reached.items()
    ]
    return np.asarray(np.max(numbers, axis=0))
