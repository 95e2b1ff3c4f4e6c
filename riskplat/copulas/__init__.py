"""Dependence between assets: copula families, with regimes; their estimation, test and choice."""

from riskplat.copulas._fit import CopulaFit
from riskplat.copulas._fixed import FixedCopula
from riskplat.copulas._interface import Copula, copula
from riskplat.copulas._selection import select_copula

__all__ = ["Copula", "CopulaFit", "FixedCopula", "copula", "select_copula"]
