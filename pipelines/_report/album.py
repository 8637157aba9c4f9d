"""The last run's pictures, so that a figure whose content has not changed is not drawn again."""

import hashlib
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, fields, is_dataclass
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path

import numpy as np
import polars as pl

_FIGURES, _INDEX = "figures", "figures.json"
_EARLIER: ContextVar[Path | None] = ContextVar("earlier", default=None)


@dataclass(frozen=True, eq=False)
class Picture:
    """One figure in both its forms. `key` stands for all that it shows, if that is known."""

    svg: str
    png: bytes
    key: str | None = None


class Opaque:
    """An argument from which a drawing may take anything, so that the drawing cannot be kept."""


class _UnknownError(Exception):
    pass


def key_of(*parts: object) -> str | None:
    """A digest of plain data and of the code that draws. None if a part is not plain data."""
    try:
        return _sha256(b"\0".join([_code(), *_bytes_of(parts)]))
    except _UnknownError:
        return None


@contextmanager
def looking_in(earlier: Path | None) -> Iterator[None]:
    """Let `kept` find the pictures among an earlier run's report files."""
    token = _EARLIER.set(earlier)
    try:
        yield
    finally:
        _EARLIER.reset(token)


def kept(key: str | None) -> Picture | None:
    """The earlier picture with this key, unless its files have been changed."""
    if key and (folder := _EARLIER.get()):
        with suppress(OSError, ValueError, KeyError, TypeError):
            name, checksum = json.loads((folder / _INDEX).read_bytes())[key]
            svg, png = ((folder / _FIGURES / f"{name}.{form}").read_bytes() for form in ("svg", "png"))
            if _sha256(svg + png) == checksum:
                return Picture(svg.decode(), png, key)
    return None


def write_pictures(pictures: Mapping[str, Picture], folder: Path) -> None:
    """Write them by name, with the index that the next run finds them by."""
    (folder / _FIGURES).mkdir(parents=True, exist_ok=True)
    index = {}
    for name, picture in pictures.items():
        svg = picture.svg.encode(errors="replace")
        (folder / _FIGURES / f"{name}.svg").write_bytes(svg)
        (folder / _FIGURES / f"{name}.png").write_bytes(picture.png)
        if picture.key:
            index[picture.key] = name, _sha256(svg + picture.png)
    (folder / _INDEX).write_bytes(json.dumps(index, indent=1).encode())


def _bytes_of(value: object) -> Iterable[bytes]:
    """Numbers count to seven digits, since the last ones of a sum differ from run to run."""
    yield type(value).__name__.encode()
    if isinstance(value, float):
        yield f"{value:.7g}".encode()
    elif value is None or isinstance(value, str | int | date):
        yield repr(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype.kind in "fiub":
        yield from (repr(value.shape).encode(), value.astype(np.float32).tobytes())
    elif isinstance(value, pl.DataFrame):
        yield value.with_columns(pl.col(pl.Float64).cast(pl.Float32)).write_json().encode()
    elif isinstance(value, Mapping):
        yield from _bytes_of(list(value.items()))
    elif isinstance(value, Sequence):
        yield str(len(value)).encode()
        for each in value:
            yield from _bytes_of(each)
    elif is_dataclass(value) and not isinstance(value, Opaque):
        yield from _bytes_of([getattr(value, field.name) for field in fields(value)])
    elif "<" not in (name := getattr(value, "__qualname__", "<")):
        yield name.encode()  # A function of a module, such as one that writes numbers.
    else:
        raise _UnknownError


@cache
def _code() -> bytes:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return _sha256(b"".join([version("matplotlib").encode(), *sources])).encode()


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
