# Shared between the packages, and not promised to users.
"""What `pipelines` needs of `risk_core`, beyond its public names."""

from risk_core._accidents import ALLISIONS
from risk_core._cautions import weak_tugs
from risk_core._consequences.cargo import cargo_terms
from risk_core._consequences.matrix import BELOW_CLASSES, default_matrix
from risk_core._consequences.parameters import OPTIONAL_PARTS
from risk_core._consequences.sensitivity import KINDS, Interest
from risk_core._decision.appraisal import DRAWS, refuse_idle_ranges
from risk_core._decision.ranges import ranges_of
from risk_core._environment import ELSEWHERE, Shelter
from risk_core._equations.consequences import annuity
from risk_core._methods import PUBLICATIONS
from risk_core._parameters import MethodParameters

__all__ = [
    "ALLISIONS",
    "BELOW_CLASSES",
    "DRAWS",
    "ELSEWHERE",
    "KINDS",
    "OPTIONAL_PARTS",
    "PUBLICATIONS",
    "Interest",
    "MethodParameters",
    "Shelter",
    "annuity",
    "cargo_terms",
    "default_matrix",
    "ranges_of",
    "refuse_idle_ranges",
    "weak_tugs",
]
