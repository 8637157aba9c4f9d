"""Run a study: each stage whose inputs have changed, and then publish everything at once."""

import logging
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import polars as pl

from ais_ingest._readers import find_files
from data_contracts import InputError
from data_contracts._publish import Draft, finish_publishing, publishing
from data_contracts._table import read_manifest, write_manifest
from data_contracts.results import FORMAT_VERSION, Notes, Totals
from pipelines import _folder as layout
from pipelines._freshness import Freshness
from pipelines._inputs.bundle import Inputs, read_inputs
from pipelines._stages import Stages

_log = logging.getLogger("searoom")


@dataclass(frozen=True, kw_only=True, eq=False)
class RunResult:
    """The study's `Totals` and `Notes` tables, and where its report is."""

    name: str
    description: str
    totals: pl.DataFrame
    notes: pl.DataFrame
    report: Path


def run_study(study: Path | str, out: Path | str) -> RunResult:
    """Run a study file into a folder. If it fails, the folder's earlier results stay as they were."""
    return run_stages(Path(study), Path(out), Stages())


def run_stages(study: Path, out: Path, stages: Stages) -> RunResult:
    """A run, whoever carries out its stages."""
    inputs = read_inputs(study)
    refuse_foreign_folder(out)
    with publishing(out) as draft:
        _fill_draft(inputs, out, draft, stages)
    return RunResult(
        name=inputs.study.name,
        description=inputs.study.description,
        totals=Totals.read(out / layout.RESULTS / "totals.parquet"),
        notes=Notes.read(out / layout.RESULTS / "notes.parquet"),
        report=out / layout.REPORT,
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


def _fill_draft(inputs: Inputs, out: Path, draft: Draft, stages: Stages) -> None:
    if not (out / layout.MANIFEST).exists():
        # Claims the folder, so that a first run that fails after its ingest can be tried again.
        write_manifest(out / layout.MANIFEST, FORMAT_VERSION)
    earlier = read_manifest(out / layout.MANIFEST, FORMAT_VERSION)
    fresh = Freshness(inputs, out, earlier.get("keys", {}))
    fresh.refuse_edits(earlier.get("checksums", {}))

    store = inputs.study.traffic.store
    if inputs.ais:
        store = out / layout.STORE
        stages.ingest_ais(_without_outputs(inputs.ais, out), store)

    image = out / layout.IMAGE
    if fresh.has_image(store):
        _log.info("The traffic image is up to date")
    else:
        image = draft.folder / layout.IMAGE
        stages.build_image(inputs, store, image)

    scenarios = {}
    for scenario in inputs.study.scenario:
        part = layout.scenario_folder(scenario.name)
        if fresh.has_scenario(scenario, image):
            _log.info("Scenario %s is up to date", scenario.name)
            scenarios[scenario.name] = out / part
        else:
            scenarios[scenario.name] = draft.folder / part
            stages.assess_scenario(inputs, scenario, image, draft.folder / part)

    if not fresh.has_results():
        stages.write_results(inputs, image, scenarios, store, draft.folder)
    draft.remove += fresh.dropped_files()
    write_manifest(
        draft.folder / layout.MANIFEST,
        FORMAT_VERSION,
        searoom=version("searoom"),
        store=store and _relative(store, out),
        keys=fresh.keys,
        checksums=fresh.checksums(draft.folder),
    )


def _without_outputs(ais: list[Path], out: Path) -> list[Path]:
    """The AIS files, without a run's own tables where the run folder lies among them."""
    ours = [out.resolve() / part for part in layout.PARTS]
    return find_files(ais, without=[*ours, out.resolve() / layout.MANIFEST])


def _relative(store: Path, out: Path) -> str:
    store, out = store.resolve(), out.resolve()
    return (store.relative_to(out) if store.is_relative_to(out) else store).as_posix()
