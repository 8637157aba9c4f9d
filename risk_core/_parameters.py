"""Every number that the `marcs` method takes, with its source."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

_Share = Annotated[float, Field(ge=0, le=1)]
_Positive = Annotated[float, Field(gt=0)]
_Rate = Annotated[float, Field(ge=0)]
_OUR_CHOICE = "searoom's choice"


def _default(value: object, meaning: str, source: str) -> Any:
    return Field(value, description=meaning, json_schema_extra={"source": source})


class MarcsParameters(BaseModel):
    """Defaults after DNV 2006 (Horns Rev 2) and, where that prints none, the RAMA annexes of 2006.

    The fours are for calm, fresh, gale and storm: winds up to 20, 30 and 45 knots, and above.
    """

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    human_failure: _Share = _default(
        3.0e-4, "Chance that a ship on a collision course, or at a bend, does not act", "DNV 2006, 7.1.1"
    )
    beam_factor: _Positive = _default(1.2, "Width that a ship sweeps, in beams", "DNV 2006, 7.1.1")
    missed_turn_min: _Rate = _default(20.0, "Minutes until a missed turn is noticed", "DNV 2006, 7.1.1")
    bend_deg: _Rate = _default(5.0, "Smallest change of course that is a bend", _OUR_CHOICE)
    breakdowns_per_hour: _Rate = _default(2.5e-4, "Propulsion failures of a ship", "DNV 2006, Table 7-2")
    ferry_breakdowns_per_hour: _Rate = _default(
        1.34e-5, "Propulsion failures of a passenger or ro-ro ship", "DNV 2006, Table 7-2"
    )
    drift_speed_kn: tuple[_Positive, _Positive, _Positive, _Positive] = _default(
        (0.9, 1.8, 2.7, 3.6), "Drift speed by wind class", f"DNV 2006, 7.1.2; even steps are {_OUR_CHOICE}"
    )
    anchor_holds: tuple[_Share, _Share, _Share, _Share] = _default(
        (0.99, 0.93, 0.79, 0.37),
        "Chance that anchoring succeeds on mud, by wind class",
        "DNV 2006, Table 7-1",
    )
    repair_delay_h: _Rate = _default(0.25, "Time before the first repairs succeed", "DNV 2006, 7.1.2")
    repair_per_hour: _Rate = _default(1.5, "Slope of the repair function", "DNV 2006, 7.1.2")
    max_drift_nm: _Positive = _default(50.0, "Longest credible drift", "RAMA 2006, Annex 3.3, II.1")
    interaction_nm: _Positive = _default(0.5, "Interaction distance of an encounter", "DNV 2006, 13.4.1")
    collision_good_visibility: _Share = _default(
        8.48e-5, "Collisions per encounter, without a pilot", "RAMA 2006, Table II.1"
    )
    collision_poor_visibility: _Share = _default(
        5.80e-4, "The same in visibility under 2 nm", "RAMA 2006, Table II.1"
    )
    poor_visibility: _Share = _default(0.05, "Share of time with poor visibility", "DNV 2006, 3.5")
    speed_spread: Annotated[float, Field(ge=0, lt=1)] = _default(
        0.2, "How much faster or slower than their class some ships sail", "DNV 2006, 13.3.1"
    )
    speed_spread_share: Annotated[float, Field(ge=0, le=0.5)] = _default(
        0.2, "Share of ships that are faster, and share that are slower", "DNV 2006, 13.3.1"
    )
