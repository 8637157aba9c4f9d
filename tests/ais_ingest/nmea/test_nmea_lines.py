"""Times, fragments and damaged lines."""

from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ais_ingest._batch import MAX_LINE_BYTES
from ais_ingest._nmea import is_nmea
from ais_ingest._nmea._fragments import MAX_LINES_APART
from data_contracts import InputError
from tests.ais_ingest.nmea.logs import (
    EPOCH,
    SHIP,
    bits,
    checked,
    position,
    read,
    sentences,
    tags,
    timed,
    voyage_data,
)

NOON = datetime(2024, 3, 1, 12, tzinfo=UTC)
(LINE,) = sentences(position())
(GOOD,) = timed([LINE])


def gatehouse(second, line=LINE):
    return "$" + checked(f"PGHP,1,2024,3,1,12,0,{second},250,219,,2190067,1,{line[-2:]}")


def times(log, **options):
    return read(log, **options).positions["time_utc"].to_list()


@pytest.mark.parametrize(
    ("text", "millis"),
    [
        (tags(f"s:a,c:{EPOCH}") + LINE, 0),
        (tags(f"c:{EPOCH}.25") + LINE, 250),
        (tags(f"c:{EPOCH}250,n:7") + LINE, 250),
        (tags("s:a") + tags(f"c:{EPOCH}") + LINE, 0),
        (f"\\c:{EPOCH}\\{LINE}", 0),
        (tags(f"c:{EPOCH}") + "\n" + LINE, 0),
        (tags(f"c:{EPOCH}") + f"{LINE},{EPOCH + 9}", 0),
        (f"{gatehouse(0)}\n{tags('si:AISD')}\n\n{LINE}", 250),
        (f"{LINE},{EPOCH}", 0),
        (f"{LINE},s23456,d-119,T12.1234567890,r1234567890,{EPOCH}", 0),
        (f"{LINE} 2024-03-01 12:00:00", 0),
        (f"{EPOCH}.25 {LINE}", 250),
        (f"{EPOCH}250000000\t{LINE}", 250),
        (f'2024-03-01T12:00:00.25Z,"{LINE}"', 250),
        (f"[2024/03/01 13:30:00 +01:30] {LINE}", 0),
        (f"2024-03-01 07:00:00-0500 {tags('s:a')}{LINE}", 0),
        (f"20240301120000;{LINE}", 0),
        (f"20240301T120000Z {LINE}", 0),
        (f"01.03.2024 12:00:00 {LINE}", 0),
        (f"10.0.0.7 2024-03-01 1:00:00 PM UTC+1 {LINE}", 0),
    ],
)
def test_every_way_to_give_the_time(text, millis):
    assert times([text]) == [NOON + timedelta(milliseconds=millis)]


@given(st.lists(st.datetimes(datetime(1990, 1, 1), datetime(2100, 12, 31)), min_size=1))  # noqa: DTZ001
def test_written_times_agree_with_the_calendar(moments):
    assert times(f"{moment} {LINE}" for moment in moments) == [m.replace(tzinfo=UTC) for m in moments]


def test_day_and_month_are_told_from_the_log_or_asked_for():
    log = [f"01/03/2024 12:00:00 {LINE}"]
    with pytest.raises(InputError, match=r"line 1 .*--time-format"):
        read(log)
    assert times(log, day_first=True) == [NOON]
    assert times(log, day_first=False) == [NOON.replace(month=1, day=3)]
    assert times([*log, f"13/03/2024 12:00:00 {LINE}"])[0] == NOON


def test_a_zone_applies_only_to_written_times_that_name_none():
    log = [f"2024-03-01 13:00:00 {LINE}", f"2024-03-01 12:00:00Z {LINE}", GOOD, f"2024-10-27 02:30:00 {LINE}"]
    result = read(log, zone="Europe/Copenhagen")
    assert (result.positions["time_utc"].to_list(), result.rejects) == ([NOON] * 3, {"bad_time": 1})


def test_a_zones_abbreviation_does_not_pass_for_utc():
    log = [f"2024-03-01 13:00:00 CET {LINE}"]
    with pytest.raises(InputError, match=r"in CET.*--time-zone"):
        read(log)
    assert times(log, zone="Europe/Berlin") == [NOON]


def test_a_time_line_serves_only_the_sentence_that_it_is_meant_for():
    (other,) = sentences(position(SHIP + 1))
    log = [gatehouse(0), LINE, LINE, gatehouse(1), LINE, gatehouse(2), other, gatehouse(3), "$GPZDA,", LINE]
    result = read(log)
    assert result.positions["line"].to_list() == [2, 5]
    assert result.rejects == {"not_ais": 5, "no_time": 3}


def test_a_log_without_times_is_refused():
    with pytest.raises(InputError, match="has no times"):
        read([LINE, *sentences(voyage_data())])


