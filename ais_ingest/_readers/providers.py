"""Whose table it is, told by its headings, and which column holds what."""

import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ais_ingest._options import ReadOptions
from ais_ingest._vocabulary import DMA_HEADINGS, HEADINGS, REQUIRED, UNITS
from data_contracts import InputError
from data_contracts.delimited import DelimitedText, Header, column_key

# The widest real layout has about 60.
MAX_COLUMNS = 1000


@dataclass(frozen=True)
class Provider:
    """A provider's habits, as far as they go beyond the common headings."""

    name: str
    # Headings that together are only its own.
    signature: tuple[str, ...] = ()
    # Fields that it names in its own way.
    columns: Mapping[str, str] = field(default_factory=dict)
    # Times that match this have the day before the month.
    day_first: str | None = None
    # It wrote the unsigned speed and course of the AIS message as if they were signed.
    signed: bool = False
    # How a file without a header begins, with the separator as group 1, and the headings that it lacks.
    headerless: tuple[str, tuple[str, ...]] | None = None


# A spreadsheet may have dropped the seconds.
_DMA_TIME = r"\d\d/\d\d/\d{4} \d\d:\d\d(?::\d\d)?"
PROVIDERS = (
    Provider(
        "DMA",
        ("Timestamp", "Type of mobile"),
        day_first=f"^{_DMA_TIME}$",
        headerless=(_DMA_TIME + r"([;,\t])[A-Za-z][A-Za-z -]+\1\d+\1", DMA_HEADINGS),
    ),
    Provider("MarineCadastre", ("BaseDateTime",), signed=True),
    Provider("Kystverket", ("date_time_utc", "true_heading")),
    Provider("AISHub", ("TSTAMP", "NAVSTAT")),
    Provider("Spire", ("created_at", "timestamp", "msg_type"), columns={"time": "timestamp"}),
)
_ANYONE = Provider("table")


@dataclass(frozen=True)
class Layout:
    """How to read one table: the index of each field's column, and the settings that apply to it."""

    provider: Provider
    columns: dict[str, int]
    options: ReadOptions

    def factor(self, quantity: str) -> float:
        """From the table's unit to ours."""
        unit = self.options.units.get(quantity)
        return UNITS[quantity][unit] if unit else 1.0


def find_header(head: bytes, options: ReadOptions) -> Header:
    """The line that names the columns. For a file that has none it is line 0."""
    text = DelimitedText(io.BytesIO(head))
    first = next((line for line in text.top_lines if line.strip()), "")
    for pattern, headings in (provider.headerless for provider in PROVIDERS if provider.headerless):
        if found := re.match(pattern, first):
            return Header(0, found[1], headings)
    return text.best_header(lambda fields: len(match(fields, options.columns)) if len(fields) > 1 else 0)


def is_table(head: bytes, options: ReadOptions | None = None) -> bool:
    """Whether the text begins like a table of positions."""
    options = options or ReadOptions()
    return set(REQUIRED) <= match(find_header(head, options).fields, options.columns).keys()


def match(headings: Sequence[str], given: Mapping[str, str]) -> dict[str, int]:
    """The column of each field that the headings name. A heading in `given` goes before the common ones."""
    index_of = {column_key(heading): index for index, heading in reversed(list(enumerate(headings)))}
    columns = {name: index_of[key] for name in given if (key := column_key(given[name])) in index_of}
    taken = set(columns.values())
    for name, known in HEADINGS.items():
        found = [index_of[key] for key in known if key in index_of and index_of[key] not in taken]
        if found and name not in columns:
            columns[name] = found[0]
    if "time" not in columns and "date" in columns:
        columns["time"] = columns.pop("date")
    return columns


def find_layout(headings: Sequence[str], options: ReadOptions, *, has_points: bool = False) -> Layout:
    """The layout of a table, or an error that says what it lacks. Points stand in for `lon` and `lat`."""
    if not any(headings):
        raise InputError("it is empty. Remove it, or download it again.")
    if len(headings) > MAX_COLUMNS:
        raise InputError(f"it has {len(headings):,} columns, and the limit is {MAX_COLUMNS:,}. Remove some.")
    keys, shown = [column_key(heading) for heading in headings], repr(", ".join(headings)[:200])
    provider = next((one for one in PROVIDERS if {*map(column_key, one.signature)} <= {*keys}), _ANYONE)
    if absent := [heading for heading in options.columns.values() if column_key(heading) not in keys]:
        if provider is _ANYONE:
            raise InputError(f"it has no column {absent[0]!r} among {shown}. Correct the setting `columns`.")
        options = ReadOptions(area=options.area)  # The mapping is meant for other files.
    columns = match(headings, {**provider.columns, **options.columns})
    required = ("mmsi", "time") if has_points else REQUIRED
    if missing := [name for name in required if name not in columns]:
        raise InputError(
            f"it has no column for {', '.join(missing)} among {shown}. If it is AIS, say which it is: "
            f"--column {missing[0]}=HEADING, or `columns` in the study file."
        )
    if twice := [headings[index] for index in columns.values() if keys.count(keys[index]) > 1]:
        raise InputError(f"it has two columns called {twice[0]!r}. Remove or rename one.")
    return Layout(provider, columns, options)
