"""The two sides of a guarantee in closed form. One contract and a portfolio share them."""

import numpy as np

from riskplat.market.black_scholes import BlackScholes, ClosedForm, Values

# −ζ(½)/√2π: a maximum seen at steps of h is about exp(−0.5826 σ √h) times the continuous one.
DISCRETE = 0.5825971579390107


def continuous_rate(charges: Values, deductions_per_year: int | None) -> Values:
    """q: the continuous annual rate at which annual charges leave an account."""
    m = deductions_per_year
    return charges if m is None else -m * np.log1p(-charges / m)


def shortfall(market: BlackScholes, guarantee: Values, barrier: Values | None) -> ClosedForm:
    """Pays what the account lacks of the guarantee, unless it has reached the barrier."""
    if barrier is None:
        return market.put(guarantee)
    strike = np.minimum(guarantee, barrier)
    unless_lapsed = market.put(strike) + market.cash_below(strike) * (guarantee - strike)
    return market.up_and_out(unless_lapsed, barrier)


def income(market: BlackScholes, share: Values, barrier: Values | None, kept: Values) -> ClosedForm:
    """The insurer's ``share`` of all deductions, and the amount ``kept`` on a barrier lapse.

    What is paid out neither at maturity nor on surrender was deducted.
    """
    if barrier is None:
        return ClosedForm(accounts=(1.0 - np.exp(-market.charges * market.years)) * share)
    at_maturity = market.up_and_out(market.account_below(barrier), barrier)
    on_surrender = market.rebate(barrier) * (kept - share * barrier)
    return (ClosedForm(accounts=1.0) - at_maturity) * share + on_surrender
