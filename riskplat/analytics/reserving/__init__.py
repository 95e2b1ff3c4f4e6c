"""A block's reserves, each segment's part in them, and their sensitivities."""

from riskplat.analytics.reserving._reserves import blended, check_reserves, reserves
from riskplat.analytics.reserving._sensitivities import (
    ShockedBasis,
    changes,
    reserve_sensitivities,
    shocked_bases,
)

__all__ = [
    "ShockedBasis",
    "blended",
    "changes",
    "check_reserves",
    "reserve_sensitivities",
    "reserves",
    "shocked_bases",
]
