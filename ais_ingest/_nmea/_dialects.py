"""Logs that depart from one sound sentence to a line, in ways that lose nothing."""

import re
from functools import reduce
from operator import xor

from ais_ingest._nmea._lines import Bytes, Fate, Records

_SENTENCE = re.compile(rb"!(..VD[MO],(\d),(\d),[^,]*,([^,]*),([0-W`-w]*),([0-5]))\*([0-9A-Fa-f]{2})")
_TAG_BLOCK = re.compile(rb"\\([a-z]:[^\\*\n]*)\*([0-9A-Fa-f]{2})\\")
_BARE_NUMBER = re.compile(rb"(?<![\w.])\d{10}")
_STATED_TIME = re.compile(rb"[\\,]c:\d{10}|\$PGHP,1,|\d\d:\d\d:\d\d")
_AIS_CATCHER = re.compile(rb'"rxtime" ?:|\( MSG: \d+, REPEAT: \d')
# A damaged tag block here and there is noise, but so many are the way of the program that wrote them.
_MIN_TAG_BLOCKS, _MOSTLY = 3, 0.9
_MAX_LINE_BYTES = 8192


def is_in_utc(head: bytes) -> bool:
    """Whether the log is of a receiver that writes UTC without saying so."""
    return _AIS_CATCHER.search(head) is not None


def is_timed_by_bare_numbers(head: bytes) -> bool:
    """Whether nothing in the log says that the numbers beside its sentences are times."""
    return _BARE_NUMBER.search(head) is not None and _STATED_TIME.search(head) is None


def has_wrong_tag_checksums(head: bytes) -> bool:
    blocks = _TAG_BLOCK.findall(head[:16384])
    wrong = sum(_checksum(text) != int(stated, 16) for text, stated in blocks)
    return len(blocks) >= _MIN_TAG_BLOCKS and wrong >= _MOSTLY * len(blocks)


def join_sentences(data: Bytes, lines: Records) -> bool:
    """Rewrite each line that holds all the parts of a message, or one sentence twice, as one sentence.

    Says whether there was any. Only lines that were found malformed are looked at.
    """
    changed = False
    for start, end in lines[lines["fate"] == Fate.MALFORMED_LINE][["start", "end"]].tolist():
        if end - start <= _MAX_LINE_BYTES and (joined := _joined(data[start:end].tobytes())):
            data[start:end] = memoryview(joined.ljust(end - start))
            changed = True
    return changed


def _joined(line: bytes) -> bytes | None:
    found = list(_SENTENCE.finditer(line))
    if len(found) < 2 or any(_checksum(each[1]) != int(each[7], 16) for each in found):
        return None
    parts = list({each[0]: each for each in found}.values())
    if [(int(part[2]), int(part[3])) for part in parts] != [(len(parts), n + 1) for n in range(len(parts))]:
        return None
    # Where a line break was lost, the same report may come twice, each with a time of its own.
    if len(parts) == 1 and b'"' not in line[found[0].end() : found[1].start()]:
        return None
    payload = b"".join(part[5] for part in parts)
    body = b"%s,1,1,,%s,%s,%s" % (parts[0][1][:5], parts[0][4], payload, parts[-1][6])
    return b"%s!%s*%02X%s" % (line[: found[0].start()], body, _checksum(body), line[found[-1].end() :])


def _checksum(text: bytes) -> int:
    return reduce(xor, text, 0)
