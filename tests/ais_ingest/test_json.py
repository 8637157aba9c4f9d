import json

import pytest

from ais_ingest._readers import json_values, spooled
from tests.ais_ingest.fleet import FLEET, SHIPS, TRUE, assert_is_fleet
from tests.ais_ingest.tables import gzipped

ROWS = FLEET.rows(named=True)
STATIC = ("shiptype", "length", "beam", "draught")


def lines(records):
    return "".join(f"{json.dumps(record)}\n" for record in records)


def without(row, *names):
    return {name: value for name, value in row.items() if name not in names}


def feature(row):
    point = {"type": "Point", "coordinates": [row["lon"], row["lat"]]}
    return {"type": "Feature", "geometry": point, "properties": without(row, "lon", "lat")}


def aisstream(row, kind, body):
    about = {"MMSI": row["mmsi"], "ShipName": "X", "latitude": row["lat"], "longitude": row["lon"]}
    return {
        "Message": {kind: body},
        "MessageType": kind,
        "MetaData": about | {"time_utc": f"{row['time']} +0000 UTC"},
    }


def aisstream_log():
    for row in ROWS:
        kind = "StandardClassBPositionReport" if row["length"] < 30 else "PositionReport"
        yield aisstream(row, kind, {"Sog": row["sog"], "Cog": row["cog"], "Timestamp": 7, "Valid": True})
    # These carry the ship's last position with a later time, which is no report of where it is.
    for row in (row | {"time": "2023-05-17 12:20:00"} for row in ROWS[:3]):
        size = {"A": row["length"] - 5, "B": 5, "C": row["beam"] - 2, "D": 2}
        body = {"MaximumStaticDraught": row["draught"], "Eta": {"Hour": 1, "Minute": 2}}
        if row["length"] < 30:
            part = {"ShipType": row["shiptype"], "Dimension": size}
            yield aisstream(row, "StaticDataReport", body | {"ReportB": part})
        else:
            yield aisstream(row, "ShipStaticData", body | {"Type": row["shiptype"], "Dimension": size})


def gpsd(row, scale=1):
    head = {"class": "AIS", "mmsi": row["mmsi"], "scaled": scale == 1}
    size = {"to_bow": row["length"] - 5, "to_stern": 5, "to_port": row["beam"] - 2, "to_starboard": 2}
    place = {axis: row[axis] if scale == 1 else round(row[axis] * 600_000) for axis in ("lon", "lat")}
    yield head | {"type": 1, "speed": row["sog"] * scale, "course": row["cog"] * scale, "second": 9} | place
    yield head | {"type": 5, "shiptype": row["shiptype"], "draught": round(row["draught"] * scale, 1)} | size


def tracks():
    for ship in SHIPS.rows(named=True):
        track = [without(row, "mmsi", *STATIC) for row in ROWS if row["mmsi"] == ship["mmsi"]]
        yield ship | {"time": "2023-06-01 00:00:00", "calls": [{"name": "X"}], "positions": track}


