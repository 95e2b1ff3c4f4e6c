"""Student's t law with ν = shape degrees of freedom, scaled to unit variance.

f(z) = Γ((ν + 1)/2) / [Γ(ν/2) √(π(ν − 2))] × (1 + z²/(ν − 2))^(−(ν + 1)/2)
"""

import math
from typing import Any

import numpy as np
from scipy.special import poch, stdtr, stdtrit

from riskplat.models.laws.law import SymmetricLaw
from riskplat.models.parameter import Parameter
from riskplat.numerics import Floats
from riskplat.numerics.elementary import log
from riskplat.numerics.jit import inline
from riskplat.numerics.packs import Pack, Packs, where

CODE = 1


class StudentLaw(SymmetricLaw):
    name, code, simpler = "STD", CODE, ("NORM",)
    parameters = (Parameter("shape", (2.01, math.inf), (2.1, 1e7), (4, 30), 1e7, "reciprocal"),)

    def constants(self, **parameters: Any) -> list[Any]:
        nu = parameters["shape"]
        return [np.log(_peak_density(nu)), 1 / (nu - 2), (nu + 1) / 2]

    def cdf(self, z: Floats, **parameters: Any) -> Floats:
        nu = parameters["shape"]
        return stdtr(nu, z * np.sqrt(nu / (nu - 2)))

    def quantile(self, u: Floats, **parameters: Any) -> Floats:
        nu = parameters["shape"]
        return np.where(u == 0, -np.inf, stdtrit(nu, u) * np.sqrt((nu - 2) / nu))

    def draw(self, random: np.random.Generator, size: tuple[int, ...], **parameters: Any) -> Floats:
        nu = parameters["shape"]
        return random.standard_t(nu, size) * np.sqrt((nu - 2) / nu)

    def mean_absolute(self, **parameters: Any) -> Any:
        nu = parameters["shape"]
        return 2 * _peak_density(nu) * (nu - 2) / (nu - 1)

    def tail_index(self, **parameters: Any) -> Any:
        return parameters["shape"]


def _peak_density(nu: Floats) -> Floats:
    # Near the normal limit SciPy's ratio of gammas is too rough to differentiate.
    series = np.sqrt(nu / 2) * np.exp(-1 / (4 * nu) + 1 / (24 * nu**3) - 1 / (20 * nu**5))
    return np.where(nu > 80, series, poch(nu / 2, 0.5)) / np.sqrt(np.pi * (nu - 2))


@inline
def log_density(constants: Packs, z: Pack) -> Pack:
    log_peak, per_scale, exponent = constants[0], constants[1], constants[2]
    square = z * z * per_scale
    base = 1.0 + square
    lost_in_sum = where(base < 2.0, square - (base - 1.0), 0.0)
    return log_peak - exponent * (log(base) + lost_in_sum)


STD = StudentLaw()
