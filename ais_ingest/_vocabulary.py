"""What providers call things: column headings, ship types and navigational status."""

from data_contracts import SHIP_TYPES

# Our name, then the headings that mean it, as `column_key` spells them. The first found wins.
HEADINGS = {
    "mmsi": ("mmsi", "userid"),
    "time": ("timestamp", "timeutc", "basedatetime", "datetimeutc", "datetime", "tstamp", "time"),
    "lon": ("longitude", "lon", "long", "lng"),
    "lat": ("latitude", "lat"),
    "sog": ("sog", "sogkn", "speedoverground", "speed", "speedkn"),
    "cog": ("cog", "cogdeg", "courseoverground", "course"),
    "heading": ("heading", "headingdeg", "trueheading"),
    "status": ("navigationalstatus", "navstatus", "navstat", "status"),
    "mobile": ("typeofmobile",),
    "name": ("name", "vesselname", "shipname"),
    "imo": ("imo", "imonr", "imonumber"),
    "ship_type": ("shiptype", "vesseltype", "type"),
    "length": ("length", "lengthm"),
    "beam": ("width", "beam", "beamm", "widthm", "breadth"),
    "draught": ("draught", "draft", "draughtm"),
    "to_bow": ("a", "tobow"),
    "to_stern": ("b", "tostern"),
    "to_port": ("c", "toport"),
    "to_starboard": ("d", "tostarboard"),
}
REQUIRED = ("mmsi", "time", "lon", "lat")

# The Danish Maritime Authority's oldest files have these columns and no header.
DMA_HEADINGS = (
    *("Timestamp", "Type of mobile", "MMSI", "Latitude", "Longitude", "Navigational status", "ROT", "SOG"),
    *("COG", "Heading", "IMO", "Callsign", "Name", "Ship type", "Cargo type", "Width", "Length"),
    *("Type of position fixing device", "Draught", "Destination", "ETA", "Data source type"),
)
DMA_FIRST_FIELDS = r"\d\d/\d\d/\d{4} \d\d:\d\d:\d\d([;,])[A-Za-z][A-Za-z ]+\1\d+\1"
DMA_SHIP_MOBILES = ("class a", "class b")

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
    "constrained by her draught": 4,
    "moored": 5,
    "aground": 6,
    "engaged in fishing": 7,
    "under way sailing": 8,
}
