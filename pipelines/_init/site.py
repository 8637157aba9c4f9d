"""The site data of a new study: what was given, and where to get what was not."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from pydantic import ValidationError

from data_contracts import Area, InputError, Note, file_kinds
from data_contracts.delimited import decode_text
from pipelines._inputs import windio
from pipelines._inputs.environment import read_environment
from pipelines._inputs.routeing import read_routeing
from pipelines._inputs.series_names import meaning_of
from pipelines._inputs.structures import read_structures
from pipelines._study.risk import RiskKeys
from risk_core import Current

_HEAD_BYTES = 2048


@dataclass(frozen=True, kw_only=True)
class SiteFiles:
    """What `searoom init` was given besides AIS. The names are the study file's keys, or close to them."""

    turbines: Path | None = None
    outline: Path | None = None
    structures: Sequence[Path] = ()
    depths: Sequence[Path] = ()
    land: Sequence[Path] = ()
    routeing: Sequence[Path] = ()
    wind_rose: Path | None = None
    wind_height_m: float | None = None
    current: Path | None = None
    crs: str | None = None

    @property
    def paths(self) -> list[Path]:
        single = (self.turbines, self.outline, self.wind_rose, self.current)
        return [*filter(None, single), *self.structures, *self.depths, *self.land, *self.routeing]

    def keys(self) -> RiskKeys:
        """The same as a study file would have them."""
        names = ("depths", "land", "routeing", "wind_rose", "wind_height_m", "crs")
        given = {name: getattr(self, name) for name in names}
        try:
            return RiskKeys.model_validate(given | {"current": {"series": self.current}})
        except ValidationError as error:
            fault = error.errors()[0]
            option = str(fault["loc"][0]).removesuffix("_m").replace("_", "-")
            raise InputError(
                f"--{option}: {fault['msg'].removeprefix('Value error, ').rstrip('.')}."
            ) from error


@dataclass(frozen=True)
class Lack:
    """An input that the study does without, what follows from that, and who publishes such data."""

    name: str
    option: str
    effect: str
    sources: str


LACKS = {
    "depths": Lack(
        "Depths",
        "--depths",
        "Without them, groundings are missed and drifting ships can anchor anywhere.",
        "EMODnet Bathymetry (emodnet.ec.europa.eu) for Europe, NOAA NCEI (ncei.noaa.gov) for the US, GEBCO "
        "(gebco.net) for anywhere",
    ),
    "wind_rose": Lack(
        "Wind",
        "--wind",
        "Without it, the wind is the North Sea's.",
        "ERA5's hourly u10 and v10 (cds.climate.copernicus.eu), or a buoy of NDBC (ndbc.noaa.gov)",
    ),
    "current": Lack(
        "Current",
        "--current",
        "Without it, no ship drifts with the tide.",
        "hourly uo and vo of Copernicus Marine (marine.copernicus.eu)",
    ),
    "routeing": Lack(
        "Routeing measures",
        "--routeing",
        "Without them, the study knows of no separation scheme.",
        "OpenStreetMap's seamark:type=separation_* (overpass-turbo.eu), or NOAA's shipping lanes "
        "(encdirect.noaa.gov)",
    ),
    "structures": Lack(
        "Existing structures",
        "--structures",
        "Without them, detours may lead through other farms.",
        "OpenStreetMap's offshore turbines, or EMODnet Human Activities (emodnet.ec.europa.eu)",
    ),
}


def check_site(site: SiteFiles, area: Area) -> tuple[list[Note], list[Lack]]:
    """Read every file as a run would, so that a fault shows now. Gives the notes, and what is lacking."""
    keys, notes = site.keys(), []
    for path, planned in (*((path, False) for path in site.structures), (site.turbines, True)):
        notes += read_structures(path, path.stem, area, planned=planned, crs=keys.crs)[1] if path else []
    environment, of_surroundings = read_environment(keys, area)
    # The default wind is told among what is lacking.
    notes += [note for note in of_surroundings if not note.text.startswith("No wind_rose")]
    notes += read_routeing(keys.routeing, area, keys.crs)[1]
    has = {name: bool(getattr(site, name)) for name in LACKS} | {"current": environment.current != Current()}
    return notes, [lack for name, lack in LACKS.items() if not has[name]]


def refuse_site_data(ais: Sequence[Path]) -> None:
    """A site file that is named without its option would be taken for AIS."""
    for path in filter(Path.is_file, ais):
        if found := next(_guesses(path), None):
            raise InputError(f"{path} looks like {found[0]}, not like AIS. Put {found[1]} before it.")


def _guesses(path: Path) -> Iterator[tuple[str, str]]:
    kind = file_kinds.kind_of(path)
    if kind in (file_kinds.TIFF, file_kinds.ASCII_GRID):
        yield "a grid", "--depths"
    if kind == file_kinds.NETCDF:
        yield "a netCDF grid or series", "--depths, --wind or --current"
    if windio.is_windio(path):
        yield "a windIO file", "--turbines, --outline, --wind or --depths"
    if kind == file_kinds.TEXT:
        with path.open("rb") as file:
            head = decode_text(file.read(_HEAD_BYTES))
        if re.search(r"seamark.type", head):
            yield "routeing measures", "--routeing"
        # A ship's log may have the wind too.
        meanings = map(meaning_of, re.split(r"[,;\t]", head.partition("\n")[0]))
        if not re.search(r"(?i)mmsi|lat", head) and any(meaning and meaning.medium for meaning in meanings):
            yield "a time series", "--wind or --current"
