"""Networks found in simulated seas with known lanes, and what is counted on them."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.known_sea import (
    AREA,
    HARD_ROUTES,
    ROUTES,
    SPEED_SPREAD,
    Route,
    compare,
    sail,
    strays,
    track_set,
)
from data_contracts import InputError, TrackSet
from data_contracts.geometry import link_axes
from data_contracts.image import TABLES
from route_fit import image_from_tracks, images_by_period
from route_fit._from_tracks import in_months
from route_fit._network import choose
from route_fit._tracks import samples
from tests.builders import KNOT_MS, YEAR_S

BEND = {"bend": Route(((-20, 0), (0, 0), (15, 12)), 400, 20)}


def small_sea(routes=BEND, days=3, seed=2):
    return track_set(sail(routes, days, np.random.default_rng(seed)), days)


def assert_recovered(image, routes):
    errors = compare(image, routes)
    assert len(image.links) == len(errors) == errors["link_id"].n_unique()
    assert errors["ships"].abs().max() < 0.03
    assert errors["centre"].abs().max() < 0.15
    assert errors["sigma"].abs().max() < 0.10


def test_each_leg_is_recovered_with_no_more_links_than_the_geometry_needs(known_image):
    assert_recovered(known_image, ROUTES)
    assert len(known_image.waypoints) == 17


@pytest.mark.parametrize("kind", ["slanting", "shallow fork", "shared", "right angle", "winding"])
def test_hard_geometry_is_recovered(kind):
    routes = {name: route for name, route in HARD_ROUTES.items() if name.startswith(kind)}
    assert_recovered(
        image_from_tracks(track_set(sail(routes, 30, np.random.default_rng(0), 240), 30), AREA), routes
    )


@pytest.mark.parametrize("seed", range(3))
def test_a_wide_quiet_lane_is_one_link(seed):
    image = image_from_tracks(small_sea({"wide": Route(((-45, -5), (45, 5)), 4000, 8)}, 5, seed), AREA)
    assert image.link_fits["passages"].to_list() == pytest.approx([40], rel=0.05)


def test_a_short_busy_ferry_line_is_a_link():
    image = image_from_tracks(small_sea({"ferry": Route(((0, 0), (3.5, 1)), 60, 30)}), AREA)
    assert image.link_fits["passages"].to_list() == pytest.approx([90], rel=0.05)


def test_a_quiet_lane_is_found_beside_one_that_fills_the_sample(monkeypatch):
    monkeypatch.setattr(choose, "_ROUGH_KM", 2000)
    monkeypatch.setattr(choose, "_ENOUGH_PASSAGES", 50)
    monkeypatch.setattr(choose, "_MAX_TRACK_KM", 4000)
    routes = {"busy": Route(((-20, 0), (20, 0)), 500, 100), "quiet": Route(((-20, 20), (20, 20)), 500, 2)}
    image = image_from_tracks(small_sea(routes, 6), AREA)
    assert sorted(image.link_fits["passages"]) == pytest.approx([12, 600], rel=0.02)


def test_the_ship_mix_is_recovered(known_image):
    link = compare(known_image, ROUTES).filter(route="scheme east")["link_id"].item()
    mix = known_image.link_traffic.filter(pl.col("ship_type") != "pleasure", link_id=link)
    assert mix["ship_type", "size_class"].rows() == [("cargo", "150-200 m"), ("tanker", "200-250 m")]
    expected = [(12 * 365.25, 12, 25), (4 * 365.25, 15, 40)]
    np.testing.assert_allclose(mix["ships_per_year", "speed_kn", "beam_m"], expected, rtol=0.03)
    np.testing.assert_allclose(mix["speed_sd_kn"], SPEED_SPREAD * np.array([12, 15]), rtol=0.2)
    assert mix["estimated_share"].to_list() == pytest.approx([1, 1])


def test_turns_are_counted_at_the_bend_and_the_fork(known_image):
    np.testing.assert_allclose(known_image.turns["ships_per_year"], [12 * 365.25] * 3, rtol=0.03)


def test_flows_balance_apart_from_ships_that_join_or_leave():
    late = {"late": Route(((8, 6.4), (15, 12)), 400, 1), "early": Route(((-20, 0), (-6, 0)), 400, 1)}
    image = image_from_tracks(small_sea(BEND | late, 4), AREA)
    first, second = (
        image.passages.filter(link_id=link) for link in image.turns["from_link", "to_link"].row(0)
    )
    assert (len(first), first["next_link"].null_count()) == (84, 4)
    assert (len(second), second["previous_link"].null_count()) == (84, 4)
    assert image.turns["ships_per_year"].item() == pytest.approx(20 * 365.25)


def test_ship_hours_on_links_and_grid_are_those_of_the_tracks(known_image, known_voyages):
    lengths = {link: axis.length_m for link, axis in link_axes(known_image).items()}
    rows = known_image.link_traffic["link_id", "ships_per_year", "speed_kn"].rows()
    on_links = sum(count * lengths[link] / (speed_kn * KNOT_MS) / YEAR_S for link, count, speed_kn in rows)
    in_tracks = sum(int(v.seconds[-1]) - int(v.seconds[0]) for v in known_voyages) / (30 * 86400)
    assert on_links + known_image.density["mean_ships"].sum() == pytest.approx(in_tracks, rel=1e-6)


def test_the_days_add_up_to_the_year(known_image):
    daily = known_image.daily_traffic
    assert len(daily) == 30 * (len(known_image.links) + 1)
    years = (
        daily.drop_nulls("link_id")
        .group_by("link_id")
        .agg(pl.sum("passages") / pl.sum("hours") * 24 * 365.25)
    )
    np.testing.assert_allclose(years.sort("link_id")["passages"], known_image.links["ships_per_year"])
    on_grid = known_image.density.filter("underway")["mean_ships"].sum() * 30 * 24
    assert daily.filter(pl.col("link_id").is_null())["ship_hours"].sum() == pytest.approx(on_grid)
    assert known_image.daily_cells["ship_hours"].sum() == pytest.approx(on_grid)


def test_histograms_hold_all_passages(known_image):
    sums = known_image.link_histograms.group_by("link_id").agg(pl.sum("observed", "fitted")).sort("link_id")
    np.testing.assert_allclose(sums["observed"], known_image.link_fits["passages"])
    np.testing.assert_allclose(sums["fitted"], known_image.link_fits["passages"], rtol=0.002)


def test_fishing_grounds_and_strays_have_no_links():
    image = image_from_tracks(track_set(list(strays(10, np.random.default_rng(2), per_day=5)), 10), AREA)
    assert image.links.is_empty()
    assert image.anchorages.is_empty()
    boats = image.density.filter(ship_type="fishing")
    present = dict(boats.group_by("underway").agg(pl.sum("mean_ships")).rows())
    assert present == pytest.approx({True: 1, False: 1}, abs=0.02)


@pytest.mark.parametrize(
    ("speed_kn", "route_bound", "is_on_link"),
    [(10, "behaviour", True), (3, "behaviour", False), (10, "type", False)],
)
def test_a_fishing_vessel_is_on_a_link_only_in_transit(speed_kn, route_bound, is_on_link):
    voyages = sail(BEND, 3, np.random.default_rng(2))
    boat = replace(
        voyages[0], ship_type="fishing", seconds=(voyages[0].seconds - voyages[0].seconds[0]) * 12 / speed_kn
    )
    boat = replace(boat, seconds=np.linspace(0, boat.seconds[-1], len(boat.seconds)))
    image = image_from_tracks(track_set([*voyages, boat], 3), AREA, route_bound=route_bound)
    assert ("fishing" in image.link_traffic["ship_type"]) == is_on_link
    assert ("fishing" in image.density["ship_type"]) != is_on_link


def test_traffic_follows_the_scale_and_the_observed_time():
    tracks = track_set([*sail(BEND, 3, rng := np.random.default_rng(2)), *strays(3, rng)], 3)
    image, other = (
        image_from_tracks(tracks, AREA),
        image_from_tracks(replace(tracks, observed_days=6), AREA, scale=3),
    )
    for table, column in (
        ("links", "ships_per_year"),
        ("turns", "ships_per_year"),
        ("density", "mean_ships"),
    ):
        np.testing.assert_allclose(getattr(other, table)[column], 1.5 * getattr(image, table)[column])


def test_neither_the_order_of_the_points_nor_the_batches_matter(monkeypatch):
    tracks = small_sea()
    image = image_from_tracks(tracks, AREA)
    monkeypatch.setattr(samples, "_BATCH_POINTS", 500)
    shuffled = TrackSet(tracks.points.sample(fraction=1, shuffle=True, seed=1), tracks.vessels.reverse(), 3)
    again = image_from_tracks(shuffled, AREA)
    for name in TABLES:
        assert_frame_equal(getattr(again, name), getattr(image, name), rel_tol=1e-5, abs_tol=1e-3)


def test_missing_sizes_are_assumed_and_declared():
    tracks = small_sea()
    image = image_from_tracks(replace(tracks, vessels=tracks.vessels.clear()), AREA)
    assert image.link_traffic["ship_type", "size_class"].unique().rows() == [("unknown", "unknown")]
    np.testing.assert_allclose(image.link_traffic["length_m"], 115)
    assert any(note.kind == "assumed" and "no length make 100.0%" in note.text for note in image.notes)


@pytest.mark.parametrize(("classes", "name"), [("gt", "10000-30000 GT"), ("dwt", "3000-5000 DWT")])
def test_ships_can_be_classed_by_tonnage(classes, name):
    tracks = small_sea()
    vessels = tracks.vessels.with_columns(gt=20_000.0, dwt=4000.0)
    mix = image_from_tracks(replace(tracks, vessels=vessels), AREA, size_classes=classes).link_traffic
    assert set(mix["size_class"]) == {name}
    np.testing.assert_allclose(mix["gt", "dwt", "estimated_share"], [(20_000, 4000, 0)] * len(mix))


def test_months_and_seasons_share_one_network():
    rng = np.random.default_rng(3)
    march, june = sail(BEND, 3, rng), sail({"bend": replace(BEND["bend"], ships_per_day=10)}, 3, rng)
    tracks = track_set([*march, *(replace(v, seconds=v.seconds + 92 * 86400) for v in june)], 6)
    for by, names in (("month", ["2025-03", "2025-06"]), ("season", ["mar-may", "jun-aug"])):
        images = images_by_period(tracks, AREA, by)
        assert list(images) == names
        spring, summer = (image.links for image in images.values())
        assert_frame_equal(
            spring.drop("ships_per_year", "passages"), summer.drop("ships_per_year", "passages")
        )
        np.testing.assert_allclose(spring["ships_per_year"], 20 * 365.25, rtol=0.02)
        np.testing.assert_allclose(summer["ships_per_year"], 10 * 365.25, rtol=0.02)
    assert in_months(tracks, [6]).observed_days == pytest.approx(3)
    with pytest.raises(InputError, match="no day in months 1, 2"):
        in_months(tracks, [2, 1])


def test_lone_positions_are_an_error_and_not_zero_traffic():
    tracks = small_sea()
    with pytest.raises(InputError, match="No ship sails"):
        image_from_tracks(replace(tracks, points=tracks.points.unique("track_id")), AREA)


@pytest.mark.parametrize(
    ("option", "message"), [({"scale": 0}, "above zero"), ({"size_classes": "gtt"}, "Did you mean 'gt'")]
)
def test_a_bad_option_is_refused(option, message):
    with pytest.raises(InputError, match=message):
        image_from_tracks(small_sea(), AREA, **option)
