"""Fernández and Steel's skewing of any symmetric law, standardised again.

With ξ = skew and m = E|z| of the base density f:

    μ = m(ξ − 1/ξ),   σ² = (1 − m²)(ξ² + ξ⁻²) + 2m² − 1,   x = σz + μ
    density(z) = 2σ/(ξ + 1/ξ) × f(x / ξ^sign(x))
"""

from typing import Any

import numpy as np

from riskplat.models.laws.law import CONSTANTS, Law, SymmetricLaw
from riskplat.models.parameter import Parameter
from riskplat.numerics import Floats
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, where

_SKEW = Parameter("skew", (0.05, 20), (0.1, 10), (0.65, 1.1), 1.0, "log")
_STRETCH, _SHIFT, _LEFT, _RIGHT = range(CONSTANTS - 4, CONSTANTS)


class Skewed(Law):
    wrapped = True

    def __init__(self, base: SymmetricLaw) -> None:
        self.base, self.code, self.smooth = base, base.code, base.smooth
        self.name, self.parameters = "S" + base.name, (_SKEW, *base.parameters)
        self.simpler = (base.name, *("S" + name for name in base.simpler))

    def _skewing(self, skew: Any, **parameters: Any) -> tuple[Any, Any, Any]:
        """ξ, μ and σ."""
        m = self.base.mean_absolute(**parameters)
        deviation = np.sqrt((1 - m**2) * (skew**2 + skew**-2) + 2 * m**2 - 1)
        return skew, m * (skew - 1 / skew), deviation

    def constants(self, **parameters: Any) -> list[Any]:
        xi, mean, deviation = self._skewing(**parameters)
        # A symmetric law's first constant is the logarithm of its normalising factor.
        factor, *others = self.base.constants(**parameters)
        others += [0.0] * (_STRETCH - 1 - len(others))
        factor = factor + np.log(2 * deviation / (xi + 1 / xi))
        return [factor, *others, deviation, mean, xi, 1 / xi]

    def cdf(self, z: Floats, **parameters: Any) -> Floats:
        xi, mean, deviation = self._skewing(**parameters)
        x, left = deviation * z + mean, 1 / (1 + xi**2)
        tail = 2 * self.base.cdf(np.where(x < 0, x * xi, -x / xi), **parameters)
        return np.where(x < 0, left * tail, 1 - (1 - left) * tail)

    def quantile(self, u: Floats, **parameters: Any) -> Floats:
        xi, mean, deviation = self._skewing(**parameters)
        left = 1 / (1 + xi**2)
        tail = np.where(u < left, u / left, (1 - u) / (1 - left))
        x = self.base.quantile(tail / 2, **parameters) * np.where(u < left, 1 / xi, -xi)
        return (x - mean) / deviation

    def draw(self, random: np.random.Generator, size: tuple[int, ...], **parameters: Any) -> Floats:
        xi, mean, deviation = self._skewing(**parameters)
        sizes, sides = random.spawn(2)
        stretch = np.where(sides.random(size) < 1 / (1 + xi**2), -1 / xi, xi)
        return (stretch * np.abs(self.base.draw(sizes, size, **parameters)) - mean) / deviation

    def mirrored(self, **parameters: Any) -> dict[str, Any]:
        return parameters | {"skew": 1 / parameters["skew"]}

    def peak(self, **parameters: Any) -> Any:
        _, mean, deviation = self._skewing(**parameters)
        return -mean / deviation

    def has_exponential_moment(self, **parameters: Any) -> Any:
        return self.base.has_exponential_moment(**parameters)

    def tail_index(self, **parameters: Any) -> Any:
        return self.base.tail_index(**parameters)


@inline
def to_base(constants: Packs, z: Pack) -> Pack:
    """The point at which the base density is taken."""
    x = constants[_STRETCH] * z + constants[_SHIFT]
    return x * where(x < 0.0, constants[_LEFT], constants[_RIGHT])
