"""Read typed anchorages."""

from pathlib import Path

import polars as pl

from data_contracts import Area
from data_contracts.decision import AnchoredShips
from pipelines._inputs.decision_tables import refuse
from pipelines._inputs.typed_table import read_typed_table

_SHIPS = ("anchorage", "ship_type", "length_m", "beam_m")


def read_anchorages(path: Path, area: Area, crs: str | None = None) -> pl.DataFrame:
    """An `AnchoredShips` table."""
    rows = read_typed_table(path, AnchoredShips, dict.fromkeys(AnchoredShips._optional), crs=crs)
    misses_one = (pl.col("share").fill_null(1).sum().over(_SHIPS) - 1).abs() > 0.011
    outside = pl.Series(~area.contains(rows["lon"], rows["lat"]))
    unturned = pl.col("bearing_deg").is_null() & (pl.col("sigma_short_m") != pl.col("sigma_m"))
    is_fixed = pl.any_horizontal(pl.col("heading_deg", "width_m").is_not_null())
    swings_and_is_fixed = pl.col("tide_towards_deg").is_not_null() & is_fixed
    faults: dict[str, pl.Expr | pl.Series] = {
        f"it lies outside bbox {area}. Check whether longitude and latitude are swapped": outside,
        "beam_m is more than length_m. They may be swapped": pl.col("beam_m") > pl.col("length_m"),
        "sigma_short_m needs bearing_deg, the direction of the long axis. Add it": unturned,
        "sigma_m is under 5. Give it in metres, or as 0 for a berth": pl.col("sigma_m").is_between(
            0, 5, "none"
        ),
        "tide_towards_deg sets the heading. Leave heading_deg and width_m empty": swings_and_is_fixed,
        "rows of one anchorage and kind of ship are swing states. Make their shares add up to 1": misses_one,
    }
    refuse(path, rows, faults)
    return AnchoredShips.check(rows, path)
