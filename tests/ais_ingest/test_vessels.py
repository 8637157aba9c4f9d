import logging
from datetime import date

import polars as pl
import pytest

from ais_ingest._register import read_register
from ais_ingest._vessels import settle_vessels, vessels_during
from data_contracts import InputError
from data_contracts.store import StaticReports, VesselPeriods, Vessels

SHIP = 219_000_001
USUAL = {"name": "ANNA", "ship_type": "cargo", "length_m": 115.0, "beam_m": 18.0}


def said(month, rows, mmsi=SHIP, **fields):
    return {"file_id": 1, "mmsi": mmsi, "month": date(2024, month, 1), "rows": rows} | USUAL | fields


def reports(*rows):
    return pl.DataFrame(list(rows), StaticReports.create_empty().schema)


def periods(*rows, field="length_m"):
    found = VesselPeriods.check(settle_vessels(reports(*rows), pl.Series([SHIP]))[1])
    return found.select(pl.col("from_month", "to_month").dt.month(), field).rows()


def vessel(*rows, register=None, mmsi=SHIP):
    return Vessels.check(settle_vessels(reports(*rows), pl.Series([mmsi]), register)[0]).row(0, named=True)


@pytest.fixture
def register(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "register.csv").write_text(text, encoding=encoding)
        return read_register(tmp_path / "register.csv")

    return read


def test_a_lasting_change_begins_a_period():
    rebuilt = said(1, 50), said(2, 50), said(2, 9, length_m=140), said(4, 30, length_m=140)
    assert periods(*rebuilt) == [(1, 2, 115), (4, 4, 140)]
    assert vessel(*rebuilt)["length_m"] == 115


@pytest.mark.parametrize(
    "rows",
    [
        [said(1, 50), said(3, 50), said(3, 20, length_m=411)],
        [said(1, 50), said(3, 2, length_m=411)],
        [said(1, 50), said(2, 20, length_m=411), said(3, 50)],
        [said(1, 99, length_m=None), said(2, 1), said(3, 99, length_m=None)],
        [said(1, 50, draught_m=5), said(3, 50, draught_m=7)],
    ],
    ids=["outvoted", "not repeated", "for one month", "left unsaid", "another draught"],
)
def test_noise_does_not(rows):
    assert periods(*rows) == [(1, 3, 115)]


def test_the_two_parts_of_a_class_b_report_make_one_ship():
    part_a, part_b = said(1, 1, ship_type=None, length_m=None, beam_m=None), said(1, 1, name=None)
    assert vessel(part_a, part_b).items() >= USUAL.items()


def test_another_ship_on_the_same_mmsi_inherits_nothing():
    rows = said(1, 50, imo=9_134_270), said(5, 50, name="BERTA")
    assert periods(*rows, field="imo") == [(1, 1, 9_134_270), (5, 5, None)]


@pytest.mark.parametrize(
    ("start", "end", "length_m"),
    [
        (None, None, 115),
        (date(2024, 6, 1), None, 140),
        (None, date(2024, 1, 1), 115),
        (date(2024, 2, 28), date(2024, 6, 30), 140),
        (date(2024, 5, 1), date(2024, 5, 31), 140),
        (date(2023, 1, 1), date(2023, 1, 31), 115),
    ],
)
def test_a_study_gets_the_ship_as_it_then_was(start, end, length_m):
    static = reports(said(1, 50), said(2, 50), said(6, 30, length_m=140))
    tables = settle_vessels(static, pl.Series([SHIP, SHIP + 1]))
    assert vessels_during(*tables, start, end)["length_m"].to_list() == [length_m, None]


def test_tonnage_is_estimated_from_a_length_and_flagged():
    ship = vessel(said(1, 5))
    assert (ship["gt"], ship["dwt"]) == pytest.approx((5600, 8000))  # DNV 2006, Table 6-6.
    assert (ship["gt_estimated"], ship["dwt_estimated"], ship["in_register"]) == (True, True, False)
    silent = vessel()
    assert (silent["ship_type"], silent["length_m"], silent["gt"]) == ("unknown", None, None)


@pytest.mark.parametrize(
    ("mmsi", "irregular"), [(SHIP, False), (982_190_001, False), (123_456_789, True), (1234, True)]
)
def test_an_irregular_mmsi_is_flagged(mmsi, irregular):
    assert vessel(mmsi=mmsi)["irregular_mmsi"] is irregular


