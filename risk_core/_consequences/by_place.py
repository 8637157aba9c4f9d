"""Accidents, oil and traffic by link and by sub-area (DNV 2021, Tables 12 to 14; RAMA 2006, Annex 3.4)."""

import numpy as np
import polars as pl

from data_contracts.units import NAUTICAL_MILE_M, Floats
from risk_core._accidents import ALLISIONS
from risk_core._assessment import Assessment
from risk_core._consequences.ledger import GROUP, Consequences, is_planned
from risk_core._environment import ELSEWHERE
from risk_core._exposure import by_time_at_sea
from risk_core._scene.scene import Scene
from risk_core._scene.squares import by_square
from risk_core._sub_areas import sub_area_of
from risk_core._sums import added

# A square of the map is shared among sub-areas by this many points each way.
_POINTS_ACROSS = 5


def oil_by_link(found: Consequences, scene: Scene) -> pl.DataFrame:
    """The oil of each class of ship at each structure is shared among its links by their accidents."""
    keys, per_year = [*GROUP, "structure_id"], pl.col("per_year")
    oil = found.oil_spills.group_by(keys).agg(oil=added(per_year * pl.col("tonnes")))
    lengths = pl.DataFrame(
        [(lane.link_id, lane.axis.length_m / NAUTICAL_MILE_M) for lane in scene.lanes],
        {"link_id": pl.Int64, "link_nm": pl.Float64},
        orient="row",
    )
    return (
        found.frequencies.with_columns(planned=is_planned(found.planned))
        .filter(pl.col("accident").is_in(found.stakes.oil_accidents))
        .join(oil, on=keys, how="left", nulls_equal=True, maintain_order="left")
        .with_columns(tonnes_per_year=pl.col("oil") * per_year / added().over(keys))
        .group_by("accident", "link_id", "ship_type", maintain_order=True)
        .agg(added(), added("tonnes_per_year"))
        .join(lengths, on="link_id", how="left", maintain_order="left")
        .with_columns(tonnes_per_year_nm=pl.col("tonnes_per_year") / pl.col("link_nm"))
    )


def accident_places(assessment: Assessment) -> pl.DataFrame:
    """Accidents a year at each structure, and for the others in each square of the map, at `x` and `y`."""
    scene, is_allision = assessment._scene, pl.col("accident").is_in(ALLISIONS)
    at_structures = (
        assessment.frequencies.filter(is_allision)
        .group_by("accident", "structure_id", maintain_order=True)
        .agg(added())
        .join(scene.structures["structure_id", "lon", "lat"], on="structure_id", maintain_order="left")
    )
    places = pl.concat([at_structures, assessment.map.filter(~is_allision)], how="diagonal_relaxed")
    x, y = scene.image.area.to_metres(places).T
    return places.select("accident", "structure_id", "per_year", pl.col("cell_size_m").fill_null(0), x=x, y=y)


def at_places(amounts: pl.DataFrame, places: pl.DataFrame) -> pl.DataFrame:
    """Share rows' `per_year` among the places of their structure, or else of all accidents of their kind."""
    keys = ["accident", "structure_id"]
    shares = places.with_columns(share=pl.col("per_year") / added().over(keys)).drop("per_year")
    rows = amounts.join(shares, on=keys, nulls_equal=True, maintain_order="left_right")
    return rows.with_columns(pl.col("per_year") * pl.col("share")).drop("share")


def _by_sub_area(scene: Scene, xy: Floats, size_m: Floats) -> Floats:
    """`[square, sub-area and then elsewhere]`: the share of each square that lies in each."""
    areas, steps = scene.environment.sub_areas, (np.arange(_POINTS_ACROSS) + 0.5) / _POINTS_ACROSS - 0.5
    offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    points = xy[:, None] + offsets * size_m[:, None, None]
    index = sub_area_of(areas, scene.image.area, points.reshape(-1, 2)).reshape(points.shape[:2])
    return np.column_stack([(index == n).mean(axis=1) for n in range(len(areas) + 1)])


def _names(scene: Scene) -> list[str]:
    return [*(each.name for each in scene.environment.sub_areas), ELSEWHERE]


def sub_area_risk(assessment: Assessment, found: Consequences) -> pl.DataFrame:
    """The columns of `SubAreaRisk`."""
    scene, keys, places = assessment._scene, ["accident", "structure_id"], accident_places(assessment)
    oil = found.oil_spills.group_by(keys).agg(oil=added(pl.col("per_year") * pl.col("tonnes")))
    places = places.join(oil, on=keys, how="left", nulls_equal=True, maintain_order="left")
    places = places.with_columns(pl.col("oil").fill_null(0) * pl.col("per_year") / added().over(keys))
    shares = _by_sub_area(scene, places["x", "y"].to_numpy(), places["cell_size_m"].to_numpy())
    rows = []
    for name, share in zip(_names(scene), shares.T, strict=True):
        for accident in assessment.accidents:
            own = share * (places["accident"] == accident).to_numpy()
            per_year, tonnes = (float(own @ places[column].to_numpy()) for column in ("per_year", "oil"))
            rows.append(
                (name, accident, per_year, tonnes if accident in found.stakes.oil_accidents else None)
            )
    schema = {
        "sub_area": pl.String,
        "accident": pl.String,
        "per_year": pl.Float64,
        "oil_t_per_year": pl.Float64,
    }
    return pl.DataFrame(rows, schema, orient="row")


def traffic_by_place(scene: Scene) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The columns of `SubAreaTraffic` and of `Movements`."""
    rows, squares, side_m = [], [np.empty((0, 3))], scene.map_cell_m
    for ship_type in scene.ships["ship_type"].unique().sort():
        miles = by_time_at_sea("miles", scene, scene["speed_kn"] * scene.of_type([ship_type])).places
        squares.append(miles := by_square(miles, side_m))
        by_area = miles[:, 2] @ _by_sub_area(scene, miles[:, :2], np.full(len(miles), side_m))
        rows += [(name, ship_type, float(nm)) for name, nm in zip(_names(scene), by_area, strict=True)]
    every = by_square(np.vstack(squares), side_m)
    movements = scene.image.area.to_degrees(every[:, :2]).with_columns(
        cell_size_m=side_m, per_km2=every[:, 2] * NAUTICAL_MILE_M * 1000 / side_m**2
    )
    schema = {"sub_area": pl.String, "ship_type": pl.String, "ship_nm_per_year": pl.Float64}
    return pl.DataFrame(rows, schema, orient="row"), movements
