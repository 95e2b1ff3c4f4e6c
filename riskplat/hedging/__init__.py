"""Hedge strategies, and the projection of a guarantee with them."""

from riskplat.hedging.delta import DeltaHedge
from riskplat.hedging.greek import GreekHedge
from riskplat.hedging.instruments import Future, Swap, ZeroBond
from riskplat.hedging.optimal.hedge import VarianceOptimalHedge
from riskplat.hedging.projection import project
from riskplat.hedging.triggers import Band, Move

__all__ = [
    "Band",
    "DeltaHedge",
    "Future",
    "GreekHedge",
    "Move",
    "Swap",
    "VarianceOptimalHedge",
    "ZeroBond",
    "project",
]
