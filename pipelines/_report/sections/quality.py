"""How far the data can be trusted: what was noticed and assumed, coverage, rejects and the hold-out check."""

from collections.abc import Iterator

import polars as pl

from ais_ingest import store_status
from data_contracts.image import HoldOut
from data_contracts.notes import counted
from pipelines._report import charts
from pipelines._report.comparison import in_words
from pipelines._report.document import COUNT, SHARE, TENTHS, Block, Column, Figure, Table, Text
from pipelines._report.facts import Facts, worded
from pipelines._report.numbers import percent
from pipelines._report.sections.traffic import ships_under_way
from pipelines._report.surveyed import WHOLE_DAY_H


def blocks(facts: Facts) -> Iterator[Block]:
    yield from _estimates(facts)
    check = HoldOut.read(facts.outcome.image_folder)
    untested = "The traffic image was not tested on ships that it had not seen."
    yield Text(check.summary if check else untested, lead="Hold-out check")
    yield from _coverage(facts)
    yield from _rejects(facts)
    if len(notes := facts.outcome.notes):
        columns = [
            Column("Scenario", pl.col("scenario").fill_null("All")),
            Column("Kind", worded("kind")),
            Column("Note", "text"),
        ]
        yield Table("Notes", "What the run noticed and assumed", notes, columns, groups=1)


def _coverage(facts: Facts) -> Iterator[Block]:
    image = facts.outcome.image
    if image.daily_traffic.is_empty():
        return
    daily = image.daily_traffic.group_by("day").agg(pl.max("hours"), pl.sum("ship_hours")).sort("day")
    dates = daily["day"].to_list()
    missing = (dates[-1] - dates[0]).days + 1 - len(dates)
    text = (
        f"The AIS holds {counted(round(image.observed_days, 1), 'observed day')} from {dates[0]} to "
        f"{dates[-1]}."
    )
    yield Text(text + f" It lacks {counted(missing, 'day')} in between." * bool(missing), lead="Coverage")
    title, partial = "Traffic seen on each day", (daily["hours"] < WHOLE_DAY_H).to_list()
    svg = charts.days(dates, daily["ship_hours"].to_numpy(), partial, "Ship-hours under way")
    yield Figure("coverage", title, svg, "As received, before any scale factor.")
    columns = [
        Column("Day", "day"),
        Column("Hours observed", "hours", TENTHS),
        Column("Ship-hours", "ship_hours", TENTHS),
    ]
    yield Table("Coverage", title, daily, columns, limit=0)


def _rejects(facts: Facts) -> Iterator[Table]:
    if (store := facts.outcome.store) is None:
        return
    status = store_status(store)
    read, kept = (int(status.files[name].sum()) for name in ("rows_read", "rows_kept"))
    fates = [
        ("Read", None, read),
        ("Kept", None, kept),
        *((in_words(reason), *rest) for reason, *rest in status.rejects["reason", "meaning", "rows"].rows()),
    ]
    yield Table(
        "Rejects",
        f"What became of the rows in {counted(len(status.files), 'AIS file')}",
        pl.DataFrame(fates, {"fate": pl.String, "meaning": pl.String, "rows": pl.Int64}, orient="row"),
        [
            Column("Rows", "fate"),
            Column("Number", "rows", COUNT),
            Column("Share", pl.col("rows") / max(read, 1), SHARE),
            Column("Why they were left out", "meaning"),
        ],
    )


def _estimates(facts: Facts) -> Iterator[Text]:
    afloat, ships = ships_under_way(facts), pl.col("ships")
    if not afloat["ships"].sum():
        return
    # An image that does not say so has no reported tonnage to show.
    parts = (
        pl.col("ship_type") == "unknown",
        pl.col("size_class") == "unknown",
        pl.col("estimated_share").fill_null(1),
    )
    shares = afloat.select(
        ((ships * part).sum() / ships.sum()).round(9).alias(str(index)) for index, part in enumerate(parts)
    )
    no_type, no_size, no_tonnage = map(percent, shares.row(0))
    yield Text(
        f"Of the ship-hours under way, {no_type} are of ships of unknown type, {no_size} of ships whose "
        f"size is assumed, and {no_tonnage} of ships whose tonnage is estimated.",
        lead="Estimates",
    )
