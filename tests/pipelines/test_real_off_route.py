"""On real AIS, a figure comes from the ships and the farm. The studies are in `../shared/cases/studies`."""

import polars as pl
import pytest

from pipelines import run_study


def results(study, out, *names):
    run_study(study, out)
    return [pl.read_parquet(out / "results" / f"{name}.parquet") for name in names]


@pytest.fixture(scope="module")
def two_days(shared, tmp_path_factory):
    """Baltic Eagle as planned, from two days in different months in which its boats were at work."""
    folder, studies = tmp_path_factory.mktemp("two-days"), shared.parent / "cases" / "studies"
    text = (studies / "two-days.toml").read_text(encoding="utf-8").replace("../../data", shared.as_posix())
    text = text.replace("baltic-eagle.csv", (studies / "baltic-eagle.csv").as_posix())
    found = {}
    for name, own in (
        ("scheduled", text),
        ("once", text.replace("[schedule]", "").replace("window_months = 12", "")),
    ):
        (folder / f"{name}.toml").write_text(own, encoding="utf-8")
        found[name] = results(
            folder / f"{name}.toml", folder / name, "intervals", "contributors", "notes", "totals"
        )
    return found


@pytest.mark.parametrize("figure", ["planned_allisions", "collision"])
def test_two_days_give_a_wide_interval_which_holds_the_figure_with_and_without_a_schedule(two_days, figure):
    rows = [
        tables[0].filter(scenario="after", figure=figure, of="value", source="sampling").row(0, named=True)
        for tables in two_days.values()
    ]
    for own, other in (rows, rows[::-1]):
        assert own["low"] < other["estimate"] < own["high"]
        assert own["high"] > 2 * own["low"]


def test_the_work_boats_are_named_and_reported_apart(two_days):
    _, contributors, notes, totals = two_days["once"]
    drifting = {"scenario": "after", "accident": "drifting_allision"}
    boats = contributors.filter("project_vessel", **drifting)
    assert set(boats["ship_type"]) == {"service"}
    assert totals.filter(**drifting)["project_per_year"].item() == pytest.approx(boats["per_year"].sum())
    (text,) = [text for text in notes["text"] if "already worked in a planned site" in text]
    assert all(str(mmsi) in text for mmsi in boats["mmsi"])
