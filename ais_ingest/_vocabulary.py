"""What providers call their columns, and the units that they use."""

import math

from data_contracts.units import FOOT_M, KNOT_MS

# When a report arrived or was filed. These serve only in a table that has no time of the report itself.
RECEIVE_TIMES = (
    *("rxuxtime", "rxtime", "toa", "tagblocktimestamp", "receivedat", "received", "receivetime"),
    *("receivedtime", "timereceived", "receptiontime", "recvtime", "t"),
)
# The table's own keys for its ships, which serve where it has no MMSI.
SHIP_IDS = ("craftid", "vesselid", "shipid", "vesselhash", "shiphash", "mmsihash", "hashedmmsi", "anonid")
# These may as well number the rows, so they count only if their values are AIS message types.
MESSAGE_IDS = ("messageid", "msgid", "aismessageid", "msgnr")


def _reference_points(side: str, letter: str) -> tuple[str, ...]:
    """The headings of a distance from the antenna to one side of the ship."""
    by_side = (
        start + side for start in ("to", "dim", "dimto", "dimensionto", "dimension", "distanceto", "size")
    )
    by_letter = (start + letter for start in ("", "dim", "dimension", "size", "ref", "referencepoint"))
    return (*by_side, *by_letter, side if side != "port" else "portside")


# Our name, then the headings that mean it, as `column_key` spells them. The first found wins.
# A heading may also end in a unit or a time zone; see `_headings`.
HEADINGS = {
    "mmsi": (
        *("mmsi", "userid", "ssvid", "mmsinumber", "mmsinr", "mmsino", "sourcemmsi", "sendermmsi"),
        *("mmsistring", *SHIP_IDS),
    ),
    "time": (
        *("timestamp", "timeutc", "basedatetime", "datetimeutc", "timestamputc", "datetime", "tstamp"),
        *("positiontimestamp", "dtposutc", "msgtime", "utctime", "time", "utc", "epoch", "unixtime", "ts"),
        *("tsposutc", "timestampexternal", "positionupdatedat", "positiontime", "postime", "reporttime"),
        *("datetimestamp", "movementdatetime", "lastpositionutc", "lastpos", "timeoffix", "unixtimestamp"),
        "timeoflatestposition",
        *("gmt", "일시", "수신시간", "时间", "時間", "日時", "время", *RECEIVE_TIMES),
    ),
    "date": ("dateutc", "date"),
    **{part: (part,) for part in ("year", "month", "day")},
    "hour": ("hour", "hours", "hh"),
    "minute": ("minute", "minutes", "min"),
    "second": ("second", "seconds", "sec"),
    "lon": (
        *("longitude", "lon", "long", "lng", "longitudedeg", "londeg", "longitudedegrees"),
        *("경도", "经度", "經度", "経度", "долгота"),
    ),
    "lat": (
        *("latitude", "lat", "latitudedeg", "latdeg", "latitudedegrees"),
        *("위도", "纬度", "緯度", "широта"),
    ),
    "point": ("geometry", "wkt", "geom", "thegeom", "wktgeom", "geometrywkt", "point", "position", "shape"),
    "lon_minutes": ("lonmin", "longmin", "lonminutes", "longitudemin", "longitudeminutes"),
    "lat_minutes": ("latmin", "latminutes", "latitudemin", "latitudeminutes"),
    "lon_seconds": ("lonsec", "longsec", "lonseconds", "longitudesec", "longitudeseconds"),
    "lat_seconds": ("latsec", "latseconds", "latitudesec", "latitudeseconds"),
    "east_west": (
        *("ew", "we", "eastwest", "eorw", "hemisphereew"),
        *(
            axis + end
            for axis in ("lon", "long", "longitude")
            for end in ("ew", "dir", "direction", "hem", "hemi", "hemisphere", "ref")
        ),
    ),
    "north_south": (
        *("ns", "sn", "northsouth", "nors", "hemispherens"),
        *(
            axis + end
            for axis in ("lat", "latitude")
            for end in ("ns", "dir", "direction", "hem", "hemi", "hemisphere", "ref")
        ),
    ),
    "sog": (
        *("sog", "sogkn", "sogknots", "speedoverground", "speed", "speedkn", "speedknots"),
        *("speedovergroundsog", "航速", "속도"),
    ),
    "cog": (
        *("cog", "cogdeg", "courseoverground", "course", "coursedeg", "courseovergroundtrue"),
        *("courseovergroundcog", "航向"),
    ),
    "heading": ("heading", "headingdeg", "trueheading", "hdg", "headingtrue"),
    "status": (
        *("navigationalstatus", "navigationstatus", "navstatus", "navstat", "status", "navstatuscode"),
        *("statustext", "movestatus"),
    ),
    "mobile": ("typeofmobile", "targettype", "mobiletype"),
    "message": ("msgtype", "messagetype", "messagenr", *MESSAGE_IDS),
    "name": ("vesselname", "shipname", "name"),
    "imo": ("imo", "imonr", "imonumber", "imono", "imonum"),
    "ship_type": (
        *("shipandcargotype", "shiptype", "vesseltype", "type", "aistype", "typeandcargo", "typeofship"),
        *("typeofshipandcargo", "typeofshipandcargotype", "shiptypecode", "vesseltypecode", "typecode"),
        *("typeofvessel", "shiptypetext", "aistypesummary", "typesummary", "typename", "shiptypename"),
        *("vesseltypename", "vesseltypemain", "shipcategory", "vesselcategory", "vesselgroup"),
        *("shiptypecargotypecode", "vesseltypegeneric", "vesseltypedetailed"),
    ),
    "length": ("length", "lengthm", "loa", "lengthoverall", "overalllength"),
    "beam": ("width", "beam", "beamm", "widthm", "breadth", "breadthextreme", "breadthmoulded"),
    "draught": (
        *("draught", "draft", "draughtm", "draftm", "maximumstaticdraught", "maximumpresentstaticdraught"),
        *("staticdraught", "maxdraught", "maxdraft", "currentdraught", "currentdraft"),
    ),
    "to_bow": _reference_points("bow", "a"),
    "to_stern": _reference_points("stern", "b"),
    "to_port": _reference_points("port", "c"),
    "to_starboard": (*_reference_points("starboard", "d"), "dimstar", "dimstbd", "tostbd"),
}
REQUIRED = ("mmsi", "time", "lon", "lat")
TIME_PARTS = ("year", "month", "day", "hour", "minute", "second")
SIZES = ("length", "beam", "to_bow", "to_stern", "to_port", "to_starboard")

