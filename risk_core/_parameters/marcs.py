"""The parameters of `marcs`."""

from typing import Annotated

from pydantic import Field

from risk_core._accidents import DRIFTING, POWERED
from risk_core._parameters.base import (
    FERRIES,
    OURS,
    TANKERS,
    Positive,
    Positives,
    Rate,
    Rates,
    Scaling,
    Share,
    parameter,
    types_but,
)
from risk_core._parameters.shared import Anchoring, Bends, Pilotage, StraightDrift, Watch

_COLLISION, _GROUNDING, _FAILURE = ("collision",), ("powered_grounding",), ("structural_failure",)
_TABLE = "RAMA 2006, Table II.1"


class MarcsParameters(StraightDrift, Anchoring, Pilotage, Watch, Bends):
    """Defaults after DNV 2006 (Horns Rev 2) and, where that prints none, the RAMA annexes of 2006.

    The fours are for calm, fresh, gale and storm: winds up to 20, 30 and 45 knots, and above.
    """

    _own_sources = ("DNV 2006", "RAMA 2006")

    human_failure: Share = parameter(
        3.0e-4,
        "-",
        "Chance that a ship on course for a structure does not act",
        "DNV 2006, 7.1.1",
        Scaling(("powered_allision",)),
        between=(0.8e-4, 5.0e-4),
    )
    beam_factor: Positive = parameter(1.2, "beams", "Width that a ship sweeps", "DNV 2006, 7.1.1", POWERED)
    missed_turn_min: Rate = parameter(
        20.0, "min", "Time until an error is noticed", "DNV 2006, 7.1.1", POWERED
    )
    grounding_good_visibility: Share = parameter(
        3.07e-4, "-", "Groundings per dangerous course, without a pilot", _TABLE, _GROUNDING
    )
    grounding_poor_visibility: Share = parameter(
        8.57e-4, "-", "The same in visibility under 2 nm", _TABLE, _GROUNDING
    )
    onshore_wind_kn: Rate = parameter(
        20.0, "kn", "Least wind that sets an unwatched ship on a shore alongside", OURS, _GROUNDING
    )
    breakdowns_per_hour: Rate = parameter(
        2.5e-4,
        "1/h",
        "Propulsion failures of a ship",
        "DNV 2006, Table 7-2; the range is that of RAMA 2006, Table II.1",
        Scaling(DRIFTING, ship_types=types_but(FERRIES)),
        between=(2.5e-4, 5.0e-4),
    )
    ferry_breakdowns_per_hour: Rate = parameter(
        1.34e-5,
        "1/h",
        "Propulsion failures of a passenger or ro-ro ship",
        "DNV 2006, Table 7-2",
        Scaling(DRIFTING, ship_types=FERRIES),
    )
    drift_speed_kn: Positives = parameter(
        (0.9, 1.8, 2.7, 3.6),
        "kn",
        "Drift speed by wind class",
        f"DNV 2006, 7.1.2; even steps are {OURS}",
        DRIFTING,
    )
    repair_delay_h: Rate = parameter(
        0.25, "h", "Time before the first repairs succeed", "DNV 2006, 7.1.2", DRIFTING
    )
    repair_per_hour: Rate = parameter(1.5, "1/h", "Slope of the repair function", "DNV 2006, 7.1.2", DRIFTING)
    interaction_nm: Positive = parameter(
        0.5, "nm", "Interaction distance of an encounter", "DNV 2006, 13.4.1", Scaling(_COLLISION)
    )
    collision_good_visibility: Share = parameter(
        8.48e-5, "-", "Collisions per encounter, without a pilot", _TABLE, _COLLISION
    )
    collision_poor_visibility: Share = parameter(
        5.80e-4, "-", "The same in visibility under 2 nm", _TABLE, _COLLISION
    )
    poor_visibility: Share = parameter(
        0.05,
        "-",
        "Share of time with visibility under 2 nm",
        "RAMA 2006, Table II.7",
        ("collision", "powered_grounding"),
        between=(0.041, 0.0552),
    )
    speed_spread: Annotated[float, Field(ge=0, lt=1, strict=True)] = parameter(
        0.2, "-", "How much faster or slower than their class some ships sail", "DNV 2006, 13.3.1", _COLLISION
    )
    speed_spread_share: Annotated[float, Field(ge=0, le=0.5, strict=True)] = parameter(
        0.2, "-", "Share of ships that are faster, and share that are slower", "DNV 2006, 13.3.1", _COLLISION
    )
    rogue_share: Share = parameter(
        0.0, "-", "Share of ships that ignore the collision rules", "RAMA 2006, I.3.1", _COLLISION
    )
    rogue_factor: Positive = parameter(
        10.0, "-", "Factor on the collision probability of an encounter with such a ship", OURS, _COLLISION
    )
    tanker_failures_per_hour: Rates = parameter(
        (1.85e-7, 1.85e-7, 1.85e-7, 4.62e-7),
        "1/h",
        "Structural failures of a tanker, by wind class",
        _TABLE,
        _FAILURE,
    )
    bulk_failures_per_hour: Rates = parameter(
        (4.62e-7, 4.62e-7, 4.62e-7, 9.23e-7), "1/h", "The same for a bulk carrier", _TABLE, _FAILURE
    )
    cargo_failures_per_hour: Rates = parameter(
        (6.92e-7, 6.92e-7, 4.62e-7, 4.62e-7),
        "1/h",
        "The same for other cargo ships, ro-ro ships and ships of unknown type",
        _TABLE,
        _FAILURE,
    )
    other_failures_per_hour: Rates = parameter(
        (1.85e-7, 1.85e-7, 1.85e-7, 4.62e-7), "1/h", "The same for all other ships", _TABLE, _FAILURE
    )
    tanker_fires_per_hour: Rate = parameter(
        4.08e-7, "1/h", "Fires and explosions of a tanker", _TABLE, Scaling(("fire",), ship_types=TANKERS)
    )
    fires_per_hour: Rate = parameter(
        1.0e-7, "1/h", "The same for other ships", _TABLE, Scaling(("fire",), ship_types=types_but(TANKERS))
    )
