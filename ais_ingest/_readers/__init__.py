"""Source files to batches of reports. The kind of file is told by its content."""

from ais_ingest._readers.files import find_files

__all__ = ["find_files"]
