"""A trained hedge where its model is wrong, beside the delta hedge."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from riskplat.analytics.measures import check_levels, risk_measures
from riskplat.errors import InputError
from riskplat.hedging import VarianceOptimalHedge, project
from riskplat.hedging.optimal.hedge import beside
from riskplat.hedging.optimal.variance_filter import VarianceFilter
from riskplat.market import Rates, as_rates
from riskplat.models import model
from riskplat.products import GMMB, GMWB
from riskplat.products.inforce import Portfolio
from riskplat.scenarios import Draw, Economy, Source, Traits
from riskplat.scenarios.governance import adjust

BASE, NO_PREMIUM, OTHER_MODEL = "base", "no premium", "other model"
_PREMIUM_YEARS = 160_000  # over all paths: an error of 0.04% a year at 16% volatility
_CLUSTERS = 0.01  # the least weight of the last return in a variance that moves
# The regime model's volatile spells: their share of the time, their mean length in years, and
# their volatility over that of the calm ones.
_SHARE, _SPELL, _RATIO = 1 / 6, 5 / 12, 1.8


def hedge_robustness(
    contract: GMMB | GMWB | Portfolio,
    source: Source,
    hedge: VarianceOptimalHedge,
    *,
    other: Source | None = None,
    rate: float | Rates | None = None,
    paths: int,
    seed: int,
    cte_levels: Sequence[float] = (0.95,),
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> pd.DataFrame:
    """Train a variance-optimal hedge once, and run that rule where its model is wrong.

    The cases are "base", which is the source; "no premium", the same paths with their drift
    lowered until the index earns the risk-free rate on average; and "other model". In each, the
    rule stands beside the delta hedge of the same volatility, rebalancing and cost.

    Parameters
    ----------
    contract, source, rate, paths, seed, workers, client, progress
        As for `project`.
    hedge
        It is trained as in `project`, so the base case has that function's figures.
    other
        The other model. By default it has the source's premium and the training paths' volatility.
        It is lognormal if that volatility clusters, and otherwise has a calm and a volatile regime.
    cte_levels
        As for `risk_measures`.

    Returns
    -------
    pandas.DataFrame
        By case and position ("delta" or "optimal"): the scenarios' name and annual premium, the
        loss's mean, stdev and CTEs with their errors, the mean transaction costs, and cautions.

    Examples
    --------
    >>> contract, hedge = rp.GMMB(fee=0.0112), rp.VarianceOptimalHedge(0.169)
    >>> source = rp.AcademyModel()
    >>> table = rp.hedge_robustness(contract, source, hedge, rate=0.03, paths=4000, seed=1)
    >>> table["stdev"].unstack().round(1)
    position     delta  optimal
    case
    base           2.3      1.7
    no premium     3.0      3.9
    other model    1.5      1.0
    """
    if not isinstance(hedge, VarianceOptimalHedge):
        raise InputError(f"hedge is a {type(hedge).__name__}; give a VarianceOptimalHedge.")
    economy = Economy.of(source, rate)
    _, training = hedge.training_set(contract, economy, seed)
    years = training.steps / economy.periods_per_year
    draw = Draw.checked(economy, years, paths, seed, "term")
    check_levels(draw.paths, cte_levels, ())
    if other is not None:
        other = beside(economy, other, "other")
    execution: dict[str, Any] = {"workers": workers, "client": client, "progress": progress}
    trained = hedge.trained(contract, economy, seed, **execution)
    premium = _premium(economy, training)
    if other is None:
        growth = premium + _interest(economy, years)
        unlike = _unlike(trained.observer.variance, growth, economy.periods_per_year)
        other = Economy(unlike, economy.rates)
    cases = {
        BASE: (economy, premium),
        NO_PREMIUM: (adjust(economy, drift=-round(premium, 4)), 0.0),
        OTHER_MODEL: (other, _premium(Economy.of(other, None), training)),
    }
    hedges: dict[str, Any] = {"delta": trained.observer.delta_hedge, "optimal": trained}
    tables = {}
    for case, (scenarios, own_premium) in cases.items():
        own_seed = seed if Traits(scenarios).takes_seed else None
        losses = project(
            contract, scenarios, hedges=hedges, paths=paths, seed=own_seed, **execution
        )
        table = risk_measures(losses, variable="hedged_loss", cte_levels=cte_levels, var_levels=())
        table = table.drop(columns=["aad", "aad_se"])
        table.insert(0, "scenarios", scenarios.name)
        table.insert(1, "premium", own_premium)
        costs = losses["transaction_costs"].mean("path").to_numpy()
        table.insert(len(table.columns) - 1, "costs", costs)
        tables[case] = table
    return pd.concat(tables, names=["case"])


def _premium(economy: Economy, training: Draw) -> float:
    """The index's expected annual return over cash, continuously compounded, up to maturity."""
    steps = training.steps
    years = steps / economy.periods_per_year
    paths = economy.available_paths(steps) or math.ceil(_PREMIUM_YEARS / years)
    draw, total = Draw(economy, steps, paths, training.seed), 0.0
    for place, returns in draw.chunks(range(paths)):
        with np.errstate(over="ignore"):
            growth = np.exp(returns[:, 0, : place.stop - place.start])
        draw.require_finite(growth, range(paths)[place])
        total += growth.sum()
    return math.log(total / (paths * steps)) * economy.periods_per_year - _interest(economy, years)


def _interest(economy: Economy, years: float) -> float:
    return -float(as_rates(economy.rates).curve.log_discount(years)) / years


def _unlike(seen: VarianceFilter, growth: float, per_year: float) -> Source:
    """A model of another kind than the one whose paths gave this filter, with this growth."""
    mean = growth / per_year - seen.deviation**2 / 2
    if seen.speed * (seen.rise + seen.fall) / 2 >= _CLUSTERS:
        params = {"mu": mean, "sigma": seen.deviation}
        return model("NORM").fix(params, periods_per_year=per_year)
    calm = seen.deviation / math.sqrt(1 - _SHARE + _SHARE * _RATIO**2)
    mixing = -math.expm1(-1 / (per_year * _SPELL * (1 - _SHARE)))
    params = {
        "mu_1": mean,
        "mu_2": mean,
        "sigma_1": calm,
        "sigma_2": calm * _RATIO,
        "p_11": 1 - _SHARE * mixing,
        "p_22": 1 - (1 - _SHARE) * mixing,
    }
    return model("RS (NORM)").fix(params, periods_per_year=per_year)
