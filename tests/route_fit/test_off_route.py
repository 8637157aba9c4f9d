"""Off-route segments: what is kept of them, who is a project vessel, and how they go round a farm."""

import numpy as np
import polars as pl
import pytest
import shapely
from polars.testing import assert_frame_equal

from data_contracts import InputError
from data_contracts.off_route import ends_of
from risk_core import assess
from route_fit import image_from_tracks, reroute
from route_fit._counting import off_route as thinning
from route_fit._tracks import samples
from route_fit.sites import as_project_vessels, exposure, serving
from tests.builders import AREA, degrees, farm, total
from tests.single_ships import DAYS, off_route, sailing, scattered, tracks_of

FARM = farm(0, 0)
UNKNOWN = ("unknown", None, None)
PORT = (0, -30_000)


def crew_trip(day, turbines=((0, -2000), (1000, 0), (-1000, 1000))):
    return sailing([PORT, *((x + 20, y, 1.0) for x, y in turbines), PORT], 20, 24 * day + 6, UNKNOWN)


def middles(image):
    return np.mean(ends_of(image.off_route, AREA), axis=0)


def miles(segments):
    return (segments["mean_ships"] * segments["speed_kn"]).sum() * 24 * DAYS


def inside(image, reach_m=2400):
    return image.off_route.filter((np.abs(middles(image)) < reach_m).all(axis=1))


def test_segments_and_density_hold_the_same_hours_and_cells_are_fine_beside_structures():
    image = off_route([sailing([(-20_000, 2700), (20_000, 2700)])], structures=FARM)
    assert miles(image.off_route) == pytest.approx(40_000 / 1852, rel=1e-3)
    assert image.density["mean_ships"].sum() == pytest.approx(image.off_route["mean_ships"].sum())
    (x, y), size_m = AREA.to_metres(image.density).T, image.density["cell_size_m"].to_numpy()
    assert (y - size_m / 2)[np.abs(x) < 2500].min() >= 2499
    assert size_m[np.abs(x) > 15_000].min() == 4000
    bands = exposure(image, FARM)
    assert bands["observed_nm"].to_list() == pytest.approx(bands["modelled_nm"].to_list(), abs=0.3)
    assert bands["observed_nm"][0] == 0 < bands["observed_nm"][1]


def test_thinning_keeps_the_hours_and_the_quiet_waters_however_the_tracks_are_cut(monkeypatch):
    harbour = [sailing([(30_037, 30_100), (38_037, 30_100)], start_h=n / 2) for n in range(300)]
    voyages = [*harbour, *scattered(5, reach_m=15_000)]
    whole = off_route(voyages)
    monkeypatch.setattr(thinning, "MOST_SEGMENTS", 1500)
    thin = off_route(voyages)
    monkeypatch.setattr(samples, "_BATCH_POINTS", 500)
    assert_frame_equal(off_route(voyages).off_route, thin.off_route)
    assert len(thin.off_route) < 2200 < 6000 < len(whole.off_route)
    assert miles(thin.off_route) == pytest.approx(miles(whole.off_route), rel=1e-3)
    quiet = [image.off_route.filter(pl.col("mmsi") > 300).drop("stretch") for image in (thin, whole)]
    assert_frame_equal(*quiet)


def test_a_crew_boat_is_a_small_project_vessel_for_its_whole_trip_and_makes_no_lane():
    tanker = sailing([(-20_000, 500), (500, 500, 3.0), (20_000, 500)], ship=("tanker", 240.0, 40.0))
    tracks = tracks_of([*map(crew_trip, range(DAYS)), tanker], [1] * DAYS + [2])
    assert len(image_from_tracks(tracks, AREA).links) > 0
    image = image_from_tracks(tracks, AREA, structures=FARM)
    assert image.links.is_empty()
    kinds = image.off_route.select("mmsi", "service", "ship_type", "length_m").unique().sort("mmsi")
    assert kinds.rows() == [(1, True, "service", 40), (2, False, "tanker", 240)]
    found = assess("iwrap", image, FARM, resolution=0.3)
    assert total(found.frequencies, accident="powered_allision", situation="project") == 0
    assert total(found.frequencies, accident="drifting_allision", situation="project") > 0


def test_boats_that_serve_a_planned_site_become_what_they_would_be_if_it_existed():
    waiting = sailing([(-20_000, 500), (500, 500, 3.0), (20_000, 500)], ship=UNKNOWN)
    assert serving(off_route([waiting]), FARM) == []
    tracks = tracks_of([*map(crew_trip, range(DAYS)), *scattered(10)], [1] * DAYS + list(range(2, 12)))
    unaware, aware = image_from_tracks(tracks, AREA), image_from_tracks(tracks, AREA, structures=FARM)
    assert serving(unaware, FARM) == [1]
    marked = as_project_vessels(unaware, [1], FARM)
    assert 1 in unaware.link_ships["mmsi"]
    assert "unknown" not in marked.link_traffic["ship_type"]
    boats = [image.off_route.filter("service") for image in (marked, aware)]
    assert miles(boats[0]) == pytest.approx(miles(boats[1]), rel=0.02)
    assert set(boats[0]["length_m"]) == {40}


