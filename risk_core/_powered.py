"""Powered allision, after DNV 2006, section 7.1.1."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import polars as pl

from data_contracts._geometry import angle_between
from data_contracts._units import KNOT_MS, YEAR_HOURS
from risk_core._parameters import MarcsParameters
from risk_core._scene import Scene, Strand
from risk_core._shadow import first_hits

# Changes of course within this distance add up to one bend.
_ARC_M = 1000.0


def powered_allisions(scene: Scene, parameters: MarcsParameters) -> Iterator[pl.DataFrame]:
    """Frequencies by link or grid, ship class and structure."""
    turning = _turning_shares(scene, parameters)
    ships = scene.link_ships.partition_by("link_id", as_dict=True)
    for strand in scene.strands:
        if (strand.link_id,) in ships:
            yield _from_strand(scene, strand, ships[strand.link_id,], turning[strand.link_id], parameters)
    yield _from_grid(scene, parameters)


def _from_strand(
    scene: Scene, strand: Strand, ships: pl.DataFrame, turning: float, parameters: MarcsParameters
) -> pl.DataFrame:
    """F = N P ∫ f(y) dy over the width D + 1.2 B at each structure, less the shadows of earlier ones.

    Ships that should turn at the link's end fail to with the same P, and then run on for a limited time.
    """
    along_m, offset_m = strand.axis.locate(scene.structure_xy)
    order = np.argsort(along_m, kind="stable")
    order = order[along_m[order] >= 0]
    along_m, offset_m = along_m[order], offset_m[order]
    beyond_m = along_m - strand.axis.length_m

    # One row a ship class, one column a structure.
    half_width_m = (scene.diameter_m[order] + parameters.beam_factor * ships.select("beam_m").to_numpy()) / 2
    port, starboard = (strand.share_to_port(along_m, offset_m + side * half_width_m) for side in (-1, 1))
    on_course = np.array([first_hits(*row) for row in zip(port, starboard, strict=True)])
    run_on_m = ships.select("speed_kn").to_numpy() * KNOT_MS * 60 * parameters.missed_turn_min
    exposed = np.where(beyond_m < 0, 1.0, turning * (beyond_m <= run_on_m))
    per_year = ships.select("ships_per_year").to_numpy() * strand.weight * parameters.human_failure
    per_year = per_year * on_course * exposed

    ship, structure = np.nonzero(per_year)
    return ships["link_id", "ship_type", "size_class"][ship].with_columns(
        situation=pl.Series(["missed_turn", "on_route"]).gather((beyond_m[structure] < 0).astype(int)),
        structure_id=scene.structures["structure_id"].gather(order[structure]),
        per_year=per_year[ship, structure],
    )


def _turning_shares(scene: Scene, parameters: MarcsParameters) -> dict[int, float]:
    """The share of each link's ships that change course at its end, at once or in an arc of short links."""
    totals = dict(scene.image.links["link_id", "ships_per_year"].rows())
    turns = scene.image.turns.sort("ships_per_year", "to_link").rows()
    busiest_onward = {a: b for a, b, _ in turns}

    def is_bend(a: int, onward: int | None) -> bool:
        sailed_m = 0.0
        while onward is not None and sailed_m < _ARC_M:
            if abs(angle_between(scene.course_rad[onward], scene.course_rad[a])) > np.radians(
                parameters.bend_deg
            ):
                return True
            sailed_m, onward = sailed_m + scene.axes[onward].length_m, busiest_onward.get(onward)
        return False

    turning: dict[int, float] = defaultdict(float)
    for a, b, ships in turns:
        if totals[a] and is_bend(a, b):
            turning[a] = min(turning[a] + ships / totals[a], 1.0)
    return turning


def _from_grid(scene: Scene, parameters: MarcsParameters) -> pl.DataFrame:
    """The same equation, with the cell's ships per area times their speed in place of N f(y).

    DNV 2006 has no grid traffic; this extension is our choice.
    """
    structure, cell = scene.cells.at(scene.structure_xy)
    structures = scene.structures["structure_id", "diameter_m"][structure].with_columns(cell=cell)
    per_metre_year = (
        pl.col("mean_ships") / pl.col("cell_size_m") ** 2 * pl.col("speed_kn") * KNOT_MS * 3600 * YEAR_HOURS
    )
    width_m = pl.col("diameter_m") + parameters.beam_factor * pl.col("beam_m")
    return scene.grid_ships.join(structures, on="cell").with_columns(
        situation=pl.lit("area"), per_year=per_metre_year * width_m * parameters.human_failure
    )
