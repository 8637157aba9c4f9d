"""Tables that could pass for something else: each is read rightly, or its doubt is named."""

import math

import polars as pl
import pyproj
import pytest

from tests.ais_ingest.fleet import FLEET, PARTICULARS, TRUE, assert_is_fleet, csv, whole

LON, LAT, TIME = pl.col("lon"), pl.col("lat"), TRUE["time"]
FOOT_M = 0.3048


def written(form, hours=0):
    return TIME.dt.offset_by(f"{hours}h").dt.strftime(form)


def minutes(axis):
    return (axis.abs() % 1 * 60).round(5)


def degrees(axis):
    return axis.abs().floor().cast(int)


def spelled(form, sides="EN"):
    return {
        name: pl.format(form.replace("H", side), degrees(axis), minutes(axis))
        for name, axis, side in zip(("lon", "lat"), (LON, LAT), sides, strict=True)
    }


def feet(*names):
    return {name: (pl.col(name) / FOOT_M).round(2) for name in names}


LOCAL = written("%F %T", 8)
SAME = {
    "draught in decimetres": csv(draught=whole("draught", 10)),
    "draught in feet": csv(**feet("draught")),
    "draught in centimetres": csv(draught=whole("draught", 100)),
    "all sizes in feet": csv(**feet("length", "beam", "draught")),
    "decimetres under a heading that says metres": csv(draught=None, draught_m=whole("draught", 10)),
    "units in headings": csv(**feet("length"), draught=whole("draught", 100), sog=pl.col("sog") * 1.852)
    .replace("length", "Vessel Length [feet]")
    .replace("draught", "Draft_cm")
    .replace("sog", "Speed (km/h)"),
    "units in cells": csv(length=pl.format("{} m", "length"), sog=pl.format("{} kn", "sog")),
    "tenths": csv(sog=whole("sog", 10), cog=whole("cog", 10)),
    "radians": csv(cog=pl.col("cog") * math.pi / 180),
    "swapped": csv(lon=LAT, lat=LON),
    "microdegrees": csv(lon=whole("lon", 1e6), lat=whole("lat", 1e6)),
    "1e-7 degrees": csv(lon=whole("lon", 1e7), lat=whole("lat", 1e7)),
    "as in the message": csv(lon=whole("lon", 6e5), lat=whole("lat", 6e5), sog=whole("sog", 10)),
    "ddmm": csv(lon=degrees(LON) * 100 + minutes(LON), lat=degrees(LAT) * 100 + minutes(LAT)),
    "degrees and minutes": csv(**spelled("{}°{}'H")),
    "as on a chart": csv(**spelled("H {} {}")),
    "with a dash": csv(**spelled("{}-{}H")),
    "minutes apart": csv(lon=degrees(LON), lat=degrees(LAT), lon_min=minutes(LON), lat_min=minutes(LAT)),
    "well-known text": csv(lon=None, lat=None, geom=pl.format("SRID=4326;POINT Z ({} {} 0)", LON, LAT)),
    "x and y": csv(lon=None, lat=None, X=LON, Y=LAT),
    "local beside UTC": csv(time=LOCAL, position_time_gmt=written("%F %T")),
    "local beside seconds since 1970": csv(time=None, timestamp=LOCAL, epoch=TIME.dt.epoch("s")),
    "local beside UTC of any name": csv(time=LOCAL, Empfang=written("%FT%TZ")),
    "local and UTC in two columns each": csv(
        time=written("%T", 14), date=written("%F", 14), date_utc=written("%F"), time_utc=written("%T")
    ),
    "a zone in the heading": csv(time=written("%F %T", -3)).replace("time", "Time (GMT-03:00)"),
    "the second beside the time": csv(timestamp=pl.lit(59), time=None, received_at=written("%F %T")),
    "date, hour and minute": csv(time=None, date=written("%F"), hour=TIME.dt.hour(), minute=TIME.dt.minute()),
    "a column for each part": csv(
        time=None, **{part: getattr(TIME.dt, part)() for part in ("year", "month", "day", "hour", "minute")}
    ),
    "date and time as numbers": csv(date=written("%Y%m%d"), time=written("%H%M%S")),
    "Go's times": csv(time=written("%F %T.000 +0200 CEST", 2)),
    "C's times": csv(time=written("%a %b %d %T UTC %Y")),
    "Signal K's ids": csv(mmsi=pl.format("vessels.urn:mrn:imo:mmsi:{}", "mmsi")),
    "rows numbered as messages": csv(message_id=pl.int_range(1, 31)),
    "type as the message": csv(type=pl.lit(3)),
    "flattened JSON": csv(FLEET.rename(lambda name: f"Message.Report.{name}"), **{"Port.lat": pl.lit(1.5)}),
}


@pytest.mark.parametrize("case", SAME)
def test_another_spelling_of_the_same_reports_reads_the_same(given, case):
    assert_is_fleet(given(SAME[case]))


def test_plain_metres_and_degrees_get_no_note(given):
    found = given(csv())
    assert_is_fleet(found)
    assert (found.notes, found.warnings) == ("", "")


