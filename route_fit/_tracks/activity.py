"""What each ship is doing: in transit, fishing, or at work in an existing farm."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
import shapely

from data_contracts import Area
from data_contracts.units import KNOT_MS, Bools, Floats
from route_fit._settings import Settings
from route_fit._tracks.fleet import is_of_type
from route_fit._tracks.samples import Samples, sample_tracks

# A fishing vessel slower than this is at work, however straight its tow.
_TOWING_MS = 5 * KNOT_MS
_ENGAGED_IN_FISHING = 7
# MARIN 2025, section 3.1, has cargo ships, tankers and passenger ships on its links.
_MERCHANT = ("cargo", "tanker", "passenger", "roro", "high_speed")
# Small craft and slow ships keep to no route, so it takes this many of them to show a lane as one ship does.
_CRAFT_PER_SHIP = 5
# Structures less than twice this far apart are one farm, which reaches to the edge of their safety zones.
_FARM_GAP_M, _SAFETY_ZONE_M = 2000.0, 500.0
# Crew boats give many types. One that is slower than this in a farm, for this long, works there.
_WORKING_MS, _WORKING_S = 3 * KNOT_MS, 1200.0


@dataclass(frozen=True, eq=False)
class Activity:
    """The samples of some whole tracks, with what the ships were doing."""

    points: pl.DataFrame
    moving: Samples
    still: Samples
    moving_in_farm: Bools
    still_in_farm: Bools
    in_transit: Bools

    @cached_property
    def sailing(self) -> Samples:
        """The samples that may be on a link."""
        return self.moving if self.in_transit.all() else self.moving.only(self.in_transit)


class ActivityClassifier:
    """Reads the activity of the ships in one area."""

    def __init__(self, vessels: pl.DataFrame, area: Area, settings: Settings) -> None:
        self._vessels, self._area, self._by_type = vessels, area, settings.route_bound == "type"
        structures = settings.structures
        places = (
            area.to_metres(structures) if structures is not None and len(structures) else np.empty((0, 2))
        )
        grown = shapely.union_all(shapely.buffer(shapely.points(places), _FARM_GAP_M, quad_segs=4))
        self._farms = grown.buffer(_SAFETY_ZONE_M - _FARM_GAP_M)
        shapely.prepare(self._farms)

    def classify(self, points: pl.DataFrame) -> Activity:
        """`points` are whole tracks, in order."""
        moving, still = sample_tracks(points, self._area)
        moving_in_farm, still_in_farm = self._at_work(points["track_id"], moving, still)
        in_transit = ~moving_in_farm
        if self._by_type:
            in_transit &= is_of_type(moving.mmsi, self._vessels, *_MERCHANT)
        else:
            # The status is often left on, so speed decides; it only tells an untyped ship's trade.
            says_so = (points["status"] == _ENGAGED_IN_FISHING).fill_null(False).to_numpy()[moving.point]
            fisher = says_so | is_of_type(moving.mmsi, self._vessels, "fishing")
            in_transit &= ~(fisher & (moving.metres < _TOWING_MS * moving.seconds))
        return Activity(points, moving, still, moving_in_farm, still_in_farm, in_transit)

    def lane_weight(self, samples: Samples) -> Floats:
        """How much each sample counts towards a lane being there."""
        is_slow = samples.metres < _TOWING_MS * samples.seconds
        is_craft = is_of_type(samples.mmsi, self._vessels, "fishing", "pleasure")
        return np.where(is_slow | is_craft, 1 / _CRAFT_PER_SHIP, 1.0)

    def _at_work(self, track_ids: pl.Series, *parts: Samples) -> list[Bools]:
        """For each part, which samples are of a service vessel inside a farm."""
        if self._farms.is_empty:
            return [np.zeros(len(part), bool) for part in parts]
        track_of = track_ids.rle_id().to_numpy()
        inside = [shapely.contains_xy(self._farms, *part.xy.T) for part in parts]
        lingered_s = np.zeros(track_of[-1] + 1)
        for part, within in zip(parts, inside, strict=True):
            slow = within & (part.metres < _WORKING_MS * part.seconds)
            slow &= ~is_of_type(part.mmsi, self._vessels, "fishing", "pleasure")
            np.add.at(lingered_s, track_of[part.point[slow]], part.seconds[slow])
        return [
            within
            & (
                (lingered_s[track_of[part.point]] >= _WORKING_S)
                | is_of_type(part.mmsi, self._vessels, "service")
            )
            for part, within in zip(parts, inside, strict=True)
        ]
