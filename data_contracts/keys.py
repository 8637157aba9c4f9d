# Shared between the packages, and not promised to users.
"""Settings that a study file and a Python call have in common are declared once, with these parts."""

from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationError

from data_contracts.errors import InputError, suggest

LISTED = BeforeValidator(lambda value: [value] if isinstance(value, str) else value)
Positive = Annotated[float, Field(gt=0, strict=True)]


def one_of(known: tuple[str, ...]) -> AfterValidator:
    """Accept only these names, and suggest the nearest for any other."""

    def check(name: str) -> str:
        if name not in known:
            raise ValueError(f"'{name}' is not available. {suggest(name, known)}")
        return name

    return AfterValidator(check)


class Section(BaseModel):
    """A part of the study file, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    @classmethod
    def of_arguments(cls, **arguments: Any) -> Self:
        """The section from a function's arguments, or an `InputError` that names each wrong one."""
        try:
            return cls(**arguments)
        except ValidationError as error:
            faults = (
                (".".join(map(str, fault["loc"])), fault["msg"].removeprefix("Value error, ").rstrip("."))
                for fault in error.errors()
            )
            raise InputError(" ".join(f"{key}: {text}.".lstrip(": ") for key, text in faults)) from error
