import json
import shutil
from dataclasses import replace

import polars as pl
import pytest
import shapely

from ais_ingest._readers import find_files
from data_contracts import InputError, TrafficImage
from data_contracts.each import in_turn
from pipelines import connect, run_study
from pipelines._inputs.bundle import read_inputs
from pipelines._run.run import run_stages
from risk_core import WindRose
from risk_core._environment import SubArea
from tests.builders import AREA, farm, searoom, snapshot, total


def frequencies(out):
    return pl.read_parquet(out / "results" / "frequencies.parquet")


def test_a_run_fills_its_folder_and_prints_the_comparison(ais_study, out):
    result = searoom("run", ais_study, "--out", out)
    assert result.exit_code == 0
    assert {
        "store/store.json",
        "image/links.parquet",
        "scenarios/after/image/image.json",
        "report.html",
    } <= set(snapshot(out))
    assert json.loads((out / "run.json").read_text())["study"] == "../my [study]/study.toml"
    before, after = (
        total(frequencies(out), scenario=name, accident="drifting_allision") for name in ("before", "after")
    )
    assert f"{after:.2e}".replace("e-0", "e-") in result.stdout
    assert f"({100 * (after / before - 1):+,.0f}%)" in result.stdout
    assert "Finding the routes" in result.stderr
    assert "Assumed: Ships with no type" in result.stderr
    assert "Assumed" not in result.stdout


@pytest.mark.usefixtures("blank_report")
def test_totals_are_the_sums_and_their_change_from_the_baseline(study, out):
    totals = run_study(study, out).totals
    assert totals["scenario"].unique(maintain_order=True).to_list() == ["before", "after"]
    assert set(totals["accident"]) == {
        "powered_allision",
        "drifting_allision",
        "collision",
        "structural_failure",
        "fire",
    }
    for row in totals.iter_rows(named=True):
        own, baseline = (
            total(frequencies(out), scenario=name, accident=row["accident"])
            for name in (row["scenario"], "before")
        )
        assert (row["per_year"], row["change_per_year"]) == pytest.approx((own, own - baseline))
        assert row["return_period_years"] == (pytest.approx(1 / own) if own else None)


@pytest.mark.usefixtures("blank_report")
def test_without_rerouting_the_lane_runs_through_the_farm(study, edit, out):
    run_study(study, out)
    rerouted = total(frequencies(out), scenario="after", accident="powered_allision")
    edit('["planned.csv"]', '["planned.csv"]\nreroute = false')
    run_study(study, out)
    assert total(frequencies(out), scenario="after", accident="powered_allision") > 50 * rerouted


@pytest.mark.usefixtures("blank_report")
def test_only_what_has_changed_is_done_again(ais_study, edit, out, monkeypatch):
    def work():
        lines = searoom("run", ais_study, "--out", out).stderr.splitlines()
        return [line for line in lines if line.startswith(("Finding", "Assessing", "Writing"))]

    everything = work()
    assert len(everything) == 4
    first = snapshot(out)
    assert work() == []
    assert snapshot(out) == first
    edit(",10.0", ",12.0", "planned.csv")
    assert work() == ["Assessing after", "Writing the report"]
    (out / "report.html").unlink()
    assert work() == ["Writing the report"]
    edit("[traffic]", "[parameters.marcs]\nhuman_failure = 1e-4\n[traffic]")
    assert work() == everything[1:]
    monkeypatch.undo()  # The last two runs draw their reports, which must be equal too.
    edit(",219000001,", ",219000002,", "ais/day.csv")
    assert work() == everything
    run_study(ais_study, out.with_name("scratch"))
    assert snapshot(out.with_name("scratch")) == snapshot(out)


@pytest.mark.usefixtures("blank_report")
def test_a_store_or_an_image_gives_the_results_of_its_ais(ais_study, edit, out):
    expected = run_study(ais_study, out).totals
    store, image = ais_study.with_name("store"), ais_study.with_name("image")
    assert searoom("ingest", ais_study.with_name("ais"), "--store", store).exit_code == 0
    assert searoom("image", "--store", store, "--bbox", AREA, "--out", image).exit_code == 0
    edit('ais = ["ais/*.csv"]', 'store = "store"')
    assert run_study(ais_study, out.with_name("from-store")).totals.equals(expected)
    edit('store = "store"', 'image = "image"')
    assert run_study(ais_study, out.with_name("from-image")).totals.equals(expected)


@pytest.mark.usefixtures("blank_report")
def test_a_run_folder_among_the_ais_files_is_not_read_as_ais(ais_study, edit):
    edit("ais/*.csv", "ais")
    out = ais_study.with_name("ais") / "out"
    assert run_study(ais_study, out).totals.equals(run_study(ais_study, out).totals)


@pytest.mark.usefixtures("blank_report")
def test_a_renamed_scenario_leaves_no_stale_folder_and_its_name_stays_a_name(study, edit, out):
    run_study(study, out)
    edit('name = "after"', 'name = "../x"')
    run_study(study, out)
    assert sorted(path.name for path in (out / "scenarios").iterdir()) == ["%2E.%2Fx", "before"]
    assert TrafficImage.read(out / "scenarios/%2E.%2Fx/image").links["moved_from"].count()


