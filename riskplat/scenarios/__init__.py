"""Whatever yields paths of returns."""

from riskplat.scenarios.levels import simulate
from riskplat.scenarios.paths import Paths
from riskplat.scenarios.source import Draw, Source, count_steps

__all__ = ["Draw", "Paths", "Source", "count_steps", "simulate"]
