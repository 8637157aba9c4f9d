"""Accidents of off-route ships, against closed forms for straight tracks."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely
from scipy.stats import norm

from risk_core import Environment, IwrapParameters, MarcsParameters, assess
from risk_core.unseen import powered_by_track_sigma
from route_fit import image_from_tracks
from tests.builders import AREA, KNOT_MS, YEAR_S, degrees, farm, route, total, turbines, typed
from tests.single_ships import DAYS, PER_YEAR, off_route, sailing, scattered, tracks_of

EAST, NORTH = [(-20_000, 0), (20_000, 0)], [(0, -20_000), (0, 20_000)]
IWRAP, MARCS = IwrapParameters(), MarcsParameters()


def box(west, south, east, north):
    return shapely.Polygon(degrees([(west, south), (east, south), (east, north), (west, north)]).rows())


def collisions(image, method="iwrap"):
    return assess(method, image, accidents="collision").totals["collision"]


def pedersen(q1, q2, v1, v2):
    """Candidates a year where two streams of ships of 150 by 25 m cross at right angles."""
    return q1 * q2 / (v1 * v2 * KNOT_MS) * (150 + 25) * (v1 + v2) / YEAR_S


@pytest.fixture(scope="module")
def sea():
    return off_route(scattered(120))


def test_two_crossing_tracks_collide_as_two_lanes_do():
    image = off_route([sailing(EAST, 12), sailing(NORTH, 8)])
    expected = IWRAP.area_causation * pedersen(PER_YEAR, PER_YEAR, 12, 8)
    assert collisions(image) == pytest.approx(expected, rel=0.01)


def test_a_track_across_a_link_collides_as_a_lane_does_and_both_parties_are_named():
    lone, lane = off_route([sailing(NORTH, 8, ship=("tanker", 150.0, 25.0))]), typed(route(EAST))
    found = assess(
        "iwrap", replace(lane, off_route=lone.off_route, density=lone.density), accidents="collision"
    )
    expected = IWRAP.area_causation * pedersen(10_000, PER_YEAR, 12, 8)
    assert total(found.frequencies, situation="area") == pytest.approx(expected, rel=0.01)
    pair = found.collision_pairs.row(by_predicate=pl.col("situation") == "area", named=True)
    assert {(pair[f"link_{n}"], pair[f"ship_type_{n}"]) for n in "ab"} == {(1, "cargo"), (None, "tanker")}
    assert pair["per_year"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("method", ["marcs", "iwrap"])
@pytest.mark.parametrize("on_links", [True, False])
def test_a_ferry_does_not_collide_with_itself_but_with_its_sisters(method, on_links):
    trips = [sailing(EAST[:: 1 - 2 * (n % 2)], 11 + n % 3, start_h=6 * n) for n in range(24)]
    trips.append(sailing(NORTH, start_h=200))

    def figure(mmsi, scale=1.0):
        tracks = tracks_of(trips, mmsi)
        image = (
            image_from_tracks(tracks, AREA, scale=scale) if on_links else off_route(trips, mmsi, scale=scale)
        )
        assert bool(len(image.links)) == on_links
        return collisions(image, method)

    assert figure([7] * 25) == 0
    # Of the pairs among the four ships that it stands for, three in four are of two ships.
    strangers = figure(range(1, 26))
    assert figure([7] * 25, scale=4.0) == pytest.approx(4**2 * 3 / 4 * strangers, rel=0.05)


@pytest.mark.parametrize("aside_m", [0, 400])
def test_a_track_hits_a_turbine_by_its_lateral_distribution_and_a_row_only_once(aside_m):
    image, half_m = off_route([sailing(EAST)]), (10 + 1.2 * 25) / 2
    expected = PER_YEAR * 3e-4 * np.diff(norm.cdf([aside_m - half_m, aside_m + half_m], scale=250))[0]
    for row in ([(0, aside_m)], [(x, aside_m) for x in (0, 1000, 2000)]):
        found = assess("marcs", image, turbines(row), accidents="powered_allision")
        assert found.totals["powered_allision"] == pytest.approx(expected, rel=0.005)
        assert found.contributors["mmsi", "share"].rows() == [(1, pytest.approx(1))]


def test_the_figure_is_also_given_for_half_and_twice_the_spread_of_the_tracks():
    found = assess("marcs", off_route([sailing(EAST)]), turbines([(0, 600)]), accidents="powered_allision")
    expected = [PER_YEAR * 3e-4 * np.diff(norm.cdf([580, 620], scale=sigma_m))[0] for sigma_m in (125, 500)]
    assert powered_by_track_sigma(found) == pytest.approx(expected, rel=0.01)


def test_a_missed_turn_reaches_the_coast_and_what_stands_before_it():
    image = off_route([sailing([(-20_000, 0), (0, 0), (0, -20_000)])])
    coast = Environment(land=box(3000, -1500, 9000, 20_000))
    found = assess("iwrap", image, turbines([(1500, 0), (4000, 0)]), coast)
    held = np.exp(-np.array([1500, 3000]) / (IWRAP.position_check_s * 12 * KNOT_MS))
    on_course = 2 * norm.cdf((10 + 25) / 2, scale=250) - 1
    # A corner is known to the length of half a segment, which is a sixth of the way between two checks.
    assert found.totals["powered_allision"] == pytest.approx(
        PER_YEAR * IWRAP.allision_causation * on_course * held[0], rel=0.2
    )
    assert found.totals["powered_grounding"] == pytest.approx(
        PER_YEAR * IWRAP.grounding_causation * held[1], rel=0.2
    )
    assert found.frequencies.filter(accident="powered_allision")["structure_id"].to_list() == ["T0"]


def test_a_track_meets_a_ship_at_anchor():
    anchored = degrees([(0, 0)]).with_columns(
        ship_type=pl.lit("tanker"),
        length_m=200.0,
        beam_m=30.0,
        mean_ships=2.0,
        sigma_m=400.0,
        heading_deg=0.0,
    )
    anchored = anchored.with_columns(anchorage=pl.lit("Roads"))
    found = assess("marcs", off_route([sailing(EAST)]), None, Environment(anchorages=anchored))
    expected = PER_YEAR * 2 * (200 + 25) * norm.pdf(0, scale=np.hypot(400, 250)) * MARCS.anchorage_causation
    assert found.totals["anchorage_collision"] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("method", ["marcs", "samson", "iwrap"])
def test_the_cell_size_moves_no_total(method):
    voyages, structures = scattered(30), farm(0, 0, across=2)
    small, large = (assess(method, off_route(voyages, cell_size_m=size), structures) for size in (500, 8000))
    assert small.totals["powered_allision"] > 0
    assert small.totals == pytest.approx(large.totals, rel=1e-6)


def test_scattered_tracks_agree_with_the_grid_that_has_every_course_equally(sea):
    """Tracks at random offsets make a sea that is the same all over, for which the grid's equations hold."""
    grid, structures = replace(sea, off_route=sea.off_route.clear()), farm(0, 0, across=4, spacing_m=4100)
    tracks, cells = (assess("iwrap", image, structures).totals for image in (sea, grid))
    assert tracks == pytest.approx(cells, rel=0.15)


