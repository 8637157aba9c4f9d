from datetime import UTC, datetime

import polars as pl
import pytest

from data_contracts import InputError, TrafficImage
from pipelines import connect, run_study
from pipelines._study.study import load_study
from tests.builders import searoom, snapshot, voyage, write_ais
from tests.pipelines.schedule.parts import assert_same_results


def notable(out):
    return pl.read_parquet(out / "results" / "changes.parquet").filter(
        pl.col("notable"), pl.col("kind") != "coverage"
    )


def work(sea):
    result = searoom("run", sea.study, "--out", sea.out)
    assert result.exit_code == 0, result.stderr
    return [line for line in result.stderr.splitlines() if line.startswith("Counting")], result.stdout


def test_a_new_month_is_counted_alone_on_the_same_links_also_while_a_query_is_open(sea):
    sea.add(1)
    assert work(sea)[0] == ["Counting 2025-01"]
    first = TrafficImage.read(sea.out / "image")
    sea.add(2)
    with connect(sea.out) as connection:
        connection.execute("FROM positions").fetchmany(1)
        counted, printed = work(sea)
    second = TrafficImage.read(sea.out / "image")
    assert counted == ["Counting 2025-02"]
    assert "Since the last run: The image rests on" in printed
    assert second.waypoints.equals(first.waypoints)
    assert second.observed_days == pytest.approx(2 * first.observed_days, rel=0.01)
    (days,), (rows,) = ([n.text for n in second.notes if word in n.text] for word in ("annualised", "kept"))
    assert days.startswith("The AIS has reports on 2 days from 2025-01")
    written = sum(len(pl.read_csv(path.read_bytes())) for path in (sea.folder / "ais").iterdir())
    assert rows.startswith(f"Of {written:,} rows in 2 files")
    assert notable(sea.out).is_empty()
    run_study(sea.study, sea.out.with_name("scratch"))
    assert_same_results(sea.out, sea.out.with_name("scratch"))

    before = snapshot(sea.out)
    for path in (sea.folder / "ais").iterdir():
        path.unlink()
    assert "The image has no new AIS" in work(sea)[1]
    assert snapshot(sea.out) == before
    sea.add(3)
    sea.edit('[schedule]\ncron = "0 6 29 2 *"', "")
    with pytest.raises(InputError, match="would drop the rows"):
        run_study(sea.study, sea.out)


@pytest.mark.usefixtures("blank_report")
def test_the_window_rolls_on_and_the_run_says_what_changed(sea):
    sea.edit("[schedule]", "[schedule]\nwindow_months = 1")
    sea.add(1)
    run_study(sea.study, sea.out)
    sea.add(2, ships=120, north_m=-600)
    run_study(sea.study, sea.out)
    changes = {row["kind"]: row for row in notable(sea.out).rows(named=True)}
    assert changes.keys() == {"traffic", "lane"}
    assert changes["traffic"]["after"] / changes["traffic"]["before"] == pytest.approx(3, rel=0.1)
    # The lane runs east, so south is to starboard. Three standard errors are 270 m.
    assert changes["lane"]["after"] - changes["lane"]["before"] == pytest.approx(600, abs=270)
    assert [path.name for path in (sea.out / "months").iterdir()] == ["2025-02"]

    sea.add(3, north_m=-15_000)
    assert any("no longer fits" in line for line in run_study(sea.study, sea.out).news)
    sea.edit("[schedule]", '[schedule]\nnetwork_months = "2025-03"')
    assert any("found anew" in line for line in run_study(sea.study, sea.out).news)
    assert TrafficImage.read(sea.out / "image").links["ships_per_year"].max() > 10_000


@pytest.mark.usefixtures("blank_report")
def test_a_bad_file_leaves_the_last_results_unless_it_may_be_skipped(sea):
    sea.add(1)
    run_study(sea.study, sea.out)
    before = snapshot(sea.out / "results")
    sea.add(2)
    (sea.folder / "ais" / "broken.csv").write_text("a,b\n1,2\n")
    with pytest.raises(InputError, match=r"(?s)broken\.csv.*skip_bad_files"):
        run_study(sea.study, sea.out)
    assert snapshot(sea.out / "results") == before
    sea.edit("[schedule]", "[schedule]\nskip_bad_files = true")
    text = " ".join(run_study(sea.study, sea.out).notes["text"])
    assert "broken.csv" in text
    assert "months 2025-01:2025-02" in text


