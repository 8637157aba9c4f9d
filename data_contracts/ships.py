# Shared between the packages, and not promised to users.
"""Ship types, size classes, and the particulars estimated where a ship reports none."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import polars as pl


class _Hull(NamedTuple):
    """The ships of one type, taken as scale models of each other."""

    length_m: float  # Assumed where none is known.
    length_per_beam: float
    length_per_draught: float
    deepest_m: float  # Ports limit draught, so the longest ships are not to scale.
    block: float  # Displaced volume over length overall x beam x draught.
    dwt_per_m3: float  # Deadweight over the cube of the length.
    gt_per_m3: float


# DNV 2006, Tables 6-5 to 6-7, are scale models: beam is a sixth of length, and tonnage goes with its cube.
# From them come the length (one of their rows), beam and tonnages of these two hulls. The tables have no
# draughts or block coefficients: those, and all of the other hulls, are our choice.
_MERCHANT = _Hull(115.0, 6.0, 17.0, 18.0, 0.72, 8000 / 115**3, 5600 / 115**3)
_FERRY = _Hull(148.0, 6.0, 28.0, 9.5, 0.55, 2400 / 148**3, 12000 / 148**3)
_HULLS = {
    "cargo": _MERCHANT,
    "tanker": _MERCHANT,
    "passenger": _FERRY,
    "roro": _FERRY,
    "high_speed": _Hull(50.0, 3.6, 25.0, 4.5, 0.20, 0.0007, 0.005),
    "fishing": _Hull(25.0, 3.6, 7.0, 8.0, 0.50, 0.005, 0.010),
    "service": _Hull(40.0, 3.8, 11.0, 8.0, 0.60, 0.006, 0.0075),
    "pleasure": _Hull(12.0, 3.2, 7.0, 4.0, 0.20, 0.0015, 0.008),
    "other": _Hull(60.0, 5.0, 15.0, 10.0, 0.60, 0.004, 0.005),
    "unknown": _MERCHANT,
}
_SEA_WATER_T_M3 = 1.025
# No ship is longer or broader.
MAX_LENGTH_M, MAX_BEAM_M = 510, 130

# AIS cannot tell these apart. They come from a ship register or a ships file.
_FINER_TYPES = {
    "oil_tanker": "tanker",
    "chemical_tanker": "tanker",
    "gas_tanker": "tanker",
    "general_cargo": "cargo",
    "container": "cargo",
    "bulk": "cargo",
    "supply": "service",
}
COARSE_TYPE_OF = {name: name for name in _HULLS} | _FINER_TYPES
SHIP_TYPES = tuple(COARSE_TYPE_OF)
ASSUMED_LENGTH_M = {name: _HULLS[coarse].length_m for name, coarse in COARSE_TYPE_OF.items()}

LENGTH_EDGES_M = (0, 25, 50, 100, 150, 200, 250, 300)
# MARIN 2025, Table 4-2.
_GT_EDGES_ON_ROUTES = (0, 1000, 1600, 5000, 10_000, 30_000, 60_000, 100_000)
_GT_EDGES_OFF_ROUTES = (0, 50, 100, 500, 1000, 1600, 5000, 10_000)
# DNV 2006, Tables 6-5 to 6-7.
_DWT_EDGES = (0, 1000, 3000, 5000, 10_000, 20_000, 40_000, 80_000)


def _class_names(edges: Sequence[int], unit: str) -> tuple[str, ...]:
    return (*(f"{a}-{b} {unit}" for a, b in pairwise(edges)), f"{edges[-1]}+ {unit}", "unknown")


SIZE_CLASSES = _class_names(LENGTH_EDGES_M, "m")
GT_CLASSES = _class_names(_GT_EDGES_ON_ROUTES, "GT")
GT_CLASSES_OFF_ROUTES = _class_names(_GT_EDGES_OFF_ROUTES, "GT")
DWT_CLASSES = _class_names(_DWT_EDGES, "DWT")


def coarse_type(ship_type: pl.Expr) -> pl.Expr:
    """The type as AIS would give it: `tanker` for `gas_tanker`, and for `tanker` itself."""
    return ship_type.replace(_FINER_TYPES)


def size_class(length_m: pl.Expr) -> pl.Expr:
    """The length class. Each class includes its lower edge, and a missing size is `unknown`."""
    return _classify(length_m, LENGTH_EDGES_M, SIZE_CLASSES).alias("size_class")


def gt_class(gt: pl.Expr, *, route_bound: bool = True) -> pl.Expr:
    """MARIN's class of gross tonnage. Traffic off the routes has finer classes for small ships."""
    if route_bound:
        return _classify(gt, _GT_EDGES_ON_ROUTES, GT_CLASSES).alias("gt_class")
    return _classify(gt, _GT_EDGES_OFF_ROUTES, GT_CLASSES_OFF_ROUTES).alias("gt_class")


def dwt_class(dwt: pl.Expr) -> pl.Expr:
    """DNV's class of deadweight."""
    return _classify(dwt, _DWT_EDGES, DWT_CLASSES).alias("dwt_class")


def _classify(size: pl.Expr, edges: Sequence[int], names: Sequence[str]) -> pl.Expr:
    index = pl.sum_horizontal(size >= edge for edge in edges[1:])
    name = index.replace_strict(dict(enumerate(names)), return_dtype=pl.String)
    return pl.when(size.is_null()).then(pl.lit("unknown")).otherwise(name)


def with_assumed_sizes(ships: pl.DataFrame) -> pl.DataFrame:
    """Fill `length_m`, `beam_m`, `draught_m`, `gt`, `dwt` and `displacement_t` where null or absent.

    Only `ship_type` is needed. A missing length comes from a tonnage if there is one, else from the type.
    """

    def known(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.Float64) if name in ships else pl.lit(None, pl.Float64).alias(name)

    def hull(field: str) -> pl.Expr:
        values = {name: getattr(_HULLS[coarse], field) for name, coarse in COARSE_TYPE_OF.items()}
        return pl.col("ship_type").replace_strict(values, return_dtype=pl.Float64)

    length = pl.col("length_m")
    volume_m3 = hull("block") * length * pl.col("beam_m") * pl.col("draught_m")
    return (
        ships.with_columns(
            length_m=pl.coalesce(
                known("length_m"),
                (known("gt") / hull("gt_per_m3")).cbrt(),
                (known("dwt") / hull("dwt_per_m3")).cbrt(),
                hull("length_m"),
            )
        )
        .with_columns(
            beam_m=pl.coalesce(known("beam_m"), length / hull("length_per_beam")),
            draught_m=pl.coalesce(
                known("draught_m"), pl.min_horizontal(length / hull("length_per_draught"), hull("deepest_m"))
            ),
            gt=pl.coalesce(known("gt"), hull("gt_per_m3") * length**3),
            dwt=pl.coalesce(known("dwt"), hull("dwt_per_m3") * length**3),
        )
        .with_columns(displacement_t=pl.coalesce(known("displacement_t"), _SEA_WATER_T_M3 * volume_m3))
    )
