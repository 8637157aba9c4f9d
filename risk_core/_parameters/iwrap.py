"""The parameters of `iwrap`. Its own are known at second hand, so none of them counts as verified."""

from functools import partial
from typing import Literal, Self

from pydantic import model_validator

from risk_core._accidents import DRIFTING, POWERED
from risk_core._parameters import base
from risk_core._parameters.base import FERRIES, OURS, Positive, Rate, Scaling, Share, types_but
from risk_core._parameters.shared import Bends, Pilotage, StraightDrift, Uncharted, Watch

parameter = partial(base.parameter, verified=False)
_IWRAP = "IWRAP Mk2, as OMRAT's documentation reports it"
_COLLISION = ("collision",)


def _of(situation: str) -> Scaling:
    return Scaling(_COLLISION, (situation,))


class IwrapParameters(StraightDrift, Uncharted, Pilotage, Watch, Bends):
    """Defaults of IWRAP Mk2. Published ranges are those of DNV 2021, Table A-1."""

    head_on_causation: Share = parameter(
        0.5e-4, "-", "Collisions per head-on candidate", _IWRAP, _of("head_on"), between=(4.9e-5, 5.18e-4)
    )
    overtaking_causation: Share = parameter(1.1e-4, "-", "The same, overtaking", _IWRAP, _of("overtaking"))
    crossing_causation: Share = parameter(1.3e-4, "-", "The same, crossing", _IWRAP, _of("crossing"))
    merging_causation: Share = parameter(1.3e-4, "-", "The same, merging", _IWRAP, _of("merging"))
    bend_causation: Share = parameter(1.3e-4, "-", "The same, at a bend", _IWRAP, _of("bend"))
    area_causation: Share = parameter(
        1.3e-4, "-", "The same, with grid traffic", f"{OURS}: that of crossing", _of("area")
    )
    bend_share: Share = parameter(
        1.0,
        "-",
        "Share of the ships at a bend that count; its theory has the 0.01 that fail to turn",
        _IWRAP,
        _of("bend"),
    )
    speed_sd_share: Share = parameter(
        0.1,
        "-",
        "Standard deviation over mean of a class's speed, where the image has none",
        OURS,
        _COLLISION,
    )
    allision_causation: Share = parameter(
        1.6e-4,
        "-",
        "Chance that a ship on course for a structure does not act",
        _IWRAP,
        Scaling(("powered_allision",)),
        between=(4.0e-5, 5.4e-4),
    )
    grounding_causation: Share = parameter(
        1.6e-4, "-", "The same for a shoal", _IWRAP, Scaling(("powered_grounding",)), between=(8.0e-5, 6.3e-4)
    )
    passenger_reduction: Positive = parameter(
        20.0,
        "-",
        "Divisor of causation for passenger and high-speed ships; its root for each in a collision",
        _IWRAP,
        (*POWERED, "collision"),
    )
    beam_factor: Rate = parameter(1.0, "beams", "Width that a ship sweeps", OURS, POWERED)
    position_check_s: Positive = parameter(
        180.0, "s", "Mean time until a missed turn is noticed", _IWRAP, POWERED, between=(180.0, 240.0)
    )
    blackouts_per_year: Rate = parameter(
        1.03,
        "1/year",
        "Blackouts of a ship under way",
        _IWRAP,
        Scaling(DRIFTING, ship_types=types_but(FERRIES)),
        between=(0.75, 1.03),
    )
    ferry_blackouts_per_year: Rate = parameter(
        0.1, "1/year", "The same for passenger and ro-ro ships", _IWRAP, Scaling(DRIFTING, ship_types=FERRIES)
    )
    drift_speed_kn: Positive = parameter(1.0, "kn", "Drift speed", _IWRAP, DRIFTING)
    repair_distribution: Literal["lognormal", "normal"] = parameter(
        "lognormal", "-", "Distribution of the repair time: lognormal or normal", _IWRAP, DRIFTING
    )
    repair_mean_h: Rate = parameter(1.0, "h", "Mean of the repair time", _IWRAP, DRIFTING)
    repair_sd_h: Positive = parameter(1.0, "h", "Its standard deviation", _IWRAP, DRIFTING)
    anchor_holds: Share = parameter(0.7, "-", "Chance that anchoring succeeds", _IWRAP, DRIFTING)
    anchor_depth_draughts: Positive = parameter(
        7.0, "draughts", "Greatest depth to anchor in", _IWRAP, DRIFTING
    )

    @model_validator(mode="after")
    def _has_a_repair_time(self) -> Self:
        if self.repair_distribution == "lognormal" and not self.repair_mean_h:
            raise ValueError("a lognormal repair time needs a repair_mean_h above 0.")
        return self
