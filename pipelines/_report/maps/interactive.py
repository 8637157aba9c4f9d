"""The data of the map that `map.js` draws. Places are latitude first there."""

from typing import Any

import numpy as np
import polars as pl

from data_contracts import TrafficImage
from data_contracts.units import Floats
from pipelines._report.comparison import in_words
from pipelines._report.document import BEARING
from pipelines._report.facts import by_size, lateral_picture, worded
from pipelines._report.maps.chart import Marks
from pipelines._report.maps.layers import COLOURS, LINK_CLASSES, Layers
from pipelines._report.maps.shading import Shading, grid_traffic, screening, sensitivity
from pipelines._report.numbers import frequency, percent, significant
from risk_core.internal import ALLISIONS

_Json = dict[str, Any]
# A structure's panel lists this many routes, and as many kinds of ship.
_THREATS = 4
# A link is marked if it makes this much of a structure's hits.
_MARKED_PERCENT = 5


def map_data(layers: Layers, changes: dict[tuple[str, str], Shading]) -> _Json:
    """Every layer of every scenario and method."""
    facts = layers.facts
    return {
        "colours": COLOURS,
        "credit": layers.credit,
        "area": _places(layers.box),
        "limits": _places(layers.limits),
        "land": [[_places(ring, 4) for ring in polygon] for polygon in layers.land],
        "shallows": list(map(_marks, layers.shallows)),
        "routeing": list(map(_marks, layers.routeing)),
        "tracks": [_places(track, 4) for track in layers.tracks],
        "sensitivity": _shades(sensitivity(layers)),
        "screen": list(map(_shades, screening(layers))),
        "tugs": _tugs(layers),
        "places": [{"name": name, "at": _places(place)} for name, place in layers.places.items()],
        "routes": _main_routes(layers),
        "widths": [(label, width) for _, label, width in LINK_CLASSES],
        "risk": [
            [{"label": label, "colour": colour} for label, colour in layers.risk_key(method)]
            for method in facts.methods
        ],
        "methods": facts.methods,
        "first": facts.scenarios.index(_most_changed(layers)),
        "scenarios": [
            _scenario(layers, name, [changes[name, method] for method in facts.methods])
            for name in facts.scenarios
        ],
    }


def _most_changed(layers: Layers) -> str:
    """The scenario that the map opens on: the first that moves a route, if any does."""
    subjects = layers.facts.subjects
    return next((name for name in subjects if len(layers.former(name))), subjects[0])


def _tugs(layers: Layers) -> list[_Json]:
    study = layers.facts.outcome.inputs.study
    tugs = [(tug, "") for tug in study.tug]
    tugs += [(tug, f", with {measures.name}") for measures in study.mitigation for tug in measures.tug]
    return [
        {
            "at": _places(layers.placed(pl.DataFrame({"lon": tug.lon, "lat": tug.lat})))[0],
            "text": f"{tug.name}: {tug.bollard_pull_t:g} t bollard pull{when}",
        }
        for tug, when in tugs
    ]


def _scenario(layers: Layers, name: str, changes: list[Shading]) -> _Json:
    image = layers.facts.outcome.images[name]
    return {
        "links": _links(layers, name, image),
        "site": _places(layers.site(name)),
        "former": _places(layers.former(name)),
        "sites": [[_places(outline)] for outline in layers.sites(name)],
        "structures": _structures(layers, name),
        "worst": [layers.worst(name, method) for method in layers.facts.methods],
        "grid": _shades(grid_traffic(layers, image)),
        "change": [_shades(each) for each in changes],
        "anchorages": [
            {
                "outline": _places(outline),
                "text": f"Anchorage {number}: {significant(ships)} ships on average",
            }
            for outline, (number, ships) in zip(
                layers.anchorages(image), image.anchorages["anchorage_id", "mean_ships"].rows(), strict=True
            )
        ],
    }


def _structures(layers: Layers, scenario: str) -> list[_Json]:
    by_method = [layers.structures(scenario, method) for method in layers.facts.methods]
    risks = [
        [(_rounded(hits), colour) for hits, colour in rows["per_year", "colour"].rows()] for rows in by_method
    ]
    rows = by_method[0]
    outlines = [None if ring is None else _places(ring, 6) for ring in layers.footprints(rows)]
    threats = _threats(layers, scenario)
    return [
        {"name": name, "planned": planned, "at": at, "outline": outline, "risk": risk}
        | {"threats": [threats.get((method, name)) for method in layers.facts.methods]}
        for (name, planned), at, outline, *risk in zip(
            rows["structure_id", "planned"].rows(),
            _places(layers.placed(rows)),
            outlines,
            *risks,
            strict=True,
        )
    ]


