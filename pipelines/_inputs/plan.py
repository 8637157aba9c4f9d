"""Read what a scenario plans."""

from dataclasses import dataclass

import numpy as np
import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import Area, InputError, Note
from data_contracts.errors import suggest
from data_contracts.inputs import Structures
from data_contracts.notes import counted
from data_contracts.shapes import cut_to_surroundings, shapes_to_metres
from pipelines._inputs.construction import part_built
from pipelines._inputs.outlines import read_outline
from pipelines._inputs.structure_files import StructureFiles
from pipelines._inputs.structures import ASSUMED_DIAMETER_M
from pipelines._study.scenario import Farm, Outlined, Platform, Scenario
from route_fit.internal import Outline, farm_outlines, in_metres, lay_out, neighbour_m

_NAME_ATTRIBUTES = ("name", "farm", "site")
_CROWDED_M = 300.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Plan:
    """What a scenario adds to the sea area. `outlines` are those of its farms and closed areas, in metres.

    During construction, `structures` are those that stand and the installation vessels, whose ids are
    `vessels`. The outlines are still those of the whole site.
    """

    structures: pl.DataFrame
    outlines: tuple[Outline, ...]
    vessels: tuple[str, ...] = ()


def read_plan(scenario: Scenario, area: Area, files: StructureFiles) -> tuple[Plan, list[Note]]:
    """The scenario's files, read and checked, and its layouts."""
    parts = [(files.label(path), *files.read([path], planned=True)) for path in scenario.structures]
    try:
        parts += [(farm.name, *_laid_out(farm, area, files.crs)) for farm in scenario.farm]
        parts += [(platform.name, _platform(platform, area), []) for platform in scenario.platform]
        closed = [
            Outline(
                (section.name,),
                shapely.Polygon(part.exterior),
                section.clearance_m or scenario.clearance_m,
                True,
            )
            for section in scenario.closed_area
            for part in shapely.get_parts(outline_shape(section, area, files.crs))
        ]
        for number, detour in enumerate(scenario.detour, 1):
            in_metres(detour.via, area, f"detour[{number}]")
        for service in scenario.service:
            in_metres(service.waypoints, area, f"service '{service.name}'")
        named = pl.concat(
            table.with_columns(farm=pl.lit(name))
            for name, table, _ in [("", Structures.create_empty(), []), *parts]
        )
        structures, vessels = named.drop("farm"), named.drop("farm").clear()
        notes = [note for _, _, own in parts for note in own]
        if scenario.construction:
            structures, vessels, note = part_built(structures, scenario.construction)
            notes.append(Note(note.kind, f"Scenario '{scenario.name}': {note.text}"))
            _inside(vessels, area, "an installation vessel")
    except InputError as error:
        raise InputError(f"Scenario '{scenario.name}': {error}") from error
    farms = farm_outlines(named, area, scenario.clearance_m)
    plan = Plan(
        structures=pl.concat([structures, vessels]),
        outlines=(*farms, *_apart(vessels, farms, area, scenario.clearance_m), *closed),
        vessels=tuple(vessels["structure_id"]),
    )
    return plan, notes


def _apart(vessels: pl.DataFrame, farms: list[Outline], area: Area, clearance_m: float) -> list[Outline]:
    """Ships also keep clear of a vessel that lies outside the farms."""
    site = shapely.union_all([farm.shape for farm in farms])
    is_outside = ~np.asarray(shapely.dwithin(site, shapely.points(area.to_metres(vessels)), 1.0))
    return farm_outlines(vessels.filter(is_outside).with_columns(farm="structure_id"), area, clearance_m)


def outline_shape(section: Outlined, area: Area, crs: str | None) -> BaseGeometry:
    if not section.outline:
        shape: BaseGeometry = shapely.Polygon(in_metres(section.corners, area, f"'{section.name}'"))
        if not shape.is_valid or shape.area < 1:
            raise InputError(
                f"the sides of '{section.name}' cross, or lie on a line. List its corners in order."
            )
        return shape
    features = read_outline(section.outline, f"outline of '{section.name}'", crs)
    shapes, names = features.geometry, features.text(*_NAME_ATTRIBUTES)
    if section.select is not None:
        if section.select not in names:
            known = names.drop_nulls().unique(maintain_order=True).to_list()
            remedy = suggest(section.select, known) if known else "Its polygons have no attribute 'name'."
            raise InputError(f"{section.outline} has no polygon named '{section.select}'. {remedy}")
        shapes = shapes[(names == section.select).fill_null(False).to_numpy()]
    near = cut_to_surroundings(shapes, area)
    if shapely.is_empty(near).all() or (isinstance(section, Farm) and shapely.is_empty(near).any()):
        raise InputError(
            f"{section.outline} has an outline far from bbox {area}. Check its coordinate system, or pick a "
            "polygon by its name with select."
        )
    return shapely.make_valid(shapes_to_metres(shapely.union_all(near), area), method="structure")


def _laid_out(farm: Farm, area: Area, crs: str | None) -> tuple[pl.DataFrame, list[Note]]:
    shape, diameter_m = outline_shape(farm, area, crs), farm.diameter_m or ASSUMED_DIAMETER_M
    spacing_m = (farm.spacing_m, farm.row_spacing_m or farm.spacing_m) if farm.spacing_m else None
    try:
        places = lay_out(shape, count=farm.turbines, spacing_m=spacing_m, bearing_deg=farm.bearing_deg)
    except InputError as error:
        raise InputError(f"farm '{farm.name}' cannot be laid out: {error}") from error
    table = area.to_degrees(places).with_columns(
        structure_id=pl.lit(f"{farm.name}-") + pl.int_range(1, pl.len() + 1).cast(pl.String),
        diameter_m=diameter_m,
    )
    apart_m = neighbour_m(places).min() if len(places) > 1 else None
    notes = [
        Note(
            "assumed",
            f"Farm '{farm.name}' is laid out as {counted(len(places), 'turbine')} of {diameter_m:g} m "
            f"diameter{f', {apart_m:,.0f} m apart,' if apart_m else ''} in its {shape.area / 1e6:.3g} km².",
        )
    ]
    if apart_m and apart_m < _CROWDED_M:
        notes.append(Note("noticed", f"The turbines of '{farm.name}' are closer than in any real farm."))
    return _inside(table, area, f"farm '{farm.name}'"), notes


def _platform(platform: Platform, area: Area) -> pl.DataFrame:
    numbers = platform.model_dump(exclude={"name"})
    table = pl.DataFrame([numbers], dict.fromkeys(numbers, pl.Float64))
    return _inside(
        table.with_columns(structure_id=pl.lit(platform.name)), area, f"platform '{platform.name}'"
    )


def _inside(structures: pl.DataFrame, area: Area, what: str) -> pl.DataFrame:
    """With no traffic known around it, a structure outside the area would look safe."""
    if len(outside := structures.filter(~area.contains(structures["lon"], structures["lat"]))):
        raise InputError(
            f"{what} reaches outside bbox {area}, at lon {outside['lon'][0]:g}, lat {outside['lat'][0]:g}. "
            "Correct its position, or widen the bbox."
        )
    return Structures.check(structures)