SOUTH_WEST = TRUE.with_columns(-LON, -LAT, (pl.col("cog") + 180) % 360)
MIRRORED = FLEET.with_columns(SOUTH_WEST["cog"])


@pytest.mark.parametrize(
    "text",
    [
        csv(MIRRORED, lat_dir=pl.lit("S"), lon_dir=pl.lit("West")),
        csv(MIRRORED.select(pl.exclude("lon", "lat"), "lat", pl.lit("S").alias("a1"), "lon", b1=pl.lit("W"))),
        csv(MIRRORED, **spelled("{}° {}' H", "WS")),
        csv(MIRRORED, lon=pl.format("{}W", LON), lat=pl.format("{}S", LAT)),
        csv(MIRRORED).replace("lon,lat", "Longitude (W),Latitude (S)"),
        csv(MIRRORED, lon=-LON, lat=-LAT).replace("lon,lat", "Longitude (W),Latitude (S)"),
        csv(MIRRORED, lon=360 - LON, lat=-LAT),
    ],
    ids=[
        "columns",
        "columns of any name",
        "minutes",
        "letters",
        "headings",
        "headings and signs",
        "0 to 360",
    ],
)
def test_west_and_south(given, text):
    assert_is_fleet(given(text), SOUTH_WEST)


def test_longitudes_that_have_lost_their_sign_are_named_with_the_setting(given):
    text = csv(cog=360 - pl.col("cog"))
    assert "--unit longitude=west" in given(text).warnings
    assert_is_fleet(
        given(text, units={"longitude": "west"}), TRUE.with_columns(-LON, cog=360 - pl.col("cog"))
    )


def test_an_s_for_satellite_is_no_hemisphere(given):
    assert_is_fleet(given(csv(FLEET.select(pl.exclude("time"), pl.lit("S").alias("via"), "time"))))


def test_a_swap_is_warned_of_and_is_left_if_the_user_named_the_columns(given):
    assert "are swapped" in given(SAME["swapped"]).warnings
    kept = given(SAME["swapped"], columns={"lon": "lon", "lat": "lat"})
    assert kept.reports["lon"].min() > 52
    assert "--column lon='lat' --column lat='lon'" in kept.warnings
    assert "swapped" in given(csv(lon=LAT, lat=LON, cog=None)).warnings


def test_a_latitude_over_90_shows_a_swap_without_any_course(given):
    found = given(csv(FLEET.head(3), lat=LON + 120, lon=LAT))
    assert found.reports["lon", "lat"].row(0) == pytest.approx((123.1, 52.4))


def test_one_made_up_course_does_not_swap_the_positions(given):
    north = FLEET.filter(mmsi=244_000_003).with_columns(lon=3.3, cog=90)
    assert given(csv(north)).reports["lon"].to_list() == [3.3] * 10


def test_tenths_that_stay_under_360_show_in_the_positions(given):
    found = given(csv(FLEET.filter(mmsi=244_000_003), cog=whole("cog", 10)))
    assert found.reports["cog_deg"].unique().to_list() == [15]


def test_projected_positions_ask_for_their_system(given):
    x, y = pyproj.Transformer.from_crs(4326, 25831, always_xy=True).transform(TRUE["lon"], TRUE["lat"])
    text = csv(lon=pl.Series(x), lat=pl.Series(y))
    assert "--crs" in given(text)
    assert_is_fleet(given(text, crs="EPSG:25831"))
    assert_is_fleet(given(csv(), crs="EPSG:25831"))


def test_a_small_boat_alone_does_not_draw_its_decimetres(given):
    boat = FLEET.filter(mmsi=244_000_003)
    assert given(csv(boat, draught=whole("draught", 10))).particulars == PARTICULARS[2:]


@pytest.mark.parametrize(
    ("length", "beam", "draught", "metres"),
    [(24, 7, 5, 5), (24, None, 5, 5), (12, 4, 2.4, 2.4), (330, 60, 22, 22), (170, 27, 18, 5.49)],
    ids=["trawlers", "trawlers of unknown beam", "yachts", "the largest tankers", "ferries in feet"],
)
def test_a_fleet_of_one_kind_keeps_its_true_draught(given, length, beam, draught, metres):
    found = given(csv(length=pl.lit(length), beam=pl.lit(beam), draught=pl.lit(draught)))
    assert [row[3] for row in found.particulars] == [metres] * 3


@pytest.mark.parametrize(
    ("columns", "advice"),
    [
        ({"cog": whole("cog", 100)}, "--unit course="),
        ({"side": pl.lit("W")}, "--column east_west='side'"),
        ({"utc_offset": pl.lit("+08:00")}, "--time-zone"),
        (feet("length", "beam") | {"draught": pl.col("draught") / 10}, "--unit size="),
        ({"lon": LAT, "lat": LON, "heading": pl.col("cog"), "cog": None}, "are swapped"),
    ],
)
def test_what_is_in_doubt_gets_a_warning_with_its_setting(given, columns, advice):
    assert advice in given(csv(**columns)).warnings


