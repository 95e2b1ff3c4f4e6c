"""A block of policies in force, its assumptions, and the files that they come from."""

from riskplat.market.curve import YieldCurve
from riskplat.market.readers import read_curve
from riskplat.products.inforce.annuity_tables import iam2012
from riskplat.products.inforce.assumptions import BaseLapse, Expenses
from riskplat.products.inforce.behaviour import Behaviour
from riskplat.products.inforce.improvement import Improvement
from riskplat.products.inforce.mortality import Makeham, Mortality
from riskplat.products.inforce.portfolio import Portfolio
from riskplat.products.inforce.rate_table import RateTable
from riskplat.products.inforce.readers import read_inforce
from riskplat.products.inforce.table_readers import (
    read_improvement,
    read_mortality,
    read_rate_table,
)

__all__ = [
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
]
