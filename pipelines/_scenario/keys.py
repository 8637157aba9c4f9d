"""The keys of a `[[scenario]]`."""

from typing import Annotated

from pydantic import Field

from data_contracts._units import NAUTICAL_MILE_M
from data_contracts.results import ACCIDENTS
from pipelines._inputs.keys import Positive, Section, StudyPaths, one_of


class Scenario(Section):
    """One state of the sea area."""

    name: Annotated[str, Field(pattern=r"\S", max_length=60)]
    structures: StudyPaths = ()
    reroute: bool = True
    clearance_m: Positive = NAUTICAL_MILE_M
    published: dict[Annotated[str, one_of(ACCIDENTS)], Positive] = {}
