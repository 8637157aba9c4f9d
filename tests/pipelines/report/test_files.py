"""The page, the workbook and the figures, against the run's own tables."""

import hashlib
import html
import re
from importlib.metadata import version

import openpyxl
import polars as pl
import pytest
from defusedxml import ElementTree

from data_contracts.decision import VERDICTS
from pipelines import connect
from pipelines._report.comparison import Interval
from tests.builders import total
from tests.pipelines.report import names

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def book(run):
    return openpyxl.load_workbook(run / "report" / "tables.xlsx")


@pytest.fixture(scope="module")
def page(run):
    return (run / "report.html").read_text(encoding="utf-8")


def sheet(book, name):
    headings, *rows = book[name].values
    return pl.DataFrame(rows, headings, orient="row", infer_schema_length=None)


def results(run, name):
    return pl.read_parquet(run / "results" / f"{name}.parquet")


def test_being_hit_is_kept_apart_from_moving_traffic(run, book):
    frequencies, answer = results(run, "frequencies").filter(method="marcs"), sheet(book, "Result")
    on_lane, before = (frequencies.filter(scenario=name) for name in (names.MARKUP, names.BASELINE))
    hits = total(on_lane.filter(pl.col("structure_id").str.starts_with(names.FORMULA)))
    row = answer.filter(Scenario=names.MARKUP, Method="marcs").row(0, named=True)
    assert row["Hits on planned structures, per year"] == pytest.approx(hits)
    assert row["Change in other accidents, per year"] == pytest.approx(total(on_lane) - hits - total(before))
    assert row["Change in other accidents, per year"] != 0
    causes = sheet(book, "Causes of the change").filter(Scenario=names.MARKUP, Method="marcs")
    assert causes["Planned, hit from links"].item() + causes[
        "Planned, hit by off-route traffic"
    ].item() == pytest.approx(hits)
    assert causes["All"].item() == pytest.approx(total(on_lane) - total(before))


@pytest.mark.parametrize("name", ["By route", "By ship type", "By size", "By structure"])
def test_each_breakdown_adds_up_to_the_hits(book, name):
    rows = sheet(book, name).filter(Scenario=names.MARKUP)
    hits = sheet(book, "Result").filter(Scenario=names.MARKUP, Method="marcs")[
        "Hits on planned structures, per year"
    ]
    assert rows["marcs" if "marcs" in rows else "Both"].sum() == pytest.approx(hits.item())


def test_what_a_method_does_not_assess_reads_so_on_the_page_and_is_blank_in_the_workbook(page, book):
    row = sheet(book, "Comparison").filter(
        Scenario=names.MARKUP, Method="samson", Accident="Ship-ship collision"
    )
    assert row["Per year", "Status"].row(0) == (None, "not assessed")
    assert sheet(book, "Causes of the change").filter(Method="samson")["Collisions"].is_null().all()
    assert re.search(r"<td>Ship-ship collision</td>(?:(?!</tr>).)*not assessed", page, re.DOTALL)
    assert "Not assessed: powered grounding, drift grounding." in page


def test_the_answer_comes_first_with_interval_and_verdict(run, page):
    card = html.unescape(page.split('<div class="card">')[1])
    only = {"scenario": names.MARKUP, "mitigation": "none"}
    interval = results(run, "intervals").filter(
        method="marcs", figure="allisions", of="value", source="sampling", **only
    )
    assert Interval(interval["low"].item(), interval["high"].item()).years in card
    verdict = results(run, "decisions").filter(**only)["verdict"].item()
    assert f">{VERDICTS[verdict].partition(':')[0]}</span></h3>" in card
    assert page.index('class="card"') < page.index("<figure>")


