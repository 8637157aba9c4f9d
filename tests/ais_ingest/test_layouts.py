"""Providers' headings, words and codes, on simulated rows."""

from datetime import timedelta

import polars as pl
import pytest
from pyais.constants import NavigationStatus, ShipType

from ais_ingest import ReadOptions, ingest, read_tracks, store_status
from ais_ingest._register import read_register
from ais_ingest._ship_words import TYPE_OF_CODE, reported_type_of, status_of
from data_contracts import InputError
from tests.ais_ingest.fleet import FLEET, PARTICULARS, TRUE, assert_is_fleet, csv, whole
from tests.builders import searoom

DM = whole("draught", 10)
SIDES = (pl.col("length") - 10, pl.lit(10), pl.col("beam") - 3, pl.lit(3))


def layout(header, *values):
    columns = (pl.col(value) if isinstance(value, str) else value for value in values)
    return FLEET.select(**dict(zip(header.split(","), columns, strict=True))).write_csv()


MOTION = ("mmsi", "time", "lon", "lat", "sog", "cog")
LAYOUTS = {
    "exactEarth, messages": layout(
        "MMSI,Time,Longitude,Latitude,SOG,COG,Message_ID,Ship_Type,Draught,Dimension_to_Bow,Dimension_to_stern,"
        "Dimension_to_port,Dimension_to_starboard",
        *("mmsi", TRUE["time"].dt.strftime("%Y%m%d_%H%M%S"), *MOTION[2:], pl.lit(1), "shiptype", DM, *SIDES),
    ),
    "exactEarth, positions": layout(
        "mmsi,dt_pos_utc,longitude,latitude,sog,cog,vessel_type,vessel_type_code,length,width,draught",
        *(*MOTION, pl.lit("Not Available"), "shiptype", "length", "beam", "draught"),
    ),
    "MarineTraffic": layout(
        "MMSI,TIMESTAMP,LON,LAT,SPEED,COURSE,SHIP_ID,STATUS,SHIPTYPE,LENGTH,WIDTH,DRAUGHT",
        *(*MOTION[:4], whole("sog", 10), "cog", pl.lit(7), pl.lit(0), pl.col("shiptype") // 10),
        *("length", "beam", DM),
    ),
    "VesselFinder": layout(
        "MMSI,DATE TIME (UTC),LONGITUDE,LATITUDE,SPEED,COURSE,AISTYPE,DRAUGHT,A,B,C,D",
        *(*MOTION, "shiptype", "draught", *SIDES),
    ),
    "BarentsWatch": layout(
        "mmsi,msgtime,longitude,latitude,speedOverGround,courseOverGround,shipType,shipLength,shipWidth,draught",
        *(*MOTION, "shiptype", "length", "beam", DM),
    ),
    "Digitraffic": layout(
        "mmsi,timestampExternal,lon,lat,sog,cog,timestamp,shipType,draught,referencePointA,referencePointB,"
        "referencePointC,referencePointD",
        *("mmsi", TRUE["time"].dt.epoch("ms"), *MOTION[2:], pl.lit(31), "shiptype", DM, *SIDES),
    ),
    "Spire": layout(
        "mmsi,position_updated_at,longitude,latitude,speed,course,static_updated_at,ship_type,length,width,draught",
        *(*MOTION, pl.lit("2023-01-01T00:00:00Z"), pl.Series(["DRY_BULK", "TANKER_CRUDE", "PASSENGER"] * 10)),
        *("length", "beam", "draught"),
    ),
    "AISHub, unscaled": layout(
        "MMSI,TIME,LONGITUDE,LATITUDE,SOG,COG,NAVSTAT,DEST,TYPE,DRAUGHT,A,B,C,D",
        *("mmsi", TRUE["time"].dt.epoch("s"), whole("lon", 6e5), whole("lat", 6e5), whole("sog", 10)),
        *(whole("cog", 10), pl.lit(0), pl.lit("X"), "shiptype", DM, *SIDES),
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_providers_table_needs_no_settings_even_with_one_report_a_ship(given, name):
    found = given(LAYOUTS[name], time_zone="Asia/Tokyo")
    assert_is_fleet(found)
    assert (found.provider, found.warnings) == (name.partition(",")[0], "")
    assert_is_fleet(given("\n".join(LAYOUTS[name].split("\n")[:4])), TRUE.head(3))


def test_amsas_days_come_first_even_when_both_are_under_13(given):
    text = "CRAFT_ID,LON,LAT,TYPE,TIMESTAMP\n-2000000011.000,115.5,-32.1,unknown code 0,1/02/2023 12:04:00 AM"
    assert (
        given(text).reports["time_us"].cast(pl.Datetime("us")).dt.strftime("%F %R")[0] == "2023-02-01 00:04"
    )


def test_the_names_that_pyais_gives_mean_what_their_codes_do():
    for member in ShipType:
        if 20 <= member.value < 100 and member.value in TYPE_OF_CODE:
            assert reported_type_of(f"ShipType.{member.name}") == TYPE_OF_CODE[member.value], member
    for member in NavigationStatus:
        if member.value <= 8:
            assert status_of(f"NavigationStatus.{member.name}") == member.value, member


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("cargo", "Cargo ship - All|Cargo, Hazardous category A|Container Ship|70 - Cargo|1004|79.0"),
        ("tanker", "Tanker hazard cat B|LNG Tanker|Oil/Chemical Tanker"),
        ("high_speed", "HSC|High speed craft (HSC), all ships of this type|HIGH_SPEED_CRAFT"),
        (
            "service",
            "Towing long/wide|Search and Rescue vessel|Engaged in dredging|Tugs & Special Craft|1010",
        ),
        ("pleasure", "Sailing Vessel|Pleasure Craft|Yacht"),
        ("other", "Other Type, no additional information|Military ops|Wing in ground (WIG)|1020"),
        ("unknown", "Undefined|Not available (default)|unknown code 0|Reserved for future use|0"),
        ("not_a_ship", "SAR Aircraft|Navigation Aid|Beacon, Cardinal N|1021"),
        (None, "Frachter|7|255"),
    ],
)
def test_words_for_ship_types(name, words):
    assert {word: reported_type_of(word) for word in words.split("|")} == dict.fromkeys(
        words.split("|"), name
    )


def test_the_newer_codes_count_only_in_newer_reports(given):
    codes = pl.Series([18, 38, 77] * 10)
    assert [row[0] for row in given(csv(shiptype=codes)).particulars] == [None, None, "cargo"]
    later = given(csv(shiptype=codes, time=TRUE["time"] + timedelta(days=1000)))
    assert [row[0] for row in later.particulars] == ["service", "fishing", "roro"]
    assert "not understood" not in later.warnings


def test_static_reports_may_have_a_file_of_their_own(given):
    statics = FLEET.drop("lon", "lat", "sog", "cog")
    assert given(csv(statics, draught=DM, ew=pl.lit("W"))).particulars == PARTICULARS
    assert "--register" in given(csv(statics, time=None))
    assert "no column for lon, lat" in given(csv(statics, Ost=FLEET["lon"], Nord=FLEET["lat"]))


@pytest.fixture
def register(tmp_path):
    def read(text):
        (tmp_path / "ships.csv").write_text(text)
        return read_register(tmp_path / "ships.csv")["gt", "dwt", "length_m", "beam_m", "draught_m"].row(0)

    return read


@pytest.mark.parametrize(
    "text",
    [
        "MMSI,Gross Tons,Deadweight Tons,LOA (m),Breadth Extreme (m),Summer Draught\n"
        '1,"9,500",12000,150,24,7.9',
        "IMO No.,GRT,GT,Dwt (mt),Length (ft),Length BP,Beam (ft),Draft "
        "(ft)\n9000001,1,9500,12000,492.13,1,78.74,25.92",
        "mmsi,gt,dwt,length,Breadth Moulded,Breadth Extreme,draught\n1,9500,12000,150,23.8,24,79",
    ],
)
def test_a_registers_headings_and_units(register, text):
    assert register(text) == (9500, 12000, 150, 24, 7.9)


def test_a_register_in_feet_that_does_not_say_so_is_refused(register):
    with pytest.raises(InputError, match=r"Length \(ft\)"):
        register("mmsi,length,beam\n1,492,79\n2,92,23")


def test_the_notes_reach_the_command_the_status_and_the_study_and_leave_with_their_file(store, tmp_path):
    for number in (0, 1):
        text = csv(mmsi=pl.col("mmsi") + 10 * number, draught=DM, shiptype=pl.lit("Frachter"), rot=pl.lit(0))
        (tmp_path / f"{number}.csv").write_text(text)
    said = " ".join(searoom("ingest", tmp_path, "--store", store.folder).stderr.split())
    assert said.count("0.csv and 1 more file: ") == 3
    assert "--ship-type 'Frachter'=cargo" in said
    assert store_status(store.folder).notes["kind"].sort().to_list() == ["converted", "unused", "warning"]
    assert "converted from 0.1 m" in searoom("status", "--store", store.folder).stdout
    tracks = read_tracks(store.folder, (3, 52, 4, 53), "2023-05-17")
    assert sum("In 0.csv and 1 more file" in note.text for note in tracks.notes) == 2
    assert repr(tracks).startswith("<TrackSet of 6 ships, 6 tracks, 60 positions")

    searoom("ingest", tmp_path, "--store", store.folder, "--ship-type", "Frachter=cargo")
    assert store.rows("SELECT DISTINCT kind FROM file_notes ORDER BY 1") == [("converted",), ("unused",)]
    assert store.rows("SELECT DISTINCT ship_type FROM vessels") == [("cargo",)]


def test_a_store_that_has_no_notes_yet_takes_more_files(store, tmp_path):
    (tmp_path / "a.csv").write_text(csv())
    (tmp_path / "b.csv").write_text(csv(mmsi=pl.col("mmsi") + 10, draught=pl.Series([7.9, 12.6, 22.0] * 10)))
    ingest(str(tmp_path / "a.csv"), store.folder)
    (store.folder / "file_notes.parquet").unlink()
    assert store_status(store.folder).notes.is_empty()
    store.add(tmp_path / "b.csv")
    # One boat's impossible draught is its own mistake, and is dropped.
    assert store.rows("SELECT draught_m FROM vessels WHERE mmsi > 244000010 ORDER BY mmsi") == [
        (7.9,),
        (12.6,),
        (None,),
    ]


def test_another_crs_rereads_only_the_files_that_used_it(store, tmp_path):
    (tmp_path / "degrees.csv").write_text(csv())
    (tmp_path / "grid.csv").write_text(
        csv(FLEET.head(1), mmsi=pl.lit(244_000_009), lon=500_000, lat=5_800_000)
    )
    files = sorted(tmp_path.glob("*.csv"))
    for zone, meridian, names in ((31, 3, ["degrees.csv", "grid.csv"]), (32, 9, ["grid.csv"])):
        assert store.add(*files, options=ReadOptions(crs=f"EPSG:258{zone}")).added["name"].to_list() == names
        assert store.rows("SELECT round(lon, 6) FROM positions WHERE mmsi = 244000009") == [(meridian,)]
