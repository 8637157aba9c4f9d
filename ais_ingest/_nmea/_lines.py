"""The record that the decoder keeps of each line, and what can become of a line."""

from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]
Records = NDArray[Any]


class Fate(IntEnum):
    """What became of a line. From `STATIC_REPORT` on, the name is a reason for a reject."""

    EMPTY = 0
    WAITING = 1  # A sound AIS sentence, whose message is not yet whole.
    WHOLE = 2  # The first line of a whole message, not yet decoded.
    POSITION = 3

    STATIC_REPORT = 4
    OTHER_MESSAGE = 5
    NOT_AIS = 6
    NOT_A_SHIP = 7
    NO_POSITION = 8
    FRAGMENT = 9

    MALFORMED_LINE = 10
    BAD_CHECKSUM = 11
    ORPHAN_FRAGMENT = 12
    SHORT_PAYLOAD = 13
    BAD_MMSI = 14
    BAD_TIME = 15
    NO_TIME = 16


REASONS = {fate: fate.name.lower() for fate in Fate if fate >= Fate.STATIC_REPORT}
# Every sound log has these lines. The faults mean that something was lost.
NORMAL = tuple(reason for fate, reason in REASONS.items() if fate < Fate.MALFORMED_LINE)
FAULTS = tuple(reason for reason in REASONS.values() if reason not in NORMAL)

# In place of a time in microseconds since 1970.
UNTIMED, UNREADABLE_TIME, AMBIGUOUS_TIME = 0, -1, -2
LAST = -1

LINE = np.dtype(
    [
        ("number", np.int64),
        ("time", np.int64),
        ("channel", np.int64),  # A hash of what the parts of a message share: talker, count, id and channel.
        ("source", np.int64),  # A hash of the tag block's group, else of the receiver; 0 if it names neither.
        ("start", np.int32),  # This and the next three are offsets into the block.
        ("end", np.int32),
        ("payload_start", np.int32),
        ("payload_end", np.int32),
        ("next", np.int32),  # The record of the message's next part, or LAST.
        ("fate", np.uint8),
        ("parts", np.uint8),
        ("part", np.uint8),
        ("fill_bits", np.uint8),
    ]
)
