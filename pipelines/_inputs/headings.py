"""What the headings of positions and lengths are called in the files that analysts are sent."""

import re

FEET = ("ft", "feet")
_AXES = {
    "lon": ("lon", "long", "lng", "longitude", "xlong", "longitud", "längengrad"),
    "lat": ("lat", "latitude", "ylat", "latitud", "breitengrad"),
    "x": ("x", "easting", "eastings", "east", "rechtswert", "ostwert", "xcoord", "utmx", "utme"),
    "y": ("y", "northing", "northings", "north", "hochwert", "nordwert", "ycoord", "utmy", "utmn"),
}
_LETTERS = {"lon": ("e", "east", "w", "west"), "lat": ("n", "north", "s", "south")}
# Words beside `lon` or `lat` that leave it a position in WGS 84, or within a metre or so of that.
_OF_DEGREES = re.compile(r"deg|degrees?|dd|ddm|dms|dec|decimal|wgs|etrs|nad|epsg|84|1984|89|83|4326|4258|x|y")
_OF_GRID = re.compile(r"m|metres|meters|utm|zone|wgs|etrs|euref|nad|ed|epsg|\d+|[nsuv]|point|pos|coord\w*")
_HEMISPHERE = ("hem", "hemi", "hemisphere", "dir", "direction", "ns", "ew", "ref", "sign")


def words_of(heading: str) -> list[str]:
    """The words and numbers of a heading, in lower case: `windSpeed_10m` gives wind, speed, 10 and m."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", heading)
    return re.findall(r"[^\W\d_]+|\d+(?:\.\d+)?", spaced.casefold())


def position_part(heading: str) -> str | None:
    """`lon`, `lat`, `x` or `y`; or a part of a position, such as `lat_minutes` or `lon_hemisphere`."""
    words = words_of(heading)
    if (letters := "".join(words)) in ("ew", "we", "ns", "eastwest", "northsouth"):
        return "lat_hemisphere" if letters.startswith("n") else "lon_hemisphere"
    if words[:1] in (["e"], ["n"]):
        words[0] = "easting" if words[0] == "e" else "northing"
    for axis, names in _AXES.items():
        rest = [word for word in words if word not in names]
        if len(rest) == len(words):
            continue
        if axis in ("x", "y"):
            if all(_OF_GRID.fullmatch(word) or word in ("e", "deg", *FEET) for word in rest):
                return axis
        elif part := _part(axis, [word for word in rest if not _OF_DEGREES.fullmatch(word)]):
            return part
    return None


def _part(axis: str, words: list[str]) -> str | None:
    word = "".join(words)
    if not word or word in _LETTERS[axis]:
        return axis
    if word in _HEMISPHERE:
        return f"{axis}_hemisphere"
    if word in ("min", "minutes", "sec", "seconds"):
        return f"{axis}_minutes" if word.startswith("m") else f"{axis}_seconds"
    return None


def counts_backwards(heading: str) -> bool:
    """Whether a position's heading says that its numbers are degrees west or south: `Longitude (°W)`."""
    return bool({"w", "west", "s", "south"} & set(words_of(heading)))


def in_feet(name: str) -> list[str]:
    """The headings under which a length such as `diameter_m` may be given in feet."""
    return [f"{name.removesuffix('_m')}_{unit}" for unit in FEET] if name.endswith("_m") else []
