"""Whose table it is, told by its headings, and what is known of that provider's habits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ais_ingest._vocabulary import DMA_HEADINGS
from data_contracts.delimited import column_key


@dataclass(frozen=True)
class Provider:
    """A provider's habits, as far as they go beyond the common headings."""

    name: str
    # Each is a set of headings that together are only its own.
    signatures: tuple[tuple[str, ...], ...] = ()
    # Fields that it names in its own way.
    columns: Mapping[str, str] = field(default_factory=dict)
    # Its usual units, which hold unless the values speak against them.
    units: Mapping[str, str] = field(default_factory=dict)
    # It has only ever given degrees and metres, so that an impossible value is a fault and not another unit.
    has_fixed_units: bool = False
    # It may also give every number as it stands in the AIS message.
    may_be_unscaled: bool = False
    # Its own codes for ship types.
    ship_types: Mapping[str, str] = field(default_factory=dict)
    # Its times are in UTC, whether or not they say so.
    is_utc: bool = True
    # Times that match this have the day before the month.
    day_first: str | None = None
    # It wrote the unsigned speed and course of the AIS message as if they were signed.
    signed: bool = False
    # It adds the ship's last known position to messages that have none.
    repeats_positions: bool = False
    # How a file without a header begins, with the separator as group 1, and the headings that it lacks.
    headerless: tuple[str, tuple[str, ...]] | None = None


# A spreadsheet may have dropped the seconds.
_DMA_TIME = r"\d\d/\d\d/\d{4} \d\d:\d\d(?::\d\d)?"
_DECIMETRES = {"draught": "0.1 m"}
PROVIDERS = (
    Provider(
        "DMA",
        (("Timestamp", "Type of mobile"),),
        has_fixed_units=True,
        day_first=f"^{_DMA_TIME}$",
        headerless=(_DMA_TIME + r"([;,\t])[A-Za-z][A-Za-z -]+\1\d+\1", DMA_HEADINGS),
    ),
    Provider(
        "MarineCadastre",
        (("BaseDateTime",), ("BaseDateTi",)),
        ship_types={"21": "service", "22": "service"},
        signed=True,
    ),
    Provider("Kystverket", (("date_time_utc", "true_heading"),)),
    Provider(
        "VesselFinder",
        (
            ("AISTYPE", "MMSI"),
            ("DATE TIME (UTC)", "MMSI"),
            ("NAVSTAT", "SRC", "ZONE"),
            ("NAVSTAT", "ETA_AIS"),
        ),
    ),
    Provider("AISHub", (("TSTAMP", "NAVSTAT"), ("TIME", "NAVSTAT", "DEST")), may_be_unscaled=True),
    Provider(
        "Spire",
        (
            ("created_at", "timestamp", "msg_type"),
            ("position_updated_at", "static_updated_at"),
            ("collection_type", "timestamp", "mmsi"),
        ),
    ),
    Provider(
        "exactEarth",
        (
            ("Message_ID", "Time", "Dimension_to_Bow"),
            ("Message_ID", "Repeat_indicator", "Time", "Millisecond"),
        ),
        units=_DECIMETRES,
    ),
    Provider("exactEarth", (("dt_pos_utc",), ("ts_pos_utc",))),
    Provider(
        "MarineTraffic",
        (
            ("MMSI", "SHIP_ID", "STATUS", "SPEED", "LON", "COURSE"),
            ("DSRC", "MMSI"),
            ("AIS_TYPE_SUMMARY", "MMSI"),
        ),
        units={"speed": "0.1 kn", **_DECIMETRES},
        ship_types={"2": "fishing", "3": "service", "4": "high_speed", "6": "passenger", "7": "cargo"}
        | {"8": "tanker", "9": "pleasure"},
    ),
    Provider("BarentsWatch", (("msgtime", "speedOverGround"), ("msgtime", "dimensionA")), units=_DECIMETRES),
    Provider(
        "Digitraffic",
        (("timestampExternal",), ("refA", "refB", "mmsi"), ("referencePointA", "mmsi")),
        units=_DECIMETRES,
    ),
    Provider("AMSA", (("CRAFT_ID", "TIMESTAMP"),), day_first=r"^\d\d?/\d\d/\d{4} \d\d?:\d\d:\d\d [ap]m$"),
    Provider("HELCOM", (("timestamp_pretty", "msgid"),)),
    Provider("aisstream", (("MessageType", "time_utc", "ShipName"),), repeats_positions=True),
    Provider(
        "AIS-catcher", (("class", "rxtime"), ("class", "rxuxtime")), {"message": "type"}, may_be_unscaled=True
    ),
    Provider("gpsd", (("class", "scaled", "mmsi"),), {"message": "type"}, may_be_unscaled=True, is_utc=False),
    Provider("libais", (("tagblock_timestamp", "mmsi"),), {"lon": "x", "lat": "y"}),
)
ANYONE = Provider("table", is_utc=False)
UNSCALED_UNITS = {"position": "0.0001 min", "speed": "0.1 kn", "course": "0.1 deg", **_DECIMETRES}


def find_provider(headings: Sequence[str]) -> Provider:
    keys = {column_key(heading.rpartition(".")[2]) for heading in headings}
    for provider in PROVIDERS:
        if any(keys.issuperset(map(column_key, signature)) for signature in provider.signatures):
            return provider
    return ANYONE
