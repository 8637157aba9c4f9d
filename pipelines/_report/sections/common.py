"""Columns and cautions that several sections share."""

import polars as pl

from data_contracts.decision import NO_MITIGATION, VERDICTS
from data_contracts.notes import counted
from pipelines._report.comparison import in_words
from pipelines._report.document import LACKING, SHARE, VERDICT, Column
from pipelines._report.facts import Facts, worded
from pipelines._report.numbers import percent

SCENARIO = Column("Scenario", "scenario")
METHOD = Column("Method", "method")
ACCIDENT = Column("Accident", worded("accident"))
MEASURES = Column("Measures", "mitigation")
FINDING = Column("Verdict", pl.col("verdict").replace(VERDICTS), VERDICT)
GROUNDS = (
    Column("On estimated tonnage", "estimated_share", SHARE),
    Column("Unverified defaults", "unverified"),
)
MMSI = Column("MMSI", pl.col("mmsi").cast(pl.String).str.zfill(9))
# Who makes a row of the allisions.
SHIPS_OF = ["Passing ships", "Craft let in", "Project vessels"]
WHO = pl.col("situation").replace_strict({"let_in": SHIPS_OF[1], "project": SHIPS_OF[2]}, default=SHIPS_OF[0])
LACKS = Column(LACKING, "lacks")
UNMITIGATED = pl.col("mitigation") == NO_MITIGATION


def caveats(rows: pl.DataFrame) -> str:
    """What the figures in these rows rest on that is estimated or unverified."""
    grounds = []
    if most := float(rows["estimated_share"].to_numpy().max(initial=0)):
        grounds.append(f"on estimated tonnage, for up to {percent(round(most, 6))} of a figure")
    listed = rows["unverified"].drop_nulls().unique().str.split(", ")
    if names := {name for each in listed.to_list() for name in each}:
        grounds.append(f"on {counted(len(names), 'unverified default')} († under Method)")
    return f"This rests {', and '.join(grounds)}." if grounds else ""


def with_lacks(facts: Facts, rows: pl.DataFrame, figure: str | None = None) -> pl.DataFrame:
    """Rows by scenario and method, with the accidents that a figure `lacks`: the given one, or the row's."""
    keys = ["scenario", "method", *["figure"] * (figure is None)]
    cases = rows.select(keys).unique()
    lacking = (facts.comparison.lacks(case[0], case[1], figure or case[2]) for case in cases.rows())
    texts = [", ".join(in_words(name).lower() for name in names) or None for names in lacking]
    return rows.join(
        cases.with_columns(lacks=pl.Series(texts, dtype=pl.String)), on=keys, maintain_order="left"
    )


def targets(facts: Facts) -> str:
    """Which structures the allisions of `Facts.hits` are with."""
    plans = {bool(facts.comparison.planned(scenario)) for scenario in facts.subjects}
    if len(plans) > 1:
        return "the planned structures, or the existing where a scenario plans none"
    return f"the {'planned' if plans.pop() else 'existing'} structures"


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
