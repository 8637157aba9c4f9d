"""The stages for a notebook: the same functions, which here also take a path wherever they take a table."""

import inspect
from collections.abc import Callable
from functools import wraps
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import polars as pl

import risk_core
import route_fit
from data_contracts import TrafficImage
from pipelines._inputs.given_structures import read_structures
from pipelines._inputs.network import read_network

_Result = TypeVar("_Result")


def _taking_paths(
    function: Callable[..., _Result], **readers: Callable[[Any, str], Any]
) -> Callable[..., _Result]:
    """Each named argument first goes through its reader, which gets the value and the name."""
    signature = inspect.signature(function)

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> _Result:
        given = signature.bind(*arguments, **named)
        for name, read in readers.items():
            if given.arguments.get(name) is not None:
                given.arguments[name] = read(given.arguments[name], name)
        return function(*given.args, **given.kwargs)

    call.__doc__ = (
        f"{inspect.getdoc(function)}\n\nAlso as a path: {', '.join(f'`{name}`' for name in readers)}."
    )
    return call


def _image(image: Any, _name: str) -> Any:
    if not isinstance(image, str | PathLike):
        return image
    in_run = Path(image, "image")
    return TrafficImage.read(in_run if (in_run / "image.json").is_file() else Path(image))


def _network(network: Any, _name: str) -> Any:
    return read_network(Path(network)) if isinstance(network, str | PathLike) else network


def _structures(source: Any, name: str) -> Any:
    """A frame that has its places and sizes goes through as it is, with any columns of its own."""
    source = source.collect() if isinstance(source, pl.LazyFrame) else source
    columns = set(getattr(source, "columns", ()))
    is_whole = {"lon", "lat", "diameter_m"} <= columns or (columns and not len(source))
    return source if is_whole else read_structures(source, name=None if name == "structures" else name)


image_from_tracks = _taking_paths(route_fit.image_from_tracks, network=_network, structures=_structures)
reroute = _taking_paths(route_fit.reroute, image=_image, planned=_structures, existing=_structures)
assess = _taking_paths(risk_core.assess, image=_image, structures=_structures)
