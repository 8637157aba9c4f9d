"""The survey of simulated traffic, against counts made from the ships' own timetable."""

from collections import Counter
from dataclasses import replace
from datetime import timedelta
from types import SimpleNamespace

import numpy as np
import polars as pl
import pytest
import shapely

from data_contracts import Area, InputError
from data_contracts.image import TABLES as IMAGE_TABLES
from data_contracts.scenario import Detours
from data_contracts.store import TrackPoints, Vessels
from pipelines import run_study
from pipelines._inputs.bundle import read_inputs
from pipelines._report.key_notes import key_notes
from pipelines._stages import survey, tracks
from pipelines._stages.kept import Keeping
from pipelines._study.report import SurveyKeys
from route_fit.events import steps_of
from route_fit.survey import Logbook, MainRoutes, Waters, survey_tables
from tests.builders import AREA, KNOT_MS, START, degrees, searoom, voyage, write_ais
from tests.pipelines.report.outcomes import outcome_of

pytestmark = pytest.mark.xdist_group("survey")
NM, SIGMA_M, DAYS = 1852, 600, 3
SITE = [(-2000, 8000), (2000, 8000), (2000, 12_000), (-2000, 12_000)]


def timetable():
    """Ships that sail straight: both ways along y = 0, north along x = 1 km, and one that fishes."""
    rng, ships = np.random.default_rng(3), []
    for n in range(96):
        offset = rng.normal(0, SIGMA_M)
        ends = [(-55_000, offset), (55_000, offset)][:: 1 if n % 3 else -1]
        ships.append(("Cargo" if n % 4 else "Tanker", ends, 12, timedelta(minutes=41 * n + 47)))
    for n in range(24):
        ends = [(1000 + rng.normal(0, 200), y) for y in (-50_000, 50_000)]
        ships.append(("Passenger", ends, 18, timedelta(minutes=173 * n + 43)))
    ships.append(("Fishing", [(-1500, 9000), (1500, 11_000)], 2, timedelta(hours=23, minutes=30)))
    return [(219000001 + n % 72 if n < 96 else 219000001 + n, *ship) for n, ship in enumerate(ships)]


def sailed(ends, speed_kn, start, step_s):
    """Times in seconds since the start of the first day, and places."""
    a, b = np.array(ends, float)
    whole_s = np.hypot(*(b - a)) / (speed_kn * KNOT_MS)
    seconds = np.arange(0, whole_s, step_s)
    return start.total_seconds() + seconds, a + seconds[:, None] / whole_s * (b - a)


def positions(points):
    return [list(row) for row in degrees(points).rows()]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, reports = tmp_path_factory.mktemp("survey"), []
    for mmsi, kind, ends, speed_kn, start in timetable():
        seconds, places = sailed(ends, speed_kn, start, 120)
        times = pl.Series([START + timedelta(seconds=each) for each in seconds])
        length = {"Cargo": 120, "Tanker": 220, "Passenger": 170, "Fishing": 20}[kind]
        reports.append(
            degrees(places).with_columns(mmsi=mmsi, timestamp=times, ship_type=pl.lit(kind), length=length)
        )
    write_ais(folder / "ais.csv", *reports)
    (folder / "study.toml").write_text(f"""
        bbox = {list(AREA.bbox)}
        traffic = {{ ais = ["ais.csv"], scale = 2 }}
        survey.site = [{{ name = "Site", corners = {positions(SITE)} }}]
        place = [{{ name = "Northport", lon = 3.82, lat = 56.39 }}]
        gate = [
            {{ name = "Half", points = {positions([(-20_000, 0), (-20_000, 5000)])} }},
            {{ name = "Bent", points = {positions([(-9000, 20_000), (1000, 22_000), (9000, 20_000)])} }},
            {{ name = "Empty", points = {positions([(30_000, 30_000), (35_000, 30_000)])} }},
        ]
    """)
    return folder


@pytest.fixture(scope="module")
def printed(folder):
    result = searoom("run", folder / "study.toml", "--out", folder / "out")
    assert result.exit_code == 0, result.stderr
    return result


@pytest.fixture(scope="module")
def tables(folder, printed):
    return {path.stem: pl.read_parquet(path) for path in (folder / "out" / "results").glob("*.parquet")}


def test_gates_count_each_crossing_once_by_direction_and_type(tables):
    expected = Counter()
    for _, kind, (a, b), _, _ in timetable():
        if kind == "Passenger":
            expected["Bent", "north"] += 1
        elif kind != "Fishing" and a[1] > 0:
            expected["Half", "east" if b[0] > a[0] else "west"] += 1
    counted = tables["gates"].group_by("gate", "direction").agg(pl.sum("passages"))
    assert {row[:2]: row[2] for row in counted.rows()} == expected
    assert tables["gates"].filter(gate="Bent")["ship_type", "speed_kn"].rows() == [
        ("passenger", pytest.approx(18, rel=0.01))
    ]
    offsets = sorted(
        a[1] for _, kind, (a, _), _, _ in timetable() if kind in ("Cargo", "Tanker") and a[1] > 0
    )
    assert sorted(tables["gate_crossings"].filter(gate="Half")["along_m"]) == pytest.approx(offsets, abs=5)
    assert "No ship crossed gate 'Empty'. Check its positions." in tables["notes"]["text"]


