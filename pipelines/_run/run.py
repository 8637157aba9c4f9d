"""Run a study: each stage whose inputs have changed, and then publish everything at once."""

import logging
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import partial
from importlib.metadata import version
from pathlib import Path

import polars as pl

from data_contracts import InputError, Note, TrafficImage
from data_contracts.each import RunEach, in_turn
from data_contracts.faults import explaining_disk_faults
from data_contracts.manifest import RUN_VERSION, read_manifest, write_manifest
from data_contracts.publish import Draft, finish_publishing, publishing
from data_contracts.results import Notes, Totals
from data_contracts.run import Changes, Sources, Trend
from pipelines import _folder as layout
from pipelines._inputs.bundle import Inputs, read_inputs
from pipelines._run import steps
from pipelines._run.changes import compare_images
from pipelines._run.cluster import on_cluster
from pipelines._run.exports import refuse_faulty_exports, upload_exports, write_exports
from pipelines._run.freshness import Contents, Freshness
from pipelines._run.redraw import RedrawJob, redraw_report
from pipelines._run.result import RunResult
from pipelines._run.rolling import Window
from pipelines._run.stream import download_and_ingest
from pipelines._stages import ingest as ais
from pipelines._stages import survey, trend
from pipelines._stages.findings import Findings
from pipelines._study.months import Months
from pipelines._study.sources import source_table

_log = logging.getLogger("searoom")

Stage = Callable[[RunEach], None]
# Carries out a named stage, and gives it the way to spread its steps.
Runner = Callable[[str, Stage], None]


def run_study(
    study: Path | str, out: Path | str, *, backfill: str | None = None, dask: str | None = None
) -> RunResult:
    """Run a study file into a folder. If it fails, the folder's earlier results stay as they were.

    `backfill` is a range of months to download, such as `2025-01:2025-06`; `dask` a scheduler's address.
    """
    if not dask:
        return run_stages(Path(study), Path(out), partial(_directly, in_turn), backfill)
    study, out = Path(study).absolute(), Path(out).absolute()
    with on_cluster(dask, study) as run_each:
        return run_stages(study, out, partial(_directly, run_each), backfill)


def run_stages(study: Path, out: Path, runner: Runner, backfill: str | None) -> RunResult:
    """A run, whoever carries out its stages."""
    inputs, months = read_inputs(study), Months.parse(backfill) if backfill is not None else None
    survey.waters_of(inputs)  # So that a misplaced gate fails now, and not after the assessment.
    if months and not inputs.study.traffic.is_dated:
        raise InputError(
            f"A backfill downloads months, and {study} has no traffic.url or provider. Earlier months that "
            "are put among its AIS files are read by the next run."
        )
    sources = Sources.check(source_table(inputs.path, inputs.study))
    refuse_faulty_exports(inputs)
    refuse_foreign_folder(out)
    _refuse_own_output(inputs, out)
    with explaining_disk_faults(out), publishing(out) as draft:
        run = _Run(inputs, out, draft, Contents(_claim(inputs, out), draft.folder), sources, months)
        for name, stage in (
            ("ingest", run.ingest),
            ("image", run.build_image),
            ("risk", run.assess),
            ("report", run.report),
        ):
            runner(name, stage)
        run.refuse_changed_inputs()
        if inputs.study.export:
            runner("export", run.export)
        run.record()
    return RunResult(
        name=inputs.study.name,
        description=inputs.study.description,
        totals=Totals.read(out / layout.RESULTS / "totals.parquet"),
        notes=Notes.read(out / layout.RESULTS / "notes.parquet"),
        report=out / layout.REPORT,
        folder=out,
        news=run.news,
        trend=run.trend,
    )


def refuse_foreign_folder(out: Path) -> None:
    """A run replaces its own files, but never those of another origin."""
    finish_publishing(out)
    if out.exists() and not out.is_dir():
        raise InputError(f"{out} is a file. Give a folder for --out.")
    taken = [part for part in layout.PARTS if (out / part).exists()]
    if taken and not (out / layout.MANIFEST).exists():
        raise InputError(
            f"{out / taken[0]} was not made by `searoom run`, and would be changed. Use another --out."
        )


