"""The headline figures in each draw from the sample of traffic."""

import numpy as np
import polars as pl
from scipy import sparse

from data_contracts.units import Floats
from risk_core._accidents import COLLISIONS
from risk_core._consequences.ledger import GROUP
from risk_core._consequences.ships import CLASS
from risk_core._decision.amounts import Amounts
from risk_core._decision.lateral import LateralDraws
from risk_core._decision.model import ScenarioModel
from risk_core._decision.resampling import Resample
from risk_core._sums import added
from risk_core.unseen import one_unseen_passage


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
            "planned",
            "per_year",
            share=pl.col("per_year") / added().over("group"),
            row=pl.col("group") + n * len(amounts.groups),
        )
        for n, rows in enumerate(by_links)
    )
    factors = np.zeros((len(by_links) * len(amounts.groups), sample.draws))
    for (accident,), own in rows.group_by("accident", maintain_order=True):
        off_route = [_off_route(model, sample, accident, planned, structure_xy) for planned in (False, True)]
        traffic[on_grid] = off_route[0]
        factor = traffic.copy()
        if accident == "collision":
            # The other ship's traffic counts too. Its mean over all collisions is right to first order.
            plain = own.filter(pl.col("row") < len(amounts.groups))
            share = np.bincount(plain["class"].to_numpy(), plain["per_year"].to_numpy(), len(classes))
            factor *= share / share.sum() @ traffic
        fitted = classes.with_row_index("class").join(pairs.filter(accident=accident), on="link_id")
        factor[fitted["class"].to_numpy()] *= fits[fitted["pair"].to_numpy()]
        # Hits on planned structures have ships of their own, so those on the others cancel between scenarios.
        index = np.where(own["planned"].to_numpy() & on_grid[own["class"]], len(classes), own["class"])
        factor = np.vstack([factor, off_route[1]]) * sample.level_of_days ** (
            2 if accident in COLLISIONS else 1
        )
        where = own["row"].to_numpy(), index
        factors += sparse.csr_array((own["share"].to_numpy(), where), (len(factors), len(factor))) @ factor
    by_ledger = dict(
        zip(dict.fromkeys(model.consequences.values()), np.split(factors, len(by_links)), strict=True)
    )
    weights = np.einsum("sgq,fgq->sfg", amounts.best, amounts.selection)
    drawn = np.array(
        [w @ by_ledger[each] for w, each in zip(weights, model.consequences.values(), strict=True)]
    )
    for planned in (False, True):
        has_them = [
            figure.quantity == "per_year"
            and "powered_allision" in figure.accidents
            and figure.planned in (None, planned)
            for figure in amounts.figures.values()
        ]
        drawn[:, has_them] += one_unseen_passage(model.assessment, planned=planned) * sample.unseen
    return drawn


def _off_route(model: ScenarioModel, sample: Resample, accident: str, planned: bool, xy: Floats) -> Floats:
    """`[draw]`: an accident's part from the ships on no link, over its best estimate."""
    if model.image.off_route.is_empty():
        return sample.grid(accident, xy)
    return sample.off_route(model.assessment._off_route.filter(accident=accident, planned=planned))
