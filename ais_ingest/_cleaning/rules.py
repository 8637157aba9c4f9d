"""Drop duplicates and jumps from one UTC day's reports, sort the rest into tracks, and find the stops."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ais_ingest._batch import DAY_US, Reports
from ais_ingest._sphere import DEGREE_M
from ais_ingest._spool import radix_order
from data_contracts.kernels import kernel
from data_contracts.store import MAX_GAP_S
from data_contracts.units import KNOT_MS, Bools, Floats, Ints

DAY_RULES = ("duplicate", "jump")

# A position is within reach if the fastest ferry could get there, give or take errors of clock and fix.
MAX_SPEED_MS = 60 * KNOT_MS
SLACK_M = 500.0
# Receivers stamp the same report some seconds apart. A ship at rest may repeat its place in earnest every
# 10 s, so for it the limit is lower.
_ECHO_S, _ECHO_AT_REST_S, _AT_REST_KN = 9.0, 5.0, 2.0
# So few positions, out of reach of their ship's own track, are an error and not a second ship. So are any
# number that hop about faster than they say, beside a track with this many times their positions.
_MAX_JUMP_POINTS, _OUTNUMBERED = 2, 4
_HOP_FACTOR, _HOP_SLACK_KN = 1.5, 3.0
# A dash out and back is an error if it is this fast, and this many times the ship's speed around it.
_SPIKE_MS, _SPIKE_FACTOR = 30 * KNOT_MS, 2.5
# Swinging at anchor and the noise of a fix stay below this speed over this time.
_STOP_MS, _STOP_S = 1 * KNOT_MS, 600.0

_DUPLICATE, _JUMP = -1, -2
_SECOND_BITS = 17


@dataclass(frozen=True)
class Cleaned:
    """`kept` is in order of `part` and time, with the metres from the position before in that part."""

    kept: Reports
    part: Ints
    step_m: Floats
    stopped: Bools
    set_aside: Reports
    is_jump: Bools


def clean(reports: Reports, ships: Ints) -> Cleaned:
    """Clean all the reports of some `ships`, given in rising order, on one day. Speeds are in knots.

    The result depends on the reports alone, not on their order or on which file came first.
    """
    reports = reports.take(_order(reports, ships))
    part = _follow_ships(reports)
    part[_strays(reports, part)[part.clip(0)] & (part >= 0)] = _JUMP
    rows = np.flatnonzero(part >= 0)
    rows = rows[np.argsort(part[rows], kind="stable")]
    is_spike = _spikes(reports, rows, part)
    part[rows[is_spike]] = _JUMP
    rows, rejected = rows[~is_spike], np.flatnonzero(part < 0)
    kept, kept_part = reports.take(rows), part[rows]
    step_m, stopped = _steps_and_stops(kept, kept_part)
    return Cleaned(kept, kept_part, step_m, stopped, reports.take(rejected), part[rejected] == _JUMP)


def _order(reports: Reports, ships: Ints) -> Ints:
    key = np.searchsorted(ships, reports["mmsi"]) << _SECOND_BITS | reports["time_us"] % DAY_US // 10**6
    order = radix_order(key)
    _settle_ties(reports, key[order], order)
    return order


@kernel
def _settle_ties(reports: Reports, key: Ints, order: Ints) -> None:
    """Shell sort each stretch of `order` with one key."""
    start = 0
    for stop in range(1, len(key) + 1):
        if stop < len(key) and key[stop] == key[start]:
            continue
        gap = (stop - start) // 2
        while gap:
            for i in range(start + gap, stop):
                row, j = order[i], i
                while j - gap >= start and _is_before(reports[row], reports[order[j - gap]]):
                    order[j], j = order[j - gap], j - gap
                order[j] = row
            gap = 1 if gap == 2 else gap // 3 if gap > 2 else 0
        start = stop


@kernel(inline=True)
def _is_before(a: Any, b: Any) -> bool:
    """Of two reports at one time the first is kept, so the finer and fuller one goes first."""
    if a["time_us"] != b["time_us"]:
        return bool(a["time_us"] < b["time_us"])
    if a["coarse"] != b["coarse"]:
        return bool(b["coarse"])
    if math.isnan(a["sog"]) != math.isnan(b["sog"]):
        return math.isnan(b["sog"])
    if a["lon"] != b["lon"]:
        return bool(a["lon"] < b["lon"])
    if a["lat"] != b["lat"]:
        return bool(a["lat"] < b["lat"])
    return bool(a["origin"] < b["origin"] or (a["origin"] == b["origin"] and a["line"] < b["line"]))


@kernel
def _follow_ships(reports: Reports) -> Ints:
    """Number the track that each report continues: the nearest open one within reach, else a new one.

    Two ships on one MMSI so get a track each, and a jump cannot take its good neighbours with it.
    """
    part = np.empty(len(reports), np.int64)
    tips = np.empty(len(reports), np.int64)  # The last report of each open track of this ship.
    n_open = n_parts = 0
    for i in range(len(reports)):
        if _is_echo(reports, part, i):
            part[i] = _DUPLICATE
            continue
        nearest, nearest_m, still_open = -1, np.inf, 0
        for k in range(n_open):
            tip = tips[k]
            waited_s = _seconds(reports[tip], reports[i])
            if reports[tip]["mmsi"] != reports[i]["mmsi"] or waited_s > MAX_GAP_S:
                continue
            metres = _metres(reports[tip], reports[i])
            if metres < nearest_m and metres <= MAX_SPEED_MS * waited_s + SLACK_M:
                nearest, nearest_m = still_open, metres
            tips[still_open] = tip
            still_open += 1
        n_open = still_open
        if nearest < 0:
            part[i], tips[n_open] = n_parts, i
            n_open, n_parts = n_open + 1, n_parts + 1
        elif reports[i]["time_us"] == reports[tips[nearest]]["time_us"]:
            part[i] = _DUPLICATE
        else:
            part[i], tips[nearest] = part[tips[nearest]], i
    return part


@kernel(inline=True)
def _is_echo(reports: Reports, part: Ints, i: int) -> bool:
    """An echo may arrive after the ship's next report, so all recent ones are looked at."""
    this = reports[i]
    since_us = this["time_us"] - int((_ECHO_S if this["sog"] >= _AT_REST_KN else _ECHO_AT_REST_S) * 1e6)
    for j in range(i - 1, max(i - 64, -1), -1):
        other = reports[j]
        if other["mmsi"] != this["mmsi"] or other["time_us"] < since_us:
            break
        if other["lon"] == this["lon"] and other["lat"] == this["lat"] and part[j] != _DUPLICATE:
            return True
    return False


