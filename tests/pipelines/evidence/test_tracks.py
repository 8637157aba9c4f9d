"""Encounters and ships adrift, from AIS files to the result tables."""

import logging
import math
from datetime import date, datetime, timedelta
from itertools import combinations

import numpy as np
import polars as pl
import pytest
import shapely

from ais_ingest import ingest
from ais_ingest.days import StoredDays
from ais_ingest.stored import read_summary
from data_contracts import Area
from pipelines import connect, run_study
from pipelines._stages import tracks
from pipelines._stages.kept import Keeping
from route_fit.events import Surroundings, encounters_of, spells_adrift
from route_fit.survey import Waters
from tests.builders import AREA, KNOT_MS, degrees, write_ais

MONTHS_END = datetime.fromisoformat("2025-03-01T00:00:00Z")
SHIPS, SAILED_S = 90, 3000


def found_in(store, area, folder, earlier=None):
    stored = StoredDays(store, area)
    waters = Waters(area=area, land=shapely.Polygon(), sites={}, buffer_m=1, gates={}, places={})
    keeping = Keeping(earlier, folder, "code")
    found = tracks.Observed.of(tracks.Tracks(stored), sorted(stored.digests), waters, keeping).sightings
    around, vessels = (
        Surroundings(area, shapely.Polygon(), degrees([]), found.rests),
        read_summary(store, "vessels"),
    )
    return encounters_of(found.approaches, vessels, around)[0], spells_adrift(found.drifts, vessels, around)[
        0
    ]


