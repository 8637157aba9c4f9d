"""Write the study's `[[export]]` files from a run that is not published yet."""

import logging
import shutil
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from data_contracts import InputError
from data_contracts.each import RunEach
from data_contracts.errors import suggest
from data_contracts.manifest import RUN_VERSION, write_manifest
from data_contracts.publish import link_or_copy
from pipelines import _folder as layout
from pipelines._exchange.export import MODEL_WRITERS, SUFFIXES, export_image, refuse_if_open
from pipelines._inputs.bundle import Inputs
from pipelines._run.freshness import Contents
from pipelines._run.s3 import Storage, require_extra
from pipelines._study.exports import Export
from pipelines._study.schedule import is_s3

_log = logging.getLogger("searoom")
_SCRATCH = ".searoom-exporting"


def refuse_faulty_exports(inputs: Inputs) -> None:
    """Before the run, since they are written last."""
    scenarios = [scenario.name for scenario in inputs.study.scenario]
    for number, export in enumerate(inputs.study.export, 1):
        where, suffix = f"{inputs.path}: 'export[{number}]'", Path(export.name).suffix.lower()
        if suffix not in SUFFIXES:
            raise InputError(
                f"{where}: the ending of {export.to} names no format. {suggest(suffix, SUFFIXES)}"
            )
        if export.cut and suffix not in MODEL_WRITERS:
            raise InputError(f"{where}: cut is for IWRAP (.xml) and OMRAT (.omrat). Remove it.")
        if export.scenario is not None and export.scenario not in scenarios:
            advice = suggest(export.scenario, scenarios)
            raise InputError(f"{where}: the study has no scenario '{export.scenario}'. {advice}")
        if is_s3(export.to):
            require_extra()


@dataclass(frozen=True, eq=False)
class _ExportJob:
    export: Export
    run: Path
    file: Path

    @property
    def label(self) -> str:
        return self.export.name


def write_exports(exports: Sequence[Export], contents: Contents, run_each: RunEach) -> None:
    """Put the local ones into the draft, unless they are up to date."""
    local = [export for export in exports if not is_s3(export.to)]
    if not local or contents.add(contents.fresh.exports(contents.parts[layout.RESULTS])).is_fresh:
        return
    with _assembled(contents) as run:
        folder = contents.place(layout.EXPORTS)
        run_each(_export, [_ExportJob(export, run, folder / export.to) for export in local])
    for made in folder.rglob("*"):
        name = made.relative_to(contents.draft)
        place = contents.fresh.out / name
        if made.is_file() and place.exists() and name.as_posix() not in contents.fresh.files:
            raise InputError(
                f"{place} was not made by a run, and would be replaced. Move it, or change `to`."
            )
        refuse_if_open(place)


def upload_exports(exports: Sequence[Export], contents: Contents, run_each: RunEach) -> None:
    """Every run writes these, since it cannot know what has become of the last run's."""
    if remote := [export for export in exports if is_s3(export.to)]:
        with _assembled(contents) as run:
            folders = (run.parent.with_name(str(number)) for number in range(len(remote)))
            jobs = [
                _ExportJob(each, run, folder / each.name)
                for each, folder in zip(remote, folders, strict=True)
            ]
            run_each(_export, jobs)
            run_each(_upload, jobs)


def _export(job: _ExportJob) -> None:
    _log.info("Exporting %s", job.export.to)
    try:
        written = export_image(job.run, job.file, job.export.scenario, cut=job.export.cut)
    except InputError as error:
        raise InputError(f"The export to {job.export.to}: {error}") from error
    for loss in written.losses:
        _log.info("  Not kept: %s", loss)


def _upload(job: _ExportJob) -> None:
    """Some formats are several files. The one that was named goes last, so a reader can wait for it."""
    with closing(Storage()) as storage:
        for file in sorted(job.file.parent.iterdir(), key=lambda file: (file == job.file, file)):
            storage.upload(file, f"{job.export.to.rpartition('/')[0]}/{file.name}")


@contextmanager
def _assembled(contents: Contents) -> Iterator[Path]:
    """A run folder with the images and results as they will be, of which some are still in the draft."""
    scratch = contents.draft / _SCRATCH
    run = scratch / "run" / (contents.fresh.out.resolve().name or "run")
    try:
        for part in contents.parts:
            if part in (layout.IMAGE, layout.RESULTS) or part.parent == layout.SCENARIOS:
                shutil.copytree(contents.place(part), run / part, copy_function=link_or_copy)
        write_manifest(run / layout.MANIFEST, RUN_VERSION)
        yield run
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
