"""A hedge watches a barrier continuously, while policies lapse only at the scenarios' dates."""

import numpy as np

from riskplat.market.black_scholes import BlackScholes, Values
from riskplat.numerics import Floats
from riskplat.products.guarantee import DISCRETE, income, shortfall

# Shares of the account. The net price of an ordinary contract is off by about half the second.
_MOST_FOR_GUARANTEE, _MOST_FOR_NET = 0.005, 0.01

CAUTION = (
    "The hedges watch the barrier continuously, but policies lapse only at the scenarios' dates. "
    "So the price in pvhe may be off by 0.5% of the account or more, and the hedge is less close. "
    "Shorter steps narrow the gap."
)


def errors(
    market: BlackScholes,
    account: Values,
    guarantee: Values,
    barrier: Values,
    fee_share: Values,
    step: float,
) -> tuple[Floats, Floats]:
    """What that does to the guarantee's price and to the net price, over the account.

    They come from the shifted barrier of Broadie, Glasserman and Kou (1999). ``fee_share`` is the
    insurer's share of the charges; 0 if the hedge leaves the fees out.
    """
    shifted = barrier * np.exp(DISCRETE * market.volatility * np.sqrt(step))
    account = np.minimum(account, barrier)
    of_guarantee = shortfall(market, guarantee, shifted) - shortfall(market, guarantee, barrier)
    of_fees = income(market, fee_share, shifted, 0.0) - income(market, fee_share, barrier, 0.0)
    net = of_guarantee - of_fees
    return np.abs(of_guarantee.value(account)) / account, np.abs(net.value(account)) / account


def is_mispriced(of_guarantee: Floats, net: Floats) -> bool:
    """Whether those `errors` call for the caution."""
    return bool(of_guarantee > _MOST_FOR_GUARANTEE or net > _MOST_FOR_NET)
