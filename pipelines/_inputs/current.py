"""Find the steady current and the tide in a time series."""

import math

import numpy as np

from data_contracts import InputError, Note
from data_contracts.units import KNOT_MS, Floats
from pipelines._inputs.series import read_flow
from pipelines._inputs.series_files import SeriesFile
from risk_core import Current

# The periods of M2, K1, S2, O1 and N2, in the order in which a longer record can tell them apart.
_PERIODS_H = (12.4206012, 23.9344697, 12.0, 25.8193417, 12.6583482)
_SHORTEST_H, _SPRING_TO_SPRING_DAYS = 24.0, 14.77
# Slower sampling would take the half-daily tide for something else.
_LONGEST_STEP_H = 4.0


def fit_current(file: SeriesFile) -> tuple[Current, list[Note]]:
    """The mean flow, and one tide along a line that has the same mean square speed as the harmonics found."""
    flow, notes = read_flow(file, "current", 0.0)
    name, hours = file.path.name, flow.hours
    if hours is None:
        raise InputError(
            f"{file.path} has no times that can be read, and the tide cannot be found without them. Add a "
            "column time_utc, written like 2024-03-14 12:00."
        )
    times = np.unique(hours)
    if np.ptp(times) < _SHORTEST_H or np.median(np.diff(times)) > _LONGEST_STEP_H:
        raise InputError(
            f"{file.path} cannot show the tide: that takes over {_SHORTEST_H:g} hours of records, at most "
            f"{_LONGEST_STEP_H:g} hours apart. Give such a series, or type the keys of [current]."
        )
    bearing = np.radians(flow.towards_deg)
    velocity_kn = (flow.speed_ms / KNOT_MS * np.array([np.sin(bearing), np.cos(bearing)])).T
    periods_h = _resolved(min(float(np.ptp(times)), 24 * (flow.days or 0)))
    phase = 2 * np.pi * (hours - times[0])[:, None] / periods_h
    terms = np.column_stack([np.ones(len(hours)), np.cos(phase), np.sin(phase)])
    fitted = np.linalg.lstsq(terms, velocity_kn)[0]
    steady, waves = fitted[0], fitted[1:]
    # The harmonics' squared amplitudes add up. Their principal axis is the line of the tide.
    squares, axes = np.linalg.eigh(waves.T @ waves)
    along = (waves @ axes[:, -1]).reshape(2, -1)
    current = Current(
        tide_kn=round(math.sqrt(max(squares[-1], 0)), 3),
        tide_towards_deg=round(_bearing_deg(axes[:, -1]), 1) % 180,
        tide_period_h=round(float(periods_h[np.hypot(*along).argmax()]), 2),
        steady_kn=round(float(np.hypot(*steady)), 3),
        steady_towards_deg=round(_bearing_deg(steady), 1) % 360,
    )
    text = (
        f"{name} gives a tide of {current.tide_kn:.2f} kn along {current.tide_towards_deg:03.0f}° and back, "
        f"every {current.tide_period_h:g} h, and a steady current of {current.steady_kn:.2f} kn towards "
        f"{current.steady_towards_deg:03.0f}°."
    )
    notes.append(Note("assumed", text))
    rest = velocity_kn - steady - np.outer(terms[:, 1:] @ waves @ axes[:, -1], axes[:, -1])
    if (rest**2).sum() > (velocity_kn**2).sum() / 2:
        text = (
            f"Most of the flow in {name} is neither tidal nor steady. That part, of "
            f"{math.sqrt((rest**2).sum(axis=1).mean()):.2f} kn as a root mean square, is not modelled. "
            "To see what it does, run the study with it as steady_kn, once in each direction."
        )
        notes.append(Note("noticed", text))
    if (flow.days or 0) < _SPRING_TO_SPRING_DAYS:
        text = f"{name} has under {_SPRING_TO_SPRING_DAYS:.0f} days of current, "
        notes.append(Note("noticed", f"{text}so its tide may be a spring or a neap tide."))
    return current, notes


def _resolved(record_h: float) -> Floats:
    """By Rayleigh's criterion, two harmonics must drift a whole cycle apart within the record."""
    periods = [_PERIODS_H[0]]
    for period in _PERIODS_H[1:]:
        if all(abs(1 / period - 1 / other) * record_h >= 1 for other in periods):
            periods.append(period)
    return np.array(periods)


def _bearing_deg(east_north: Floats) -> float:
    return math.degrees(math.atan2(*east_north.tolist()))
