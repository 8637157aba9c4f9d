"""Real passages of built farms, and the back-test of rerouting against them."""

import numpy as np
import polars as pl
import pytest

from ais_ingest import ReadOptions, ingest, read_tracks
from benchmarks.passing import back_test
from data_contracts import Area
from data_contracts.frames import numbered_structures
from data_contracts.inputs import Structures
from route_fit.internal import built_farms, farm_passages, of_passing_ships
from tests.builders import AREA, farm, turbines, voyage


def test_only_ships_that_are_seen_to_pass_at_speed_count():
    voyages = [
        voyage(1, origin=(-15_000, 3005), reports=80),
        voyage(2, origin=(-15_000, 0), reports=80),
        voyage(3, origin=(-15_000, 3005), reports=160, speed_kn=6.0),
        voyage(4, origin=(-15_000, 3005), reports=25),
        voyage(5, origin=(-15_000, 12_000), reports=80),
        voyage(6, origin=(-15_000, 2300), reports=80),
        voyage(6, origin=(0, 0), speed_kn=1.0),
    ]
    points = pl.concat(each.with_columns(track_id=number) for number, each in enumerate(voyages))
    farms = built_farms(Structures.check(farm(0, 0)), AREA)
    passages = of_passing_ships(farm_passages(points.rename({"timestamp": "time_utc"}), farms, AREA))
    assert dict(passages["mmsi", "distance_m"].rows()) == pytest.approx({1: 1000, 2: 0}, abs=1)


def test_a_bridge_is_no_farm():
    assert built_farms(Structures.check(turbines([(x, 0) for x in range(0, 9000, 300)])), AREA).is_empty


def test_straightened_real_lanes_are_put_back_about_where_they_sail(shared, tmp_path):
    area = Area(12.3, 54.3, 15.2, 55.6)
    table = pl.read_csv(shared / "wind-farms" / "turbines.csv").select("lon", "lat", diameter_m=10.0)
    structures = numbered_structures(table.filter(area.contains(table["lon"], table["lat"])), "turbines")
    ingest([shared / "tracks" / "baltic-5days"], tmp_path, options=ReadOptions(area=area))
    lanes = back_test(read_tracks(tmp_path, area).points, Structures.check(structures), area)
    within = {name: np.cumsum(np.sum([lane[name] for lane in lanes], axis=0)) for name in lanes[0]}
    real, passages = within["real"], within["real"][-1]
    assert real[0] == 0
    assert within["observed"][0] < 0.025 * passages < within["centre_line"][0] < within["straightened"][0]
    # Within 1 nm and within 2 nm, to two standard errors of the real count.
    for band in (2, 4):
        assert abs(within["observed"][band] - real[band]) < 2 * np.sqrt(real[band])
