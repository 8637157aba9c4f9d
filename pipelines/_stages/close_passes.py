"""Check the image's collision exposure against its own tracks, shifted in time."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import cast

import numpy as np
import polars as pl

from data_contracts import Note, TrafficImage
from data_contracts.evidence import ClosePasses
from data_contracts.units import NAUTICAL_MILE_M, YEAR_DAYS
from pipelines._inputs.bundle import Inputs
from pipelines._stages.findings import Findings
from pipelines._stages.tracks import Tracks, in_order
from risk_core import Environment, MarcsParameters, assess
from route_fit.events import ALL, SITUATIONS, shifted_passes

# The tracks of so many days are shifted, or of fewer if they have more positions than this.
_MOST_DAYS, _MOST_POINTS = 14, 500_000
# On a year of data any difference is beyond chance, so one must also be this large to matter. Below a few
# passes, none does.
_NOTABLE_RATIO, _FEWEST_PASSES = 1.25, 5


def findings(inputs: Inputs, image: TrafficImage, tracks: Tracks, encounters: pl.DataFrame) -> Findings:
    """The table `close_passes`, and a note if the model and the tracks part."""
    # MARCS's interaction distance is the width of a band, half of which lies to each side of a ship.
    marcs = cast(MarcsParameters, inputs.study.parameters.of("marcs"))
    within_m = min(marcs.interaction_nm / 2, 1) * NAUTICAL_MILE_M
    daily = (
        image.daily_traffic.group_by("day")
        .agg(pl.max("hours"), pl.col("ship_hours").sort().sum())
        .sort("day")
    )
    days, points = _sample(tracks, daily["day"].to_list())
    sampled = daily.filter(pl.col("day").is_in(days))
    shifted = shifted_passes(
        points,
        image.area,
        3600 * float(sampled["hours"].sum()),
        within_m=within_m,
        seed=inputs.study.uncertainty.seed,
    )
    modelled = _modelled(image, inputs.environment, marcs, within_m)
    sailed = encounters.filter("passed", pl.col("distance_m") < within_m)
    of_each = [sailed if name == ALL else sailed.filter(situation=name) for name in shifted["situation"]]
    to_whole = _pairs(daily) / _pairs(sampled) if _pairs(sampled) else 1.0
    table = shifted.with_columns(
        within_m=within_m,
        sailed=pl.Series([len(rows) for rows in of_each]),
        sailed_passing=pl.Series([len(rows.filter(kind="passing")) for rows in of_each]),
        shifted=pl.col("passes") * to_whole,
        shifted_low=pl.col("low") * to_whole,
        shifted_high=pl.col("high") * to_whole,
        modelled=pl.col("situation").replace_strict(modelled, return_dtype=pl.Float64),
        sampled_days=len(days),
    )
    table = table.with_columns(pl.col(pl.Float64).round_sig_figs(6)).with_columns(differs=_differs())
    return Findings({"close_passes": ClosePasses.check(table)}, tuple(_warnings(table)))


def _sample(tracks: Tracks, days: list[date]) -> tuple[list[date], pl.DataFrame]:
    """Days in a seeded random order, so that no weekday or season is favoured, until there are enough."""
    chosen: dict[date, pl.DataFrame] = {}
    for index in np.random.default_rng(0).permutation(len(days))[:_MOST_DAYS]:
        if sum(map(len, chosen.values())) < _MOST_POINTS:
            chosen[days[index]] = tracks.on(days[index])
    return sorted(chosen), in_order([chosen[day] for day in sorted(chosen)])


def _pairs(daily: pl.DataFrame) -> float:
    """What the shifted passes of some days go with: their time, and the square of their mean traffic."""
    return float(daily["ship_hours"].sum()) ** 2 / float(daily["hours"].sum())


def _modelled(
    image: TrafficImage, environment: Environment, marcs: MarcsParameters, within_m: float
) -> dict[str, float]:
    """The encounters of `marcs` among the observed ships in the observed time, by situation.

    They are its collisions if every encounter were one. An image with a `scale` has that squared as many.
    """
    certain = ("collision_good_visibility", "collision_poor_visibility", "vts_factor", "pilot_factor")
    parameters = marcs.model_copy(
        update=dict.fromkeys(certain, 1.0)
        | {"rogue_share": 0.0, "interaction_nm": 2 * within_m / NAUTICAL_MILE_M}
    )
    # The tracks have each ship once, so here none may meet the others that it stands for.
    alike = pl.col("mean_ships") * (image.scale / pl.col("scale"))
    image = replace(
        image,
        off_route=image.off_route.with_columns(alike, scale=1.0),
        link_ships=image.link_ships.with_columns(scale=1.0),
    )
    rows = assess("marcs", image, None, environment, parameters, accidents="collision").frequencies
    observed = image.observed_days / YEAR_DAYS / image.scale**2
    # Traffic with no known course meets at every angle, and so nearly always crosses.
    rows = rows.with_columns(pl.col("situation").replace_strict(SITUATIONS, SITUATIONS, default="crossing"))
    counts = {name: observed * float(rows.filter(situation=name)["per_year"].sum()) for name in SITUATIONS}
    return counts | {ALL: sum(counts.values())}


def _differs() -> pl.Expr:
    larger, smaller = pl.max_horizontal("modelled", "shifted"), pl.min_horizontal("modelled", "shifted")
    is_beyond_chance = ~pl.col("modelled").is_between("shifted_low", "shifted_high")
    return is_beyond_chance & (larger > _NOTABLE_RATIO * smaller) & (larger >= _FEWEST_PASSES)


def _warnings(table: pl.DataFrame) -> Iterator[Note]:
    """Only the total is warned of, since real courses scatter across the limits between the situations."""
    whole = table.row(by_predicate=pl.col("situation") == ALL, named=True)
    if not whole["differs"]:
        return
    is_high = whole["modelled"] > whole["shifted"]
    excess = (pl.col("modelled") - pl.col("shifted")) * (1 if is_high else -1)
    most = table.filter(pl.col("situation") != ALL).sort(excess)["situation"][-1].replace("_", "-")
    text = (
        f"In the observed time, marcs finds {whole['modelled']:,.0f} passes within {whole['within_m']:.0f} "
        f"m in the image, but the tracks give {whole['shifted']:,.0f} ({whole['shifted_low']:,.0f} to "
        f"{whole['shifted_high']:,.0f}) once they are shifted in time. Most of the difference is {most}. "
        f"Collision frequencies by marcs are likely to be too {'high' if is_high else 'low'} by that ratio, "
        "and those of other methods may be."
    )
    yield Note("noticed", text)
