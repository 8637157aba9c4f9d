"""Split delimited bytes at the speed of the disk, by the rules of `data_contracts.delimited`.

Only the numbers that change with each report are parsed here. The other cells repeat from row to row, so
they are hashed, and each distinct set of them is cut out once.
"""

import numpy as np
from numpy.typing import NDArray

from ais_ingest._readers.simd import WIDTH, lowest_bit, matches, word
from data_contracts.delimited import MAX_QUOTED_LINES
from data_contracts.kernels import kernel
from data_contracts.units import Bools, Floats, Ints

Bytes = NDArray[np.uint8]
Edges = NDArray[np.int32]
Hashes = NDArray[np.uint64]
# A block ends in a line feed and then these, so that a vector can be read at any place in it.
PADDING = bytes(WIDTH)
CELL_SEPARATOR = "\x1f"

_LINE_FEED, _RETURN, _SPACE, _QUOTE, _PLUS, _COMMA, _MINUS, _POINT, _ZERO, _E = b'\n\r "+,-.0e'
_TENS = 10.0 ** np.arange(23)
_MIX = np.uint64(0x9E3779B97F4A7C15)
_ONE = np.uint64(1)
# White space, quotes, the end-of-file mark of DOS, and the bytes of a no-break space.
_IS_BLANK = np.isin(np.arange(256), list(b' \t\r\n"\x1a\xc2\xa0'))


@kernel
def count_lines(data: Bytes) -> int:
    lines = 0
    for i in range(len(data)):
        lines += data[i] == _LINE_FEED
    return lines


@kernel(allocates=False)
def scan(
    data: Bytes,
    edges: Edges,
    shape: tuple[int, int, int],
    number_columns: Ints,
    spans: Ints,
    places: Ints,
    malformed: Bools,
    numbers: Floats,
    hashes: Hashes,
) -> int:
    """Fill the last four arrays, a column a row, and return the number of rows.

    `edges` is room for a number a byte. `shape` is the separator, the fields that a row must have,
    and those that it may have. Each of `spans` is the hash to feed, a first column and a last one.
    `places` gets a row's start, end and line, from 0.
    """
    separator, least, most = shape
    start = line = row = 0
    while start < len(data) - WIDTH:
        fields, breaks = _split(data, start, separator, least, edges)
        end = edges[fields]
        if not _is_blank(data, start, end, separator):
            places[0, row], places[1, row], places[2, row] = start, end, line
            bad = fields < least or (fields > most and not _is_blank(data, edges[most], end, separator))
            malformed[row] = bad
            hashes[0, row] = hashes[1, row] = 0
            for k in range(len(number_columns)):
                column = number_columns[k]
                absent = bad or column < 0
                numbers[k, row] = np.nan if absent else _number(data, edges[column] + 1, edges[column + 1])
            for k in range(0 if bad else len(spans)):
                which, begin, stop = spans[k, 0], edges[spans[k, 1]] + 1, edges[spans[k, 2] + 1]
                hashes[which, row] = _hash(data, begin, stop, hashes[which, row])
            row += 1
        start, line = end + 1, line + breaks + 1
    return row


@kernel
def distinct(hashes: Hashes) -> tuple[Ints, Ints]:
    """A code for each row, from 0, and the first row with each code."""
    size = 2
    while size < 2 * len(hashes):
        size *= 2
    table = np.zeros(size, np.int32)
    codes, firsts = np.empty(len(hashes), np.int64), np.empty(len(hashes), np.int64)
    seen, count = np.empty(len(hashes), np.uint64), 0
    for row in range(len(hashes)):
        slot = np.int64((hashes[row] * _MIX) >> np.uint64(32)) & (size - 1)
        while table[slot] and seen[table[slot] - 1] != hashes[row]:
            slot = (slot + 1) & (size - 1)
        if not table[slot]:
            firsts[count], seen[count] = row, hashes[row]
            count += 1
            table[slot] = count
        codes[row] = table[slot] - 1
    return codes, firsts[:count]