def test_a_crew_boat_is_known_by_its_speed_and_a_trawler_that_goes_to_and_fro_is_not_one():
    between = ((500, -1500), (1500, 500), (-500, 1500))
    trawler = sailing([PORT, *((x, y, 1.0) for x, y in between), PORT], 8, ship=UNKNOWN)
    assert serving(off_route([crew_trip(0, between), trawler]), FARM) == [1]


def test_ships_are_left_out_or_marked_by_a_list():
    image = off_route(scattered(3), exclude_mmsi=[1, 99], project_mmsi=[2])
    assert image.off_route.select("mmsi", "service").unique().sort("mmsi").rows() == [(2, True), (3, False)]
    text = " ".join(note.text for note in image.notes)
    assert "1 ship left out: MMSI 1." in text
    assert "exclude_mmsi has MMSI 99, not seen" in text
    with pytest.raises(InputError, match="Keep it in one"):
        off_route(scattered(3), exclude_mmsi=[1], project_mmsi=[1])


def test_a_track_goes_round_on_its_nearer_side_with_its_extra_miles_and_a_few_ships_do_not():
    before = off_route([sailing([(-30_000, 1000), (30_000, 1000)])])
    after = reroute(before, FARM)
    assert miles(inside(after)) == pytest.approx(0.02 * miles(inside(before)))
    x, y = middles(after).T
    north_m = y.max()
    assert y.min() == pytest.approx(1000, abs=1)
    assert 2500 < north_m < 2000 + 2 * 1852
    # Two slants from about 12 km out to abreast of the corners.
    extra_nm = 2 * (np.hypot(10_300, north_m - 1000) - 10_300) / 1852
    assert miles(after.off_route) - miles(before.off_route) == pytest.approx(0.98 * extra_nm, rel=0.2)
    assert x.max() - x.min() == pytest.approx(59_600, abs=50)
    assert after.density["mean_ships"].sum() == pytest.approx(after.off_route["mean_ships"].sum())


def test_a_detour_keeps_off_land_and_a_fishing_boat_keeps_its_hours():
    land = shapely.Polygon(degrees([(-9000, 2300), (9000, 2300), (9000, 20_000), (-9000, 20_000)]).rows())
    trawler = sailing(
        [(-1500, 0), (1500, 100), (-1500, 200), (1500, 300)] * 3, 3, ship=("fishing", 20.0, 6.0)
    )
    before = off_route([sailing([(-30_000, 1000), (30_000, 1000)]), trawler])
    after = reroute(before, FARM, land=land)
    assert not shapely.contains_xy(land, *after.off_route["lon_from", "lat_from"].to_numpy().T).any()
    assert miles(after.off_route.filter(mmsi=2)) == pytest.approx(miles(before.off_route.filter(mmsi=2)))
    assert miles(inside(after, 2000)) == pytest.approx(0.02 * miles(inside(before, 2000)))
    let_in = assess("iwrap", reroute(before, FARM, let_in_below_m=24), FARM, resolution=0.3).frequencies
    assert let_in.filter(situation="let_in")["ship_type"].unique().to_list() == ["fishing"]


def test_a_farm_that_ships_already_avoid_gets_the_same_allisions_as_existing_and_as_planned():
    voyages = scattered(500)
    apart_m = [
        shapely.LineString(voyage.xy).distance(shapely.box(-2000, -2000, 2000, 2000)) for voyage in voyages
    ]
    through = [voyage for voyage, metres in zip(voyages, apart_m, strict=True) if metres == 0]
    clear = [voyage for voyage, metres in zip(voyages, apart_m, strict=True) if metres > 700]
    image = off_route([*clear, *through[:2]])
    existing, planned = (
        assess("gl", each, FARM, accidents="powered_allision").totals["powered_allision"]
        for each in (image, reroute(image, FARM))
    )
    assert existing / 2 < planned <= existing


def test_thinning_to_the_least_that_is_ever_kept_moves_no_total_by_much(monkeypatch):
    voyages, structures = scattered(1500, days=DAYS), farm(300, 200, across=7)

    def totals():
        image = off_route(voyages)
        return len(image.off_route), assess("iwrap", image, structures, resolution=0.5).totals

    monkeypatch.setattr(thinning, "MOST_SEGMENTS", 10**9)
    many, whole = totals()
    monkeypatch.setattr(thinning, "MOST_SEGMENTS", 1)
    few, thin = totals()
    assert few < many / 5
    assert thin == pytest.approx(whole, rel=0.1)
