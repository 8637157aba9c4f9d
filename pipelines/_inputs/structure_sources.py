"""The structures of a table, a vector file or a windIO file, as they stand there."""

import re
from collections.abc import Mapping
from itertools import combinations
from pathlib import Path

import dataframely as dy
import numpy as np
import polars as pl
import shapely

from data_contracts import InputError, Note, file_kinds
from data_contracts.crs import WGS84, system_of, to_wgs84
from data_contracts.inputs import Structures
from data_contracts.notes import counted
from data_contracts.shapes import Shapes
from data_contracts.sheets import Sheet
from data_contracts.typed import headings_of
from pipelines._inputs import windio
from pipelines._inputs.headings import FEET, position_part, words_of
from pipelines._inputs.layers import open_layers
from pipelines._inputs.typed_table import UNUSED, read_typed_table, require_file, sheet_named
from pipelines._inputs.vector import Features, closed_as_polygons, features_of

SIZES, BEARING = ("diameter_m", "length_m", "width_m"), "orientation_deg"
Read = tuple[pl.DataFrame, list[Note]]
_TEXT_SUFFIXES = (".csv", ".tsv", ".txt")
# Names of sheets, layers and folders that hold structures.
_OF_STRUCTURES = r"(?i)turbin|wtg|\bwea\b|layout|structure|foundation|substation|\bos[sp]\b|platform|mast"
_AT_THE_WATER = {"foundation", "monopile", "pile", "substructure", "structure", "waterline"}
_ALOFT_OR_BELOW = {"rotor", "blade", "hub", "tip", "cable", "scour", "nacelle", "swept", "tower"}
# The corners of a line stand for turbines only if they are as far apart as turbines are: about 100 m.
_TURBINES_APART_DEG = 0.001


class _Listed(Structures):
    """With what tells a rotor's diameter from a foundation's."""

    hub_height_m = dy.String(nullable=True)


def read_source(path: Path, crs: str | None) -> Read:
    """The columns of `Structures`, null where not given, and `hub_height_m`."""
    if windio.is_windio(path):
        return _of_windio(path, crs)
    if is_table(path):
        return of_table(sheet_named(path, _OF_STRUCTURES), crs)
    layers = open_layers(path, "structures")
    return of_features({name: features_of(layer, path, crs) for name, layer in layers.items()})


def is_table(path: Path) -> bool:
    """Whether a file is a CSV file or a workbook, rather than a vector file."""
    if path.suffix.lower() in _TEXT_SUFFIXES:
        return True
    return not path.is_dir() and file_kinds.kind_of(require_file(path)) == file_kinds.WORKBOOK


def of_table(sheet: Sheet, crs: str | None) -> Read:
    """The same for a table."""
    headings = headings_of(
        sheet, lambda heading: position_part(heading) or ("wkt" if heading.casefold() == "wkt" else None)
    )
    of_turbines = "hub_height_m" in map(_usual_heading, headings)

    def synonyms(heading: str) -> str | None:
        # Beside a hub height, a bare "diameter" is the rotor's.
        return UNUSED if of_turbines and words_of(heading) == ["diameter"] else _usual_heading(heading)

    optional = ["structure_id", "wkt", *SIZES, BEARING, "hub_height_m"]
    if is_drawn := "wkt" in map(str.casefold, headings):
        optional += ["lon", "lat"]
    table = read_typed_table(sheet, _Listed, dict.fromkeys(optional), crs=crs, synonyms=synonyms)
    hub_m = pl.col("hub_height_m").str.extract(r"^\d+", 0).cast(pl.Float64, strict=False)
    return (_with_wkt(table, sheet, crs) if is_drawn else table).with_columns(hub_m), []