def test_ships_a_day_equal_a_count_of_the_timetable_second_by_second(tables):
    seen = set()
    for mmsi, _, ends, speed_kn, start in timetable():
        seconds, places = sailed(ends, speed_kn, start, 5)
        away_m = np.hypot(*np.maximum(np.abs(places - (0, 10_000)) - 2000, 0).T)
        in_area = AREA.contains(*degrees(places).to_numpy().T)
        for zone, is_in in (("site", away_m == 0), ("buffer", away_m <= 10 * NM), ("area", in_area)):
            seen |= {(zone, int(day), mmsi) for day in np.unique(seconds[is_in] // 86400)}
    counted = tables["survey_days"].group_by("zone", "day").agg(pl.sum("ships")).rows()
    found = {(zone, (day - START.date()).days): ships for zone, day, ships in counted}
    assert found == Counter((zone, day) for zone, day, _ in seen)
    assert len(found) == 3 * DAYS


def test_the_main_routes_are_the_two_lanes_with_their_ships_and_corridors(tables):
    main, ferry = tables["main_routes"].rows(named=True)
    assert (main["name"], ferry["name"]) == ("Route 1 (W-E)", "Route 2 (S to Northport)")
    assert (main["passages"], ferry["passages"]) == pytest.approx((96, 24), abs=1)
    assert main["forward_share"] == pytest.approx(2 / 3, abs=0.02)
    offsets = [a[1] for _, kind, (a, _), _, _ in timetable() if kind in ("Cargo", "Tanker")]
    low, high = np.quantile(offsets, [0.05, 0.95])
    assert (main["width_m"], main["clear_m"]) == pytest.approx((high - low, 8000 - high), abs=60)
    assert (ferry["main_type"], ferry["clear_m"]) == ("passenger", 0)
    links = tables["route_links"].group_by("link_id").agg(pl.max("share"))
    assert links["share"].min() > 0.9


def test_passing_distances_distributions_and_fishing(tables):
    bands = tables["passing_distances"].group_by("to_m").agg(pl.sum("passages"))
    offsets = np.array([a[1] for _, kind, (a, _), _, _ in timetable() if kind in ("Cargo", "Tanker")])
    far = Counter(np.select([8000 - offsets <= edge * NM for edge in (3.5, 5)], [3.5 * NM, 5 * NM], 10 * NM))
    assert dict(bands.rows()) == {0: 24 + 1, **far}
    lengths = tables["survey_distributions"].filter(quantity="length_m", ship_type="passenger")
    assert lengths["low", "high"].rows() == [(150, 200)]
    assert tables["survey_distributions"].filter(quantity="draught_m")["low"].is_null().all()
    (fishing,) = (
        tables["survey_activity"].filter(zone="site", activity="fishing")["ship_hours", "ships"].rows()
    )
    assert fishing == (pytest.approx(np.hypot(3000, 2000) / 2 / NM, abs=0.04), 1)
    ferries = tables["survey_density"].filter(ship_type="passenger")["sailed_nm"].sum()
    assert ferries == pytest.approx(24 * 0.8 * 111_340 / NM, rel=0.005)


def test_reading_a_day_at_a_time_changes_nothing(folder, tables, monkeypatch, tmp_path):
    monkeypatch.setattr(tracks, "_BATCH_POINTS", 1)
    outcome = outcome_of(folder / "study.toml", folder / "out")
    observed = survey.observe(outcome.inputs, outcome.image, outcome.store, Keeping(None, tmp_path, ""))
    found = survey.study_findings(outcome.inputs, outcome.image, observed, tables).tables
    for name in ("gates", "gate_crossings", "survey_days", "passing_distances", "main_routes"):
        assert found[name].equals(tables[name]), name


def test_another_site_reuses_the_logbook_and_another_gate_does_not(folder, tables, tmp_path, caplog):
    outcome = outcome_of(folder / "study.toml", folder / "out")

    def surveyed(earlier, new, **keys):
        caplog.clear()
        inputs = replace(outcome.inputs, study=outcome.inputs.study.model_copy(update=keys))
        keeping = Keeping(tmp_path / earlier, tmp_path / new, "code")
        with caplog.at_level("INFO", "searoom"):
            observed = survey.observe(inputs, outcome.image, outcome.store, keeping)
        found = survey.study_findings(inputs, outcome.image, observed, tables).tables
        return found, "Surveying" in caplog.text

    assert surveyed("none", "first")[1]
    found, has_read = surveyed("first", "second", survey=SurveyKeys())
    assert not has_read
    assert found["survey_days"].equals(tables["survey_days"].filter(zone="area"))
    for name in ("gates", "main_route_lines", "route_links"):
        assert found[name].equals(tables[name]), name
    assert surveyed("first", "third", gate=outcome.inputs.study.gate[:1])[1]


def test_a_study_with_no_farm_gives_the_survey_alone(folder, printed, tables):
    page = (folder / "out" / "report.html").read_text("utf-8")
    assert page.index('id="traffic-survey"') < page.index('id="map"')
    assert not any(f'id="{name}"' in page for name in ("result", "comparison", "consequences"))
    ferries_a_day = (
        2 * tables["main_routes"]["passages"][1] / (tables["survey_days"].unique("day")["hours"].sum() / 24)
    )
    assert f'Route 2 (S to Northport)</td><td class="n">{ferries_a_day:.1f}<' in page
    assert "The busiest of 2 main routes is Route 1 (W-E)" in printed.stdout


def test_the_terminal_has_the_notes_that_can_decide_and_counts_the_rest(printed, tables):
    notes = tables["notes"]
    assert "scale factor 2" in printed.stderr
    assert "were kept" in " ".join(notes["text"])
    assert "were kept" not in printed.stderr
    assert f"give {len(notes) - len(key_notes(notes, ['baseline']))} more notes" in printed.stderr
    made_up = pl.DataFrame(
        {
            "scenario": None,
            "text": [
                "Something new.",
                "Ships with no type make 41.0% of it.",
                "Ships with no type make 4.1% of it.",
            ],
        }
    )
    assert key_notes(made_up.cast(pl.String), [])["text"].to_list() == made_up["text"][:2].to_list()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('gate = [{ name = "A", points = [[3.5, 56]] }]', "two or more different positions"),
        ('gate = [{ name = "A", points = [[56, 3.5], [56.1, 3.5]] }]', "longitude first"),
        ('gate = [{ name = "A", points = [[5, 56], [5, 56.1]] }]', "Gate 'A' lies outside bbox"),
        (
            'place = [{ name = "A", lon = 3, lat = 56 }, { name = "A", lon = 4, lat = 56 }]',
            "two are called 'A'",
        ),
        ("survey.buffer_m = 10", "survey.buffer_m"),
    ],
)
def test_a_faulty_gate_place_or_buffer_is_refused(folder, keys, words):
    (path := folder / "faulty.toml").write_text(
        f'bbox = {list(AREA.bbox)}\ntraffic.ais = ["ais.csv"]\n{keys}'
    )
    with pytest.raises(InputError, match=words):
        survey.waters_of(read_inputs(path))


