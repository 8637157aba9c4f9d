"""The Word file, and what LibreOffice makes of it and of the workbook."""

import csv
import html
import re
import subprocess
import zipfile
from dataclasses import replace

import docx
import pytest
from docx.shared import Mm, Pt

from data_contracts import InputError
from pipelines._report.document import Section, Text
from pipelines._report.facts import Facts
from pipelines._report.page import Page
from pipelines._report.word.file import write_word
from pipelines._study.study import load_study
from tests.pipelines.report import names
from tests.pipelines.report.browsers import installed, pages_of
from tests.pipelines.report.outcomes import outcome_of

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def document(run):
    return docx.Document(run / "report" / "report.docx")


def text_of(element):
    return "".join(
        each if isinstance(each, str) else "-" for each in element.xpath(".//w:t/text() | .//w:noBreakHyphen")
    )


def styled(document, style):
    """With the results of their fields."""
    found = (each for each in document.paragraphs if each.style.name == style)
    return [text_of(each._element) for each in found]


def test_it_has_the_pages_headings_captions_tables_and_figures(run, document):
    page = (run / "report.html").read_text("utf-8")
    assert styled(document, "Heading 1") == re.findall(r"<h2><span>\d+</span>(.*?)</h2>", page)
    captions = re.findall(r"caption><span>(.*?)</span> (.*?)</", page)
    assert styled(document, "Caption") == [f"{name}. {html.unescape(title)}" for name, title in captions]
    assert len(document.element.xpath("//w:fldSimple[starts-with(@w:instr, 'SEQ')]")) == len(captions)
    assert (len(document.tables), len(document.inline_shapes)) == (
        page.count("<table>"),
        page.count("<figure>"),
    )
    cells = re.findall(r'<td class="n">([^<]+)</td>', page)
    written = iter(map(text_of, document.element.xpath("//w:tc")))
    assert len(cells) > 100
    assert all(html.unescape(cell).strip() in written for cell in cells)


def test_names_stay_text_in_word(run, document):
    assert styled(document, "Title") == [names.STUDY]
    assert styled(document, "Heading 2")[0].startswith(names.MARKUP)
    assert {names.FORMULA, names.SHIP} <= set(document.element.xpath("//w:tc//w:t/text()"))
    fields = document.element.xpath("//w:fldSimple/@w:instr | //w:instrText/text()")
    assert {each.split()[0] for each in fields} == {"SEQ", "TOC"}
    assert not any(link.is_external for link in document.part.rels.values())


@pytest.mark.server
def test_libreoffice_converts_the_word_file_and_the_workbook(run, tmp_path):
    def convert(name, to):
        profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
        command = [installed("soffice"), profile, "--headless", "--convert-to", to, "--outdir", tmp_path]
        subprocess.run([*command, run / "report" / name], check=True, capture_output=True, timeout=600)

    convert("report.docx", 'pdf:writer_pdf_Export:{"PageRange":{"type":"string","value":"1-6"}}')
    text = " ".join(" ".join(pages_of((tmp_path / "report.pdf").read_bytes())).split())
    assert all(
        words in text for words in (names.STUDY, "1 Result", "A ship hits", "Figure 1. Tracks by ship type")
    )
    # The last option writes every sheet.
    convert("tables.xlsx", "csv:Text - txt - csv (StarCalc):44,34,76,1,,0,false,true,false,false,false,-1")
    with (tmp_path / "tables-Hazard log.csv").open(encoding="utf-8", newline="") as file:
        assert {row["Scenario"] for row in csv.DictReader(file)} == {names.MARKUP, names.FORMULA}


def in_template(run, template, out):
    outcome = outcome_of(run.parent / "study.toml", run)
    study = outcome.inputs.study.model_copy(update={"word_template": template, "name": "A & B\x01"})
    facts = Facts(replace(outcome, inputs=replace(outcome.inputs, study=study)))
    write_word(Page(facts, [Section("Result", [Text("Found.")])]), out)
    return docx.Document(out)


@pytest.mark.parametrize("suffix", ["docx", "dotx"])
def test_a_company_template_keeps_its_cover_header_styles_and_last_page(run, tmp_path, suffix):
    template = docx.Document()
    template.styles["Heading 1"].font.size = Pt(31)
    template.styles["Caption"].delete()
    template.sections[0].header.paragraphs[0].text = "Company | {{name}}"
    template.sections[0].left_margin = Mm(40)
    cover = template.add_paragraph("Study of {{na")
    cover.add_run("me}}, for").add_text(" a client")
    template.add_paragraph("{{report}}")
    template.add_paragraph("Terms")
    template.save(tmp_path / "saved.docx")
    with (
        zipfile.ZipFile(tmp_path / "saved.docx") as saved,
        zipfile.ZipFile(path := tmp_path / f"own.{suffix}", "w") as own,
    ):
        for name in saved.namelist():
            kind = b"template.main" if suffix == "dotx" else b"document.main"
            own.writestr(name, saved.read(name).replace(b"document.main", kind))
    made = in_template(run, path, tmp_path / "report.docx")
    texts = [each.text for each in made.paragraphs if each.text.strip()]
    assert texts == ["Study of A & B , for a client", "Contents", "Result", "Result", "Found.", "Terms"]
    assert made.sections[0].header.paragraphs[0].text == "Company | A & B "
    assert (made.styles["Heading 1"].font.size, round(made.sections[0].left_margin.mm)) == (Pt(31), 40)
    assert "Caption" in made.styles


@pytest.mark.parametrize(
    ("content", "words"), [(b"\xd0\xcf\x11\xe0 an old .doc", "Save it as .docx"), (None, "does not exist")]
)
def test_a_template_that_cannot_be_used_is_refused_before_the_run(study, content, words):
    if content:
        study.with_name("own.docx").write_bytes(content)
    study.write_text('word_template = "own.docx"\n' + study.read_text())
    with pytest.raises(InputError, match=words):
        load_study(study)
