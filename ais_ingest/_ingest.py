"""Bring source files into a store: plan, a step for each new file, a step for each touched month, commit."""

import logging
import shutil
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate, groupby
from pathlib import Path
from tempfile import mkdtemp

import polars as pl

from ais_ingest._catalogue import Identity, as_last_seen, make_plan, outdated, with_names
from ais_ingest._cleaning.days import MonthStep, clean_month
from ais_ingest._cleaning.rules import DAY_RULES
from ais_ingest._cleaning.tracks import join_parts
from ais_ingest._layout import DAILY, MANIFEST, SUMMARIES, as_date, day_file, is_store, read_summary
from ais_ingest._notes import grouped
from ais_ingest._options import ReadOptions
from ais_ingest._readers import find_files
from ais_ingest._register import read_register
from ais_ingest._source import FileStep, Source, read_file, read_scratch
from ais_ingest._vessels import settle_vessels
from data_contracts import InputError
from data_contracts.each import RunEach, in_turn
from data_contracts.errors import first_line
from data_contracts.manifest import write_manifest
from data_contracts.publish import Draft, publishing
from data_contracts.repeatable import repeatable_sums
from data_contracts.store import FORMAT_VERSION, Files

_Tables = dict[str, pl.DataFrame]

_log = logging.getLogger("searoom")
# Source bytes for one commit. It bounds the scratch space, and the work that a kill throws away.
_COMMIT_BYTES = 16 << 30
_BY_FILE = ("file_notes", "rejects", "rejected_lines", "coverage", "static_reports")
_DAY = pl.col("start_utc").dt.epoch("d")


class NoPositionsError(InputError):
    """The store would be left without a position."""


@dataclass(frozen=True, kw_only=True)
class IngestResult:
    """What an ingest did.

    Attributes:
        added: The rows of the store's `files` for the files that were read.
        removed: The same for the files whose rows left the store, because they were replaced or not named.
        unchanged: How many of the files were in the store already.
        failures: A message for each file that could not be read, with the remedy.
        notes: What was converted, which columns were not used and which values were not understood, in the
            files that were read. The store keeps these in `file_notes`.
    """

    added: pl.DataFrame
    removed: pl.DataFrame
    unchanged: int
    failures: tuple[str, ...]
    notes: tuple[str, ...] = ()


@repeatable_sums()
def ingest(
    paths: Iterable[Path | str] | Path | str,
    store: Path | str,
    *,
    options: ReadOptions | None = None,
    register: Path | str | None = None,
    mirror: bool = False,
    inbox: bool = False,
    run_each: RunEach = in_turn,
) -> IngestResult:
    """Add files, or folders of them, to a store, which is made if need be.

    A file whose content is in the store is skipped, and a changed file replaces its earlier rows. A bad file
    is reported in the result, and does not stop the rest. The store has times in UTC, positions in degrees on
    WGS 84, speeds in knots and sizes in metres, whatever the files had.

    Args:
        paths: A file or folder, or several. Folders are searched at any depth. The files may be delimited
            text, JSON, Parquet, workbooks, GIS layers or NMEA logs, and may be packed.
        store: The store's folder.
        options: How to read tables that do not explain themselves, and which area to keep. A stored file is
            read again if it was read with other options. Without any, it stays as it was read.
        register: A table of ships' types, sizes and tonnage, by MMSI or IMO number. It replaces the store's.
        mirror: Take out of the store every file that is not named, and the register if none is given.
        inbox: Refuse a changed file that has none of its earlier days, as a new file under a used name.
        run_each: A function like `map` that returns a list. It may do the work in other processes, if they
            see the same files.

    Returns:
        The files that were read, replaced, skipped and refused, and the notes on them.

    Raises:
        InputError: A path or the register cannot be used, the store cannot be written, or it would be left
            without a position.
    """
    store, paths = Path(store), [paths] if isinstance(paths, Path | str) else list(paths)
    files = find_files(paths, without=[Path(path).resolve() for path in (store, register) if path])
    if not files and (paths or mirror or not is_store(store)):
        raise InputError(f"There are no AIS files outside the store {store}. Give the store its own folder.")
    ships = read_register(Path(register), (options or ReadOptions()).ship_types) if register else None
    if ships is None and mirror:
        ships = SUMMARIES["register"].create_empty()
    job = _Job(files, store.resolve(), options, ships, mirror, inbox, run_each)
    try:
        _refuse_foreign_folder(store)
        while not job.is_done:
            with publishing(store) as draft:
                job.advance(draft)
    except (OSError, pl.exceptions.ComputeError) as error:
        if not isinstance(error, OSError) and "os error" not in str(error):
            raise
        raise InputError(
            f"The store {store} cannot be written ({getattr(error, 'strerror', None) or first_line(error)}). "
            "It is unharmed. See to the disk and run the ingest again."
        ) from error
    added = job.stored.filter(pl.col("file_id").is_in(job.added))
    notes = list(grouped(pl.concat(job.notes), added)) if job.notes else []
    for kind, text in notes:
        _log.log(logging.WARNING if kind == "warning" else logging.INFO, "%s", text)
    return IngestResult(
        added=added,
        notes=tuple(text for _, text in notes),
        removed=job.removed,
        unchanged=len(files) - len(job.added) - len(job.failures),
        failures=tuple(message for _, message in sorted(job.failures.items())),
    )


