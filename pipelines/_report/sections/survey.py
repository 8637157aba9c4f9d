"""The traffic survey: who sails in and around the sites, how often, and along which main routes."""

from collections.abc import Iterator

import polars as pl

from data_contracts.notes import counted, listed
from data_contracts.ships import coarse_type
from data_contracts.survey import SEASONS
from data_contracts.units import NAUTICAL_MILE_M
from pipelines._report import charts
from pipelines._report.comparison import in_words
from pipelines._report.document import (
    COUNT,
    HUNDREDTHS,
    ID,
    SHARE,
    TENTHS,
    Block,
    Column,
    Figure,
    Heading,
    Table,
    Text,
)
from pipelines._report.facts import Facts, worded
from pipelines._report.maps.layers import Layers
from pipelines._report.maps.survey import Panel, density_maps, routes_map, surveyed_box, tracks_map
from pipelines._report.numbers import percent, plain
from pipelines._report.sections.common import SCENARIO
from pipelines._report.surveyed import WHOLE_DAY_H, ZONE, ships_a_day, summary

_TYPES_MAPPED, _GATES_DRAWN, _PANELS = 5, 6, 2
_QUANTITIES = {"length_m": "Length, m", "draught_m": "Draught, m", "speed_kn": "Speed, knots"}
# MGN 654 asks for so many days, in more than one season.
_DAYS_ASKED = 28
_TYPE = Column("Ship type", worded("ship_type"))


def blocks(layers: Layers) -> Iterator[Block]:
    facts = layers.facts
    if (days := facts.table("survey_days")) is None:
        return
    yield Text(" ".join(summary(facts.outcome.tables, facts.outcome.image.scale)))
    yield Text(_basis(facts, days), aside=True)
    if layers.tracks:
        note = f"A sample of {counted(len(layers.tracks), 'track')}, from up to seven of the days."
        yield Figure("survey-tracks", "Tracks by ship type", tracks_map(layers), note)
    yield from _density(layers)
    yield Heading("Ships a day")
    yield from _daily(facts, days)
    yield from _distributions(facts)
    yield from _routes(layers)
    yield from _passing(facts)
    yield from _gates(facts)
    yield from _activity(layers)


def _basis(facts: Facts, days: pl.DataFrame) -> str:
    image, buffer_m = facts.outcome.image, facts.outcome.inputs.study.survey.buffer_m
    seasons = [name for name in SEASONS if name in days["season"]]
    parts = [f"The AIS covers {counted(round(image.observed_days, 1), 'day')}, in {listed(seasons)}."]
    if image.observed_days < _DAYS_ASKED or len(seasons) < 2:
        parts.append(f"UK guidance (MGN 654) asks for at least {_DAYS_ASKED} days, in different seasons.")
    parts.append("Craft without AIS are not seen.")
    if days["site"].is_not_null().any():
        parts.append(
            f"A buffer reaches {plain(buffer_m / NAUTICAL_MILE_M)} nm from its site, and includes it."
        )
    if image.scale != 1:
        parts.append(
            f"Figures a day are multiplied by the study's scale factor of {image.scale:.4g}. Counts of what "
            "was seen are not."
        )
    return " ".join(parts)


def _per_day(facts: Facts) -> float:
    """The factor from what was seen to an average day."""
    return facts.outcome.image.scale / facts.outcome.image.observed_days


def _cells(layers: Layers, amount: str, only: pl.Expr | bool = True) -> pl.DataFrame:
    """The cells with their `amount` per day and square kilometre."""
    cells = layers.facts.outcome.tables["survey_density"].filter(only, pl.col(amount) > 0)
    cells = cells.group_by("lon", "lat", "cell_size_m", maintain_order=True).agg(amount=pl.sum(amount))
    return cells.with_columns(pl.col("amount") * _per_day(layers.facts) * 1e6 / pl.col("cell_size_m") ** 2)


