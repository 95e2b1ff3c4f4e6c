"""Claims by region: hidden regimes, margins with a mass at zero, and hierarchical copulas."""

from riskplat.copulas.claims._fit import ZeroMassFit
from riskplat.copulas.claims._fixed import FixedZeroMass
from riskplat.copulas.claims._interface import ZeroMass, zero_mass

__all__ = ["FixedZeroMass", "ZeroMass", "ZeroMassFit", "zero_mass"]
