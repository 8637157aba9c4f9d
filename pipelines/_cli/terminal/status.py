"""Print the state of a store. Long lists are cut to what matters most, unless everything is asked for."""

from collections.abc import Iterator

import polars as pl

from ais_ingest import StoreStatus
from data_contracts.notes import counted
from pipelines._cli.terminal import say, show_rows

_MOST_DAYS, _MOST_LISTED = 45, 10
_NOTABLE_FAULTS = 0.01
_BAR_CHARS = 24


def show_status(status: StoreStatus, *, everything: bool) -> None:
    """Print a summary, and then each of the tables that has rows."""
    days, files = status.days, status.files
    say(
        f"{counted(len(files), 'file')}: {files['rows_read'].sum():,} rows read, "
        f"{files['rows_kept'].sum():,} kept, of {counted(int(status.fleet['ships'].sum()), 'ship')}."
    )
    hours = float(days["hours"].sum())
    say(f"{days['day'][0]} to {days['day'][-1]} (UTC): {hours:,.1f} of {24 * len(days):,} hours observed.")
    _show_coverage(days, everything)
    _show_outages(status.outages, everything)
    _show_rejects(status.rejects)
    _show_files(files, everything)
    _show_notes(status.notes, everything)
    _heading("Fleet")
    rows = ((name, *(f"{ships:,}" for ships in counts)) for name, *counts in status.fleet.rows())
    show_rows(("Type", "Ships", "With length", "With draught", "In register"), rows)


def _show_coverage(days: pl.DataFrame, everything: bool) -> None:
    heard = days.filter(pl.col("hours") > 0)
    if everything or len(heard) <= _MOST_DAYS:
        _heading("Coverage by day")
        show_rows(("Day", "Observed", "Hours", "Ships", "Positions", ""), _day_rows(days), text_columns=2)
    else:
        _heading("Coverage by month (--all lists the days)")
        months = days.group_by(month=pl.col("day").dt.strftime("%Y-%m")).agg(
            observed=pl.sum("hours") / 24,
            days=pl.first("day").dt.month_end().dt.day(),
            ships=pl.col("ships").filter(pl.col("hours") > 0).median().fill_null(0),
            positions=pl.sum("positions"),
            thin=pl.sum("thin"),
        )
        rows = (
            (month, _bar(observed / length), f"{observed:.1f}", f"{ships:,.0f}", f"{positions:,}", thin or "")
            for month, observed, length, ships, positions, thin in months.sort("month").rows()
        )
        show_rows(
            ("Month", "Observed", "Days", "Ships a day", "Positions", "Thin days"), rows, text_columns=2
        )
    if days["thin"].any():
        say("A thin day has under half the usual positions an hour. It counts as observed: check its file.")


def _day_rows(days: pl.DataFrame) -> Iterator[tuple[str, ...]]:
    for run in days.with_columns(run=(pl.col("hours") > 0).rle_id()).partition_by("run", include_key=False):
        if run["hours"][0] == 0:
            yield run["day"][0].isoformat(), f"no data for {counted(len(run), 'day')}", "", "", "", ""
            continue
        for day, hours, ships, positions, thin in run.rows():
            yield str(day), _bar(hours / 24), f"{hours:.1f}", f"{ships:,}", f"{positions:,}", "thin" * thin


def _show_outages(outages: pl.DataFrame, everything: bool) -> None:
    if outages.is_empty():
        _heading("No outages between the first report and the last.")
        return
    shown = outages if everything else outages.sort("hours", "start_utc").tail(_MOST_LISTED).sort("start_utc")
    cut = f": the longest {len(shown)} of {len(outages):,} (--all lists them)" * (len(shown) < len(outages))
    _heading(f"Outages{cut}")
    rows = ((f"{start:%F %H:%M}", f"{end:%F %H:%M}", f"{hours:,.1f}") for start, end, hours in shown.rows())
    show_rows(("From", "To", "Hours"), rows, text_columns=2)


def _show_rejects(rejects: pl.DataFrame) -> None:
    if rejects.is_empty():
        _heading("No row was rejected.")
    for title, fault in (("Rejected as faulty", True), ("Rejected as usual in AIS", False)):
        if len(of_kind := rejects.filter(fault=fault)):
            _heading(title)
            rows = (
                (reason, meaning, f"{count:,}", _per_cent(share))
                for reason, meaning, count, share in of_kind["reason", "meaning", "rows", "share"].rows()
            )
            show_rows(("Reason", "Meaning", "Rows", "Share"), rows, text_columns=2)
    if rejects["fault"].any():
        say("For examples, query the views rejected_lines and set_aside with searoom sql.")


def _show_files(files: pl.DataFrame, everything: bool) -> None:
    share = pl.col("faults") / pl.col("rows_read")
    faulty = files.filter(share > _NOTABLE_FAULTS).sort(-share, "name")
    shown = files if everything else faulty.head(_MOST_LISTED)
    if len(shown):
        cut = f": the worst {len(shown)} of {len(faulty):,}" * (len(shown) < len(faulty))
        _heading("Files" if everything else f"Files with over {100 * _NOTABLE_FAULTS:g} % faulty rows{cut}")
        rows = (
            (name, f"{read:,}", f"{kept:,}", _per_cent(faults / max(read, 1)))
            for name, read, kept, faults in shown.rows()
        )
        show_rows(("File", "Rows read", "Kept", "Faulty"), rows)


def _show_notes(notes: pl.DataFrame, everything: bool) -> None:
    shown = notes if everything else notes.filter(pl.col("kind") != "unused").head(_MOST_LISTED)
    if len(shown):
        cut = f": {len(shown)} of {len(notes):,} notes (--all lists them)" * (len(shown) < len(notes))
        _heading(f"How the files were read{cut}")
    for kind, text in shown.rows():
        say(text, "yellow" if kind == "warning" else "")


def _heading(text: str) -> None:
    say(f"\n{text}", "bold")


def _bar(share: float) -> str:
    # Plain characters, for consoles and log files that lack the block ones.
    return ("#" * max(round(share * _BAR_CHARS), share > 0)).ljust(_BAR_CHARS, ".")


def _per_cent(share: float) -> str:
    return "< 0.1 %" if 0 < share < 0.001 else f"{100 * share:.1f} %"
