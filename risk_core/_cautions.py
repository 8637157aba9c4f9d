"""What a reader must know about an assessment: what was left out, assumed, or looks wrong."""

from collections.abc import Collection, Iterable, Iterator

import numpy as np

from data_contracts import Note
from data_contracts.notes import counted
from data_contracts.units import Floats
from risk_core._accidents import ALLISIONS, GROUNDINGS
from risk_core._anchorage import has_anchorages
from risk_core._environment import Tug
from risk_core._methods import METHODS
from risk_core._parameters import MethodParameters
from risk_core._parameters.shared import Anchoring, StraightDrift, Uncharted
from risk_core._scene.casting import cast
from risk_core._scene.ground import depths_at, powered_draught_classes
from risk_core._scene.scene import Scene

# A link is sounded at this many places on its centre line.
_SOUNDINGS = 16


def can_be_known(accident: str, scene: Scene) -> bool:
    """False where the inputs would give a zero that only means that they say nothing."""
    if accident in GROUNDINGS and not scene.environment.has_ground:
        return False
    needs_courses = accident == "powered_grounding" or (
        accident == "anchorage_collision" and has_anchorages(scene.image, scene.environment.anchorages)
    )
    return not (needs_courses and _only_grid_traffic(scene))


def cautions(
    method: str, scene: Scene, parameters: MethodParameters, asked: Collection[str]
) -> Iterator[Note]:
    """`asked` are the accidents that the method was to assess."""
    environment, has_structures = scene.environment, len(scene.structures) > 0
    grounds = any(accident in asked for accident in GROUNDINGS)
    if grounds and not environment.has_ground:
        yield Note(
            "noticed", "Groundings are not assessed, as no land or depths are given. They are not zero."
        )
    elif grounds and environment.depths is None:
        yield Note("assumed", "No depths are given, so ships ground only on land. Groundings are too few.")
    if "powered_grounding" in asked and environment.has_ground:
        yield from _without_grid_traffic(scene, "Powered groundings")

    drifts = (has_structures and "drifting_allision" in asked) or (
        environment.has_ground and "drift_grounding" in asked
    )
    if drifts:
        yield from _anchoring(scene, parameters)
        yield from weak_tugs(environment.tugs, parameters)
        if left_out := METHODS[method]._current_note(environment.current, parameters):
            yield Note("assumed", f"The {method} method {left_out}")

    if "anchorage_collision" in asked and has_anchorages(scene.image, environment.anchorages):
        yield from _without_grid_traffic(scene, "Collisions with ships at anchor")
    elif "anchorage_collision" in asked:
        yield Note("noticed", "The AIS shows no anchorage, so there are no collisions with ships at anchor.")
    if has_structures and "powered_allision" in asked and scene["service"].any():
        yield Note(
            "assumed",
            "Project vessels are left out of the powered allisions, as they approach turbines on "
            "purpose. They count in all other accidents.",
        )
    if has_structures and environment.has_ground and any(name in asked for name in ALLISIONS):
        yield from _on_dry_ground(scene)
    if environment.has_ground and len(scene.ships) and (grounds or any(name in asked for name in ALLISIONS)):
        yield from _draughts(scene)


def weak_tugs(tugs: Iterable[Tug], parameters: MethodParameters) -> Iterator[Note]:
    """A note for each tug that is below the lowest class, in a method that has classes."""
    if isinstance(parameters, StraightDrift):
        least_t = parameters.tug_class_pull_t[0]
        others = (name for name, each in METHODS.items() if not issubclass(each.parameters, StraightDrift))
        without_classes = " and ".join(others)
        for tug in tugs:
            if tug.bollard_pull_t < least_t:
                yield Note(
                    "noticed",
                    f"Tug '{tug.name}' pulls {tug.bollard_pull_t:g} t, under the {least_t:g} t of the "
                    f"lowest class in tug_class_pull_t. It stops no ship, except in {without_classes}.",
                )


def _only_grid_traffic(scene: Scene) -> bool:
    return len(scene.cells) > 0 and not scene.has_course.any()


def _without_grid_traffic(scene: Scene, accidents: str) -> Iterator[Note]:
    if _only_grid_traffic(scene):
        yield Note(
            "noticed",
            f"{accidents} are not assessed, as all traffic is on the grid and has no known course. They are "
            "not zero.",
        )
    elif not scene.has_course.all():
        share = np.average(~scene.has_course, weights=scene["mean_ships"])
        yield Note(
            "noticed",
            f"{accidents} leave out grid traffic, which has no known course. That is {_percent(share)} of "
            "the ship-hours under way, so they are too few.",
        )


