"""The standard normal law."""

import math
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from riskplat.models.laws.law import SymmetricLaw
from riskplat.numerics import Floats
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs

CODE = 0


class Normal(SymmetricLaw):
    name, code = "NORM", CODE

    def constants(self, **parameters: Any) -> list[Any]:
        return [-0.5 * math.log(2 * math.pi)]

    def cdf(self, z: Floats, **parameters: Any) -> Floats:
        return ndtr(z)

    def quantile(self, u: Floats, **parameters: Any) -> Floats:
        return ndtri(u)

    def draw(self, random: np.random.Generator, size: tuple[int, ...], **parameters: Any) -> Floats:
        return random.standard_normal(size)

    def mean_absolute(self, **parameters: Any) -> float:
        return math.sqrt(2 / math.pi)


@inline
def log_density(constants: Packs, z: Pack) -> Pack:
    return constants[0] - 0.5 * z * z


NORM = Normal()
