# Shared between the packages, and not promised to users.
"""What a file is, going by its first bytes, so that a refusal can call it by its name."""

import re
import zipfile
from dataclasses import dataclass
from pathlib import Path

_HEAD_BYTES = 2048


@dataclass(frozen=True)
class FileKind:
    """`name` completes "The file is ...". `remedy` holds wherever the file is refused."""

    name: str
    remedy: str = ""


TEXT = FileKind("a text file")
WORKBOOK = FileKind("a workbook")
ARCHIVE = FileKind("a zip archive", "Unpack it, and name the file inside.")
NETCDF = FileKind("a netCDF or HDF5 file")
TIFF = FileKind("a TIFF grid or image")
ASCII_GRID = FileKind("an ASCII grid")
GEOPACKAGE = FileKind("a GeoPackage or SQLite database")
PARQUET = FileKind("a Parquet file")
_DOWNLOAD_AGAIN = "The download did not fetch the data. Download it again."
_BY_START = {
    rb"\x89HDF|CDF[\x01\x02\x05]": NETCDF,
    rb"II[*+]\x00|MM\x00[*+]": TIFF,
    rb"(?i)(\xef\xbb\xbf)?\s*(ncols|nrows)\s+\d+\s": ASCII_GRID,
    rb"SQLite format 3": GEOPACKAGE,
    rb"PAR1": PARQUET,
    rb"\xd0\xcf\x11\xe0": FileKind(
        "an old (.xls) or password-protected workbook", "Save the sheet as .xlsx or CSV, with no password."
    ),
    rb"%PDF": FileKind("a PDF document", "Copy its table into a spreadsheet, or ask for the data behind it."),
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": FileKind("a picture", "Ask for the data that it was drawn from."),
    rb"GRIB.{3}[\x01\x02]": FileKind("a GRIB file", "Download the same data as netCDF or CSV."),
    rb"\x1f\x8b|7z\xbc\xaf|Rar!|BZh\d1AY|\x28\xb5\x2f\xfd": FileKind("a compressed file", "Unpack it."),
    rb"AC10\d\d\x00": FileKind("an AutoCAD drawing (.dwg)", "Save it as DXF, or as a shapefile."),
    rb"\x00\x00\x27\x0a": FileKind("a part of a shapefile"),
    rb"(?i)\s*<(!doctype html|html)": FileKind("a web page", _DOWNLOAD_AGAIN),
    rb"version https://git-lfs": FileKind("a Git LFS pointer", _DOWNLOAD_AGAIN),
}


def kind_of(path: Path) -> FileKind:
    """The kind of an existing file."""
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if head.startswith(b"PK\x03\x04"):
        return _zipped(path)
    if known := next((kind for start, kind in _BY_START.items() if re.match(start, head, re.DOTALL)), None):
        return known
    # Text in UTF-16 has zero bytes too, but hardly any other control characters.
    controls = len(re.findall(rb"[\x01-\x03\x05-\x08\x0e-\x19]", head))
    is_wide = head.startswith((b"\xff\xfe", b"\xfe\xff"))
    return FileKind("a binary file of no known kind") if controls > len(head) / 40 and not is_wide else TEXT


def _zipped(path: Path) -> FileKind:
    try:
        with zipfile.ZipFile(path) as archive:
            names = set(archive.namelist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return FileKind(
            "a damaged workbook or archive", "Fetch it again. Save the sheet as CSV if that fails."
        )
    if "xl/workbook.xml" in names:
        return WORKBOOK
    if {"content.xml", "xl/workbook.bin"} & names:
        return FileKind("a workbook that is not .xlsx", "Save the sheet as .xlsx or CSV.")
    if "word/document.xml" in names:
        return FileKind("a Word document", "Copy its table into a spreadsheet.")
    return ARCHIVE
