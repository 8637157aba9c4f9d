"""Run a study: each stage whose inputs have changed, and then publish everything at once."""

import logging
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import polars as pl

from data_contracts import InputError
from data_contracts._publish import Draft, finish_publishing, publishing
from data_contracts._table import read_manifest, write_manifest
from data_contracts.results import FORMAT_VERSION, Notes, Totals
from data_contracts.run import Sources
from pipelines import _folder as layout
from pipelines._ais.stage import ais_files, ingest_ais, store_content
from pipelines._each import RunEach, in_turn
from pipelines._findings import Findings
from pipelines._inputs.bundle import Inputs, read_inputs
from pipelines._run.freshness import Freshness
from pipelines._run.sources import source_table
from pipelines._run.stages import (
    ImageJob,
    ResultsJob,
    ScenarioJob,
    assess_scenario,
    build_image,
    write_results,
)

_log = logging.getLogger("searoom")


@dataclass(frozen=True, kw_only=True, eq=False)
class RunResult:
    """The study's `Totals` and `Notes` tables, and where its report and run folder are."""

    name: str
    description: str
    totals: pl.DataFrame
    notes: pl.DataFrame
    report: Path
    folder: Path


def run_study(study: Path | str, out: Path | str) -> RunResult:
    """Run a study file into a folder. If it fails, the folder's earlier results stay as they were."""
    return run_stages(Path(study), Path(out), in_turn)


def run_stages(study: Path, out: Path, run_each: RunEach) -> RunResult:
    """A run, whoever carries out its stages."""
    inputs = read_inputs(study)
    refuse_foreign_folder(out)
    with publishing(out) as draft:
        _fill_draft(inputs, out, draft, run_each)
    return RunResult(
        name=inputs.study.name,
        description=inputs.study.description,
        totals=Totals.read(out / layout.RESULTS / "totals.parquet"),
        notes=Notes.read(out / layout.RESULTS / "notes.parquet"),
        report=out / layout.REPORT,
        folder=out,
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


def _fill_draft(inputs: Inputs, out: Path, draft: Draft, run_each: RunEach) -> None:
    if not (out / layout.MANIFEST).exists():
        # Claims the folder, so that a first run that fails after its ingest can be tried again.
        write_manifest(out / layout.MANIFEST, FORMAT_VERSION)
    fresh = Freshness(inputs, out, read_manifest(out / layout.MANIFEST, FORMAT_VERSION))
    fresh.refuse_edits()

    store = inputs.study.traffic.store
    if inputs.ais:
        store = out / layout.STORE
        # A run's own tables are no AIS, also where the run folder lies among the AIS files.
        ours = [out.resolve() / part for part in (*layout.PARTS, layout.MANIFEST)]
        if failures := ingest_ais(inputs, ais_files(inputs.ais, ours), store, run_each, mirror=True):
            raise InputError("\n".join(failures))

    image = out / layout.IMAGE
    if fresh.has_image(store_content(store) if store else None):
        _log.info("The traffic image is up to date")
    else:
        image = draft.folder / layout.IMAGE
        run_each(build_image, [ImageJob(inputs=inputs, store=store, out=image)])

    scenarios, due = {}, []
    for scenario in inputs.study.scenario:
        part = layout.scenario_folder(scenario.name)
        if fresh.has_scenario(scenario, image):
            _log.info("Scenario %s is up to date", scenario.name)
            scenarios[scenario.name] = out / part
        else:
            scenarios[scenario.name] = draft.folder / part
            due.append(ScenarioJob(inputs=inputs, scenario=scenario, image=image, out=draft.folder / part))
    run_each(assess_scenario, due)

    sources = source_table(inputs.path, inputs.study)
    if not fresh.has_results(sources):
        findings = Findings({"sources": Sources.check(sources)})
        job = ResultsJob(
            inputs=inputs, store=store, image=image, scenarios=scenarios, findings=findings, out=draft.folder
        )
        run_each(write_results, [job])
    draft.remove += fresh.outdated_files()
    write_manifest(
        draft.folder / layout.MANIFEST,
        FORMAT_VERSION,
        searoom=version("searoom"),
        store=_relative(store, out) if store else None,
        keys=fresh.keys,
        checksums=fresh.checksums(draft.folder),
    )


def _relative(store: Path, out: Path) -> str:
    store, out = store.resolve(), out.resolve()
    return (store.relative_to(out) if store.is_relative_to(out) else store).as_posix()
