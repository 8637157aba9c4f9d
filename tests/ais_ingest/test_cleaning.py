from datetime import timedelta

import polars as pl
import pytest

from data_contracts import Area
from tests.builders import KNOT_MS, START, voyage, write_ais

LATER = pl.col("timestamp") + pl.duration(seconds=2)


def moved(reports, rows, degrees):
    return reports.with_columns(pl.col("lat") + pl.int_range(pl.len()).is_in(rows) * degrees)


def test_each_row_rule_counts_its_rows_and_keeps_their_place(store, tmp_path):
    path = write_ais(tmp_path / "a.csv", voyage())
    bad = {
        "3.5,56,219000002,2025-03-01T00:00:00Z,12": "malformed_line",
        "3.5,56,219000002,2025-02-30T00:00:00Z,12,90": "bad_time",
        "3.5,56,0,2025-03-01T00:00:00Z,12,90": "bad_mmsi",
        "3.5,56,992191234,2025-03-01T00:00:00Z,12,90": "not_a_ship",
        "181,91,219000002,2025-03-01T00:00:00Z,12,90": "no_position",
    }
    path.write_text(path.read_text() + "\n".join(bad))
    store.add(path)
    assert store.rejects() == dict.fromkeys(bad.values(), 1)
    assert store.rows("SELECT line, text, reason FROM rejected_lines ORDER BY line") == [
        (line, *example) for line, example in enumerate(bad.items(), 32)
    ]


def test_not_available_codes_null_the_field_and_keep_the_row(store, tmp_path):
    reports = voyage(reports=2).with_columns(
        sog=pl.Series([102.3, -1]), cog=pl.Series([360.0, -60.6]), heading=511
    )
    store.add(write_ais(tmp_path / "a.csv", reports))
    assert store.rows("SELECT sog_kn, cog_deg, heading_deg FROM positions ORDER BY time_utc") == [
        (None, None, None),
        (None, None, None),
    ]


def test_repeats_and_echoes_from_other_receivers_are_one_report(store, tmp_path):
    store.add(write_ais(tmp_path / "a.csv", voyage(), voyage().head(4), voyage().tail(3).with_columns(LATER)))
    assert store.rejects() == {"duplicate": 7}


@pytest.mark.parametrize("rows", [[0], [12], [12, 13], [29]])
def test_a_jump_goes_and_its_neighbours_stay(store, tmp_path, rows):
    store.add(write_ais(tmp_path / "a.csv", moved(voyage(), rows, 0.5)))
    assert store.rows("SELECT line - 2, reason FROM set_aside ORDER BY 1") == [(row, "jump") for row in rows]
    assert store.rows("SELECT positions FROM tracks") == [(30 - len(rows),)]


def test_a_jump_between_reports_far_apart_in_time_goes_too(store, tmp_path):
    store.add(write_ais(tmp_path / "a.csv", moved(voyage(step_s=600, speed_kn=5.0), [12], 0.13)))
    assert store.rejects() == {"jump": 1}


@pytest.mark.parametrize(
    "reports",
    [
        moved(voyage(), list(range(15, 30)), 0.9),
        pl.concat([voyage(reports=15), voyage(reports=15, origin=(0, 30_000))]),
        pl.concat([voyage(reports=15), voyage(reports=15, start=START + timedelta(hours=1))]),
    ],
    ids=["lasting shift", "two ships on one MMSI", "long gap"],
)
def test_these_make_two_tracks_and_lose_nothing(store, tmp_path, reports):
    store.add(write_ais(tmp_path / "a.csv", reports))
    assert store.rows("SELECT positions FROM tracks") == [(15,), (15,)]


def test_a_track_runs_on_across_files_months_and_the_antimeridian(store, tmp_path):
    reports = voyage(start=START - timedelta(minutes=15), origin=(-3000, 0), area=Area(179, -1, -179, 1))
    store.add(write_ais(tmp_path / "march.csv", reports.tail(15)))
    store.add(write_ais(tmp_path / "february.csv", reports.head(15)))
    ((positions, distance_m),) = store.rows("SELECT positions, distance_m FROM tracks")
    assert positions == 30
    assert distance_m == pytest.approx(29 * 60 * 12 * KNOT_MS, rel=0.005)
    assert sorted(path.name for path in (store.folder / "positions").iterdir()) == [
        "month=2025-02",
        "month=2025-03",
    ]


def test_a_vessel_is_what_it_says_most_often_even_in_rows_without_a_position(store, tmp_path):
    said = voyage(reports=6).with_columns(
        lat=pl.Series([56.0, 56, 91, 91, 91, 91]),
        length=pl.Series([None, 0, 120, 120, 12, 1022]),
        vessel_type=pl.Series([None, 0, 70, 71, 30, 0]),
    )
    store.add(write_ais(tmp_path / "a.csv", said, voyage(mmsi=219000002)))
    assert store.rows("SELECT ship_type, length_m FROM vessels ORDER BY mmsi") == [
        ("cargo", 120),
        ("unknown", None),
    ]
