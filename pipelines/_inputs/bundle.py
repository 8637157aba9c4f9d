"""Everything that a study file names, except the AIS itself."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from data_contracts import Area, InputError, Note, TrafficImage
from data_contracts.inputs import Structures
from pipelines._inputs.structures import read_structures, refuse_doubles
from pipelines._inputs.study import Study, load_study
from pipelines._inputs.traffic import find_ais, read_typed_image
from pipelines._inputs.wind import read_wind_rose
from risk_core import WindRose

_DEFAULT_WIND = Note(
    "assumed",
    "No wind_rose is given. Wind speeds are those of Horns Rev (DNV 2006), and directions the North Sea "
    "average (RAMA 2006).",
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Inputs:
    """`image` is there if the traffic is typed or ready-made. `planned` is by scenario name."""

    study: Study
    ais: list[Path]
    image: TrafficImage | None
    existing: pl.DataFrame
    planned: dict[str, pl.DataFrame]
    wind: WindRose
    notes: tuple[Note, ...]

    def structures(self, scenario: str) -> pl.DataFrame:
        """All structures of a scenario, with a column that says which are `planned`."""
        return pl.concat(
            [self.existing.with_columns(planned=False), self.planned[scenario].with_columns(planned=True)]
        )


def read_inputs(path: Path) -> Inputs:
    """Read and check a study file and its small files."""
    study = load_study(path)
    traffic, notes = study.traffic, []
    ais, image = find_ais(traffic.ais), _given_image(study, path)
    area = image.area if image else study.area
    if area != study.area:
        notes.append(
            Note("noticed", f"The image covers {area}, and all of it is assessed, not only the study's bbox.")
        )
    every_file = {*study.structures, *(file for scenario in study.scenario for file in scenario.structures)}

    def read_all(files: tuple[Path, ...], *, planned: bool) -> pl.DataFrame:
        tables: list[pl.DataFrame] = [Structures.create_empty()]
        for file in files:
            table, more = read_structures(file, _label(file, every_file), area, planned=planned)
            notes.extend(more)
            tables.append(table)
        return pl.concat(tables)

    existing = read_all(study.structures, planned=False)
    planned = {scenario.name: read_all(scenario.structures, planned=True) for scenario in study.scenario}
    for scenario in study.scenario:
        refuse_doubles(
            pl.concat([existing, planned[scenario.name]]), area, study.structures + scenario.structures
        )
    if not study.wind_rose:
        notes.append(_DEFAULT_WIND)
    return Inputs(
        study=study,
        ais=ais,
        image=image,
        existing=existing,
        planned=planned,
        wind=read_wind_rose(study.wind_rose) if study.wind_rose else WindRose.north_sea(),
        notes=tuple(dict.fromkeys(notes)),
    )


def _given_image(study: Study, path: Path) -> TrafficImage | None:
    traffic = study.traffic
    if traffic.routes and traffic.ships:
        return read_typed_image(traffic.routes, traffic.ships, study.area, traffic.scale)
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


def _label(file: Path, every_file: set[Path]) -> str:
    namesakes = sum(other.stem == file.stem for other in every_file)
    return file.stem if namesakes == 1 else f"{file.parent.name}/{file.name}"
