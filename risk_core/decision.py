"""From frequencies to a decision: consequences, mitigation, uncertainty and verdicts."""

from risk_core._consequences.ledger import Stakes
from risk_core._consequences.parameters import ConsequenceParameters
from risk_core._consequences.sensitivity import SensitiveLayer, sensitivity_map
from risk_core._decision.appraisal import appraise, compare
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
    "sensitivity_map",
]
