"""The lateral distribution of a link: how its ships are spread across it."""

from route_fit._lateral.distribution import HARMONISED_UNIFORM_SHARE, UNIFORM_HALF_WIDTH_SIGMAS, Component

__all__ = ["HARMONISED_UNIFORM_SHARE", "UNIFORM_HALF_WIDTH_SIGMAS", "Component"]
