"""A scenario's map, as a Plotly figure in degrees."""

import html
import json
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import plotly.graph_objects as go
import polars as pl
import shapely

from ais_ingest._read import sample_points
from data_contracts import Area, TrafficImage
from data_contracts._area import degrees_east
from data_contracts._geometry import centre_lines, link_axes
from data_contracts._units import NAUTICAL_MILE_M, Floats
from pipelines._coast import land_near
from pipelines._comparison import frequency
from pipelines._outcome import Outcome

_SEA, _LAND, _SHORE, _INK = "#f4f9fc", "#e9e4d4", "#b5ad94", "#1d2b36"
_LINK, _MOVED, _GRID = "23,78,140", "226,104,10", "46,139,120"
_RISK_COLOURS = [[0, "#fde7a8"], [0.5, "#ee6a50"], [1, "#67001f"]]
# Lower edge in ships a year, and line width in pixels.
_LINK_CLASSES = ((0, 0.9), (1000, 1.8), (3000, 2.8), (10_000, 4.2))
# Lower edge in ships under way per 1,000 km², and opacity.
_GRID_CLASSES = ((1, 0.10), (5, 0.24), (25, 0.45))
_TRACK_DAYS, _MAX_TRACKS, _TRACK_DETAIL_M = 7, 900, 80.0


def sample_tracks(store: Path, area: Area) -> list[Floats]:
    """Some of the tracks, simplified, to show beneath the links that were fitted to them."""
    points = sample_points(store, area, _TRACK_DAYS)
    starts = np.flatnonzero(np.diff(points["track_id"].to_numpy())) + 1
    tracks = [track for track in np.split(area.to_metres(points), starts) if len(track) > 1]
    chosen = (tracks[index] for index in np.random.default_rng(0).permutation(len(tracks))[:_MAX_TRACKS])
    return [
        shapely.get_coordinates(shapely.LineString(track).simplify(_TRACK_DETAIL_M, preserve_topology=False))
        for track in chosen
    ]


def draw_map(outcome: Outcome, scenario: str, tracks: list[Floats] | None) -> dict[str, Any]:
    """The figure as plain data."""
    image, area = outcome.images[scenario], outcome.image.area
    is_new = ~pl.col("link_id").is_in(outcome.image.links["link_id"].implode())
    former = [
        line for link, line in centre_lines(outcome.image).items() if link not in image.links["link_id"]
    ]
    traces = [
        *_grid(image),
        _lines(
            area, tracks or [], name="Sample of tracks", line={"color": "rgba(90,100,110,0.25)", "width": 0.5}
        ),
        _land(area),
        _lines(
            area,
            (line.ends for line in former),
            name="Former link",
            line={"color": _INK, "width": 1, "dash": "dot"},
        ),
        *_links(image, image.links.filter(~is_new), _LINK, "Link, with ±1 sigma"),
        *_links(image, image.links.filter(is_new), _MOVED, "Rerouted link"),
        *_structures(outcome, scenario),
        _scale_bar(area),
    ]
    figure = go.Figure([trace for trace in traces if len(trace.x)], _layout(area))
    return dict(json.loads(figure.to_json()))


def _layout(area: Area) -> dict[str, Any]:
    axis = {
        "gridcolor": "#e1e9ef",
        "zeroline": False,
        "constrain": "domain",
        "showline": True,
        "mirror": True,
        "linecolor": "#9fb0bd",
    }
    stretch = 1 / np.cos(np.radians((area.south + area.north) / 2))
    return {
        "template": "none",
        "plot_bgcolor": _SEA,
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": _INK},
        "margin": {"l": 48, "r": 10, "t": 30, "b": 28},
        "height": int(np.clip(900 * stretch * (area.north - area.south) / area.width_deg, 320, 900)) + 90,
        "dragmode": "pan",
        "hovermode": "closest",
        "legend": {"orientation": "h", "y": -0.04, "yanchor": "top"},
        "xaxis": {**axis, "range": [area.west, area.west + area.width_deg], "ticksuffix": "°"},
        "yaxis": {
            **axis,
            "range": [area.south, area.north],
            "ticksuffix": "°",
            "scaleanchor": "x",
            "scaleratio": stretch,
        },
    }


def _coordinates(area: Area, xy: Floats) -> dict[str, list[float | None]]:
    """Plot coordinates, in which a row of NaN breaks a line. They run on across the antimeridian."""
    degrees = area.to_degrees(xy).select(x=degrees_east(pl.col("lon"), area) + area.west, y="lat")
    return degrees.select(pl.when(pl.all().is_finite()).then(pl.all().round(5))).to_dict(as_series=False)


def _apart(lines: Iterable[Floats]) -> Floats:
    return np.vstack([np.empty((0, 2)), *(np.vstack([line, [np.nan, np.nan]]) for line in lines)])


def _lines(area: Area, lines: Iterable[Floats], **style: object) -> go.Scatter:
    return go.Scatter(**_coordinates(area, _apart(lines)), mode="lines", hoverinfo="skip", **style)


def _filled(area: Area, rings: Iterable[Floats], colour: str, **style: object) -> go.Scatter:
    return _lines(area, rings, fill="toself", fillcolor=colour, line={"width": 0}, **style)


def _land(area: Area) -> go.Scatter:
    rings = shapely.get_exterior_ring(shapely.get_parts(land_near(area)))
    x, y = _apart(map(shapely.get_coordinates, rings)).round(4).T.tolist()
    style = {"fill": "toself", "fillcolor": _LAND, "line": {"color": _SHORE, "width": 0.7}}
    return go.Scatter(x=x, y=y, mode="lines", hoverinfo="skip", showlegend=False, **style)