def test_the_register_settles_type_and_size_but_not_the_voyages_draught(register):
    listed = register("IMO No,Vessel type,GT,LOA,Draft,Flag\nIMO 9134270,Bulk Carrier,6100,117.4,8.1,DK\n")
    ship = vessel(said(1, 5, imo=9_134_270, draught_m=5), register=listed)
    expected = {"ship_type": "bulk", "length_m": 117.4, "beam_m": 18, "draught_m": 5, "gt": 6100}
    assert ship.items() >= (expected | {"gt_estimated": False, "dwt_estimated": True}).items()


@pytest.mark.parametrize(
    ("reported_imo", "gt"), [(None, 100), (9_000_001, 100), (9_000_002, 200), (9_000_003, 5600)]
)
def test_imo_goes_before_mmsi_which_may_have_moved_to_another_hull(register, reported_imo, gt):
    listed = register(f"mmsi,imo,gt\n{SHIP},9000001,100\n,9000002,200\n")
    assert vessel(said(1, 5, imo=reported_imo), register=listed)["gt"] == pytest.approx(gt)


@pytest.mark.parametrize(
    ("first", "second", "found"),
    [("", "", True), (9_000_001, 9_000_001, True), (9_000_001, 9_000_002, False)],
)
def test_an_mmsi_that_is_listed_twice_is_found_if_it_is_one_hull(register, first, second, found):
    listed = register(f"mmsi,imo,type\n{SHIP},{first},Bulk Carrier\n{SHIP},{second},bulk\n")
    assert vessel(said(1, 5), register=listed)["ship_type"] == ("bulk" if found else "cargo")


def test_a_ship_that_never_described_itself_is_found_in_the_register(register):
    ship = vessel(register=register(f"mmsi,ship_type\n{SHIP},LPG Tanker\n"))
    assert (ship["ship_type"], ship["in_register"]) == ("gas_tanker", True)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ('mmsi,type,gt,dwt,length\n219000001.0,Crude Oil Tanker,"62,300",0,244.5\n', "utf-8-sig"),
        ("Flåde\r\n\r\nMMSI;Type;GT;DWT;Length\r\n219000001;oil tanker;62.300;n/a;244,5\r\n", "cp1252"),
        ("MMSI\tTYPE\tGT\tLENGTH\n219 000 001\tOIL_TANKER\t62\xa0300\t244.5", "utf-16"),
    ],
)
def test_a_register_as_spreadsheets_save_it(register, text, encoding):
    listed = register(text, encoding)["mmsi", "ship_type", "gt", "dwt", "length_m"]
    assert listed.rows() == [(SHIP, "oil_tanker", 62_300, None, 244.5)]


def test_a_registers_words_for_ship_types(register, caplog, monkeypatch):
    words = {
        "Chemical/Oil Products Tanker": "chemical_tanker",
        "Container Ship (Fully Cellular)": "container",
        "Ro-Ro Cargo Ship": "roro",
        "Passenger/Cruise": "passenger",
        "Offshore Tug/Supply Ship": "supply",
        "Refrigerated Cargo Ship": "general_cargo",
        "Stern Trawler": "fishing",
        "84": "tanker",
        "Products Carrier": "oil_tanker",
        "Forest Products Carrier": None,
        "Cabin Cruiser": None,
        "Floating Dock": None,
    }
    monkeypatch.setattr(logging.getLogger("searoom"), "propagate", True)
    listed = register("mmsi,type\n" + "".join(f"{SHIP + n},{word}\n" for n, word in enumerate(words)))
    assert dict(listed["type_given", "ship_type"].rows()) == words
    assert "Cabin Cruiser" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,gt\nANNA,100\n", "needs mmsi or imo"),
        ("mmsi,flag\n219000001,DK\n", "and some of ship_type"),
        ("mmsi,gt\n2.19E+08,100\n", r"line 2: mmsi is '2.19E\+08'"),
        ("imo,gt\n9134270,large\n", "line 2: gt is 'large'"),
        ("imo,gt\n9134270,100\n9134270,100\n9134270,200\n", "line 4: imo 9134270 is also in line 2"),
    ],
)
def test_a_bad_register_names_the_place(register, text, message):
    with pytest.raises(InputError, match=message):
        register(text)
