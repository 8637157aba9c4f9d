"""Set what really happened beside the models: what the tracks show, and the accident record."""

from pathlib import Path

import polars as pl

from ais_ingest.days import StoredDays
from ais_ingest.stored import read_summary, vessels_during
from data_contracts import TrafficImage
from pipelines._inputs.bundle import Inputs
from pipelines._inputs.coast import land_of
from pipelines._stages import close_passes
from pipelines._stages.findings import Findings
from pipelines._stages.sightings import Keeping, Tracks, sightings_of
from route_fit.events import Surroundings, encounters_of, spells_adrift

__all__ = ["Keeping", "study_findings"]


def study_findings(
    inputs: Inputs, image: TrafficImage, totals: pl.DataFrame, store: Path | None, keeping: Keeping
) -> Findings:
    """`image` is the traffic as it was observed, and `totals` the study's table of that name."""
    return _from_tracks(inputs, image, store, keeping) if store and len(image.daily_traffic) else Findings()


def _from_tracks(inputs: Inputs, image: TrafficImage, store: Path, keeping: Keeping) -> Findings:
    area, days = image.area, image.daily_traffic["day"].unique().sort().to_list()
    tracks = Tracks(StoredDays(store, area))
    found = sightings_of(tracks, days, keeping)
    vessels = vessels_during(
        read_summary(store, "vessels"), read_summary(store, "vessel_periods"), days[0], days[-1]
    )
    surroundings = Surroundings(area, land_of(inputs.environment.land, area), inputs.existing, found.rests)
    encounters, hot_spots = encounters_of(found.approaches, vessels, surroundings)
    adrift, set_aside = spells_adrift(found.drifts, vessels, surroundings)
    tables = {
        "encounters": encounters,
        "encounter_hot_spots": hot_spots,
        "adrift": adrift,
        "adrift_set_aside": set_aside,
    }
    return Findings(tables) | close_passes.findings(inputs, image, tracks, encounters)
