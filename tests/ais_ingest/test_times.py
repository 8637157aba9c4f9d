from datetime import datetime, timedelta

import polars as pl
import pyais
import pytest

from ais_ingest._readers import text
from data_contracts import InputError
from tests.ais_ingest.tables import DMA_HEADER, DMA_ROW, as_parquet, read
from tests.builders import voyage

NOON = datetime.fromisoformat("2025-03-13T12:30:00Z")


def table(*times):
    return "mmsi;time;lon;lat\n" + "".join(f"219000001;{time};3.5;56\n" for time in times)


def times(*spellings, **options):
    return read(table(*spellings), **options).reports["time"].to_list()


@pytest.mark.parametrize(
    "time",
    [
        *("2025-03-13T12:30:00", "2025-03-13 12:30:00 GMT", "2025-03-13T13:30:00+01:00", "2025-03-13 12:30"),
        *("2025-03-13T12:30:00.000Z", "2025-03-13 07:00:00-0530", "2025/3/13 12:30:00,0", "20250313T123000Z"),
        *("1741869000", "1741869000.0", "1741869000000", "1741869000000000000", "20250313123000"),
        *("13/03/2025 12:30:00", "3/13/2025 12:30 PM", "13.03.2025 12:30", "13-03-2025 12.30.00"),
        *(
            "13 Mar 2025 12:30",
            "13-MAR-2025 12:30:00",
            "March 13, 2025 12:30 pm",
            "Thu, 13 Mar 2025 12:30 GMT",
        ),
    ],
)
def test_spellings_of_time(time):
    assert times(time) == [NOON]


def test_one_table_may_mix_precisions_and_offsets():
    found = times(
        "2025-03-13T12:30:00", "2025-03-13T12:30:00", "2025-03-13T13:30:00.25+01", "2025-03-13 12:30"
    )
    assert found == [NOON, NOON, NOON + timedelta(seconds=0.25), NOON]


def test_a_few_bad_times_neither_hide_the_spelling_nor_overturn_the_order():
    assert times("[UTC]", *["2025-03-13 12:30"] * 5, "Total") == [NOON] * 5
    found = read("\n".join([DMA_HEADER, *[DMA_ROW] * 5, DMA_ROW.replace("01/03", "01/13")]))
    assert (found.reports["time"].dt.month().to_list(), found.rejects) == ([3] * 5, {"bad_time": 1})


def test_a_twelve_hour_clock():
    found = times("3/13/2025 12:30 AM", "3/13/2025 1:30 PM", "3/13/2025 11:30 AM", "3/13/2025 13:30 PM")
    assert [time.hour for time in found] == [0, 13, 11]


@pytest.mark.parametrize(
    ("spellings", "message"),
    [
        (["01/02/2025 12:00:00"], "cannot be told from the month.*'%d/%m/%Y %H:%M:%S'"),
        (["1/2/2025 1:00 PM"], "cannot be told from the month.*'%d/%m/%Y %I:%M %p'"),
        (["13/02/2025 12:00", "02/13/2025 12:00"], "day first and some the month"),
        (["13/03/25 12:30"], "two-digit year.*--time-format"),
        (["25-03-13 12:30"], "two-digit year"),
        (["45729.52083333"], "'excel'"),
        (["1.74187E+09"], "rounded by a spreadsheet"),
        (["2025-03-13"], "no time of day"),
        (["12:30:00"], "no date"),
        (["2025-03-13 12:30:00 CET"], "cannot be read"),
    ],
)
def test_what_is_not_certain_is_refused_with_the_setting_that_settles_it(spellings, message):
    with pytest.raises(InputError, match=message):
        times(*spellings)


