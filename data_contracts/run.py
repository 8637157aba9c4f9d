"""The result tables that describe a run itself."""

import dataframely as dy

from data_contracts import _columns as columns
from data_contracts.table import Table

__all__ = ["TABLES", "Changes", "Sources", "Trend"]


class Sources(Table):
    """One row per input file other than AIS, the study file first. The store's `files` lists the AIS."""

    name = dy.String(description="Its path from the study file, or its name if it lies elsewhere.")
    size_bytes = columns.count("Its size.")
    sha256 = dy.String(description="Checksum of its bytes; `not taken` for a depth file of over 256 MB.")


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


class Trend(Table):
    """One row per run of a scheduled study, and headline figure or verdict. A run with no news adds none."""

    run_utc = dy.Datetime(time_zone="UTC", primary_key=True, description="When the run was made.")
    last_day = dy.Date(nullable=True, description="The last observed day of its traffic image.")
    scenario = dy.String(primary_key=True, description="The scenario's name.")
    method = dy.String(primary_key=True, description="The risk model.")
    figure = dy.String(
        primary_key=True,
        description="A figure of the table `figures`, without mitigation. Or `criterion: ` and a criterion's "
        "name, followed by `, with ` and the set of measures if there is one.",
    )
    value = dy.Float64(nullable=True, description="The best estimate; null if it was not assessed.")
    unit = dy.String(description="The unit of `value`.")
    verdict = dy.String(nullable=True, description="For a criterion, as in the table `verdicts`.")
    notable = dy.Bool(
        description="True if a verdict has changed, or if a return period that is followed differs by more "
        "than `schedule.notable_change` from the last notable one, or else from the first."
    )
    text = dy.String(nullable=True, description="What has changed since the run before, in plain words.")


TABLES: dict[str, type[Table]] = {"sources": Sources, "changes": Changes, "trend": Trend}