COLLECTION = {"type": "FeatureCollection", "name": "ais", "features": [feature(row) for row in ROWS]}
DOCUMENTS = {
    "a list": ROWS,
    "a wrapped list": {"timestamp": "2023-06-01T00:00:00Z", "data": {"vessels": ROWS}},
    "after a header": [{"ERROR": False, "RECORDS": 30}, ROWS],
    "GeoJSON": COLLECTION,
    "tracks": list(tracks()),
    "tracks by MMSI": {ship["mmsi"]: without(ship, "mmsi") for ship in tracks()},
    "rows under names": {"columns": FLEET.columns, "data": FLEET.rows()},
    "snapshots": [
        {"time": ROWS[n]["time"], "ships": [without(r, "time") for r in ROWS[n : n + 3]]}
        for n in range(0, 30, 3)
    ],
    "Esri": {
        "features": [
            {"attributes": without(r, "lon", "lat"), "geometry": {"x": r["lon"], "y": r["lat"]}} for r in ROWS
        ]
    },
}
SAME = {
    **{name: json.dumps(document) for name, document in DOCUMENTS.items()},
    "indented, with a mark and Windows' line ends": json.dumps(COLLECTION, indent=2)
    .replace("\n", "\r\n")
    .encode("utf-8-sig"),
    "after a remark": f"// Saved today\n{json.dumps(COLLECTION, indent=1)}",
    "after a recorder's greeting": f"Connected.\n{lines(ROWS)}",
    "a list with an item to a line": "[\n" + ",\n".join(map(json.dumps, ROWS)) + "\n]\n",
    "coordinates by name": lines(
        without(r, "lon", "lat") | {"coordinates": {"lat": r["lat"], "lon": r["lon"]}} for r in ROWS
    ),
    "UTF-16": lines(ROWS).encode("utf-16"),
    "packed lines": gzipped(lines(ROWS).encode()),
    "one after another": "".join(json.dumps(row, indent=1) for row in ROWS),
    "a sequence of features": "".join(f"\x1e{json.dumps(feature(row))}\n" for row in ROWS),
    "columns": json.dumps(FLEET.to_dict(as_series=False)),
    "pandas": FLEET.to_pandas().to_json(),
    "numbers as text": lines({name: str(value) for name, value in row.items()} for row in ROWS),
    "other things' places": lines({"port": {"lat": 1, "lon": 2, "time": 3}} | row for row in ROWS),
    "aisstream": lines(aisstream_log()),
    "AIS-catcher": lines(
        m | {"rxtime": r["time"].translate(dict.fromkeys(b"-: "))} for r in ROWS for m in gpsd(r)
    ),
    "gpsd, unscaled": "".join(f"{row['time']}: {json.dumps(m)}\n" for row in ROWS for m in gpsd(row, 10)),
    "gpsd, with its own fixes": lines(
        m
        for row in ROWS
        for m in ({"class": "TPV", "time": f"{row['time']}Z", "lat": 1, "lon": 2}, *gpsd(row))
    ),
}


@pytest.mark.parametrize("case", SAME)
def test_every_shape_of_json_gives_the_same_reports(given, case):
    assert_is_fleet(given(SAME[case]))


@pytest.mark.parametrize("name", DOCUMENTS)
def test_a_document_that_is_longer_than_the_window_reads_the_same(given, monkeypatch, name):
    chunks = json_values.text_chunks
    monkeypatch.setattr(json_values, "_WINDOW_CHARS", 350)
    monkeypatch.setattr(json_values, "text_chunks", lambda stream: chunks(stream, 64))
    assert_is_fleet(given(json.dumps(DOCUMENTS[name])))


def test_keys_that_first_appear_in_a_later_block_are_read(given, monkeypatch):
    monkeypatch.setattr(spooled, "_BLOCK_ROWS", 7)
    monkeypatch.setattr(spooled, "SAMPLE_ROWS", 5)
    assert_is_fleet(given(SAME["aisstream"]))


def test_geojson_may_name_its_coordinate_system(given):
    # UTM zone 31 has its false easting on the meridian of 3 degrees.
    row = ROWS[0] | {"lon": 500_000, "lat": 5_800_000}
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::25831"}}
    found = given(json.dumps({"type": "FeatureCollection", "crs": crs, "features": [feature(row)]}))
    assert found.reports["lon"][0] == pytest.approx(3)


def test_a_damaged_line_is_counted_and_spares_the_rest(given):
    found = given(lines(ROWS[:9]) + '{"mmsi": 2440\n\n{"error": "slow down"}\n' + lines(ROWS[9:]))
    assert_is_fleet(found, TRUE)
    assert found.rejects == {"malformed_line": 1, "not_ais": 1}
    assert "line 10" in found.warnings


REFUSED = {
    "cut off": json.dumps(ROWS, indent=1)[:-200],
    "not valid JSON in line 1": str(ROWS[0]),
    "not valid JSON in line 2": '[{"mmsi": 1},\n]',
    "nested more than 20": "[" * 100_000,
    "nested more than 20 deep": '{"a":' * 30 + "1" + "}" * 30,
    "over 1,000 different keys": lines({"mmsi": 1, f"key{n}": 1} for n in range(2000)),
    "no names": json.dumps([FLEET.rows()]),
    "no column for time": lines(without(row, "time") for row in ROWS),
    "gpsd has no times": lines(message for row in ROWS for message in gpsd(row)),
    "lines or areas": json.dumps(feature(ROWS[0]) | {"geometry": {"coordinates": [[3, 52], [4, 52]]}}),
}


@pytest.mark.parametrize("message", REFUSED)
def test_json_that_cannot_be_read_says_why(given, message):
    assert message in given(REFUSED[message])
