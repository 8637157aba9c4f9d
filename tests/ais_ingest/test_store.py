import shutil
import time
from datetime import date, timedelta

import polars as pl
import pytest

from ais_ingest import _ingest, _read, _spool, ingest, read_tracks
from ais_ingest._cleaning import days
from ais_ingest._readers import text
from data_contracts import Area, FormatVersionError, InputError
from pipelines import connect
from pipelines._stages.ingest import store_months, stored_names
from tests.builders import AREA, START, snapshot, voyage, write_ais


def busy_day(day, hours=range(24), origin=(0, 0)):
    """A new ship every half hour."""
    starts = [START + timedelta(days=day, hours=hour, minutes=minute) for hour in hours for minute in (0, 30)]
    return [voyage(219000000 + n, start, origin=origin) for n, start in enumerate(starts)]


def test_ingesting_again_or_a_copy_changes_nothing(store, tmp_path):
    path = write_ais(tmp_path / "a.csv", voyage())
    store.add(path)
    before = snapshot(store.folder)
    assert store.add(path, shutil.copy(path, tmp_path / "b.csv")).unchanged == 2
    assert snapshot(store.folder) == before


def test_overlapping_files_give_one_store_in_any_order(store, tmp_path):
    a, b = write_ais(tmp_path / "a.csv", voyage().head(20)), write_ais(tmp_path / "b.csv", voyage().tail(20))
    store.add(a)
    store.add(b)
    assert store.rejects() == {"duplicate": 10}
    for path in (b, a):
        ingest([path], tmp_path / "other")
    assert snapshot(tmp_path / "other") == snapshot(store.folder)


def test_a_corrected_file_replaces_its_rows_and_frees_those_that_it_had_hidden(store, tmp_path):
    files = [write_ais(tmp_path / "a.csv", voyage().head(29)), write_ais(tmp_path / "b.csv", voyage())]
    store.add(*files)
    ((winner,),) = store.rows("SELECT name FROM files ORDER BY rows_kept DESC LIMIT 1")
    store.add(write_ais(tmp_path / winner, voyage(mmsi=219000002, start=START + timedelta(days=40))))
    assert store.rejects() == {}
    ingest(files, tmp_path / "fresh")
    assert snapshot(tmp_path / "fresh") == snapshot(store.folder)


def test_a_file_that_turns_unreadable_keeps_its_rows(store, tmp_path):
    path = write_ais(tmp_path / "a.csv", voyage())
    store.add(path)
    before = snapshot(store.folder)
    path.write_text("Service unavailable")
    assert ingest([path], store.folder, mirror=True).failures
    assert snapshot(store.folder) == before


def test_namesakes_in_two_folders_are_two_files(store, tmp_path):
    store.add(write_ais(tmp_path / "east/day.csv", voyage()))
    store.add(write_ais(tmp_path / "west/day.csv", voyage(mmsi=219000002)))
    assert store.rows("SELECT name, rows_kept FROM files ORDER BY name") == [
        ("east/day.csv", 30),
        ("west/day.csv", 30),
    ]


def test_a_mirror_drops_the_days_of_files_that_are_no_longer_named(store, tmp_path):
    later = write_ais(tmp_path / "b.csv", voyage(start=START + timedelta(days=40)))
    store.add(write_ais(tmp_path / "a.csv", voyage()), later)
    store.add(later, mirror=True)
    assert [path.name for path in (store.folder / "positions").iterdir()] == ["month=2025-04"]


def test_an_open_connection_blocks_nothing_and_a_moved_store_opens(store, tmp_path):
    store.add(write_ais(tmp_path / "a.csv", voyage()))
    with connect(store.folder) as connection:
        store.add(write_ais(tmp_path / "b.csv", voyage(start=START + timedelta(days=40))))
        assert connection.sql("SELECT count(*) FROM positions").fetchall() == [(60,)]
    store.folder = store.folder.rename(tmp_path / "moved")
    assert store.rows("SELECT count(DISTINCT track_id) FROM positions") == [(2,)]


def test_a_newer_store_and_a_foreign_folder_are_left_alone(store, tmp_path):
    path = write_ais(tmp_path / "a.csv", voyage())
    store.add(path)
    (store.folder / "store.json").write_text('{"format_version": 2}')
    with pytest.raises(FormatVersionError):
        store.add(path)
    (store.folder / "store.json").unlink()
    with pytest.raises(InputError, match="would be lost"):
        store.add(path)


@pytest.mark.parametrize(
    ("voyages", "expected"),
    [
        (busy_day(0) + busy_day(100), 2),
        (busy_day(0, [*range(6), *range(18, 24)]), 0.5),
        ([voyage(219000001 + n, START + timedelta(hours=3 + 4 * n)) for n in range(5)], 1),
    ],
    ids=["separate days", "an outage", "a quiet sea"],
)
def test_observed_time(store, tmp_path, voyages, expected):
    store.add(write_ais(tmp_path / "a.csv", *voyages))
    assert read_tracks(store.folder, AREA).observed_days == pytest.approx(expected)


