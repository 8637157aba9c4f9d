"""The ship that a row is about: its MMSI, or a number that stands for a provider's anonymised id."""

import hashlib
import re
from collections.abc import Sequence

import polars as pl

from ais_ingest._headings import field_of
from ais_ingest._readers.sample import SAMPLE_ROWS, mostly
from ais_ingest._vocabulary import SHIP_IDS
from data_contracts.delimited import column_key

_URN = r"(?i:(?:vessels\.)?(?:urn:mrn:imo:)?mmsi[:_ -]?)"
# Digits may be grouped. A number that a spreadsheet has rounded, like 2.19E+08, is nobody's.
_DIGITS = rf"^(?:'|{_URN})?(\d{{1,3}}(?:[,.'\s]\d{{3}}){{2}}|\d{{1,12}})(?:[.,]0+)?$"
_ROUNDED = r"(?i)-?\d[.,]\d{0,8}e\+?\d\d?"
_SHIP, _STATION = r"[2-7]\d{8}", r"0*[2-7]\d{6}|(111|9[789]\d)\d{6}"
_HASH = r"(?=.*\d)(?=.*[A-Za-z])[\w+/=:-]{8,}"
_MIN_IDS = 3
_MAX_MMSI = 999_999_999
# ITU-R M.585 gives no ship an MMSI in this range.
_STAND_INS = range(780_000_000, 970_000_000)
_NOBODY = {"0", "unknown", "undefined", "null", "none", "nan", "na", "n/a", "-"}


def mmsi_of(text: pl.Expr) -> pl.Expr:
    """The MMSI in a cell, or null."""
    digits = text.str.extract(_DIGITS).str.replace_all(r"\D", "")
    number = digits.cast(pl.Int64, strict=False)
    return pl.when(number.is_between(1, _MAX_MMSI)).then(number)


def stand_ins(ids: pl.Series) -> pl.Series:
    """For each id that is no possible MMSI, a number that is the same in every file and every release."""
    odd = ids.to_frame().filter(mmsi_of(pl.first()).is_null()).to_series().drop_nulls().unique()
    return ids.replace_strict({each: _stand_in(each) for each in odd}, default=None, return_dtype=pl.Int64)


def is_anonymised(heading: str, values: Sequence[str]) -> bool:
    """Whether a column holds the provider's own ids, to which the rules for an MMSI do not apply."""
    key = column_key(heading)
    is_called_id = key.endswith(SHIP_IDS) or (
        field_of(heading) != "mmsi" and bool(re.search("id$|hash|anon", key))
    )
    if not is_called_id and mostly(values, _SHIP):
        return False
    given = (re.sub(r"[.,]0+$", "", re.sub(_URN, "", value)) for value in dict.fromkeys(values))
    ids = [each for each in given if not re.fullmatch(_ROUNDED, each) and each.lower() not in _NOBODY]
    ids = [re.sub(r"^'|(?<=\d)[,.'\s](?=\d{3})", "", each) for each in ids]
    if is_called_id:
        # A random id looks like an MMSI now and then, and a file may begin with a few such.
        is_mmsi = mostly(ids, f"{_SHIP}|{_STATION}", 0.9) and mostly(ids, _SHIP) and len(ids) >= _MIN_IDS
        return bool(ids) and not is_mmsi
    if mostly(ids, _HASH) or (field_of(heading) != "mmsi" and mostly(ids, r"-\d+|\d{10,}|.*[A-Za-z].*")):
        return True
    numbers = [int(each) for each in ids if re.fullmatch(r"[0-9]{1,9}", each)]
    # A long file in order of MMSI begins with mistyped ones and with base stations.
    is_start = numbers == sorted(numbers) and len(values) > SAMPLE_ROWS // 2
    has_ship = any(re.fullmatch(_SHIP, each) for each in ids)
    return len(numbers) >= _MIN_IDS and not (is_start or has_ship or mostly(ids, _STATION, 0.7))


def _stand_in(given: str) -> int | None:
    key = re.sub(r"^(-?\d+)[.,]0+$", r"\1", given)
    if key.lower() in _NOBODY or re.fullmatch(_ROUNDED, key):
        return None
    return _STAND_INS[int.from_bytes(hashlib.sha256(key.encode()).digest()[:8]) % len(_STAND_INS)]
