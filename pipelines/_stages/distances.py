"""Set the scenarios' distances beside the guidelines, and beside how ships pass the built farms."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from ais_ingest.days import StoredDays
from data_contracts import Note, TrafficImage
from data_contracts.distances import GuidelineDistances, PassingObserved
from pipelines._inputs.bundle import Inputs
from pipelines._stages.findings import Findings
from pipelines._stages.tracks import Tracks
from pipelines._study.guidelines import Guidelines
from route_fit.internal import BANDS_M, built_farms, farm_passages, of_passing_ships

# So many days of AIS are looked at, spread evenly over all.
_MOST_DAYS = 30
# Ships keep out of the safety zone here, unless more than this share, and this many passages, do not.
_NOTABLE_SHARE, _FEWEST_PASSAGES = 0.025, 3


def study_findings(
    inputs: Inputs, image: TrafficImage, store: Path | None, tables: dict[str, pl.DataFrame]
) -> Findings:
    """`image` is the traffic as it was observed, and `tables` are the scenarios' result tables."""
    compared = Findings({"guideline_distances": beside_guidelines(tables, inputs.study.guidelines)})
    return compared | (_at_built_farms(inputs, image, store) if store else Findings())


def beside_guidelines(tables: dict[str, pl.DataFrame], keys: Guidelines) -> pl.DataFrame:
    """A `GuidelineDistances` table."""
    subjects = {
        "route": tables["route_distances"].with_columns(
            other=pl.format("{}, heading {}", "route", "heading"), distance_m="corridor_m"
        ),
        "gap": tables["farm_gaps"]
        .filter(pl.col("standard_length_m").is_not_null())
        .with_columns(other="other_farm", distance_m="width_m"),
        "scheme": tables["scheme_distances"].with_columns(other="scheme"),
    }
    parts = [
        subjects[subject].select(
            "scenario",
            "farm",
            "other",
            "distance_m",
            subject=pl.lit(subject),
            guideline=pl.lit(name),
            guideline_m=metres,
            is_less=pl.col("distance_m") < metres,
            unverified=not keys.model_fields_set.issuperset(used.split()),
        )
        for subject, name, metres, used in _guidelines(keys)
        if len(subjects[subject])
    ]
    return GuidelineDistances.check(pl.concat([GuidelineDistances.create_empty(), *parts], how="diagonal"))


def _guidelines(keys: Guidelines) -> Iterator[tuple[str, str, pl.Expr, str]]:
    """What each is about, its name, its distance, and the keys that it rests on."""
    length_m, ships = pl.col("standard_length_m"), pl.col("ships_per_year")
    to_port_m, of_margin = (
        keys.pianc_turn_lengths * length_m + keys.pianc_zone_m,
        "pianc_turn_lengths pianc_starboard_m pianc_zone_m",
    )
    (few, more, most), (low, high) = keys.pianc_path_lengths, keys.pianc_path_ships
    path_m = length_m * pl.when(ships < low).then(few).when(ships <= high).then(more).otherwise(most)
    yield "route", "UK MGN 654, intolerable", pl.lit(keys.uk_intolerable_m), "uk_intolerable_m"
    yield "route", "UK MGN 654, broadly acceptable", pl.lit(keys.uk_acceptable_m), "uk_acceptable_m"
    yield (
        "route",
        "PIANC WG 161, margin",
        to_port_m + keys.pianc_starboard_m * (pl.col("side") == "starboard"),
        of_margin,
    )
    yield (
        "gap",
        "UK MGN 654, deviation",
        pl.col("length_m") * math.tan(math.radians(keys.uk_gap_deg)),
        "uk_gap_deg",
    )
    yield (
        "gap",
        "PIANC WG 161, path and margins",
        path_m + 2 * (to_port_m + keys.pianc_starboard_m),
        f"{of_margin} pianc_path_lengths pianc_path_ships",
    )
    yield "scheme", "Germany, BSH", pl.lit(keys.germany_scheme_m), "germany_scheme_m"
    yield (
        "scheme",
        "US NVIC 02-23",
        pl.when("off_its_end").then(keys.us_scheme_end_m).otherwise(keys.us_scheme_side_m),
        "us_scheme_side_m us_scheme_end_m",
    )


def _at_built_farms(inputs: Inputs, image: TrafficImage, store: Path) -> Findings:
    days, farms = image.daily_traffic["day"].unique().sort(), built_farms(inputs.existing, image.area)
    if farms.is_empty or days.is_empty():
        return Findings()
    days = days.gather_every(math.ceil(len(days) / _MOST_DAYS))
    project = image.off_route.filter("service")["mmsi"]
    tracks = Tracks(StoredDays(store, image.area), {*inputs.study.traffic.exclude_mmsi, *project})
    passages = of_passing_ships(pl.concat(farm_passages(tracks.on(day), farms, image.area) for day in days))
    if passages.is_empty():
        return Findings()
    counts = np.histogram(passages["distance_m"].to_numpy(), BANDS_M)[0]
    table = pl.DataFrame({"from_m": BANDS_M[:-1], "to_m": BANDS_M[1:], "passages": counts}).with_columns(
        share=counts / len(passages), days=len(days)
    )
    notes = []
    if counts[0] >= max(_FEWEST_PASSAGES, _NOTABLE_SHARE * len(passages)):
        text = (
            f"Of {len(passages):,} passages at speed within 4 nm of the existing farms, {counts[0]:,} came "
            "within 500 m or sailed through. Rerouting assumes that almost none do. Check that those farms "
            "stood when the AIS was recorded; if so, ships here keep less clear than is assumed."
        )
        notes.append(Note("noticed", text))
    return Findings({"passing_observed": PassingObserved.check(table)}, tuple(notes))
