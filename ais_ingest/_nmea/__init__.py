"""Raw AIS, as NMEA 0183 AIVDM and AIVDO sentences, decoded a block at a time.

`_sentences` reads each line, `_fragments` joins the lines of a message, and `_messages` reads its bits.
"""

from ais_ingest._nmea._dialects import has_wrong_tag_checksums, is_in_utc, is_timed_by_bare_numbers
from ais_ingest._nmea._lines import FAULTS, NORMAL
from ais_ingest._nmea._stream import is_nmea, read_log

__all__ = [
    "FAULTS",
    "NORMAL",
    "has_wrong_tag_checksums",
    "is_in_utc",
    "is_nmea",
    "is_timed_by_bare_numbers",
    "read_log",
]
