"""Which column of a table holds what, by its heading and, where that leaves doubt, by its first values."""

from collections.abc import Collection, Mapping, Sequence

from ais_ingest._headings import meaning
from ais_ingest._notes import listed
from ais_ingest._readers.places import SPELLED
from ais_ingest._readers.sample import Sample, mostly
from ais_ingest._readers.time_columns import choose_time
from ais_ingest._ship_words import UNKNOWN, reported_type_of
from ais_ingest._vocabulary import MESSAGE_IDS, REQUIRED, SIZES, TIME_PARTS
from data_contracts import InputError
from data_contracts.delimited import column_key

_TIME_FIELDS = ("time", "date", *TIME_PARTS)
_PARTICULARS = ("ship_type", "draught", *SIZES)
_MESSAGE_TYPES = r"([1-59]|1[89]|2[147])(\.0)?"
_SHAPE = r"(?i)(srid=\d+;)?(multi)?(point|linestring|polygon)\b.*|0[01][0-9a-f]{40,}|\{.x.:.*"
_NOT_POINTS = r"(?i)(srid=\d+;)?(multi)?(linestring|polygon)\b.*|01(0[2356]|e[abde]|d[2367])0.{38,}"
_MAY_BE_POSITION = r"(?i)-?\d{1,4}[.,]\d\d+[NSEW]?|-?\d{8,10}|.*(\d[.,]\d{3}|\u00b0|point).*"
_HEMISPHERES = {"lon": ("east_west", r"(?i)[ew]|east|west"), "lat": ("north_south", r"(?i)[ns]|north|south")}


class NotAisError(InputError):
    """A table lacks the columns of AIS. Among the sheets or layers of a file, it is passed over."""


def named_fields(headings: Collection[str], given: Mapping[str, str]) -> set[str]:
    """The fields that some headings name, whatever the values under them. A point gives both coordinates."""
    keys = {column_key(heading) for heading in headings} if given else set()
    fields = {found.field for found in map(meaning, headings) if found}
    fields |= {name for name, heading in given.items() if column_key(heading) in keys}
    fields |= {"lon", "lat"} if "point" in fields else set()
    return fields | ({"time"} if fields & {"date", "hour"} else set())


def choose_columns(sample: Sample, given: dict[str, int]) -> dict[str, int]:
    candidates: dict[str, list[int]] = {}
    meanings = ((found, i) for i, found in enumerate(map(meaning, sample.headings)) if found)
    for found, index in sorted(meanings, key=lambda pair: pair[0].rank):
        if index not in given.values():
            candidates.setdefault(found.field, []).append(index)
    _sort_out_messages(sample, candidates, given)
    candidates.get("mmsi", []).sort(key=lambda index: not sample.values(index))
    if len(candidates.get("ship_type", [])) > 1:
        candidates["ship_type"].sort(key=lambda index: not _has_types(sample.values(index)))
    columns = {name: found[0] for name, found in candidates.items() if found and name not in _TIME_FIELDS}
    columns |= {name: index for name, index in given.items() if name not in _TIME_FIELDS}
    return _with_position(sample, columns, given) | choose_time(sample, candidates, given)


def _sort_out_messages(sample: Sample, candidates: dict[str, list[int]], given: dict[str, int]) -> None:
    """Decoders call the message's type `type` or `id`, which elsewhere are the ship's type or the row."""
    messages = candidates.setdefault("message", [])
    for index, key in enumerate(map(column_key, sample.headings)):
        if key not in ("type", "id", *MESSAGE_IDS) or index in given.values():
            continue
        values = sample.values(index)
        few = len(set(values)) < len(values) or key in MESSAGE_IDS
        has_positions = bool({"1", "2", "3", "18"} & {value.removesuffix(".0") for value in values})
        if few and mostly(values, r"([1-9]|1\d|2[0-7])(\.0)?", 0.99) and mostly(values, _MESSAGE_TYPES, 0.7):
            # A `type` or `id` of 1, 2 and 3 alone does no harm as a message, but one of 4 would drop a ship.
            if key not in MESSAGE_IDS and has_positions and _moves_only_in_reports(sample, index):
                messages.append(index)
                candidates["ship_type"] = [i for i in candidates.get("ship_type", []) if i != index]
        elif index in messages:
            messages.remove(index)


def _moves_only_in_reports(sample: Sample, index: int) -> bool:
    """Whether the rows with a speed have the numbers of position reports, unlike a provider's own classes."""
    speeds = [i for i, found in enumerate(map(meaning, sample.headings)) if found and found.field == "sog"]
    rows = zip(sample.cells(index), sample.cells(speeds[0] if speeds else index), strict=True)
    moving = [kind for kind, speed in rows if kind and speed and speed.strip("0.")]
    return not moving or mostly(moving, r"([1-39]|1[89]|27)(\.0)?", 0.98 if speeds else 0.7)