def test_the_position_in_a_binary_message_is_not_the_ships(given):
    assert given(csv(msg_type=pl.Series([1, 18, 8] * 10))).rejects == {"other_message": 10}


def test_a_long_file_in_order_of_mmsi_keeps_its_base_stations_out(given):
    numbers = [1] * 150 + [1234] * 150 + [2_190_047] * 150
    first = FLEET[[0] * 450].with_columns(mmsi=pl.Series(numbers))
    found = given(csv(pl.concat([first, FLEET])))
    assert (found.rejects, found.warnings) == ({"not_a_ship": 150}, "")
    assert "call their column ship_id" in given(csv(first)).warnings


def test_draughts_of_unclear_unit_are_left_out_and_the_setting_reads_them(given):
    text = csv(length=None, beam=None, **feet("draught"))
    found = given(text)
    assert [row[3] for row in found.particulars] == [None] * 3
    assert "--unit draught=" in found.warnings
    assert [row[3] for row in given(text, units={"draught": "ft"}).particulars] == [7.9, 12.6, 1.8]


def test_a_counter_is_not_taken_for_the_time(given):
    ticks = 1_400_000_000 + (TIME - TIME[0]).dt.total_milliseconds()
    assert "a counter" in given(csv(time=ticks))


def test_a_ferry_that_is_heard_once_a_week_is_no_counter(given):
    weekly = 1_400_000_000 + (TIME - TIME[0]).dt.total_seconds() * 7 * 1440
    assert len(given(csv(time=weekly, cog=(pl.col("cog") + 150 * pl.int_range(30)) % 360)).reports) == 30


def test_local_time_alone_needs_its_zone(given):
    text = csv(time=None, local_time=LOCAL)
    assert "--time-zone" in given(text)
    assert_is_fleet(given(text, time_zone="Asia/Singapore"))


@pytest.mark.parametrize("heading", ["BaseDateTime", "time_utc", "Time (UTC)"])
def test_a_time_zone_does_not_shift_what_is_known_to_be_utc(given, heading):
    found = given(csv().replace("time", heading), time_zone="Europe/Berlin")
    assert_is_fleet(found)
    assert "was not applied" in found.notes


@pytest.mark.parametrize(
    ("heading", "ids"),
    [
        ("CRAFT_ID", ["-2000000011.000", "1400000012.000", "-13.000"]),
        ("ship_id", ["5617000", "3000001", "12"]),
        ("mmsi", ["9f86d081884c7d65", "60303ae22b998861", "fd61a03af4f77d87"]),
        ("mmsi", ["5617000", "13", "12"]),
    ],
)
def test_anonymised_ids_are_ships_with_the_same_number_in_every_file(given, heading, ids):
    table = FLEET.with_columns(mmsi=pl.Series(ids * 10)).rename({"mmsi": heading})
    found = given(csv(table))
    assert (found.rejects, found.reports["mmsi"].n_unique()) == ({}, 3)
    assert "not MMSIs" in found.notes
    assert set(given(csv(table.tail(3).reverse())).reports["mmsi"]) == set(found.reports["mmsi"])


def test_the_number_for_an_id_never_changes(given):
    # 780,000,000 plus the first eight bytes of the SHA-256 of "test", modulo 190,000,000.
    expected = 780_000_000 + 0x9F86D081884C7D65 % 190_000_000
    assert given(csv(FLEET.head(1), mmsi=None, vessel_id=pl.lit("test"))).reports["mmsi"][0] == expected


def test_unused_columns_and_unknown_values_are_named_with_their_settings(given):
    text = csv(
        shiptype=pl.Series(["Frachter", "Tanker", "Fähre"] * 10),
        draught=None,
        DraftAft=pl.col("draught"),
        Reederei=pl.lit("x"),
        status=pl.lit("in Fahrt"),
    )
    found = given(text)
    for part in ("'Frachter', 'Fähre'", "--ship-type", "--column draught='DraftAft'", "'in Fahrt'"):
        assert part in found.warnings
    assert "not used: 'Reederei'" in found.notes
    settings = {"ship_types": {"frachter": "cargo", "Fähre": "passenger"}, "columns": {"draught": "DraftAft"}}
    assert_is_fleet(given(text, **settings))


@pytest.mark.parametrize(
    ("encoding", "headings"),
    [
        ("cp949", ("수신일자", "가로좌표", "세로좌표")),
        ("gbk", ("接收时刻", "东经", "北纬")),
        ("cp932", ("受信時刻", "東経", "北緯")),
        ("cp1251", ("Момент", "Восток", "Север")),
    ],
)
def test_headings_in_another_code_page_are_found_by_their_true_names(given, encoding, headings):
    columns = dict(zip(("time", "lon", "lat"), headings, strict=True))
    content = csv(FLEET.rename(columns)).encode(encoding)
    assert_is_fleet(given(content, columns=columns))
    assert "code page" in given(content)
