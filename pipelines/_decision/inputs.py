"""Read the tables that consequences and verdicts rest on."""

from dataclasses import dataclass

from data_contracts import Area, Note
from pipelines._decision.keys import DecisionKeys


@dataclass(frozen=True, kw_only=True, eq=False)
class DecisionInputs:
    """The user's tables."""


def read_decision_inputs(keys: DecisionKeys, area: Area) -> tuple[DecisionInputs, list[Note]]:
    """The tables, and what was assumed in their place."""
    return DecisionInputs(), []