def test_a_static_report_without_a_time_takes_its_month_from_the_log():
    log = [*sentences(voyage_data()), GOOD, *sentences(voyage_data())]
    assert read(log, block_bytes=50).statics["month", "rows"].rows() == [(NOON.date(), 2)]


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        (GOOD.replace(",A,", ",B,"), "bad_checksum"),
        (GOOD.replace("c:17", "c:16"), "bad_checksum"),
        (GOOD[:-8], "malformed_line"),
        (f"{LINE}{LINE},{EPOCH}", "malformed_line"),
        ("!" + checked("AIVDM,1,1,,A,13@:`L0X1N0ded0O6Fp8wW<00<0t,0"), "malformed_line"),
        ("!" + checked("AIVDM,1,2,,A,13,0"), "malformed_line"),
        ("\0" * 5000 + "x", "malformed_line"),
        (tags("c:0") + LINE, "bad_time"),
        (f"2024-02-30 12:00:00 {LINE}", "bad_time"),
        (LINE, "no_time"),
        (*timed(sentences(position()[:136])), "short_payload"),
        (*timed(sentences(position(mmsi=0))), "bad_mmsi"),
        (*timed(sentences(position(lon=181, lat=91))), "no_position"),
        (*sentences(bits((4, 6), (2_190_047, 32), (0, 130))), "not_a_ship"),
        (*timed(sentences(position(mmsi=970_123_456))), "not_a_ship"),
        (*sentences(bits((8, 6), (SHIP, 32), (0, 130))), "other_message"),
        ("$" + checked("GPZDA,120000.00,01,03,2024,,"), "not_ais"),
    ],
    ids=lambda value: value[:16] if value.isprintable() else "zeros",
)
def test_a_rejected_line_has_a_reason_and_a_place(line, reason):
    result = read([GOOD, "", line, GOOD])
    assert (len(result.positions), result.examples.rows()) == (2, [(3, reason, line[:1000])])


@pytest.mark.parametrize(
    ("encoding", "newline"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("ascii", "\r")]
)
def test_a_log_as_editors_save_it(encoding, newline):
    data = newline.join([GOOD] * 100).encode(encoding)
    assert is_nmea(data)
    assert read(data, block_bytes=999).positions["line"].to_list() == list(range(1, 101))


def test_an_endless_line_is_refused():
    with pytest.raises(InputError, match="a line of over"):
        read([GOOD, "x" * (MAX_LINE_BYTES + 1)], block_bytes=1 << 16)


def halves(ship, **options):
    """Cut before the draught, so that a wrong join gives one ship the other's draught."""
    return sentences(voyage_data(SHIP + ship, draught=10 * ship), chars=40, **{"message_id": 1} | options)


def draughts(log):
    result = read([GOOD, *log])
    return [
        (mmsi - SHIP, draught) for mmsi, draught in result.statics["mmsi", "draught_m"].rows()
    ], result.rejects


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (halves(1), halves(2, message_id=2)),
        (halves(1), halves(2, channel="B")),
        (halves(1), halves(2, talker="BS")),
        ([tags("s:a") + line for line in halves(1)], [tags("s:b") + line for line in halves(2)]),
        ([f"{line},ra,{EPOCH}" for line in halves(1)], [f"{line},rb,{EPOCH}" for line in halves(2)]),
        *(
            [[tags(form.format(n, ship)) + line for n, line in enumerate(halves(ship), 1)] for ship in (1, 2)]
            for form in ("s:a,g:{}-2-{}", "{}G2:{}")
        ),
    ],
    ids=["id", "channel", "talker", "source", "station", "group", "old group"],
)
def test_interleaved_messages_are_kept_apart(ours, theirs):
    assert draughts([ours[0], theirs[0], ours[1], theirs[1]]) == ([(1, 1), (2, 2)], {"static_report": 4})


def test_the_source_may_stand_on_the_first_part_only():
    assert draughts([tags("s:a") + halves(1)[0], halves(1)[1]])[0] == [(1, 1)]


def test_a_lost_part_does_not_spoil_the_next_message_with_its_id():
    log = [halves(1)[0], *halves(2), halves(3)[1]]
    assert draughts(log) == ([(2, 2)], {"static_report": 2, "orphan_fragment": 2})


@pytest.mark.parametrize("between", [[GOOD] * MAX_LINES_APART, []], ids=["lines", "seconds"])
def test_a_first_part_expires(between):
    late = tags(f"c:{EPOCH + (0 if between else 60)}")
    assert draughts([*timed(halves(1)[:1]), *between, late + halves(2)[1]]) == ([], {"orphan_fragment": 2})


def test_a_position_in_three_parts_is_one_row():
    result = read(timed(sentences(position(), chars=10)))
    assert (result.positions["line", "lon"].rows(), result.rejects) == ([(1, 7.5)], {"fragment": 2})


PIECES = [
    *(GOOD, LINE, gatehouse(5), tags(f"c:{EPOCH}"), "", "noise"),
    *halves(1),
    *timed(halves(2)),
    *timed(sentences(position(), chars=10, message_id=3)),
]


@given(st.lists(st.sampled_from(PIECES), min_size=10, max_size=40), st.integers(40, 400))
def test_the_size_of_the_blocks_changes_nothing(pieces, size):
    log = [GOOD, *pieces]
    whole, cut = read(log), read(log, block_bytes=size)
    assert (cut.rejects, cut.lines_read) == (whole.rejects, sum(map(bool, log)))
    for table in ("positions", "statics", "examples"):
        assert getattr(cut, table).equals(getattr(whole, table))


def test_one_wrong_byte_never_gives_a_wrong_report():
    good = GOOD.encode()
    # A point for the tag block's star leaves it no checksum, and reads as a fraction of a second.
    harmless = (good.index(b"*"), ord("."))
    damages = [(at, byte) for at in range(len(good)) for byte in range(256) if (at, byte) != harmless]
    result = read(
        b"\n".join([good, *(good[:at] + bytes([byte]) + good[at + 1 :] + b"\n" for at, byte in damages)])
    )
    assert result.positions.drop("line").n_unique() == 1


@given(st.lists(st.text("!$\\*,:-019AcgsVDM", max_size=30) | st.binary(max_size=30).map(bytes.hex)))
def test_any_line_is_accounted_for(texts):
    forms = ("{}", "!AIVDM,{}", "\\{}\\", "{} " + LINE, LINE + "{}")
    log = [form.format(text) for text in texts for form in forms]
    log += [
        mark + checked(head + text) for text in texts for mark, head in (("!", "AIVDM,"), ("$", "PGHP,1,"))
    ]
    assert read([GOOD, *log]).lines_read == 1 + sum(map(bool, log))
