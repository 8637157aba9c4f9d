"""Read the tables that consequences and verdicts rest on."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from data_contracts import Area, InputError, Note
from data_contracts.shapes import cut_to_surroundings, shapes_to_metres
from pipelines._inputs.decision_tables import read_cargo_mix, read_outflow_curves, read_risk_matrix
from pipelines._inputs.environment import far_tugs, read_zone
from pipelines._inputs.vector import read_vector
from pipelines._study.decision import MitigationKeys, SensitiveAreaKeys, matching
from pipelines._study.study import Study
from risk_core.decision import Measures, SensitiveLayer, Stakes, sensitivity_map
from risk_core.internal import KINDS, default_matrix, ranges_of, refuse_idle_ranges, weak_tugs


@dataclass(frozen=True, kw_only=True, eq=False)
class DecisionInputs:
    """The user's tables, and the sets of measures by name."""

    stakes: Stakes
    measures: dict[str, Measures]


def read_decision_inputs(study: Study, area: Area) -> tuple[DecisionInputs, list[Note]]:
    """The tables, and what was noticed in them."""
    _refuse_idle_keys(study)
    keys = study.consequences
    mix = read_cargo_mix(keys.cargo_mix) if keys.cargo_mix else None
    stakes = Stakes(
        parameters=study.parameters.consequences,
        matrix=read_risk_matrix(keys.risk_matrix) if keys.risk_matrix else default_matrix(),
        cargo_mix=mix,
        outflow_curves=read_outflow_curves(keys.outflow_curves, mix)
        if keys.outflow_curves and mix is not None
        else None,
        sensitivity=_sensitivity(keys.sensitive_area, area, study.crs),
    )
    measures = {section.name: _measures(section, area, study.crs) for section in study.mitigation}
    notes = [note for own in measures.values() for note in far_tugs(own.tugs, area)]
    tugs = [tug for own in measures.values() for tug in own.tugs]
    notes += dict.fromkeys(
        note for method in study.methods for note in weak_tugs(tugs, study.parameters.of(method))
    )
    return DecisionInputs(stakes=stakes, measures=measures), [*notes, *_double_watches(study, measures)]


def refuse_unknown_structures(study: Study, path: Path, ids: list[str]) -> None:
    """`ids` are those of the structures of all scenarios."""
    for number, keys in enumerate(study.consequences.structure, 1):
        for pattern in keys.id:
            if not matching(pattern, ids):
                raise InputError(
                    f"{path}: 'consequences.structure[{number}]': no structure has the id '{pattern}'. "
                    f"Use ids such as {', '.join(ids[:3]) or 'those of a structures file'}."
                )


def _refuse_idle_keys(study: Study) -> None:
    """Keys that are sound alone, and that the rest of the study leaves without effect."""
    try:
        refuse_idle_ranges(study.uncertainty.ranges, study.methods)
        for section, given in study.uncertainty.ranges.items():
            list(ranges_of(section, getattr(study.parameters, section), given))
    except InputError as error:
        raise InputError(f"In the study file's [uncertainty.ranges]: {error}") from error
    for number, criterion in enumerate(study.criterion, 1):
        place = f"The study file's 'criterion[{number}]'"
        if criterion.is_relative and len(study.scenario) < 2:
            raise InputError(f"{place} limits a change, and there is only one scenario. Add a second.")
        if "cargo_spilled" in criterion.figure and not study.consequences.cargo_mix:
            raise InputError(f"{place} limits cargo_spilled, which needs [consequences] cargo_mix. Add it.")


def _double_watches(study: Study, measures: dict[str, Measures]) -> Iterator[Note]:
    for name, own in measures.items():
        if own.surveillance and study.vts:
            yield Note(
                "noticed",
                f"The set '{name}' adds surveillance to a study that has VTS areas. Both lower powered "
                "allisions, so within those areas one watch counts twice.",
            )


def _measures(keys: MitigationKeys, area: Area, crs: str | None) -> Measures:
    return Measures(
        ais=keys.ais,
        surveillance=keys.surveillance,
        vts=read_zone(keys.vts_areas, "VTS areas", area, crs) or keys.vts,
        pilotage=read_zone(keys.pilotage_areas, "pilotage areas", area, crs) or keys.pilotage,
        tugs=tuple(section.tug() for section in keys.tug),
    )


def _sensitivity(sections: tuple[SensitiveAreaKeys, ...], area: Area, crs: str | None) -> pl.DataFrame | None:
    layers, surroundings = [], cut_to_surroundings(np.array([shapely.box(-180, -90, 180, 90)]), area)[0]
    for keys in sections:
        features = read_vector(keys.file, "sensitive areas", ["point", "line", "polygon"], crs=crs)
        shapes = shapely.intersection(features.geometry, surroundings)
        shapes = shapes_to_metres(shapes[~shapely.is_empty(shapes)], area)
        score, interest = KINDS[keys.kind] if keys.kind else (0.0, "other")
        layers.append(
            SensitiveLayer(list(shapes), keys.score or score, keys.interest or interest, keys.reach_m)
        )
        if sensitivity_map(layers[-1:], area).is_empty():
            raise InputError(
                f"{keys.file} has no shape in bbox {area}. Check its coordinate system, give it a reach_m, "
                "or take it out of the study."
            )
    return sensitivity_map(layers, area) if layers else None