@pytest.fixture(scope="module")
def sea(tmp_path_factory):
    """Ships on random straight courses round three midnights, the first a month's end. A file a day."""
    rng, folder = np.random.default_rng(5), tmp_path_factory.mktemp("sea")
    middle_s = rng.integers(-1200, 1200, SHIPS) + 86400 * (np.arange(SHIPS) % 3)
    angle, knots = rng.uniform(0, 2 * np.pi, SHIPS), rng.uniform(8, 20, SHIPS)
    velocity = KNOT_MS * knots[:, None] * np.column_stack([np.sin(angle), np.cos(angle)])
    middle_xy = rng.uniform(-5000, 5000, (SHIPS, 2))
    voyages = []
    for ship in range(SHIPS):
        since_s = np.arange(-SAILED_S // 2, SAILED_S // 2 + 1, rng.choice([10, 60, 300]))
        voyages.append(
            degrees(middle_xy[ship] + since_s[:, None] * velocity[ship]).with_columns(
                mmsi=219_000_000 + ship,
                timestamp=pl.Series(
                    [MONTHS_END + timedelta(seconds=int(s)) for s in middle_s[ship] + since_s]
                ),
                sog=knots[ship],
            )
        )
    for (day,), rows in pl.concat(voyages).group_by(pl.col("timestamp").dt.date()):
        write_ais(folder / f"{day}.csv", rows)

    closest = {}
    for a, b in combinations(range(SHIPS), 2):
        first, last = max(middle_s[[a, b]]) - SAILED_S / 2, min(middle_s[[a, b]]) + SAILED_S / 2
        seconds = np.arange(first, last + 0.01, 0.25)[:, None]
        one, other = (middle_xy[ship] + (seconds - middle_s[ship]) * velocity[ship] for ship in (a, b))
        if (metres := np.hypot(*(one - other).T).min(initial=np.inf)) < 1852:
            closest[219_000_000 + a, 219_000_000 + b] = metres
    return folder, closest


@pytest.mark.parametrize("batch", [1, 10**6], ids=["day by day", "all days at once"])
def test_encounters_are_those_of_a_brute_force_search(sea, tmp_path, monkeypatch, batch):
    folder, closest = sea
    monkeypatch.setattr(tracks, "_BATCH_POINTS", batch)
    ingest([folder], tmp_path / "store")
    found, _ = found_in(tmp_path / "store", AREA, tmp_path)
    assert len(found) == len(closest) > 200
    assert {(a, b): m for a, b, m in found["mmsi_a", "mmsi_b", "distance_m"].rows()} == pytest.approx(
        closest, abs=2
    )
    assert len(found.filter(pl.col("start_utc") < MONTHS_END, pl.col("end_utc") > MONTHS_END)) > 10


def test_a_later_run_searches_only_the_new_day_and_the_one_before(sea, tmp_path, caplog):
    *first, last = sorted(sea[0].iterdir())
    store = tmp_path / "store"
    ingest(first, store)
    found_in(store, AREA, tmp_path / "first")
    ingest([last], store)
    with caplog.at_level(logging.INFO, "searoom"):
        grown, _ = found_in(store, AREA, tmp_path / "second", tmp_path / "first")
        again, _ = found_in(store, AREA, tmp_path / "third", tmp_path / "second")
        (tmp_path / "third" / "sightings" / "approaches.parquet").write_bytes(b"damaged")
        afresh, _ = found_in(store, AREA, tmp_path / "fourth", tmp_path / "third")
    assert [text.split()[1] for text in caplog.messages if text.startswith("Searching")] == ["2", "4"]
    assert grown.equals(afresh)
    assert again.equals(afresh)


def run_of_lanes(folder, sigma_m, keys):
    """A day of 150 ships each way on one axis. Returns the run, and its close passes in all."""
    rng, ships = np.random.default_rng(1), 300
    starts_s, offsets_m = rng.integers(0, 86400 - 3600, ships), rng.normal(0, sigma_m, ships)
    seconds = np.arange(0, 3600, 120)
    voyages = [
        degrees([((-1) ** ship * (6 * second - 10_000), offsets_m[ship]) for second in seconds]).with_columns(
            mmsi=219_000_000 + ship,
            timestamp=pl.Series([MONTHS_END + timedelta(seconds=int(s)) for s in starts_s[ship] + seconds]),
        )
        for ship in range(ships)
    ]
    write_ais(folder / "ais.csv", *voyages)
    study = f"bbox = {list(AREA.bbox)}\n[traffic]\nais = ['ais.csv']\n{keys}\ncheck = false"
    (folder / "study.toml").write_text(study)
    result = run_study(folder / "study.toml", folder / "out")
    with connect(result.folder) as connection:
        close = connection.sql("SELECT count(*) FROM encounters WHERE passed AND distance_m < 463").fetchall()
        passes = connection.sql("FROM close_passes WHERE situation = 'all'").pl().row(0, named=True)
    assert close == [(passes["sailed"],)]
    return result, passes


def test_on_a_wide_lane_the_model_agrees_with_the_shifted_tracks_whatever_the_scale(tmp_path):
    result, passes = run_of_lanes(tmp_path, 900, "scale = 3")
    # Two ships meet if they start within a passage of each other, and then pass close if their offsets do.
    expected = 150**2 * 2 * 3400 / 86400 * math.erf(463 / (2 * 900))
    assert passes["shifted"] == pytest.approx(expected, rel=0.15)
    assert passes["modelled"] == pytest.approx(expected, rel=0.2)
    assert not any("shifted in time" in text for text in result.notes["text"])
    page = result.report.read_text(encoding="utf-8")
    assert "the model agrees with the tracks" in page
    assert "The rate of breakdowns is not assessed" in page


def test_on_a_narrow_lane_the_run_warns_that_the_model_counts_too_many_passes(tmp_path):
    result, passes = run_of_lanes(tmp_path, 80, "exclude_mmsi = [219000001]")
    ships = pl.read_parquet(result.folder / "results" / "encounters.parquet")["mmsi_a"]
    assert 219_000_001 not in ships
    assert 219_000_002 in ships
    assert passes["differs"]
    assert any("shifted in time" in text and "too high" in text for text in result.notes["text"])


def test_the_collision_of_2021_is_its_files_closest_encounter(shared, tmp_path):
    ingest([shared / "events" / "collision-2021.csv"], tmp_path / "store")
    (found,) = found_in(tmp_path / "store", Area(13.8, 55, 14.6, 55.4), tmp_path)[0].rows(named=True)
    assert (found["mmsi_a"], found["mmsi_b"], found["kind"]) == (219021240, 232018267, "passing")
    assert abs(found["time_utc"] - datetime.fromisoformat("2021-12-13T02:27:29Z")) < timedelta(seconds=30)
    assert found["distance_m"] == pytest.approx(75, abs=15)  # 75 m by all reports, second by second.


def test_the_drifting_ship_of_2014_is_found_by_its_heading(shared, tmp_path):
    ingest([shared / "events" / "adrift-2014.ais.gz"], tmp_path / "store")
    (spell,) = found_in(tmp_path / "store", Area(11, 57.6, 11.6, 58), tmp_path)[1].rows(named=True)
    assert (spell["mmsi"], spell["sign"], spell["start_utc"].date()) == (
        538004030,
        "heading",
        date(2014, 9, 28),
    )
    assert "16:20" <= f"{spell['start_utc']:%H:%M}" <= "16:40"
    assert spell["drift_speed_kn"] == pytest.approx(1.95, abs=0.2)  # It reports 1.8 to 2.1 kn.


def test_a_sharp_turn_is_kept_and_the_scatter_of_fixes_is_not(tmp_path):
    seconds = np.arange(0, 1201, 10)
    # At 10 m/s, with a right angle half-way between two whole minutes.
    turning = np.column_stack([10 * np.minimum(seconds, 630), 10 * np.maximum(seconds - 630, 0)])
    scattered = np.column_stack([6 * seconds, 0 * seconds]) + np.random.default_rng(0).normal(0, 10, (121, 2))
    times = pl.Series([MONTHS_END + timedelta(seconds=int(each)) for each in seconds])
    voyages = [
        degrees(xy).with_columns(mmsi=219_000_001 + n, timestamp=times)
        for n, xy in enumerate((turning, scattered))
    ]
    ingest([write_ais(tmp_path / "ais.csv", *voyages)], tmp_path / "store")
    points = StoredDays(tmp_path / "store", AREA).points(MONTHS_END.date())
    assert points.filter(pl.col("time_utc").dt.second() != 0)["mmsi", "time_utc"].rows() == [
        (219_000_001, times[63])
    ]
    assert len(points) == 2 * 21 + 1
