"""How a parameter is declared and described."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, ClassVar

import polars as pl
from pydantic import BaseModel, ConfigDict, Field

from data_contracts.ships import COARSE_TYPE_OF, SHIP_TYPES

Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Positive = Annotated[float, Field(gt=0, strict=True)]
Rate = Annotated[float, Field(ge=0, strict=True)]
# By wind class: calm, fresh, gale and storm.
Shares = tuple[Share, Share, Share, Share]
Rates = tuple[Rate, Rate, Rate, Rate]
Positives = tuple[Positive, Positive, Positive, Positive]

OURS = "searoom's choice"
_ANCHORAGES = "Burmeister et al."


def types_of(*coarse: str) -> tuple[str, ...]:
    """These ship types and their finer ones."""
    return tuple(name for name in SHIP_TYPES if COARSE_TYPE_OF[name] in coarse)


def types_but(types: tuple[str, ...]) -> tuple[str, ...]:
    """All other ship types."""
    return tuple(name for name in SHIP_TYPES if name not in types)


TANKERS = types_of("tanker")
# These have several engines (DNV 2006, section 7.1.2).
FERRIES = types_of("passenger", "roro")


@dataclass(frozen=True)
class Scaling:
    """The frequencies that are proportional to a parameter. `None` stands for all."""

    accidents: tuple[str, ...]
    situations: tuple[str, ...] | None = None
    ship_types: tuple[str, ...] | None = None

    @property
    def rows(self) -> pl.Expr:
        """True for those rows of a `Frequencies` table."""
        chosen = {"accident": self.accidents, "situation": self.situations, "ship_type": self.ship_types}
        return pl.all_horizontal(pl.col(name).is_in(values) for name, values in chosen.items() if values)


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """One parameter as it is set.

    It is `verified` if its default is printed in the source for this use, and not chosen, borrowed from
    another method or known at second hand. It `affects` some accidents. If all that it does is to multiply
    frequencies, `scales` says which.
    """

    name: str = ""
    value: Any = None
    default: Any
    unit: str
    meaning: str
    source: str
    verified: bool
    affects: tuple[str, ...]
    scales: Scaling | None = None
    published_range: tuple[float, float] | None = None

    @property
    def overridden(self) -> bool:
        return bool(self.value != self.default)


def parameter(
    default: object,
    unit: str,
    meaning: str,
    source: str,
    acts: tuple[str, ...] | Scaling,
    *,
    verified: bool = True,
    between: tuple[float, float] | None = None,
) -> Any:
    """A field that `acts` on some accidents, or scales them."""
    field: Any = Field(default, description=meaning)
    field.metadata.append(
        Parameter(
            default=default,
            unit=unit,
            meaning=meaning,
            source=source,
            verified=verified and OURS not in source,
            affects=acts.accidents if isinstance(acts, Scaling) else acts,
            scales=acts if isinstance(acts, Scaling) else None,
            published_range=between,
        )
    )
    return field


class ParameterSet(BaseModel):
    """Any parameter can be given by name; the others keep their defaults."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def describe(self) -> tuple[Parameter, ...]:
        """Each parameter with its value, unit and source: the set's own, then those it shares."""
        fields = type(self).model_fields
        return tuple(
            replace(about, name=name, value=getattr(self, name))
            for name in sorted(fields, key=lambda name: name not in type(self).__annotations__)
            for about in fields[name].metadata
            if isinstance(about, Parameter)
        )


class MethodParameters(ParameterSet):
    """The parameters of a frequency method."""

    # How the sources begin that describe this method. A default from any other is borrowed.
    _own_sources: ClassVar[tuple[str, ...]] = ()

    anchorage_causation: Share = parameter(
        1.6e-4,
        "-",
        "Chance that a ship on course for one at anchor does not act",
        f"{_ANCHORAGES}, 6.2",
        Scaling(("anchorage_collision",)),
    )

    def describe(self) -> tuple[Parameter, ...]:
        """As for any set, but a default that is borrowed from another method is not verified."""
        own = (*self._own_sources, _ANCHORAGES)
        return tuple(
            replace(about, verified=about.verified and about.source.startswith(own))
            for about in super().describe()
        )
