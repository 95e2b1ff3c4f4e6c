"""Scenarios for statutory work: the Academy's model, outside sets, and disclosed adjustments."""

from riskplat.scenarios.governance._adjusted import Adjusted, adjust

__all__ = ["Adjusted", "adjust"]
