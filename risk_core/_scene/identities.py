"""Which ships make up each class on each link, so that none is paired with itself."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl
from scipy import sparse

from data_contracts import TrafficImage
from data_contracts.units import Floats, Ints
from risk_core._sums import added

_CLASS = ("ship_type", "size_class")
# A share of other ships below this is the rounding of one less one.
_ROUNDING = 1e-9


def origins(image: TrafficImage) -> pl.DataFrame:
    """`link_id, origin_link, share` for every link. One that was not moved is its own origin."""
    moved = image.link_origins.select("link_id", "origin_link", "share").filter(pl.col("share") > 0)
    own = image.links.join(moved, on="link_id", how="anti", maintain_order="left").select(
        "link_id", origin_link=pl.coalesce("moved_from", "link_id"), share=1.0
    )
    return pl.concat([moved, own])


def ships_on_links(image: TrafficImage) -> pl.DataFrame:
    """Each ship's `share` of its class on each link of a scenario, and the `scale` that it has there."""
    traffic = pl.col("passages") * pl.col("scale")
    observed = image.link_ships.filter(traffic > 0).with_columns(
        of_link=traffic / traffic.sum().over("link_id")
    )
    return (
        origins(image)
        .join(observed, left_on="origin_link", right_on="link_id", maintain_order="left_right")
        .group_by("link_id", *_CLASS, "mmsi", maintain_order=True)
        .agg(pl.max("scale"), share=added(pl.col("share") * pl.col("of_link")))
        .with_columns(pl.col("share") / added("share").over("link_id", *_CLASS))
    )


@dataclass(frozen=True, eq=False)
class Identities:
    """`rows` are the scene's. Typed traffic has no identities, and then every pair is of two ships."""

    image: TrafficImage
    rows: pl.DataFrame

    @cached_property
    def _shares(self) -> pl.DataFrame:
        rows = self.rows.select("link_id", *_CLASS).with_row_index("row").drop_nulls("link_id")
        return rows.join(ships_on_links(self.image), on=["link_id", *_CLASS]).sort("link_id", "mmsi")

    @cached_property
    def _same_ship(self) -> sparse.csr_array:
        """`[row, row]`: the chance that a ship of each is the same one. One may stand for several."""
        shares = self._shares
        where = shares["mmsi"].rank("dense").to_numpy() - 1, shares["row"].to_numpy()
        share, scale = shares["share"].to_numpy(), np.maximum(shares["scale"].to_numpy(), 1)
        by_ship = sparse.csr_array((share / np.sqrt(scale), where), (len(shares), len(self.rows)))
        return sparse.csr_array(by_ship.T @ by_ship)

    def different(self, rows: Ints, others: Ints) -> Floats | float:
        """`[row, other]`: the share of the pairs from two links that are of two different ships."""
        if self.image.link_ships.is_empty() or self._shares.is_empty():
            return 1.0
        share = 1 - self._same_ship[rows[0] : rows[-1] + 1, others[0] : others[-1] + 1].toarray()
        return np.where(share > _ROUNDING, share, 0)

    @cached_property
    def _by_link(self) -> dict[tuple[object, ...], pl.DataFrame]:
        return self._shares.partition_by("link_id", as_dict=True)

    def own_share(self, link_id: int, mmsi: Ints) -> tuple[Ints, Floats]:
        """For some ships, the row that each has on a link and its share of it. The share is 0 for none."""
        if (own := self._by_link.get((link_id,))) is None:
            return np.zeros(len(mmsi), np.int64), np.zeros(len(mmsi))
        known, row, share = (own[name].to_numpy() for name in ("mmsi", "row", "share"))
        at = np.minimum(np.searchsorted(known, mmsi), len(known) - 1)
        return row[at].astype(np.int64), share[at] * (known[at] == mmsi)