# Degrees and minutes run together, as in 5530.25. No factor converts it.
DEGREES_AND_MINUTES = "ddmm"
# What one of each unit is in the first. Tenths and ten-thousandths are the units of the AIS message itself.
UNITS = {
    "speed": {"kn": 1.0, "m/s": 1 / KNOT_MS, "km/h": 1 / 1.852, "0.1 kn": 0.1, "mph": 1609.344 / 1852},
    "position": {
        "deg": 1.0,
        "0.0001 min": 1 / 600_000,
        "1e-6 deg": 1e-6,
        "1e-7 deg": 1e-7,
        DEGREES_AND_MINUTES: math.nan,
    },
    "longitude": {"east": 1.0, "west": -1.0},
    "latitude": {"north": 1.0, "south": -1.0},
    "course": {"deg": 1.0, "0.1 deg": 0.1, "rad": 180 / math.pi},
    "size": {"m": 1.0, "ft": FOOT_M, "0.1 m": 0.1},
    "draught": {"m": 1.0, "ft": FOOT_M, "0.1 m": 0.1, "cm": 0.01},
}
QUANTITY_OF = {"sog": "speed", "cog": "course", "heading": "course", "draught": "draught"}
QUANTITY_OF |= {"lon": "longitude", "lat": "latitude"} | dict.fromkeys(SIZES, "size")

# In place of a unit, for values that fit none.
UNCLEAR = "unclear"

# The Danish Maritime Authority's oldest files have these columns and no header.
DMA_HEADINGS = (
    *("Timestamp", "Type of mobile", "MMSI", "Latitude", "Longitude", "Navigational status", "ROT", "SOG"),
    *("COG", "Heading", "IMO", "Callsign", "Name", "Ship type", "Cargo type", "Width", "Length"),
    *("Type of position fixing device", "Draught", "Destination", "ETA", "Data source type"),
)
