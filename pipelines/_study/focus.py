"""The keys that say which accidents are counted, and how off-route tracks are spread."""

from typing import Annotated

from pydantic import Field

from data_contracts.off_route import TRACK_SIGMA_M, TRACK_SIGMA_RANGE_M
from pipelines._study.section import LISTED, Section
from route_fit.sites import SAFETY_ZONE_M


class Focus(Section):
    """The [focus] section: count only the accidents in and around some farms."""

    farm: Annotated[tuple[str, ...], LISTED, Field(min_length=1)]
    within_m: Annotated[float, Field(ge=SAFETY_ZONE_M, le=200_000, strict=True)] = SAFETY_ZONE_M


class FocusKeys(Section):
    """Keys at the top of the study file."""

    focus: Focus | None = None
    track_sigma_m: Annotated[
        float, Field(ge=TRACK_SIGMA_RANGE_M[0], le=TRACK_SIGMA_RANGE_M[1], strict=True)
    ] = TRACK_SIGMA_M
