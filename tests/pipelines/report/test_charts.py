"""What a chart must not hide or confuse."""

import re

import numpy as np
import pytest

from pipelines._report import charts
from pipelines._report.drawing import PARTS, SERIES, labels
from pipelines._report.maps.link_numbers import number_place


@pytest.mark.parametrize(
    "names",
    [
        [f"Layout with 67 turbines of 15 MW, option {each}, without the western platform" for each in "AB"],
        [f"AIS, full surveillance and a tug at {each}" for each in ("Esbjerg", "Hanstholm", "Thyborøn")],
        ["x" * 60, "x" * 61, "x" * 62],
    ],
)
def test_long_names_still_differ_once_they_are_cut(names):
    short = labels([*names, names[0]], 24)
    assert len(set(short)) == len(names)
    assert max(map(len, short)) <= 24


def test_panels_of_bars_share_one_scale():
    panels = [
        charts.Bars(name, ["No measures"], np.array([[value]]))
        for name, value in (("a", 0.0106), ("b", 0.103))
    ]
    outlines = re.findall(rf'<path d="([^"]*)"[^>]*fill: {PARTS[0]}', charts.bars(panels, ["Hits"]).svg)
    short, long = (np.ptp([float(x) for x in re.findall(r"[ML] ([\d.]+)", each)]) for each in outlines)
    assert short / long == pytest.approx(0.0106 / 0.103, rel=1e-3)


def test_a_scenario_keeps_its_colour_and_each_method_has_a_panel():
    x, y = np.array([1.0, 10.0]), np.array([0.1, 0.01])
    lines = [charts.Curve("third", method, x, y) for method in ("gl", "marcs")]
    svg = charts.curves(lines, "x", "y", ["first", "second", "third"]).svg
    assert [colour in svg for colour in SERIES[:3]] == [False, False, True]
    assert svg.count('<g id="axes_') == 2


def test_a_links_number_is_never_nearer_to_another_link():
    own, beside, opposite = [(0, 0), (200, 0)], [(0, -14), (120, -14)], [(200, 0), (0, 0)]
    candidates = np.array([(x, 0.0) for x in (60, 100, 160)])
    point, place = number_place(candidates, 0, np.array([own, beside, opposite], float), [])
    assert (point[0], place[1] < 0) == (160, True)
    assert number_place(candidates[:2], 0, np.array([own, beside], float), []) is None
