from datetime import timedelta

import numpy as np
import polars as pl
import pyproj
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ais_ingest import read_tracks
from ais_ingest._batch import as_reports
from ais_ingest._cleaning.rules import MAX_SPEED_MS, SLACK_M, clean
from ais_ingest._spool import radix_order
from data_contracts import Area
from data_contracts.store import MAX_GAP_S
from tests.builders import AREA, KNOT_MS, START, degrees, voyage, write_ais


def later(reports, seconds):
    return reports.with_columns(pl.col("timestamp") + pl.duration(seconds=seconds))


def moved(reports, rows, north):
    shift = np.zeros(len(reports))
    shift[list(rows)] = north
    return reports.with_columns(pl.col("lat") + shift)


def reports_of(*voyages):
    """Lines are numbered from 0."""
    table = pl.concat(voyages).rename({"timestamp": "time_utc", "sog": "sog_kn", "cog": "cog_deg"})
    return as_reports(table.with_row_index("line").with_columns(heading_deg=0, status=0, coarse=False))


def cleaned(reports):
    return clean(reports, np.unique(reports["mmsi"]).astype(np.int64))


def sizes(result):
    return np.unique(result.part, return_counts=True)[1].tolist()


def jumps(result):
    return sorted(result.set_aside["line"][result.is_jump])


def test_each_row_rule_counts_its_rows_and_keeps_their_place(store, tmp_path):
    path = write_ais(tmp_path / "a.csv", voyage())
    bad = {
        "3.5,56,219000002,2025-03-01T00:00:00Z,12": "malformed_line",
        "3.5,56,219000002,2025-02-30T00:00:00Z,12,90": "bad_time",
        "3.5,56,0,2025-03-01T00:00:00Z,12,90": "bad_mmsi",
        "3.5,56,992191234,2025-03-01T00:00:00Z,12,90": "not_a_ship",
        "181,91,219000002,2025-03-01T00:00:00Z,12,90": "no_position",
        "3.5,560,219000002,2025-03-01T00:00:00Z,12,90": "bad_position",
    }
    path.write_text(path.read_text() + "\n".join(bad))
    store.add(path)
    assert store.rejects() == dict.fromkeys(bad.values(), 1)
    assert store.rows("SELECT line, text, reason FROM rejected_lines ORDER BY line") == [
        (line, *example) for line, example in enumerate(bad.items(), 32)
    ]


@pytest.mark.parametrize("step_s", [2, 60])
def test_repeats_and_echoes_from_other_receivers_are_one_report(step_s):
    ship = voyage(step_s=step_s)
    result = cleaned(reports_of(ship, ship.head(4), later(ship, 3), later(ship.tail(5), 7)))
    assert result.kept["line"].tolist() == list(range(30))
    assert not result.is_jump.any()


def test_a_moored_ship_that_repeats_its_place_is_no_echo():
    assert sizes(cleaned(reports_of(voyage(step_s=10, speed_kn=0.0)))) == [30]


@pytest.mark.parametrize("rows", [[0], [12], [12, 13], [29]])
def test_a_jump_goes_and_its_neighbours_stay(rows):
    result = cleaned(reports_of(moved(voyage(), rows, 0.5)))
    assert (jumps(result), sizes(result)) == (rows, [30 - len(rows)])


@pytest.mark.parametrize("row", [0, 1, 12, 28, 29])
def test_a_jump_between_reports_far_apart_in_time_goes_too(row):
    assert jumps(cleaned(reports_of(moved(voyage(step_s=600, speed_kn=5.0), [row], 0.13)))) == [row]


def test_frequent_jumps_do_not_add_up_to_a_second_ship():
    rows = list(range(10, 300, 20))
    north = np.resize([0.5, 0.55, 0.6, 0.55], len(rows))
    result = cleaned(reports_of(moved(voyage(reports=300, step_s=15), rows, north)))
    assert (jumps(result), sizes(result)) == (rows, [285])


def test_a_fast_ferry_that_slows_down_keeps_its_first_position():
    fast = voyage(reports=2, step_s=600, speed_kn=40.0)
    slow = voyage(reports=5, step_s=600, speed_kn=4.0, origin=(600 * 40 * KNOT_MS, 0))
    assert sizes(cleaned(reports_of(fast.head(1), later(slow, 600)))) == [6]


@pytest.mark.parametrize(
    ("voyages", "expected"),
    [
        ([moved(voyage(), range(15, 30), 0.9)], [15, 15]),
        ([voyage(reports=15), voyage(reports=15, origin=(0, 30_000))], [15, 15]),
        ([voyage(reports=180, step_s=10), voyage(reports=5, step_s=360, origin=(0, 30_000))], [180, 5]),
        ([voyage(reports=15), later(voyage(reports=15), 3600)], [15, 15]),
    ],
    ids=["lasting shift", "two ships on one MMSI", "one of them seldom heard", "long gap"],
)
def test_these_make_two_tracks_and_lose_nothing(voyages, expected):
    assert sizes(cleaned(reports_of(*voyages))) == expected


