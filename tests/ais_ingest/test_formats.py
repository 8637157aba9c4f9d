import bz2
import io
import lzma
import random
import tarfile
import zipfile

import polars as pl
import pyarrow as pa
import pytest

from ais_ingest import ReadOptions, ingest, read_tracks
from ais_ingest._layout import DAILY
from ais_ingest._readers import archives
from ais_ingest._source import FileStep, Identity, read_file
from data_contracts import Area, InputError
from tests.ais_ingest.tables import as_parquet, gzipped, zipped
from tests.builders import AREA, KNOT_MS, START, searoom, voyage, write_ais

CSV = voyage().write_csv(datetime_format="%Y-%m-%dT%H:%M:%SZ").encode()
HEADER = b"mmsi,time,lon,lat\n"
ROW = b"219000001,2025-03-01 12:00,3.5,56\n"


def zstd(data):
    return pa.compress(data, "zstd", asbytes=True)


def tarred():
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return buffer.getvalue()


def step(tmp_path, content, **options):
    (tmp_path / "given").write_bytes(content)
    return read_file(FileStep("", Identity.of(tmp_path / "given"), ReadOptions(**options), tmp_path))


@pytest.mark.parametrize("name", ["licence_area.csv", "../up.csv"])
def test_data_is_not_taken_for_a_note_or_a_hidden_file(tmp_path, name):
    (tmp_path / "a.zip").write_bytes(
        zipped({name: CSV, "LICENSE": "Free", "Licence-CC.txt": "Free", ".a.csv": "x"})
    )
    unpacker = archives.Unpacker(tmp_path / "a.zip", tmp_path, [])
    assert [member.name for member in unpacker.members()] == [name]
    assert unpacker.skipped == []


def test_every_packing_gives_the_same_positions_whatever_the_file_is_called(store, tmp_path):
    packings = [
        *(bytes, gzipped, zstd, bz2.compress, lzma.compress),
        lambda data: zstd(data[:500]) + zstd(data[500:]),
        lambda data: zipped({"README.txt": "Hello", "deep/er/a.csv": data, "__MACOSX/._a.csv": "x"}),
        lambda data: zipped({"day.zip": zipped({"a.csv.gz": gzipped(data)})}),
        lambda data: as_parquet(pl.read_csv(data, try_parse_dates=True)),
        lambda data: zipped({"a.parquet": as_parquet(pl.read_csv(data))}),
    ]
    for number, pack in enumerate(packings):
        (tmp_path / f"{number}.txt").write_bytes(pack(CSV.replace(b"219000001", b"21900001%d" % number)))
    store.add(*tmp_path.glob("*.txt"))
    found = store.rows("SELECT time_utc, lon, lat FROM positions ORDER BY mmsi, time_utc")
    assert found == voyage()["timestamp", "lon", "lat"].rows() * len(packings)
    for name, contract in DAILY.items():
        (path,) = (store.folder / name).glob("*/*")
        assert contract.read(path).schema == pl.read_parquet(path.read_bytes()).schema


def test_the_members_of_a_zip_each_have_their_own_layout_unit_and_lines(store, tmp_path, caplog):
    in_ms = voyage(mmsi=219000002).with_columns(pl.col("sog") * KNOT_MS).reverse()
    members = {"a.csv": CSV + b"cut off", "b/b.parquet": as_parquet(in_ms), "c.pdf": "x", "d.csv": HEADER}
    (tmp_path / "a.zip").write_bytes(zipped(members))
    store.add(tmp_path / "a.zip")
    assert store.rows("SELECT member, min(line), avg(sog_kn) FROM positions GROUP BY 1 ORDER BY 1") == [
        ("a.csv", 2, 12),
        ("b/b.parquet", 1, 12),
    ]
    assert store.rows("SELECT member, line, text FROM rejected_lines") == [("a.csv", 32, "cut off")]
    assert "c.pdf" in caplog.text


