"""Drifting accidents in sub-areas that have their own wind rose or shelter (RAMA 2006, Annex 3.3, II.4)."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from data_contracts.units import Bools, Floats
from risk_core._environment import SubArea
from risk_core._model_result import ModelResult
from risk_core._scene.scene import Scene
from risk_core._sub_areas import sub_area_of

Within = Callable[[Floats], Bools]


def by_weather(scene: Scene) -> Iterator[tuple[Scene, SubArea | None, Within | None]]:
    """For each different weather: the scene in it, its sub-area, and which places have it (None for all)."""
    areas = scene.environment.sub_areas
    own = [n for n, area in enumerate(areas) if area.wind is not None or area.shelter]
    if not own:
        yield scene, None, None
        return

    def within(chosen: list[int]) -> Within:
        return lambda xy: np.isin(sub_area_of(areas, scene.image.area, xy), chosen)

    for n in own:
        weather = replace(scene.environment, wind=areas[n].wind or scene.environment.wind)
        yield replace(scene, environment=weather), areas[n], within([n])
    yield scene, None, within([n for n in range(len(areas) + 1) if n not in own])


def local_allisions(scene: Scene, model: Callable[[Scene, SubArea | None], ModelResult]) -> list[ModelResult]:
    """The allisions with each structure, in the weather of the place where it stands."""
    parts = []
    for local, area, within in by_weather(scene):
        if within is None:
            return [model(local, area)]
        if (chosen := within(scene.image.area.to_metres(scene.structures))).any():
            parts.append(_only(model(local, area), scene, chosen, within))
    errors = [part.standard_error for part in parts if part.standard_error is not None]
    # An assessment has one standard error for each accident.
    return [replace(part, standard_error=float(np.linalg.norm(errors)) if errors else None) for part in parts]


def _only(result: ModelResult, scene: Scene, structures: Bools, within: Within) -> ModelResult:
    def hits(which: Bools) -> pl.Expr:
        return pl.col("structure_id").is_in(scene.structures["structure_id"].filter(which).implode())

    chosen, impacts, off_route = hits(structures), result.impacts, result.off_route
    if off_route is not None:
        # Segments are not kept by structure, so each keeps the same share of its hits.
        on_no_link = result.rows.filter(pl.col("link_id").is_null())
        of_plan = [
            on_no_link.filter(hits(structures & (scene.is_planned == n)))["per_year"].sum() for n in (0, 1)
        ]
        off_route = off_route * (np.array(of_plan) / np.maximum(off_route.sum(axis=1), 1e-300))[:, None]
    rows, places = result.rows.filter(chosen), result.places[within(result.places[:, :2])]
    kept, total = (float(each["per_year"].sum()) for each in (rows, result.rows))
    # A large structure may reach over the border of the sub-area in which its centre lies.
    places = places * (1, 1, kept / (places[:, 2].sum() or 1))
    return replace(
        result,
        rows=rows,
        places=places,
        off_route=off_route,
        impacts=impacts and (lambda: impacts().filter(chosen)),
        standard_error=result.standard_error and result.standard_error * (kept / total) ** 0.5,
    )