def _has_types(values: list[str]) -> bool:
    types = [reported_type_of(value) for value in set(values)]
    return sum(name not in (None, UNKNOWN) for name in types) > types.count(None)


def _with_position(sample: Sample, columns: dict[str, int], given: dict[str, int]) -> dict[str, int]:
    """Keep either the coordinates, with any columns that complete them, or else the points."""
    point = columns.pop("point", None)
    if point is not None and "point" not in given:
        values = sample.values(point)
        point = point if not values or mostly(values, _SHAPE) else None
    keys = [column_key(heading) for heading in sample.headings]
    # Not everyone has x for the longitude, so it is taken only where the courses can show a mistake.
    if point is None and not {"lon", "lat"} & columns.keys() and "cog" in columns and {"x", "y"} <= {*keys}:
        columns |= {"lon": keys.index("x"), "lat": keys.index("y")}
    if point is not None and ("point" in given or not {"lon", "lat"} <= columns.keys()):
        if mostly(sample.values(point), _NOT_POINTS):
            raise NotAisError(
                "it holds lines or areas, and not position reports. Get the points that they were made from, "
                "each with its time."
            )
        rest = {name: index for name, index in columns.items() if not name.startswith(("lon", "lat"))}
        return {name: i for name, i in rest.items() if name not in ("east_west", "north_south")} | {
            "point": point
        }
    if not {"lon", "lat"} & columns.keys():
        return {name: index for name, index in columns.items() if name not in SPELLED}
    for axis, (side, letters) in _HEMISPHERES.items():
        is_parted = axis in columns and (f"{axis}_minutes" in columns or f"{axis}_seconds" in columns)
        is_whole = is_parted and mostly(sample.values(columns[axis]), r"-?\d+(\.0*)?", 0.99)
        for name in (f"{axis}_minutes", f"{axis}_seconds"):
            if not is_whole and name not in given:
                columns.pop(name, None)
        if side in columns and side not in given and not mostly(sample.values(columns[side]), letters):
            del columns[side]
    for index in (i for i, key in enumerate(keys) if "hemi" in key and i not in columns.values()):
        for side, letters in _HEMISPHERES.values():
            if mostly(sample.values(index), letters, 0.9):
                columns.setdefault(side, index)
    return _hemispheres_beside(sample, columns) | columns


def _hemispheres_beside(sample: Sample, columns: dict[str, int]) -> dict[str, int]:
    """Columns of any name next to the coordinates. An S alone may mean "satellite", so it needs an E or W."""
    for step in (1, -1):
        found = {
            side: index
            for axis, (side, letters) in _HEMISPHERES.items()
            if axis in columns
            and 0 <= (index := columns[axis] + step) < len(sample.headings)
            and index not in columns.values()
            and mostly(sample.values(index), letters, 0.9)
        }
        if "east_west" in found:
            return found
    return {}


def refuse_if_untimed(sample: Sample, columns: dict[str, int]) -> None:
    """In gpsd's own output, only base stations have a time."""
    if "time" not in columns or sample.is_sparse(columns["time"]):
        raise InputError(
            "this output of gpsd has no times of reception, and AIS messages do not say when they were sent. "
            "Record it with the time before each line, as gpspipe can."
        )


def refuse_if_lacking(sample: Sample, columns: dict[str, int]) -> None:
    has = {*columns} | ({"lon", "lat"} if "point" in columns else set())
    has |= {"time"} if "hour" in columns else set()
    missing = [name for name in REQUIRED if name not in has]
    if "mmsi" in has and not has & {"lon", "lat", "sog", "cog"} and has.intersection(_PARTICULARS):
        if "time" not in has:
            raise NotAisError(
                f"it has no column for time, lon, lat among {shown_headings(sample.headings)}. If it is a "
                "ship register, give it with --register. If it is AIS, say which column is which: --column "
                "time=HEADING."
            )
        # Some providers keep the static reports in a file of their own.
        others = (sample.values(i) for i in range(len(sample.headings)) if i not in columns.values())
        if not any(mostly(values, _MAY_BE_POSITION, 0.3) for values in others):
            return
    if not missing:
        return
    if not has and mostly([cell for cell in sample.headings if cell], r"[-+]?\d.*", 0.4):
        raise NotAisError(
            f"it has no header: its first row is {shown_headings(sample.headings)}. Add a first line that "
            "names the columns, such as mmsi,time,lat,lon."
        )
    raise NotAisError(
        f"it has no column for {', '.join(missing)} among {shown_headings(sample.headings)}. If it is AIS, "
        f"say which it is: --column {missing[0]}=HEADING, or `columns` in the study file."
    )


def shown_headings(headings: Sequence[str]) -> str:
    return listed(filter(None, headings), 25)
