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
        # RAMA's mix leaves out fishing and pleasure boats on purpose.
        if isinstance(inputs.study.consequences.cargo_mix, str):
            yield Note(
                "assumed", "The cargoes are those that RAMA 2006 counted off Belgium in 2003 and 2004."
            )
        elif empty := [name for name in types if not {name, COARSE_TYPE_OF[name]} & carrying]:
            yield Note(
                "assumed",
                "The cargo mix has no line for these ship types, so they spill no cargo: "
                f"{', '.join(empty)}.",
            )
    if "prices" not in inputs.decision.stakes.asked and (
        inputs.decision.eur_per_year or any("cost" in each.figure for each in inputs.study.criterion)
    ):
        yield Note(
            "assumed",
            "Costs are of damaged steel and structures only, so they are far too low to judge by. Set "
            "cleanup_eur_per_t, lost_production_eur and life_eur in [parameters.consequences].",
        )
    if (rates := inputs.decision.stakes.fatality_rates) is not None:
        yield from _without_rates(rates, results["frequencies"])


def _without_rates(rates: pl.DataFrame, frequencies: pl.DataFrame) -> Iterator[Note]:
    """A ship type with no row would pass for one on which nobody dies."""
    given, missing = set(rates["accident", "ship_type"].rows()), set()
    for accident, name in (
        frequencies.filter(pl.col("accident").is_in(rates["accident"].implode()))["accident", "ship_type"]
        .unique()
        .rows()
    ):
        if not {(accident, each) for each in (name, COARSE_TYPE_OF[name], None)} & given:
            missing.add(name)
    if missing:
        yield Note(
            "assumed",
            f"The fatality rates lack a line for some accidents of these ship types, so their deaths are "
            f"left out: {', '.join(sorted(missing))}. A line with no ship_type holds for all.",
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
