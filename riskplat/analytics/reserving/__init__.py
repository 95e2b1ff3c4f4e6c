"""A block's reserves, each segment's part in them, and their sensitivities."""

from riskplat.analytics.reserving.sensitivities import (
    ShockedBasis,
    changes,
    reserve_sensitivities,
    shocked_bases,
)
from riskplat.analytics.reserving.stochastic import blended, check_reserves, reserves

__all__ = [
    "ShockedBasis",
    "blended",
    "changes",
    "check_reserves",
    "reserve_sensitivities",
    "reserves",
    "shocked_bases",
]