def _with_wkt(table: pl.DataFrame, sheet: Sheet, crs: str | None) -> pl.DataFrame:
    """A GIS writes points as well-known text too, and in whatever system its layer has."""
    shapes = shapely.force_2d(shapely.from_wkt(table["wkt"].to_numpy(), on_invalid="ignore"))
    x, y = shapely.get_coordinates(shapes).T
    if (system := system_of(x, y, crs, sheet)) != WGS84:
        shapes = shapely.set_coordinates(shapes, np.column_stack(to_wgs84(x, y, system)))
        table = table.with_columns(
            pl.coalesce(pl.Series(shapely.to_wkt(shapes, 8).tolist()), "wkt").alias("wkt")
        )
    lon, lat = (pl.Series(axis(shapes), nan_to_null=True) for axis in (shapely.get_x, shapely.get_y))
    table = table.with_columns(
        pl.col("lon").fill_null(lon), pl.col("lat").fill_null(lat), pl.when(lon.is_null()).then("wkt")
    )
    if len(lost := table.filter(pl.col("wkt").is_null(), pl.any_horizontal(pl.col("lon", "lat").is_null()))):
        raise InputError(
            f"{sheet}, {sheet.place(lost['line'][0])}: there is no position. Fill in lon and lat."
        )
    return table


def _usual_heading(heading: str) -> str | None:
    words = words_of(heading)
    if {"hub", "height"} <= set(words) or words[-1:] == ["hh"] or "hubheight" in words:
        return "hub_height_m"
    if _ALOFT_OR_BELOW & set(words) or (_AT_THE_WATER & set(words) and "length" in words):
        return UNUSED
    if _AT_THE_WATER & set(words) and "diameter" in words and words[-1] in ("m", *FEET):
        return f"diameter_{words[-1]}"
    return None


def _of_windio(path: Path, crs: str | None) -> Read:
    layouts = {name: np.asarray(shapely.points(xy)) for name, xy in windio.layouts(path, crs).items()}
    if not layouts:
        raise InputError(f"{path} has no layout. Add one, or take the file out of the study.")
    _refuse_alternatives(path, layouts, "layouts")
    table, notes = of_features({path.stem: Features.bare(path, np.concatenate(list(layouts.values())))})
    if windio.has_substations(path):
        text = f"{path.name} has a substation, which is left out because windIO gives it no size. "
        notes.append(Note("noticed", f"{text}Add it as a platform."))
    return table, notes


def of_features(layers: Mapping[str, Features]) -> Read:
    """The same for the layers of a vector file, less the outlines and cables that are drawn with a farm."""
    path = Path(next(iter(layers.values())).path)
    chosen = _chosen(path, layers)
    notes = []
    if left_out := [name for name in layers if name not in chosen]:
        text = f"Of {path.name}, the structures are those in '{', '.join(chosen)[:150]}'. "
        notes.append(Note("assumed", f"{text}'{', '.join(left_out)[:150]}' is left out."))
    read = [_of_layer(layers[name]) for name in chosen]
    return pl.concat(table for table, _ in read), notes + [note for _, own in read for note in own]


def _chosen(path: Path | str, layers: Mapping[str, Features]) -> list[str]:
    if len(layers) == 1:
        return list(layers)
    points = {name: each.geometry[each.dimensions == 0] for name, each in layers.items()}
    points = {name: shapes for name, shapes in points.items() if len(shapes)}
    everything = shapely.MultiPoint([point for each in points.values() for point in each])
    named = [
        name
        for name, each in layers.items()
        if re.search(_OF_STRUCTURES, name.replace("_", " "))
        # "Turbine area" and "Layout boundary" hold the farm, and are no part of it.
        and (name in points or ((each.dimensions == 2).all() and not _holds(each.geometry, everything).any()))
    ]
    if not named and len(points) != 1:
        raise InputError(
            f"{path} has {len(layers)} layers or folders with geometry ({', '.join(layers)[:150]}). "
            "Call the one with the structures 'turbines', or save it as a file of its own."
        )
    chosen = named if set(named) & set(points) or len(points) != 1 else [*points, *named]
    _refuse_alternatives(path, {name: points[name] for name in chosen if name in points}, "layers or folders")
    return chosen


def _holds(polygons: Shapes, points: shapely.Geometry) -> Shapes:
    """Which polygons have several of the points in them."""
    return np.asarray(shapely.get_num_geometries(shapely.intersection(polygons, points)) > 1)


