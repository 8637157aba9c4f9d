"""Raw AIS, as NMEA 0183 AIVDM and AIVDO sentences, decoded a block at a time.

`_sentences` reads each line, `_fragments` joins the lines of a message, and `_messages` reads its bits.
"""

from ais_ingest._nmea._lines import FAULTS, NORMAL
from ais_ingest._nmea._stream import Decoded, decode, is_nmea

__all__ = ["FAULTS", "NORMAL", "Decoded", "decode", "is_nmea"]
