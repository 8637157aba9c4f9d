"""The answer: what each scenario adds, and whether that is acceptable."""

import re
from collections.abc import Iterable, Iterator
from importlib.metadata import version

import polars as pl

from data_contracts.decision import NO_MITIGATION, VERDICTS
from pipelines._report.comparison import SOURCES, Result
from pipelines._report.document import ASSESSED, CHANGE, YEARS, Block, Column, Custom, Heading, Table, Text
from pipelines._report.facts import Facts
from pipelines._report.grounds import Grounds, against_the_record
from pipelines._report.key_notes import key_notes
from pipelines._report.numbers import NOT_ASSESSED, NOTHING
from pipelines._report.sections.common import LACKS, METHOD, SCENARIO, UNMITIGATED, caveats, with_lacks

# Columns of a card under one title, each with its cells by method.
_Group = tuple[str, dict[str, list[str]]]


def blocks(facts: Facts) -> Iterator[Block]:
    notes = key_notes(facts.outcome.notes, facts.subjects)
    for scenario in facts.subjects:
        yield Custom("card.html", _card(facts, scenario, notes.filter(scenario=scenario)["text"].to_list()))
    yield Text(against_the_record(facts.comparison), lead="Accident record")
    if shared := notes.filter(pl.col("scenario").is_null())["text"].to_list():
        yield Heading("What else the result rests on")
        yield Custom("notes.html", {"notes": shared})
    yield Text(" ".join(_reading_aids(facts)), aside=True)
    yield _table(facts)


def _card(facts: Facts, scenario: str, noticed: list[str]) -> dict[str, object]:
    decisions, verdicts = facts.table("decisions"), facts.table("verdicts")
    found = [] if decisions is None else decisions.filter(scenario=scenario).rows(named=True)
    grounds = Grounds(facts.comparison, scenario)
    groups, rows = list(_groups(facts, grounds)), []
    for index, method in enumerate(facts.methods):
        own: Iterable[str] = (
            []
            if verdicts is None
            else verdicts.filter(UNMITIGATED, scenario=scenario, method=method)["verdict"]
        )
        cells = [column[index] for _, columns in groups for column in columns.values()]
        rows.append((method, max(own, key=list(VERDICTS).index, default=None), cells))
    return {
        "scenario": scenario,
        "conflicts": grounds.conflicts,
        "headline": grounds.headline,
        "detours": "" if scenario == facts.scenarios[0] else _detours(facts, scenario),
        "judged": grounds.judged,
        "sentences": grounds.sentences,
        "groups": [(title, list(columns)) for title, columns in groups],
        "rows": rows,
        "noticed": _once_each([text for text in noticed if text not in grounds.conflicts]),
        "decision": next((each for each in found if each["mitigation"] == NO_MITIGATION), None),
        "mitigated": [each for each in found if each["mitigation"] != NO_MITIGATION],
    }


def _once_each(notes: list[str]) -> list[str]:
    """Advice that several of the notes give stands only in the last."""
    split = [re.split(r"(?<=\.) ", note) for note in notes]
    last = {sentence: index for index, sentences in enumerate(split) for sentence in sentences}
    kept = (" ".join(each for each in own if last[each] == index) for index, own in enumerate(split))
    return list(filter(None, kept))


def _groups(facts: Facts, grounds: Grounds) -> Iterator[_Group]:
    """The figure that was judged stands first, next to the verdict."""
    comparison, scenario = facts.comparison, grounds.scenario

    def results(figure: str) -> list[Result]:
        return [comparison.result(scenario, method, figure) for method in facts.methods]

    def levels(figure: str, *, with_intervals: bool = False) -> dict[str, list[str]]:
        own = results(figure)
        columns = {
            "Per year": [each.frequency_text for each in own],
            "Return period, years": [each.period_text for each in own],
        }
        for source in SOURCES if with_intervals else ():
            if any(spans := [each.intervals.get(source) for each in own]):
                columns[f"{comparison.level} by {source}"] = [
                    span.years if span else NOTHING for span in spans
                ]
        return columns

    if grounds.judges_all_structures:
        yield "Hits on all structures", levels("allisions", with_intervals=True)
        yield "On the planned alone", levels("planned_allisions")
    elif comparison.planned(scenario) or comparison.existing(scenario):
        kind = "planned" if comparison.planned(scenario) else "existing"
        yield f"Hits on the {kind} structures", levels(comparison.hit_figure(scenario), with_intervals=True)
    if scenario == facts.scenarios[0]:
        yield "All accidents in the area", levels("all_accidents")
        return
    added = [each.change_text or NOT_ASSESSED for each in results("other_accidents")]
    yield _moving(facts, scenario), {"Other accidents, change per year": added}
    every = results("all_accidents")
    columns = {"Per year": [each.frequency_text for each in every]}
    yield "All accidents in the area", columns | {"Change per year": [each.change_text for each in every]}


def _moving(facts: Facts, scenario: str) -> str:
    """Growth and added ships change the other accidents too, and the heading must not blame the detours."""
    baseline, own = (facts.outcome.inputs.study.scenario[index] for index in (0, facts.number(scenario) - 1))
    is_same = (own.growth, own.service) == (baseline.growth, baseline.service)
    return "By moving traffic" if is_same else "By moved and added traffic"


def _detours(facts: Facts, scenario: str) -> str:
    if (detours := facts.table("detours")) is None or (own := detours.filter(scenario=scenario)).is_empty():
        return "No route needs a detour."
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
        if baseline not in facts.subjects and (headline := Grounds(comparison, baseline).headline):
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
    yield f"Data quality lists all that the run noticed and assumed ({len(facts.outcome.notes)})."


def about(facts: Facts) -> Table:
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
        with_lacks(facts, pl.DataFrame(rows, schema, orient="row"), "all_accidents"),
        [
            SCENARIO,
            METHOD,
            Column("Hits on planned structures, per year", "hits", ASSESSED),
            Column("Their return period, years", pl.when(hits_a_year > 0).then(1 / hits_a_year), YEARS),
            Column("Change in other accidents, per year", "other", CHANGE),
            Column("All accidents, per year", "all", ASSESSED),
            Column("Change in all accidents, per year", "change", CHANGE),
            LACKS,
        ],
        limit=0,
    )
