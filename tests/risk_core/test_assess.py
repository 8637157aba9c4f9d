"""What `assess` takes, and what it says about its own limits."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest
import shapely
from pydantic import ValidationError

from data_contracts import ContractError, InputError
from risk_core import METHODS, Environment, GlParameters, MarcsParameters, WindRose, assess
from risk_core._scene.ground import DEPTH_M, FROM_M, add_to_profile, find_place, lay_ground, new_profile
from tests.builders import AREA, degrees, route, total, turbines, typed, with_grid
from tests.risk_core.scenes import box, depths, shape, tug, without_links

LANE = [(-10_000, 0), (10_000, 0)]
ROUGH = {"gl": GlParameters(max_runs=10_000)}


@cache
def one_lane():
    return typed(route(LANE))


def said(found):
    return " ".join(note.text for note in found.notes)


@pytest.mark.parametrize("method", ["marcs", "iwrap"])
def test_without_ground_groundings_are_unknown_and_not_zero(method):
    found = assess(method, one_lane())
    assert not [name for name in (*found.accidents, *found.totals) if "grounding" in name]
    assert "Groundings are not assessed" in said(found)
    assert found.totals["powered_allision"] == found.totals["drifting_allision"] == 0


def test_land_alone_gives_too_few_groundings_and_says_so():
    found = assess(
        "iwrap", one_lane(), None, Environment(land=shape(box(0, 5000, 9000, 9000))), resolution=0.3
    )
    assert found.totals["drift_grounding"] > 0
    assert "ground only on land" in said(found)


def drift_notes(method="marcs", parameters=None, **surroundings):
    scene = one_lane(), turbines([(0, 4000)]), Environment(**surroundings)
    return said(assess(method, *scene, parameters, accidents="drifting_allision", resolution=0.3))


def test_structures_and_traffic_in_uncharted_water_are_pointed_out():
    west, everywhere = (depths((30, box(-20_000, -9000, east, 9000))) for east in (-5000, 20_000))
    assert "do not cover 1 structure and 75% of the ship-hours" in drift_notes(depths=west)
    assert "can try to anchor anywhere" in drift_notes(depths=west)
    assert "anchor" not in drift_notes(depths=everywhere)


def test_structures_in_water_where_no_ship_anchors_are_pointed_out():
    shallow, deep = (depths((depth_m, box(-20_000, -9000, 20_000, 9000))) for depth_m in (15, 80))
    assert "1 structure is outside the 0 to 60 m" in drift_notes(depths=deep)
    assert "outside the 20 to 60 m" in drift_notes(
        "marcs", MarcsParameters(anchor_depth_m=(20, 60)), depths=shallow
    )


def test_a_tug_below_the_lowest_class_is_pointed_out():
    weak, enough = ((tug((0, 5000), bollard_pull_t=pull_t),) for pull_t in (39.0, 40.0))
    assert "pulls 39 t, under the 40 t" in drift_notes(tugs=weak)
    assert "Tug" not in drift_notes(tugs=enough) + drift_notes("gl", ROUGH["gl"], tugs=weak)


@pytest.mark.parametrize("method", ["marcs", "iwrap"])
def test_powered_groundings_say_how_much_traffic_they_leave_out(method):
    image, land = one_lane(), Environment(land=shape(box(0, 5000, 9000, 9000)))
    ships_per_year, speed_kn = image.link_traffic.select("ships_per_year", "speed_kn").row(0)
    on_link = ships_per_year * 20_000 / 1852 / speed_kn / 8766
    links_only, mixed = (
        said(assess(method, each, None, land, accidents="powered_grounding", resolution=0.3))
        for each in (image, with_grid(image, [(2000, 2000)], mean_ships=3 * on_link))
    )
    assert "75% of the ship-hours" in mixed
    assert "grid traffic" not in links_only


def test_accidents_that_need_a_course_are_unknown_if_all_traffic_is_on_the_grid():
    mixed = with_grid(one_lane(), [(2000, 2000)])
    anchored = degrees([(0, 1000)]).with_columns(
        anchorage=pl.lit("A"),
        sigma_m=400.0,
        ship_type=pl.lit("cargo"),
        length_m=120.0,
        beam_m=20.0,
        mean_ships=1.0,
    )
    sea = Environment(land=shape(box(0, 5000, 9000, 9000)), anchorages=anchored)
    some, none = (
        assess("iwrap", image, None, sea, accidents=["anchorage_collision", "powered_grounding"])
        for image in (mixed, without_links(mixed))
    )
    assert some.accidents == ("anchorage_collision", "powered_grounding")
    assert "ships at anchor leave out grid traffic" in said(some)
    assert none.totals == {}
    assert said(none).count("are not assessed") == 2


@pytest.mark.parametrize("dry", ["land", "depths"])
def test_a_structure_that_the_chart_puts_on_dry_ground_is_pointed_out(dry):
    outline = box(-900, 3000, 900, 5000)
    ground = {"land": shape(outline)} if dry == "land" else {"depths": depths((0, outline))}
    assert "no water at 1 structure, such as 'T0'" in drift_notes(**ground)
    assert "no water" not in drift_notes(depths=depths((10, outline)))


def test_a_pilot_takes_the_same_share_of_allisions_whatever_the_chance_of_grounding():
    image, low = one_lane(), MarcsParameters(grounding_good_visibility=1e-5)
    without, piloted = (
        assess(
            "marcs",
            image,
            turbines([(0, 500)]),
            Environment(pilotage=zone),
            low,
            accidents="powered_allision",
        ).totals["powered_allision"]
        for zone in (None, shape(box(-9000, -9000, 9000, 9000)))
    )
    assert piloted / without == pytest.approx(0.8)


def test_a_default_is_verified_only_in_the_method_that_prints_it():
    def verified_in(name):
        return {
            method
            for method, each in METHODS.items()
            for about in each.parameters().describe()
            if about.name == name and about.verified
        }

    for name in ("anchor_holds", "max_drift_nm", "tug_gale_kdwt", "pilot_factor"):
        assert verified_in(name) == {"marcs"}
    assert verified_in("vts_factor") == verified_in("anchor_track_nm") == {"marcs", "gl"}
    assert verified_in("air_drag") == {"gl"}
    assert verified_in("wind_current_deg") == verified_in("towing_deg") == set()
    assert verified_in("anchorage_causation") == set(METHODS)


def test_a_lane_over_a_shoal_is_pointed_out():
    shoal = Environment(depths=depths((5, box(0, -500, 900, 500))))
    assert "centre of links 1 crosses" in said(assess("iwrap", one_lane(), None, shoal, resolution=0.3))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("traffic", ["grid only", "none"])
def test_an_image_without_links(method, traffic):
    image = without_links(with_grid(one_lane(), [(2000, 2000)], underway=traffic != "none"))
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
        assess(image=one_lane(), **call)


@pytest.mark.parametrize("given", [{"anchor_depth_m": (60, 20)}, {"tug_class_pull_t": (120, 90, 75, 60, 40)}])
def test_limits_in_the_wrong_order_are_refused(given):
    with pytest.raises(ValidationError, match="from the least to the greatest"):
        MarcsParameters(**given)


def test_a_tug_with_no_range_is_not_taken_to_reach_everywhere():
    with pytest.raises(InputError, match="range_nm above zero"):
        tug((0, 0), range_nm=0)


def test_a_rectangle_needs_both_sides():
    with pytest.raises(ContractError, match="both_sides"):
        assess("gl", one_lane(), turbines([(0, 0)]).with_columns(length_m=30.0))


@pytest.mark.parametrize("method", METHODS)
def test_every_parameter_is_described(method):
    parameters = METHODS[method].parameters()
    described = parameters.describe()
    assert sorted(about.name for about in described) == sorted(type(parameters).model_fields)
    assert type(parameters)(**{about.name: about.default for about in described}) == parameters
    for about in described:
        assert all((about.unit, about.meaning, about.source, about.affects))
        if about.published_range:
            assert about.published_range[0] <= about.default <= about.published_range[1]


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
        find_place(ground, x, y, inside)
        rows = profile[: add_to_profile(ground, x, y, dx, dy, 20_000.0, 0.0, -1.0, inside, profile, 0)]
        sounded = rows[np.searchsorted(rows[:, FROM_M], along_m) - 1, DEPTH_M]
        within = [shapely.contains_xy(blob, x + dx * along_m, y + dy * along_m) for blob in blobs]
        wrong += (sounded != np.select(within, table["depth_m"].to_list(), np.inf)).sum()
    # Edges bow by a few centimetres in the projection.
    assert wrong <= 5
