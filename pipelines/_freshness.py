"""Tell which parts of a run folder still follow from the study as it now is."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import polars as pl

from ais_ingest._layout import open_store, read_summary
from data_contracts import InputError
from data_contracts.image import TABLES
from pipelines import _folder as layout
from pipelines._inputs.bundle import Inputs
from pipelines._inputs.study import Scenario

_PACKAGES = ("data_contracts", "ais_ingest", "route_fit", "risk_core", "pipelines")


@dataclass(frozen=True)
class Freshness:
    """Each part has a key: a digest of all that it depends on. Asking about a part records its new key."""

    inputs: Inputs
    out: Path
    earlier: dict[str, str]
    keys: dict[str, str] = field(default_factory=dict)

    def has_image(self, store: Path | None) -> bool:
        study, image = self.inputs.study, self.inputs.image
        sources: list[object] = [study.bbox, study.traffic.scale, study.traffic.cell_size_m]
        if store:
            sources.append(read_summary(open_store(store), "files")["name", "sha256"])
        if image:
            sources += [image.area, image.observed_days, image.scale, image.notes]
            sources += [getattr(image, name) for name in TABLES]
        return self._has(layout.IMAGE, layout.IMAGE_FILES, sources)

    def has_scenario(self, scenario: Scenario, image: Path) -> bool:
        study, wind = self.inputs.study, self.inputs.wind
        sources = [
            *((image / name).read_bytes() for name in layout.IMAGE_FILES),
            self.inputs.structures(scenario.name),
            (scenario.reroute, scenario.clearance_m, study.methods, study.parameters),
            (wind.from_deg.tolist(), wind.share.tolist()),
        ]
        return self._has(layout.scenario_folder(scenario.name), layout.SCENARIO_FILES, sources)

    def has_results(self) -> bool:
        """To be asked last, since the results depend on all the other parts."""
        study = self.inputs.study
        shown = (study.name, study.description, [(each.name, each.published) for each in study.scenario])
        files = [f"{name}.parquet" for name in layout.RESULT_TABLES]
        is_current = self._has(layout.RESULTS, files, [dict(self.keys), shown, self.inputs.notes])
        return is_current and (self.out / layout.REPORT).exists()

    def checksums(self, draft: Path) -> dict[str, str]:
        """Of the files that later runs will build on, as they will be once the draft is published."""
        names = [layout.IMAGE / name for name in layout.IMAGE_FILES]
        for scenario in self.inputs.study.scenario:
            names += [layout.scenario_folder(scenario.name) / name for name in layout.SCENARIO_FILES]
        return {
            name.as_posix(): _digest([((draft if (draft / name).exists() else self.out) / name).read_bytes()])
            for name in names
        }

    def refuse_edits(self, checksums: dict[str, str]) -> None:
        """An edited file would either pass for the study's own or be lost."""
        given = self.inputs.study.traffic.image
        for name, checksum in checksums.items():
            path = self.out / name
            is_input = given is not None and given.resolve() == path.parent.resolve()
            if path.exists() and not is_input and _digest([path.read_bytes()]) != checksum:
                raise InputError(
                    f"{path} has changed since the last run. Delete it to have it made again. To use an "
                    "edited image, move its folder elsewhere and name that as the study's traffic.image."
                )

    def dropped_files(self) -> list[Path]:
        """The files of scenarios that the study no longer has."""
        parts = (Path(part) for part in sorted(self.earlier.keys() - self.keys.keys()))
        return [
            part / name for part in parts if part.parent == layout.SCENARIOS for name in layout.SCENARIO_FILES
        ]

    def _has(self, part: Path, files: Iterable[str], sources: Iterable[object]) -> bool:
        key = self.keys[part.as_posix()] = _digest([_code_digest(), *sources])
        return self.earlier.get(part.as_posix()) == key and all(
            (self.out / part / name).exists() for name in files
        )


def _digest(values: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for value in values:
        text = value.write_csv() if isinstance(value, pl.DataFrame) else value
        digest.update(hashlib.sha256(text if isinstance(text, bytes) else repr(text).encode()).digest())
    return digest.hexdigest()


@cache
def _code_digest() -> str:
    """Any change to searoom makes earlier results stale, whether or not its version number moved."""
    root = Path(__file__).parents[1]
    sources = (
        path for name in _PACKAGES for path in (root / name).rglob("*") if path.suffix in (".py", ".html")
    )
    return _digest(path.read_bytes() for path in sorted(sources))
