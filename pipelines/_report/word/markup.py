"""The page's HTML as WordprocessingML, so that each table's layout is defined once for both."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any
from xml.sax.saxutils import escape

import lxml.html
import numpy as np

from pipelines._report.word.template import NAVY, SOFT, TABLE_STYLE

_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_EXPONENT = re.compile(r"(?<=\de)-(?=\d)")
_BADGES = {"good": ("14602C", "D9F0DF"), "doubt": ("734E00", "FDEEC6"), "bad": ("9B1C14", "FADBD8")}
# The risk matrix is shaded from the first colour to the second.
_MATRIX = np.array([(0xFB, 0xF6, 0xDC), (0xF0, 0x8D, 0x7E)])
# In twips, the twentieths of a point: a digit, a cell's margins, and the gap after a number.
_LETTER, _MARGINS, _INDENT = 92, 140, 90
# A longer word may be broken, and a longer text is wrapped.
_LONGEST_WORD, _LONGEST_LINE = 22, 60
# A longer one may part from what follows it: the end of its interval, or its share.
_LONGEST_NUMBER = 15
# A word gets between these times its width in Arial, since a wider font may stand in for that.
_SPARE = 1.12, 1.22
_TEXT_HALF_POINTS, _SHORT_ROWS = 16, 14


@dataclass(frozen=True)
class Format:
    """Of a run of text. `size` is in half points."""

    is_bold: bool = False
    is_italic: bool = False
    colour: str | None = None
    size: int | None = None
    fill: str | None = None
    is_code: bool = False


def run(text: str, form: Format | None = None) -> str:
    """Any text, as text."""
    form = form or Format()
    properties = (
        "<w:b/>" * form.is_bold
        + "<w:i/>" * form.is_italic
        + f'<w:color w:val="{form.colour}"/>' * bool(form.colour)
        + f'<w:sz w:val="{form.size}"/>' * bool(form.size)
        + f'<w:shd w:val="clear" w:color="auto" w:fill="{form.fill}"/>' * bool(form.fill)
    )
    lines = (
        "<w:noBreakHyphen/>".join(
            f'<w:t xml:space="preserve">{escape(part)}</w:t>'
            for part in ([line] if form.is_code else _parts(line))
        )
        for line in legal(text).split("\n")
    )
    return f"<w:r><w:rPr>{properties}</w:rPr>{'<w:br/>'.join(lines)}</w:r>"


def _parts(line: str) -> list[str]:
    """Between the hyphens that must not break. A lone number keeps a plain one, for pasting into a sheet."""
    return _EXPONENT.split(line) if " " in line.strip() else [line]


def field(instruction: str, shown: str) -> str:
    """A field that Word keeps up to date, such as a caption's number."""
    return f'<w:fldSimple w:instr="{instruction}">{run(shown)}</w:fldSimple>'


def legal(text: str) -> str:
    """Without the characters that XML cannot hold."""
    return _NOT_XML.sub(" ", text)


