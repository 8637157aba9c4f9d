"""The ship that a row is about: its MMSI, or a number that stands for a provider's anonymised id."""

import hashlib
import re
from collections.abc import Sequence

import polars as pl

from ais_ingest._headings import field_of
from ais_ingest._vocabulary import SHIP_IDS
from data_contracts.delimited import column_key

_URN = r"(?i)^(?:vessels\.)?(?:urn:mrn:imo:)?mmsi[:_ -]?"
# Digits may be grouped. A number that a spreadsheet has rounded, like 2.19E+08, is nobody's.
_DIGITS = r"^'?(\d{1,3}(?:[,.'\s]\d{3}){2}|\d{1,12})(?:[.,]0+)?$"
_ROUNDED = r"(?i)-?\d[.,]\d{0,8}e\+?\d\d?"
_MAX_MMSI = 999_999_999
# ITU-R M.585 gives no ship an MMSI in this range.
_STAND_INS = range(780_000_000, 970_000_000)
_NOBODY = {"0", "unknown", "undefined", "null", "none", "nan", "na", "n/a", "-"}


def mmsi_of(text: pl.Expr) -> pl.Expr:
    """The MMSI in a cell, or null."""
    digits = text.str.replace(_URN, "").str.extract(_DIGITS).str.replace_all(r"\D", "")
    number = digits.cast(pl.Int64, strict=False)
    return pl.when(number.is_between(1, _MAX_MMSI)).then(number)


def stand_ins(ids: pl.Series) -> pl.Series:
    """For each id that is no possible MMSI, a number that is the same in every file and every release."""
    odd = ids.to_frame().filter(mmsi_of(pl.first()).is_null()).to_series().drop_nulls().unique()
    return ids.replace_strict({each: _stand_in(each) for each in odd}, default=None, return_dtype=pl.Int64)


def is_anonymised(heading: str, values: Sequence[str]) -> bool:
    """Whether a column holds the provider's own ids, to which the rules for an MMSI do not apply."""
    ids = {re.sub(r"\.0+$", "", re.sub(_URN, "", value)) for value in set(values)}
    ids = {each for each in ids if not re.fullmatch(_ROUNDED, each) and each.lower() not in _NOBODY}
    digits = [re.sub(r"[,.'\s]", "", each) for each in ids]
    ships = sum(bool(re.fullmatch(r"[2-7]\d{8}", each)) for each in digits)
    if not ids or 2 * ships >= len(ids):
        return False
    if field_of(heading) != "mmsi" or column_key(heading).endswith(SHIP_IDS):
        return True
    hashes = sum(bool(re.fullmatch(r"(?=.*\d)(?=.*[A-Za-z])[\w+/=:-]{8,}", each)) for each in ids)
    # A table of base stations and buoys has no ship's MMSI either, but has no other numbers.
    others = sum(bool(re.fullmatch(r"\d{1,6}|[189]\d{6}|\d{8}", each.lstrip("0"))) for each in digits)
    return 2 * hashes > len(ids) or (not ships and len(ids) >= 3 and 3 * others >= len(ids))


def _stand_in(given: str) -> int | None:
    key = re.sub(r"^(-?\d+)[.,]0+$", r"\1", given)
    if key.lower() in _NOBODY or re.fullmatch(_ROUNDED, key):
        return None
    return _STAND_INS[int.from_bytes(hashlib.sha256(key.encode()).digest()[:8]) % len(_STAND_INS)]
