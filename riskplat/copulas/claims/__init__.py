"""Claims by region: hidden regimes, margins with a mass at zero, and hierarchical copulas."""

from riskplat.copulas.claims.fit import ZeroMassFit
from riskplat.copulas.claims.fixed import FixedZeroMass
from riskplat.copulas.claims.interface import ZeroMass, zero_mass

__all__ = ["FixedZeroMass", "ZeroMass", "ZeroMassFit", "zero_mass"]
