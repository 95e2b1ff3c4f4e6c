"""A single contract under any strategy: it runs as a portfolio of one row, on the same paths."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from riskplat.errors import InputError
from riskplat.hedging.contracts.jobs import project_contract
from riskplat.hedging.delta import DeltaHedge
from riskplat.market import Rates
from riskplat.market.past_rates import PastRates
from riskplat.numerics import Floats
from riskplat.products import GMMB, HedgeableOption
from riskplat.products.inforce import Portfolio
from riskplat.projection.engine import Engine
from riskplat.projection.hedges.strategy import Strategy, Valuer, for_each
from riskplat.projection.jobs import project_portfolio
from riskplat.projection.one_row import gmmb_portfolio
from riskplat.scenarios import Draw, Economy
from riskplat.valuation.black_scholes_valuer import BlackScholesValuer
from riskplat.valuation.table_check import TableCheck

_FAR_RATES = (
    "With a lapse barrier, the hedges' deltas are exact only at the history's mean yield. Where "
    "yields were far from that, the hedge is less close than it could have been."
)


def has_fast_path(hedge: Strategy) -> bool:
    """Whether a single contract's own kernel knows this strategy."""
    if not isinstance(hedge, DeltaHedge):
        return False
    return hedge.trigger is None and type(hedge).positions is DeltaHedge.positions


def as_portfolio(contract: GMMB | HedgeableOption, assets: tuple[str, ...]) -> Portfolio:
    """The contract as one policy that neither dies nor lapses, but at its barrier."""
    if not isinstance(contract, GMMB) or contract.on_best_fund:
        what = "a guarantee of the best fund" if isinstance(contract, GMMB) else "an option"
        raise InputError(f"{what} takes only a DeltaHedge with no trigger; give one.")
    return gmmb_portfolio(contract, assets)


def project_with_any_hedges(
    contract: GMMB | HedgeableOption,
    economy: Economy,
    hedges: Mapping[str, Strategy],
    draw: Draw,
    **execution: Any,
) -> xr.Dataset:
    """`project_contract`, with each hedge on the fast path if it has one."""
    hedges = _on(contract, economy.assets, hedges)
    fast = {n: h for n, h in hedges.items() if isinstance(h, DeltaHedge) and has_fast_path(h)}
    others = {name: hedge for name, hedge in hedges.items() if name not in fast}
    losses = project_contract(contract, economy, fast, draw, **execution)
    cautions = list(losses.attrs["cautions"])
    watch_barrier = isinstance(contract, GMMB) and any(
        hedge.assumed(contract).lapse for hedge in fast.values()
    )
    if others:
        engine = engine_of(contract, economy, others)
        assert isinstance(contract, GMMB)
        in_present_value = project_portfolio(engine, economy, draw, **execution)
        own = _at_maturity(in_present_value, losses, contract, economy)
        if isinstance(economy.rates, PastRates):
            own["pvhe"] -= _windows_prices(contract, engine, economy.rates, draw.paths)
            watch_barrier |= contract.lapse is not None
        losses = losses.reindex(hedge=np.array(list(hedges), dtype=str)).copy(deep=True)
        for name, values in own.items():
            losses[name].loc[list(others)] = values
        check = TableCheck.of(engine, economy, draw)
        if check.states:
            losses = losses.assign(check.variables).assign_attrs(notes=" ".join(check.notes))
        cautions += [*engine.cautions, *check.cautions]
    if watch_barrier and isinstance(economy.rates, PastRates):
        cautions.append(_FAR_RATES)
    return losses.assign_attrs(cautions=cautions)


def engine_of(
    contract: GMMB | HedgeableOption, economy: Economy, hedges: Mapping[str, Strategy]
) -> Engine:
    """Refuses a contract or a hedge that cannot take this route."""
    first = dict(list(hedges.items())[:1])
    (portfolio,) = for_each(first, lambda _: as_portfolio(contract, economy.assets))
    return Engine.on(portfolio, economy, hedges)


def _on(
    contract: GMMB | HedgeableOption, assets: tuple[str, ...], hedges: Mapping[str, Strategy]
) -> dict[str, Strategy]:
    """The hedges, with any volatilities by name."""

    def named(hedge: Strategy) -> Strategy:
        return hedge.on(contract, assets) if isinstance(hedge, DeltaHedge) else hedge

    return dict(zip(hedges, for_each(hedges, named), strict=True))


def discount_to_maturity(losses: xr.Dataset, contract: GMMB, economy: Economy) -> Floats | float:
    """What turns the amounts of a contract's results into present values."""
    if isinstance(economy.rates, Rates):
        return losses["discount"].values
    return math.exp(-economy.rates * contract.term)


def _at_maturity(
    block: xr.Dataset, losses: xr.Dataset, contract: GMMB, economy: Economy
) -> dict[str, Floats]:
    """The one row's figures by hedge and path, as the contract's results have them."""
    discount = discount_to_maturity(losses, contract, economy)
    gain = block["hedge_gain"].values / discount
    return {
        "hedge_gain": gain,
        "hedged_loss": losses["unhedged_loss"].values - gain,
        "transaction_costs": block["transaction_costs"].values / discount,
        "pvhe": block["pvhe"].values,
    }


def _windows_prices(contract: GMMB, engine: Engine, rates: PastRates, paths: int) -> Floats:
    """By hedge and window: the price at issue on its own curve, less that on the mean curve."""
    zero_rates = rates.yields.zero_rates([contract.term], extrapolate=True).to_numpy()
    at_issue, window = np.unique(zero_rates[rates.rows[:paths], 0], return_inverse=True)
    mean = -float(rates.curve.log_discount(contract.term)) / contract.term
    valued = contract.with_fund_fee(float(engine.grid.fund_fees[0]))

    def beyond_mean(valuer: Valuer) -> Floats:
        if not isinstance(valuer, BlackScholesValuer):
            raise InputError("it has no price on each window's curve; give one rate or curve.")
        hedge = DeltaHedge(
            float(valuer.volatilities[0]),
            target="net" if valuer.net_of_income else "guarantee",
            lapse="contract" if valuer.with_lapses else None,
        )
        prices = np.array([hedge.price(valued, float(rate)) for rate in at_issue])
        return prices[window] - hedge.price(valued, mean)

    return np.array(for_each(dict(zip(engine.hedges, engine.valuers, strict=True)), beyond_mean))
