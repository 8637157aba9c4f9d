"""Bring source files into a store. Only the days that they touch are cleaned again."""

import logging
import shutil
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import polars as pl

from ais_ingest._catalogue import IDENTITY, identify, with_names
from ais_ingest._cleaning import DAY_RULES, clean_day
from ais_ingest._layout import DAILY, MANIFEST, SUMMARIES, day_file, days_of, is_store, read_day, read_summary
from ais_ingest._readers import find_files
from ais_ingest._source import REPORT_COLUMNS, Source, read_source
from ais_ingest._tracks import join_parts, summarise_parts
from ais_ingest._vessels import resolve_vessels
from data_contracts import InputError
from data_contracts._publish import Draft, publishing
from data_contracts._table import write_manifest
from data_contracts.store import FORMAT_VERSION

_log = logging.getLogger("searoom")
_Tables = dict[str, pl.DataFrame]


@dataclass(frozen=True, kw_only=True)
class IngestResult:
    """`added` and `removed` are rows of the store's `files`; `failures` has a message for each bad file."""

    added: pl.DataFrame
    removed: pl.DataFrame
    unchanged: int
    failures: tuple[str, ...]


RunEach = Callable[[Callable[[Any], Any], Sequence[Any]], list[Any]]


def _in_turn(step: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
    return [step(item) for item in items]


def ingest(
    paths: Iterable[Path | str], store: Path | str, *, mirror: bool = False, run_each: RunEach = _in_turn
) -> IngestResult:
    """Add files, or folders of them, to a store, which is made if need be.

    A file whose content is in the store is skipped, and a changed file replaces its earlier rows. A bad
    file is reported and does not stop the rest. With `mirror`, files that are not named leave the store.
    """
    store = Path(store)
    files = find_files(paths, without=[store.resolve()])
    if not files:
        raise InputError(f"There are no AIS files outside the store {store}. Give the store its own folder.")
    _refuse_foreign_folder(store)
    with publishing(store) as draft:
        before = {name: read_summary(store, name) for name in SUMMARIES}
        known, given = before["files"], identify(files, before["files"])
        scratch = draft.folder / "scratch"
        sources, failures = _read_new(given.join(known, on="file_id", how="anti"), scratch, run_each)
        removed = _outdated(known, given, failures, mirror=mirror)
        tables = _exchange_sources(before, given, sources, removed)
        if sources or len(removed):
            touched = days_of(before["coverage"].join(removed, on="file_id", how="semi"))
            touched.update(*(source.parts for source in sources.values()))
            _clean_days(sorted(touched), tables, sources, days_of(before["coverage"]), store, draft)
        if not tables["files"].equals(known):
            _write_summaries(tables, draft.folder)
        shutil.rmtree(scratch, ignore_errors=True)
    return IngestResult(
        added=tables["files"].filter(pl.col("file_id").is_in(list(sources))),
        removed=removed,
        unchanged=len(given.filter(~pl.col("file_id").is_in(list(failures)))) - len(sources),
        failures=tuple(failures.values()),
    )


def _refuse_foreign_folder(store: Path) -> None:
    ours = [*DAILY, *(f"{name}.parquet" for name in SUMMARIES)]
    if not is_store(store) and (taken := [name for name in ours if (store / name).exists()]):
        raise InputError(f"{store} is not an AIS store, and its {taken[0]} would be lost. Use a new folder.")


@dataclass(frozen=True)
class _FileStep:
    label: str
    path: Path
    file_id: int
    scratch: Path


def read_file(step: _FileStep) -> Source | str:
    shutil.rmtree(step.scratch, ignore_errors=True)
    try:
        return read_source(step.path, step.file_id, step.scratch)
    except InputError as error:
        return str(error)


def _read_new(
    new: pl.DataFrame, scratch: Path, run_each: RunEach
) -> tuple[dict[int, Source], dict[int, str]]:
    new = new.sort("path").unique("file_id", keep="first", maintain_order=True)
    steps = [
        _FileStep(Path(p).name, Path(p), n, scratch.resolve() / str(n))
        for n, p in new["file_id", "path"].rows()
    ]
    results = dict(zip(new["file_id"], run_each(read_file, steps), strict=True))
    failures = {n: result for n, result in results.items() if isinstance(result, str)}
    return {n: result for n, result in results.items() if n not in failures}, failures


def _outdated(
    known: pl.DataFrame, given: pl.DataFrame, failures: dict[int, str], *, mirror: bool
) -> pl.DataFrame:
    """Known files whose content is gone. A file that has turned unreadable keeps its earlier rows."""
    gone = known.join(given, on="file_id", how="anti")
    if mirror and not failures:
        return gone
    return gone.join(given.filter(~pl.col("file_id").is_in(list(failures))), on="path", how="semi")


def _exchange_sources(
    before: _Tables, given: pl.DataFrame, sources: dict[int, Source], removed: pl.DataFrame
) -> _Tables:
    """The summaries without the removed files' rows and with the new files' rows."""
    tables = dict(before)
    for name in ("rejects", "rejected_lines", "coverage", "static_reports"):
        kept = before[name].join(removed, on="file_id", how="anti")
        tables[name] = _stack([kept, *(getattr(source, name) for source in sources.values())])
    new = [
        pl.DataFrame({"file_id": file_id, "speed_unit": source.speed_unit, "rows_read": source.rows_read})
        for file_id, source in sources.items()
    ]
    files = _stack([before["files"].join(removed, on="file_id", how="anti"), *new])
    seen = given.sort("path").unique("file_id", keep="first").select(IDENTITY)
    tables["files"] = with_names(files.update(seen, on="file_id")).sort("name")
    return tables


def _clean_days(
    days: list[date],
    tables: _Tables,
    sources: dict[int, Source],
    stored: set[date],
    store: Path,
    draft: Draft,
) -> None:
    """Write each day afresh from its stored and new reports, and bring `tables` up to date with it."""
    current, remaining = tables["files"].select("file_id"), days_of(tables["coverage"])
    parts = [tables["track_parts"].filter(~pl.col("start_utc").dt.date().is_in(days))]
    rejects = [tables["rejects"]]
    for number, day in enumerate(days, 1):
        _log.debug("Cleaning %s (%d of %d)", day, number, len(days))
        reports = [batch for source in sources.values() for batch in source.reports(day)]
        if day in stored:
            old = {name: read_day(store, name, day).join(current, on="file_id", how="semi") for name in DAILY}
            reports += [table.select(REPORT_COLUMNS) for table in old.values()]
            rejects.append(_count_reasons(old["set_aside"]).with_columns(-pl.col("rows")))
        if day not in remaining:
            draft.remove += [day_file(name, day) for name in DAILY]
            continue
        kept, set_aside = clean_day(pl.concat(reports), day)
        DAILY["positions"].write(kept, draft.folder / day_file("positions", day))
        DAILY["set_aside"].write(set_aside, draft.folder / day_file("set_aside", day))
        parts.append(summarise_parts(kept))
        rejects.append(_count_reasons(set_aside))
    tables["rejects"] = (
        _stack(rejects).group_by("file_id", "reason").agg(pl.sum("rows")).filter(pl.col("rows") > 0)
    )
    tables["track_parts"], tables["tracks"] = join_parts(_stack(parts))
    tables["vessels"] = resolve_vessels(tables["static_reports"], tables["tracks"]["mmsi"])
    tables["files"] = _with_rows_kept(tables)


def _count_reasons(set_aside: pl.DataFrame) -> pl.DataFrame:
    return set_aside.group_by("file_id", "reason").agg(rows=pl.len().cast(pl.Int64))


def _with_rows_kept(tables: _Tables) -> pl.DataFrame:
    set_aside = tables["rejects"].filter(pl.col("reason").is_in(DAY_RULES)).with_columns(-pl.col("rows"))
    kept = _stack([tables["coverage"], set_aside]).group_by("file_id").agg(rows_kept=pl.sum("rows"))
    return tables["files"].update(kept, on="file_id")


def _write_summaries(tables: _Tables, folder: Path) -> None:
    names = tables["files"].select("file_id", "name")
    tables["rejects"] = tables["rejects"].drop("name", strict=False).join(names, on="file_id")
    for name, contract in SUMMARIES.items():
        table = tables[name] if name == "files" else tables[name].sort(contract.column_names())
        contract.write(table, folder / f"{name}.parquet")
    write_manifest(folder / MANIFEST, FORMAT_VERSION)


def _stack(tables: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(tables, how="diagonal_relaxed")
