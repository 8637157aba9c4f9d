from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely
from defusedxml.ElementTree import parse

from data_contracts.geometry import centre_lines, link_axes
from pipelines._exchange.export import export
from pipelines._exchange.models import read_model
from pipelines._exchange.models.categories import categories
from pipelines._exchange.models.layout import lay_out
from pipelines._exchange.models.pairing import pair_links
from risk_core import assess
from tests.builders import AREA, route, ships, typed


def lanes(sigma_m=300.0, **paths):
    return typed(
        [route(points, name, sigma_m) for name, points in paths.items()], [ships(name) for name in paths]
    )


def collisions(image):
    found = assess("iwrap", image, accidents="collision").frequencies
    return dict(found.group_by("situation").agg(pl.sum("per_year")).filter(pl.col("per_year") > 1e-7).rows())


def sailed_m(image, links=None):
    lines, counts = centre_lines(image), image.links["link_id", "ships_per_year"].rows()
    return sum(lines[link].length_m * count for link, count in counts if links is None or link in links)


def two_way_share(image):
    layout = lay_out(image, cut=False)
    links = {link for leg in layout.legs if len(leg.links) == 2 for link in leg.links}
    return sailed_m(layout.image, links) / sailed_m(layout.image)


def test_two_lanes_become_one_leg_midway_with_offsets_to_starboard(tmp_path):
    image = lanes(east=[(-9000, -200), (9000, -200)], west=[(9000, 800), (-9000, 800)])
    export(image, tmp_path / "sea.xml")
    root = parse(tmp_path / "sea.xml")
    assert len(root.findall("legs/leg")) == 1
    means = [float(item.get("param_0")) for item in root.iterfind(".//mixed_dist_item[@type='Normal']")]
    assert means == pytest.approx([500, 500], abs=0.01)
    waypoints = read_model(tmp_path / "sea.xml", AREA).image.waypoints
    assert AREA.to_metres(waypoints) == pytest.approx(np.array([(-9000, 300), (9000, 300)]), abs=0.01)


@pytest.mark.parametrize(
    ("back", "share"),
    [
        ([(9000, 7000), (-9000, 7000)], 1),  # A separation scheme.
        ([(9000, 12_000), (-9000, 12_000)], 0),  # Another route.
        ([(9000, -200), (-9000, -200)], 1),  # One channel, on whichever side.
        ([(9000, -4000), (-9000, -4000)], 0),  # Starboard to starboard, so the lane of another route.
        ([(9000, 3000), (-9000, -3000)], 0),  # It crosses.
        ([(27_000, 900), (0, 900)], 18 / 45),  # They overlap for 9 km.
    ],
)
def test_only_the_two_directions_of_a_route_are_paired(back, share):
    assert two_way_share(lanes(east=[(-9000, 0), (9000, 0)], west=back)) == pytest.approx(share, abs=0.001)


def test_a_lane_takes_its_nearest_opposite():
    image = lanes(east=[(0, 0), (9000, 0)], far=[(9000, 5000), (0, 5000)], near=[(9000, 400), (0, 400)])
    assert sorted(leg.links for leg in lay_out(image, cut=False).legs) == [[1001, 3001], [2001]]


@pytest.fixture(scope="module")
def sea():
    """A separation scheme with a bend and a branch, crossed by a narrow ferry route that bends too."""
    paths = {
        "east": ([(-40_000, -2500), (-14_000, -2300), (0, -2500), (25_000, 9000)], 700),
        "west": ([(23_000, 13_500), (-1000, 2500), (-20_000, 2400), (-40_000, 2900)], 800),
        "branch": ([(-30_000, -15_000), (-14_000, -2300)], 500),
        "north": ([(-28_000, -9000), (-27_900, 9000), (-21_000, 20_000)], [150, 260, 120]),
        "south": ([(-21_300, 19_900), (-28_200, 9200), (-28_050, -8000)], [140, 200, 240]),
    }
    routes = [route(points, name, sigma_m) for name, (points, sigma_m) in paths.items()]
    image = typed(routes, [ships(name, length_m=115.0, ships_per_year=6000.0) for name in paths])
    branch = image.links.filter(route="branch")["link_id"].item()
    merge = pl.DataFrame([(branch, 2, 6000.0)], image.turns.schema, orient="row")
    return replace(
        image,
        turns=pl.concat([image.turns, merge]),
        link_traffic=image.link_traffic.with_columns(speed_sd_kn=3.0),
    )


