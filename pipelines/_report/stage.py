"""Write the report's files: the page, the same for Word, its tables as a workbook, and its figures."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import polars as pl

from pipelines._folder import REPORT, REPORT_FILES
from pipelines._report.album import looking_in, write_pictures
from pipelines._report.document import Block, Figure, Section, Table, blocks_of, numbered
from pipelines._report.facts import Facts
from pipelines._report.maps.layers import Layers
from pipelines._report.outcome import Outcome
from pipelines._report.page import Page
from pipelines._report.sections import (
    after,
    breakdown,
    charted,
    comparison,
    consequences,
    evidence,
    explanation,
    hazards,
    method,
    mitigation,
    quality,
    result,
    site,
    survey,
    traffic,
    trend,
    uncertainty,
)
from pipelines._report.word.file import write_word
from pipelines._workbook import Sheet, write_workbook

_DIGITS = 9
_OF_A_SURVEY = (
    "Study",
    "Traffic survey",
    "Map",
    "Encounters",
    "Ships adrift",
    "Traffic image",
    "Data quality",
    "Method",
)


def write_report(outcome: Outcome, out: Path) -> None:
    """Write the page into a run folder, and the other files under its `REPORT_FILES`."""
    facts = Facts(outcome)
    with looking_in(outcome.earlier and outcome.earlier / REPORT_FILES):
        sections = _sections(facts)
    write_pictures({each.name: each.picture for each in blocks_of(sections, Figure)}, out / REPORT_FILES)
    page = Page(facts, sections)
    (out / REPORT).write_bytes(page.render().encode(errors="replace"))
    write_word(page, out / REPORT_FILES / "report.docx")
    write_workbook(_sheets(sections), out / REPORT_FILES / "tables.xlsx")


def _sections(facts: Facts) -> list[Section]:
    layers = Layers(facts)
    surveyed = {"Traffic survey": survey.blocks(layers)}
    answer = {"Result": result.blocks(facts)}
    parts: dict[str, Iterable[Block]] = {
        "Study": [result.about(facts)],
        **(surveyed | answer if facts.is_survey else answer | surveyed),
        "Map": charted.blocks(layers),
        "Comparison": comparison.blocks(facts),
        **after.chapters(facts),
        "Trend": trend.blocks(facts),
        "Routes and ships": breakdown.blocks(facts),
        "Why is it so high?": explanation.blocks(facts),
        "Consequences": consequences.blocks(facts),
        "Mitigation": mitigation.blocks(facts),
        "Uncertainty": uncertainty.blocks(facts),
        "Hazard log": [hazards.hazard_log(facts)],
        **evidence.chapters(layers),
        "Traffic image": traffic.blocks(layers),
        "Wind and sea": site.blocks(facts),
        "Data quality": quality.blocks(facts),
        "Method": method.blocks(facts),
    }
    sections = []
    for title, blocks in parts.items():
        if facts.shows_frequencies or title in _OF_A_SURVEY:
            logging.getLogger("searoom").debug("Writing the chapter '%s'", title)
            sections.append(Section(title, list(blocks)))
    return sections


def _sheets(sections: Sequence[Section]) -> Iterator[Sheet]:
    tables, numbers = list(blocks_of(sections, Table)), numbered(sections, Table)
    contents = [(table.name, table.title, numbers.get(table), table.note) for table in tables]
    headings = dict.fromkeys(("Sheet", "Content", "In the report", "Note"), pl.String)
    yield Sheet("Contents", pl.DataFrame(contents, headings, orient="row"))
    for table in tables:
        # The last digits of a sum depend on its order, and would make the bytes of two runs differ.
        values = table.values.with_columns(pl.col(pl.Float64).round_sig_figs(_DIGITS))
        yield Sheet(table.name, values, {column.heading: column.style.excel for column in table.columns})
