"""What an analyst should know before relying on consequences and intervals."""

from collections.abc import Iterator

import polars as pl

from data_contracts import Note
from data_contracts.ships import COARSE_TYPE_OF
from pipelines._inputs.bundle import Inputs


def decision_notes(inputs: Inputs, results: dict[str, pl.DataFrame]) -> Iterator[Note]:
    """Notes on a study's result tables."""
    sampling = results["intervals"].filter(source="sampling")
    if len(sampling) and sampling["low"].is_null().all():
        yield Note("noticed", sampling["basis"][0])
    if len(energy := results["energy"]):
        if share := float((energy["per_year"] * energy["estimated_share"]).sum()) / float(
            energy["per_year"].sum()
        ):
            yield Note(
                "assumed",
                f"Tonnage is estimated from length for {share:.0%} of the allisions, and displacement for "
                "all. Energies, spills and costs rest on them. A ship register gives real tonnages.",
            )
        yield from _structure_defaults(inputs)
    yield from _off_the_map(results["weighted_risk"])
    yield from _ranges_without_effect(inputs, results["parameter_ranking"])
    if (mix := inputs.decision.stakes.cargo_mix) is not None:
        types, carrying = results["frequencies"]["ship_type"].unique().sort(), set(mix["ship_type"])
        if empty := [name for name in types if not {name, COARSE_TYPE_OF[name]} & carrying]:
            yield Note(
                "assumed",
                "The cargo mix has no line for these ship types, so they spill no cargo: "
                f"{', '.join(empty)}.",
            )


def _structure_defaults(inputs: Inputs) -> Iterator[Note]:
    parameters = inputs.decision.stakes.parameters
    defaults = {
        "structure_oil_t": f"spills {parameters.structure_oil_t:g} t of oil (inferred from DNV 2021)",
        "structure_eur": f"costs {parameters.structure_eur:,.0f} EUR (the price of a mooring dolphin)",
    }
    overridden = {about.name for about in parameters.describe() if about.overridden}
    if left := {name: text for name, text in defaults.items() if name not in overridden}:
        yield Note(
            "assumed",
            f"A structure that is hit {' and '.join(left.values())}. Set {' and '.join(left)} in "
            "[parameters.consequences].",
        )


def _off_the_map(weighted: pl.DataFrame) -> Iterator[Note]:
    most = weighted.group_by("accident").agg(pl.max("off_map_share")).sort("accident")
    if shares := [f"{share:.0%} of {accident}" for accident, share in most.rows() if share >= 0.01]:
        yield Note(
            "noticed",
            f"The weighted risk leaves out accidents beyond the sensitivity map: up to {', '.join(shares)}. "
            "Widen bbox to score them.",
        )


def _ranges_without_effect(inputs: Inputs, ranking: pl.DataFrame) -> Iterator[Note]:
    given = [
        f"{section}.{name}" for section, ranges in inputs.study.uncertainty.ranges.items() for name in ranges
    ]
    if idle := [name for name in given if name not in ranking["parameter"]]:
        yield Note("noticed", f"These ranges move no headline figure of this study: {', '.join(idle)}.")
