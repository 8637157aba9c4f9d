# Shared between the packages, and not promised to users.
"""What `pipelines` needs to know of provider files."""

from ais_ingest._ingest import NoPositionsError
from ais_ingest._readers import find_files
from ais_ingest._readers.files import is_incidental, is_named_as_data
from ais_ingest._vocabulary import DMA_HEADINGS

__all__ = ["DMA_HEADINGS", "NoPositionsError", "find_files", "is_incidental", "is_named_as_data"]
