"""Ship types, size classes, and the size assumed where a ship reports none."""

from itertools import pairwise

import polars as pl

# Cargo ships, tankers and unknown ships are DNV 2006's class of 5,000-10,000 DWT (Tables 6-5 and 6-6), and
# ferries its class of 1,000-3,000 DWT (Table 6-7). The other lengths are our choice.
ASSUMED_LENGTH_M = {
    "cargo": 115.0,
    "tanker": 115.0,
    "passenger": 148.0,
    "roro": 148.0,
    "high_speed": 50.0,
    "fishing": 25.0,
    "service": 40.0,
    "pleasure": 12.0,
    "other": 60.0,
    "unknown": 115.0,
}
SHIP_TYPES = tuple(ASSUMED_LENGTH_M)

# The ratio in every row of DNV 2006, Tables 6-5 to 6-7.
_LENGTH_PER_BEAM = 6.0
_SIZE_EDGES_M = (0, 25, 50, 100, 150, 200, 250, 300)
SIZE_CLASSES = (*(f"{a}-{b} m" for a, b in pairwise(_SIZE_EDGES_M)), f"{_SIZE_EDGES_M[-1]}+ m", "unknown")


def size_class(length_m: pl.Expr) -> pl.Expr:
    """The length class. Each includes its lower edge, and a missing length is `unknown`."""
    index = pl.sum_horizontal(length_m >= edge for edge in _SIZE_EDGES_M[1:])
    name = index.replace_strict(dict(enumerate(SIZE_CLASSES)), return_dtype=pl.String)
    return pl.when(length_m.is_null()).then(pl.lit("unknown")).otherwise(name).alias("size_class")


def with_assumed_sizes(ships: pl.DataFrame) -> pl.DataFrame:
    """Fill a missing `length_m` from the ship type, and a missing `beam_m` from the length."""
    assumed = pl.col("ship_type").replace_strict(ASSUMED_LENGTH_M, return_dtype=pl.Float64)
    length = pl.col("length_m").fill_null(assumed)
    return ships.with_columns(length, pl.col("beam_m").fill_null(length / _LENGTH_PER_BEAM))