@kernel
def cut_cells(data: Bytes, shape: tuple[int, int, int], starts: Ints, columns: Ints) -> Bytes:
    """Some columns of the rows at `starts`, unquoted: a line a row, and `CELL_SEPARATOR` before each cell."""
    separator, least, _ = shape
    edges = np.empty(len(data) + 2, np.int32)
    out, size = np.empty(2 * len(data) + len(starts) * (len(columns) + 1), np.uint8), 0
    for start in starts:
        fields, _ = _split(data, start, separator, least, edges)
        for column in columns:
            out[size] = 0x1F
            size += 1
            if column >= fields:
                continue
            i, end = edges[column] + 1, edges[column + 1]
            while i < end and data[i] <= _SPACE:
                i += 1
            while i < end and data[end - 1] <= _SPACE:
                end -= 1
            quoted = end - i >= 2 and data[i] == _QUOTE and data[end - 1] == _QUOTE
            i, end = i + quoted, end - quoted
            while i < end:
                out[size] = max(data[i], _SPACE)
                size += 1
                i += 1 + (quoted and data[i] == _QUOTE and data[i + 1] == _QUOTE)
        out[size] = _LINE_FEED
        size += 1
    return out[:size]


@kernel(allocates=False, inline=True)
def _split(data: Bytes, start: int, separator: int, least: int, edges: Edges) -> tuple[int, int]:
    """The row's number of fields and of quoted line breaks. Field `k` lies between edges `k` and `k + 1`."""
    edges[0] = start - 1
    i, fields, quotes, end = start, 0, np.uint64(0), np.uint64(0)
    while not end:
        end = matches(data, i, _LINE_FEED)
        up_to_end = end ^ (end - _ONE)
        marks = (matches(data, i, separator) | end) & up_to_end
        quotes |= matches(data, i, _QUOTE) & up_to_end
        while marks:
            fields += 1
            edges[np.uint64(fields)] = i + lowest_bit(marks)
            marks &= marks - _ONE
        i += WIDTH
    return _split_quoted(data, start, separator, least, edges) if quotes else (fields, 0)


@kernel(allocates=False)
def _split_quoted(data: Bytes, i: int, separator: int, least: int, edges: Edges) -> tuple[int, int]:
    fields = breaks = 0
    while True:
        i, inside = _past_quotes(data, i, separator, least)
        while data[i] != separator and data[i] != _LINE_FEED:
            i += 1
        fields, breaks = fields + 1, breaks + inside
        edges[fields] = i
        if data[i] == _LINE_FEED:
            return fields, breaks
        i += 1


@kernel(allocates=False, inline=True)
def _past_quotes(data: Bytes, start: int, separator: int, least: int) -> tuple[int, int]:
    """The end of the quoted field at `start` and its line breaks; or `start`, if it is not such a field."""
    i = start
    while data[i] == _SPACE:
        i += 1
    if data[i] != _QUOTE:
        return start, 0
    breaks = separators = 0
    i += 1
    while data[i] != _QUOTE or data[i + 1] == _QUOTE:
        breaks += data[i] == _LINE_FEED
        separators += data[i] == separator
        i += 1 + (data[i] == _QUOTE)
        if i >= len(data) - WIDTH or breaks > MAX_QUOTED_LINES or (breaks and separators >= least - 1):
            return start, 0
    i += 1
    while data[i] == _SPACE or data[i] == _RETURN:
        i += 1
    return (i, breaks) if data[i] == separator or data[i] == _LINE_FEED else (start, 0)


@kernel(allocates=False, inline=True)
def _is_blank(data: Bytes, i: int, end: int, separator: int) -> bool:
    while i < end and (_IS_BLANK[data[i]] or data[i] == separator):
        i += 1
    return i >= end


