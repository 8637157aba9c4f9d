# Shared between the packages, and not promised to users.
"""What `pipelines` reads of a store, beyond its tracks."""

from ais_ingest._account import Account
from ais_ingest._layout import DAILY, SUMMARIES, is_store, open_store, read_summary
from ais_ingest._read import EmptyAreaError, points_on, read_part
from ais_ingest._vessels import vessels_during

__all__ = [
    "DAILY",
    "SUMMARIES",
    "Account",
    "EmptyAreaError",
    "is_store",
    "open_store",
    "points_on",
    "read_part",
    "read_summary",
    "vessels_during",
]