def _density(layers: Layers) -> Iterator[Figure]:
    kind = coarse_type(pl.col("ship_type"))
    names = layers.facts.outcome.tables["survey_density"].select(kind.unique().sort()).to_series()
    panels = [Panel(in_words(name), _cells(layers, "sailed_nm", kind == name)) for name in names]
    panels = sorted(
        (each for each in panels if len(each.cells)), key=lambda each: -each.cells["amount"].sum()
    )
    if panels:
        shown = [Panel("All ships", _cells(layers, "sailed_nm")), *panels[:_TYPES_MAPPED] * (len(panels) > 1)]
        picture = density_maps(layers, shown, "Miles sailed a day, per km²", surveyed_box(layers))
        yield Figure("survey-density", "Density of traffic" + " by ship type" * (len(panels) > 1), picture)


def _daily(facts: Facts, days: pl.DataFrame) -> Iterator[Block]:
    scale, ships = facts.outcome.image.scale, pl.col("ships")
    daily = ships_a_day(days, scale)
    seasons = [name for name in SEASONS if name in daily["season"]]
    zones = daily.group_by("site", "zone", maintain_order=True).agg(
        *(ships.filter(season=name).mean().alias(name) for name in seasons),
        mean=ships.mean(),
        least=ships.min(),
        most=ships.max(),
        busiest=pl.col("day").get(ships.arg_max()),
    )
    lengths = listed([f"{daily.filter(season=name)['day'].n_unique()} in {name}" for name in seasons])
    is_whole = (daily["hours"] >= WHOLE_DAY_H).all()
    yield Table(
        "Ships a day",
        "Different ships a day" + ", and the seasons side by side" * (len(seasons) > 1),
        zones,
        [
            Column("Where", ZONE),
            Column("Mean", "mean", TENTHS),
            Column("Fewest", "least", COUNT),
            Column("Most", "most", COUNT),
            Column("Busiest day", pl.when(pl.col("most") > 0).then("busiest")),
            *(Column(name, name, TENTHS) for name in seasons if len(seasons) > 1),
        ],
        f"A ship counts once a day, unless it only lies in harbour. The days are {lengths}. "
        + (
            "Those observed in part are left out."
            if is_whole
            else "None was observed whole, so these are too few."
        ),
    )
    types = ships_a_day(days, scale, "ship_type").group_by("site", "zone", "ship_type", maintain_order=True)
    means = types.agg(ships.mean(), *(ships.filter(season=name).mean().alias(name) for name in seasons))
    means = means.filter(ships > 0).with_columns(share=ships / ships.sum().over("site", "zone"))
    means = means.sort(pl.struct("site", "zone").rle_id(), -ships.round(9), "ship_type")
    columns = [Column("Where", ZONE), _TYPE, Column("Mean", "ships", TENTHS), Column("Share", "share", SHARE)]
    columns += [Column(name, name, TENTHS) for name in seasons if len(seasons) > 1]
    limit = 4 if means["ship_type"].n_unique() > 1 else 0
    yield Table(
        "Ships a day by type", "Different ships a day, by type", means, columns, groups=1, limit=limit
    )
    first = days.filter(zone="buffer" if "buffer" in days["zone"] else "area").partition_by("site")[0]
    totals = first.group_by("day", maintain_order=True).agg(pl.max("hours"), ships.sum() * scale)
    if len(totals) > 1:
        partial = (totals["hours"] < WHOLE_DAY_H).to_list()
        picture = charts.days(totals["day"].to_list(), totals["ships"].to_numpy(), partial, "Different ships")
        yield Figure("survey-days", f"Ships on each day: {first.select(ZONE)[0, 0]}", picture)
    columns = [Column("Where", ZONE), Column("Day", "day"), Column("Hours observed", "hours", TENTHS), _TYPE]
    yield Table(
        "Daily counts",
        "Different ships seen on each day",
        days,
        [*columns, Column("Ships seen", "ships", COUNT)],
        limit=0,
    )


