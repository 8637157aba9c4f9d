"""The parameters of `marcs`."""

from dataclasses import replace
from typing import Annotated

from pydantic import BeforeValidator, Field, StrictBool

from data_contracts.errors import suggest
from data_contracts.ships import COARSE_TYPE_OF, SHIP_TYPES
from risk_core._accidents import DRIFTING, POWERED
from risk_core._parameters.base import (
    FERRIES,
    OURS,
    TANKERS,
    Parameter,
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
# RAMA 2006, Table II.1. Ships of unknown type count as cargo ships, and all the rest as its "other ships".
_RAMA_BREAKDOWNS = dict.fromkeys(dict.fromkeys(COARSE_TYPE_OF.values()), 1.3e-5) | {
    "tanker": 3.6e-4,
    "roro": 5.0e-4,
    "bulk": 3.0e-4,
    "cargo": 5.0e-4,
    "unknown": 5.0e-4,
}


def _rates_by_type(given: object) -> object:
    if given == "rama":
        return dict(_RAMA_BREAKDOWNS)
    if not isinstance(given, dict):
        raise ValueError('give "rama", or rates by ship type, such as { roro = 5e-4 }.')
    if unknown := [str(name) for name in given if name not in SHIP_TYPES]:
        raise ValueError(f"'{unknown[0]}' is not a ship type. {suggest(unknown[0], SHIP_TYPES)}")
    return given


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
        "DNV 2006, Table 7-2; the range goes up to the greatest rate of RAMA 2006, Table II.1",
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
    breakdowns_by_type: Annotated[dict[str, Rate], BeforeValidator(_rates_by_type)] = parameter(
        {},
        "1/h",
        'Rates for some ship types, in place of those two; "rama" gives those of its table',
        _TABLE,
        DRIFTING,
    )
    drift_speed_kn: Positives = parameter(
        (0.9, 1.8, 2.7, 3.6),
        "kn",
        "Drift speed by wind class",
        f"DNV 2006, 7.1.2; even steps are {OURS}",
        DRIFTING,
    )
    drift_with_current: StrictBool = parameter(
        True, "-", "Whether the steady current adds to that drift", "DNV 2006, 3.4", DRIFTING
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

    def _own_rate(self, ship_type: str) -> float | None:
        return self.breakdowns_by_type.get(ship_type, self.breakdowns_by_type.get(COARSE_TYPE_OF[ship_type]))

    def breakdown_rates(self) -> dict[str, float]:
        """Propulsion failures an hour for every ship type. A finer type takes its coarse type's."""
        usual = dict.fromkeys(SHIP_TYPES, self.breakdowns_per_hour)
        usual |= dict.fromkeys(FERRIES, self.ferry_breakdowns_per_hour)
        return {name: rate if (own := self._own_rate(name)) is None else own for name, rate in usual.items()}

    def describe(self) -> tuple[Parameter, ...]:
        """As for any method, but the two general breakdown rates do not scale types that have their own."""

        def narrowed(about: Parameter) -> Parameter:
            if not (about.scales and about.scales.ship_types and about.affects == DRIFTING):
                return about
            if rest := tuple(name for name in about.scales.ship_types if self._own_rate(name) is None):
                return replace(about, scales=replace(about.scales, ship_types=rest))
            return replace(about, affects=(), scales=None, published_range=None)

        return tuple(map(narrowed, super().describe()))

    def __hash__(self) -> int:
        # A dict has no hash.
        return hash(tuple(value for _, value in self if not isinstance(value, dict)))
