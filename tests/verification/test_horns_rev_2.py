"""DNV 2006 from its typed routes. docs/verification.md sets the figures side by side."""

import numpy as np
import polars as pl
import pytest

from pipelines._demo import horns_rev
from risk_core import METHODS, MarcsParameters, assess, marcs
from route_fit import image_from_routes
from tests.builders import KNOT_MS, YEAR_S, total
from tests.verification.documented import as_printed, table

# Table 6-3: the routes that DNV moved for the southern site.
SYD_WAYPOINTS = horns_rev.WAYPOINTS | {
    "4": ((55, 8, 7, 38, 1.5), (55, 35.4, 7, 22, 1), (55, 57, 7, 33.5, 1.5)),
    "6": ((55, 24.6, 8, 11.5, 0.5), (55, 26, 7, 49, 0.5), (55, 42.6, 6, 53, 1)),
    "7": ((55, 24.6, 8, 11.5, 0.5), (55, 26, 7, 49, 1), (55, 33, 6, 47, 2)),
}


def image(waypoints=horns_rev.WAYPOINTS, without=()):
    kept = ~pl.col("route").is_in(without)
    return image_from_routes(
        horns_rev.routes(waypoints).filter(kept), horns_rev.ships().filter(kept), horns_rev.AREA
    )


@pytest.fixture(scope="module")
def images():
    return {"nord": image(without=["3"]), "syd": image(SYD_WAYPOINTS)}  # Tables 6-2 and 6-3.


@pytest.fixture(scope="module")
def sites(images):
    return {
        site: marcs(each, horns_rev.turbines(site)).join(each.links["link_id", "route"], on="link_id")
        for site, each in images.items()
    }


def test_the_typed_traffic_adds_up_to_the_printed_totals():
    printed = (80, 540, 20, 4300, 800, 850, 920, 300, 300, 600, 1500, 30_200)  # Tables 6-8 to 6-11.
    typed = horns_rev.ships().group_by("route", maintain_order=True).agg(pl.sum("ships_per_year"))
    assert typed["ships_per_year"].to_list() == pytest.approx(printed, abs=3)


def computed(images, row, method="marcs"):
    """The figure that a row of the page's tables names."""
    if row.startswith("Ship-ship"):
        return assess(method, image(without=["12"]), accidents="collision").totals["collision"]
    site, kind = row.lower().split(", ")
    if kind == "construction":
        return total(marcs(construction(site)))
    accident = f"{kind}_allision"
    return assess(method, images[site], horns_rev.turbines(site), accidents=accident).totals[accident]


@pytest.mark.parametrize(("row", "cells"), table("Published", "Computed", "Ratio").items())
def test_the_figures_beside_the_published_ones(images, row, cells):
    per_year = computed(images, row)
    assert per_year == as_printed(cells["Computed"])
    assert per_year / float(cells["Published"]) == as_printed(cells["Ratio"])


@pytest.mark.parametrize(
    ("row", "method", "printed"),
    [(row, m, cells[m]) for row, cells in table(*METHODS).items() for m in METHODS if cells[m]],
)
def test_the_table_of_the_four_methods(images, row, method, printed):
    assert computed(images, row, method) == as_printed(printed)


@pytest.mark.parametrize(("ship_type", "cells"), table("Nord, computed", "Syd, computed").items())
def test_the_shares_of_the_drifting_allisions_by_ship_type(sites, ship_type, cells):
    for site, rows in sites.items():
        drifting = rows.filter(accident="drifting_allision")
        share = total(drifting, ship_type=cells["In searoom"]) / total(drifting)
        assert 100 * share == as_printed(cells[f"{site.capitalize()}, computed"]), ship_type


@pytest.mark.parametrize("accident", ["powered_allision", "drifting_allision"])
def test_syd_is_worse_than_nord(sites, accident):
    assert total(sites["syd"], accident=accident) > total(sites["nord"], accident=accident)


@pytest.mark.parametrize(
    ("site", "accident", "leaders"),
    [
        ("nord", "powered_allision", ["6"]),  # Section 8.2.1.
        ("nord", "drifting_allision", ["4", "12"]),  # Section 8.2.2.
        ("syd", "powered_allision", ["4"]),  # Section 8.3.1.
        ("syd", "drifting_allision", ["4"]),  # Section 8.3.2.
    ],
)
def test_the_same_routes_lead(sites, site, accident, leaders):
    by_route = sites[site].filter(accident=accident).group_by("route").agg(pl.sum("per_year"))
    assert by_route.sort("per_year", descending=True)["route"].to_list()[: len(leaders)] == leaders


def test_collisions_match_an_independent_recomputation():
    """DNV prints 2.5e-2 (section 8.3.3). Its equation and inputs, worked separately, give 9.0e-2."""
    frequencies = marcs(image(without=["12"]), parameters=MarcsParameters(speed_spread=0))
    assert total(frequencies) == pytest.approx(9.0e-2, abs=0.1e-2)


@pytest.mark.parametrize(("site", "recomputed"), [("nord", 4.0e-3), ("syd", 5.0e-3)])
def test_unshadowed_drifting_matches_an_independent_recomputation(images, site, recomputed):
    """That one had no shadowing, no longest drift, and its own even layout of the turbines."""
    far = MarcsParameters(max_drift_nm=200)
    # A coarse grid is enough for a sum over 95 turbines.
    per_year = sum(
        assess(
            "marcs", images[site], turbine, None, far, accidents="drifting_allision", resolution=0.5
        ).totals["drifting_allision"]
        for turbine in horns_rev.turbines(site).iter_slices(1)
    )
    assert per_year == pytest.approx(recomputed, rel=0.05)


def construction(site):
    """Section 6.6.1. Its route is a figure: ours goes from Esbjerg through Slugen to the middle of the site.

    Both of those waypoints are the report's, with their widths (Table 6-2, routes 6 and 1).
    """
    lon, lat = horns_rev.turbines(site)["lon", "lat"].mean().row(0)
    waypoints = (horns_rev.WAYPOINTS["6"][0], horns_rev.WAYPOINTS["1"][0], (lat, 0, lon, 0, 0.25))
    fleet = pl.DataFrame(  # Tables 6-13 and 6-6.
        {
            "ship_type": "supply",
            "length_m": [77.0, 91.0],
            "beam_m": [13.0, 15.0],
            "ships_per_year": [685.0, 2215.0],
        }
    ).with_columns(route=pl.lit("build"), direction=pl.lit("both"), speed_kn=12.0)
    return image_from_routes(horns_rev.routes({"build": waypoints}), fleet, horns_rev.AREA)


@pytest.mark.parametrize("site", ["nord", "syd"])
def test_the_construction_phase_follows_the_reports_equation(site):
    """Table 8-1 prints 1.58e-2 and 1.72e-2. This is section 7.1.3 by hand, head-on on our route."""
    built = construction(site)
    ends = horns_rev.AREA.to_metres(built.waypoints)
    first_m, second_m = np.hypot(*np.diff(ends, axis=0).T)
    per_sigma = first_m * np.log(2) / 463 + second_m / 463
    # ∫ f² dy times sigma, for 98 % Gaussian and 2 % even over six sigma.
    overlap = 0.98**2 / (2 * np.sqrt(np.pi)) + 2 * 0.98 * 0.02 * 0.9973 / 6 + 0.02**2 / 6
    expected = (
        (0.95 * 8.48e-5 + 0.05 * 5.8e-4) * 926 * 1450**2 * 2 / (12 * KNOT_MS * YEAR_S) * per_sigma * overlap
    )
    assert total(marcs(built), situation="head_on") == pytest.approx(expected, rel=0.01)
