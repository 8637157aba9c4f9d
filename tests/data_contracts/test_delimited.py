import csv
import io

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from data_contracts.delimited import DelimitedText


def read(data):
    text = DelimitedText(io.BytesIO(data))
    header = text.best_header(lambda fields: len({"a", "b", "c"} & set(fields)))
    return text.rows(header, {"c": 2, "a": 0, "b": 1})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline):
    rows = read(newline.join(["Title", "", "a;b;c", "1; Ærø ;", ";;", "2;x;3"]).encode(encoding))
    assert rows["line", "a", "b", "c"].rows() == [(4, "1", "Ærø", None), (6, "2", "x", "3")]


def test_a_bad_line_is_marked_and_spares_its_neighbours():
    rows = read(b'a,b,c\n1,"x,y",3\n1,2\n1,"OPEN,3\n1,2,3,4\n1,2,3,\n5,6,7')
    assert rows["malformed"].to_list() == [False, True, False, True, False, False]
    assert rows.filter(~pl.col("malformed"))["b"].to_list() == ["x,y", '"OPEN', "2", "6"]


def test_a_cell_may_have_line_breaks_but_stray_quotes_do_not_join_rows():
    rows = read(b'a,b,c\n1,"two\r\nlines",3\n4,"OPEN,6\n7,SHUT",9\n')
    assert rows["line", "b", "malformed"].rows() == [
        (2, "two\r\nlines", False),
        (4, '"OPEN', False),
        (5, 'SHUT"', False),
    ]


@given(st.lists(st.tuples(*[st.text('xø,";1', min_size=1, max_size=6)] * 2), min_size=1, max_size=8))
def test_it_reads_what_the_csv_module_writes(cells):
    rows = [("k", *row) for row in cells]
    buffer = io.StringIO()
    csv.writer(buffer).writerows([("a", "b", "c"), *rows])
    assert read(buffer.getvalue().encode())["a", "b", "c"].rows() == rows
