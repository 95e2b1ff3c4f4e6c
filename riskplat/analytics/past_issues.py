"""What a contract would have cost, had it been issued at each date in the past."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
import xarray as xr

from riskplat.errors import InputError, did_you_mean
from riskplat.hedging import DeltaHedge, project
from riskplat.market import YieldCurve
from riskplat.market.history import YieldHistory
from riskplat.market.past_rates import covered
from riskplat.market.rates import are_fixed
from riskplat.products import GMMB, GMWB
from riskplat.projection.hedges.learning import Learner
from riskplat.scenarios import History, count_steps

#: The years of returns that the first estimate of the volatility rests on.
FIRST_ESTIMATE_YEARS = 5


def backtest(
    contract: GMMB,
    returns: pd.Series,
    *,
    rate: float | YieldCurve | None = None,
    yields: YieldHistory | None = None,
    hedges: Mapping[str, DeltaHedge],
    fixed: Collection[str] = (),
) -> xr.Dataset:
    """Replay a hedged contract on every window of history, as if issued at each past date.

    Each contract is hedged at the volatility known at its issue. That is the annualised standard
    deviation of all the returns up to the issue date, to the nearest 0.1%, and it is kept until
    maturity (Augustyniak 2013, 4.4.2 and 4.4.5). The first contract is issued after five years of
    returns. The contract and its fee never change.

    Parameters
    ----------
    contract, hedges
        As for `project`. Each hedge's own volatility is replaced.
    rate, yields
        One of them: a rate or a curve for every issue, or a history of yields. Each contract is
        then discounted, financed and hedged on the curves that held in its life. The contracts
        are those that start and end within the yields' dates; a gap in those is refused.
    returns
        Log-returns, as `read_returns` gives them.
    fixed
        The names of hedges that keep their own volatility. A `VarianceOptimalHedge` always does.

    Returns
    -------
    xarray.Dataset
        As from `project`, with the coordinates ``maturity`` and ``volatility`` by path.

    References
    ----------
    Augustyniak, M. (2013). *Estimation du modèle GARCH à changement de régimes et son utilité pour
    quantifier le risque de modèle dans les applications financières en actuariat*. PhD thesis,
    Université de Montréal, section 4.4.

    Examples
    --------
    >>> hedges = {"monthly": rp.DeltaHedge(0.15)}
    >>> returns = rp.dataset("us-market", start="1990")
    >>> past = rp.backtest(rp.GMMB(fee=0.015), returns, rate=0.03, hedges=hedges)
    >>> past.sizes["path"]  # issue dates
    168
    >>> print(f"worst: {past.unhedged_loss.max():.1f}, or hedged {past.hedged_loss.max():.1f}")
    worst: 15.5, or hedged 1.1
    """
    if isinstance(contract, GMWB):
        raise InputError("a backtest hedges a GMMB, not a GMWB; project that on a History instead.")
    if not isinstance(returns, pd.Series):
        raise InputError(f"returns is a {type(returns).__name__}; give a dated Series.")
    if (rate is None) == (yields is None) or (rate is not None and not are_fixed(rate)):
        raise InputError("give one of rate, such as 0.03, and yields, such as treasury_yields().")
    per_year = History(returns).periods_per_year

    def windows(start: int, end: int) -> History:
        """Of these returns. With yields, the one before them dates the first issue."""
        own = returns.iloc[start if yields is None else start - 1 : end]
        return History(own, periods_per_year=per_year, yields=yields)

    start, end = 0, len(returns)
    if yields is not None:
        dated = covered(returns.index, yields, per_year)
        start, end = dated.start + 1, dated.stop
    # At the hedges' own volatilities. This also checks the arguments.
    losses = project(contract, windows(start, end), rate=rate, hedges=hedges)
    if unknown := [name for name in fixed if name not in hedges]:
        raise InputError(f"There is no hedge {unknown[0]!r}. {did_you_mean(unknown[0], hedges)}")
    fixed = [*fixed, *(name for name, hedge in hedges.items() if isinstance(hedge, Learner))]
    steps, first = count_steps(contract.term, per_year), math.ceil(FIRST_ESTIMATE_YEARS * per_year)
    if end < first + steps:
        raise InputError(
            f"A backtest needs {first:,} returns before the first issue and {steps:,} after it, "
            f"and there are {end:,}; give a longer history or a shorter term."
        )
    # Window k starts with return k, so its issuer knows the returns before that one.
    known = (returns.expanding().std().shift() * math.sqrt(per_year)).round(3).to_numpy()[start:]
    issues = np.arange(max(first - start, 0), losses.sizes["path"])
    by_hedge = [name for name in losses.data_vars if "hedge" in losses[name].dims]
    for volatility in np.unique(known[issues]):
        if set(hedges) <= set(fixed):
            break
        own = issues[known[issues] == volatility]
        assumed = {
            name: hedge if name in fixed else dataclasses.replace(hedge, volatility=volatility)
            for name, hedge in hedges.items()
        }
        history = windows(start + own[0], start + own[-1] + steps)
        again = project(contract, history, rate=rate, hedges=assumed, workers=1)
        for name in by_hedge:
            losses.variables[name].values[:, own] = again.variables[name].values[:, own - own[0]]
    return losses.isel(path=issues).assign_coords(volatility=("path", known[issues]))
