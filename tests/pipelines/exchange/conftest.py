from dataclasses import replace

import polars as pl
import pytest

from data_contracts import Note
from tests.builders import route, ships, typed, with_grid


@pytest.fixture(scope="module")
def image():
    """A two-way lane with a bend, a one-way lane that crosses it, and two grid cells."""
    lane = route([(-20_000, 0), (0, 0), (15_000, 9000)], "=A1+1", sigma_m=400, offset_m=700)
    across = route([(-9000, -9000), (-9000, 9000)], "Øst 'B' <&>", sigma_m=250, offset_m=-120)
    fleets = [
        ships("=A1+1", "forward", ships_per_year=4000.4),
        ships("=A1+1", "forward", ship_type="tanker", length_m=240.0, beam_m=42.0, ships_per_year=0.3),
        ships("=A1+1", "reverse", ship_type="passenger", speed_kn=18.0, ships_per_year=1500.0),
        ships("Øst 'B' <&>", ship_type="fishing", length_m=30.0, beam_m=8.0, ships_per_year=77.0),
    ]
    made = with_grid(typed([lane, across], fleets), [(0, 8000), (4000, 8000)])
    # The uniform parts lie off the centre, so that a wrong sign or order of bounds would show.
    shift = pl.when(pl.col("kind") == "uniform").then(300).otherwise(0)
    lateral = made.lateral.with_columns(pl.col("centre_from_m", "centre_to_m") + shift)
    return replace(made, lateral=lateral, notes=(Note("assumed", "Made up."),))


@pytest.fixture
def folder(image, tmp_path):
    image.write(tmp_path / "it's an [image]")
    return tmp_path / "it's an [image]"
