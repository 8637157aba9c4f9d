"""A lateral distribution is a list of normal and uniform components, each linear along the link."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import ndtr

from data_contracts.units import Floats

# The harmonised distribution (DNV 2006, section 6.3): 2 % of the ships are uniform over six sigmas.
HARMONISED_UNIFORM_SHARE = 0.02
UNIFORM_HALF_WIDTH_SIGMAS = 3.0
# The width of a lane about which nothing is known: 0.5 nm, which DNV 2006 takes beside a farm.
USUAL_SIGMA_M = 926.0


@dataclass(frozen=True, eq=False)
class Component:
    """A share of a link's ships. Centre and spread are pairs: at the link's start and at its end."""

    kind: str
    weight: float
    centre_m: Floats
    spread_m: Floats

    def standardise(self, along: Floats | float, offset_m: Floats) -> Floats:
        """Offsets in spreads from the centre. `along` runs from 0 to 1."""
        return (offset_m - between(self.centre_m, along)) / between(self.spread_m, along)

    def density(self, along: Floats | float, offset_m: Floats) -> Floats:
        """Its share of the ships per metre."""
        z = self.standardise(along, offset_m)
        shape = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) if self.kind == "normal" else (np.abs(z) <= 1) / 2
        return np.asarray(self.weight * shape / between(self.spread_m, along))


def between(ends: Floats, along: Floats | float) -> Floats:
    """A value that is linear from a link's start to its end."""
    return np.asarray(ends[0] + (ends[1] - ends[0]) * along)


def harmonised(centre_m: Floats, sigma_m: Floats, share: float = HARMONISED_UNIFORM_SHARE) -> list[Component]:
    """A Gaussian, and a uniform share over six of its standard deviations."""
    distribution = (
        Component("normal", 1 - share, centre_m, sigma_m),
        Component("uniform", share, centre_m, UNIFORM_HALF_WIDTH_SIGMAS * sigma_m),
    )
    return [component for component in distribution if component.weight > 0]


def density(distribution: list[Component], along: Floats | float, offset_m: Floats) -> Floats:
    """The share of the ships per metre. It is never quite zero, so that it has a logarithm."""
    return np.asarray(sum(component.density(along, offset_m) for component in distribution) + 1e-300)


def share_to_port(distribution: list[Component], along: Floats | float, offset_m: Floats) -> Floats:
    """The cumulative distribution."""
    total = np.zeros_like(offset_m)
    for component in distribution:
        z = component.standardise(along, offset_m)
        total += component.weight * (ndtr(z) if component.kind == "normal" else np.clip((z + 1) / 2, 0, 1))
    return total


def moments(distribution: list[Component]) -> Component:
    """The Gaussian with the mean and standard deviation of these components at each end, and their weight."""
    if len(distribution) == 1 and distribution[0].kind == "normal":
        return distribution[0]
    weights = [component.weight for component in distribution]
    centre_m = np.average([component.centre_m for component in distribution], axis=0, weights=weights)
    squares = [
        part.spread_m**2 / (1 if part.kind == "normal" else 3) + (part.centre_m - centre_m) ** 2
        for part in distribution
    ]
    return Component("normal", sum(weights), centre_m, np.sqrt(np.average(squares, axis=0, weights=weights)))


def simplified(normals: list[Component], most_loss: float) -> list[Component]:
    """Merge the Gaussians that are most alike, two at a time, for as long as each merger loses this little.

    The loss is of log-likelihood a ship, by the upper bound of Runnalls (2007). The moments stay the same.
    """
    while len(normals) > 1:
        weight = np.array([part.weight for part in normals])[:, None]
        centre_m, sigma_m = np.array([(part.centre_m, part.spread_m) for part in normals]).transpose(1, 0, 2)
        a, b = np.array(list(combinations(range(len(normals)), 2))).T
        both = weight[a] + weight[b]
        variance = (weight[a] * sigma_m[a] ** 2 + weight[b] * sigma_m[b] ** 2) / both
        variance += weight[a] * weight[b] * ((centre_m[a] - centre_m[b]) / both) ** 2
        own = weight * np.log(sigma_m)
        loss = (both * np.log(variance) / 2 - own[a] - own[b]).mean(axis=1)
        if loss.min() > most_loss:
            break
        pair = a[loss.argmin()], b[loss.argmin()]
        rest = [part for index, part in enumerate(normals) if index not in pair]
        normals = [*rest, moments([normals[index] for index in pair])]
    return normals
