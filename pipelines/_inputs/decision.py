"""Read the tables that consequences and verdicts rest on."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from data_contracts import Area, InputError, Note
from data_contracts.errors import suggest
from data_contracts.shapes import cut_to_surroundings, shapes_to_metres
from data_contracts.units import Floats
from pipelines._inputs.decision_tables import (
    read_birds,
    read_cargo_mix,
    read_fatality_rates,
    read_outflow_curves,
    read_risk_matrix,
)
from pipelines._inputs.environment import far_tugs, read_zone
from pipelines._inputs.vector import Features, read_vector
from pipelines._study.decision import MitigationKeys, SensitiveAreaKeys, matching
from pipelines._study.study import Study
from risk_core.decision import Measures, SensitiveLayer, Stakes, rama_cargo_mix, sensitivity_map
from risk_core.internal import KINDS, annuity, default_matrix, ranges_of, refuse_idle_ranges, weak_tugs

# For the figures that not every study has: the part of the chain, and the key that asks for it.
_NEEDS = {
    "all_oil_spilled": ("all_oil", "all_spills = true"),
    **dict.fromkeys(("fatalities", "fatal_allisions", "fatal_planned_allisions"), ("life", "fatality_rates")),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class DecisionInputs:
    """The user's tables, and the sets of measures by name."""

    stakes: Stakes
    measures: dict[str, Measures]
    # What the sets with a price cost a year, with their investments spread over the lifetime.
    eur_per_year: dict[str, float]


def read_decision_inputs(study: Study, area: Area) -> tuple[DecisionInputs, list[Note]]:
    """The tables, and what was noticed in them."""
    _refuse_idle_keys(study)
    keys = study.consequences
    is_rama, given = isinstance(keys.cargo_mix, str), study.parameters.consequences
    mix = rama_cargo_mix() if is_rama else read_cargo_mix(keys.cargo_mix) if keys.cargo_mix else None
    layers = [
        _layer(section, area, study.crs, keys.slicks or bool(keys.birds)) for section in keys.sensitive_area
    ]
    stakes = Stakes(
        parameters=study.parameters.consequences,
        matrix=read_risk_matrix(keys.risk_matrix) if keys.risk_matrix else default_matrix(),
        cargo_mix=mix,
        outflow_curves=read_outflow_curves(keys.outflow_curves, mix)
        if keys.outflow_curves and mix is not None
        else None,
        sensitivity=sensitivity_map(layers, area) if layers else None,
        all_spills=keys.all_spills or is_rama,
        slicks=keys.slicks,
        sensitive_areas=layers,
        birds=read_birds(keys.birds) if keys.birds else None,
        fatality_rates=read_fatality_rates(keys.fatality_rates) if keys.fatality_rates else None,
    )
    _refuse_idle_parts(study, stakes)
    eur_per_year = {
        each.name: (each.cost_eur_per_year or 0.0)
        + annuity(each.investment_eur or 0.0, given.lifetime_years, given.discount_rate)
        for each in study.mitigation
        if each.cost_eur_per_year is not None or each.investment_eur is not None
    }
    measures = {section.name: _measures(section, area, study.crs) for section in study.mitigation}
    notes = [note for own in measures.values() for note in far_tugs(own.tugs, area)]
    tugs = [tug for own in measures.values() for tug in own.tugs]
    notes += dict.fromkeys(
        note for method in study.methods for note in weak_tugs(tugs, study.parameters.of(method))
    )
    return DecisionInputs(stakes=stakes, measures=measures, eur_per_year=eur_per_year), [
        *notes,
        *_double_watches(study, measures),
    ]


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


def _refuse_idle_parts(study: Study, stakes: Stakes) -> None:
    """Keys that need a part of the chain which the study does not have."""
    for number, criterion in enumerate(study.criterion, 1):
        for figure in set(criterion.figure) & set(_NEEDS):
            part, key = _NEEDS[figure]
            if part not in stakes.asked:
                raise InputError(
                    f"The study file's 'criterion[{number}]' limits {figure}, which needs "
                    f"[consequences] {key}. Add it."
                )
    for key in (
        ("structure_consequence", "persons_consequence") if study.consequences.priority_numbers else ()
    ):
        if (name := getattr(stakes.parameters, key)) not in stakes.classes_t:
            raise InputError(
                f"The study file's 'parameters.consequences.{key}' is '{name}', which is not in the risk "
                f"matrix. {suggest(name, stakes.classes_t)}"
            )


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


def _layer(keys: SensitiveAreaKeys, area: Area, crs: str | None, follows_oil: bool) -> SensitiveLayer:
    """An area beyond the bbox has no score, but a slick may still reach it."""
    features = read_vector(keys.file, "sensitive areas", ["point", "line", "polygon"], crs=crs)
    surroundings = cut_to_surroundings(np.array([shapely.box(-180, -90, 180, 90)]), area)[0]
    shapes = shapely.intersection(features.geometry, surroundings)
    near = ~shapely.is_empty(shapes)
    score, interest = KINDS[keys.kind] if keys.kind else (0.0, "other")
    layer = SensitiveLayer(
        list(shapes_to_metres(shapes[near], area)),
        keys.score or score,
        keys.interest or interest,
        keys.reach_m,
        _intensities(features, keys.intensity)[near].tolist(),
        keys.name or keys.file.stem,
    )
    if not near.any() or (not follows_oil and sensitivity_map([layer], area).is_empty()):
        raise InputError(
            f"{keys.file} has no shape in bbox {area}. Check its coordinate system, give it a reach_m, "
            "or take it out of the study."
        )
    return layer


def _intensities(features: Features, given: float | str) -> Floats:
    if not isinstance(given, str):
        return np.full(len(features), given)
    shares = features.numbers(given).fill_null(-1).to_numpy()
    if len(wrong := np.flatnonzero((shares < 0) | (shares > 1))):
        raise InputError(
            f"{features.path}, feature {features.feature[wrong[0]]}, has no '{given}' from 0 to 1. Give each "
            "feature its share of the score in that attribute."
        )
    return shares
