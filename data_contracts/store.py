"""The tables of an AIS store, and the tracks that are read from it."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import dataframely as dy
import polars as pl

from data_contracts import _columns as columns
from data_contracts.manifest import STORE_VERSION
from data_contracts.notebook import html_view, track_lines
from data_contracts.notes import Note, counted
from data_contracts.table import Table
from data_contracts.vessels import Register, StaticReports, VesselPeriods, Vessels

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

__all__ = [
    "FORMAT_VERSION",
    "MAX_GAP_S",
    "Coverage",
    "FileNotes",
    "Files",
    "ObservedDays",
    "Positions",
    "Register",
    "RejectedLines",
    "Rejects",
    "SetAside",
    "StaticReports",
    "TrackParts",
    "TrackPoints",
    "TrackSet",
    "Tracks",
    "VesselPeriods",
    "Vessels",
]

FORMAT_VERSION = STORE_VERSION
# A longer silence ends a track: a straight line no longer says where the ship was.
MAX_GAP_S = 1800
COVERAGE_SLOT_S = 600
_STOPPED = "The ship makes good under a knot in ten minutes."
_COARSE = "A long-range report (type 27), good to about 185 m."


def _member() -> dy.String:
    return dy.String(nullable=True, description="The file within a zip archive, or the sheet or layer.")


class _Report(Table):
    mmsi = columns.mmsi()
    time_utc = columns.utc("Time of the report.")
    lon = columns.lon()
    lat = columns.lat()
    sog_kn = dy.Float64(min=0, nullable=True, description="Reported speed over ground, knots.")
    cog_deg = dy.Float64(min=0, max_exclusive=360, nullable=True, description="Reported course, true.")
    heading_deg = dy.Float64(min=0, max_exclusive=360, nullable=True, description="Reported heading, true.")
    status = dy.Int16(min=0, max=14, nullable=True, description="AIS navigational status code.")
    coarse = dy.Bool(description=_COARSE)
    file_id = columns.file_id()
    member = _member()
    line = columns.line()


class Positions(_Report):
    """One row per position report that was kept."""

    part_id = dy.Int64(description="The part of a track that lies within this UTC day.")
    stopped = dy.Bool(description=_STOPPED)


class SetAside(_Report):
    """Readable reports that cleaning rejected. Each is judged again when its day changes."""

    reason = columns.reason()


class _Stretch(Table):
    mmsi = columns.mmsi()
    start_utc = columns.utc("Time of the first position.")
    end_utc = columns.utc("Time of the last position.")
    lon_start = columns.lon("First position")
    lat_start = columns.lat("First position")
    lon_end = columns.lon("Last position")
    lat_end = columns.lat("Last position")
    positions = columns.count("Positions in it.")
    distance_m = dy.Float64(min=0, description="Distance sailed, metres.")
    stopped_s = dy.Float64(min=0, description="Time between positions at which the ship is stopped, seconds.")


class TrackParts(_Stretch):
    """One row per track and UTC day, with the file of its first position."""

    part_id = dy.Int64(primary_key=True, description="As in the positions.")
    track_id = columns.track_id()
    file_id = columns.file_id()


class Tracks(_Stretch):
    """One row per track."""

    track_id = columns.track_id(key=True)


class Files(Table):
    """One row per source file. Its rows read are its rows kept plus its rejects."""

    file_id = columns.file_id(key=True)
    name = dy.String(unique=True, description="File name, with as many folders as make it unique.")
    path = dy.String(description="Where it was last seen.")
    sha256 = dy.String(description="Checksum of its bytes.")
    size_bytes = columns.count("Its size.")
    modified_ns = dy.Int64(description="Its modification time, which spares a second checksum.")
    provider = dy.String(description="What it was read as: a provider's layout, NMEA, or any other table.")
    settings = dy.String(description="The mapping and the area filter that it was read with, as JSON.")
    speed_unit = dy.String(description="The unit its speeds came in, such as kn or m/s; or unclear.")
    rows_read = columns.count("Rows, without the header and empty rows.")
    rows_kept = columns.count("Rows that are in the positions.")


class FileNotes(Table):
    """One row per source file and remark on how it was read. Files that the first release read have none."""

    file_id = columns.file_id()
    kind = dy.String(description="`warning`, `converted` for a unit or the like, or `unused` for columns.")
    text = dy.String(description="The remark, with the setting that would change the reading.")


class Rejects(Table):
    """One row per source file and cleaning rule."""

    file_id = columns.file_id(key=True)
    name = dy.String(description="As in the files.")
    reason = columns.reason(key=True)
    rows = columns.count("Rows rejected.")


class RejectedLines(Table):
    """The first rows of each file that gave no position report, by reason."""

    file_id = columns.file_id()
    member = _member()
    line = columns.line()
    reason = columns.reason()
    text = dy.String(nullable=True, description="The line as it stood, or else the row's cells.")


class Coverage(Table):
    """One row per source file and ten minutes in which it has a position."""

    file_id = columns.file_id(key=True)
    start_utc = columns.utc("Start of the ten minutes.", key=True)
    rows = columns.count("Position reports, duplicates included.")


class TrackPoints(Table):
    """Positions for building a traffic image. The types are narrow, because a year has tens of millions."""

    _optional = ("sog_kn", "heading_deg", "status", "stopped", "coarse")

    track_id = dy.Int32(description="A ship's unbroken track.")
    mmsi = dy.Int32(min=1, max=999_999_999, description="The ship's radio identity.")
    time_utc = columns.utc("Time of the report.")
    lon = columns.lon()
    lat = columns.lat()
    sog_kn = dy.Float32(min=0, nullable=True, description="Reported speed over ground, knots.")
    heading_deg = dy.Float32(min=0, max=360, nullable=True, description="Reported heading, true.")
    status = dy.Int8(min=0, max=14, nullable=True, description="AIS navigational status code.")
    stopped = dy.Bool(nullable=True, description=_STOPPED)
    coarse = dy.Bool(nullable=True, description=_COARSE)


class ObservedDays(Table):
    """One row per UTC day on which an area was observed."""

    day = dy.Date(primary_key=True, description="The UTC day.")
    hours = dy.Float64(min_exclusive=0, max=24, description="Hours of it that were not in an outage.")


@dataclass(frozen=True, repr=False)
class TrackSet:
    """The tracks in and just around an area, and the time for which the area was observed.

    Attributes:
        points: The positions, as in `TrackPoints`: degrees on WGS 84, times in UTC and speeds in knots.
        vessels: One row for each ship, as in `Vessels`, with sizes in metres.
        observed_days: The time for which the area was observed, in days. Traffic is annualised from it.
        notes: What was noticed in the AIS.
        observed: The observed hours of each day, as in `ObservedDays`. It is empty where that is not known.
    """

    points: pl.DataFrame
    vessels: pl.DataFrame
    observed_days: float
    notes: tuple[Note, ...] = ()
    observed: pl.DataFrame = field(default_factory=ObservedDays.create_empty)

    def __post_init__(self) -> None:
        object.__setattr__(self, "points", TrackPoints.check(self.points))
        object.__setattr__(self, "vessels", Vessels.check(self.vessels))
        object.__setattr__(self, "observed", ObservedDays.check(self.observed))

    def to_geodataframe(self) -> "GeoDataFrame":
        """A line in WGS 84 degrees for each track of two positions or more, with its ship and its times."""
        return track_lines(self.points)

    def plot(self, ax: Any = None) -> Any:
        """Draw the tracks on the matplotlib axes `ax` or new ones, and return them."""
        return self.to_geodataframe().plot(ax=ax, linewidth=0.3)

    def __repr__(self) -> str:
        return f"<TrackSet of {', '.join(self._facts().values())}>"

    def _repr_html_(self) -> str:
        return html_view("Tracks", self._facts(), self.notes)

    def _facts(self) -> dict[str, str]:
        return {
            "Ships": counted(len(self.vessels), "ship"),
            "Tracks": counted(self.points["track_id"].n_unique(), "track"),
            "Positions": counted(len(self.points), "position"),
            "Observed": counted(self.observed_days, "day"),
        }
