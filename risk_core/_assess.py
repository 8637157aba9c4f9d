"""The one way in: a method, a traffic image and its surroundings to accident frequencies."""

from collections.abc import Iterable

import polars as pl
from shapely.geometry.base import BaseGeometry

from data_contracts import InputError, TrafficImage
from data_contracts.errors import suggest
from data_contracts.frames import numbered_structures
from data_contracts.inputs import Structures
from data_contracts.off_route import TRACK_SIGMA_M, TRACK_SIGMA_RANGE_M
from data_contracts.repeatable import repeatable_sums
from data_contracts.results import ACCIDENTS
from risk_core._accidents import ALLISIONS
from risk_core._anchorage import has_anchorages
from risk_core._assessment import Assessment
from risk_core._cautions import can_be_known, cautions
from risk_core._collisions.at_anchor import at_anchor
from risk_core._environment import Environment
from risk_core._methods import METHODS
from risk_core._parameters import MarcsParameters, MethodParameters
from risk_core._scene.scene import Scene
from risk_core._wind import WindRose


@repeatable_sums()
def assess(
    method: str,
    image: TrafficImage,
    structures: pl.DataFrame | None = None,
    environment: Environment | None = None,
    parameters: MethodParameters | None = None,
    *,
    accidents: str | Iterable[str] | None = None,
    resolution: float = 1.0,
    map_cell_m: float = 1000.0,
    track_sigma_m: float = TRACK_SIGMA_M,
    within: BaseGeometry | None = None,
) -> Assessment:
    """Accidents a year by one of `METHODS`: "marcs", "samson", "gl" or "iwrap".

    - `image` is the traffic, and `structures` a frame with `lon`, `lat` and `diameter_m`.
    - `environment` has the wind, land, depths and tugs. Without it the sea is open, with North Sea winds.
    - `parameters` are of the method's own class, such as `MarcsParameters`.
    - `accidents` names those to assess. The default is all that the method has.
    - `resolution` of 2 halves every numerical step, and one of 0.5 is quick and rough.
    - `map_cell_m` is the side of the squares of the result's map, in metres.
    - `track_sigma_m` is how far off-route ships are taken to lie about their observed tracks.
    - `within` is a polygon in degrees. With it, only the accidents that happen there are counted.
    """
    if not isinstance(method, str) or not isinstance(image, TrafficImage):
        raise InputError('Give the name of a method and then a TrafficImage, as in assess("marcs", image).')
    if not isinstance(environment, Environment | None):
        raise InputError(f"environment must be an Environment, not {type(environment).__name__}.")
    if method not in METHODS:
        raise InputError(f"'{method}' is not a method. {suggest(method, METHODS)}")
    own_class = METHODS[method].parameters
    if not isinstance(parameters := parameters or own_class(), own_class):
        raise InputError(f"{method} takes {own_class.__name__}, not {type(parameters).__name__}.")
    wanted = (
        ACCIDENTS if accidents is None else (accidents,) if isinstance(accidents, str) else tuple(accidents)
    )
    if unknown := [name for name in wanted if name not in ACCIDENTS]:
        raise InputError(f"'{unknown[0]}' is not an accident. {suggest(unknown[0], ACCIDENTS)}")
    least_m, most_m = TRACK_SIGMA_RANGE_M
    if not least_m <= track_sigma_m <= most_m:
        raise InputError(f"track_sigma_m must be from {least_m:g} to {most_m:g} m, not {track_sigma_m}.")
    if not (0.1 <= resolution <= 10 and map_cell_m >= 10):
        raise InputError("Give a resolution from 0.1 to 10, and a map_cell_m of 10 or more.")

    structures = (
        Structures.create_empty() if structures is None else numbered_structures(structures, "structures")
    )
    planned = structures.select(name for name in structures.columns if name == "planned")
    structures = Structures.check(structures).with_columns(planned)
    scene = Scene(
        image,
        structures,
        environment or Environment(),
        float(resolution),
        float(map_cell_m),
        float(track_sigma_m),
        within,
    )
    models = METHODS[method]._models(scene, parameters)
    # An image from AIS has been searched for anchorages. In a typed one, they are just not known.
    if len(image.daily_traffic) or has_anchorages(image, scene.environment.anchorages):
        models["anchorage_collision"] = lambda: [at_anchor(scene, parameters.anchorage_causation)]
    asked = [name for name in ACCIDENTS if name in wanted and name in models]
    assessed = tuple(name for name in asked if can_be_known(name, scene))
    possible = [name for name in assessed if len(scene.ships) and (len(structures) or name not in ALLISIONS)]
    results = tuple(part for name in possible for part in models[name]())
    return Assessment(
        method=method,
        accidents=assessed,
        notes=(
            *cautions(method, scene, parameters, asked),
            *(note for part in results for note in part.notes),
        ),
        _scene=scene,
        _parameters=parameters,
        _results=results,
    )


def marcs(
    image: TrafficImage,
    structures: pl.DataFrame | None = None,
    *,
    wind: WindRose | None = None,
    parameters: MarcsParameters | None = None,
) -> pl.DataFrame:
    """A short way to the `Frequencies` of allisions and ship-ship collisions by `marcs`, in open sea."""
    environment, accidents = Environment(wind=wind or WindRose.north_sea()), (*ALLISIONS, "collision")
    return assess("marcs", image, structures, environment, parameters, accidents=accidents).frequencies
