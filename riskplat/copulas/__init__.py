"""Dependence between assets: copula families, with regimes; their estimation, test and choice."""

from riskplat.copulas._fit import CopulaFit
from riskplat.copulas._fixed import FixedCopula
from riskplat.copulas._interface import Copula, copula
from riskplat.copulas._ranks import FEWEST_POINTS, Ranks, checked_ranks
from riskplat.copulas._selection import select_copula
from riskplat.copulas._structure import Structure

__all__ = [
    "FEWEST_POINTS",
    "Copula",
    "CopulaFit",
    "FixedCopula",
    "Ranks",
    "Structure",
    "checked_ranks",
    "copula",
    "select_copula",
]
