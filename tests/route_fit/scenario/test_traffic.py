"""Layouts, the grid, growth and service traffic."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely
from scipy.spatial.distance import pdist

from data_contracts import InputError
from route_fit import reroute
from route_fit._scenario.grid import clear_grid
from route_fit._scenario.growth import Growth, grow
from route_fit._scenario.layout import lay_out
from route_fit._scenario.outlines import Outline
from route_fit._scenario.service import Service, add_service
from tests.builders import AREA, farm, route, ships, typed, with_grid
from tests.route_fit.scenario.seas import EAST, WEST, chart, hull, lines

SITE = shapely.affinity.rotate(shapely.box(0, 0, 8000, 4000), 30)
CELLS = [(x, y) for x in range(-10_000, 10_001, 4000) for y in range(-10_000, 10_001, 4000)]
FAR_LANE = typed(route([(-30_000, 40_000), (30_000, 40_000)]))


def squares(density):
    xy, half = AREA.to_metres(density), density.select("cell_size_m").to_numpy() / 2
    return shapely.box(*(xy - half).T, *(xy + half).T)


def ships_in(image, shape):
    cells = squares(image.density)
    return float(image.density["mean_ships"].to_numpy() @ (shapely.area(cells & shape) / shapely.area(cells)))


def test_a_spacing_fills_the_outline_with_rows_along_its_long_side():
    places = lay_out(SITE, spacing_m=(1000, 2000))
    assert len(places) == 9 * 3
    assert pdist(places).min() == pytest.approx(1000)
    assert shapely.MultiPoint(places).convex_hull.hausdorff_distance(SITE) < 1


@pytest.mark.parametrize("count", [1, 2, 40, 45, 173])
@pytest.mark.parametrize(
    "site", [SITE, shapely.Polygon([(0, 0), (9000, 0), (9000, 2000), (2000, 2000), (0, 9000)])]
)
def test_a_count_is_met_exactly_inside_the_outline(site, count):
    places = lay_out(site, count=count)
    assert len(places) == count
    assert shapely.dwithin(site, shapely.points(places), 1.01).all()
    assert pdist(places).min(initial=np.inf) > 0.8 * np.sqrt(site.area / count)


def test_more_turbines_than_fit_at_a_spacing_is_an_error():
    with pytest.raises(InputError, match="only 45 turbines fit in its 32 km"):
        lay_out(SITE, count=46, spacing_m=(1000, 1000))


@pytest.mark.parametrize("cells", [CELLS, [(2000, 2000)]], ids=["all round", "one cell"])
def test_grid_traffic_leaves_the_farm_and_keeps_its_hours(cells):
    before, planned = with_grid(FAR_LANE, cells), farm(1300, 700, across=7)
    after = reroute(before, planned)
    assert ships_in(before, hull(planned)) > 0.4
    assert ships_in(after, hull(planned)) == 0
    assert after.density["mean_ships"].sum() == pytest.approx(0.5 * len(cells))
    assert after.density["speed_kn"].to_list() == pytest.approx([6] * len(after.density))
    assert shapely.union_all(squares(after.density)).area == pytest.approx(
        shapely.area(squares(after.density)).sum()
    )
    assert ships_in(after, hull(planned).buffer(9000)) > 0.9 * ships_in(before, hull(planned).buffer(9000))


def test_grid_traffic_is_not_moved_ashore():
    land = shapely.box(4000, -50_000, 50_000, 50_000)
    before = with_grid(FAR_LANE, [cell for cell in CELLS if cell[0] < 4000])
    after, hours = clear_grid(before, chart(farm(1000, 0), land=land))
    assert hours > 0
    assert ships_in(after, land) == pytest.approx(0, abs=1e-6)


def test_small_ships_are_let_into_a_farm_but_not_into_a_closed_area():
    before, planned, closed = with_grid(FAR_LANE, CELLS), farm(-5000, 0), shapely.box(4000, -3000, 9000, 3000)
    sea = chart(planned)
    sea = replace(sea, planned=[*sea.planned, Outline(("Range",), closed, 500, is_closed=True)])
    after, hours = clear_grid(before, sea, let_in_below_m=45)
    assert ships_in(after, hull(planned)) == pytest.approx(ships_in(before, hull(planned)), rel=0.02)
    assert ships_in(after, closed) == pytest.approx(0, abs=1e-6)
    assert hours == pytest.approx(0.5 * 30 / 16 * 8766)
    assert ships_in(clear_grid(before, sea, let_in_below_m=40)[0], hull(planned)) == 0


def test_the_narrowest_growth_rule_holds_on_links_turns_and_the_grid():
    fleets = [
        ships(),
        ships(length_m=280.0),
        ships(ship_type="gas_tanker"),
        ships(ship_type="oil_tanker"),
        ships(ship_type="passenger"),
    ]
    before = with_grid(typed(route([WEST, (0, 1000), EAST]), fleets), [(0, 0)])
    rules = [
        Growth(factor=3, ship_types=("gas_tanker",)),
        Growth(factor=1.5, ship_types=("cargo",), min_length_m=200),
        Growth(factor=2, ship_types=("tanker",)),
        Growth(factor=0, ship_types=("passenger",)),
        Growth(factor=5, ship_types=("roro",)),
        Growth(factor=1.1),
    ]
    after = grow(before, rules)
    assert sorted(after.link_traffic.filter(link_id=1)["ships_per_year"]) == pytest.approx(
        [11e3, 15e3, 20e3, 30e3]
    )
    assert [*after.links["ships_per_year"], *after.turns["ships_per_year"]] == pytest.approx([76e3] * 3)
    assert after.density["mean_ships"].item() == pytest.approx(0.55)
    assert [note.text for note in after.notes if note.kind == "noticed"] == [
        "The growth for roro ships changes nothing: the image has none that it applies to."
    ]


def test_service_traffic_sails_from_its_port_round_land_and_farms_to_the_safety_zone():
    planned, existing = farm(0, 0), farm(12_000, 0, prefix="E")
    land = shapely.box(30_000, -90_000, 90_000, 90_000) | shapely.box(22_000, -3000, 24_000, 8000)
    sea = chart(planned, existing, land=land)
    vessel = {"ship_type": "service", "length_m": 25.0, "beam_m": None, "speed_kn": 22.0, "sigma_m": 300.0}
    service = Service(
        name="Crew", farm=sea.planned[0], waypoints=np.array([(30_200, 0.0)]), trips_per_year=600, **vessel
    )
    after = add_service(FAR_LANE, service, sea, last_link=9)
    added = after.links.filter(route="Crew")
    assert added["link_id"].min() == 10
    assert set(added["ships_per_year"]) == {600}
    way = lines(
        replace(
            after,
            **{
                name: getattr(after, name).filter(pl.col("link_id") > 1)
                for name in ("links", "lateral", "link_traffic")
            },
        )
    )
    assert way.distance(hull(planned)) == pytest.approx(500, abs=50)
    assert way.distance(hull(existing)) >= 500
    assert way.intersection(land).length < 2 * 600


def test_an_image_with_only_a_grid_is_rerouted_too():
    tables = ("waypoints", "links", "lateral", "link_traffic", "turns")
    before = replace(with_grid(FAR_LANE, CELLS), **{name: getattr(FAR_LANE, name).clear() for name in tables})
    after = reroute(grow(before, [Growth(factor=2)]), farm(0, 0))
    assert ships_in(after, hull(farm(0, 0))) == 0
    assert after.density["mean_ships"].sum() == pytest.approx(len(CELLS))


def test_a_link_whose_ships_are_all_gone_ends_at_the_clearance():
    before = typed(
        [route([WEST, EAST], "A"), route([(0, -30_000), (0, 30_000)], "B")],
        [ships("A"), ships("B", ship_type="tanker")],
    )
    after = reroute(grow(before, [Growth(factor=0, ship_types=("tanker",))]), farm(0, 0))
    assert lines(after).distance(hull(farm(0, 0))) >= 1852
    assert set(after.link_traffic["ship_type"]) == {"cargo"}
