"""The kind of a file, told by its first bytes, and what to say of each kind that is not read."""

import re

from data_contracts.delimited import decode_text

PARQUET, ZIP = b"PAR1", (b"PK\x03\x04", b"PK\x05\x06")
SHAPEFILE, SQLITE, FLATGEOBUF = b"\x00\x00\x27\x0a", b"SQLite format 3\x00", b"fgb\x03"
LAYERS = (SHAPEFILE, SQLITE, FLATGEOBUF)
# A shapefile is several files. The first two of these it cannot do without.
SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")

_EXPORT = "Export the positions as CSV, Parquet or GeoPackage."
# Where a mark stands, the mark, and what to say.
_NOT_READ = (
    (257, b"ustar", "a tar archive. Unpack it first."),
    (0, b"7z\xbc\xaf", "a 7-Zip archive. Unpack it first."),
    (0, b"Rar!\x1a", "a RAR archive. Unpack it first."),
    (0, b"\x04\x22\x4d\x18", "packed with LZ4. Unpack it first."),
    (0, b"\xd0\xcf\x11\xe0", "a workbook in the old format, or with a password. Save it as .xlsx or CSV."),
    (0, b"%PDF", "a PDF document. Ask its author for the table, as CSV."),
    (0, b"\x89HDF", f"a netCDF or HDF5 file. {_EXPORT}"),
    (0, b"CDF\x01", f"a netCDF file. {_EXPORT}"),
    (0, b"CDF\x02", f"a netCDF file. {_EXPORT}"),
    (0, b"ARROW1", f"an Arrow or Feather file. {_EXPORT}"),
    (0, b"Obj\x01", f"an Avro file. {_EXPORT}"),
    (8, b"DUCK\x40", f"a DuckDB database. {_EXPORT}"),
    (4, b"Standard Jet DB", f"an Access database. {_EXPORT}"),
    (4, b"Standard ACE DB", f"an Access database. {_EXPORT}"),
    (0, b"\x80\x04\x95", f"a Python pickle, which is not safe to open. {_EXPORT}"),
    (0, b"\x80\x05\x95", f"a Python pickle, which is not safe to open. {_EXPORT}"),
    *(
        (
            0,
            mark,
            "an image or a grid, such as a density map. Get the position reports that it was made from.",
        )
        for mark in (b"II*\x00", b"MM\x00*", b"II+\x00", b"\x89PNG", b"\xff\xd8\xff")
    ),
)
_MARKUP = {
    r"<!doctype html|<html": "a web page, perhaps an error page in place of the download. Download it again.",
    r"<kml": f"a KML file. {_EXPORT}",
    r"<gpx": f"a GPX file. {_EXPORT}",
    r"": f"an XML file. {_EXPORT}",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\ufffd]")
# A recorder may write the time of reception before each line.
_JSON = re.compile(r"""[\s\x1e]*(\[\s*[\[\]{"]|(\d[^{\n]{8,40})?\{\s*["'}])""")


def unread_kind(head: bytes) -> str | None:
    """What a file is, with the remedy, if its first bytes show a format that is not read."""
    return next((text for place, mark, text in _NOT_READ if head.startswith(mark, place)), None)


def unread_text(head: bytes) -> str | None:
    """The same for a file in which no table was found."""
    text = decode_text(head[:4096])
    if text.lstrip().startswith("<"):
        return next(what for pattern, what in _MARKUP.items() if re.search(pattern, text, re.IGNORECASE))
    if text.startswith("version https://git-lfs"):
        return "a Git LFS pointer, and not the file itself. Fetch it with `git lfs pull`."
    if len(_CONTROL.findall(text)) <= len(text) // 20:
        return None
    if head[:1] in b"\x03\x83" and head[43:44] in b"CNFDL":
        return "a dBASE table, which is part of a shapefile. Give the .shp file, with the others beside it."
    return f"a binary file of no known kind. {_EXPORT}"


def is_json(head: bytes) -> bool:
    """It may follow a remark, or a recorder's first words, or a line that was cut off."""
    text = decode_text(head[:8192])
    if _JSON.match(text, len(remarks_before(text))):
        return True
    lines = text.split("\n", 12)[1:-1]
    return len(lines) > 2 and 2 * sum(_JSON.match(line) is not None for line in lines) > len(lines)


def remarks_before(text: str) -> str:
    """The comment lines at the start of some JSON."""
    found = re.match(r"(\s*(//|#|```).*\n)*", text)
    return found[0] if found else ""
