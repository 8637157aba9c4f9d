"""A run's results, on the terminal."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from data_contracts.decision import NO_MITIGATION, VERDICTS, Decisions
from data_contracts.manifest import IMAGE_VERSION, read_manifest
from data_contracts.notes import counted
from data_contracts.table import read_table
from pipelines._cli.terminal import as_text, new_table, print_table, say, show_notes
from pipelines._folder import IMAGE, RESULTS
from pipelines._report import grounds, surveyed
from pipelines._report.comparison import ANCHORING, SOURCES, Comparison, Row
from pipelines._report.key_notes import key_notes
from pipelines._run.result import RunResult

_SUMMARISED = (
    "totals",
    "frequencies",
    "structures",
    "intervals",
    "decisions",
    *grounds.TABLES,
    *surveyed.TABLES,
)
_COLOURS = {"met": "green", "not_met": "red"}


def show_result(result: RunResult, *, all_notes: bool = False) -> None:
    """Print a run's notes, its comparison, where its report is, and what has changed since the last run."""
    comparison = _read(result.folder / RESULTS)
    shown = result.notes if all_notes else key_notes(result.notes, comparison.subjects)
    show_notes(shown.rows())
    if rest := len(result.notes) - len(shown):
        say(
            f"The report, and `searoom run --notes`, give {counted(rest, 'more note')}.",
            "dim",
            to_stderr=True,
        )
    say(f"\n{result.name}", "bold")
    say(f"{result.description}\n".lstrip())
    if "survey_days" in comparison.tables and comparison.tables["structures"].is_empty():
        scale = float(read_manifest(result.folder / IMAGE / "image.json", IMAGE_VERSION).get("scale", 1))
        say("\n".join([*surveyed.summary(comparison.tables, scale), ""]))
    show_comparison(comparison)
    say(f"\nReport: {result.report}")
    for line in result.news:
        say(f"Since the last run: {line}")


def _read(results: Path) -> Comparison:
    files = {name: results / f"{name}.parquet" for name in _SUMMARISED}
    return Comparison({name: read_table(file) for name, file in files.items() if file.exists()})


def show_comparison(comparison: Comparison) -> None:
    """Print the scenarios one under another with the methods side by side, and then the findings."""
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
        yield [_source(level, source), "", interval.years, added.per_year("+") if added else ""]


def _by_method(row: Row, level: str) -> Iterator[list[str]]:
    results = list(row.results.values())
    yield [
        row.name,
        *(each.frequency_text + f" ({each.period_text})" * bool(each.per_year) for each in results),
    ]
    if published := next((each.published for each in results if each.published), None):
        digits = f"{published:.1e}".replace("e-0", "e-")
        yield [f"  over the published {digits}", *(each.ratio_text for each in results)]
    if not row.is_sum:
        return
    for source in (*SOURCES, ANCHORING):
        intervals = [each.intervals.get(source) for each in results]
        if any(intervals):
            yield [_source(level, source), *(f"({each.years})" if each else "" for each in intervals)]
    if any(each.change is not None for each in results):
        yield ["  change a year", *(each.change_text for each in results)]


def _source(level: str, source: str) -> str:
    return "  can anchor, or not" if source == ANCHORING else f"  {level}, {source}"


def _show_findings(comparison: Comparison) -> None:
    decisions = comparison.tables.get("decisions", Decisions.create_empty())
    for scenario in comparison.subjects:
        own, found = grounds.Grounds(comparison, scenario), decisions.filter(scenario=scenario)
        if own.headline or own.sentences or len(found):
            first = " ".join([*own.conflicts, "".join(own.headline or ())])
            say(f"\n{scenario}: {first}".rstrip(), "bold")
        for verdict, text in found.filter(mitigation=NO_MITIGATION)["verdict", "text"].rows():
            say(f"  {text}", _COLOURS.get(verdict, "yellow"))
        for each in own.judged:
            say(f"  {each.criterion}: {_short(each.verdict)}. {each.text}")
        for heading, text in own.sentences.items():
            say(f"  {heading}: {text}")
        if measures := found.filter(pl.col("mitigation") != NO_MITIGATION)["mitigation", "verdict"].rows():
            say(f"  With measures: {'; '.join(f'{name}: {_short(verdict)}' for name, verdict in measures)}.")
    if "history" in comparison.tables:
        say(f"\nAccident record: {grounds.against_the_record(comparison)}")


def _short(verdict: str) -> str:
    return VERDICTS[verdict].partition(":")[0]
