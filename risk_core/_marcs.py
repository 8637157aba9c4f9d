"""The `marcs` method: DNV's Marine Accident Risk Calculation System, as DNV 2006 describes it."""

from collections.abc import Iterable

import polars as pl

from data_contracts import TrafficImage
from data_contracts.inputs import Structures
from data_contracts.results import Frequencies
from risk_core._collisions import collisions
from risk_core._drifting import drifting_allisions
from risk_core._parameters import MarcsParameters
from risk_core._powered import powered_allisions
from risk_core._scene import Scene
from risk_core._wind import WindRose

ACCIDENTS = ("powered_allision", "drifting_allision", "collision")


def marcs(
    image: TrafficImage,
    structures: pl.DataFrame | None = None,
    *,
    wind: WindRose | None = None,
    parameters: MarcsParameters | None = None,
) -> pl.DataFrame:
    """Accidents a year as a `Frequencies` table: allisions with the `Structures`, and ship-ship collisions.

    The wind defaults to `WindRose.north_sea()`. Ships that lie still take no part.
    """
    scene = Scene(image, Structures.create_empty() if structures is None else Structures.check(structures))
    wind, parameters = wind or WindRose.north_sea(), parameters or MarcsParameters()
    models = (
        powered_allisions(scene, parameters),
        drifting_allisions(scene, wind, parameters),
        collisions(scene, parameters),
    )
    return Frequencies.check(pl.concat(map(_collect, ACCIDENTS, models)))


def _collect(accident: str, parts: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """A model's pieces as one table, with one row for each combination that has accidents."""
    empty = Frequencies.create_empty()
    keys = [name for name in empty.columns if name != "per_year"]
    return (
        pl.concat(
            [empty, *(part.select(name for name in empty.columns if name in part) for part in parts)],
            how="diagonal",
        )
        .filter(pl.col("per_year") != 0)
        .with_columns(method=pl.lit("marcs"), accident=pl.lit(accident))
        .group_by(keys)
        .agg(pl.sum("per_year"))
        .sort(keys)
    )
