"""Absorbed energy, damaged steel and cost, after Burmeister et al., sections 4 and 7."""

from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from data_contracts.units import KNOT_MS, Floats
from risk_core._consequences.energy import is_drifting, kinetic_energy_mj
from risk_core._consequences.parameters import ConsequenceParameters

# The angle between the two ships, by situation. The frequencies keep no finer angle, so these are our choice.
_ANGLES_DEG = {
    "head_on": (180,),
    "overtaking": (0,),
    "crossing": (90,),
    "merging": (30,),
    "bend": (150,),
    "parallel": (0,),
    "in_between": (45,),
    "orthogonal": (90,),
}
_ANY_ANGLE_DEG = (30, 90, 150)


class Damage(NamedTuple):
    """Of one accident."""

    absorbed_mj: Floats
    steel_t: Floats
    ship_eur: Floats


def absorbed_energy_mj(
    striking_t: ArrayLike,
    striking_ms: ArrayLike,
    struck_t: ArrayLike,
    struck_ms: ArrayLike,
    angle_deg: float,
    parameters: ConsequenceParameters,
) -> Floats:
    """Equation 6 at right angles (11 for a ship at rest), and its form 12 on parallel courses.

    Between them, that the struck ship's added mass goes from surge to sway with sin² θ is our choice.
    Equation 6 has sway at any angle, so ships that hardly close on each other would lose much energy.
    """
    d_i, v_i, d_j, v_j = (
        np.asarray(value, float) for value in (striking_t, striking_ms, struck_t, struck_ms)
    )
    angle, surge = np.radians(angle_deg), 1 + parameters.added_mass_surge
    struck = surge + (parameters.added_mass_sway - parameters.added_mass_surge) * np.sin(angle) ** 2
    before = surge * (d_i * v_i**2 + d_j * v_j**2)
    momentum = (d_i * v_i) ** 2 + (d_j * v_j) ** 2 + 2 * d_i * v_i * d_j * v_j * np.cos(angle)
    after = surge**2 * momentum / (surge * d_i + struck * d_j)
    return np.asarray(np.maximum(before - after, 0) / 2000)


def _resistance_mj_m3(parameters: ConsequenceParameters) -> tuple[float, float]:
    """The two terms of equation 7: a side that tears, and a bow that is crushed."""
    stress = parameters.flow_stress_mpa
    return 0.77 * parameters.rupture_strain * stress, 3.5 * parameters.plate_ratio**0.67 * stress


def _repair_eur(steel_t: Floats, displacement_t: Floats, parameters: ConsequenceParameters) -> Floats:
    """The first term of equation 8, or a new ship if that is cheaper."""
    return np.minimum(steel_t * parameters.repair_eur_per_t, displacement_t * parameters.building_eur_per_t)


def _yard_eur(energy_mj: Floats, displacement_t: Floats, parameters: ConsequenceParameters) -> Floats:
    """The second term: a yard is needed above the ship's kinetic energy at the critical speed."""
    critical_mj = (1 + parameters.added_mass_surge) * displacement_t * parameters.yard_speed_ms**2 / 2000
    return np.asarray((energy_mj > critical_mj) * parameters.yard_eur)


def collision_damage(
    striking_t: ArrayLike,
    striking_ms: ArrayLike,
    struck_t: ArrayLike,
    struck_ms: ArrayLike,
    angle_deg: float,
    parameters: ConsequenceParameters,
) -> Damage:
    """Equations 6 to 8. Equation 7 has two unknown volumes; that they are equal is our choice."""
    d_i, d_j = np.asarray(striking_t, float), np.asarray(struck_t, float)
    energy_mj = absorbed_energy_mj(d_i, striking_ms, d_j, struck_ms, angle_deg, parameters)
    each_t = energy_mj / sum(_resistance_mj_m3(parameters)) * parameters.steel_t_m3
    repairs = _repair_eur(each_t, d_i, parameters) + _repair_eur(each_t, d_j, parameters)
    return Damage(energy_mj, 2 * each_t, repairs + _yard_eur(energy_mj, np.minimum(d_i, d_j), parameters))


def with_allision_damage(impacts: pl.DataFrame, parameters: ConsequenceParameters) -> pl.DataFrame:
    """Add the `Damage` of each impact. The structure does not yield, so the ship takes all of the energy."""
    tearing, crushing = _resistance_mj_m3(parameters)
    energy_mj, resistance, displacement_t = (
        impacts.select(
            kinetic_energy_mj(pl.col("impact_ms"), parameters).alias("energy"),
            pl.when(is_drifting()).then(tearing).otherwise(crushing).alias("resistance"),
            "displacement_t",
        )
        .to_numpy()
        .T
    )
    steel_t = energy_mj / resistance * parameters.steel_t_m3
    eur = _repair_eur(steel_t, displacement_t, parameters) + _yard_eur(energy_mj, displacement_t, parameters)
    return impacts.with_columns(**Damage(energy_mj, steel_t, eur)._asdict())


def with_collision_damage(
    rows: pl.DataFrame, anchored: pl.DataFrame, parameters: ConsequenceParameters
) -> pl.DataFrame:
    """Add the mean `Damage` to the classes of ship in ship-ship and anchorage collisions.

    The other ship is drawn from all ships in collisions of that situation, or from those at anchor.
    """
    parts = [rows.clear().with_columns(**dict.fromkeys(Damage._fields, pl.col("per_year")))]
    for (accident, situation), own in rows.group_by("accident", "situation", maintain_order=True):
        others = own if accident == "collision" else anchored
        own_ship = own.select("displacement_t").to_numpy(), own.select("speed_kn").to_numpy() * KNOT_MS
        other_ship = others["displacement_t"].to_numpy(), others["speed_kn"].to_numpy() * KNOT_MS
        roles = [(*own_ship, *other_ship), *([(*other_ship, *own_ship)] if accident == "collision" else [])]
        damage = [
            collision_damage(*role, angle, parameters)
            for role in roles
            for angle in _ANGLES_DEG.get(situation, _ANY_ANGLE_DEG)
        ]
        mean = np.average(np.mean(damage, axis=0), axis=2, weights=others["per_year"].to_numpy())
        parts.append(own.with_columns(**Damage(*mean)._asdict()))
    return pl.concat(parts)
