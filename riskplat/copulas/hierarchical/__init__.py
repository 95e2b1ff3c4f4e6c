"""Hierarchical Archimedean copulas: a tree for each hidden regime."""

from riskplat.copulas.hierarchical.interface import Hac, hac, select_hac
from riskplat.copulas.hierarchical.results import FixedHac, HacFit

__all__ = ["FixedHac", "Hac", "HacFit", "hac", "select_hac"]
