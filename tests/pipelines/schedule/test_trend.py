import json
from datetime import UTC, date, datetime, timedelta
from types import SimpleNamespace

import openpyxl
import polars as pl
import pytest

from data_contracts import InputError
from data_contracts.run import Trend
from pipelines import run_study
from pipelines._stages.trend import History
from pipelines._study.schedule import Schedule


def trend_of(periods, verdicts=None):
    """The trend after a run for each return period."""
    trend, case = (
        Trend.create_empty(),
        {"scenario": "farm", "method": "gl", "mitigation": "none", "unit": "a year"},
    )
    for number, period in enumerate(periods):
        tables = {"figures": pl.DataFrame([case | {"figure": "planned_allisions", "value": 1 / period}])}
        if verdicts:
            row = {"criterion": "Permit", "mitigation": "VTS", "value": 1.0, "verdict": verdicts[number]}
            tables["verdicts"] = pl.DataFrame([case | row])
        image = SimpleNamespace(daily_traffic={"day": [date(2025, 1, 1 + number)]})
        now = datetime(2025, 2, 1, tzinfo=UTC) + timedelta(number)
        trend = History(trend, Schedule(), now).extended(tables, image)
    return trend


def test_a_changed_return_period_is_put_into_words():
    opening = "Scenario farm, by gl: the return period of allisions with the planned structures is"
    assert trend_of([125, 174, 161, 161.1])["notable", "text"].rows() == [
        (False, None),
        (True, f"{opening} 174 years, after 125 years (+39.2%)."),
        (True, f"{opening} 161 years, after 174 years (-7.5%)."),
        (False, None),
    ]


def test_a_slow_drift_becomes_notable():
    trend = trend_of([100, 98, 96, 94, 92])
    assert trend["notable"].to_list() == [False, False, False, True, False]
    assert trend["text"][3].endswith("after 96 years (-2.1%), and 100 years in the run of 2025-02-01.")


def test_a_risk_that_appears_or_goes_is_notable_and_the_far_tail_is_not():
    trend = trend_of([1e12, 1e9, 500, float("inf")])
    assert trend["notable"].to_list() == [False, False, True, True]
    assert trend["text"][3].endswith("is over 1,000,000 years, after 500 years.")


def test_a_changed_verdict_is_notable_however_small_the_step():
    (text,) = trend_of([100] * 3, ["met", "met", "not_met"]).filter("notable")["text"]
    assert text == "Scenario farm, by gl: the verdict on Permit, with VTS is now 'not met', after 'met'."


def test_every_run_with_news_is_kept_said_and_charted(sea):
    sea.edit("[schedule]", "[schedule]\nwindow_months = 1")
    sea.add(1)
    first = run_study(sea.study, sea.out)
    assert "Trend" not in first.report.read_text()

    # A folder of the release before has results, and no trend.
    path, manifest = sea.out / "results" / "trend.parquet", json.loads((sea.out / "run.json").read_text())
    path.unlink()
    del manifest["checksums"]["results/trend.parquet"]
    (sea.out / "run.json").write_text(json.dumps(manifest))
    sea.add(2, ships=80)
    second = run_study(sea.study, sea.out)

    trend = Trend.read(path).filter(scenario="after", figure="planned_allisions")
    assert trend["last_day"].to_list() == [date(2025, 1, 10), date(2025, 2, 10)]
    hits = pl.col("accident").str.ends_with("allision")
    expected = [run.totals.filter(hits, scenario="after")["per_year"].sum() for run in (first, second)]
    assert trend["value"].to_list() == pytest.approx(expected)
    assert trend["notable"].to_list() == [False, True]
    assert trend["text"][1] in second.news
    assert trend["text"][1] in second.report.read_text()
    assert (sea.out / "report" / "figures" / "trend-planned_allisions.svg").exists()
    assert "Trend" in openpyxl.load_workbook(sea.out / "report" / "tables.xlsx").sheetnames

    before = path.read_bytes()
    assert run_study(sea.study, sea.out).trend.is_empty()
    assert path.read_bytes() == before
    path.write_bytes(before[:100])
    with pytest.raises(InputError, match="figures of the earlier runs"):
        run_study(sea.study, sea.out)
