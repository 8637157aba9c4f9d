"""Logs from end to end."""

import gzip

import pytest

from ais_ingest import ingest
from tests.ais_ingest.nmea.logs import EPOCH, SHIP, position, sentences, tags, timed, voyage_data
from tests.builders import voyage, write_ais


def test_a_log_gives_a_track_and_a_vessel(store, tmp_path):
    log = [tags(f"c:{EPOCH + 10 * n}") + sentences(position(lon=7.5 + n / 1000))[0] for n in range(20)]
    (tmp_path / "day.gz").write_bytes(
        gzip.compress("\n".join([*sentences(voyage_data()), *log, "!AIVD"]).encode())
    )
    store.add(tmp_path / "day.gz")
    assert store.rows("SELECT mmsi, positions FROM tracks") == [(SHIP, 20)]
    assert store.rows("SELECT ship_type, length_m, beam_m, gt_estimated FROM vessels") == [
        ("tanker", 120, 20, True)
    ]
    assert store.rows("SELECT line, text FROM rejected_lines WHERE reason = 'malformed_line'") == [
        (23, "!AIVD")
    ]


@pytest.mark.parametrize(
    ("name", "lines", "day"),
    [
        ("amsa-suffix-time.txt.gz", 44_687, "2012-01-27"),
        ("amsa-tag-groups.txt", 221, "2012-04-13"),
        ("dma-gatehouse.txt.gz", 80_246, "2013-11-12"),
        ("kystverket.nmea", 261, "2026-08-20"),
    ],
)
def test_real_logs(store, shared, name, lines, day):
    assert store.add(shared / "nmea" / name).added["rows_read"].item() == lines
    assert store.rows("SELECT DISTINCT strftime(time_utc, '%Y-%m-%d') FROM positions") == [(day,)]
    assert store.rows("SELECT count(length_m) > 0 FROM vessels") == [(True,)]


def test_a_real_log_without_times_says_so(shared, tmp_path):
    (failure,) = ingest([shared / "nmea" / "gfw-multi-part.nmea"], tmp_path / "store").failures
    assert "gfw-multi-part.nmea: this NMEA log has no times" in failure


def test_a_log_of_static_reports_and_a_register_describe_another_files_ships(store, tmp_path):
    (tmp_path / "static.nmea").write_text("\n".join(timed(sentences(voyage_data()))))
    (tmp_path / "register.csv").write_text("IMO;Type;GT\n9134270;LPG Tanker;7.200\n")
    write_ais(tmp_path / "positions.csv", voyage(SHIP))
    store.add(tmp_path / "positions.csv", tmp_path / "static.nmea", register=tmp_path / "register.csv")
    assert store.rows("SELECT ship_type, length_m, gt FROM vessels") == [("gas_tanker", 120, 7200)]
