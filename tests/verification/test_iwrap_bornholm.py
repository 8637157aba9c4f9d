"""OMRAT's Bornholm project beside the results that IWRAP gave for it, as the verification page has them."""

import re
from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from pipelines._exchange.models import read_model
from risk_core import Environment, IwrapParameters, WindRose, assess
from tests.builders import total
from tests.verification.documented import as_printed, table

ROWS = table("IWRAP", "As read")
PROJECT = {"blackouts_per_year": 1, "drift_speed_kn": 1.9438, "anchor_holds": 0.95}
CASES = {
    "As read": (1, {}),
    "Lanes mirrored": (-1, {}),
    "Mirrored, normal repair time": (-1, {"repair_distribution": "normal", "repair_mean_h": 0}),
}
# By the start of IWRAP's ids.
LEGS, STRUCTURES = {"EC59": "1", "A7F7": "2", "A9B3": "3", "F876": "4"}, {"8C4A": "1", "DF6B": "2"}


def holds(found, column):
    """`found` has a `leg`, a `structure_id` that is empty for groundings, and `per_year`."""
    for case, cells in ROWS.items():
        leg, structure = (re.search(rf"{word} (\d)", case) for word in ("Leg", "structure"))
        rows = found.filter((pl.col("structure_id") == "") == ("grounding" in case))
        rows = rows.filter(leg=leg[1]) if leg else rows
        per_year = total(rows, structure_id=structure[1]) if structure else total(rows)
        assert per_year == (0 if cells[column] == "0" else as_printed(cells[column])), case


def test_iwraps_results_are_copied_as_they_are(shared):
    rows = []
    for name in ("drifting-allision", "drift-grounding"):
        text = (shared / "peer-models" / f"bornholm-iwrap-{name}.csv").read_text()
        for leg, lines in re.findall(r"LEG\[1,(.{4}).*\n((?:\d,.*\n?)*)", text):
            for area, _, per_year in (line.split("\t") for line in lines.splitlines()):
                rows.append((LEGS[leg], STRUCTURES[area[2:6]] if "allision" in name else "", float(per_year)))
    holds(pl.DataFrame(rows, ["leg", "structure_id", "per_year"], orient="row"), "IWRAP")


@pytest.fixture(scope="module")
def model(shared):
    return read_model(shared / "peer-models" / "bornholm.omrat")


@pytest.mark.parametrize("column", CASES)
def test_searooms_results_leg_by_leg(model, column):
    side, given = CASES[column]
    image = replace(model.image, lateral=model.image.lateral.with_columns(pl.col("^centre.*$") * side))
    even = WindRose(np.zeros(1), np.array([0, 20.0]), np.ones((1, 1)))
    sea, accidents = Environment(wind=even, depths=model.depths), ["drifting_allision", "drift_grounding"]
    found = assess(
        "iwrap", image, model.structures, sea, IwrapParameters(**PROJECT, **given), accidents=accidents
    )
    rows = found.frequencies.join(image.links["link_id", "route"], on="link_id")
    holds(
        rows.with_columns(pl.col("structure_id").fill_null(""), leg=pl.col("route").str.slice(4, 1)), column
    )
