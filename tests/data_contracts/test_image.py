import json
from dataclasses import replace

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from data_contracts import ContractError, FormatVersionError, InputError, TrafficImage
from data_contracts.image import TABLES, Links
from risk_core import marcs
from tests.builders import route, total, turbines, typed, with_grid


@pytest.fixture
def image():
    return with_grid(typed(route([(-9000, 0), (0, 0), (9000, 4000)])), [(2000, 6000)])


def test_an_image_reads_back_as_it_was_written(image, tmp_path):
    image.write(tmp_path / "a [b]")
    again = TrafficImage.read(tmp_path / "a [b]")
    assert (again.area, again.observed_days, again.notes) == (image.area, image.observed_days, image.notes)
    for name in TABLES:
        assert_frame_equal(getattr(again, name), getattr(image, name))


def test_another_program_needs_to_write_only_the_fixed_columns(image, tmp_path):
    image.write(tmp_path)
    image.links.drop("route", "passages", "moved_from").write_parquet(tmp_path / "links.parquet")
    image.density.drop("length_m", "beam_m").write_parquet(tmp_path / "density.parquet")
    manifest = {"format_version": 1, "bbox": image.area.bbox, "observed_days": 30}
    (tmp_path / "image.json").write_text(json.dumps(manifest))
    frequencies = marcs(TrafficImage.read(tmp_path), turbines([(2000, 6000)]))
    assert total(frequencies, accident="powered_allision", situation="area") > 0


@pytest.mark.parametrize(
    ("table", "damage", "message"),
    [
        ("links", lambda t: t.drop("lon_to"), "lacks these columns: lon_to"),
        ("links", lambda t: t.with_columns(ships_per_year=float("nan")), "ships_per_year"),
        ("links", lambda t: t.with_columns(link_id=pl.lit("one")), "link_id"),
        ("links", lambda t: t.with_columns(pl.col("lon_to") + 0.01), "do not end at their waypoints"),
        ("lateral", lambda t: t.filter(kind="normal"), "weights_sum_to_one"),
        ("lateral", lambda t: t.filter(link_id=1), r"links \[2\] have no lateral"),
        ("link_traffic", lambda t: t.filter(link_id=1), r"links \[2\] have other totals"),
        ("link_traffic", lambda t: t.with_columns(ship_type=pl.lit("Ferry")), "known_type"),
        ("turns", lambda t: t.with_columns(to_link=9), r"links \[9\] are named"),
    ],
)
def test_damage_is_caught_in_memory_and_on_reading(image, tmp_path, table, damage, message):
    damaged = damage(getattr(image, table))
    with pytest.raises(ContractError, match=message):
        replace(image, **{table: damaged})
    image.write(tmp_path)
    damaged.write_parquet(tmp_path / f"{table}.parquet")
    with pytest.raises(ContractError, match=message):
        TrafficImage.read(tmp_path)


def test_a_bad_table_is_not_written(image, tmp_path):
    with pytest.raises(ContractError, match="ships_per_year"):
        Links.write(image.links.with_columns(ships_per_year=-1.0), tmp_path / "links.parquet")
    assert not list(tmp_path.iterdir())


def test_a_missing_table_is_not_read_as_no_traffic(image, tmp_path):
    image.write(tmp_path)
    (tmp_path / "density.parquet").unlink()
    with pytest.raises(InputError, match=r"density\.parquet cannot be read"):
        TrafficImage.read(tmp_path)


def test_a_newer_format_is_refused(image, tmp_path):
    image.write(tmp_path)
    (tmp_path / "image.json").write_text('{"format_version": 2}')
    with pytest.raises(FormatVersionError, match="Upgrade"):
        TrafficImage.read(tmp_path)
