"""Write the report into a Word document, with real headings, captions and tables."""

import io
import re
import zipfile
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any

from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls, qn
from docx.shared import Emu, Length, Mm
from lxml import etree

from pipelines._report.document import Figure, numbered
from pipelines._report.page import Page
from pipelines._report.word.markup import Writer, field, legal, run
from pipelines._report.word.template import open_template

_PLACEHOLDER = re.compile(r"\{\{\s*(name|description|subtitle|report)\s*\}\}")
# The time of writing would make each run's bytes differ.
_WRITTEN = (2000, 1, 1, 0, 0, 0)
_TEXT_WIDTH = Mm(170)


def write_word(page: Page, path: Path) -> None:
    """The template's own text stays. The report follows it, or stands where it says {{report}}."""
    study = page.facts.outcome.inputs.study
    document = open_template(study.word_template)
    body = document.element.body
    places = [node for node in body.findall(qn("w:p")) if _named(node) == {"report"}]
    has_cover = any("name" in _named(node) for node in body.iter(qn("w:p")))
    _fill_in(document, {"name": study.name, "description": study.description, "subtitle": page.subtitle})
    sheet = document.sections[-1]
    try:
        width: Length = Emu(sheet.page_width - sheet.left_margin - sheet.right_margin)
    except TypeError:  # The template leaves its page to the word processor.
        width = _TEXT_WIDTH
    bullets = document.styles["List Bullet"].element.pPr
    writer = Writer(
        {style.name: _escaped(style.style_id) for style in document.styles},
        width.twips,
        has_bullets=bullets is not None and bullets.numPr is not None,
    )
    end = places[0] if places else body.get_or_add_sectPr()
    parts = [*([] if has_cover else _title(page, writer)), *_contents(page, writer)]
    for node in _parsed("".join([*parts, *_chapters(page, writer, document, width)])):
        end.addprevious(node)
    for node in places:
        body.remove(node)
    if not study.word_template:
        footer = sheet.footer.paragraphs[0]._element
        runs = run(f"{study.name} · ") + field("PAGE", "1")
        footer.getparent().replace(footer, *_parsed(writer.paragraph("Report Note", runs, align="right")))
        document.core_properties.author = ""
        document.core_properties.comments = f"Made by searoom {version('searoom')}"
    document.core_properties.title = legal(study.name)[:255]
    _save(document, path)


def _title(page: Page, writer: Writer) -> Iterator[str]:
    study = page.facts.outcome.inputs.study
    yield writer.paragraph("Subtitle", run(page.kind))
    yield writer.paragraph("Title", run(study.name))
    yield writer.paragraph("Subtitle", run(page.subtitle))
    if study.description:
        yield writer.paragraph("Normal", run(study.description))


def _contents(page: Page, writer: Writer) -> Iterator[str]:
    """A table of contents. Only a word processor knows the pages, and adds them when the field is updated."""
    titles = [section.title for section in page.sections if section.shown]
    mark = '<w:r><w:fldChar w:fldCharType="{}"/></w:r>'.format
    start = mark("begin") + '<w:r><w:instrText>TOC \\o "1-1" \\h \\z</w:instrText></w:r>' + mark("separate")
    yield writer.paragraph("TOC Heading", run("Contents"))
    for number, title in enumerate(titles, 1):
        link = f'<w:hyperlink w:anchor="_Toc9000{number:02d}">{run(title)}</w:hyperlink>'
        yield writer.paragraph("toc 1", start * (number == 1) + link + mark("end") * (number == len(titles)))
    yield writer.paragraph("Normal", '<w:r><w:br w:type="page"/></w:r>')


def _chapters(page: Page, writer: Writer, document: Any, width: int) -> Iterator[str]:
    names = numbered(page.sections, Figure)
    for number, section in enumerate((each for each in page.sections if each.shown), 1):
        start = f'<w:bookmarkStart w:id="{9000 + number}" w:name="_Toc9000{number:02d}"/>'
        yield writer.paragraph(
            "Heading 1", f'{start}{run(section.title)}<w:bookmarkEnd w:id="{9000 + number}"/>'
        )
        for block in section.shown:
            if not isinstance(block, Figure):
                yield writer.converted(page.markup[block])
                continue
            picture = document.part.new_pic_inline(io.BytesIO(block.picture.png), width, None)
            picture.docPr.id = 9000 + int(names[block].split()[1])
            picture.attrib.update(dict.fromkeys(("distT", "distB", "distL", "distR"), "0"))
            picture.docPr.name = names[block]
            picture.docPr.set("descr", legal(block.title))
            drawing = f"<w:r><w:drawing>{etree.tostring(picture, encoding='unicode')}</w:drawing></w:r>"
            yield writer.paragraph("Report Table Text", drawing, keeps_with_next=True)
            yield writer.caption(names[block], block.title, keeps_with_next=bool(block.note))
            if block.note:
                yield writer.paragraph("Report Note", run(block.note))


def _parsed(xml: str) -> list[Any]:
    return list(parse_xml(f"<w:body {nsdecls('w')}>{xml}</w:body>"))


def _escaped(attribute: str) -> str:
    return re.sub(r'[&<"]', lambda match: f"&#{ord(match[0])};", attribute)


def _texts(paragraph: Any) -> list[Any]:
    """Its own, and not those of a text box that is anchored in it."""
    return [node for node in paragraph.iter(qn("w:t")) if next(node.iterancestors(qn("w:p"))) is paragraph]


def _named(paragraph: Any) -> set[str]:
    return set(_PLACEHOLDER.findall("".join(node.text or "" for node in _texts(paragraph))))


def _fill_in(document: Any, values: dict[str, str]) -> None:
    """Replace the placeholders of the body, headers and footers. Word may split one over several runs."""
    margins = (
        each.target_part
        for each in document.part.rels.values()
        if each.reltype.endswith(("header", "footer"))
    )
    for part in (document.part, *margins):
        for paragraph in part.element.iter(qn("w:p")):
            nodes = _texts(paragraph)
            owners = [index for index, node in enumerate(nodes) for _ in node.text or ""]
            letters = list("".join(node.text or "" for node in nodes))
            found = [match for match in _PLACEHOLDER.finditer("".join(letters)) if match[1] in values]
            for match in found:
                letters[match.start() : match.end()] = [legal(values[match[1]]), *[""] * (len(match[0]) - 1)]
            for index, node in enumerate(nodes if found else ()):
                node.text = "".join(
                    each for each, owner in zip(letters, owners, strict=True) if owner == index
                )
                node.set(qn("xml:space"), "preserve")


def _save(document: Any, path: Path) -> None:
    document.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(content := io.BytesIO(), "w") as target:
        for name in source.namelist():
            method = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
            target.writestr(zipfile.ZipInfo(name, _WRITTEN), source.read(name), method)
    path.write_bytes(content.getbuffer())
