"""The published methods. Each is a choice of sub-models and parameters over the same scene."""

from collections.abc import Mapping

from risk_core._methods import gl, iwrap, marcs, samson
from risk_core._methods.method import Method

METHODS: Mapping[str, Method] = {
    "marcs": marcs.METHOD,
    "samson": samson.METHOD,
    "gl": gl.METHOD,
    "iwrap": iwrap.METHOD,
}

# Full titles, by the words with which they are cited. The anchorage model is part of every method.
PUBLICATIONS: Mapping[str, str] = {
    **{name: title for method in METHODS.values() for name, title in method.publications.items()},
    "Burmeister": "Burmeister, Walther, Jahn, Töter and Froese: Assessing the Frequency and Material "
    "Consequences of Collisions with Vessels Lying at an Anchorage in Line with IALA iWrap MkII.",
}