def _grid(image: TrafficImage) -> Iterator[go.Scatter]:
    cells = (
        image.density.filter("underway")
        .group_by("lon", "lat", "cell_size_m", maintain_order=True)
        .agg(pl.sum("mean_ships"))
    )
    size_m, centres = cells["cell_size_m"].to_numpy(), image.area.to_metres(cells)
    rank = np.digitize(cells["mean_ships"].to_numpy() / size_m**2 * 1e9, [edge for edge, _ in _GRID_CLASSES])
    squares = centres[:, None] + size_m[:, None, None] / 2 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
    for index, (edge, opacity) in enumerate(_GRID_CLASSES, 1):
        yield _filled(
            image.area,
            squares[rank == index],
            f"rgba({_GRID},{opacity})",
            name=f"Grid: {edge}+ ships per 1,000 km²",
        )


def _links(image: TrafficImage, links: pl.DataFrame, rgb: str, name: str) -> Iterator[go.Scatter]:
    axes, centres = link_axes(image), centre_lines(image)
    main = links.join(
        image.lateral.sort("weight").unique("link_id", keep="last"), on="link_id", maintain_order="left"
    )
    bands = []
    for row in main.iter_rows(named=True):
        port, starboard = (
            axes[row["link_id"]].shifted(
                *(row[f"centre_{end}_m"] + side * row[f"spread_{end}_m"] for end in ("from", "to"))
            )
            for side in (-1, 1)
        )
        bands.append(np.array([port.start, port.end, starboard.end, starboard.start]))
    group = {"legendgroup": name, "showlegend": False}
    yield _filled(image.area, bands, f"rgba({rgb},0.14)", **group)
    lines = np.array([centres[link].ends for link in main["link_id"]]).reshape(-1, 2, 2)
    rank = np.digitize(main["ships_per_year"].to_numpy(), [edge for edge, _ in _LINK_CLASSES]) - 1
    for index, (_, width) in enumerate(_LINK_CLASSES):
        yield _lines(image.area, lines[rank == index], line={"color": f"rgb({rgb})", "width": width}, **group)
    arrows = {
        "symbol": "arrow",
        "color": f"rgb({rgb})",
        "size": [7 + 1.5 * _LINK_CLASSES[index][1] for index in rank],
        "angle": [round(np.degrees(centres[link].bearing_rad)) for link in main["link_id"]],
    }
    # Off the middle, so that the arrows of a two-way route do not hide each other.
    at = _coordinates(image.area, 0.4 * lines[:, 0] + 0.6 * lines[:, 1])
    hover = [_describe_link(row) for row in main.iter_rows(named=True)]
    yield go.Scatter(
        **at, mode="markers", marker=arrows, hovertext=hover, hoverinfo="text", name=name, legendgroup=name
    )


def _describe_link(row: dict[str, Any]) -> str:
    route = f", route {_escaped(row['route'])}" if row["route"] else ""
    return (
        f"Link {row['link_id']}{route}<br>{row['ships_per_year']:,.0f} ships a year<br>"
        f"Spread {row['spread_from_m']:,.0f} to {row['spread_to_m']:,.0f} m"
    )


def _structures(outcome: Outcome, scenario: str) -> Iterator[go.Scatter]:
    every = outcome.hits
    # One scale of four decades serves all the maps.
    top = int(np.ceil(np.log10(np.max(every["per_year"].to_numpy(), initial=1e-9))))
    decades = list(range(top - 4, top + 1))
    bar = {
        "title": {"text": "Allisions a year", "side": "right"},
        "thickness": 10,
        "len": 0.45,
        "tickvals": decades,
        "ticktext": [f"1e{n}" for n in decades],
    }
    for index, ((planned,), rows) in enumerate(
        every.filter(scenario=scenario).group_by("planned", maintain_order=True)
    ):
        marker = {
            "color": np.log10(rows["per_year"].to_numpy().clip(1e-30)).round(2).tolist(),
            "colorscale": _RISK_COLOURS,
            "cmin": decades[0],
            "cmax": top,
            "colorbar": bar,
            "showscale": index == 0,
            "symbol": "circle" if planned else "square",
            "size": 5 if planned else 4,
            "line": {"width": 0.4, "color": _INK},
        }
        yield go.Scatter(
            **_coordinates(outcome.image.area, outcome.image.area.to_metres(rows)),
            mode="markers",
            marker=marker,
            name="Planned structure" if planned else "Existing structure",
            hovertext=[
                f"{_escaped(name)}<br>{frequency(per_year)} a year"
                for name, per_year in rows["structure_id", "per_year"].rows()
            ],
            hoverinfo="text",
        )


def _scale_bar(area: Area) -> go.Scatter:
    lat = area.south + 0.035 * (area.north - area.south)
    mile_deg = NAUTICAL_MILE_M / (111_320 * np.cos(np.radians(lat)))
    miles = max(
        (n for n in (0.5, 1, 2, 5, 10, 20, 50, 100) if n * mile_deg < area.width_deg / 5), default=0.1
    )
    start = area.west + 0.03 * area.width_deg
    return go.Scatter(
        x=[start, start + miles * mile_deg],
        y=[lat, lat],
        mode="lines+text",
        text=["", f" {miles:g} nm"],
        textposition="middle right",
        line={"color": _INK, "width": 3},
        hoverinfo="skip",
        showlegend=False,
    )


def _escaped(text: str) -> str:
    """Plotly reads tags and links in its labels."""
    return html.escape(text, quote=False)