def test_other_peoples_files_are_not_replaced(study, out):
    (out / "results").mkdir(parents=True)
    with pytest.raises(InputError, match="was not made by"):
        run_study(study, out)


@pytest.mark.usefixtures("blank_report")
def test_sql_reaches_a_moved_run_folder(ais_study, out):
    run_study(ais_study, out)
    moved = shutil.move(out, out.with_name("moved"))
    query = 'SELECT count(*) a, (SELECT count(DISTINCT kind) FROM "lateral") b, '
    query += "(SELECT count(DISTINCT scenario) FROM totals) c FROM positions"
    assert searoom("sql", "--store", moved, "--csv", query).stdout == "a,b,c\n3300,2,2\n"
    assert "3300" in searoom("sql", "--store", moved, query).stdout
    with connect(f"{moved}/scenarios/after/image") as connection:
        assert connection.sql("SELECT count(moved_from) > 0 FROM links").fetchall() == [(True,)]


def test_csv_output_is_utc_and_no_name_becomes_a_formula(tmp_path):
    (tmp_path / "a.csv").write_text(
        "mmsi,time,lon,lat,name\n219000001,2025-07-01T12:00:00+02:00,-3.5,56,=1+1\n"
    )
    searoom("ingest", tmp_path / "a.csv", "--store", tmp_path / "store")
    result = searoom(
        "sql", "--store", tmp_path / "store", "--csv", "SELECT name, lon, time_utc FROM positions, vessels"
    )
    assert result.stdout.splitlines()[1] == "'=1+1,-3.5,2025-07-01 10:00:00+00"


@pytest.mark.parametrize(
    ("place", "cautions"),
    [((0, 5000), []), ((0, 25_000), ["no traffic"]), ((0, 40_000), ["no traffic", "area's edge"])],
)
@pytest.mark.usefixtures("blank_report")
def test_a_farm_where_no_traffic_was_seen_is_flagged(ais_study, out, place, cautions):
    ais_study.with_name("planned.csv").write_text(farm(*place, 2).write_csv())
    text = " ".join(run_study(ais_study, out).notes.filter(scenario="after")["text"])
    assert [words for words in ("no traffic", "area's edge") if words in text] == cautions


@pytest.mark.parametrize("pattern", ["ais/day.csv", "ais", "a*/**/d?y.csv"])
def test_ais_is_named_by_file_folder_or_pattern(ais_study, edit, pattern):
    edit("ais/*.csv", pattern)
    assert find_files(read_inputs(ais_study).ais) == [ais_study.parent / "ais" / "day.csv"]


@pytest.mark.usefixtures("blank_report")
def test_an_edited_image_is_neither_trusted_nor_replaced(study, out):
    expected = run_study(study, out).totals
    path = out / "image" / "lateral.parquet"
    pl.read_parquet(path).with_columns(pl.col("spread_to_m") * 2).write_parquet(path)
    with pytest.raises(InputError, match=r"lateral\.parquet has changed"):
        run_study(study, out)
    path.unlink()
    assert run_study(study, out).totals.equals(expected)


@pytest.mark.usefixtures("blank_report")
def test_a_changed_measure_and_an_edited_result_are_made_again(study, edit, out):
    edit("[traffic]", '[[mitigation]]\nname = "M"\nvts = true\nais = true\n[traffic]')
    run_study(study, out)
    with_ais = snapshot(out / "results")["mitigation.parquet"]
    edit("ais = true", "ais = false")
    totals = run_study(study, out).totals
    assert snapshot(out / "results")["mitigation.parquet"] != with_ais
    totals.with_columns(per_year=0.0).write_parquet(out / "results" / "totals.parquet")
    assert run_study(study, out).totals.equals(totals)

    edit('routes = "routes.csv"\nships = "ships.csv"', f"image = '{out / 'image'}'")
    with pytest.raises(InputError, match="this run would replace"):
        run_study(study, out)


@pytest.mark.usefixtures("blank_report")
def test_a_file_that_is_edited_during_a_run_is_not_recorded_as_used(study, edit, out):
    def meddling(name, stage):
        if name == "ingest":
            edit("10000.0", "50000.0", "ships.csv")
        stage(in_turn)

    with pytest.raises(InputError, match="changed during the run"):
        run_stages(study, out, meddling, None)


def test_a_sub_areas_wind_counts_among_the_site_data(study):
    """It may come from a file that another includes, and so have no checksum of its own."""
    inputs = read_inputs(study)

    def digest(from_deg):
        wind = WindRose.from_classes([from_deg, 180 - from_deg], [0, 0], [30, 30], [90, 10])
        area = SubArea(name="Bay", shape=shapely.box(0, 0, 1, 1), wind=wind)
        return replace(inputs, environment=replace(inputs.environment, sub_areas=(area,))).site_digest

    assert digest(180) == digest(180) != digest(0)
