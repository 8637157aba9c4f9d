"""Settle each ship's particulars, period by period, from static reports that disagree and from a register."""

from datetime import date

import polars as pl

from data_contracts.ships import with_assumed_sizes
from data_contracts.vessels import Register, VesselPeriods, Vessels

# A change in one of these begins a new period. Draught changes with every voyage, so it does not.
_LASTING = ("name", "imo", "ship_type", "length_m", "beam_m")
# Corrupt values rarely repeat. A month's value that differs from the ship's usual one needs so many rows.
_MIN_REPEATS = 3
# A racing yacht draws a quarter of its length. A ship that reports half has mistyped one or the other.
_DEEPEST_PER_LENGTH = 0.5
# ITU-R M.585: a ship's MMSI begins with its country's code, and that of a ship's boat with 98 and the code.
_COUNTRY_CODES = (201, 775)


def is_station(mmsi: pl.Expr) -> pl.Expr:
    """Identities kept for coast stations, aircraft, beacons and aids to navigation (ITU-R M.585)."""
    prefix = mmsi // 1_000_000
    return mmsi.is_between(2_000_000, 7_999_999) | prefix.is_in([111, 970, 972, 974]) | (prefix >= 990)


def settle_vessels(
    static_reports: pl.DataFrame, mmsi: pl.Series, register: pl.DataFrame | None = None
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The `Vessels` with these MMSIs, and the `VesselPeriods` of every ship that has described itself."""
    ships = mmsi.cast(pl.Int64).unique().to_frame("mmsi")
    reported = _reported_periods(static_reports)
    every = _complete(
        pl.concat([reported, ships.join(reported, on="mmsi", how="anti")], how="diagonal"), register
    )
    busiest = every.join(ships, on="mmsi", how="semi").sort("rows", "from_month").unique("mmsi", keep="last")
    periods = every.drop_nulls("from_month").select(VesselPeriods.column_names())
    return busiest.select(Vessels.column_names()).sort("mmsi"), periods


def vessels_during(
    vessels: pl.DataFrame, periods: pl.DataFrame, start: date | None, end: date | None
) -> pl.DataFrame:
    """The same ships, each as in the period with most of its reports between the dates, or the nearest."""
    first, after = pl.col("from_month"), pl.col("to_month").dt.offset_by("1mo")
    shared = pl.min_horizontal(after, pl.lit(end, pl.Date) + pl.duration(days=1))
    shared = (shared - pl.max_horizontal(first, pl.lit(start, pl.Date))).dt.total_days()
    rows_within = pl.col("rows") * shared.clip(0) / (after - first).dt.total_days()
    chosen = periods.join(vessels, on="mmsi", how="semi").sort(rows_within, shared.clip(None, 0), first)
    chosen = chosen.unique("mmsi", keep="last").select(vessels.columns)
    return pl.concat([chosen, vessels.join(chosen, on="mmsi", how="anti")]).sort("mmsi")


def _reported_periods(static_reports: pl.DataFrame) -> pl.DataFrame:
    lasting = static_reports.group_by("mmsi", "month", *_LASTING).agg(pl.sum("rows"))
    months = lasting.group_by("mmsi", "month").agg(pl.sum("rows")).sort("mmsi", "month")
    # Under a new name an MMSI may be another ship, which must not inherit what it leaves unsaid.
    months = _settle(months, lasting, "name", "mmsi")
    months = months.with_columns(ship=pl.struct("mmsi", "name").rle_id())
    for field in _LASTING[1:]:
        months = _settle(months, lasting, field, "ship")
    months = months.with_columns(period=pl.struct("mmsi", *_LASTING).rle_id())
    periods = months.group_by("period").agg(
        pl.first("mmsi", *_LASTING), pl.sum("rows"), from_month=pl.min("month"), to_month=pl.max("month")
    )
    in_period = static_reports["mmsi", "month", "draught_m", "rows"].join(
        months["mmsi", "month", "period"], on=["mmsi", "month"]
    )
    draughts = _most_often(in_period, "draught_m", ["period"]).drop("rows")
    return periods.join(draughts, on="period", how="left").sort("period").drop("period")


def _settle(months: pl.DataFrame, reports: pl.DataFrame, field: str, ship: str) -> pl.DataFrame:
    """Add each month's value of a field: its own if it can be trusted, else that of the months around."""
    key = ["mmsi", "month"]
    reports = reports.select(*key, field, "rows").join(months.select(*dict.fromkeys([*key, ship])), on=key)
    monthly = _most_often(reports, field, key).rename({"rows": "repeats"})
    usual = _most_often(reports, field, [ship]).select(ship, usual=field)
    months = months.join(monthly, on=key, how="left", maintain_order="left")
    months = months.join(usual, on=ship, how="left", maintain_order="left")

    value = pl.col(field)
    before, after = value.shift(1).forward_fill().over(ship), value.shift(-1).backward_fill().over(ship)
    return (
        months.with_columns(
            pl.when((pl.col("repeats") >= _MIN_REPEATS) | (value == pl.col("usual"))).then(value)
        )
        # A ship is not rebuilt for one month.
        .with_columns(
            pl.when(before == after, before == pl.col("usual")).then(before).otherwise(value).alias(field)
        )
        .with_columns(value.forward_fill().backward_fill().over(ship).fill_null(pl.col("usual")))
        .drop("repeats", "usual")
    )


def _most_often(reports: pl.DataFrame, field: str, by: list[str]) -> pl.DataFrame:
    counts = reports.drop_nulls(field).group_by(*by, field).agg(pl.sum("rows"))
    return counts.sort("rows", field).unique(by, keep="last")


def _complete(ships: pl.DataFrame, register: pl.DataFrame | None) -> pl.DataFrame:
    """Lay the register over what the ships reported, and estimate tonnage where there is a size to go by."""
    ships = _with_register(ships, Register.create_empty() if register is None else register)
    ships = ships.with_columns(pl.col("ship_type").fill_null("unknown"))
    draught = pl.col("draught_m")
    ships = ships.with_columns(
        pl.when((draught <= _DEEPEST_PER_LENGTH * pl.col("length_m")).fill_null(True)).then(draught)
    )
    estimates = with_assumed_sizes(ships)
    has_size = pl.any_horizontal(pl.col("length_m", "gt", "dwt").is_not_null())
    mmsi = pl.col("mmsi")
    country = pl.when(mmsi // 10_000_000 == 98).then(mmsi // 10_000 % 1000).otherwise(mmsi // 1_000_000)
    return ships.with_columns(
        *(pl.when(has_size).then(estimates[name]).alias(name) for name in ("gt", "dwt")),
        gt_estimated=has_size & pl.col("gt").is_null(),
        dwt_estimated=has_size & pl.col("dwt").is_null(),
        irregular_mmsi=~country.is_between(*_COUNTRY_CODES),
    )


def _with_register(ships: pl.DataFrame, register: pl.DataFrame) -> pl.DataFrame:
    """An IMO number stays with the hull, so it is tried first. An MMSI may have passed to another ship."""
    register = register.with_row_index("entry")
    by_imo = register.drop_nulls("imo").unique("imo", keep="last").select("imo", by_imo="entry")
    # Entries with one MMSI and one IMO number, or none, agree in all but the words for their type.
    hulls = register.drop_nulls("mmsi").unique(["mmsi", "imo"], keep="last")
    by_mmsi = hulls.filter(pl.col("mmsi").is_unique()).select("mmsi", by_mmsi="entry", its_imo="imo")
    same_hull = (pl.col("imo") == pl.col("its_imo")).fill_null(True)
    return (
        ships.join(by_imo, on="imo", how="left", maintain_order="left")
        .join(by_mmsi, on="mmsi", how="left", maintain_order="left")
        .with_columns(entry=pl.coalesce("by_imo", pl.when(same_hull).then("by_mmsi")))
        .join(register, on="entry", how="left", suffix="_listed", maintain_order="left")
        .with_columns(
            *(
                pl.coalesce(f"{name}_listed", name).alias(name)
                for name in ("ship_type", "length_m", "beam_m")
            ),
            # A register has the draught at full load, and AIS that of the voyage.
            *(pl.coalesce(name, f"{name}_listed") for name in ("imo", "draught_m")),
            in_register=pl.col("entry").is_not_null(),
        )
    )
