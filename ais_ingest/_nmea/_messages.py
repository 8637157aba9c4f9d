"""Read the fields of whole messages. Bit offsets, scales and "not available" are those of ITU-R M.1371."""

import numpy as np

from ais_ingest._batch import Reports
from ais_ingest._nmea._lines import UNTIMED, Bytes, Fate, Records
from data_contracts.kernels import kernel

STATIC = np.dtype(
    [(name, np.int64) for name in ("mmsi", "time_us", "imo", "ship_type", "length_m", "beam_m", "draught_dm")]
)
NAME_CHARS = 20

_NO_STATUS = 15
# No field that we read lies beyond the draught of type 5.
_MOST_CHARS = 51
_SIX_BITS = np.array([(c - 48 if c < 96 else c - 56) & 63 for c in range(256)], np.uint8)
_SPACE = ord(" ")


@kernel
def read_messages(
    data: Bytes, lines: Records, time: int, reports: Reports, statics: Records, names: Bytes
) -> tuple[int, int]:
    """Settle the fate of each whole message, and count the positions and static reports written.

    A static report needs only its month, so it takes the last time in the log, which at first is `time`.
    """
    chars = np.zeros(_MOST_CHARS + 6, np.uint8)
    n_reports = n_statics = 0
    for i in range(len(lines)):
        line, report, static = lines[i], reports[n_reports], statics[n_statics]
        time = line["time"] if line["time"] > 0 else time
        if line["fate"] != Fate.WHOLE:
            continue
        n_bits = _unarmour(data, lines, i, chars)
        kind, mmsi = chars[0], _bits(chars, 8, 30)
        if n_bits < 38:
            fate = Fate.SHORT_PAYLOAD
        elif kind in (4, 9, 21):  # Base stations, aircraft and aids to navigation.
            fate = Fate.NOT_A_SHIP
        elif kind not in (1, 2, 3, 5, 18, 19, 24, 27):
            fate = Fate.OTHER_MESSAGE
        elif not 0 < mmsi <= 999_999_999:
            fate = Fate.BAD_MMSI
        else:
            fate = Fate.SHORT_PAYLOAD
            if kind in (5, 19, 24) and _read_static(chars, n_bits, mmsi, static, names[n_statics]):
                static["mmsi"], static["time_us"] = mmsi, time
                fate, n_statics = Fate.STATIC_REPORT, n_statics + 1
            if kind not in (5, 24):
                fate = _read_position(chars, n_bits, report)
            if fate == Fate.POSITION and line["time"] <= 0:
                fate = Fate.NO_TIME if line["time"] == UNTIMED else Fate.BAD_TIME
        if fate == Fate.POSITION:
            report["line"], report["mmsi"], report["time_us"] = line["number"], mmsi, line["time"]
            n_reports += 1
        line["fate"] = fate
        while fate != Fate.POSITION and line["next"] >= 0:
            line = lines[line["next"]]
            line["fate"] = fate
    return n_reports, n_statics


@kernel(inline=True)
def _unarmour(data: Bytes, lines: Records, i: int, chars: Bytes) -> int:
    """Put the first six-bit characters of a message in `chars`, and return its length in bits."""
    count = fill_bits = 0
    while i >= 0:
        line = lines[i]
        start, length = line["payload_start"], line["payload_end"] - line["payload_start"]
        for at in range(min(length, _MOST_CHARS - count)):
            chars[np.uint64(count + at)] = _SIX_BITS[data[np.uint64(start + at)]]
        count, fill_bits, i = count + length, line["fill_bits"], line["next"]
    return count * 6 - fill_bits


@kernel(inline=True)
def _read_position(chars: Bytes, n_bits: int, report: Records) -> Fate:
    kind = chars[0]
    if kind == 27:
        needed, status = 94, _bits(chars, 40, 4)
        lon, lat = _signed(chars, 44, 18) / 600, _signed(chars, 62, 17) / 600
        sog, cog, heading = _below(_bits(chars, 79, 6), 63), _below(_bits(chars, 85, 9), 360), np.nan
    elif kind <= 3:
        needed, status = 137, _bits(chars, 38, 4)
        lon, lat, sog, cog, heading = _motion(chars, 50)
    else:
        needed, status = 133, _NO_STATUS
        lon, lat, sog, cog, heading = _motion(chars, 46)
    if n_bits < needed:
        return Fate.SHORT_PAYLOAD
    if abs(lon) > 180 or abs(lat) > 90 or lon == lat == 0:
        return Fate.NO_POSITION
    report["lon"], report["lat"], report["coarse"] = lon, lat, kind == 27
    report["sog"], report["cog_deg"], report["heading_deg"] = sog, cog, heading
    report["status"] = -1 if status == _NO_STATUS else status
    return Fate.POSITION


@kernel(inline=True)
def _motion(chars: Bytes, at: int) -> tuple[float, float, float, float, float]:
    """Longitude, latitude, speed, course and heading, which classes A and B lay out alike."""
    return (
        _signed(chars, at + 11, 28) / 600_000,
        _signed(chars, at + 39, 27) / 600_000,
        _below(_bits(chars, at, 10), 1023) / 10,
        _below(_bits(chars, at + 66, 12), 3600) / 10,
        _below(_bits(chars, at + 78, 9), 360),
    )


@kernel(inline=True)
def _read_static(chars: Bytes, n_bits: int, mmsi: int, static: Records, name: Bytes) -> bool:
    """Whether the message is long enough. What it does not say is zero."""
    kind = chars[0]
    imo_at = name_at = type_at = size_at = draught_at = 0
    if kind == 5:
        needed, imo_at, name_at, type_at, size_at, draught_at = 302, 40, 112, 232, 240, 294
    elif kind == 19:
        needed, name_at, type_at, size_at = 301, 143, 263, 271
    elif _bits(chars, 38, 2) == 0:
        needed, name_at = 160, 40
    elif _bits(chars, 38, 2) > 1:  # Type 24 has parts A and B only.
        needed = 40
    elif mmsi // 10_000_000 == 98:  # A ship's boat sends its mother's MMSI in place of its size.
        needed, type_at = 48, 40
    else:
        needed, type_at, size_at = 162, 40, 132
    if n_bits < needed:
        return False
    static["imo"] = _bits(chars, imo_at, 30) if imo_at else 0
    static["ship_type"] = _bits(chars, type_at, 8) if type_at else 0
    static["length_m"] = _bits(chars, size_at, 9) + _bits(chars, size_at + 9, 9) if size_at else 0
    static["beam_m"] = _bits(chars, size_at + 18, 6) + _bits(chars, size_at + 24, 6) if size_at else 0
    static["draught_dm"] = _bits(chars, draught_at, 8) if draught_at else 0
    ended = name_at == 0
    for place in range(NAME_CHARS):
        code = _bits(chars, name_at + 6 * place, 6)
        ended |= code == 0
        name[place] = _SPACE if ended else code + 64 * (code < 32)
    return True


@kernel(inline=True)
def _bits(chars: Bytes, start: int, width: int) -> int:
    """An unsigned field of up to 31 bits."""
    first, value = start // 6, 0
    for at in range(first, first + 6):
        value = value << 6 | chars[np.uint64(at)]
    return value >> (36 - start % 6 - width) & ((1 << width) - 1)


@kernel(inline=True)
def _signed(chars: Bytes, start: int, width: int) -> int:
    sign = 1 << (width - 1)
    return (_bits(chars, start, width) ^ sign) - sign


@kernel(inline=True)
def _below(value: int, not_available: int) -> float:
    return float(value) if value < not_available else np.nan