@pytest.mark.usefixtures("blank_report")
def test_stray_dates_give_neither_the_window_nor_the_network_and_a_used_name_loses_nothing(sea):
    january = sea.add(1)
    strays = (voyage(start=datetime(year, 12, 31, 23, tzinfo=UTC), reports=5) for year in (2024, 2035))
    write_ais(sea.folder / "ais" / "strays.csv", *strays)
    text = " ".join(run_study(sea.study, sea.out).notes["text"])
    assert (
        "months 2025-01, counted on the network of 2025-01. Left out for their few reports: 2035-12" in text
    )
    sea.add(2).replace(january)
    with pytest.raises(InputError, match="a name of its own"):
        run_study(sea.study, sea.out)
    with connect(sea.out) as connection:
        assert connection.sql("SELECT count(*) FROM positions WHERE month(time_utc) = 1").fetchall() == [
            (4400,)
        ]


@pytest.mark.usefixtures("blank_report")
def test_a_study_downloads_each_file_once_and_backfills(sea, provider):
    provider.files |= {f"2025-0{month}.csv": sea.add(month).read_bytes() for month in (1, 2)}
    provider.faults += [503, "cut"]
    dates = "first_day = 2025-02-01\nlast_day = 2025-02-28\nretry_wait_s = 0\nkeep_downloads = false"
    sea.edit('ais = ["ais/*.csv"]', f'url = "{provider.url}/{{year}}-{{month}}.csv"\n{dates}')
    run_study(sea.study, sea.out)
    provider.requests.clear()
    result = run_study(sea.study, sea.out, backfill="2025-01:2025-02")
    assert provider.requests == [("2025-01.csv", None)]
    assert "months 2025-01:2025-02, counted on the network of 2025-02" in " ".join(result.notes["text"])
    assert not list((sea.out / "searoom-downloads").iterdir())


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"0 6 29 2 *"', '"monthly"', "five fields"),
        ("[schedule]", '[schedule]\ntime_zone = "Danish"', "no time zone"),
        ("[schedule]", '[schedule]\nnetwork_months = "2025-03:2025-01"', "end before they begin"),
        ("[schedule]", "[schedule]\nwindow = 3", "window_months"),
        ('ais = ["ais/*.csv"]', 'url = "file:///{year}-{month}"', "begins with https"),
        ('ais = ["ais/*.csv"]', 'url = "http://127.0.0.1/{yyyy}"', "must hold {year}"),
        ('ais = ["ais/*.csv"]', 'url = "http://127.0.0.1/{year}{month}"', "needs a first_day"),
        ("[traffic]", "[traffic]\nfirst_day = 2025-01-01", "needs a url"),
        ('ais = ["ais/*.csv"]', 'provider = "DMA"', "Did you mean 'dma'"),
        ('ais = ["ais/*.csv"]', 'provider = "dma"', "provider needs a first_day"),
        ('ais = ["ais/*.csv"]', 'provider = "marinecadastre"\nfirst_day = 2009-01-01', "begins on 2015"),
        ("[traffic]", '[traffic]\nprovider = "dma"\nfirst_day = 2025-01-01', "exactly one of"),
        ('"ais/*.csv"', '"ais/*.csv", "s3://bucket"', "both S3 and local"),
        ("[schedule]", '[export]\nto = "a.csv"\n[schedule]', r"head each one with \[\[export"),
        ("[schedule]", '[[export]]\nto = "../a.csv"\n[schedule]', "goes under exports/"),
        ("[schedule]", "[[export]]\nto = 'C:\\a.csv'\n[schedule]", "goes under exports/"),
        ("[schedule]", '[[export]]\nto = "s3://bucket"\n[schedule]', "a bucket and a file"),
        ("[schedule]", '[[export]]\nto = "a.csv"\n[[export]]\nto = "A.csv"\n[schedule]', "two exports"),
    ],
)
def test_a_faulty_schedule_is_explained(sea, old, new, message):
    sea.edit(old, new)
    with pytest.raises(InputError, match=message):
        load_study(sea.study)


def test_serving_needs_a_schedule(sea, monkeypatch):
    monkeypatch.setattr("signal.signal", lambda *_: None)  # The tests keep their own handlers.
    sea.add(1)
    sea.edit('[schedule]\ncron = "0 6 29 2 *"', "")
    result = searoom("serve", sea.study, "--out", sea.out)
    assert result.exit_code == 1
    assert "Add a section [schedule]" in result.stderr