@pytest.mark.parametrize(("name", "cut"), [("sea.xml", False), ("sea.xml", True), ("sea.omrat", True)])
def test_each_kind_of_collision_survives_the_journey(sea, tmp_path, name, cut):
    export(sea, tmp_path / name, cut=cut)
    expected = collisions(sea)
    assert set(expected) == {"head_on", "overtaking", "crossing", "merging", "bend"}
    assert collisions(read_model(tmp_path / name, AREA).image) == pytest.approx(expected, rel=0.1)
    assert two_way_share(sea) > 0.7


def test_a_route_that_ends_between_two_lanes_crosses_only_one_of_them():
    image = lanes(
        east=[(-20_000, 0), (20_000, 0)], west=[(20_000, 6000), (-20_000, 6000)], spur=[(0, -9000), (0, 4500)]
    )
    cut = lay_out(image, cut=True).image
    assert collisions(cut)["crossing"] == pytest.approx(collisions(image)["crossing"], rel=0.01)


def test_lanes_that_are_miles_apart_share_no_bend():
    image = lanes(
        east=[(-20_000, 0), (0, 0), (15_000, 9000)], west=[(12_400, 13_300), (-1400, 5000), (-20_000, 5000)]
    )
    assert two_way_share(image) > 0.8
    assert set(collisions(lay_out(image, cut=False).image)) == {"overtaking"}


@pytest.mark.parametrize("seed", range(8))
def test_pairing_moves_no_ship(seed):
    rng = np.random.default_rng(seed)
    course = np.cumsum(rng.normal(0, 0.2, 6))
    spine = np.cumsum(rng.uniform(2000, 9000, (6, 1)) * np.c_[np.cos(course), np.sin(course)], axis=0) - (
        20_000,
        0,
    )
    wander = lambda apart_m: rng.normal(np.add(spine, (0, apart_m)), (700, 120))  # noqa: E731
    image = lanes(a=wander(0), b=wander(rng.uniform(0, 2000))[::-1], c=wander(3000)[::-1], d=wander(-900))
    paired = pair_links(image)
    assert two_way_share(image) > 0
    assert sailed_m(paired) == pytest.approx(sailed_m(image), rel=0.01)
    old = centre_lines(image)
    for piece, line in centre_lines(paired).items():
        assert old[piece // 1000].locate(line.ends)[1] == pytest.approx([0, 0], abs=0.1)
        assert shapely.LineString(old[piece // 1000].ends).distance(shapely.Point(line.ends.mean(axis=0))) < 1


@pytest.mark.parametrize("length_m", [101.0, 115.0, 125.0, 139.0])
def test_a_class_of_mixed_speeds_keeps_its_ship_hours_and_its_spread(length_m):
    traffic = typed(route([(0, 0), (9000, 0)]), [ships(length_m=length_m)]).link_traffic
    groups = categories(traffic.with_columns(speed_sd_kn=3.0), 350)
    count, speed_kn = groups["ships_per_year", "speed_kn"].to_numpy().T
    assert (count.sum(), (count / speed_kn).sum()) == pytest.approx((10_000, 10_000 / 12))
    assert np.cov(speed_kn, aweights=count, bias=True) + 1.2**2 == pytest.approx(3.0**2)
    assert np.average(groups["from_m"] + 12.5, weights=count) == pytest.approx(length_m, abs=6.25)
    assert len(categories(traffic.with_columns(speed_sd_kn=1.0), 350)) == 1


def test_a_one_way_leg_keeps_the_course_of_a_lane_that_slants_across_its_link():
    """A model's leg has one offset, so the leg itself must have the course at which its ships arrive."""
    out = route([(0, 0), (30_000, 0)], "out", sigma_m=300.0, offset_m=[200.0, 1400.0])
    back = route([(20_000, 600), (0, 600)], "back", sigma_m=300.0)
    paired = pair_links(typed([out, back]))
    one_way = max(link_axes(paired).values(), key=lambda axis: axis.end[0])
    assert 0 < one_way.length_m < 15_000
    assert np.degrees(one_way.bearing_rad) == pytest.approx(
        90 + np.degrees(np.arctan(1200 / 30_000)), abs=0.01
    )
