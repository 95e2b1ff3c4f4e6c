"""Hedge strategies, and the projection of a guarantee with them."""

from riskplat.hedging.delta import DeltaHedge
from riskplat.hedging.optimal.hedge import VarianceOptimalHedge
from riskplat.hedging.projection import project

__all__ = ["DeltaHedge", "VarianceOptimalHedge", "project"]
