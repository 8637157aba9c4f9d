"""What `assess` takes, and what it says about its own limits."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely

from data_contracts import ContractError, InputError
from risk_core import METHODS, Environment, GlParameters, MarcsParameters, WindRose, assess
from risk_core._scene.ground import DEPTH_M, FROM_M, find_place, lay_ground, new_profile, sound
from tests.builders import AREA, route, total, turbines, typed, with_grid
from tests.risk_core.scenes import box, depths, shape

LANE = [(-10_000, 0), (10_000, 0)]
ROUGH = {"gl": GlParameters(max_runs=10_000)}


def said(found):
    return " ".join(note.text for note in found.notes)


@pytest.mark.parametrize("method", ["marcs", "iwrap"])
def test_without_ground_groundings_are_unknown_and_not_zero(method):
    found = assess(method, typed(route(LANE)))
    assert not [name for name in (*found.accidents, *found.totals) if "grounding" in name]
    assert "Groundings are not assessed" in said(found)
    assert found.totals["powered_allision"] == found.totals["drifting_allision"] == 0


def test_land_alone_gives_too_few_groundings_and_says_so():
    found = assess(
        "iwrap", typed(route(LANE)), None, Environment(land=shape(box(0, 5000, 9000, 9000))), resolution=0.3
    )
    assert found.totals["drift_grounding"] > 0
    assert "ground only on land" in said(found)


def test_a_lane_over_a_shoal_is_pointed_out():
    shoal = Environment(depths=depths((5, box(0, -500, 900, 500))))
    assert "centre of links 1 crosses" in said(
        assess("iwrap", typed(route(LANE)), None, shoal, resolution=0.3)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("traffic", ["grid only", "none"])
def test_an_image_without_links(method, traffic):
    image = with_grid(typed(route(LANE)), [(2000, 2000)], underway=traffic != "none")
    image = replace(
        image,
        **{name: getattr(image, name).clear() for name in ("links", "lateral", "link_traffic", "turns")},
    )
    land = Environment(land=shape(box(0, 5000, 9000, 9000)))
    found = assess(method, image, turbines([(2000, 2000)]), land, ROUGH.get(method), resolution=0.3)
    assert (
        (found.totals["drifting_allision"] > 0)
        == (traffic != "none")
        == (len(found.map) > 0)
        == (len(found.impacts) > 0)
    )


@pytest.mark.parametrize("method", METHODS)
def test_a_link_without_ships_and_a_structure_that_nothing_reaches(method):
    image = typed([route(LANE), route([(0, -9000), (0, 9000)], "B")])
    empty = pl.col("link_id") == 2
    image = replace(
        image,
        links=image.links.with_columns(pl.col("ships_per_year") * ~empty),
        link_traffic=image.link_traffic.filter(~empty),
    )
    found = assess(method, image, turbines([(0, 400_000)]), None, ROUGH.get(method), resolution=0.3)
    assert found.totals["powered_allision"] == found.totals["drifting_allision"] == total(found.impacts) == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ({"method": "iwrapp"}, "Did you mean 'iwrap'"),
        ({"method": "gl", "parameters": MarcsParameters()}, "gl takes GlParameters"),
        ({"method": "gl", "accidents": ["colision"]}, "Did you mean 'collision'"),
        ({"method": "gl", "resolution": 0}, "resolution from 0.1"),
        (
            {"method": "gl", "structures": pl.DataFrame({"structure_id": ["a"], "wkt": ["POINT (3 56)"]})},
            "not a polygon",
        ),
    ],
)
def test_a_wrong_call_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        assess(image=typed(route(LANE)), **call)


def test_a_rectangle_needs_both_sides():
    with pytest.raises(ContractError, match="both_sides"):
        assess("gl", typed(route(LANE)), turbines([(0, 0)]).with_columns(length_m=30.0))


@pytest.mark.parametrize("method", METHODS)
def test_every_parameter_is_described(method):
    parameters = METHODS[method].parameters()
    described = parameters.describe()
    assert sorted(about.name for about in described) == sorted(type(parameters).model_fields)
    assert type(parameters)(**{about.name: about.default for about in described}) == parameters
    for about in described:
        assert all((about.unit, about.meaning, about.source, about.affects))
        low, high = about.published_range or (about.default, about.default)
        assert low <= about.default <= high


def test_a_rose_of_classes_is_regrouped_in_proportion():
    rose = WindRose.from_classes([90, 270, 90], [0, 0, 10], [10, 10, 30], [50, 10, 40])
    np.testing.assert_allclose(rose.by_speed([0, 20, np.inf]), [(0.7, 0.2), (0.1, 0)])


def test_soundings_along_a_track_agree_with_point_in_polygon():
    random = np.random.default_rng(1)
    blobs = [
        shapely.MultiPoint(random.uniform(-5000, 5000, (9, 2))).buffer(1500, quad_segs=2) for _ in range(4)
    ]
    in_degrees = shapely.transform(blobs, lambda xy: AREA.to_degrees(xy).to_numpy())
    table = pl.DataFrame({"depth_m": [3.0, 6.0, 6.0, 9.0], "wkt": [each.wkt for each in in_degrees]})
    ground = lay_ground(Environment(depths=table), AREA, 1.0)
    profile, inside = new_profile(ground)
    wrong, along_m = 0, np.arange(5.0, 20_000, 50)
    for (x, y), angle in zip(random.uniform(-9000, 9000, (60, 2)), np.arange(60) * np.pi / 10, strict=True):
        dx, dy = np.round([np.sin(angle), np.cos(angle)], 15)
        find_place(ground, x, y, profile, inside)
        rows = profile[: sound(ground, x, y, dx, dy, 20_000.0, 0.0, -1.0, inside, profile, 0)]
        sounded = rows[np.searchsorted(rows[:, FROM_M], along_m) - 1, DEPTH_M]
        within = [shapely.contains_xy(blob, x + dx * along_m, y + dy * along_m) for blob in blobs]
        wrong += (sounded != np.select(within, table["depth_m"].to_list(), np.inf)).sum()
    # Edges bow by a few centimetres in the projection.
    assert wrong <= 5
