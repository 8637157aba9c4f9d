"""The methods."""

from dataclasses import dataclass

from risk_core._parameters import MarcsParameters, MethodParameters


@dataclass(frozen=True)
class Method:
    """A published way to estimate accident frequencies."""

    title: str
    source: str
    parameters: type[MethodParameters]


METHODS = {"marcs": Method("MARCS", "DNV 2006; RAMA 2006", MarcsParameters)}
