"""The result tables that describe a run itself."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts._table import Table

__all__ = ["TABLES", "Sources"]


class Sources(Table):
    """One row per input file other than AIS, the study file first. The store's `files` lists the AIS."""

    name = dy.String(description="Its path from the study file, or its name if it lies elsewhere.")
    size_bytes = columns.count("Its size.")
    sha256 = dy.String(description="Checksum of its bytes.")


TABLES: dict[str, type[Table]] = {"sources": Sources}
