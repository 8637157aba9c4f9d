import csv
import io

import numpy as np
import polars as pl
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ais_ingest import ReadOptions
from ais_ingest._readers import scanner, text
from ais_ingest._readers.layout import find_layout
from ais_ingest._readers.sample import Sample
from data_contracts import InputError
from data_contracts.delimited import DelimitedText, Header
from tests.ais_ingest.tables import read
from tests.builders import voyage

HEADER = Header(1, ",", ("name", "mmsi", "time", "lon", "lat"))
LAYOUT = find_layout(Sample.of(HEADER.fields), ReadOptions())
CLEAN = voyage(reports=3).with_columns(name=pl.lit("ÆRØ")).write_csv(datetime_format="%Y-%m-%d %H:%M:%S")


def split(body):
    stream = io.BytesIO(f"{','.join(HEADER.fields)}\n{body}".encode())
    return [job() for job in text.read_text(stream, HEADER, LAYOUT)]


def scan(body):
    """As one block: among stray quotes, where a block may end is only a guess."""
    block = f"header\n{body}\n".encode()
    return text._cells(block + scanner.PADDING, 1, block.count(b"\n"), HEADER, LAYOUT)


def names(blocks):
    return [
        (line, None if malformed else cells.words["name"][int(code)], malformed)
        for cells in blocks
        for line, code, malformed in zip(cells.line, cells.word_code, cells.malformed, strict=True)
    ]


@settings(max_examples=300)
@example([',,,,,"\n"'])
@given(st.lists(st.sampled_from([",", ",", ",,", '"', '""', ',"', '",', "\n", "\r\n", " ", "ø", "x" * 31])))
def test_the_scanner_splits_any_text_as_the_plain_reader_does(pieces):
    body = "".join(pieces)
    slow = DelimitedText(io.BytesIO(f"header\n{body}".encode())).rows(HEADER, {"name": 0})
    cells = scan(body)
    assert list(zip(cells.line, cells.malformed, strict=True)) == slow["line", "malformed"].rows()


@given(st.lists(st.text('xø," \n', max_size=5).filter(lambda name: name.count(",") < 3), min_size=1))
def test_it_reads_what_the_csv_module_writes(cells):
    buffer = io.StringIO()
    csv.writer(buffer).writerows((name, 1, 2, 3, 4) for name in cells)
    found = [name for _, name, _ in names(split(buffer.getvalue()))]
    assert found == [name.replace("\n", " ").strip() or None for name in cells]


@given(st.lists(st.floats(-180, 180), min_size=1), st.sampled_from(["{!r}", "{:.6f}", " {:+.3f} ", "{:.9E}"]))
def test_numbers_are_read_as_python_reads_them(values, spelling):
    written = [spelling.format(round(value, 15) if abs(value) > 1e-5 else 0.0) for value in values]
    (cells,) = split("".join(f'x,1,2,{each},"{each.replace(".", ",")}"\n' for each in written))
    assert cells.numbers[0].tolist() == cells.numbers[1].tolist() == list(map(float, written))


@pytest.mark.parametrize(
    ("cell", "number"),
    [
        *((cell, np.nan) for cell in ("", " ", "-", ".", "Unknown", "NaN", '""')),
        *((cell, np.inf) for cell in ("1.2.3", "55 N", "5-5", "1e", "1e+", "e5", "12°61'", "--5", "1 000")),
        *(("\N{MINUS SIGN}3.5", -3.5), ("3.5\xa0", 3.5), (".5", 0.5), ("5.", 5), ("-.5", -0.5), ("1e2", 100)),
    ],
)
def test_a_cell_is_a_number_or_missing_or_unreadable(cell, number):
    np.testing.assert_equal(split(f"x,1,2,{cell},4\n")[0].numbers[0], [number])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace("\n", "\r").encode(),
        CLEAN.replace(",", ";").replace(".", ",").upper().encode(),
        ("sep=,\nAIS, March\n,,,\n" + CLEAN.replace("\n", ",,\n\n,,,,\n") + "\x1a").encode(),
        "".join('"' + line.replace(",", '", "') + '"\n' for line in CLEAN.splitlines()).encode(),
    ],
    ids=["mark", "windows", "unicode text", "old mac", "european", "title and empty rows", "all quoted"],
)
def test_a_table_as_spreadsheets_save_it_reads_like_the_clean_one(content):
    found, clean = read(content), read(CLEAN)
    assert found.reports.drop("line").equals(clean.reports.drop("line"))
    assert found.statics.equals(clean.statics)
    assert (len(found.reports), found.rejects) == (3, {})


@pytest.mark.parametrize("block_bytes", [150, 173, 211, 1 << 20])
def test_late_quotes_and_ragged_rows_spare_their_neighbours_wherever_a_block_ends(monkeypatch, block_bytes):
    monkeypatch.setattr(text, "_BLOCK_BYTES", block_bytes)
    rows = ["A,1,2,3,4", '"B, C",1,2,3,4', "D,1,2", '"E\nF",1,2,3,4', "", '"G,1,2,3,4', "H,1,2,3,4,5"]
    expected = [(0, "A", False), (1, "B, C", False), (2, None, True), (3, "E F", False), (6, '"G', False)]
    assert names(split("\n".join(rows * 12))) == [
        (2 + 8 * repeat + line, name, malformed)
        for repeat in range(12)
        for line, name, malformed in [*expected, (7, None, True)]
    ]


def test_files_joined_end_to_end_must_agree_on_their_columns():
    assert read(CLEAN + CLEAN).rejects == {"bad_time": 1}
    with pytest.raises(InputError, match="line 5 is a second header"):
        read(CLEAN + CLEAN.replace("lon,lat", "lat,lon"))
