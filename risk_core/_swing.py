"""Berths, and ships that swing with the tide, after Burmeister et al., section 8.2."""

import numpy as np
import polars as pl

# The paper's rate of turn, and the time between two slack waters of a semidiurnal tide.
_TURN_DEG_PER_MIN, _HALF_TIDE_MIN = 5.0, 12.42 * 60 / 2
TURNING_SHARE = 180 / _TURN_DEG_PER_MIN / _HALF_TIDE_MIN
_TURNED_DEG = np.arange(2.5, 180, 5)
# Equation 10 is worked out for a spread of positions. This one is too small to matter.
_BERTH_SIGMA_M = 0.1


def swing_states(ships: pl.DataFrame) -> pl.DataFrame:
    """`AnchoredShips` in which each row with a `tide_towards_deg` is split into its swing states.

    Such a ship lies along the stream, and after each slack water turns half a circle at an even rate.
    """
    ships = ships.with_columns(pl.col("sigma_m").clip(_BERTH_SIGMA_M))
    is_tidal = pl.col("tide_towards_deg").is_not_null()
    states = pl.DataFrame(
        {
            "turned_deg": [0.0, *_TURNED_DEG],
            "of_time": [1 - TURNING_SHARE, *[TURNING_SHARE / len(_TURNED_DEG)] * len(_TURNED_DEG)],
        }
    )
    swinging = (
        ships.filter(is_tidal)
        .join(states, how="cross", maintain_order="left_right")
        .with_columns(
            heading_deg=(pl.col("tide_towards_deg") + pl.col("turned_deg")) % 360,
            share=pl.col("share").fill_null(1) * pl.col("of_time"),
        )
    )
    return pl.concat([ships.filter(~is_tidal), swinging.select(ships.columns)])
