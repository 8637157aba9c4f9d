"""What stands in a lane: pieces of structures, and the edges of shoals."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from data_contracts import Note
from data_contracts.units import Floats, Ints
from risk_core._scene.ground import DEPTH_M, FROM_M, add_to_profile, depths_at, find_place, new_profile
from risk_core._scene.lanes import Lane
from risk_core._scene.scene import Scene

# In place of the number of a structure.
GROUND = -1
_SOUNDING_M = 200.0


class Obstacles(NamedTuple):
    """What stands in a lane, in the order in which ships come to it. Ends are `[end, obstacle]`.

    Ships that draw more than `harbour_m` pass it: it is the ground that their link sets out from.
    """

    along_m: Floats
    end_along_m: Floats
    end_offset_m: Floats
    depth_m: Floats
    harbour_m: Floats
    structure: Ints
    xy: Floats

    def only(self, chosen: Ints) -> "Obstacles":
        ends = self.end_along_m[:, chosen], self.end_offset_m[:, chosen]
        return Obstacles(
            self.along_m[chosen],
            *ends,
            self.depth_m[chosen],
            self.harbour_m[chosen],
            self.structure[chosen],
            self.xy[chosen],
        )


@dataclass(frozen=True, eq=False)
class LaneObstacles:
    """A ship sweeps `beam_factor` times its beam."""

    scene: Scene
    beam_factor: float

    def of(self, lane: Lane, beyond_m: float) -> Obstacles:
        """Pieces of structures and edges of shoals, on the link or so far beyond it."""
        scene, pieces, ground = self.scene, self.scene.pieces, self.scene.ground
        owner = np.repeat(np.arange(len(pieces.xy)), np.diff(pieces.first))
        by_offset = np.lexsort((pieces.corners @ lane.axis.starboard, owner))
        rim = np.outer(pieces.radius_m, lane.axis.starboard)
        port = pieces.xy + pieces.corners[by_offset[pieces.first[:-1]]] - rim
        starboard = pieces.xy + pieces.corners[by_offset[pieces.first[1:] - 1]] + rim

        depth_m = np.append(ground.levels_m, np.inf)[ground.layer]
        west, south, east, north = shapely.bounds(lane.outline(beyond_m)) + np.array([-1, -1, 1, 1]) * 1000.0
        x, y = ground.edges[:, 0], ground.edges[:, 1]
        near = (depth_m < scene["draught_m"].max()) & (x > west) & (x < east) & (y > south) & (y < north)
        shoals = np.vstack(
            [self._aground_at_start(lane), np.column_stack([ground.edges[near], depth_m[near]])]
        )

        ends = np.array([np.vstack([shoals[:, :2], port]), np.vstack([shoals[:, 2:4], starboard])])
        end_along_m, end_offset_m = lane.axis.locate(ends)
        xy = np.vstack([ends[:, : len(shoals)].mean(axis=0), pieces.xy])
        along_m = np.round(lane.axis.locate(xy)[0], 6)
        # A link that begins aground leaves a harbour that the chart does not show, and its ships get out.
        behind = end_offset_m[1, : len(shoals)] <= end_offset_m[0, : len(shoals)]
        behind |= along_m[: len(shoals)] == 0
        harbour_m = np.where(behind, depths_at(ground, np.array([lane.centre_line.start]))[0], np.inf)
        harbour_m = np.minimum(harbour_m, self._channels_m.get(lane.link_id, np.inf))
        found = Obstacles(
            along_m,
            end_along_m,
            end_offset_m,
            np.append(shoals[:, 4], np.zeros(len(port))),
            np.append(harbour_m, np.full(len(port), np.inf)),
            np.append(np.full(len(shoals), GROUND), pieces.structure),
            xy,
        )
        margin_m = self.beam_factor * scene["beam_m"].max()
        least_m, most_m = lane.edges_m(along_m)
        in_lane = (end_offset_m.max(axis=0) > least_m - margin_m) & (
            end_offset_m.min(axis=0) < most_m + margin_m
        )
        chosen = np.flatnonzero(in_lane & (along_m >= 0) & (along_m <= lane.axis.length_m + beyond_m))
        return found.only(chosen[np.argsort(along_m[chosen], kind="stable")])

    @cached_property
    def _channels_m(self) -> dict[int, float]:
        """The least charted depth on each link that was counted from AIS.

        Ships that draw more did sail there, so in a channel that the chart lacks.
        """
        scene, least_m = self.scene, {}
        for lane in scene.lanes if len(scene.ground.edges) else ():
            if lane.link_id in scene.observed_links:
                line = lane.centre_line
                along = np.linspace(0, 1, int(line.length_m / _SOUNDING_M) + 2)
                least_m[lane.link_id] = depths_at(
                    scene.ground, line.start + np.outer(along, line.end - line.start)
                ).min()
        return least_m

    def uncharted_channels(self) -> tuple[Note, ...]:
        scene = self.scene
        links = [
            str(lane.link_id)
            for link, lane in enumerate(scene.lanes)
            if (scene["draught_m"][scene.rows(link)] > self._channels_m.get(lane.link_id, np.inf)).any()
        ]
        more = f" and {len(links) - 10} more" if len(links) > 10 else ""
        text = (
            f"Ships sailed on links {', '.join(links[:10])}{more} where the chart is too shallow for them. "
            "It lacks their channel, so their powered groundings there are not assessed, and are not zero."
        )
        return (Note("noticed", text),) if links else ()

    def _aground_at_start(self, lane: Lane) -> Floats:
        """Rows of x, y, x, y and depth across the start: a bank that runs all along has no edge to meet."""
        ground, start = self.scene.ground, np.zeros(1)
        port_m, starboard_m = lane.edges_m(start)
        (x, y), (dx, dy), width_m = (
            lane.place(start, port_m)[0],
            lane.axis.starboard,
            (starboard_m - port_m)[0],
        )
        if not len(ground.levels_m):
            return np.empty((0, 5))
        profile, inside = new_profile(ground)
        find_place(ground, x, y, inside)
        profile = profile[: add_to_profile(ground, x, y, dx, dy, width_m, 0.0, -1.0, inside, profile, 0)]
        # Cut short, so that each part's middle says where its groundings are.
        cuts_m = np.union1d(profile[:, FROM_M], np.linspace(0, width_m, 25))
        depth_m = profile[np.searchsorted(profile[:, FROM_M], cuts_m[:-1], side="right") - 1, DEPTH_M]
        points = lane.place(np.zeros(len(cuts_m)), port_m + cuts_m)
        return np.asarray(np.column_stack([points[:-1], points[1:], depth_m])[np.isfinite(depth_m)])
