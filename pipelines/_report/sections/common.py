"""Columns and cautions that several sections share."""

import polars as pl

from data_contracts.decision import NO_MITIGATION, VERDICTS
from pipelines._numbers import percent
from pipelines._report.document import SHARE, VERDICT, Column
from pipelines._report.facts import Facts, worded

SCENARIO = Column("Scenario", "scenario")
METHOD = Column("Method", "method")
ACCIDENT = Column("Accident", worded("accident"))
MEASURES = Column("Measures", "mitigation")
FINDING = Column("Verdict", pl.col("verdict").replace(VERDICTS), VERDICT)
ESTIMATED = Column("On estimated tonnage", "estimated_share", SHARE)
UNMITIGATED = pl.col("mitigation") == NO_MITIGATION


def caveats(rows: pl.DataFrame) -> str:
    """What the figures in these rows rest on that is estimated or unverified."""
    shares = rows["estimated_share"].to_numpy()
    low, high = (percent(round(share, 2)) for share in (shares.min(initial=1), shares.max(initial=0)))
    text = ""
    if shares.any():
        text = f"Estimated tonnage is behind {high if low == high else f'{low} to {high}'} of each figure. "
    listed = rows["unverified"].drop_nulls().unique().str.split(", ")
    if names := sorted({name for each in listed.to_list() for name in each}):
        text += f"Defaults that no publication confirms: {', '.join(names)}."
    return text.strip()


def by_lead(facts: Facts) -> str:
    """Says which method a figure shows, where the study has several."""
    return f", by {facts.lead}" if len(facts.methods) > 1 else ""


def of_subjects(facts: Facts, name: str) -> pl.DataFrame | None:
    """A result table in the study's order, with the baseline only where it has rows that are not zero."""
    rows = facts.table(name)
    if rows is None:
        return None
    baseline = facts.scenarios[0]
    if baseline not in facts.subjects and facts.outcome.structures.filter(scenario=baseline).is_empty():
        rows = rows.filter(pl.col("scenario") != baseline)
    return facts.in_order(rows) if len(rows) else None
