import numpy as np
import polars as pl
import pyproj
import pytest

from data_contracts import Area, InputError
from data_contracts.ships import size_class


@pytest.mark.parametrize("bbox", [(12.8, 54.45, 15.2, 55.6), (179.0, -17.5, -179.0, -16.5)])
def test_projected_distances_are_geodesic(bbox):
    area = Area(*bbox)
    corners = pl.DataFrame({"lon": bbox[::2], "lat": bbox[1::2]})
    xy = area.to_metres(corners)
    assert np.hypot(*(xy[1] - xy[0])) == pytest.approx(pyproj.Geod(ellps="WGS84").inv(*bbox)[2], rel=1e-4)
    np.testing.assert_allclose(area.to_degrees(xy).to_numpy(), corners.to_numpy(), atol=1e-9)


def test_an_area_may_cross_the_antimeridian():
    assert Area(179, -1, -179, 1).contains([179.5, -179.5, 0, 178], [0, 0, 0, 0]).tolist() == [1, 1, 0, 0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("35,139,36,140", "latitude and longitude may be swapped"),
        ("15.2,54.45,12.8,55.6", "west and east may be swapped"),
        ("12.8,55.6,15.2,54.45", "south must be less than north"),
        ("12.8,54.45,15.2", "not four numbers"),
        ("nan,54,15,55", "longitudes must lie"),
    ],
)
def test_a_bad_bbox_says_why(text, message):
    with pytest.raises(InputError, match=message):
        Area.parse(text)


def test_size_classes_include_their_lower_edge():
    lengths = pl.DataFrame({"m": [24.9, 25, 299, 300, None]}, {"m": pl.Float64})
    assert lengths.select(size_class(pl.col("m"))).to_series().to_list() == [
        *("0-25 m", "25-50 m", "250-300 m", "300+ m", "unknown")
    ]
