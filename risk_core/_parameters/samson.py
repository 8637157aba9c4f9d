"""The parameters of `samson`."""

from typing import Annotated

from pydantic import AfterValidator

from risk_core._parameters.base import OURS, Positive, Rate, Scaling, Share, parameter
from risk_core._parameters.shared import Anchoring, Pilotage, StraightDrift, Watch, Windage

_RAMMING, _DRIFTING = ("powered_allision",), ("drifting_allision",)
_APPENDIX = "MARIN 2025, Appendix 1"


def _about_the_course(weights: tuple[float, ...]) -> tuple[float, ...]:
    if len(weights) % 2 == 0 or abs(sum(weights) - 1) > 1e-3:
        raise ValueError("give an odd number of weights that add up to 1")
    return weights


class SamsonParameters(StraightDrift, Anchoring, Windage, Pilotage, Watch):
    """Defaults after MARIN 2025, Appendix 1, and the harmonised assumptions where that prints none."""

    _own_sources = ("MARIN 2025",)

    ramming_per_nm: Rate = parameter(
        0.65e-4,
        "1/nm",
        "Contacts per ship and mile of ramming opportunity",
        f"{_APPENDIX}, equation 3; the mile as its unit is {OURS}",
        Scaling(_RAMMING),
    )
    danger_measure: Positive = parameter(
        0.1, "1/ship length", "How fast an error is put right", f"{_APPENDIX}, equation 1", _RAMMING
    )
    course_step_deg: Rate = parameter(10.0, "°", "Angle between the erroneous courses", _APPENDIX, _RAMMING)
    course_weights: Annotated[tuple[Share, ...], AfterValidator(_about_the_course)] = parameter(
        (0.05, 0.1, 0.2, 0.3, 0.2, 0.1, 0.05), "-", "Their weights, port to starboard", _APPENDIX, _RAMMING
    )
    beam_factor: Positive = parameter(
        1.2, "beams", "Width that a ship sweeps", "DNV 2021, 3.1 (harmonised)", _RAMMING, verified=False
    )
    breakdowns_per_hour: Rate = parameter(
        2.5e-4,
        "1/h",
        "Engine failures of a ship, of any duration",
        "DNV 2021, 3.1 (harmonised)",
        Scaling(_DRIFTING),
        verified=False,
    )
    gale_breakdown_factor: Rate = parameter(
        1.0, "-", "Factor on that rate from Beaufort 8", f"{OURS}; MARIN prints neither rate", _DRIFTING
    )
    failure_duration_h: Positive = parameter(
        2.885, "h", "Mean duration T of an engine failure", f"{_APPENDIX}, equation 4", _DRIFTING
    )
    laden_share: Share = parameter(0.5, "-", "Share of ships that are laden", OURS, _DRIFTING)
    loading_windage: tuple[Positive, Positive] = parameter(
        (0.6, 1.6), "-", "Factor on the windage of a laden ship, and of one in ballast", OURS, _DRIFTING
    )
