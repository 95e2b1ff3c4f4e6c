"""Project a guarantee and its hedges over the paths of a scenario source."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from riskplat.errors import DataWarning, FitWarning, InputError
from riskplat.hedging.contracts.one_row import project_with_any_hedges
from riskplat.hedging.optimal.trained import cautions_of_training
from riskplat.market import Rates, as_rates
from riskplat.market.past_rates import PastRates
from riskplat.products import GMMB, GMWB, HedgeableOption
from riskplat.products.inforce import Portfolio
from riskplat.projection.engine import Engine
from riskplat.projection.hedges.learning import trained_hedges
from riskplat.projection.hedges.strategy import Strategy, checked_hedges
from riskplat.projection.jobs import project_portfolio
from riskplat.projection.one_row import checked_notes
from riskplat.scenarios import Draw, Economy, Source
from riskplat.valuation.table_check import TableCheck

_RUNAWAY = 100  # times the contract's size, with interest


def project(
    contract: GMMB | GMWB | HedgeableOption | Portfolio,
    source: Source,
    *,
    rate: float | Rates | None = None,
    hedges: Mapping[str, Strategy] | None = None,
    paths: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    client: Any = None,
    progress: bool | str = False,
) -> xr.Dataset:
    """Project a contract or a block over scenarios: the loss on each, unhedged and hedged.

    X is the insurer's unhedged loss, Y a hedge's gain, and X − Y the hedged loss. With h the step,
    τ the time of lapse or maturity and Δ the index units held::

        X = max(0, G − A(T)) − Σ fee(t) exp(r(T − t))   or, on lapse,
        X = −Σ fee(t) exp(r(T − t)) − Hκ exp(r(T − τ)),
        Y = Σ Δ(t) [S(t + h) − S(t) exp(rh)] exp(r(T − t − h)) − accumulated costs,

    summed over t = 0, h, ... before τ. Lapse is tested after each step but the last. On a
    curve or on moving rates, each exp(r ·) is the path's own interest over that time.

    For an option, X is the payoff less the option's ``premium`` (by default none) accumulated to
    maturity, and Y adds up every asset. So it does for a guarantee of the best fund, whose
    payoff has that fund's value in place of A(T).

    Parameters
    ----------
    contract
        A GMMB, a Portfolio, or a put or a call on the max, the min or a basket of the assets.
        A GMWB with static withdrawals is projected as a portfolio of one policy, and has a
        portfolio's results, in present value.
    source
        A fitted or fixed model, or any other scenario source.
    rate
        The annual risk-free rate, continuously compounded. Or a `YieldCurve`, or `HullWhite` rates.
        Leave it out if the source is an `Economy`.
    hedges
        Hedges by name. All run on the same paths.
    paths, seed
        Needed where the source is random. Results do not depend on ``workers`` or ``client``.
    workers, client
        The number of local threads (by default one a core), or a ``dask.distributed.Client``.
    progress
        True, or a label, shows a progress bar.

    Returns
    -------
    xarray.Dataset
        By path: unhedged_loss, guarantee_cost, duration, lapsed. By hedge and path: hedge_gain,
        hedged_loss, transaction_costs, pvhe. A loss is positive, and all are at maturity but pvhe,
        the present value of the hedging error. On a curve or on moving rates there is also
        discount, by path, which turns an amount at maturity into a present value.

        For a portfolio all are in present value, so there is no discount, and lapsed is a share.
        It also has, by position
        (unhedged, then each hedge) and path: greatest_deficiency, deficiency_time,
        scenario_reserve, and by segment too, segment_reserve and segment_loss. The first four hold
        the whole account as the working reserve. They come again with the endings ``_none``, which
        is VM-21's definition, and ``_surrender_value`` (see `reserves`). mean_by_period holds
        the mean policies in force, accounts and cash flows of each segment and period.
        cash_flow_value holds each cash flow's present value by path, with income negative.
        account_fan and deficiency_fan hold percentiles by year end, over the first 5,000 paths,
        of the accounts and of the present value of the loss so far.

        Where a hedge rests on value tables, the variables that start ``check_`` compare them with
        nested simulation, and the attribute ``notes`` sums that up. See `table_errors`.

    References
    ----------
    Augustyniak, M. (2013). *Estimation du modèle GARCH à changement de régimes et son utilité pour
    quantifier le risque de modèle dans les applications financières en actuariat*. PhD thesis,
    Université de Montréal, sections 5.2 and 5.4.

    Examples
    --------
    >>> source = rp.model("NORM").fix({"mu": 0.006, "sigma": 0.049}, periods_per_year=12)
    >>> contract, hedges = rp.GMMB(fee=0.0112), {"monthly": rp.DeltaHedge(0.169)}
    >>> losses = rp.project(contract, source, rate=0.03, hedges=hedges, paths=2000, seed=1)
    >>> dict(losses.hedged_loss.sizes)
    {'hedge': 1, 'path': 2000}
    >>> rp.risk_measures(losses)[["mean", "cte95"]].round(1)
              mean  cte95
    position
    unhedged -16.1   30.2
    monthly    0.2    3.5
    """
    hedges, economy = checked_hedges(hedges), Economy.of(source, rate)
    execution = {"workers": workers, "client": client, "progress": progress}
    hedges = trained_hedges(hedges, contract, economy, seed, **execution)
    cautions = [*economy.cautions, *cautions_of_training(hedges)]
    notes = []
    if isinstance(contract, GMWB):
        notes = checked_notes(contract, economy)
        contract = contract.as_portfolio()
    if isinstance(contract, Portfolio):
        if hedges and isinstance(economy.rates, PastRates):
            raise InputError(
                "a block's hedges are priced on one curve, and each window of history has its own; "
                "leave the hedges out, or give a single contract."
            )
        engine, draw = Engine.checked(contract, economy, hedges, paths, seed)
        losses = project_portfolio(engine, economy, draw, **execution)
        check = TableCheck.of(engine, economy, draw)
        losses = losses.assign(check.variables)
        losses.attrs["notes"] = " ".join([*notes, *engine.notes, *check.notes])
        cautions += [*engine.cautions, *_warned(check.cautions)]
        size = engine.grid.by_segment(engine.grid.largest_amounts).sum()
    elif isinstance(contract, GMMB | HedgeableOption):
        draw = Draw.checked(economy, contract.term, paths, seed, "term")
        losses = project_with_any_hedges(contract, economy, hedges, draw, **execution)
        cautions += _warned(losses.attrs.pop("cautions"))
        interest = -float(as_rates(economy.rates).curve.log_discount(contract.term))
        size = _largest_amount(contract) * math.exp(max(interest, 0))
    else:
        raise InputError(
            f"contract is a {type(contract).__name__}; give a GMMB (with funds= for a mix), a "
            "GMWB, a Portfolio, or a put or a call on the max, the min or a basket."
        )
    cautions += _runaway_paths(losses, _RUNAWAY * size, source)
    rates = economy.rates
    return losses.assign_attrs(
        rate=rates.description if isinstance(rates, Rates) else float(rates),
        source=source.name,
        cautions=" ".join(cautions),
        seed=draw.seed,
        periods_per_year=source.periods_per_year,
    )


def _warned(cautions: list[str]) -> list[str]:
    distinct = list(dict.fromkeys(cautions))
    for caution in distinct:
        warnings.warn(caution, DataWarning, stacklevel=3)
    return distinct


def _largest_amount(contract: GMMB | HedgeableOption) -> float:
    if isinstance(contract, GMMB):
        return max(contract.premium, contract.guarantee)
    return max(contract.strike, 1)


def _runaway_paths(losses: xr.Dataset, bound: float, source: Source) -> list[str]:
    """Count and warn of the paths on which the index has run away. None is clipped."""
    outcomes = np.vstack([losses.unhedged_loss.values, losses.hedge_gain.values])
    if not (count := np.count_nonzero((np.abs(outcomes) > bound).any(axis=0))):
        return []
    caution = (
        f"On {count:,} of {outcomes.shape[1]:,} paths the index runs away, and a gain or loss "
        f"passes {bound:,.0f}. Such paths can decide a mean, a deviation or a hedged CTE."
    )
    warnings.warn(f"{source.name}: {caution}", FitWarning, stacklevel=3)
    return [caution]
