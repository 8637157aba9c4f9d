"""Sub-areas with their own share of ships that ignore the collision rules (RAMA 2006, Annex 3.2, I.3.1)."""

from dataclasses import dataclass, fields

import numpy as np

from data_contracts.units import Floats
from risk_core._equations.collisions import rogue_multiplier
from risk_core._parameters import MarcsParameters
from risk_core._scene.scene import Scene
from risk_core._sub_areas import sub_area_of


@dataclass(frozen=True, eq=False, kw_only=True)
class _WithRogues(Scene):
    """Rogue ships act where a collision would be, as a VTS does. `ratios` are by sub-area, then elsewhere."""

    ratios: Floats

    def vts_pilotage_factor(self, xy: Floats, vts_factor: float, pilot_factor: float) -> Floats:
        ratio = self.ratios[sub_area_of(self.environment.sub_areas, self.image.area, xy)]
        return np.asarray(super().vts_pilotage_factor(xy, vts_factor, pilot_factor) * ratio)


def with_local_rogues(scene: Scene, parameters: MarcsParameters) -> Scene:
    """The scene for collisions, in which each sub-area's `rogue_share` replaces that of the parameters."""
    given = [area.rogue_share for area in scene.environment.sub_areas]
    if all(share is None for share in given):
        return scene
    shares = np.array([parameters.rogue_share if share is None else share for share in (*given, None)])
    factors = rogue_multiplier(shares, parameters.rogue_factor)
    own = {field.name: getattr(scene, field.name) for field in fields(scene) if field.init}
    return _WithRogues(**own, ratios=factors / factors[-1])
