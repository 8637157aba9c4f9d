"""Read a study's sub-areas."""

import shapely

from data_contracts import Area, InputError, Note
from pipelines._inputs.environment import read_environment, read_zone
from pipelines._study.risk import CurrentKeys, RiskKeys
from pipelines._study.study import Study
from risk_core import METHODS, SubArea

# The parameter that a sub-area's key stands in for. A method without it has no use for the key.
_STANDS_FOR = {"shelter": "wave_height_m", "rogue_share": "rogue_share"}


def read_sub_areas(study: Study, area: Area) -> tuple[tuple[SubArea, ...], list[Note]]:
    """The sub-areas, and what was noticed in their files."""
    found: list[SubArea] = []
    notes: list[Note] = []
    in_use = {name for method in study.methods for name in METHODS[method].parameters.model_fields}
    for keys in study.sub_area:
        shape, rose = read_zone([keys.file], "sub-areas", area, study.crs), None
        if shape is None or not shapely.area(shape):
            raise InputError(f"{keys.file} has no polygon near bbox {area}. Check its coordinate system.")
        if keys.wind_rose:
            # The wind alone: the study has one current.
            only = RiskKeys(
                wind_rose=keys.wind_rose, wind_height_m=study.wind_height_m, current=CurrentKeys(steady_kn=0)
            )
            sea, of_wind = read_environment(only, area)
            rose = sea.wind
            notes += of_wind
        for earlier in found:
            if shapely.area(shapely.intersection(earlier.shape, shape)) > 0.01 * shapely.area(shape):
                text = f"Sub-areas '{earlier.name}' and '{keys.name}' overlap. There the first holds."
                notes.append(Note("noticed", text))
        for key, parameter in _STANDS_FOR.items():
            if getattr(keys, key) is not None and parameter not in in_use:
                notes.append(Note("noticed", f"No method of this study uses the {key} of '{keys.name}'."))
        found.append(
            SubArea(
                name=keys.name, shape=shape, wind=rose, shelter=keys.shelter, rogue_share=keys.rogue_share
            )
        )
    return tuple(found), notes
