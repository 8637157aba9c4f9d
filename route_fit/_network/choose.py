"""The network for some tracks: the one that is given, or one found in a bounded sample of them."""

import numpy as np
import polars as pl

from data_contracts import Area, TrackSet, TrafficImage
from data_contracts.area import degrees_east
from route_fit._network.assign import assign
from route_fit._network.evidence import Evidence
from route_fit._network.find import find_network
from route_fit._network.given import layout_of_image, layout_of_legs, settle
from route_fit._network.lanes import Lane
from route_fit._network.layout import Layout, layout_of
from route_fit._settings import Settings
from route_fit._tracks.activity import ActivityClassifier
from route_fit._tracks.fleet import is_of_type
from route_fit._tracks.samples import Samples, batches, in_order

# With more track than the first figure, a rough network picks from a pool the track for the real one.
_ROUGH_KM, _POOL_KM, _MAX_TRACK_KM = 60_000.0, 1_000_000.0, 200_000.0
# More passages do not show better where a lane lies. A run goes by the quietest lanes on this share of it.
_ENOUGH_PASSAGES, _QUIET_SHARE = 300, 0.2
_DEGREE_KM = 111.2
_DAY_S = 86400


def choose_layout(
    tracks: TrackSet, area: Area, network: TrafficImage | pl.DataFrame | None, settings: Settings
) -> Layout:
    """An image that was fitted to tracks is taken as it is, so counts on it add up from month to month."""
    given = None
    if isinstance(network, TrafficImage):
        given = layout_of_image(network, area)
        if len(network.link_fits) or network.links.is_empty():
            return given
    elif network is not None:
        given = layout_of_legs(network, area)
    classifier, points = ActivityClassifier(tracks.vessels, area, settings), in_order(tracks.points)
    if given:
        return settle(given, _sailing(at_most(points, area, _MAX_TRACK_KM)[0], classifier))

    def evidence(samples: Samples) -> Evidence:
        is_craft = is_of_type(samples.mmsi, tracks.vessels, "fishing", "pleasure")
        return Evidence(classifier.lane_weight(samples), is_craft)

    pool, _ = at_most(points, area, _POOL_KM)
    some, share = at_most(pool, area, _ROUGH_KM)
    samples = _sailing(some, classifier)
    draft = find_network(samples, evidence(samples), area)
    if share < 1:
        samples = _evened_out(pool, classifier, [draft.lane(link) for link in draft.ends], share)
        draft = find_network(samples, evidence(samples), area)
    return layout_of(draft, area)


def _sailing(points: pl.DataFrame, classifier: ActivityClassifier) -> Samples:
    return Samples.joined([classifier.classify(batch).sailing for batch in batches(points)])


def _evened_out(
    points: pl.DataFrame, classifier: ActivityClassifier, lanes: list[Lane], share: float
) -> Samples:
    """Samples with the busy lanes thinned, so that they do not crowd out the quiet ones.

    The `lanes` were found in this `share` of the points. Whole runs are drawn, whatever their offset.
    """
    chance = np.array([min(1, _ENOUGH_PASSAGES * share / lane.passages) for lane in lanes] + [1.0])
    rng, parts = np.random.default_rng(1), []
    for batch in batches(points):
        samples = classifier.classify(batch).sailing
        runs = pl.DataFrame({"run": samples.run, "chance": chance[assign(samples, lanes)]})
        needed = runs.select(pl.col("chance").quantile(1 - _QUIET_SHARE).over("run")).to_series().to_numpy()
        parts.append(samples.only(rng.random(len(samples))[samples.run] < needed))
    samples = Samples.joined(parts)
    return samples.only(
        rng.random(len(samples) + 1)[samples.run] * samples.metres.sum() < 1000 * _MAX_TRACK_KM
    )


def at_most(points: pl.DataFrame, area: Area, most_km: float) -> tuple[pl.DataFrame, float]:
    """A seeded sample of ordered positions with about so much track in the area, and the share that it is.

    Tracks are drawn in pieces of a day from their start, so a passage stays whole and a ferry is thinned too.
    """
    total_km = sum(float(distance_sailed(batch, area)["km"].sum()) for batch in batches(points))
    if total_km <= most_km:
        return points, 1.0
    time, rng, kept = pl.col("time_utc").dt.epoch("s"), np.random.default_rng(0), []
    piece = pl.struct("track_id", (time - time.first().over("track_id")) // _DAY_S).rle_id()
    for batch in batches(points):
        pieces = batch.select(piece).to_series().to_numpy()
        kept.append(batch.filter((rng.random(pieces[-1] + 1) < most_km / total_km)[pieces]))
    return pl.concat(kept), most_km / total_km


def distance_sailed(points: pl.DataFrame, area: Area) -> pl.DataFrame:
    """Each ship's `mmsi`, and roughly the `km` that it sailed in the area."""
    east, north = degrees_east(pl.col("lon"), area), pl.col("lat")
    step_km = (
        (east.diff() * np.cos(np.radians((area.south + area.north) / 2))) ** 2 + north.diff() ** 2
    ).sqrt() * _DEGREE_KM
    counts = (
        (pl.col("track_id").diff() == 0)
        & east.is_between(0, area.width_deg)
        & north.is_between(area.south, area.north)
    )
    sailed = points.select("mmsi", km=pl.when(counts).then(step_km).otherwise(0.0))
    # Whole metres, so that the sums do not depend on their order.
    return (
        sailed.group_by("mmsi")
        .agg((pl.col("km") * 1000).cast(pl.Int64).sum())
        .sort("mmsi")
        .with_columns(pl.col("km") / 1000)
    )