def _refuse_alternatives(path: Path | str, groups: Mapping[str, Shapes], called: str) -> None:
    """Two layouts of one site would together be a farm of twice the size."""
    hulls = {name: shapely.MultiPoint(list(points)).convex_hull for name, points in groups.items()}
    for a, b in combinations(hulls, 2):
        if (hulls[a] & hulls[b]).area > max(hulls[a].area, hulls[b].area) / 2:
            raise InputError(
                f"{path} has the {called} '{a}' and '{b}' on one site, so they look like alternatives. "
                "Save each as a file of its own, and give each a scenario."
            )


def _of_layer(features: Features) -> Read:
    name, notes = Path(features.path).name, []
    features = features.with_shapes(closed_as_polygons(features.geometry))
    if (features.dimensions == 1).all():
        features = _corners(features)
        text = f"{name} holds only lines. Their {len(features)} corners are taken as the structures."
        notes.append(Note("assumed", text))
    points = shapely.MultiPoint(list(features.geometry[features.dimensions == 0]))
    is_line, is_outline = (
        features.dimensions == 1,
        (features.dimensions == 2) & _holds(features.geometry, points),
    )
    if is_line.any() and points.is_empty:
        raise _line_error(features, int(is_line.argmax()))
    for unwanted, noun, such_as in (
        (is_line, "line", "cables"),
        (is_outline, "polygon", "the farm's outline"),
    ):
        if unwanted.any():
            text = f"{name} has {counted(int(unwanted.sum()), noun)} among its points, left out as {such_as}."
            notes.append(Note("assumed", text))
    return _table(features.only(~is_line & ~is_outline)), notes


def _corners(lines: Features) -> Features:
    xy, row = shapely.get_coordinates(lines.geometry, return_index=True)
    steps = np.hypot(*np.diff(xy, axis=0).T)
    if len(xy) < 3 or (close := (row[1:] == row[:-1]) & (steps > 0) & (steps < _TURBINES_APART_DEG)).any():
        raise _line_error(lines, 0 if len(xy) < 3 else int(row[close.argmax()]))
    first = np.sort(np.unique(xy, axis=0, return_index=True)[1])
    # A line's length, width and name are not those of its corners.
    diameter = lines.only(row[first]).metres("diameter_m", above=0).cast(pl.String).to_frame()
    return Features(lines.path, np.asarray(shapely.points(xy[first])), diameter, lines.feature[row[first]])


def _line_error(features: Features, row: int) -> InputError:
    return InputError(
        f"{features.path}, feature {features.feature[row]}, is a line that is not closed. Give a turbine as "
        "a point, and a bridge or a platform as a polygon."
    )


def _table(features: Features) -> pl.DataFrame:
    is_point = features.dimensions == 0
    # The parts of a polygon are one structure, but each point is its own.
    wkt: list[str | None] = [None] * len(features)
    for feature in np.unique(features.feature[~is_point]):
        parts = np.flatnonzero((features.feature == feature) & ~is_point)
        wkt[parts[0]] = shapely.union_all(features.geometry[parts]).wkt
    columns = features.attributes.columns
    usual = {_usual_heading(heading): heading for heading in columns[::-1]}
    diameter_m = features.metres("diameter_m", above=0)
    for name in ("diameter_m", *(f"diameter_{unit}" for unit in FEET)):
        if name in usual:
            diameter_m = diameter_m.fill_null(
                features.renamed(usual[name], name).metres("diameter_m", above=0)
            )
    lon = shapely.get_x(features.geometry)
    table = pl.DataFrame(
        [
            features.text("structure_id"),
            pl.Series("lon", np.where(lon > 180, lon - 360, lon), nan_to_null=True),
            pl.Series("lat", shapely.get_y(features.geometry), nan_to_null=True),
            diameter_m,
            *(features.metres(name, above=0) for name in SIZES[1:]),
            features.numbers(BEARING),
            pl.Series("wkt", wkt, pl.String),
            features.text("hub_height_m", usual.get("hub_height_m", "hh")).cast(pl.Float64, strict=False),
        ]
    )
    return table.filter(pl.col("lon").is_not_null() | pl.col("wkt").is_not_null())
