"""Collisions with ships at anchor, of the ships on links and of those off route."""

import numpy as np
import polars as pl

from data_contracts.units import Floats
from risk_core._anchorage import PLACE, anchorage_collisions, anchored_ships
from risk_core._equations.collisions import YEAR_S
from risk_core._model_result import ModelResult
from risk_core._scene.scene import Scene
from risk_core._sums import added

_REACH_SIGMAS, _STOP_SIGMAS = 5.0, 3.0


def at_anchor(scene: Scene, causation: float) -> ModelResult:
    """Each is placed at its anchorage."""
    image, typed = scene.image, scene.environment.anchorages
    found = anchorage_collisions(image, typed, causation)
    xy = image.area.to_metres(found)
    found = found.with_columns(pl.col("per_year") * scene.counted(xy))
    rows = found.group_by("situation", "link_id", "ship_type", "size_class", maintain_order=True).agg(added())
    places, per_segment = [np.column_stack([xy, found["per_year"]])], np.zeros(len(scene.off_route))
    if len(per_segment) and (typed is not None or len(image.anchorages)):
        for _, anchored in anchored_ships(image, typed).group_by(PLACE, maintain_order=True):
            centre = image.area.to_metres(anchored.head(1))
            per_year = _off_route(scene, anchored, centre[0]) * causation * scene.counted(centre)
            per_segment += per_year
            places.append(np.array([[*centre[0], per_year.sum()]]))
        per_row = np.bincount(scene.segment_row, per_segment, len(scene.ships)).astype(float)
        rows = pl.concat([rows, scene.by_situation({"area": per_row}).select(rows.columns)])
    return ModelResult(
        accident="anchorage_collision", rows=rows, places=np.vstack(places), off_route=per_segment[None]
    )


def _off_route(scene: Scene, anchored: pl.DataFrame, centre: Floats) -> Floats:
    """Burmeister et al.'s equation 9 for each segment: the area that it sweeps, times the ships per area."""
    tracks, image = scene.off_route, scene.image
    _, _, long_m, short_m, bearing_deg = anchored.select(PLACE).row(0)
    sin, cos = np.sin(np.radians(bearing_deg)), np.cos(np.radians(bearing_deg))
    sd_m = np.hypot([long_m, short_m], scene.track_sigma_m)

    def sigmas_off(xy: Floats) -> Floats:
        return np.asarray(np.hypot(*((xy - centre) @ np.array([[sin, cos], [cos, -sin]]) / sd_m).T))

    z = sigmas_off(tracks.xy)
    near = np.flatnonzero(z < _REACH_SIGMAS)
    ships, is_turned = pl.col("ships"), pl.col("width_m").is_null()
    heading_deg, *sizes_m = (
        anchored.with_columns(pl.col("length_m") + pl.col("chain_m").fill_null(0))
        .group_by("heading_deg", maintain_order=True)
        .agg(
            added(pl.col("length_m", "beam_m") * ships * is_turned),
            added(pl.col("width_m").fill_null(0) * ships),
        )
        .to_numpy()
        .T
    )
    angle = np.radians(heading_deg) - tracks.course_rad[near, None]
    width_m = np.abs(np.sin(angle)) @ sizes_m[0] + np.abs(np.cos(angle)) @ sizes_m[1] + sizes_m[2].sum()
    width_m += scene["beam_m"][scene.segment_row[near]] * float(anchored["ships"].sum())
    density = np.exp(-(z[near] ** 2) / 2) / (2 * np.pi * sd_m.prod())

    # A ship that comes to anchor there does not hit itself.
    itself = np.zeros(len(near))
    stops = image.stops.filter(sigmas_off(image.area.to_metres(image.stops)) < _STOP_SIGMAS)
    if len(stops) and anchored["anchorage_id"].is_not_null().all():
        hours = stops.group_by("mmsi").agg(added("hours"))
        shares = hours["hours"] / hours["hours"].sum()
        own = pl.Series(tracks.mmsi[near]).replace_strict(hours["mmsi"], shares, default=0.0)
        itself = own.to_numpy() * tracks.itself[near]
    per_year = np.zeros(len(tracks))
    per_year[near] = (
        tracks.mean_ships[near] * tracks.speed_ms[near] * YEAR_S * width_m * density * (1 - itself)
    )
    return per_year
