"""Tell the units of ships' sizes and draughts from what a hull can be like."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from ais_ingest._notes import FileNote
from ais_ingest._vocabulary import UNCLEAR, UNITS
from data_contracts.units import FOOT_M

# The draught field of the AIS message ends here.
MAX_DRAUGHT_M = 25.5
# Only a handful of hulls have ever been longer or broader.
_LONGEST_M, _BROADEST_M = 420, 70
# Draught over beam is 0.2 for a ferry, 0.35 for a cargo ship and up to 0.7 for a trawler. In feet it would be
# 3.3 times as much, in decimetres 10 times and in centimetres 100 times, so these limits lie between them.
_METRES_UP_TO, _FEET_UP_TO, _DECIMETRES_UP_TO, _CENTIMETRES_UP_TO = 0.9, 1.75, 8, 80
_SHALLOWEST = 0.11
# No ship of this length or more draws a tenth of it. That tells a ferry's draught in feet.
_LARGE_M, _DEEPEST_PER_LENGTH = 100, 0.095
# The share of the ships that must be impossible before the unit is doubted, and not the ships.
_MANY = 0.25


class HullUnits(NamedTuple):
    """A unit, or `UNCLEAR`, for length and beam and for draught."""

    size: str
    draught: str

    def converted(self, ships: pl.DataFrame) -> pl.DataFrame:
        """The same table in metres, without the values whose unit is unclear."""
        size, draught = (UNITS[name].get(unit) for name, unit in self._asdict().items())
        return ships.with_columns(
            (pl.col("length_m", "beam_m") * pl.lit(size, pl.Float64)).round(2),
            (pl.col("draught_m") * pl.lit(draught, pl.Float64)).round(2),
        )

    def notes(self, remedy: str) -> Iterator[FileNote]:
        """`remedy` has `{}` where the quantity goes."""
        for name, unit in self._asdict().items():
            if unit == UNCLEAR:
                text = f"the ships' {name}s are impossible in metres, and were left out."
                yield FileNote("warning", f"{text} {remedy.format(name)}")
            elif unit == "ft":
                text = f"the ships' {name}s are impossible in metres, and were converted from feet."
                yield FileNote("warning", f"{text} {remedy.format(name)}")
            elif unit != "m":
                text = (
                    f"the ships' {name}s were converted from {unit}, the only unit in which they fit a hull."
                )
                yield FileNote("converted", text)


def hull_units(ships: pl.DataFrame, usual_draught: str | None = None) -> HullUnits:
    """The units of a table with `length_m`, `beam_m` and `draught_m` as given, and one row for each ship."""
    size = _size_unit(ships)
    length, beam = (
        pl.col(name) * pl.lit(UNITS["size"].get(size), pl.Float64) for name in ("length_m", "beam_m")
    )
    draught = pl.col("draught_m")
    sounded = ships.drop_nulls("draught_m").select(
        draught,
        # The builders' rule of thumb stands in for an unknown beam.
        per_beam=draught / pl.coalesce(beam, length ** (2 / 3) + 1),
        is_too_deep=(draught > MAX_DRAUGHT_M)
        | ((length >= _LARGE_M) & (draught > _DEEPEST_PER_LENGTH * length)),
    )
    return HullUnits(size, _draught_unit(sounded, usual_draught) if len(sounded) else "m")


def is_too_shallow(ships: pl.DataFrame) -> bool:
    """Whether the fleet is as flat as small ships are when only their sizes are in feet."""
    per_beam = (ships["draught_m"] / ships["beam_m"]).drop_nulls()
    return len(per_beam) >= 3 and (per_beam < _SHALLOWEST).sum() > 0.7 * len(per_beam)


def _size_unit(ships: pl.DataFrame) -> str:
    length, beam = pl.col("length_m"), pl.col("beam_m")
    # The message's fields end at 511 and 63 m, and an unset transponder may send just that.
    sized = ships.filter(
        length.is_not_null() | beam.is_not_null(),
        (~length.is_in([511.0, 1022.0])).fill_null(True),
        (length / beam).is_between(1.5, 15).fill_null(True),
    )

    def too_large(unit_m: float) -> float:
        is_large = (length * unit_m > _LONGEST_M) | (beam * unit_m > _BROADEST_M)
        return float(sized.select(is_large.fill_null(False).mean()).item() or 0)

    if too_large(1) < _MANY / 2:
        return "m"
    return "ft" if too_large(FOOT_M) < _MANY / 10 else UNCLEAR


def _draught_unit(ships: pl.DataFrame, usual: str | None) -> str:
    draught, per_beam = ships["draught_m"], ships["per_beam"].drop_nulls()
    is_whole = (draught % 1 == 0).sum() > 0.9 * len(draught)
    is_too_deep = ships["is_too_deep"].sum() >= _MANY * len(draught)
    is_too_deep_for_feet = (draught > MAX_DRAUGHT_M / FOOT_M).sum() > 0.02 * len(draught)
    is_too_deep_for_decimetres = (draught > 10 * MAX_DRAUGHT_M).sum() >= _MANY * len(draught)
    if len(per_beam):
        ratio = float(per_beam.to_frame().median().item())
        if ratio < _METRES_UP_TO and not is_too_deep:
            return "m"
        if ratio > _DECIMETRES_UP_TO:
            return "cm" if is_whole and is_too_deep_for_decimetres and ratio < _CENTIMETRES_UP_TO else UNCLEAR
        if ratio < _METRES_UP_TO / 2:
            return "m"  # Only some of the ships are impossible, which is their own mistake.
        if is_whole and (ratio > _FEET_UP_TO or is_too_deep_for_feet or usual == "0.1 m"):
            return "0.1 m"
        # A single ship may simply have mistyped its draught.
        is_fleet = is_too_deep or len(per_beam) >= 3
        return "ft" if ratio <= _FEET_UP_TO and is_fleet and not is_too_deep_for_feet else UNCLEAR
    if is_too_deep_for_decimetres:
        return UNCLEAR
    if is_whole and (usual == "0.1 m" or (is_too_deep and is_too_deep_for_feet)):
        return "0.1 m"
    return UNCLEAR if is_too_deep else "m"