@dataclass(frozen=True, eq=False)
class Writer:
    """`styles` are the document's ids of styles by their names, and `width` that of its text, in twips."""

    styles: dict[str, str]
    width: int
    has_bullets: bool

    def paragraph(
        self, style: str, runs: str, *, keeps_with_next: bool = False, align: str = "", indent: int = 0
    ) -> str:
        properties = (
            "<w:keepNext/>" * keeps_with_next
            + f'<w:ind w:left="{indent}"/>' * bool(indent)
            + f'<w:jc w:val="{align}"/>' * bool(align)
        )
        return f'<w:p><w:pPr><w:pStyle w:val="{self.styles[style]}"/>{properties}</w:pPr>{runs}</w:p>'

    def caption(self, name: str, title: str, *, keeps_with_next: bool) -> str:
        """`name` is such as `Table 3`."""
        kind, number = name.split()
        runs = run(f"{kind} ") + field(f"SEQ {kind} \\* ARABIC", number) + run(f". {title}")
        return self.paragraph("Caption", runs, keeps_with_next=keeps_with_next)

    def converted(self, html: str) -> str:
        """A block of the page. What only a screen can show, such as the map, is left out."""
        return "".join(self._blocks(lxml.html.fragment_fromstring(legal(html), create_parent="div")))

    def _blocks(self, parent: Any) -> Iterator[str]:
        for node in parent:
            if node.tag == "table":
                yield from self._table(node)
            elif node.tag == "h3":
                yield self.paragraph("Heading 2", _runs(node, Format()))
            elif node.tag == "li":
                yield self.paragraph(
                    "List Bullet", run("• ") * (not self.has_bullets) + _runs(node, Format())
                )
            elif node.tag == "p":
                yield self.paragraph(
                    "Report Note" if "aside" in node.classes else "Normal", _runs(node, Format())
                )
            elif node.tag == "pre":
                yield from (
                    self.paragraph("Report Code", run(line, Format(is_code=True)))
                    for line in node.text_content().splitlines()
                )
            elif node.tag not in ("script", "details") and "viewer" not in node.classes:
                yield from self._blocks(node)

    def _table(self, table: Any) -> Iterator[str]:
        if (caption := table.find("caption")) is not None:
            yield self.caption(caption[0].text, caption[0].tail.strip(), keeps_with_next=True)
        rows = list(table.iter("tr"))
        widths, size = self._widths(rows)
        has_note = table.getparent().getnext() is not None
        grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        yield (
            f'<w:tbl><w:tblPr><w:tblStyle w:val="{self.styles[TABLE_STYLE]}"/>'
            f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/>'
            f'<w:tblLook w:val="0420" w:firstRow="1"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>'
        )
        for row in rows:
            is_head, column = row.getparent().tag == "thead", 0
            keeps = is_head or (has_note if row is rows[-1] else len(rows) <= _SHORT_ROWS)
            yield f"<w:tr><w:trPr><w:cantSplit/>{'<w:tblHeader/>' * is_head}</w:trPr>"
            for cell in row:
                span = int(cell.get("colspan", 1))
                yield self._cell(cell, sum(widths[column : column + span]), size, keeps_with_next=keeps)
                column += span
            yield "</w:tr>"
        # Word joins two tables that nothing stands between.
        gap = "<w:keepNext/>" * has_note + '<w:spacing w:after="0" w:line="80" w:lineRule="exact"/>'
        yield f"</w:tbl><w:p><w:pPr>{gap}</w:pPr></w:p>"

    def _cell(self, cell: Any, width: int, size: int | None, *, keeps_with_next: bool) -> str:
        classes, row, span = set(cell.classes), cell.getparent(), int(cell.get("colspan", 1))
        is_head, is_sum = cell.tag == "th", "sum" in row.classes and "group" not in classes
        form = Format(
            is_bold=is_head or is_sum or ("group" in classes and "again" not in classes),
            is_italic="missing" in classes,
            colour=NAVY if is_head else SOFT if classes & {"missing", "again"} else None,
            size=size,
        )
        fill = "F4F7FA" if is_sum else "E8EEF4" if row.getparent().tag == "thead" else None
        if shade := re.search(r"--shade: ([\d.]+)", cell.get("style", "")):
            fill = bytes(
                int(each) for each in _MATRIX[0] + float(shade[1]) * np.diff(_MATRIX, axis=0)[0]
            ).hex()
        is_centred = "over" in classes or "matrix" in row.getparent().classes
        align = "right" if "n" in classes else "center" if is_centred else "left"
        text = self.paragraph(
            "Report Table Text",
            _runs(cell, form),
            keeps_with_next=keeps_with_next,
            align=align,
            indent=_INDENT * _follows_number(cell),
        )
        return (
            f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>'
            + f'<w:gridSpan w:val="{span}"/>' * (span > 1)
            + f'<w:shd w:val="clear" w:color="auto" w:fill="{fill}"/>' * bool(fill)
            + '<w:vAlign w:val="bottom"/>' * bool(row.getparent().tag == "thead")
            + f"</w:tcPr>{text}</w:tc>"
        )

    def _widths(self, rows: list[Any]) -> tuple[list[int], int | None]:
        """Of the columns, with a smaller size of text if they cannot otherwise hold their numbers whole."""
        count = sum(int(cell.get("colspan", 1)) for cell in rows[0])
        least, wanted = np.ones(count), np.ones(count)
        for row in rows:
            column = 0
            for cell in row:
                if (span := int(cell.get("colspan", 1))) == 1:
                    lines = "".join(text for text, _ in _pieces(cell, Format())).split("\n")
                    is_whole = cell.tag == "td" and bool({"n", "verdict"} & set(cell.classes))
                    spans = [
                        part
                        for line in lines
                        for part in (
                            re.split(r"(?<= to) | (?=\()", line) if len(line) > _LONGEST_NUMBER else [line]
                        )
                    ]
                    words = spans if is_whole else " ".join(lines).split()
                    longest = min(max(map(_letters, words), default=0), _LONGEST_WORD + 6 * is_whole)
                    if not is_whole:  # Or a phrase would stand one word to a line.
                        longest = max(longest, min(max(map(_letters, lines)) / 2, 12) * (cell.tag == "td"))
                    least[column] = max(
                        least[column], longest * (1.02 if is_whole else 1.1) + _follows_number(cell)
                    )
                    full = min(max(map(_letters, lines)) + 1, _LONGEST_LINE) * (
                        0.6 if cell.tag == "th" else 1
                    )
                    wanted[column] = max(wanted[column], least[column], full)
                column += span
        room = (self.width - count * _MARGINS) / _LETTER
        spare = room / least.sum()
        least *= min(spare, _SPARE[1])
        wanted = np.maximum(wanted, least)
        if spare < _SPARE[0]:
            letters, size = least, max(int(_TEXT_HALF_POINTS * spare / _SPARE[0]), 11)
        elif spare <= _SPARE[1]:
            letters, size = least, None
        elif wanted.sum() > room:
            letters, size = least + (wanted - least) * (room - least.sum()) / (wanted - least).sum(), None
        else:
            letters, size = wanted * min(room / wanted.sum(), 1.8), None
        return [int(each * _LETTER + _MARGINS) for each in letters], size