@pytest.mark.usefixtures("blank_report")
def test_gates_without_ais_are_said_not_to_be_counted(study, out):
    study.write_text('gate = [{ name = "A", points = [[3.5, 56], [3.5, 56.1]] }]\n' + study.read_text())
    assert any("gates are not counted" in text for text in run_study(study, out).notes["text"])
    assert not (out / "results" / "gates.parquet").exists()


@pytest.mark.parametrize("speed_kn", [0.1, 12])
def test_a_single_ship_across_the_antimeridian_makes_a_survey_without_routes(speed_kn):
    area = Area(179.5, -17.3, -179.5, -16.7)
    reports = voyage(reports=60, origin=(-100, 0), speed_kn=speed_kn, area=area)
    points = TrackPoints.check(reports.rename({"timestamp": "time_utc"}).with_columns(track_id=1))
    vessels = Vessels.create_empty()
    waters = Waters(
        area=area,
        land=shapely.Polygon(),
        sites={"Site": shapely.box(-500, -500, 500, 500)},
        buffer_m=5000,
        gates={"Date line": np.array([(0.0, -1000), (0, 1000)])},
        places={},
    )
    steps = steps_of(points, area)
    log = Logbook.of(steps, [START.date()], vessels, waters) + Logbook.of(steps[:0], [], vessels, waters)
    image = SimpleNamespace(
        daily_traffic=pl.DataFrame({"day": [START.date()], "hours": 1.0}),
        passages=IMAGE_TABLES["passages"].create_empty(),
    )
    found = survey_tables(
        log, MainRoutes.of(log, [START.date()]), waters, vessels, image, Detours.create_empty()
    )
    is_sailing = speed_kn > 1
    assert found["survey_days"]["ships"].to_list() == [1, 1, 1]
    assert found["gates"]["direction", "passages"].rows() == [("east", 1)] * is_sailing
    lying = found["survey_activity"].filter(zone="site", activity="lying")["ship_hours"].item()
    assert lying == pytest.approx(0 if is_sailing else 59 / 60)
    assert found["main_routes"].is_empty()
