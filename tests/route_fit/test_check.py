"""The hold-out test, and the image's scores on real seas."""

import numpy as np
import pytest
import shapely

from ais_ingest import ingest, read_tracks
from benchmarks.known_sea import AREA, ROUTES, Route, sail, track_set
from data_contracts import Area, InputError
from data_contracts.image import HoldOut
from route_fit import check_image, image_from_tracks
from route_fit._check import Gates


@pytest.fixture(scope="module")
def tracks():
    return track_set(sail(ROUTES, 6, np.random.default_rng(0), 240), 6)


def test_a_true_model_beats_the_raw_tracks_and_an_empty_network_does_not(tracks, tmp_path):
    good = check_image(tracks, AREA)
    assert 0.7 < good.ratio < 0.97
    assert good.traffic_kept == pytest.approx(1, abs=0.01)
    assert good.tail_observed == pytest.approx(good.tail_expected, abs=3 * np.sqrt(good.tail_expected))
    far_off = image_from_tracks(
        track_set(sail({"x": Route(((0, 45), (30, 45)), 100, 9)}, 1, np.random.default_rng(1)), 1), AREA
    )
    bad = check_image(tracks, AREA, network=far_off)
    assert bad.ratio > 2
    assert bad.share_on_links < 0.01
    assert bad.traffic_kept == pytest.approx(1, abs=0.05)

    assert HoldOut.read(tmp_path) is None
    good.write(tmp_path)
    assert HoldOut.read(tmp_path) == good
    assert "less error" in good.summary
    assert "more error" in bad.summary


def test_the_gates_count_what_shapely_finds():
    area = Area(3.7, 55.95, 3.9, 56.05)
    gates, rng = Gates(area), np.random.default_rng(2)
    start, end = rng.uniform(-9000, 9000, (2, 30, 2))
    counted = gates._crossings(start, end, np.ones(30)).sum(axis=1)
    halves = np.concatenate(
        [
            np.tile(turn[1] * 500_000, (len(used), 1))
            for turn, used in zip(gates._turns, gates._used, strict=True)
        ]
    )
    lines = shapely.linestrings(np.stack([gates._middles - halves, gates._middles + halves], axis=1))
    crossed = shapely.intersects(lines[:, None], shapely.linestrings(np.stack([start, end], axis=1)))
    assert counted.sum() > 500
    np.testing.assert_array_equal(counted, crossed.sum(axis=1))


def test_too_few_ships_are_an_error():
    few = track_set(sail({"x": Route(((0, 0), (30, 0)), 100, 9)}, 1, np.random.default_rng(1)), 1)
    with pytest.raises(InputError, match="needs 10 ships under way, and there are 9"):
        check_image(few, AREA)


def test_real_lanes_are_predicted_about_as_well_as_by_their_tracks_or_better(shared, tmp_path):
    ingest([shared / "tracks" / "baltic-5days"], tmp_path)
    for bbox, most in (("12.8,54.45,15.2,55.6", 1.0), ("11.5,54.2,12.9,54.9", 1.1)):
        area = Area.parse(bbox)
        result = check_image(read_tracks(tmp_path, area), area)
        assert result.ratio < most
        assert result.links <= 80
        assert result.traffic_kept == pytest.approx(1, abs=0.04)


def test_a_week_of_real_fishing_has_no_lanes(shared, tmp_path):
    ingest([shared / "tracks" / "fishing-week.parquet"], tmp_path)
    area = Area(7.5, 56.5, 12, 58.5)
    assert image_from_tracks(read_tracks(tmp_path, area), area).links.is_empty()
