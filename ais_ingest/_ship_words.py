"""Ship types, navigational status and message types, from the codes and the words that providers use."""

import re
from datetime import date
from functools import lru_cache

from data_contracts import SHIP_TYPES
from data_contracts.delimited import column_key
from data_contracts.ships import COARSE_TYPE_OF

# In place of a type: the provider does not know it, or it is that of a buoy, an aircraft or the like.
UNKNOWN, NOT_A_SHIP = "unknown", "not_a_ship"
NO_STATUS = -1

# Codes under 100 are those of ITU-R M.1371; those over 1000 are MarineCadastre's.
_CODES: dict[str, tuple[int, ...]] = {
    "cargo": (*range(70, 80), 1003, 1004, 1016),
    "tanker": (*range(80, 90), 1017, 1024),
    "passenger": (*range(60, 70), *range(1012, 1016)),
    "high_speed": tuple(range(40, 50)),
    "fishing": (30, 1001, 1002),
    "service": (31, 32, 33, 34, 50, 51, 52, 53, 54, 55, 58, 1010, 1023, 1025),
    "pleasure": (36, 37, 1019),
    "other": (*range(20, 30), 35, 56, 57, 59, *range(90, 100), 1005, 1006, 1007, 1011, 1018, 1020, 1022),
    NOT_A_SHIP: (1008, 1009, 1021),
    UNKNOWN: (0,),
}
TYPE_OF_CODE = {code: name for name, codes in _CODES.items() for code in codes}
# ITU-R M.1371-6 gave these reserved codes a meaning, which they do not have in older reports.
NEW_CODES_FROM = date(2026, 1, 1)
NEW_TYPE_OF_CODE = {14: "service", 17: "service", 18: "service", 38: "fishing", 39: "service", 77: "roro"}

_OWN_TYPES = {column_key(name): name for name in SHIP_TYPES}
_NOT_KNOWN = (
    r"(undefined|unknown|unspecified|not ?available|unavailable|not defined|reserved|default|no information)"
    r"\b.*|n ?a|nan|none|null|"
)
# Registers have hundreds of types. The first pattern that fits decides.
_TYPE_PATTERNS = {
    NOT_A_SHIP: r"aircraft(?! carrier)|helicopter|^(aton|beacon|base station|nav\w* aids?|aids? to nav\w*)\b",
    "gas_tanker": r"\b(lng|lpg|gas|co2)\b.*(tanker|carrier)|^(lng|lpg)$",
    "chemical_tanker": r"chemical",
    "oil_tanker": (
        r"(crude|oil|(?<!forest )products?|bitumen|asphalt|shuttle|bunker\w*)\b.*(tanker|carrier)|vlcc"
    ),
    "tanker": r"tanker|\btank ?ship",
    "high_speed": r"high.?speed|hydrofoil|hovercraft|^hsc\b",
    "roro": r"\bro.?(ro|pax)|\broll on\b|vehicle|car carrier",
    "passenger": r"passenger|cruise(?!r)|ferry",
    "container": r"container",
    "bulk": r"bulk|\bore\b|\bcement|aggregates|wood.?chips",
    "general_cargo": r"general cargo|reefer|refrigerated|multi.?purpose (cargo|carrier)|heavy.?(load|lift)",
    "cargo": r"cargo|livestock|freight",
    "supply": r"supply|\b(psv|ahts)\b|anchor handling",
    "service": (
        r"\btug|dredg|pilot|crew|offshore|research|survey|patrol|rescue|cable|ice ?breaker|standby|\btow"
        r"|\bdiv(e|ing)\b|\bsar\b|tender|pollution|law enforce|medical|pusher|salvage|fire ?fight|work ?boat"
        r"|special craft|utility"
    ),
    "fishing": r"fish|trawl|seiner|longliner",
    "pleasure": r"yacht|pleasure|\bsail|recreational",
    "other": r"^(other|wig|wing in gr|spare|local)|military|\bnaval|warship|non ?combat|party to|resolution",
}
_STATUS_PATTERNS = {
    NO_STATUS: rf"^({_NOT_KNOWN})$|^class b$|\bsart\b",
    8: r"sail",
    1: r"anchor",
    2: r"not under command|^nuc$",
    3: r"restricted",
    4: r"constrained",
    5: r"moored",
    6: r"aground",
    7: r"fishing",
    11: r"towing astern",
    12: r"pushing ahead",
    0: r"under ?way|engine|motoring",
}
# The names that aisstream and others give to the messages of ITU-R M.1371. Zero is any other message.
_MESSAGE_PATTERNS = {
    27: r"long range",
    4: r"base station",
    9: r"aircraft",
    21: r"aids? to nav|^aton",
    1: r"position",
    5: r"static",
}


@lru_cache(4096)
def ship_type_of(given: str) -> str | None:
    """Our type for a code or a phrase, as fine as the phrase allows. None if it is not understood."""
    if code := re.fullmatch(r"(-?\d{1,6})(?:[.,]0*)?", given):
        return TYPE_OF_CODE.get(int(code[1]))
    if own := _OWN_TYPES.get(column_key(given)):
        return own
    words = _as_words(given)
    if re.fullmatch(_NOT_KNOWN, words):
        return UNKNOWN
    return next((name for name, pattern in _TYPE_PATTERNS.items() if re.search(pattern, words)), None)


def type_key(word: str) -> str:
    """The spelling under which a user's own word or code for a type is looked up."""
    number = re.fullmatch(r"(-?\d+)(?:[.,]0*)?", word)
    return number[1] if number else column_key(word)


def reported_type_of(given: str) -> str | None:
    """The same for a table of AIS, whose types are coarse so that all providers' ships are classed alike."""
    name = ship_type_of(given)
    return name if name is None or name == given.lower() else COARSE_TYPE_OF.get(name, name)


@lru_cache(1024)
def status_of(given: str) -> int | None:
    """The AIS code of a navigational status, or `NO_STATUS`. None if it is not understood."""
    if code := re.fullmatch(r"(-?\d{1,3})(?:[.,]0*)?", given):
        return int(code[1]) if 0 <= int(code[1]) < 15 else NO_STATUS
    words = _as_words(given)
    return next((code for code, pattern in _STATUS_PATTERNS.items() if re.search(pattern, words)), None)


@lru_cache(1024)
def message_of(given: str) -> int:
    """The number of an AIS message type, from the number or a name."""
    if code := re.fullmatch(r"(\d{1,2})(?:[.,]0*|[ABab])?", given):
        return int(code[1])
    words = _as_words(given)
    return next((code for code, pattern in _MESSAGE_PATTERNS.items() if re.search(pattern, words)), 0)


def _as_words(given: str) -> str:
    """`ShipType.Tanker_HazardousCategory_B` as `tanker hazardous category b`."""
    bare = re.sub(r"^<?(ShipType|Navigation(al)?Status)\.", "", given[:200])
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", bare).casefold()))