def test_a_file_about_another_sea_adds_no_observed_time(store, tmp_path):
    store.add(write_ais(tmp_path / "here.csv", *busy_day(0)))
    store.add(write_ais(tmp_path / "there.csv", *busy_day(1, origin=(0, 300_000))))
    assert read_tracks(store.folder, AREA).observed_days == 1


@pytest.mark.parametrize(
    ("bbox", "remedy"), [((7, 55, 8, 56), "Give a bbox"), ((55.6, 3, 56.4, 4.6), "swapped")]
)
def test_an_empty_area_is_an_error_and_not_zero_traffic(store, tmp_path, bbox, remedy):
    store.add(write_ais(tmp_path / "a.csv", voyage()))
    with pytest.raises(InputError, match=f"No AIS position.*3.80,56.00.*{remedy}"):
        read_tracks(store.folder, Area(*bbox))


def test_a_busy_sea_elsewhere_does_not_turn_a_quiet_one_into_outages(store, tmp_path):
    quiet = [voyage(219000001 + n, START + timedelta(hours=1 + 6 * n), reports=10) for n in range(40)]
    elsewhere = [ship for day in range(10) for ship in busy_day(day, origin=(0, 300_000))]
    store.add(write_ais(tmp_path / "here.csv", *quiet), write_ais(tmp_path / "there.csv", *elsewhere))
    assert read_tracks(store.folder, AREA).observed_days == 10


def test_one_stray_position_does_not_bring_in_all_the_days_of_its_file(store, tmp_path):
    elsewhere = [ship for day in range(1, 6) for ship in busy_day(day, origin=(0, 300_000))]
    store.add(write_ais(tmp_path / "here.csv", *busy_day(0)))
    store.add(write_ais(tmp_path / "there.csv", *elsewhere, voyage(219999999, reports=1)))
    assert read_tracks(store.folder, AREA).observed_days == 1


def test_a_quiet_file_that_spills_past_midnight_is_not_two_days(store, tmp_path):
    ships = [voyage(219000001 + n, START + timedelta(hours=5.9 * n)) for n in range(5)]
    store.add(write_ais(tmp_path / "a.csv", *ships))
    assert read_tracks(store.folder, AREA).observed_days == pytest.approx(1, abs=0.01)


def test_miles_sailed_in_a_hole_in_the_reception_are_reported(store, tmp_path):
    reports = voyage(reports=101, origin=(-20_000, 0))
    store.add(write_ais(tmp_path / "a.csv", reports.head(31), reports.tail(31)))
    said = " ".join(note.text for note in read_tracks(store.folder, AREA).notes)
    assert "40.0% of their miles in silences" in said
    assert "too low" in said


def test_a_folder_is_read_through_links_and_says_what_it_skips(store, tmp_path, caplog):
    write_ais(tmp_path / "elsewhere" / "a.csv", voyage())
    (tmp_path / "ais").mkdir()
    (tmp_path / "ais" / "linked").symlink_to(tmp_path / "elsewhere")
    (tmp_path / "ais" / "loop").symlink_to(tmp_path / "ais")
    (tmp_path / "ais" / "b.pdf").touch()
    assert store.add(tmp_path / "ais").added["name"].to_list() == ["a.csv"]
    assert "b.pdf" in caplog.text


def test_a_parquet_column_of_an_odd_type_refuses_only_its_file(store, tmp_path):
    voyage().with_columns(name=[1, 2]).write_parquet(tmp_path / "a.parquet")
    (failure,) = ingest([tmp_path / "a.parquet"], store.folder).failures
    assert "a.parquet: a column has a type" in failure


def test_a_moved_file_is_followed_and_can_still_be_corrected(store, tmp_path):
    path = write_ais(tmp_path / "a.csv", voyage())
    store.add(path)
    assert store.add(path.rename(tmp_path / "b.csv")).unchanged == 1
    store.add(write_ais(tmp_path / "b.csv", voyage(reports=5)))
    assert store.rows("SELECT name, rows_kept FROM files") == [("b.csv", 5)]


def test_a_namesake_of_a_file_that_is_gone_gets_a_warning(store, tmp_path, caplog):
    store.add(write_ais(tmp_path / "old/a.csv", voyage()))
    shutil.rmtree(tmp_path / "old")
    store.add(write_ais(tmp_path / "new/a.csv", voyage(reports=5)))
    assert "To replace them" in caplog.text


def test_two_files_may_trade_places(store, tmp_path):
    a, b = (
        write_ais(tmp_path / "a.csv", voyage()),
        write_ais(tmp_path / "b.csv", voyage(219000002, reports=5)),
    )
    store.add(a, b)
    write_ais(b, voyage())
    write_ais(a, voyage(219000002, reports=5))
    assert store.add(a, b).unchanged == 2
    assert store.rows("SELECT name, rows_kept FROM files ORDER BY name") == [("a.csv", 5), ("b.csv", 30)]


