"""Every number that a method takes, with its unit and source."""

from risk_core._parameters.base import MethodParameters, Parameter
from risk_core._parameters.gl import GlParameters
from risk_core._parameters.iwrap import IwrapParameters
from risk_core._parameters.marcs import MarcsParameters
from risk_core._parameters.samson import SamsonParameters

__all__ = [
    "GlParameters",
    "IwrapParameters",
    "MarcsParameters",
    "MethodParameters",
    "Parameter",
    "SamsonParameters",
]
