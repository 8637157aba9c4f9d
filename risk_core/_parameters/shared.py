"""Parameters of the sub-models that several methods use."""

from typing import Annotated

from pydantic import AfterValidator, StrictBool

from data_contracts.units import NAUTICAL_MILE_M
from risk_core._accidents import DRIFTING, POWERED
from risk_core._parameters.base import OURS, MethodParameters, Positive, Rate, Rates, Share, Shares, parameter


def rising(values: tuple[float, ...]) -> tuple[float, ...]:
    if list(values) != sorted(values):
        raise ValueError("give these from the least to the greatest")
    return values


class Bends(MethodParameters):
    """What counts as a turn that can be missed."""

    bend_deg: Rate = parameter(5.0, "°", "Smallest change of course that is a bend", OURS, POWERED)
    arc_m: Rate = parameter(
        NAUTICAL_MILE_M, "m", "Changes of course within this distance make one bend", OURS, POWERED
    )


class Uncharted(MethodParameters):
    """What is taken for water whose depth is not given."""

    anchor_uncharted: StrictBool = parameter(
        True, "-", "Whether a drifting ship can try to anchor where no depth is given", OURS, DRIFTING
    )


class Anchoring(Uncharted):
    """DNV's anchoring. The fours are for calm, fresh, gale and storm."""

    anchor_holds: Shares = parameter(
        (0.99, 0.93, 0.79, 0.37),
        "-",
        "Chance that anchoring succeeds on a soft seabed, by wind class",
        "DNV 2006, Table 7-1",
        DRIFTING,
    )
    anchor_holds_on_rock: Shares = parameter(
        (0.05, 0.05, 0.05, 0.05),
        "-",
        "The same on rock",
        f"DNV 2006, 7.1.2, for force 10; its use in all winds is {OURS}",
        DRIFTING,
    )
    anchor_depth_m: Annotated[tuple[Rate, Positive], AfterValidator(rising)] = parameter(
        (0.0, 60.0),
        "m",
        "Least and greatest depth to anchor in",
        f"DNV 2006, 13.7, for 60 m; 0 m for its 20 m is {OURS}, after its 7.1.2",
        DRIFTING,
    )
    anchor_track_nm: Rate = parameter(
        0.5, "nm", "Drift over such depths that anchoring needs", "DNV 2006, 13.7", DRIFTING
    )


class StraightDrift(MethodParameters):
    """Drift on a straight track, with the tugs of MARCS. The fours are for calm, fresh, gale and storm."""

    max_drift_nm: Positive = parameter(
        50.0, "nm", "Longest credible drift", "RAMA 2006, Annex 3.3, II.1", DRIFTING
    )
    tug_response_h: Rate = parameter(
        0.5, "h", "Time until a stationed tug sets out", "DNV 2021, A.3.1", DRIFTING, verified=False
    )
    tug_speed_share: Shares = parameter(
        (1.0, 0.786, 0.571, 0.357),
        "-",
        "Share of its speed that a tug makes, by wind class",
        "RAMA 2006, Table II.5: 14, 11, 8 and 5 kn",
        DRIFTING,
    )
    tug_connect_h: Rates = parameter(
        (1.5, 1.5, 4.5, 4.5),
        "h",
        "Time to connect and take control, by wind class",
        f"{OURS}, after DNV 2021, A.3.1",
        DRIFTING,
    )
    tug_class_pull_t: Annotated[
        tuple[Positive, Positive, Positive, Positive, Positive], AfterValidator(rising)
    ] = parameter(
        (40.0, 60.0, 75.0, 90.0, 120.0),
        "t",
        "Least bollard pull of each of the five classes of tug",
        f"RAMA 2006, II.3, for 40 t; the others are {OURS}",
        DRIFTING,
    )
    tug_gale_kdwt: tuple[Rate, Rate, Rate, Rate, Rate] = parameter(
        (0.0, 62.0, 138.0, 262.0, 999.0),
        "1000 DWT",
        "Largest ship that each class of tug controls in a gale; in less wind, it controls any",
        "RAMA 2006, Table II.5",
        DRIFTING,
    )
    tug_storm_kdwt: tuple[Rate, Rate, Rate, Rate, Rate] = parameter(
        (0.0, 0.0, 0.0, 34.0, 264.0), "1000 DWT", "The same in a storm", "RAMA 2006, Table II.5", DRIFTING
    )


class Windage(MethodParameters):
    """How a ship that lies broadside is driven by the wind and held by the water."""

    air_drag: Positive = parameter(0.855, "-", "Drag coefficient above water", "DNV 2021, A-9", DRIFTING)
    water_drag: Positive = parameter(0.6, "-", "Drag coefficient under water", "DNV 2021, A-11", DRIFTING)
    low_windage: Positive = parameter(
        1.0, "-", "Side area above over that under water: tankers and bulk carriers", OURS, DRIFTING
    )
    high_windage: Positive = parameter(
        3.0, "-", "The same: passenger, ro-ro, high-speed and container ships", OURS, DRIFTING
    )
    windage: Positive = parameter(1.5, "-", "The same: all other ships", OURS, DRIFTING)


class Watch(MethodParameters):
    """What outside help does for a ship under power."""

    vts_factor: Share = parameter(
        0.45,
        "-",
        "Factor on collisions and powered accidents in a VTS area",
        "DNV 2006, Table 11-1",
        (*POWERED, "collision"),
    )


class Pilotage(MethodParameters):
    """A ratio, so that a pilot helps whatever the chances without one are set to."""

    pilot_factor: Share = parameter(
        0.8,
        "-",
        "Factor on collisions and powered accidents in a pilotage area",
        "RAMA 2006, Table II.1: MARCS's four chances with a pilot are 0.80 to 0.81 of those without",
        (*POWERED, "collision"),
    )