def _letters(text: str) -> float:
    """About how many digits wide a text is."""
    return sum(
        0.55 if each in " .,:-()fijlrt" else 1.35 if each.isupper() or each in "%+mw" else 1 for each in text
    )


def _follows_number(cell: Any) -> bool:
    before = cell.getprevious()
    return before is not None and "n" in before.classes and "n" not in cell.classes


def _runs(node: Any, form: Format) -> str:
    pieces = [piece for piece in _pieces(node, form) if piece[0]]
    return "".join(run(text, own) for text, own in pieces)


def _pieces(node: Any, form: Format) -> list[tuple[str, Format]]:
    """The text within a node, with white space treated as a browser does."""

    def inner(node: Any, form: Format) -> Iterator[tuple[str, Format]]:
        yield re.sub(r"[ \t\r\n]+", " ", node.text or ""), form
        for child in node:
            own = replace(form, is_bold=True) if child.tag == "strong" else form
            if child.tag in ("small", "br"):
                own = replace(form, is_bold=False, colour=SOFT)
                yield "\n", form
            if kind := next((name for name in _BADGES if name in child.classes), None):
                own = replace(form, is_bold=True, colour=_BADGES[kind][0], fill=_BADGES[kind][1])
            yield from inner(child, own)
            yield re.sub(r"[ \t\r\n]+", " ", child.tail or ""), form

    found: list[tuple[str, Format]] = []
    for text, own in inner(node, form):
        if text == "\n" and found:
            found[-1] = (found[-1][0].rstrip(" "), found[-1][1])
        if text := text.lstrip(" ") if not found or found[-1][0].endswith((" ", "\n")) else text:
            found.append((text, own))
    return [*found[:-1], *((text.rstrip(" "), own) for text, own in found[-1:])]
