"""What every shock law supplies."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from riskplat.models.parameter import Parameter
from riskplat.numerics import Floats

#: The most constants that a law may hand to its kernel.
CONSTANTS = 7


class Law(ABC):
    """A family of laws with mean 0 and variance 1.

    Methods take the law's parameters by keyword. ``cdf`` and ``quantile`` take single numbers;
    the others also take arrays of lanes.
    """

    name: str
    #: Selects the law's kernel in `density.log_density`.
    code: int
    parameters: tuple[Parameter, ...] = ()
    #: Whether the kernel first applies Fernández and Steel's skewing.
    wrapped = False
    #: Whether the log density has a continuous second derivative, or near enough.
    smooth = True
    #: Names of the laws that are special or limiting cases of this one.
    simpler: tuple[str, ...] = ()

    @abstractmethod
    def constants(self, **parameters: Any) -> list[Any]:
        """What the kernel needs, computed once for each lane."""

    @abstractmethod
    def cdf(self, z: Floats, **parameters: Any) -> Floats:
        """Accurate, relative, far into the left tail."""

    @abstractmethod
    def quantile(self, u: Floats, **parameters: Any) -> Floats:
        """Accurate far into the left tail."""

    @abstractmethod
    def draw(self, random: np.random.Generator, size: tuple[int, ...], **parameters: Any) -> Floats:
        """Exact draws, for parameters that differ by lane. Longer sizes start with shorter ones."""

    def mirrored(self, **parameters: Any) -> dict[str, Any]:
        """The parameters of −z, through which the right tail is as accurate as the left."""
        return parameters

    def peak(self, **parameters: Any) -> Any:
        """Where the density has its kink or is sharpest. Integrals are cut there."""
        return 0.0

    def tail_index(self, **parameters: Any) -> Any:
        """Moments of this order and above are infinite."""
        return math.inf

    def has_exponential_moment(self, **parameters: Any) -> Any:
        """Whether E exp(σz) is finite for small σ, so that an index has a mean."""
        return np.isinf(self.tail_index(**parameters))

    def __repr__(self) -> str:
        return self.name


class SymmetricLaw(Law):
    """A law that `Skewed` can wrap."""

    @abstractmethod
    def mean_absolute(self, **parameters: Any) -> Any:
        """E|z|, by lane."""
