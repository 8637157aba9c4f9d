"""Find anchorages from the ships that lie still, with what Burmeister et al.'s model needs of them."""

import numpy as np
import polars as pl

from data_contracts import Area
from data_contracts.ships import coarse_type
from data_contracts.store import MAX_GAP_S
from data_contracts.units import Bools, Ints
from route_fit._events.steps import AT_ANCHOR, MOORED
from route_fit._tracks.fleet import CLASS, mean_particulars
from route_fit._tracks.samples import Samples

# A rest lasts at least this long, and ends if the ship is next seen still this far away.
_MIN_REST_S, _MOVED_M = 3600.0, 500.0
# Without a status, a ship is at anchor and not at a quay if it keeps moving this far from hour to hour.
_MIN_HOURLY_M, _MIN_SWING_HOURS, _MIN_STILL_SHARE = 10.0, 3, 0.95
# A ship that strays further from its mean position is adrift.
_MAX_SWING_M = 600.0
# An anchorage has this many rests, each within a mile of others.
_MIN_VISITS, _NEIGHBOUR_M, _SPOT_M = 3, 1852.0, 200.0
# No position is known more sharply than a ship's beam.
_MIN_SIGMA_M = 10.0
_SECTORS = 12
_HEADINGS = [f"heading_{sector}_s" for sector in range(_SECTORS)]


