"""`searoom screen` and `searoom setback`, and a study that is limited to one farm."""

import numpy as np
import polars as pl
import pyproj
import pytest
import rasterio

from data_contracts import TrafficImage
from pipelines import run_study
from risk_core import assess
from tests.builders import AREA, degrees, route, searoom, ships, turbines

OLD = turbines([(-9000, 250)], prefix="Old")
# A row that runs away from the lane, so that each turbine is hit less than the one before.
ROW = turbines([(0, 2000 + 700 * n) for n in range(6)])


def study(folder, method="iwrap", rest=""):
    route([(-20_000, 0), (20_000, 0)], sigma_m=900.0).write_csv(folder / "routes.csv")
    ships().write_csv(folder / "ships.csv")
    OLD.write_csv(folder / "old.csv")
    ROW.write_csv(folder / "row.csv")
    (folder / "study.toml").write_text(f"""
bbox = {list(AREA.bbox)}
methods = ["{method}"]
structures = ["old.csv"]
traffic = {{ routes = "routes.csv", ships = "ships.csv" }}
[[scenario]]
name = "after"
structures = ["row.csv"]
reroute = false
{rest}""")
    return folder / "study.toml"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("siting")
    return run_study(study(folder, rest="[screen]\ncell_m = 20000"), folder / "run").folder


PART = ",".join(map(str, degrees([(-3000, -3000), (3000, 6000)]).to_numpy().ravel()))


def test_screening_agrees_with_single_turbines_also_behind_an_existing_one(run, tmp_path):
    for name in ("screen.parquet", "screen.tif", "screen.png", "screen.gpkg"):
        result = searoom("screen", run, "--to", tmp_path / name, "--bbox", PART)
        assert result.exit_code == 0, result.stderr
    table, image = pl.read_parquet(tmp_path / "screen.parquet"), TrafficImage.read(run / "image")
    xy = AREA.to_metres(table)
    assert len(table) == 12 * 18
    with rasterio.open(tmp_path / "screen.tif") as file:
        to_grid = pyproj.Transformer.from_crs(4326, file.crs.to_wkt(), always_xy=True)
        for place in [(750, 250), (750, -250), (-1250, 1750), (2250, 5250)]:
            row = table.row(int(np.hypot(*(xy - place).T).argmin()), named=True)
            single = assess("iwrap", image, pl.concat([OLD, turbines([place])])).frequencies.filter(
                structure_id="T0"
            )
            assert row["per_year"] == pytest.approx(single["per_year"].sum(), rel=0.05)
            assert next(file.sample([to_grid.transform(row["lon"], row["lat"])]))[0] == pytest.approx(
                row["per_year"]
            )
        assert file.descriptions == ("iwrap",)


def test_a_study_can_screen_its_whole_area(run):
    table = pl.read_parquet(run / "results" / "screen.parquet")
    assert len(table) >= 16
    assert np.abs(AREA.to_metres(table.top_k(1, by="per_year"))).max() == pytest.approx(10_000)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--to", "screen.xyz"], "names no format"),
        (["--to", "screen.tif", "--method", "gl"], "has no method 'gl'"),
        (["--to", "screen.tif", "--bbox", "10,50,11,51"], "outside the run's area"),
    ],
)
def test_screening_refuses_what_it_cannot_do(run, arguments, message):
    result = searoom("screen", run, *arguments)
    assert result.exit_code == 1
    assert message in result.stderr


def test_setback_gives_up_the_fewest_and_nearest_turbines(run, tmp_path):
    hits = pl.read_parquet(run / "results" / "frequencies.parquet").filter(accident="powered_allision")
    each = [hits.filter(structure_id=name)["per_year"].sum() for name in ROW["structure_id"]]
    # Room for all from the third on, at the top of the parameters' ranges, but not for the second as well.
    old = hits.filter(structure_id="Old0")["per_year"].sum()
    assert each[1] > 5 * sum(each[2:]) > 0 < old
    limit = 0.9 * sum(each[1:])
    rest = f'[focus]\nfarm = "T*"\n[[criterion]]\nfigure = "powered_allision"\nmax = {limit}'
    result = searoom("setback", study(tmp_path, rest=rest), "--scenario", "after", "--out", tmp_path / "out")
    assert result.exit_code == 0, result.stderr
    assert pl.read_csv(tmp_path / "out" / "given_up.csv")["structure_id"].to_list() == ["T0", "T1"]
    assert len(pl.read_csv(tmp_path / "out" / "turbines.csv")) == 4
    curve = pl.read_csv(tmp_path / "out" / "curve.csv").filter(order="Most often hit first")
    assert curve["verdict"].to_list() == ["not_met", "not_met", "met"]
    assert (tmp_path / "out" / "setback.png").stat().st_size > 10_000


def test_setback_needs_a_criterion_and_a_focus_needs_a_farm(tmp_path):
    result = searoom("setback", study(tmp_path), "--scenario", "after", "--out", tmp_path / "out")
    assert (result.exit_code, "no [[criterion]]" in result.stderr) == (1, True)
    result = searoom("run", study(tmp_path, rest='[focus]\nfarm = "Nord"'), "--out", tmp_path / "run")
    assert (result.exit_code, "focus.farm 'Nord' names no structure" in result.stderr) == (1, True)
