"""Collisions with ships at anchor, after Burmeister, Walther, Jahn, Töter and Froese, equations 9 and 10."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.special import ndtr

from data_contracts import TrafficImage
from data_contracts.decision import AnchoredShips
from data_contracts.geometry import Axis, link_axes
from data_contracts.units import Floats
from risk_core._collisions.distributions import Distribution, closer_than
from risk_core._swing import swing_states

# The paper's three swing states, by the angle between the anchored ship and the link.
SITUATIONS = ("parallel", "in_between", "orthogonal")
_SITUATION_EDGES_DEG = (22.5, 67.5)
_ANY_HEADING_DEG = np.arange(2.5, 180, 5).tolist()
PLACE = ("lon", "lat", "sigma_m", "sigma_short_m", "bearing_deg")
_ROWS = {
    "situation": pl.String,
    "link_id": pl.Int64,
    "ship_type": pl.String,
    "size_class": pl.String,
    "lon": pl.Float64,
    "lat": pl.Float64,
    "per_year": pl.Float64,
}
# The numerical grid: its reach in standard deviations, steps along a link, and widths to interpolate between.
_REACH, _STEPS, _WIDTHS = 7.0, 256, 32


def has_anchorages(image: TrafficImage, typed: pl.DataFrame | None = None) -> bool:
    """Whether any ships lie at anchor, in the image or in the typed `AnchoredShips`."""
    if typed is None and image.anchorages.is_empty():
        return False
    return not anchored_ships(image, typed).is_empty()


def anchored_ships(image: TrafficImage, typed: pl.DataFrame | None) -> pl.DataFrame:
    """The image's and the typed anchorages as swing states, each with `ships`: τ Q of equation 9."""
    found = (
        image.anchorages.select(
            "anchorage_id", "lon", "lat", "bearing_deg", "sigma_short_m", sigma_m="sigma_long_m"
        )
        .join(image.anchorage_traffic, on="anchorage_id", maintain_order="left_right")
        .join(image.anchorage_swing, on="anchorage_id", how="left", maintain_order="left_right")
    )
    typed = AnchoredShips.create_empty() if typed is None else swing_states(AnchoredShips.check(typed))
    states = pl.concat([typed, found], how="diagonal_relaxed").with_columns(
        pl.col("sigma_short_m").fill_null(pl.col("sigma_m")),
        pl.col("bearing_deg").fill_null(0),
        ships=pl.col("mean_ships") * pl.col("in_use").fill_null(1) * pl.col("share").fill_null(1),
    )
    swinging = (
        states.filter(pl.col("heading_deg").is_null())
        .drop("heading_deg")
        .join(pl.DataFrame({"heading_deg": _ANY_HEADING_DEG}), how="cross", maintain_order="left_right")
        .with_columns(pl.col("ships") / len(_ANY_HEADING_DEG))
    )
    return pl.concat([states.drop_nulls("heading_deg"), swinging], how="diagonal").filter(pl.col("ships") > 0)


def anchorage_collisions(image: TrafficImage, typed: pl.DataFrame | None, causation: float) -> pl.DataFrame:
    """N = P_C Σ Q_i τ_a Q_a P_ia by link, class of the passing ship, swing state and place."""
    parts = [pl.DataFrame(schema=_ROWS)]
    states = anchored_ships(image, typed)
    if len(states):
        axes, lateral = link_axes(image), image.lateral.partition_by("link_id", as_dict=True)
        traffic = image.link_traffic.partition_by("link_id", as_dict=True)
        for _, anchored in states.group_by(PLACE, maintain_order=True):
            xy = image.area.to_metres(anchored.head(1))[0]
            for (link,), ships in traffic.items():
                parts += _candidates(anchored, xy, axes[link], lateral[link,], ships)
    return pl.concat(parts).with_columns(pl.col("per_year") * causation).filter(pl.col("per_year") > 0)


def _candidates(
    anchored: pl.DataFrame, xy: Floats, axis: Axis, lateral: pl.DataFrame, ships: pl.DataFrame
) -> Iterator[pl.DataFrame]:
    """Equation 9 for one place and one link. Only ships that lie abeam of the link count for it."""
    lon, lat, long_m, short_m, bearing_deg = anchored.select(PLACE).row(0)
    along_m, offset_m = axis.locate(xy)
    turn = np.radians(bearing_deg) - axis.bearing_rad
    along_sd = np.hypot(long_m * np.cos(turn), short_m * np.sin(turn))
    first, last = max(along_m - _REACH * along_sd, 0), min(along_m + _REACH * along_sd, axis.length_m)
    lane_m = np.abs(lateral.select("^centre.*$").to_numpy()).max()
    lane_m += _REACH * lateral.select("^spread.*$").to_numpy().max()
    angle = np.radians(anchored["heading_deg"].to_numpy()) - axis.bearing_rad
    sin, cos = np.abs(np.sin(angle)), np.abs(np.cos(angle))
    length_m = anchored["length_m"] + anchored["chain_m"].fill_null(0)  # Section 6.1.
    across_m = anchored["width_m"].fill_null(length_m * sin + anchored["beam_m"] * cos).to_numpy()
    half_width_m = (ships.select("beam_m").to_numpy() + across_m) / 2
    if first >= last or abs(offset_m) > lane_m + _REACH * max(long_m, short_m) + half_width_m.max():
        return

    # f_a(z) at each step along the link: the Gaussian of position, given that step.
    edges_m = np.linspace(first, last, _STEPS + 1)
    steps_m, weight = (edges_m[:-1] + edges_m[1:]) / 2, np.diff(ndtr((edges_m - along_m) / along_sd))
    slope = (long_m**2 - short_m**2) * np.sin(turn) * np.cos(turn) / along_sd**2
    anchored_m, anchored_sd = offset_m + slope * (steps_m - along_m), long_m * short_m / along_sd

    widths_m = np.unique(half_width_m)
    if len(widths_m) > _WIDTHS:
        widths_m = np.geomspace(widths_m[0], widths_m[-1], _WIDTHS)
    chance = np.zeros(len(widths_m))
    for part in lateral.iter_rows(named=True):
        centre_m, spread_m = (
            np.interp(steps_m, (0, axis.length_m), (part[f"{name}_from_m"], part[f"{name}_to_m"]))
            for name in ("centre", "spread")
        )
        distributions = Distribution(True, anchored_sd), Distribution(part["kind"] == "normal", spread_m)
        closer = closer_than(widths_m[:, None], anchored_m - centre_m, *distributions)  # Equation 10.
        chance += part["weight"] * closer @ weight
    meetings = ships.select("ships_per_year").to_numpy() * anchored["ships"].to_numpy()
    candidates = meetings * np.interp(half_width_m, widths_m, chance)

    state = np.digitize(np.degrees(np.arctan2(sin, cos)), _SITUATION_EDGES_DEG)
    for index in np.unique(state):
        yield ships.with_columns(
            situation=pl.lit(SITUATIONS[index]),
            lon=lon,
            lat=lat,
            per_year=candidates[:, state == index].sum(axis=1),
        ).select(*_ROWS)
