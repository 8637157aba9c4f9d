"""The sea that the ships sail in: weather, ground, and help from outside."""

from dataclasses import dataclass, field
from typing import Literal

import polars as pl
import shapely

from data_contracts import SHIP_TYPES, InputError
from data_contracts.errors import suggest
from data_contracts.inputs import Depths
from risk_core._wind import WindRose


@dataclass(frozen=True, kw_only=True)
class Current:
    """A tide that runs to and fro along one line, and a steady current. Both hold for the whole area."""

    tide_kn: float = 0.0
    tide_towards_deg: float = 0.0
    tide_period_h: float = 12.42
    steady_kn: float = 0.0
    steady_towards_deg: float = 0.0

    def __post_init__(self) -> None:
        if not (self.tide_kn >= 0 and self.steady_kn >= 0 and self.tide_period_h > 0):
            raise InputError("A current needs speeds of zero or more, and a period above zero.")


@dataclass(frozen=True, kw_only=True)
class Tug:
    """A tug at its station, or one that `escorts` some ship types within `range_nm` of that place.

    `availability` is the share of time for which it is ready (DNV 2021, section 4.3), and `speed_kn` its top
    speed (RAMA 2006, Table II.5). `count` such tugs at one place are each ready independently.
    """

    lon: float
    lat: float
    bollard_pull_t: float
    name: str = "tug"
    speed_kn: float = 14.0
    availability: float = 0.96
    count: int = 1
    escorts: tuple[str, ...] = ()
    range_nm: float | None = None

    def __post_init__(self) -> None:
        if not (abs(self.lon) <= 180 and abs(self.lat) <= 90):
            raise InputError(f"Tug '{self.name}' needs a position in decimal degrees.")
        if not (self.bollard_pull_t > 0 and self.speed_kn > 0 and 0 <= self.availability <= 1 <= self.count):
            raise InputError(
                f"Tug '{self.name}' needs a pull and speed above zero, an availability from 0 to 1, and a "
                "count of one or more."
            )
        if self.range_nm is not None and not self.range_nm > 0:
            raise InputError(f"Tug '{self.name}' needs a range_nm above zero, or none for no limit.")
        object.__setattr__(self, "escorts", tuple(self.escorts))
        if unknown := [name for name in self.escorts if name not in SHIP_TYPES]:
            raise InputError(f"Tug '{self.name}' escorts '{unknown[0]}'. {suggest(unknown[0], SHIP_TYPES)}")

    @property
    def readiness(self) -> float:
        """The chance that at least one is ready (RAMA 2006, Annex 3.3, section II.3)."""
        return 1 - (1 - self.availability) ** self.count


Shelter = Literal["sheltered", "semi_sheltered", "open"]
# Significant wave heights in metres, at 20, 30, 45 and 58 kn of wind (RAMA 2006, Table II.9).
WAVE_HEIGHTS_M = {
    "sheltered": (1.2, 2.4, 4.2, 5.4),
    "semi_sheltered": (1.6, 3.2, 5.6, 7.2),
    "open": (2.0, 4.0, 7.0, 9.0),
}
ELSEWHERE = "elsewhere"


@dataclass(frozen=True, kw_only=True, eq=False)
class SubArea:
    """A named part of the sea, with results of its own (RAMA 2006, Annex 3.4). `shape` is in degrees.

    It may have its own `wind` for the drifting accidents and slicks in it, its own `shelter` for the waves
    that the tugs of `gl` work in, and its own `rogue_share` for the collisions of `marcs`.
    """

    name: str
    shape: shapely.Geometry
    wind: WindRose | None = None
    shelter: Shelter | None = None
    rogue_share: float | None = None

    def __post_init__(self) -> None:
        if not (isinstance(self.shape, shapely.Geometry) and shapely.area(self.shape) > 0):
            raise InputError(f"Sub-area '{self.name}' needs a shapely polygon or several, in degrees.")
        if self.shelter is not None and self.shelter not in WAVE_HEIGHTS_M:
            raise InputError(f"'{self.shelter}' is not a shelter. {suggest(self.shelter, WAVE_HEIGHTS_M)}")
        if self.rogue_share is not None and not 0 <= self.rogue_share <= 1:
            raise InputError(f"Sub-area '{self.name}' needs a rogue_share from 0 to 1.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Environment:
    """Everything but the traffic and the structures. Shapes are shapely polygons in WGS 84 degrees.

    `depths` is a `Depths` table. With neither it nor `land`, groundings are not assessed. The seabed is soft
    except on `rock`. `anchorages` is an `AnchoredShips` table, for those that the image does not have.
    Where `sub_areas` overlap, the first holds.
    """

    wind: WindRose = field(default_factory=WindRose.north_sea)
    current: Current = Current()
    land: shapely.Geometry | None = None
    depths: pl.DataFrame | None = None
    rock: shapely.Geometry | None = None
    tugs: tuple[Tug, ...] = ()
    vts: shapely.Geometry | None = None
    pilotage: shapely.Geometry | None = None
    anchorages: pl.DataFrame | None = None
    sub_areas: tuple[SubArea, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "tugs", tuple(self.tugs))
        object.__setattr__(self, "sub_areas", tuple(self.sub_areas))
        if len({ELSEWHERE, *(each.name for each in self.sub_areas)}) <= len(self.sub_areas):
            raise InputError(f"Give each sub-area a name of its own, other than '{ELSEWHERE}'.")
        if self.depths is not None:
            object.__setattr__(self, "depths", Depths.check(self.depths) if len(self.depths) else None)
        for name in ("land", "rock", "vts", "pilotage"):
            shape = getattr(self, name)
            if shape is not None and not (isinstance(shape, shapely.Geometry) and shapely.area(shape) > 0):
                raise InputError(f"An environment's {name} must be a shapely polygon or several, in degrees.")

    @property
    def has_ground(self) -> bool:
        """Whether anything is known that a ship could run aground on."""
        return self.land is not None or self.depths is not None
