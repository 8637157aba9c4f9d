import numpy as np
import polars as pl
import pytest

from pipelines._report.maps.shading import beyond_scatter
from pipelines._report.numbers import frequency, return_period


@pytest.mark.parametrize(
    ("after", "shown"),
    [
        ([1, 1.1, 0.9, 1.1, 0.9, 1], [0, 0, 0, 0, 0, 0]),
        ([1.1] * 6, [1] * 6),
        ([1, 1, 2, 0, 1, 1], [0, 0, 1, 1, 0, 0]),
    ],
    ids=["scatter", "growth", "a moved lane"],
)
def test_the_map_of_changes_leaves_out_what_only_moves_between_neighbouring_cells(after, shown):
    places = np.tile(np.column_stack([np.arange(6) + 0.5, np.full(6, -0.5)]), (2, 1))
    assert beyond_scatter(places, pl.Series([*after, *[-1.0] * 6], dtype=pl.Float64)).to_list() == shown * 2


def test_a_number_is_rounded_before_its_form_is_chosen_and_never_onto_a_limit():
    assert frequency(0.0999, digits=2) == "0.10"
    assert [return_period(1 / years, limits=[0.01]) for years in (104.7, 262, 100)] == ["105", "260", "100"]
