"""Write a traffic image in the format that a file name asks for."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from data_contracts import InputError, TrafficImage
from data_contracts.errors import suggest
from data_contracts.faults import explaining_disk_faults
from pipelines import _folder as layout
from pipelines._exchange import formats
from pipelines._exchange.content import Content, read_content
from pipelines._exchange.models.iwrap.writer import write_iwrap
from pipelines._exchange.models.legs import some
from pipelines._exchange.models.omrat.writer import write_omrat
from pipelines._exchange.occupants import tables_in
from pipelines._exchange.scratch import scratch_folder
from pipelines._study.sources import sha256

# Each writes the file, and any that go beside it, and returns what it could not hold.
_WRITERS: dict[str, Callable[[Content, Path], list[str]]] = {
    ".duckdb": formats.write_duckdb,
    ".gpkg": formats.write_geopackage,
    ".parquet": formats.write_geoparquet,
    ".geoparquet": formats.write_geoparquet,
    ".csv": formats.write_csv,
    ".xlsx": formats.write_xlsx,
}
MODEL_WRITERS = {".xml": write_iwrap, ".omrat": write_omrat}
SUFFIXES = (*_WRITERS, *MODEL_WRITERS)
# A database would replay its old journal over the new file.
_JOURNALS = (".wal", "-wal", "-journal")
# Tables that only some sources have.
_EXTRAS = ("structures", "depths")


@dataclass(frozen=True)
class Written:
    """The `files` of an export, and as `losses` the sentences that say what their format could not hold."""

    files: list[Path]
    losses: list[str]


def export(
    source: TrafficImage | Path | str, to: Path | str, scenario: str | None = None, *, cut: bool = False
) -> Written:
    """Write a traffic image for another program. No file is replaced until all have been written.

    - `source` is a `TrafficImage`, or the path of an image folder, a run folder, an IWRAP model or an OMRAT
      project. A run and a model also give their depths.
    - `to` is the file to write. Its ending chooses the format: `.duckdb`, `.gpkg`, `.parquet`, `.csv`,
      `.xlsx`, `.xml` for IWRAP or `.omrat`. Parquet and CSV put one more file beside it for each table.
    - `scenario` names a scenario of a run folder, whose traffic and structures are then written.
    - `cut`, for IWRAP and OMRAT, puts a waypoint wherever legs cross, and cuts legs where their lanes shift.

    Returns the `files` that were written, and the `losses`: what the format could not hold. Raises
    `InputError` if the source cannot be read or the file cannot be written.
    """
    if not isinstance(source, TrafficImage | str | os.PathLike):
        raise InputError(f"export takes a TrafficImage or a path, not a {type(source).__name__}.")
    if not isinstance(to, str | os.PathLike):
        raise InputError(f"export writes to a file name, such as 'sea.gpkg', not to a {type(to).__name__}.")
    origin = source if isinstance(source, TrafficImage) else Path(source).expanduser()
    return export_image(origin, Path(to).expanduser(), scenario, cut=cut)


def export_image(
    source: TrafficImage | Path, target: Path, scenario: str | None = None, *, cut: bool = False
) -> Written:
    """As `export`, for arguments that are of the right types."""
    suffix = target.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(f"The ending of {target} names no format. {suggest(suffix, SUFFIXES)}")
    if cut and suffix not in MODEL_WRITERS:
        raise InputError("--cut is for IWRAP (.xml) and OMRAT (.omrat). The others hold links as they are.")
    _refuse_harm(source, target)
    content = read_content(source, scenario)
    if others := tables_in(target) - {*content.tables(), *_EXTRAS}:
        raise InputError(
            f"{target} holds {some(sorted(others))}, and an export replaces the whole file. "
            "Give another name for --to."
        )
    write = _WRITERS.get(suffix) or partial(MODEL_WRITERS[suffix], cut=cut)
    try:
        with explaining_disk_faults(target.parent), scratch_folder(target.parent) as folder:
            # The user's name is kept from the libraries, which read meanings into some characters.
            draft = folder / f"export{suffix}"
            losses = write(content, draft)
            files = _move_into_place(draft, target, content.input_checksums)
    except OSError as error:
        raise InputError(
            f"{target} cannot be written: {error.strerror or error}. Close it if it is open in another "
            "program, or give another place."
        ) from error
    for name in _EXTRAS:
        if getattr(content, name) is None and (old := target.with_stem(f"{target.stem}.{name}")).exists():
            losses.append(f"{name}, which the source lacks. {old.name} is not of this export.")
    return Written(files, losses)


def _move_into_place(draft: Path, target: Path, input_checksums: frozenset[str]) -> list[Path]:
    places = {
        path: target.with_stem(target.stem + path.stem.removeprefix(draft.stem))
        for path in sorted(draft.parent.iterdir(), key=lambda path: (path != draft, path))
    }
    for path, place in places.items():
        if place.is_dir():
            raise InputError(f"{place} is a folder. Give another file name for --to.")
        if input_checksums and place.is_file() and sha256(place) in input_checksums:
            raise InputError(f"{place} is an input of the run's study. Give another name for --to.")
        with path.open("r+b") as file:
            os.fsync(file.fileno())
    for path, place in reversed(places.items()):
        path.replace(place)
    return list(places.values())


def _refuse_harm(source: TrafficImage | Path, target: Path) -> None:
    place = target.resolve()
    if isinstance(source, Path) and place == source.resolve():
        raise InputError(f"{target} is the file to be read. Give another name for --to.")
    for folder in place.parents:
        is_ours = (folder.parent / layout.MANIFEST).is_file() and Path(folder.name) in layout.OURS
        is_table = place.suffix.lower() == ".parquet" and folder == place.parent
        if is_ours or (is_table and any((folder / name).is_file() for name in ("image.json", "store.json"))):
            raise InputError(f"{target} would lie among searoom's own files. Give a place outside {folder}.")
    refuse_if_open(target)


def refuse_if_open(target: Path) -> None:
    for ending in _JOURNALS:
        if (journal := Path(f"{target}{ending}")).exists():
            raise InputError(
                f"{target} is open in another program ({journal.name} is there). Close it first."
            )
