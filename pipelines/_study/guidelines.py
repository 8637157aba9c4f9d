"""The keys of `[guidelines]`. No default has been checked against its source, and the results say so."""

from typing import Annotated

from pydantic import Field

from data_contracts.units import NAUTICAL_MILE_M
from pipelines._study.section import Positive, Section

_Metres = Annotated[float, Field(ge=0, le=50_000, strict=True)]


class Guidelines(Section):
    """Distances that authorities name between ships and wind farms."""

    uk_intolerable_m: _Metres = 0.5 * NAUTICAL_MILE_M
    uk_acceptable_m: _Metres = 3.5 * NAUTICAL_MILE_M
    uk_gap_deg: Annotated[float, Field(gt=0, le=60, strict=True)] = 20.0
    pianc_turn_lengths: Positive = 6.0
    pianc_starboard_m: _Metres = 0.3 * NAUTICAL_MILE_M
    pianc_zone_m: _Metres = 500.0
    pianc_path_lengths: tuple[Positive, Positive, Positive] = (4.0, 6.0, 8.0)
    pianc_path_ships: tuple[Positive, Positive] = (4400.0, 18_000.0)
    germany_scheme_m: _Metres = 2 * NAUTICAL_MILE_M + 500
    us_scheme_side_m: _Metres = 2 * NAUTICAL_MILE_M
    us_scheme_end_m: _Metres = 5 * NAUTICAL_MILE_M
