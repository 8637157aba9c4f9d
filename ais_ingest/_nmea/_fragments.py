"""Join the sentences of a message, which may be interleaved with others or lost."""

import numpy as np

from ais_ingest._nmea._lines import Fate, Records
from data_contracts.kernels import kernel

# The parts of a message are sent together. One that comes later belongs to another message with the same id.
MAX_LINES_APART = 1000
_MAX_MICROS_APART = 30_000_000


@kernel
def join_fragments(lines: Records, *, at_end: bool) -> None:
    """Mark each whole message's first line, and chain its other lines to it.

    The lines of a message that the next block may complete stay WAITING.
    """
    # The first and the latest line of each unfinished message, oldest first.
    firsts, latest = np.empty(MAX_LINES_APART + 2, np.int64), np.empty(MAX_LINES_APART + 2, np.int64)
    oldest = count = 0
    for i in range(len(lines)):
        line = lines[i]
        if line["fate"] != Fate.WAITING:
            continue
        if line["parts"] == 1:
            line["fate"] = Fate.WHOLE
            continue
        line["fate"] = Fate.ORPHAN_FRAGMENT  # Until its message is whole.
        while oldest < count and line["number"] - lines[firsts[oldest]]["number"] > MAX_LINES_APART:
            oldest += 1
        slot = count - 1
        while slot >= oldest and not _share_id(lines[firsts[slot]], line):
            slot -= 1
        found = slot >= oldest
        if found and _continues(lines[firsts[slot]], lines[latest[slot]], line):
            lines[latest[slot]]["next"], latest[slot] = i, i
            if line["part"] < line["parts"]:
                continue
            _mark(lines, firsts[slot], Fate.FRAGMENT)
            lines[firsts[slot]]["fate"] = Fate.WHOLE
            if lines[firsts[slot]]["time"] <= 0 < line["time"]:
                lines[firsts[slot]]["time"] = line["time"]
        elif line["part"] > 1:
            continue
        # Close the message that is now whole, or whose id is used again, and forget those that expired.
        kept = 0
        for other in range(oldest, count):
            if other != slot:
                firsts[kept], latest[kept] = firsts[other], latest[other]
                kept += 1
        oldest, count = 0, kept
        if line["part"] == 1:
            firsts[count] = latest[count] = i
            count += 1
    for slot in range(oldest, count):
        if not at_end and lines[-1]["number"] - lines[firsts[slot]]["number"] < MAX_LINES_APART:
            _mark(lines, firsts[slot], Fate.WAITING)


@kernel(inline=True)
def _share_id(first: Records, line: Records) -> bool:
    # Some feeds name the source on the first part only.
    unnamed = line["source"] == 0 and line["part"] > 1
    return bool(first["channel"] == line["channel"] and (unnamed or first["source"] == line["source"]))


@kernel(inline=True)
def _continues(first: Records, latest: Records, line: Records) -> bool:
    late = first["time"] > 0 and line["time"] > 0 and abs(line["time"] - first["time"]) > _MAX_MICROS_APART
    return bool(line["part"] == latest["part"] + 1 and not late)


@kernel(inline=True)
def _mark(lines: Records, i: int, fate: Fate) -> None:
    while i >= 0:
        lines[i]["fate"] = fate
        i = lines[i]["next"]
