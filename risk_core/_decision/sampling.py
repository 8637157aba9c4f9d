"""The headline figures in each draw from the sample of traffic."""

import numpy as np
import polars as pl
from scipy import sparse

from data_contracts.units import Floats
from risk_core._consequences.ledger import GROUP
from risk_core._consequences.ships import CLASS
from risk_core._decision.amounts import Amounts
from risk_core._decision.lateral import LateralDraws
from risk_core._decision.resampling import Resample
from risk_core._sums import added


def sampled_figures(amounts: Amounts, sample: Resample, lateral: LateralDraws) -> Floats:
    """`[set, figure, draw]`. Each group's amounts go with its frequency."""
    model = amounts.model
    by_links = [each.by_link for each in dict.fromkeys(model.consequences.values())]
    classes = pl.concat(rows.select(CLASS) for rows in by_links).unique().sort(CLASS)
    traffic, on_grid = sample.traffic(classes, model.image), classes["link_id"].is_null().to_numpy()
    pairs, fits = lateral.factors(model.rough)
    pairs, structure_xy = pairs.with_row_index("pair"), model.image.area.to_metres(model.structures)

    # Rows are the groups of each different ledger, one ledger after another.
    rows = pl.concat(
        rows.join(amounts.groups.with_row_index("group"), on=GROUP, maintain_order="left")
        .join(classes.with_row_index("class"), on=CLASS, nulls_equal=True, maintain_order="left")
        .select(
            "accident",
            "class",
            "per_year",
            share=pl.col("per_year") / added().over("group"),
            row=pl.col("group") + n * len(amounts.groups),
        )
        for n, rows in enumerate(by_links)
    )
    factors = np.zeros((len(by_links) * len(amounts.groups), sample.draws))
    for (accident,), own in rows.group_by("accident", maintain_order=True):
        traffic[on_grid] = sample.grid(accident, structure_xy)
        factor = traffic.copy()
        if accident == "collision":
            # The other ship's traffic counts too. Its mean over all collisions is right to first order.
            plain = own.filter(pl.col("row") < len(amounts.groups))
            share = np.bincount(plain["class"].to_numpy(), plain["per_year"].to_numpy(), len(classes))
            factor *= share / share.sum() @ traffic
        fitted = classes.with_row_index("class").join(pairs.filter(accident=accident), on="link_id")
        factor[fitted["class"].to_numpy()] *= fits[fitted["pair"].to_numpy()]
        where = own["row"].to_numpy(), own["class"].to_numpy()
        factors += sparse.csr_array((own["share"].to_numpy(), where), (len(factors), len(classes))) @ factor
    by_ledger = dict(
        zip(dict.fromkeys(model.consequences.values()), np.split(factors, len(by_links)), strict=True)
    )
    weights = np.einsum("sgq,fgq->sfg", amounts.best, amounts.selection)
    return np.array(
        [w @ by_ledger[each] for w, each in zip(weights, model.consequences.values(), strict=True)]
    )
