"""Interest rates, what a hedge can trade, and the Black–Scholes algebra."""

from riskplat.market.curve import YieldCurve
from riskplat.market.instruments import Fund, Instrument
from riskplat.market.paths import MarketPaths
from riskplat.market.rates import Rates, as_rates

__all__ = ["Fund", "Instrument", "MarketPaths", "Rates", "YieldCurve", "as_rates"]
