"""Whatever yields paths of returns."""

from riskplat.scenarios.levels import simulate
from riskplat.scenarios.observed import Bootstrap, History
from riskplat.scenarios.paths import Paths
from riskplat.scenarios.shocked import Shocked, check_shock, shock_parameter
from riskplat.scenarios.source import Draw, Source, count_steps

__all__ = [
    "Bootstrap",
    "Draw",
    "History",
    "Paths",
    "Shocked",
    "Source",
    "check_shock",
    "count_steps",
    "shock_parameter",
    "simulate",
]
