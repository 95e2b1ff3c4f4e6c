"""What policies and options are worth: in closed form for a hedge, and by Monte Carlo."""

from riskplat.valuation.market_value.fees import fair_fee
from riskplat.valuation.market_value.interface import value, value_grid
from riskplat.valuation.pricing import Price, price

__all__ = ["Price", "fair_fee", "price", "value", "value_grid"]
