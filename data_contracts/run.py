"""The result tables that describe a run itself."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts.table import Table

__all__ = ["TABLES", "Changes", "Sources"]


class Sources(Table):
    """One row per input file other than AIS, the study file first. The store's `files` lists the AIS."""

    name = dy.String(description="Its path from the study file, or its name if it lies elsewhere.")
    size_bytes = columns.count("Its size.")
    sha256 = dy.String(description="Checksum of its bytes.")


class Changes(Table):
    """One row per comparison of a scheduled run's new days with the image of the run before it."""

    kind = dy.String(
        regex="^(coverage|traffic|lane|fit|network)$",
        description="`coverage`: days observed. `traffic`: ships a year. `lane`: mean offset, metres to "
        "starboard. "
        "`fit`: share of the ship-hours that is on links. `network`: number of links, when they were "
        "found anew.",
    )
    link_id = dy.Int64(nullable=True, description="The link, for `traffic` and `lane`.")
    before = dy.Float64(description="In the earlier image.")
    after = dy.Float64(description="In the new days; for `coverage` and `network`, in the new image.")
    notable = dy.Bool(description="True if the difference is both large and beyond chance.")
    text = dy.String(description="In plain words.")


TABLES: dict[str, type[Table]] = {"sources": Sources, "changes": Changes}