def list_rests(still: Samples, eligible: Bools, points: pl.DataFrame) -> pl.DataFrame:
    """One row per stay of a ship that lay still in a way that a ship at anchor does."""
    sector = (pl.col("heading_deg") / (360 / _SECTORS)).round().cast(pl.Int8) % _SECTORS
    steps = (
        points.select("track_id", "status", "heading_deg")[still.point]
        .hstack(
            pl.DataFrame(
                {
                    "mmsi": still.mmsi,
                    "x": still.xy[:, 0],
                    "y": still.xy[:, 1],
                    "t": still.epoch_s,
                    "s": still.seconds,
                }
            )
        )
        .filter(eligible)
    )
    x, y, t, s, status = map(pl.col, ("x", "y", "t", "s", "status"))
    is_new = (
        (pl.col("track_id").diff() != 0)
        | (t.diff() > MAX_GAP_S)
        | (x.diff() ** 2 + y.diff() ** 2 > _MOVED_M**2)
    )

    def mean(value: pl.Expr) -> pl.Expr:
        return (value * s).sum() / s.sum()

    dx, dy = x - mean(x), y - mean(y)
    steps = steps.with_columns(rest=is_new.fill_null(True).cum_sum(), sector=sector)
    steps = steps.filter(s.sum().over("rest") >= _MIN_REST_S)
    # The median, so that shifting berth is not taken for swinging.
    hourly = steps.group_by("rest", t // 3600, maintain_order=True).agg(pl.median("x", "y"))
    moves = hourly.group_by("rest").agg(
        hours=pl.len(), hourly_m=(x.diff() ** 2 + y.diff() ** 2).sqrt().median()
    )
    rests = steps.group_by("rest", maintain_order=True).agg(
        pl.first("mmsi"),
        *(s.filter(pl.col("sector") == index).sum().alias(name) for index, name in enumerate(_HEADINGS)),
        start_s=(t - s / 2).min(),
        end_s=(t + s / 2).max(),
        seconds=s.sum(),
        x=mean(x),
        y=mean(y),
        xx=mean(dx * dx),
        xy=mean(dx * dy),
        yy=mean(dy * dy),
        swing_m=(dx * dx + dy * dy).sqrt().quantile(0.95),
        says_anchored=mean((status == AT_ANCHOR).fill_null(False)) > 0.5,
        says_moored=mean((status == MOORED).fill_null(False)) > 0.5,
    )
    rests = rests.join(moves, on="rest", maintain_order="left")
    unbroken = pl.col("seconds") > _MIN_STILL_SHARE * (pl.col("end_s") - pl.col("start_s"))
    swings = (
        unbroken
        & (pl.col("hours") > _MIN_SWING_HOURS)
        & (pl.col("hourly_m") >= _MIN_HOURLY_M)
        & ~pl.col("says_moored")
    )
    return rests.filter(pl.col("says_anchored") | swings, pl.col("swing_m") <= _MAX_SWING_M).drop(
        "rest", "hours", "hourly_m", "says_moored"
    )


def find_anchorages(
    rests: pl.DataFrame, ships: pl.DataFrame, area: Area, observed_s: float, scale: float
) -> dict[str, pl.DataFrame]:
    """The image's three tables of anchorages, the fullest first; none if there is no anchorage."""
    # Boats lie still on their grounds and in their harbours, mostly without a status.
    is_boat = coarse_type(pl.col("ship_type")).is_in(["fishing", "pleasure"])
    rests = rests.join(ships, on="mmsi").filter(pl.col("says_anchored") | ~is_boat).sort("start_s", "mmsi")
    if len(rests) < _MIN_VISITS:
        return {}
    rests = rests.with_columns(place=_clusters(rests)).filter(pl.col("place") >= 0)
    if rests.is_empty():
        return {}
    order = rests.group_by("place").agg(pl.sum("seconds")).sort(-pl.col("seconds"), "place")
    rests = rests.join(
        order.select("place").with_row_index("anchorage_id", 1), on="place", maintain_order="left"
    )
    present = pl.sum("seconds") / observed_s * scale
    traffic = rests.group_by("anchorage_id", *CLASS).agg(mean_particulars("seconds"), mean_ships=present)
    return {
        "anchorages": _places(rests, area, observed_s, scale),
        "anchorage_traffic": traffic.sort("anchorage_id", *CLASS),
        "anchorage_swing": _swing(rests),
    }


def _clusters(rests: pl.DataFrame) -> Ints:
    """Each rest's anchorage by DBSCAN (Ester et al. 1996), or -1 for a rest that is in none."""
    from sklearn.cluster import DBSCAN  # Slow to load, and most seas have no anchorage.

    # Rests are rounded to spots first, since years of them make too many pairs.
    spots, spot, visits = np.unique(
        np.round(rests.select("x", "y").to_numpy() / _SPOT_M), axis=0, return_inverse=True, return_counts=True
    )
    clusters = DBSCAN(eps=_NEIGHBOUR_M, min_samples=_MIN_VISITS).fit(spots * _SPOT_M, sample_weight=visits)
    return np.asarray(clusters.labels_[spot], np.int64)


def _places(rests: pl.DataFrame, area: Area, observed_s: float, scale: float) -> pl.DataFrame:
    def mean(value: pl.Expr) -> pl.Expr:
        return (value * pl.col("seconds")).sum() / pl.sum("seconds")

    dx, dy = (pl.col(axis) - mean(pl.col(axis)) for axis in "xy")
    # Rests come in order of their start, so each adds the time after all earlier ones have ended.
    taken_from = pl.max_horizontal("start_s", pl.col("end_s").cum_max().shift())
    places = (
        rests.group_by("anchorage_id")
        .agg(
            x=mean(pl.col("x")),
            y=mean(pl.col("y")),
            xx=mean(pl.col("xx") + dx * dx),
            xy=mean(pl.col("xy") + dx * dy),
            yy=mean(pl.col("yy") + dy * dy),
            used=((pl.col("end_s") - taken_from).clip(0).sum() / observed_s).clip(0, 1),
            mean_ships=pl.sum("seconds") / observed_s * scale,
            swing_radius_m=pl.median("swing_m"),
            visits=pl.len(),
        )
        .sort("anchorage_id")
    )
    variances, axes = np.linalg.eigh(
        places.select("xx", "xy", pl.col("xy").alias("yx"), "yy").to_numpy().reshape(-1, 2, 2)
    )
    sigma_m = np.sqrt(np.maximum(variances, _MIN_SIGMA_M**2))
    return places.hstack(area.to_degrees(places.select("x", "y").to_numpy())).with_columns(
        bearing_deg=np.degrees(np.arctan2(axes[:, 0, 1], axes[:, 1, 1])) % 180,
        sigma_long_m=sigma_m[:, 1],
        sigma_short_m=sigma_m[:, 0],
        # Ships that the data lacks come and go independently of those that it has.
        occupancy=pl.min_horizontal(1 - (1 - pl.col("used")) ** scale, "mean_ships"),
    )


def _swing(rests: pl.DataFrame) -> pl.DataFrame:
    headings = {name: index * 360 / _SECTORS for index, name in enumerate(_HEADINGS)}
    return (
        rests.group_by("anchorage_id")
        .agg(pl.sum(*_HEADINGS))
        .unpivot(index="anchorage_id")
        .filter(pl.col("value") > 0)
        .select(
            "anchorage_id",
            heading_deg=pl.col("variable").replace_strict(headings, return_dtype=pl.Float64),
            share=pl.col("value") / pl.sum("value").over("anchorage_id"),
        )
        .sort("anchorage_id", "heading_deg")
    )
