"""A run's results, on the terminal."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from data_contracts.decision import NO_MITIGATION, Decisions
from pipelines._cli.terminal import as_text, new_table, print_table, say, show_notes
from pipelines._folder import RESULTS
from pipelines._report.comparison import SOURCES, Comparison, Row
from pipelines._report.numbers import frequency
from pipelines._run.result import RunResult

_SUMMARISED = ("totals", "frequencies", "structures", "intervals", "decisions")


def show_result(result: RunResult, *, all_notes: bool = False) -> None:
    """Print a run's notes, its comparison, where its report is, and what has changed since the last run."""
    show_notes(result.notes.rows())
    say(f"\n{result.name}", "bold")
    say(f"{result.description}\n".lstrip())
    show_comparison(result.folder / RESULTS)
    say(f"\nReport: {result.report}")
    for line in result.news:
        say(f"Since the last run: {line}")


def show_comparison(results: Path) -> None:
    """Print the scenarios one under another with the methods side by side, and then the findings."""
    files = {name: results / f"{name}.parquet" for name in _SUMMARISED}
    tables = {name: pl.read_parquet(file.read_bytes()) for name, file in files.items() if file.exists()}
    comparison = Comparison(tables)
    if len(comparison.methods) > 1:
        headings, lines = [f"{method}\nper year (years)" for method in comparison.methods], _by_method
    else:
        headings, lines = ["Per year", "Return\nperiod, years", "Change a year"], _of_one_method
        headings += ["Published\n(ours / it)"] * comparison.has_published
    table = new_table(["Scenario", "Accident", *headings], text_columns=2)
    for scenario in comparison.scenarios:
        title = scenario
        for row in comparison.rows(scenario):
            for index, cells in enumerate(lines(row, comparison.level)):
                style = "dim" if index else "bold" if row.is_sum else ""
                table.add_row(as_text(title), *(as_text(cell, style) for cell in cells[: len(headings) + 1]))
                title = ""
        table.add_section()
    print_table(table)
    for footnote in comparison.footnotes:
        say(footnote)
    _show_findings(comparison)


def _of_one_method(row: Row, level: str) -> Iterator[list[str]]:
    (result,) = row.results.values()
    yield [row.name, result.frequency_text, result.period_text, result.change_text, result.published_text]
    for source, interval in result.intervals.items() if row.is_sum else ():
        added = result.change_intervals.get(source)
        yield [f"  {level}, {source}", "", interval.years, added.per_year("+") if added else ""]


def _by_method(row: Row, level: str) -> Iterator[list[str]]:
    results = list(row.results.values())
    yield [
        row.name,
        *(each.frequency_text + f" ({each.period_text})" * bool(each.per_year) for each in results),
    ]
    if published := next((each.published for each in results if each.published), None):
        yield [f"  over the published {frequency(published)}", *(each.ratio_text for each in results)]
    if not row.is_sum:
        return
    for source in SOURCES:
        intervals = [each.intervals.get(source) for each in results]
        if any(intervals):
            yield [f"  {level}, {source}", *(f"({each.years})" if each else "" for each in intervals)]
    if any(each.change is not None for each in results):
        yield ["  change a year", *(each.change_text for each in results)]


def _show_findings(comparison: Comparison) -> None:
    decisions = comparison.tables.get("decisions", Decisions.create_empty())
    for scenario in comparison.scenarios:
        headline, own = comparison.headline(scenario), decisions.filter(scenario=scenario)
        if (
            not comparison.planned(scenario)
            and scenario == comparison.scenarios[0] != comparison.scenarios[-1]
        ):
            own = own.filter(mitigation=NO_MITIGATION)
        if headline or len(own):
            say(f"\n{scenario}: {''.join(headline or ())}".rstrip())
        for verdict, text in own["verdict", "text"].rows():
            say(f"  {text}", {"met": "green", "not_met": "red"}.get(verdict, "yellow"))
