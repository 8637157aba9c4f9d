"""The depths that a run was assessed with, which it keeps so that an export can carry them."""

import dataframely as dy

from data_contracts.table import Table

__all__ = ["TABLES", "AssessedDepths"]


class AssessedDepths(Table):
    """One row per area of land or of known depth. Where areas overlap, the shallowest holds."""

    depth_m = dy.Float64(min=0, description="Least depth in the area, metres; 0 for land and what dries.")
    wkt = dy.String(description="A polygon as well-known text, in WGS 84 degrees.")


TABLES: dict[str, type[Table]] = {"depths": AssessedDepths}
