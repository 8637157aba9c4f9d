"""Logs with a GPS for their clock, a counter in place of one, or more than one sentence to a line."""

from datetime import UTC, datetime

import pytest

from tests.ais_ingest.nmea.logs import EPOCH, checked, position, read, sentences, tags, timed, voyage_data

NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)
(LINE,) = sentences(position())


def rmc(clock, fix="A"):
    return "$" + checked(f"GNRMC,{clock},{fix},5530.0,N,00730.0,E,0.0,,010324,,,A")


@pytest.mark.parametrize("clock", [rmc("120000.00"), "$" + checked("GPZDA,120000,01,03,2024,-01,00")])
def test_a_gps_times_the_sentences_that_follow_it(clock):
    log = [LINE, clock, "$" + checked("GPGSV,1,1,00"), LINE, LINE, tags(f"c:{EPOCH + 60}") + LINE]
    result = read(log, zone="Asia/Tokyo")
    assert result.positions["time_utc"].to_list() == [NOON, NOON, NOON.replace(minute=1)]
    assert result.rejects == {"no_time": 1, "not_ais": 2}


def test_a_gps_that_has_lost_its_fix_or_fallen_silent_times_nothing():
    assert read([rmc("120000"), LINE, rmc("120001", "V"), LINE]).rejects["no_time"] == 1
    assert read([rmc("120000"), *[LINE] * 5010], block_bytes=50_000).rejects["no_time"] == 10


@pytest.mark.parametrize(
    "line",
    [
        "".join(timed(sentences(voyage_data()))),
        f'{{"rxuxtime":{EPOCH},"nmea":["' + '","'.join(sentences(voyage_data())) + '"]}',
    ],
)
def test_the_parts_of_a_message_may_share_a_line(line):
    assert read([line]).statics["name", "draught_m"].rows() == [("ANNA", 6.5)]
    assert read([*timed([LINE]), line.replace(",2,2,", ",2,3,")]).rejects == {"malformed_line": 1}


def test_a_sentence_that_a_receiver_prints_twice_is_one_report():
    assert read([f'>> {{"toa":{EPOCH},"nmea":["{LINE}"]}}{LINE} ( MSG: 1)']).positions[
        "time_utc"
    ].to_list() == [NOON]


def test_tag_blocks_that_all_have_a_wrong_checksum_are_read_with_a_warning(given):
    found = given("\n".join(f"\\c:{EPOCH + n}*00\\{LINE}" for n in range(5)))
    assert len(found.reports) == 5
    assert "checksums are wrong" in found.warnings


@pytest.mark.parametrize(("ticks_a_second", "is_refused"), [(1, False), (1000, True), (48_000, True)])
def test_a_counter_is_told_from_seconds_by_the_ships_speeds(given, ticks_a_second, is_refused):
    # Twelve knots due north are a fifth of a minute of latitude in a minute.
    reports = (sentences(position(lat=55.5 + n / 300, sog=120, cog=0))[0] for n in range(9))
    found = given("\n".join(f"{line},{EPOCH + 60 * n * ticks_a_second}" for n, line in enumerate(reports)))
    assert ("a counter" in str(found)) is is_refused
