"""Which ships were in each zone on each day, and what they did there."""

import numpy as np
import polars as pl
import shapely

from route_fit._survey.logbook import Logbook
from route_fit._survey.waters import Waters


def presence(log: Logbook, waters: Waters) -> pl.DataFrame:
    """One row per zone, day and ship, with `sailed_m` and the seconds of sailing, fishing and lying still.

    A stretch counts in a zone by the share of its line that lies there.
    """
    rows = pl.concat([log.stretches.with_columns(activity=pl.lit("sailing")), log.activities], how="diagonal")
    lines = np.asarray(shapely.from_wkb(rows["line"].to_numpy()))
    lengths, parts = shapely.length(lines), []
    for index, (_, kind, shape) in enumerate(waters.zones):
        # The logbook has nothing beyond the area.
        share = np.ones(len(rows))
        if kind != "area":
            share = shapely.contains(shape, lines).astype(float)
            touched = np.flatnonzero(shapely.intersects(shape, lines) & (share == 0))
            within_m = shapely.length(shapely.intersection(shape, lines[touched]))
            share[touched] = np.divide(
                within_m, lengths[touched], out=np.ones(len(touched)), where=within_m > 0
            )
        own = rows.drop("line").with_columns(share=share).filter(pl.col("share") > 0)
        seconds = pl.col("seconds") * pl.col("share")
        parts.append(
            own.group_by("day", "mmsi", "ship_type", maintain_order=True).agg(
                (pl.col("sailed_m") * pl.col("share")).filter(activity="sailing").sum(),
                *(
                    seconds.filter(activity=name).sum().alias(f"{name}_s")
                    for name in ("sailing", "fishing", "lying")
                ),
                zone=pl.lit(index),
            )
        )
    return pl.concat(parts)
