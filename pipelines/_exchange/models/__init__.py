"""The model files of IWRAP Mk2 and OMRAT."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path

import numpy as np
import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from data_contracts import Area, InputError, Note, SearoomError, TrafficImage
from data_contracts.inputs import Depths, Structures
from pipelines._exchange.models.iwrap.reader import read_iwrap
from pipelines._exchange.models.legs import LegModel, image_of_legs
from pipelines._exchange.models.omrat.reader import read_omrat

_READERS = {".xml": read_iwrap, ".omrat": read_omrat}
_MARGIN_DEG = 0.1


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """Another program's model. The image's notes say what was assumed, and what was not read."""

    image: TrafficImage
    structures: pl.DataFrame
    depths: pl.DataFrame
    parameters: dict[str, float]

    def differences(self, in_use: Mapping[str, object]) -> list[Note]:
        """Where the model's own settings are not those that the `iwrap` method uses, as lines to copy."""
        own = [
            f"{name} = {value:g}"
            for name, value in self.parameters.items()
            if in_use[name] != float(f"{value:g}")
        ]
        text = f"To use the model's own settings, put these lines under [parameters.iwrap]: {'; '.join(own)}"
        return [Note("noticed", text)] if own else []


def read_model(path: Path, area: Area | None = None, *, scale: float = 1.0) -> Model:
    """Read a model whole. Without an `area`, the image's is a box round the legs."""
    if path.suffix.lower() not in _READERS:
        raise InputError(f"{path} is not an IWRAP model (.xml) or an OMRAT project (.omrat). Check its name.")
    if not path.is_file():
        raise InputError(f"{path} does not exist. Paths in a study file are relative to that file.")
    try:
        model = _READERS[path.suffix.lower()](path)
        _check_legs(model, area)
        image = image_of_legs(model, area or _box(model), scale)
        structures, depths = _structures(model), _depths(model)
    except SearoomError as error:
        raise InputError(f"{path}: {error}") from error
    notes = [Note(note.kind, f"{path.name}: {note.text}") for note in model.notes]
    return Model(
        image=replace(image, notes=(*image.notes, *notes)),
        structures=structures,
        depths=depths,
        parameters=model.parameters,
    )


def _structures(model: LegModel) -> pl.DataFrame:
    """Names need not differ in a model, so a second `pylon` becomes `pylon (2)`."""
    shapes: dict[str, str] = {}
    for name, shape in model.structures:
        if (valid := _valid(shape)).is_empty:
            raise InputError(f"structure '{name}' has no area. Correct or remove it.")
        names = chain([name], (f"{name} ({number})" for number in count(2)))
        shapes[next(name for name in names if name not in shapes)] = valid.wkt
    if not shapes:
        return Structures.create_empty()
    return Structures.check(pl.DataFrame({"structure_id": list(shapes), "wkt": list(shapes.values())}))


def _depths(model: LegModel) -> pl.DataFrame:
    """A depth below zero is land."""
    areas = ((max(depth_m, 0.0), _valid(shape)) for depth_m, shape in model.depths)
    rows = [(depth_m, shape.wkt) for depth_m, shape in areas if not shape.is_empty]
    return Depths.check(pl.DataFrame(rows, {"depth_m": pl.Float64, "wkt": pl.String}, orient="row"))


def _check_legs(model: LegModel, area: Area | None) -> None:
    if not model.flows:
        raise InputError("no leg has any ships, so nothing can be assessed. Add the traffic to the model.")
    for flow in model.flows:
        if model.waypoints[flow.start] == model.waypoints[flow.end]:
            raise InputError(f"leg '{flow.name}' begins where it ends. Move or remove it.")
    if area is None:
        return
    ends = np.array([(model.waypoints[flow.start], model.waypoints[flow.end]) for flow in model.flows])
    ends[..., 0] = (ends[..., 0] - area.west + 180) % 360 - 180
    if not shapely.MultiLineString(list(ends)).intersects(
        shapely.box(0, area.south, area.width_deg, area.north)
    ):
        raise InputError(f"no leg passes through bbox {area}. The legs lie within {_box(model)}.")


def _box(model: LegModel) -> Area:
    lon, lat = np.array([model.waypoints[key] for flow in model.flows for key in (flow.start, flow.end)]).T
    lon = np.unwrap(lon, period=360)
    west, east = (np.array([lon.min() - _MARGIN_DEG, lon.max() + _MARGIN_DEG]) + 180) % 360 - 180
    return Area(*np.round([west, lat.min() - _MARGIN_DEG, east, lat.max() + _MARGIN_DEG], 2))


def _valid(shape: shapely.Geometry) -> BaseGeometry:
    """Outlines traced from a grid touch themselves."""
    return shapely.make_valid(shape, method="structure", keep_collapsed=False)