@kernel(allocates=False, inline=True)
def _hash(data: Bytes, i: int, end: int, state: np.uint64) -> np.uint64:
    while end - i >= 8:
        state = _mixed(state ^ word(data, i))
        i += 8
    bits = np.uint64(8 * (end - i))
    return _mixed(state ^ (word(data, i) & ((_ONE << bits) - _ONE)) ^ (_ONE << bits))


@kernel(allocates=False, inline=True)
def _mixed(state: np.uint64) -> np.uint64:
    state *= _MIX
    state = (state ^ (state >> np.uint64(32))) * _MIX
    return state ^ (state >> np.uint64(29))


@kernel(allocates=False, inline=True)
def _number(data: Bytes, start: int, end: int) -> float:
    """Plain decimals of up to 15 digits, which a division gives exactly. Others take the long way."""
    negative = data[np.uint64(start)] == _MINUS
    whole, point, plain = 0, end - 1, 0 < end - start <= 15
    for i in range(start + negative, end):
        digit = data[np.uint64(i)] - _ZERO
        if 0 <= digit <= 9:
            whole = 10 * whole + digit
        else:
            plain &= point == end - 1 and i < end - 1 and (digit == _POINT - _ZERO or digit == _COMMA - _ZERO)
            point = i
    if not plain or end - start == negative:
        return np.nan if start == end else _odd_number(data, start, end)
    return float((-whole if negative else whole) / _TENS[end - 1 - point])


@kernel(allocates=False)
def _odd_number(data: Bytes, i: int, end: int) -> float:
    """NaN for a cell without digits, such as `Unknown`, and infinity for one with digits and no number."""
    has_digit = False
    for k in range(i, end):
        has_digit |= _ZERO <= data[k] <= _ZERO + 9
    if not has_digit:
        return np.nan
    while _IS_BLANK[data[i]]:
        i += 1
    while _IS_BLANK[data[end - 1]]:
        end -= 1
    typeset_minus = data[i] == 0xE2 and data[i + 1] == 0x88 and data[i + 2] == 0x92
    sign = -1.0 if typeset_minus or data[i] == _MINUS else 1.0
    i += 3 if typeset_minus else int(data[i] == _MINUS or data[i] == _PLUS)
    whole, power, decimals, first = 0, 0, False, i
    while i < end:
        if _ZERO <= data[i] <= _ZERO + 9:
            fits = whole < 10**17
            whole = 10 * whole + (data[i] - _ZERO) if fits else whole
            power += int(not fits) - int(decimals)
        elif (data[i] == _POINT or data[i] == _COMMA) and not decimals:
            decimals = True
        else:
            break
        i += 1
    if first + decimals < i < end - 1 and data[i] | 0x20 == _E:
        direction, exponent = -1 if data[i + 1] == _MINUS else 1, 0
        i += 1 + (i < end - 2 and (data[i + 1] == _MINUS or data[i + 1] == _PLUS))
        while i < end and _ZERO <= data[i] <= _ZERO + 9 and exponent < 1000:
            exponent, i = 10 * exponent + (data[i] - _ZERO), i + 1
        power += direction * exponent
    if i < end:
        return np.inf
    if not -22 <= power <= 0:
        return float(sign * whole * 10.0 ** min(power, 300))
    return sign * _quotient(whole, _TENS[-power])


@kernel(allocates=False, inline=True)
def _quotient(whole: int, divisor: float) -> float:
    """Rounded once, though `whole` may have more bits than a float: the exact product of Dekker (1971)."""
    guess = whole / divisor
    a, b = guess * 134217729.0, divisor * 134217729.0
    a, b = a - (a - guess), b - (b - divisor)
    product = guess * divisor
    error = ((a * b - product) + a * (divisor - b) + (guess - a) * b) + (guess - a) * (divisor - b)
    return guess + ((float(whole) - product) + (whole - int(float(whole))) - error) / divisor
