"""What a report is made of. A table is defined once, and goes to the page, Word and the workbook."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

import polars as pl

from pipelines._report.album import Picture
from pipelines._report.numbers import NOT_ASSESSED, NOTHING, frequency, percent, plain, significant, years

LACKING = "* The sums lack"


@dataclass(frozen=True)
class Style:
    """How a column's values are written on the page, and in a spreadsheet."""

    write: Callable[[Any], str]
    excel: str = "General"
    missing: str = NOTHING
    css: str = "n"


TEXT = Style(str, missing="", css="")
CODE = Style(str, missing="", css="code")
VERDICT = Style(str, missing="", css="verdict")
PLAIN = Style(plain)
ID = Style(str, "0")
TENTHS = Style("{:z,.1f}".format, "#,##0.0")
COUNT = Style("{:z,.0f}".format, "#,##0")
ADDED = Style(lambda value: f"{value:+,.0f}" if round(value) else "0", "+#,##0;-#,##0;0")
HUNDREDTHS = Style("{:z,.2f}".format, "#,##0.00")
NUMBER = Style(significant)
DEGREES = Style("{:.4f}".format, "0.0000")
BEARING = Style(lambda value: f"{round(value) % 360:03d}°", "000")
SHARE = Style(percent, "0.0%")
FREQUENCY = Style(frequency, "0.00E+00")
ASSESSED = Style(frequency, "0.00E+00", NOT_ASSESSED)
CHANGE = Style(lambda value: frequency(value, "+"), "+0.00E+00;-0.00E+00;0", NOT_ASSESSED)
YEARS = Style(years, "#,##0.0")


@dataclass(frozen=True, eq=False)
class Column:
    """Headings are our own words and never a user's, since they also name the columns of a frame.

    `marked_by` is a column of the rows that says what a sum lacks, if anything. The page then stars the
    figure, and the workbook has that column too.
    """

    heading: str
    value: str | pl.Expr
    style: Style = TEXT
    marked_by: str | None = None

    def text(self, row: dict[str, Any]) -> str:
        """Its cell in a row of the table's `values`."""
        if (value := row[self.heading]) is None:
            return self.style.missing
        return self.style.write(value) + "*" * bool(self.marked_by and row[LACKING])


@dataclass(frozen=True, eq=False)
class Custom:
    """A part of the page that has a template of its own."""

    template: str
    values: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Table:
    """`name` is that of its worksheet.

    On screen the first `groups` columns show only where they change. The workbook has every row, and the page
    the first `limit` of each group; with a limit of 0 the table is in the workbook alone. A `layout` takes
    the place of the rows on the page.
    """

    name: str
    title: str
    rows: pl.DataFrame
    columns: Sequence[Column]
    note: str = ""
    groups: int = 0
    limit: int | None = None
    layout: Custom | None = None

    @cached_property
    def values(self) -> pl.DataFrame:
        mark = next((column.marked_by for column in self.columns if column.marked_by), None)
        marks = dict.fromkeys([LACKING] * bool(mark), mark)
        return self.rows.select(**{column.heading: column.value for column in self.columns}, **marks)

    @cached_property
    def shown_columns(self) -> list[Column]:
        """Those of the page, which has none for text that is blank in all its rows."""
        rows = pl.concat([self.values.clear(), *self._groups])
        return [
            each
            for index, each in enumerate(self.columns)
            if index < self.groups
            or each.style is not TEXT
            or rows.is_empty()
            or any(rows[each.heading].cast(pl.String))
        ]

    def on_page(self) -> list[list[list[str]]]:
        """The cells' text, by group and row."""
        columns = self.shown_columns
        return [
            [[each.text(row) for each in columns] for row in rows.rows(named=True)] for rows in self._groups
        ]

    @cached_property
    def _groups(self) -> list[pl.DataFrame]:
        values = self.values
        keys = values.columns[: self.groups]
        return [rows[: self.limit] for rows in (values.partition_by(keys) if keys else [values])]


@dataclass(frozen=True, eq=False)
class Figure:
    """`name` is that of its file, and so never holds a user's text."""

    name: str
    title: str
    picture: Picture
    note: str = ""


@dataclass(frozen=True)
class Text:
    """A paragraph, which may open with a few words in bold."""

    text: str
    lead: str = ""
    aside: bool = False


@dataclass(frozen=True)
class Heading:
    """Opens a part of a section."""

    text: str


Block = Table | Figure | Text | Heading | Custom
_Kind = TypeVar("_Kind", Table, Figure)


@dataclass(frozen=True, eq=False)
class Section:
    """A numbered part of the report."""

    title: str
    blocks: list[Block]

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-").rstrip("?")

    @property
    def shown(self) -> list[Block]:
        """The blocks that are on the page. A section without any is left out."""
        return [block for block in self.blocks if not (isinstance(block, Table) and block.limit == 0)]


def blocks_of(sections: Sequence[Section], kind: type[_Kind]) -> Iterator[_Kind]:
    """The report's tables, or its figures, in order."""
    return (block for section in sections for block in section.blocks if isinstance(block, kind))


def numbered(sections: Sequence[Section], kind: type[_Kind]) -> dict[Block, str]:
    """What the page calls each of its tables, or each of its figures."""
    shown = (block for section in sections for block in section.shown if isinstance(block, kind))
    return {block: f"{kind.__name__} {number}" for number, block in enumerate(shown, 1)}
