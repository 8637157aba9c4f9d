"""Numbers and positions from a model file, checked."""

import math

from data_contracts import InputError


def number(value: object, place: str, *, least: float = -math.inf) -> float:
    """A finite number, which may be written as text."""
    if value is None:
        raise InputError(f"{place} is missing. Save the model again in the program that made it.")
    try:
        result = float(str(value))
    except ValueError:
        result = math.nan
    if not (math.isfinite(result) and result >= least):
        bound = f" of at least {least:g}" if least > -math.inf else ""
        raise InputError(f"{place} is '{value}'. Give a number{bound}, with a decimal point.")
    return result


def given(value: object, place: str) -> float | None:
    """A size or a speed. Both programs write zero for none, and OMRAT also infinity or nothing."""
    if value is None or str(value).strip().lower() in ("", "inf", "infinity", "nan"):
        return None
    return number(value, place, least=0) or None


def position(lon: object, lat: object, place: str) -> tuple[float, float]:
    """Longitude and latitude in degrees."""
    east, north = number(lon, f"the longitude of {place}"), number(lat, f"the latitude of {place}")
    if abs(east) > 180 or abs(north) > 90:
        raise InputError(f"{place} is at lon {east:g}, lat {north:g}. Give WGS 84 degrees.")
    return east, north
