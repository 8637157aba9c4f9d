"""Receive times, as loggers write them around a sentence, to microseconds since 1970."""

from ais_ingest._nmea._lines import AMBIGUOUS_TIME, UNREADABLE_TIME, UNTIMED, Bytes
from data_contracts.kernels import kernel

ORDER_UNKNOWN, DAY_FIRST, MONTH_FIRST = 0, 1, 2
# Added to a written time that names no zone, until the zone has been applied.
ZONELESS = 1 << 60

_SECOND = 1_000_000
# AIS began after 1990, and an earlier time is a receiver's unset clock.
_FIRST_YEAR, _LAST_YEAR = 1990, 2100
_ZERO, _POINT, _COLON, _DASH, _SLASH, _PLUS, _SPACE = b"0.:-/+ "
_A, _G, _M, _P, _T, _U, _Z = b"AGMPTUZ"


@kernel(inline=True)
def read_digits(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """The number that starts at `at`, and where it ends."""
    value = 0
    while at < end and _ZERO <= data[at] <= _ZERO + 9:
        value = value * 10 + (data[at] - _ZERO)
        at += 1
    return value, at


@kernel(inline=True)
def civil_time(year: int, month: int, day: int, hour: int, minute: int, second: int) -> int:
    """A date and time of day, or UNREADABLE_TIME if there is none such."""
    leap = year % 4 == 0 and year != 2100
    days_in_month = 28 + leap if month == 2 else 30 + (month + month // 8) % 2
    if not (_FIRST_YEAR <= year <= _LAST_YEAR and 1 <= month <= 12 and 1 <= day <= days_in_month):
        return UNREADABLE_TIME
    if not (0 <= hour < 24 and 0 <= minute < 60 and 0 <= second <= 60):
        return UNREADABLE_TIME
    # With years that begin in March, the leap day comes last.
    year, month = year - (month < 3), (month + 9) % 12
    days = year * 365 + year // 4 - year // 100 + year // 400 + (153 * month + 2) // 5 + day - 719_469
    return (((days * 24 + hour) * 60 + minute) * 60 + second) * _SECOND


@kernel(inline=True)
def _fraction(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """The microseconds in `.25`, if that is what stands at `at`, and where they end."""
    micros, worth = 0, _SECOND
    if at < end and data[at] == _POINT:
        at += 1
        while at < end and _ZERO <= data[at] <= _ZERO + 9:
            worth //= 10
            micros += worth * (data[at] - _ZERO)
            at += 1
    return micros, at


@kernel(inline=True)
def epoch_time(data: Bytes, start: int, end: int) -> int:
    """Seconds since 1970, or milli-, micro- or nanoseconds: the number of digits tells which."""
    value, at = read_digits(data, start, end)
    digits, fraction = at - start, _fraction(data, at, end)[0]
    if digits == 10:
        time = value * _SECOND + fraction
    elif digits == 13:
        time = value * 1000 + fraction // 1000
    elif digits in (16, 19):
        time = value if digits == 16 else value // 1000
    else:
        return UNREADABLE_TIME
    return time if 1_000_000_000 * _SECOND <= time < 4_133_980_800 * _SECOND else UNREADABLE_TIME  # To 2100.


@kernel(inline=True)
def find_time(data: Bytes, start: int, end: int, order: int) -> int:
    """The first time in the text before or after a sentence, or UNTIMED."""
    in_word = False
    for at in range(start, end):
        is_digit = _ZERO <= data[at] <= _ZERO + 9
        if is_digit and not in_word:
            time = epoch_time(data, at, end)
            if time == UNREADABLE_TIME:
                time = _written_time(data, at, end, order)
            if time != UNTIMED:
                return time
        # The digits in a receiver's name, such as r1234567890, are no time.
        in_word = is_digit or data[at] == _POINT or _A <= (data[at] & 0xDF) <= _Z
    return UNTIMED


@kernel(inline=True)
def _written_time(data: Bytes, start: int, end: int, order: int) -> int:
    """A time such as 2024-03-01T12:00:00.5+01:00, 20240301 120000 or 01.03.2024 12:00:00, or UNTIMED."""
    year, at = read_digits(data, start, end)
    if at - start == 14:
        year, at = year // 1_000_000, at - 6
    if at - start == 8:
        year, month, day = year // 10_000, year // 100 % 100, year % 100
        if not _FIRST_YEAR <= year <= _LAST_YEAR:
            return UNTIMED
    elif at < end and data[at] in (_DASH, _SLASH, _POINT):
        mark, year_first = data[at], at - start == 4
        month, at = read_digits(data, at + 1, end)
        if at == end or data[at] != mark:
            return UNTIMED
        day, at = read_digits(data, at + 1, end)
        if not year_first:
            if day < 1000:
                return UNTIMED
            if order == ORDER_UNKNOWN and mark != _POINT:
                return AMBIGUOUS_TIME
            year, month, day = (day, year, month) if order == MONTH_FIRST else (day, month, year)
    else:
        return UNTIMED

    start = at + (at < end and not _ZERO <= data[at] <= _ZERO + 9)
    hour, at = read_digits(data, start, end)
    if at - start == 6:
        hour, minute, second = hour // 10_000, hour // 100 % 100, hour % 100
    elif at + 6 <= end and data[at] == _COLON and data[at + 3] == _COLON:
        minute = read_digits(data, at + 1, end)[0]
        second, at = read_digits(data, at + 4, end)
    else:
        return UNTIMED
    fraction, at = _fraction(data, at, end)
    at += at < end and data[at] == _SPACE
    if at + 1 < end and data[at] & 0xDF in (_A, _P) and data[at + 1] & 0xDF == _M:
        hour = hour % 12 + 12 * (data[at] & 0xDF == _P)
        at += 2 + (at + 2 < end and data[at + 2] == _SPACE)
    time = civil_time(year, month, day, hour, minute, second)
    return time if time == UNREADABLE_TIME else time + fraction + _to_utc(data, at, end)


@kernel(inline=True)
def _to_utc(data: Bytes, at: int, end: int) -> int:
    """What to add for the zone that stands at `at`: Z, UTC, GMT, +01:00, -0500, UTC+2 or none."""
    named = at < end and data[at] == _Z
    if at + 2 < end and ((data[at] == _U and data[at + 1] == _T) or (data[at] == _G and data[at + 1] == _M)):
        named, at = True, at + 3
    if at < end and data[at] in (_PLUS, _DASH):
        hours, after = read_digits(data, at + 1, end)
        digits, minutes = after - at - 1, 0
        if digits == 4:
            hours, minutes = hours // 100, hours % 100
        elif after < end and data[after] == _COLON:
            minutes = read_digits(data, after + 1, end)[0]
        if digits > 0 and hours <= 14 and minutes < 60:
            return (hours * 60 + minutes) * 60 * _SECOND * (1 if data[at] == _DASH else -1)
    return 0 if named else ZONELESS