def test_the_page_says_enough_to_repeat_the_study(run, page, book):
    for name in ("study.toml", "existing.csv", "on.csv", "ais.csv"):
        assert hashlib.sha256((run.parent / name).read_bytes()).hexdigest() in page
    assert f"searoom {version('searoom')}" in page
    study = (run.parent / "study.toml").read_text().strip()
    assert study.replace("me:hunter2@", "").replace("?key=hunter3", "") in html.unescape(page)
    assert "hunter" not in page
    assert "clearance_m = 1852" in page
    listed = sheet(book, "Parameters").filter(pl.col("Of").is_in(["marcs", "samson"]))["Parameter"]
    used = results(run, "parameters").filter(pl.col("method").is_in(["marcs", "samson"]))["name"]
    assert listed.to_list() == used.to_list()
    assert sheet(book, "Rejects").filter(Rows="Read")["Number"].item() == 80 * 110


def test_every_table_of_the_page_is_in_the_workbook_and_every_figure_is_a_file(run, page, book):
    contents = sheet(book, "Contents")
    assert contents["Sheet"].to_list() == book.sheetnames[1:]
    assert re.findall(r'data-sheet="(.*?)"', page) == contents.drop_nulls("In the report")["Sheet"].to_list()
    assert page.count("<figure>") == len(list((run / "report" / "figures").glob("*.svg"))) > 3


def test_names_stay_text_in_the_workbook(book):
    cells = [cell for each in book for row in each.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} <= {"s", "n", "b", "d"}
    assert {*names.SCENARIOS, f"{names.FORMULA}0", f"{names.STRUCTURE}P0"} <= {cell.value for cell in cells}
    assert set(sheet(book, "Regular ships")["Ship"]) == {names.SHIP}


def test_names_stay_text_in_figures_paths_and_queries(run, page):
    for path in (run / "report" / "figures").glob("*.svg"):
        assert re.fullmatch(r"[a-z0-9-]+\.svg", path.name)
        assert path.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
        assert not any(node.tag.endswith(("script", "img")) for node in ElementTree.parse(path).iter())
    assert "<img src=x" not in page
    assert "<script>alert" not in page
    assert len(list((run / "scenarios").iterdir())) == 3
    assert not (run / "x").exists()
    with connect(run) as connection:
        assert set(connection.sql("SELECT scenario FROM totals").pl()["scenario"]) == set(names.SCENARIOS)


def test_an_incomplete_sum_is_marked_wherever_it_stands(page, book):
    for name in ("Result", "Causes of the change", "Intervals"):
        rows = sheet(book, name)
        rows = rows.filter(Figure="All accidents") if name == "Intervals" else rows
        lacking = dict(rows["Method", "* The sums lack"].rows())
        assert (lacking["marcs"], "ship-ship collision" in lacking["samson"]) == (None, True)
    for name in ("Causes of the change", "Intervals", "Costs"):
        assert "*" in page.partition(f'data-sheet="{name}"')[2].partition("data-sheet")[0]
    assert not re.search(r"%\)\*", page)


def test_the_hazard_log_has_the_frequencies_and_leaves_the_rest_open(run, book):
    log = sheet(book, "Hazard log").filter(Scenario=names.MARKUP)
    totals = results(run, "totals").filter(method="marcs")
    own = log.filter(Method="marcs")
    assert own["Scenario, per year"].sum() == pytest.approx(total(totals, scenario=names.MARKUP))
    assert own["Baseline, per year"].sum() == pytest.approx(total(totals, scenario=names.BASELINE))
    grounding = log.filter(Hazard="Drift grounding")
    assert grounding["Status", "Scenario, per year", "Risk ranking"].rows() == [("not assessed", None, None)]


def test_the_leading_ships_and_the_pairs_are_those_of_the_results(run, book):
    only = {"scenario": names.MARKUP, "method": "marcs"}
    first = results(run, "contributors").filter(accident="drifting_allision", **only).sort("per_year")[-1]
    shown = sheet(book, "Leading ships").filter(Scenario=names.MARKUP, Accident="Drifting allision (marcs)")
    assert shown["Per year", "Ship"].row(0) == (pytest.approx(first["per_year"].item()), names.SHIP)
    pairs = sheet(book, "Collision pairs").filter(Scenario=names.MARKUP)
    assert pairs["Per year"].sum() == pytest.approx(
        total(results(run, "totals"), accident="collision", **only)
    )