@kernel
def _extents(reports: Reports, part: Ints, n_parts: int) -> tuple[Ints, Ints, Ints, Ints]:
    """Each part's first and last report, its reports, and its steps that are faster than they say."""
    first, last = np.empty(n_parts, np.int64), np.empty(n_parts, np.int64)
    points, hops = np.zeros(n_parts, np.int64), np.zeros(n_parts, np.int64)
    for i in range(len(part)):
        p = part[i]
        if p < 0:
            continue
        if points[p] == 0:
            first[p] = i
        elif last[p] < i - 1:
            # Only a part that others interrupt can be a stray, so only its steps are judged.
            said_kn = reports[i]["sog"] * _HOP_FACTOR + _HOP_SLACK_KN
            limit_ms = _SPIKE_MS if math.isnan(said_kn) else said_kn * KNOT_MS
            hops[p] += _dash_ms(reports[last[p]], reports[i]) > limit_ms
        last[p] = i
        points[p] += 1
    return first, last, points, hops


def _strays(reports: Reports, part: Ints) -> Bools:
    """Which parts are no ship's, at a time when the same MMSI has a real one."""
    first, last, points, hops = _extents(reports, part, int(part.max()) + 1)
    hopping = np.where(3 * hops >= points - 1, _OUTNUMBERED * points, 0)
    least = np.where(points <= _MAX_JUMP_POINTS, _MAX_JUMP_POINTS + 1, hopping)
    times = reports["time_us"]
    return _have_rival(reports["mmsi"][first], times[first] / 1e6, times[last] / 1e6, points, least)


