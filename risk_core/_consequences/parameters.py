"""Every number that the consequence models take, with its source."""

from risk_core._parameters.base import OURS, ParameterSet, Positive, Rate, Share, parameter

_OIL, _CARGO, _COST = "oil_spilled", "cargo_spilled", "cost"
_DNV, _PAPER = "DNV 2021", "Burmeister et al."
_USUAL = f"{OURS}: a usual value, as no source prints one"


class ConsequenceParameters(ParameterSet):
    """Defaults after DNV 2021 for oil, and Burmeister et al. for material damage, at that paper's prices."""

    added_mass_surge: Rate = parameter(
        0.05, "-", "Water that moves with a ship going ahead, over its mass", _USUAL, ("energy", _COST)
    )
    added_mass_sway: Rate = parameter(0.85, "-", "The same going sideways", _USUAL, ("energy", _COST))
    critical_speed_ms: Rate = parameter(
        2.0, "m/s", "Least speed of impact that holes a hull", f"{_DNV}, 7", (_OIL, _CARGO)
    )
    side_bunker_share: Share = parameter(
        0.25, "-", "Share of ships with a bunker tank at the shell", f"{_DNV}, A-4", (_OIL,)
    )
    bunker_length_share: Share = parameter(
        0.15, "-", "Share of the length that such tanks take", f"{_DNV}, A-4", (_OIL,)
    )
    cargo_length_share: Share = parameter(
        0.75, "-", "Share of the length that cargo tanks take", f"{_DNV}, A.2.2", (_OIL, _CARGO)
    )
    laden_share: Share = parameter(0.5, "-", "Share of tankers that are laden", f"{_DNV}, A.2.2", (_OIL,))
    structure_oil_t: Rate = parameter(
        1.07,
        "t",
        "Oil that a structure spills in any allision",
        f"Inferred from {_DNV}, Table 12: the spill with ferries, which lose none themselves",
        (_OIL,),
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
