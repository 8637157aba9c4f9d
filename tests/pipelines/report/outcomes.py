"""A run folder as the report sees it."""

import polars as pl

from data_contracts import TrafficImage
from pipelines._folder import scenario_folder
from pipelines._inputs.bundle import read_inputs
from pipelines._report.outcome import Outcome


def outcome_of(study, run):
    inputs = read_inputs(study)
    return Outcome(
        inputs=inputs,
        store=run / "store",
        image_folder=run / "image",
        image=TrafficImage.read(run / "image"),
        images={name: TrafficImage.read(run / scenario_folder(name) / "image") for name in inputs.plans},
        tables={path.stem: pl.read_parquet(path) for path in (run / "results").glob("*.parquet")},
    )
