"""Raw fields to typed values, and the rules that reject a row on its own evidence."""

import polars as pl

from ais_ingest._vocabulary import DMA_SHIP_MOBILES, SHIP_TYPE_OF, STATUS_OF

# AIS began after 1990, and an earlier time is a receiver's unset clock.
_YEARS = (1990, 2100)
# Above these, ITU-R M.1371 means "not available".
_MAX_SOG_KN, _MAX_DRAUGHT_M = 102.2, 25.5
# No ship is longer or broader.
_MAX_LENGTH_M, _MAX_BEAM_M = 510, 130

_MMSI = pl.col("mmsi")
# In order: a row gets the first reason that fits.
ROW_RULES = {
    "malformed_line": pl.col("malformed"),
    "bad_time": pl.col("time_utc").is_null(),
    "bad_mmsi": _MMSI.is_null(),
    "not_a_ship": ~pl.col("is_ship"),
    "no_position": pl.col("lon").is_null() | pl.col("lat").is_null(),
}
# These mean that the file is damaged or misunderstood; the others are normal in AIS.
UNREADABLE = ("malformed_line", "bad_time", "bad_mmsi")


def parse_fields(rows: pl.DataFrame, time: pl.Expr) -> pl.DataFrame:
    """Typed columns with null for what is missing or out of range, and `reason` for a rejected row."""

    def word(name: str) -> pl.Expr:
        return pl.col(name).cast(pl.String) if name in rows else pl.lit(None, pl.String)

    def number(name: str) -> pl.Expr:
        if name in rows and rows.schema[name].is_numeric():
            return pl.col(name).cast(pl.Float64).fill_nan(None)
        return word(name).str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).fill_nan(None)

    def lookup(name: str, table: dict[str, str] | dict[str, int], dtype: type[pl.DataType]) -> pl.Expr:
        key = word(name).str.to_lowercase().str.strip_suffix(".0").str.strip_suffix(",0")
        return key.replace_strict(table, default=None, return_dtype=dtype)

    def size(name: str, fore: str, aft: str, most: float) -> pl.Expr:
        return pl.coalesce(_within(number(name), 1, most), _within(number(fore) + number(aft), 1, most))

    lon, lat, mmsi = number("lon"), number("lat"), number("mmsi")
    no_fix = (lon == 0) & (lat == 0)
    typed = rows.lazy().with_columns(time_utc=time)
    typed = typed.select(
        "line",
        "text",
        "malformed",
        pl.when(pl.col("time_utc").dt.year().is_between(*_YEARS)).then("time_utc"),
        mmsi=pl.when(mmsi % 1 == 0).then(_within(mmsi, 1, 999_999_999)).cast(pl.Int64),
        lon=pl.when(~no_fix).then(_within(lon, -180, 180)),
        lat=_within(lat, -90, 90),
        sog_kn=_within(_unsigned(number("sog"), 102.4), 0, _MAX_SOG_KN),
        cog_deg=_bearing(_unsigned(number("cog"), 409.6)),
        heading_deg=_bearing(number("heading")),
        status=lookup("status", STATUS_OF, pl.Int16),
        is_ship=word("mobile").str.to_lowercase().is_in(DMA_SHIP_MOBILES).fill_null(True),
        name=word("name"),
        imo=_within(word("imo").str.extract(r"^(?:IMO ?)?(\d{7})\b").cast(pl.Int64), 1_000_000, 9_999_999),
        ship_type=lookup("ship_type", SHIP_TYPE_OF, pl.String),
        length_m=size("length", "to_bow", "to_stern", _MAX_LENGTH_M),
        beam_m=size("beam", "to_port", "to_starboard", _MAX_BEAM_M),
        draught_m=_within(number("draught"), 0.1, _MAX_DRAUGHT_M),
    ).with_columns(pl.col("is_ship") & ~_is_station(_MMSI))
    reason = pl.coalesce(pl.when(broken).then(pl.lit(name)) for name, broken in ROW_RULES.items())
    return typed.with_columns(reason=reason).collect()


def _within(value: pl.Expr, least: float, most: float) -> pl.Expr:
    return pl.when(value.is_between(least, most)).then(value)


def _bearing(value: pl.Expr) -> pl.Expr:
    return pl.when(value.is_between(0, 360, closed="left")).then(value)


def _unsigned(value: pl.Expr, span: float) -> pl.Expr:
    """MarineCadastre wrote some unsigned fields as signed. A plain -1 is other providers' "missing"."""
    return pl.when(value < 0, value != -1).then((value + span).round(1)).otherwise(value)


def _is_station(mmsi: pl.Expr) -> pl.Expr:
    """Identities kept for coast stations, aircraft, beacons and aids to navigation (ITU-R M.585)."""
    prefix = mmsi // 1_000_000
    return mmsi.is_between(2_000_000, 7_999_999) | prefix.is_in([111, 970, 972, 974]) | (prefix >= 990)