def test_a_track_runs_on_across_files_months_and_the_antimeridian(store, tmp_path):
    area = Area(179, -1, -179, 1)
    reports = voyage(start=START - timedelta(minutes=15), origin=(-3000, 0), area=area)
    store.add(write_ais(tmp_path / "march.csv", reports.tail(15)))
    store.add(write_ais(tmp_path / "february.csv", reports.head(15)))
    ((positions, distance_m),) = store.rows("SELECT positions, distance_m FROM tracks")
    assert positions == 30
    assert distance_m == pytest.approx(29 * 60 * 12 * KNOT_MS, rel=0.005)
    months = sorted(path.name for path in (store.folder / "positions").iterdir())
    assert months == ["month=2025-02", "month=2025-03"]
    assert read_tracks(store.folder, area).points["lon"].equals(reports["lon"])


def test_a_stop_is_told_from_sailing_by_the_positions(store, tmp_path):
    """An hour in, two hours swinging on a 100 m chain, and an hour out; all the while it claims 12 knots."""
    leg, swing = np.arange(60) * 60 * 12 * KNOT_MS, np.arange(120) * 2 * np.pi / 60
    xy = [(x - leg[-1] - 500, 0) for x in leg] + [(100 * np.cos(a), 100 * np.sin(a)) for a in swing]
    place = degrees(xy + [(x + 500, 0) for x in leg])
    store.add(write_ais(tmp_path / "a.csv", voyage(reports=240).with_columns(place)))
    stopped = store.table("SELECT stopped FROM positions ORDER BY time_utc")["stopped"]
    assert stopped.arg_true().to_list() == list(range(60, 180))
    assert store.rows("SELECT stopped_s FROM tracks") == [(119 * 60,)]
    assert read_tracks(store.folder, AREA).points["stopped"].sum() == 120 // 5 + 1


def test_a_ferry_that_is_back_in_ten_minutes_has_not_stopped():
    x = 300 * np.abs(np.arange(60) % 10 - 5)
    ferry = voyage(reports=60).with_columns(degrees([(each, 0) for each in x]))
    assert not cleaned(reports_of(ferry)).stopped.any()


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


@st.composite
def any_reports(draw):
    seconds = st.sampled_from([0, 0.5, 3, 60, 600, 2000]).flatmap(lambda s: st.integers(0, 9).map(s.__mul__))
    row = st.tuples(
        st.integers(1, 2), seconds, st.sampled_from([0, 0.001, 0.1, 0.5]), st.sampled_from([0, 12])
    )
    rows = draw(st.lists(row, min_size=1, max_size=60))
    reports = np.repeat(reports_of(voyage(reports=1)), len(rows))
    mmsi, after_s, north, reports["sog"] = np.array(rows).T
    reports["mmsi"], reports["line"] = mmsi, np.arange(len(rows))
    reports["time_us"] += (after_s * 1e6).astype(int)
    reports["lat"] += north
    return reports


@given(any_reports(), st.integers(0, 99))
def test_cleaning_keeps_count_and_ignores_order(reports, seed):
    result, shuffled = cleaned(reports), cleaned(np.random.default_rng(seed).permutation(reports))
    assert sorted([*result.kept["line"], *result.set_aside["line"]]) == list(range(len(reports)))
    assert set(result.kept["mmsi"]) == set(reports["mmsi"])
    for name in ("kept", "part", "stopped", "set_aside", "is_jump"):
        assert getattr(result, name).tobytes() == getattr(shuffled, name).tobytes()


@given(any_reports())
def test_a_second_copy_of_every_report_changes_nothing(reports):
    again = reports.copy()
    again["origin"] = 1
    assert cleaned(np.concatenate([again, reports])).kept.tobytes() == cleaned(reports).kept.tobytes()


@given(any_reports())
def test_every_step_of_a_track_could_have_been_sailed(reports):
    result = cleaned(reports)
    is_step = np.diff(result.part) == 0
    a, b = result.kept[:-1][is_step], result.kept[1:][is_step]
    metres = np.array([pyproj.Geod(ellps="WGS84").line_length(*pair) for pair in _lines(a, b)])
    seconds = (b["time_us"] - a["time_us"]) / 1e6
    assert (a["mmsi"] == b["mmsi"]).all()
    assert ((seconds > 0) & (seconds <= MAX_GAP_S)).all()
    assert (metres <= 1.005 * (MAX_SPEED_MS * seconds + SLACK_M)).all()
    assert result.step_m[1:][is_step] == pytest.approx(metres, rel=0.005)


def _lines(a, b):
    return (([p["lon"], q["lon"]], [p["lat"], q["lat"]]) for p, q in zip(a, b, strict=True))


@given(st.floats(0.5, 45), st.sampled_from([2, 10, 180]), st.sets(st.integers(0, 59), max_size=2))
def test_a_sound_track_loses_its_jumps_and_nothing_else(speed_kn, step_s, rows):
    result = cleaned(reports_of(moved(voyage(reports=60, step_s=step_s, speed_kn=speed_kn), rows, 1.0)))
    assert (jumps(result), sizes(result)) == (sorted(rows), [60 - len(rows)])


@given(st.lists(st.integers(0, 3) | st.integers(0, 2**63 - 1)))
def test_the_radix_sort_is_a_stable_sort(keys):
    keys = np.array(keys, np.int64)
    assert radix_order(keys).tolist() == np.argsort(keys, kind="stable").tolist()
