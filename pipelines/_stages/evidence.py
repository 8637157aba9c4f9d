"""Set what really happened beside the models: what the tracks show, and the accident record."""

from dataclasses import asdict

import polars as pl

from data_contracts import TrafficImage
from data_contracts.evidence import Breakdowns
from pipelines._inputs.bundle import Inputs
from pipelines._inputs.coast import land_of
from pipelines._stages import close_passes, history
from pipelines._stages.findings import Findings
from pipelines._stages.tracks import Observed
from risk_core.evidence import Record, assumed_drift
from route_fit.events import SHORTEST_S, Surroundings, encounters_of, hours_watched, spells_adrift


def study_findings(
    inputs: Inputs, image: TrafficImage, totals: pl.DataFrame, observed: Observed | None
) -> Findings:
    """`image` is the traffic as it was observed, and `totals` the study's table of that name."""
    found = _from_tracks(inputs, image, observed) if observed else Findings()
    if inputs.study.history and inputs.record:
        found |= history.findings(inputs, inputs.study.history, inputs.record, totals)
    return found


def _from_tracks(inputs: Inputs, image: TrafficImage, observed: Observed) -> Findings:
    area, found, vessels = image.area, observed.sightings, observed.vessels
    surroundings = Surroundings(area, land_of(inputs.environment.land, area), inputs.existing, found.rests)
    encounters, hot_spots = encounters_of(found.approaches, vessels, surroundings)
    adrift, set_aside = spells_adrift(found.drifts, vessels, surroundings)
    tables = {
        "encounters": encounters,
        "encounter_hot_spots": hot_spots,
        "adrift": adrift,
        "adrift_set_aside": set_aside,
        "breakdowns": _breakdowns(inputs, image, adrift, hours_watched(found.hours, vessels)),
    }
    return Findings(tables) | close_passes.findings(inputs, image, observed.tracks, encounters)


def _breakdowns(
    inputs: Inputs, image: TrafficImage, adrift: pl.DataFrame, hours: pl.DataFrame
) -> pl.DataFrame:
    """Where no ship's drifting could have been seen, the tracks have no rate, and not one of zero."""
    study, watched = inputs.study, float(hours["hours"].sum())
    seen = adrift.select(
        source=pl.lit("tracks"),
        median_duration_h=pl.median("duration_h"),
        drift_speed_kn=pl.mean("drift_speed_kn"),
    ).row(0, named=True)
    if watched:
        record = Record(len(adrift), watched, study.uncertainty.level)
        low, high = record.interval
        seen |= {"spells": record.count, "per_hour": record.rate, "low_per_hour": low, "high_per_hour": high}
    rows = [seen]
    for method in dict.fromkeys(study.methods):
        assumed = assumed_drift(
            study.parameters.of(method), image, inputs.environment, hours, SHORTEST_S / 3600
        )
        rows.append(
            asdict(assumed) | {"source": method, "spells": assumed.per_hour * watched if watched else None}
        )
    table = pl.DataFrame(rows, Breakdowns.create_empty().schema).with_columns(ship_hours=watched)
    return Breakdowns.check(table.with_columns(pl.col(pl.Float64).round_sig_figs(6)))
