import io

import geopandas
import polars as pl
import pytest

from ais_ingest import ReadOptions
from data_contracts import InputError
from tests.ais_ingest.tables import DMA_HEADER, DMA_ROW, as_parquet, read
from tests.builders import START, voyage

# One made-up report in each provider's layout.
LAYOUTS = {
    "DMA, 22 columns": f"{DMA_HEADER}\r\n{DMA_ROW}\r\n",
    "DMA, 26 columns": f"{DMA_HEADER},A,B,C,D\n{DMA_ROW.replace(',20,120,', ',,,')},100,20,8,12\n",
    "DMA, no header": DMA_ROW.replace(",", ";").replace(".", ","),
    "MarineCadastre, until 2024": (
        "MMSI,BaseDateTime,LAT,LON,SOG,COG,Heading,VesselName,IMO,CallSign,VesselType,Status,Length,Width,"
        "Draft,Cargo,TranscieverClass\n"
        "219000001,2025-03-01T00:00:00,56.1,3.5,0.1,90.5,91.0,MADE UP,IMO9000001,X,80.0,1.0,120.0,20,6.5,,A"
    ),
    "MarineCadastre, oldest": (
        "MMSI,BaseDateTime,LAT,LON,SOG,COG,Heading,VesselName,IMO,CallSign,VesselType,Status,Length,Width,"
        "Draft,Cargo\n"
        "219000001,2025-03-01T00:00:00,56.1,3.5,0.1,90.5,91.0,MADE UP,IMO9000001,X,1024,at anchor,120,20,6.5,"
    ),
    "MarineCadastre, from 2025": (
        "mmsi,base_date_time,longitude,latitude,sog,cog,heading,vessel_name,imo,call_sign,vessel_type,status,"
        "length,width,draft,cargo,transceiver\n"
        "219000001,2025-03-01 00:00:00,3.5,56.1,0.1,90.5,91,MADE UP,IMO9000001,X,80,1,120,20,6.5,80,A"
    ),
    "AISHub": (
        '"MMSI","TSTAMP","LATITUDE","LONGITUDE","COG","SOG","HEADING","NAVSTAT","IMO","NAME","CALLSIGN",'
        '"TYPE","A","B","C","D","DRAUGHT","DEST","ETA"\n'
        '219000001,"2025-03-01 00:00:00 GMT",56.1,3.5,90.5,0.1,91,1,9000001,"MADE UP","X",80,100,20,8,12,6.5,'
        '"A, B","03-02 10:00"'
    ),
    "Spire": (
        "created_at,timestamp,mmsi,msg_type,latitude,longitude,speed,course,heading,status,imo,name,"
        "ship_and_cargo_type,length,width,draught\n"
        "2025-03-02 09:00:00.5 UTC,2025-03-01 00:00:00 UTC,219000001,5,,,,,,,9000001,MADE UP,80,120,20,6.5\n"
        "2025-03-02 09:00:00.5 UTC,2025-03-01 00:00:00 UTC,219000001,1,56.1,3.5,0.1,90.5,91,1,,,,,,"
    ),
    "Kystverket": (
        "date_time_utc,mmsi,longitude,latitude,status,course_over_ground,true_heading,speed_over_ground\n"
        "2025-03-01 00:00:00,219000001,3.5,56.1,1,90.5,91,0.1"
    ),
}
REPORT = ("mmsi", "time", "lon", "lat", "sog", "cog_deg", "heading_deg", "status")
PLAIN = "mmsi,time,lon,lat,sog,cog,heading\n"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_provider_is_told_by_its_content(layout):
    found = read(LAYOUTS[layout])
    assert found.provider == layout.partition(",")[0]
    assert found.reports[REPORT].rows() == [(219000001, START, 3.5, 56.1, 0.1, 90.5, 91, 1)]
    said = found.statics.drop_nulls("name")["name", "imo", "ship_type", "length_m", "beam_m", "draught_m"]
    assert said.rows() == ([] if layout == "Kystverket" else [("MADE UP", 9000001, "tanker", 120, 20, 6.5)])


@pytest.mark.parametrize("values", ["102.3,360,511", "102.4,360.0,360", "-1,-1,-1", "NA,null,?", "-3,-60.6,"])
def test_not_available_codes_null_the_field_and_keep_the_row(values):
    found = read(f"{PLAIN}219000001,2025-03-01 00:00,3.5,56,{values}")
    assert found.reports["sog", "cog_deg", "heading_deg"].rows() == [(None, None, None)]


def test_marinecadastre_s_negative_values_are_overflows():
    rows = (f"219000001,2025-03-01 00:00,3.5,56,{values},0" for values in ("-50,-60.6", "-0.1,-49.6"))
    found = read(PLAIN.replace("time", "BaseDateTime") + "\n".join(rows))
    assert found.reports["sog", "cog_deg"].rows() == [(52.4, 349.0), (None, None)]


