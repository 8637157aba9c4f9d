"""What a reader must know about an assessment: what was left out, assumed, or looks wrong."""

from collections.abc import Collection, Iterator

import numpy as np

from data_contracts import Note
from risk_core._anchorage import has_anchorages
from risk_core._environment import Current
from risk_core._scene.casting import cast
from risk_core._scene.ground import keels
from risk_core._scene.scene import Scene

GROUNDINGS = ("powered_grounding", "drift_grounding")
_ALLISIONS = ("powered_allision", "drifting_allision")


def cautions(method: str, scene: Scene, asked: Collection[str]) -> Iterator[Note]:
    """`asked` are the accidents that the method was to assess."""
    environment, has_structures = scene.environment, len(scene.structures) > 0
    grounds = any(accident in asked for accident in GROUNDINGS)
    if grounds and not environment.has_ground:
        yield Note(
            "noticed", "Groundings are not assessed, as no land or depths are given. They are not zero."
        )
    elif grounds and environment.depths is None:
        yield Note("assumed", "No depths are given, so ships ground only on land. Groundings are too few.")

    drifts = (has_structures and "drifting_allision" in asked) or (
        environment.has_ground and "drift_grounding" in asked
    )
    if drifts and environment.depths is None:
        yield Note(
            "assumed",
            "With no depths, a drifting ship can try to anchor anywhere. In deep water it cannot, and "
            "drifting accidents are then many times more frequent.",
        )
    if drifts and method == "gl" and environment.current == Current():
        yield Note("assumed", "No current is given, so gl has only the one that the wind drives.")
    if drifts and method != "gl" and environment.current != Current():
        yield Note("noticed", "Only gl uses the current. In the other methods ships drift straight downwind.")

    if "anchorage_collision" in asked and not has_anchorages(scene.image, environment.anchorages):
        yield Note("noticed", "The AIS shows no anchorage, so there are no collisions with ships at anchor.")
    if has_structures and "powered_allision" in asked and scene["service"].any():
        yield Note(
            "assumed",
            "Service boats at work inside existing farms are left out of the powered allisions, as they "
            "approach turbines on purpose. They count in all other accidents.",
        )
    if environment.has_ground and len(scene.ships) and (grounds or any(name in asked for name in _ALLISIONS)):
        yield from _draughts(scene)


def _draughts(scene: Scene) -> Iterator[Note]:
    ships = scene["mean_ships"]
    if scene.environment.depths is not None and (
        estimated := ships @ (1 - scene["draught_given"]) / ships.sum()
    ):
        yield Note(
            "assumed",
            f"The image gives no draught for {estimated:.0%} of the traffic. It is estimated from length.",
        )
    model_keels, keel = keels(scene.ground, np.column_stack([scene["draught_m"], np.zeros((len(ships), 3))]))
    blocked = []
    for link, lane in enumerate(scene.lanes):
        line = lane.centre_line
        found = cast(
            scene.ground, scene.pieces, line.start[None], line.ahead[None, None], line.length_m, model_keels
        )
        if np.isfinite(found.aground_m[0, keel[scene.rows(link)]]).any():
            blocked.append(lane.link_id)
    if blocked:
        more = f" and {len(blocked) - 10} more" if len(blocked) > 10 else ""
        yield Note(
            "noticed",
            f"The centre of links {', '.join(map(str, blocked[:10]))}{more} crosses ground that is too "
            "shallow "
            "for some of their ships. Those that sail onto it may count as groundings, and reach nothing "
            "behind it. Check the depths and draughts, most of all at harbours.",
        )