def _distributions(facts: Facts) -> Iterator[Block]:
    if (rows := facts.table("survey_distributions")) is None:
        return
    low, high = (pl.col(name).cast(pl.Int64) for name in ("low", "high"))
    rows = rows.with_columns(
        name=pl.coalesce(pl.format("{}-{}", low, high), pl.format("{}+", low), pl.lit("Not known"))
    )
    panels, unknown = [], []
    for quantity, title in _QUANTITIES.items():
        own = rows.filter(quantity=quantity).group_by("name", maintain_order=True).agg(pl.sum("ship_days"))
        if own["name"].to_list() == ["Not known"]:
            unknown.append(title.partition(",")[0].lower())
        else:
            panels.append(
                charts.Bars(
                    title,
                    own["name"].to_list(),
                    own.select(pl.col("ship_days") / pl.sum("ship_days")).to_numpy(),
                )
            )
    where = "the area" if facts.table("survey_outlines") is None else "the buffers"
    note = f"A ship counts once for each day on which it sailed in {where}, with its speed on that way."
    note += f" The AIS gives no ship's {' or '.join(unknown)}." * bool(unknown)
    yield Figure(
        "survey-distributions",
        f"The ships' {listed([each.title.partition(',')[0].lower() for each in panels])}",
        charts.bars(panels, ["Share"], percent),
        note,
    )
    columns = [Column("Quantity", pl.col("quantity").replace(_QUANTITIES)), Column("Class", "name"), _TYPE]
    yield Table(
        "Distributions",
        "Length, draught and speed",
        rows,
        [*columns, Column("Ship-days seen", "ship_days", COUNT)],
        note,
        limit=0,
    )


def _routes(layers: Layers) -> Iterator[Block]:
    facts = layers.facts
    yield Heading("Main routes")
    if (routes := facts.table("main_routes")) is None:
        yield Text("Too few passages take the same way through the area to make a main route.")
        return
    yield Text(
        "A main route is a group of passages that take much the same way through the whole area. It is named "
        "by its two ends, with “to” between them if nine ships in ten sail it one way. Several routes may "
        "share a lane."
    )
    yield Figure("survey-routes", "The main routes, with their 90% corridors", routes_map(layers))
    main_type = pl.format(
        "{} ({}%)", worded("main_type"), (100 * pl.col("main_type_share")).round().cast(pl.Int64)
    )
    columns = [
        Column("Route", "name"),
        Column("Ships a day", pl.col("passages") * _per_day(facts), TENTHS),
        Column("Passages seen", "passages", COUNT),
        *[Column("Mostly", main_type)] * (set(routes["main_type"]) != {"unknown"}),
        Column("Length, nm", "length_nm", COUNT),
        Column("Corridor, nm wide", pl.col("width_m") / NAUTICAL_MILE_M, TENTHS),
    ]
    if routes["nearest_site"].is_not_null().any():
        columns.append(Column("Clear of a site by, nm", pl.col("clear_m") / NAUTICAL_MILE_M, TENTHS))
        columns += [Column("Nearest site", "nearest_site")] * (routes["nearest_site"].n_unique() > 1)
    note = "As observed, before any route is moved. A site that reaches into a corridor is 0 nm clear of it."
    yield Table(
        "Main routes",
        "The main routes",
        routes,
        columns,
        note * routes["nearest_site"].is_not_null().any(),
    )
    if (moved := facts.table("route_deviations")) is not None:
        moved = moved.join(routes["route", "name"], on="route").sort("route", "detour")
        columns = [
            SCENARIO,
            Column("Route", "name"),
            Column("Detour", "detour", ID),
            Column("Ships a day", pl.col("ships_per_year") / 365.25, TENTHS),
            Column("Extra distance, nm", "extra_nm", HUNDREDTHS),
            Column("Of the route's length", "extra_share", SHARE),
        ]
        note = "The length is that within the area. The share of a whole voyage is smaller."
        yield Table(
            "Deviations",
            "How far the main routes deviate",
            facts.in_order(moved),
            columns,
            note,
            groups=1,
            limit=12,
        )


def _passing(facts: Facts) -> Iterator[Block]:
    if (rows := facts.table("passing_distances")) is None:
        return
    low, high = (
        pl.col(name).map_elements(lambda metres: plain(metres / NAUTICAL_MILE_M), pl.String)
        for name in ("from_m", "to_m")
    )
    rows = rows.with_columns(
        band=pl.when(to_m=0).then(pl.lit("Through the site")).otherwise(pl.format("{} to {} nm", low, high))
    )
    bands = rows.sort("to_m")["band"].unique(maintain_order=True).to_list()
    panels = [
        charts.Bars(
            own["site"][0],
            bands,
            pl.DataFrame(
                [int(own.filter(band=band)["passages"].sum()) * _per_day(facts) for band in bands]
            ).to_numpy(),
        )
        for own in rows.partition_by("site")
    ]
    longest, title = (
        max(float(panel.values.max()) for panel in panels),
        "Passages a day, by their closest approach to the site",
    )
    yield Heading("Passing distances")
    for start in range(0, len(panels), _PANELS):
        picture = charts.bars(panels[start : start + _PANELS], ["Passages"], TENTHS.write, longest)
        yield Figure(f"survey-passing-{start // _PANELS + 1}", title, picture)
    columns = [
        Column("Site", "site"),
        Column("Closest approach", "band"),
        _TYPE,
        Column("Passages seen", "passages", COUNT),
    ]
    yield Table(
        "Closest approaches", "Passages by their closest approach to the site", rows, columns, limit=0
    )