def _threats(layers: Layers, scenario: str) -> dict[tuple[str, str], _Json]:
    """By method and structure, the accidents, routes, ships and links that make the most of its hits."""
    facts, keys, per_year = layers.facts, ["method", "structure_id"], pl.col("per_year")
    hits = facts.comparison.frequencies.filter(
        pl.col("accident").is_in(ALLISIONS), per_year > 0, scenario=scenario
    )
    size = pl.when(pl.col("size_class") != "unknown").then("size_class")
    kind = pl.when(situation="project").then(pl.lit("Project vessel")).otherwise(worded("ship_type"))
    by_link = hits.group_by("scenario", *keys, "link_id", maintain_order=True).agg(per_year.sum())
    splits = {
        "accidents": (hits, worded("accident")),
        "routes": (facts.by_route(by_link), pl.col("route")),
        "ships": (hits, pl.concat_str(kind, size, separator=", ", ignore_nulls=True)),
        "links": (by_link, pl.col("link_id")),
    }
    found: dict[tuple[str, str], _Json] = {}
    for name, (rows, what) in splits.items():
        sums = rows.with_columns(what=what).group_by(*keys, "what").agg(per_year.sum().round_sig_figs(9))
        sums = sums.with_columns(share=(100 * per_year / per_year.sum().over(keys)).round().cast(pl.Int64))
        sums = (
            sums.drop_nulls("what")
            .filter(pl.col("share") >= (_MARKED_PERCENT if name == "links" else 1))
            .sort(-per_year, "what")
        )
        leading = sums.group_by(keys, maintain_order=True).head(_THREATS).sort(keys, maintain_order=True)
        for method, structure, *entry in leading.select(*keys, "what", "share").rows():
            found.setdefault((method, structure), {each: [] for each in splits})[name].append(entry)
    return found


def _main_routes(layers: Layers) -> list[_Json]:
    if (lines := layers.facts.table("main_route_lines")) is None:
        return []
    found = []
    for name, rows in zip(
        layers.facts.outcome.tables["main_routes"]["name"], lines.partition_by("route"), strict=True
    ):
        port, starboard = (
            layers.placed(rows.select(lon=f"lon_{side}", lat=f"lat_{side}")) for side in ("port", "starboard")
        )
        found.append({"name": name, "corridor": _places(np.vstack([port, starboard[::-1]]), 4)})
    return found


def _links(layers: Layers, scenario: str, image: TrafficImage) -> list[_Json]:
    facts, lanes = layers.facts, layers.lanes(scenario)
    observed = facts.outcome.image
    laterals, fitted, histograms = (
        table.partition_by("link_id", as_dict=True)
        for table in (image.lateral, observed.lateral, observed.link_histograms)
    )
    fits = {fit["link_id"]: fit for fit in observed.link_fits.rows(named=True)}
    no_bars = observed.link_histograms.clear()
    types, sizes = _ship_mix(image.link_traffic)
    accidents = _accidents(facts.comparison.frequencies.filter(scenario=scenario))
    links, detours = [], layers.facts.detours(scenario)
    for link, line, band, width in zip(
        lanes.links.rows(named=True), lanes.lines, lanes.bands, lanes.widths, strict=True
    ):
        number = link["link_id"]
        seen = next(
            (each for each in (number, link["moved_from"]) if (each,) in histograms and (each,) in fitted),
            None,
        )
        _, curve = lateral_picture(laterals[number,], no_bars)
        if seen is None:
            lateral, fit = (
                _lateral(np.empty((0, 3)), curve),
                "The line is its lateral distribution. It has no observed passages.",
            )
        else:
            is_changed = seen != number or not laterals[number,].equals(fitted[number,])
            lateral = _lateral(
                *lateral_picture(fitted[seen,], histograms[seen,]), curve if is_changed else None
            )
            fit = _fit(fits.get(seen), None if seen == number else seen, is_changed=is_changed)
        links.append(
            {
                "id": number,
                "name": link["name"],
                "ships": round(link["ships_per_year"]),
                "rerouted": link["rerouted"],
                "line": _places(line),
                "band": _places(band),
                "width": width,
                "facts": f"{link['ships_per_year']:,.0f} ships a year, {link['length_nm']:.1f} nm, "
                f"course {BEARING.write(link['bearing_deg'])}"
                + "".join(f", detour {each}" for each in detours.get(number, [])),
                "lateral": lateral,
                "fit": fit,
                "types": types.get(number, []),
                "sizes": sizes.get(number, []),
                "risk": [
                    accidents.get((method, number), []) * facts.shows_frequencies for method in facts.methods
                ],
            }
        )
    return links


