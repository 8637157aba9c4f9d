"""What a column's heading says: its field, and perhaps a unit or a time zone, as in `Length (ft)`."""

import re
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from ais_ingest._vocabulary import HEADINGS, QUANTITY_OF
from data_contracts.delimited import column_key

UTC, LOCAL = "+00:00", "local"

_MAX_CHARS = 120
# A shapefile cuts its headings to this length.
_SHAPEFILE_CHARS = 10
_OWNERS = ("ais", "vessel", "ship", "position", "pos", "gps", "reported", "dimensions", "static", "dynamic")
# In nested data these hold the places, times and names of something other than the ship.
OTHER_THINGS = re.compile(
    r"eta|etd|dest\w*|(last|next|current|home|matched)?port|\w*station|receiver|device|crs|flag|country"
    r"|owner|manager|weather|wind|current|origin|departure|arrival|bbox|query|sensor|source"
)
_METRES = ("m", "meter", "meters", "metre", "metres")
_DEGREES = ("deg", "degree", "degrees", "dd", "decimaldegrees", "ddd", "wgs84", "decimal", "dec")
_KNOTS = ("kn", "kt", "kts", "knot", "knots")


def _tenths(of: tuple[str, ...]) -> tuple[str, ...]:
    forms = ("01{}", "110{}", "{}x10", "{}10", "tenthsof{}", "tenthsofa{}")
    return ("x10", "10", "tenths", *(form.format(unit) for form in forms for unit in of))


_LENGTHS = {
    None: _METRES,
    "ft": ("ft", "feet", "foot"),
    "0.1 m": ("dm", "decimeters", "decimetres", *_tenths(_METRES)),
}
# How each unit is written at the end of a heading. None is the usual unit, which is checked like any other.
_SPELLINGS: dict[str, Mapping[str | None, tuple[str, ...]]] = {
    "size": _LENGTHS,
    "draught": {**_LENGTHS, "cm": ("cm",)},
    "speed": {
        None: _KNOTS,
        "m/s": ("ms", "mps"),
        "km/h": ("kmh", "kph", "kmph"),
        "mph": ("mph",),
        "0.1 kn": _tenths(_KNOTS),
    },
    "course": {None: (*_DEGREES, "t", "true"), "0.1 deg": _tenths(_DEGREES), "rad": ("rad", "radians")},
    "longitude": {
        None: (*_DEGREES, "e", "east", "dege", "degreeseast", "x"),
        "west": ("w", "west", "degw", "degreeswest"),
    },
    "latitude": {
        None: (*_DEGREES, "n", "north", "degn", "degreesnorth", "y"),
        "south": ("s", "south", "degs", "degreessouth"),
    },
}
_UNIT_OF = {
    quantity: {word: unit for unit, words in units.items() for word in words}
    for quantity, units in _SPELLINGS.items()
}
_OFFSET = re.compile(r"(?i)(?:utc|gmt) ?([+-])(0?\d|1[0-4])(?::?([0-5]\d))?(?!\d)")
_UTC_WORDS = {"utc", "gmt", "z", "zulu"}
_LOCAL_WORDS = {"local", "loc", "lt", "cet", "cest", "eet", "eest", "bst", "msk", "jst", "kst", "ist", "sgt"}
_LOCAL_WORDS |= {"hkt", "aest", "awst", "nzst", *(f"{zone}{time}t" for zone in "ecmp" for time in "sd")}
_TIME_FORMS = {"s", "ms", "epoch", "unix", "iso"}
_KNOWN = {key: (name, rank) for name, keys in HEADINGS.items() for rank, key in enumerate(keys)}
# An exact heading goes before one that had to be taken apart.
_INEXACT = 100


class Meaning(NamedTuple):
    """Of two columns for one field, that with the lower `rank` is the likelier."""

    field: str
    rank: int
    unit: str | None = None


@lru_cache(4096)
def meaning(heading: str) -> Meaning | None:
    """The field that a heading names, if any."""
    if len(heading) > _MAX_CHARS or heading[:1].isdigit():
        return None
    if known := _KNOWN.get(column_key(heading)):
        return Meaning(*known)
    *parents, leaf = heading.split(".")
    if parents and leaf.isidentifier() and not any(OTHER_THINGS.fullmatch(column_key(p)) for p in parents):
        found = meaning(leaf)
        if found:
            return found._replace(rank=found.rank + _INEXACT)
    words = _words(_OFFSET.sub(" ", heading))
    for rest in (words, words[1:]) if words[:1] and words[0] in _OWNERS else (words,):
        if found := _with_unit(rest) or _with_zone(rest):
            return found._replace(rank=found.rank + _INEXACT)
    return _cut_short(heading)


def field_of(heading: str) -> str | None:
    found = meaning(heading)
    return found.field if found else None


def stated_unit(heading: str, field: str) -> str | None:
    """The unit at the end of any heading, such as `Tiefgang (dm)`, unless it is the field's usual one."""
    units = _UNIT_OF.get(QUANTITY_OF.get(field, ""), {})
    return next((units[tail] for _, tail in split_unit(heading) if tail in units), None)


def split_unit(heading: str) -> Iterator[tuple[str, str]]:
    """Each way to part a heading into a name and a unit, the longest unit first."""
    return _splits(_words(heading))


def stated_zone(heading: str) -> str | None:
    """An offset from UTC like `+08:00`, or `LOCAL` for a zone that the heading does not settle."""
    if found := _OFFSET.search(heading):
        return f"{found[1]}{int(found[2]):02}:{found[3] or '00'}"
    words = set(_words(heading))
    if words & _UTC_WORDS or "utc" in column_key(heading):
        return UTC
    return LOCAL if words & _LOCAL_WORDS or "local" in column_key(heading) else None


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", heading).casefold())


def _splits(words: list[str]) -> Iterator[tuple[str, str]]:
    for cut in range(1, len(words)):
        yield "".join(words[:cut]), "".join(words[cut + (words[cut] == "in") :])


def _with_unit(words: list[str]) -> Meaning | None:
    if known := _KNOWN.get("".join(words)):
        return Meaning(*known)
    for name, tail in _splits(words):
        if known := _KNOWN.get(name):
            units = _UNIT_OF.get(QUANTITY_OF.get(known[0], ""), {})
            if tail in units:
                return Meaning(*known, units[tail])
    return None


def _with_zone(words: list[str]) -> Meaning | None:
    bare = "".join(word for word in words if word not in _UTC_WORDS | _LOCAL_WORDS | _TIME_FORMS)
    known = _KNOWN.get(re.sub("^(utc|local)|(utc|local)$", "", bare))
    return Meaning(*known) if known and known[0] in ("time", "date", "hour") else None


def _cut_short(heading: str) -> Meaning | None:
    if len(heading) != _SHAPEFILE_CHARS or len(key := column_key(heading)) < 8:
        return None
    longer = [known for whole, known in _KNOWN.items() if whole.startswith(key)]
    if len({name for name, _ in longer}) != 1:
        return None
    return Meaning(longer[0][0], longer[0][1] + 2 * _INEXACT)
