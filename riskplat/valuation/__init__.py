"""What policies and options are worth: in closed form for a hedge, and by Monte Carlo."""

from riskplat.valuation.pricing import Price, price

__all__ = ["Price", "price"]
