"""The document that the report is written into: a company's template, or a plain one of our own."""

import io
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.opc.constants import CONTENT_TYPE
from docx.opc.exceptions import OpcError
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Mm, Pt, RGBColor
from lxml import etree

from data_contracts import InputError

NAVY, SOFT = "14375C", "566774"
TABLE_STYLE = "Report Table"
_OF_TEMPLATE = b"application/vnd.openxmlformats-officedocument.wordprocessingml.template.main+xml"
_FONT = "Arial"


@dataclass(frozen=True)
class _Look:
    """Sizes and spaces are in points."""

    size: float
    before: float = 0
    after: float = 0
    colour: str | None = None
    is_bold: bool = False
    keeps_with_next: bool = False
    level: int | None = None
    font: str | None = None


# A template's own style of the same name is used as it is.
_LOOKS = {
    "Normal": _Look(9.5, after=6),
    "Title": _Look(22, after=6, colour=NAVY, is_bold=True),
    "Subtitle": _Look(10.5, after=10, colour=SOFT),
    "Heading 1": _Look(15, 20, 6, NAVY, is_bold=True, keeps_with_next=True, level=0),
    "Heading 2": _Look(11.5, 12, 4, NAVY, is_bold=True, keeps_with_next=True, level=1),
    "Caption": _Look(9, 8, 4, NAVY, is_bold=True),
    "List Bullet": _Look(9.5, after=3),
    "TOC Heading": _Look(11.5, 18, 6, NAVY, is_bold=True, keeps_with_next=True),
    "toc 1": _Look(10, after=3),
    "Report Note": _Look(8, 3, 8, SOFT),
    "Report Table Text": _Look(8),
    "Report Code": _Look(7.5, font="Courier New"),
}
_TABLE = f"""\
<w:style {nsdecls("w")} w:type="table" w:customStyle="1" w:styleId="ReportTable">
<w:name w:val="{TABLE_STYLE}"/>
<w:tblPr>
<w:tblBorders><w:bottom w:val="single" w:sz="4" w:color="AEBBC6"/>
<w:insideH w:val="single" w:sz="2" w:color="D5DDE4"/></w:tblBorders>
<w:tblCellMar><w:top w:w="30" w:type="dxa"/><w:left w:w="60" w:type="dxa"/>
<w:bottom w:w="30" w:type="dxa"/><w:right w:w="60" w:type="dxa"/></w:tblCellMar>
</w:tblPr>
<w:tblStylePr w:type="firstRow"><w:tcPr><w:shd w:val="clear" w:color="auto" w:fill="E8EEF4"/></w:tcPr>
</w:tblStylePr>
</w:style>"""
_CHAPTER_NUMBERS = f"""\
<w:abstractNum {nsdecls("w")} w:abstractNumId="90"><w:multiLevelType w:val="multilevel"/>
<w:lvl w:ilvl="0"><w:start w:val="1"/><w:numFmt w:val="decimal"/><w:pStyle w:val="Heading1"/>
<w:lvlText w:val="%1"/><w:pPr><w:ind w:left="567" w:hanging="567"/></w:pPr></w:lvl>
</w:abstractNum>"""


def open_template(path: Path | None) -> Any:
    """A document that has every style which the report uses."""
    document = _plain() if path is None else _read(path)
    for name, look in _LOOKS.items():
        if path is None or name not in document.styles:
            _set_style(document, name, look, is_ours=path is None)
    if TABLE_STYLE not in document.styles:
        document.styles.element.append(parse_xml(_TABLE))
    if path is None:
        numbering = document.part.numbering_part.element
        numbering.insert(0, parse_xml(_CHAPTER_NUMBERS))
        numbers = document.styles["Heading 1"].element.pPr.get_or_add_numPr()
        numbers.get_or_add_numId().val = numbering.add_num(90).numId
    return document


def _plain() -> Any:
    document = docx.Document()
    page = document.sections[0]
    page.page_width, page.page_height = Mm(210), Mm(297)
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(20)
    # Without this Word opens the file as one of Word 2007.
    for setting in document.settings.element.iter(qn("w:compatSetting")):
        if setting.get(qn("w:name")) == "compatibilityMode":
            setting.set(qn("w:val"), "15")
    return document


def _read(path: Path) -> Any:
    """A .dotx differs from a .docx only in the type that it declares."""
    try:
        with zipfile.ZipFile(path) as given, zipfile.ZipFile(copy := io.BytesIO(), "w") as changed:
            for name in given.namelist():
                content = given.read(name)
                if name == "[Content_Types].xml":
                    content = content.replace(_OF_TEMPLATE, CONTENT_TYPE.WML_DOCUMENT_MAIN.encode())
                changed.writestr(name, content)
        return docx.Document(copy)
    except (zipfile.BadZipFile, OpcError, KeyError, ValueError, etree.XMLSyntaxError) as error:
        raise InputError(
            f"word_template {path} cannot be read as a Word file. Save it as .docx or .dotx, without macros "
            "and without a password."
        ) from error


def _set_style(document: Any, name: str, look: _Look, *, is_ours: bool) -> None:
    if name in document.styles:
        style = document.styles[name]
        for properties in (style.element.rPr, style.element.pPr if name != "List Bullet" else None):
            if properties is not None:
                style.element.remove(properties)
    else:
        style = document.styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH, not name.startswith("Report"))
    style.base_style = None if name == "Normal" else document.styles["Normal"]
    font, paragraph = style.font, style.paragraph_format
    font.size, font.bold = Pt(look.size), look.is_bold or None
    font.name = look.font or (_FONT if is_ours and name == "Normal" else None)
    if look.colour:
        font.color.rgb = RGBColor.from_string(look.colour)
    paragraph.space_before, paragraph.space_after = Pt(look.before), Pt(look.after)
    paragraph.keep_with_next = look.keeps_with_next or None
    paragraph.line_spacing = 1.0 if name.startswith("Report") else 1.1
    if look.level is not None:
        style.element.pPr.get_or_add_outlineLvl().val = look.level
