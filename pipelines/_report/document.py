"""What a report is made of. A table is defined once, and goes to the page and to the workbook."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import polars as pl

from pipelines._report.numbers import NOT_ASSESSED, NOTHING, frequency, percent, plain, significant, years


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
    """Headings are our own words and never a user's, since they also name the columns of a frame."""

    heading: str
    value: str | pl.Expr
    style: Style = TEXT


@dataclass(frozen=True, eq=False)
class Custom:
    """A part of the page that has a template of its own."""

    template: str
    values: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Table:
    """`name` is that of its worksheet.

    The first `groups` columns are written only where they change. The workbook has every row, and the page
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

    @property
    def values(self) -> pl.DataFrame:
        return self.rows.select(**{column.heading: column.value for column in self.columns})

    def on_page(self) -> list[list[list[str]]]:
        """The cells' text, by group and row."""
        values, styles = self.values, [column.style for column in self.columns]
        keys = values.columns[: self.groups]
        groups = values.partition_by(keys) if keys else [values]
        return [
            [
                [
                    ""
                    if index and place < self.groups
                    else style.missing
                    if cell is None
                    else style.write(cell)
                    for place, (cell, style) in enumerate(zip(row, styles, strict=True))
                ]
                for index, row in enumerate(group[: self.limit].rows())
            ]
            for group in groups
        ]


@dataclass(frozen=True, eq=False)
class Figure:
    """`name` is that of its file, and so never holds a user's text."""

    name: str
    title: str
    svg: str
    note: str = ""


@dataclass(frozen=True)
class Text:
    """A paragraph, which may open with a few words in bold."""

    text: str
    lead: str = ""
    aside: bool = False


Block = Table | Figure | Text | Custom
_Kind = TypeVar("_Kind", Table, Figure)


@dataclass(frozen=True, eq=False)
class Section:
    """A numbered part of the report."""

    title: str
    blocks: list[Block]

    @property
    def anchor(self) -> str:
        return self.title.lower().replace(" ", "-")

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
