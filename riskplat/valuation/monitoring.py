"""A hedge watches a barrier continuously, while policies lapse only at the scenarios' dates."""

import numpy as np

from riskplat.market.black_scholes import BlackScholes, Values
from riskplat.products.guarantee import DISCRETE, income, shortfall

# Shares of the account. The net price of an ordinary contract is off by about half the second.
_MOST_FOR_GUARANTEE, _MOST_FOR_NET = 0.005, 0.01

CAUTION = (
    "The hedges watch the barrier continuously, but policies lapse only at the scenarios' dates. "
    "So the price in pvhe may be off by 0.5% of the account or more, and the hedge is less close. "
    "Shorter steps narrow the gap."
)


def is_mispriced(
    market: BlackScholes,
    account: Values,
    guarantee: Values,
    barrier: Values,
    fee_share: Values,
    step: float,
) -> np.ndarray:
    """Whether that matters, by the shifted barrier of Broadie, Glasserman and Kou (1999).

    ``fee_share`` is the insurer's share of the charges; 0 if the hedge leaves the fees out.
    """
    shifted = barrier * np.exp(DISCRETE * market.volatility * np.sqrt(step))
    account = np.minimum(account, barrier)
    of_guarantee = shortfall(market, guarantee, shifted) - shortfall(market, guarantee, barrier)
    of_fees = income(market, fee_share, shifted, 0.0) - income(market, fee_share, barrier, 0.0)
    return (np.abs(of_guarantee.value(account)) > _MOST_FOR_GUARANTEE * account) | (
        np.abs((of_guarantee - of_fees).value(account)) > _MOST_FOR_NET * account
    )
