"""Which ships were in each zone on each day, and what they did there."""

import numpy as np
import polars as pl
import shapely

from route_fit._survey.logbook import Logbook
from route_fit._survey.waters import Waters


def presence(log: Logbook, waters: Waters) -> pl.DataFrame:
    """One row per zone, day and ship, with `sailed_m` and the seconds of sailing, fishing and lying still.

    A stretch of sailing counts whole in each zone that it touches, since it only gives the ship's speed.
    Fishing and lying count by the share of their line that lies there.
    """
    rows = pl.concat([log.stretches.with_columns(activity=pl.lit("sailing")), log.activities], how="diagonal")
    lines, is_sailing, parts = log.lines, np.arange(len(rows)) < len(log.stretches), []
    for index, (_, kind, shape) in enumerate(waters.zones):
        # The logbook has nothing beyond the area.
        share = np.ones(len(rows))
        if kind != "area":
            share = shapely.intersects(shape, lines).astype(float)
            touched = np.flatnonzero((share > 0) & ~is_sailing)
            cut = touched[~shapely.contains(shape, lines[touched])]
            within_m = shapely.length(shapely.intersection(shape, lines[cut]))
            share[cut] = np.divide(
                within_m, shapely.length(lines[cut]), out=np.ones(len(cut)), where=within_m > 0
            )
        own = rows.drop("line").with_columns(share=share).filter(pl.col("share") > 0)
        seconds = pl.col("seconds") * pl.col("share")
        parts.append(
            own.group_by("day", "mmsi", "ship_type", maintain_order=True).agg(
                pl.col("sailed_m").filter(activity="sailing").sum(),
                *(
                    seconds.filter(activity=name).sum().alias(f"{name}_s")
                    for name in ("sailing", "fishing", "lying")
                ),
                zone=pl.lit(index),
            )
        )
    return pl.concat(parts)
