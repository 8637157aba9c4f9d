"""A traffic image, structures and weather to accident frequencies. Pure functions: no files and no AIS."""

from risk_core._marcs import marcs
from risk_core._parameters import MarcsParameters
from risk_core._wind import WindRose

__all__ = ["MarcsParameters", "WindRose", "marcs"]
