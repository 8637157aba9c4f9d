"""What a column or variable of a wind or current series holds, going by its name."""

import re
from dataclasses import dataclass
from typing import Literal

from data_contracts.units import FOOT_M, KNOT_MS
from pipelines._inputs.headings import FEET, words_of

Medium = Literal["wind", "current"]
Quantity = Literal["speed", "direction", "east", "north"]

_PER_SECOND = r"(?: ?/ ?s(?:ec)?|[ ._]?s(?:ec)? ?(?:\*\*|\^)?-1|[_p]?s|[ _]per[ _]sec(?:ond)?)"
_UNITS = {
    "0.1 m/s": (rf"0[.,]1 ?m{_PER_SECOND}", 0.1),
    "cm/s": (f"cm{_PER_SECOND}", 0.01),
    "mm/s": (f"mm{_PER_SECOND}", 0.001),
    "km/h": (r"km ?[/_p]? ?hr?(?:-1)?|kph", 1 / 3.6),
    "mph": (r"mp/?h", 0.44704),
    "knots": (r"kn|kts?|knots?", KNOT_MS),
    "ft/s": (f"(?:ft|feet){_PER_SECOND}|fps", FOOT_M),
    "m/s": (f"m(?:et(?:er|re)s?)?{_PER_SECOND}", 1.0),
}
MS_IN = {name: factor for name, (_, factor) in _UNITS.items()}
# With the short names of NDBC, NASA POWER and Copernicus Marine.
_MEDIA: dict[Medium, str] = {
    "wind": "wind ws wd wspd wdir ff dd uas vas",
    "current": "current currents cur curr water ocean tidal uo vo cs cd cspd cdir hcsp hcdt ewct nsct",
}
_QUANTITIES: dict[Quantity, str] = {
    "east": "u uo uas east eastward eastwards zonal ewct x",
    "north": "v vo vas north northward northwards meridional nsct y",
    "direction": "dir direction wd wdir dd cd cdir hcdt from towards toward to set",
    "speed": "speed spd ws wspd ff cs cspd hcsp velocity vel rate",
}
_SOMETHING_ELSE = (
    "gust gusts gst max maximum min minimum std sd stdev deviation wave waves swell stress qc flag quality "
    "turbulence temperature temp level error count vertical upward stokes ship vessel sound bft beaufort"
)


@dataclass(frozen=True)
class Meaning:
    """`medium` is None for a bare "speed" or "u". `is_towards` is None unless the name says from or to."""

    medium: Medium | None
    quantity: Quantity
    height_m: float | None
    unit: str | None
    is_towards: bool | None


def unit_in(text: str) -> str | None:
    """The unit of speed that a heading or a cell names, as a key of `MS_IN`."""
    return next((name for name, (unit, _) in _UNITS.items() if re.search(_alone(unit), text)), None)


def _alone(pattern: str) -> str:
    return f"(?i)(?<![a-z])(?:{pattern})(?![a-z])"


def meaning_of(name: str) -> Meaning | None:
    """None for anything but the speed, direction or a component of wind or current."""
    unit = unit_in(name)
    bare = re.sub(_alone(_UNITS[unit][0]), " ", name) if unit else name
    # In "10 min mean", min is no minimum, and 10 no height.
    bare = re.sub(r"(?i)\d+[ _-]?min\w*|(?:true|deg\w*\.?)[ _]north", " ", bare)
    words = words_of(re.sub(r"(?i)(wind|current)(?=speed|spd|dir)", r"\1 ", bare))
    medium = next((name for name, known in _MEDIA.items() if set(known.split()) & set(words)), None)
    quantity = next((name for name, known in _QUANTITIES.items() if set(known.split()) & set(words)), None)
    quantity = quantity or ("speed" if medium and unit else None)
    if quantity is None or set(_SOMETHING_ELSE.split()) & set(words):
        return None
    # Without a medium, "x", "east" and "to" are more likely a position or a date.
    if medium is None and not {"u", "v", "speed", "spd", "velocity", "dir", "direction"} & set(words):
        return None
    heights = [
        float(word) * (FOOT_M if after in FEET else 1)
        for word, after in zip(words, [*words[1:], ""], strict=True)
        if word[0].isdigit() and 1 < float(word) <= 1000
    ]
    # u10 and v100 are the wind, as ERA5 calls it.
    if medium is None and heights and quantity in ("east", "north") and heights[0] in (10, 100):
        medium = "wind"
    towards = {"to", "towards", "toward", "going"} & set(words)
    is_towards = False if {"from", "coming"} & set(words) else True if towards else None
    return Meaning(medium, quantity, heights[0] if heights else None, unit, is_towards)