def test_a_program_that_edits_only_the_density_is_obeyed(sea):
    doubled = replace(sea, density=sea.density.with_columns(pl.col("mean_ships") * 2))
    assert collisions(doubled) == pytest.approx(4 * collisions(sea))
    assert collisions(replace(sea, density=sea.density.clear())) == 0


@pytest.mark.parametrize("method", ["marcs", "gl", "iwrap"])
def test_days_add_up_to_every_total_and_the_worst_ship_is_named(method):
    image = off_route([*scattered(15), sailing([(-20_000, 1), (20_000, 1)], start_h=30)])
    environment = Environment(land=box(22_000, -30_000, 40_000, 30_000))
    found = assess(method, image, turbines([(0, 0)]), environment, resolution=0.3)
    by_day = dict(found.days.group_by("accident").agg(pl.sum("per_year")).rows())
    assert by_day == pytest.approx({name: value for name, value in found.totals.items() if value})
    assert found.days["day"].n_unique() == DAYS
    assert found.contributors.filter(accident="powered_allision")["mmsi"][0] == 16


@pytest.mark.parametrize("method", ["marcs", "iwrap"])
def test_the_accidents_within_two_halves_of_the_sea_add_up(method, sea):
    lane = typed(route([(-20_000, 3000), (20_000, 3000)]))
    image = replace(lane, off_route=sea.off_route, density=sea.density)
    arguments = method, image, turbines([(-3000, 2000), (3000, 2000)])
    environment = Environment(land=box(-9000, 24_000, 9000, 30_000))
    whole, west, east = (
        assess(*arguments, environment, resolution=0.3, within=zone).totals
        for zone in (None, box(-60e3, -50e3, 1, 50e3), box(1, -50e3, 60e3, 50e3))
    )
    assert {name: west[name] + east[name] for name in whole} == pytest.approx(whole, rel=0.01)
    assert all(
        0.2 < west[name] / whole[name] < 0.8 for name in ("collision", "drifting_allision", "drift_grounding")
    )


def test_ships_that_were_seen_to_cross_a_charted_bank_do_not_all_ground_on_it():
    bank, typed_lane = Environment(land=box(0, -9000, 2000, 9000)), typed(route(EAST))
    seen = replace(typed_lane, links=typed_lane.links.with_columns(passages=100))
    planned, observed = (
        assess("iwrap", image, None, bank, accidents="powered_grounding") for image in (typed_lane, seen)
    )
    assert planned.totals["powered_grounding"] == pytest.approx(10_000 * IWRAP.grounding_causation)
    assert observed.totals["powered_grounding"] == 0
    assert any("not assessed, and are not zero" in note.text for note in observed.notes)


def test_a_crowd_in_which_partners_are_only_sampled_collides_as_two_lanes_do():
    random = np.random.default_rng(0)
    east = [
        sailing([(-3000, y), (3000, y + random.normal(0, 20))], 12, n / 2)
        for n, y in enumerate(random.uniform(-400, 400, 300))
    ]
    north = [
        sailing([(x, -3000), (x + random.normal(0, 20), 3000)], 12, n / 2)
        for n, x in enumerate(random.uniform(-400, 400, 300))
    ]
    # Each stream is one ship, so only its meetings with the other count.
    image = off_route([*east, *north], [1] * 300 + [2] * 300)
    expected = IWRAP.area_causation * pedersen(300 * PER_YEAR, 300 * PER_YEAR, 12, 12)
    assert collisions(image) == pytest.approx(expected, rel=0.03)
