"""The answer: what each scenario adds, and whether that is acceptable."""

from collections.abc import Iterator
from importlib.metadata import version

import polars as pl

from data_contracts.decision import NO_MITIGATION, VERDICTS
from pipelines._report.comparison import SOURCES
from pipelines._report.document import ASSESSED, CHANGE, YEARS, Block, Column, Custom, Table, Text
from pipelines._report.facts import Facts
from pipelines._report.sections.common import METHOD, SCENARIO, UNMITIGATED, caveats


def blocks(facts: Facts) -> Iterator[Block]:
    for scenario in facts.subjects:
        yield Custom("card.html", _card(facts, scenario))
    yield Text(" ".join(_reading_aids(facts)), aside=True)
    yield _about(facts)
    yield _table(facts)


def _card(facts: Facts, scenario: str) -> dict[str, object]:
    comparison, is_baseline = facts.comparison, scenario == facts.scenarios[0]
    decisions, verdicts = facts.table("decisions"), facts.table("verdicts")
    found = [] if decisions is None else decisions.filter(scenario=scenario).rows(named=True)
    rows = []
    for method in facts.methods:
        own = (
            []
            if verdicts is None
            else verdicts.filter(UNMITIGATED, scenario=scenario, method=method)["verdict"].to_list()
        )
        rows.append(
            {
                "method": method,
                "hits": comparison.result(scenario, method, facts.comparison.hit_figure(scenario)),
                "other": comparison.result(scenario, method, "other_accidents"),
                "all": comparison.result(scenario, method, "all_accidents"),
                "verdict": max(own, key=list(VERDICTS).index, default=None),
            }
        )
    return {
        "scenario": scenario,
        "headline": comparison.headline(scenario),
        "hit": "planned" if comparison.planned(scenario) else "existing",
        "has_structures": len(facts.outcome.structures.filter(scenario=scenario)) > 0,
        "moving": None if is_baseline else _moving(facts, scenario),
        "detours": "" if is_baseline else _detours(facts, scenario),
        "rows": rows,
        "noticed": facts.outcome.notes.filter(scenario=scenario, kind="noticed")["text"].to_list(),
        "sources": [name for name in SOURCES if _has_interval(facts, scenario, name)],
        "decision": next((each for each in found if each["mitigation"] == NO_MITIGATION), None),
        "mitigated": [each for each in found if each["mitigation"] != NO_MITIGATION],
    }


def _has_interval(facts: Facts, scenario: str, source: str) -> bool:
    results = (
        facts.comparison.result(scenario, method, facts.comparison.hit_figure(scenario))
        for method in facts.methods
    )
    return any(source in result.intervals for result in results)


def _moving(facts: Facts, scenario: str) -> str:
    """Growth and added ships change the other accidents too, and the heading must not blame the detours."""
    baseline, own = (facts.outcome.inputs.study.scenario[index] for index in (0, facts.number(scenario) - 1))
    is_same = (own.growth, own.service) == (baseline.growth, baseline.service)
    return "By moving traffic" if is_same else "By moved and added traffic"


def _detours(facts: Facts, scenario: str) -> str:
    if (detours := facts.table("detours")) is None or (own := detours.filter(scenario=scenario)).is_empty():
        return "No route is moved."
    ships, miles = own["ships_per_year"].sum(), own["extra_nm_per_year"].sum()
    return (
        f"{ships:,.0f} ships a year go round, and sail {abs(miles):,.0f} nm "
        f"{'less' if miles < 0 else 'more'} in all."
    )


def _reading_aids(facts: Facts) -> Iterator[str]:
    comparison, baseline = facts.comparison, facts.scenarios[0]
    if len(facts.scenarios) > 1:
        yield (
            f"Changes are from the baseline, “{baseline}”. Other accidents are all but the hits on planned "
            "structures."
        )
        if baseline not in facts.subjects and (headline := comparison.headline(baseline)):
            sentence = "".join(headline)
            yield f"In the baseline, {sentence[0].lower()}{sentence[1:]}"
    if comparison.level:
        yield (
            f"The {comparison.level} intervals are for the sample of traffic and for the ranges of the "
            "parameters, each on its own. Neither covers the choice of method."
        )
    yield from comparison.footnotes
    if facts.table("verdicts") is None:
        yield "The study sets no acceptance criteria, so there is no verdict."
    if (figures := facts.table("figures")) is not None:
        yield caveats(figures.filter(UNMITIGATED, figure="all_accidents"))
    if assumed := len(facts.outcome.notes.filter(kind="assumed")):
        yield f"Data quality lists what the run assumed ({assumed})."


def _about(facts: Facts) -> Table:
    """A workbook travels without its page."""
    study = facts.outcome.inputs.study
    about = {
        "Study": study.name,
        "Description": study.description,
        "Area (west, south, east, north)": str(facts.outcome.image.area),
        "Baseline": facts.scenarios[0],
        "Made by": f"searoom {version('searoom')}",
        "Blank frequency": "Not assessed, which is not zero.",
    }
    rows = pl.DataFrame({"item": list(about), "value": list(about.values())})
    return Table("Study", "The study", rows, [Column("Item", "item"), Column("Value", "value")], limit=0)


def _table(facts: Facts) -> Table:
    rows = []
    for scenario in facts.scenarios:
        for method in facts.methods:
            hits, other, every = (
                facts.comparison.result(scenario, method, figure)
                for figure in ("planned_allisions", "other_accidents", "all_accidents")
            )
            changes = (None if each.per_year is None else each.change or 0.0 for each in (other, every))
            rows.append((scenario, method, hits.per_year, every.per_year, *changes))
    schema = {"scenario": pl.String, "method": pl.String} | dict.fromkeys(
        ("hits", "all", "other", "change"), pl.Float64
    )
    hits_a_year = pl.col("hits")
    return Table(
        "Result",
        "What each scenario adds",
        pl.DataFrame(rows, schema, orient="row"),
        [
            SCENARIO,
            METHOD,
            Column("Hits on planned structures, per year", "hits", ASSESSED),
            Column("Their return period, years", pl.when(hits_a_year > 0).then(1 / hits_a_year), YEARS),
            Column("Change in other accidents, per year", "other", CHANGE),
            Column("All accidents, per year", "all", ASSESSED),
            Column("Change in all accidents, per year", "change", CHANGE),
        ],
        limit=0,
    )
