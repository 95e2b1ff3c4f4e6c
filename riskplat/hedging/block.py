"""A released import path of `riskplat.trace`."""

from riskplat.projection.trace import trace

__all__ = ["trace"]
