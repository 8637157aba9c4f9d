"""Sampling intervals, on simulated traffic whose truth is known."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
import shapely
from polars.testing import assert_frame_equal

from benchmarks.uncertainty import AREA, coverage, figures, simulate, truth, turbines
from data_contracts import TrafficImage
from risk_core import GlParameters, Tug, assess
from risk_core._decision.resampling import Resample
from risk_core.decision import Criterion, Measures, SensitiveLayer, Stakes, appraise, compare, sensitivity_map
from route_fit import image_from_tracks


def sampled(days, seed=0):
    return image_from_tracks(simulate(days, np.random.default_rng(seed)), AREA, network=truth())


@pytest.fixture(scope="module")
def image():
    return sampled(10)


def widths(image):
    rows = figures(image, "marcs")
    return dict(rows.select("figure", (pl.col("high") - pl.col("low")) / pl.col("estimate")).rows())


def test_the_intervals_hold_the_truth_about_as_often_as_they_claim():
    """The benchmark has the long version. So few repeats cannot show an excess, but a closed form can."""
    found = coverage(days=14, repeats=8, method="marcs")
    assert found["holds"].mean() >= 0.8
    # Drifting goes with the count: Student's t for 14 days, each with its own traffic and 55 Poisson ships.
    width = 2 * 1.771 * np.sqrt((0.15**2 + 1 / 54.8) / 14)
    assert found.filter(figure="drifting_allision")["width"].item() == pytest.approx(width, rel=0.2)


def test_collisions_are_drawn_about_their_estimate_when_classes_have_few_ships():
    """Squaring the count of each class of n ships would raise the draws by 1 / n, here by about a quarter."""
    image = sampled(3)
    assert len(image.passages) < 5 * len(image.link_traffic)
    found = appraise([assess("marcs", image, accidents="collision", resolution=0.5)])["draws"]
    value, draws = found.filter(figure="collision")["value", "sampling"].row(0)
    draws = np.array(draws) / Resample(image, len(draws), 0.9, 0).level_of_days ** 2
    assert np.mean(draws) == pytest.approx(value, rel=0.05)
    # Both ships count, so the spread is at least twice that of the traffic.
    assert np.std(draws) / value > 0.9 * 2 / np.sqrt(len(image.passages))


def test_they_narrow_with_more_days_and_feel_the_lateral_fit(image):
    few, many = widths(image), widths(sampled(80))
    assert all(many[name] < 0.6 * few[name] for name in few)
    assert many["powered_allision"] > 2 * many["drifting_allision"]


def test_under_a_week_passages_are_drawn_with_poisson_spread():
    image = sampled(2)
    sample, classes = Resample(image, 4000, 0.9, 0), image.link_traffic["link_id", "ship_type", "size_class"]
    counts = image.link_traffic["ships_per_year"].to_numpy() * 2 / 365.25
    assert "ship-days are resampled" in sample.basis
    assert sample.traffic(classes, image).std(axis=1) == pytest.approx(counts**-0.5, rel=0.06)


def test_an_image_with_days_and_no_passages_resamples_its_counts(image):
    counts_only = replace(image, passages=image.passages.clear())
    assert widths(counts_only)["powered_allision"] < widths(image)["powered_allision"]
    assert "counts only" in figures(counts_only, "marcs")["basis"][0]


def test_rerouted_ships_vary_with_their_origins_and_added_ships_do_not(image):
    old = image.links["link_id"].to_list()
    moved = {
        name: getattr(image, name).with_columns(pl.col("link_id") + 100)
        for name in ("links", "lateral", "link_traffic")
    }
    origins = pl.DataFrame({"link_id": old[0] + 100, "origin_link": old, "share": [0.25, 0.75]})
    after: TrafficImage = replace(image, **moved, link_origins=origins, turns=image.turns.clear())
    tankers = image.link_traffic.filter(ship_type="tanker", size_class="100-150 m").sort("link_id")[
        "link_id", "ship_type", "size_class"
    ]
    sample = Resample(image, 200, 0.9, 0)
    before, found = (
        sample.traffic(tankers, image),
        sample.traffic(tankers.with_columns(pl.col("link_id") + 100), after),
    )
    assert found[0] == pytest.approx(0.25 * before[0] + 0.75 * before[1])
    assert found[1] == pytest.approx(np.ones(200))


def test_the_change_is_paired_and_the_same_each_time(image):
    def intervals():
        farms = {"before": turbines(1, 1), "after": turbines(2, 1)}
        appraised = {name: appraise([assess("marcs", image, farm)]) for name, farm in farms.items()}
        return compare(appraised)["intervals"]

    table = intervals()
    rows = table.filter(scenario="after", figure="all_accidents", source="sampling")
    width = dict(rows.select("of", pl.col("high") - pl.col("low")).rows())
    assert 0 < width["change"] < width["value"] / 20
    assert_frame_equal(table, intervals())


def test_a_baseline_in_which_nothing_can_happen(image):
    """`gl` has only allisions, and the baseline has no structures."""
    layer = SensitiveLayer([shapely.box(0, -3000, 3000, 3000)], 5)
    stakes, quick = Stakes(sensitivity=sensitivity_map([layer], AREA)), GlParameters(standard_error=0.1)
    tug = Tug(lon=3.85, lat=56, bollard_pull_t=120)
    options = {"stakes": stakes, "measures": {"tug": Measures(tugs=(tug,))}}
    scenarios = {
        name: appraise([assess("gl", image, farm, parameters=quick)], **options)
        for name, farm in {"before": None, "after": turbines()}.items()
    }
    tables = compare(scenarios, [Criterion(figure="all_accidents", max=1)], stakes=stakes)
    rows = tables["intervals"].filter(
        scenario="after", mitigation="tug", figure="allisions", source="sampling"
    )
    assert rows.filter(of="change")["low", "high"].row(0) == pytest.approx(
        rows.filter(of="value")["low", "high"].row(0)
    )
    assert set(tables["verdicts"]["verdict"]) == {"incomplete"}
    doubts = dict(
        tables["figures"].filter(scenario="after", figure="allisions")["mitigation", "unverified"].rows()
    )
    assert ["gl.farm_reach_m" in doubts[name] for name in ("none", "tug")] == [False, True]
    assert "gl.tug_detection" not in tables["parameter_ranking"].filter(mitigation="none")["parameter"]
    assert "gl.tug_detection" in tables["parameter_ranking"].filter(mitigation="tug")["parameter"]
