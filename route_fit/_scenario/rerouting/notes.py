"""What the rerouting assumed, and what the analyst should look at."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from data_contracts import Note
from data_contracts.notes import counted
from route_fit._scenario.line import compass_point
from route_fit._scenario.rerouting.moving import Move
from route_fit._scenario.rerouting.network import Leg
from route_fit._scenario.rerouting.planning import Planner
from route_fit._scenario.rerouting.routes import centre_line

_SHARP_DEG, _SAVING_NM = 60.0, 0.5
# The lanes of a scheme have kept their separation if this share of it is left.
_SEPARATED = 0.9


def notes_on(
    planner: Planner, detours: pl.DataFrame, factors: list[float], squeezed: list[Leg]
) -> Iterator[Note]:
    clearances = " or ".join(
        f"{m:g}" for m in sorted({outline.clearance_m for outline in planner.chart.planned})
    )
    yield from _routeing_notes(planner)
    if len(detours):
        ships, miles, hours = detours.select(pl.col("ships_per_year", "^extra_.*_year$").sum()).row(0)
        yield Note(
            "assumed",
            f"Rerouting moves {ships:,.0f} ships a year on {counted(len(detours), 'route')}, to keep "
            f"every centre line {clearances} m clear of what is planned. That makes {miles:+,.0f} ship-miles "
            f"and {hours:+,.0f} ship-hours a year.",
        )
    if squeezed:
        links = sorted({link for leg in squeezed for link in leg.load})
        yield Note(
            "assumed",
            f"The lanes of {counted(len(links), 'observed link')} close up beside what is planned, as real "
            "lanes do beside built farms, so that all but about 1 % of their ships keep out of its safety "
            'zone. Their uniform share keeps its spread. passing = "centre_line" keeps the lanes\' shapes.',
        )
    if factors:
        yield Note(
            "assumed",
            f"Lanes with little room are narrowed, the tightest to {min(factors):.0%} of its width. That "
            "lowers allisions and raises collisions; narrow = false keeps the widths.",
        )
    for number, order in enumerate(planner.orders, 1):
        if order not in planner.ordered.values():
            yield Note(
                "noticed",
                f"detour[{number}] changes nothing: no route is blocked, or each one has another detour or "
                "runs towards or away from that side.",
            )
    if sharp := detours.filter(pl.col("sharpest_bend_deg") > _SHARP_DEG)["detour"].to_list():
        yield Note(
            "noticed",
            f"Detours {sharp} have a bend of more than {_SHARP_DEG:g}°. Look at them on the map, and give "
            "waypoints where ships would choose another way.",
        )
    if short := detours.filter(pl.col("extra_nm") < -_SAVING_NM)["detour"].to_list():
        yield Note(
            "noticed",
            f"Detours {short} are shorter than today's routes. Those may bend round a shoal or follow a "
            "routeing scheme that the study does not have: give depths or routeing, or force a side.",
        )
    if cut := sorted({link for move in planner.moves.values() for link in _loose_ends(move)}):
        yield Note(
            "assumed",
            f"The traffic on links {', '.join(map(str, cut))} begins or ends among or near what is planned. "
            "Its ships are taken to sail on, "
            "so the detours begin or end abreast of the old ends.",
        )


def _routeing_notes(planner: Planner) -> Iterator[Note]:
    if not planner.chart.routeing and (parted := planner.in_separate_lanes()):
        yield Note(
            "noticed",
            f"{parted[0]} is moved, and keeps apart from the opposite direction as in a separation scheme. "
            "If it is in one, the scheme itself would have to be moved: give the study its routeing.",
        )
    for scheme, side in planner.sides.items():
        main, moves = scheme.main_routes, planner.moves
        where = f"{compass_point(side * scheme.abeam)} of {scheme.outlines[0].name}"
        text = f"The ships of {scheme.system} all pass {where}."
        if len(main) == 1:
            yield Note("assumed", text)
            continue
        had_m = scheme.separation_m([route.line for route in main])
        has_m = scheme.separation_m(
            [centre_line(moves[each].legs) if each in moves else each.line for each in main]
        )
        text += f" Its lanes move together, and pass {has_m:,.0f} m apart, where they are now {had_m:,.0f} m."
        if has_m < _SEPARATED * had_m:
            yield Note("noticed", f"{text} There is no room to keep their separation.")
        else:
            yield Note("assumed", text)
    for route, move in planner.moves.items():
        new = np.array([leg.centre.ends for leg in move.legs if leg.link_id is None]).reshape(-1, 2, 2)
        for system in planner.rules(route.line).broken(new):
            yield Note(
                "noticed",
                f"{route} has no reasonable way round that respects {system}. Look at its detour on "
                "the map, and give waypoints or a side if there is one.",
            )


def _loose_ends(move: Move) -> Iterator[int]:
    for old, new in ((move.route.legs[0], move.legs[0].start), (move.route.legs[-1], move.legs[-1].end)):
        if new not in (old.start, old.end) and old.link_id is not None:
            yield old.link_id
