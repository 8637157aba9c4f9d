"""An export's tables as DuckDB, GeoPackage, GeoParquet, CSV and xlsx. Each writer returns its losses."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import NoReturn

import duckdb
import polars as pl
import polars.selectors as cs
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from data_contracts import Area, InputError
from data_contracts.errors import first_line
from data_contracts.image import TABLES
from data_contracts.notes import counted
from data_contracts.sql import text_sql
from pipelines._exchange.content import Content
from pipelines._exchange.formulas import FORMULA
from pipelines._exchange.geometry import GEOMETRY_TYPES, shapes
from pipelines._exchange.query import open_duckdb
from pipelines._exchange.scratch import raise_if_no_room
from pipelines._workbook import MAX_ROWS, MAX_TEXT, Sheet, write_workbook

_FIXED_DATE = "2000-01-01T00:00:00.000Z"  # The time of writing would make each export's bytes differ.
# With shapes, indexes and a journal, a database takes up to this many times its tables' size in memory.
_STORED_OVER_HELD = 4


def write_duckdb(content: Content, path: Path) -> list[str]:
    """Real tables, with the contracts' descriptions as comments."""
    try:
        with open_duckdb() as connection:
            # The oldest file format, so that whichever DuckDB the other program has will open it.
            connection.execute(f"ATTACH {text_sql(str(path))} AS target (STORAGE_VERSION 'v1.0.0')")
            for name, table in content.tables().items():
                connection.register("rows_to_copy", table.to_arrow())
                connection.execute(f'CREATE TABLE target."{name}" AS FROM rows_to_copy')
                for column, contract in TABLES[name].columns().items() if name in TABLES else ():
                    meaning = text_sql(contract.description or "")
                    connection.execute(f'COMMENT ON COLUMN target."{name}"."{column}" IS {meaning}')
            connection.execute("DETACH target")
    except duckdb.Error as error:
        _explain(error, content, path)
    return []


def write_geopackage(content: Content, path: Path) -> list[str]:
    """A layer for each table that has a place, and a plain table for each other."""
    import pyogrio

    tables = content.tables()
    pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": _FIXED_DATE})
    try:
        # A reader that is given no layer takes the first.
        for name in sorted(tables, key=lambda name: name != "links"):
            kind = GEOMETRY_TYPES.get(name)
            place = {"geometry_name": "geometry", "geometry_type": kind, "crs": "EPSG:4326"} if kind else {}
            table = _with_geometry(name, tables[name], content.image.area)
            pyogrio.write_arrow(table, path, layer=name, driver="GPKG", **place)
        _check_geopackage(path, tables)
    except (RuntimeError, sqlite3.Error) as error:  # pyogrio's errors are all of the first kind.
        _explain(error, content, path)
    finally:
        pyogrio.set_gdal_config_options({"OGR_CURRENT_DATE": None})
    return []


def _check_geopackage(path: Path, tables: dict[str, pl.DataFrame]) -> None:
    """GDAL writes its last rows and its spatial index on closing, when a failure raises nothing."""
    with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as connection:
        columns = dict(connection.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"))
        for name, table in tables.items():
            for held in (name, f"rtree_{name}_{columns.get(name)}_rowid")[: 1 + (name in GEOMETRY_TYPES)]:
                if connection.execute(f'SELECT count(*) FROM "{held}"').fetchone()[0] != len(table):
                    raise sqlite3.DatabaseError(f"{name} is incomplete")


def _explain(error: Exception, content: Content, path: Path) -> NoReturn:
    """Blame the disk if it is full, and quote the library only if it is not."""
    raise_if_no_room(
        path, _STORED_OVER_HELD * sum(int(t.estimated_size()) for t in content.tables().values())
    )
    raise InputError(f"The {path.suffix} file could not be written: {first_line(error)}") from error


def write_geoparquet(content: Content, path: Path) -> list[str]:
    """GeoParquet 1.1, whose default coordinates are longitude and latitude on WGS 84."""
    for name, frame in content.tables().items():
        table = _with_geometry(name, frame, content.image.area)
        if kind := GEOMETRY_TYPES.get(name):
            columns = {"geometry": {"encoding": "WKB", "geometry_types": [kind]}}
            geo = {"version": "1.1.0", "primary_column": "geometry", "columns": columns}
            table = table.replace_schema_metadata({"geo": json.dumps(geo)})
        with _file_of(name, path).open("wb") as file:
            pq.write_table(table, file)
    return []


def write_csv(content: Content, path: Path) -> list[str]:
    """UTF-8, with commas, decimal points and ISO times."""
    text, changed = cs.string(), 0
    for name, table in content.tables().items():
        changed += sum(int(column.str.contains(FORMULA).sum()) for column in table.select(text))
        with _file_of(name, path).open("wb") as file:
            table.with_columns(text.str.replace(FORMULA, "'$1")).write_csv(
                file, datetime_format="%Y-%m-%dT%H:%M:%S%.fZ"
            )
    loss = f"{counted(changed, 'text')} that a spreadsheet would run as a formula. Each has a ' in front."
    return [loss] if changed else []


def write_xlsx(content: Content, path: Path) -> list[str]:
    """One worksheet a table."""
    sheets, losses = [], []
    for name, table in content.tables().items():
        if len(table) >= MAX_ROWS:
            losses.append(f"{name}, whose {len(table):,} rows do not fit a worksheet. Use another format.")
        elif any((column.str.len_chars() > MAX_TEXT).any() for column in table.select(cs.string())):
            losses.append(f"{name}, which has a text too long for a cell. Use another format.")
        else:
            sheets.append(Sheet(name, table))
    write_workbook(sheets, path)
    return losses


def _file_of(name: str, path: Path) -> Path:
    """These formats hold one table a file: the links have the name that was asked for."""
    return path if name == "links" else path.with_stem(f"{path.stem}.{name}")


def _with_geometry(name: str, frame: pl.DataFrame, area: Area) -> pa.Table:
    table = frame.rechunk().to_arrow(compat_level=pl.CompatLevel.oldest())
    if name not in GEOMETRY_TYPES:
        return table
    return table.append_column("geometry", pa.array(shapely.to_wkb(shapes(name, frame, area)), pa.binary()))
