"""Part a link that holds two streams, as one does that has swallowed both arms of a shallow fork."""

import numpy as np

from data_contracts.units import Floats
from route_fit._lateral.gaussian import MIN_SIGMA_M
from route_fit._network.draft import Draft
from route_fit._network.lanes import measure

# Two streams lie this many times the sum of their sigmas apart. The halves of an even spread give 1.7.
_APART, _APART_BY_CHANCE = 2.2, 4.0
# Streams closer than this are one lane with two humps, which its lateral distribution describes.
_MIN_GAP_M = 1500.0
_MIN_STREAM_SHARE, _END_SHARE = 0.1, 0.25


def unzip(draft: Draft, min_passages: float) -> None:
    """Make two links of each whose ships form two streams at one end."""
    for link in list(draft.ends):
        lane, members = draft.lane(link), draft.members[link]
        if lane.passages < 2 * min_passages or lane.normal.spread_m.max() < _MIN_GAP_M / 4:
            continue
        along, offset_m, _ = measure(lane.axis, draft.samples, members)
        passage, side = draft.samples.stretches(members), int(lane.normal.spread_m.argmax())
        near = np.abs(along - side) < _END_SHARE
        seen = np.bincount(passage[near], minlength=passage[-1] + 1)
        z = np.bincount(
            passage[near], lane.normal.standardise(along, offset_m)[near], len(seen)
        ) / np.maximum(seen, 1)
        at_end_m = lane.normal.centre_m[side] + z * lane.normal.spread_m[side]
        divide_m = _divide(at_end_m[seen > 0], min_passages)
        if divide_m is None:
            continue
        ends = draft.ends[link]
        draft.remove(link)
        for stream in ((seen > 0) & (at_end_m < divide_m), (seen > 0) & (at_end_m > divide_m)):
            tip = draft.add_waypoint(lane.axis.ends[side] + np.median(at_end_m[stream]) * lane.axis.starboard)
            start, end = (ends[0], tip) if side else (tip, ends[1])
            draft.add(start, end, members[stream[passage]])


def _divide(offset_m: Floats, min_passages: float) -> float | None:
    """The offset between two clear streams, if there are two."""
    values, count = np.sort(offset_m), len(offset_m)
    fewest = int(np.ceil(max(min_passages, _MIN_STREAM_SHARE * count)))
    if count < 2 * fewest:
        return None
    # Otsu's cut: the one with the most variance between the two parts.
    size = np.arange(fewest, count - fewest + 1)
    sums = np.cumsum(values - values.mean())[size - 1]
    cut = size[np.argmax(sums**2 / (size * (count - size)))]
    port, starboard = values[:cut], values[cut:]
    gap_m, widths_m = starboard.mean() - port.mean(), port.std() + starboard.std() + MIN_SIGMA_M
    is_clear = gap_m > max(
        _MIN_GAP_M, widths_m * (_APART + _APART_BY_CHANCE / np.sqrt(min(cut, count - cut)))
    )
    return float(port[-1] + starboard[0]) / 2 if is_clear else None
