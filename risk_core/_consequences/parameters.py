"""Every number that the consequence models take, with its source."""

from typing import Annotated

from pydantic import Field

from risk_core._parameters.base import OURS, ParameterSet, Positive, Rate, Share, parameter

_OIL, _CARGO, _COST = ("oil_spilled", "all_oil_spilled"), "cargo_spilled", "cost"
# The parts of the chain that a study has only if it asks for them, as `Stakes.asked` names them.
OPTIONAL_PARTS = (
    "all_oil",
    "slicks",
    "birds",
    "life",
    "targets",
    "prices",
    "priority_numbers",
    "cost_benefit",
)
_ALL_OIL = ("all_oil_spilled", "all_oil")
_YOURS = "The study's own; 0 leaves it out"
_DNV, _PAPER = "DNV 2021", "Burmeister et al."
_USUAL = f"{OURS}: a usual value, as no source prints one"


class ConsequenceParameters(ParameterSet):
    """Defaults after DNV 2021 for oil, and Burmeister et al. for material damage, at that paper's prices."""

    added_mass_surge: Rate = parameter(
        0.05, "-", "Water that moves with a ship going ahead, over its mass", _USUAL, ("energy", _COST)
    )
    added_mass_sway: Rate = parameter(0.85, "-", "The same going sideways", _USUAL, ("energy", _COST))
    critical_speed_ms: Rate = parameter(
        2.0, "m/s", "Least speed of impact that holes a hull", f"{_DNV}, 7", (*_OIL, _CARGO)
    )
    side_bunker_share: Share = parameter(
        0.25, "-", "Share of ships with a bunker tank at the shell", f"{_DNV}, A-4", _OIL
    )
    bunker_length_share: Share = parameter(
        0.15, "-", "Share of the length that such tanks take", f"{_DNV}, A-4", _OIL
    )
    cargo_length_share: Share = parameter(
        0.75, "-", "Share of the length that cargo tanks take", f"{_DNV}, A.2.2", (*_OIL, _CARGO)
    )
    laden_share: Share = parameter(0.5, "-", "Share of tankers that are laden", f"{_DNV}, A.2.2", _OIL)
    structure_oil_t: Rate = parameter(
        11.8,
        "t",
        "Oil that a structure spills in any allision",
        f"Inferred from {_DNV}, Tables 9 and 13: 0.12 t a year in 0.0102 drifting allisions",
        _OIL,
        verified=False,
    )
    flow_stress_mpa: Positive = parameter(
        460.0, "MPa", "Flow stress of the steel", f"{_PAPER}, Table 4", (_COST,)
    )
    rupture_strain: Positive = parameter(0.07, "-", "Critical rupture strain", f"{_PAPER}, Table 4", (_COST,))
    plate_ratio: Positive = parameter(
        1 / 83, "-", "Thickness over width of the crushed plates", f"{_PAPER}, Table 4", (_COST,)
    )
    steel_t_m3: Positive = parameter(7.85, "t/m³", "Density of steel", f"{_PAPER}, Table 4", (_COST,))
    repair_eur_per_t: Rate = parameter(6000.0, "EUR/t", "Repair of damaged steel", f"{_PAPER}, 8.5", (_COST,))
    yard_eur: Rate = parameter(50_000.0, "EUR", "Voyage to a repair yard", f"{_PAPER}, 8.5", (_COST,))
    yard_speed_ms: Rate = parameter(
        2.0,
        "m/s",
        "Speed whose kinetic energy sends a ship to a yard",
        f"{OURS}: that of {_DNV}, 7",
        (_COST,),
    )
    building_eur_per_t: Rate = parameter(
        1069.0,
        "EUR/t",
        "Cost of a new ship, by displacement",
        f"{_PAPER}, Table 4; scaling its one ship is {OURS}",
        (_COST,),
    )
    structure_eur: Rate = parameter(
        200_000.0,
        "EUR",
        "Damage to a structure in any allision",
        f"{_PAPER}, Table 4, for a mooring dolphin",
        (_COST,),
        verified=False,
    )
    collision_spill_chance: Share = parameter(
        0.1,
        "-",
        "Chance that a collision opens a tank of one of its ships",
        "DNV 2006, 8.4: under 1 in 10, in Danish waters",
        _ALL_OIL,
        verified=False,
    )
    grounding_spill_chance: Share = parameter(
        0.1, "-", "Chance that a grounding opens a tank, on a soft seabed", "RAMA 2006, II.4", _ALL_OIL
    )
    oil_t_m3: Positive = parameter(0.95, "t/m³", "Density of the oil", f"{OURS}: a heavy oil", ("slicks",))
    slick_thickness_mm: Positive = parameter(
        1.0, "mm", "Thickness of a slick", "RAMA 2006, Annex 4.9, whose own area needs 1.55", ("slicks",)
    )
    slick_wind_share: Share = parameter(
        0.03,
        "-",
        "A slick's drift over the wind speed",
        f"{OURS}, after ITOPF's guide to aerial observation",
        ("slicks",),
    )
    slick_hours: Positive = parameter(72.0, "h", "Time for which a slick is followed", OURS, ("slicks",))
    mortality_per_index: Rate = parameter(
        0.01211,
        "-",
        "Share of oiled birds that die, for each point of their vulnerability index",
        "RAMA 2006, Annex 4.10: the ratio of its columns",
        ("birds",),
    )
    waterbird_mortality: Share = parameter(
        0.5, "-", "The share for birds that have no index", "RAMA 2006, Annex 4.11", ("birds",)
    )
    crew_limit_per_year: Positive = parameter(
        1e-3,
        "1/year",
        "Greatest tolerable risk of death for a member of the crew",
        "DNV 2006, Table 13-1",
        ("life",),
    )
    passenger_limit_per_year: Positive = parameter(
        1e-4, "1/year", "The same for a passenger", "DNV 2006, Table 13-1", ("life",)
    )
    total_loss_share: Share = parameter(
        0.0, "-", "Share of the ships in accidents that are lost", _YOURS, ("targets",)
    )
    cargo_carried_t: Rate = parameter(0.0, "t/year", "Cargo carried through the area", _YOURS, ("targets",))
    bunkers_used_t: Rate = parameter(0.0, "t/year", "Fuel burnt in the area", _YOURS, ("targets",))
    loss_target: Positive = parameter(
        2.0, "1/1000 ship-years", "Target for total losses", "DNV 2006, Table 13-2", ("targets",)
    )
    spill_target: Positive = parameter(
        20.0, "t/million t", "Target for spills of cargo and of bunkers", "DNV 2006, Table 13-2", ("targets",)
    )
    structure_consequence: str = parameter(
        "severe",
        "-",
        "Class in the risk matrix of an allision's damage to the structure",
        f"{_DNV}, 8.2: the worse of its two",
        ("priority_numbers",),
    )
    persons_consequence: str = parameter(
        "severe", "-", "The same for harm to persons", f"{_DNV}, 8.3", ("priority_numbers",)
    )
    cleanup_eur_per_t: Rate = parameter(0.0, "EUR/t", "Clean-up and harm of spilled oil", _YOURS, ("prices",))
    lost_production_eur: Rate = parameter(0.0, "EUR", "Production lost in one allision", _YOURS, ("prices",))
    life_eur: Rate = parameter(0.0, "EUR", "Value of preventing one death", _YOURS, ("prices",))
    lifetime_years: Positive = parameter(
        25.0,
        "years",
        "Time over which an investment in measures is paid off",
        "DNV 2006, 11.1: a farm's life",
        ("cost_benefit",),
    )
    discount_rate: Annotated[float, Field(ge=0, le=0.5, strict=True)] = parameter(
        0.0, "1/year", "Interest on it, such as 0.04", _YOURS, ("cost_benefit",)
    )
