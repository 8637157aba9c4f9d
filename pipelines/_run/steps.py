"""The steps of a run: plain functions that read folders and write folders, here or on a worker."""

import logging
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import polars as pl

from data_contracts import InputError, Note, TrafficImage
from data_contracts.repeatable import repeatable_sums
from data_contracts.results import Notes
from data_contracts.table import read_table, write_table
from pipelines._folder import IMAGE, RESULTS
from pipelines._inputs.bundle import Inputs
from pipelines._report.outcome import Outcome
from pipelines._report.stage import write_report
from pipelines._run.code import Code, code_digest
from pipelines._stages import (
    decision,
    distances,
    evidence,
    explanation,
    lowered,
    phases,
    risk,
    screen,
    seabed,
    sites,
    survey,
)
from pipelines._stages import image as image_stage
from pipelines._stages import scenario as scenarios
from pipelines._stages.findings import Findings
from pipelines._stages.image_edits import edited
from pipelines._stages.kept import Keeping
from pipelines._stages.route_names import speaking_of_routes
from pipelines._stages.trend import History
from pipelines._study.scenario import Scenario

_log = logging.getLogger("searoom")


@dataclass(frozen=True, kw_only=True, eq=False)
class ImageJob:
    """The image of a store, or of its days from `start` to `end`. Without a store, the study's own image."""

    inputs: Inputs
    store: Path | None
    out: Path
    start: date | None = None
    end: date | None = None
    label: str = "image"


@dataclass(frozen=True, kw_only=True, eq=False)
class ScenarioJob:
    """One scenario, on the image in a folder."""

    inputs: Inputs
    scenario: Scenario
    image: Path
    out: Path

    @property
    def label(self) -> str:
        return self.scenario.name


@dataclass(frozen=True, kw_only=True, eq=False)
class ResultsJob:
    """`scenarios` are the folders of the assessed scenarios, and `findings` the run's own.

    `earlier` is the folder of the last run, whose search of the tracks is not repeated.
    """

    inputs: Inputs
    store: Path | None
    image: Path
    scenarios: dict[str, Path]
    findings: Findings
    out: Path
    history: History | None = None
    earlier: Path | None = None
    label: str = "report"


@repeatable_sums()
def build_image(job: ImageJob) -> None:
    """Write the traffic image: the given one, or one found in the store's tracks."""
    if job.store:
        image_stage.build_image(job.inputs, job.store, job.out, start=job.start, end=job.end)
    else:
        assert job.inputs.image, "A study has a store or an image."
        edited(job.inputs.image, job.inputs.study.traffic, job.inputs.study.crs).write(job.out)


@repeatable_sums()
def assess_scenario(job: ScenarioJob) -> None:
    """Write a scenario's image, its frequencies and what follows from them."""
    inputs, name = job.inputs, job.scenario.name
    _log.info("Assessing %s", name)
    observed, noted = sites.observed_traffic(inputs, job.image)
    try:
        image, found = scenarios.scenario_image(inputs, job.scenario, observed)
        found |= Findings(notes=noted)
        assessments = risk.assess_methods(inputs, name, image)
        found |= risk.scenario_findings(assessments) | explanation.scenario_findings(inputs, assessments)
        _log.debug("Working out the consequences and intervals of %s", name)
        found |= decision.scenario_findings(inputs, name, observed, image, assessments)
    except InputError as error:
        raise InputError(f"Scenario '{name}': {error}") from error
    image.write(job.out / IMAGE)
    _write_tables(found.tables | {"notes": _note_table(found.notes).drop("scenario")}, job.out)


@repeatable_sums()
def write_results(job: ResultsJob) -> None:
    """Write the result tables and the report."""
    _log.info("Writing the report")
    inputs, image, kept = job.inputs, TrafficImage.read(job.image), _read_kept(job.scenarios)
    found = job.findings | risk.study_findings(inputs, kept) | scenarios.study_findings(kept)
    found |= decision.study_findings(inputs, kept, found.tables) | seabed.study_findings(inputs.environment)
    observed = survey.observe(
        inputs, image, job.store, Keeping(job.earlier, job.out, code_digest(Code.TRAFFIC))
    )
    found |= survey.study_findings(inputs, image, observed, found.tables)
    found |= explanation.study_findings(inputs, image, found.tables)
    found |= distances.study_findings(inputs, image, job.store, found.tables)
    found |= phases.study_findings(inputs, found.tables)
    found |= screen.study_findings(inputs, job.image)
    if job.history:
        found |= Findings({"trend": job.history.extended(found.tables, image)})
    found |= evidence.study_findings(inputs, image, found.tables["totals"], observed)
    own = pl.concat([kept["notes"], lowered.notes(inputs, found.tables)], how="diagonal")
    notes = _all_notes((*image.notes, *inputs.notes, *found.notes), own, len(job.scenarios))
    comes_first = pl.col("text").is_in(found.tables["routeing_conflicts"]["text"].to_list())
    images = {name: TrafficImage.read(folder / IMAGE) for name, folder in job.scenarios.items()}
    links = {None: image.links} | {name: each.links for name, each in images.items()}
    worded = {
        "notes": notes.sort(~comes_first, maintain_order=True),
        "routeing_conflicts": found.tables["routeing_conflicts"],
    }
    worded = {name: speaking_of_routes(rows, links, found.tables) for name, rows in worded.items()}
    outcome = Outcome(
        inputs=inputs,
        store=job.store,
        image_folder=job.image,
        image=image,
        images=images,
        tables=found.tables | worded,
        earlier=job.earlier,
    )
    _write_tables(outcome.tables, job.out / RESULTS)
    write_report(outcome, job.out)


def _write_tables(tables: dict[str, pl.DataFrame], folder: Path) -> None:
    for name, table in tables.items():
        write_table(table, folder / f"{name}.parquet")


def _read_kept(folders: dict[str, Path]) -> dict[str, pl.DataFrame]:
    """The scenarios' tables one under another, with a `scenario` column."""
    parts: dict[str, list[pl.DataFrame]] = {}
    for name, folder in folders.items():
        for path in sorted(folder.glob("*.parquet")):
            table = read_table(path).with_columns(scenario=pl.lit(name))
            parts.setdefault(path.stem, []).append(table)
    return {name: pl.concat(tables, how="diagonal_relaxed") for name, tables in parts.items()}


def _note_table(notes: tuple[Note, ...]) -> pl.DataFrame:
    rows = [(None, note.kind, note.text) for note in dict.fromkeys(notes)]
    return pl.DataFrame(rows, Notes.create_empty().schema, orient="row")


def _all_notes(common: tuple[Note, ...], own: pl.DataFrame, scenarios: int) -> pl.DataFrame:
    """What every one of several scenarios says is said once."""
    is_shared = (pl.len().over("text") == scenarios) & (scenarios > 1)
    own = Notes.check(own.with_columns(pl.when(~is_shared).then("scenario")))
    notes = pl.concat([_note_table(common), own]).unique(maintain_order=True)
    return notes.sort(pl.col("scenario").is_not_null(), maintain_order=True)
