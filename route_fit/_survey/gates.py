"""Where and when tracks cross the study's gates."""

import numpy as np
import polars as pl

from data_contracts.units import KNOT_MS, Floats
from route_fit._events.steps import SPEED_MS, as_utc, place_at
from route_fit._scenario.line import compass_point

_SCHEMA = pl.Schema(
    {"gate": pl.String, "direction": pl.String, "mmsi": pl.Int64}
    | dict.fromkeys(("time_s", "along_m", "speed_kn"), pl.Float64)
)


def crossings(steps: pl.DataFrame, gates: dict[str, Floats]) -> pl.DataFrame:
    """One row per step under way and leg of a gate that it crosses."""
    steps = steps.filter("under_way") if gates else steps.clear()
    # To the millimetre, so that a report on the gate itself is on the same side for both of its steps.
    start = steps.select("x", "y").to_numpy().round(3)
    end = steps.select(place_at(pl.col("end_s"))).to_numpy().round(3)
    found = [pl.DataFrame(schema=_SCHEMA)]
    for name, points in gates.items():
        chord, legs = points[-1] - points[0], np.diff(points, axis=0)
        to_right = np.array([chord[1], -chord[0]])
        lengths = np.hypot(*legs.T)
        for index, (corner, leg, length) in enumerate(zip(points[:-1], legs, lengths, strict=True)):
            right = np.array([leg[1], -leg[0]])
            before, after = (start - corner) @ right, (end - corner) @ right
            rows = np.flatnonzero((before > 0) != (after > 0))
            share = before[rows] / (before[rows] - after[rows])
            along_m = (start[rows] + share[:, None] * (end - start)[rows] - corner) @ leg / length
            rightwards = pl.lit(pl.Series(after[rows] > 0))
            crossed = steps[rows].select(
                gate=pl.lit(name),
                direction=pl.when(rightwards)
                .then(pl.lit(compass_point(to_right)))
                .otherwise(pl.lit(compass_point(-to_right))),
                mmsi="mmsi",
                time_s=pl.col("start_s") + pl.col("gap_s") * pl.Series(share),
                along_m=pl.Series(along_m + lengths[:index].sum()),
                speed_kn=SPEED_MS / KNOT_MS,
            )
            found.append(crossed.filter(pl.Series((along_m >= 0) & (along_m < length))))
    return pl.concat(found).with_columns(time_utc=as_utc(pl.col("time_s").floor())).drop("time_s")