def _refuse_foreign_folder(store: Path) -> None:
    ours = [*DAILY, *(f"{name}.parquet" for name in SUMMARIES)]
    # Looked for first: another ingest may be making the store just now.
    taken = [name for name in ours if (store / name).exists()]
    if not is_store(store) and taken:
        raise InputError(f"{store} is not an AIS store, and its {taken[0]} would be lost. Use a new folder.")


@dataclass
class _Job:
    """One call of `ingest`, which takes several commits if it is very large."""

    files: list[Path]
    store: Path
    options: ReadOptions | None
    register: pl.DataFrame | None
    mirror: bool
    inbox: bool
    run_each: RunEach
    is_done: bool = False
    added: list[int] = field(default_factory=list)
    notes: list[pl.DataFrame] = field(default_factory=list)
    failures: dict[Path, str] = field(default_factory=dict)
    stored: pl.DataFrame = field(default_factory=Files.create_empty)
    removed: pl.DataFrame = field(default_factory=Files.create_empty)

    def advance(self, draft: Draft) -> None:
        """Fill the draft with the next commit."""
        stored, scratch = read_summary(self.store, "files"), Path(mkdtemp(dir=draft.folder)).resolve()
        options = self.options or ReadOptions()
        settings = (
            {options.as_json(), options.as_json(with_crs=False)} if self.options or self.mirror else None
        )
        plan = make_plan([path for path in self.files if path not in self.failures], stored, settings)
        self.failures |= plan.failures
        sizes = accumulate((file.size_bytes for file in plan.new), initial=0)
        now = [file for file, size in zip(plan.new, sizes, strict=False) if size < _COMMIT_BYTES]
        self.is_done = len(now) == len(plan.new)
        sources = self._read(now, plan.known, options, scratch)
        if self.inbox:
            sources = self._without_reused_names(sources, stored)

        # A file that has turned unreadable, or that waits for the next commit, keeps its rows.
        present = [source.file for source in sources]
        present += [file for file in plan.known if file.path not in self.failures]
        leaving = outdated(stored, present, list(self.failures), mirror=self.mirror and self.is_done)
        leaving |= stored["file_id"].is_in([source.file.file_id for source in sources])
        self.removed = pl.concat([self.removed, stored.filter(leaving)])
        self.notes += [source.table("file_notes") for source in sources]
        self.added += [source.file.file_id for source in sources]
        new = pl.DataFrame([_file_row(source, options) for source in sources], stored.schema)
        files = with_names(pl.concat([as_last_seen(stored.filter(~leaving), present), new]))

        _warn_of_namesakes(files, sources)
        changes_rows = bool(sources) or leaving.any()
        if changes_rows or not files.equals(stored) or self._has_new_register():
            tables = {name: read_summary(self.store, name) for name in SUMMARIES if name != "tracks"}
            if changes_rows:
                self._exchange(tables, stored.filter(leaving), sources, scratch, draft)
            tables["files"] = files
            if self.register is not None:
                tables["register"] = self.register
            if self.is_done and tables["coverage"].is_empty():
                raise self._no_positions()
            files = _write_summaries(tables, draft.folder)
        self.stored = files
        shutil.rmtree(scratch)

    def _without_reused_names(self, sources: list[Source], stored: pl.DataFrame) -> list[Source]:
        if not sources or stored.is_empty():
            return sources
        days = read_summary(self.store, "coverage").select("file_id", day=_DAY).unique()
        earlier = days.join(stored, on="file_id").group_by("path", "file_id").agg("day")
        by_path = {path: (file_id, days) for path, file_id, days in earlier.rows()}
        for source in sources:
            file_id, was = by_path.get(source.file.as_row()["path"], (source.file.file_id, ()))
            if file_id != source.file.file_id and source.days.isdisjoint(was):
                self.failures[source.file.path] = (
                    f"{source.file.path}: a stored file of this name has other days, and would be lost. "
                    "Give the new one a name of its own. "
                    "If it does correct that file, add it with `searoom ingest`."
                )
        return [source for source in sources if source.file.path not in self.failures]

    def _read(
        self, files: list[Identity], copies: list[Identity], options: ReadOptions, scratch: Path
    ) -> list[Source]:
        steps = [FileStep(f"Reading {file.path.name}", file, options, scratch) for file in files]
        sources = []
        for file, result in zip(files, self.run_each(read_file, steps) if steps else [], strict=True):
            if isinstance(result, str):
                self.failures[file.path] = result
                twins = (copy.path for copy in copies if copy.sha256 == file.sha256)
                self.failures |= {path: result.replace(str(file.path), str(path), 1) for path in twins}
                continue
            sources.append(result)
            for warning in result.warnings:
                _log.warning("%s", warning)
        return sources

    def _has_new_register(self) -> bool:
        if self.register is None or not (self.store / MANIFEST).exists():
            return False
        return not _in_order("register", self.register).equals(read_summary(self.store, "register"))

    def _exchange(
        self, tables: _Tables, leaving: pl.DataFrame, sources: list[Source], scratch: Path, draft: Draft
    ) -> None:
        """Take the rows of the leaving files out of `tables` and put the sources' in, cleaning their days."""
        touched = set(tables["coverage"].join(leaving, on="file_id", how="semi").select(_DAY).to_series())
        touched.update(*(source.days for source in sources))
        for name in _BY_FILE:
            tables[name] = tables[name].join(leaving, on="file_id", how="anti")
        staying = tables["coverage"].group_by(_DAY).agg(pl.col("file_id").unique())
        stored = {day: frozenset(ids) for day, ids in staying.rows() if day in touched}
        filled = set(stored).union(*(source.days for source in sources))
        draft.remove += [day_file(name, as_date(day)) for day in sorted(touched - filled) for name in DAILY]

        steps = []
        for month, of_month in groupby(sorted(filled), lambda day: f"{as_date(day):%Y-%m}"):
            days = tuple(of_month)
            new = tuple(source for source in sources if source.days.intersection(days))
            old = {day: stored[day] for day in days if day in stored}
            steps.append(MonthStep(f"Cleaning {month}", days, new, old, self.store, scratch))
        folders = self.run_each(clean_month, steps) if steps else []
        for step, folder in zip(steps, folders, strict=True):
            for path in (day_file(name, as_date(day)) for day in step.days for name in DAILY):
                (draft.folder / path).parent.mkdir(parents=True, exist_ok=True)
                (folder / path).rename(draft.folder / path)

        for name in _BY_FILE:
            tables[name] = _stack([tables[name], *(source.table(name) for source in sources)])
        rejects = _stack([tables["rejects"], *(read_scratch(folder / "rejects") for folder in folders)])
        tables["rejects"] = (
            rejects.group_by("file_id", "reason").agg(pl.sum("rows")).filter(pl.col("rows") > 0)
        )
        parts = [tables["track_parts"].filter(~_DAY.is_in(touched))]
        parts += [read_scratch(folder / "parts") for folder in folders]
        tables["track_parts"], tables["tracks"] = join_parts(_stack(parts))

    def _no_positions(self) -> NoPositionsError:
        """A store without a position would read as a sea without ships."""
        area = self.options and self.options.area
        problem = f"No position lies in bbox {area}" if area else "There is no position in the files"
        return NoPositionsError("\n".join([*self.failures.values(), f"{problem}, so nothing was stored."]))


