"""Keep the traffic that is on no link as segments of track, thinned to a bounded number."""

import numpy as np
import polars as pl

from data_contracts import Area
from data_contracts.draws import KEY_STEP, scrambled
from data_contracts.off_route import FINEST_CELL_M, with_ends
from data_contracts.units import KNOT_MS, NAUTICAL_MILE_M, Bools, Floats, Ints
from route_fit._tracks.samples import Samples

MOST_SEGMENTS = 120_000
SQUARE = ("column", "row", "service")
# Crowded waters are thinned by blocks of this many squares a side, each of which keeps its hours.
_BLOCK_SQUARES = 16
# A block keeps some twenty passages however large the area is, or chance would decide a farm's figures.
_FEWEST_IN_A_BLOCK = 200
# A ship's track is kept or dropped for this long at a time.
_SPELL_S = 3600
_STOP_SPOT_M, _SHORTEST_STOP_S = 100.0, 300.0


def list_segments(samples: Samples, service: Bools) -> pl.DataFrame:
    """`draw` is a fixed random number of the ship and time. A segment is kept if its chance is higher."""
    (x, y), (dx, dy) = samples.xy.T, samples.chord.T
    return pl.DataFrame(
        {
            "mmsi": samples.mmsi,
            "epoch_s": samples.epoch_s,
            "x": x,
            "y": y,
            "dx": dx,
            "dy": dy,
            "metres": samples.metres,
            "seconds": samples.seconds,
            "service": service,
            "draw": fixed_draw(samples.mmsi, (samples.epoch_s // _SPELL_S).astype(np.int64)),
        }
    )


def fixed_draw(mmsi: Ints, time: Ints) -> Floats:
    """A number from 0 to 1 that depends on nothing else."""
    keys = (mmsi.astype(np.uint64) << np.uint64(32)) + time.astype(np.uint64)
    return np.asarray((scrambled(keys * KEY_STEP) >> np.uint64(11)) / 2.0**53)


def list_squares(moving: Samples, service: Bools, off_link: Bools, is_passing: Bools) -> pl.DataFrame:
    """The exact sums in small squares: the passing ships' metres, and what was sailed on no link."""
    column, row = np.floor(moving.xy / FINEST_CELL_M).astype(np.int32).T
    sums = {
        "passing_m": moving.metres * is_passing,
        "off_route_s": moving.seconds * off_link,
        "segments": off_link.astype(np.int64),
    }
    return pl.DataFrame({"column": column, "row": row, "service": service, **sums}).group_by(SQUARE).sum()


def list_stops(still: Samples) -> pl.DataFrame:
    """Seconds by ship and spot, with the sums that give the mean position."""
    column, row = np.floor(still.xy / _STOP_SPOT_M).astype(np.int32).T
    x_s, y_s = still.xy.T * still.seconds
    steps = {
        "mmsi": still.mmsi,
        "column": column,
        "row": row,
        "seconds": still.seconds,
        "x_s": x_s,
        "y_s": y_s,
    }
    return pl.DataFrame(steps).group_by("mmsi", "column", "row").sum()


def thinned(segments: pl.DataFrame, squares: pl.DataFrame) -> pl.DataFrame:
    """About `MOST_SEGMENTS`, or more in a large area. Quiet waters keep all, since a farm may come there.

    A chance only falls as more is counted, so the result is the same however the AIS was cut into parts.
    """
    if squares["segments"].sum() <= MOST_SEGMENTS:
        return segments
    crowds = _in_blocks(squares).group_by(SQUARE).agg(pl.sum("segments"))
    counts = np.sort(crowds["segments"].to_numpy())
    kept = np.cumsum(counts) + counts * np.arange(len(counts))[::-1]
    most = max(np.interp(MOST_SEGMENTS, np.append(0, kept), np.append(0, counts)), _FEWEST_IN_A_BLOCK)
    placed = _in_blocks(_in_squares(segments)).join(crowds, on=SQUARE, maintain_order="left")
    return placed.filter(pl.col("draw") * pl.col("segments") < most).select(segments.columns)


def off_route_table(
    segments: pl.DataFrame, squares: pl.DataFrame, ships: pl.DataFrame, area: Area, per_second: float
) -> pl.DataFrame:
    """The `OffRoute` table but for `scale`. Kept segments stand for all the hours sailed in their block."""
    segments = _in_squares(segments).sort("mmsi", "epoch_s", "x").with_columns(weight=pl.col("seconds"))
    if len(segments) < squares["segments"].sum():
        exact = _in_blocks(squares).group_by(SQUARE).agg(pl.sum("off_route_s"))
        segments = _in_blocks(segments).join(exact, on=SQUARE, how="left", maintain_order="left")
        segments = segments.with_columns(
            pl.col("weight") * pl.col("off_route_s") / pl.sum("weight").over(SQUARE)
        )
    time, half_s = pl.col("epoch_s"), pl.col("seconds") / 2
    is_break = (pl.col("mmsi").diff() != 0) | ((time - half_s) - (time + half_s).shift() > half_s)
    table = segments.join(ships, on="mmsi", maintain_order="left").with_columns(
        day=(time // 86400).cast(pl.Int32).cast(pl.Date),
        stretch=is_break.fill_null(True).cum_sum(),
        mean_ships=pl.col("weight") * per_second,
        speed_kn=pl.col("metres") / pl.col("seconds") / KNOT_MS,
    )
    middle, chord = table.select("x", "y").to_numpy(), table.select("dx", "dy").to_numpy()
    return with_ends(table, middle - chord / 2, middle + chord / 2, area)


def stop_table(stops: pl.DataFrame, area: Area) -> pl.DataFrame:
    """The `Stops` table."""
    stops = stops.filter(pl.col("seconds") >= _SHORTEST_STOP_S)
    places = area.to_degrees(stops.select(pl.col("x_s", "y_s") / pl.col("seconds")).to_numpy())
    return stops.hstack(places).with_columns(hours=pl.col("seconds") / 3600)


def mile_table(squares: pl.DataFrame, area: Area) -> pl.DataFrame:
    """The `TrackMiles` table."""
    sailed = squares.filter(pl.col("passing_m") > 0)
    places = area.to_degrees((sailed.select("column", "row").to_numpy() + 0.5) * FINEST_CELL_M)
    return places.with_columns(nm=sailed["passing_m"] / NAUTICAL_MILE_M)


def _in_squares(segments: pl.DataFrame) -> pl.DataFrame:
    column, row = ((pl.col(axis) / FINEST_CELL_M).floor().cast(pl.Int32) for axis in "xy")
    return segments.with_columns(column=column, row=row)


def _in_blocks(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(pl.col("column", "row") // _BLOCK_SQUARES)
