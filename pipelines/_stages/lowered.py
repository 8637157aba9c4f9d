"""A farm may seem to make a sea safer only because of where the rerouting puts its ships."""

import polars as pl

from data_contracts.notes import listed
from data_contracts.results import Notes
from pipelines._inputs.bundle import Inputs

# What falls, and whether planned structures can also lower it by being hit first.
_WORDS = {
    "collision": ("collisions", False),
    "anchorage_collision": ("collisions at anchor", False),
    "structural_failure": ("structural failures", False),
    "fire": ("fires", False),
    "powered_allision": ("powered allisions with existing structures", True),
    "drifting_allision": ("drifting allisions with existing structures", True),
    "powered_grounding": ("powered groundings", True),
    "drift_grounding": ("drift groundings", True),
}
# A smaller share is the rounding of the sums. A simulated figure must also fall by two standard errors.
_ROUNDING = 1e-5


def notes(inputs: Inputs, tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    """A `Notes` table for the scenarios that have the baseline's traffic and fewer of some accident."""
    baseline, *others = inputs.study.scenario
    fallen, rows = _fallen(inputs, tables), []
    for scenario in others:
        moves = scenario.reroute and inputs.plans[scenario.name].outlines
        if not moves or scenario.growth != baseline.growth or not {*baseline.service} <= {*scenario.service}:
            continue
        own = set(fallen.filter(scenario=scenario.name)["accident"])
        start = "By at least one method, it" if len(set(inputs.study.methods)) > 1 else "It"
        moved, sheltered = (
            [words for accident, (words, can) in _WORDS.items() if accident in own and can == kind]
            for kind in (False, True)
        )
        said = [f"{start} has fewer {listed(moved)} than the baseline only because traffic is moved."] * bool(
            moved
        )
        if sheltered:
            said.append(
                f"{start} has fewer {listed(sheltered)} because traffic is moved, or because a planned "
                "structure is hit first."
            )
        if said:
            text = f"{' '.join(said)} How it moves is our assumption, so do not count that as a benefit."
            rows.append((scenario.name, "noticed", text))
    return pl.DataFrame(rows, Notes.create_empty().schema, orient="row")


def _fallen(inputs: Inputs, tables: dict[str, pl.DataFrame]) -> pl.DataFrame:
    """The scenarios, methods and accidents below the baseline, without the hits on what is planned."""
    keys, structure = ["scenario", "method", "accident"], pl.col("structure_id")
    sums = (
        tables["frequencies"]
        .filter(structure.is_null() | structure.is_in(inputs.existing["structure_id"].to_list()))
        .group_by(keys)
        .agg(level=pl.sum("per_year"))
    )
    levels = (
        tables["totals"]
        .join(sums, on=keys, how="left")
        .with_columns(pl.col("level", "standard_error_per_year").fill_null(0))
    )
    had = pl.col("level").filter(pl.col("scenario") == inputs.study.scenario[0].name).sum().over(keys[1:])
    return levels.filter(had - pl.col("level") > _ROUNDING * had + 2 * pl.col("standard_error_per_year"))
