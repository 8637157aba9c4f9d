"""Traffic counted on a network that the analyst gives."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from benchmarks.known_sea import AREA, ROUTES, Route, compare, sail, track_set
from data_contracts import InputError, TrafficImage
from route_fit import image_from_tracks
from route_fit._counting.assemble import assemble
from route_fit._counting.tally import Tally, count
from route_fit._network.given import layout_of_image
from route_fit._settings import Settings

SCHEME = {name: ROUTES[name] for name in ("scheme east", "scheme west")}


def legs(*lines_km, **columns):
    starts, ends = (AREA.to_degrees(1000.0 * np.array([line[side] for line in lines_km])) for side in (0, 1))
    return pl.DataFrame(
        {
            "lon_from": starts["lon"],
            "lat_from": starts["lat"],
            "lon_to": ends["lon"],
            "lat_to": ends["lat"],
            **columns,
        }
    )


def sea(routes=SCHEME, days=10, seed=5):
    return track_set(sail(routes, days, np.random.default_rng(seed), 240), days)


def test_an_earlier_image_keeps_its_links_and_follows_a_lane_that_has_moved(known_image, tmp_path):
    known_image.write(tmp_path)
    moved = {"scheme east": Route(((-40, 21), (40, 21)), 600, 30)}
    image = image_from_tracks(sea(moved), AREA, network=TrafficImage.read(tmp_path))
    assert_frame_equal(image.waypoints, known_image.waypoints)
    assert_frame_equal(*(x.links.drop("ships_per_year", "passages") for x in (image, known_image)))
    errors = compare(image, moved).row(0, named=True)
    assert errors["link_id"] == compare(known_image, ROUTES)["link_id"][0]
    assert (errors["ships"], errors["centre"], errors["sigma"]) == pytest.approx((0, 0, 0), abs=0.12)
    assert (image.links["ships_per_year"] == 0).sum() == 9
    assert any("No ship was seen on 9 links" in note.text for note in image.notes)


def test_one_leg_down_the_middle_of_a_scheme_finds_both_lanes():
    network = legs(((-40, 23), (40, 23)), ((40, 23), (-40, 23)), link_id=[7, None])
    image = image_from_tracks(sea(), AREA, network=network)
    assert image.links["link_id", "from_waypoint", "to_waypoint"].rows() == [(7, 1, 2), (8, 2, 1)]
    np.testing.assert_allclose(image.links["ships_per_year"], [16 * 365.25, 14 * 365.25], rtol=0.01)
    np.testing.assert_allclose(image.link_fits["centre_m", "sigma_m"], [(3000, 600)] * 2, atol=120)


def test_an_unused_direction_takes_no_ships_from_its_neighbour():
    lines = [((-40, y), (40, y)) for y in (20, 24)]
    image = image_from_tracks(sea({"east": ROUTES["scheme east"]}), AREA, network=legs(*lines))
    np.testing.assert_allclose(image.links["ships_per_year"], [16 * 365.25, 0], atol=40)


def test_a_leg_beyond_the_area_is_counted_on_its_part_inside():
    routes = {"long": Route(((-80, 0), (80, 0)), 500, 10)}
    image = image_from_tracks(sea(routes), AREA, network=legs(((0, 0), (100, 0)), ((100, 0), (120, 0))))
    np.testing.assert_allclose(image.links["ships_per_year"], [3652.5, 0], rtol=0.02)
    text = " ".join(note.text for note in image.notes)
    assert "Parts of 1 link (1) lie outside" in text
    assert "Nothing was counted outside the bbox, on 1 link (2)" in text


def test_ends_drawn_close_together_are_one_waypoint_with_turns():
    routes = {"bend": Route(((-20, 0), (0, 0), (15, 12)), 400, 10)}
    image = image_from_tracks(sea(routes), AREA, network=legs(((-20, 0), (0, 0)), ((0.05, 0), (15, 12))))
    assert len(image.waypoints) == 3
    assert image.turns.row(0) == pytest.approx((1, 2, 3652.5), rel=0.02)


def test_tallies_of_two_periods_add_up_to_that_of_both(known_image, tmp_path):
    tracks, layout = sea(ROUTES, 2), layout_of_image(known_image, AREA)
    for name, part in (("odd", pl.col("mmsi") % 2 == 1), ("even", pl.col("mmsi") % 2 == 0)):
        count(replace(tracks, points=tracks.points.filter(part), observed_days=1), layout, Settings()).write(
            tmp_path / name
        )
    added = assemble(
        Tally.added([Tally.read(tmp_path / name) for name in ("odd", "even")]), layout, Settings()
    )
    whole = image_from_tracks(tracks, AREA, network=known_image)
    for name in ("links", "lateral", "link_traffic", "turns", "density", "passages", "daily_traffic"):
        assert_frame_equal(getattr(added, name), getattr(whole, name), rel_tol=1e-4, abs_tol=0.01)


@pytest.mark.parametrize(
    ("network", "message"),
    [
        (legs(((0, 0), (0.05, 0))), "shorter than 100 m"),
        (legs(((0, 0), (9, 0)), ((0, 0), (9, 0))), "drawn twice"),
        (legs(((0, 0), (9, 0)), ((9, 0), (9, 9)), link_id=[3, 3]), "link_id 3 twice"),
        (legs(((200, 0), (300, 0))), "No link of the network lies in bbox"),
        (legs(((0, 0), (9, 0))).clear(), "no legs"),
    ],
)
def test_a_faulty_network_is_refused(network, message):
    with pytest.raises(InputError, match=message):
        image_from_tracks(sea(days=1), AREA, network=network)
