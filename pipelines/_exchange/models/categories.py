"""An image's ships by IWRAP's types and in length classes of 25 m, each with one speed."""

import polars as pl

from pipelines._exchange.models.iwrap.classes import CLASS_WIDTH_M, IWRAP_TYPE_OF
from pipelines._exchange.models.legs import USUAL_SPEED_SD_SHARE

_COUNT, _SPEED, _LENGTH = pl.col("ships_per_year"), pl.col("speed_kn"), pl.col("length_m")
# A smaller group would need a speed that no ship has.
_LEAST_GROUP = 0.25


def categories(link_traffic: pl.DataFrame, longest_m: int) -> pl.DataFrame:
    """One row per link, `type` and length class, which begins at `from_m`. A size of 0 is not known."""

    def mean(name: str) -> pl.Expr:
        known = _COUNT.filter(pl.col(name).is_not_null()).sum()
        return ((pl.col(name) * _COUNT).sum() / known).fill_nan(0)

    return (
        _slow_and_fast(link_traffic.filter(_COUNT > 0), longest_m)
        .group_by(
            "link_id",
            type=pl.col("ship_type").replace_strict(IWRAP_TYPE_OF),
            from_m=(_LENGTH.clip(0, longest_m - 1) // CLASS_WIDTH_M * CLASS_WIDTH_M).cast(pl.Int64),
        )
        .agg(_COUNT.sum(), mean("beam_m"), mean("draught_m"), speed_kn=_COUNT.sum() / (_COUNT / _SPEED).sum())
        .sort("link_id", "type", "from_m")
    )


def is_split(longest_m: int) -> pl.Expr:
    """Whether a class's speeds differ more than is usual, and there are two length classes to hold them."""
    has_room = _LENGTH.is_between(0.75 * CLASS_WIDTH_M, longest_m - 0.5 * CLASS_WIDTH_M, closed="left")
    return (has_room & (pl.col("speed_sd_kn") > USUAL_SPEED_SD_SHARE * _SPEED)).fill_null(False)


def _slow_and_fast(traffic: pl.DataFrame, longest_m: int) -> pl.DataFrame:
    """Ships of one speed never overtake, so a class of mixed speeds fills the two nearest length classes.

    A share w is shorter and sails at v, and the rest is longer and sails at v + D. The variance is then
    w (1 - w) D², and the harmonic mean speed h, which gives the ship-hours, is v (v + D) / (v + w D).
    """
    edge_m = (_LENGTH / CLASS_WIDTH_M + 0.5).floor() * CLASS_WIDTH_M
    slow_share = (0.5 + (edge_m - _LENGTH) / CLASS_WIDTH_M).clip(_LEAST_GROUP, 1 - _LEAST_GROUP)
    variance = pl.col("speed_sd_kn") ** 2 - (USUAL_SPEED_SD_SHARE * _SPEED) ** 2
    step_kn = (variance / (slow_share * (1 - slow_share))).sqrt()
    slow_kn = (_SPEED - step_kn + ((_SPEED - step_kn) ** 2 + 4 * _SPEED * slow_share * step_kn).sqrt()) / 2
    mixed = traffic.filter(is_split(longest_m))
    groups = (
        mixed.with_columns(_COUNT * share, speed_kn=speed_kn, length_m=edge_m + side * CLASS_WIDTH_M / 2)
        for side, share, speed_kn in ((-1, slow_share, slow_kn), (1, 1 - slow_share, slow_kn + step_kn))
    )
    return pl.concat([traffic.filter(~is_split(longest_m)), *groups])
