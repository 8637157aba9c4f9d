"""`network`, `periods` and `months` in a study run, counted at once and month by month."""

from datetime import UTC, datetime

import geopandas
import pytest
import shapely

from data_contracts import TrafficImage
from pipelines import run_study
from tests.builders import degrees, farm, voyage, write_ais
from tests.pipelines.schedule.parts import Sea

pytestmark = pytest.mark.usefixtures("blank_report")
SCHEDULE = '[schedule]\ncron = "0 6 29 2 *"'
SHIPS = {1: 40, 2: 80, 3: 60}


def drawn_sea(tmp_path, keys):
    """Three months of one day each, on a named line that is drawn inside the lane's ends."""
    sea = Sea(tmp_path / "study")
    line = shapely.LineString(degrees([(-15_000, 300), (10_000, 300)]).to_numpy())
    columns = {"name": ["main"], "link_id": [7]}
    geopandas.GeoDataFrame(columns, geometry=[line], crs=4326).to_file(sea.folder / "legs.gpkg")
    sea.edit("[traffic]", f'[traffic]\nnetwork = "legs.gpkg"\ncheck = false\n{keys}')
    for month, ships in SHIPS.items():
        sea.add(month, ships)
    return sea


def ships_seen(folder):
    image = TrafficImage.read(folder)
    assert image.links["link_id", "route"].rows() == [(7, "main")]
    return image.links["ships_per_year"][0] * image.observed_days / 365.25


@pytest.mark.parametrize("is_scheduled", [False, True])
def test_every_ship_is_counted_once_on_the_given_link_and_once_in_its_season(tmp_path, is_scheduled):
    sea = drawn_sea(tmp_path, 'periods = "season"')
    if not is_scheduled:
        sea.edit(SCHEDULE, "")
    # A month in which nothing sails adds no ships, and its season gets no image.
    write_ais(
        sea.folder / "ais" / "still.csv",
        voyage(start=datetime(2025, 6, 10, tzinfo=UTC), reports=600, speed_kn=0),
    )
    run_study(sea.study, sea.out)
    assert ships_seen(sea.out / "image") == pytest.approx(180, rel=0.02)
    seasons = {folder.name: ships_seen(folder) for folder in (sea.out / "image" / "periods").iterdir()}
    assert seasons == pytest.approx({"dec-feb": 120, "mar-may": 60}, rel=0.02)


def test_chosen_months_are_added_up_and_noted_once_with_all_their_days(tmp_path):
    sea = drawn_sea(tmp_path, "months = [1, 3]")
    run_study(sea.study, sea.out)
    assert ships_seen(sea.out / "image") == pytest.approx(100, rel=0.02)
    notes = [note.text for note in TrafficImage.read(sea.out / "image").notes if "Only months" in note.text]
    assert notes == ["Only months 1, 3 are used (2 observed days), as if they lasted all year."]


def test_a_farm_at_the_edge_is_noticed_also_if_the_counted_links_have_names(tmp_path):
    sea = drawn_sea(tmp_path, "")
    sea.edit(SCHEDULE, "")
    (sea.folder / "planned.csv").write_text(farm(0, 40_000, 2).write_csv())
    assert "of the area's edge" in " ".join(run_study(sea.study, sea.out).notes["text"])
