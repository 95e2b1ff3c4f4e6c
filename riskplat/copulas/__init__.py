"""Dependence between assets: copula families, with regimes; their estimation, test and choice."""

from riskplat.copulas.fit import CopulaFit
from riskplat.copulas.fixed import FixedCopula
from riskplat.copulas.interface import Copula, copula
from riskplat.copulas.ranks import FEWEST_POINTS, Ranks, checked_ranks
from riskplat.copulas.selection import select_copula
from riskplat.copulas.structure import Structure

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
