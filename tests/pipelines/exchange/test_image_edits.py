from datetime import timedelta

import numpy as np
import polars as pl
import pytest

from data_contracts import InputError, TrafficImage
from data_contracts.geometry import link_axes
from pipelines import run_study
from pipelines._stages.image_edits import edited
from pipelines._study.image_edits import EditKeys
from pipelines._study.study import load_study
from tests.builders import KNOT_MS, START, route, ships, total, voyage, write_ais

pytestmark = pytest.mark.usefixtures("blank_report")
ADDED = "added_routes = 'boats.csv'\nadded_ships = 'boat-ships.csv'\n"


@pytest.fixture
def boats(study):
    (study.parent / "boats.csv").write_text(route([(5000, -9000), (5000, 9000)], "Boats").write_csv())
    fleet = ships("Boats", "both", ship_type="fishing", length_m=12.0, beam_m=4.0, ships_per_year=800.0)
    (study.parent / "boat-ships.csv").write_text(fleet.write_csv())
    return EditKeys(added_routes=study.parent / "boats.csv", added_ships=study.parent / "boat-ships.csv")


def mean_ships(image):
    """On links and off them, at any moment."""
    lengths_m = {link: axis.length_m for link, axis in link_axes(image).items()}
    rows = image.link_traffic["link_id", "ships_per_year", "speed_kn"].rows()
    seconds = sum(count * lengths_m[link] / (knots * KNOT_MS) for link, count, knots in rows)
    return seconds / (365.25 * 86_400) + image.density["mean_ships"].sum()


@pytest.mark.usefixtures("boats")
@pytest.mark.parametrize("schedule", ["", "[schedule]\n"])
def test_a_study_drops_names_and_adds_links(ais_study, edit, out, schedule):
    rng = np.random.default_rng(1)
    second_lane = [
        voyage(
            219100001 + n, START + timedelta(minutes=45 * n), 110, origin=(-20_000, rng.normal(15_000, 300))
        )
        for n in range(30)
    ]
    write_ais(ais_study.parent / "ais" / "north.csv", *second_lane)
    edit("[traffic]", f"{schedule}[traffic]\nscale = 2\n")
    run_study(ais_study, out)
    before = TrafficImage.read(out / "image")
    south, north = before.links.sort("lat_from")["link_id"]

    edit("[traffic]", f"[traffic]\n{ADDED}drop_links = {north}\nroute_names = {{ Main = [{south}] }}\n")
    run_study(ais_study, out)
    after = TrafficImage.read(out / "image")
    assert after.links["link_id", "route"].rows() == [(south, "Main"), (1001, "Boats"), (1002, "Boats")]
    kept = before.links.filter(link_id=south)["ships_per_year"].item()
    assert after.links["ships_per_year"].to_list() == pytest.approx([kept, 400, 400], rel=0.01)
    added = 800 * 18_000 / (12 * KNOT_MS) / (365.25 * 86_400)
    assert mean_ships(after) == pytest.approx(mean_ships(before) + added, rel=0.01)
    frequencies = pl.read_parquet(out / "results" / "frequencies.parquet")
    assert total(frequencies, link_id=1001, situation="crossing") > 0
    if not schedule:
        assert any(f"Link {north} is dropped" in note.text and "90°" in note.text for note in after.notes)


def test_typed_traffic_is_added_to_an_image_of_any_source(study, edit, out, boats):
    edit("[traffic]", f"[traffic]\n{ADDED}")
    run_study(study, out)
    image = TrafficImage.read(out / "image")
    assert image.links["route"].to_list() == ["A", "Boats", "Boats"]
    with pytest.raises(InputError, match="a route 'Boats', and so has the image"):
        edited(image, boats)
    with pytest.raises(InputError, match="route_names names link 7, which is not among the image's 3 links"):
        edited(image, EditKeys(route_names={"North": [1, 7]}))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("added_routes = 'routes.csv'", "together"),
        ("drop_links = [1]", "drop_links needs AIS"),
        ("route_names = { A = 1, B = [1, 2] }", "link 1 two names"),
    ],
)
def test_edits_that_cannot_be_made_are_refused(study, edit, keys, message):
    edit("[traffic]", f"[traffic]\n{keys}\n")
    with pytest.raises(InputError, match=message):
        load_study(study)