@pytest.mark.parametrize(
    ("time", "options"),
    [
        ("13/03/25 12:30", {"time_format": "%d/%m/%y %H:%M"}),
        ("25/03/13 12:30:00.0", {"time_format": "%y/%m/%d %H:%M:%S.%f"}),
        ("45729,52083333", {"time_format": "excel"}),
        ("13.03.2025 13:30 CET", {"time_format": "%d.%m.%Y %H:%M CET", "time_zone": "Europe/Berlin"}),
        ("13.03.2025 14:30 +0200", {"time_format": "%d.%m.%Y %H:%M %z", "time_zone": "Asia/Tokyo"}),
        ("2025-03-13 07:00", {"time_zone": "-05:30"}),
        ("2025-03-13T12:30:00Z", {"time_zone": "Asia/Tokyo"}),
        ("2025-03-13 12:30:00.0 UTC", {"time_zone": "Asia/Tokyo"}),
        ("1741869000", {"time_zone": "Asia/Tokyo"}),
    ],
)
def test_a_format_and_a_zone_settle_it_and_a_stated_zone_goes_first(time, options):
    assert times(time, **options) == [NOON]


@pytest.mark.parametrize("zone", ["UTC+1", "+01:00", "Europe/Oslo"])
def test_a_zone_applies_to_an_nmea_log_too(zone):
    (sentence,) = pyais.encode_dict({"type": 1, "mmsi": 219000001, "lon": 3.5, "lat": 56}, talker_id="AI")
    assert read(f"2025-03-13 13:30:00 {sentence}\n", time_zone=zone).reports["time"].to_list() == [NOON]


def test_a_four_digit_format_does_not_read_two_digit_years():
    with pytest.raises(InputError, match="do not fit the time_format"):
        times("13/03/25 12:30", time_format="%d/%m/%Y %H:%M")


def test_the_hours_that_daylight_saving_repeats_and_skips_are_not_guessed():
    local = ("2025-10-26 01:59", "2025-10-26 02:30", "2025-10-26 03:00", "2025-03-30 02:30")
    found = read(table(*local), time_zone="Europe/Copenhagen")
    assert [f"{time:%d %H:%M}" for time in found.reports["time"]] == ["25 23:59", "26 02:00"]
    assert found.rejects == {"ambiguous_time": 1, "bad_time": 1}


def test_the_order_of_day_and_month_may_show_only_late_in_the_file(monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 256)
    found = times(*["03/01/2025 12:30:00"] * 20, "03/13/2025 12:30:00")
    assert (found[0], found[-1]) == (NOON - timedelta(days=12), NOON)


def test_an_order_that_changes_late_in_the_file_is_refused(monkeypatch):
    monkeypatch.setattr(text, "_BLOCK_BYTES", 256)
    with pytest.raises(InputError, match="some the month"):
        times(*["13/03/2025 12:30:00"] * 20, *(f"03/14/2025 12:30:{n:02}" for n in range(20)))


def test_the_dma_s_order_holds_only_for_its_own_spelling():
    with pytest.raises(InputError, match="cannot be told"):
        read(f"{DMA_HEADER}\n{DMA_ROW.replace('01/03/2025 00:00:00', '1/3/2025 0:00')}")


@pytest.mark.parametrize("cells", ["2025-03-13,12:30:00", "13.03.2025 00:00,12:30", "x,2025-03-13 12:30"])
def test_date_and_time_in_two_columns(cells):
    assert read(f"MMSI,Date,Time,Lon,Lat\n219000001,{cells},3.5,56").reports["time"].to_list() == [NOON]


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"timestamp": pl.col("timestamp").dt.convert_time_zone("Asia/Tokyo")}, {"time_zone": "+03:00"}),
        ({"timestamp": pl.col("timestamp").dt.replace_time_zone(None).dt.cast_time_unit("ns")}, {}),
        ({"timestamp": pl.col("timestamp").dt.epoch("ms")}, {}),
        ({"timestamp": pl.col("timestamp").dt.epoch("s") / 1}, {}),
        ({"timestamp": pl.col("timestamp").dt.time(), "date": pl.col("timestamp").dt.date()}, {}),
        ({"timestamp": pl.lit(NOON.replace(hour=13, tzinfo=None))}, {"time_zone": "Europe/Oslo"}),
    ],
)
def test_times_in_parquet(columns, options):
    content = as_parquet(voyage(start=NOON, reports=1).with_columns(**columns))
    assert read(content, **options).reports["time"].to_list() == [NOON]
