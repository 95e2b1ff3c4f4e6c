"""Rolling out-of-sample VaR and expected shortfall, and their backtests."""

from riskplat.analytics.var.design import Design, checked_design
from riskplat.analytics.var.interface import run_design, var_backtest
from riskplat.analytics.var.result import VarBacktest
from riskplat.analytics.var.statistics import BASEL_DAYS

__all__ = ["BASEL_DAYS", "Design", "VarBacktest", "checked_design", "run_design", "var_backtest"]
