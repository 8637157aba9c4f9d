"""The point layers of a GeoPackage, a shapefile or a FlatGeobuf file as tables."""

import shutil
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ais_ingest._readers.columns import named_fields
from ais_ingest._readers.frames import Blocks, SourceTable, arrow_cells, arrow_sample, refuse_countless_rows
from ais_ingest._readers.kinds import SHAPEFILE, SHAPEFILE_PARTS
from ais_ingest._readers.layout import Layout
from ais_ingest._readers.member import Member
from ais_ingest._readers.sample import SAMPLE_ROWS
from data_contracts import InputError

_BATCH_ROWS = 100_000


def shapefile_parts(path: Path) -> dict[str, Path]:
    """The files that lie beside a .shp file and belong to it, by their suffix."""
    if path.suffix.lower() != ".shp":
        return {}
    spellings = ((end, path.with_suffix(case(end))) for end in SHAPEFILE_PARTS for case in (str.upper, str))
    return {end: part for end, part in spellings if part.is_file()}


def layer_names(path: Path, head: bytes) -> list[str]:
    import pyogrio

    if head.startswith(SHAPEFILE):
        parts = shapefile_parts(path)
        if missing := [end for end in SHAPEFILE_PARTS[:2] if end not in parts]:
            raise InputError(
                f"it is a shapefile without its {missing[0]} file. Keep the .shp, .shx, .dbf and .prj files "
                "together, under one name."
            )
    with _plain(path) as plain, _gdal():
        return [str(name) for name, _ in pyogrio.list_layers(plain)]


def layer_fields(path: Path, head: bytes) -> list[set[str]]:
    """The fields that each layer's columns name."""
    import pyogrio

    names = layer_names(path, head)
    with _plain(path) as plain, _gdal():
        return [named_fields(list(pyogrio.read_info(plain, layer=name)["fields"]), {}) for name in names]


def layer_table(member: Member) -> SourceTable:
    with _opened(member, SAMPLE_ROWS) as (about, reader):
        geometry = (about["geometry_name"] or "wkb_geometry") if about["geometry_type"] else None
        headings = ["geometry" if name == geometry else name for name in reader.schema.names]
        sample = arrow_sample(headings, next(_batches(reader), None))
    is_undefined = "undefined" in (about["crs"] or "undefined").lower()
    return SourceTable(sample, partial(_blocks, member), None if is_undefined else about["crs"])


def _blocks(member: Member, layout: Layout) -> Blocks:
    assert member.path
    with _opened(member, _BATCH_ROWS) as (_, reader):
        names, row = {field: reader.schema.names[index] for field, index in layout.columns.items()}, 1
        for batch in _batches(reader):
            yield partial(arrow_cells, batch, names, row)
            row += len(batch)
            refuse_countless_rows(row, member.path.stat().st_size)
    if member.head.startswith(SHAPEFILE):
        _refuse_cut_shapefile(member.path, member.head)


def _batches(reader: Iterator[Any]) -> Iterator[Any]:
    while True:
        with _gdal():
            batch = next(reader, None)
        if batch is None:
            return
        yield batch


def _refuse_cut_shapefile(path: Path, head: bytes) -> None:
    """GDAL reads on past the end of a cut file, as rows with no position."""
    with shapefile_parts(path)[".dbf"].open("rb") as table:
        top, size = table.read(12), table.seek(0, 2)
    rows, start, width = (int.from_bytes(top[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))
    if path.stat().st_size < 2 * int.from_bytes(head[24:28]) or size < start + rows * width:
        raise InputError("it is a shapefile that is cut off before its end. Copy or download it again.")


@contextmanager
def _opened(member: Member, rows: int) -> Iterator[tuple[dict[str, Any], Any]]:
    from pyogrio.raw import open_arrow

    # As text, because GDAL would call a time UTC that states no zone.
    options = {"layer": member.part, "batch_size": rows, "use_pyarrow": True, "datetime_as_string": True}
    assert member.path
    with _plain(member.path) as plain, ExitStack() as stack:
        with _gdal():
            opened = stack.enter_context(open_arrow(plain, **options))
        yield opened


@contextmanager
def _plain(path: Path) -> Iterator[Path]:
    """The same file under a path with no exclamation mark, which pyogrio takes for the end of an archive."""
    if "!" not in str(path):
        yield path
        return
    with TemporaryDirectory(prefix="searoom-") as folder:
        parts = [path, *shapefile_parts(path).values()]
        links = [Path(folder, part.name.replace("!", "_")) for part in parts]
        for part, link in zip(parts, links, strict=True):
            try:
                link.symlink_to(part.resolve())
            except OSError:  # Windows lets few users make links.
                shutil.copyfile(part, link)
        yield links[0]


@contextmanager
def _gdal() -> Iterator[None]:
    from pyogrio import errors

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # It remarks on file names, styles and single cells.
            yield
    except (errors.DataSourceError, errors.DataLayerError) as error:
        raise InputError(
            "it is a GIS file or a database that cannot be opened, and may be damaged. Copy it again, or "
            "export the positions as CSV."
        ) from error
