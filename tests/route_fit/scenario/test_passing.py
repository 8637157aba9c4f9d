"""Lanes beside a planned farm have an inner edge."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely
from scipy import stats

from data_contracts import InputError
from data_contracts.geometry import angle_between, centre_lines
from risk_core import assess
from route_fit import reroute
from route_fit._scenario.rerouting.distribution import LateralDistribution
from route_fit._scenario.rerouting.squeezing import squeezed
from tests.builders import AREA, farm, route, ships, turbines, typed
from tests.route_fit.scenario.seas import (
    EAST,
    NM,
    WEST,
    assert_sound,
    crossings,
    hull,
    lines,
    northings,
    share_within,
)


def wide(sigma_m=NM, **more):
    return typed(route([WEST, EAST], sigma_m=sigma_m, **more))


def strays(image):
    return image.lateral.filter(kind="uniform")


@pytest.mark.parametrize(
    "planned",
    [
        farm(0, 0),
        farm(0, -4000),
        farm(0, 0, 11),
        turbines([(0, -100)]),
        pl.concat([farm(0, -4400), farm(0, 4400, prefix="U")]),
    ],
    ids=["on the lane", "just clear", "large", "platform", "between two"],
)
def test_few_ships_of_a_wide_lane_come_within_500_m(planned):
    before = wide()
    after = reroute(before, planned)
    structures = shapely.MultiPoint(AREA.to_metres(planned)).buffer(800).buffer(-795)
    assert 0.001 < share_within(after, structures, 500) < 0.025
    assert lines(after).distance(structures) > NM - 10
    assert after.links["ships_per_year"].to_numpy() == pytest.approx(10_000)
    assert strays(after)["weight"].to_numpy() == pytest.approx(0.02)
    assert strays(after)["spread_from_m", "spread_to_m"].to_numpy() == pytest.approx(3 * NM)


def test_by_its_centre_line_a_fifth_of_them_do():
    after = reroute(wide(), farm(0, 0), passing="centre_line")
    assert share_within(after, hull(farm(0, 0)), 500) > 0.2
    assert after.lateral.filter(kind="normal")["spread_to_m"].to_numpy() == pytest.approx(NM)


def test_the_lane_is_skewed_away_from_the_farm_and_is_as_before_far_from_it():
    after = reroute(wide(uniform_share=0), farm(0, -4000))
    beside, far = northings(after, 100), northings(after, -29_000)
    assert stats.skew(beside) > 0.5
    assert beside.mean() == pytest.approx(stats.truncnorm(-1500 / NM, np.inf, scale=NM).mean(), abs=60)
    assert np.quantile(beside, 0.99) < 2.33 * NM
    assert (far.mean(), far.std()) == pytest.approx((0, NM), abs=60)


def test_the_stray_ships_are_spread_about_the_new_centre():
    after = reroute(wide(), farm(0, -4000))
    means = after.lateral.group_by("link_id").agg(mean=(pl.col("centre_to_m") * pl.col("weight")).sum())
    both = strays(after).join(means, on="link_id")
    assert both["mean"].abs().max() > 500
    np.testing.assert_allclose(both["centre_to_m"], both["mean"], atol=1e-6)


@pytest.mark.parametrize("z", [0.1, 0.73, 1.5, 2.2, 2.699])
def test_a_cut_normal_has_the_mean_of_the_truncated_normal_and_ends_at_the_edge(z):
    plain = LateralDistribution.of(np.array([True]), np.ones(1), np.zeros((1, 2)), np.ones((1, 2)))
    cut, shift = squeezed(plain, np.array([[9.0, z], [9.0, 9.0]]))
    assert shift == pytest.approx([0, stats.truncnorm(-z, np.inf).mean()], abs=0.02)
    assert cut.weight @ stats.norm.cdf(-z, cut.centre_m[:, 1] + shift[1], cut.spread_m[:, 1]) < 0.0035
    assert cut.spread_m[:, 0] == pytest.approx(1)


def test_a_lane_of_uniform_strips_closes_up_too():
    before, planned = wide(uniform_share=1.0), farm(0, -4000)
    assert share_within(before, hull(planned), 500) > 0.3
    assert share_within(reroute(before, planned), hull(planned), 450) == 0


def test_of_a_truncated_lane_only_the_uniform_share_stays_wide():
    before = typed(route([WEST, EAST], sigma_m=NM).with_columns(limit_sigmas=3.0))
    assert 0.002 < share_within(reroute(before, farm(0, 0)), hull(farm(0, 0)), 500) < 0.02


def test_the_other_keys_keep_their_meaning():
    before, planned = wide(), farm(0, 0)
    assert_sound(before, reroute(before, planned, clearance_m=3 * NM), planned, 3 * NM)
    kept = reroute(before, planned, narrow=False)
    assert kept.lateral.filter(kind="normal")["spread_to_m"].to_numpy() == pytest.approx(NM)
    held = reroute(before, planned, max_sigma_m=500)
    assert 400 < crossings(held, 100)[0][3] < 500
    assert strays(held)["spread_to_m"].to_numpy() == pytest.approx(3 * NM)
    with pytest.raises(InputError, match="Did you mean 'centre_line'"):
        reroute(before, planned, passing="center_line")


def test_the_result_does_not_jump_as_the_farm_comes_within_the_clearance():
    near, nearer = (
        northings(reroute(wide(), farm(0, -2005 - metres)), 1500) for metres in (NM + 15, NM - 15)
    )
    levels = (0.05, 0.5, 0.95)
    assert np.quantile(nearer, levels) == pytest.approx(np.quantile(near, levels), abs=120)


def test_a_corner_is_rounded_in_gentle_steps():
    before = typed(route([(-25_000, -15_000), (0, 0), (25_000, -15_000)]), [ships(direction="both")])
    planned = turbines([(x, -500 - abs(x) * 1.5 - y) for x in range(-3000, 3001, 750) for y in (0, 900)])

    def sharpest_beside(image):
        centres = centre_lines(image)
        return max(
            abs(np.degrees(angle_between(centres[a].bearing_rad, centres[b].bearing_rad)))
            for a, b, _ in image.turns.rows()
            if hull(planned).dwithin(shapely.Point(centres[a].end), 2 * NM)
        )

    after, plain = (
        reroute(before, planned, passing=rule, detour=[{"side": "north"}])
        for rule in ("observed", "centre_line")
    )
    assert_sound(before, after, planned)
    assert sharpest_beside(after) < 21 < 30 < sharpest_beside(plain)


def test_a_detour_keeps_the_widths_and_the_ships_of_the_links_that_it_stands_for():
    """Wherever the observed links happen to end."""
    before = typed(route([WEST, (-6000, 0), EAST], sigma_m=[500, 200, 500]))
    fewer = pl.col("ships_per_year") * pl.when(pl.col("link_id") == 1).then(0.8).otherwise(1)
    before = replace(
        before,
        links=before.links.with_columns(fewer),
        link_traffic=before.link_traffic.with_columns(fewer),
        turns=before.turns.with_columns(ships_per_year=8000.0),
    )
    after = reroute(before, farm(0, 0))
    for x in (-12_000, -6500, -4000, 9000):
        assert crossings(after, x)[0][2:] == pytest.approx(crossings(before, x)[0][2:], rel=0.03)


def test_a_detour_finds_a_named_route_that_ships_reach_from_another():
    before = typed(route([(-40_000, 0), (-15_000, 0), EAST]))
    before = replace(before, links=before.links.with_columns(route=pl.Series(["Approach", "Main"])))
    by_name, by_links = (
        reroute(before, farm(0, -500), detour=[{**which, "side": "south"}])
        for which in ({"route": "Main"}, {"links": [2]})
    )
    assert by_name.links.equals(by_links.links)
    assert crossings(by_name)[0][0] < -4000


def test_the_collisions_do_not_depend_on_where_a_straight_lane_is_cut():
    def change(waypoint_x):
        sigma_m = np.interp([-40_000, waypoint_x, 40_000], (-40_000, 40_000), (1200, 700))
        before = typed(route([(-40_000, 0), (waypoint_x, 0), (40_000, 0)], sigma_m=sigma_m))
        after, was = (
            assess("marcs", image, None, accidents="collision")
            for image in (reroute(before, farm(0, -500)), before)
        )
        return after.totals["collision"] - was.totals["collision"]

    changes = np.array([change(x) for x in (-20_000, -6000, 0, 1500, 9000)])
    assert changes.min() > 0
    assert changes == pytest.approx(changes.mean(), rel=0.1)
