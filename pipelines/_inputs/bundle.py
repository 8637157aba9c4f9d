"""Everything that a study file names, except the AIS itself."""

import hashlib
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar, cast

import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import Area, InputError, Note, TrafficImage
from pipelines._exchange.models import read_model
from pipelines._inputs.accidents import AccidentRecord, read_record
from pipelines._inputs.coast import land_of
from pipelines._inputs.decision import DecisionInputs, read_decision_inputs, refuse_unknown_structures
from pipelines._inputs.depth_grid import Seabed
from pipelines._inputs.environment import read_site
from pipelines._inputs.plan import Plan, read_plan
from pipelines._inputs.routeing import read_routeing
from pipelines._inputs.structure_files import StructureFiles
from pipelines._inputs.structures import refuse_doubles
from pipelines._inputs.sub_areas import read_sub_areas
from pipelines._inputs.traffic import find_ais, read_typed_image
from pipelines._study.study import Study, load_study
from risk_core import METHODS

_Read = TypeVar("_Read")


@dataclass(frozen=True, kw_only=True, eq=False)
class Inputs:
    """`image` is there if the traffic is typed or ready-made. `plans` are by scenario name.

    `routeing` is a `RouteingMeasures` table, which is empty if the study names none.
    """

    path: Path
    study: Study
    ais: list[Path]
    image: TrafficImage | None
    existing: pl.DataFrame
    plans: dict[str, Plan]
    environment: Any
    seabeds: list[Seabed]
    routeing: pl.DataFrame
    decision: DecisionInputs
    record: AccidentRecord | None
    notes: tuple[Note, ...]

    @property
    def planned(self) -> dict[str, pl.DataFrame]:
        """The structures that each scenario adds."""
        return {name: plan.structures for name, plan in self.plans.items()}

    @cached_property
    def coast(self) -> BaseGeometry:
        """The land that maps show and detours keep off, in degrees.

        A depth grid adds its land. Where it reaches, it also replaces the built-in coastline.
        """
        land = land_of(self.environment.land, self.image.area if self.image else self.study.area)
        if not (shown := [seabed for seabed in self.seabeds if not shapely.is_empty(seabed.covered)]):
            return cast(BaseGeometry, land)
        if self.environment.land is None:
            land = shapely.difference(land, shapely.union_all([seabed.covered for seabed in shown]))
        return shapely.union_all([land, *(seabed.land for seabed in shown)])

    @cached_property
    def site_digest(self) -> str:
        """Stands for what was read of the site data, which may be a cut of a grid or an included file."""
        around = self.environment
        roses = [around.wind, *(area.wind for area in around.sub_areas if area.wind is not None)]
        parts = [
            *(array.tobytes() for rose in roses for array in (rose.from_deg, rose.edges_kn, rose.share)),
            repr(around.current).encode(),
            shapely.to_wkb(self.coast) if self.seabeds else b"",
            b"" if around.depths is None else around.depths.write_csv().encode(),
        ]
        return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()

    def structures(self, scenario: str) -> pl.DataFrame:
        """All structures of a scenario, with a column that says which are `planned`."""
        return pl.concat(
            [self.existing.with_columns(planned=False), self.planned[scenario].with_columns(planned=True)]
        )


def read_inputs(path: Path) -> Inputs:
    """Read and check a study file and its small files."""
    study = load_study(path)
    traffic, notes = study.traffic, []
    model = read_model(traffic.model, study.area, scale=traffic.scale) if traffic.model else None
    ais = find_ais(traffic.ais, is_inbox=study.schedule is not None)
    image = model.image if model else _given_image(study, path)
    area = image.area if image else study.area
    if area != study.area:
        notes.append(
            Note("noticed", f"The image covers {area}, and all of it is assessed, not only the study's bbox.")
        )
    named = [*study.structures, *(file for scenario in study.scenario for file in scenario.structures)]
    files = StructureFiles(frozenset(named), area, study.crs)

    def noting(read: tuple[_Read, list[Note]]) -> _Read:
        notes.extend(read[1])
        return read[0]

    existing = noting(files.read(study.structures, planned=False))
    existing_files = study.structures
    if model and traffic.model:
        existing, existing_files = pl.concat([model.structures, existing]), (traffic.model, *existing_files)
    for name in dict.fromkeys(study.methods):
        if model and METHODS[name].takes_model_settings:
            notes += model.differences(study.parameters.of(name).model_dump())
    depths = model.depths if model and len(model.depths) else None
    plans = {scenario.name: noting(read_plan(scenario, area, files)) for scenario in study.scenario}
    for scenario in study.scenario:
        together = pl.concat([existing, plans[scenario.name].structures])
        refuse_doubles(together, area, existing_files + scenario.structures)
    tables = existing, *(plan.structures for plan in plans.values())
    refuse_unknown_structures(study, path, [name for table in tables for name in table["structure_id"]])
    environment, seabeds = noting(read_site(study, area, depths, pl.concat(tables).unique(["lon", "lat"])))
    return Inputs(
        path=path,
        study=study,
        ais=ais,
        image=image,
        existing=existing,
        plans=plans,
        environment=replace(environment, sub_areas=noting(read_sub_areas(study, area))),
        seabeds=seabeds,
        routeing=noting(read_routeing(study.routeing, area, study.crs)),
        decision=noting(read_decision_inputs(study, area)),
        record=noting(read_record(study, area, environment.land, existing)),
        notes=tuple(dict.fromkeys(notes)),
    )


def _given_image(study: Study, path: Path) -> TrafficImage | None:
    traffic = study.traffic
    if traffic.routes and traffic.ships:
        return read_typed_image(traffic.routes, traffic.ships, study.area, traffic.scale, study.crs)
    if not traffic.image:
        return None
    image = TrafficImage.read(traffic.image)
    if not _overlap(image.area, study.area):
        raise InputError(f"{path}: bbox {study.area} misses the image's {image.area}. Give the image's bbox.")
    if not image.links["ships_per_year"].sum() and not image.density.filter("underway")["mean_ships"].sum():
        raise InputError(f"{traffic.image} holds no traffic under way, so nothing can be assessed.")
    return image


def _overlap(a: Area, b: Area) -> bool:
    lengthwise = (a.west - b.west) % 360 < b.width_deg or (b.west - a.west) % 360 < a.width_deg
    return lengthwise and a.south < b.north and b.south < a.north