@kernel
def _have_rival(mmsi: Ints, start_s: Floats, end_s: Floats, points: Ints, least: Ints) -> Bools:
    """Whether the ship has a part of `least` points or more at about that time. Zero asks for none."""
    found, ships_first = np.zeros(len(mmsi), np.bool_), 0
    for p in range(len(mmsi)):
        if mmsi[p] != mmsi[ships_first]:
            ships_first = p
        for other in range(ships_first, len(mmsi) if least[p] else 0):
            if found[p] or mmsi[other] != mmsi[p] or start_s[other] > end_s[p] + MAX_GAP_S:
                break
            found[p] = points[other] >= least[p] and end_s[other] >= start_s[p] - MAX_GAP_S
    return found


@kernel
def _spikes(reports: Reports, rows: Ints, part: Ints) -> Bools:
    """Jumps that are within reach only because the reports are far apart in time."""
    is_spike = np.zeros(len(rows), np.bool_)
    for k in range(1, len(rows) - 1):
        if part[rows[k - 1]] != part[rows[k + 1]]:
            continue
        before, this, after = reports[rows[k - 1]], reports[rows[k]], reports[rows[k + 1]]
        is_first = k == 1 or part[rows[k - 2]] != part[rows[k]]
        is_last = k == len(rows) - 2 or part[rows[k + 2]] != part[rows[k]]
        out_ms = _dash_ms(before, this)
        if out_ms <= _SPIKE_MS and not is_last:
            continue
        back_ms = _dash_ms(this, after)
        is_spike[k] = _stands_out(min(out_ms, back_ms), before, after)
        # An end has one neighbour, so its own reported speed must speak against it too.
        if is_first and _SPIKE_FACTOR * before["sog"] * KNOT_MS < out_ms:
            is_spike[k - 1] = _stands_out(out_ms, this, after)
        if is_last and _SPIKE_FACTOR * after["sog"] * KNOT_MS < back_ms:
            is_spike[k + 1] = _stands_out(back_ms, before, this)
    return is_spike


@kernel
def _steps_and_stops(kept: Reports, part: Ints) -> tuple[Floats, Bools]:
    """A stop is any ten minutes or more in each quarter of which the ship has hardly left its start."""
    step_m, stopped = np.zeros(len(kept)), np.zeros(len(kept), np.bool_)
    start = end = marked = 0
    for i in range(len(kept)):
        if i and part[i] == part[i - 1]:
            step_m[i] = _metres(kept[i - 1], kept[i])
        else:
            start = end = i
        while end + 1 < len(kept) and part[end + 1] == part[i] and _seconds(kept[i], kept[end]) < _STOP_S:
            end += 1
        seconds = _seconds(kept[i], kept[end])
        if seconds >= _STOP_S:
            radius_m, quarter = _STOP_MS * seconds, 4
            while quarter and _metres(kept[i], kept[i + (end - i) * quarter // 4]) < radius_m:
                quarter -= 1
            if not quarter:
                stopped[max(i, marked) : end + 1] = True
                marked = end + 1
        elif _seconds(kept[start], kept[end]) < _STOP_S:
            # The part is too short to tell, so the ship's own word is taken.
            stopped[i] = kept[i]["sog"] * KNOT_MS < _STOP_MS
    return step_m, stopped


@kernel(inline=True)
def _stands_out(dash_ms: float, a: Any, b: Any) -> bool:
    return dash_ms > max(_SPIKE_MS, _SPIKE_FACTOR * _metres(a, b) / _seconds(a, b))


@kernel(inline=True)
def _dash_ms(a: Any, b: Any) -> float:
    return (_metres(a, b) - SLACK_M) / _seconds(a, b)


@kernel(inline=True)
def _seconds(a: Any, b: Any) -> float:
    return float((b["time_us"] - a["time_us"]) * 1e-6)


@kernel(inline=True)
def _metres(a: Any, b: Any) -> float:
    """As `distance_m`, with a series for the cosine that is several times faster and good to 3e-5."""
    east = abs(b["lon"] - a["lon"])
    x = ((a["lat"] + b["lat"]) * (math.pi / 360)) ** 2
    east = min(east, 360 - east) * (1 - x * (1 / 2 - x * (1 / 24 - x * (1 / 720 - x * (1 / 40320)))))
    return math.sqrt(east * east + (b["lat"] - a["lat"]) ** 2) * DEGREE_M
