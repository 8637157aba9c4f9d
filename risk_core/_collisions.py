"""Ship-ship collisions from encounters, after DNV 2006, sections 7.1.3 and 13.4.1."""

from collections.abc import Iterator

import numpy as np
import polars as pl
from scipy.special import ellipe

from data_contracts._geometry import angle_between
from data_contracts._units import KNOT_MS, NAUTICAL_MILE_M, YEAR_HOURS, Floats
from risk_core._overlap import overlaps
from risk_core._parameters import MarcsParameters
from risk_core._scene import Scene

# Names only, with the limits of Pedersen's crossing model: one equation serves all angles.
_OVERTAKING_DEG, _HEAD_ON_DEG = 10, 170


def collisions(scene: Scene, parameters: MarcsParameters) -> Iterator[pl.DataFrame]:
    """F = P d₁ d₂ U A Δ, summed over locations and pairs of ship classes. Each ship carries half."""
    poor = parameters.poor_visibility
    per_encounter = (
        1 - poor
    ) * parameters.collision_good_visibility + poor * parameters.collision_poor_visibility
    # Turns ships per m², times knots, into half the collisions a year.
    factor = per_encounter * parameters.interaction_nm * NAUTICAL_MILE_M * KNOT_MS * 3600 * YEAR_HOURS / 2
    met_from_links = np.zeros(len(scene.grid_ships))
    if len(scene.link_ships):
        links = len(scene.image.links)
        overlap = overlaps(scene)
        for (source,), ships in scene.link_ships.group_by("source", maintain_order=True):
            row = overlap[[source]].toarray()[0]
            for situation, met in _meets_links(scene, ships, row[:links], parameters):
                yield _frequencies(ships, situation, met * factor)
            pairs = _any_course(ships, scene.grid_ships, row[links:][scene.grid_ships["cell"].to_numpy()])
            yield _frequencies(ships, "area", pairs @ scene.grid_ships["mean_ships"].to_numpy() * factor)
            met_from_links += ships["mean_ships"].to_numpy() @ pairs
    yield _frequencies(scene.grid_ships, "area", (met_from_links + _meets_in_cell(scene)) * factor)


def _frequencies(ships: pl.DataFrame, situation: str, per_ship: Floats) -> pl.DataFrame:
    return ships.with_columns(situation=pl.lit(situation), per_year=pl.col("mean_ships") * per_ship)


def _meets_links(
    scene: Scene, ships: pl.DataFrame, overlap: Floats, parameters: MarcsParameters
) -> Iterator[tuple[str, Floats]]:
    """Σ d₂ U over the link traffic, as each class on one link meets it, by situation."""
    others = scene.link_ships.with_columns(overlap=overlap[scene.link_ships["source"].to_numpy()])
    others = others.filter(pl.col("overlap") > 0)
    courses = others["link_id"].replace_strict(scene.course_rad, return_dtype=pl.Float64).to_numpy()
    angle = np.abs(angle_between(courses, scene.course_rad[ships["link_id"][0]]))
    own_kn, other_kn = ships.select("speed_kn").to_numpy(), others["speed_kn"].to_numpy()
    spread, share = parameters.speed_spread, parameters.speed_spread_share
    speeds = ((1 - spread, share), (1.0, 1 - 2 * share), (1 + spread, share))
    relative_kn = sum(
        p * q * relative_speed(own_kn * f, other_kn * g, angle) for f, p in speeds for g, q in speeds
    )
    density = (others["mean_ships"] * others["overlap"]).to_numpy()
    kind = np.digitize(np.degrees(angle), (_OVERTAKING_DEG, _HEAD_ON_DEG))
    for index, situation in enumerate(("overtaking", "crossing", "head_on")):
        yield situation, np.asarray(relative_kn @ (density * (kind == index)))


def _any_course(ships: pl.DataFrame, grid_ships: pl.DataFrame, overlap: Floats) -> Floats:
    """`[class on a link, grid row]`: their overlap times U."""
    pairs, near = np.zeros((len(ships), len(grid_ships))), np.flatnonzero(overlap)
    speeds = ships.select("speed_kn").to_numpy(), grid_ships["speed_kn"].to_numpy()[near]
    pairs[:, near] = mean_relative_speed(*speeds) * overlap[near]
    return pairs


def _meets_in_cell(scene: Scene) -> Floats:
    """Σ d₂ U over the grid traffic of the same cell, for each grid row."""
    ships = scene.grid_ships.select(
        "cell", "speed_kn", density=pl.col("mean_ships") / pl.col("cell_size_m") ** 2
    )
    pairs = ships.with_row_index().join(ships, on="cell", maintain_order="left_right")
    relative_kn = mean_relative_speed(pairs["speed_kn"].to_numpy(), pairs["speed_kn_right"].to_numpy())
    return np.asarray(
        np.bincount(pairs["index"].to_numpy(), pairs["density_right"].to_numpy() * relative_kn, len(ships)),
        float,
    )


def relative_speed(a: Floats, b: Floats, angle_rad: Floats) -> Floats:
    """U for two speeds whose courses differ by an angle."""
    return np.hypot(a - b * np.cos(angle_rad), b * np.sin(angle_rad))


def mean_relative_speed(a: Floats, b: Floats) -> Floats:
    """U averaged over all angles, for grid traffic, which has no known course."""
    total = np.maximum(a + b, 1e-9)
    return np.asarray(2 / np.pi * total * ellipe(np.minimum(4 * a * b / total**2, 1)))
