"""The ranges of the parameters, and the draws that they give."""

import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from pydantic import ValidationError

from data_contracts import InputError
from data_contracts.errors import suggest
from data_contracts.units import Floats
from risk_core._parameters.base import Parameter, ParameterSet

GivenRanges = Mapping[str, tuple[Any, Any]]


@dataclass(frozen=True)
class Range:
    """The two `ends` of a parameter in a `section`: a method, `consequences` or `mitigation`."""

    section: str
    parameter: Parameter
    ends: tuple[Any, Any]
    is_given: bool

    @property
    def name(self) -> str:
        return f"{self.section}.{self.parameter.name}"

    @property
    def source(self) -> str:
        return "Given in the study" if self.is_given else self.parameter.source

    def draws(self, count: int, seed: int) -> Floats:
        """Evenly from -1, the lower end, over 0, the value in use, to 1, in an order of this parameter's own.

        So every scenario and method has the same draws, whatever other parameters are varied.
        """
        random = np.random.default_rng([seed, zlib.crc32(self.name.encode())])
        return (2 * random.permutation(count) + 1) / count - 1


def with_value(parameters: ParameterSet, name: str, value: Any) -> Any:
    """The parameters with one of them changed, and checked."""
    return type(parameters).model_validate(dict(parameters) | {name: value})


def ranges_of(section: str, parameters: ParameterSet, given: GivenRanges) -> Iterator[Range]:
    """The given ranges, and the published ones, which are stretched to hold a value that was set outside."""
    known = {about.name: about for about in parameters.describe()}
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"{section} has no parameter '{unknown[0]}'. {suggest(unknown[0], known)}")
    for name, about in known.items():
        if name in given:
            yield Range(section, about, _checked(f"{section}.{name}", about, parameters, given[name]), True)
        elif about.published_range and len({*about.published_range, about.value}) > 1:
            low, high = about.published_range
            yield Range(section, about, (min(low, about.value), max(high, about.value)), False)


def _checked(
    label: str, about: Parameter, parameters: ParameterSet, ends: tuple[Any, Any]
) -> tuple[Any, Any]:
    if isinstance(about.value, str | dict):
        raise InputError(f"{label} is no number, so it cannot have a range. Remove the range.")
    try:
        low, high = (getattr(with_value(parameters, about.name, end), about.name) for end in ends)
        holds = bool(np.all(np.less_equal(low, about.value) & np.less_equal(about.value, high)))
    except ValidationError as error:
        raise InputError(
            f"The range of {label} has an end that it cannot take ({error.errors()[0]['msg']}). "
            f"Write each end like its value, {about.value}."
        ) from error
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{label} cannot have this range. Write each end like its value, {about.value}."
        ) from error
    if not holds:
        raise InputError(
            f"The range of {label} does not hold the value in use, {about.value}. Give [low, high] about it."
        )
    return low, high


def varied(best: Floats, at_ends: list[tuple[Floats, Floats]], draws: list[Floats], count: int) -> Floats:
    """`[amount, draw]`. Each parameter moves an amount linearly towards an end. Their effects multiply."""
    factor, from_nothing = np.ones((len(best), count)), np.zeros((len(best), count))
    for ends, draw in zip(at_ends, draws, strict=True):
        change = np.column_stack(ends) - best[:, None]
        towards = np.maximum([-draw, draw], 0)
        moved, exists = change.any(axis=1), best > 0
        factor[moved & exists] *= 1 + change[moved & exists] / best[moved & exists, None] @ towards
        from_nothing[moved & ~exists] += change[moved & ~exists] @ towards
    return best[:, None] * factor + from_nothing
