"""What helps: the allisions under each set of measures, as in Table 10 of DNV 2021."""

from collections.abc import Iterator

import polars as pl

from data_contracts.decision import NO_MITIGATION, VERDICTS
from data_contracts.notes import listed
from pipelines._report import charts
from pipelines._report.comparison import in_words
from pipelines._report.document import FREQUENCY, NUMBER, YEARS, Block, Column, Figure, Table
from pipelines._report.facts import Facts
from pipelines._report.sections.cases import cost_scope
from pipelines._report.sections.common import (
    FINDING,
    MEASURES,
    METHOD,
    SCENARIO,
    UNMITIGATED,
    by_lead,
    caveats,
)
from risk_core.internal import ALLISIONS

_PANELS = 2


def blocks(facts: Facts) -> Iterator[Block]:
    rows = facts.table("mitigation")
    if rows is None or rows.filter(~UNMITIGATED).is_empty():
        return
    rows = facts.in_order(rows.filter(pl.col("scenario").is_in(facts.subjects)))
    if not rows["allisions_per_year"].sum():
        return
    sets = rows.filter(~UNMITIGATED).unique("mitigation", keep="first", maintain_order=True)
    yield Table("Measures", "The sets of measures", sets, [MEASURES, Column("What they are", "measures")])
    yield from _charts(facts, rows.filter(method=facts.lead))
    columns = [
        SCENARIO,
        METHOD,
        MEASURES,
        Column("Powered, per year", "powered_per_year", FREQUENCY),
        Column("Drifting, per year", "drifting_per_year", FREQUENCY),
        Column("Both, per year", "allisions_per_year", FREQUENCY),
        Column("Return period, years", "return_period_years", YEARS),
        *[Column("Tugs, factor", "tug_effectiveness", NUMBER)]
        * rows["tug_effectiveness"].is_not_null().any(),
        Column("Oil, t per year", "oil_t_per_year", NUMBER),
    ]
    keys = ["scenario", "method", "mitigation"]
    if len(facts.outcome.inputs.existing) and (figures := facts.table("figures")) is not None:
        planned = figures.filter(pl.col("value") > 0, figure="planned_allisions").select(*keys, "value")
        rows = rows.join(planned, on=keys, how="left", maintain_order="left")
        columns.append(Column("Planned alone, years", 1 / pl.col("value"), YEARS))
    note = caveats(rows)
    if (verdicts := facts.table("verdicts")) is not None:
        worst = verdicts.group_by(keys).agg(
            pl.col("verdict").cast(pl.Enum(list(VERDICTS))).max().cast(pl.String)
        )
        rows = rows.join(worst, on=keys, how="left", maintain_order="left")
        columns.append(FINDING)
        if verdicts["criterion"].n_unique() > 1:
            note = f"{_what_decides(verdicts.join(rows, on=keys, how='semi'))} {note}"
    yield Table(
        "Mitigation",
        "Allisions with all structures, without and with measures",
        rows,
        columns,
        note,
        groups=2,
    )
    yield from _cost_benefit(facts)


def _what_decides(verdicts: pl.DataFrame) -> str:
    text = "The verdict is the worst of all the criteria."
    if unmet := sorted(set(verdicts.filter(verdict="not_met")["criterion"])):
        text += f" Where it is not met, that is for {listed([f'“{name}”' for name in unmet])}."
    return text


def _cost_benefit(facts: Facts) -> Iterator[Table]:
    if (rows := facts.table("cost_benefit")) is None:
        return
    columns = [
        SCENARIO,
        METHOD,
        MEASURES,
        Column("Cost, EUR per year", "cost_eur_per_year", NUMBER),
        Column("Damage prevented, EUR per year", "benefit_eur_per_year", NUMBER),
        Column("Benefit over cost", "benefit_over_cost", NUMBER),
    ]
    rows = facts.in_order(rows.filter(pl.col("scenario").is_in(facts.subjects)))
    note = f"Above 1, a set pays for itself. {cost_scope(facts)}"
    yield Table("Cost and benefit", "What the measures cost and prevent", rows, columns, note, groups=2)


def _charts(facts: Facts, rows: pl.DataFrame) -> Iterator[Figure]:
    panels = [
        charts.Bars(
            own["scenario"][0],
            own["mitigation"].replace(NO_MITIGATION, "No measures").to_list(),
            own["powered_per_year", "drifting_per_year"].to_numpy(),
        )
        for own in rows.partition_by("scenario")
    ]
    longest = float(rows["allisions_per_year"].to_numpy().max())
    for start in range(0, len(panels), _PANELS):
        yield Figure(
            f"mitigation-{start // _PANELS + 1}",
            f"Allisions a year with all structures, under each set of measures{by_lead(facts)}",
            charts.bars(
                panels[start : start + _PANELS], [in_words(name) for name in ALLISIONS], longest=longest
            ),
        )
