"""Report times to UTC. One spelling is chosen for a file, and an ambiguous one is refused."""

import polars as pl

from data_contracts import InputError

_UTC = pl.Datetime("us", "UTC")
_ISO = r"^\d{4}[-/]\d\d[-/]\d\d[T ]\d\d:\d\d"
_EPOCH = r"^\d{9,10}(\.\d+)?$|^\d{12,13}(\d{3}){0,2}$"
_YEAR_LAST = r"^(\d\d?)([./-])(\d\d?)[./-]\d{4} \d\d?:\d\d(:\d\d)?( ?[AP]M)?$"
_DMA = r"^\d\d/\d\d/\d{4} \d\d:\d\d:\d\d$"
_REMEDY = "Write the times like 2025-03-01T12:00:00Z."


def time_parser(times: pl.Series, *, is_dma: bool) -> pl.Expr:
    """An expression that reads a column like `times` as UTC, with null for what it cannot read."""
    column = pl.col(times.name)
    if isinstance(times.dtype, pl.Datetime):
        zoned = column.dt.convert_time_zone if times.dtype.time_zone else column.dt.replace_time_zone
        return zoned("UTC").cast(_UTC)
    text, column = times.cast(pl.String).drop_nulls(), column.cast(pl.String)

    def mostly(pattern: str) -> bool:
        return text.head(1000).str.contains(pattern).sum() * 2 >= max(len(text.head(1000)), 1)

    if is_dma and mostly(_DMA):
        return _parse(column, "%d/%m/%Y %H:%M:%S")
    if mostly(_ISO):
        return _iso(column)
    if mostly(_EPOCH):
        number = column.cast(pl.Float64, strict=False)
        # Seconds, or milli-, micro- or nanoseconds: whichever puts the time within three centuries of 1970.
        microseconds = number * 1000 ** (2 - ((number.log10() - 7) / 3).floor())
        return microseconds.round().cast(pl.Int64, strict=False).cast(_UTC)
    if mostly(_YEAR_LAST):
        return _year_last(column, text)
    example = f"times such as {text[0]!r} cannot be read" if len(text) else "its time column is empty"
    raise InputError(f"{example}. {_REMEDY}")


def _parse(text: pl.Expr, spelling: str) -> pl.Expr:
    return text.str.to_datetime(spelling, time_unit="us", time_zone="UTC", strict=False)


def _iso(text: pl.Expr) -> pl.Expr:
    text = text.str.replace_all("/", "-", literal=True).str.replace(r"^(.{10}) ", "${1}T")
    text = text.str.replace(r" ?(Z|UTC|GMT)$", "").str.replace(r"^(.{16})( ?[+-].*)?$", "${1}:00${2}")
    return pl.coalesce(_parse(text, "%Y-%m-%dT%H:%M:%S%.f"), _parse(text, "%Y-%m-%dT%H:%M:%S%.f%#z"))


def _year_last(column: pl.Expr, text: pl.Series) -> pl.Expr:
    parts = text.str.extract_groups(_YEAR_LAST).struct.unnest().drop_nulls("1")
    # No country writes month.day.year with points.
    day_first = (parts["1"].cast(int) > 12).any() or (parts["2"] == ".").all()
    if day_first == (parts["3"].cast(int) > 12).any():
        raise InputError(f"in times such as {text[0]!r} the day cannot be told from the month. {_REMEDY}")
    date = "%d/%m/%Y" if day_first else "%m/%d/%Y"
    column = column.str.replace_all(r"[.-]", "/")
    clocks = ("%H:%M:%S", "%H:%M", "%I:%M:%S %p", "%I:%M %p")
    return pl.coalesce(_parse(column, f"{date} {clock}") for clock in clocks)
