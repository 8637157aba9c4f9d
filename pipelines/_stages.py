"""The stages of a run, as plain functions that read folders and write folders."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ais_ingest import ingest, read_tracks
from data_contracts import InputError, TrafficImage
from data_contracts._notes import counted
from data_contracts.results import AssessedStructures, Frequencies, Notes, ScenarioFrequencies, Totals
from pipelines._folder import FREQUENCIES, IMAGE, REPORT, RESULTS
from pipelines._inputs.bundle import Inputs
from pipelines._inputs.study import Scenario
from pipelines._outcome import Outcome
from pipelines._report import render_report
from risk_core import marcs
from route_fit import image_from_tracks, reroute

_log = logging.getLogger("searoom")


def ingest_ais(files: list[Path], store: Path) -> None:
    """Make the store hold exactly these files."""
    _log.info("Ingesting the AIS")
    result = ingest(files, store, mirror=True)
    if result.failures:
        raise InputError("\n".join(result.failures))
    read = counted(len(result.added), "file")
    _log.info("  %s read, %d unchanged, %d dropped", read, result.unchanged, len(result.removed))


def build_image(inputs: Inputs, store: Path | None, out: Path) -> None:
    """Write the traffic image: the given one, or one found in the store's tracks."""
    image, study = inputs.image, inputs.study
    if store:
        _log.info("Finding the routes")
        tracks = read_tracks(store, study.area)
        image = image_from_tracks(
            tracks, study.area, scale=study.traffic.scale, cell_size_m=study.traffic.cell_size_m
        )
    assert image, "A study has a store or an image."
    image.write(out)


def assess_scenario(inputs: Inputs, scenario: Scenario, image_folder: Path, out: Path) -> None:
    """Write a scenario's image and its frequencies."""
    _log.info("Assessing %s", scenario.name)
    image, planned = TrafficImage.read(image_folder), inputs.planned[scenario.name]
    if scenario.reroute and len(planned):
        try:
            image = reroute(image, planned, inputs.existing, clearance_m=scenario.clearance_m)
        except InputError as error:
            raise InputError(f"Scenario '{scenario.name}': {error}") from error
    image.write(out / IMAGE)
    structures = inputs.structures(scenario.name)
    Frequencies.write(
        marcs(image, structures, wind=inputs.wind, parameters=inputs.study.parameters.marcs),
        out / FREQUENCIES,
    )


def write_results(
    inputs: Inputs, image_folder: Path, scenarios: dict[str, Path], store: Path | None, out: Path
) -> None:
    """Write the result tables and the report."""
    _log.info("Writing the report")
    outcome = Outcome(
        inputs=inputs,
        image=TrafficImage.read(image_folder),
        images={name: TrafficImage.read(folder / IMAGE) for name, folder in scenarios.items()},
        frequencies=pl.concat(
            Frequencies.read(folder / FREQUENCIES).with_columns(scenario=pl.lit(name))
            for name, folder in scenarios.items()
        ),
    )
    ScenarioFrequencies.write(outcome.frequencies, out / RESULTS / "frequencies.parquet")
    Totals.write(outcome.totals, out / RESULTS / "totals.parquet")
    AssessedStructures.write(outcome.structures, out / RESULTS / "structures.parquet")
    Notes.write(outcome.notes, out / RESULTS / "notes.parquet")
    (out / REPORT).write_text(render_report(outcome, store), encoding="utf-8")


@dataclass(frozen=True)
class Stages:
    """The functions that a run calls. The Prefect flow puts tasks in their place."""

    ingest_ais: Callable[[list[Path], Path], None] = ingest_ais
    build_image: Callable[[Inputs, Path | None, Path], None] = build_image
    assess_scenario: Callable[[Inputs, Scenario, Path, Path], None] = assess_scenario
    write_results: Callable[[Inputs, Path, dict[str, Path], Path | None, Path], None] = write_results
