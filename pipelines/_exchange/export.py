"""Write a traffic image in the format that a file name asks for."""

import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from data_contracts import InputError
from data_contracts.errors import suggest
from pipelines import _folder as layout
from pipelines._exchange import formats
from pipelines._exchange.content import Content, read_content
from pipelines._exchange.models.iwrap.writer import write_iwrap
from pipelines._exchange.models.network import some
from pipelines._exchange.occupants import tables_in
from pipelines._study.sources import sha256

# Each writes the file, and any that go beside it, and returns what it could not hold.
_WRITERS: dict[str, Callable[[Content, Path], list[str]]] = {
    ".duckdb": formats.write_duckdb,
    ".gpkg": formats.write_geopackage,
    ".parquet": formats.write_geoparquet,
    ".geoparquet": formats.write_geoparquet,
    ".csv": formats.write_csv,
    ".xlsx": formats.write_xlsx,
    ".xml": write_iwrap,
}
# A database would replay its old journal over the new file.
_JOURNALS = (".wal", "-wal", "-journal")
# Tables that only some sources have.
_EXTRAS = ("structures", "depths")


@dataclass(frozen=True)
class Written:
    """The files of an export, and in sentences what their format could not hold."""

    files: list[Path]
    losses: list[str]


def export_image(source: Path, target: Path, scenario: str | None = None, *, cut: bool = False) -> Written:
    """Nothing is replaced until everything has been written. `cut` shortens the links for IWRAP."""
    suffix = target.suffix.lower()
    if suffix not in _WRITERS:
        raise InputError(f"The ending of {target} names no format. {suggest(suffix, _WRITERS)}")
    if cut and _WRITERS[suffix] is not write_iwrap:
        raise InputError("--cut is for IWRAP's format (.xml). The others hold links as they are.")
    _refuse_harm(source, target)
    content = read_content(source, scenario)
    if others := tables_in(target) - {*content.tables(), *_EXTRAS}:
        raise InputError(
            f"{target} holds {some(sorted(others))}, and an export replaces the whole file. "
            "Give another name for --to."
        )
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".searoom-export-", dir=target.parent) as folder:
        # The user's name is kept from the libraries, which read meanings into some characters.
        draft = Path(folder, f"export{suffix}").absolute()
        losses = write_iwrap(content, draft, cut=True) if cut else _WRITERS[suffix](content, draft)
        places = {
            path: target.with_stem(target.stem + path.stem.removeprefix(draft.stem))
            for path in sorted(draft.parent.iterdir(), key=lambda path: (path != draft, path))
        }
        for path, place in places.items():
            if place.is_dir():
                raise InputError(f"{place} is a folder. Give another file name for --to.")
            if content.input_checksums and place.is_file() and sha256(place) in content.input_checksums:
                raise InputError(f"{place} is an input of the run's study. Give another name for --to.")
            with path.open("r+b") as file:
                os.fsync(file.fileno())
        for path, place in reversed(places.items()):
            path.replace(place)
    for name in _EXTRAS:
        if getattr(content, name) is None and (old := target.with_stem(f"{target.stem}.{name}")).exists():
            losses.append(f"{name}, which the source lacks. {old.name} is not of this export.")
    return Written(list(places.values()), losses)


def _refuse_harm(source: Path, target: Path) -> None:
    place = target.resolve()
    if place == source.resolve():
        raise InputError(f"{target} is the file to be read. Give another name for --to.")
    for folder in place.parents:
        is_ours = (folder.parent / layout.MANIFEST).is_file() and Path(folder.name) in layout.OURS
        is_table = place.suffix.lower() == ".parquet" and folder == place.parent
        if is_ours or (is_table and any((folder / name).is_file() for name in ("image.json", "store.json"))):
            raise InputError(f"{target} would lie among searoom's own files. Give a place outside {folder}.")
    for ending in _JOURNALS:
        if (journal := Path(f"{target}{ending}")).exists():
            raise InputError(
                f"{target} is open in another program ({journal.name} is there). Close it first."
            )