def _lateral(bars: Floats, curve: Floats, own: Floats | None = None) -> _Json:
    """A link's `own` fit has another axis than the observed bars, so it is drawn about the same mean."""
    if own is None:
        own = np.empty((0, 2))
    else:
        observed_mean, own_mean = (np.average(curve[:, 0], weights=curve[:, 1]) for curve in (curve, own))
        own = own + np.array([observed_mean - own_mean, 0])
    return {"bars": _heights(bars, curve), "curve": _heights(curve, curve), "own": _heights(own, curve)}


def _fit(fit: _Json | None, origin: int | None, *, is_changed: bool) -> str:
    where = "" if origin is None else f" on link {origin}, where its ships sail today"
    text = f"Bars: passages seen{where}. Line: the fitted distribution."
    if fit is not None:
        text = (
            f"Bars: {fit['passages']:,.0f} passages seen{where}. Line: {fit['law']}, with sigma "
            f"{fit['sigma_m']:,.0f}\u00a0m and {percent(fit['uniform_share'])} uniform. The tails hold "
            f"{fit['tail_observed']:,.1f}, and the fit expects {fit['tail_expected']:,.1f}."
        )
    return text + " Dashed: this link's distribution, about the same mean." * is_changed


def _ship_mix(traffic: pl.DataFrame) -> tuple[dict[int, list[list[str]]], dict[int, list[list[str]]]]:
    """Each link's rows of text by ship type, and by size."""
    ships = pl.col("ships_per_year")
    traffic = traffic.filter(ships > 0)
    types: dict[int, list[list[str]]] = {}
    sizes: dict[int, list[list[str]]] = {}
    means = (pl.col("length_m", "speed_kn") * ships).sum() / ships.sum()
    of_type = traffic.group_by("link_id", "ship_type").agg(ships.sum(), means)
    for link, name, count, length_m, speed_kn in of_type.sort(-ships.round(6), "ship_type").rows():
        types.setdefault(link, []).append(
            [in_words(name), f"{count:,.0f}", f"{length_m:.0f}", f"{speed_kn:.1f}"]
        )
    of_size = traffic.group_by("link_id", "size_class", maintain_order=True).agg(ships.sum())
    of_size = of_size.with_columns(share=ships / ships.sum().over("link_id"))
    order = pl.Enum(by_size(traffic["size_class"].to_list()))
    for link, name, count, share in of_size.sort(pl.col("size_class").cast(order)).rows():
        sizes.setdefault(link, []).append([name, f"{count:,.0f}", percent(share)])
    return types, sizes


def _accidents(frequencies: pl.DataFrame) -> dict[tuple[str, int], list[list[str]]]:
    found: dict[tuple[str, int], list[list[str]]] = {}
    kind = pl.when("planned").then(pl.lit("planned")).otherwise(pl.lit("existing"))
    target = pl.when(pl.col("accident").is_in(ALLISIONS)).then(pl.format("{} structures", kind))
    words = pl.concat_str(worded("accident"), target, separator=", ", ignore_nulls=True)
    sums = frequencies.with_columns(words).group_by("method", "link_id", "accident").agg(pl.sum("per_year"))
    for method, link, accident, per_year in sums.sort("per_year", "accident", descending=True).rows():
        found.setdefault((method, link), []).append([accident, frequency(per_year)])
    return found


def _heights(rows: Floats, curve: Floats) -> Any:
    """The last column, in thousandths of the curve's peak."""
    return np.column_stack([rows[:, :-1], 1000 * rows[:, -1] / curve[:, 1].max()]).round(1).tolist()


def _shades(shading: Shading) -> _Json:
    shades = [
        {"label": each.label, "colour": each.colour, "cells": _places(each.cells, 4)}
        for each in shading.shades
    ]
    return {"title": f"{shading.title}, {shading.unit}", "shades": shades}


def _marks(marks: Marks) -> _Json:
    return vars(marks) | {"shapes": [[_places(line, 4) for line in shape] for shape in marks.shapes]}


def _places(points: Floats, digits: int = 5) -> Any:
    return points[..., ::-1].round(digits).tolist()


def _rounded(per_year: float | None) -> float | None:
    return per_year and float(f"{per_year:.3g}")
