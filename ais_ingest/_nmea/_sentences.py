r"""Read the lines of a log: `[time] [\tag block\]... !AIVDM,parts,part,id,channel,payload,fill*hh [time]`."""

import numpy as np

from ais_ingest._nmea._clock import civil_time, epoch_time, find_time, read_digits
from ais_ingest._nmea._lines import LAST, UNREADABLE_TIME, UNTIMED, Bytes, Fate, Records
from data_contracts.kernels import kernel
from data_contracts.units import Ints

_BANG, _DOLLAR, _BACKSLASH, _STAR, _COMMA, _COLON, _DASH, _HASH, _SPACE, _ZERO = b"!$\\*,:-# 0"
_TIME_TAG, _GROUP_TAG, _SOURCE_TAG, _OLD_GROUP_TAG, _RECEIVER, _BASE_STATION = b"cgsGrb"
_VDM, _VDO, _PGHP = (int.from_bytes(word) for word in (b"VDM,", b"VDO,", b"PGHP"))
_RMC, _ZDA = (int.from_bytes(word) for word in (b"RMC,", b"ZDA,"))
_LINE_FEED, _VALID_FIX = b"\nA"
# A busy receiver hears so many lines in a few minutes. After that the GPS has fallen silent.
_MAX_LINES_AFTER_CLOCK = 5000
_EACH_BYTE = 0x0101_0101_0101_0101
_NOT_HEX = 256
_HEX = np.array([int(chr(c), 16) if chr(c) in "0123456789ABCDEFabcdef" else _NOT_HEX for c in range(256)])
_NOT_PAYLOAD = np.array([not (48 <= c <= 87 or 96 <= c <= 119) for c in range(256)], np.uint8)

# What one line leaves for the next: a time that stood on a line of its own, the checksum of the sentence
# that it is meant for, and by how many the log's time lines have fitted their sentence more often than not.
# Then the last time that a GPS gave and the number of its line, and whether tag blocks' checksums count.
STAMP = np.dtype(
    [(name, np.int64) for name in ("time", "checksum", "fitted", "clock", "clock_line", "checks_tags")]
)


