"""The risk in long-term investment guarantees: return models, hedge projections and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from riskplat.version import __version__ as __version__

if TYPE_CHECKING:
    from riskplat.analytics import adequacy as adequacy
    from riskplat.analytics import backtest as backtest
    from riskplat.analytics import compare_models as compare_models
    from riskplat.analytics import cte as cte
    from riskplat.analytics import effectiveness as effectiveness
    from riskplat.analytics import martingale_test as martingale_test
    from riskplat.analytics import risk_measures as risk_measures
    from riskplat.analytics import value_at_risk as value_at_risk
    from riskplat.analytics.ahead import table_errors as table_errors
    from riskplat.analytics.ahead import value_ahead as value_ahead
    from riskplat.analytics.calibration import calibrate as calibrate
    from riskplat.analytics.calibration import calibration_test as calibration_test
    from riskplat.analytics.dependence import compare_dependence as compare_dependence
    from riskplat.analytics.hedge_analysis import analyse_hedges as analyse_hedges
    from riskplat.analytics.precision import precise_cte as precise_cte
    from riskplat.analytics.reserves_by_model import compare_reserves as compare_reserves
    from riskplat.analytics.reserving import reserve_sensitivities as reserve_sensitivities
    from riskplat.analytics.reserving import reserves as reserves
    from riskplat.analytics.robustness import hedge_robustness as hedge_robustness
    from riskplat.analytics.var import var_backtest as var_backtest
    from riskplat.copulas import copula as copula
    from riskplat.copulas import select_copula as select_copula
    from riskplat.copulas.changes import change_analysis as change_analysis
    from riskplat.copulas.changes import change_points as change_points
    from riskplat.copulas.claims import zero_mass as zero_mass
    from riskplat.copulas.hierarchical import hac as hac
    from riskplat.copulas.hierarchical import select_hac as select_hac
    from riskplat.errors import DataWarning as DataWarning
    from riskplat.errors import FitWarning as FitWarning
    from riskplat.errors import InputError as InputError
    from riskplat.hedging import Band as Band
    from riskplat.hedging import DeltaHedge as DeltaHedge
    from riskplat.hedging import Future as Future
    from riskplat.hedging import GreekHedge as GreekHedge
    from riskplat.hedging import Move as Move
    from riskplat.hedging import Swap as Swap
    from riskplat.hedging import VarianceOptimalHedge as VarianceOptimalHedge
    from riskplat.hedging import ZeroBond as ZeroBond
    from riskplat.hedging import project as project
    from riskplat.inputs import dataset as dataset
    from riskplat.inputs import read_returns as read_returns
    from riskplat.market import HullWhite as HullWhite
    from riskplat.market import YieldHistory as YieldHistory
    from riskplat.market import read_yields as read_yields
    from riskplat.market import treasury_yields as treasury_yields
    from riskplat.models import catalogue as catalogue
    from riskplat.models import fit_models as fit_models
    from riskplat.models import model as model
    from riskplat.models import ranking as ranking
    from riskplat.models import select_margins as select_margins
    from riskplat.models import select_model as select_model
    from riskplat.models import shock_law as shock_law
    from riskplat.products import GMMB as GMMB
    from riskplat.products import GMWB as GMWB
    from riskplat.products import BarrierLapse as BarrierLapse
    from riskplat.products import BasketCall as BasketCall
    from riskplat.products import BasketPut as BasketPut
    from riskplat.products import CallOnMax as CallOnMax
    from riskplat.products import CallOnMin as CallOnMin
    from riskplat.products import PutOnMax as PutOnMax
    from riskplat.products import PutOnMin as PutOnMin
    from riskplat.products.inforce import BaseLapse as BaseLapse
    from riskplat.products.inforce import Behaviour as Behaviour
    from riskplat.products.inforce import Expenses as Expenses
    from riskplat.products.inforce import Improvement as Improvement
    from riskplat.products.inforce import Makeham as Makeham
    from riskplat.products.inforce import Mortality as Mortality
    from riskplat.products.inforce import Portfolio as Portfolio
    from riskplat.products.inforce import RateTable as RateTable
    from riskplat.products.inforce import YieldCurve as YieldCurve
    from riskplat.products.inforce import iam2012 as iam2012
    from riskplat.products.inforce import read_curve as read_curve
    from riskplat.products.inforce import read_improvement as read_improvement
    from riskplat.products.inforce import read_inforce as read_inforce
    from riskplat.products.inforce import read_mortality as read_mortality
    from riskplat.products.inforce import read_rate_table as read_rate_table
    from riskplat.projection.trace import trace as trace
    from riskplat.reports import write_report as write_report
    from riskplat.scenarios import BondFund as BondFund
    from riskplat.scenarios import Bootstrap as Bootstrap
    from riskplat.scenarios import Economy as Economy
    from riskplat.scenarios import History as History
    from riskplat.scenarios import JointModel as JointModel
    from riskplat.scenarios import MappedFund as MappedFund
    from riskplat.scenarios import MoneyFund as MoneyFund
    from riskplat.scenarios import Paths as Paths
    from riskplat.scenarios import lognormal_economy as lognormal_economy
    from riskplat.scenarios import risk_neutral as risk_neutral
    from riskplat.scenarios import shock_parameter as shock_parameter
    from riskplat.scenarios import simulate as simulate
    from riskplat.scenarios import simulate_yields as simulate_yields
    from riskplat.scenarios.governance import AcademyGenerator as AcademyGenerator
    from riskplat.scenarios.governance import AcademyModel as AcademyModel
    from riskplat.scenarios.governance import adjust as adjust
    from riskplat.scenarios.governance import mean_reversion_point as mean_reversion_point
    from riskplat.scenarios.governance import read_scenarios as read_scenarios
    from riskplat.scenarios.loading import load_fit as load_fit
    from riskplat.scenarios.sampling import sobol as sobol
    from riskplat.study import compare as compare
    from riskplat.study import load_results as load_results
    from riskplat.study import read_study as read_study
    from riskplat.study import run_study as run_study
    from riskplat.study import verify as verify
    from riskplat.valuation import fair_fee as fair_fee
    from riskplat.valuation import price as price
    from riskplat.valuation import value as value
    from riskplat.valuation import value_grid as value_grid

# Names load on first use, so that `riskplat --help` imports nothing heavy.
_PUBLIC = {
    "analytics": [
        "adequacy",
        "backtest",
        "compare_models",
        "cte",
        "effectiveness",
        "martingale_test",
        "risk_measures",
        "value_at_risk",
    ],
    "copulas": ["copula", "select_copula"],
    "analytics.dependence": ["compare_dependence"],
    "analytics.reserves_by_model": ["compare_reserves"],
    "analytics.hedge_analysis": ["analyse_hedges"],
    "analytics.robustness": ["hedge_robustness"],
    "analytics.var": ["var_backtest"],
    "copulas.changes": ["change_analysis", "change_points"],
    "copulas.hierarchical": ["hac", "select_hac"],
    "copulas.claims": ["zero_mass"],
    "errors": ["DataWarning", "FitWarning", "InputError"],
    "hedging": [
        "Band",
        "DeltaHedge",
        "Future",
        "GreekHedge",
        "Move",
        "Swap",
        "VarianceOptimalHedge",
        "ZeroBond",
        "project",
    ],
    "inputs": ["dataset", "read_returns"],
    "market": ["HullWhite", "YieldHistory", "read_yields", "treasury_yields"],
    "models": [
        "catalogue",
        "fit_models",
        "model",
        "ranking",
        "select_margins",
        "select_model",
        "shock_law",
    ],
    "products": [
        "BarrierLapse",
        "BasketCall",
        "BasketPut",
        "CallOnMax",
        "CallOnMin",
        "GMMB",
        "GMWB",
        "PutOnMax",
        "PutOnMin",
    ],
    "products.inforce": [
        "BaseLapse",
        "Behaviour",
        "Expenses",
        "Improvement",
        "Makeham",
        "Mortality",
        "Portfolio",
        "RateTable",
        "YieldCurve",
        "iam2012",
        "read_curve",
        "read_improvement",
        "read_inforce",
        "read_mortality",
        "read_rate_table",
    ],
    "scenarios.governance": [
        "AcademyGenerator",
        "AcademyModel",
        "adjust",
        "mean_reversion_point",
        "read_scenarios",
    ],
    "analytics.ahead": ["table_errors", "value_ahead"],
    "analytics.calibration": ["calibrate", "calibration_test"],
    "analytics.reserving": ["reserves", "reserve_sensitivities"],
    "projection.trace": ["trace"],
    "analytics.precision": ["precise_cte"],
    "scenarios.loading": ["load_fit"],
    "scenarios.sampling": ["sobol"],
    "valuation": ["fair_fee", "price", "value", "value_grid"],
    "reports": ["write_report"],
    "scenarios": [
        "Bootstrap",
        "BondFund",
        "Economy",
        "MappedFund",
        "MoneyFund",
        "History",
        "JointModel",
        "Paths",
        "lognormal_economy",
        "risk_neutral",
        "shock_parameter",
        "simulate",
        "simulate_yields",
    ],
    "study": ["compare", "load_results", "read_study", "run_study", "verify"],
}
_HOME = {name: package for package, names in _PUBLIC.items() for name in names}
__all__ = sorted(_HOME)


def __getattr__(name: str) -> Any:
    if name not in _HOME:
        raise AttributeError(f"module 'riskplat' has no attribute {name!r}")
    return getattr(import_module(f"riskplat.{_HOME[name]}"), name)


def __dir__() -> list[str]:
    return __all__