def test_stations_are_left_out_and_ships_with_an_irregular_mmsi_stay():
    stations = [DMA_ROW.replace("Class A", kind) for kind in ("Base Station", "AtoN", "SAR Airborne")]
    stations += [DMA_ROW.replace("219000001", mmsi) for mmsi in ("002190047", "111219501", "992191234")]
    ships = [DMA_ROW.replace("219000001", mmsi) for mmsi in ("123456789", "982191234", "12345")]
    found = read("\n".join([DMA_HEADER, *stations, *ships]))
    assert found.rejects == {"not_a_ship": 6}
    assert found.reports["mmsi"].to_list() == [123456789, 982191234, 12345]


def test_a_long_range_report_is_marked_and_has_its_own_missing_speed():
    rows = (f"219000001,2025-03-01 00:00,3.5,56,63,{kind}" for kind in (1, 27, 4))
    found = read("mmsi,time,lon,lat,sog,msg_type\n" + "\n".join(rows))
    assert found.reports["sog", "coarse"].rows() == [(63, False), (None, True)]


@pytest.mark.parametrize(
    ("mmsi", "read_as"),
    [
        *(
            (spelling, [219000001])
            for spelling in ("219000001.0", "'219000001", '"219,000,001"', "219 000 001")
        ),
        *((spelling, []) for spelling in ("2.19E+08", "219000001.5", "2190000012", "-219000001", "")),
    ],
)
def test_spellings_of_an_mmsi(mmsi, read_as):
    assert read(f"mmsi,time,lon,lat\n{mmsi},2025-03-01 00:00,3.5,56").reports["mmsi"].to_list() == read_as


def test_a_mapping_gives_other_names_and_units():
    found = read(
        "Kennung;Zeit;X;Y;Kurs;Lat;Tiefgang;Länge\n219000001;2025-03-01 00:00;2100000;33660000;905;1;65;400",
        columns={"mmsi": "kennung", "time": "Zeit", "lon": "X", "lat": "Y", "cog": "Kurs"}
        | {"draught": "Tiefgang", "length": "Länge"},
        units={"position": "0.0001 min", "course": "0.1 deg", "draught": "0.1 m", "size": "ft"},
    )
    assert found.reports["lon", "lat", "cog_deg"].row(0) == pytest.approx((3.5, 56.1, 90.5))
    assert found.statics["length_m", "draught_m"].row(0) == pytest.approx((121.92, 6.5))


def test_a_mapping_that_does_not_fit_is_an_error_except_in_a_provider_s_own_file():
    mapping = {"columns": {"sog": "Fahrt"}, "time_zone": "Europe/Berlin"}
    assert read(LAYOUTS["DMA, 22 columns"], **mapping).reports["time"].to_list() == [START]
    with pytest.raises(InputError, match="no column 'Fahrt'"):
        read(PLAIN, **mapping)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"latt": "Y"}}, "Did you mean 'lat'"),
        ({"units": {"sped": "kn"}}, "Did you mean 'speed'"),
        ({"units": {"speed": "knots"}}, "Use kn, m/s"),
        ({"time_zone": "Europe/Kopenhagen"}, "not a time zone"),
        ({"time_format": "%d/%m/%Y %I:%M"}, "12-hour clock"),
        ({"time_format": "%d/%m/%Y %H:%M %p"}, "12-hour clock"),
        ({"time_format": "%d/%M/%Y %H:%M"}, "has no month"),
        ({"time_format": "%d/%m/%Y %H:%M %Z"}, "names of zones"),
    ],
)
def test_settings_that_cannot_be_right_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        ReadOptions(**options)


@pytest.mark.parametrize(("crs", "encoding"), [(4326, "WKB"), (25832, "WKB"), (4326, "geoarrow")])
def test_geoparquet_in_any_reference_system(crs, encoding):
    reports, file = voyage(reports=3), io.BytesIO()
    points = geopandas.points_from_xy(reports["lon"], reports["lat"], crs=4326).to_crs(crs)
    table = geopandas.GeoDataFrame(reports.drop("lon", "lat").to_dict(as_series=False), geometry=points)
    table.to_parquet(file, geometry_encoding=encoding)
    found = read(file.getvalue()).reports
    assert found["lon", "lat"].to_numpy() == pytest.approx(reports["lon", "lat"].to_numpy(), abs=1e-8)
    assert found["time"].equals(reports["timestamp"])


def test_parquet_shows_its_rejected_rows_and_refuses_rounded_identities():
    reports = voyage(reports=3).with_columns(lat=pl.Series([56.0, None, 56.0]))
    ((line, reason, text),) = read(as_parquet(reports)).examples.rows()
    assert (line, reason) == (2, "no_position")
    assert "mmsi=219000001" in text
    with pytest.raises(InputError, match="mmsi is float"):
        read(as_parquet(reports.cast({"mmsi": pl.Float32})))