def _gates(facts: Facts) -> Iterator[Block]:
    if not (gates := facts.outcome.inputs.study.gate):
        return
    tables = facts.outcome.tables
    names = pl.DataFrame({"gate": [gate.name for gate in gates]})
    counts = tables["gates"].sort("direction", -pl.col("passages"), "ship_type")
    rows = names.join(counts, on="gate", how="left", maintain_order="left_right")
    rows = rows.with_columns(pl.col("passages", "ships").fill_null(0))
    yield Heading("Gates")
    yield Table(
        "Gates",
        "Ships that cross each gate",
        rows,
        [
            Column("Gate", "gate"),
            Column("Towards", "direction"),
            _TYPE,
            Column("Passages a day", pl.col("passages") * _per_day(facts), TENTHS),
            Column("Passages seen", "passages", COUNT),
            Column("Different ships", "ships", COUNT),
            Column("Mean speed, kn", "speed_kn", TENTHS),
        ],
        groups=2,
    )
    panels = [
        (
            gate.name,
            {
                own["direction"][0]: own["along_m"].to_numpy() / NAUTICAL_MILE_M
                for own in crossed.sort("direction").partition_by("direction")
            },
        )
        for gate in gates
        if len(crossed := tables["gate_crossings"].filter(gate=gate.name))
    ]
    if panels:
        picture = charts.counts_along(
            panels[:_GATES_DRAWN], "Miles from the gate's first point", "Passages seen"
        )
        note = f"The first {_GATES_DRAWN} gates." * (len(panels) > _GATES_DRAWN)
        yield Figure("survey-gates", "Where ships cross the gates", picture, note)


def _activity(layers: Layers) -> Iterator[Block]:
    facts = layers.facts
    rows = facts.outcome.tables["survey_activity"]
    titles = {"fishing": "Fishing", "lying": "Lying still"}
    definition = (
        "A ship fishes if its type or status says so and it makes under 6 knots. Any other lies still if "
        "it makes under a knot, and says that it is at anchor or is over 1 km from the shore."
    )
    yield Heading("Fishing and anchoring")
    if set(facts.outcome.tables["survey_days"]["ship_type"]) == {"unknown"}:
        definition += " This AIS has no ship types, so fishing may be missed."
        if not rows.filter(activity="fishing")["ships"].sum():
            del titles["fishing"]
    if not rows["ship_hours"].sum():
        yield Text(f"The AIS shows no ship that fishes or lies still. {definition}")
        return
    hours, columns = pl.col("ship_hours") * _per_day(facts), [Column("Where", ZONE)]
    sums = []
    for activity, title in titles.items():
        sums += [
            each.filter(activity=activity).sum().alias(f"{name} {activity}")
            for name, each in (("hours", hours), ("ships", pl.col("ships")))
        ]
        columns += [
            Column(f"{title}, ship-hours a day", f"hours {activity}", TENTHS),
            Column(f"{title}, ships seen", f"ships {activity}", COUNT),
        ]
    yield Table(
        "Fishing and anchoring",
        "Fishing and anchoring",
        rows.group_by("site", "zone", maintain_order=True).agg(sums),
        columns,
        definition,
    )
    panels = [Panel(title, _cells(layers, f"{activity}_hours")) for activity, title in titles.items()]
    if panels := [panel for panel in panels if len(panel.cells)]:
        box = surveyed_box(layers) if rows.filter(zone="buffer")["ship_hours"].sum() else layers.box
        picture = density_maps(layers, panels, "Ship-hours a day, per km²", box)
        yield Figure(
            "survey-activity",
            f"{listed([panel.title.lower() for panel in panels]).capitalize()}, on an average day",
            picture,
        )
