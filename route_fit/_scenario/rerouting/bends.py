"""Other waypoints for the bends of a way: one in place of several, or several in place of one."""

import numpy as np

from data_contracts.units import NAUTICAL_MILE_M, Floats
from route_fit._scenario.line import Line, bend_deg, dot, starboard, unit
from route_fit._scenario.rerouting.trip import Way

GENTLE_DEG = 20.0
# A sharper bend is offered in up to so many steps, with legs of this length between them.
_MOST_STEPS, _STEP_M = 6, 1.25 * NAUTICAL_MILE_M
# The search grows with the cube of its waypoints.
_MOST_APEXES = 48


def in_steps(line: Line, corner: int) -> Floats:
    """Waypoints that make a bend in two steps or more, on arcs that touch its corner from the outside."""
    before, after = line.ahead[corner - 1 : corner + 1]
    ahead, inwards = unit(before + after), unit(after - before)
    turn_rad, found = np.radians(bend_deg(before, after)), []
    fewest = min(int(np.ceil(np.degrees(turn_rad) / GENTLE_DEG)), _MOST_STEPS - 1)
    for count in (fewest, fewest + 1):
        step_rad = turn_rad / count
        angles = (np.arange(count) - (count - 1) / 2) * step_rad
        radius_m = _STEP_M / 2 / np.sin(step_rad / 2)
        drop = np.cos(angles).max() - np.cos(angles)
        found.append(radius_m * (np.outer(np.sin(angles), ahead) + np.outer(drop, inwards)))
    return np.asarray(line.corners[corner] + np.vstack(found))


def apexes_of(way: Way) -> Floats:
    """Where two legs of a way would meet if the bends between them were made one; the nearest such."""
    corners, ahead, found = way.line.corners, way.line.ahead, [np.empty((0, 2))]
    for first in range(len(ahead)):
        later = np.arange(first + 2, len(ahead))
        normal = starboard(ahead[later])
        sine = dot(normal, ahead[first])
        run_m = dot(corners[later] - corners[first], normal) / np.where(np.abs(sine) > 0.01, sine, np.nan)
        run_m = run_m[(run_m > 0) & (run_m < way.line.length_m)]
        found.append(corners[first] + run_m[:, None] * ahead[first])
    apexes = np.vstack(found)
    nearest = np.argsort(np.abs(way.line.locate(apexes).starboard_m), kind="stable")[:_MOST_APEXES]
    return np.asarray(apexes[np.sort(nearest)])
