"""The decoded fields, against gpsd's expected values and against pyais."""

import gzip
import json
import random
import re
from collections import Counter

import polars as pl
import pyais
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ais_ingest._ship_words import TYPE_OF_CODE
from tests.ais_ingest.nmea.logs import SHIP, bits, position, read, sentences, six_bit, timed, voyage_data

POSITION = ("mmsi", "lon", "lat", "sog_kn", "cog_deg", "heading_deg", "status", "coarse")
STATIC = ("name", "imo", "ship_type", "length_m", "beam_m", "draught_m")
BITS_OF_TYPE = {1: 168, 2: 168, 3: 168, 5: 424, 18: 168, 19: 312, 24: 168, 27: 96}


def within(value, least, most):
    return value if value is not None and least <= value <= most else None


def expected_position(kind, fields):
    """A peer's fields as our row, or None if they hold no position."""
    if abs(fields["lon"]) > 180 or abs(fields["lat"]) > 90 or fields["lon"] == fields["lat"] == 0:
        return None
    return (
        *(fields["mmsi"], fields["lon"], fields["lat"]),
        within(fields["speed"], 0, 62 if kind == 27 else 102.2),
        within(fields["course"], 0, 359.9),
        within(fields.get("heading"), 0, 359),
        within(fields.get("status"), 0, 14),
        kind == 27,
    )


def expected_static(fields):
    return (
        fields.get("shipname", "").partition("@")[0].strip() or None,
        within(fields.get("imo"), 1_000_000, 9_999_999),
        TYPE_OF_CODE.get(int(fields.get("ship_type", fields.get("shiptype", 0))) or None),
        within(fields.get("to_bow", 0) + fields.get("to_stern", 0), 1, 510),
        within(fields.get("to_port", 0) + fields.get("to_starboard", 0), 1, 130),
        fields.get("draught") or None,
    )


def assert_as_pyais(messages):
    """Decode the messages, each a list of sentences, and return how many rows were compared."""
    result = read(timed(line for lines in messages for line in lines))
    positions = {line: row for line, *row in result.positions["line", *POSITION].rows()}
    statics, compared, line = Counter(), len(positions), 1
    for lines in messages:
        fields = pyais.decode(*lines).asdict()
        kind, mmsi = fields["msg_type"], fields["mmsi"]
        is_ship = mmsi > 0 and not re.match(r"00[2-7]|111|97[024]|99", f"{mmsi:09}")
        if is_ship and kind in (5, 19, 24):
            statics[mmsi, *expected_static(fields)] += 1
        if is_ship and kind not in (5, 24) and (expected := expected_position(kind, fields)):
            # pyais rounds degrees to six decimals.
            assert positions.pop(line) == pytest.approx(expected, abs=1e-6), lines
        line += len(lines)
    assert not positions
    assert {row[:-1]: row[-1] for row in result.statics["mmsi", *STATIC, "rows"].rows()} == statics
    return compared + statics.total()


def test_gpsds_expected_values(shared):
    folder = shared / "decoder-cases"
    lines = (folder / "sample.aivdm").read_text(encoding="latin-1").splitlines()
    result = read(timed(line for line in lines if line.startswith("!")))
    expected = [json.loads(line) for line in (folder / "sample.aivdm.js.chk").read_text().splitlines()]

    positions = [expected_position(m["type"], m) for m in expected if m["type"] in (1, 2, 3, 18, 19, 27)]
    assert len(positions) == len(result.positions) == 12
    for ours, theirs in zip(result.positions[POSITION].rows(), positions, strict=True):
        assert ours == pytest.approx(
            theirs, abs=5e-5 if theirs[-1] else 5e-8
        )  # As many decimals as it prints.

    # gpsd joins the two parts of type 24, and prints nothing for a part A alone.
    ships = result.statics.group_by("mmsi").agg(pl.col(STATIC).drop_nulls().first())
    statics = [m for m in expected if m["type"] in (5, 19, 24)]
    assert len(statics) == 6
    for message in statics:
        assert ships.filter(mmsi=message["mmsi"])[STATIC].row(0) == pytest.approx(expected_static(message))


@pytest.mark.parametrize(
    ("name", "at_least"),
    [
        ("kystverket.nmea", 200),
        ("amsa-tag-groups.txt", 190),
        ("gfw-multi-part.nmea", 10),
        ("dma-gatehouse.txt.gz", 24_000),
    ],
)
def test_real_logs_against_pyais(shared, name, at_least):
    path = shared / "nmea" / name
    text = (gzip.decompress(path.read_bytes()) if name.endswith(".gz") else path.read_bytes()).decode()
    # In these logs the parts of a message stand together.
    messages = []
    for sentence, part in re.findall(r"(!..VD[MO],\d,(\d),[^*]*\*..)", text):
        messages.append([sentence] if part == "1" else [*messages.pop(), sentence])
    assert (
        assert_as_pyais([lines for lines in messages if lines[0].split(",")[5][0] in "1235BCHK"]) >= at_least
    )


@given(st.integers(0, 2**32))
def test_random_bits_against_pyais(seed):
    draw, messages = random.Random(seed), []
    for kind, size in list(BITS_OF_TYPE.items()) * 5:
        head = bits((kind, 6), (0, 2), (draw.randint(1, 999_999_999), 30), (draw.getrandbits(1), 2))
        message = head + bits((draw.getrandbits(size - 40), size - 40))
        # pyais gives a type of its own to the codes that the standard reserves.
        if at := {5: 232, 19: 263, 24: 40}.get(kind):
            message = message[:at] + bits((draw.choice([30, 36, 52, 60, 70, 89]), 8)) + message[at + 8 :]
        messages.append(sentences(message, chars=draw.randint(12, 80), message_id=1))
    assert assert_as_pyais(messages) >= 12


def test_not_available_is_null_and_the_row_is_kept():
    class_a = position(sog=1023, cog=3600, heading=511, status=15)
    long_range = bits((27, 6), (SHIP, 32), (15, 6), (-4500, 18), (33_300, 17), (63, 6), (511, 9), (0, 2))
    rows = read(timed([*sentences(class_a), *sentences(long_range)])).positions[POSITION].rows()
    assert rows == [(SHIP, 7.5, 55.5, *[None] * 4, False), (SHIP, -7.5, 55.5, *[None] * 4, True)]


@pytest.mark.parametrize("size", [302, 420, 424, 426])
def test_type_5_may_be_some_bits_short_or_long(size):
    result = read(timed(sentences((voyage_data() + "00")[:size])))
    assert result.statics[STATIC].rows() == [("ANNA", 9_134_270, "tanker", 120, 20, 6.5)]


@pytest.mark.parametrize(("mmsi", "size"), [(SHIP, (12, 4)), (982_190_001, (None, None))])
def test_a_ships_boat_sends_its_mothers_mmsi_and_not_its_size(mmsi, size):
    part_b = bits(
        (24, 6), (mmsi, 32), (1, 2), (37, 8), *six_bit("", 14), (8, 9), (4, 9), (2, 6), (2, 6), (0, 6)
    )
    assert read(timed(sentences(part_b))).statics["ship_type", "length_m", "beam_m"].rows() == [
        ("pleasure", *size)
    ]
