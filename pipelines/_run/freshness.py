"""Tell which parts of a run folder still follow from the study as it now is."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import polars as pl

from data_contracts import InputError
from pipelines import _folder as layout
from pipelines._inputs.bundle import Inputs
from pipelines._study.report import ReportKeys
from pipelines._study.scenario import Scenario
from pipelines._study.sources import described, sha256

_PACKAGES = ("data_contracts", "ais_ingest", "route_fit", "risk_core", "pipelines")
_NOT_ASSESSED = ("traffic", "scenario", "schedule", "criterion", *ReportKeys.model_fields)


@dataclass(frozen=True)
class Freshness:
    """Each part has a key: a digest of all that it depends on. Asking about a part records its new key.

    `earlier` is the manifest of the last run, which has its parts' keys and its files' checksums.
    """

    inputs: Inputs
    out: Path
    earlier: dict[str, Any]
    keys: dict[str, str] = field(default_factory=dict)
    _current: set[Path] = field(default_factory=set)

    def has_image(self, *sources: object) -> bool:
        """`sources` stand for the traffic that the study file does not describe."""
        return self._has(layout.IMAGE, [code_digest(), *self._shaping, *sources])

    def has_tally(self, part: Path, *sources: object) -> bool:
        return self._has(part, [code_digest(), *self._shaping, *sources])

    def has_network(self, *sources: object) -> bool:
        """An upgrade of searoom leaves the network, and so the link ids, as they are."""
        return self._has(layout.NETWORK, [*self._shaping[:2], *sources])

    def has_scenario(self, scenario: Scenario, image: Path) -> bool:
        shared = {key: value for key, value in self.inputs.study if key not in _NOT_ASSESSED}
        sources = [
            code_digest(),
            described(image),
            self.inputs.structures(scenario.name),
            described(scenario.model_copy(update={"published": {}})),
            described(shared),
            described(self.inputs.study.traffic),
        ]
        return self._has(layout.scenario_folder(scenario.name), sources)

    def has_results(self, *sources: object) -> bool:
        """To be asked last, since the results depend on all the other parts."""
        tables = {
            self.out / name: was for name, was in self._files.items() if Path(name).parent == layout.RESULTS
        }
        if self._has(layout.RESULTS, [code_digest(), dict(self.keys), self.inputs.notes, *sources]) and any(
            sha256(path) != was for path, was in tables.items()
        ):
            self._current.remove(layout.RESULTS)  # An edited table must not pass for the run's own.
        return self.is_current(layout.RESULTS)

    def is_current(self, part: Path) -> bool:
        """Whether a part was asked about, and found up to date."""
        return part in self._current

    def was_whole(self, part: Path) -> bool:
        """Whether the last run made a part, and all its files are still there."""
        files = [self.out / name for name in self._files if _part_of(name) == part]
        return part.as_posix() in self.earlier.get("keys", {}) and all(map(Path.exists, files))

    def place(self, part: Path, draft: Path) -> Path:
        """Where a part that was asked about lies until the draft is published."""
        return (self.out if self.is_current(part) else draft) / part

    def checksums(self, draft: Path) -> dict[str, str]:
        """Of the run's files, as they will be once the draft is published."""
        kept = {name: checksum for name, checksum in self._files.items() if _part_of(name) in self._current}
        made = {
            path.relative_to(draft).as_posix(): sha256(path) for path in draft.rglob("*") if path.is_file()
        }
        return dict(sorted((kept | made).items()))

    def outdated_files(self) -> list[Path]:
        """The last run's files of parts that were made again, or that the study no longer has."""
        return [Path(name) for name in self._files if _part_of(name) not in self._current]

    def refuse_edits(self) -> None:
        """An edited file that later runs build on would either pass for the study's own or be lost."""
        for name, checksum in self._files.items():
            path = self.out / name
            if _part_of(name) != layout.RESULTS and path.exists() and sha256(path) != checksum:
                raise InputError(
                    f"{path} has changed since the last run. Delete it to have it made again. To use an "
                    "edited image, move its folder elsewhere and name that as the study's traffic.image."
                )

    @property
    def _shaping(self) -> list[object]:
        study = self.inputs.study
        return [study.bbox, described(study.traffic), self.inputs.existing]

    @property
    def _files(self) -> dict[str, str]:
        return dict(self.earlier.get("checksums", {}))

    def _has(self, part: Path, sources: Iterable[object]) -> bool:
        key = self.keys[part.as_posix()] = _digest(sources)
        if self.was_whole(part) and self.earlier["keys"][part.as_posix()] == key:
            self._current.add(part)
        return part in self._current


def _part_of(name: str) -> Path:
    """The part that a file is made with. The report goes with the results."""
    first, *rest = map(Path, Path(name).parts)
    if first in (layout.SCENARIOS, layout.MONTHS):
        return first / rest[0]
    return first if first in (layout.IMAGE, layout.NETWORK) else layout.RESULTS


def _digest(values: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for value in values:
        text = value.write_json() if isinstance(value, pl.DataFrame) else value
        digest.update(hashlib.sha256(text if isinstance(text, bytes) else repr(text).encode()).digest())
    return digest.hexdigest()


@cache
def code_digest() -> str:
    """Any change to searoom makes earlier results stale, whether or not its version number moved."""
    root = Path(__file__).parents[2]
    sources = (
        path
        for name in _PACKAGES
        for path in (root / name).rglob("*")
        if path.suffix in (".py", ".html", ".js", ".css")
    )
    return _digest(path.read_bytes() for path in sorted(sources))
