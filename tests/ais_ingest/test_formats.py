import gzip
import zipfile
from datetime import timedelta

import polars as pl
import pyarrow as pa
import pytest

from ais_ingest import ingest
from tests.builders import KNOT_MS, START, voyage, write_ais

DMA_HEADER = (
    "# Timestamp,Type of mobile,MMSI,Latitude,Longitude,Navigational status,ROT,SOG,COG,Heading,IMO,Callsign,"
    "Name,Ship type,Cargo type,Width,Length,Type of position fixing device,Draught,"
    "Destination,ETA,Data source type"
)
DMA_ROW = (
    "01/03/2025 00:00:00,Class A,219000001,56.1,3.5,At anchor,0.0,0.1,90.5,91,9000001,,"
    "MADE UP,Tanker,,20,120,GPS,6.5,,,AIS"
)


@pytest.mark.parametrize(
    "text",
    [
        f"{DMA_HEADER}\r\n{DMA_ROW}\r\n",
        f"{DMA_HEADER},A,B,C,D\n{DMA_ROW.replace(',20,120,', ',,,')},100,20,8,12\n",
        DMA_ROW.replace(",", ";").replace(".", ","),
    ],
    ids=["22 columns", "26 columns", "no header"],
)
def test_the_three_dma_dialects(store, tmp_path, text):
    (tmp_path / "a.csv").write_text(text)
    store.add(tmp_path / "a.csv")
    assert store.rows(
        "SELECT mmsi, time_utc, lon, lat, sog_kn, cog_deg, heading_deg, status FROM positions"
    ) == [(219000001, START, 3.5, 56.1, 0.1, 90.5, 91, 1)]
    assert store.rows("SELECT mmsi, name, imo, ship_type, length_m, beam_m, draught_m FROM vessels") == [
        (219000001, "MADE UP", 9000001, "tanker", 120, 20, 6.5)
    ]


def test_parquet_and_packed_files_give_the_same_positions(tmp_path):
    plain = write_ais(tmp_path / "a.csv", voyage())
    local = pl.col("timestamp").dt.convert_time_zone("Europe/Copenhagen")
    voyage().with_columns(local).write_parquet(tmp_path / "a.parquet")
    (tmp_path / "a.gz").write_bytes(gzip.compress(plain.read_bytes()))
    (tmp_path / "a.zst").write_bytes(pa.compress(plain.read_bytes(), "zstd", asbytes=True))
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(plain, "deep/er/a.csv")
    for suffix in ("csv", "parquet", "gz", "zst", "zip"):
        ingest([tmp_path / f"a.{suffix}"], tmp_path / suffix)
        positions = pl.read_parquet(tmp_path / suffix / "positions/month=2025-03/2025-03-01.parquet")
        assert positions["time_utc", "lon", "lat"].rows() == voyage()["timestamp", "lon", "lat"].rows()


@pytest.mark.parametrize(
    "time",
    [
        *("2025-03-13T12:30:00", "2025-03-13 12:30:00 GMT", "2025-03-13T13:30:00+01:00", "2025-03-13 12:30"),
        *(
            "2025-03-13T12:30:00.000Z",
            "1741869000",
            "1741869000000",
            "1741869000000000000",
            "13/03/2025 12:30:00",
            "3/13/2025 12:30 PM",
        ),
        "13.03.2025 12:30",
    ],
)
def test_spellings_of_time(store, tmp_path, time):
    (tmp_path / "a.csv").write_text(f"mmsi,time,lon,lat\n219000001,{time},3.5,56\n")
    store.add(tmp_path / "a.csv")
    assert store.rows("SELECT time_utc FROM positions") == [(START + timedelta(days=12, hours=12.5),)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"mmsi,time,lon,lat\n219000001,01/02/2025 12:00:00,3.5,56\n", "day cannot be told from the month"),
        (b"mmsi,time,lon,lat\n219000001,noon,3.5,56\n", "'noon' cannot be read"),
        (b"mmsi,time,x,y\n219000001,2025-03-01 12:00,3.5,56\n", "no column for lon, lat"),
        (b"mmsi,time,lon,lat,LAT\n219000001,2025-03-01 12:00,3.5,56,57\n", "two columns called 'lat'"),
        (b"mmsi,time,lon,lat\n219000001,2025-03-01 12:00,410075,6167683\n", "bad_position, as in line 2"),
        (b"mmsi,time,lon,lat\n", "a header and no rows"),
        (b"", "is empty"),
        (bytes(range(256)) * 9, "no column for"),
        (gzip.compress(b"mmsi,time,lon,lat\n" * 99)[:-9], "cannot be read to its end"),
        (b"PAR1 cut off", "cannot be read to its end"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_its_fault_and_spares_the_rest(tmp_path, content, message):
    (tmp_path / "bad.csv").write_bytes(content)
    result = ingest([tmp_path / "bad.csv", write_ais(tmp_path / "good.csv", voyage())], tmp_path / "store")
    (failure,) = result.failures
    assert "bad.csv" in failure
    assert message in failure
    assert result.added["name", "rows_kept"].rows() == [("good.csv", 30)]


@pytest.mark.parametrize(
    ("factor", "unit", "stored"),
    [(1, "kn", 9), (KNOT_MS, "m/s", 9), (1.852, "km/h", 9), (10, "0.1 kn", 9), (4, "unclear", None)],
)
def test_the_unit_of_speed_is_told_from_the_positions(store, tmp_path, factor, unit, stored):
    store.add(write_ais(tmp_path / "a.csv", voyage(speed_kn=9.0).with_columns(pl.col("sog") * factor)))
    assert store.rows("SELECT speed_unit FROM files") == [(unit,)]
    assert store.rows("SELECT DISTINCT round(sog_kn, 6) FROM positions") == [(stored,)]


def test_every_real_table_ingests_with_no_options(store, shared):
    store.add(shared / "provider-files", shared / "tracks")
    units = dict(store.rows("SELECT path, speed_unit FROM files"))
    assert len(units) == 18
    assert units == {path: "m/s" if "tracks" in path else "kn" for path in units}
    # The row count and the 7,781 exact repeats are those that the data's own description gives.
    ((read, kept),) = store.rows("SELECT rows_read, rows_kept FROM files WHERE name LIKE 'dma-2024%'")
    assert read == 18_396
    assert 10_000 < kept <= read - 7781
