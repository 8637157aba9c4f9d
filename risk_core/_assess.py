"""The one way in: a method, a traffic image and its surroundings to accident frequencies."""

from collections.abc import Iterable

import numpy as np
import polars as pl

from data_contracts import InputError, TrafficImage
from data_contracts._errors import suggest
from data_contracts._ships import with_assumed_sizes
from data_contracts.inputs import Structures
from risk_core._anchorage import anchorage_collisions, has_anchorages
from risk_core._assessment import Assessment, Found
from risk_core._environment import Environment
from risk_core._marcs import ACCIDENTS, marcs
from risk_core._methods import METHODS
from risk_core._parameters import MarcsParameters, MethodParameters


def assess(
    method: str,
    image: TrafficImage,
    structures: pl.DataFrame | None = None,
    environment: Environment | None = None,
    parameters: MethodParameters | None = None,
    *,
    accidents: Iterable[str] | None = None,
    resolution: float = 1.0,
    map_cell_m: float = 1000.0,
) -> Assessment:
    """Accidents a year by one of `METHODS`."""
    if method not in METHODS:
        raise InputError(f"'{method}' is not a method. {suggest(method, METHODS)}")
    environment, parameters = environment or Environment(), parameters or MarcsParameters()
    assert isinstance(parameters, MarcsParameters)
    structures = Structures.create_empty() if structures is None else Structures.check(structures)
    table = marcs(image, structures, wind=environment.wind, parameters=parameters)
    found = []
    for accident in ACCIDENTS:
        rows = table.filter(accident=accident)
        at = (
            rows.join(structures, on="structure_id")
            if accident != "collision"
            else rows.join(image.links.select("link_id", lon="lon_from", lat="lat_from"), on="link_id")
        )
        sized = with_assumed_sizes(
            rows.join(
                image.link_traffic,
                on=["link_id", "ship_type", "size_class"],
                how="left",
                maintain_order="left",
            )
        ).with_columns(
            pl.col("speed_kn").fill_null(6.0)
            if accident == "powered_allision"
            else pl.lit(1.8).alias("speed_kn")
        )
        places = np.column_stack([image.area.to_metres(at), at["per_year"]])
        found.append(
            Found(
                accident=accident,
                rows=rows,
                places=places,
                impacts=None if accident == "collision" else sized.clone,
            )
        )
    if has_anchorages(image, environment.anchorages):
        rows = anchorage_collisions(image, environment.anchorages, parameters.anchorage_causation)
        places = np.column_stack([image.area.to_metres(rows), rows["per_year"]])
        found.append(Found(accident="anchorage_collision", rows=rows, places=places))
    wanted = None if accidents is None else set(accidents)
    found = [each for each in found if wanted is None or each.accident in wanted]
    return Assessment(
        method=method,
        accidents=tuple(each.accident for each in found),
        notes=(),
        _area=image.area,
        _cell_size_m=map_cell_m,
        _found=tuple(found),
    )
