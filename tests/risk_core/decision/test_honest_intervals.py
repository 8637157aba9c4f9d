"""Intervals and verdicts say no more than the sample and the inputs can."""

import numpy as np
import polars as pl
import pytest
import shapely

from risk_core import Environment, IwrapParameters, assess
from risk_core.decision import Criterion, appraise, compare
from risk_core.unseen import drifting_left_out
from tests.builders import degrees, farm, route, typed, with_grid
from tests.single_ships import DAYS, off_route, sailing, scattered

ALLISIONS = ("powered_allision", "drifting_allision")
OLD = farm(-6000, 0, across=2, prefix="Old").with_columns(planned=False)
NEW = farm(9000, 9000, across=2, prefix="New").with_columns(planned=True)


def results(image, scenarios, criteria=(), environment=None, parameters=None):
    return compare(
        {
            name: appraise(
                [assess("iwrap", image, each, environment, parameters, accidents=ALLISIONS, resolution=0.3)]
            )
            for name, each in scenarios.items()
        },
        criteria,
    )


def interval(tables, source="sampling", **only):
    return tables["intervals"].filter(source=source, **only).select("low", "estimate", "high").row(0)


def test_what_two_scenarios_share_cancels_in_the_change():
    """One busy ship makes the old farm's figure very uncertain, and has nothing to do with the new one."""
    busy = sailing([(-6500, -3000), (-6500, 3000)] * 20, 6)
    tables = results(off_route([*scattered(60), busy]), {"before": OLD, "after": pl.concat([OLD, NEW])})
    after = {"scenario": "after", "figure": "allisions"}
    low, change, high = interval(tables, of="change", **after)
    assert 0 < low < change < high
    assert (low, high) == pytest.approx(
        interval(tables, of="value", scenario="after", figure="planned_allisions")[::2], rel=0.1
    )
    assert np.ptp(interval(tables, of="value", **after)) > 5 * (high - low)


def test_two_days_give_a_wide_interval_and_one_day_none():
    low, _, high = interval(
        results(off_route(scattered(12, days=2), days=2), {"a": NEW}), figure="drifting_allision"
    )
    assert high > 2 * low
    one = results(off_route(scattered(12, days=1)[:6], days=1), {"a": NEW})["intervals"].filter(
        source="sampling"
    )
    assert one["low"].is_null().all()
    assert "one day does not show" in one["basis"][0]


def test_a_powered_zero_comes_with_the_bound_of_three_unseen_passages():
    image = off_route(
        [sailing([(-20_000, -15_000), (20_000, -15_000)], start_h=24 * day) for day in range(DAYS)]
    )
    _, estimate, high = interval(results(image, {"a": NEW}), figure="powered_allision")
    # A passage anywhere across the site, of 1 km and 2 km on each side, sweeps a beam plus a diameter.
    breadth_m = (4 * 1000 + 2 * np.pi * 2000) / np.pi
    one = 365.25 / DAYS * 4 * (25 + 10) / breadth_m * IwrapParameters().allision_causation
    assert estimate == 0
    assert high == pytest.approx(-np.log(0.05) * one, rel=0.12)


def test_without_depths_a_limit_between_the_two_anchoring_cases_is_uncertain():
    image, scenarios = typed(route([(-30_000, 3000), (30_000, 3000)])), {"a": NEW}
    can, cannot = (
        assess("iwrap", image, NEW, None, IwrapParameters(anchor_uncharted=flag), resolution=0.3).totals[
            "drifting_allision"
        ]
        for flag in (True, False)
    )
    criteria = [
        Criterion(figure="drifting_allision", max=limit) for limit in (can / 2, 0.95 * cannot, 3 * cannot)
    ]
    tables = results(image, scenarios, criteria)
    assert interval(tables, "anchoring", figure="drifting_allision") == pytest.approx((can, can, cannot))
    assert tables["verdicts"]["verdict"].to_list() == ["not_met", "uncertain", "met"]
    assert "whether ships can anchor" in tables["verdicts"]["text"][1]

    sea = shapely.Polygon(degrees([(-5e4, -5e4), (5e4, -5e4), (5e4, 5e4), (-5e4, 5e4)]).rows())
    charted = Environment(depths=pl.DataFrame({"depth_m": [30.0], "wkt": [sea.wkt]}))
    said = IwrapParameters(anchor_uncharted=True)
    for settled in (
        results(image, scenarios, environment=charted),
        results(image, scenarios, parameters=said),
    ):
        assert "anchoring" not in settled["intervals"]["source"]


def test_a_tight_bbox_says_how_much_of_the_drifting_in_an_even_sea_it_leaves_out():
    def drifting(north_m):
        centres = [(x, y) for x in range(-48_000, 49_000, 4000) for y in range(-41_500, north_m, 4000)]
        image = with_grid(typed(route([(0, 0), (100, 0)])), centres, mean_ships=1.0)
        return assess("marcs", image, farm(0, 40_000, across=1), accidents="drifting_allision")

    # The area ends 44.5 km north of its middle.
    cut_off, whole = drifting(44_500), drifting(100_000)
    left_out = 1 - cut_off.totals["drifting_allision"] / whole.totals["drifting_allision"]
    assert left_out > 0.05
    assert drifting_left_out(cut_off, shapely.Polygon()) == pytest.approx(left_out, rel=0.25)