def _depths_at_structures(scene: Scene) -> Floats:
    return depths_at(scene.ground, np.array(scene.image.area.to_metres(scene.structures), order="C"))


def _on_dry_ground(scene: Scene) -> Iterator[Note]:
    """A depth band of 0 to 10 m, or the sea given as land, puts a farm out of every ship's reach."""
    if len(dry := scene.structures["structure_id"].filter(_depths_at_structures(scene) <= 0)):
        yield Note(
            "noticed",
            f"The land or the depths leave no water at {counted(len(dry), 'structure')}, such as '{dry[0]}'. "
            "Ships ground before they get there, so allisions may be far too few. Check those files.",
        )


def _anchoring(scene: Scene, parameters: MethodParameters) -> Iterator[Note]:
    """Whether ships can anchor changes drifting accidents more than anything else does."""
    taken = (
        "a drifting ship can try to anchor anywhere{} (anchor_uncharted). In deep water it cannot, and "
        "drifting accidents are then many times more frequent."
        if isinstance(parameters, Uncharted) and parameters.anchor_uncharted
        else "no drifting ship can anchor{} (anchor_uncharted). If it can, drifting accidents are many "
        "times rarer."
    )
    if scene.environment.depths is None:
        yield Note("assumed", f"With no depths, {taken.format('')}")
        return
    depths_m = _depths_at_structures(scene)
    uncharted = [counted(count, "structure")] if (count := int(np.isinf(depths_m).sum())) else []
    if share := _uncharted_share(scene):
        uncharted.append(f"{_percent(share)} of the ship-hours")
    if uncharted:
        yield Note(
            "assumed",
            f"The depths do not cover {' and '.join(uncharted)}. It is taken that "
            f"{taken.format(' in uncharted water')}",
        )
    if isinstance(parameters, Anchoring):
        least_m, most_m = parameters.anchor_depth_m
        if count := int((np.isfinite(depths_m) & ((depths_m < least_m) | (depths_m > most_m))).sum()):
            yield Note(
                "noticed",
                f"The water at {counted(count, 'structure')} is outside the {least_m:g} to {most_m:g} m "
                "of anchor_depth_m. No ship anchors there, which can make drifting allisions many times "
                "more frequent.",
            )


def _uncharted_share(scene: Scene) -> float:
    """Of the ship-hours, going by the centres of links and cells."""
    if not len(scene.ships):
        return 0.0
    along = (np.arange(_SOUNDINGS) + 0.5) / _SOUNDINGS
    lines = [lane.centre_line for lane in scene.lanes]
    places = [*(line.start + np.outer(along, line.end - line.start) for line in lines), scene.cells.centre_xy]
    uncharted = np.isinf(depths_at(scene.ground, np.ascontiguousarray(np.vstack(places))))
    on_links, in_cells = np.split(uncharted, [len(lines) * _SOUNDINGS])
    by_source = np.append(on_links.reshape(-1, _SOUNDINGS).mean(axis=1), in_cells)
    return float(np.average(by_source[scene.source], weights=scene["mean_ships"]))


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0.01 else "under 1%"


def _draughts(scene: Scene) -> Iterator[Note]:
    ships = scene["mean_ships"]
    if scene.environment.depths is not None and (
        estimated := ships @ (1 - scene["draught_given"]) / ships.sum()
    ):
        yield Note(
            "assumed",
            f"The image gives no draught for {_percent(estimated)} of the traffic. "
            "It is estimated from length.",
        )
    class_limits, draught_class = powered_draught_classes(scene.ground, scene["draught_m"])
    blocked = []
    for link, lane in enumerate(scene.lanes):
        if lane.link_id in scene.observed_links:
            continue  # Its ships were seen afloat, and the powered model has a note of its own for it.
        line = lane.centre_line
        found = cast(
            scene.ground, scene.pieces, line.start[None], line.ahead[None, None], line.length_m, class_limits
        )
        if np.isfinite(found.aground_m[0, draught_class[scene.rows(link)]]).any():
            blocked.append(lane.link_id)
    if blocked:
        more = f" and {len(blocked) - 10} more" if len(blocked) > 10 else ""
        yield Note(
            "noticed",
            f"The centre of links {', '.join(map(str, blocked[:10]))}{more} crosses ground that is too "
            "shallow for some of their ships. Those that sail onto it may count as groundings, and reach "
            "nothing behind it. Check the depths and draughts, most of all at harbours.",
        )
