"""Report times to UTC. One spelling is chosen for a table, and an ambiguous one is refused."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain

import polars as pl

from ais_ingest._options import EXCEL_DAYS, ReadOptions
from ais_ingest._readers.providers import ANYONE, Provider
from data_contracts import InputError

# AIS began after 1990, and an earlier time is a receiver's unset clock.
_YEARS = (1990, 2100)
_SAMPLE = 200
_EXCEL_DAYS_IN_1970 = 25_569
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

# After an offset, Go and Java also write the zone's name.
_OFFSET = (
    r"(?: ?(?P<utc>z|utc|gmt))?"
    r"(?: ?(?P<sign>[+-])(?P<zone_h>\d\d?)(?::?(?P<zone_m>\d\d))?(?: [a-z]{3,5}|\[[\w/]+\])?)?"
)
_ZONE = _OFFSET + "$"
_CLOCK = (
    r"(?:t|_|-|,? +)(?P<H>\d\d?)[:.](?P<M>\d\d)(?:[:.](?P<S>\d\d)(?:[.,](?P<f>\d+))?)?"
    r"(?:\s?(?P<half>[ap])\.?m\.?)?" + _ZONE
)
_DAY_FIRST = r"^(?P<d>\d\d?)[./-] ?(?P<m>\d\d?)[./-] ?(?P<Y>\d{4})" + _CLOCK
_MONTH_FIRST = _DAY_FIRST.replace("<d>", "<x>").replace("<m>", "<d>").replace("<x>", "<m>")
_YEAR_FIRST = r"^(?P<Y>\d{4})[./-](?P<m>\d\d?)[./-](?P<d>\d\d?)" + _CLOCK
_WEEKDAY = r"^(?:[a-z]{3,9},? )?"
# Patterns for lower-case text, in which the order of day and month is certain.
_CERTAIN = (
    _YEAR_FIRST,
    _WEEKDAY + r"(?P<d>\d\d?)\.?[ /-]?(?P<m>[a-z]{3})[a-z]*\.?[ /-]?(?P<Y>\d{4})" + _CLOCK,
    _WEEKDAY + r"(?P<m>[a-z]{3})[a-z]*\.? (?P<d>\d\d?),? (?P<Y>\d{4})" + _CLOCK,
    _WEEKDAY + r"(?P<m>[a-z]{3}) +(?P<d>\d\d?)" + _CLOCK.removesuffix("$") + r" (?P<Y>\d{4})$",
    r"^(?P<Y>(?:19|20)\d\d)(?P<m>\d\d)(?P<d>\d\d)[t_ ]?(?P<H>\d\d)(?P<M>\d\d)(?P<S>\d\d)"
    r"(?:[.,](?P<f>\d+))?(?P<half>[ap]m)?" + _ZONE,
)
_EPOCH = r"^(\d{9,10}|\d{12,13}|\d{15,16}|\d{18,19})([.,]\d+)?$"
_CLOCK_ALONE = r"^\d\d?:\d\d"
# Patterns are slow, so the commonest spellings of each are tried first.
_QUICK = {
    _DAY_FIRST: ("%d/%m/%Y %H:%M:%S",),
    _YEAR_FIRST: tuple(
        f"%Y-%m-%d{between}%H:%M:%S{end}" for between in "T " for end in ("", "Z", "%.f", "%.fZ", "%.f UTC")
    ),
}
# What is likely wrong with times that look like this.
_HINTS = {
    r"^\d\d?[./-]\w{1,3}[./-]\d\d\b": "have a two-digit year, so the order of their parts is not certain",
    r"^\d{5}[.,]\d+$": f"may be a spreadsheet's day numbers, for which the format is '{EXCEL_DAYS}'",
    r"^\d[.,]\d*e\+?\d+$": "have been rounded by a spreadsheet, and only the original file will do",
    r"^\d{1,4}[./-]\d\d?[./-]\d{1,4}$": "have no time of day (--column time=HEADING names its column)",
    _CLOCK_ALONE: "have no date (--column date=HEADING names its column)",
}
_NO_HINT = "cannot be read (--column time=HEADING names another column)"
_REMEDY = "--time-format '{}', or `time_format` in the study file"


@dataclass(frozen=True)
class Clock:
    """How a table writes its times: by a `pattern` of ours, a strftime `spelling`, or as timestamps."""

    options: ReadOptions
    pattern: str | None = None
    spelling: str | None = None

    @property
    def counts_seconds(self) -> bool:
        return self.pattern == _EPOCH

    def read(self, cells: pl.DataFrame) -> pl.DataFrame:
        """`time_utc`, null where it cannot be read, and `repeated` for the hour that comes twice a year."""
        parsed = self._parse(_joined(cells))
        written, offset = pl.col("written"), pl.col("offset")
        zone, fixed = self.options.time_zone, self.options.offset_minutes
        time = (written - pl.duration(minutes=offset.fill_null(fixed or 0))).dt.replace_time_zone("UTC")
        repeated = pl.lit(False)
        if zone and fixed is None:
            once = written.dt.replace_time_zone(zone, ambiguous="null", non_existent="null")
            first = written.dt.replace_time_zone(zone, ambiguous="earliest", non_existent="null")
            time = pl.when(offset.is_null()).then(once.dt.convert_time_zone("UTC")).otherwise(time)
            repeated = offset.is_null() & once.is_null() & first.is_not_null()
        return parsed.select(time_utc=time, repeated=repeated)

    def _parse(self, times: pl.Series) -> pl.DataFrame:
        """The time as `written`, and its `offset` in minutes if it states one."""
        if isinstance(times.dtype, pl.Datetime):
            return _timestamps(times)
        if self.pattern == _EPOCH:
            number = pl.when(pl.first().str.contains(_EPOCH)).then(_number(pl.first()))
            # Seconds, or milli-, micro- or nanoseconds: whichever is within three centuries of 1970.
            return _since_1970(times, number * 1000 ** (2 - ((number.log10() - 7) / 3).floor()), 0)
        if self.spelling == EXCEL_DAYS:
            seconds = ((_number(pl.first()) - _EXCEL_DAYS_IN_1970) * 86400).round()
            return _since_1970(times, seconds * 1e6, None)
        if not self.spelling:
            return self._by_pattern(times, len(times))
        stamps = times.str.to_datetime(self.spelling, time_unit="us", strict=False, cache=False)
        is_utc = self.spelling.endswith(("Z", "UTC", "GMT", "%s"))
        parsed = _timestamps(stamps.dt.replace_time_zone("UTC") if is_utc else stamps)
        if self.pattern and parsed["written"].has_nulls():
            odd = parsed["written"].is_null().arg_true()
            again = self._by_pattern(times.gather(odd), len(times))
            return pl.DataFrame([column.scatter(odd, again[column.name]) for column in parsed])
        return parsed

    def _by_pattern(self, times: pl.Series, of: int) -> pl.DataFrame:
        assert self.pattern
        if self.pattern in (_DAY_FIRST, _MONTH_FIRST):
            # A few times in the other order are damaged lines.
            _day_is_first(times, max(2, of // 100), known=self.pattern == _DAY_FIRST)
        parts = times.str.to_lowercase().str.extract_groups(self.pattern).struct.unnest()
        hour, half = pl.col("H").cast(pl.Int32, strict=False), pl.col("half")
        hour = (
            pl.when(half.is_null())
            .then(hour)
            .when(hour <= 12)
            .then(hour % 12 + 12 * half.str.starts_with("p"))
        )
        month = pl.col("m").replace(_MONTHS, [str(number) for number in range(1, 13)])
        text = pl.format(
            "{}-{}-{} {}:{}:{}.{}",
            *("Y", month, "d", hour, "M", pl.col("S").fill_null("0"), pl.col("f").fill_null("0").str.head(6)),
        )
        minutes = pl.col("zone_h").cast(int, strict=False) * 60
        minutes += pl.col("zone_m").cast(int, strict=False).fill_null(0)
        signed = pl.when(pl.col("sign") == "-").then(-minutes).otherwise(minutes)
        return parts.select(
            written=_plausible(text.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="us", strict=False)),
            offset=pl.coalesce(signed, pl.when(pl.col("utc").is_not_null()).then(0)).cast(pl.Int64),
        )


def find_clock(
    first: pl.DataFrame, later: Iterable[pl.DataFrame], options: ReadOptions, provider: Provider = ANYONE
) -> Clock:
    """The clock of a table, from its first times. The later ones are read only to tell day from month."""
    clock, times = Clock(options), _joined(first).drop_nulls()
    if isinstance(times.dtype, pl.Datetime):
        return clock
    sample = times.gather_every(len(times) // _SAMPLE + 1)

    def reads_most(candidate: Clock) -> bool:
        return candidate._parse(sample)["written"].count() * 2 >= len(sample)

    def mostly(pattern: str) -> bool:
        return sample.str.to_lowercase().str.contains(pattern).sum() * 2 >= len(sample)

    if given := options.time_format:
        clock = replace(clock, spelling=re.sub(r"\.%f", "%.f", given))
        try:
            if reads_most(clock):
                return clock
        except pl.exceptions.PolarsError as error:
            raise InputError(f"the time_format '{given}' cannot be used. Check its codes.") from error
        if provider is ANYONE:
            raise InputError(f"times such as {sample[0]!r} do not fit the time_format '{given}'. Correct it.")
    pattern = next(filter(mostly, (*_CERTAIN, _EPOCH, _DAY_FIRST)), None)
    if pattern is None:
        hint = next((hint for looks, hint in _HINTS.items() if mostly(looks)), _NO_HINT)
        raise InputError(
            f"times such as {sample[0]!r} {hint}. Spell them out with, say, "
            f"{_REMEDY.format('%d/%m/%y %H:%M')}."
        )
    if pattern == _DAY_FIRST:
        # No country writes month.day.year with points.
        usual = mostly(r"^\d\d?\.") or bool(provider.day_first and mostly(provider.day_first))
        if usual:
            day_first: bool | None = _day_is_first(sample, len(sample) // 2) is not False
        else:
            verdicts = (_day_is_first(each) for each in chain([times], map(_joined, later)))
            day_first = next((verdict for verdict in verdicts if verdict is not None), None)
        if day_first is None:
            spelling = re.sub(r"^\d+(\D)\d+\D\d+", r"%d\1%m\1%Y", str(sample[0]))
            spelling = re.sub(r"\d+:\d+:\d+", "%H:%M:%S", spelling)
            spelling = re.sub(r"\d+:\d+", "%H:%M", spelling)
            spelling = re.sub(r"(?i)%H(.*)[AP]M$", r"%I\1%p", spelling)
            raise InputError(
                f"in times such as {sample[0]!r} the day cannot be told from the month. "
                f"If the day is first, give {_REMEDY.format(spelling)}; if not, swap %d and %m."
            )
        pattern = _DAY_FIRST if day_first else _MONTH_FIRST
    quick = (Clock(options, spelling=spelling) for spelling in _QUICK.get(pattern, ()))
    return replace(next(filter(reads_most, quick), Clock(options)), pattern=pattern)


def _joined(cells: pl.DataFrame) -> pl.Series:
    """The time column, with the date put before it where that has a column of its own."""
    if "time" not in cells:
        cells = cells.select(_from_parts(cells.columns))
    times = cells["time"]
    if "date" not in cells or times.dtype != pl.String:
        return times
    date = pl.col("date").cast(pl.String).str.replace(r"[T ]0?0:00(:00(\.0+)?)?(Z|\+00:00)?$", "")
    time = pl.col("time")
    joined = pl.when(time.str.contains(_CLOCK_ALONE)).then(pl.concat_str(date, time, separator=" "))
    # As in 20240314 and 120000, where a number has lost its leading zeros.
    is_compact = time.str.contains(r"^\d{1,6}$") & date.str.contains(r"^\d{8}$")
    return cells.select(joined.when(is_compact).then(date + time.str.zfill(6)).otherwise(time)).to_series()


def _from_parts(names: list[str]) -> list[pl.Expr]:
    """`date` and `time` from a column for the hour, one for the minute, and so on."""

    def part(name: str) -> pl.Expr:
        return pl.col(name).str.replace(r"\.0+$", "").str.replace(r"^(\d)\b", "0$1")

    clock = pl.concat_str(
        [part(name) for name in ("hour", "minute", "second") if name in names], separator=":"
    )
    if "date" in names:
        date = pl.col("date").cast(pl.String).str.replace(r"^(\d{4})(\d\d)(\d\d)$", "$1-$2-$3")
    else:
        date = pl.concat_str([part(name) for name in ("year", "month", "day")], separator="-")
    return [date.alias("date"), clock.alias("time")]


def _day_is_first(times: pl.Series, few: int = 0, known: bool | None = None) -> bool | None:
    """What the numbers over 12 show, if more than a `few` times have one. Both ways is an error."""
    parts = times.str.extract_groups(r"^(\d\d?)[./-] ?(\d\d?)[./-] ?\d{4}").struct.unnest()
    first, second = (parts[group].cast(int, strict=False) for group in "12")
    shown = {
        True: times.filter(first.is_between(13, 31) & second.is_between(1, 12)),
        False: times.filter(second.is_between(13, 31) & first.is_between(1, 12)),
    }
    orders = {order for order, found in shown.items() if len(found) > few}
    if len(orders | ({known} - {None})) > 1:
        raise InputError(
            f"some of its times have the day first and some the month, as in {shown[known is False][0]!r}. "
            "A spreadsheet may have changed them: use the original file."
        )
    return orders.pop() if orders else None


def _number(text: pl.Expr) -> pl.Expr:
    return text.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)


def _plausible(time: pl.Expr) -> pl.Expr:
    first, last = (pl.datetime(year, 1, 1) for year in _YEARS)
    return pl.when(time >= first, time < last).then(time)


def _since_1970(times: pl.Series, microseconds: pl.Expr, offset: int | None) -> pl.DataFrame:
    written = microseconds.round().cast(pl.Int64, strict=False).cast(pl.Datetime("us"))
    return times.to_frame().select(written=_plausible(written), offset=pl.lit(offset, pl.Int64))


def _timestamps(times: pl.Series) -> pl.DataFrame:
    assert isinstance(times.dtype, pl.Datetime)
    written = pl.first().dt.epoch("us").cast(pl.Datetime("us"))
    offset = pl.lit(0 if times.dtype.time_zone else None, pl.Int64)
    return times.to_frame().select(written=_plausible(written), offset=offset)
