"""Choose a new study's area: round its turbines, or where its AIS has ships."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely

from ais_ingest import ingest
from ais_ingest.files import NoPositionsError
from data_contracts import Area, InputError
from data_contracts.notes import counted
from data_contracts.units import Floats
from pipelines._exchange.query import connect
from pipelines._inputs.coast import land_near
from pipelines._inputs.outlines import read_outline
from pipelines._inputs.structures import read_structure_file

# Far enough for the lanes from which ships can drift onto a farm, and for detours to rejoin them.
_SURROUNDINGS_NM = 25
# A few files show where the ships are. The first is read whatever its size.
_SAMPLE_FILES, _SAMPLE_BYTES = 5, 100e6
# A share of the occupied places at each edge is left out, since stray positions lie anywhere.
_STRAYS = 0.002
# AIS of a wider sea is a country's, not a study's. The area is then about its busiest degree square.
_WIDEST_DEG, _BUSIEST_NM = 10.0, 60
_ROUND_TO_DEG = 0.05
_PLACES = (
    "SELECT round(lon, 2) AS x, round(lat, 2) AS y, count(DISTINCT mmsi) AS ships FROM positions GROUP "
    "BY ALL ORDER BY ALL"
)
_log = logging.getLogger("searoom")


@dataclass(frozen=True)
class Choice:
    """An area, and a sentence on how it was chosen."""

    area: Area
    reason: str


def round_plans(turbines: Path | None, outline: Path | None, crs: str | None) -> Choice:
    """The planned structures and outline, and the sea about them."""
    places = [read_structure_file(turbines, turbines.stem, crs)["lon", "lat"].to_numpy()] if turbines else []
    places += [shapely.get_coordinates(read_outline(outline, "outline", crs).geometry)] if outline else []
    lon, lat = np.vstack(places).T
    area = _box(_unbroken(lon), lat, _SURROUNDINGS_NM)
    if shapely.contains_xy(land_near(area), _unbroken(lon), lat).mean() > 0.5:
        _log.warning(
            "The planned farm lies on land, at lon %.4g, lat %.4g. Check its coordinate system, and that "
            "longitude and latitude are not swapped.",
            lon[0],
            lat[0],
        )
    return Choice(area, f"It reaches {_SURROUNDINGS_NM} nm beyond the planned structures.")


def round_ships(files: Sequence[Path]) -> Choice:
    """Where a sample of the files has ships."""
    lon, lat, ships, read = _places(files)
    lon = _unbroken(lon)
    sample = "the AIS" if read == len(files) else f"{read} of the {counted(len(files), 'AIS file')}"
    ends = [np.quantile(axis, [_STRAYS, 1 - _STRAYS], method="nearest") for axis in (lon, lat)]
    if np.ptp(ends, axis=1).max() <= _WIDEST_DEG:
        return Choice(_box(ends[0], ends[1], 0.5), f"It holds the ships of {sample}; narrow it to your site.")
    squares, index = np.unique(np.floor([lon, lat]), axis=1, return_inverse=True)
    middle = squares[:, [np.bincount(index.ravel(), ships).argmax()]] + 0.5
    reason = (
        f"The ships of {sample} sail too wide a sea for one study, and this is its busiest part. Move it."
    )
    return Choice(_box(middle[0], middle[1], _BUSIEST_NM), reason)


def _places(files: Sequence[Path]) -> tuple[Floats, Floats, Floats, int]:
    """Each place with a position, how many ships were there, and how many files were read to learn it."""
    spread = np.unique(np.linspace(0, len(files) - 1, _SAMPLE_FILES).round().astype(int))
    read, size = 0, 0
    failures: list[str] = []
    with TemporaryDirectory(prefix="searoom-") as store:
        for file in sorted((files[index] for index in spread), key=lambda file: file.stat().st_size):
            if read and size + file.stat().st_size > _SAMPLE_BYTES:
                break
            _log.info("Reading %s", file.name)
            try:
                result = ingest([file], store)
            except NoPositionsError:  # Some providers keep the static reports in a file of their own.
                continue
            failures += result.failures
            if result.added["rows_kept"].sum():
                read, size = read + 1, size + file.stat().st_size
        if not read:
            raise InputError(
                f"{failures[0] if failures else f'{files[0]} has no usable position.'}\nWith --bbox, the "
                "study file is written without reading the AIS, and can then name its columns."
            )
        for failure in failures:
            _log.warning("%s", failure)
        with connect(store) as connection:
            lon, lat, ships = connection.sql(_PLACES).pl().to_numpy().astype(float).T
    return lon, lat, ships, read


def _unbroken(lon: Floats) -> Floats:
    """Longitudes that run on across the antimeridian, by cutting the circle at its widest gap."""
    ordered = np.unique(lon)
    first = np.roll(ordered, -1)[np.diff(ordered, append=ordered[0] + 360).argmax()]
    return np.where(lon < first, lon + 360, lon)


def _box(lon: Floats, lat: Floats, margin_nm: float) -> Area:
    """The positions and a margin, rounded outwards."""
    up = margin_nm / 60
    across = up / math.cos(math.radians(min(np.abs(lat).max(), 85)))
    west, south = (
        math.floor(edge / _ROUND_TO_DEG) * _ROUND_TO_DEG for edge in (lon.min() - across, lat.min() - up)
    )
    east, north = (
        math.ceil(edge / _ROUND_TO_DEG) * _ROUND_TO_DEG for edge in (lon.max() + across, lat.max() + up)
    )
    west, east = (west + 180) % 360 - 180, 180 - (180 - east) % 360
    return Area(*(round(edge, 2) for edge in (west, max(south, -90), east, min(north, 90))))