@kernel
def line_ends(data: Bytes, start: int) -> Ints:
    """Where the line feeds are, from `start` on."""
    ends, count = np.empty(len(data) // 32 + 1, np.int64), 0
    while True:
        start = _find(data, _LINE_FEED, start, len(data)) + 1
        if start > len(data):
            return ends[:count]
        if count == len(ends):
            ends = np.concatenate((ends, ends))
        ends[count], count = start - 1, count + 1


@kernel
def read_sentences(
    data: Bytes, start: int, ends: Ints, first_number: int, order: int, stamps: Records, lines: Records
) -> tuple[int, int]:
    """Fill in a record for each line, update the one STAMP, and return the least and the greatest time."""
    stamp, least, greatest = stamps[0], UNTIMED, UNTIMED
    for i in range(len(ends)):
        line, end = lines[i], ends[i]
        while end > start and data[end - 1] <= _SPACE:
            end -= 1
        line["number"], line["start"], line["end"], line["next"] = first_number + i, start, end, LAST
        line["time"], line["source"] = UNTIMED, 0
        line["fate"] = _read_line(data, start, end, order, stamp, line) if end > start else Fate.EMPTY
        if line["fate"] not in (Fate.EMPTY, Fate.NOT_AIS):
            stamp["time"] = UNTIMED
        start, least, greatest = ends[i] + 1, min(least, line["time"]), max(greatest, line["time"])
    return least, greatest


@kernel(inline=True)
def _read_line(data: Bytes, start: int, end: int, order: int, stamp: Records, line: Records) -> Fate:
    at = _next_mark(data, start, end)
    if data[start] == _HASH:
        return Fate.NOT_AIS
    if at == end:
        return Fate.MALFORMED_LINE
    prefix_time = find_time(data, start, at, order) if at > start else UNTIMED
    while at < end and data[at] == _BACKSLASH:
        fate, at = _read_tag_block(data, at + 1, end, stamp, line)
        if fate != Fate.WAITING:
            return fate
        at = _next_mark(data, at, end)
    if at == end:
        if line["time"] != UNTIMED:
            stamp["time"], stamp["checksum"] = line["time"], _NOT_HEX
        return Fate.NOT_AIS
    if at + 7 > end:
        return Fate.MALFORMED_LINE
    if _four_bytes(data, at + 3) not in (_VDM, _VDO):
        return _read_other_sentence(data, at, end, stamp, int(line["number"]))

    fate, checksum, at = _read_ais_sentence(data, at, end, line)
    if fate != Fate.WAITING:
        return fate
    if line["time"] == UNTIMED:
        line["time"] = prefix_time
    if at < end:
        # Where a line break was lost, a time at the end belongs to the second sentence.
        if _next_mark(data, at, end) < end:
            return Fate.MALFORMED_LINE
        if line["time"] == UNTIMED:
            line["time"] = find_time(data, at, end, order)
        if line["source"] == 0 and line["parts"] > 1:
            line["source"] = _receiver(data, at, end)
    if line["time"] == UNTIMED and stamp["time"] != UNTIMED:
        line["time"] = _claim(stamp, checksum) if line["parts"] == 1 else stamp["time"]
    elif line["time"] == UNTIMED and line["number"] - stamp["clock_line"] <= _MAX_LINES_AFTER_CLOCK:
        line["time"] = stamp["clock"]
    return Fate.WAITING


@kernel(inline=True)
def _read_ais_sentence(data: Bytes, start: int, end: int, line: Records) -> tuple[Fate, int, int]:
    """Its fate so far, its checksum, and where it ends."""
    star, checksum = _checksum(data, start + 1, end)
    if star + 3 > end:
        return Fate.MALFORMED_LINE, 0, end
    if checksum != _hex(data, star + 1):
        return Fate.BAD_CHECKSUM, 0, end
    parts, parts_end = read_digits(data, start + 7, star)
    part, part_end = read_digits(data, parts_end + 1, star)
    id_end = _find(data, _COMMA, part_end + 1, star)
    first, last = _find(data, _COMMA, id_end + 1, star) + 1, star - 2
    fill_bits = data[star - 1] - _ZERO
    if not (1 <= part <= parts <= 9 and first <= last and 0 <= fill_bits <= 5):
        return Fate.MALFORMED_LINE, 0, end
    wrong = (data[parts_end] != _COMMA) + (data[part_end] != _COMMA) + (data[last] != _COMMA)
    for at in range(first, last):
        wrong |= _NOT_PAYLOAD[data[np.uint64(at)]]
    if wrong:
        return Fate.MALFORMED_LINE, 0, end
    line["parts"], line["part"], line["fill_bits"] = parts, part, fill_bits
    line["payload_start"], line["payload_end"] = first, last
    if parts > 1:
        line["channel"] = _hash(data, part_end, first, _hash(data, start + 1, parts_end, 1))
    return Fate.WAITING, checksum, star + 3


@kernel(inline=True)
def _read_tag_block(data: Bytes, start: int, end: int, stamp: Records, line: Records) -> tuple[Fate, int]:
    """Take the time, group and source from `c:1334337317,g:1-2-3985,s:name*hh`, and say where it ends."""
    close = _find(data, _BACKSLASH, start, end)
    if close == end:
        return Fate.MALFORMED_LINE, end
    star, checksum = _checksum(data, start, close)
    if star < close and (star + 3 != close or (checksum != _hex(data, star + 1) and stamp["checks_tags"])):
        return Fate.BAD_CHECKSUM, end
    while start + 2 < star:
        stop = _find(data, _COMMA, start, star)
        tag = data[start] if data[start + 1] == _COLON else 0
        if tag == _TIME_TAG and line["time"] <= UNTIMED:
            line["time"] = epoch_time(data, start + 2, stop)
        elif tag == _SOURCE_TAG and line["source"] == 0:
            line["source"] = _hash(data, start + 2, stop, _SOURCE_TAG)
        elif tag == _GROUP_TAG or (tag == 0 and data[start + 1] == _OLD_GROUP_TAG):
            # The group's id comes last, both in g:1-2-3985 and in the older 1G2:3985.
            at = stop
            while at > start and data[at - 1] not in (_DASH, _COLON):
                at -= 1
            line["source"] = _hash(data, at, stop, _GROUP_TAG)
        start = stop + 1
    return Fate.WAITING, close + 1


@kernel(inline=True)
def _read_other_sentence(data: Bytes, start: int, end: int, stamp: Records, number: int) -> Fate:
    """Gatehouse's `$PGHP,1,year,month,day,hour,minute,second,ms,...,hh*hh` times the next sentence."""
    stamp["time"] = UNTIMED
    star, checksum = _checksum(data, start + 1, end)
    if star + 3 > end:
        # A checksum is optional in other sentences, but an AIS sentence with a damaged head is a loss.
        return Fate.NOT_AIS if data[start] == _DOLLAR else Fate.MALFORMED_LINE
    if checksum != _hex(data, star + 1):
        return Fate.BAD_CHECKSUM
    if _four_bytes(data, start + 3) in (_RMC, _ZDA):
        stamp["clock"], stamp["clock_line"] = _gps_time(data, start, star), number
    kind, at = read_digits(data, start + 6, star)
    if _four_bytes(data, start + 1) == _PGHP and kind == 1:
        year, at = read_digits(data, at + 1, star)
        month, at = read_digits(data, at + 1, star)
        day, at = read_digits(data, at + 1, star)
        hour, at = read_digits(data, at + 1, star)
        minute, at = read_digits(data, at + 1, star)
        second, at = read_digits(data, at + 1, star)
        millis, at = read_digits(data, at + 1, star)
        time = civil_time(year, month, day, hour, minute, second)
        stamp["time"] = time + millis * 1000 if time > 0 and 0 <= millis < 1000 else UNREADABLE_TIME
        stamp["checksum"] = _hex(data, star - 2) if data[star - 3] == _COMMA else _NOT_HEX
    return Fate.NOT_AIS


@kernel(inline=True)
def _gps_time(data: Bytes, start: int, end: int) -> int:
    """The time in `$GPZDA,hhmmss,dd,mm,yyyy` or `$GPRMC,hhmmss,A,,,,,,,ddmmyy`, or UNTIMED without a fix."""
    clock, at = read_digits(data, start + 7, end)
    if at != start + 13:
        return UNTIMED
    at = _find(data, _COMMA, at, end)
    if _four_bytes(data, start + 3) == _ZDA:
        day, at = read_digits(data, at + 1, end)
        month, at = read_digits(data, at + 1, end)
        year, at = read_digits(data, at + 1, end)
    else:
        if data[at + 1] != _VALID_FIX:
            return UNTIMED
        for _ in range(7):
            at = _find(data, _COMMA, at + 1, end)
        date, at = read_digits(data, at + 1, end)
        day, month, year = date // 10_000, date // 100 % 100, date % 100
    # A GPS that has not found the date counts from 1980, which is no time of AIS.
    year += 0 if year > 100 else 2000 if year < 80 else 1900
    return max(civil_time(year, month, day, clock // 10_000, clock // 100 % 100, clock % 100), UNTIMED)


@kernel(inline=True)
def _claim(stamp: Records, checksum: int) -> int:
    """The time from the line before, unless that was meant for another sentence, as in merged feeds."""
    if stamp["checksum"] < _NOT_HEX:
        fits, trusted = stamp["checksum"] == checksum, stamp["fitted"] > 1
        stamp["fitted"] += 1 if fits else -1
        if trusted and not fits:
            return UNTIMED
    return int(stamp["time"])


@kernel(inline=True)
def _receiver(data: Bytes, start: int, end: int) -> int:
    """A hash of the station in the US Coast Guard's suffix, `,d-119,r003669958,1085889680`, or 0."""
    for at in range(start, end - 1):
        if data[at] == _COMMA and data[at + 1] in (_RECEIVER, _BASE_STATION):
            return _hash(data, at + 1, _find(data, _COMMA, at + 1, end), _SOURCE_TAG)
    return 0


@kernel(inline=True)
def _checksum(data: Bytes, at: int, end: int) -> tuple[int, int]:
    """Where the next star is, and the exclusive or of the bytes before it."""
    checksum = 0
    while at + 8 <= end and not _holds(_eight_bytes(data, at), _STAR):
        checksum ^= _eight_bytes(data, at)
        at += 8
    for bits in (32, 16, 8):
        checksum ^= checksum >> bits
    checksum &= 0xFF
    while at < end and data[np.uint64(at)] != _STAR:
        checksum ^= data[np.uint64(at)]
        at += 1
    return at, checksum


@kernel(inline=True)
def _next_mark(data: Bytes, at: int, end: int) -> int:
    while at < end and data[at] != _BANG and data[at] != _BACKSLASH and data[at] != _DOLLAR:
        at += 1
    return at


@kernel(inline=True)
def _find(data: Bytes, byte: int, at: int, end: int) -> int:
    while at + 8 <= end and not _holds(_eight_bytes(data, at), byte):
        at += 8
    while at < end and data[np.uint64(at)] != byte:
        at += 1
    return at


@kernel(inline=True)
def _eight_bytes(data: Bytes, at: int) -> int:
    """Compiles to one load."""
    word = 0
    for place in range(8):
        word |= data[np.uint64(at + place)] * (1 << 8 * place)
    return word


@kernel(inline=True)
def _holds(word: int, byte: int) -> bool:
    """Whether one of eight bytes is this one. Only a zero byte gets its top bit by having one taken off."""
    differences = word ^ (byte * _EACH_BYTE)
    return (differences - _EACH_BYTE) & ~differences & (_EACH_BYTE << 7) != 0


@kernel(inline=True)
def _hex(data: Bytes, at: int) -> int:
    return int(_HEX[data[at]] * 16 + _HEX[data[at + 1]])


@kernel(inline=True)
def _four_bytes(data: Bytes, at: int) -> int:
    return int(((data[at] * 256 + data[at + 1]) * 256 + data[at + 2]) * 256 + data[at + 3])


@kernel(inline=True)
def _hash(data: Bytes, start: int, end: int, seed: int) -> int:
    for at in range(start, end):
        seed = seed * 257 + data[np.uint64(at)]
    return seed