def _refuse_own_output(inputs: Inputs, out: Path) -> None:
    for given in filter(None, (inputs.study.traffic.image, inputs.study.traffic.network)):
        if any(given.resolve().is_relative_to(out.resolve() / part) for part in layout.PARTS):
            raise InputError(
                f"The study reads {given}, which this run would replace. Copy it elsewhere, or use "
                "another --out."
            )


def _directly(run_each: RunEach, _name: str, stage: Stage) -> None:
    stage(run_each)


def _claim(inputs: Inputs, out: Path) -> Freshness:
    if not (out / layout.MANIFEST).exists():
        # So that a first run that fails after its ingest can be tried again.
        write_manifest(out / layout.MANIFEST, RUN_VERSION)
    fresh = Freshness(inputs, out, read_manifest(out / layout.MANIFEST, RUN_VERSION))
    fresh.refuse_edits()
    return fresh


@dataclass
class _Run:
    """The stages in order. Each leaves its part in the draft, or finds it up to date in `out`."""

    inputs: Inputs
    out: Path
    draft: Draft
    contents: Contents
    sources: pl.DataFrame
    backfill: Months | None
    window: Window | None = None
    changes: pl.DataFrame | None = None
    notes: list[Note] = field(default_factory=list)
    trend: pl.DataFrame = field(default_factory=Trend.create_empty)

    @property
    def fresh(self) -> Freshness:
        return self.contents.fresh

    @property
    def store(self) -> Path | None:
        traffic = self.inputs.study.traffic
        return self.out / layout.STORE if traffic.ais or traffic.is_downloaded else traffic.store

    @property
    def is_growing(self) -> bool:
        """Whether the store keeps the rows of files that are gone."""
        return bool(self.inputs.study.schedule or self.inputs.study.traffic.is_downloaded)

    @property
    def news(self) -> tuple[str, ...]:
        figures = tuple(self.trend["text"].drop_nulls())
        if self.inputs.study.schedule and self.contents.is_kept(layout.IMAGE):
            return ("The image has no new AIS.", *figures)
        if self.changes is None:
            return figures
        return (*self.changes.filter(pl.col("notable") | pl.col("link_id").is_null())["text"], *figures)

    def ingest(self, run_each: RunEach) -> None:
        traffic, schedule, store = (
            self.inputs.study.traffic,
            self.inputs.study.schedule,
            self.out / layout.STORE,
        )
        if self.store != store or traffic.store:
            return
        if self.fresh.earlier.get("growing") and not self.is_growing:
            raise InputError(
                f"{store} was filled over time, and this study would drop the rows of files that are gone. "
                "Put its [schedule] back, or name that store as traffic.store."
            )
        if traffic.is_downloaded:
            failures, self.notes = download_and_ingest(
                self.inputs, self.out, run_each, today=datetime.now(UTC).date(), backfill=self.backfill
            )
        else:
            # A run's own tables are no AIS, also where the run folder lies among the AIS files.
            ours = [
                *layout.OURS,
                *(path for path in map(Path, self.fresh.files) if layout.EXPORTS in path.parents),
            ]
            files = ais.ais_files(self.inputs.ais, [self.out.resolve() / part for part in ours])
            failures = ais.ingest_ais(self.inputs, files, store, run_each, mirror=not self.is_growing)
        if failures and not (schedule and schedule.skip_bad_files):
            remedy = ["To go on without such files, set schedule.skip_bad_files = true."] if schedule else []
            raise InputError("\n".join([*failures, *remedy]))
        self.notes += [Note("noticed", f"A file was left out: {failure}") for failure in failures]
        self.notes += ais.outdated_readings(self.inputs, store)

    def build_image(self, run_each: RunEach) -> None:
        if self.store and (schedule := self.inputs.study.schedule):
            self.window = Window.of(self.store, schedule, self.fresh.earlier.get("network_months"))
            self.window.update_image(self.inputs, self.contents, run_each)
            self.notes.append(self.window.note)
        elif not self.contents.add(self.fresh.image(self._store_content())).is_fresh:
            run_each(
                steps.build_image,
                [steps.ImageJob(inputs=self.inputs, store=self.store, out=self._folder(layout.IMAGE))],
            )
        if self.contents.is_kept(layout.IMAGE):
            _log.info("The traffic image is up to date")

    def assess(self, run_each: RunEach) -> None:
        image, due = self._folder(layout.IMAGE), []
        for scenario in self.inputs.study.scenario:
            if self.contents.add(self.fresh.scenario(scenario, image)).is_fresh:
                _log.info("Scenario %s is up to date", scenario.name)
            else:
                folder = self._folder(layout.scenario_folder(scenario.name))
                due.append(steps.ScenarioJob(inputs=self.inputs, scenario=scenario, image=image, out=folder))
        run_each(steps.assess_scenario, due)

    def report(self, run_each: RunEach) -> None:
        results = self.contents.add(
            self.fresh.results(self.contents.keys, self.sources, self.notes, self._store_content())
        )
        if self.contents.add(self.fresh.report(results)).is_fresh:
            return
        self.changes = self._changes()
        history = trend.History.of(self.out, self.inputs.study.schedule)
        tables = {"sources": self.sources} | ({} if self.changes is None else {"changes": self.changes})
        job = steps.ResultsJob(
            inputs=self.inputs,
            store=self.store,
            image=self._folder(layout.IMAGE),
            scenarios={
                each.name: self._folder(layout.scenario_folder(each.name))
                for each in self.inputs.study.scenario
            },
            findings=Findings(tables, tuple(self.notes)),
            history=history,
            earlier=self.out,
            out=self.draft.folder,
        )
        if results.is_fresh:
            run_each(redraw_report, [RedrawJob(job, self._folder(layout.RESULTS))])
        else:
            run_each(steps.write_results, [job])
            if history:
                self.trend = Trend.read(self.draft.folder / trend.FILE).slice(len(history.earlier))

    def export(self, run_each: RunEach) -> None:
        """An upload cannot be taken back, so it comes last."""
        write_exports(self.inputs.study.export, self.contents, run_each)
        upload_exports(self.inputs.study.export, self.contents, run_each)

    def refuse_changed_inputs(self) -> None:
        if source_table(self.inputs.path, self.inputs.study).rows() != self.sources.rows():
            raise InputError(
                f"{self.inputs.path} or a file that it names changed during the run. Run it again."
            )

    def record(self) -> None:
        """Write down what each part was made from."""
        self.draft.remove += self.contents.outdated_files()
        write_manifest(
            self.draft.folder / layout.MANIFEST,
            RUN_VERSION,
            searoom=version("searoom"),
            study=_way_to(self.inputs.path, self.out),
            store=_relative(self.store, self.out) if self.store else None,
            growing=self.is_growing or self.fresh.earlier.get("growing", False),
            network_months=str(self.window.network_months) if self.window else None,
            keys=self.contents.keys,
            checksums=self.contents.checksums(),
        )

    def _folder(self, part: Path) -> Path:
        return self.contents.place(part)

    def _store_content(self) -> pl.DataFrame | None:
        return ais.store_content(self.store) if self.store else None

    def _changes(self) -> pl.DataFrame | None:
        """While the image stands, so does the last comparison."""
        last = self.out / layout.RESULTS / "changes.parquet"
        if not self.window or not self.fresh.was_whole(layout.IMAGE):
            return None
        if self.contents.is_kept(layout.IMAGE):
            return Changes.read(last) if last.exists() else None
        return compare_images(
            *(TrafficImage.read(folder / layout.IMAGE) for folder in (self.out, self.draft.folder))
        )


def _way_to(study: Path, out: Path) -> str:
    """From the run folder, so that the two can be moved together."""
    study = study.parent.resolve() / study.name  # A link's own folder is the one that its paths start from.
    try:
        return Path(os.path.relpath(study, out.resolve())).as_posix()
    except ValueError:  # They are on different drives.
        return study.as_posix()


def _relative(store: Path, out: Path) -> str:
    store, out = store.resolve(), out.resolve()
    return (store.relative_to(out) if store.is_relative_to(out) else store).as_posix()