def test_a_file_that_grows_while_it_is_read_is_left_for_the_next_run(store, tmp_path):
    path = write_ais(tmp_path / "a.csv", voyage(reports=5))

    def grow_first(step, items):
        write_ais(path, voyage())
        return [step(item) for item in items]

    (failure,) = ingest([path], store.folder, run_each=grow_first).failures
    assert "changed while it was read" in failure


def test_small_blocks_pieces_and_commits_give_the_same_tables(store, tmp_path, monkeypatch):
    ships = [voyage(219000009 - n, START + timedelta(hours=23.8 + n % 2)) for n in range(6)]
    mixed = pl.concat(ships).sample(fraction=1, shuffle=True, seed=0)
    files = [write_ais(tmp_path / "a.csv", mixed.head(120)), write_ais(tmp_path / "b.csv", mixed.tail(120))]
    ingest(files, tmp_path / "whole")
    monkeypatch.setattr(text, "_BLOCK_BYTES", 3000)
    monkeypatch.setattr(_spool, "_CHUNK_ROWS", 7)
    monkeypatch.setattr(days, "_PIECE_ROWS", 50)
    monkeypatch.setattr(_ingest, "_COMMIT_BYTES", 1)
    assert len(store.add(*files, mirror=True).added) == 2
    for name in (name for name in snapshot(tmp_path / "whole") if name.endswith(".parquet")):
        ours, whole = (
            pl.read_parquet((top / name).read_bytes()) for top in (store.folder, tmp_path / "whole")
        )
        assert ours.equals(whole), name


def test_a_new_month_leaves_the_files_and_digests_of_the_others_alone(store, tmp_path):
    store.add(write_ais(tmp_path / "a.csv", voyage()))
    day = store.folder / "positions/month=2025-03/2025-03-01.parquet"
    before, digests = day.stat().st_mtime_ns, store_months(store.folder)
    store.add(write_ais(tmp_path / "b.csv", voyage(start=START + timedelta(days=40))))
    assert day.stat().st_mtime_ns == before
    assert digests.items() < store_months(store.folder).items()
    store.add(write_ais(tmp_path / "a.csv", voyage(reports=5)))
    assert not digests.items() & store_months(store.folder).items()
    assert stored_names(store.folder) == {"a.csv", "b.csv"}


def test_a_register_stays_until_another_is_given(store, tmp_path):
    path, register = write_ais(tmp_path / "a.csv", voyage()), tmp_path / "register.csv"
    for gt in (500, 700):
        register.write_text(f"mmsi,gt\n219000001,{gt}\n")
        store.add(path, register=register)
        store.add(write_ais(tmp_path / "b.csv", voyage(reports=gt // 100)))
        assert store.rows("SELECT gt FROM vessels") == [(gt,)]
    store.add(path, mirror=True)
    assert store.rows("SELECT in_register FROM vessels") == [(False,)]


def test_points_come_in_order_of_track_and_time_for_any_period(store, tmp_path, monkeypatch):
    monkeypatch.setattr(_read, "_GROUP_ROWS", 40)
    moored = voyage(219000001, reports=3 * 144, step_s=600, speed_kn=0.0)
    overnight = [voyage(219000002 + day, START + timedelta(days=day, hours=23.8)) for day in range(2)]
    store.add(write_ais(tmp_path / "a.csv", moored, *overnight))
    stored = store.table("SELECT track_id, time_utc FROM positions ORDER BY 1, 2")
    second = START.date() + timedelta(days=1)
    for start, end in [(None, None), (second, None), (None, second), (second, second)]:
        tracks = read_tracks(store.folder, AREA, start, end)
        within = stored.filter(pl.col("time_utc").dt.date().is_between(start or date.min, end or date.max))
        assert tracks.points["track_id", "time_utc"].rows() == within.rows()
        assert tracks.observed.rows() == [(day, 24) for day in within["time_utc"].dt.date().unique().sort()]
    with pytest.raises(InputError, match="Its days are from 2025-03-01 to 2025-03-03"):
        read_tracks(store.folder, AREA, start=date(2025, 4, 1))


def test_the_machine_s_time_zone_plays_no_part(store, tmp_path, monkeypatch):
    if not hasattr(time, "tzset"):
        pytest.skip("The zone cannot be set here.")
    (tmp_path / "a.csv").write_text("mmsi,time,lon,lat\n219000001,2025-03-01 00:00:00,3.5,56\n")
    try:
        monkeypatch.setenv("TZ", "America/Los_Angeles")
        time.tzset()
        store.add(tmp_path / "a.csv")
        assert store.rows("SELECT time_utc::VARCHAR FROM positions") == [("2025-03-01 00:00:00+00",)]
    finally:
        monkeypatch.undo()
        time.tzset()