BAD_FILES = {
    "no column for lon, lat": b"mmsi,time,x,y\n" + ROW,
    "two columns called 'lat'": b"mmsi,time,lon,lat,LAT\n" + ROW,
    "bad_position, as in line 2": HEADER + b"219000001,2025-03-01 12:00,410075,6167683\n",
    "bad_time, as in line 2": HEADER + b"219000001,,3.5,56\n",
    "no_position, as in line 2": HEADER + b"219000001,2025-03-01 12:00,181,91\n",
    "a header and no rows": HEADER,
    "is empty": b"",
    "among 'Too frequent requests!'": b"Too frequent requests!",
    "a binary file of no known kind": bytes(range(256)) * 9,
    "in its member b.csv, it is a web page": zipped({"a.csv": CSV, "b.csv": "<html>"}),
    "holds no CSV": zipped({"a.pdf": "x"}),
    "is a workbook": zipped({"[Content_Types].xml": "x"}),
    "is a tar archive": gzipped(tarred()),
    "has no times": b"!AIVDM,1,1,,A,100000000000000000000000000,0*17\n",
    "packed more than 3 times": gzipped(gzipped(gzipped(gzipped(CSV)))),
    "1,004 columns, and the limit is 1,000": b"x," * 1000 + HEADER + ROW,
}


@pytest.mark.parametrize("message", BAD_FILES)
def test_a_bad_file_is_named_with_its_fault(tmp_path, message):
    failure = step(tmp_path, BAD_FILES[message])
    assert failure.startswith(f"{tmp_path / 'given'}: ")
    assert message in failure


@pytest.mark.parametrize(("before", "line"), [(b"", 1), (HEADER + ROW, 3)])
def test_an_endless_line_is_refused(tmp_path, before, line):
    assert f"line {line} is longer than the limit" in step(tmp_path, before + b"x" * 2**21 + b"\n" + ROW)


@pytest.mark.parametrize("pack", [gzipped, zstd, lambda data: zipped({"a.csv": data})])
def test_a_file_that_unpacks_without_end_is_refused(tmp_path, monkeypatch, pack):
    monkeypatch.setattr(archives, "_FREE_BYTES", 1 << 20)
    assert "over 200 times its size" in step(tmp_path, pack(HEADER + ROW * 100_000))


def test_a_parquet_file_of_countless_equal_rows_is_refused(tmp_path):
    same = pl.DataFrame({"mmsi": 1, "time": 1, "lon": 1, "lat": 1}).cast(pl.Int8)[[0] * 1_100_000]
    assert "rows to a byte" in step(tmp_path, as_parquet(same))


PACKED = {
    "gzip": gzipped(CSV),
    "zstd": zstd(CSV),
    "bzip2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"a.csv": CSV}),
    "stored zip": zipped({"a.csv": CSV}, zipfile.ZIP_STORED),
    "parquet": as_parquet(voyage()),
}


