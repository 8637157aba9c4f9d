"""What providers call things: column headings, units, ship types and navigational status."""

from data_contracts import SHIP_TYPES
from data_contracts.units import KNOT_MS

# Our name, then the headings that mean it, as `column_key` spells them. The first found wins.
HEADINGS = {
    "mmsi": ("mmsi", "userid", "ssvid", "mmsinumber", "mmsinr"),
    "time": (
        *("timestamp", "timeutc", "basedatetime", "datetimeutc", "timestamputc", "datetime", "tstamp"),
        *("positiontimestamp", "dtposutc", "msgtime", "utctime", "time", "utc", "epoch", "unixtime", "ts"),
    ),
    "date": ("dateutc", "date"),
    "lon": ("longitude", "lon", "long", "lng", "longitudedeg", "londeg", "longitudedegrees"),
    "lat": ("latitude", "lat", "latitudedeg", "latdeg", "latitudedegrees"),
    "sog": ("sog", "sogkn", "sogknots", "speedoverground", "speed", "speedkn", "speedknots"),
    "cog": ("cog", "cogdeg", "courseoverground", "course", "coursedeg"),
    "heading": ("heading", "headingdeg", "trueheading", "hdg"),
    "status": ("navigationalstatus", "navigationstatus", "navstatus", "navstat", "status"),
    "mobile": ("typeofmobile",),
    "message": ("msgtype", "messagetype", "messagenr"),
    "name": ("vesselname", "shipname", "name"),
    "imo": ("imo", "imonr", "imonumber"),
    "ship_type": ("shipandcargotype", "shiptype", "vesseltype", "type"),
    "length": ("length", "lengthm", "loa"),
    "beam": ("width", "beam", "beamm", "widthm", "breadth"),
    "draught": ("draught", "draft", "draughtm", "draftm"),
    "to_bow": ("tobow", "dimbow", "dimensiontobow", "a"),
    "to_stern": ("tostern", "dimstern", "dimensiontostern", "b"),
    "to_port": ("toport", "dimport", "dimensiontoport", "c"),
    "to_starboard": ("tostarboard", "dimstarboard", "dimensiontostarboard", "d"),
}
REQUIRED = ("mmsi", "time", "lon", "lat")

# What one of each unit is in the first. Tenths and ten-thousandths are the units of the AIS message itself.
UNITS = {
    "speed": {"kn": 1.0, "m/s": 1 / KNOT_MS, "km/h": 1 / 1.852, "0.1 kn": 0.1, "mph": 1609.344 / 1852},
    "position": {"deg": 1.0, "0.0001 min": 1 / 600_000},
    "course": {"deg": 1.0, "0.1 deg": 0.1},
    "size": {"m": 1.0, "ft": 0.3048},
    "draught": {"m": 1.0, "ft": 0.3048, "0.1 m": 0.1},
}

# In place of a unit, for speeds that fit the positions in none.
UNCLEAR = "unclear"

# The Danish Maritime Authority's oldest files have these columns and no header.
DMA_HEADINGS = (
    *("Timestamp", "Type of mobile", "MMSI", "Latitude", "Longitude", "Navigational status", "ROT", "SOG"),
    *("COG", "Heading", "IMO", "Callsign", "Name", "Ship type", "Cargo type", "Width", "Length"),
    *("Type of position fixing device", "Draught", "Destination", "ETA", "Data source type"),
)

# Codes under 100 are those of ITU-R M.1371; those over 1000 are MarineCadastre's; the words are the DMA's.
_SHIP_TYPES: dict[str, tuple[int | str, ...]] = {
    "cargo": (*range(70, 80), 1003, 1004, 1016),
    "tanker": (*range(80, 90), 1017, 1024),
    "passenger": (*range(60, 70), *range(1012, 1016), "ferry"),
    "roro": ("ro-ro", "ro/ro"),
    "high_speed": (*range(40, 50), "hsc"),
    "fishing": (30, 1001, 1002),
    "service": (
        *(31, 32, 33, 34, 50, 51, 52, 53, 54, 55, 58, 1023, 1025, "towing", "towing long/wide", "dredging"),
        *("diving", "pilot", "sar", "tug", "port tender", "anti-pollution", "law enforcement", "medical"),
    ),
    "pleasure": (36, 37, 1019, "sailing"),
    "other": (
        *(*range(20, 30), 35, 56, 57, 59, *range(90, 100)),
        *("wig", "military", "spare 1", "spare 2", "not party to conflict"),
    ),
}
SHIP_TYPE_OF = {name: name for name in SHIP_TYPES if name != "unknown"} | {
    str(word): name for name, words in _SHIP_TYPES.items() for word in words
}

STATUS_OF = {str(code): code for code in range(15)} | {
    "under way using engine": 0,
    "at anchor": 1,
    "not under command": 2,
    "restricted maneuverability": 3,
    "restricted manoeuvrability": 3,
    "constrained by her draught": 4,
    "moored": 5,
    "aground": 6,
    "engaged in fishing": 7,
    "under way sailing": 8,
}
