# Shared between the packages, and not promised to users.
"""The Parquet files of a store, an image or a run folder as DuckDB views.

Tables are found by listing the folder, and no table library is imported, so that a query starts at once.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

from data_contracts.manifest import IMAGE_VERSION, RUN_VERSION, STORE_VERSION, read_manifest
from data_contracts.sql import files_sql, text_sql

SCRIPT = "views.sql"
_DAYS = "month=*/[0-9]*.parquet"
_SCRIPT_HEAD = """\
-- The tables of this folder as DuckDB views. It needs DuckDB 1.1 or later, but no searoom.
-- The folder may be moved.
-- In this folder:  duckdb -init views.sql
-- From elsewhere:  SET VARIABLE searoom_folder = 'path/to/folder';  and then run this file.
SET TimeZone = 'UTC';
"""
_IMAGE_FACTS = (
    "SELECT bbox[1] AS west, bbox[2] AS south, bbox[3] AS east, bbox[4] AS north, observed_days, "
    "coalesce(scale, 1) AS scale "
    "FROM read_json({files}, columns = {{bbox: 'DOUBLE[]', observed_days: 'DOUBLE', scale: 'DOUBLE'}})"
)
_TABLE = "FROM read_parquet({files}, hive_partitioning = false)"
_POSITIONS = (
    "SELECT p.*, t.track_id FROM read_parquet({files}, hive_partitioning = false) p "
    "LEFT JOIN track_parts t USING (part_id)"
)
_OF_SCENARIOS = (
    "SELECT url_decode(parse_path(filename)[-3]) AS scenario, * EXCLUDE (filename) "
    "FROM read_parquet({files}, hive_partitioning = false, filename = true, union_by_name = true)"
)


@dataclass(frozen=True)
class View:
    """A query over the files that match `pattern` under `base`: a part of the folder, or a full path."""

    name: str
    query: str
    base: Path
    pattern: str

    def statement(self, locate: Callable[[Path, str], str]) -> str:
        """The SQL that creates it, given how to write a base and a pattern as an expression."""
        name = self.name.replace('"', '""')
        return (
            f'CREATE OR REPLACE VIEW "{name}" AS {self.query.format(files=locate(self.base, self.pattern))}'
        )


def find_views(folder: Path) -> list[View]:
    """A view of every table, in an order in which they can be created. A newer format is refused."""
    here = Path()
    if not (folder / "run.json").is_file():
        return _image_views(folder, here) + _store_views(folder, here)
    store = Path(read_manifest(folder / "run.json", RUN_VERSION).get("store") or "store")
    scenario_tables = {path.stem for path in _visible(folder.glob("scenarios/*/image/*.parquet"))}
    return [
        *_file_views(folder, Path("results")),
        *_image_views(folder, Path("image")),
        *(
            View(f"scenario_{name}", _OF_SCENARIOS, here, f"scenarios/*/image/{name}.parquet")
            for name in sorted(scenario_tables)
        ),
        # Last, because a store that lies elsewhere may be gone when the script is run.
        *_store_views(folder, store),
    ]


def write_views(folder: Path) -> None:
    """Keep the script that gives plain DuckDB the views of a folder up to date."""
    if not (views := find_views(folder)):
        return
    text = _SCRIPT_HEAD + "".join(f"{view.statement(_movable)};\n" for view in views)
    script, draft = folder / SCRIPT, folder / f".{SCRIPT}.part"
    if not script.is_file() or script.read_bytes() != text.encode():
        draft.write_bytes(text.encode())
        draft.replace(script)


def _movable(base: Path, pattern: str) -> str:
    if base.is_absolute():
        return files_sql(base, pattern)
    return f"coalesce(getvariable('searoom_folder'), '.') || {text_sql(f'/{(base / pattern).as_posix()}')}"


def _visible(paths: Iterable[Path]) -> list[Path]:
    """Without the hidden files that some systems leave beside a copy."""
    return sorted(path for path in paths if not path.name.startswith("."))


def _file_views(folder: Path, base: Path) -> list[View]:
    return [View(path.stem, _TABLE, base, path.name) for path in _visible((folder / base).glob("*.parquet"))]


def _image_views(folder: Path, base: Path) -> list[View]:
    if not (folder / base / "image.json").is_file():
        return []
    read_manifest(folder / base / "image.json", IMAGE_VERSION)
    return [View("image", _IMAGE_FACTS, base, "image.json"), *_file_views(folder, base)]


def _store_views(folder: Path, base: Path) -> list[View]:
    if not (folder / base / "store.json").is_file():
        return []
    read_manifest(folder / base / "store.json", STORE_VERSION)
    by_day = [
        View(path.name, _POSITIONS if path.name == "positions" else _TABLE, base, f"{path.name}/{_DAYS}")
        for path in _visible((folder / base).iterdir())
        if path.is_dir() and any(path.glob(_DAYS))
    ]
    return _file_views(folder, base) + by_day
