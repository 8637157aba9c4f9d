from datetime import UTC, date, datetime

import openpyxl
import polars as pl
import pytest

from data_contracts import InputError
from pipelines._workbook import Sheet, write_workbook

HOSTILE = [
    "=1+1",
    "{=1+1}",
    "+1",
    "@SUM(A1)",
    "007",
    "http://x.invalid",
    "<script>",
    "<r><t>x</t></r>",
    "../x",
]


def test_text_stays_text(tmp_path):
    write_workbook([Sheet("names", pl.DataFrame({"=A1": HOSTILE}))], tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["names"]["A"]
    assert [cell.value for cell in cells] == ["=A1", *HOSTILE]
    assert {(cell.data_type, cell.hyperlink) for cell in cells} == {("s", None)}


def test_values_keep_their_types_and_digits(tmp_path):
    noon = datetime(2025, 3, 1, 12, tzinfo=UTC)
    row = {
        "f": 1.25e-7,
        "id": 2**62 + 1,
        "yes": True,
        "day": date(2025, 3, 1),
        "time": noon,
        "inf": float("inf"),
    }
    table = pl.DataFrame([row]).with_columns(pl.col("time").dt.convert_time_zone("Asia/Tokyo"), none=None)
    write_workbook([Sheet("t", table, {"f": "0.00E+00"})], tmp_path / "a.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["t"][2]
    naive = noon.replace(tzinfo=None)
    expected = [1.25e-7, str(2**62 + 1), True, naive.replace(hour=0), naive, "inf", None]
    assert [cell.value for cell in cells] == expected
    assert cells[0].number_format == "0.00E+00"


def test_sheet_names_are_made_legal_and_distinct(tmp_path):
    names = ["../x", "..\\X", "'a'", "", "History", "y" * 40, "y" * 41]
    write_workbook([Sheet(name, pl.DataFrame({"a": [1]})) for name in names], tmp_path / "a.xlsx")
    expected = [".._x", ".._X 2", "_a_", "Sheet", "History 2", "y" * 31, "y" * 29 + " 2"]
    assert openpyxl.load_workbook(tmp_path / "a.xlsx").sheetnames == expected


def test_too_many_rows_are_refused_rather_than_cut(tmp_path):
    with pytest.raises(InputError, match="1,048,576 rows"):
        write_workbook([Sheet("big", pl.select(pl.int_range(2**20)))], tmp_path / "a.xlsx")
    assert not (tmp_path / "a.xlsx").exists()
