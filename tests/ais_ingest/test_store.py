import shutil
from datetime import timedelta

import pytest

from ais_ingest import ingest, read_tracks
from data_contracts import Area, FormatVersionError, InputError
from pipelines import connect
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
    assert store.rows("SELECT name, rows_kept FROM files") == [("east/day.csv", 30), ("west/day.csv", 30)]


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
    ("voyages", "days"),
    [
        (busy_day(0) + busy_day(100), 2),
        (busy_day(0, [*range(6), *range(18, 24)]), 0.5),
        ([voyage(219000001 + n, START + timedelta(hours=3 + 4 * n)) for n in range(5)], 1),
    ],
    ids=["separate days", "an outage", "a quiet sea"],
)
def test_observed_time(store, tmp_path, voyages, days):
    store.add(write_ais(tmp_path / "a.csv", *voyages))
    assert read_tracks(store.folder, AREA).observed_days == pytest.approx(days)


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
    text = " ".join(note.text for note in read_tracks(store.folder, AREA).notes)
    assert "40.0% of their miles in silences" in text
    assert "too low" in text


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
