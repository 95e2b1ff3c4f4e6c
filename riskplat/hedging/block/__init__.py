"""A block of policies, projected one by one on every scenario, with its delta hedges."""

from riskplat.hedging.block._projection import project_portfolio
from riskplat.hedging.block._setup import Setup
from riskplat.hedging.block._trace import find_policy, trace

__all__ = ["Setup", "find_policy", "project_portfolio", "trace"]
