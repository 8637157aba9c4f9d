"""Studies that lack what most have, or have more of it."""

import json
import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely

from data_contracts import Area
from pipelines import run_study
from pipelines._report.album import kept, key_of, looking_in, write_pictures
from pipelines._report.facts import Facts, lateral_picture
from pipelines._report.maps.layers import Layers
from pipelines._report.maps.printed import traffic_map
from pipelines._report.maps.shading import grid_traffic, screening
from pipelines._report.stage import write_report
from tests.builders import AREA, degrees, route, ships, snapshot, typed, with_grid
from tests.pipelines.report.outcomes import outcome_of

pytestmark = pytest.mark.xdist_group("report")


@pytest.fixture(scope="module")
def outcome(run):
    return outcome_of(run.parent / "study.toml", run)


def map_data(report):
    return json.loads(re.search(r'id="map-data">(.*?)</script>', report.read_text(encoding="utf-8"))[1])


def test_the_same_results_give_the_same_bytes_whatever_else_is_among_them(run, outcome, tmp_path):
    write_report(replace(outcome, tables=outcome.tables | {"unheard_of": pl.DataFrame({"a": [1]})}), tmp_path)
    assert snapshot(tmp_path / "report") == snapshot(run / "report")
    assert (tmp_path / "report.html").read_bytes() == (run / "report.html").read_bytes()


def test_a_figure_is_kept_from_the_last_run_only_while_it_would_be_the_same(run, outcome, tmp_path):
    def drawn(outcome, earlier):
        with looking_in(earlier / "report"):
            return traffic_map(Layers(Facts(outcome)))

    same = drawn(outcome, run)
    fewer = drawn(replace(outcome, inputs=replace(outcome.inputs, existing=outcome.inputs.existing[:1])), run)
    with looking_in(run / "report"):
        assert (kept(same.key).svg, kept(fewer.key)) == (same.svg, None)
    assert same.png == (run / "report" / "figures" / "map-traffic.png").read_bytes() != fewer.png
    write_pictures({"map": same}, tmp_path)
    (tmp_path / "figures" / "map.svg").write_text("edited")
    with looking_in(tmp_path):
        assert kept(same.key) is None
    assert key_of(Layers(Facts(outcome))) is None


def test_the_screening_has_one_scale_for_all_methods(outcome):
    places = degrees([(0, 0), (2000, 0)]).with_columns(cell_size_m=2000.0)
    values = {"marcs": [2e-3, 2e-5], "samson": [2e-4, 2e-5]}
    rows = pl.concat(
        places.with_columns(method=pl.lit(name), per_year=pl.Series(own)) for name, own in values.items()
    )
    marcs, samson = screening(Layers(Facts(replace(outcome, tables=outcome.tables | {"screen": rows}))))
    assert [[shade.label for shade in each.shades] for each in (marcs, samson)] == [
        ["1e-5+", "1e-3+"],
        ["1e-5+", "1e-4+"],
    ]


def test_a_study_with_no_link_and_no_structure_has_a_report(tmp_path):
    image = with_grid(typed(route([(0, 0), (9000, 0)])), [(0, 0), (4000, 0)])
    tables = ("waypoints", "links", "lateral", "link_traffic", "turns")
    replace(image, **{name: getattr(image, name).clear() for name in tables}).write(tmp_path / "given")
    (tmp_path / "study.toml").write_text(f'bbox = {list(AREA.bbox)}\ntraffic.image = "given"')
    (scenario,) = map_data(run_study(tmp_path / "study.toml", tmp_path / "out").report)["scenarios"]
    assert scenario["links"] == scenario["structures"] == []
    assert sum(len(shade["cells"]) for shade in scenario["grid"]["shades"]) == 2


def test_the_map_runs_on_across_the_antimeridian_with_the_users_own_coast(tmp_path):
    area = Area(179.5, -17.3, -179.5, -16.7)
    route([(-30_000, 0), (30_000, 0)], area=area).write_csv(tmp_path / "routes.csv")
    ships().write_csv(tmp_path / "ships.csv")
    platform = degrees([(9000, 3000)], area).with_columns(length_m=90, width_m=30, orientation_deg=45)
    platform.write_csv(tmp_path / "platform.csv")
    (tmp_path / "land.geojson").write_text(shapely.to_geojson(shapely.box(-179.9, -17.25, -179.8, -17.2)))
    (tmp_path / "study.toml").write_text(f"""
        bbox = {list(area.bbox)}
        land = "land.geojson"
        tug = [{{ lon = -179.7, lat = -17, bollard_pull_t = 80 }}]
        consequences.sensitive_area = [{{ file = "land.geojson", score = 3, interest = "nature" }}]
        structures = "platform.csv"
        traffic = {{ routes = "routes.csv", ships = "ships.csv" }}
    """)
    data = map_data(run_study(tmp_path / "study.toml", tmp_path / "out").report)
    ((shore,),), (scenario,) = data["land"], data["scenarios"]
    assert sorted({lon for _, lon in shore}) == [180.1, 180.2]
    assert "GSHHG" not in data["credit"]
    assert [lon for _, lon in scenario["links"][0]["line"]] == pytest.approx([179.72, 180.28], abs=0.01)
    assert data["tugs"][0]["at"] == [-17, 180.3]
    assert [shade["label"] for shade in data["sensitivity"]["shades"]] == ["2+"]
    assert len(scenario["structures"][0]["outline"]) == 5


def test_the_tracks_are_of_the_images_days_only(outcome):
    def tracks(daily):
        return Layers(Facts(replace(outcome, image=replace(outcome.image, daily_traffic=daily)))).tracks

    daily = outcome.image.daily_traffic
    is_first = pl.col("day") == pl.col("day").min()
    first, later = tracks(daily.filter(is_first)), tracks(daily.filter(~is_first))
    assert 0 < len(first) < len(later)
    # Two of the 80 ships are under way at the first midnight.
    assert (len(first) + len(later), len(tracks(daily))) == (82, 80)


def test_a_fine_grid_is_merged_for_the_map_and_keeps_its_density(outcome):
    steps = np.arange(120) * 100.0
    fine = with_grid(outcome.image, [(x, y) for x in steps for y in steps], mean_ships=1e-4)
    fine = replace(fine, density=fine.density.with_columns(cell_size_m=100.0))
    (shade,) = grid_traffic(Layers(Facts(outcome)), fine).shades
    assert (len(shade.cells), shade.label) == (30 * 30, "8+")  # 10 ships per 1,000 km²


def test_a_links_curve_and_bars_each_hold_all_its_ships(outcome):
    image = outcome.image
    link = image.links.sort("ships_per_year")["link_id"][-1]
    bars, curve = lateral_picture(
        *(table.filter(link_id=link) for table in (image.lateral, image.link_histograms))
    )
    assert np.trapezoid(curve[:, 1], curve[:, 0]) == pytest.approx(1, abs=0.01)
    assert ((bars[:, 1] - bars[:, 0]) * bars[:, 2]).sum() == pytest.approx(1)
