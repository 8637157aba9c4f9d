"""Which tables a file holds already, in the formats in which users keep many in one."""

import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path
from xml.etree.ElementTree import ParseError

import duckdb
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from data_contracts import InputError
from data_contracts.sql import text_sql
from pipelines._exchange.query import open_duckdb


def tables_in(path: Path) -> set[str]:
    """Its tables, layers or worksheets. A file that is not what its ending says has none."""
    readers = {".duckdb": _of_duckdb, ".gpkg": _of_geopackage, ".xlsx": _of_workbook}
    read = readers.get(path.suffix.lower())
    return read(path.resolve()) if read and path.is_file() else set()


def _of_duckdb(path: Path) -> set[str]:
    query = "SELECT table_name FROM information_schema.tables WHERE table_catalog = 'earlier'"
    try:
        with open_duckdb() as connection:
            connection.execute(f"ATTACH {text_sql(str(path))} AS earlier (TYPE duckdb, READ_ONLY)")
            return {name for (name,) in connection.sql(query).fetchall()}
    except duckdb.Error as error:
        if "Could not set lock" in str(error):
            raise InputError(f"{path} is open in another program. Close it first.") from error
        return set()


def _of_geopackage(path: Path) -> set[str]:
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?immutable=1", uri=True)) as connection:
            return {name for (name,) in connection.execute("SELECT table_name FROM gpkg_contents")}
    except sqlite3.Error:
        return set()


def _of_workbook(path: Path) -> set[str]:
    try:
        with zipfile.ZipFile(path) as book:
            root = fromstring(book.read("xl/workbook.xml"))
    except (zipfile.BadZipFile, KeyError, ParseError, DefusedXmlException):
        return set()
    return {sheet.get("name", "") for sheet in root.iterfind("{*}sheets/{*}sheet")}
