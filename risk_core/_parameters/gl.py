"""The parameters of `gl`."""

from typing import Annotated

from pydantic import AfterValidator, Field, StrictBool

from risk_core._environment import WAVE_HEIGHTS_M
from risk_core._parameters.base import OURS, Positive, Rate, Rates, Scaling, Share, parameter
from risk_core._parameters.shared import Anchoring, Bends, Pilotage, Windage, rising

_POWERED, _DRIFTING = ("powered_allision",), ("drifting_allision",)
_DRIFT = "DNV 2021, A.3.1"
_HARMONISED = "DNV 2006, 7.1.2 (harmonised)"


class GlParameters(Anchoring, Windage, Pilotage, Bends):
    """Defaults after DNV 2021 (Ostwind 3). The twos of the tugs are for under Beaufort 8, and from it."""

    _own_sources = ("DNV 2021", _HARMONISED)

    causation: Share = parameter(
        3.0e-4,
        "-",
        "Chance that a ship on course for a structure does not act",
        "DNV 2021, A.2.1",
        Scaling(_POWERED),
        between=(8.12e-5, 5.26e-4),
    )
    beam_factor: Positive = parameter(1.2, "beams", "Width that a ship sweeps", "DNV 2021, A-2", _POWERED)
    position_check_s: Positive = parameter(
        180.0,
        "s",
        "Mean time until a missed turn is noticed",
        f"{OURS}: that of `iwrap`, as DNV 2021 prints none",
        _POWERED,
    )
    vts_factor: Share = parameter(
        0.4,
        "-",
        "Factor on powered allisions in a VTS area; the default is that of automatic surveillance",
        "DNV 2021, Table 3",
        _POWERED,
        between=(0.25, 0.4),
    )
    vts_drifting_factor: Share = parameter(
        0.909, "-", "Factor on drifting allisions in a VTS area", "DNV 2021, Table 4: 1 / 1.1", _DRIFTING
    )
    breakdowns_per_hour: Rate = parameter(
        2.5e-4, "1/h", "Propulsion and steering failures of a ship", "DNV 2021, 3.1", Scaling(_DRIFTING)
    )
    standard_speeds: StrictBool = parameter(
        False,
        "-",
        "Whether ships on links are exposed to breakdown at the speeds of Table A-4, and not at their own",
        f"DNV 2021, A-19, for those speeds; the image's own are {OURS}",
        _DRIFTING,
    )
    anchor_depth_m: Annotated[tuple[Rate, Positive], AfterValidator(rising)] = parameter(
        (0.0, 60.0),
        "m",
        "Least and greatest depth to anchor in",
        f"{OURS}, after DNV 2006, 13.7; DNV 2021 is for a shallow sea and has no limit",
        _DRIFTING,
    )
    anchor_track_nm: Rate = parameter(
        0.0, "nm", "Drift over such depths that anchoring needs", f"{_DRIFT}: only the wind counts", _DRIFTING
    )
    repair_delay_h: Rate = parameter(
        0.25, "h", "Time before the first repairs succeed", _HARMONISED, _DRIFTING
    )
    repair_per_hour: Rate = parameter(1.5, "1/h", "Slope of the repair function", _HARMONISED, _DRIFTING)
    drift_hours: Annotated[float, Field(gt=0, le=240, strict=True)] = parameter(
        24.0, "h", "Time for which a drift is followed", _DRIFT, _DRIFTING
    )
    wind_current_share: Share = parameter(
        0.015, "-", "Wind-driven current over wind speed", f"{OURS}; DNV 2021 has it as a figure", _DRIFTING
    )
    wind_current_deg: Annotated[float, Field(ge=-90, le=90, strict=True)] = parameter(
        11.0,
        "°",
        "Its angle to the right of the wind; to the left south of the equator",
        "DNV 2021, 3.4.3: the middle of its range",
        _DRIFTING,
        verified=False,
        between=(7.0, 15.0),
    )
    tug_detection: Share = parameter(
        0.98, "-", "Chance that a drifting ship is noticed", "DNV 2021, 4.3", _DRIFTING, between=(0.88, 0.98)
    )
    tug_response_h: Rate = parameter(0.5, "h", "Time until a stationed tug sets out", _DRIFT, _DRIFTING)
    tug_speed_share: Share = parameter(
        0.75,
        "-",
        "Share of its speed that a tug makes",
        "DNV 2021, Table 6: 13 of 17 kn and 9 of 12, which its heading calls 70 %",
        _DRIFTING,
    )
    tug_meets_ship: StrictBool = parameter(
        True, "-", "Whether a tug sails to meet the ship, and not to the structure", _DRIFT, _DRIFTING
    )
    tug_connect_h: tuple[Rate, Rate] = parameter((1.0, 3.5), "h", "Time to connect a line", _DRIFT, _DRIFTING)
    tug_stabilise_h: tuple[Positive, Positive] = parameter(
        (0.5, 1.0), "h", "Time in which the tug then stops the drift", _DRIFT, _DRIFTING
    )
    tug_pull_share: Share = parameter(0.6, "-", "Share of bollard pull on the line", _DRIFT, _DRIFTING)
    towing_deg: Annotated[float, Field(ge=90, le=180, strict=True)] = parameter(
        155.0,
        "°",
        "Angle of a ship in tow to its drift",
        f"{_DRIFT}: the middle of its range",
        _DRIFTING,
        verified=False,
        between=(150.0, 160.0),
    )
    wave_drag: Positive = parameter(0.5, "-", "Coefficient of the wave force", "DNV 2021, A-10", _DRIFTING)
    wave_height_m: Rates = parameter(
        WAVE_HEIGHTS_M["semi_sheltered"],
        "m",
        "Significant wave height at 20, 30, 45 and 58 kn of wind",
        "RAMA 2006, Table II.9, semi-sheltered",
        _DRIFTING,
        verified=False,
    )
    farm_towing_kn: Rate = parameter(
        17.0, "kn", "Wind from which no tug works inside a farm", "DNV 2021, 4.3: above Beaufort 4", _DRIFTING
    )
    farm_reach_m: Rate = parameter(750.0, "m", "A ship this near a structure is in a farm", OURS, _DRIFTING)
    standard_error: Annotated[float, Field(gt=0, lt=1, strict=True)] = parameter(
        0.01,
        "-",
        "Standard error, as a share of the total, at which the simulation stops",
        "DNV 2021, A.3.1: its usual measure; GL itself goes on to 0.0001",
        _DRIFTING,
    )
    max_runs: Annotated[int, Field(ge=1, strict=True)] = parameter(
        20_000_000, "-", "Drifts after which it stops in any case", OURS, _DRIFTING
    )
    seed: Annotated[int, Field(ge=0, strict=True)] = parameter(
        1, "-", "Seed of the random numbers", OURS, _DRIFTING
    )
