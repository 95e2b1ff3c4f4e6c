"""The risk-neutral version of a model or of an economy."""

from __future__ import annotations

import copy
from typing import Any

from riskplat.errors import InputError
from riskplat.market import Rates
from riskplat.scenarios.economy import Economy
from riskplat.scenarios.joint import neutral_model
from riskplat.scenarios.linked_rates import DrivenByScores
from riskplat.scenarios.lognormal import LognormalFunds
from riskplat.scenarios.traits import Traits


def risk_neutral(source: Any, rate: float | None = None) -> Any:
    """Make a model risk-neutral, for pricing: each index then earns the risk-free rate on average.

    Each regime's mean becomes r − ln E exp(σz), with r the interest of a period and σ the regime's
    volatility at that step. Shock laws, variance equations, transitions and the copula stay as they
    are, so no premium is charged for volatility, regime or dependence risk (Nasri, Rémillard and
    Thioub, section 5.2). Student shocks, and GED ones of shape at most 1, have no such mean and are
    refused.

    Parameters
    ----------
    source
        A fitted or fixed model, a `JointModel`, or an `Economy` of one. An economy loses its term
        premium, and its funds earn each path's short rate.
    rate
        The annual risk-free rate, continuously compounded. Leave it out for an economy.

    Returns
    -------
    Source
        A scenario source in which each discounted index is a martingale.

    References
    ----------
    Nasri, B. R., Rémillard, B. N. and Thioub, M. Y. (2020). Goodness-of-fit for regime-switching
    copula models with application to option pricing. *Canadian Journal of Statistics* 48(1).

    Examples
    --------
    >>> source = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.049}, periods_per_year=12)
    >>> neutral = rp.risk_neutral(source, rate=0.03)
    >>> levels = rp.simulate(neutral, years=1, paths=10_000, seed=1)
    >>> print(levels.sel(time=1).values.mean().round(2))  # exp(0.03)
    1.03
    """
    if not isinstance(source, Economy) and Traits(source).economy_rates is not None:
        source = Economy.of(source, None)
    if not isinstance(source, Economy):
        if rate is None:
            raise InputError("rate is missing; give, say, rate=0.03, or an Economy.")
        return neutral_model(source, rate)
    if rate is not None:
        raise InputError("the economy has its own interest rates; leave rate out.")
    own = source.source
    neutral = copy.copy(source)
    if not isinstance(own, LognormalFunds):
        # A neutral model of one asset is driven by the same scores, so the rates stay linked to it.
        neutral.source = neutral_model(own.source if isinstance(own, DrivenByScores) else own, 0.0)
    neutral.excess = True
    if isinstance(source.rates, Rates):
        neutral.rates = source.rates.risk_neutral()
    return neutral
