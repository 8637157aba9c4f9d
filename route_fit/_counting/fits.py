"""Fit each link's lateral distribution to its tally."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from data_contracts.image import Lateral, LinkFits, LinkHistograms
from data_contracts.image_settings import LateralFamily
from route_fit._counting.tally import Tally
from route_fit._lateral.distribution import harmonised
from route_fit._lateral.mixture import fit_distribution
from route_fit._lateral.offsets import WeightedOffsets
from route_fit._lateral.quality import describe, histogram
from route_fit._network.layout import Layout
from route_fit._tables import lateral_row

# Less than this says nothing about a lane, which then keeps the distribution that it came with.
_MIN_PASSAGES = 1.0


def fit_links(tally: Tally, layout: Layout, family: LateralFamily) -> dict[str, pl.DataFrame]:
    """The tables `lateral`, `link_fits` and `link_histograms`."""
    distributions = {
        link: harmonised(lane.normal.centre_m, lane.normal.spread_m)
        for link, lane in zip(layout.links["link_id"], layout.lanes, strict=True)
    }
    fits = []
    histograms: list[pl.DataFrame] = [LinkHistograms.create_empty()]
    for link, passages, offsets in offsets_by_link(tally):
        if offsets.passages < _MIN_PASSAGES:
            continue
        fit = fit_distribution(offsets, family)
        distributions[link] = fit.distribution
        is_most = passages["share"].to_numpy() >= 0.5
        along, offset_m = (passages[name].to_numpy()[is_most] for name in ("along", "offset_m"))
        midway = WeightedOffsets(along, offset_m, np.ones(len(along)), np.arange(len(along)))
        fits.append({"link_id": link, "ships": passages["mmsi"].n_unique(), **describe(fit, offsets, midway)})
        bins = histogram(fit, offsets)
        histograms.append(pl.DataFrame({"link_id": np.full(len(bins["fitted"]), link, np.int64), **bins}))
    rows = [
        lateral_row(link, component)
        for link, distribution in distributions.items()
        for component in distribution
    ]
    return {
        "lateral": pl.DataFrame(rows, Lateral.create_empty().schema),
        "link_fits": pl.DataFrame(fits, LinkFits.create_empty().schema),
        "link_histograms": pl.concat(histograms),
    }


def offsets_by_link(tally: Tally) -> Iterator[tuple[int, pl.DataFrame, WeightedOffsets]]:
    """Each link that has ships, with its passages and their offsets, which weigh as much as they do."""
    offsets = tally.offsets.with_columns(tally.passages["link_id"].gather(tally.offsets["passage"]))
    offsets_of = offsets.partition_by("link_id", as_dict=True)
    for key, passages in sorted(tally.passages.partition_by("link_id", as_dict=True).items()):
        along, offset_m, weight, passage = (
            offsets_of[key][name].to_numpy() for name in ("along", "offset_m", "weight", "passage")
        )
        heard = weight > 1e-4 * weight.max()
        weight = weight[heard] * (float(passages["share"].sum()) / weight[heard].sum())
        yield key[0], passages, WeightedOffsets(along[heard], offset_m[heard], weight, passage[heard])
