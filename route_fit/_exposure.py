"""Hold an image against its own tracks where allisions come from: in bands of distance from structures."""

import numpy as np
import polars as pl
import shapely
from scipy.special import ndtri

from data_contracts import TrafficImage
from data_contracts.draws import GOLDEN
from data_contracts.geometry import link_axes
from data_contracts.off_route import ends_of, split_off_route
from data_contracts.ships import coarse_type
from data_contracts.units import NAUTICAL_MILE_M, YEAR_DAYS, Floats
from route_fit._tracks.activity import SAFETY_ZONE_M, farm_waters

_BANDS_M = (SAFETY_ZONE_M, NAUTICAL_MILE_M, 2 * NAUTICAL_MILE_M, 4 * NAUTICAL_MILE_M)
# The two figures agree within this share, plus this much for bands that few ships sail in.
_SHARE, _SLACK_NM = 0.3, 1.0
_POINTS = 4000
_IS_PASSING = coarse_type(pl.col("ship_type")) != "service"


def exposure(image: TrafficImage, structures: pl.DataFrame) -> pl.DataFrame:
    """Rows of `Exposure` but for `structures`. The image must have its `track_miles`."""
    waters = farm_waters(image.area.to_metres(structures))
    zones = [waters.buffer(metres - SAFETY_ZONE_M) for metres in _BANDS_M]

    def by_band(xy: Floats, nm: Floats) -> Floats:
        within = []
        for zone in reversed(zones):
            inside = shapely.contains_xy(zone, *xy.T)
            xy, nm = xy[inside], nm[inside]
            within.append(nm.sum())
        return np.maximum(np.diff(within[::-1], prepend=0), 0)

    observed = by_band(image.area.to_metres(image.track_miles), image.track_miles["nm"].to_numpy())
    years = image.observed_days / YEAR_DAYS / image.scale
    modelled = (by_band(*_on_links(image)) + by_band(*_off_route(image))) * years
    return pl.DataFrame(
        {
            "from_m": (0.0, *_BANDS_M[:-1]),
            "to_m": _BANDS_M,
            "observed_nm": observed,
            "modelled_nm": modelled,
            "agrees": np.abs(modelled - observed) <= _SHARE * observed + _SLACK_NM,
        }
    )


def _on_links(image: TrafficImage) -> tuple[Floats, Floats]:
    """An even lattice over each counted link's lateral distribution, and the miles a year of each point."""
    ships = image.link_traffic.filter(_IS_PASSING).group_by("link_id").agg(pl.sum("ships_per_year"))
    ships = ships.join(image.links.drop_nulls("passages"), on="link_id", how="semi")
    along, across = (np.arange(_POINTS) + 0.5) / _POINTS, (np.arange(_POINTS) * GOLDEN + 0.5) % 1
    axes, xy, nm = link_axes(image), [np.empty((0, 2))], [np.empty(0)]
    standard = {"normal": ndtri(across), "uniform": 2 * across - 1}
    for part in image.lateral.join(ships, on="link_id", maintain_order="left").iter_rows(named=True):
        axis = axes[part["link_id"]]
        centre_m, spread_m = (
            np.interp(along, (0, 1), (part[f"{name}_from_m"], part[f"{name}_to_m"]))
            for name in ("centre", "spread")
        )
        offset_m = centre_m + standard[part["kind"]] * spread_m
        xy.append(axis.start + np.outer(along, axis.end - axis.start) + np.outer(offset_m, axis.starboard))
        miles = part["weight"] * part["ships_per_year"] * axis.length_m / NAUTICAL_MILE_M
        nm.append(np.full(_POINTS, miles / _POINTS))
    return np.vstack(xy), np.concatenate(nm)


def _off_route(image: TrafficImage) -> tuple[Floats, Floats]:
    segments = split_off_route(image)[0].filter(_IS_PASSING, ~pl.col("service"))
    nm = (segments["mean_ships"] * segments["speed_kn"]).to_numpy() * 24 * YEAR_DAYS
    return np.mean(ends_of(segments, image.area), axis=0), nm
