"""Tell which parts of a run folder still follow from the study as it now is."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from data_contracts import InputError
from pipelines import _folder as layout
from pipelines._inputs.bundle import Inputs
from pipelines._run.code import Code, code_digest
from pipelines._stages.sites import shared_by_scenarios
from pipelines._study.report import ReportKeys
from pipelines._study.scenario import Scenario
from pipelines._study.sources import described, sha256

_NOT_ASSESSED = (
    "screen",
    "traffic",
    "scenario",
    "schedule",
    "export",
    "history",
    "criterion",
    "guidelines",
    *ReportKeys.model_fields,
)
# No later run builds on these, so an edited one is simply made again.
_END_PRODUCTS = (layout.RESULTS, layout.REPORT_FILES, layout.EXPORTS)


@dataclass(frozen=True)
class Part:
    """A part of a run folder. Its `key` is a digest of all that it depends on."""

    path: Path
    key: str
    is_fresh: bool


@dataclass(frozen=True)
class Freshness:
    """Answers whether the last run's parts can be kept. Asking changes nothing.

    `earlier` is the manifest of the last run, which has its parts' keys and its files' checksums.
    `sources` always stand for what a part depends on beside the study file and the code.
    """

    inputs: Inputs
    out: Path
    earlier: dict[str, Any]

    def image(self, *sources: object) -> Part:
        return self.tally(layout.IMAGE, *sources)

    def tally(self, folder: Path, *sources: object) -> Part:
        return self._part(folder, [code_digest(Code.TRAFFIC), *self._shaping, *sources])

    def network(self, *sources: object) -> Part:
        """An upgrade of searoom leaves the network, and so the link ids, as they are."""
        return self._part(layout.NETWORK, [*self._shaping[:2], *sources])

    def scenario(self, scenario: Scenario, image: Path) -> Part:
        # The depths may be a small window of a grid that is too large for a checksum.
        shared = {key: value for key, value in self.inputs.study if key not in (*_NOT_ASSESSED, "depths")}
        sources = [
            code_digest(Code.RESULTS),
            described(image),
            self.inputs.structures(scenario.name),
            described(scenario.model_copy(update={"published": {}})),
            described(shared),
            shared_by_scenarios(self.inputs, image),
            self.inputs.site_digest,
            described(self.inputs.study.traffic),
        ]
        return self._part(layout.scenario_folder(scenario.name), sources)

    def results(self, *sources: object) -> Part:
        return self._unedited(
            self._part(layout.RESULTS, [code_digest(Code.RESULTS), self.inputs.notes, *sources])
        )

    def report(self, results: Part) -> Part:
        part = self._part(layout.REPORT_FILES, [code_digest(Code.REPORT), results.key])
        return replace(part, is_fresh=part.is_fresh and results.is_fresh)

    def exports(self, results: Part) -> Part:
        part = self._unedited(self._part(layout.EXPORTS, [results.key]))
        return replace(part, is_fresh=part.is_fresh and results.is_fresh)

    def was_whole(self, part: Path) -> bool:
        """Whether the last run made a part, and all its files are still there."""
        return part.as_posix() in self.earlier.get("keys", {}) and all(map(Path.exists, self._files_of(part)))

    def refuse_edits(self) -> None:
        """An edited file that later runs build on would either pass for the study's own or be lost."""
        for name, checksum in self.files.items():
            path = self.out / name
            if _part_of(name) not in _END_PRODUCTS and path.exists() and sha256(path) != checksum:
                raise InputError(
                    f"{path} has changed since the last run. Delete it to have it made again. To use an "
                    "edited image, move its folder elsewhere and name that as the study's traffic.image."
                )

    @property
    def files(self) -> dict[str, str]:
        """The last run's files, with their checksums."""
        return dict(self.earlier.get("checksums", {}))

    @property
    def _shaping(self) -> list[object]:
        study = self.inputs.study
        return [study.bbox, described(study.traffic), self.inputs.existing]

    def _files_of(self, part: Path) -> dict[Path, str]:
        return {self.out / name: checksum for name, checksum in self.files.items() if _part_of(name) == part}

    def _part(self, path: Path, sources: Iterable[object]) -> Part:
        key = _digest(sources)
        return Part(path, key, self.was_whole(path) and self.earlier["keys"][path.as_posix()] == key)

    def _unedited(self, part: Part) -> Part:
        """An edited table must not pass for the run's own."""
        files = self._files_of(part.path).items()
        return replace(part, is_fresh=part.is_fresh and all(sha256(path) == was for path, was in files))


@dataclass(frozen=True)
class Contents:
    """The parts that a run publishes: the fresh ones where they are, and the others from its draft."""

    fresh: Freshness
    draft: Path
    parts: dict[Path, Part] = field(default_factory=dict)

    def add(self, part: Part) -> Part:
        self.parts[part.path] = part
        return part

    @property
    def keys(self) -> dict[str, str]:
        return {path.as_posix(): part.key for path, part in self.parts.items()}

    def is_kept(self, part: Path) -> bool:
        """Whether the run has this part, and takes it over from the last run."""
        return part in self.parts and self.parts[part].is_fresh

    def place(self, part: Path) -> Path:
        """Where a part lies until the draft is published."""
        return (self.fresh.out if self.parts[part].is_fresh else self.draft) / part

    def checksums(self) -> dict[str, str]:
        """Of the run's files, as they will be once the draft is published."""
        kept = {name: checksum for name, checksum in self.fresh.files.items() if self.is_kept(_part_of(name))}
        files = (path for path in self.draft.rglob("*") if path.is_file())
        made = {path.relative_to(self.draft).as_posix(): sha256(path) for path in files}
        return dict(sorted((kept | made).items()))

    def outdated_files(self) -> list[Path]:
        """The last run's files of parts that were made again, or that the study no longer has."""
        return [Path(name) for name in self.fresh.files if not self.is_kept(_part_of(name))]


def _part_of(name: str) -> Path:
    """The part that a file is made with."""
    first, *rest = map(Path, Path(name).parts)
    if first in (layout.SCENARIOS, layout.MONTHS):
        return first / rest[0]
    if first in (layout.REPORT, layout.REPORT_FILES):
        return layout.REPORT_FILES
    return first if first in (layout.IMAGE, layout.NETWORK, layout.EXPORTS) else layout.RESULTS


def _digest(values: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for value in values:
        text = value.write_json() if isinstance(value, pl.DataFrame) else value
        digest.update(hashlib.sha256(text if isinstance(text, bytes) else repr(text).encode()).digest())
    return digest.hexdigest()
