"""Read routeing measures from OpenStreetMap, NOAA, an S-57 chart or the analyst's own drawing."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import polars as pl
import shapely

from data_contracts import Area, InputError, Note
from data_contracts.delimited import column_key
from data_contracts.errors import suggest
from data_contracts.inputs import ROUTEING_KINDS, RouteingMeasures
from data_contracts.notes import counted
from data_contracts.shapes import surroundings
from pipelines._inputs.lane_flow import with_flow
from pipelines._inputs.layers import open_layers
from pipelines._inputs.vector import Features, closed_as_polygons, features_of

# Besides our own words: OpenStreetMap's seamark:type, S-57's acronym and code, and NOAA's THEMELAYER.
_SYNONYMS = {
    "traffic_lane": "lane, tss lane, separation_lane, TSSLPT, 148",
    "separation_zone": "zone, traffic separation zone, TSEZNE, 150",
    "separation_line": "traffic separation line, TSELNE, 145",
    "scheme_boundary": "boundary, separation_boundary, tss, traffic separation scheme, TSSBND, 146",
    "roundabout": "separation_roundabout, TSSRON, 149",
    "precautionary_area": "precautionary, crossing, separation_crossing, PRCARE, 96, TSSCRS, 147",
    "inshore_traffic_zone": "itz, ISTZNE, 68",
    "deep_water_route": "dw route, deep_water_route_centreline, DWRTPT, 41, DWRTCL, 40",
    "two_way_route": "TWRTPT, 152",
    "recommended_route": "recommended_track, recommended_route_centreline, recommended_traffic_lane, "
    "RECTRC, 109, RCRTCL, 108, RCTLPT, 110",
    "fairway": "safety fairway, FAIRWY, 51",
    "area_to_be_avoided": "atba, areas to be avoided, avoid",
}
_KIND_OF = {
    column_key(word) + plural: kind
    for kind, words in _SYNONYMS.items()
    for word in (kind, *words.split(","))
    for plural in ("", "s")
}
# The most telling first. NOAA's THEMELAYER lumps kinds together, but alone tells its restricted areas apart.
_KIND_ATTRIBUTES = ("kind", "seamark_type", "OBJL", "measure", "type", "category", "THEMELAYER")
_AREA_TO_BE_AVOIDED = "14"  # Among S-57's restrictions, RESTRN.
# A closed line of any other kind is a track or a border, not the water inside it.
_AREAS = ("separation_zone", "precautionary_area", "inshore_traffic_zone", "area_to_be_avoided", "roundabout")
# About ten metres. Mending a polygon that crosses itself leaves smaller pieces.
_SLIVER_DEG = 1e-4
_POINTS = ("north", "northeast", "east", "southeast", "south", "southwest", "west", "northwest")
_LETTERS = ("n", "ne", "e", "se", "s", "sw", "w", "nw")
_BOUND = re.compile(r"((?:north|south)?(?:east|west)?)bound")


def read_routeing(
    paths: Sequence[Path], area: Area, crs: str | None = None
) -> tuple[pl.DataFrame, list[Note]]:
    """A `RouteingMeasures` table of the measures in and around the area. It is empty without files."""
    read = [_read_file(path, area, crs) for path in paths]
    if not read:
        return RouteingMeasures.create_empty(), []
    table = RouteingMeasures.check(with_flow(pl.concat(table for table, _ in read), area))
    notes = [note for _, own in read for note in own]
    lanes = table.filter(pl.col("direction_deg").is_null(), kind="traffic_lane")
    if unknown := int(shapely.intersects(shapely.from_wkt(lanes["wkt"].to_numpy()), _box(area)).sum()):
        text = f"The direction of {counted(unknown, 'traffic lane')} is not known. Give each a direction_deg."
        notes.append(Note("noticed", text))
    return table, notes


def _box(area: Area) -> shapely.Geometry:
    east = area.west + area.width_deg
    return shapely.MultiPolygon(
        [shapely.box(area.west + turn, area.south, east + turn, area.north) for turn in (-360, 0)]
    )


def _read_file(path: Path, area: Area, crs: str | None) -> tuple[pl.DataFrame, list[Note]]:
    layers = open_layers(path, "routeing measures")
    drawn = {name: layer[layer.geometry.notna()] for name, layer in layers.items()}
    table = pl.concat(_rows(features_of(layer, path, crs), name, area) for name, layer in drawn.items())
    if table["kind"].is_null().all():
        words = table["word"].drop_nulls()
        problem = f"'{words[0][:60]}' is not one." if len(words) else "Give each shape an attribute 'kind'."
        raise InputError(
            f"{path} has no line or polygon of a known kind of routeing measure. {problem} "
            f"{suggest(words[0] if len(words) else '', ROUTEING_KINDS)}"
        )
    near = table.drop_nulls("wkt")
    if near["kind"].is_null().all():
        text = f"{path.name} has no routeing measure in or near the area. If there are some, check its crs."
        return near.drop("word").clear(), [Note("noticed", text)]
    notes = []
    if shapeless := sum(len(layers[name]) - len(layer) for name, layer in drawn.items()):
        notes.append(
            Note("noticed", f"{path.name} has {counted(shapeless, 'feature')} with no shape, left out.")
        )
    # A chart has layers of everything else, which are no loss.
    if len(others := near.filter(pl.col("kind").is_null())) and path.suffix != ".000":
        words = others["word"].fill_null("no kind").unique(maintain_order=True).head(4).str.head(40)
        text = f"{path.name} has {counted(len(others), 'shape')} that no routeing measure is known by "
        notes.append(
            Note("noticed", f"{text}({', '.join(words)}), left out. The attribute 'kind' names one.")
        )
    return near.drop_nulls("kind").drop("word"), notes


def _rows(features: Features, layer: str, area: Area) -> pl.DataFrame:
    """Each line and polygon. `wkt` is null for those far from the area, and `kind` for those unknown."""
    features = features.only(shapely.get_dimensions(features.geometry) > 0)
    words = pl.DataFrame(_tag(features, name) for name in _KIND_ATTRIBUTES)
    restricted = features.text("RESTRN").str.contains(rf"\b{_AREA_TO_BE_AVOIDED}\b")
    name = features.text("name", "OBJNAM").fill_null(_tag(features, "seamark_name"))
    table = words.select(
        kind=pl.coalesce(
            *map(_kind, map(pl.col, _KIND_ATTRIBUTES)),
            pl.when(restricted).then(pl.lit("area_to_be_avoided")),
            # A drawing with no attributes may say it in a name, or in that of its layer or KML folder.
            pl.when(pl.all_horizontal(pl.all().is_null())).then(
                pl.coalesce(
                    _kind(pl.lit(name).str.replace(r"^\d+$", "")), _kind(pl.lit(layer.strip("0123456789")))
                )
            ),
        ),
        word=pl.coalesce("THEMELAYER", *_KIND_ATTRIBUTES),
    )
    shapes = features.geometry.copy()
    is_area = table["kind"].is_in(_AREAS).fill_null(False).to_numpy()
    shapes[is_area] = closed_as_polygons(shapes[is_area])
    table = table.with_columns(name, *_directions(features), features.metres("width_m", "width", above=0))
    cut = shapely.intersection(shapes, surroundings(area))
    # Cutting may turn a line round, and its direction is that of the traffic.
    is_whole = (shapely.get_dimensions(shapes) == 1) & ~shapely.is_empty(cut)
    parts, row = shapely.get_parts(np.where(is_whole, shapes, cut), return_index=True)
    kept = (shapely.get_dimensions(parts) == shapely.get_dimensions(shapes)[row]) & (
        shapely.length(parts) > _SLIVER_DEG
    )
    near = table[row[kept]].with_columns(
        wkt=pl.Series(shapely.to_wkt(parts[kept], -1).tolist(), dtype=pl.String)
    )
    far = table.filter(~np.isin(np.arange(len(table)), row[kept]))
    return pl.concat([near, far], how="diagonal")


def _kind(word: pl.Expr) -> pl.Expr:
    key = word.str.to_lowercase().str.replace_all(r"[\W_]", "")
    return key.replace_strict(_KIND_OF, default=None, return_dtype=pl.String)


def _tag(features: Features, name: str) -> pl.Series:
    """An attribute, or the OpenStreetMap tag that GDAL has packed into `other_tags`."""
    packed = features.text("other_tags").str.extract(rf'"{name.replace("_", "[:_]")}"=>"([^"]*)"')
    return features.text(name).fill_null(packed) if name.startswith("seamark") else features.text(name)


def _directions(features: Features) -> tuple[pl.Series, pl.Series]:
    """The bearing that is stated, and the rough one of words such as "north-eastbound"."""
    given = features.text("direction_deg", "direction", "ORIENT", "bearing", "course")
    stated = given.str.strip_suffix("°").str.replace(",", ".").cast(pl.Float64, strict=False)
    texts = pl.DataFrame([given, features.text("INFORM"), features.text("name", "OBJNAM")]).rows()
    rough = pl.Series("rough_deg", list(map(_rough_deg, texts)), pl.Float64)
    if len(wrong := (stated.is_nan() | (stated.abs() > 360)).arg_true()):
        raise InputError(
            f"{features.path}, feature {features.feature[wrong[0]]}, has the direction '{given[wrong[0]]}'. "
            "Give the bearing that its ships sail on, from 0 to 360."
        )
    return stated % 360, rough


def _rough_deg(texts: tuple[str | None, ...]) -> float | None:
    given = column_key(texts[0] or "")
    bound = (word for text in texts for word in _BOUND.findall(column_key(text or "")) if word)
    word = _POINTS[_LETTERS.index(given)] if given in _LETTERS else next(bound, given)
    return 45.0 * _POINTS.index(word) if word in _POINTS else None