@pytest.mark.parametrize("kind", PACKED)
def test_a_file_that_is_cut_off_is_refused(tmp_path, kind):
    for size in (len(PACKED[kind]) // 2, -1):
        assert "cannot be read to its end" in step(tmp_path, PACKED[kind][:size])


@pytest.mark.parametrize("kind", PACKED)
def test_damage_anywhere_is_a_message_and_never_a_crash(tmp_path, kind):
    chance, refused = random.Random(0), 0
    for _ in range(12):
        content = bytearray(PACKED[kind])
        content[chance.randrange(len(content))] ^= 1 << chance.randrange(8)
        refused += isinstance(step(tmp_path, content), str)
    assert refused


def test_a_bad_file_spares_the_rest_and_sets_the_exit_status(store, tmp_path):
    good = write_ais(tmp_path / "ais" / "good.csv", voyage())
    for name in ("bad.zip", "copy.zip"):
        good.with_name(name).write_bytes(PACKED["zip"][:-30])
    good.with_name("gone.csv").symlink_to(tmp_path / "nowhere")
    result = searoom("ingest", good.parent, "--store", store.folder)
    assert result.exit_code == 1
    assert "1 read, 0 replaced, 0 already in the store, 3 failed" in result.stdout
    assert store.rows("SELECT name, rows_kept FROM files") == [("good.csv", 30)]


@pytest.mark.parametrize(
    ("factor", "unit", "stored"),
    [(1, "kn", 12), (KNOT_MS, "m/s", 12), (1.852, "km/h", 12), (10, "0.1 kn", 12), (4, "unclear", None)],
)
def test_the_unit_of_speed_is_told_from_the_positions(store, tmp_path, factor, unit, stored):
    store.add(write_ais(tmp_path / "a.csv", voyage().with_columns(pl.col("sog") * factor)))
    assert store.rows("SELECT speed_unit FROM files") == [(unit,)]
    assert store.rows("SELECT DISTINCT sog_kn FROM positions") == [(stored,)]


def test_speeds_that_one_member_of_an_archive_loses_are_noted(store, tmp_path):
    odd = voyage().with_columns(pl.col("sog") * 4, pl.col("mmsi") + 1)
    (tmp_path / "a.zip").write_bytes(zipped({"a.csv": CSV, "b.parquet": as_parquet(odd)}))
    store.add(tmp_path / "a.zip")
    assert any("Some speeds in a.zip" in note.text for note in read_tracks(store.folder, AREA).notes)


def test_a_given_unit_of_speed_is_checked_too(tmp_path):
    often = voyage(reports=300, step_s=2)
    assert step(tmp_path, as_parquet(often), units={"speed": "mph"}).speed_unit == "mph"
    source = step(tmp_path, as_parquet(often), units={"speed": "m/s"})
    assert source.speed_unit == "kn"
    assert "speeds are not in m/s" in source.warnings[0]


def test_times_that_have_lost_their_am_and_pm_get_a_warning(tmp_path):
    day = voyage(reports=48, step_s=1800, speed_kn=1).write_csv(datetime_format="%Y-%m-%d %I:%M:%S")
    assert "12-hour clock" in step(tmp_path, day.encode()).warnings[0]


def test_an_area_filter_counts_what_it_leaves_out_and_guards_the_edge(store, tmp_path):
    here, there = write_ais(tmp_path / "a.csv", voyage()), tmp_path / "b.csv"
    write_ais(there, voyage(219000002, origin=(0, 100_000)))
    small = Area(3.7, 55.9, 3.9, 56.1)
    with pytest.raises(InputError, match="No position lies in bbox"):
        ingest([there], store.folder, options=ReadOptions(area=small))
    store.add(here, there, options=ReadOptions(area=small))
    assert store.rejects() == {"outside_area": 30 + (voyage()["lon"] > 3.9).sum()}
    assert read_tracks(store.folder, small).points["lon"].max() <= 3.9
    with pytest.raises(InputError, match="Ingest the files again"):
        read_tracks(store.folder, AREA)
    assert store.add(here).unchanged == 1
    store.add(here, options=ReadOptions(area=AREA))
    assert len(read_tracks(store.folder, AREA).points) == 30


def test_the_command_takes_a_mapping_and_a_register(store, tmp_path):
    (tmp_path / "ais").mkdir()
    (tmp_path / "ais/a.csv").write_text("mmsi,Zeit,lon,lat,length\n219000001,01/03/25 01:00,3.5,56,100\n")
    (tmp_path / "ais/ships.csv").write_text("mmsi,gt\n219000001,500\n")
    flags = ("--column", "time=Zeit", "--unit", "size=ft", "--time-format", "%d/%m/%y %H:%M")
    flags += ("--time-zone", "Europe/Oslo", "--bbox", "3,55,4,57", "--register", tmp_path / "ais/ships.csv")
    assert searoom("ingest", tmp_path / "ais", "--store", store.folder, *flags).exit_code == 0
    assert store.rows("SELECT time_utc, length_m, gt FROM positions JOIN vessels USING (mmsi)") == [
        (START, 30.48, 500)
    ]
    assert searoom("ingest", tmp_path / "ais", "--store", store.folder, "--column", "time").exit_code == 2


def test_every_real_file_ingests_with_no_options_or_says_what_it_lacks(store, shared):
    folders = [shared / name for name in ("provider-files", "tracks", "nmea")]
    (failure,) = ingest(folders, store.folder).failures
    assert "gfw-multi-part.nmea: this NMEA log has no times" in failure
    assert store.add(shared / "tracks").unchanged == 12
    units = dict(store.rows("SELECT path, speed_unit FROM files"))
    assert len(units) == 22
    assert units == {path: "m/s" if "data/tracks" in path else "kn" for path in units}
    # The counts of rows and repeats are those that the data's own description gives.
    ((read, kept),) = store.rows("SELECT rows_read, rows_kept FROM files WHERE name LIKE 'dma-2024%'")
    assert read == 18_396
    assert 10_000 < kept <= read - 7781
    without_example = "FROM rejects ANTI JOIN rejected_lines USING (file_id, reason)"
    assert store.rows(f"{without_example} ANTI JOIN set_aside USING (file_id, reason)") == []
