"""One method on one scenario, under any set of measures and any values of the parameters."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import polars as pl

from data_contracts import TrafficImage
from data_contracts.decision import NO_MITIGATION
from risk_core._accidents import ALLISIONS, DRIFTING
from risk_core._anchorage import anchored_ships
from risk_core._assess import assess
from risk_core._assessment import Assessment
from risk_core._consequences.ledger import Consequences, Stakes
from risk_core._consequences.ships import ship_classes, ships_at_anchor
from risk_core._decision.mitigation import Measures, MitigationParameters
from risk_core._environment import Environment
from risk_core._parameters import MethodParameters, Parameter

_ROUGH = 0.5


@dataclass(frozen=True, kw_only=True, eq=False)
class ScenarioModel:
    """`assessment` is what the method makes of the rest. `measures` has the empty set first."""

    assessment: Assessment
    image: TrafficImage
    structures: pl.DataFrame
    environment: Environment
    parameters: MethodParameters
    stakes: Stakes
    measures: Mapping[str, Measures]
    mitigation: MitigationParameters
    # Sets with the same tugs, or the same VTS and pilotage areas, share a run.
    _runs: dict[object, Assessment] = field(default_factory=dict)

    def assess(
        self,
        accidents: Collection[str],
        image: TrafficImage | None = None,
        resolution: float | None = None,
        **changes: Any,
    ) -> Assessment:
        """Some accidents again, with another image or other fields of the environment."""
        environment = replace(self.environment, **changes) if changes else self.environment
        wanted = [accident for accident in self.assessment.accidents if accident in accidents]
        resolution = resolution or self.assessment._scene.resolution
        scene = image or self.image, self.structures, environment
        return assess(
            self.assessment.method,
            *scene,
            self.parameters,
            accidents=wanted,
            resolution=resolution,
            track_sigma_m=self.assessment._scene.track_sigma_m,
            within=self.assessment._scene.within,
        )

    def rough(
        self, accidents: Collection[str], image: TrafficImage | None = None, name: str = NO_MITIGATION
    ) -> pl.DataFrame:
        """Frequencies under a set from a coarse, quick run. They serve for ratios to other such runs."""
        if image:
            return self.assess(accidents, image, _ROUGH).frequencies
        parts = [self.assessment.frequencies.clear()]
        for accident in sorted(set(accidents) & set(self.assessment.accidents)):
            changes = self.changes(name, accident)
            if (key := (accident, *changes.items())) not in self._runs:
                self._runs[key] = self.assess([accident], None, _ROUGH, **changes)
            parts.append(self._runs[key].frequencies)
        return pl.concat(parts)

    def changes(self, name: str, accident: str) -> dict[str, Any]:
        """The fields of the environment that a set changes for an accident."""
        changes = self.measures[name].changes(self.environment, self.image.area, self.parameters)
        return next((fields for accidents, fields in changes.items() if accident in accidents), {})

    def uses(self, name: str, parameter: str) -> bool:
        """False for a parameter of something that is not there under a set, such as a tug."""
        measures, environment = self.measures[name], self.environment
        there = {
            ("tug_", "towing_", "farm_", "wave_"): measures.tugs or environment.tugs,
            ("vts_",): measures.vts or environment.vts,
            ("pilot",): measures.pilotage or environment.pilotage,
            ("anchor_holds_on_rock",): environment.rock,
            ("rogue_factor",): getattr(self.parameters, "rogue_share", 0),
        }
        return all(is_there for starts, is_there in there.items() if parameter.startswith(starts))

    def with_parameters(self, parameters: MethodParameters, accidents: Collection[str]) -> Self:
        """The model of only some accidents, with other parameters."""
        changed = replace(self, parameters=parameters, _runs={})
        return replace(changed, assessment=changed.assess(accidents))

    @cached_property
    def planned(self) -> list[str]:
        """All structures count as planned unless a column says which are."""
        structures = self.structures.filter("planned") if "planned" in self.structures else self.structures
        return structures["structure_id"].to_list()

    @cached_property
    def _ships(self) -> tuple[pl.DataFrame, pl.DataFrame]:
        return ship_classes(self.image), ships_at_anchor(
            anchored_ships(self.image, self.environment.anchorages)
        )

    def reruns(self, name: str) -> dict[tuple[str, ...], object]:
        """For the accidents that a set's tugs, VTS or pilots change, the key of the run that has them."""
        changes = self.measures[name].changes(self.environment, self.image.area, self.parameters)
        return {accidents: self._run(accidents, fields) for accidents, fields in changes.items()}

    def _run(self, accidents: tuple[str, ...], changes: Mapping[str, Any]) -> object:
        """The key of a full run, which is made if it is new."""
        if (key := (accidents, *changes.items())) not in self._runs:
            self._runs[key] = self.assess(accidents, **changes)
        return key

    def drifting_without_tugs(self, name: str) -> float:
        """Drifting allisions a year under a set less its tugs, before its fixed `factors`."""
        rest = {k: v for k, v in self.changes(name, "drifting_allision").items() if k != "tugs"}
        run = self._runs[self._run(DRIFTING, rest)] if rest else self.assessment
        return run.totals["drifting_allision"]

    @cached_property
    def consequences(self) -> dict[str, Consequences]:
        """By set, before its fixed `factors`. Sets that differ only in those share one object."""
        shared: dict[object, Consequences] = {}
        by_set = {}
        for name in self.measures:
            reruns = self.reruns(name)
            if (key := tuple(reruns.values())) not in shared:
                kept = ~pl.col("accident").is_in(
                    pl.Series([a for group in reruns for a in group], dtype=pl.String).implode()
                )
                frequencies, impacts = (
                    pl.concat(
                        [
                            getattr(self.assessment, table).filter(kept),
                            *(getattr(self._runs[k], table) for k in key),
                        ]
                    )
                    for table in ("frequencies", "impacts")
                )
                has_tugs = bool(self.measures[name].tugs or self.environment.tugs)
                shared[key] = Consequences(
                    frequencies, impacts, self.planned, *self._ships, self.stakes, has_tugs
                )
            by_set[name] = shared[key]
        return by_set

    def factor(self, name: str) -> pl.Expr:
        """What a set's AIS and surveillance multiply each row's `accident` by."""
        factors = self.measures[name].factors(self.mitigation)
        return pl.col("accident").replace_strict(factors, default=1.0, return_dtype=pl.Float64)

    def unverified(self, name: str, accidents: Collection[str], quantity: str = "per_year") -> list[str]:
        """The defaults that no publication confirms, behind a quantity from some accidents under a set."""
        of_method = [
            f"{self.assessment.method}.{about.name}"
            for about in self._doubtful[0]
            if set(about.affects) & set(accidents) and self.uses(name, about.name)
        ]
        has_allisions = any(accident in ALLISIONS for accident in accidents)
        return of_method + [
            f"consequences.{about.name}"
            for about in self._doubtful[1]
            if quantity in about.affects
            and accidents
            and (has_allisions or not about.name.startswith("structure_"))
        ]

    @cached_property
    def _doubtful(self) -> list[list[Parameter]]:
        return [
            [about for about in section.describe() if not (about.verified or about.overridden)]
            for section in (self.parameters, self.stakes.parameters)
        ]
