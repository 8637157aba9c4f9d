# Shared between the packages, and not promised to users.
"""A text file, a worksheet or a frame as delimited text, so that one set of rules reads them all."""

import csv
import io
import warnings
import zipfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from data_contracts import file_kinds
from data_contracts.errors import InputError

# Of a workbook's unpacked parts. Decades of hourly wind fit.
_MAX_WORKBOOK_BYTES = 300e6


@dataclass(frozen=True)
class Sheet:
    """A table's bytes. `name` is what messages call it, and `title` is its name in its workbook."""

    name: str
    data: bytes
    title: str = ""
    row_word: str = "line"
    uncounted_lines: int = 0

    @classmethod
    def of_frame(cls, name: str, headings: Sequence[object], rows: Iterable[Sequence[object]]) -> Self:
        """A table in memory, whose rows are counted from 1."""
        return cls(name, _as_csv([headings, *rows]), row_word="row", uncounted_lines=1)

    def __str__(self) -> str:
        return self.name

    def place(self, line: int) -> str:
        """Where a line of `data` is, as its owner would look for it."""
        return f"{self.row_word} {line - self.uncounted_lines}"


def sheets_of(path: Path) -> list[Sheet]:
    """A text file as it is, or each visible sheet of an .xlsx workbook."""
    kind = file_kinds.kind_of(path)
    if kind == file_kinds.WORKBOOK:
        return _worksheets(path)
    if kind != file_kinds.TEXT:
        raise InputError(f"{path} is {kind.name}, not a table. {kind.remedy or 'Give a CSV or .xlsx file.'}")
    return [Sheet(str(path), path.read_bytes())]


def _worksheets(path: Path) -> list[Sheet]:
    import openpyxl  # Slow to import, and most tables are text.

    with zipfile.ZipFile(path) as archive:
        if sum(part.file_size for part in archive.infolist()) > _MAX_WORKBOOK_BYTES:
            raise InputError(f"{path} is too large a workbook. Save the one sheet that is needed as CSV.")
    sheets = []
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            # It remarks on styles and extensions, which hold no data.
            warnings.simplefilter("ignore")
            for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
                if sheet.sheet_state == "visible":
                    # Some programs state a wrong size, and rows would be lost.
                    sheet.reset_dimensions()
                    data = _as_csv(sheet.iter_rows(values_only=True))
                    sheets.append(Sheet(f"{path}, sheet '{sheet.title}'", data, sheet.title, "row"))
    except Exception as error:  # openpyxl passes on whatever its XML and zip readers raise.
        raise InputError(f"{path} is a damaged workbook. Open it, and save the sheet again.") from error
    return sheets or [Sheet(str(path), b"")]


def _as_csv(rows: Iterable[Sequence[object]]) -> bytes:
    """One line a row, all equally long."""
    cells = [["" if cell is None else " ".join(str(cell).split()) for cell in row] for row in rows]
    for row in cells:
        while row and not row[-1]:
            row.pop()
    width, text = max(map(len, cells), default=0), io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(row + [""] * (width - len(row)) for row in cells)
    return text.getvalue().encode(errors="replace")
