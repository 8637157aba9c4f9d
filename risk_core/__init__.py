"""A traffic image, structures and their surroundings to accident frequencies. No files and no AIS."""

from risk_core._assess import assess, marcs
from risk_core._assessment import Assessment
from risk_core._environment import Current, Environment, SubArea, Tug
from risk_core._methods import METHODS
from risk_core._parameters import GlParameters, IwrapParameters, MarcsParameters, Parameter, SamsonParameters
from risk_core._wind import WindRose

__all__ = [
    "METHODS",
    "Assessment",
    "Current",
    "Environment",
    "GlParameters",
    "IwrapParameters",
    "MarcsParameters",
    "Parameter",
    "SamsonParameters",
    "SubArea",
    "Tug",
    "WindRose",
    "assess",
    "marcs",
]
