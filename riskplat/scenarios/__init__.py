"""Whatever yields paths of returns."""

from riskplat.scenarios.economy import Economy, Setting
from riskplat.scenarios.funds import BondFund, MappedFund, MoneyFund
from riskplat.scenarios.joint import JointModel
from riskplat.scenarios.levels import simulate
from riskplat.scenarios.lognormal import lognormal_economy
from riskplat.scenarios.neutral import risk_neutral
from riskplat.scenarios.observed import Bootstrap, History
from riskplat.scenarios.parameter_risk import JointParameterRisk
from riskplat.scenarios.paths import Paths
from riskplat.scenarios.shocked import Shocked, check_shock, shock_parameter
from riskplat.scenarios.source import Draw, Source, count_steps
from riskplat.scenarios.traits import Derived, Traits
from riskplat.scenarios.yields import simulate_yields

__all__ = [
    "BondFund",
    "Bootstrap",
    "Derived",
    "Draw",
    "Economy",
    "History",
    "JointModel",
    "JointParameterRisk",
    "MappedFund",
    "MoneyFund",
    "Paths",
    "Setting",
    "Shocked",
    "Source",
    "Traits",
    "check_shock",
    "count_steps",
    "lognormal_economy",
    "risk_neutral",
    "shock_parameter",
    "simulate",
    "simulate_yields",
]
