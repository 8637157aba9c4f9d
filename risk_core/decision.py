"""From frequencies to a decision: consequences, mitigation, uncertainty and verdicts."""

from risk_core._consequences.ledger import Stakes
from risk_core._consequences.parameters import ConsequenceParameters
from risk_core._consequences.rama_cargo import rama_cargo_mix
from risk_core._consequences.sensitivity import SensitiveLayer, sensitivity_map
from risk_core._decision.appraisal import appraise, compare
from risk_core._decision.chain import cost_benefit, further_consequences, priority_numbers
from risk_core._decision.figures import Uncertainty
from risk_core._decision.mitigation import Measures, MitigationParameters
from risk_core._decision.verdicts import Criterion

__all__ = [
    "ConsequenceParameters",
    "Criterion",
    "Measures",
    "MitigationParameters",
    "SensitiveLayer",
    "Stakes",
    "Uncertainty",
    "appraise",
    "compare",
    "cost_benefit",
    "further_consequences",
    "priority_numbers",
    "rama_cargo_mix",
    "sensitivity_map",
]