def _warn_of_namesakes(files: pl.DataFrame, sources: list[Source]) -> None:
    """A corrected file replaces only what was at its own path, which is easily missed after a move."""
    new = {source.file.path.name: source.file.path for source in sources}
    for old in map(Path, files["path"]):
        if old.name in new and not old.exists():
            _log.warning("%s is added to the rows of %s. To replace them, put it there.", new[old.name], old)


def _file_row(source: Source, options: ReadOptions) -> dict[str, object]:
    said = {name: getattr(source, name) for name in ("provider", "speed_unit", "rows_read")}
    return {**source.file.as_row(), **said, "settings": options.as_json(with_crs=source.uses_crs)}


def _write_summaries(tables: _Tables, folder: Path) -> pl.DataFrame:
    """Work out what follows from the other tables, write them all, and give the files."""
    set_aside = tables["rejects"].filter(pl.col("reason").is_in(DAY_RULES)).with_columns(-pl.col("rows"))
    kept = _stack([tables["coverage"], set_aside]).group_by("file_id").agg(rows_kept=pl.sum("rows"))
    files = tables["files"] = tables["files"].with_columns(rows_kept=0).update(kept, on="file_id")
    tables["rejects"] = (
        tables["rejects"].drop("name", strict=False).join(files["file_id", "name"], on="file_id")
    )
    tables["vessels"], tables["vessel_periods"] = settle_vessels(
        tables["static_reports"], tables["track_parts"]["mmsi"], tables["register"]
    )
    for name, table in tables.items():
        SUMMARIES[name].write(_in_order(name, table), folder / f"{name}.parquet")
    write_manifest(folder / MANIFEST, FORMAT_VERSION)
    return Files.check(_in_order("files", files))


def _in_order(name: str, table: pl.DataFrame) -> pl.DataFrame:
    contract = SUMMARIES[name]
    return table.sort("name" if name == "files" else contract.primary_key() or contract.column_names())


def _stack(tables: list[pl.DataFrame]) -> pl.DataFrame:
    return pl.concat(tables, how="diagonal_relaxed")
