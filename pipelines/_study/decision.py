"""The keys for mitigation, consequences, uncertainty and acceptance."""

import re
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from data_contracts.decision import NO_MITIGATION
from pipelines._study.risk import TugKeys
from pipelines._study.section import (
    LISTED,
    Section,
    StudyPath,
    StudyPaths,
    one_of,
    refuse_doubles,
)
from risk_core.decision import Criterion, Uncertainty
from risk_core.internal import ELSEWHERE, KINDS, Interest, Shelter

_Amount = Annotated[float, Field(ge=0, strict=True)]
_Name = Annotated[str, Field(pattern=r"\S", max_length=80)]
RAMA = "rama"


def _share_or_attribute(given: Any) -> float | str:
    if isinstance(given, str) and given.strip():
        return given
    if isinstance(given, int | float) and not isinstance(given, bool) and 0 < given <= 1:
        return float(given)
    raise ValueError(
        "give a number above 0 and up to 1, or the name of an attribute that holds such numbers."
    )


def _rama_or_path(given: Any, as_path: ValidatorFunctionWrapHandler) -> Any:
    return RAMA if isinstance(given, str) and given.lower() == RAMA else as_path(given)


def _two_ends(ends: Any) -> Any:
    if not (isinstance(ends, list | tuple) and len(ends) == 2):
        raise ValueError("write a range as [low, high].")
    return ends


class MitigationKeys(Section):
    """One [[mitigation]] section: a named set of measures."""

    name: _Name
    ais: StrictBool = False
    surveillance: Annotated[int, Field(ge=1, le=3, strict=True)] | None = None
    vts: StrictBool = False
    vts_areas: StudyPaths = ()
    pilotage: StrictBool = False
    pilotage_areas: StudyPaths = ()
    tug: tuple[TugKeys, ...] = ()
    cost_eur_per_year: _Amount | None = None
    investment_eur: _Amount | None = None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        if self.name == NO_MITIGATION:
            raise ValueError(f"'{NO_MITIGATION}' stands for no measures. Give the set another name.")
        if not any(
            value for key, value in self if key not in ("name", "cost_eur_per_year", "investment_eur")
        ):
            raise ValueError("the set has no measure. Give it ais, surveillance, vts, pilotage or a tug.")
        if self.surveillance and (self.vts or self.vts_areas):
            raise ValueError("surveillance and vts are the same watch, and would count twice. Keep one.")
        for name in ("vts", "pilotage"):
            if getattr(self, f"{name}_areas") and name in self.model_fields_set and not getattr(self, name):
                raise ValueError(f"{name} is false, but {name}_areas are given. Remove one.")
        return self


class StructureKeys(Section):
    """One [[consequences.structure]] section. In an `id`, * stands for any text."""

    id: Annotated[tuple[str, ...], LISTED, Field(min_length=1)]
    oil_t: _Amount | None = None
    cost_eur: _Amount | None = None
    lost_production_eur: _Amount | None = None


def matching(pattern: str, ids: list[str]) -> list[str]:
    """The structures that one `id` of a section stands for."""
    return list(filter(re.compile(".*".join(map(re.escape, pattern.split("*")))).fullmatch, ids))


class SensitiveAreaKeys(Section):
    """One [[consequences.sensitive_area]] section: a layer of one of RAMA's kinds, or with its own score."""

    file: StudyPath
    kind: Annotated[str, one_of(tuple(KINDS))] | None = None
    score: Annotated[float, Field(gt=0, le=5, strict=True)] | None = None
    interest: Interest | None = None
    reach_m: _Amount = 0.0
    name: _Name | None = None
    # A share of the score, or the attribute of the file that has one for each feature.
    intensity: Annotated[float | str, PlainValidator(_share_or_attribute)] = 1.0

    @model_validator(mode="after")
    def _has_a_score(self) -> Self:
        if not (self.kind or (self.score and self.interest)):
            raise ValueError("give a kind, or both a score and an interest (nature, recreation or other).")
        return self


class ConsequenceKeys(Section):
    """The [consequences] section."""

    risk_matrix: StudyPath | None = None
    # A file, or the word for RAMA's mix.
    cargo_mix: Annotated[StudyPath, WrapValidator(_rama_or_path), PlainSerializer(str)] | None = None
    outflow_curves: StudyPath | None = None
    structure: tuple[StructureKeys, ...] = ()
    sensitive_area: tuple[SensitiveAreaKeys, ...] = ()
    all_spills: StrictBool = False
    slicks: StrictBool = False
    birds: StudyPath | None = None
    fatality_rates: StudyPath | None = None
    priority_numbers: StrictBool = False

    @model_validator(mode="after")
    def _has_cargo_for_curves(self) -> Self:
        if self.outflow_curves and not self.cargo_mix:
            raise ValueError("outflow_curves need a cargo_mix. Add it, or remove them.")
        return self


class SubAreaKeys(Section):
    """One [[sub_area]] section: a part of the sea with results, and perhaps weather, of its own."""

    name: _Name
    file: StudyPath
    wind_rose: StudyPath | None = None
    shelter: Shelter | None = None
    rogue_share: Annotated[float, Field(ge=0, le=1, strict=True)] | None = None

    @field_validator("name")
    @classmethod
    def _is_free(cls, name: str) -> str:
        if name == ELSEWHERE:
            raise ValueError(f"'{ELSEWHERE}' stands for all that is in no sub-area. Give it another name.")
        return name


class UncertaintyKeys(Section):
    """The [uncertainty] section."""

    level: Annotated[float, Field(ge=0.5, le=0.99, strict=True)] = Uncertainty.level
    draws: Annotated[int, Field(ge=100, le=20_000, strict=True)] = Uncertainty.draws
    seed: Annotated[int, Field(ge=0, strict=True)] = Uncertainty.seed
    ranges: dict[str, dict[str, Annotated[tuple[Any, Any], BeforeValidator(_two_ends)]]] = {}

    def settings(self) -> Uncertainty:
        return Uncertainty(**dict(self))


class DecisionKeys(Section):
    """Keys at the top of the study file."""

    mitigation: tuple[MitigationKeys, ...] = ()
    consequences: ConsequenceKeys = ConsequenceKeys()
    uncertainty: UncertaintyKeys = UncertaintyKeys()
    criterion: tuple[Criterion, ...] = ()
    sub_area: tuple[SubAreaKeys, ...] = ()

    @field_validator("mitigation", "criterion", "sub_area")
    @classmethod
    def _differ(cls, sections: tuple[MitigationKeys | Criterion | SubAreaKeys, ...]) -> tuple[Any, ...]:
        names = [each.title if isinstance(each, Criterion) else each.name for each in sections]
        refuse_doubles(names)
        return sections
