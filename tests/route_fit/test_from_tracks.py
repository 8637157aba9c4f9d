"""Simulated seas with known lanes."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from data_contracts import InputError, TrackSet
from data_contracts._geometry import centre_lines, link_axes
from data_contracts.image import TABLES
from pipelines._demo.simulate import fish, sail_routes
from route_fit import image_from_tracks
from tests.builders import AREA, KNOT_MS, START, YEAR_S, degrees, route, ships

DAYS = 20
# Name: waypoints, sigma and ships a year. A and B are a separation scheme, C bends, and D and E fork.
LANES = {
    "A": ([(-40_000, 20_000), (40_000, 20_000)], 600, 6000),
    "B": ([(40_000, 26_000), (-40_000, 26_000)], 600, 5000),
    "C": ([(-30_000, 40_000), (-25_000, 0), (-42_000, -30_000)], 200, 4500),
    "D": ([(-20_000, -15_000), (10_000, -15_000), (40_000, -15_000)], 800, 4500),
    "E": ([(-20_000, -15_000), (10_000, -15_000), (35_000, -38_000)], 800, 4500),
}


def track_set(voyages, days=DAYS, sized=True):
    points = degrees(np.concatenate([voyage.xy for voyage in voyages])).with_columns(
        mmsi=np.repeat(np.arange(len(voyages)) + 1, [len(voyage.xy) for voyage in voyages]),
        time_utc=START
        + pl.duration(seconds=pl.Series(np.concatenate([v.seconds for v in voyages]).astype(int))),
    )
    vessels = pl.DataFrame(
        [
            (n, v.ship_type, v.length_m, v.beam_m) if sized else (n, "unknown", None, None)
            for n, v in enumerate(voyages, 1)
        ],
        ["mmsi", "ship_type", "length_m", "beam_m"],
        orient="row",
    ).with_columns(name=None, imo=None, draught_m=None)
    return TrackSet(points.with_columns(track_id="mmsi"), vessels, days)


def boats(rng):
    return list(fish([np.array([10_000.0, 2000.0])], DAYS, rng))


@pytest.fixture(scope="module")
def voyages():
    rng = np.random.default_rng(1)
    routes = pl.concat(route(points, name, sigma_m) for name, (points, sigma_m, _) in LANES.items())
    fleets = [ships(name, ships_per_year=0.75 * count) for name, (_, _, count) in LANES.items()]
    tankers = {"ship_type": "tanker", "length_m": 240.0, "beam_m": 40.0, "speed_kn": 15.0}
    fleets += [ships(name, ships_per_year=0.25 * count, **tankers) for name, (_, _, count) in LANES.items()]
    return [*sail_routes(routes, pl.concat(fleets), AREA, DAYS, rng), *boats(rng)]


@pytest.fixture(scope="module")
def image(voyages):
    return image_from_tracks(track_set(voyages), AREA)


def link_along(image, start, end):
    lines = centre_lines(image)
    return min(
        lines, key=lambda link: np.hypot(*(lines[link].start - start)) + np.hypot(*(lines[link].end - end))
    )


def test_there_are_no_more_links_than_the_geometry_needs(image):
    assert (len(image.links), len(image.waypoints)) == (7, 11)


@pytest.mark.parametrize(
    ("name", "leg", "count"),
    [
        ("A", 0, 6000),
        ("B", 0, 5000),
        ("C", 0, 4500),
        ("C", 1, 4500),
        ("D", 0, 9000),
        ("D", 1, 4500),
        ("E", 1, 4500),
    ],
)
def test_each_leg_is_recovered(image, name, leg, count):
    points, sigma_m, _ = LANES[name]
    start, end = np.array(points[leg : leg + 2], float)
    link = link_along(image, start, end)
    normal = image.lateral.row(
        by_predicate=(pl.col("link_id") == link) & (pl.col("kind") == "normal"), named=True
    )
    assert image.links.filter(link_id=link)["ships_per_year"].item() == pytest.approx(count, rel=0.03)
    # Three standard errors of 250 passages.
    assert abs(centre_lines(image)[link].locate((start + end) / 2)[1]) < 0.19 * sigma_m
    assert (normal["spread_from_m"] + normal["spread_to_m"]) / 2 == pytest.approx(sigma_m, rel=0.14)


def test_the_ship_mix_is_recovered(image):
    mix = image.link_traffic.filter(link_id=link_along(image, *np.array(LANES["A"][0])))
    assert mix["ship_type", "size_class"].rows() == [("cargo", "150-200 m"), ("tanker", "200-250 m")]
    np.testing.assert_allclose(
        mix["ships_per_year", "speed_kn", "beam_m"], [(4500, 12, 25), (1500, 15, 40)], rtol=0.03
    )


def test_turns_are_counted_at_the_bend_and_the_fork(image):
    np.testing.assert_allclose(image.turns["ships_per_year"], [4500] * 3, rtol=0.03)


def test_ship_hours_on_links_and_grid_are_those_of_the_tracks(image, voyages):
    lengths = {link: axis.length_m for link, axis in link_axes(image).items()}
    rows = image.link_traffic["link_id", "ships_per_year", "speed_kn"].rows()
    on_links = sum(count * lengths[link] / (speed_kn * KNOT_MS) / YEAR_S for link, count, speed_kn in rows)
    in_tracks = sum(voyage.seconds[-1] - voyage.seconds[0] for voyage in voyages) / (DAYS * 86400)
    assert on_links + image.density["mean_ships"].sum() == pytest.approx(in_tracks, rel=1e-6)


def test_a_fishing_ground_has_no_links_and_is_on_the_grid():
    image = image_from_tracks(track_set(boats(np.random.default_rng(2))), AREA)
    assert image.links.is_empty()
    present = dict(image.density.group_by("underway").agg(pl.sum("mean_ships")).rows())
    assert present == pytest.approx({True: 0.5, False: 0.5}, abs=0.01)


def test_traffic_follows_the_scale_and_the_observed_time(image, voyages):
    other = image_from_tracks(track_set(voyages, days=2 * DAYS), AREA, scale=3)
    for table, column in (
        ("links", "ships_per_year"),
        ("turns", "ships_per_year"),
        ("density", "mean_ships"),
    ):
        np.testing.assert_allclose(getattr(other, table)[column], 1.5 * getattr(image, table)[column])


def test_the_order_of_the_points_does_not_matter(image, voyages):
    tracks = track_set(voyages)
    shuffled = TrackSet(
        tracks.points.sample(fraction=1, shuffle=True, seed=1), tracks.vessels.reverse(), DAYS
    )
    again = image_from_tracks(shuffled, AREA)
    for name in TABLES:
        assert_frame_equal(getattr(again, name), getattr(image, name), check_exact=True)


def test_missing_sizes_are_assumed_and_declared(voyages):
    image = image_from_tracks(track_set(voyages[:40], sized=False), AREA)
    assert image.link_traffic["ship_type", "size_class"].unique().rows() == [("unknown", "unknown")]
    np.testing.assert_allclose(image.link_traffic["length_m"], 115)
    assert any(note.kind == "assumed" and "no length make 100.0%" in note.text for note in image.notes)


def test_lone_positions_are_an_error_and_not_zero_traffic(voyages):
    tracks = track_set(voyages[:5])
    with pytest.raises(InputError, match="No ship sails"):
        image_from_tracks(TrackSet(tracks.points.unique("track_id"), tracks.vessels, DAYS), AREA)
