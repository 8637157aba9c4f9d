"""Name the columns that were not read, and point out those that look like something we lack."""

import re
from collections.abc import Iterator

from ais_ingest._headings import field_of
from ais_ingest._notes import FileNote, listed, quoted
from ais_ingest._readers.sample import Sample, mostly
from data_contracts.delimited import column_key

_MOST_NAMED = 30
# Parts of AIS, and of providers' tables, that no risk model uses.
_OF_NO_USE = re.compile(
    r"rot|rateofturn|turn\w*|callsign|dest\w*|eta\w*|cargo(type)?|\w*(accuracy|posacc)|raim\w*|repeat\w*|flag\w*"
    r"|country\w*|(data)?source\w*|\w*fix\w*|epfd\w*|transc\w+|(ais)?class|channel|radio|spare\w*|maneuver\w*|f?id"
    r"|index|segment|unnamed\d+|valid|second|subtype|collectiontype|(wind|wave|current)\w*"
)
_LOOKS_LIKE = {
    "ship_type": r"type|typ$|categ|class",
    "length": r"len|loa$",
    "beam": r"beam|breadth|width",
    "draught": r"draught|draft",
    "sog": r"speed|sog|knots|veloc",
    "cog": r"course|cog",
    "heading": r"heading|hdg",
    "status": r"status",
}
_ALSO_FROM = {"length": "to_bow", "beam": "to_port"}
_ZONE = re.compile(r"(timezone|tz|utc|gmt)(offset|name)?(hours|h|minutes)?")
_TONNAGE = re.compile(r"g[r]?t|dwt|gross(tonnage|tons)|deadweight\w*")


def unused_notes(sample: Sample, columns: dict[str, int], *, is_known: bool) -> Iterator[FileNote]:
    """Columns of no known meaning are a warning, unless the layout `is_known` as a provider's."""
    unused = {i: text for i, text in enumerate(sample.headings) if text and i not in columns.values()}
    strange = {i: text for i, text in unused.items() if not _OF_NO_USE.fullmatch(column_key(text))}
    for name, pattern in _LOOKS_LIKE.items():
        if name in columns or _ALSO_FROM.get(name) in columns:
            continue
        alike = (
            i for i, text in strange.items() if re.search(pattern, column_key(text)) and not field_of(text)
        )
        if (index := next((i for i in alike if sample.values(i)), None)) is not None:
            heading = quoted(unused.pop(index))
            del strange[index]
            yield FileNote(
                "warning",
                f"it has no column for {name}, and {heading} was not used. If that is it, give "
                f"--column {name}={heading}, or `columns` in the study file.",
            )
    for index, text in strange.items():
        if doubt := _doubt(text, sample.values(index), columns):
            yield FileNote("warning", doubt)
    if not unused:
        return
    text = f"these columns were not used: {listed([*(strange | unused).values()], _MOST_NAMED)}."
    # Beside a table's types and speeds, other columns are hardly a loss.
    is_odd = not is_known and any(not field_of(heading) for heading in strange.values())
    if strange:
        text += " To read one, give --column FIELD=HEADING, or `columns` in the study file."
    if any(_TONNAGE.fullmatch(column_key(heading)) for heading in unused.values()):
        text += " Tonnage is read from a ship register, with --register."
    yield FileNote("warning" if is_odd and not {"ship_type", "sog"} <= columns.keys() else "unused", text)


def _doubt(heading: str, values: list[str], columns: dict[str, int]) -> str | None:
    """For a column that may change the meaning of the positions or the times."""
    shown = quoted(heading)
    if "lon" in columns and "east_west" not in columns and mostly(values, r"(?i)[ew]|east|west", 0.9):
        return f"{shown} was not used. If it is the longitude's hemisphere, give --column east_west={shown}."
    if _ZONE.fullmatch(column_key(heading)) and mostly(values, r"(?i)(?!(utc|gmt|z|[-+0:.]+)$).*"):
        return (
            f"{shown} names a time zone, {quoted(values[0])}, and was not used. If the times are local, give "
            "--time-zone."
        )
    return None
