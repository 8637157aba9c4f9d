"""What each ship is doing: in transit, fishing, or serving an existing farm."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import Area
from data_contracts.ships import coarse_type
from data_contracts.units import KNOT_MS, Bools, Floats
from route_fit._events.steps import FISHING
from route_fit._settings import Settings
from route_fit._tracks.fleet import is_of_type
from route_fit._tracks.samples import Samples, sample_tracks

# A fishing vessel slower than this is at work, however straight its tow.
_TOWING_MS = 5 * KNOT_MS
# MARIN 2025, section 3.1, has cargo ships, tankers and passenger ships on its links.
MERCHANT = ("cargo", "tanker", "passenger", "roro", "high_speed")
# Small craft and slow ships keep to no route, so it takes this many of them to show a lane as one ship does.
_CRAFT_PER_SHIP = 5
# Structures less than twice this far apart are one farm, which reaches to the edge of their safety zones.
# Those are at most this wide (UNCLOS, article 60).
_FARM_GAP_M, SAFETY_ZONE_M = 2000.0, 500.0
# Crew boats give many types. One that is slower than this in a farm, for this long, works there.
WORKING_KN, _WORKING_S = 3.0, 1200.0
# It is a project vessel from this long before its work until this long after, which covers the trip.
_TRIP_S = 12 * 3600
# A merchant ship of this length that stops in a farm is waiting or adrift.
_LONGEST_BOAT_M = 100.0


@dataclass(frozen=True, eq=False)
class Activity:
    """The samples of some whole tracks, with what the ships were doing."""

    points: pl.DataFrame
    moving: Samples
    still: Samples
    moving_serves: Bools
    still_serves: Bools
    in_transit: Bools

    @cached_property
    def sailing(self) -> Samples:
        """The samples that may be on a link."""
        return self.moving if self.in_transit.all() else self.moving.only(self.in_transit)


def farm_waters(structures_xy: Floats) -> BaseGeometry:
    """The water among some structures, and their safety zones."""
    grown = shapely.union_all(shapely.buffer(shapely.points(structures_xy), _FARM_GAP_M, quad_segs=4))
    waters = grown.buffer(SAFETY_ZONE_M - _FARM_GAP_M)
    shapely.prepare(waters)
    return waters


def may_be_at_work() -> pl.Expr:
    """Whether a ship of a `ship_type` and `length_m` can be a project vessel."""
    kind = coarse_type(pl.col("ship_type"))
    is_large = kind.is_in(MERCHANT) & (pl.col("length_m") >= _LONGEST_BOAT_M).fill_null(False)
    return ~(is_large | kind.is_in(["fishing", "pleasure", "tanker"]))


class ActivityClassifier:
    """Reads the activity of the ships in one area."""

    def __init__(self, vessels: pl.DataFrame, area: Area, settings: Settings) -> None:
        self._vessels, self._area, self._by_type = vessels, area, settings.route_bound == "type"
        self._listed, self._excluded = settings.project_mmsi, settings.exclude_mmsi
        self._farms = farm_waters(settings.structures_xy(area))
        self._never_at_work = vessels.filter(~may_be_at_work())["mmsi"].to_numpy()

    def classify(self, points: pl.DataFrame) -> Activity:
        """`points` are whole tracks, in order."""
        moving, still = sample_tracks(points, self._area)
        moving_serves, still_serves = self._serving(moving, still)
        in_transit = ~moving_serves & ~np.isin(moving.mmsi, self._excluded)
        if self._by_type:
            in_transit &= is_of_type(moving.mmsi, self._vessels, *MERCHANT)
        else:
            # The status is often left on, so speed decides; it only tells an untyped ship's trade.
            says_so = (points["status"] == FISHING).fill_null(False).to_numpy()[moving.point]
            fisher = says_so | is_of_type(moving.mmsi, self._vessels, "fishing")
            in_transit &= ~(fisher & (moving.metres < _TOWING_MS * moving.seconds))
        return Activity(points, moving, still, moving_serves, still_serves, in_transit)

    def lane_weight(self, samples: Samples) -> Floats:
        """How much each sample counts towards a lane being there."""
        is_slow = samples.metres < _TOWING_MS * samples.seconds
        is_craft = is_of_type(samples.mmsi, self._vessels, "fishing", "pleasure")
        return np.where(is_slow | is_craft, 1 / _CRAFT_PER_SHIP, 1.0)

    def _serving(self, *parts: Samples) -> list[Bools]:
        """For each part, which samples are of a project vessel, at work or on its way out or home."""
        serves = [np.isin(part.mmsi, self._listed) for part in parts]
        if self._farms.is_empty:
            return serves
        inside = [shapely.contains_xy(self._farms, *part.xy.T) for part in parts]
        # One number for ship and time, in which different ships lie far apart.
        moments = [(part.mmsi << 32) + part.epoch_s.astype(np.int64) for part in parts]
        slow = [
            within
            & (part.metres < WORKING_KN * KNOT_MS * part.seconds)
            & ~np.isin(part.mmsi, self._never_at_work)
            for part, within in zip(parts, inside, strict=True)
        ]
        slow_at = np.concatenate([each[chosen] for each, chosen in zip(moments, slow, strict=True)])
        seconds = np.concatenate([part.seconds[chosen] for part, chosen in zip(parts, slow, strict=True)])
        ship_day = np.unique(slow_at - (slow_at & 0xFFFFFFFF) % 86400, return_inverse=True)[1]
        work = np.sort(slow_at[np.bincount(ship_day, seconds)[ship_day] >= _WORKING_S])
        for part, within, moment, chosen in zip(parts, inside, moments, serves, strict=True):
            chosen |= np.searchsorted(work, moment + _TRIP_S) > np.searchsorted(work, moment - _TRIP_S)
            chosen |= within & is_of_type(part.mmsi, self._vessels, "service")
        return serves
